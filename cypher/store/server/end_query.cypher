// Ends queries that are past their time. The embedded server ignores a transaction's time-out.
// $ids: their transactions.
TERMINATE TRANSACTIONS $ids
