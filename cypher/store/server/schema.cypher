// Creates the constraints and indexes. Each statement runs on its own, and may run again.
CREATE CONSTRAINT gtadb_format IF NOT EXISTS FOR (g:Gtadb) REQUIRE g.name IS UNIQUE;
CREATE CONSTRAINT model_key IF NOT EXISTS FOR (m:Model) REQUIRE m.key IS UNIQUE;
CREATE CONSTRAINT version_id IF NOT EXISTS FOR (v:Version) REQUIRE v.id IS UNIQUE;
CREATE INDEX version_key IF NOT EXISTS FOR (v:Version) ON (v.key);
CREATE CONSTRAINT component_id IF NOT EXISTS FOR (c:Component) REQUIRE (c.model, c.id) IS UNIQUE;
CREATE INDEX component_position IF NOT EXISTS FOR (c:Component) ON (c.version_id, c.position);
CREATE INDEX component_name IF NOT EXISTS FOR (c:Component) ON (c.version_id, c.bare_name);
CREATE INDEX island_version IF NOT EXISTS FOR (i:Island) ON (i.version_id);
CREATE INDEX part_island IF NOT EXISTS FOR (p:Part) ON (p.version_id, p.island);
CREATE CONSTRAINT job_id IF NOT EXISTS FOR (j:Job) REQUIRE j.id IS UNIQUE;
CREATE INDEX job_due IF NOT EXISTS FOR (j:Job) ON (j.due);
CREATE CONSTRAINT plan_id IF NOT EXISTS FOR (p:Plan) REQUIRE p.id IS UNIQUE;
CREATE CONSTRAINT outcome_id IF NOT EXISTS FOR (o:Outcome) REQUIRE o.id IS UNIQUE;
CREATE CONSTRAINT ranked_id IF NOT EXISTS FOR (r:Ranked) REQUIRE r.id IS UNIQUE;
CREATE CONSTRAINT review_id IF NOT EXISTS FOR (r:Review) REQUIRE r.id IS UNIQUE;
CREATE CONSTRAINT layers_version IF NOT EXISTS FOR (l:Layers) REQUIRE l.version_id IS UNIQUE;
