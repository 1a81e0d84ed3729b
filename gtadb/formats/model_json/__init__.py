"""gtadb's own file format, which holds a whole model as JSON."""
