"""Who may do what: roles, sessions, tokens, links, and the commands that manage them."""

import io
import re
import sqlite3
import stat
from contextlib import closing

import pytest
from support.running import web_client
from support.running.stored_models import cypher
from support.running.web_client import API, ONE_SERVER, Html, csrf, routes

import gtadb
from gtadb.cli import main
from gtadb.webui.accounts import ROLES, Accounts
from gtadb.webui.app import create_app
from gtadb.webui.site import Site

pytestmark = ONE_SERVER
web = web_client.web

PASSWORD = "correct horse battery"

PAGE, READ = (302, 200, 200, 200), (401, 200, 200, 200)
STATUS = {  # for nobody, a viewer, a planner and an approver
    "GET /static/<path:filename>": (200, 200, 200, 200),
    "GET /healthz": (200, 200, 200, 200),
    "GET /leaflet/<path:file>": PAGE,
    "GET /": PAGE,
    "GET /models": PAGE,
    "GET /console": PAGE,
    "GET /models/<model:name>": PAGE,
    "GET /models/<model:name>/versions": PAGE,
    "GET /models/<model:name>/contingencies": PAGE,
    "GET /jobs/<id>": PAGE,
    "GET /plans": PAGE,
    "GET /plans/<id>": PAGE,
    "GET /plans/<id>/sheet": PAGE,
    "GET /plans/<id>/compare": PAGE,
    "GET /sign-in": (200, 303, 303, 303),
    "GET /sign-in/<key>": (403, 303, 303, 303),  # a link that is wrong
    "POST /sign-in": (403, 403, 403, 403),  # a password that is wrong
    "GET /api/v1/openapi.json": (200, 200, 200, 200),
    "GET /api/v1/me": READ,
    "GET /api/v1/operations": READ,
    "GET /api/v1/models": READ,
    "POST /api/v1/models": (401, 403, 422, 422),  # without a file
    "GET /api/v1/models/<model:name>": READ,
    "GET /api/v1/models/<model:name>/versions": READ,
    "GET /api/v1/models/<model:name>/changes": READ,
    "GET /api/v1/models/<model:name>/states": READ,
    "GET /api/v1/models/<model:name>/events": READ,
    "POST /api/v1/models/<model:name>/states": (401, 403, 422, 422),  # without any
    "POST /api/v1/models/<model:name>/states.csv": (401, 403, 422, 422),
    "GET /api/v1/models/<model:name>/tags": READ,
    "POST /api/v1/models/<model:name>/tags": (401, 403, 422, 422),  # without a component
    "POST /api/v1/models/<model:name>/tags/remove": (401, 403, 422, 422),
    "GET /api/v1/models/<model:name>/map": READ,
    "GET /api/v1/models/<model:name>/state": READ,
    "GET /api/v1/models/<model:name>/component": READ,
    "GET /api/v1/models/<model:name>/trace": READ,
    "GET /api/v1/models/<model:name>/export": READ,
    "GET /api/v1/plans/<id>/export": READ,
    "GET /api/v1/jobs": READ,
    "POST /api/v1/jobs": (401, 403, 202, 202),
    "GET /api/v1/jobs/<id>": READ,
    "POST /api/v1/jobs/<id>/cancel": (401, 403, 200, 200),
    "GET /api/v1/jobs/<id>/contingencies": READ,
    "GET /api/v1/jobs/<id>/contingencies.csv": READ,
    "GET /api/v1/plans": READ,
    "GET /api/v1/plans/<id>": READ,
    "GET /api/v1/plans/<id>/states/<int:taken>": READ,
    "POST /api/v1/plans/<id>/states/<int:taken>": (401, 403, 200, 200),
    "GET /api/v1/plans/<id>/status": READ,
    "GET /api/v1/plans/<id>/steps": READ,
    "POST /api/v1/plans/<id>/steps/<int:n>": (401, 403, 422, 422),  # without a status
    "GET /api/v1/plans/<id>/check": READ,
    "POST /api/v1/plans/<id>/check": (401, 403, 200, 200),
    "POST /api/v1/plans/<id>/edits": (401, 403, 202, 202),
    "GET /api/v1/plans/<id>/sheet.csv": READ,
    "GET /api/v1/reviews": READ,
    "POST /api/v1/reviews": (401, 403, 403, 201),
    "GET /api/v1/reviews/<id>": READ,
    "GET /api/v1/queries": READ,
    "POST /api/v1/queries": READ,
    "POST /api/v1/queries/<name>": READ,
    "POST /sign-out": (302, 303, 303, 303),
}


