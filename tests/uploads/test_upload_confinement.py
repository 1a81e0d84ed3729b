"""An upload reaches nothing outside its folder: by the readers' own care, and by the kernel's.

tmp_path/
    bait.*      what must not be read, and where nothing must be written
    upload/     the files
"""

import io
import json
import subprocess
import sys
import tempfile

import pytest
from support.inputs.uploading import read_upload
from support.running import opendss_engine

import gtadb
from gtadb.formats.inputs import read
from gtadb.formats.model_json.reader import exported
from gtadb.formats.opendss.arguments import arguments
from gtadb.uploads import Limits
from gtadb.uploads.confinement import kernel_guards

in_process = opendss_engine.in_process

FEEDER = "new circuit.c basekv=12.47\nnew line.a bus1=sourcebus bus2=a\n"
SHAPE = "new loadshape.s npts=1 useactual=yes"
USES_SHAPE = "\nnew load.x bus1=a daily=s\n"  # so its demand is the shape's value
SECRET = 4711
WATER = "[JUNCTIONS]\nj 0 1\n[RESERVOIRS]\nr 50\n[PIPES]\np r j 100 12 100\n"


@pytest.fixture
def upload(tmp_path, monkeypatch):
    """Saves a file in the upload's folder, with bait beside that."""
    (tmp_path / "bait.csv").write_text(f"{SECRET}\n")
    (tmp_path / "bait.dss").write_text(f"new load.x bus1=a kw={SECRET}\n")
    (tmp_path / "upload").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "upload"))

    def save(text, name="master.dss"):
        path = tmp_path / "upload" / name
        path.write_text(text.replace("BAIT", str(tmp_path / "bait")))
        return path

    yield save
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bait.csv", "bait.dss", "upload"]


def confined(path):
    return read(path, within=path.parent)


# These tests run the readers alone in this process, which the kernel does not restrict.


@pytest.mark.slow
@pytest.mark.parametrize(
    "lines",
    [
        "redirect BAIT.dss",
        "redir ..\\Bait",
        "compile (../upload/../bait.dss)",
        "var @f=BAIT\nredirect @f.dss",
        f"{SHAPE} mult=(file=BAIT.csv){USES_SHAPE}",
        f"{SHAPE} mult=['file' = BAIT.csv]{USES_SHAPE}",
        f"{SHAPE} csvfile=../bait.csv{USES_SHAPE}",
        f"{SHAPE} cs=BAIT.csv{USES_SHAPE}",
        f'{SHAPE} "csvfile"=BAIT.csv{USES_SHAPE}',
        f"{SHAPE} stddev=1 BAIT.csv{USES_SHAPE}",
        f"{SHAPE}\n~ cs=BAIT.csv{USES_SHAPE}",
        f"{SHAPE}\nloadshape.s.cs=BAIT.csv{USES_SHAPE}",
        f'{SHAPE}\nloadshape.s.stddev=(1" "BAIT.csv){USES_SHAPE}',
        f"{SHAPE}\nbatchedit loadshape..* cs=BAIT.csv{USES_SHAPE}",
        f"var @f=BAIT.csv\n{SHAPE} cs=@f{USES_SHAPE}",
        f"var @m=('file'=BAIT.csv)\n{SHAPE} mult=@m{USES_SHAPE}",
        "cd ..\nredirect bait.dss",
        "set datapath=..\nredirect bait.dss",
    ],
)
def test_a_way_to_a_file_that_works_for_a_trusted_script_is_shut(upload, in_process, lines):
    master = upload(FEEDER + lines)
    assert read(master)["x"].demand == SECRET
    with pytest.raises(gtadb.InputError, match=r"outside the upload|cannot (find|read)"):
        confined(master)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("buscoords BAIT.csv", "outside"),
        ("redirect BAIT.missing", "outside"),  # the same answer, so it does not tell what exists
        ("redirect C:\\feeders\\a.dss", "outside"),
        (f"{SHAPE} mult=(d=BAIT.csv)", "outside"),
        (f"{SHAPE} sng=BAIT.csv", "outside"),
        ("new spectrum.s numharm=1 c=BAIT.csv", "outside"),
        ("set voltagebases=(file=BAIT.csv)", "outside"),
        ("new generator.g bus1=a 'usermodel'=BAIT.csv", "not run"),
        ("new generator.g bus1=a sh=BAIT.csv", "not run"),
        ("new generator.g bus1=a h=1 1 BAIT.csv", "not run"),
        ("new generator.g bus1=a d=BAIT.csv", "plain number"),
        ("new storage.s bus1=a dyn=BAIT.csv", "not run"),
        ("(command)=redirect BAIT.dss", "cannot read"),
        (f"{SHAPE} mult=(other=BAIT.csv)", "use gtadb import"),
    ],
)
def test_other_ways_to_a_file_are_shut(upload, in_process, line, cause):
    with pytest.raises(gtadb.InputError, match=f"line 3: .*{cause}"):
        confined(upload(FEEDER + line))


