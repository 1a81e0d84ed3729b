"""Independent judges, from which the tests take their expected results."""