def sign_in(browser, name, password=PASSWORD, **query):
    form = {"name": name, "password": password, "csrf_token": csrf(browser)}
    return browser.post("/sign-in", data=form, query_string=query)


def me(client, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return client.get(f"{API}/me", headers=headers).json.get("role")


@pytest.fixture
def users(web, monkeypatch, capsys):
    """Runs `gtadb users` on the app's accounts, and gives what it printed."""
    monkeypatch.setenv("GTADB_HOME", str(web.folder))

    def run(*arguments, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed + "\n"))
        assert main(["users", *arguments]) == 0
        return capsys.readouterr().out.strip()

    return run


@pytest.mark.parametrize("way", ["cookie", "token"])
def test_each_route_answers_each_role_as_listed(web, name, way):
    assert routes(web.app).keys() == STATUS.keys()
    web.store()
    plan, screening = web.plan(), web.plan(kind="screening")
    queued = web.submit()
    words = {"<model:name>": name, "<path:filename>": "icon.svg", "<path:file>": "leaflet.css"}
    words |= {"<id>/contingencies": f"{screening}/contingencies", "jobs/<id>": f"jobs/{queued}"}
    words |= {"<int:n>": "2"}
    words |= {
        "<id>": plan,
        "<int:taken>": "1",
        "<int:n>": "1",
        "<key>": "wrong",
        "<name>": "impact",
    }
    words |= {"/component": "/component?id=far", "/trace": "/trace?id=far&kind=forward"}
    bodies = {
        "jobs": {"model": name},
        "check": {"steps": []},
        "1": {"steps": [{"action": "open", "component": "breaker"}]},
        "edits": {"steps": []},
        "reviews": {"plan": plan, "decision": "rejected", "comment": "no"},
        "queries": {"cypher": "RETURN 1"},
        "impact": {"parameters": {"model": name, "id": "line"}},
    }
    clients = []
    for role in (None, *ROLES):
        client = web.browser(role if way == "cookie" else None)
        clients.append((client, csrf(client) if way == "cookie" else ""))
        if role and way == "token":
            client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {web.token(role)}"
    expected = {k: v for k, v in STATUS.items() if way == "cookie" or API in k}
    found = {}
    for route in expected:
        method, path = route.split()
        for word, value in words.items():
            path = path.replace(word, value)
        for client, token in clients:
            sent = {"json": bodies.get(path.rpartition("/")[2]), "headers": {"X-CSRFToken": token}}
            sent = sent if API in path else {"data": {"csrf_token": token}}
            with client.open(path, method=method, **sent) as response:
                found[route] = (*found.get(route, ()), response.status_code)
    assert found == expected


@pytest.mark.parametrize(
    "header", [None, "Bearer gtadb_wrong", "Bearer ", "Bearer é=", "Basic eDp5"]
)
def test_the_api_tells_a_stranger_only_to_sign_in(web, header):
    headers = {"Authorization": header} if header else {}
    for method, path in [("GET", "/models"), ("GET", "/nothing"), ("DELETE", "/reviews/1")]:
        response = web.browser().open(API + path, method=method, headers=headers)
        assert (response.status_code, response.json["error"]["status"]) == (401, 401)
        assert response.www_authenticate.type == "bearer"


def test_a_cookie_changes_nothing_without_its_own_csrf_token(web):
    browser, query = web.browser("approver"), {"cypher": "RETURN 1"}
    own, others = csrf(browser), csrf(web.browser("approver"))
    for route, rule in routes(web.app).items():
        for token in ("", "é", others) if route.startswith("POST") else ():
            path = re.sub("<.*?>", "1", rule.rule)
            sent = {"headers": {"X-CSRFToken": token}, "data": {"csrf_token": token}}
            response = browser.post(path, **sent)
            assert (response.status_code, "has expired" in response.text) == (400, True), route
    assert (
        browser.post(f"{API}/queries", json=query, headers={"X-CSRFToken": own}).status_code == 200
    )
    # A wrong token does not fall back on the cookie, which would need no CSRF token then.
    assert me(browser, "gtadb_wrong") is None