def test_a_script_writes_nothing(upload, tmp_path):
    master = upload(
        FEEDER + "new loadshape.../../out npts=1 mult=[1] act=dblsave\n"
        "var @save=sngsave\n~ action=@save\n"
        f'set "datapath"={tmp_path} "tracecontrol"=yes "recorder"=yes\n'
        "new generator.g bus1=a kw=1 debug=yes\nnew energymeter.m line.a 1 zonedump\n"
        "solve\nexport voltages BAIT.out\nsave circuit dir=BAIT.saved\n"
    )
    assert "g" in confined(master)


def test_what_a_script_may_do_means_the_same(upload):
    upload("1,3\n2,7\n", "two columns.csv")
    master = upload(
        FEEDER + "var @kw=12 @bus=a @shape=(two columns.csv)\n"
        'new loadshape.s npts=2 mult=(file="two columns.csv" col=2) useactual=yes action=norm\n'
        "new linecode.4/0 3 0.1 0.2 normamps=(1400 2 /)\n"
        'new object="line.b c" a b 4/0, len = 2 ! remark\nmore units=km\n'
        "new load.x bus1=@bus.1 ph=1 kv=7.2 kw=@kw daily=s\nnew load.y 3 b 12.47 (@kw 2 *)\n"
        "load.y.pf=0.9 colour=red\nkvar=5\nnew generator.g bus1=b kw=5 d=2\n"
        "new line.t bus1=b bus2=c\nnew swtcontrol.t line.t 1 action=Open delay=0\nsolve\n"
        'batchedit load.x vminpu="0.8" , model=2\nopen line.a 1\nset voltagebases=[12.47]\ncalcv\n'
    )
    assert list(exported(confined(master))) == list(exported(read(master)))


@pytest.mark.parametrize(
    "line", ['a = 1, b="x y" c=[1 2]3 ! d', "'a'=(1),,b= c=2", 'a="1" ,b x/y//z', "a=(1 {2", "=1 a"]
)
def test_arguments_are_split_as_the_engine_splits_them(line):
    import opendssdirect

    parser = opendssdirect.Parser
    parser.CmdString(line)
    for name, value in [*((a.name.text, a.value.text) for a in arguments(line)), ("", "")]:
        assert (parser.NextParam(), parser.StrValue()) == (name, value)


def test_the_files_that_epanet_could_be_told_to_use_are_left_alone(upload):
    options = "[OPTIONS]\nhydraulics save BAIT.hyd\nHYDRAULICS USE BAIT.csv\nmap BAIT.map\n"
    others = "[REPORT]\nfile BAIT.rpt\n[BACKDROP]\nfile BAIT.csv\n"
    assert len(confined(upload(WATER + options + others, "a.inp"))) == 3


@pytest.mark.parametrize(
    "lines",
    [
        '[OPTIONS]\n"HYDRAULICS" SAVE BAIT.hyd',
        "[TIMES]\n[OPTIONS]x\nHYDRAULICS SAVE BAIT.hyd",
        f"[OPTIONS]\nTRIALS {'0' * 1013}40 HYDRAULICS SAVE BAIT.hyd",
    ],
    ids=["quoted", "section", "long"],
)
def test_an_option_cannot_be_slipped_to_epanet(upload, lines):
    assert len(confined(upload(WATER + lines, "a.inp"))) == 3


