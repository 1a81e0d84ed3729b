"""Tests of how uploaded files become a model, and of the limits on an upload."""

import io
import stat
import subprocess
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from support.inputs.uploading import read_upload

import gtadb
from gtadb.formats.model_json.reader import exported
from gtadb.formats.sources import EXAMPLES
from gtadb.model.difference import difference
from gtadb.uploads import Limits
from gtadb.uploads.choosing import choose
from gtadb.uploads.unpacking import unpack

FEEDER = "new circuit.c basekv=12.47\nnew line.a bus1=sourcebus bus2=a\nnew load.x bus1=a kw=100\n"
TABLE = "id,kind,from,to,demand\ngrid,source,,a,\nhouse,load,a,,5\n"
# Each file runs the next twice, so the last is run 2**40 times.
ENDLESS = {f"{n}.dss": f"redirect {n + 1}.dss\n" * 2 for n in range(40)} | {"40.dss": FEEDER}


def sent(files):
    return [(n, io.BytesIO(c.encode() if isinstance(c, str) else c)) for n, c in files.items()]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder.parent).as_posix(): path.read_bytes() for path in found}


def content(network):
    return "".join(exported(gtadb.Network(network, network.nodes)))


def readers():
    return psutil.Process().children()


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """However a test ends, no folder and no process is left."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    before = readers()
    yield folder
    assert list(folder.iterdir()) == []
    assert set(readers()) <= set(before)


@pytest.fixture
def refused(temporary):
    def run(files, /, **limits):
        with pytest.raises(gtadb.InputError) as caught:
            read_upload(sent(files), limits=Limits(**limits))
        message = str(caught.value)
        assert str(temporary) not in message
        assert len(message.splitlines()) <= 2
        return message

    return run


@pytest.fixture
def unpacked(tmp_path):
    """Unpacks files as the reading process does, without the cost of starting one."""
    folder = tmp_path / "files"

    def run(files, /, **limits):
        stored = [(name, tmp_path / f"sent{n}") for n, name in enumerate(files)]
        for (_, path), (_, stream) in zip(stored, sent(files), strict=True):
            path.write_bytes(stream.read())
        return unpack(stored, folder, Limits(**limits))

    return run


@pytest.fixture
def chosen(unpacked, tmp_path):
    def run(files, main=None):
        inputs, warnings = choose(unpacked(files), tmp_path / "files", main)
        names = [path.relative_to(tmp_path / "files").as_posix() for path in inputs]
        return names, " ".join(warnings)

    return run


def test_importing_it_loads_no_library():
    code = "import sys, gtadb.uploads; print({'numpy', 'opendssdirect', 'wntr'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_tables_and_exported_models_are_read_from_several_threads():
    town = gtadb.read("example:town")
    tables = files_in(EXAMPLES / "town")
    uploads = [tables, {"town.zip": zipped(tables)}, {"town.json": "".join(exported(town))}]
    with ThreadPoolExecutor(3) as pool:
        for network in pool.map(read_upload, map(sent, uploads)):
            assert not difference(town, network) and network.warnings == town.warnings


def test_a_public_feeder_is_what_read_gives(shared):
    folder = shared / "networks/opendss/ieee13"
    network = read_upload(sent({"ieee13.zip": zipped(files_in(folder))}))
    expected = gtadb.read(folder / "13Bus/IEEE13Nodeckt.dss")
    assert (content(network), network.warnings) == (content(expected), expected.warnings)


def test_water_and_pandapower_are_what_read_gives(shared):
    pytest.importorskip("pandapower")
    folder = shared / "networks/coupled/infrarisk-simple"
    paths = [folder / "water/water.inp", folder / "power/power.json"]
    network = read_upload(sent({path.name: path.read_bytes() for path in paths}))
    expected = gtadb.read(*paths)
    assert [c.id for c in network] == [c.id for c in expected]
    assert [c.hydraulic for c in network] == [c.hydraulic for c in expected]
    assert [c.demand for c in network] == [c.demand for c in expected]
    assert network.nodes == expected.nodes


def test_a_zip_from_a_desktop_with_a_table_beside_it(temporary):
    archive = {
        "My Feeder\\": "",
        "My Feeder\\MASTER.DSS": FEEDER + "redirect parts\\Loads.txt\ncalcv\nbuscoords XY.csv",
        "My Feeder\\Parts\\loads.txt": "new loadshape.s npts=2 mult=(file=shape.csv) useactual=y\n"
        "new load.y bus1=a daily=s",
        "My Feeder\\Parts\\shape.csv": "3\n7\n",
        "My Feeder\\xy.csv": "a,3,4\n",
        "My Feeder\\README.txt": "The table has the columns\nid,priority\n",
        "My Feeder\\.DS_Store": b"\0",
        "__MACOSX/My Feeder/._MASTER.DSS": b"\0\5",
    }
    table = "id,priority,note\nLoad.x,9\n"
    network = read_upload(sent({"": b"", "feeder.zip": zipped(archive), "critical.csv": table}))
    assert (network["x"].priority, network["y"].demand) == (9, 7)
    assert network.nodes["electric", "a"].x == 3
    assert any(w.startswith("critical.csv: some rows are shorter") for w in network.warnings)
    assert network.warnings[-1].endswith("are not read (1: My Feeder/README.txt)")
    assert str(temporary) not in str(network.warnings)


def test_several_masters_are_listed(shared, refused):
    archive = zipped(files_in(shared / "networks/opendss/ieee8500"), zipfile.ZIP_STORED)
    assert refused({"feeder.zip": archive}) == (
        "the upload has more than one OpenDSS master "
        "(ieee8500/Master-unbal.dss, ieee8500/Master.dss): name the main file"
    )


@pytest.mark.parametrize("main", ["peak.dss", "PEAK", "Top\\Cases\\peak.DSS", "cases/Peak.dss"])
def test_the_main_file_is_named_in_any_way(chosen, main):
    inputs, warnings = chosen({"top/cases/Peak.dss": FEEDER, "top/offpeak.dss": FEEDER}, main)
    assert inputs == ["top/cases/Peak.dss"]
    assert "offpeak.dss" in warnings


@pytest.mark.parametrize(
    ("files", "main", "inputs"),
    [
        ({"a.dss": FEEDER, "run.dss": "compile (A)", "spare.dss": "new load.z"}, None, ["run.dss"]),
        ({"a.dss": FEEDER, "run.dss": "compile (A)"}, "a.dss", ["a.dss"]),
        ({"a.dss": FEEDER, "b.dss": "! new circuit.old\n"}, None, ["a.dss"]),
        ({"a.dss": FEEDER + "buscoords xy.csv", "xy.csv": "id,x,y\na,1,2"}, None, ["a.dss"]),
        ({"a.dss": FEEDER, "results.csv": "1,2", "map.json": "{}"}, None, ["a.dss"]),
        ({"a.csv": "id,priority\nhouse,2", "b.csv": TABLE}, None, ["b.csv", "a.csv"]),
        ({"a.inp": "", "b.inp": "", "c.dss": FEEDER}, "b.inp", ["c.dss", "b.inp"]),
        ({"caf\u00e9.dss": FEEDER, "a.dss": "redirect cafe\u0301.dss"}, None, ["a.dss"]),
    ],
)
def test_what_is_the_model(chosen, files, main, inputs):
    assert chosen(files, main)[0] == inputs


@pytest.mark.parametrize(
    ("files", "main", "cause"),
    [
        ({"notes.pdf": "x"}, None, "holds no model"),
        ({"a.dss": FEEDER}, "b.dss", "'b.dss' is not in the upload"),
        ({"a.dss": FEEDER, "notes.pdf": "x"}, "notes.pdf", "cannot be the main file"),
        ({"x/a.dss": FEEDER, "y/a.dss": FEEDER}, "a.dss", "name it with its folder"),
        ({"a.inp": "", "b.inp": ""}, None, "more than one EPANET file"),
        ({"a.csv": TABLE, "b.csv": "name,priority\nhouse,2"}, None, "b.csv: no header"),
    ],
)
def test_what_is_unclear_is_asked(chosen, files, main, cause):
    with pytest.raises(gtadb.InputError, match=cause):
        chosen(files, main)


def test_errors_name_the_users_own_files(refused):
    assert refused({"m.dss": FEEDER + "redirect gone.dss"}) == (
        "m.dss, line 4: cannot find the file 'gone.dss' from the upload"
    )
    assert refused({"x/book.xlsx": "PK"}).startswith("x/book.xlsx: ")
    faulty = TABLE + "".join(f"l{n},load,a,,lots\n" for n in range(5))
    assert refused({"x/t.csv": faulty}).startswith("x/t.csv, row 4, column 'demand'")
    assert refused({}).startswith("no file was sent")


@pytest.mark.parametrize(
    "name", ["../a.csv", "x/../../a.csv", "/a.csv", "..\\a.csv", "C:\\a.csv", "\\\\host\\a.csv"]
)
def test_a_name_cannot_leave_the_folder(refused, unpacked, name):
    assert "leads outside" in refused({name: TABLE})
    with pytest.raises(gtadb.InputError, match=r"a\.zip: .* leads outside"):
        unpacked({"a.zip": zipped({name: TABLE})})


def link():
    member = zipfile.ZipInfo("a.csv")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return zipped({member: "elsewhere.csv"})


def with_field(archive, offset, value):
    """Changes the first entry of the archive's directory."""
    start = archive.index(b"PK\1\2") + offset
    return archive[:start] + value + archive[start + len(value) :]


