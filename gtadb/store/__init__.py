"""This package holds all access to the graph database over Bolt, and runs the local server."""
