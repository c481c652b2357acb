"""Runs every SQL and Python block of a page in order. A text block right after SQL is its result, as a table."""

import re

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
    for sql, shown in BLOCK.findall(page.read_text()):
        result = pathwise.sql(con, sql) if page.name in IN_STANDARD_WORDS else con.sql(sql)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
        assert (page.parent / target).exists(), target
