"""Faults that users of other graph engines reported. Each name says what must hold."""

import subprocess
import sys
from pathlib import Path

import ferries
import pytest
from ferries import KNOT, define, match, singles
from support import EXTENSION, check, connect, refused, rows

FROM_ASH = "(a:Port WHERE a.id = 1)"
HOPS = "COLUMNS (b.id, path_length(p) AS hops)"
BELOW_THE_BOUND = f"p = ANY SHORTEST {FROM_ASH} -[:Leg]->{{2,3}} (b:Port) {HOPS}"

CASES = {
    "a pair stays when its shortest path is below the lower bound": (BELOW_THE_BOUND, [(1, 3), (4, 2), (5, 2)]),
    "a round trip is no empty path": (
        "p = ANY SHORTEST (a:Port) -[:Leg]->{1,3} (b:Port) WHERE a.id = b.id COLUMNS (a.id, vertices(p))",
        [(1, [1, 4, 5, 1]), (4, [4, 5, 1, 4]), (5, [5, 1, 4, 5]), (6, [6, 6])]),
    "all shortest paths": (
        "p = ALL SHORTEST (a:Port WHERE a.id = 3) -[:Leg]->* (b:Port WHERE b.id = 5) COLUMNS (edges(p))",
        singles([13, 16], [14, 16])),
    "paths by cost": (
        f"p = ANY CHEAPEST {FROM_ASH} -[l:Leg COST l.fare + 1]->+ (b WHERE b.id = 5) COLUMNS (edges(p), SUM(l.fare))",
        [([10, 12, 16], 4)]),
    "the final WHERE comes after the selector": (
        f"p = ANY SHORTEST {FROM_ASH} -[:Leg]->+ (b:Port) WHERE path_length(p) >= 2 {HOPS}", [(1, 3), (5, 2)]),
    "the empty path has one vertex": (
        "p = (a:Port WHERE a.id = 8) -[:Leg]->{0,2} (b:Port) COLUMNS (b.id, path_length(p), vertices(p), edges(p))",
        [(8, 0, [8], [])]),
    "repeated edges are filtered and summed": (
        f"{FROM_ASH} -[l:Leg WHERE l.fare BETWEEN 2 AND 5]->{{1,3}} (b:Port) COLUMNS (b.id, SUM(l.fare))",
        [(3, 4), (4, 6), (4, 7), (5, 8), (5, 9)]),
    "a repeated condition reads an edge and a vertex": (
        f"{FROM_ASH} ((x) -[l:Leg]-> (y) WHERE l.sails >= 6 OR NOT y.staffed)+ (b:Port) COLUMNS (b.id)",
        singles(1, 2, 4, 5)),
    "lists keep their order when only the far end is fixed": (
        "p = (a:Port) -[l:Leg]->{3,3} (b:Port WHERE b.id = 5) COLUMNS (vertices(p), edges(p), l.fare)",
        [([1, 2, 4, 5], [10, 12, 16], [1, 1, 2]), ([1, 3, 4, 5], [11, 13, 16], [4, 3, 2]),
         ([1, 3, 4, 5], [11, 14, 16], [4, 2, 2]), ([5, 1, 4, 5], [17, 15, 16], [5, 9, 2])]),
    "a self-loop matches once": ("(a:Port WHERE a.id = 6) -[l:Leg]- (b:Port) COLUMNS (l.id, b.id)", [(18, 6), (19, 7)]),
    "searches go against the arrows too": (
        f"p = ANY SHORTEST (a:Port WHERE a.id = 2) -[:Leg]-{{1,2}} (b:Port) {HOPS}",
        [(1, 1), (2, 2), (3, 2), (4, 1), (5, 2)]),
    "a trail with no direction ends": (
        "p = TRAIL (a:Port WHERE a.id = 7) -[:Leg]-+ (b:Port) COLUMNS (b.id, edges(p))", [(6, [19]), (6, [19, 18])]),
    "each edge later than the one before": (
        "(a:Port WHERE a.id IN (1, 5)) -[l:Leg WHERE l.sails > PREV(l.sails)]->+ (b:Port) COLUMNS (a.id, b.id)",
        [(1, 1), (1, 2), (1, 3), (1, 4), (1, 5), (5, 1), (5, 4)]),
    "only the first edges out of a hub": (
        f"TRUNCATING Leg (sails DESC) = 1 {FROM_ASH} -[l:Leg]->+ (b:Port) COLUMNS (b.id)", singles(1, 4, 5)),
    "ranking comes before the conditions": (
        f"TRUNCATING Leg (sails DESC) = 1 {FROM_ASH} -[l:Leg WHERE l.fare < 9]->+ (b:Port) COLUMNS (b.id)", []),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_pattern(ferry, name):
    check(ferry, match(CASES[name][0]), CASES[name][1])


def test_hop_bounds_are_parameters(ferry):
    text = "(a:Port WHERE a.id = $origin) -[:Leg]->{$lo,$hi} (b:Port) COLUMNS (b.id)"
    check(ferry, match(text, more=", params := {'origin': 3, 'lo': 2, 'hi': 3}"), singles(1, 1, 5, 5))
    check(ferry, match(text, more=", params := {'origin': ?, 'lo': ?, 'hi': 3}"), singles(1, 1), [3, 3])


def test_unbounded_repetition_ends(ferry):
    assert len(rows(ferry, match("(a) -[]->* (b) COLUMNS (a.id, b.id)"))) == 29
    refused(ferry, match("p = (a) -[]->* (b) COLUMNS (path_length(p))"), "bound", "mode", "selector")


@pytest.mark.parametrize("stops", [50, 1_000_000])
def test_paths_are_not_all_listed_first(con, stops):
    con.execute(f"{KNOT}; CREATE TABLE stop AS FROM range({stops}) r(id)")
    call = "pgq.paths('knot', 's', 'd', source := 0, max_hops := 12"
    check(con, f"SELECT hops, nodes FROM {call}, target := 49)", [(11, [0, *range(39, 50)])])
    assert len(rows(con, f"FROM {call}, selector := 'all') LIMIT 20")) == 20
    ends = "SOURCE KEY (s) REFERENCES stop DESTINATION KEY (d) REFERENCES stop"
    define(con, "g", f"VERTEX TABLES (stop KEY (id)) EDGE TABLES (knot {ends})")
    check(con, match("p = ANY SHORTEST (a {id: 0})->{1,12}(b {id: 49}) COLUMNS (path_length(p))", "g"), singles(11))
    for pattern in ("p = (a {id: 0})-[e]->{0,12}(b)", "p = TRAIL (a)-[e]->+(b)"):
        assert len(rows(con, match(f"{pattern} COLUMNS (b.id, vertices(p), SUM(e.t))", "g") + " LIMIT 20")) == 20


def test_a_long_closure(con, engine):
    con.execute("CREATE TABLE rope AS SELECT i AS s, i + 1 AS t FROM range(1, 20) r(i)")
    check(con, f"SELECT count(*), max(target - source) FROM pgq.reach('rope', 's', 't', {engine})", [(190, 19)])


def test_reachability_in_time_stays_in_its_component(ferry):
    expected = [(4, 1, 7), (4, 4, 8), (4, 5, 6), (6, 6, 4), (6, 7, 2)]
    check(ferry, "FROM pgq.reach('leg', 'src', 'dst', 'sails', source := [4, 6, 8])", expected)


def test_elements_need_no_variable_or_label(ferry):
    check(ferry, match("(:Firm {name: 'Tern'}) -> () -[]-> (c) COLUMNS (c.name)", "trade"), singles("Dune", "Dune"))


def test_other_patterns_seed_the_search(ferry):
    # A search from every port of this ring would give 10^10 rows.
    ferry.execute("""INSERT INTO port SELECT 100 + i, 'ring', true FROM range(100000) r(i);
                     INSERT INTO leg SELECT 100 + i, 100 + i, 100 + (i + 1) % 100000, 0, 0 FROM range(100000) r(i)""")
    text = """(f:Firm) -[:Serves]-> (a:Port), p = ANY SHORTEST (a) -[:Leg]->+ (b:Port), (f) -[:Serves]-> (b)
              WHERE f.name = 'Gull' AND a.id <> b.id COLUMNS (a.id, b.id, path_length(p))"""
    check(ferry, match(text, "trade"), [(1, 4, 1), (4, 1, 2)])
    check(ferry, match("(a)->+(b) WHERE b.id = 3 COLUMNS (a.id)"), singles(1, 2, 3, 4, 5))
    check(ferry, match("(a {id: 6})->+(m)->+(b) COLUMNS (m.id, b.id)"), [(6, 6), (6, 7)])
    wanted = "WHERE (a.id, b.id) IN (SELECT 1, 5 UNION SELECT 100, 107)"
    check(ferry, match(f"p = ANY SHORTEST (a)->+(b) {wanted} COLUMNS (path_length(p))"), singles(2, 7))


def test_a_match_in_a_cte_joins_another(ferry):
    text = """WITH busiest AS (
                SELECT port_id, count(*) AS arrivals
                FROM GRAPH_TABLE (trade MATCH () -[:Leg]-> (b:Port) COLUMNS (b.id AS port_id))
                GROUP BY port_id ORDER BY arrivals DESC LIMIT 1)
              SELECT s.name, busiest.port_id, arrivals
              FROM busiest, GRAPH_TABLE (trade MATCH (f:Firm) -[:Serves]-> (b:Port) COLUMNS (f.name, b.id)) s
              WHERE s.id = busiest.port_id"""
    check(ferry, f"FROM pgq.query($$ {text} $$)", [("Gull", 4, 4)])


def test_a_view_as_a_vertex_table(ferry):
    ferry.execute("CREATE VIEW staffed AS FROM port WHERE staffed")
    ends = "SOURCE KEY (src) REFERENCES staffed (id) DESTINATION KEY (dst) REFERENCES staffed (id)"
    define(ferry, "g", f"VERTEX TABLES (staffed KEY (id)) EDGE TABLES (leg KEY (id) {ends})")
    text = "p = (a:staffed WHERE a.id = 1) -[:leg]->{1,2} (b WHERE b.id = 4) COLUMNS (edges(p))"
    check(ferry, match(text, "g"), singles([11, 13], [11, 14], [15]))


def test_the_graph_is_there_in_another_process(tmp_path):
    path, query = tmp_path / "ferry.db", match("(a:Port WHERE a.name = 'Ash') -[:Leg]-> (b:Port) COLUMNS (b.name)")
    with connect(path) as con:
        ferries.load(con)
        con.execute(f"CREATE VIEW next_stops AS {query}; DELETE FROM leg WHERE dst = 2")
        check(con.cursor(), query, singles("Cedar", "Dune"))
    for flags in ([], ["-readonly"]):
        shell = [Path(sys.executable).parent / "duckdb", "-unsigned", "-list", "-noheader"]
        commands = f"LOAD '{EXTENSION}'; {query} ORDER BY ALL; FROM next_stops ORDER BY ALL"
        shown = subprocess.run([*shell, *flags, path, commands], capture_output=True, text=True, check=True).stdout
        assert shown.split() == ["Cedar", "Dune"] * 2


def test_a_repeated_vertex_key(ferry):
    check(ferry, "FROM pgq.check_graph('ferry')", [])
    ferry.execute("INSERT INTO port VALUES (4, 'Dune again', true)")
    check(ferry, "FROM pgq.check_graph('ferry')", [("port", "duplicate_key", 2, "4")])
    assert set(rows(ferry, match(BELOW_THE_BOUND))) == {(1, 3), (4, 2), (5, 2)}
