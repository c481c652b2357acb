"""The forms that `amount`, `stop_at`, `avoid`, `max_cost` and a value of several columns take, and those they refuse."""

import pytest
from ferries import singles
from support import check, connect, refused, rows


@pytest.fixture(scope="module")
def con():
    with connect() as con:
        con.execute("""CREATE TABLE e AS SELECT *, 'text' AS note, -1 AS minus, NULL::INT AS unknown, DATE '2024-01-01' AS day
            FROM (VALUES ('a', 'b', 1, 7, 100), ('b', 'c', 2, 0, 95), ('c', 'd', 2, 1, 50), ('c', 'e', 2, 0, 90))
                 t(s, d, block, "the position", paid);
            CREATE TABLE exchange AS SELECT unnest(['c', 'z']) AS id; CREATE TABLE wanted AS SELECT 'a' AS s, 'd' AS d""")
        yield con


@pytest.mark.parametrize(
    ("given", "stopped", "avoided"),
    [
        ("'c'", "bc", "b"),
        ("['z', 'c', NULL]", "bc", "b"),
        ("(SELECT list(id) FROM exchange)", "bc", "b"),
        ("(SELECT min(id) FROM exchange)", "bc", "b"),
        ("(SELECT list(id) FROM exchange WHERE false)", "bcde", "bcde"),
        ("'a'", "bcde", ""),
    ],
)
def test_nodes_to_stop_at_or_avoid(con, engine, given, stopped, avoided):
    for name, expected in [("stop_at", stopped), ("avoid", avoided)]:
        call = f"pgq.reach('e', 's', 'd', source := 'a', {name} := {given}, {engine})"
        check(con, f"SELECT target FROM {call}", singles(*expected))


def test_arguments_may_be_parameters(con, engine):
    arguments = "amount := 'paid', min_ratio := ?, stop_at := ?, avoid := ?, cost := 'block', max_cost := ?"
    sql = f"SELECT target FROM pgq.reach('e', 's', 'd', source := 'a', {arguments}, {engine})"
    check(con, sql, singles(*"bce"), [0.9, ["a"], "z", 5])
    check(con, sql, singles(*"bcd"), [0.5, None, ["e"], 5])
    check(con, sql, singles(*"bc"), [0.5, None, None, 4])


def test_values_of_several_columns_come_back_as_structs(con, engine):
    values = [{"block": block, "the position": position} for block, position in [(1, 7), (2, 0), (2, 1)]]
    arguments = "'e', 's', 'd', ['block', 'the position'], source := 'a', target := ['d', 'e']"
    assert rows(con, f"FROM pgq.reach({arguments}, {engine})") == [("a", "d", values[-1])]
    assert rows(con, f"SELECT edge_values FROM pgq.paths({arguments})") == [(values,)]


def test_the_columns_of_cycles(con):
    described = rows(con, "DESCRIBE FROM pgq.cycles('e', 's', 'd', 'day', id := 'note', cost := 'paid')")
    assert [name for name, *_ in described] == ["hops", "nodes", "edge_values", "edge_ids", "cost"]
    assert [column_type for _, column_type, *_ in described[1:4]] == ["VARCHAR[]", "DATE[]", "VARCHAR[]"]


SEVERAL = "['block', 'paid']"
BAD_CONDITIONS = [
    ("min_ratio := 0.9", "min_ratio"),
    ("max_ratio := 1", "max_ratio"),
    ("amount := 'note', min_ratio := 0.9", "amount"),
    ("amount := 'piad', min_ratio := 0.9", "amount"),
    ("amount := 'paid', min_ratio := 'most'", "min_ratio"),
    ("amount := 'paid', max_ratio := [1]", "max_ratio"),
    ("stop_at := {'id': 'a'}", "stop_at"),
    ("avoid := {'id': 'a'}", "avoid"),
    ("max_cost := 5", "max_cost"),
    ("cost := 'paid', max_cost := 'little'", "max_cost"),
    ("cost := 'paid', max_cost := INTERVAL 1 DAY", "max_cost"),
    ("cost := 'minus', max_cost := 5", "cost"),
    ("cost := 'unknown', max_cost := 5", "cost"),
    ("[]", "value"),
    ("['block', 'note']", "value"),
    ("['block', 'piad']", "value"),
    (f"{SEVERAL}, min_gap := 1", "min_gap"),
    (f"{SEVERAL}, max_gap := 1", "max_gap"),
    (f"{SEVERAL}, max_span := 1", "max_span"),
    (f"{SEVERAL}, arrival := 'paid'", "arrival"),
]


