"""A snapshot gives the live answers on a graph with hubs, whichever way it reads, and reads only what it touches."""

import random
import re

import duckdb
import pytest
from ferries import define
from support import EFFORT, bag, connect, one, rows

KEYS = {"dense": "({})", "sparse": "(hash(({})::BIGINT) >> 1)::BIGINT", "text": "'account number ' || ({})"}
TABLES = """
CREATE MACRO draw(i, salt, n) AS (hash(i * 16 + salt) % n)::BIGINT;
CREATE MACRO skewed(i, salt, n) AS floor(pow(draw(i, salt, 1000000) / 1e6, 2.5) * n)::BIGINT;
CREATE TABLE account AS SELECT key(i) AS id, i AS n, 'name' || i % 9000 AS name, nullif(i % 50, 7) = 3 AS flagged
FROM range(20000) r(i);
CREATE TABLE person AS SELECT key(i) AS id, i AS n, 'name' || i AS name FROM range(5000) r(i);
CREATE TABLE pay AS
SELECT i AS id, key(skewed(i, 1, 20100)) AS s, key(skewed(i, 2, 20100)) AS d, nullif(draw(i, 3, 1000), 500) AS ts,
       (draw(i, 4, 10000) / 100)::DECIMAL(9, 2) AS amount, DATE '2024-01-01' + draw(i, 5, 99)::INT AS day,
       amount::DOUBLE AS worth
FROM range(50000) r(i);
CREATE TABLE lend AS SELECT key(draw(i, 6, 20000)) AS s, key(skewed(i, 7, 20000)) AS d, draw(i, 8, 1000) AS ts FROM range(9000) r(i);
CREATE TABLE owns AS SELECT key(i // 3) AS s, key(draw(i, 9, 20000)) AS d, draw(i, 10, 1000) AS ts FROM range(15000) r(i);
CREATE TABLE alerts AS SELECT key(draw(i, 11, 20000)) AS id, draw(i, 12, 900) AS start, start + 200 AS until FROM range(12) r(i);
CREATE TABLE wanted AS SELECT key(draw(i, 13, 3000)), key(draw(i, 14, 3000)) FROM range(9) r(i);
"""
ENDS = "SOURCE KEY (s) REFERENCES {} DESTINATION KEY (d) REFERENCES account"
GRAPH = f"""VERTEX TABLES (account KEY (id), person KEY (id)) EDGE TABLES (
    pay KEY (id) {ENDS.format("account")}, lend {ENDS.format("account")}, owns {ENDS.format("person")})"""


def bank(keys):
    con = connect()
    con.execute(f"CREATE MACRO key(i) AS {KEYS[keys].format('i')}; {TABLES}")
    define(con, "g", GRAPH)
    con.execute("CALL pgq.snapshot('g', 'g'); CALL pgq.snapshot('pay', 'pay', 's', 'd')")
    return con


@pytest.fixture(scope="module", params=KEYS)
def graph(request):
    with bank(request.param) as con:
        yield con


def same_on_both(con, sql):
    """`@` stands before each name that has a snapshot. Returns whether there were rows."""

    def digest(prefix):
        return rows(con, f"SELECT count(*), sum(hash(*COLUMNS(*))) FROM ({sql.replace('@', prefix)})")

    live = digest("")
    assert digest("pgq.") == live, sql
    return live[0][0] > 0


def some_key(con, rng):
    return repr(one(con, f"SELECT key({rng.choice([rng.randrange(30), rng.randrange(3000), rng.randrange(20000)])})"))


def barriers(rng):
    """The low numbers are the hubs, which nearly every short walk would pass through."""
    names = rng.choice([["stop_at"], ["avoid"], ["stop_at", "avoid"]])
    numbers = [f"range({rng.randrange(4)}, {rng.choice([5, 60, 400])}, {rng.choice([1, 2])})" for _ in names]
    return "".join(
        f", {name} := (SELECT list(key(i)) FROM {own} r(i))" for name, own in zip(names, numbers, strict=True)
    )


