"""Stored tags: who places and removes them, what they outlive, and that every plan obeys them."""

import pytest
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher, plan_of, report

import gtadb
from gtadb.model.errors import ConflictError, NotFoundError
from gtadb.service import approving, status, tagging, worker
from gtadb.store import jobs, models, plans

# grid -breaker- line, near -switch- span, far -tie (open)- spare      well -valve- main, tap
MODEL = """id,system,kind,from,to,state,demand
grid,electric,source,a,,,
breaker,electric,switch,a,b,,
line,electric,line,b,c,,
near,electric,load,c,,,10
switch,electric,switch,c,d,,
span,electric,line,d,e,,
far,electric,load,e,,,30
tie,electric,tie,e,f,off,
spare,electric,source,f,,,
well,water,source,w,,,
valve,water,valve,w,x,,
main,water,pipe,x,y,,
tap,water,load,y,,,1
"""


@pytest.fixture
def name(name, server, cli, file):
    """Store the model, and give its name."""
    cli("import", file(MODEL, "base.csv"), "--name", name)
    return name


def tags_of(*inputs):
    return {c.id: c.tag for c in gtadb.read(*inputs) if c.tag}


def moved(plan):
    return [step["component"] for step in plan["steps"]]


@BOTH_ENGINES
def test_each_crew_has_its_own_tag_and_releases_no_other(database, name, cli, refusal):
    first = tagging.place(database, name, "LINE", " Crew 7\nreplaces a pole", "ann")
    second = cli("tag", name, "line", "--reason", "Crew 8")
    assert (first.component, first.reason) == ("line", "Crew 7 replaces a pole")
    assert (first.work_zone, first.gone) == (True, False)
    assert cli("tags", name) == [first.to_dict(), second]
    assert tags_of(name) == {"line": "Crew 7 replaces a pole; Crew 8"}
    assert "already" in refusal(2, "tag", name, "line", "--reason", "Crew 8")
    assert f"{first.id} by ann" in refusal(2, "untag", name, "line")

    assert cli("untag", name, "line", "--tag", second["id"]) == second
    with pytest.raises(NotFoundError, match="it has"):  # a second click releases nobody else
        tagging.remove(database, name, "line", "bob", second["id"])
    assert tagging.remove(database, name, "line", "bob") == first
    assert (cli("tags", name), tags_of(name), tags_of(f"{name}@3")) == ([], {}, {})

    log = [
        (e["state"], e["reason"][:6], e["by"], e["version"]) for e in cli("state", name, "--log")
    ]
    assert log == [
        ("untagged", "Crew 7", "bob", 5),
        ("untagged", "Crew 8", second["by"], 4),
        ("tagged", "Crew 8", second["by"], 3),
        ("tagged", "Crew 7", "ann", 2),
    ]
    assert cli("diff", f"{name}@2")["changed"] == [
        {"id": "line", "column": "tag", "old": None, "new": first.reason}
    ]
    asked = "MATCH (t:SafetyTag {model: $m, by: 'ann'}) RETURN t.component AS c, t.removed_by AS by"
    assert cypher(database, asked, m=name) == [{"c": "line", "by": "bob"}]


def test_a_tag_needs_a_component_a_reason_and_the_current_version(name, refusal, cli):
    assert "nearest: line" in refusal(2, "tag", name, "lime", "--reason", "Crew 7")
    assert "1 to 500" in refusal(2, "tag", name, "line", "--reason", " ")
    assert "has no tag" in refusal(2, "untag", name, "line")
    assert not cli("tag", name, "tie", "--reason", "Hold")["work_zone"]
    assert "not the current" in refusal(2, "untag", f"{name}@1", "tie")


@BOTH_ENGINES
def test_nothing_but_untag_removes_a_tag(database, name, cli, file, refusal, tmp_path):
    table = file("id,state,tag,author\ntie,,Hold,\nline,,Crew 7,ann\nline,,Crew 7,bob\n")
    assert [cli("state", name, table)["stored"] for _ in range(2)] == [True, False]
    tagging.remove(database, name, "line", "bob", tagging.listed(database, name)[2].id)
    placed = cli("tags", name)
    assert [(tag["component"], tag["by"]) for tag in placed[1:]] == [("line", "ann")]

    cli("state", name, file("id,state,tag\ntie,closed,no\nline,on,\n"), "--whole")
    cli("import", name, file("id,priority\nfar,3\n", "over.csv"), "--name", name)
    cli("import", f"{name}@1", "--name", name)
    cli("import", file(MODEL.replace(",30", ",35"), "base.csv"), "--name", name, "--fresh")
    cli("db", "refresh", f"{name}@2")
    cli("db", "prune", name)
    cli("db", "backup", tmp_path / "copy", "--model", name)
    assert "has tags (tie, line)" in refusal(2, "delete", name, "--yes")
    cli("delete", name, "--yes", "--force")
    assert not cypher(database, "MATCH (t:SafetyTag {model: $m}) RETURN t", m=name)
    cli("db", "restore", tmp_path / "copy")
    assert cli("tags", name) == placed

    cli("untag", name, "line")
    assert tags_of(name) == {"tie": "Hold"}  # so no graph had kept a copy of it


