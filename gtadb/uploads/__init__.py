"""Turns untrusted, uploaded files into a network, in a sandboxed process with resource limits."""

from gtadb.uploads.limits import MOST_BYTES, MOST_FILES, MOST_UNPACKED_BYTES, Limits

__all__ = ["MOST_BYTES", "MOST_FILES", "MOST_UNPACKED_BYTES", "Limits"]