def saved(name, content, module="pandas"):
    return {"_module": module, "_class": name, "_object": content}


def table(name, **content):
    return saved(name, json.dumps(content)) | {"orient": "split"}


THING = saved("Thing", "{}", "named_in_net")
DISGUISED = {key.replace("_", "_\ud800"): value for key, value in THING.items()}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (THING, "not plain data"),
        (saved("DataFrame", "BAIT.json"), "damaged"),
        (table("DataFrame", columns=["a"], index=[0], data=[[DISGUISED]]), "not Unicode"),
        (
            saved("array", [table("Series", index=[*THING], data=[*THING.values()])], "numpy"),
            "table within an array",
        ),
    ],
)
def test_a_pandapower_file_names_no_module_and_no_path(upload, entry, cause):
    pytest.importorskip("pandapower")
    with pytest.raises(gtadb.InputError, match=cause):
        confined(upload(json.dumps({"bus": entry}), "net.json"))


def test_an_upload_is_confined_without_the_kernel(upload):
    script = upload(f"{FEEDER}{SHAPE} cs=BAIT.csv{USES_SHAPE}").read_bytes()
    with pytest.raises(gtadb.InputError, match=r"m\.dss, line 3: .* is outside the upload"):
        read_upload([("m.dss", io.BytesIO(script))], limits=Limits(kernel=False))


# These tests run each guard of the process alone, against code that makes no checks of its own.

PROBE = """
import json, os, resource, socket, subprocess, sys, tempfile
from pathlib import Path
from gtadb.formats.inputs import read
from gtadb.uploads import Limits, audit, confinement, libraries

folder, guard = Path.cwd(), sys.argv[1]
bait, tempfile.tempdir = folder.parent / "bait.csv", str(folder)
confinement.confine(folder, Limits(kernel=guard == "kernel"))
if guard == "audit":
    audit.watch_python(folder, libraries.library_paths())
attempts = {
    "work": lambda: (folder / "new").write_text("x") and __import__("wave"),
    "read": bait.read_text,
    "list": lambda: os.listdir(folder.parent),
    "write": lambda: bait.open("a").close(),
    "link": lambda: (folder / "link").symlink_to(bait),
    "chmod": lambda: bait.chmod(0o600),
    "socket": lambda: socket.socket(type=socket.SOCK_DGRAM).close(),
    "run": lambda: subprocess.run([sys.executable, "-S", "-c", ""]),
    "signal": lambda: os.kill(os.getppid(), 0),
    "limit": lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0)),
    "engine": lambda: read(folder / "master.dss"),
}
done = []
for name in sys.argv[2:]:
    try:
        attempts[name]()
        done.append(name)
    except (OSError, ValueError):
        pass
print(json.dumps(done))
"""
ATTEMPTS = ["work", "read", "list", "write", "link", "chmod", "socket", "run", "signal"]


@pytest.fixture
def possible(upload):
    if sys.platform == "win32":
        pytest.skip("the probe is written for Unix")
    folder = upload(f"{FEEDER}{SHAPE} cs=BAIT.csv{USES_SHAPE}").parent

    def run(guard, attempts):
        command = [sys.executable, "-B", "-c", PROBE, guard, *attempts]
        return json.loads(subprocess.check_output(command, cwd=folder))

    return run


def test_with_no_guard_every_attempt_succeeds(possible):
    attempts = [*ATTEMPTS, "limit", "engine"]
    assert possible("none", attempts) == attempts


def test_the_audit_hook_stops_python_code(possible):
    assert possible("audit", ATTEMPTS) == ["work"]


@pytest.mark.skipif(len(kernel_guards()) < 2, reason="needs Landlock and libseccomp")
def test_the_kernel_stops_native_code_too(possible):
    assert possible("kernel", [*ATTEMPTS, "limit", "engine"]) == ["work"]
