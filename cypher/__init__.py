"""Every query that gtadb runs, as a file."""
