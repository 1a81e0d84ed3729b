"""Backup and restore, on each server."""

import functools
import gzip
import io
import stat

import pytest
from support.inputs.backups import SAMPLE, graph_of, rows_of, written
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher

import gtadb
from gtadb.service import approving, worker
from gtadb.store import jobs, models
from gtadb.store.backup import backing_up, file_format
from gtadb.store.backup.checking import contents
from gtadb.store.graphs import drafts, maintenance, removal
from gtadb.webui.accounts import Accounts

ODD = "`}) DETACH DELETE n // '#12:0' @rid $x \\ ü"
TABLE = f"""id,system,kind,from,to,state,operable,demand,a`b.c
grid,electric,source,,a,,,,1e3
breaker,electric,switch,a,b,,,,#12:0
line,electric,line,b,c,,,,2024-01-02
end,electric,switch,c,d,,,,
{ODD},electric,load,d,,,,5,{ODD}
tie,electric,switch,d,a,off,,,
"""


@pytest.fixture
def stocked(database, name, cli, tmp_path):
    """Two versions of a model, with an approved plan on the first. Gives the plan's id."""
    (tmp_path / "model.csv").write_text(TABLE, "utf-8")
    (tmp_path / "today.csv").write_text("id,state\nline,failed\n")
    cli("import", tmp_path / "model.csv", "--name", name)
    id = cli("restore", name, "--fail", "line", "--algorithm", "hybrid")["id"]
    approving.decide(database, id, "approved", "ada", ODD, False)
    cli("state", name, tmp_path / "today.csv")
    return id


@pytest.fixture
def back_up(name, cli, tmp_path):
    def to(file):
        cli("db", "backup", tmp_path / file, "--model", name)
        return tmp_path / file

    return to


@BOTH_ENGINES
def test_a_deleted_model_comes_back_as_it_was_and_only_once(stocked, name, cli, back_up):
    def seen():
        lost = cli("query", "impact", f"model={name}@1", "id=breaker")
        listed = [cli(command, name) for command in ("models", "jobs", "plans", "state")]
        return lost, listed, cli("plan", stocked), gtadb.read(name)[ODD].attributes

    before, file = seen(), back_up("first")
    assert before[-1] == {"a`b.c": ODD}
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    cli("delete", name, "--yes")
    assert cli("db", "restore", file, "--dry-run")["models"] == [name]
    done, again = cli("db", "restore", file), cli("db", "restore", file)
    assert [done[key] for key in ("models", "versions", "plans", "reviews")] == [[name], 2, 1, 1]
    assert (again["models"], again["present"]) == ([], [name])
    assert seen() == before
    assert graph_of(back_up("second")) == graph_of(file)


def test_nothing_that_is_stored_is_overwritten(stocked, name, cli, refusal, back_up, tmp_path):
    before = graph_of(file := back_up("first"))

    def refused(change):
        rows = rows_of(file)
        for kind, row in rows[1:]:
            change(kind, row)
        return refusal(2, "db", "restore", written(tmp_path / "changed", rows))

    def with_another_plan(kind, row):
        if kind in ("Job", "Plan", "Review"):
            row["id"] = "0" * 10

    def renamed(kind, row):
        for key in {"key", "name", "model"} & {*row}:
            row[key] += "x"

    def decided_otherwise(kind, row):
        if kind == "Review":
            row |= {"decision": "rejected", "at": row["at"] + 1}

    assert "Delete the stored one first" in refused(with_another_plan)
    assert "ids belong to another stored model" in refused(renamed)
    assert "one review here and another in the backup" in refused(decided_otherwise)
    assert "has no model 'other'" in refusal(2, "db", "restore", file, "--model", "other")
    assert "exists and is not a backup" in refusal(2, "db", "backup", tmp_path / "model.csv")
    assert graph_of(back_up("second")) == before


