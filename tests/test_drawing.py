"""What `pathwise.draw` shows of paths, leveled graphs and trees."""

from xml.etree import ElementTree

import matplotlib
import pytest
from pathwise import draw, explore
from pictures import arrow_words, arrows, faults, notes, words
from support import table

PATHS = "FROM pgq.paths('e', 's', 'd', 't', source := 'a', id := 'id')"


@pytest.fixture
def con(con):
    table(con, "e", "s TEXT, d TEXT, t INT, id TEXT", [("a", "b", 5, "x"), ("b", "c", 7, "y"), ("c", "a", 9, "z")])
    return con


@pytest.mark.parametrize("form", ["relation", "df", "pl", "to_arrow_table"])
def test_paths_as_a_graph_and_a_timeline(con, form):
    result = con.sql(PATHS)
    figure = draw(result if form == "relation" else getattr(result, form)())
    assert arrow_words(figure) == [("a", "b", "5\nx"), ("b", "c", "7\ny"), ("c", "a", "9\nz")]
    assert {own.xy for own in figure.axes[1].texts} == {(5, 1), (7, 2), (9, 0)}
    assert not any("Only" in word for word in words(figure))


@pytest.mark.parametrize(
    ("value", "shown", "views"),
    [
        ("DATE '2026-03-01' + t", "2026-03-06", 2),
        ("TIMESTAMP '2026-03-01' + to_hours(t)", "2026-03-01 05:00", 2),
        ("(TIMESTAMP '2026-03-01' + to_hours(t))::TIMESTAMPTZ", "2026-03-01 05:00", 2),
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
    result = con.sql(f"FROM ({rows}) t(nodes, edge_values)")
    figure = draw(result, kind="graph")
    assert (arrow_words(figure), "c" in words(figure)) == ([("a", "a", "1"), ("a", "b", "2 edges\n2, 3")], True)
    assert arrow_words(draw(result, merge=False)) == [("a", "a", "1"), ("a", "b", "2"), ("a", "b", "3")]


def test_an_edge_of_several_paths_counts_once(con):
    table(
        con,
        "f",
        "s TEXT, d TEXT, t INT, m INT",
        [("a", "b", 1, 10), ("a", "b", 2, 30), ("b", "c", 3, 5), ("b", "d", 4, 7)],
    )
    result = con.sql("FROM pgq.paths('f', 's', 'd', 't', source := 'a', selector := 'all', id := 'm')")
    expected = [("a", "b", "40\n2 transfers\n1, 2"), ("b", "c", "5\n3"), ("b", "d", "7\n4")]
    assert arrow_words(draw(result, amount="edge_ids")) == expected
    assert arrow_words(draw(result.select("nodes, edge_values, edge_ids AS amounts"))) == expected


def test_a_value_of_several_columns(con):
    table(con, "f", "src TEXT, dst TEXT, block INT, place INT", [("a", "b", 10, 0), ("a", "b", 9, 5)])
    for function, more in (("paths", ", selector := 'all'"), ("subgraph", "")):
        [(*_, text)] = arrow_words(draw(con.sql(f"FROM pgq.{function}('f', 'src', 'dst', ['block', 'place']{more})")))
        assert text.replace("), (", ") to (") == "2 edges\n(9, 5) to (10, 0)"


def test_equal_edges_on_paths_are_not_lost_in_silence(con):
    table(con, "f", "s TEXT, d TEXT, t DATE, m INT", [("a", "b", "2026-03-01", 40)] * 2)
    result = con.sql("FROM pgq.paths('f', 's', 'd', 't', selector := 'all', id := 'm')")
    figure = draw(result, amount="edge_ids")
    assert "Some paths look the same" in notes(figure)
    assert "Some paths look the same" in explore(result).html
    assert figure.axes[1].get_xlim()[1] - figure.axes[1].get_xlim()[0] == 2


def test_only_an_edge_that_closes_a_cycle_leads_back(con):
    figure = draw(con.sql("FROM (VALUES (['a', 'b', 'd', 'a']), (['a', 'c', 'd', 'a'])) t(nodes)"))
    across = {text.get_text(): text.get_position()[0] for text in figure.axes[0].texts}
    assert across["a"] < across["b"] == across["c"] < across["d"]


def test_cycles(con):
    figure = draw(con.sql("FROM pgq.cycles('e', 's', 'd', 't')"), labels={"a": "Ada"})
    assert arrow_words(figure) == [("Ada", "b", "5"), ("b", "c", "7"), ("c", "Ada", "9")]


def test_a_long_chain_wraps_and_keeps_every_edge(con):
    figure = draw(con.sql("SELECT [i % 60 FOR i IN range(61)] AS nodes, range(60) AS edge_values"))
    assert arrow_words(figure) == sorted((str(i), str((i + 1) % 60), str(i)) for i in range(60))
    assert (figure.bbox.width < 1500, faults(figure), "dashed box" in notes(figure)) == (True, [], True)


@pytest.mark.parametrize("trip", [", id := 'trip'", ""])
def test_a_journey_shows_rides(con, trip):
    con.execute("""CREATE TABLE legs AS SELECT i AS s, i + 1 AS d, if(i < 25, 'red', 'blue') AS trip,
        TIME '08:00' + to_minutes(i + 5 * (i // 25)) AS t, t + INTERVAL 1 MINUTE AS lands FROM range(40) r(i)""")
    rules = "arrival := 'lands', ordering := '<=', trip := 'trip', source := 0, target := 40"
    journey = con.sql(f"FROM pgq.paths('legs', 's', 'd', 't', {rules}{trip})")
    figure = draw(journey, labels={0: "Quay", 25: "Mill", 40: "Peak"})
    red, blue = ("red\n", "blue\n") if trip else ("", "")
    rides = [("Mill", "Peak", f"08:30 to 08:45\n{blue}15 stops"), ("Quay", "Mill", f"08:00 to 08:25\n{red}25 stops")]
    assert arrow_words(figure) == rides
    assert [label.get_text() for label in figure.axes[1].get_yticklabels()] == ["Quay", "Mill", "Peak"]
    assert ("no wait are left out" in notes(figure)) == (not trip)
    assert len(arrows(draw(journey, merge=False))) == 40


def test_a_large_result_is_cut_and_says_so(con):
    con.execute("CREATE TABLE loops AS SELECT i % 2 AS s, i // 2 % 2 AS d FROM range(9) r(i)")
    endless = con.sql("FROM pgq.paths('loops', 's', 'd', selector := 'all', min_hops := 210, max_hops := 210)")
    notice = notes(draw(endless, limit=3))
    assert "first 3 rows" in notice
    assert "first 200 edges" in notice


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
    assert len(arrows(figure)) == 6
    assert ("b, 5", "c, 7", "") in arrow_words(figure)


def test_a_tree(con):
    con.execute("DELETE FROM e WHERE d = 'a'; CREATE TABLE i AS FROM pgq.tree_index('e', 'd', 's')")
    for result in ("FROM i", "FROM pgq.descendants('i', 'a')"):
        figure = draw(con.sql(result))
        across = {text.get_text(): text.get_position()[0] for text in figure.axes[0].texts}
        assert across["a"] < across["b"] < across["c"]
        assert arrow_words(figure) == [("a", "b", ""), ("b", "c", "")]


def test_no_rows(con):
    assert "The result has nothing to draw." in words(draw(con.sql(f"{PATHS} LIMIT 0")))


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("FROM pgq.components('e', 's', 'd')", {}, "node, component, size are the ends of an edge; name them"),
        ("FROM pgq.paths('e', 's', 'd')", {"kind": "timeline"}, "a timeline needs"),
        ("SELECT s AS node, d AS parent FROM e", {}, "no forest"),
        ("SELECT 1 AS nodes", {}, "must be a list"),
        ("SELECT [1, 2] AS nodes, [1, 2] AS edge_ids", {}, "one item for each edge"),
        (PATHS, {"amount": "hops"}, "amount must name a list"),
        (PATHS, {"amount": "edge_ids"}, "amount needs numbers"),
        (PATHS, {"limit": 0}, "at least 1"),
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
