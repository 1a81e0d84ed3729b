"""The reader of Common Information Model (CIM) files in RDF/XML."""