def test_a_key_serves_only_its_own_use_and_only_for_its_life(web):
    client, issue = web.browser(), web.accounts.issue
    assert me(client, issue("viewer", "token", 600)) == "viewer"
    for key in (issue("viewer", "link", 600), issue("viewer", "session", 600)):
        assert me(client, key) is None
    assert me(client, issue("viewer", "token", -1)) is None
    for use, seconds in [("token", 600), ("link", -1)]:
        assert client.get(f"/sign-in/{issue('viewer', use, seconds)}").status_code == 403


def test_a_link_signs_in_once_and_a_preview_does_not_spend_it(web, users):
    link = users("link", "planner", "--url", "http://localhost/")
    first, second = web.browser(), web.browser()
    web.browser().head(link)
    assert [first.get(link).status_code, second.get(link).status_code] == [303, 403]
    assert [me(first), me(second)] == ["planner", None]


def test_to_sign_out_ends_the_session_even_for_a_copy_of_its_cookie(web):
    browser, copy, other = web.browser("viewer"), web.browser(), web.browser("viewer")
    cookie = browser.get_cookie("gtadb")
    assert (cookie.http_only, cookie.same_site) == (True, "Lax")
    copy.set_cookie("gtadb", cookie.value)
    assert me(copy) == "viewer"
    browser.post("/sign-out", data={"csrf_token": csrf(browser)})
    assert [me(browser), me(copy), me(other)] == [None, None, "viewer"]
    # To come back to /sign-out after signing in would be an error.
    assert copy.post("/sign-out").location == "/sign-in"


@pytest.mark.parametrize("way", ["link", "password"])
def test_to_sign_in_ends_the_session_that_it_replaces_and_no_other(web, way):
    web.accounts.set_password("viewer", PASSWORD)
    browser, elsewhere, copy = web.browser("approver"), web.browser("approver"), web.browser()
    copy.set_cookie("gtadb", browser.get_cookie("gtadb").value)
    browser.get("/sign-in/wrong")
    sign_in(browser, "viewer", "wrong")
    assert me(copy) == "approver"
    if way == "link":
        browser.get(f"/sign-in/{web.accounts.issue('viewer', 'link', 600)}")
    else:
        sign_in(browser, "viewer")
    assert (me(browser), me(copy), me(elsewhere)) == ("viewer", None, "approver")


def test_each_command_takes_effect_at_the_next_request(web, users, cli):
    browser, script = web.browser(), web.browser()
    assert users("add", "Zoë", "--role", "PLANNER", typed=PASSWORD) == "Added Zoë, as planner."
    assert sign_in(browser, " zoË ").status_code == 303
    token = users("token", "zoë", "--days", "1")
    assert [me(browser), me(script, token)] == ["planner", "planner"]
    listed = {"name": "Zoë", "role": "planner", "password": True, "tokens": 1}
    assert cli("users", "list")[-1] == listed

    users("role", "zoë", "viewer")
    assert [me(browser), me(script, token)] == ["viewer", "viewer"]

    users("password", "zoë", typed="another good one")
    assert [me(browser), me(script, token)] == [None, "viewer"]
    assert sign_in(browser, "zoë").status_code == 403
    assert sign_in(browser, "zoë", "another good one").status_code == 303

    link = cli("users", "link", "zoë")["link"]
    assert users("revoke", "zoë") == "Revoked 3 keys of zoë."
    assert [me(browser), me(script, token)] == [None, None]
    assert web.browser().get(link).status_code == 403

    browser, token = web.browser("zoë"), cli("users", "token", "zoë")["token"]
    users("remove", "zoë")
    users("add", "zoë", "--no-password")  # another person, who inherits no key
    assert [me(browser), me(script, token)] == [None, None]


