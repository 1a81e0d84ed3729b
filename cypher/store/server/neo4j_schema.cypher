// Completes the schema on Neo4j, where others may use the same labels. Each constraint includes the
// property `gtadb`, so it applies to no node of theirs.
CREATE CONSTRAINT gtadb_model IF NOT EXISTS FOR (m:Model) REQUIRE (m.key, m.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_version IF NOT EXISTS FOR (v:Version) REQUIRE (v.id, v.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_job IF NOT EXISTS FOR (j:Job) REQUIRE (j.id, j.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_plan IF NOT EXISTS FOR (p:Plan) REQUIRE (p.id, p.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_outcome IF NOT EXISTS FOR (o:Outcome) REQUIRE (o.id, o.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_ranked IF NOT EXISTS FOR (r:Ranked) REQUIRE (r.id, r.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_review IF NOT EXISTS FOR (r:Review) REQUIRE (r.id, r.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_event IF NOT EXISTS FOR (e:StateEvent) REQUIRE (e.id, e.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_notice IF NOT EXISTS FOR (n:Notice) REQUIRE (n.id, n.gtadb) IS UNIQUE;
CREATE CONSTRAINT gtadb_step IF NOT EXISTS FOR (s:LoggedStep) REQUIRE (s.id, s.gtadb) IS UNIQUE;
CREATE INDEX gtadb_job_due IF NOT EXISTS FOR (j:Job) ON (j.due, j.gtadb);
CREATE INDEX gtadb_layers IF NOT EXISTS FOR (l:Layers) ON (l.version_id);
CREATE INDEX gtadb_component_id IF NOT EXISTS FOR (c:Component) ON (c.model, c.id);
CREATE INDEX gtadb_bus IF NOT EXISTS FOR (b:Bus) ON (b.model, b.name);
// Neo4j cannot seek on the first property of a composite index alone.
CREATE INDEX gtadb_component_model IF NOT EXISTS FOR (c:Component) ON (c.model);
