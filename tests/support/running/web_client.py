"""The dashboard's app on one of the tests' servers, called without a socket."""

import csv
import functools
import io
import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import pytest

import gtadb
from gtadb.service import worker
from gtadb.store import jobs, models
from gtadb.store.graphs import removal
from gtadb.webui.accounts import ROLES, Accounts
from gtadb.webui.app import create_app
from gtadb.webui.site import Site
from support.running import servers
from support.running.stored_models import store

API = "/api/v1"
ONE_SERVER = pytest.mark.parametrize("server", [servers.quick()], indirect=True)
ON_NEO4J = pytest.mark.parametrize("server", ["neo4j"], indirect=True)

#  grid -breaker- (line) -switch- far 30 -tie (off)- spare, rated 50
#                   near 10       |
#                                 +-feed- big 40
SMALL = """id,kind,from,to,state,automatic,capacity,demand,priority
grid,source,,a,,,,,
breaker,breaker,a,b,,yes,,,
line,line,b,c,,,,,
near,load,c,,,,,10,1
switch,switch,c,d,,yes,,,
far,load,d,,,,,30,2
feed,switch,d,e,,,,,
big,load,e,,,,,40,1
tie,tie,d,f,off,yes,,,
spare,source,,f,,,50,,
"""

#  grid -cb- (l1) -s2- (l2) -s3- far 600
#    |      near 400              |
#    +---cb2--- (l3) ---tie (off)-+
RING = """id,name,system,kind,from,to,state,automatic,capacity,demand,customers,kv,r1,x1,location
grid,,electric,source,,a,,,,,,12.47,0.05,0.4,
cb,North,electric,breaker,a,b,,yes,,,,,,,Depot
l1,,electric,line,b,c,,,300,,,,0.3,0.6,
near,,electric,load,c,,,,,400,100,,,,
s2,,electric,switch,c,d,,,,,,,,,
l2,Mill Lane,electric,line,d,e,,,300,,,,0.3,0.6,
s3,,electric,switch,e,f,,,,,,,,,
far,,electric,load,f,,,,,600,20,,,,
tie,Bridge,electric,tie,f,g,off,,,,,,,,
l3,,electric,line,g,h,,,300,,,,0.4,0.8,
cb2,South,electric,breaker,h,a,,yes,,,,,,,Depot
"""

#  lake (head 50 m) -(main)- gate -(lane)- tap, 20 m up
WATER = """id,system,kind,from,to,demand,length,diameter,roughness,elevation,head
lake,water,reservoir,a,,,,,,,50
main,water,pipe,a,b,,100,300,120,,
gate,water,valve,b,c,,,300,,,
lane,water,pipe,c,d,,100,300,120,,
tap,water,load,d,,1,,,,20,
"""

read = functools.cache(gtadb.read)
_ADDRESSES = itertools.count()


class Web:
    """It has a user named for each role."""

    app = None  # shared, since to compile its routes and templates costs more than most tests

    def __init__(self, site, folder, name):
        self.site, self.accounts, self.folder, self.name = site, site.accounts, folder, name
        if not Web.app:
            Web.app = create_app(site)
            Web.app.testing = True  # so that a fault is raised here, with its trace
        self.app.extensions["gtadb"] = site
        self.stored = {}
        self.token = functools.cache(lambda user: self.accounts.issue(user, "token", None))
        for role in ROLES:
            self.accounts.add(role, role, None)

    def call(self, method, path, status=None, by="approver", **options):
        headers = {"Authorization": f"Bearer {self.token(by)}"}
        path = path if path.startswith(API) else API + path
        response = self.app.test_client().open(path, method=method, headers=headers, **options)
        assert status in (None, response.status_code), response.text
        return response

    def get(self, path, status=200, **query):
        return self.call("GET", path, status, query_string=query or None).json

    def post(self, path, status, by="approver", **body):
        return self.call("POST", path, status, by, json=body).json

    def refusal(self, path, status, by="approver", **body):
        return self.post(path, status, by, **body)["error"]["message"]

    def upload(self, status, name, **files):
        """Files are named as `master_dss`."""
        sent = [(io.BytesIO(text.encode()), key.replace("_", ".")) for key, text in files.items()]
        response = self.call("POST", "/models", status, data={"name": name, "files": sent})
        if status == 201:
            self.stored[name] = models.find(self.site.database(), name)
        return response

    def browser(self, user=None):
        """A client with cookies and an address of its own."""
        client = self.app.test_client()
        client.environ_base["REMOTE_ADDR"] = f"client-{next(_ADDRESSES)}"
        if user:
            link = self.accounts.issue(user, "link", 600)
            assert client.get(f"/sign-in/{link}").status_code == 303
        return client

    def file(self, text=SMALL, name="model.csv"):
        (path := self.folder / name).write_text(text, "utf-8")
        return path

    def store(self, network=None, name=None):
        name, network = name or self.name, network or gtadb.read(self.file())
        self.stored[name] = store(self.site.database(), name, network)
        return network

    def submit(self, by="planner", **asked):
        return self.post("/jobs", 202, by, **{"model": self.name} | asked)["id"]

    def work(self, id):
        """Be the worker of the job that waits, which is this one."""
        job = jobs.claim(self.site.database(), 600)
        assert job.id == id
        worker.run(self.site.database(), job, 600)
        return id

    def plan(self, **asked):
        return self.work(self.submit(**{"fail": ["line"], "algorithm": "hybrid"} | asked))

    def walk(self, path, **query):
        """Every page of a list."""
        pages = [self.get(path, **query)]
        while pages[-1]["next"]:
            pages.append(self.get(pages[-1]["next"]))
        return [page["items"] for page in pages]


@pytest.fixture
def web(database, tmp_path, name):
    """Its models are deleted afterwards, so no job is left open."""
    made = Web(Site(Accounts(tmp_path / "accounts.sqlite"), lambda: database), tmp_path, name)
    yield made
    for version in made.stored.values():
        removal.delete(database, version, force=True)


class Html(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def at_once(*calls):
    start = threading.Barrier(len(calls))
    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(lambda call: (start.wait(), call())[1], calls))


def csrf(browser, page="/sign-in"):
    tags = Html(browser.get(page, follow_redirects=True)).tags
    return next(given["content"] for _, given in tags if given.get("name") == "csrf-token")


def csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.data.decode("utf-8-sig"), newline="")))


def routes(app):
    """Each as 'GET /path'."""
    return {
        f"{method} {rule.rule}": rule
        for rule in app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
