"""Runs every SQL and Python block of a page in order.

A text block right after SQL is its result, as a table, or after `Error: ` a part of the message that it fails with.
"""

import re
import shutil
from pathlib import Path

import duckdb
import pathwise
import pytest
from matplotlib.image import imread
from support import ROOT

from scripts import demo

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
# These say that their examples are for `pathwise.sql`. All others run in any client.
IN_STANDARD_WORDS = {"defining-graphs.md", "queries-in-queries.md"}
BLOCK = re.compile(r"```sql\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A reader's own, with the example's file where the README and the tutorial expect it."""
    (tmp_path / "examples").mkdir()
    for place in (tmp_path, tmp_path / "examples"):
        shutil.copy(ROOT / "examples/transfers.csv", place)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def pages_with(language):
    pages = [page for page in PAGES if f"```{language}\n" in page.read_text() and page != TUTORIAL]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def run_sql_blocks(con, page):
    run = (lambda sql: pathwise.sql(con, sql)) if page.name in IN_STANDARD_WORDS else con.sql
    for sql, shown in BLOCK.findall(page.read_text()):
        if shown.startswith("Error: "):
            with pytest.raises(duckdb.Error, match=r"\s+".join(map(re.escape, shown.split()[1:]))):
                run(sql).fetchall()
            continue
        result = run(sql)
        if result is None:
            assert not shown
            continue
        found = result.select("COLUMNS(*)::VARCHAR").fetchall()
        if result.columns == ["plan"]:
            assert found == [(shown.rstrip(),)], sql
        elif shown:
            header, *lines = ([cell.strip() for cell in line.split(" | ")] for line in shown.splitlines())
            assert (header, lines) == (result.columns, [[cell or "NULL" for cell in row] for row in found]), sql


def run_python_blocks(page):
    code = "".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    exec(code, {})
    files = re.findall(r'"(\w+\.(?:png|html))"', code)
    assert files
    for file in files:
        # A picture that says it has nothing to draw is far lower.
        assert len(imread(file)) > 80 if file.endswith("png") else '"rows":[[' in Path(file).read_text(encoding="utf-8")


@pages_with("sql")
def test_sql_blocks(con, folder, page):
    run_sql_blocks(con, page)


@pages_with("python")
def test_python_blocks(folder, page):
    run_python_blocks(page)


def test_the_tutorial(folder):
    with pathwise.connect("bank.db") as con:
        run_sql_blocks(con, TUTORIAL)
    run_python_blocks(TUTORIAL)


def test_the_demo_is_the_readmes_example(folder, capsys):
    assert demo.QUERY in (ROOT / "README.md").read_text()
    demo.main(folder / "demo")
    assert re.search(r"Exchange.*12000.*9300", capsys.readouterr().out)
    assert sorted(file.name for file in (folder / "demo").iterdir()) == ["money.html", "money.png"]


def test_every_page_is_listed():
    index = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in index] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