def function_call(con, rng):
    def key():
        return some_key(con, rng)

    ends = [f"source := {key()}", f"target := {key()}", f"source := {key()}, target := {key()}", "pairs := 'wanted'"]
    ends.append(f"source := [{key()}, {key()}], target := [{key()}, {key()}]")
    conditions = ["max_hops := 2", "max_hops := 4", "min_hops := 2, max_hops := 3", "truncate := 2, id := 'id'"]
    conditions += ["undirected := true, max_hops := 2", f"stop_at := {key()}", f"avoid := {key()}, max_hops := 3"]
    conditions += [f"undirected := true, max_hops := 3, {own}" for own in ("truncate := 3", f"stop_at := {key()}")]
    conditions += [f"max_hops := 4{barriers(rng)}", f"undirected := true, max_hops := 2{barriers(rng)}"]
    conditions.append(f"truncate := 3, id := 'id'{barriers(rng)}")
    columns, ordered = "'@pay', 's', 'd'", rng.random() < 0.6
    if ordered:
        columns += (
            f", '{rng.choice(['ts', 'ts', 'day', 'amount'])}', ordering := '{rng.choice(['<', '<=', '>', '>='])}'"
        )
        ends += ["sources := 'alerts'"] * 2 * ("'ts'" in columns)
        conditions += ["max_span := 40", "max_gap := 9"] * ("'day'" not in columns)
        conditions += [f"amount := '{own}', min_ratio := 0.8, max_ratio := 1.1" for own in ("amount", "worth")]
        conditions.append("amount := 'amount', min_ratio := 2, max_hops := 3")
    arguments = ", ".join([columns, rng.choice(ends), *rng.sample(conditions, rng.random() < 0.8)])
    return rng.choice(
        [
            f"FROM pgq.reach({arguments})".replace(", id := 'id'", ""),
            f"SELECT source, target, hops FROM pgq.paths({arguments})",
            f"SELECT source, target, cost FROM pgq.paths({arguments}, selector := 'cheapest', cost := 'amount')",
            f"SELECT src, dst, value FROM pgq.subgraph({arguments})",
        ]
    )


def pattern(con, rng):
    def start(name):
        key, n = some_key(con, rng), rng.randrange(40, 4000)
        tests = [f"{name}.id = {key}", f"{name}.id IN ({key}, {some_key(con, rng)})", f"{name}.name = 'name{n}'"]
        tests += [f"upper({name}.name) = 'NAME{n}'", f"{name}.n BETWEEN {n} AND {n + 20}"]
        return f"({name} WHERE {rng.choice([*tests, f'{name}.id IN (SELECT id FROM alerts)'])})"

    def edge(name, repeats):
        tests = ["true", "true", f"{name}.ts > {rng.randrange(1000)}", f"{name}.ts % 3 <> 0", f"NOT {name}.ts <= 600"]
        links = ["true", "true", "#.ts > PREV(#.ts)", "#.ts < PREV(#.ts)", "#.ts > 0.9 * PREV(#.ts)"]
        test = rng.choice(tests) + (f" AND {rng.choice(links).replace('#', name)}" if repeats else "")
        inside = f"[{name}{rng.choice([':pay', ':pay', ':pay|lend', ''])} WHERE {test}]"
        return rng.choice(["-{}->", "-{}->", "<-{}-", "-{}-"]).format(inside) + repeats

    cut = rng.choice(["", "", "TRUNCATING pay (amount DESC) = 3", "TRUNCATING pay (-1 * ts) = 2, lend (ts % 7) = 1"])
    first = edge("x", rng.choice(["", "", "{1,2}", "{0,2}"]))
    far = rng.choice(["(b)", "(b)", "(b:account WHERE b.flagged)", "(b WHERE b.n % 2 = 0)"])
    second, match = edge("y", rng.choice(["", "", "{1,2}"])), f"MATCH {cut} {start('a')}{first}{far}"
    text = rng.choice(
        [
            f"{match} RETURN a.id, b.id AS b, b.name",
            f"{match} RETURN DISTINCT b.id",
            f"{match}{second}{start('c')} RETURN DISTINCT a.n, c.n AS c",
            f"{match} RETURN DISTINCT b NEXT MATCH (b)<-[o:owns]-(p) RETURN b.id, p.name, o.ts",
            f"{match} OPTIONAL MATCH (b)-[l:lend WHERE l.ts < 300]->(c) RETURN b.id, c.n",
            f"{match} FILTER NOT EXISTS {{ (b)-[:lend]->() }} RETURN b.id, COUNT {{ (b)<-[:owns]-() }} AS owners",
            f"{match} RETURN DISTINCT b, b.n AS n, element_id(b) AS id ORDER BY n DESC, id LIMIT 3"
            f" NEXT MATCH (b){edge('y', '')}(c) RETURN b.id, c.name",
            f"MATCH {cut} p = ANY SHORTEST {start('a')}{edge('x', '{1,6}')}{start('c')} RETURN a.n, c.n AS c, path_length(p)",
            f"MATCH {cut} (a:account WHERE a.flagged){edge('x', '{1,2}')}(b) RETURN DISTINCT b.n",
            f"MATCH {start('a')} FILTER EXISTS {{ (a){edge('x', '{0,2}')}(b:account WHERE b.flagged) }} RETURN a.n",
            f"MATCH {start('a')}{edge('x', '{0,2}')}({{flagged: true}}) RETURN a.n",
        ]
    )
    return f"FROM pgq.gql($$ USE @g {text} $$)"