def test_a_tag_whose_component_is_renamed_stays_and_every_plan_warns(name, cli, file):
    def warned(result):
        return [w for w in result["warnings"] if "NO LONGER PROTECTS" in w and "Crew 7" in w]

    cli("tag", name, "span", "--reason", "Crew 7")
    assert warned(cli("import", file(MODEL.replace("span", "spun"), "base.csv"), "--name", name))
    assert [tag["gone"] for tag in cli("tags", name)] == [True]
    assert len(warned(cli("restore", name, "--fail", "main"))) == 1
    switch = MODEL.replace("span,electric,line", "span,electric,switch")
    assert "become a switch" in warned(cli("import", file(switch, "base.csv"), "--name", name))[0]
    cli("import", f"{name}@3", "--name", name)
    cli("untag", name, "SPAN")
    assert not warned(cli("restore", name))


def test_an_import_may_not_move_a_tag_along_a_cut_line(name, cli, file, refusal):
    cli("import", file(MODEL.replace("span", "L~1"), "base.csv"), "--name", name)
    cli("tag", name, "L~1", "--reason", "Crew 7")
    recut = file(MODEL.replace("span", "L~2").replace("\nline,", "\nL~1,"), "base.csv")
    assert "numbered afresh (L~1)" in refusal(2, "import", recut, "--name", name)


def test_a_copy_and_a_json_file_keep_the_tags(name, cli, tmp_path):
    cli("tag", name, "line", "--reason", "Crew 7")
    cli("import", name, "--name", f"{name}-copy")
    exported = cli("export", name, "-o", tmp_path / "model.json")
    assert any("has no tags unless" in warning for warning in exported["warnings"])
    assert not cli("import", tmp_path / "model.json", "--name", name)["stored"]
    assert tags_of(f"{name}-copy") == tags_of(tmp_path / "model.json") == {"line": "Crew 7"}
    cli("untag", f"{name}-copy", "line")
    assert not tags_of(f"{name}-copy")
    assert cli("import", name, "--name", f"{name}-copy")["changed"][0]["new"] == "Crew 7"


def test_a_tag_binds_every_way_to_a_plan(database, name, cli, file):
    version = models.find(database, name)
    before = cli("restore", name, "--fail", "line")  # which leaves its network in this thread
    assert "tie" in moved(before)
    asked = worker.request(database, version, fail=["line"])
    waiting = jobs.submit(database, version, asked, 600)
    cli("tag", name, "tie", "--reason", "Hold")

    worker.run(database, waiting, 600)
    overlay = file("id,priority\ntie,3\n", "over.csv")
    for given in ([name], [f"{name}@1"], [name, overlay]):
        assert "tie" not in moved(cli("restore", *given, "--fail", "line"))
    assert "tie" not in moved(cli("plan", waiting.id))
    assert models.find(database, f"{name}@1").cache_key != version.cache_key

    steps = plans.read(database, before["id"])[1].steps
    edited = worker.edit(database, status.judged(database, before["id"]), steps)
    with pytest.raises(gtadb.NoSafeStateError, match="tie"):
        worker.run_now(database, version, edited, len)
    cli("untag", name, "tie")
    assert plan_of(cli("restore", f"{name}@1", "--fail", "line")) == plan_of(before)


def test_a_tag_placed_while_a_job_runs_makes_its_plan_stale(database, name, monkeypatch):
    def pull_and_then_tag(*arguments, **named):
        network = pull(*arguments, **named)
        monkeypatch.setattr(models, "pull", pull)
        tagging.place(database, name, "tie", "Hold", "ann")
        return network

    pull, version = models.pull, models.find(database, name)
    monkeypatch.setattr(models, "pull", pull_and_then_tag)
    job = worker.run_now(database, version, worker.request(database, version, fail=["line"]), len)
    with pytest.raises(ConflictError, match="stale"):
        approving.decide(database, job.id, "approved", "bob", "", False)


def test_no_screening_reuses_an_outcome_from_before_a_tag(name, cli, file, tmp_path):
    def dark(*arguments):
        cases = file("contingency,id\nfault,line\n", "cases.csv")
        return cli("contingency", *arguments, "--cases", cases, "--workers", 1)[0]["dark"]

    ways = [f"{name}@1"], [name, "--resume", tmp_path / "journal"]
    assert [dark(*way) for way in ways] == [["near"]] * 2
    cli("tag", name, "tie", "--reason", "Hold")
    assert [dark(*way) for way in ways] == [["near", "far"]] * 2


def test_a_feed_with_a_column_like_tag_is_stored_with_a_warning(name, cli, file):
    rows = "id,state,tag,tag_name\ntie,closed,,SUB1.TIE\nCB-9,,Crew 7,\n"
    stored = cli("state", name, file(rows), "--skip-unknown")
    assert (stored["stored"], cli("tags", name)) == (True, [])
    assert sum("NO TAGS ARE PLACED" in warning for warning in stored["warnings"]) == 2


def test_a_pull_keeps_the_normal_state_beside_the_present_one(database, name, cli, file):
    def positions(model):
        return {c.id: (c.on, c.normally_on) for c in gtadb.read(model) if c.normally_on is not None}

    report(database, name, [("switch", "off"), ("tie", "on"), ("breaker", "on")])
    cli("import", file(MODEL.replace(",30", ",35"), "base.csv"), "--name", name)
    report(database, name, [("tie", "off")])
    both = {"switch": (False, True), "tie": (True, False)}
    found = [positions(f"{name}@{number}") for number in (1, 2, 3, 4)]
    assert found == [{}, both, both, {"switch": (False, True)}]
    asked = "MATCH (c:Load {model: $m, id: 'far'}) RETURN c.served AS a, c.served_normally AS b"
    assert cypher(database, asked, m=name) == [{"a": False, "b": True}]
    assert "far" not in {row["id"] for row in cli("query", "impact", f"model={name}", "id=span")}
