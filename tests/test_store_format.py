"""What was stored in the first format still opens, and a file that is not whole is refused."""

import json
from pathlib import Path

import pytest
from epanet_oracle import LIBRARY
from stored_models import contents, cypher

import gtadb
from gtadb import worker
from gtadb.formats.exported import write_exported
from gtadb.store import jobs

FOLDER = Path(__file__).parent / "format1"
MODEL = (FOLDER / "model.json").read_text()
PLAN = json.loads((FOLDER / "plan.json").read_text())


def holds(new, old):
    """Whether it has all that the old one had. Keys may be added."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_an_exported_model():
    network = gtadb.read(FOLDER / "model.json")
    assert network["reg"].electrical.regulator.forward.volts == 122
    assert network["bank"].electrical.bank.control.watches.lower() == "line.main"
    assert network["pump.P"].needs_all == ("Load.works",)
    assert network["junction.B"].hydraulic.demands[0].pattern == (1, 1.5)
    assert sorted(gtadb.restore(network, "Line.main", "hybrid").served) == PLAN["served"]


def test_a_graph_with_a_plan_and_a_queued_job(database, cli):
    for row in map(json.loads, (FOLDER / "graph.jsonl").read_text().splitlines()):
        if "labels" in row:
            text = f"CREATE (n:{':'.join(row['labels'])}) SET n = $properties"
        else:
            text = (
                "MATCH (a:Component {model: 'sample', id: $from}) WITH a "
                "MATCH (b:Component {model: 'sample', id: $to}) "
                f"CREATE (a)-[r:{row['type']}]->(b) SET r = $properties"
            )
        cypher(database, text, **row)
    try:
        assert contents(gtadb.read("sample")) == contents(gtadb.read(FOLDER / "model.json"))
        assert holds(cli("plan", PLAN["id"]), PLAN)
        job = jobs.claim(database, 600)
        worker.run(database, job, 600)
        assert cli("plan", job.id)["steps"] == PLAN["steps"]
        lost = cli("query", "impact", "model=sample", "id=Line.main")
        assert {"Load.works", "pump.P"} < {row["id"] for row in lost}
    finally:
        cli("delete", "sample", "--yes")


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
    write_exported(gtadb.read(LIBRARY / "Net3.inp"), tmp_path / "net.json")
    (table := tmp_path / "over.csv").write_text(overlay)
    over_file, over_export = (
        gtadb.read(m, table) for m in (LIBRARY / "Net3.inp", tmp_path / "net.json")
    )
    assert contents(over_export) == contents(over_file)
