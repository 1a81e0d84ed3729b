// Completes the schema on ArcadeDB, which holds no data but gtadb's.
CREATE CONSTRAINT model_key IF NOT EXISTS FOR (m:Model) REQUIRE m.key IS UNIQUE;
CREATE CONSTRAINT version_id IF NOT EXISTS FOR (v:Version) REQUIRE v.id IS UNIQUE;
CREATE CONSTRAINT component_id IF NOT EXISTS FOR (c:Component) REQUIRE (c.model, c.id) IS UNIQUE;
CREATE CONSTRAINT job_id IF NOT EXISTS FOR (j:Job) REQUIRE j.id IS UNIQUE;
CREATE CONSTRAINT plan_id IF NOT EXISTS FOR (p:Plan) REQUIRE p.id IS UNIQUE;
CREATE CONSTRAINT outcome_id IF NOT EXISTS FOR (o:Outcome) REQUIRE o.id IS UNIQUE;
CREATE CONSTRAINT ranked_id IF NOT EXISTS FOR (r:Ranked) REQUIRE r.id IS UNIQUE;
CREATE CONSTRAINT review_id IF NOT EXISTS FOR (r:Review) REQUIRE r.id IS UNIQUE;
CREATE CONSTRAINT layers_version IF NOT EXISTS FOR (l:Layers) REQUIRE l.version_id IS UNIQUE;
CREATE CONSTRAINT event_id IF NOT EXISTS FOR (e:StateEvent) REQUIRE e.id IS UNIQUE;
CREATE CONSTRAINT notice_id IF NOT EXISTS FOR (n:Notice) REQUIRE n.id IS UNIQUE;
CREATE CONSTRAINT step_id IF NOT EXISTS FOR (s:LoggedStep) REQUIRE s.id IS UNIQUE;
CREATE INDEX job_due IF NOT EXISTS FOR (j:Job) ON (j.due);
// ArcadeDB makes a type at its first use, and fails one of two imports that race to it. So each pair
// of labels and each type of relationship is used once here.
CREATE (s:Component:Source {model: '', id: 's'}), (l:Component:Load {model: '', id: 'l'}),
  (w:Component:Switch {model: '', id: 'w'}), (m:Component:Mission {model: '', id: 'm'}),
  (b:Bus), (p:Plan {id: ''}),
  (s)-[:FORWARD]->(l), (l)-[:FEEDER_PATH]->(s), (l)-[:BROTHER]->(w), (w)-[:ADJACENT]->(s),
  (m)-[:DEPENDS_ON]->(l), (s)-[:CONNECTED_TO]->(b), (p)-[:FAILED]->(s), (p)-[:OPERATES]->(w)
DETACH DELETE s, l, w, m, b, p;