def test_a_wrong_command_is_told_in_one_line(users, refusal, monkeypatch):
    for command in ("password", "token", "link", "revoke", "remove"):
        assert "no user 'nobody'" in refusal(2, "users", command, "nobody")
    assert "no user" in refusal(2, "users", "role", "\udcff", "viewer")
    assert "already" in refusal(2, "users", "add", "VIEWER", "--no-password")
    assert "1 to 64 letters" in refusal(2, "users", "add", "<b>", "--no-password")
    monkeypatch.setattr("sys.stdin", io.StringIO("short\n"))
    assert "a password has 10 to" in refusal(2, "users", "add", "new")
    assert "new" not in users("list")


def test_the_way_back_after_signing_in_never_leaves_the_site(web):
    browser = web.browser("viewer")
    away = ["//a.invalid", "/\\a.invalid", "https://a.invalid", "/\t/a.invalid", "javascript:1"]
    for wanted in [*away, " //a.invalid", "/\r\nSet-Cookie: a=b", "\\\\a.invalid", ""]:
        assert browser.get("/sign-in", query_string={"next": wanted}).location == "/"
    page = "/models/a%252Fb%3F%23%2525/versions?fail=x%26y"
    assert browser.get(web.browser().get(page).location).location == page


def test_guesses_are_limited_by_name_and_by_address(web):
    web.accounts.set_password("viewer", PASSWORD)
    guesser = web.browser()
    names = ["viewer", "VIEWER", " viewer", "Viewer ", "viewer", "viewer"]
    assert [sign_in(guesser, name, "wrong").status_code for name in names] == [403] * 5 + [429]
    refused = sign_in(guesser, "viewer")
    assert (refused.status_code, me(guesser)) == (429, None)
    assert "wait a minute" in refused.text
    assert "Retry-After" in refused.headers
    # Attempts that were refused do not lock the user out elsewhere.
    for _ in range(200):
        guesser.post("/sign-in", data={"name": "viewer"})
    assert sign_in(web.browser(), "viewer").status_code == 303
    guesser = web.browser()
    statuses = [guesser.get(f"/sign-in/{n}").status_code for n in range(31)]
    assert statuses == [403] * 30 + [429]
    assert guesser.post("/sign-in", data={"name": "planner"}).status_code == 429


def test_a_new_site_has_no_user_and_a_secret_of_its_own(web, tmp_path):
    def secret(accounts):
        return create_app(Site(accounts, web.site.connect)).secret_key

    fresh = Accounts(tmp_path / "new" / "accounts.sqlite")
    assert fresh.listed() == []
    assert secret(web.accounts) != secret(fresh) == Accounts(fresh.path).secret_key()
    browser = create_app(Site(fresh, web.site.connect)).test_client()
    assert "gtadb users add" in Html(browser.get("/sign-in")).text
    assert sign_in(web.browser(), "approver", "").status_code == 403  # who has no password


def test_no_password_or_key_is_kept_where_it_can_be_read(web, database):
    web.accounts.set_password("approver", PASSWORD)
    web.store()
    web.post("/reviews", 201, plan=web.plan(), decision="approved")
    with closing(sqlite3.connect(web.accounts.path)) as file:
        kept = file.execute("SELECT password FROM users UNION SELECT digest FROM keys").fetchall()
    keys = [PASSWORD, web.token("approver"), web.token("planner")]
    graph = str(cypher(database, "MATCH (n) WHERE NOT n:Component RETURN properties(n)"))
    assert "approver" in graph
    assert not [k for k in [*keys, web.app.secret_key, *(k for [k] in kept if k)] if k in graph]
    assert not [key for key in keys if key.encode() in web.accounts.path.read_bytes()]


def test_the_file_of_accounts_is_private_even_if_it_is_lost_while_in_use(tmp_path, server):
    accounts = Accounts(path := tmp_path / "new ?#%" / "accounts.sqlite")
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, path.parent)] == [0o600, 0o700]
    path.unlink()
    with pytest.raises(gtadb.StoreError, match="file of accounts"):
        accounts.listed()
    assert stat.S_IMODE(Accounts(path).path.stat().st_mode) == 0o600
