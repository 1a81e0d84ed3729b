"""Processes and a Dask cluster give the rows of one process, whatever dies on the way."""

import json
import multiprocessing
import socket
import subprocess
import sys
from contextlib import ExitStack
from itertools import combinations

import pytest
from support.running.stored_models import eventually

import gtadb
from gtadb import contingency
from gtadb.model.errors import GtadbError
from gtadb.studies.contingency import processes

MODEL = "example:ship"
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def expected():
    return contingency(gtadb.read(MODEL), algorithm="hybrid")


def once_under_way(act):
    """A progress callback that acts when the first result is in."""
    return lambda text: text.startswith("1 of") and act()


@pytest.mark.slow
def test_processes_give_the_same_rows_when_all_are_killed(expected):
    killed, others = [], set(multiprocessing.active_children())

    def kill():
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
            killed.append(process)

    network = gtadb.read(MODEL)
    assert (
        contingency(network, None, "hybrid", workers=2, progress=once_under_way(kill)) == expected
    )
    assert len(killed) == 2
    assert set(multiprocessing.active_children()) == others


def test_a_case_that_kills_every_process_says_so(monkeypatch):
    def send(worker, *messages):
        worker.process.kill() if messages[-1].name == "fatal" else real(worker, *messages)

    real = processes._Worker.send
    monkeypatch.setattr(processes._Worker, "send", send)
    monkeypatch.setattr(processes, "_ATTEMPTS", 2)
    cases = {"fine": "left-line", "fatal": "gun"}
    fatal, fine = contingency(gtadb.read(MODEL), cases, "hybrid", workers=2)
    assert (fatal.status, fine.status) == ("error", "planned")
    assert "2 processes died" in fatal.error


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler or a worker. Each is ended with the test."""
    with ExitStack() as running:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
            log = running.enter_context((tmp_path / "dask.log").open("a"))
            process = running.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            running.callback(process.kill)
            return process

        yield start


@pytest.mark.slow
def test_a_cluster_gives_the_same_rows_while_any_worker_is_left(
    dask, tmp_path, expected, cli, monkeypatch
):
    from distributed import Client

    file = tmp_path / "scheduler.json"
    dask("scheduler", "--port", "0", "--scheduler-file", file)

    def worker(threads):
        options = ("--no-nanny", "--nthreads", threads, "--local-directory", tmp_path)
        return dask("worker", "--scheduler-file", file, *options)

    workers = [worker("1"), worker("2")]
    eventually(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        rows = cli("contingency", MODEL, "--algorithm", "hybrid", "--scheduler", address)
        assert rows == [row.to_dict() for row in expected]

        def replace_both():
            for process in workers:
                process.kill()
            workers.append(worker("1"))  # it joins after the model was sent

        watch = once_under_way(replace_both)
        rows = contingency(gtadb.read(MODEL), None, "hybrid", scheduler=address, progress=watch)
        assert (rows, len(workers)) == (expected, 3)
        client.wait_for_workers(1, timeout=120)
        [plugins] = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        assert not any(name.startswith("gtadb") for name in plugins)

        monkeypatch.setattr("gtadb.studies.contingency.cluster._NO_WORKER_S", 0.2)
        monkeypatch.setattr("gtadb.studies.contingency.cluster._QUIET_S", 0.2)
        real = [row for row in expected if row.members]  # a bare busbar has no id
        many = {f"{a.name}, {b.name}": a.failed + b.failed for a, b in combinations(real, 2)}

        def kill_with_results():
            eventually(lambda: sum(map(len, client.has_what().values())) > 5)
            workers[-1].kill()  # it takes finished results with it, which were not yet fetched

        watch = once_under_way(kill_with_results)
        with pytest.raises(GtadbError, match="has had no worker"):
            contingency(gtadb.read(MODEL), many, "hybrid", scheduler=address, progress=watch)


def test_a_scheduler_that_does_not_answer(refusal, monkeypatch):
    monkeypatch.setattr("gtadb.studies.contingency.cluster._CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot reach" in refusal(1, "contingency", MODEL, "--scheduler", address)


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:port", "tpc://127.0.0.1:1", "127.0.0.1", ""])
def test_a_malformed_address_is_refused(refusal, address):
    arguments = ("contingency", MODEL, "--algorithm", "hybrid", "--scheduler", address)
    assert "tcp://host:port" in refusal(2, *arguments)


def test_without_dask_the_error_names_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "gtadb.studies.contingency.cluster", raising=False)
    assert ".[dask]" in refusal(2, "contingency", MODEL, "--scheduler", "unused")
