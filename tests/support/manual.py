"""Reads the manual's pages, and does what their examples say.

| Block | What is done |
|---|---|
| `sh`, or indented | Each command must end with 0, or with the N of a comment "exit code N". |
| `console` | The same, and it must print what is shown, where `...` stands for any text. |
| `python` | It is run, as a doctest if it has prompts. |
| `sql` | It is run on `assets.db`. |
| Any other | It is saved, if the paragraph before it says "as `NAME.EXT`". |
"""

import contextlib
import doctest
import functools
import re
import shlex
import sqlite3
from pathlib import Path
from typing import NamedTuple

from click.testing import CliRunner
from markdown_it import MarkdownIt

import gtadb
from gtadb.cli import main
from gtadb.store.queries.quirks.forms import NOTICE
from support.paths import ROOT

PAGES = {path.name: path for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])}

# These install, measure, run until they are stopped, or name a server that is not the tests' own.
_NOT_RUN = re.compile(
    r"(\. |cd |git |make |pip |python|pytest |docker |dask |export |unset |\w+=)"
    r"|gtadb (serve|worker|demo)\b|.*://"
)
_NEEDS_A_SHELL = re.compile(r"\$\(|curl ")


class Block(NamedTuple):
    kind: str
    text: str
    before: str  # the paragraph


@functools.cache
def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def inline(page, kind):
    return [each for token in _tokens(page) for each in token.children or () if each.type == kind]


def anchors(page):
    """As GitHub makes them of the headings."""
    tokens = _tokens(page)
    titles = [tokens[i + 1] for i, token in enumerate(tokens) if token.type == "heading_open"]
    texts = ("".join(part.content for part in title.children) for title in titles)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in texts}


def section(page, title):
    """What stands under a heading, up to the next of any level."""
    return re.search(rf"^#+ {title}\n(.*?)(?=^#|\Z)", page.read_text("utf-8"), re.M | re.S)[1]


def rows(text):
    """For each row of a table that begins with code, the code in each cell."""
    lines = re.findall(r"^\| (`.*)\|$", text, re.MULTILINE)
    return [[re.findall(r"`(.*?)`", c) for c in re.split(r"(?<!\\)\|", line)] for line in lines]


def blocks(page):
    before = ""
    for token in _tokens(page):
        if token.type == "inline":
            before = token.content
        elif token.type == "fence":
            yield Block(token.info, token.content, before)
            before = ""
        elif token.type == "code_block" and re.search("^gtadb ", token.content, re.MULTILINE):
            yield Block("sh", token.content, before)


def commands(block):
    """Each line, with the output that is shown for it or None."""
    if block.kind == "console":
        return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block.text, re.MULTILINE)
    lines = block.text.replace("\\\n", "").splitlines() if block.kind == "sh" else ()
    return [(line, None) for line in lines if line.strip() and not line.startswith("#")]


def needs_a_shell(block):
    return block.kind == "sh" and _NEEDS_A_SHELL.search(block.text)


def save(block):
    if block.kind == "sql":
        with contextlib.closing(sqlite3.connect("assets.db")) as database:
            database.executescript(block.text)
    elif named := re.search(r"\bas\s+`([\w/-]+\.\w+)`", block.before):
        Path(named[1]).parent.mkdir(exist_ok=True)
        Path(named[1]).write_text(block.text, "utf-8")


def follow(page, prepare):
    """All but the blocks that need a shell. `prepare` gets each example, and may change it."""
    names = {"gtadb": gtadb}
    for block in blocks(page):
        if block.kind == "python":
            _python(prepare(block.text), names, page.name)
        elif block.kind not in ("sh", "console"):
            save(block)
        elif not needs_a_shell(block):
            for line, shown in commands(block):
                if not _NOT_RUN.match(line):
                    _compare(line, shown, run(prepare(line)))


def run(line):
    """What a terminal would show. It is run in this process, with `|` and `>` as in a shell."""
    stated = re.search(r"#.*exit code (\d)", line)
    words, piped = shlex.split(line, comments=True), "a long password\n"
    target = words.pop() if words[-2:-1] == [">"] and words.pop(-2) else None
    while words:
        end = words.index("|") if "|" in words else len(words)
        (program, *arguments), words = words[:end], words[end + 1 :]
        assert program == "gtadb", line
        with CliRunner().isolation(piped) as (out, _, both):
            code = main(arguments)
            piped, printed = out.getvalue().decode(), both.getvalue().decode()
        assert code == (int(stated[1]) if stated and not words else 0), f"{line}\n{printed}"
    if target:
        Path(target).write_text(piped, "utf-8")
    return printed


def _compare(line, shown, printed):
    if shown is not None:
        printed = printed.replace(f"gtadb: {NOTICE}\n", "")  # the manual shows Neo4j's output
        same = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
        assert same, f"{line}\n{printed}"


def _python(text, names, title):
    if not text.startswith(">>>"):
        exec(compile(text, title, "exec"), names)
        return
    test = doctest.DocTestParser().get_doctest(text, names, title, None, None)
    result = doctest.DocTestRunner().run(test, clear_globs=False)
    names.update(test.globs)
    assert result.attempted and not result.failed
