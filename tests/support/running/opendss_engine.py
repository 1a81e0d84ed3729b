"""A fixture that runs the OpenDSS engine in the test's own process, as an upload's reader does."""

import sys

import pytest
from opendssdirect import dss

from gtadb.formats.opendss import reader
from gtadb.formats.opendss.properties import property_names

# These hold every context for good, because each value refers to its own weak key.
_REGISTRIES = (
    type(dss)._ctx_to_dss,
    type(dss.to_dss_python())._ctx_to_dss,
    type(dss._api_util)._ctx_to_util,
    sys.modules["dss_python_backend.events"].EventCallbackManager._ctx_to_manager,
)


@pytest.fixture
def in_process(monkeypatch):
    """Spare each read its child process, which takes most of the time for a small circuit.

    The contexts that the test creates are released afterwards, or they would slow every later fork
    and garbage collection. A script that could crash or hang the engine must not be read this way.
    """
    monkeypatch.setattr(reader, "in_own_process", lambda work, name: work(lambda place: None))
    property_names("line")  # which creates the one context that the reader keeps
    before = [set(registry) for registry in _REGISTRIES]
    yield
    for registry, kept in zip(_REGISTRIES, before, strict=True):
        for context in set(registry) - kept:
            del registry[context]
