"""Models and plans as tables, workbooks and GeoJSON."""
