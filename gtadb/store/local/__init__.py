"""This package runs the local database server, which is Neo4j Community or else ArcadeDB."""
