"""The reader of OpenDSS scripts."""
