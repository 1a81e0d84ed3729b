// Finds a query of this user that is still running.
// $mark: the comment that it starts with.
SHOW TRANSACTIONS YIELD transactionId, currentQuery
WHERE currentQuery STARTS WITH $mark
RETURN transactionId
