"""Fetching Neo4j's jars from a repository on loopback, and choosing a Java to run them."""

import contextlib
import hashlib
import http.server
import io
import os
import random
import socket
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from gtadb.cli.output.terminal import progress
from gtadb.model.errors import InputError, StoreError
from gtadb.store.local import download, java
from gtadb.store.local.jars import Release
from gtadb.store.local.neo4j import Neo4jServer

NAMES = ["neo4j-1.2.jar", *(f"part{n}-1.2.jar" for n in range(11))]
JARS = {name: random.Random(name).randbytes(40_000) for name in NAMES}


class Mirror(http.server.ThreadingHTTPServer):
    """A repository that counts requests. `faults` lists what goes wrong with the next of a jar."""

    request_queue_size = 32

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.asked, self.faults, self.over = Counter(), {}, threading.Event()


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked[name] += 1
        faults = self.server.faults.get(name)
        fault, content = faults.pop(0) if faults else None, JARS[name]
        with contextlib.suppress(ConnectionError):
            self.send_response(fault if isinstance(fault, int) else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[:20_000])
            if fault == "stall":
                self.server.over.wait()
            elif fault == "trickle":
                while not self.server.over.wait(0.02):
                    self.wfile.write(b"x")
            elif fault != "cut":
                self.wfile.write(bytes(20_000) if fault == "corrupt" else content[20_000:])

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch):
    with Mirror() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("GTADB_MAVEN_URL", f"http://me:secret@127.0.0.1:{server.server_port}/m/")
        yield server
        server.over.set()
        server.shutdown()


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A small release, and an empty cache for it."""
    monkeypatch.setattr(Release, "folder", tmp_path / "cache")
    monkeypatch.setattr(download, "_PAUSE_S", 0)
    (pinned := tmp_path / "pinned.jars").write_text(
        "".join(
            f"{hashlib.sha256(content).hexdigest()} {len(content)} org/{name[:-8]}/1.2/{name}\n"
            for name, content in JARS.items()
        )
    )
    return Release(pinned)


def held(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.jar")}


def test_commands_that_fetch_at_once_fetch_each_jar_once(release, mirror):
    with ThreadPoolExecutor() as pool:
        folders = list(pool.map(Release.fetched, [release] * 3))
    assert [held(folder) for folder in folders] == [JARS] * 3
    assert mirror.asked == Counter(NAMES)


def test_it_says_once_what_it_fetches_and_under_which_licence(release, mirror, capsys):
    release.fetched()
    release.fetched()
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert all(word in err for word in ("Neo4j Community 1.2", "GPL-3.0", "127.0.0.1"))
    assert "secret" not in err


def test_a_terminal_gets_a_bar_beside_the_commands_own_line(release, mirror, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    with progress() as say:
        say("starting")
        release.fetched()
    assert all(part in terminal.getvalue() for part in ("] starting", "GPL-3.0", "0%|", "/480k"))


def test_only_the_jars_that_are_damaged_later_are_fetched_again(release, mirror):
    folder = release.fetched()
    (folder / NAMES[1]).unlink()
    (folder / NAMES[2]).write_bytes(JARS[NAMES[2]][:100])
    (folder / NAMES[3]).write_bytes(JARS[NAMES[3]][::-1])
    mirror.asked.clear()
    assert held(release.fetched()) == JARS
    assert mirror.asked == Counter(NAMES[1:4])


def test_a_download_that_fails_once_is_tried_again(release, mirror):
    mirror.faults = {NAMES[0]: ["cut", "corrupt"], NAMES[1]: [503]}
    assert held(release.fetched()) == JARS
    assert (mirror.asked[NAMES[0]], mirror.asked[NAMES[1]]) == (3, 2)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (404, "answered 404 for neo4j-1.2.jar"),
        ("corrupt", "does not match its checksum"),
        ("cut", "broke off neo4j-1.2.jar"),
        ("stall", "silent or too slow"),
        ("trickle", "silent or too slow"),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_no_bad_jar(release, mirror, monkeypatch, fault, cause):
    mirror.faults = {NAMES[0]: [fault] * 3}
    with monkeypatch.context() as patch:
        if "slow" in cause:
            patch.setattr(download, "_LATER_S", 0.3)
        with pytest.raises(StoreError, match=f"cannot fetch Neo4j: 127.0.0.1:.*{cause}"):
            release.fetched()
    assert held(release.folder).items() < JARS.items()
    mirror.faults = {}
    assert held(release.fetched()) == JARS


@pytest.mark.parametrize(("listens", "cause"), [(False, "cannot be reached"), (True, "is silent")])
def test_a_repository_that_never_answers_is_given_up(release, monkeypatch, listens, cause):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
            monkeypatch.setattr(download, "_FIRST_S", 0.3)
        monkeypatch.setenv("GTADB_MAVEN_URL", f"http://127.0.0.1:{port.getsockname()[1]}")
        with pytest.raises(StoreError, match=cause):
            release.fetched()


@pytest.mark.parametrize("url", ["127.0.0.1/m", "ftp://127.0.0.1", "http://127.0.0.1:x", "http://"])
def test_a_mirror_must_be_a_web_address(release, monkeypatch, url):
    monkeypatch.setenv("GTADB_MAVEN_URL", url)
    with pytest.raises(InputError, match="GTADB_MAVEN_URL is not an address"):
        release.fetched()


def test_a_cache_that_cannot_be_made_is_named(release):
    release.folder.touch()
    with pytest.raises(StoreError, match="cannot write to"):
        release.fetched()


def test_the_pinned_jars_can_share_one_folder():
    names = [jar.path.name for jar in Neo4jServer.release.jars]
    assert names[0] == f"neo4j-{Neo4jServer.release.version}.jar"
    assert len(set(names)) == len(names)


@pytest.mark.skipif(os.name != "posix", reason="its runtimes are shell scripts")
@pytest.mark.parametrize(
    ("in_home", "on_path", "chosen"),
    [
        ("21.0.4", "25", "home"),
        ("17.0.15", "25-ea", "path"),
        (None, "21", "path"),
        ("1.8.0_392", "17", "jre"),
        (None, None, "jre"),
    ],
)
def test_the_machines_java_is_used_if_it_is_new_enough(
    tmp_path, monkeypatch, in_home, on_path, chosen
):
    for place, version in (("home", in_home), ("path", on_path)):
        if version:
            (program := tmp_path / place / "bin" / "java").parent.mkdir(parents=True)
            program.write_text(f"#!/bin/sh\necho 'openjdk version \"{version}\"' >&2\n")
            program.chmod(0o700)
    monkeypatch.setenv("JAVA_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("PATH", str(tmp_path / "path" / "bin"))
    assert java.find().parents[1].name == chosen
