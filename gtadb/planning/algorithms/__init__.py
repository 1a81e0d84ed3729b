"""The greedy algorithms, which are the paper's four and DAOP, and the code that they share."""
