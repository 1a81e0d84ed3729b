// Stores some of a graph's nodes. A label cannot be a parameter on both servers.
// $Source, $Load, $Switch, $Mission: the properties of components that have that label too.
// $Component, $Part, $Island, $ReportedState: the properties of nodes that have that label alone.
CALL () { UNWIND $Source AS row CREATE (n:Component:Source) SET n = row }
CALL () { UNWIND $Load AS row CREATE (n:Component:Load) SET n = row }
CALL () { UNWIND $Switch AS row CREATE (n:Component:Switch) SET n = row }
CALL () { UNWIND $Mission AS row CREATE (n:Component:Mission) SET n = row }
CALL () { UNWIND $Component AS row CREATE (n:Component) SET n = row }
CALL () { UNWIND $Part AS row CREATE (n:Part) SET n = row }
CALL () { UNWIND $Island AS row CREATE (n:Island) SET n = row }
CALL () { UNWIND $ReportedState AS row CREATE (n:ReportedState) SET n = row }
