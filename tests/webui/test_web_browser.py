"""The dashboard as people use it: in Chromium, against real processes."""

import csv
import io
import re
import sys
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import expect
from support.running import browser, servers
from support.running.dashboard import command, dashboard
from support.running.web_client import RING, WATER, read
from support.selection import missing

from gtadb.formats.sources import EXAMPLES

TOWN = sorted((EXAMPLES / "town").glob("*.csv"))
MARKUP = "=<img src=x onerror=alert(1)>"
GREEN = (11, 138, 107)  # of what is restored
PURPLE, LILAC = (106, 27, 154), (213, 180, 234)  # of a tag, and of a work zone that is dead
MOST_DRAWN = 100  # in place of the real limit, so that a model past it is quick to store
# To save time, the browser may keep the scripts, and a missing worker is noticed sooner.
SERVE = f"""from gtadb import cli; from gtadb.store import jobs
from gtadb.webui import app, workbench
app._App.get_send_file_max_age = lambda *_: 3600; jobs._PATIENCE_S = 0.3
workbench.MOST_COMPONENTS = {MOST_DRAWN}; cli.main()"""

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def chromium():
    if not browser.PATH:
        missing("no Chromium: install it, or name it in GTADB_TEST_CHROMIUM")
    with browser.chromium() as running:
        yield running


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    """Not the shared one, whose jobs a worker would take, and which may not be stopped."""
    with servers.own(servers.quick(), tmp_path_factory.mktemp("home")) as server:
        yield server


@pytest.fixture(scope="module")
def site(chromium, own_server):
    program = [sys.executable, "-c", SERVE]
    with dashboard(own_server, None, "--second-person", program=program) as running:
        yield running


@pytest.fixture(scope="class")
def worker(own_server):
    with command(own_server.environment, "worker"):
        yield


@pytest.fixture(scope="module")
def page(chromium):
    """The tests share one window, as a new one costs over a second."""
    opened = chromium.new_page(viewport={"width": 1440, "height": 900})
    opened.set_default_timeout(90_000)
    return opened


@pytest.fixture
def visit(page, site):
    """Opens a signed-in page. Any error in its console, dialogue or foreign request fails."""
    problems, statuses = [], []

    def logged(message):
        expected = any(f"status of {status}" in message.text for status in statuses)
        if message.type in ("error", "warning") and not expected:
            problems.append(message.text)

    def requested(request):
        if not request.url.removeprefix("blob:").startswith(f"{site.url}/"):
            problems.append(request.url)

    listeners = {
        "console": logged,
        "request": requested,
        "pageerror": lambda error: problems.append(error),
        "dialog": lambda dialog: (problems.append(dialog.message), dialog.dismiss()),
    }

    def open_page(role, path="/", refused=()):
        statuses.extend(refused)
        page.goto("about:blank")  # or the last page would poll without its session
        page.context.clear_cookies()
        page.goto(f"{site.link(role)}?next={quote(path)}" if role else site.url + path)
        return page

    for event, listener in listeners.items():
        page.on(event, listener)
    yield open_page
    page.goto("about:blank")
    page.emulate_media(media="null")
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    assert problems == []


def upload(site, name, files):
    sent = [("files", (path.name, path.read_bytes())) for path in files]
    response = site.call("planner", "POST", "/models", data={"name": name}, files=sent)
    assert response.ok, response.text


def planned(site, visit, name, role="approver", **options):
    """The review page of the town's plan."""
    site.store(name, read("example:town"))
    job = site.call("planner", "POST", "/jobs", json={"model": name, "alternatives": True}).json()
    page = visit(role, f"/jobs/{job['id']}", **options)
    expect(page.locator("#verdict")).to_contain_text("no rule is broken")
    drawn(page)
    return page


def drawn(page):
    page.wait_for_selector("canvas[data-drawn=state]")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def find(page, words, label=None):
    page.get_by_role("combobox", name="Find a component").fill(words)
    page.keyboard.press("Enter")
    expect(page.locator("#inspector h2")).to_have_text(label or words)


def pixels(page, colour):
    """Where on the page the map has that colour."""
    return page.evaluate(
        """async (colour) => {
            await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
            const canvas = document.querySelector("#map canvas"), { width, height } = canvas;
            const copy = new OffscreenCanvas(width, height).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            const { data } = copy.getImageData(0, 0, width, height);
            const { left, top } = canvas.getBoundingClientRect(), found = [];
            for (let n = 0; n < width * height; n++) {
                if (colour.every((value, k) => data[4 * n + k] === value) && data[4 * n + 3] > 250)
                    found.push([left + (n % width), top + Math.floor(n / width)]);
            }
            return found;
        }""",
        colour,
    )


