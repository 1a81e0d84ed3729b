// Creates the indexes that both servers use. Each statement runs on its own, and may run again.
CREATE CONSTRAINT gtadb_format IF NOT EXISTS FOR (g:Gtadb) REQUIRE g.name IS UNIQUE;
CREATE INDEX gtadb_version_number IF NOT EXISTS FOR (v:Version) ON (v.key, v.number);
CREATE INDEX gtadb_version_left IF NOT EXISTS FOR (v:Version) ON (v.left);
CREATE INDEX gtadb_component_slot IF NOT EXISTS FOR (c:Component) ON (c.version_id, c.slot);
CREATE INDEX gtadb_component_position IF NOT EXISTS FOR (c:Component) ON (c.version_id, c.position);
CREATE INDEX gtadb_component_name IF NOT EXISTS FOR (c:Component) ON (c.version_id, c.bare_name);
CREATE INDEX gtadb_island IF NOT EXISTS FOR (i:Island) ON (i.version_id);
CREATE INDEX gtadb_part IF NOT EXISTS FOR (p:Part) ON (p.version_id, p.island);
CREATE INDEX gtadb_state IF NOT EXISTS FOR (s:ReportedState) ON (s.version_id, s.component);
CREATE INDEX gtadb_event_time IF NOT EXISTS FOR (e:StateEvent) ON (e.key, e.time);
CREATE INDEX gtadb_tag IF NOT EXISTS FOR (t:SafetyTag) ON (t.key, t.until);
CREATE INDEX gtadb_step_plan IF NOT EXISTS FOR (s:LoggedStep) ON (s.plan);
CREATE INDEX gtadb_step_ends IF NOT EXISTS FOR (s:LoggedStep) ON (s.ends);
