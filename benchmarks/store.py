"""Times imports, pulls, queries and jobs on a server, mostly against the bare driver.

    python benchmarks/store.py NETWORKS [SERVER]...

NETWORKS is a folder of OpenDSS models: see docs/internals/benchmarks.md. SERVER is neo4j, which is
the default, neo4j-5 or arcadedb.
"""

import random
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

import neo4j
from measure import show, timed

import gtadb
from gtadb.service import worker
from gtadb.store import jobs, models, plans
from gtadb.store.database import Database, Transaction
from gtadb.store.queries import named
from gtadb.store.statements import statement

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.oracles.oracle import IEEE123, IEEE9500
from support.running import servers
from support.running.stored_models import store

RUNS = 9
GRAPH = ("_nodes", "_relationships", "_buses")
WORDS = {"trace": "downstream", "other_trace": "feeder-path", "property": "required_flow"}
WORDS |= {"is": ">", "value": "10", "state": "auto"}


def fresh(network):
    """Return a copy of the network that has nothing cached from an earlier run."""
    return gtadb.Network(network.components, network.nodes, network.warnings)


def messages(database, name, network):
    """Import the network, and return the statements and rows that created its graph."""
    sent, run = [], Transaction.run
    Transaction.run = lambda tx, file, **given: sent.append((file, given)) or run(tx, file, **given)
    try:
        store(database, name, network)
    finally:
        Transaction.run = run
    return [(file, given) for file, given in sent if file.endswith(GRAPH)]


def renamed(sent, name):
    """Return the recorded statements with their rows moved to a model of another name."""

    def row(old):
        return old | {key: name for key in ("model", "version_id") if key in old}

    return [
        (statement(file), {label: list(map(row, rows)) for label, rows in given.items()})
        if file == "create_nodes"
        else (statement(file), given | {"version_id": name})
        for file, given in sent
    ]


def transfers(database, driver, network):
    """Yield the seconds for an import, the driver's same write, a pull and the driver's read."""
    sent = messages(database, "feeder", network)

    def send(batches):
        with driver.session() as session, session.begin_transaction() as transaction:
            for text, given in batches:
                transaction.run(text, given).consume()

    def read(version):
        with driver.session() as session:
            last = version.components - 1
            span = {"groups": [[at, min(at + 249, last)] for at in range(0, last + 1, 250)]}
            return list(session.run(statement("pull"), span, version_id=version.graph))

    for run in range(RUNS):
        importing, version = timed(store, database, f"feeder-{run}", fresh(network))
        sending, _ = timed(send, renamed(sent, f"bare-{run}"))
        yield importing, sending, timed(models.pull, database, version)[0], timed(read, version)[0]


def queries(database, driver, network):
    """Yield each named query's name, and gtadb's and the driver's median time for 11 switches."""
    version = models.find(database, "feeder")
    switches = random.Random(1).sample([c.id for c in network if c.is_switch], 11)
    for query in named.catalogue().values():
        times = []
        for id in switches:
            words = WORDS | {"model": "feeder", "id": id, "other": switches[0]}
            words = {key: words[key] for key in query.parameters}
            given = named._parameters(database, version, query, words)
            with driver.session() as session:
                bare, _ = timed(lambda q=query, g=given, s=session: list(s.run(q.cypher, g)))
            times.append((timed(named.run, database, query, words, 600, 10**6)[0], bare))
        yield query.name, *map(median, zip(*times, strict=True))


def copies(network, count):
    """Return one model with `count` separate copies of a feeder. The first keeps its ids."""
    components, nodes = list(network), dict(network.nodes)
    for n in range(1, count):
        components += (
            replace(c, id=f"{c.id}~{n}", nodes=tuple(f"{node}~{n}" for node in c.nodes))
            for c in network
        )
        nodes |= {(system, f"{name}~{n}"): node for (system, name), node in network.nodes.items()}
    return gtadb.Network(components, nodes)


def job_costs(database, network, fail):
    """Return the median seconds to run a job and to read its plan, by the number of feeders."""
    versions = {n: store(database, f"copies-{n}", copies(network, n)) for n in (1, 50)}
    terms = {"algorithm": "hybrid", "stages": 1, "lock": (), "mission": None, "rating": "emergency"}

    def job(version):
        jobs.submit(database, version, worker.request(database, version, fail=[fail], **terms))
        claimed = jobs.claim(database, 30)
        worker.run(database, claimed, 30)
        return claimed.id

    times = {n: [] for n in versions}
    for _ in range(4 * RUNS + 1):
        for n, version in versions.items():
            seconds, id = timed(job, version)
            times[n].append((seconds, timed(plans.read, database, id)[0]))
    return {n: list(map(median, zip(*rows, strict=True))) for n, rows in times.items()}


def against(ours, bare):
    """Return a row's cells: two times and their ratio."""
    return f"{ours * 1000:,.0f} ms", f"{bare * 1000:,.0f} ms", f"{ours / bare:.2f}"


def main(folder, *kinds):
    kinds = kinds or ("neo4j",)
    large, small = (gtadb.read(Path(folder) / model) for model in (IEEE9500, IEEE123))
    moved, asked, planned = [], {}, []
    for kind in kinds:
        with (
            tempfile.TemporaryDirectory() as home,
            servers.running(kind, Path(home)) as server,
        ):
            address = server.address()
            bare = neo4j.GraphDatabase.driver(
                address.uri, auth=address.writer, notifications_min_severity="OFF"
            )
            with Database(address) as database, bare:
                times = list(map(median, zip(*transfers(database, bare, large), strict=True)))
                moved += [[kind, "import", *against(*times[:2])]]
                moved += [[kind, "pull", *against(*times[2:])]]
                for name, *pair in queries(database, bare, large):
                    asked.setdefault(name, []).extend(against(*pair)[::2])
                costs = job_costs(database, small, "Line.l53")
                planned += [[kind, "job", *against(costs[50][0], costs[1][0])]]
                planned += [[kind, "reading its plan", *against(costs[50][1], costs[1][1])]]
    show(["Server", "IEEE 9500", "gtadb", "Bare driver", "Ratio"], moved)
    headers = ["Query", *(word for kind in kinds for word in (kind, "Ratio"))]
    show(headers, [[name, *cells] for name, cells in asked.items()])
    show(["Server", "IEEE 123", "50 feeders", "1 feeder", "Ratio"], planned)


if __name__ == "__main__":
    main(*sys.argv[1:])