@pytest.mark.parametrize("batch", range(EFFORT))
@pytest.mark.parametrize(("make", "count"), [(function_call, 40), (pattern, 20)])
def test_random_questions(graph, make, count, batch):
    rng = random.Random(f"{batch} {one(graph, 'SELECT key(1)')}")
    assert sum(same_on_both(graph, make(graph, rng)) for _ in range(count)) > count / 4


@pytest.mark.parametrize("batch", range(EFFORT))
def test_the_best_paths_of_a_pair(graph, batch):
    """Each of these reads from both ends, and stops when the two sides have met."""
    rng, found = random.Random(batch), 0
    kinds = [
        ("hops", own)
        for own in ("selector := 'all_shortest'", "k := 3", "k := 2, undirected := true", "mode := 'trail'")
    ]
    kinds += [("hops", f"'day', ordering := '{order}', selector := 'all_shortest'") for order in ("<", "<=", ">", ">=")]
    kinds += [("cost", f"selector := '{own}', cost := 'amount'") for own in ("cheapest", "all_cheapest")]
    kinds.append(("round(cost, 6)", "selector := 'cheapest', cost := 'worth', undirected := true"))
    for column, arguments in kinds * 2:
        source, target = (repr(one(graph, f"SELECT key({rng.randrange(rng.choice([3, 900]))})")) for _ in range(2))
        arguments += rng.choice(["", barriers(rng)])
        call = f"pgq.paths('@pay', 's', 'd', {arguments}, source := {source}, target := {target})"
        found += same_on_both(graph, f"SELECT {column} FROM {call}")
    assert found > len(kinds)


def test_the_answer_stays_when_the_whole_graph_takes_over(graph):
    """Each search spends some of what the whole graph costs, until one builds it."""
    for number in range(20, 45):
        assert same_on_both(graph, f"FROM pgq.reach('@pay', 's', 'd', 'ts', source := key({number}), max_hops := 3)")


@pytest.mark.parametrize("barrier", ["stop_at", "avoid"])
def test_a_kept_graph_serves_only_its_own_barriers(graph, barrier):
    for hubs in [
        "[key(1), key(2)]",
        "[key(2), key(1), NULL]",
        "key(3)",
        "[]",
        "(SELECT list(id) FROM account WHERE n > 99)",
    ]:
        for source in (4, 5):
            assert same_on_both(
                graph, f"FROM pgq.reach('@pay', 's', 'd', source := key({source}), {barrier} := {hubs})"
            )


def same_money(con, sql):
    """The last two columns are sums of floats, whose last digits may depend on the order of their terms."""
    live, kept = (rows(con, f"FROM ({sql.replace('@', prefix)}) ORDER BY ALL") for prefix in ("", "pgq."))
    assert [row[:-2] for row in kept] == [row[:-2] for row in live], sql
    assert [x for row in kept for x in row[-2:]] == pytest.approx([x for row in live for x in row[-2:]]), sql
    return len(live)


