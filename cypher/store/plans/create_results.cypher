// Stores nodes from a backup as they are. A label cannot be a parameter on both servers.
// $Layers, $Outcome, $Job, $Plan, $Ranked, $Review, $StateEvent, $SafetyTag, $LoggedStep: their
// properties. A review or a logged step that outlived its model is there already.
CALL () { UNWIND $Layers AS row CREATE (n:Layers) SET n = row }
CALL () { UNWIND $StateEvent AS row CREATE (n:StateEvent) SET n = row }
CALL () { UNWIND $SafetyTag AS row CREATE (n:SafetyTag) SET n = row }
CALL () { UNWIND $Outcome AS row CREATE (n:Outcome) SET n = row }
CALL () { UNWIND $Job AS row CREATE (n:Job) SET n = row }
CALL () { UNWIND $Plan AS row CREATE (n:Plan) SET n = row }
CALL () { UNWIND $Ranked AS row CREATE (n:Ranked) SET n = row }
CALL () { UNWIND $Review AS row MERGE (n:Review {id: row.id, gtadb: true}) ON CREATE SET n = row }
CALL () {
  UNWIND $LoggedStep AS row MERGE (n:LoggedStep {id: row.id, gtadb: true}) ON CREATE SET n = row
}
