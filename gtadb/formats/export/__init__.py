"""Export of models and plans as JSON, tables, workbooks and GeoJSON."""
