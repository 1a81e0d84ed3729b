"""Names, ids and comments stay text, wherever they go."""

import csv
import io
from urllib.parse import quote

import pytest
from support.running import web_client
from support.running.web_client import ONE_SERVER, SMALL, Html, csv_rows

import gtadb

web = web_client.web

HTML = "\"'><x-evil onload=a>&amp;{{7*7}}"
ODD = HTML + "'}) DELETE c//`$m`\\u0041;/../%2F%z?#+ ß変🙂"


def odd_model(web, text):
    """Every id, name and location, the system and another column hold the text."""
    header, *rows = csv.reader(io.StringIO(SMALL))
    table = io.StringIO()
    csv.writer(table).writerows(
        [[*header, "system", "note", "name", "location"]]
        + [[f"{text} {id}", *rest, *[text] * 4] for id, *rest in rows]
    )
    return gtadb.read(web.file(table.getvalue()))


def address(name):
    """As the manual says: a % or / is encoded twice."""
    return quote(name.replace("%", "%25").replace("/", "%2F"), safe="")


def crawl(browser, *starts):
    """Every page that links lead to. All must be there."""
    pages, pending = {}, set(starts)
    while pending:
        path = pending.pop()
        response = browser.get(path, follow_redirects=True)
        assert response.status_code == 200, path
        assert "default-src 'self'" in response.headers["Content-Security-Policy"]
        pages[path] = Html(response)
        links = {given["href"] for tag, given in pages[path].tags if tag == "a"}
        # Not the lists of everything, which hold other tests' models.
        pending |= links - pages.keys() - {"#main", "/", "/models", "/plans"}
    return pages


def test_odd_text_comes_back_as_it_went_in(web):
    text = f"={ODD}"
    web.name, line = f"{text} {web.name}", f"{text} line"
    web.store(odd_model(web, text))
    model, comment = f"/models/{address(web.name)}", f"{text}\r\nX-Evil: 1\0"
    plan = web.plan(fail=[line], lock=[f"{text} feed"])
    rival, screening = web.plan(fail=[line]), web.plan(fail=[], kind="screening")
    asked = {"plan": plan, "decision": "approved", "comment": comment}
    made = web.call("POST", "/reviews", 201, json=asked)
    review = web.get(made.location)
    assert (review["model"], review["failed"], review["comment"]) == (web.name, [line], comment)
    assert web.get(model)["name"] == web.name
    assert web.get(f"{model}/component", id=line)["id"] == line
    assert [len(page) for page in web.walk("/plans", model=web.name, limit=1)] == [1, 1]
    words = {"model": web.name, "id": line}
    lost = web.post("/queries/impact", 200, parameters=words)["rows"]
    assert {row["id"] for row in lost} >= {f"{text} {id}" for id in ("near", "far", "big")}

    sheet = web.call("GET", f"/plans/{plan}/sheet.csv", 200)
    answer = web.call("POST", "/queries/impact", 200, json={"parameters": words, "format": "csv"})
    first = csv_rows(sheet)[0]
    assert (first["model"], first["comment"]) == (f"'{web.name}@1", f"'{comment}")
    assert {row["id"] for row in csv_rows(answer)} == {"'" + row["id"] for row in lost}
    for response in (sheet, answer):
        assert not [c for row in csv_rows(response) for c in row.values() if c.startswith("=")]
    assert not [
        h for each in (made, sheet, answer) for h in each.headers if "evil" in str(h).lower()
    ]

    tag = web.post(f"{model}/tags", 201, component=f"{text} feed", reason=HTML)
    assert (tag["name"], tag["reason"]) == (text, HTML)
    waiting, browser = web.submit(fail=[line]), web.browser("approver")
    pages = crawl(browser, "/plans/" + rival, f"/jobs/{screening}", f"/jobs/{waiting}")
    assert {model, f"{model}/versions", f"/plans/{plan}/sheet"} <= pages.keys()
    pages = {path: page for path, page in pages.items() if not path.endswith(".csv")}
    pages |= {path: Html(browser.get(path)) for path in ("/", "/plans", f"{model}x")}
    for path, page in pages.items():
        assert web.name in page.text, path
        assert not [tag for tag, given in page.tags if tag == "x-evil" or "onload" in given], path
    assert comment in pages[f"/plans/{plan}"].text


@pytest.mark.parametrize("text", ["..", "%2F", "#1:0", "a/versions"])
def test_a_name_that_an_address_would_change_still_leads_to_its_model(web, text):
    web.store(name=text)
    browser = web.browser("viewer")
    tags = Html(browser.get("/")).tags
    row = next(n for n, (_, given) in enumerate(tags) if given.get("data-name") == text)
    link = next(given["href"] for tag, given in tags[row:] if tag == "a")
    assert link.removeprefix("/models/").upper() not in (".", "..", "%2E", "%2E%2E")
    assert web.get(link)["name"] == text
    plan = web.plan(model=text)
    review = web.post("/reviews", 201, plan=plan, decision="approved", comment=text)
    assert (review["model"], review["comment"]) == (text, text)
    assert web.get("/reviews", model=text)["items"] == [review]


@ONE_SERVER
def test_what_a_stranger_types_stays_text(web):
    browser = web.browser()
    page = Html(browser.post("/sign-in", data={"name": HTML}, query_string={"next": f"/{HTML}"}))
    assert [given["value"] for _, given in page.tags if given.get("name") == "name"] == [HTML]
    console = Html(web.browser("viewer").get("/console", query_string={"model": HTML}))
    assert HTML in console.text
    assert "x-evil" not in dict(page.tags + console.tags)


@ONE_SERVER
def test_check_reads_the_sheet_back(web, cli, name):
    text = f"={ODD}"
    web.store(odd_model(web, text))
    plan = web.get(f"/plans/{web.plan(fail=[f'{text} line'], stages=2)}")
    web.post("/reviews", 201, plan=plan["id"], decision="approved", comment=f'={text}\r\n"a";b')
    sheet = web.folder / "sheet.csv"
    sheet.write_bytes(web.call("GET", f"/plans/{plan['id']}/sheet.csv", 200).data)
    checked = cli("check", name, "--steps", sheet, "--fail", f"{text} line")
    assert [s["component"] for s in checked["steps"]] == [s["component"] for s in plan["steps"]]
    assert (checked["safe"], checked["served"]) == (True, plan["served"])