def test_a_review_never_meets_another_plan_with_its_id(
    stocked, database, name, cli, refusal, back_up, tmp_path
):
    rows = rows_of(back_up("first"))
    review, plan = first(rows, "Review"), first(rows, "Plan")[1]
    other = cli("restore", name, "--fail", "breaker", "--algorithm", "hybrid")["id"]
    orphan = [rows[0], ["Review", review[1] | {"id": other, "steps": []}], rows[-1]]
    assert "of another in the" in refusal(2, "db", "restore", written(tmp_path / "a", orphan))
    cli("delete", name, "--yes")
    rows.remove(review)
    plan["data"] = plan["data"].replace('"close"', '"open"').replace('"breaker"', '"tie"')
    assert "of another in the" in refusal(2, "db", "restore", written(tmp_path / "b", rows))


def test_a_restore_that_is_killed_shows_nothing_and_can_be_run_again(
    stocked, database, name, cli, back_up, monkeypatch
):
    file = back_up("first")
    cli("delete", name, "--yes")

    def killed(*_, **__):
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(drafts.Draft, "publish", killed)  # the last thing before the commit
        patch.setattr(maintenance, "_step", killed)  # nor can the dead tidy up
        cli("db", "restore", file)
    assert name not in [model["name"] for model in cli("models")]
    assert stocked not in [job["id"] for job in cli("jobs")]
    assert not cypher(database, "MATCH (c:Component {model: $m, id: 'grid'}) RETURN c", m=name)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        maintenance.settle(database)
        patch.setattr(maintenance, "_step", killed)  # stored, and yet to be tagged
        cli("db", "restore", file)
    assert cli("db", "restore", file)["present"] == [name]
    assert cli("query", "impact", f"model={name}", "id=tie")
    assert graph_of(back_up("second")) == graph_of(file)


def test_what_changes_during_a_backup_leaves_it_consistent(stocked, database, name, cli, tmp_path):
    queued = cli("restore", name, "--queue", "--algorithm", "hybrid")["id"]

    @functools.cache  # once
    def meanwhile():
        worker.run(database, jobs.claim(database, 600), 600)
        approving.decide(database, queued, "rejected", "ada", "Not needed")
        cli("import", tmp_path / "model.csv", "--name", name, "--fresh")
        cli("restore", name, "--fail", "line", "--algorithm", "hybrid")

    found = backing_up.back_up(database, tmp_path / "b", [name], progress=lambda _: meanwhile())
    assert jobs.find(database, queued).state == "done"
    counts = [found.models[name].count(label) for label in ("Version", "Job", "Plan", "Review")]
    assert counts == [2, 2, 2, 1]


def test_a_backup_that_fails_leaves_the_one_before(stocked, database, name, back_up, tmp_path):
    before = (file := back_up("first")).read_bytes()
    delete = functools.cache(
        functools.partial(removal.delete, database, models.find(database, name))
    )
    with pytest.raises(gtadb.InputError, match="no stored model"):
        backing_up.back_up(database, file, [name], progress=lambda _: delete())
    assert file.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first", "model.csv", "today.csv"]


def test_a_backup_replaces_one_that_has_more_only_by_force(stocked, name, cli, refusal, back_up):
    def refused():
        before = file.read_bytes()
        said = refusal(2, "db", "backup", file, "--model", name)
        assert file.read_bytes() == before
        return said

    file = back_up("nightly")
    cli("restore", name, "--algorithm", "hybrid")
    back_up("nightly")  # with more than before
    cli("delete", name, "--yes")
    cli("import", file.with_name("model.csv"), "--name", name)
    assert f"has versions, jobs or reviews of {name}, which this backup would lack" in refused()
    assert cli("db", "backup", file, "--model", name, "--force")["versions"] == 1
    rows = rows_of(file)
    written(file, [rows[0], first(rows_of(SAMPLE), "User"), *rows[1:]])
    assert "has users" in refused()
    file.write_bytes(file.read_bytes()[:-20])
    assert "cannot be read" in refused()
    assert "'gtadb db restore'" in refusal(2, "restore", SAMPLE)


