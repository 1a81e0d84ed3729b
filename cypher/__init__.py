"""This package holds every query that gtadb runs, each in a file of its own."""
