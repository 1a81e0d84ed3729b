"""gtadb's own tables, which define a model by themselves or act as overlays on a feeder.

`csv_file.py` reads a file into rows, and `columns.py` parses their cells. `components.py` and
`dependencies.py` merge the rows into a `Draft`. When all tables are merged, `electrical.py` and
`hydraulic.py` build the physical models, and `checks.py` checks the result.
"""
