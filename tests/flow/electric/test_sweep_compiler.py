"""The kernels run as written, or compiled, wherever numba can or cannot keep its cache."""

import math
import os
import platform
import subprocess
import sys

import pytest

import gtadb
from gtadb.flow.electric import compiler

DEVICES = """
    new circuit.c basekv=12.47 mvasc3=300 mvasc1=250
    new transformer.t phases=3 buses=[sourcebus r] kvs=[12.47 12.47] kvas=[5000 5000] xhl=0.1
    new regcontrol.t transformer=t winding=2 vreg=124 band=2 ptratio=60
    new line.l1 bus1=r bus2=a r1=0.3 x1=0.6 r0=0.8 x0=1.9 length=3
    new line.l2 bus1=a bus2=b r1=0.3 x1=0.6 r0=0.8 x0=1.9 length=2
    new load.odd bus1=a.2 phases=1 kv=7.2 kw=400 pf=0.9
    new load.cvr bus1=b kv=12.47 kw=900 kvar=400 model=4 cvrwatts=0.7 cvrvars=2.6
    new generator.held bus1=b kv=12.47 kw=300 model=3 vpu=1 maxkvar=900 minkvar=-900
    new generator.even bus1=a kv=12.47 kw=200 model=7 balanced=yes
"""


def test_both_ways_give_the_same_flow(dss_file, monkeypatch):
    master, flows = dss_file(DEVICES), []
    for allowance in (math.inf, -1):
        monkeypatch.setattr(compiler, "_allowance", allowance)
        flows.append(gtadb.power_flow(gtadb.read(master)))

    # On other processors, NumPy's own build may fuse a multiplication with an addition.
    rounding = 0 if platform.machine() in ("x86_64", "AMD64") else 1e-9
    assert flows[0].volts == pytest.approx(flows[1].volts, rel=rounding, abs=0)
    assert flows[0].taps == flows[1].taps


def test_a_small_plan_does_not_load_numba():
    script = (
        "import sys, gtadb; print(gtadb.restore(gtadb.read('example:town')).operations, "
        "'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )

    assert done.stdout.split() == ["4", "False"]


@pytest.mark.slow
def test_it_compiles_where_no_folder_can_hold_the_cache(tmp_path):
    (tmp_path / "file").touch()
    # numba tries only the folder that is named, and cannot make one under a file.
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
    }
    script = (
        "from gtadb.flow.electric import compiler, kernels; "
        "print(compiler.run(10**6, kernels._dot, 1 + 2j, 3 + 4j))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | nowhere
    )

    assert (done.stdout, done.stderr) == (f"{1.0 * 3 + 2 * 4}\n", "")
