"""A small pandapower net, and the fixtures that save and read it."""

import copy
import importlib

import pytest
from support.inputs.pandapower_nets import CABLE

from gtadb.formats.pandapower.reader import read_pandapower

pp = pytest.importorskip("pandapower")


@pytest.fixture(scope="module", autouse=True)
def _one_empty_net():
    """pandapower builds an empty net for each file that it loads, which is half of the time."""
    empty = pp.create_empty_network()
    with pytest.MonkeyPatch.context() as patch:
        for module in ("io_utils", "convert_format"):
            loader = importlib.import_module(f"pandapower.{module}")
            patch.setattr(loader, "create_empty_network", lambda: copy.deepcopy(empty))
        yield


@pytest.fixture(scope="module", autouse=True)
def _without_numba():
    """Examples and relays solve their nets with Numba, which first spends seconds on compiling."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pp.auxiliary, "_check_if_numba_is_installed", lambda *_, **__: False)
        yield


@pytest.fixture(scope="module")
def pristine():
    # grid - hv -T1- a -L1- b -L2- c
    #                       |      |
    #                     shop    mill
    net = pp.create_empty_network()
    for name, kv in [("hv", 110), ("a", 20), ("b", 20), ("c", 20)]:
        pp.create_bus(net, kv, name=name, geodata=(len(net.bus), 7))
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=10, name="grid")
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", tap_pos=-1, name="T1")
    pp.create_line(net, 1, 2, 4, CABLE, name="L1")
    pp.create_line(net, 2, 3, 6, CABLE, name="L2")
    pp.create_load(net, 2, 2, 0.5, name="shop")
    pp.create_load(net, 3, 3, 1, name="mill")
    return net


@pytest.fixture
def net(pristine):
    return copy.deepcopy(pristine)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "net.json"


@pytest.fixture
def read(path):
    """Save a net and read it. Its empty tables are left out, since they take most of the time."""

    def save_and_read(net):
        saved = copy.copy(net)
        for name in [name for name in net if getattr(net[name], "empty", False)]:
            del saved[name]
        pp.to_json(saved, str(path))
        return read_pandapower(path)

    return save_and_read