def test_a_small_ledger_has_the_very_flow_that_it_has_live(con):
    con.execute("""CREATE TABLE chains AS
        SELECT i AS s, i + step AS d, i + 1 AS n FROM range(2000) r(i), range(1, 3) t(step) WHERE i % 20 + step < 20;
        CALL pgq.snapshot('chains', 'chains', 's', 'd')""")
    for source in range(0, 200, 21):
        ends = f"source := {source}, target := {source + 6}"
        assert same_on_both(con, f"FROM pgq.max_flow('@chains', 's', 'd', 'n', amount := 'n', {ends})")


@pytest.mark.parametrize("batch", range(EFFORT))
def test_taint_and_flow(graph, batch):
    """The padding makes the ledger large enough for only a part of it to be read."""
    rng, tainted, flowing = random.Random(batch), 0, 0
    graph.execute("""CREATE OR REPLACE TABLE ledger AS FROM pay UNION ALL BY NAME
            SELECT key(i) AS s, key(-i) AS d, 1 AS ts, DATE '2024-01-01' AS day, 1 AS amount, 1 AS worth
            FROM range(30000, 330000) r(i);
        CALL pgq.snapshot('ledger', 'ledger', 's', 'd');
        CREATE OR REPLACE TABLE opening AS SELECT id, (n % 40)::DECIMAL(9, 2) FROM account;
        CREATE OR REPLACE TABLE late AS SELECT id, 985 - n % 30 AS start, start + 9 AS until FROM account WHERE n < 6""")
    for _ in range(12):
        edges = f"'@ledger', 's', 'd', '{rng.choice(['ts', 'day'])}', amount := '{rng.choice(['amount', 'worth'])}'"
        source, target = (f"key({rng.randrange(1000, 9000)})" for _ in range(2))
        starts = [f"source := {source}", f"source := [{source}, {target}]"] + ["sources := 'late'"] * ("'ts'" in edges)
        options = [f"policy := '{rng.choice(['pro_rata', 'fifo', 'lifo', 'lowest_balance'])}'", rng.choice(starts)]
        options += ["balances := 'opening'"] * rng.randrange(2)
        options += ["stop_at := (SELECT list(id) FROM account WHERE n < 2000)"] * rng.randrange(2)
        call = ", ".join([edges, *options])
        tainted += same_money(graph, f"SELECT source, target, first_value, received, held FROM pgq.taint({call})") > 1
        same_money(graph, f"SELECT source, edge_id, amount, tainted FROM pgq.taint_edges({call}, id := 'id')")
        target, order = f"key({rng.randrange(9)})", rng.choice(["<", "<="])
        flow = f"pgq.max_flow({edges}, ordering := '{order}', source := {source}, target := {target})"
        flowing += same_money(graph, f"SELECT sum(flow), 0 FROM {flow} WHERE dst = {target} HAVING count(*) > 0")
    assert min(tainted, flowing) > 1


@pytest.mark.parametrize(
    "call",
    [
        "paths('pgq.chains', 's', 'd', source := 8000, target := 8006, avoid := [8003, 5])",
        "paths('pgq.chains', 's', 'd', source := 8000, target := 8006, stop_at := 8003, selector := 'cheapest', cost := 'n')",
        "reach('pgq.chains', 's', 'd', source := 8000, stop_at := 8019)",
        "reach('pgq.chains', 's', 'd', source := 8000, avoid := 8019)",
        "taint('pgq.chains', 's', 'd', 'n', amount := 'n', source := 8000, stop_at := 8019)",
        "max_flow('pgq.chains', 's', 'd', 'n', amount := 'n', source := 8000, target := 8006)",
    ],
)
def test_barriers_and_money_need_only_the_edges_near_their_ends(con, call):
    """In each chain of 20 a node leads to the next two, and the last to a hub that leads to most nodes."""
    con.execute("""CREATE TABLE chains AS
        SELECT i AS s, i + step AS d, i + 1 AS n FROM range(100000) r(i), range(1, 3) t(step) WHERE i % 20 + step < 20
        UNION ALL SELECT i, -1, i + 1 FROM range(19, 100000, 20) r(i)
        UNION ALL SELECT -1, i, 100001 FROM range(100000) r(i) WHERE i % 20 NOT BETWEEN 1 AND 6;
        CALL pgq.snapshot('chains', 'chains', 's', 'd')""")
    sql, size = f"FROM pgq.{call}", "SELECT bytes FROM pgq.snapshots()"
    before = one(con, size)
    answer = "SELECT sum(flow) FILTER (dst = 8006)" if "flow" in call else "SELECT count(*)"
    assert one(con, f"{answer} {sql}") == one(con, f"{answer} {sql.replace('pgq.chains', 'chains')}") > 0
    assert rows_read(con, sql) < 100
    # A whole graph would be kept, at 20 bytes an edge or more, where an index takes 4 and a little for each key.
    assert one(con, size) - before < 16 * one(con, "SELECT count(*) FROM chains")


