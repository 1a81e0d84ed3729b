"""Measures the CPU time and peak memory of reading a model, and one ten times its size.

    python benchmarks/reading.py [ROWS] [csv] [sql] [cim]

The exit code is 1 if the larger model costs more than twelve times as much as the smaller.
"""

import importlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import peak_mb, show

FORMATS = ("csv", "sql", "cim")
ROWS, RUNS, TARGET = 10_000, 3, 12
NEARLY_EMPTY = 20  # rows: enough to load every library that a reader needs


def main(arguments):
    rows = next((int(word) for word in arguments if word.isdigit()), ROWS)
    formats = [word for word in arguments if word in FORMATS] or FORMATS
    with tempfile.TemporaryDirectory() as scratch:
        results = [compare(name, rows, Path(scratch)) for name in formats]
    headers = ["Format", "Components", "CPU, s", "Ratio", "Peak memory, MB", "Ratio"]
    show(headers, [row for row, _ in results])
    return 0 if all(ratio <= TARGET for _, ratio in results) else 1


def compare(name, rows, scratch):
    """Return the table's row for one format, and the larger of its two ratios."""
    paths = [write(name, size, scratch) for size in (NEARLY_EMPTY, rows, 10 * rows)]
    # Sizes take turns, and the least counts, since other work on the machine only adds.
    runs = [[child("read", path) for path in paths] for _ in range(RUNS)]
    empty, small, large = ([*map(min, *same)] for same in zip(*runs, strict=True))
    row, ratios = [name.upper(), f"{small[0]:,} and {large[0]:,}"], []
    for figure, digits in ((1, 2), (2, 0)):
        less, more = small[figure] - empty[figure], large[figure] - empty[figure]
        ratios.append(more / less)
        row += [f"{less:.{digits}f} and {more:.{digits}f}", f"{ratios[-1]:.1f}"]
    return row, max(ratios)


def write(name, rows, scratch):
    """Write a model in a child process, since later children would inherit our peak memory."""
    folder = scratch / f"{name}-{rows}"
    folder.mkdir()
    return child("write", name, folder, rows)


def child(*arguments):
    """Run this script in a child process, and return the JSON that it prints."""
    command = [sys.executable, __file__, "--child", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def child_writes(name, folder, rows):
    target = Path(folder, "model.xml") if name == "cim" else Path(folder)
    return str(importlib.import_module(f"{name}_model").write(target, int(rows)) or target)


def child_reads(path):
    import gtadb

    start = time.process_time()
    network = gtadb.read(path)
    seconds = time.process_time() - start
    return len(network), seconds, peak_mb()


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        print(json.dumps({"write": child_writes, "read": child_reads}[sys.argv[2]](*sys.argv[3:])))
    else:
        sys.exit(main(sys.argv[1:]))
