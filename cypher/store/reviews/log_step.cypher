// Adds an entry to the log of a plan's steps. A constraint allows only one under each id.
// $entry: its properties.
CREATE (s:LoggedStep)
SET s = $entry, s.gtadb = true
