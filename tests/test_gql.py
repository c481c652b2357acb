"""GQL's clauses, on the ferry graph. The order of the rows counts here."""

import pytest
from ferries import define, gql, singles
from support import frozen, one, refused, rows, table

CASES = [
    ("RETURN 1 AS a, 'x' AS b", [(1, "x")]),
    ("FOR x IN [5, 7] WITH ORDINALITY i LET y = x * i, z = y + 1 RETURN z", singles(6, 15)),
    ("MATCH (a:Port)->(b) RETURN a.name, count(*) AS n ORDER BY n DESC, 1 OFFSET 1 LIMIT 2", [("Cedar", 2), ("Fern", 2)]),
    ("MATCH (a:Port)->(b) RETURN count(DISTINCT b) AS n GROUP BY a ORDER BY n DESC LIMIT 2", singles(3, 2)),
    ("MATCH (a:Port) RETURN a.name ORDER BY a.id DESCENDING LIMIT 2", singles("Heath", "Gorse")),
    ("MATCH (a:Port) ORDER BY a.id DESC LIMIT 3 MATCH (a)->(b) RETURN b.id ORDER BY b.id", singles(6, 7)),
    ("MATCH (a:Port {id: 3})-[l]->{2}(b) RETURN b.id, sum(l.fare) AS each ORDER BY each", [(5, 4), (5, 5)]),
    ("MATCH (a:Port {id: 3})-[l]->{2}(b) RETURN b.id, max(sum(l.fare)), count(*)", [(5, 5, 2)]),
    ("MATCH p = (a:Port {id: 1})->{1,3}(b) FILTER b.id > 3 RETURN DISTINCT b.id, path_length(p) ORDER BY 1, 2", [(4, 1), (4, 2), (5, 2), (5, 3)]),
    ("MATCH (a:Port WHERE a.id > 5) OPTIONAL MATCH p = (a)->(b WHERE b <> a) RETURN a.id, b.id, vertices(p) ORDER BY 1",
     [(6, 7, [6, 7]), (7, None, None), (8, None, None)]),
    ("MATCH (a:Port {id: 8}) OPTIONAL MATCH (a)->(b) MATCH (b)->{0,1}(c) RETURN c.id", []),
    ("MATCH (f:Firm) RETURN f AS g, f.id AS f NEXT MATCH (g)->(a) FILTER a.id > f RETURN a.id ORDER BY 1", singles(3, 4)),
    ("LET since = 5 MATCH (a:Port {id: 3})-[l WHERE l.sails > since]->+(b) RETURN b.id ORDER BY 1", singles(1, 4, 5)),
    ("MATCH (a:Port) WHERE NOT EXISTS { (a)-(:Port) } OR EXISTS { MATCH (a)->(a) } RETURN a.id ORDER BY 1", singles(6, 8)),
    ("MATCH (a:Port WHERE a.id > 5) CALL { MATCH (a)->+(b) RETURN count(*) AS n } RETURN a.id, n ORDER BY 1", [(6, 2), (7, 0), (8, 0)]),
    ("MATCH (a:Port WHERE a.id IN (1, 3, 8)) CALL (a) { MATCH (a)-[l]->() RETURN l.fare AS fare ORDER BY fare DESC LIMIT 1 } RETURN a.id, fare ORDER BY 1",
     [(1, 9), (3, 3)]),
    ("MATCH (f:Firm)->(a) RETURN a EXCEPT MATCH (a)->(:Port {id: 4}) RETURN a NEXT MATCH (a)->(b) RETURN b.name", singles("Elm")),
    ("MATCH (a:Firm) RETURN a.id AS x UNION ALL MATCH (a:Firm) RETURN 2 AS x NEXT RETURN sum(x)", singles(7)),
    ("MATCH (a:Firm) RETURN a UNION MATCH (a {id: 1}) RETURN a NEXT RETURN a.name ORDER BY 1", singles("Ash", "Gull", "Tern")),
    ("MATCH (a:Firm) RETURN a.id AS x INTERSECT USE ferry MATCH (a)<-(:Port {id: 1}) RETURN a.id AS x", singles(2)),
    ("MATCH (f:Firm {id: 2}) USE ferry MATCH (a WHERE a.id = f.id) RETURN f.name, a.name", [("Tern", "Birch")]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), CASES)
