"""CIM in RDF/XML."""
