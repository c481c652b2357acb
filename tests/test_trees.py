"""Tree indexes, against recursive CTEs and against the same patterns without an index."""

import random

import pytest
from ferries import define, match
from support import EFFORT, bag, check, data, one, refused, rows, table

# Walks down from the roots, with each node's way as a list of its ranks among its siblings.
RECURSIVE = """WITH RECURSIVE
    nodes AS (SELECT child, parent, min(rank) AS rank FROM t GROUP BY ALL
              UNION ALL SELECT DISTINCT parent, NULL, NULL FROM t WHERE parent NOT IN (SELECT child FROM t)),
    ranked AS (SELECT *, row_number() OVER (PARTITION BY parent ORDER BY {order}) AS n FROM nodes),
    walk AS (SELECT child AS node, parent, child AS root, [n] AS way FROM ranked WHERE parent IS NULL
             UNION ALL SELECT child, r.parent, root, list_append(way, n) FROM walk JOIN ranked r ON r.parent = walk.node),
    events AS (SELECT node, enters, row_number() OVER (ORDER BY if(enters, way, list_append(way, 1000000000))) AS at_
               FROM walk, (VALUES (true), (false)) v(enters)),
    below AS (SELECT a.node, count(*) AS size, max(len(b.way)) - len(a.way) AS height
              FROM walk a JOIN walk b ON b.root = a.root AND b.way[:len(a.way)] = a.way GROUP BY a.node, a.way)
    SELECT node, parent, root, len(way) - 1, height, size, i.at_, o.at_, array_to_string(way, '.'), size = 1
    FROM walk JOIN below USING (node) JOIN events i USING (node) JOIN events o USING (node) WHERE i.enters AND NOT o.enters"""


def test_the_papers_figure(con):
    classes = [(1, None, 0), (304, 1, 1), (240, 1, 2), (302, 240, 1), (212, 240, 2)]
    table(con, "t", "id INT, parent INT, position INT", classes)
    found = rows(
        con,
        "SELECT node, dewey, pre, post, depth FROM pgq.tree_index('t', 'id', 'parent', order_by := 'position', dewey := true)",
    )
    assert found == [
        (1, "1", 1, 10, 0),
        (304, "1.1", 2, 3, 1),
        (240, "1.2", 4, 9, 1),
        (302, "1.2.1", 5, 6, 2),
        (212, "1.2.2", 7, 8, 2),
    ]


def test_a_bounded_repetition_uses_the_index_only_from_few_nodes(office):
    def uses_index(start):
        pattern = f"(a:staff {start})<-[:reports]-{{1,2}}(b:staff) COLUMNS (b.id)"
        return '."pre" > ' in one(office, f"FROM pgq.to_sql($$ office MATCH {pattern} $$)")

    assert uses_index("{id: 1}") and not uses_index("")


@pytest.mark.parametrize(
    "key", ["DATE '2026-01-01' + {}", "TIMESTAMP '2026-01-01' + to_days({})", "-1.5 + {}", "'k' || {}"]
)
def test_siblings_go_by_their_keys_of_any_type(con, key):
    table(con, "numbers", "id INT, boss INT", [(3, 0), (1, 0), (2, 0), (4, 1)])
    con.execute(f"CREATE TABLE crew AS SELECT {key.format('id')} AS id, {key.format('boss')} AS boss FROM numbers")
    assert rows(con, "SELECT pre, depth FROM pgq.tree_index('crew', 'id', 'boss') ORDER BY node") == [
        (1, 0), (2, 1), (6, 1), (8, 1), (3, 2)
    ]  # fmt: skip


def test_a_repeated_row_counts_once(con):
    table(con, "crew", "id INT, boss INT", [(1, None), (2, 1), (3, 1), (4, 2), (4, 2), (5, None)])
    expected = [(1, 1, 0, 4, None), (2, 1, 1, 2, None), (3, 1, 1, 1, None), (4, 1, 2, 1, None), (5, 5, 0, 1, None)]
    check(con, "SELECT node, root, depth, size, dewey FROM pgq.tree_index('crew', 'id', 'boss')", expected)
    check(con, "WITH crew AS (FROM main.crew LIMIT 0) FROM pgq.tree_index('crew', 'id', 'boss')", [])


