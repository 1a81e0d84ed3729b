"""What can be checked of the compose file and the image without a Docker engine."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml
from support.paths import ROOT
from support.running import servers

from gtadb.store.database import Database
from gtadb.store.local.neo4j import _PRIVATE, Neo4jServer

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = dict(COMPOSE["services"])
PASSWORD_CHECK = SERVICES.pop("check-password")
# The image turns _ into a dot and __ into _.
SETTINGS = {
    re.sub("__?", lambda found: "._"[len(found[0]) - 1], name.removeprefix("NEO4J_")): re.sub(
        r"\$\{\w+:-(.*)\}", r"\1", value
    )
    for name, value in SERVICES["neo4j"]["environment"].items()
    if name != "NEO4J_AUTH"
}


def test_the_compose_file_follows_the_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    result = subprocess.run([*check, ROOT / "docker-compose.yml"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("service", SERVICES.values(), ids=SERVICES)
def test_a_service_is_watched_on_loopback_and_has_no_default_password(service):
    assert service["healthcheck"]["test"]
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    [secret] = [v for k, v in service["environment"].items() if k.endswith(("AUTH", "PASSWORD"))]
    assert re.fullmatch(r"(neo4j/)?\$\{NEO4J_PASSWORD:\?[^}]+\}", secret)


def test_our_image_is_pinned_to_one_platform():
    built = [service for service in SERVICES.values() if "build" in service]
    assert [service["platform"] for service in built] == ["linux/amd64"] * 2


def test_neo4j_is_the_local_release_and_as_private():
    assert SERVICES["neo4j"]["image"] == f"neo4j:{Neo4jServer.release.version}-community"
    # The container must listen for the others, and its password is one that a person chose.
    differing = {name for name, value in _PRIVATE.items() if SETTINGS.get(name) != value}
    assert differing == {"server.default_listen_address", "dbms.security.auth_max_failed_attempts"}


@pytest.mark.parametrize(
    ("password", "fault"),
    [
        ("-long enough", "must not start with a hyphen"),
        ("long/enough", "must not hold a slash"),
        ("seven77", "must have 8 or more characters"),
        ("eight-88", None),
        ("* $(x) '\"?", None),
    ],
)
def test_a_password_that_neo4j_cannot_set_stops_the_start(password, fault):
    waits = SERVICES["neo4j"]["depends_on"]["check-password"]
    assert waits == {"condition": "service_completed_successfully"}
    command = [part.replace("$$", "$") for part in PASSWORD_CHECK["entrypoint"]]
    environment = os.environ | {"NEO4J_PASSWORD": password}
    ran = subprocess.run(command, env=environment, capture_output=True, text=True)
    said = f"NEO4J_PASSWORD {fault}: choose another\n" if fault else ""
    assert (ran.returncode, ran.stderr) == (bool(fault), said)


@pytest.mark.server
@pytest.mark.thorough
def test_neo4j_takes_the_settings_and_then_fetches_no_url(tmp_path):
    # Neo4j will not start on a setting that it lacks.
    with (
        servers.own("neo4j", tmp_path, settings=SETTINGS) as server,
        Database(server.address()) as database,
        database.as_reader() as session,
    ):
        own_port = server.address().uri.replace("bolt", "http")
        with pytest.raises(Exception, match="blocked"):
            session.run(f"LOAD CSV FROM '{own_port}' AS row RETURN row").consume()


@pytest.mark.slow
def test_what_the_image_copies_makes_a_whole_wheel(tmp_path):
    for line in re.findall(r"^COPY (?!--from)(.*) \S+$", (ROOT / "Dockerfile").read_text(), re.M):
        for name in line.split():
            assert f"!{name}" in (ROOT / ".dockerignore").read_text().split()
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
                ROOT / name, tmp_path / name
            )
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if name.startswith("gtadb/")}
    assert packed == {
        f"gtadb/{path.relative_to(ROOT).as_posix().removeprefix('gtadb/')}"
        for folder in ("gtadb", "cypher", "webui")
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