@pytest.mark.parametrize(
    ("near", "far"), [("INT", "BIGINT"), ("BIGINT", "USMALLINT"), ("UINTEGER", "UBIGINT"), ("HUGEINT", "INT")]
)
def test_ends_of_two_widths(near, far):
    with bank("dense") as con:
        con.execute(f"ALTER TABLE pay ALTER s TYPE {near}; ALTER TABLE pay ALTER d TYPE {far}")
        con.execute("CALL pgq.snapshot('pay', 'pay', 's', 'd')")
        rng = random.Random(near)
        assert sum(same_on_both(con, function_call(con, rng)) for _ in range(12)) > 3
        if near != "HUGEINT":
            sql = "FROM pgq.reach('pgq.pay', 's', 'd', 'ts', source := 9000, max_hops := 2)"
            assert rows_read(con, sql) < 100


@pytest.fixture(scope="module")
def by_two_columns():
    """An account is a branch and a number there. Some edges have only half of an end."""
    with bank("dense") as con:
        con.execute("CREATE MACRO branch(i) AS ['a, b', 'a', 'NULL', '', ' ', ']', chr(39) || i % 3][1 + i % 7]")
        for name, columns in {"account": ["id"], "pay": ["s", "d"], "lend": ["s", "d"], "owns": ["d"]}.items():
            width = "INT" if name == "account" else "BIGINT"
            parts = ", ".join(f"branch({c}) AS {c}_branch, nullif({c} // 7, 4)::{width} AS {c}_number" for c in columns)
            con.execute(f"CREATE OR REPLACE TABLE {name} AS SELECT *, {parts} FROM {name}")
        graph = GRAPH.replace("account KEY (id)", "account KEY (id_branch, id_number)")
        graph = graph.replace("(s) REFERENCES account", "(s_branch, s_number) REFERENCES account")
        graph = graph.replace(
            "(d) REFERENCES account", "(d_number, d_branch) REFERENCES account (id_number, id_branch)"
        )
        con.execute("DROP MACRO g")
        define(con, "g", graph)
        con.execute("CALL pgq.snapshot('g', 'g')")
        yield con


@pytest.mark.parametrize("batch", range(EFFORT))
def test_keys_of_two_columns(by_two_columns, batch):
    con, rng = by_two_columns, random.Random(batch)
    assert sum(same_on_both(con, pattern(con, rng)) for _ in range(20)) > 5
    for text in ["-[t:pay]->{1,2}(b) RETURN b, t, element_id(b) AS id", "-[]-()-[]-(b) RETURN b"]:
        sql = f"FROM pgq.gql($$ USE @g MATCH (a:account {{id: 9000}}){text} $$)"
        assert same_on_both(con, sql)
        assert rows_read(con, sql.replace("@", "pgq.")) < 2500


