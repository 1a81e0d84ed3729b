"""The readers for GeoJSON and GeoPackage, which work out connectivity from geometry.

`layers.py` reads the features of a file, and `connect.py` runs the steps that join them.
"""
