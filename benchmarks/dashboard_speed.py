"""Times the map against plain Leaflet, and the API with many readers against one reader.

    python benchmarks/dashboard_speed.py NETWORKS

NETWORKS is a folder of OpenDSS models: see docs/internals/benchmarks.md.
"""

import itertools
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from statistics import median, quantiles

from measure import show, timed

import gtadb
from gtadb.store.database import Database

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.oracles.oracle import IEEE9500
from support.running import browser, servers
from support.running.dashboard import command, dashboard
from support.running.stored_models import eventually, store

RUNS, READERS, SECONDS = 5, 20, 12
MODEL, FAIL = "/api/v1/models/big", "Line.ln6291242-1"

# The same payload, as one Leaflet layer for each component, on Leaflet's own canvas.
PLAIN = f"""<link rel=stylesheet href=/leaflet/leaflet.css><script src=/leaflet/leaflet.js></script>
<div id=map style="width: 1088px; height: 700px"></div><script type=module>
const {{ components }} = await (await fetch("{MODEL}/map")).json();
const map = L.map("map", {{ crs: L.CRS.Simple, preferCanvas: true, zoomSnap: 0, minZoom: -4,
    zoomAnimation: false, zoomDelta: 0.75 }}).fitBounds([[0, 0], [1000, 1000]]);
for (const {{ points }} of components) {{
    const places = points.map(([x, y]) => [y, x]);
    (places[1] ? L.polyline(places) : L.circleMarker(places[0], {{ radius: 2 }})).addTo(map);
}}
requestAnimationFrame(() => performance.mark("drawn network"));
</script>"""
ZOOMING = """async () => {
    const frame = () => new Promise(requestAnimationFrame), started = performance.now();
    for (let n = 0; n < 30; n++) {
        document.querySelector(`.leaflet-control-zoom-${n % 2 ? "out" : "in"}`).click();
        await frame();
    }
    return (performance.now() - started) / 30;
}"""


def connection(site):
    return HTTPConnection(site.url.removeprefix("http://"))


def fetch(opened, token, path, encoding="gzip"):
    headers = {"Authorization": f"Bearer {token}", "Accept-Encoding": encoding}
    opened.request("GET", path, headers=headers)
    response = opened.getresponse()
    body = response.read()
    if response.status != 200:
        raise RuntimeError(f"{path}: {response.status}")
    return body


def mark(page, name):
    """Wait for a performance mark, and return its milliseconds since the page began to load."""
    found = "(name) => performance.getEntriesByName(name)[0]?.startTime"
    return eventually(lambda: page.evaluate(found, name))


def drawing(site):
    """Print how long the map takes to draw and to zoom, beside plain Leaflet."""
    with browser.chromium() as chromium:
        page = chromium.new_page(viewport={"width": 1440, "height": 900})
        page.route("**/plain", lambda route: route.fulfill(body=PLAIN, content_type="text/html"))
        page.goto(site.link("viewer"))
        page.goto(f"{site.url}/models/big")
        cold = mark(page, "drawn network"), mark(page, "drawn state")
        runs = []
        for _ in range(RUNS):
            page.goto(f"{site.url}/models/big")
            ours = mark(page, "drawn network"), mark(page, "drawn state"), page.evaluate(ZOOMING)
            page.goto(f"{site.url}/plain")
            runs.append((*ours, mark(page, "drawn network"), page.evaluate(ZOOMING)))
    first, coloured, frame, plain_first, plain_frame = map(median, zip(*runs, strict=True))
    rows = [
        ("First draw", first, plain_first),
        ("Coloured by service", coloured, plain_first),
        ("First draw, on a server just started", cold[0], plain_first),
        ("Coloured, on a server just started", cold[1], plain_first),
        ("One frame of a zoom", frame, plain_frame),
    ]
    show(
        ["IEEE 9500", "gtadb", "Plain Leaflet", "Ratio"],
        [[name, f"{a:,.0f} ms", f"{b:,.0f} ms", f"{a / b:.2f}"] for name, a, b in rows],
    )


def payloads(site, token):
    """Print the sizes of the map and of one state, before and after compression."""

    def size(part, encoding):
        return f"{len(fetch(connection(site), token, f'{MODEL}/{part}', encoding)) / 1e3:,.0f} kB"

    rows = [[part, size(part, "identity"), size(part, "gzip")] for part in ("map", "state")]
    show(["Payload", "As JSON", "As sent"], rows)


def latencies(site, token, paths, readers, pause_s):
    """Return the median latency, its 95th percentile, and the requests answered each second."""

    def read(seed):
        opened, times, chance = connection(site), [], random.Random(seed)
        end = time.monotonic() + SECONDS
        for path in itertools.cycle(chance.sample(paths, len(paths))):
            time.sleep(chance.uniform(0, 2 * pause_s))
            if time.monotonic() > end:
                break
            times.append(timed(fetch, opened, token, path)[0])
        return times

    with ThreadPoolExecutor(readers) as pool:
        times = [seconds for each in pool.map(read, range(readers)) for seconds in each]
    return median(times), quantiles(times, n=20, method="inclusive")[-1], len(times) / SECONDS


def reading(site, token):
    """Print the latency for one reader and for many, while a worker runs a screening."""

    def ask(**terms):
        return site.call("planner", "POST", "/jobs", json={"model": "big", **terms}).json()["id"]

    def state(id):
        return site.call("viewer", "GET", f"/jobs/{id}").json()["state"]

    plan = ask(fail=[FAIL])
    eventually(lambda: state(plan) == "done")
    paths = ["/api/v1/plans", f"/plans/{plan}", f"/api/v1/plans/{plan}", f"/api/v1/jobs/{plan}"]
    paths += [f"/api/v1/plans/{plan}/states/{step}" for step in range(3)]
    for path in paths:
        fetch(connection(site), token, path)
    rows = []
    for pace, pause_s in (("a request a second", 1), ("without a pause", 0)):
        job = ask(kind="screening", algorithm="daop", vmin=0.9 - pause_s / 100)
        eventually(lambda job=job: state(job) == "running")
        one, many = (latencies(site, token, paths, n, pause_s) for n in (1, READERS))
        site.call("planner", "POST", f"/jobs/{job}/cancel").raise_for_status()  # so it still ran
        for name, a, b in zip(("median", "95th percentile"), one, many, strict=False):
            cells = f"{a * 1e3:,.0f} ms", f"{b * 1e3:,.0f} ms", f"{b / a:.1f}", f"{many[2]:.0f}"
            rows.append([f"{pace}, {name}", *cells])
    headers = ["While a job runs", "One reader", f"{READERS} readers", "Ratio", "Requests a second"]
    show(headers, rows)


def main(folder):
    with tempfile.TemporaryDirectory() as home, servers.own("neo4j", Path(home)) as server:
        with Database(server.address()) as database:
            store(database, "big", gtadb.read(Path(folder) / IEEE9500))
        with dashboard(server, home) as site, command(server.environment, "worker"):
            token = site.accounts.issue("viewer", "token", 3600)
            drawing(site)
            payloads(site, token)
            reading(site, token)


if __name__ == "__main__":
    main(*sys.argv[1:])