def rows_read(con, sql):
    """The most that any one read of a snapshot hands to DuckDB."""
    profile = rows(con, f"EXPLAIN (ANALYZE, FORMAT JSON) {sql}")[0][1]
    operators = re.split(r'"children"', profile)
    counts = [
        re.search(r'"(?:operator_cardinality|intermediate_rows)": (\d+)', own)
        for own in operators
        if "__PATHWISE_READ" in own.upper()
    ]
    return max(int(count[1]) for count in counts if count)


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (a:account {id: 9000})-[:pay]->()-[:lend|pay]->(c) RETURN c.name",
        "MATCH (a:account {name: 'name8000'})<-[t:pay WHERE t.ts % 2 = 0]-(b) RETURN b.name",
        "MATCH (a:account {id: 9000})-[t:pay WHERE t.ts % 2 = 0]->{0,2}(b) RETURN b.name",
        "MATCH (a:account {id: 9000})-[:pay]->{1,2}(b) OPTIONAL MATCH (b)<-[:owns]-(p) RETURN p.name",
        "MATCH (p:person {id: 77})-[:owns]->()-[:pay]->{1,2}(b) RETURN DISTINCT b.name",
        "MATCH TRUNCATING pay (amount DESC) = 5 (a:account {id: 0})-[:pay]->{1,2}(b) RETURN b.name",
        "MATCH (a)-[:pay]->()-[:pay]->(c) RETURN a.id AS payer, c.name NEXT FILTER payer IN (9000, 9001) RETURN name",
        "FOR n IN [9000, 9001] MATCH (a:account {id: n})-[:pay]->(b) RETURN b.name",
        "FOR k IN [9000, 9001] MATCH (a:account {n: k})-[:pay]->(b) RETURN b.name",
    ],
)
def test_a_question_reads_what_it_touches(text):
    with bank("dense") as con:
        sql = f"FROM pgq.gql($$ USE @g {text} $$)"
        assert same_on_both(con, sql)
        assert rows_read(con, sql.replace("@", "pgq.")) < 2500


def test_uuids_in_several_tables(monkeypatch):
    monkeypatch.setitem(KEYS, "uuid", "md5(({})::TEXT)::UUID")
    with bank("uuid") as con:
        for text in ["-[]-()-[]-(b) RETURN b", "-[t]-{1,2}(b) RETURN b, t, element_id(b) AS id"]:
            sql = f"FROM pgq.gql($$ USE @g MATCH (a:account {{n: 9000}}){text} $$)"
            assert same_on_both(con, sql)
            assert rows_read(con, sql.replace("@", "pgq.")) < 2500


VALUES = {
    "TINYINT": ["-128", "0", "127"],
    "BIGINT": ["-9223372036854775807", "-1", "2", "9223372036854775807"],
    "UBIGINT": ["0", "2", "18446744073709551615"],
    "HUGEINT": ["-1", "2", "170141183460469231731687303715884105726"],
    "DECIMAL(9, 2)": ["-1.5", "0.1", "2"],
    "DECIMAL(30, 2)": ["-1.5", "0.1", "2"],
    "FLOAT": ["'-0.0'", "0.1", "2", "'NaN'", "'inf'"],
    "DOUBLE": ["'-0.0'", "0.1", "2", "'NaN'", "'-inf'"],
    "BOOLEAN": ["true", "false"],
    "DATE": ["'1969-12-31'", "'2024-01-02'", "'infinity'"],
    "TIMESTAMP": ["'1969-12-31 23:59:59.5'", "'2024-01-02'", "'2024-01-02 10:00:00'", "'-infinity'"],
    "TIMESTAMP_S": ["'2024-01-02'", "'2024-01-02 10:00:00'"],
    "TIMESTAMPTZ": ["'2024-01-02'", "'2024-01-02 10:00:00+05'"],
    "INTERVAL": ["'1 month'", "'30 days'", "'1 hour'"],
    "UUID": ["'00000000-0000-0000-0000-000000000002'", "'ffffffff-0000-0000-0000-000000000002'"],
    "TEXT": ["''", "'2'", "'É'", "'O''Neil, a name of some length'"],
    "TEXT COLLATE NOCASE": ["'é'", "'É'", "'b'", "'C'"],
    "ENUM('z', '2')": ["'z'", "'2'"],
    "BLOB": ["'a'", "'\\xFF'"],
    "INT[]": ["[]", "[2, NULL]"],
}
CONSTANTS = ["2", "-1", "0", "0.1", "-1.505", "1e-1", "300", "'2'", "'é'", "true", "NULL", "9223372036854775808"]
CONSTANTS += [
    "1 + 1",
    "lower('É')",
    "'é' COLLATE NOCASE",
    "TIMESTAMPTZ '2024-01-02 10:00:00'",
    "now() - INTERVAL 1 DAY",
]
CONSTANTS += ["DATE '2024-01-02'", "TIMESTAMP '2024-01-02 10:00:00'", "'2024-01-02 10:00:00.4'", "'2024-01-02'::DATE"]