def random_forest(con, seed):
    rng = random.Random(seed)
    own_type, spell = rng.choice(
        [("INT", int), ("BIGINT", lambda n: (n - 20) << 40), ("TEXT", lambda n: "n" * (n % 20) + str(n))]
    )
    keys = [spell(n) for n in rng.sample(range(40), rng.randint(1, 14))]
    parents = {key: rng.choice([None, *keys[:place], *keys[:place]]) for place, key in enumerate(keys)}
    # Some roots have no row of their own.
    listed = [
        (key, parent, rng.choice([1, 2, None]))
        for key, parent in parents.items()
        if parent is not None or key not in parents.values() or rng.random() < 0.5
    ]
    table(con, "t", f"child {own_type}, parent {own_type}, rank INT", listed)
    return parents


@pytest.mark.parametrize("seed", range(12 * EFFORT))
def test_random_forests(con, seed):
    parents = random_forest(con, seed)
    for order_by, order in [("NULL", "child"), ("'rank'", "rank NULLS LAST, child")]:
        con.execute(
            f"CREATE OR REPLACE TABLE i AS FROM pgq.tree_index('t', 'child', 'parent', order_by := {order_by}, dewey := true)"
        )
        check(con, "FROM i", rows(con, RECURSIVE.format(order=order)))

    def way(node):
        return [] if node is None else [node, *way(parents[node])]

    pairs = [(a, b, way(b).index(a)) for b in parents for a in way(b)[1:]]
    # The caller's own `node` and `parent` must not be taken for the index's.
    check(con, "SELECT o.node, d.node, distance FROM i o, pgq.descendants('i', o.node) d", pairs)
    check(
        con,
        "SELECT a.node, o.node, distance FROM i o, pgq.ancestors('i', o.node, max_distance := 2) a",
        [own for own in pairs if own[2] < 3],
    )
    check(
        con,
        "SELECT o.node, l.node, distance FROM i o, pgq.leaves('i', o.node) l",
        [own for own in pairs if own[1] not in parents.values()],
    )
    scalars = ", ".join(f"pgq.{name}('i', node, parent)" for name in ("is_ancestor", "common_ancestor", "can_attach"))
    expected = [
        (
            a,
            b,
            a in way(b)[1:],
            next((own for own in way(a) if own in way(b)), None),
            parents[a] == b or (parents[a] is None and a not in way(b)),
        )
        for a in parents
        for b in parents
    ]
    check(con, f"SELECT node, parent, {scalars} FROM (SELECT a.node, b.node AS parent FROM i a, i b)", expected)


def test_unknown_nodes(con):
    con.execute("CREATE TABLE t AS SELECT 2 AS c, 1 AS p; CREATE TABLE i AS FROM pgq.tree_index('t', 'c', 'p')")
    calls = [
        "is_ancestor('i', 9, 2)",
        "common_ancestor('i', 9, 2)",
        "can_attach('i', 9, 2)",
        "can_attach('i', 9, 9)",
        "can_attach('i', 2, NULL)",
    ]
    assert [one(con, f"SELECT pgq.{call}") for call in calls] == [False, None, True, False, False]
    check(con, "FROM pgq.descendants('i', 9)", [])
    refused(con, "FROM pgq.descendants('i', 1, 2)", "go by name")


@pytest.mark.parametrize(
    ("edges", "words", "problems"),
    [
        ([(7, 1), (7, 2)], "node 7 has two parents", [("two_parents", 7)]),
        ([(7, 1), (7, None)], "node 7 has two parents", [("two_parents", 7)]),
        ([(1, 7), (7, 7), (3, None)], "node 7 is on a cycle", [("cycle", 7)]),
        (
            [(1, 2), (2, 1), (2, 5), (5, 3), (3, 4), (4, 3)],
            "node 2 has",
            [("two_parents", 2), *(("cycle", n) for n in (1, 2, 3, 4))],
        ),
    ],
)
def test_no_forest(con, edges, words, problems):
    table(con, "t", "c INT, p INT", edges)
    refused(con, "FROM pgq.tree_index('t', 'c', 'p') WHERE node = 99", "pgq.tree_index: ", words)
    check(con, "SELECT problem, node FROM pgq.check_tree('t', 'c', 'p')", problems)