def tab_to(page, text):
    """By the keyboard alone."""
    label = "() => (e = document.activeElement).ariaLabel ?? (e.labels?.[0] ?? e).innerText"
    for _ in range(120):
        page.keyboard.press("Tab")
        if page.evaluate(label).strip().startswith(text):
            return
    pytest.fail(f"Tab does not reach '{text}'")


@pytest.mark.usefixtures("worker")
class TestWithAWorker:
    def test_from_an_upload_to_an_approved_sheet(self, visit, name, tmp_path):
        for path in TOWN:  # as it was before its failure
            (tmp_path / path.name).write_text(path.read_text().replace("failed", ""))
        page = visit("planner")
        page.get_by_label("Files").set_input_files(sorted(tmp_path.glob("*.csv")))
        page.get_by_label("Name", exact=True).fill(name)
        press(page, "Upload")
        expect(page.locator("#impact")).to_contain_text("All 12 loads have service")

        find(page, "mill-road")
        press(page, "Mark as failed")
        expect(page.locator("#impact")).to_contain_text("9 of 12 loads")
        find(page, "estate-switch")
        press(page, "Lock")
        find(page, "bridge-tie")  # open, beside a live feeder
        expect(page.locator("#inspector")).to_contain_text("A side may be live")
        press(page, "Make a plan")
        expect(page.locator(".headline")).to_contain_text("4 operations; 10 of 12 customers")
        expect(page.locator("#plan .facts")).to_contain_text("locked estate-switch")
        expect(page.locator("#missions")).to_contain_text("Not served")
        assert not pixels(page, GREEN)
        expect(page.get_by_role("button", name="Approve")).to_have_count(0)

        for _ in range(4):
            press(page, "Next")
        expect(page.locator("#caption")).to_contain_text("CLOSE bridge-tieRestores 7 loads")
        expect(page.locator("#missions .badge")).to_have_text("Served")
        # Of the 300 + 250 + 700 + 100 kW at priority 1, the farms' 300 stay without service.
        expect(page.locator("#totals")).to_contain_text("1,050 of 1,350")
        expect(page.locator("#loaded .link").first).to_have_text("river-road")
        page.mouse.click(*max(pixels(page, GREEN), key=lambda point: point[1]))
        expect(page.locator("#inspector h2")).to_have_text("hospital-boiler")
        expect(page.locator("#inspector")).to_contain_text("Needshospital-water")
        press(page, "Back")
        expect(page.locator("#missions")).to_contain_text("Not served")
        assert not pixels(page, GREEN)

        page = visit("approver", "/plans/" + re.search("plans/([0-9a-f]+)", page.url)[1])
        expect(page.locator("#verdict")).to_contain_text("no rule is broken")
        page.get_by_label("Comment").fill("Crew two is on its way.")
        press(page, "Approve")
        expect(page.locator(".events")).to_contain_text("Approved by approver")
        expect(page.get_by_role("button", name="Edit the steps")).to_have_count(0)
        page.get_by_role("link", name="Sheet").click()
        expect(page.locator(".stamp")).to_have_text("approved")
        expect(page.locator(".sheet .facts")).to_contain_text("Do not moveestate-switch")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download CSV").click()
        text = Path(download.value.path()).read_text("utf-8-sig")
        assert [(row["action"], row["component"]) for row in csv.DictReader(io.StringIO(text))] == [
            ("open", "north-breaker"),
            ("open", "church-switch"),
            ("open", "quarry-switch"),
            ("close", "bridge-tie"),
        ]
        page.emulate_media(media="print")
        expect(page.locator(".sheet tbody tr")).to_have_count(4)
        expect(page.locator(".sheet tbody tr").first).to_contain_text("CONFIRM OPEN")
        expect(page.locator(".sheet thead .running")).to_be_visible()
        expect(page.locator("nav:visible, button:visible")).to_have_count(0)

    def test_from_a_planned_outage_to_the_return_to_normal(self, site, visit, name, tmp_path):
        (tmp_path / "ring.csv").write_text(RING)
        site.store(name, read(tmp_path / "ring.csv"))
        page = visit("planner", f"/models/{name}")
        drawn(page)
        page.get_by_label("Task").select_option("Planned outage")
        find(page, "mill", "l2 (Mill Lane)")
        press(page, "Work on this")
        expect(page.locator("#inspector")).to_contain_text("work zone, and is still live")
        expect(page.get_by_label("Make before break")).to_be_checked()
        press(page, "Make a plan")
        orders = ["CLOSE IN PARALLEL tie (Bridge)", "OPEN s3", "OPEN s2"]
        expect(page.locator("#steps .order")).to_have_text(["Before switching", *orders])
        expect(page.locator("#steps .pairing")).to_have_count(2)
        press(page, "Edit the steps")
        page.get_by_label("Mark as a parallel: step 1").uncheck()
        expect(page.locator("#draft")).to_contain_text("It is a parallel even so")
        press(page, "Move down step 2, s3")
        press(page, "Remove step 3, s3")
        expect(page.locator("#draft-verdict")).to_contain_text("Not safe")

        moved = [{"id": "tie", "state": "on"}, *({"id": s, "state": "off"} for s in ("s2", "s3"))]
        site.call("planner", "POST", f"/models/{name}/states", json={"states": moved})
        page = visit("planner", f"/models/{name}?task=return-to-normal")
        expect(page.locator("#off-normal li")).to_have_text(["s2off", "s3off", "tie (Bridge)on"])
        assert not pixels(page, PURPLE) + pixels(page, LILAC)
        find(page, "l2", "l2 (Mill Lane)")
        press(page, "Place a tag")
        page.get_by_label("Why").fill(MARKUP)
        press(page, "Place the tag")
        expect(page.locator("#inspector .tag")).to_contain_text(f"{MARKUP}Placed by planner")
        expect(page.locator("#legend")).to_contain_text(re.compile("Work zone.*Tagged.*Off its"))
        assert pixels(page, PURPLE) and pixels(page, LILAC)

        page.locator("#tags").get_by_role("button", name="Remove the tag").click()
        assert len(site.call("viewer", "GET", f"/models/{name}/tags").json()["items"]) == 1
        press(page, "Yes, remove")
        expect(page.locator("#tags")).to_have_text("No tag is in force.")
        press(page, "Make a plan")
        expect(page.locator("#plan .facts")).to_contain_text("Left off normalnothing")
        page.get_by_role("link", name="Sheet").click()
        expect(page.locator("h1")).to_have_text("Switching plan: return to normal")
        expect(page.locator(".paired .order b")).to_have_text(["CLOSE IN PARALLEL", "OPEN"])

    def test_by_the_keyboard_alone(self, site, visit, name):
        site.store(name, read("example:ship"))
        site.accounts.add(name, "approver", "a long password")
        page = visit(None, f"/models/{name}", refused=[403])
        keys = page.keyboard
        expect(page.get_by_label("Name")).to_be_focused()
        keys.type(name)
        keys.press("Tab")
        keys.type("the wrong one\n")
        expect(page.get_by_role("alert")).to_contain_text("wrong")
        expect(page.get_by_label("Name")).to_be_focused()
        keys.press("Tab")
        keys.type("a long password\n")
        drawn(page)
        keys.type("/left-line\n")
        tab_to(page, "Mark as failed")
        keys.press("Enter")
        keys.press("Escape")
        tab_to(page, "The network.")
        keys.press("Enter")
        expect(page.locator("#inspector")).to_be_focused()
        tab_to(page, "Feeder path")
        keys.press("Space")
        expect(page.get_by_role("button", name="Feeder path")).to_have_attribute(
            "aria-pressed", "true"
        )
        tab_to(page, "Make a plan")
        keys.press("Enter")
        expect(page.locator("#caption")).to_contain_text("After the failure")
        keys.type("]]][")
        expect(page.locator("#caption")).to_contain_text("Step 2 of")
        expect(page.locator("#decide")).to_contain_text("a second person must approve")
        tab_to(page, "Comment")
        keys.type("Wait for daylight.")
        tab_to(page, "Reject")
        keys.press("Enter")
        expect(page.locator(".events")).to_contain_text(f"Rejected by {name}")

    def test_edited_steps_are_checked_and_saved_only_if_safe(self, site, visit, name):
        page = planned(site, visit, name, "planner")
        press(page, "Edit the steps")
        press(page, "Remove step 3, quarry-switch")
        expect(page.locator("#draft .finding").first).to_contain_text("river-road, rated 150 A")
        expect(page.locator("#save")).to_be_disabled()
        # The map and its figures follow the draft: 206 A of 150.
        expect(page.locator("#loaded .number").first).to_have_text("137%")
        expect(page.locator("#caption")).to_contain_text("Your step 3 of 3: CLOSE bridge-tie")
        press(page, "Discard")
        expect(page.locator("#loaded .number").first).to_have_text("78%")
        press(page, "Edit the steps")
        press(page, "Remove step 3, quarry-switch")
        page.get_by_role("link", name="Sheet").click()  # the unsaved steps wait for the return
        page.get_by_role("link", name="Back to the plan").click()
        expect(page.locator("#draft-kept")).to_be_visible()
        expect(page.locator("#draft > li")).to_have_count(3)
        find(page, "quarry-switch")
        press(page, "Add: turn off")
        press(page, "Move up step 4, quarry-switch")
        press(page, "Move up step 3, quarry-switch")
        press(page, "Save as a new plan")
        expect(page.locator("#plan .facts")).to_contain_text("edited, from")
        expect(page.locator("#steps .order").nth(2)).to_have_text("OPEN quarry-switch")

    def test_a_loop_that_is_left_on_purpose_is_explained(self, site, visit, name):
        site.store(name, read("example:ship"))
        job = site.call("planner", "POST", "/jobs", json={"model": name, "algorithm": "cotree"})
        page = visit("viewer", f"/jobs/{job.json()['id']}")
        expect(page.locator("#verdict")).to_contain_text("close a loop")
        expect(page.locator("#loop-notice")).to_contain_text("on purpose")
        expect(page.locator(".warnings")).to_contain_text("joined, through left-ats-alternate")

    def test_a_model_too_large_for_a_map_is_planned_and_approved(self, site, visit, name, tmp_path):
        rows = "".join(f"spring-{n},other,source,{n}\n" for n in range(MOST_DRAWN))
        (tmp_path / "more.csv").write_text(f"id,system,kind,to\n{rows}")
        site.store(name, read("example:town", tmp_path / "more.csv"))
        page = visit("planner", f"/models/{name}?fail=quarry-lane", refused=[422])
        expect(page.locator("#no-map")).to_contain_text(f"checks at most {MOST_DRAWN}")
        expect(page.get_by_label("Failed")).to_have_value("quarry-lane")
        page.get_by_label("Failed").fill("quarry-lane\n estate-rd\n")
        press(page, "Make a plan")
        expect(page.locator("#outage-notice")).to_contain_text("Unknown id 'estate-rd'")
        page.get_by_label("Failed").fill("quarry-lane\n estate-road\n")
        page.get_by_label("Locked").fill("gas-v*")
        press(page, "Make a plan")
        expect(page.locator("#plan .facts")).to_contain_text("locked gas-valve")
        failed = page.locator("#plan .facts dd").first.inner_text()
        assert set(failed.split(", ")) == {"mill-road", "quarry-lane", "estate-road"}

        page = visit("approver", page.url.removeprefix(site.url))
        expect(page.locator("#steps li").last).to_contain_text("CLOSE bridge-tie")
        expect(page.locator("#totals")).to_contain_text("electric, priority 9: 400 of 400 kW")
        expect(page.locator("#verdict")).to_contain_text("not checked again")
        press(page, "Approve")
        expect(page.locator(".events")).to_contain_text("Approved by approver")
        page.get_by_role("link", name="Sheet").click()
        expect(page.locator(".stamp")).to_have_text("approved")
        for link, words in (("Contingencies", "There is no map"), ("Versions", "can export it")):
            page.get_by_role("link", name=link).click()
            expect(page.locator("main")).to_contain_text(words)

    def test_algorithms_and_alternatives_side_by_side(self, site, visit, name):
        page = planned(site, visit, name)
        page.get_by_role("link", name="Compare").click()
        page.get_by_role("button", name="Also plan with").click()
        # Six algorithms, and the alternative of fewer operations.
        expect(page.locator(".compared thead th")).to_have_count(7)
        press(page, "Make this a plan")
        expect(page.locator(".headline")).to_contain_text("1 operation; 3 of 12 customers")
        page.locator(".cause", has_text="surgery").first.locator("summary").click()
        expect(page.locator(".cause", has_text="surgery").last.locator(".chain li")).to_have_text(
            [re.compile("surgery"), re.compile("hospital has no service")]
        )

    def test_a_stale_plan_leads_on_and_the_second_of_two_reviewers_is_told(self, site, visit, name):
        page = planned(site, visit, name, refused=[409])
        review = page.url
        page.get_by_role("link", name="Sheet").click()
        expect(page.locator("#as-of")).to_contain_text("UTC")
        site.store(name, read("example:town"))
        press(page, "Print")
        expect(page.locator(".stamp")).to_contain_text("still holds on version 2")
        page.goto(review)
        expect(page.locator("#heading")).to_contain_text("the remaining steps still hold")
        expect(page.get_by_role("button", name="Approve")).to_be_enabled()
        status = page.request.get(review.replace("/plans", "/api/v1/plans") + "/status").body()
        page.route("**/status", lambda route: route.fulfill(body=status))  # as if between two polls

        site.accounts.add(name, "approver", None)
        decision = {"plan": page.url.rpartition("/")[2], "decision": "rejected", "comment": "No."}
        site.call(name, "POST", "/reviews", json=decision).raise_for_status()
        page.get_by_label("Comment").fill("Too old.")
        press(page, "Reject")
        expect(page.locator("#decide-notice")).to_contain_text(f"already recorded by {name}")
        page.unroute_all()
        page.get_by_role("link", name="plan again").click()
        expect(page.locator(".context")).to_contain_text("version 2")

    def test_contingencies_and_the_console(self, site, visit, name):
        site.store(name, read("example:town"))
        page = visit("planner", f"/models/{name}/contingencies", refused=[422])
        press(page, "Screen every failure")
        page.get_by_label("Filter the failures").fill("river-r")
        expect(page.locator("#ranking > li:visible")).to_have_count(1)
        with page.expect_download() as download:
            press(page, "Download CSV")
        assert len(Path(download.value.path()).read_text("utf-8-sig").splitlines()) == 2
        expect(page.locator("#ranking .harm:visible")).to_contain_text("Priority 9: 400 kW")
        page.locator("#ranking > li > button", has_text="river-road").click()
        expect(page.locator("#ranking .stack")).to_contain_text("hospital")
        expect(page.locator("#standing")).to_contain_text("in every case: mill-road")
        page.get_by_role("link", name="Plan for this failure").click()
        expect(page.locator("#failed .link")).to_have_text(["mill-road", "river-road"])
        drawn(page)
        legends = {"feeder": "No loads of its own", "loading": "80%", "voltage": "0.90"}
        for scheme, label in legends.items():
            page.get_by_label("Colour by").select_option(scheme)
            expect(page.locator("#legend")).to_contain_text(label)

        page.get_by_role("link", name="Ask a question").click()
        page.get_by_label("Question").select_option("needs")
        page.locator("[data-parameter=id]").fill("well-pump")
        press(page, "Run")
        expect(page.locator("#answer")).to_contain_text("pump-motor")
        page.get_by_label("Question").select_option("Your own Cypher")
        press(page, "Run")
        expect(page.locator("#answer tbody tr")).to_have_count(11)  # and a mission
        page.locator("[name=cypher]").fill("MATCH (c) DETACH DELETE c")
        press(page, "Run")
        expect(page.locator("#answer-notice .bad")).to_contain_text("DE")
        press(page, "DEPENDS_ON")
        expect(page.locator("#graph")).to_contain_text("pump-motor")
        expect(page.locator("#answer .path", has_text="pump-motor")).to_contain_text("well-pump")
        page.reload()
        expect(page.locator("[name=cypher]")).to_have_value(re.compile("DEPENDS_ON"))

    def test_markup_stays_text(self, site, visit, tmp_path):
        line, load, switch = (f"{MARKUP} {what}" for what in ("line", "load", "switch"))
        rows = [("grid", "source", "", "a"), (switch, "switch", "a", "b")]
        rows += [(line, "line", "b", "c"), (load, "load", "c", "")]
        with (table := tmp_path / "odd.csv").open("w", newline="") as file:
            csv.writer(file).writerow(["id", "kind", "from", "to", "system", "demand", MARKUP])
            csv.writer(file).writerows([*r, MARKUP, "5" * (r[0] == load), MARKUP] for r in rows)
        upload(site, name := f"{MARKUP}/..", [table])
        page = visit("planner")
        page.get_by_role("link", name=name).click()
        drawn(page)
        find(page, line)
        press(page, "Downstream")
        expect(page.locator("#inspector .help")).to_contain_text(load)
        page.mouse.move(*pixels(page, (95, 115, 128))[0])
        expect(page.locator(".leaflet-tooltip")).to_be_visible()
        press(page, "Mark as failed")
        press(page, "Make a plan")
        expect(page.locator("#caption")).to_contain_text("After the failure")
        press(page, "Show on the map")
        expect(page.locator("#caption")).to_contain_text(f"OPEN {switch}")
        press(page, "Edit the steps")
        expect(page.locator("#draft")).to_contain_text(switch)
        expect(page.locator("main img")).to_have_count(0)


