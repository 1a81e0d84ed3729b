"""Plans for every contingency of a network, and ranks the contingencies by their harm."""
