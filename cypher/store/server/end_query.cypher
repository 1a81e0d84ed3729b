// Ends queries that are past their time. ArcadeDB ignores a transaction's time-out.
// $ids: their transactions.
TERMINATE TRANSACTIONS $ids