def test_users_come_back_with_their_tokens_but_only_where_there_are_none(tmp_path):
    old, new = Accounts(tmp_path / "old"), Accounts(tmp_path / "new")
    old.add("Ada", "approver", None)
    token, expired = old.issue("ada", "token", None), old.issue("ada", "token", -1)
    session = old.issue("ada", "session", 60)
    assert new.adopt(saved := old.saved())
    assert new.with_key(token, "token") == ("Ada", "approver")
    assert (new.with_key(expired, "token"), new.with_key(session, "session")) == (None, None)
    new.withdraw_all("ada")
    assert not new.adopt(saved)
    assert not new.with_key(token, "token")


def first(rows, kind):
    return next(row for row in rows[1:] if row[0] == kind)


def put(kind, **properties):
    return lambda rows: first(rows, kind)[1].update(properties)


def drop(kind):
    return lambda rows: rows.remove(first(rows, kind))


def double(kind):
    return lambda rows: rows.insert(rows.index(first(rows, kind)), first(rows, kind))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda rows: rows[0].update(gtadb_backup=3, release="9.0"), "from gtadb 9.0; this is"),
        (lambda rows: rows[0].update(database=99), "later format"),
        (drop("End"), "cut short"),
        (lambda rows: rows.append(["End", []]), "more follows its end"),
        (lambda rows: rows.insert(1, ["Gtadb) DETACH DELETE (n", {}]), "does not belong"),
        (put("Switch", **{"@rid": "#1:0"}), "cannot have the property '@rid'"),
        (put("Switch", version_id="0" * 16), "cannot have the property 'version_id'"),
        (put("Switch", priority={"a": 1}), "got `object`"),
        (put("Switch", nodes=["a", 1]), "several types"),
        (put("Switch", customers=2**64), "near line"),
        (put("Switch", data="[" * 100_000), "Switch: Expected `object`"),
        (put("Switch", id="Vsource.source"), "two components have one id"),
        (put("Version", components=10**12), "is not whole"),
        (put("Model", version=10**12), "a version is missing"),
        (put("Model", name="sample@2"), "would read as a version"),
        (put("Job", submitted=2**62), "not a time"),
        (put("Job", id="../x"), "not one that gtadb makes"),
        (put("Job", rows=10**12), "near line"),
        (put("Plan", version_id="0" * 16), "does not fit"),
        (put("Plan", data="{}"), "missing required field"),
        (put("User", role="root"), "Invalid enum value"),
        (lambda rows: first(rows, "FORWARD")[1].insert(0, 10**6), "does not join"),
        *((drop(kind), "near line") for kind in ("Version", "Load", "Job", "Plan", "Ranked")),
        *((double(kind), "near line") for kind in ("User", "Load", "Layers", "Plan", "Review")),
    ],
)
def test_rows_that_do_not_fit_are_refused_before_any_connection(damage, cause, refusal, tmp_path):
    damage(rows := rows_of(SAMPLE))
    error = refusal(2, "db", "restore", written(tmp_path / "damaged", rows))
    assert cause in error
    assert len(error) < 400


def test_a_file_that_is_cut_or_has_a_bit_flipped_is_refused():
    whole = SAMPLE.read_bytes()
    for at in [*range(10, len(whole), len(whole) // 25), *range(len(whole) - 8, len(whole))]:
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            with pytest.raises(gtadb.InputError):
                contents(io.BytesIO(damaged))


def test_bombs_and_other_files_are_refused(refusal, tmp_path, monkeypatch):
    def refused(data):
        (tmp_path / "file").write_bytes(data)
        return refusal(2, "db", "restore", tmp_path / "file")

    header = gzip.compress(b'{"gtadb_backup": 1}\n')
    assert "300 times its size" in refused(header + gzip.compress(b" " * 10**6) * 20)
    monkeypatch.setattr(file_format, "LONGEST_ROW", 10**6)
    assert "a row is over 1 MB" in refused(header + gzip.compress(b" " * 10**6) * 10_000)
    for other in (b"", TABLE.encode(), gzip.compress(TABLE.encode()), gzip.compress(b"[" * 10**6)):
        assert "not a file from 'gtadb db backup'" in refused(other)
    assert "it is not a file" in refusal(2, "db", "restore", tmp_path)
    assert "No such file" in refusal(2, "db", "restore", tmp_path / "missing")
