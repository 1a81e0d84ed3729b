"""Reads an upload as a whole model, with no stored model to build on."""

from gtadb.uploads.reading import read_layered


def read_upload(files, main=None, *, limits=None):
    return read_layered(files, main, (), False, limits).network
