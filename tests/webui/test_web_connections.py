"""The dashboard goes on answering while it holds many connections."""

import contextlib
import http.client
import sys
from urllib.parse import urlsplit

import pytest
from support.running.dashboard import dashboard
from support.running.web_client import ONE_SERVER

from gtadb.webui.server import MOST_CONNECTIONS

resource = pytest.importorskip("resource")

# It takes the first 100 descriptors, so that the last connections are past the reach of select().
UNDER_A_LIMIT = """
import os, resource, sys
from gtadb.cli import main

taken = [os.dup(0) for _ in range(100)]
resource.setrlimit(resource.RLIMIT_NOFILE, (256, int(sys.argv[1])))
main(sys.argv[2:])
"""


@pytest.fixture
def many_files():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def status(connection):
    with connection.getresponse() as response:
        response.read()
        return response.status


@ONE_SERVER
@pytest.mark.parametrize(
    ("hard_limit", "count"),
    [(2048, MOST_CONNECTIONS - 1), pytest.param(1024, 500, marks=pytest.mark.thorough)],
)
def test_idle_slow_and_kept_connections_leave_room_for_another(
    server, tmp_path, many_files, hard_limit, count
):
    program = [sys.executable, "-c", UNDER_A_LIMIT, str(hard_limit)]
    with dashboard(server, tmp_path, program=program) as site, contextlib.ExitStack() as stack:

        def connect():
            opened = http.client.HTTPConnection(urlsplit(site.url).netloc, timeout=60)
            stack.callback(opened.close)
            opened.connect()
            return opened

        held = [connect() for _ in range(count)]
        idle, slow, kept = held[0::3], held[1::3], held[2::3]
        for connection in slow:
            connection.putrequest("POST", "/api/v1/jobs")
            connection.putheader("Content-Length", "2")
            connection.endheaders(b"{")
        for connection in kept:
            connection.request("GET", "/static/icon.svg")
        assert {status(connection) for connection in kept} == {200}

        for connection in (connect(), idle[0], idle[-1], kept[0], kept[-1]):
            connection.request("GET", "/healthz")
            assert status(connection) == 200
        for connection in slow:
            connection.send(b"}")
        assert {status(connection) for connection in slow} == {401}
