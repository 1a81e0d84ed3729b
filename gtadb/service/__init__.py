"""Joins files and the planner to the database: stored models, imports, jobs and the worker."""
