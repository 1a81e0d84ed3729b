"""What a command does to its own process, so as to start and end sooner."""

import subprocess
import sys

SCRIPT = """
import sys
from gtadb.cli import main
from gtadb.flow.electric import compiler

compiler._allowance = 0
assert main() == 0
print(sorted({"numba", "opendssdirect", "pandas", "scipy.linalg"} & {*sys.modules}))
import pandas, scipy.linalg
"""


def test_a_command_skips_the_optional_imports_of_its_libraries_and_nobody_elses(dss_file):
    master = dss_file("""
        new circuit.c basekv=12.47
        new line.l bus1=sourcebus bus2=a
        new load.x bus1=a kv=12.47 kw=100
    """)

    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, "flow", master], capture_output=True, text=True, check=True
    )

    assert done.stdout.splitlines()[-1] == "['numba', 'opendssdirect']"
    assert done.stderr == ""
