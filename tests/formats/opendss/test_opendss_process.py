"""A file that crashes or hangs the engine gets an error, and the calling process survives."""

import os
import sys

import pytest

import gtadb
from gtadb.formats.opendss import process

HEAD = "new circuit.c basekv=12.47\nnew line.a bus1=sourcebus bus2=a\nnew load.x bus1=a kw=100\n"
CRASHES = HEAD + "new energymeter.of_nothing\ncalcv\nsolve\n"
# No solution is close enough for a negative tolerance.
HANGS = HEAD + "set tolerance=-1 maxiterations=2000000000\nsolve\n"


@pytest.fixture(params=["fork", "spawn"][sys.platform != "linux" :], autouse=True)
def _each_way_to_start(request, monkeypatch):
    monkeypatch.setattr(process, "_FORKS", request.param == "fork")


def test_a_crash_is_an_error_that_names_the_line(dss_file, capfd):
    with pytest.raises(gtadb.InputError, match=r"master\.dss, line \d: the OpenDSS engine crashed"):
        gtadb.read(dss_file(CRASHES))
    assert capfd.readouterr() == ("", "")
    assert gtadb.read(dss_file(HEAD, "José 山田/master.dss"))["x"].demand == 100


def test_a_command_ends_with_one_line(dss_file, refusal):
    assert "crashed" in refusal(2, "flow", dss_file(CRASHES))


@pytest.mark.slow
def test_a_hang_is_an_error_that_names_the_line(dss_file, monkeypatch):
    monkeypatch.setattr(process, "TIMEOUT_S", 2)
    with pytest.raises(gtadb.InputError, match="line 5: the OpenDSS engine did not finish"):
        gtadb.read(dss_file(HANGS))


def test_the_file_is_read_here_where_no_process_may_start(dss_file, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    monkeypatch.setattr(os, "fork", refuse, raising=False)
    monkeypatch.setattr(process.subprocess, "run", refuse)
    assert gtadb.read(dss_file(HEAD))["x"].demand == 100