@pytest.mark.parametrize(("parent", "expected"), [("i - 1", (10**6, 1)), ("0", (1, 10**6))])
def test_a_million_deep_or_wide(con, parent, expected):
    con.execute(f"CREATE TABLE t AS SELECT i AS c, {parent} AS p FROM range(1, 1000001) r(i)")
    check(
        con,
        "SELECT max(depth), count_if(is_leaf), max(post) FROM pgq.tree_index('t', 'c', 'p')",
        [(*expected, 2000002)],
    )
    check(con, "FROM pgq.check_tree('t', 'c', 'p')", [])


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("snb-trees/place", (1460, 6, 2)),
        ("snb-trees/tagclass", (71, 1, 5)),
        ("snb-trees/message", (8142, 5924, 5)),
        ("wordnet-nouns/tree", (82115, 1, 19)),
    ],
)
def test_real_forests(con, name, shape):
    con.execute(
        f"CREATE TABLE t AS FROM '{data(name + '.parquet')}'; CREATE TABLE i AS FROM pgq.tree_index('t', 'child', 'parent')"
    )
    check(con, "SELECT count(*), count(DISTINCT root), max(depth) FROM i", [shape])
    closure = "WITH RECURSIVE up AS (SELECT child, parent FROM t UNION ALL SELECT up.child, t.parent FROM up JOIN t ON t.child = up.parent)"
    expected = rows(con, f"{closure} SELECT count(*), sum(hash(child, parent)) FROM up WHERE parent IS NOT NULL")
    check(
        con,
        "SELECT count(*), sum(hash(b.node, a.node)) FROM i a JOIN i b ON b.pre > a.pre AND b.pre < a.post",
        expected,
    )


def test_wordnets_extra_parents(con):
    con.execute(f"CREATE VIEW t AS FROM read_parquet('{data('wordnet-nouns')}/*.parquet', union_by_name := true)")
    check(
        con,
        "SELECT problem, count(*) FROM pgq.check_tree('t', 'child', 'parent') GROUP BY ALL",
        [("two_parents", 2213)],
    )


OFFICE = """VERTEX TABLES (staff KEY (id), desk KEY (id)) EDGE TABLES (
    staff AS reports SOURCE KEY (id) REFERENCES staff DESTINATION KEY (boss) REFERENCES staff,
    staff AS leads SOURCE KEY (boss) REFERENCES staff DESTINATION KEY (id) REFERENCES staff,
    desk AS has SOURCE KEY (owner) REFERENCES staff DESTINATION KEY (id) REFERENCES desk)"""
TREES = """TREES (org EDGES (reports) PARENT DESTINATION INDEX org_index,
                  everything EDGES (leads, has) PARENT SOURCE INDEX all_index)"""


@pytest.fixture
def office(con):
    con.execute("""CREATE TABLE staff AS SELECT i AS id, if(i % 9 = 0, NULL, hash(i) % greatest(i, 1)::UBIGINT)::BIGINT AS boss FROM range(25) r(i);
                   CREATE TABLE desk AS SELECT i AS id, i * 2 AS owner FROM range(15) r(i)""")
    define(con, "plain", OFFICE)
    define(con, "office", f"{OFFICE} {TREES}")
    for index, tree in [("org_index", "org"), ("all_index", "everything")]:
        con.execute(f"CREATE TABLE {index} AS FROM pgq.graph_tree_index('office', '{tree}')")
    return con


def test_patterns_give_the_same_rows_with_an_index(office):
    rng, with_rows = random.Random(0), 0
    for _ in range(60 * EFFORT):
        edge = rng.choice(["-[:reports]->", "<-[:reports]-", "-[:leads|has]->", "<-[e:has|leads]-"])
        prefix, bounds = (
            rng.choice(["", "", "TRAIL", "ANY SHORTEST", "SHORTEST 2 ACYCLIC"]),
            rng.choice(["+", "*", "{2,3}", "{0,2}", "{2,}", "{1}"]),
        )
        where = rng.choice(["true", "a.id < 3", "b.id < 3", "a.id < 3 AND b.id > 9", "a.id + 4 = b.id", "b.id = 1"])
        length = ", path_length(p)" * bool(prefix or bounds not in ("+", "*", "{2,}"))
        text = f"p = {prefix} (a){edge}{bounds}(b{rng.choice(['', ':staff'])}) WHERE {where} COLUMNS (element_id(a), element_id(b){length})"
        plan = one(office, f"FROM pgq.to_sql($$ office MATCH {text} $$)")
        # A bounded repetition that may start from many nodes is searched.
        if bounds in ("+", "*", "{2,}"):
            assert '."pre" > ' in plan and "__pathwise_scan" not in plan, text
        expected = rows(office, match(text, "plain"))
        assert bag(rows(office, match(text, "office"))) == bag(expected), text
        with_rows += bool(expected)
    assert with_rows > 30
    for text in (
        "p = (a)-[:reports]->{1,3}(b) COLUMNS (vertices(p))",
        "(a)-[r:reports WHERE r.id > 5]->+(b) COLUMNS (a.id, b.id)",
    ):
        check(office, match(text, "office"), rows(office, match(text, "plain")))


