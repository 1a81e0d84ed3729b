"""What was stored in each format still opens, and a file that is not whole is refused."""

import json

import pytest
from support.inputs.backups import SAMPLE, graph_of, rows_of
from support.oracles.epanet_oracle import LIBRARY
from support.paths import TESTS
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import contents, holds, report

import gtadb
from gtadb.formats.model_json.reader import exported
from gtadb.formats.writing import write_whole
from gtadb.service import worker
from gtadb.store import jobs, reviews, screenings
from gtadb.webui.accounts import Accounts

FOLDER = TESTS / "format1"
MODEL = (FOLDER / "model.json").read_text()
PLAN = json.loads((FOLDER / "plan.json").read_text())


def test_an_exported_model():
    network = gtadb.read(FOLDER / "model.json")
    assert network["reg"].electrical.regulator.forward.volts == 122
    assert network["bank"].electrical.bank.control.watches.lower() == "line.main"
    assert network["pump.P"].needs_all == ("Load.works",)
    assert network["junction.B"].hydraulic.demands[0].pattern == (1, 1.5)
    assert sorted(gtadb.restore(network, "Line.main", "hybrid").served) == PLAN["served"]


def test_the_model_and_plan_of_the_second_format(cli):
    model, plan = SAMPLE.with_name("model.json"), SAMPLE.with_name("plan.json")
    assert gtadb.read(model)["Load.works"].priority == 5
    checked = cli("check", model, "--fail", "Line.main", "--steps", plan)
    assert checked["safe"]
    assert [step["component"] for step in checked["steps"]] == ["Line.cb", "Line.sw", "Line.tie"]


@BOTH_ENGINES
def test_a_backup_from_arcadedb_opens_on_every_server(database, cli, tmp_path, monkeypatch):
    accounts = Accounts(tmp_path / "accounts")
    monkeypatch.setattr("gtadb.cli.db.backup.accounts", lambda: accounts)
    plan = json.loads(SAMPLE.with_name("plan.json").read_text())
    assert cli("db", "restore", SAMPLE)["models"] == ["kept"]
    try:
        # Backed up again it has lost nothing, and has gained only what the later format adds.
        cli("db", "backup", tmp_path / "again", "--model", "kept")
        again = graph_of(tmp_path / "again", added=("graph", "shown", "slot", "dated"))
        [of_deleted] = set(graph_of(SAMPLE)) - set(again)
        assert len(again) == len(graph_of(SAMPLE)) - 1
        assert reviews.find(database, json.loads(of_deleted)[1]["id"]).model == "deleted"

        assert contents(gtadb.read("kept@1")) == contents(
            gtadb.read(SAMPLE.with_name("model.json"))
        )
        assert holds(cli("plan", plan["id"]), plan)
        assert plan["review"]["comment"] == "Crew 2 is on site"
        assert cli("state", "kept") == [{"id": "Line.main", "state": "on, failed", "usually": "on"}]
        assert report(database, "kept", [("Line.main", "on", "2020-01-01T00:00Z")]).late
        assert cli("import", FOLDER / "model.json", "--name", "kept", "--dry-run")["overlays"] == [
            "critical.csv"
        ]
        [screening] = jobs.latest(database, "kept", 9, kind="screening")
        ranked = {row.name: row for row in screenings.ranking(database, screening, 99)}
        assert len(ranked) == sum(row[0] == "Ranked" for row in rows_of(SAMPLE)[1:])
        assert "Load.works" in ranked["Vsource.source"].dark
        worker.run(database, job := jobs.claim(database, 600), 600)
        assert holds(cli("plan", job.id)["steps"], plan["steps"])
        lost = cli("query", "impact", "model=kept@1", "id=Line.main")
        assert {"Load.works", "pump.P"} < {row["id"] for row in lost}
        assert accounts.with_password("approver", "a sample password") == ("approver", "approver")
        assert accounts.with_key("gtadb_sample", "token") == ("viewer", "viewer")
    finally:
        cli("delete", "kept", "--yes")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"gtadb_model": 1', '"gtadb_model": 2', "format 2, and this gtadb reads 1"),
        ("\n]}", "", "truncated"),
        ('"demand":4.0,"priority"', '"demand":"much","priority"', r"components\[\d+\].demand"),
        ('"demand":4.0,"priority"', '"demand":"nan","priority"', "out of range"),
        ('"operable"', '"operabel"', "unknown field `operabel`"),
        ('"needs_any":["boiler"]', '"needs_any":["boilr"]', "nearest: boiler"),
        ('"nodes":["s","a"]', '"nodes":["s"]', "Line.cb cannot have 1 nodes"),
        ('"terminals":[[1,2,3],[1,2,3]]', '"terminals":[[1,2],[1,2]]', "does not fit"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, cause):
    assert old in MODEL
    (tmp_path / "model.json").write_text(MODEL.replace(old, new))
    with pytest.raises(gtadb.InputError, match=cause):
        gtadb.read(tmp_path / "model.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_or_a_shell_saved_again(tmp_path, encoding):
    path = tmp_path / "model.JSON"
    path.write_text(
        json.dumps(json.loads(MODEL), indent=2, sort_keys=True), encoding, newline="\r\n"
    )
    assert contents(gtadb.read(path)) == contents(gtadb.read(FOLDER / "model.json"))


@pytest.mark.parametrize(
    "overlay", ["id,priority\njunction.10*,7\n", "id,operable\npipe.10*,yes\n"]
)
def test_a_table_over_an_exported_model_acts_as_over_its_file(tmp_path, overlay):
    write_whole(tmp_path / "net.json", exported(gtadb.read(LIBRARY / "Net3.inp")))
    (table := tmp_path / "over.csv").write_text(overlay)
    over_file, over_export = (
        gtadb.read(m, table) for m in (LIBRARY / "Net3.inp", tmp_path / "net.json")
    )
    assert contents(over_export) == contents(over_file)
