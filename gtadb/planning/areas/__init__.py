"""Chooses the areas of a large model that a plan must look at (docs/internals/scale.md)."""