PLAIN = zipped({"a.csv": TABLE})
FAULTY = {
    "a.csv is a link": {"a.zip": link()},
    "a.csv is encrypted": {"a.zip": with_field(PLAIN, 8, b"\1")},
    "a.zip: not a zip archive": {"a.zip": PLAIN[:-30]},
    "or a damaged one": {"a.zip": with_field(PLAIN, 24, b"\5\0\0\0")},  # a size that lies
    "b.zip is an archive within": {"a.zip": zipped({"b.zip": PLAIN})},
    "unusual way": {"a.zip": zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2)},
    "only .zip": {"a.tar.gz": b""},
    "A.CSV: the upload has this name twice": {"a.zip": PLAIN, "A.CSV": TABLE},
    "a/b.csv: the upload has this name twice": {"a": "", "a/b.csv": TABLE},
    "not a usable file name": {"a.zip": zipped({"a\n.csv": TABLE})},
    "more than 3 files": {"a.zip": zipped({f"{n}.csv": "" for n in range(4)})},
    "larger than 1 MB when unpacked": {"a.zip": zipped(dict.fromkeys("ab", b"0" * 600_000))},
}


@pytest.mark.parametrize("cause", FAULTY)
def test_a_faulty_archive_is_refused(unpacked, cause):
    with pytest.raises(gtadb.InputError, match=cause):
        unpacked(FAULTY[cause], files=3, unpacked_bytes=1_000_000)