@pytest.mark.parametrize(
    "change",
    [
        "INSERT INTO staff VALUES (99, 1)",
        "DELETE FROM staff WHERE id = 24",
        "UPDATE staff SET boss = 23 WHERE id = 24",
        "UPDATE staff SET boss = (SELECT boss FROM staff o WHERE o.id = 47 - staff.id) WHERE id IN (23, 24)",
    ],
)
def test_a_stale_index_fails_with_the_way_to_rebuild_it(office, change):
    office.execute(change)
    text = "(a {id: 99})-[:reports]->+(b) COLUMNS (b.id)"
    for more in ("", " WHERE id = -1", " LIMIT 1"):
        message = refused(office, match(text, "office") + more, "the tree org is stale")
    define(office, "trusting", f"{OFFICE} TREES (org EDGES (reports) PARENT DESTINATION INDEX org_index TRUSTED)")
    check(office, match(text, "trusting"), [])
    office.execute(message.split("rebuild it with ")[1])
    check(office, match(text, "office"), rows(office, match(text, "plain")))


def test_finding_and_checking_trees(office):
    check(
        office,
        "SELECT label, parent_end FROM pgq.find_trees('plain')",
        [("reports", "destination"), ("leads", "source"), ("has", "source"), ("has", "destination")],
    )
    check(
        office,
        "SELECT * EXCLUDE (label, parent_end) FROM pgq.find_trees('plain') WHERE label = 'has'",
        [(26, 13, 2, 1, 1)] * 2,
    )
    office.execute("UPDATE staff SET boss = id WHERE id = 24; INSERT INTO desk VALUES (1, 3)")
    problems = "SELECT element_table, problem, example FROM pgq.check_graph('office') WHERE problem IN ('cycle', 'two_parents')"
    check(
        office,
        problems,
        [("org", "cycle", "24"), ("everything", "cycle", "staff:24"), ("everything", "two_parents", "desk:1")],
    )
    check(office, "FROM pgq.find_trees('plain')", [])
    refused(office, "FROM pgq.graph_tree_index('office', 'orgs')", "did you mean org?")


def test_a_stream_is_not_called_sound(con):
    con.execute(
        "CREATE TABLE e AS FROM (VALUES (1, 2), (1, 3), (4, 4)) t(c, p); CREATE TABLE v AS FROM range(1, 5) r(id)"
    )
    ends = "SOURCE KEY (c) REFERENCES nodes DESTINATION KEY (p) REFERENCES nodes"
    con.execute(f"""CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (nodes KEY (id))
        EDGE TABLES (edges KEY (c) {ends}) TREES (org EDGES (edges) PARENT DESTINATION) $$)""")
    tables = {"edges": con.table("e").to_arrow_table(), "nodes": con.table("v").to_arrow_table()}
    for query, expected in [
        ("SELECT problem, node FROM pgq.check_tree('edges', 'c', 'p')", [("two_parents", 1), ("cycle", 4)]),
        ("SELECT problem FROM pgq.check_graph('g')", [("duplicate_key",), ("two_parents",), ("cycle",)]),
    ]:
        for name, own in tables.items():
            con.register(name, own.to_reader())
        check(con, query, expected)


def test_siblings_follow_the_collation_of_their_column(con):
    con.execute("""CREATE TABLE t (c INT, p INT, r VARCHAR COLLATE NOCASE);
        INSERT INTO t VALUES (1, 0, 'B'), (2, 0, 'a'), (3, 0, NULL), (4, 0, 'A'), (5, NULL, 'z')""")
    assert rows(con, "SELECT list(node ORDER BY pre) FROM pgq.tree_index('t', 'c', 'p', order_by := 'r')") == [([5, 0, 2, 4, 1, 3],)]  # fmt: skip


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        ("('a', 'b'), ('a', 'c')", ["node a has two parents", "b", "c"]),
        ("('a', 'x'), ('a', NULL)", ["two parents", "x", "NULL"]),
        ("('a', 'a'), ('b', 'a')", ["node a", "its own parent", "nullif"]),
        ("('x', 'y'), ('y', 'x')", ["is on a cycle, as a child of"]),
    ],
)
def test_the_rows_that_are_no_forest_are_shown(con, edges, words):
    refused(con, f"WITH e(c, p) AS (VALUES {edges}) FROM pgq.tree_index('e', 'c', 'p')", *words)
