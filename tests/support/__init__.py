"""Code that the tests and benchmarks share. No test module imports another."""