@pytest.mark.parametrize(("arguments", "name"), BAD_CONDITIONS)
def test_a_bad_condition_is_named(con, arguments, name):
    for function, more in [("reach", ""), ("reach", ", engine := 'sql'"), ("paths", ""), ("cycles", "")]:
        refused(con, f"FROM pgq.{function}('e', 's', 'd', {arguments}{more})", f"pgq.{function}: ", name)


@pytest.mark.parametrize(
    ("function", "arguments", "name"),
    [
        ("paths", "selector := 'all_cheapest'", "cost"),
        ("paths", "selector := 'all_cheapest', cost := 'minus'", "cost"),
        ("paths", "selector := 'all_cheapest', cost := 'paid', k := 2", " k "),
        ("paths", "selector := 'maximal'", "max_hops"),
        ("paths", "'block', selector := 'maximal', k := 2", " k "),
        ("paths", "'block', selector := 'maximal', target := 'd'", "target"),
        ("paths", "'block', selector := 'maximal', pairs := 'wanted'", "pairs"),
        ("paths", "'block', selector := 'maximal', motif := '<*', max_hops := 3", "motif"),
        ("paths", f"{SEVERAL}, selector := 'fastest'", "fastest"),
        ("cycles", "undirected := true", "undirected"),
        ("cycles", "'block', 'a'", "by name"),
    ],
)
def test_a_clash_is_named(con, function, arguments, name):
    refused(con, f"FROM pgq.{function}('e', 's', 'd', {arguments})", name)


ARRAYS = [
    "array_value('b', 'z')",
    "['z', 'b']::VARCHAR[2]",
    "[array_value('b', NULL), NULL]",
    "array_value(['b'], [])",
    "array_value(array_value('z'), array_value('b'))",
]


@pytest.mark.parametrize("keys", ARRAYS)
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("source := {}", "cde"),
        ("source := 'a', target := {}", "b"),
        ("source := 'a', stop_at := {}", "b"),
        ("source := ['a', 'c'], avoid := {}", "de"),
    ],
)
def test_an_array_is_a_list_of_keys(con, keys, arguments, expected):
    call = f"('e', 's', 'd', {arguments.format(keys)})"
    texts = [f"FROM pgq.reach{call}", f"FROM pgq.reach{call[:-1]}, engine := 'sql')"]
    for text in [*texts, rows(con, f"SELECT pgq.reach_sql{call}")[0][0]]:
        assert "".join(target for (target,) in rows(con, f"SELECT target FROM ({text}) ORDER BY 1")) == expected


@pytest.mark.parametrize("barrier", ["stop_at", "avoid"])
@pytest.mark.parametrize("result", ["count(*)", "max(hops)"])
def test_a_subquery_of_keys_leaves_unread_paths_unwritten(con, barrier, result):
    call = f"pgq.paths('e', 's', 'd', source := 'a', {barrier} := (SELECT list(id) FROM exchange WHERE id = 'z'))"
    assert rows(con, f"SELECT {result} FROM {call}") == [(4 if result == "count(*)" else 3,)]
    plans = [rows(con, f"EXPLAIN (FORMAT JSON) SELECT {own} FROM {call}")[0][1] for own in (result, "nodes")]
    assert ['"c3"' in plan for plan in plans] == [False, True]


def test_barriers_from_an_outer_row_are_refused(con):
    call = "pgq.reach('e', 's', 'd', source := 'a', stop_at := [x.id])"
    refused(con, f"SELECT x.id, r.target FROM exchange AS x, {call} AS r", "outer")