def test_a_stream_is_read_no_further_than_the_limit():
    stream = io.BytesIO(bytes(5_000_000))
    with pytest.raises(gtadb.InputError, match="larger than 1 MB as sent"):
        read_upload([("a.csv", stream)], limits=Limits(sent_bytes=1_000_000))
    assert stream.tell() < 1_100_000


def test_each_limit_has_its_own_error(refused):
    assert "more than 2 files" in refused(dict.fromkeys("abc", ""), files=2)
    assert "when unpacked" in refused({"a.zip": PLAIN}, unpacked_bytes=10)
    assert "once read" in refused({"a.csv": TABLE}, model_bytes=100)
    assert "more than 0.5 s" in refused(ENDLESS, seconds=0.5)
    assert "more than 20 MB of memory" in refused(ENDLESS, memory_bytes=20_000_000, kernel=False)
    assert "memory" in refused(ENDLESS, memory_bytes=20_000_000)


def test_the_reader_has_no_secrets_and_its_crash_is_an_error(refused, monkeypatch, temporary):
    monkeypatch.setenv("NEO4J_PASSWORD", "secret")
    others = readers()
    with ThreadPoolExecutor(1) as pool:
        message = pool.submit(refused, ENDLESS)
        while not message.done() and not list(temporary.glob("*/files/40.dss")):
            time.sleep(0.02)
        (reader,) = set(readers()) - set(others)
        environment = reader.environ()
        reader.kill()
        assert "crashed" in message.result()
    assert not [name for name in environment if name.startswith(("NEO4J", "GTADB"))]
