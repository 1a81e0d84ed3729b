"""Mappings over SQLite and a real PostgreSQL."""

import contextlib
import io
import re
import socket
import sqlite3
import traceback

import pytest
from support.inputs import asset_register as register
from support.inputs.uploading import read_upload
from support.running import postgres

import gtadb
from gtadb.formats.inputs import read
from gtadb.formats.mapping.reader import files_of

# grid -a- three loads
TABLE = """
CREATE TABLE meters (no INTEGER PRIMARY KEY, bus TEXT, kw NUMERIC, note TEXT);
INSERT INTO meters VALUES (30, 'a', 1.234, '1.234'), (10, 'a', 2.5, '5%'), (20, 'a', 1200, NULL);
"""
BLOCKS = """
[[components]]
id = "grid"
system = "power"
kind = "source"
to = "a"

[[components]]
{origin}
id = "m{{no}}"
system = "power"
kind = "load"
from = "{{bus}}"
demand = "{{{demand}}}"
"""
LOADS = {"m10": 2.5, "m20": 1200, "m30": 1.234}


@pytest.fixture(scope="module")
def postgres_server():
    with postgres.running() as running:
        with running.connect() as connection:
            connection.execute(TABLE)
        yield running


@pytest.fixture
def on_postgres(postgres_server, monkeypatch):
    monkeypatch.setenv("ASSETS_PASSWORD", postgres_server.password)
    return f'database = "{postgres_server.url}"\npassword_env = "ASSETS_PASSWORD"'


@pytest.fixture
def on_sqlite(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "assets.db")) as database:
        database.executescript(TABLE)
    return 'database = "assets.db"'


@pytest.fixture(params=["on_sqlite", pytest.param("on_postgres", marks=pytest.mark.server)])
def top(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def mapping(tmp_path):
    def save(top, origin='table = "METERS"', demand="kw"):
        (tmp_path / "assets.toml").write_text(top + BLOCKS.format(origin=origin, demand=demand))
        return tmp_path / "assets.toml"

    return save


def loads(path, **options):
    return {c.id: c.demand for c in read(path, **options) if c.is_load}


def problem(path, **options):
    """Return all that would be printed, even as a traceback."""
    with pytest.raises(gtadb.InputError) as error:
        read(path, **options)
    assert str(error.value).count("\n") == 0
    return "".join(traceback.format_exception(error.value))


def test_the_utility_comes_back_from_postgresql(postgres_server, on_postgres, tmp_path):
    with postgres_server.connect() as connection:
        connection.execute("CREATE SCHEMA register")
        register.fill(connection.cursor(), "%s", "register.")
    path = tmp_path / "assets.toml"
    path.write_text(register.mapping(on_postgres, 'table = "Register.{}"'.format))
    assert register.outcome(gtadb.read(path)) == register.expected()


def test_typed_numbers_are_not_ambiguous_and_rows_come_in_the_order_of_their_key(mapping, top):
    assert list(loads(mapping(top)).items()) == list(LOADS.items())


def test_a_column_without_its_braces_is_refused(mapping, on_sqlite):
    assert 'write "{Note}" for' in problem(mapping(on_sqlite, 'table = "meters"\nto = "Note"'))


def test_an_upload_whose_edits_are_in_a_journal_is_refused(mapping, on_sqlite, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "assets.db")) as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE meters SET kw = 7")
        assert set(loads(mapping(on_sqlite)).values()) == {7}
        assert "in a journal" in problem(mapping(on_sqlite), within=tmp_path)


def test_a_query_may_hold_percent_signs_and_colons(mapping, top):
    query = "SELECT * FROM meters WHERE note LIKE '%5%' AND bus <> ':a';"
    assert loads(mapping(top, f'query = "{query}"')) == {"m10": 2.5}


def test_a_bad_cell_is_named_by_table_key_and_column(mapping, top):
    path = mapping(top, 'table = "meters"\nwhere.no = 30', demand="note")
    assert "[meters], row 3 (no 30), column 'note': '1.234' is ambiguous" in problem(path)


@pytest.mark.parametrize(
    ("origin", "demand", "said"),
    [
        ('table = "metres"', "kw", "no table 'metres'; did you mean 'meters'?"),
        ('table = "meters"', "kwh", "has no column 'kwh'; did you mean 'kw'?"),
        ('query = "SELECT *, 1 AS kw FROM meters"', "kw", "has two columns 'kw'"),
        ('query = "SELECT watts FROM meters"', "kw", "[query of components 2]: "),
    ],
)
def test_what_the_database_lacks_is_named(mapping, top, origin, demand, said):
    assert said in problem(mapping(top, origin, demand))


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM meters RETURNING *",
        "SELECT * FROM meters; COMMIT; DELETE FROM meters",
        "WITH gone AS (DELETE FROM meters RETURNING *) SELECT * FROM gone",
    ],
)
def test_a_query_cannot_write(mapping, top, query):
    assert "[query of components 2]: " in problem(mapping(top, f'query = "{query}"'))
    assert loads(mapping(top)) == LOADS


