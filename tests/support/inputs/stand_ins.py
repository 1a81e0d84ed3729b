"""Files for those that the manual's examples suppose a reader to have."""

import importlib.util
import re
import shutil
import zipfile
from pathlib import Path

from support import manual
from support.paths import ROOT, SHARED

_NETWORKS = SHARED / "networks"
_CIGRE = str(_NETWORKS / "cim/cigre-mv-cgmes/Rootnet_FULL_NE_24J13h_{}.xml")
_WATER = Path(importlib.util.find_spec("wntr").origin).parent / "library" / "networks"

_TEXTS = {
    "Master.dss": f'Redirect "{_NETWORKS}/opendss/ieee123-switches/123Bus/IEEE123Switches.dss"\n',
    "critical.csv": "id,priority\ns48,9\n",
    "critical_customers.csv": "id,priority\ns48,9\n",
    "links.csv": "component,needs\npump.9,Load.s76a\n",
    "valves.csv": "id,operable\npipe.1*,yes\n",
}
_COPIES = {
    "IEEE123.xml": _NETWORKS / "cim/ieee123/IEEE123.xml",
    "grid_EQ.xml": _CIGRE.format("EQ"),
    "grid_TP.xml": _CIGRE.format("TP"),
    "grid_SSH.xml": _CIGRE.format("SV"),  # this model has its loads' powers there
    "town.inp": _WATER / "Net3.inp",
    "water.inp": _WATER / "Net1.inp",
}


def _assets(name):
    """The database, mapping and tables that the walk-through ends with."""
    for block in manual.blocks(manual.PAGES["integration.md"]):
        manual.save(block)


def _cim_zip(name):
    with zipfile.ZipFile(name, "w") as packed:
        packed.write(_COPIES["IEEE123.xml"], "IEEE123.xml")


def _geopackage(name):
    from support.inputs.gis_files import feature, geopackage

    drawn = [
        feature("grid", "source", (500_000, 0)),
        feature("mill-road", "line", (500_000, 0), (500_100, 0)),
        feature("farms", "load", (500_100, 0), demand=300),
    ]
    geopackage(Path(name), "network", drawn, "EPSG:32631")


def _pandapower(name):
    import pandapower.networks

    net = pandapower.networks.case33bw()
    net.line.loc[1, "name"] = "L1"
    pandapower.to_json(net, name)


def _plan(name):
    manual.run(provide("gtadb restore Master.dss --fail l53 --json") + f" > {name}")


_MAKERS = {
    "assets.toml": _assets,
    "case33bw.json": _pandapower,
    "grid.zip": _cim_zip,
    "net.json": _pandapower,
    "network.gpkg": _geopackage,
    "plan.json": _plan,
    "tables/": lambda name: shutil.copytree(ROOT / "gtadb/examples/town", name),
}


def provide(example):
    """Put each file that it names in the working directory, unless one is there."""
    for name in re.findall(r"[\w./]+", example):
        if Path(name).exists():
            continue
        if name in _TEXTS:
            Path(name).write_text(_TEXTS[name], "utf-8")
        elif name in _COPIES:
            shutil.copy(_COPIES[name], name)
        elif name in _MAKERS:
            _MAKERS[name](name)
    return example
