"""GeoJSON and GeoPackage."""
