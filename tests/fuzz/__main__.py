"""Fuzz the readers for a bounded time (docs/internals/benchmarks.md).

python tests/fuzz [TARGET...] [OPTIONS]
"""

import argparse
import contextlib
import importlib.util
import itertools
import multiprocessing
import os
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from mutations import extremes, mutated
from targets import TARGETS

from gtadb.model.errors import GtadbError

MEMORY_BYTES, SECONDS_AN_INPUT = 4 * 10**9, 10
LONGEST_LINE, MOST_LINES = 600, 25  # of an error


class HangError(BaseException):
    """No reader's `except Exception` can swallow it."""


class Run:
    """One target, in a process of its own, which a crash of native code may end."""

    def __init__(self, name, options, counts):
        self.name, self.target, self.options, self.counts = name, TARGETS[name], options, counts
        self.chance, self.seen = random.Random(options.seed), set()

    def start(self, folder):
        os.chdir(folder)
        samples = self.target.samples()
        for sample in samples:  # which must pass, and which compile the solver
            self.target.run(sample)
        warnings.simplefilter("error")
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        signal.signal(signal.SIGPROF, self._give_up)
        if self.options.replay:
            return self.target.run(self.options.replay.read_bytes())
        self.end = time.process_time() + self.options.seconds
        if self.options.extremes:
            for data in itertools.chain(*map(extremes, samples)):
                self.execute(data)
            return None
        if not self.options.plain and importlib.util.find_spec("atheris"):
            self._guided(samples)
        while True:
            self.execute(mutated(self.chance.choice(samples), self.chance))

    def _guided(self, samples):
        """libFuzzer keeps the inputs that reach new branches of the readers, and changes those."""
        import atheris

        def change(data, most, _):
            if self.chance.random() < (0.8 if self.target.is_binary else 0.1):
                return atheris.Mutate(data, most)
            # Most of what it keeps is refused early, so the samples stay in play.
            return mutated(self.chance.choice((data, *samples[:1], *samples)), self.chance)[:most]

        for function in _functions_of("gtadb.formats."):
            atheris.instrument_func(function)
        Path("corpus").mkdir()
        for number, sample in enumerate(samples):
            Path("corpus", str(number)).write_bytes(sample)
        flags = f"-seed={self.options.seed} -max_len=100000 -verbosity=0 -rss_limit_mb=0"
        atheris.Setup(["fuzz", "corpus", *flags.split()], self.execute, custom_mutator=change)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        atheris.Fuzz()

    def execute(self, data):
        if time.process_time() > self.end:
            os._exit(0)
        Path("last").write_bytes(data)
        self.counts[0] += 1
        # The second limit is for native code, which Python's handler has to wait for.
        most = int(time.process_time()) + 3 * SECONDS_AN_INPUT
        resource.setrlimit(resource.RLIMIT_CPU, (most, resource.RLIM_INFINITY))
        signal.setitimer(signal.ITIMER_PROF, SECONDS_AN_INPUT)
        try:
            self.target.run(data)
            self.counts[1] += 1
        except GtadbError as error:
            lines = str(error).split("\n")
            if len(lines) > MOST_LINES or max(map(len, lines)) > LONGEST_LINE:
                self._found(data, error, "a long message")
        except (Exception, HangError) as error:
            frames = traceback.extract_tb(error.__traceback__)
            at = [frames[0], *(f for f in frames if "gtadb" in Path(f.filename).parts)][-1]
            self._found(data, error, f"{type(error).__name__} at {at.filename}:{at.lineno}")
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    def _found(self, data, error, kind):
        if kind not in self.seen:
            self.seen.add(kind)
            self.keep(data, f"{kind}: {error!s:.150}")

    def keep(self, data, what):
        self.counts[2] += 1
        path = self.options.findings / f"{self.name}-{self.options.seed}-{self.counts[2]}"
        path.write_bytes(data)
        print(f"{path}: {what}", flush=True)

    def _give_up(self, *_):
        raise HangError


def _functions_of(package):
    modules = [module for name, module in sys.modules.items() if name.startswith(package)]
    owners = [*modules, *(v for m in modules for v in vars(m).values() if isinstance(v, type))]
    found = (value for owner in owners for value in vars(owner).values())
    return {f for f in found if hasattr(f, "__code__") and f.__module__.startswith(package)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; by default all")
    parser.add_argument("--seconds", type=float, default=60, help="of CPU time, for each")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--findings", type=_absolute, help="where inputs that fail are kept")
    parser.add_argument("--plain", action="store_true", help="do without atheris")
    parser.add_argument("--extremes", action="store_true", help="try each number at its extremes")
    parser.add_argument("--replay", type=_absolute, help="run one input, and show its traceback")
    options = parser.parse_args()
    options.findings = options.findings or Path(tempfile.mkdtemp(prefix="gtadb-fuzz-"))
    options.findings.mkdir(parents=True, exist_ok=True)
    forking, findings = multiprocessing.get_context("fork"), 0
    for name in options.targets or TARGETS:
        run = Run(name, options, counts := forking.RawArray("i", 3))
        with tempfile.TemporaryDirectory() as folder:
            child = forking.Process(target=run.start, args=[folder])
            child.start()
            child.join()
            if child.exitcode:
                last = Path(folder, "last")
                run.keep(last.read_bytes() if last.exists() else b"", f"exit {child.exitcode}")
        print(f"{name}: {counts[0]:,} inputs, {counts[1]:,} accepted, {counts[2]} findings")
        sys.stdout.flush()
        findings += counts[2]
    with contextlib.suppress(OSError):
        options.findings.rmdir()
    return int(findings > 0)


def _absolute(name):
    return Path(name).resolve()


sys.exit(main())