@pytest.mark.parametrize("data_type", VALUES)
def test_comparisons_and_ranks_are_duckdbs(con, data_type):
    values = ", ".join(f"({index}, 0, {value})" for index, value in enumerate([*VALUES[data_type], "NULL"]))
    con.execute(f"CREATE TABLE e (d INT, s INT, x {data_type}); INSERT INTO e VALUES {values}")
    con.execute("CREATE TABLE v AS SELECT i::INT AS id FROM range(9) r(i)")
    define(con, "g", f"VERTEX TABLES (v AS account KEY (id)) EDGE TABLES (e {ENDS.format('account')})")
    con.execute("CALL pgq.snapshot('g', 'g'); SET SESSION TimeZone = 'Pacific/Kiritimati'")
    rng = random.Random(data_type)
    operators = ["t.x = {}", "t.x <> {}", "t.x < {}", "{} <= t.x", "NOT t.x > {}", "t.x IN ({0}, {0})", "t.x <= {}"]
    tests = [
        own.format(constant)
        for constant in CONSTANTS + VALUES[data_type]
        for own in rng.sample(operators, min(EFFORT, 7))
    ]
    texts = [f"MATCH ()-[t WHERE {test}]->(b) RETURN b.id, t.x::TEXT" for test in tests]
    texts += [
        f"MATCH TRUNCATING e ({order}) = 2 ({{id: 0}})->(b) RETURN b.id" for order in ["x", "x DESC NULLS FIRST", "-x"]
    ]
    answered = 0
    for text in texts:
        try:
            live = bag(rows(con, f"FROM pgq.gql($$ USE g {text} $$)"))
        except duckdb.Error:
            continue
        assert bag(rows(con, f"FROM pgq.gql($$ USE pgq.g {text} $$)")) == live, text
        answered += 1
    assert answered > 3


def test_a_wide_amount_is_tested_natively(con):
    con.execute("CREATE TABLE v AS SELECT 0 AS id")
    con.execute("CREATE TABLE e AS SELECT 0 AS s, 0 AS d, nullif(i - 3, 5)::DECIMAL(38, 2) AS x FROM range(9) r(i)")
    define(con, "g", f"VERTEX TABLES (v AS account KEY (id)) EDGE TABLES (e {ENDS.format('account')})")
    con.execute("CALL pgq.snapshot('g', 'g')")
    text = "USE pgq.g MATCH ()-[t WHERE t.x > -1.005 AND NOT t.x >= 2]->() RETURN t.x ORDER BY x"
    assert rows(con, f"FROM pgq.gql($$ {text} $$)") == [(-1,), (0,), (1,)]
    assert one(con, f"FROM pgq.explain($$ {text} $$)").count("native:") == 2


def test_a_constant_that_duckdb_computes_is_tested_natively(con):
    con.execute("CREATE TABLE v AS SELECT 0 AS id; SET VARIABLE least = 3")
    con.execute("CREATE TABLE e AS SELECT 0 AS s, 0 AS d, i AS n, now() - to_days(i::INT) AS sent FROM range(9) r(i)")
    define(con, "g", f"VERTEX TABLES (v AS account KEY (id)) EDGE TABLES (e {ENDS.format('account')})")
    text = "USE pgq.g MATCH -[t WHERE t.sent > now() - INTERVAL 130 HOUR AND t.n >= getvariable('least')]-> RETURN t.n"
    con.execute(f"CALL pgq.snapshot('g', 'g'); CREATE VIEW recent AS FROM pgq.gql($$ {text} $$)")
    assert one(con, "FROM pgq.explain(?)", [text]).count("native:") == 2
    assert "now()" in one(con, "FROM pgq.to_sql(?)", [text])
    assert bag(rows(con, "FROM recent")) == bag([(3,), (4,), (5,)])
    con.execute("SET VARIABLE least = 5")
    assert rows(con, "FROM recent") == [(5,)]


def test_the_rows_of_an_outer_query_narrow_fixed_hops():
    with bank("dense") as con:
        hop = "GRAPH_TABLE (@g MATCH (a:account {id: alerts.id})-[:lend]->()-[:pay]->(c) COLUMNS (c.name))"
        sql = f"FROM pgq.query($$ SELECT alerts.start, name FROM alerts, {hop} $$)"
        assert same_on_both(con, sql)
        assert rows_read(con, sql.replace("@", "pgq.")) < 2500
