"""This package deals with the Cypher that ArcadeDB 26.10 answers wrongly or incompletely."""
