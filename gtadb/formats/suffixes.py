"""The file suffixes of each kind of input.

`sources.py` chooses a reader by them, and a mapping uses them to open the files that it names.
This module imports no other, so that any reader can use it.
"""

FEEDER_SUFFIXES = (".dss", ".json", ".inp")
CIM_SUFFIXES = (".xml", ".rdf", ".zip")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
GIS_SUFFIXES = (".geojson", ".gpkg")
MAPPING_SUFFIX = ".toml"
DATABASE_SUFFIXES = (".db", ".sqlite", ".sqlite3")

# When a folder of tables is read, such files in it are only named in a warning.
NOT_IN_FOLDERS = (*WORKBOOK_SUFFIXES, *GIS_SUFFIXES, MAPPING_SUFFIX, *CIM_SUFFIXES)
INPUT_SUFFIXES = (*FEEDER_SUFFIXES, *TABLE_SUFFIXES, *NOT_IN_FOLDERS)
