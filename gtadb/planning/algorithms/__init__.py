"""The paper's four algorithms, its baseline, and the code that they share."""
