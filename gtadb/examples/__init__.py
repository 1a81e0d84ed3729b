"""The bundled networks, each a folder of tables. All are synthetic: see docs/start/examples.md."""
