"""CALL, EXISTS and OPTIONAL run for all rows at once, and must answer as if they ran for each."""

import ferries
import pytest
from ferries import define, gql
from plans import plan
from support import check, connect, refused, rows


@pytest.fixture(scope="module")
def ferry():
    with connect() as con:
        ferries.load(con)
        con.execute("CREATE MACRO share(x) AS x / sum(x) OVER ()")
        yield con


@pytest.mark.parametrize(
    "value",
    [
        "l.fare / sum(l.fare) OVER ()",
        "rank() OVER (ORDER BY l.fare DESC)",
        "lag(l.id IGNORE NULLS) OVER (ORDER BY l.sails, l.id)",
        "count(*) OVER (PARTITION BY l.dst)",
        "count(*) OVER (partition by (l.fare > 1 AND l.fare < 5), -l.src + 1 ORDER BY l.id ROWS 1 PRECEDING)",
        "count(*) FILTER (l.fare > 1) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)",
        "(SELECT max(n) FROM (SELECT count(*) OVER () AS n FROM firm))",
    ],
)
@pytest.mark.parametrize("form", ["RETURN l.id AS leg, {} AS w", "LET w = ({}) RETURN l.id AS leg, w"])
def test_a_window_stays_within_its_call(ferry, form, value):
    lateral = f"SELECT a.id, r.* FROM port a, (SELECT l.id, {value} FROM leg l WHERE l.src = a.id) r"
    text = f"USE ferry MATCH (a) CALL (a) {{ MATCH (a)-[l]->() {form.format(value)} }} RETURN a.id, leg, w"
    check(ferry, gql(text), rows(ferry, lateral))


@pytest.mark.parametrize(
    ("inner", "expected"),
    [
        ("MATCH (a)-[l]->(b) RETURN b.id AS far, sum(count(*)) OVER () AS n", [(3, 4, 2), (6, 6, 2), (6, 7, 2)]),
        (
            "RETURN 1 AS far UNION ALL RETURN 2 AS far NEXT RETURN far, count(*) OVER () AS n",
            [(3, 1, 2), (3, 2, 2), (6, 1, 2), (6, 2, 2)],
        ),
        ("MATCH (a)-[l]->(b) RETURN b.id AS far, l.id AS n ORDER BY rank() OVER (ORDER BY l.id) LIMIT 1", [(3, 4, 13), (6, 6, 18)]),
    ],
)  # fmt: skip
def test_a_window_after_other_clauses(ferry, inner, expected):
    check(ferry, gql(f"USE ferry MATCH (a WHERE a.id IN (3, 6)) CALL (a) {{ {inner} }} RETURN a.id, far, n"), expected)


def test_a_window_stays_within_its_exists(ferry):
    text = "USE ferry MATCH (a) FILTER EXISTS { MATCH (a)->() LET n = count(*) OVER () FILTER n = 2 } RETURN a.id"
    check(ferry, gql(text), [(3,), (6,)])


@pytest.mark.parametrize("value", ["share(l.fare)", "share(sum(l.fare))"])
def test_a_window_that_a_macro_hides_is_refused_only_inside(ferry, value):
    inner = f"MATCH (a)-[l]->() RETURN l.id AS leg, {value} AS part"
    refused(ferry, gql(f"USE ferry MATCH (a) CALL (a) {{ {inner} }} RETURN leg, part"), "macro's window")
    check(ferry, gql(f"USE ferry MATCH (a {{id: 6}}) {inner}"), [(18, 0.5), (19, 0.5)])


@pytest.mark.parametrize(
    ("clause", "expected"),
    [
        ("OPTIONAL MATCH (a)->+(b)", 2),
        ("CALL (a) { MATCH (a)->+(b) RETURN b }", 2),
        ("FILTER EXISTS { (a)->+() }", 1),
    ],
)
def test_a_later_filter_narrows_the_search(con, clause, expected):
    # A search from every node of this chain would give five billion rows.
    con.execute("CREATE TABLE v AS FROM range(100000) r(id); CREATE TABLE e AS SELECT id AS s, id + 1 AS d FROM v")
    define(con, "g", "VERTEX TABLES (v KEY (id)) EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v)")  # fmt: skip
    check(con, gql(f"USE g MATCH (a) {clause} FILTER a.id = 99997 RETURN count(*)"), [(expected,)])


def test_a_search_that_reads_a_variable_is_joined_back_by_equalities(ferry):
    text = "USE ferry FOR dear IN [1, 3] MATCH (a {id: 1})-[l WHERE l.fare > dear]->+(b) RETURN dear, b.id"
    check(ferry, gql(text), [(1, 1), (1, 3), (1, 4), (1, 5), (3, 3), (3, 4)])
    assert "l.fare > dear" in plan(ferry, text)