def test_postgresql_streams_from_a_cursor_in_one_read_only_snapshot(mapping, on_postgres):
    query = """SELECT *, (SELECT count(*) FROM pg_cursors WHERE name <> '') AS cursors FROM meters
        WHERE current_setting('transaction_read_only') = 'on'
        AND current_setting('transaction_isolation') = 'repeatable read'"""
    path = mapping(on_postgres, f'query = """{query}"""', demand="cursors")
    assert loads(path) == dict.fromkeys(LOADS, 1)


def test_a_wrong_password_is_not_printed(mapping, on_postgres, monkeypatch):
    secret = "owner"  # which the server's answer holds, as the user's name
    monkeypatch.setenv("ASSETS_PASSWORD", secret)
    said = problem(mapping(on_postgres))
    assert 'password authentication failed for user "***"' in said
    assert secret not in said


def test_a_password_that_is_not_set_is_asked_for(mapping, on_postgres, monkeypatch):
    monkeypatch.delenv("ASSETS_PASSWORD")
    assert "set ASSETS_PASSWORD to the password" in problem(mapping(on_postgres))


@pytest.mark.parametrize(
    "line",
    [
        'database = "postgresql://owner:hunter2@{server}/postgres"',
        'database = "postgresql://owner:/hunter2@{server}/postgres"',
        'database = "postgresql://owner@{server}/postgres?password=hunter2"',
        'database = "owner:hunter2@{server}/postgres"',
        'database = "dbname=postgres password=hunter2"',
        'database = "postgresql://owner@{server}/postgres"\npassword = "hunter2"',
        'database = "postgresql://owner@{server}/postgres"\npassword_env = "hunter2"',
    ],
)
def test_a_password_in_the_mapping_is_refused_and_not_repeated(mapping, postgres_server, line):
    said = problem(mapping(line.format(server=f"127.0.0.1:{postgres_server.port}")))
    assert "'password_env'" in said
    assert "hunter2" not in said


def test_a_server_that_is_down_gets_one_line(mapping):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"postgresql://owner@127.0.0.1:{closed.getsockname()[1]}/assets"
        assert "assets: cannot connect: " in problem(mapping(f'database = "{url}"'))


def test_a_missing_file_is_not_created(mapping, tmp_path):
    assert "assets.db: no such file" in problem(mapping('database = "sqlite:///assets.db"'))
    assert [path.name for path in tmp_path.iterdir()] == ["assets.toml"]


@pytest.mark.parametrize("size", [0, 50, 4096, 8191])
def test_a_truncated_file_is_refused(mapping, on_sqlite, tmp_path, size):
    path = tmp_path / "assets.db"
    path.write_bytes(path.read_bytes()[:size])
    assert re.search("assets.db.*: (cut short|.*malformed)", problem(mapping(on_sqlite)))


class TestUploaded:
    def test_its_own_file_is_read(self, mapping, on_sqlite, tmp_path):
        assert files_of(mapping(on_sqlite)) == [tmp_path / "assets.db"]
        assert loads(mapping(on_sqlite), within=tmp_path) == LOADS

    def test_the_confined_process_can_read_it(self, mapping, on_sqlite, tmp_path):
        paths = mapping(on_sqlite), tmp_path / "assets.db"
        network = read_upload((path.name, io.BytesIO(path.read_bytes())) for path in paths)
        assert {c.id: c.demand for c in network if c.is_load} == LOADS

    def test_a_server_is_refused(self, mapping, on_postgres, tmp_path):
        assert files_of(mapping(on_postgres)) == []
        assert "cannot use a server" in problem(mapping(on_postgres), within=tmp_path)

    @pytest.mark.parametrize("name", ["../assets.db", "{}/assets.db", "link.db", "../none.db"])
    def test_a_file_outside_is_refused_whether_or_not_it_exists(
        self, mapping, on_sqlite, tmp_path, name
    ):
        (folder := tmp_path / "upload").mkdir()
        (folder / "link.db").symlink_to(tmp_path / "assets.db")
        path = mapping(f'database = "{name.format(tmp_path)}"').rename(folder / "assets.toml")
        assert "is not among those uploaded" in problem(path, within=folder)

    @pytest.mark.parametrize(
        ("query", "said"),
        [
            ("ATTACH '{}/new.db' AS other", "may only read"),
            ("VACUUM INTO '{}/new.db'", "query of components 2"),
            ("PRAGMA database_list", "may only read"),
            ("SELECT load_extension('{}/new')", "may only read"),
            ("SELECT zeroblob(2000000)", "too big"),
            (
                "WITH RECURSIVE n(i) AS (VALUES(1) UNION ALL SELECT i FROM n) SELECT sum(i) FROM n",
                "too much work for an upload",
            ),
        ],
    )
    def test_a_query_stays_in_its_file_and_its_limits(
        self, mapping, on_sqlite, tmp_path, query, said
    ):
        path = mapping(on_sqlite, f'query = "{query.format(tmp_path)}"')
        assert said in problem(path, within=tmp_path)
        assert {path.name for path in tmp_path.iterdir()} == {"assets.db", "assets.toml"}
