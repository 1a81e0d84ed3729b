"""Models, files and other inputs that the tests build."""