def test_query(ferry, text, expected):
    assert frozen(rows(ferry, gql(f"USE trade {text}"))) == frozen(expected)


def test_an_element_is_returned_as_its_properties(ferry):
    assert one(ferry, gql("USE trade MATCH (f:Firm {id: 1}) RETURN *")) == {"id": 1, "name": "Gull"}


def test_distinct_ends_list_no_paths(ferry):
    # There are more than 10^18 such walks.
    text = "USE ferry MATCH p = (a {id: 1})-{1,40}(b) RETURN DISTINCT b.id, path_length(p) AS hops NEXT RETURN count(*)"
    assert one(ferry, gql(text)) == 4 + 39 * 5


def test_a_fixed_pattern_is_only_joins(ferry):
    assert "__pathwise" not in one(ferry, "FROM pgq.to_sql($$ USE ferry MATCH (a)->()->(b) RETURN DISTINCT b.id $$)")


def test_truncation(ferry):
    def reached(limits, pattern):
        return one(
            ferry,
            gql(
                f"USE trade MATCH TRUNCATING {limits} {pattern} RETURN list(e.id ORDER BY e.id)", ", params := {'k': 2}"
            ),
        )

    assert reached("Leg (fare DESC) = $k", "(a:Port {id: 1})-[e]->()") == [11, 15]
    assert reached("Leg (fare) = 1", "(a:Port {id: 4})<-[e:Leg]-()") == [12]
    assert reached("Leg (sails DESC) = 3, = 2", "(a:Port {id: 4})-[e:Leg]-()") == [14, 15]
    assert reached("Leg = 2", "(a:Port {id: 4})<-[e:Leg]-()") == [12, 15]
    assert reached("Leg (fare) = 1", "(a:Port)-[e]->(b {id: 4})") == [12, 14]
    ferry.execute("INSERT INTO leg VALUES (30, 1, 99, 0, 0)")
    assert reached("Leg (fare) = 1", "(a:Port {id: 1})-[e]->()") == [10]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("MATCH (a) RETURN a", ["start with USE"]),
        ("USE ferry MATCH (a)", ["expected MATCH", "RETURN"]),
        ("USE ferry MATCH (a) WITH a RETURN a", ["NEXT"]),
        ("USE ferry MATCH (a) RETURN a.id AS x NEXT RETURN a.name", ["a is no variable"]),
        ("USE ferry RETURN 1 AS a UNION RETURN 1 AS b", ["same columns"]),
    ],
)
def test_errors(ferry, text, words):
    refused(ferry, gql(text), "pgq.gql: ", *words)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (gql("USE line MATCH (a) LIMIT 5000 MATCH (a)->(b) RETURN b.id"), singles(1)),
        (gql("USE line MATCH (a) OFFSET 5000 MATCH (a)->(b) RETURN b.id"), singles(2)),
        (f"SELECT dst {gql('USE line MATCH (a) RETURN a.id LIMIT 5000')} JOIN e ON src = id", singles(1)),
    ],
)
def test_a_later_join_does_not_choose_the_rows_of_a_page(con, query, expected):
    # On one thread the page is cut inside the join's own pipeline, so that DuckDB 1.5's fault needs no race.
    con.execute("SET threads = 1; SET preserve_insertion_order = false; CREATE TABLE v AS FROM range(10000) r(id)")
    table(con, "e", "src BIGINT, dst BIGINT", [(4000, 1), (8000, 2)])
    ends = "SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v"
    define(con, "line", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e {ends})")
    assert rows(con, query) == expected
