"""The readers and writers of files, with a package for each format.

`inputs.read` is the entry point. It asks `sources.py` which reader each input needs, and merges
what the readers return into one network.

A new reader gets a package here and is registered in `sources.py`, whose docstring lists the steps.
A reader never imports `sources.py` or `inputs.py`.
"""