class TestWithoutOne:
    def test_a_job_says_that_it_needs_a_worker_and_can_be_cancelled(self, site, visit, name):
        site.store(name, read("example:town"))
        page = visit("planner", f"/models/{name}?rating=gone")
        expect(page.locator("#address-notice")).to_contain_text("rating 'gone'")
        page.evaluate("setInterval(() => document.querySelector('#outage .primary').click(), 5)")
        expect(page.locator("#progress")).to_contain_text("No worker is running")
        assert len(site.call("planner", "GET", f"/jobs?model={name}").json()["items"]) == 1
        press(page, "Cancel the job")
        expect(page.locator("#progress")).to_contain_text("cancelled")

    def test_a_bad_upload_names_its_cause(self, visit, tmp_path):
        (tmp_path / "bad.csv").write_text("id,system,kind,from,demand\na,electric,load,x,much\n")
        page = visit("planner", refused=[422])
        page.get_by_label("Files").set_input_files(TOWN[0])
        page.get_by_label("Files").set_input_files(tmp_path / "bad.csv")
        expect(page.get_by_label("Name", exact=True)).to_have_value("bad")
        assert not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")
        press(page, "Upload")
        expect(page.locator("#upload-notice")).to_contain_text(re.compile("bad.csv.*much"))

    def test_todays_states_and_an_export(self, site, visit, name, tmp_path):
        site.store(name, read("example:town"))
        (tmp_path / "today.csv").write_text("id,state\nmill-road,on\n")
        page = visit("planner", f"/models/{name}/versions")
        page.get_by_label("Table", exact=True).set_input_files(tmp_path / "today.csv")
        page.locator("#states").get_by_role("button", name="Check first").click()
        expect(page.locator("#states-notice")).to_contain_text("would be version 2")
        press(page, "Report")
        expect(page.locator("#changes")).to_contain_text("mill-road: state from on, failed to on")
        (tmp_path / "today.csv").write_text("id,state,Crew\nriver-road,on,7\n")
        page.get_by_label("Table", exact=True).set_input_files(tmp_path / "today.csv")
        press(page, "Report")
        expect(page.locator("#outcome")).to_contain_text(re.compile(r"Stored\. .*\(1: crew\)"))
        expect(page.locator("#reported")).to_contain_text("river-road")
        page.get_by_label("Format").select_option("GeoJSON")
        with page.expect_download() as download:
            press(page, "Export")
        assert download.value.suggested_filename == f"{name}-2.geojson"
        notices = page.locator("#export-notice")
        expect(notices).to_contain_text("not longitude and latitude")
        expect(notices).to_contain_text("present states are written as if")

    def test_water_has_pressures_and_words_of_its_own(self, site, visit, name, tmp_path):
        taps = "".join(f"tap{n},water,load,d,,{n},,,,20,\n" for n in range(2, 10))
        (tmp_path / "water.csv").write_text(WATER + taps)
        site.store(name, read(tmp_path / "water.csv"))
        page = visit("viewer", f"/models/{name}?pmin=40")
        drawn(page)
        page.get_by_label("Colour by").select_option("pressure")
        expect(page.locator("#legend")).to_contain_text("Under 40 m")
        assert pixels(page, (192, 31, 47))  # the taps have under 50 - 20 m
        loads = page.locator("#impact .listing span")
        expect(loads.first).to_have_text("tap9 9 L/s")
        page.get_by_text("and 4 more").click()
        expect(loads).to_have_count(9)
        page = visit("viewer", f"/models/{name}?fail=lane")
        drawn(page)
        find(page, "gate")
        expect(page.locator("#inspector")).to_contain_text("A side may be under pressure")
        expect(page.locator("#inspector")).not_to_contain_text(re.compile("live|Load-break|Feeder"))

    def test_a_database_that_is_down_and_comes_back(self, own_server, site, visit, name):
        site.store(name, read("example:town"))
        page = visit("viewer", f"/models/{name}", refused=[503])
        drawn(page)
        own_server.kill()
        find(page, "river-road")
        press(page, "Mark as failed")
        expect(page.locator("#map-status")).to_contain_text("The database is not answering")
        page.reload()
        expect(page.locator("main")).to_contain_text("runs the server to start it")
        own_server.start()
        page.get_by_role("link", name="Try again").click()
        expect(page.locator("#impact")).to_contain_text("12 of 12 loads")
