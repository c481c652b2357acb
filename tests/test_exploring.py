"""What `pathwise.explore` writes into its page. `make test-browser` tries the page itself."""

import html
import json
import re

import pytest
from pathwise import explore
from support import table


@pytest.fixture
def con(con):
    table(con, "e", "src TEXT, dst TEXT, ts INT, amount INT", [("a", "b", 5, 1), ("a", "b", 6, 30), ("b", "c", 7, 20)])
    return con


def content(page):
    return json.loads(re.search(r'id="content">(.*?)</script>', page.html)[1])


def edges(page):
    """Each row's ends, and the text of its two times."""
    found = content(page)
    keys, times = [node["key"] for node in found["nodes"]], dict(enumerate(found["times"]))
    ends = [(keys[link["start"]], keys[link["end"]]) for link in found["links"]]
    return sorted((*ends[link], times.get(leaves), times.get(lands)) for link, leaves, lands, *_ in found["rows"])


def test_the_file_and_the_notebook_get_the_same_page(con, tmp_path):
    page = explore(con.table("e"), tmp_path / "e.html")
    assert (tmp_path / "e.html").read_text(encoding="utf-8") == page.html
    assert html.unescape(re.search(r'srcdoc="([^"]*)"', page._repr_html_())[1]) == page.html
    assert (content(page)["notices"], len(content(page)["links"])) == ([], 2)
    assert len(repr(page)) < 100


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("FROM pgq.paths('e', 'src', 'dst', 'ts', selector := 'all')", ["a b 5 5", "a b 6 6", "b c 7 7"]),
        ("SELECT *, ts + 4 AS arrival FROM e WHERE ts > 5", ["a b 6 10", "b c 7 11"]),
        ("FROM pgq.subgraph('e', 'src', 'dst', source := 'b')", ["b c None None"]),
        ("FROM pgq.tree_index('e', 'dst', 'src')", ["a b None None", "b c None None"]),
        ("FROM pgq.leveled_edges('e', 'src', 'dst', 'ts') WHERE src_level = 5", ["b, 5 c, 7 None None"]),
        ("FROM e LIMIT 0", []),
    ],
)
def test_kinds_of_result(con, query, expected):
    assert [" ".join(map(str, edge)) for edge in edges(explore(con.sql(query)))] == expected


def test_a_value_of_several_columns(con):
    page = explore(con.sql("FROM pgq.subgraph('e', 'src', 'dst', ['amount', 'ts'])"))
    assert content(page)["times"] == ["(1, 5)", "(20, 7)", "(30, 6)"]


def test_times_that_a_double_would_merge_stay_apart(con):
    page = explore(con.sql("SELECT src, dst, (1::HUGEINT << 100) - ts AS ts FROM e"))
    assert content(page)["times"] == [str(2**100 - ts) for ts in (7, 6, 5)]


@pytest.mark.parametrize(("options", "which", "times"), [({}, "largest", "67"), ({"amount": False}, "earliest", "56")])
def test_a_part_says_so(con, options, which, times):
    page = explore(con.sql("FROM e UNION ALL VALUES (NULL, 'a', 1, 99)"), limit=2, **options)
    assert "".join(edge[2] for edge in edges(page)) == times
    cut, skipped = content(page)["notices"]
    assert (cut.startswith(f"Only the {which} 2 of 3 rows"), skipped.endswith("left out: 1.")) == (True, True)


def test_endless_paths_are_cut(con):
    endless = "FROM pgq.paths('e', 'src', 'dst', selector := 'all', min_hops := 60, max_hops := 60, undirected := true)"
    assert "first 5 paths" in content(explore(con.sql(endless), limit=5))["notices"][-1]


def test_text_cannot_leave_its_element(con):
    odd = "</script><!--<script>{{library}}\u2028"
    page = explore(con.sql("SELECT ? AS src, 'b' AS dst", params=[odd]), title=odd)
    assert (content(page)["title"], content(page)["nodes"][0]["key"], page.html.count("</script>")) == (odd, odd, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"ordering": ">"}, "must be '<' or '<='"), ({"file": "x.png"}, "writes HTML"), ({"limit": None}, "limit must")],
)
def test_errors(con, options, message):
    with pytest.raises(ValueError, match=f"pathwise.explore.*{message}"):
        explore(con.table("e"), **options)
