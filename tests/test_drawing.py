"""What `pathwise.draw` writes into its pictures."""

from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.text import Annotation, Text
from pathwise import draw
from support import table

PATHS = "FROM pgq.paths('e', 's', 'd', 't', source := 'a', id := 'id')"


@pytest.fixture
def con(con):
    table(con, "e", "s TEXT, d TEXT, t INT, id TEXT", [("a", "b", 5, "x"), ("b", "c", 7, "y"), ("c", "a", 9, "z")])
    return con


def words(figure):
    figure.draw_without_rendering()
    return {text.get_text() for text in figure.findobj(Text)}


def arrows(figure):
    return [len([own for own in axes.texts if isinstance(own, Annotation)]) for axes in figure.axes]


@pytest.mark.parametrize("form", ["relation", "df", "pl", "to_arrow_table"])
def test_paths_as_a_graph_and_a_timeline(con, form):
    result = con.sql(PATHS)
    figure = draw(result if form == "relation" else getattr(result, form)())
    assert {"a", "b", "c", "5\nx", "7\ny", "9\nz"} <= words(figure)
    assert arrows(figure) == [3, 3]
    assert {own.xy for own in figure.axes[1].texts} == {(5, 1), (7, 2), (9, 0)}
    assert not any("Only" in word for word in words(figure))


@pytest.mark.parametrize(
    ("value", "shown", "views"),
    [
        ("DATE '2026-03-01' + t", "2026-03-06", 2),
        ("TIMESTAMP '2026-03-01' + to_hours(t)", "2026-03-01 05:00", 2),
        ("TIME '08:00' + to_minutes(t)", "08:05", 2),
        ("to_hours(20 + t)", "25:00", 2),
        ("t::DECIMAL(4, 1)", "5.0", 2),
        ("if(t = 9, 'inf'::DOUBLE, t)", "inf", 1),
        ("if(t = 9, 'infinity', DATE '2026-03-01' + t)", "2026-03-06", 1),
    ],
)
def test_types_of_value(con, value, shown, views):
    figure = draw(con.sql(f"WITH f AS (SELECT s, d, {value} AS t FROM e) FROM pgq.paths('f', 's', 'd', 't')"))
    assert shown in words(figure)
    assert len(figure.axes) == views


def test_loops_parallel_edges_and_empty_paths(con):
    rows = "VALUES (['a', 'a', 'b'], [1, 2]), (['a', 'b'], [3]), (['c'], []), (NULL, NULL)"
    figure = draw(con.sql(f"FROM ({rows}) t(nodes, edge_values)"), kind="graph")
    assert (arrows(figure), words(figure) >= set("abc123")) == ([3], True)


def test_a_large_result_is_cut_and_says_so(con):
    con.execute("CREATE TABLE loops AS SELECT i % 2 AS s, i // 2 % 2 AS d FROM range(9) r(i)")
    endless = con.sql("FROM pgq.paths('loops', 's', 'd', selector := 'all', min_hops := 40, max_hops := 40)")
    [notice] = [word for word in words(draw(endless, limit=3)) if "Only" in word]
    assert "first 3 rows" in notice
    assert "first 20 edges" in notice


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_labels_stay_text(con, tmp_path, suffix):
    odd = ["<script>&", r"$\bad{$", "a\x01\"b'"]
    con.execute("CREATE TABLE odd AS SELECT ? AS nodes, [1, 2] AS edge_values, ? AS edge_ids", [odd, odd[:2]])
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        draw(con.table("odd"), tmp_path / f"x.{suffix}", title=odd[1])
    content = (tmp_path / f"x.{suffix}").read_bytes()
    assert content.startswith({"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}[suffix])
    if suffix == "svg":
        texts = [own.text for own in ElementTree.fromstring(content).iter("{http://www.w3.org/2000/svg}text")]
        assert [texts.count(own) for own in [*odd[:2], "a \"b'"]] == [3, 4, 2]


def test_a_leveled_graph(con):
    figure = draw(con.sql("FROM pgq.leveled_edges('e', 's', 'd', 't', form := 'compact')"))
    assert {"a, ⊥", "b, 5", "c, 7", "a, 9"} <= words(figure)
    assert arrows(figure) == [6]


def test_a_tree(con):
    con.execute("DELETE FROM e WHERE d = 'a'; CREATE TABLE i AS FROM pgq.tree_index('e', 'd', 's')")
    for result in ("FROM i", "FROM pgq.descendants('i', 'a')"):
        figure = draw(con.sql(result))
        across = {text.get_text(): text.get_position()[0] for text in figure.axes[0].texts}
        assert across["a"] < across["b"] < across["c"]
        assert arrows(figure) == [2]


def test_no_rows(con):
    assert "The result has nothing to draw." in words(draw(con.sql(f"{PATHS} LIMIT 0")))


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("FROM pgq.reach('e', 's', 'd')", {}, "source, target, last_value; give it the result of pgq.paths"),
        ("FROM pgq.paths('e', 's', 'd')", {"kind": "timeline"}, "a timeline needs"),
        ("SELECT s AS node, d AS parent FROM e", {}, "no forest"),
        ("SELECT 1 AS nodes", {}, "must be a list"),
        ("SELECT [1, 2] AS nodes, [1, 2] AS edge_ids", {}, "one item for each edge"),
        (PATHS, {"kind": "pie"}, "kind is 'pie'"),
    ],
)
def test_errors(con, query, options, message):
    with pytest.raises(ValueError, match=message):
        draw(con.sql(query), **options)


def test_what_is_no_result(con):
    for wrong in (con.execute(PATHS).fetchall(), con, PATHS):
        with pytest.raises(TypeError, match="takes a relation"):
            draw(wrong)
