"""Runs every SQL and Python block of a page in order.

A text block right after SQL is its result, as a table, or after `Error: ` a part of the message that it fails with.
"""

import re

import duckdb
import pathwise
import pytest
from matplotlib.image import imread
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# These say that their examples are for `pathwise.sql`. All others run in any client.
IN_STANDARD_WORDS = {"defining-graphs.md", "queries-in-queries.md"}
BLOCK = re.compile(r"```sql\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if "```sql" in page.read_text()], ids=lambda page: page.name)
def test_sql_blocks(con, page, monkeypatch):
    monkeypatch.chdir(ROOT)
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


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_python_blocks_draw_paths(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)), {})
    # A picture that says it has nothing to draw is far lower.
    assert len(imread("paths.png")) > 200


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
