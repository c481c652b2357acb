"""A value of any type that is read along a path comes back exactly, in its own type."""

import subprocess
import sys

import pyarrow
import pytest
from support import EXTENSION, check, connect, one, refused, rows

GRAPH = """CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
    EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v) $$)"""
MOOD = "ENUM('sad', 'fine', 'a rather long, [odd] mood')"
MEMBERS = "UNION(n BIGINT, t VARCHAR, l INTEGER[])"


def sometimes(value, period):
    """NULL for one edge in so many. A CASE could not give an ARRAY."""
    return f"[{value}][if(i % {period} = 0, 2, 1)]"


TEXT = sometimes("repeat('é,''\"', i % 9)", 4)
NUMBER = sometimes("i", 5)
A_MOOD = sometimes(f"enum_range(NULL::{MOOD})[1 + i % 3]::{MOOD}", 5)
A_UNION = f"CASE i % 4 WHEN 0 THEN i::{MEMBERS} WHEN 1 THEN ({TEXT})::{MEMBERS} WHEN 2 THEN [1, NULL]::{MEMBERS} END"
ARRAY = sometimes(f"array_value({NUMBER}, i, NULL)", 3)
STRUCT = sometimes(f"{{'n': {NUMBER}, 'the text': {TEXT}}}", 3)
A_VARIANT = f"CASE i % 3 WHEN 0 THEN i::VARIANT WHEN 1 THEN {{'a': [{TEXT}], 'b': 1.5}}::VARIANT END"
A_GEOMETRY = sometimes("('POINT(' || i || ' 2)')::GEOMETRY", 3)

# Each is the value of the edge number i.
VALUES = {
    "list": "[if(n = 2, NULL, n + i) FOR n IN range(i % 5)]",
    "list of texts": f"[{TEXT}, 'NULL', '', ' a ']",
    "long list": "range(if(i % 500 = 1, 20000, 0))",
    "list of JSON": """['"x y"'::JSON, 'null'::JSON, NULL, to_json({'i': i})]""",
    "list of NULLs": "[NULL, NULL]",
    "list of lists": f"[[{NUMBER}], NULL, [], [i, i]]",
    "list of structs": f"[{STRUCT}, NULL, {STRUCT}]",
    "list of arrays": f"[{ARRAY}, NULL]",
    "list of enums": f"[{A_MOOD}, NULL]",
    "struct": STRUCT,
    "struct of all": f"{{'a': {ARRAY}, 'l': [{TEXT}], 's': {STRUCT}, 'e': {A_MOOD}, 'u': {A_UNION}}}",
    "struct of scalars": """{'b': i % 2 = 0, 'tiny': (-i % 100)::TINYINT, 'huge': -i::HUGEINT * 10 ** 20::HUGEINT,
        'f': -0.0::FLOAT, 'nan': 'nan'::DOUBLE, 'dec': (i / 8)::DECIMAL(9, 3), 'wide': i::DECIMAL(30, 2),
        'span': to_hours(i), 'day': DATE '2020-01-01' + i::INTEGER, 'clock': '10:00:00+02'::TIMETZ,
        'uuid': md5(i::VARCHAR)::UUID, 'blob': '\\x00\\xFF'::BLOB, 'bits': i::BIT, 'big': i::BIGNUM}""",
    "unnamed struct": f"row({NUMBER}, {TEXT})",
    "map": f"MAP {{'k' || i: {STRUCT}, 'other': NULL}}",
    "map of maps": f"MAP {{[i]: MAP {{'sad'::{MOOD}: {TEXT}}}, []: MAP {{}}}}",
    "array": ARRAY,
    "array of arrays": f"array_value({ARRAY}, NULL)",
    "array of structs": f"array_value({STRUCT}, NULL)",
    "array of lists": f"array_value([{TEXT}], NULL, [])",
    "union": A_UNION,
    "list of unions": f"[{A_UNION}, NULL]",
    "variant": A_VARIANT,
    "list of variants": f"[{A_VARIANT}]",
    "geometry": A_GEOMETRY,
    "list of geometries": f"[{A_GEOMETRY}]",
    "enum": A_MOOD,
    "double zero": "if(i % 2 = 0, '-0.0', '0.0')::DOUBLE",
    "float zero": "if(i % 2 = 0, '-0.0', '0.0')::FLOAT",
}


def chain(con, value, edges=5000, kind="VIEW"):
    """The edge number i leads from i to i + 1, and has the property x."""
    con.execute(f"""CREATE TABLE v AS FROM range({edges + 1}) r(id);
        CREATE {kind} e AS SELECT i AS s, i + 1 AS d, {value} AS x FROM range({edges}) r(i); {GRAPH}""")


def along(pattern="(a)-[t]->{1,2}(b)"):
    return f"FROM pgq.graph_table($$ g MATCH {pattern} COLUMNS (a.id AS a, b.id AS b, t.x AS x) $$)"


def check_against_joins(con):
    joined = """SELECT s AS a, d AS b, [x] AS x FROM e
        UNION ALL SELECT e.s, f.d, [e.x, f.x] FROM e JOIN e AS f ON e.d = f.s"""
    # DuckDB 1.5 turns the type NULL into INTEGER in a table function's result.
    shown = """SELECT a, b, replace(typeof(x), '"NULL"', 'INTEGER'), CAST(x AS VARCHAR) FROM ({}) ORDER BY a, b"""
    assert rows(con, shown.format(along())) == rows(con, shown.format(joined))


@pytest.mark.parametrize("name", VALUES)
def test_values_come_back_whole(con, name):
    chain(con, sometimes(VALUES[name], 7))
    check_against_joins(con)


@pytest.mark.parametrize(
    "value", ["[1, NULL]", "{'a': ['x'], 'b': NULL::DATE}", "NULL::INTEGER[2]", "NULL::STRUCT(a INT[])"]
)
def test_a_constant(con, value):
    chain(con, value)
    check_against_joins(con)


@pytest.mark.parametrize("name", ["struct of all", "list of structs", "map", "variant", "geometry"])
def test_values_from_a_checkpointed_file(tmp_path, name):
    with connect(tmp_path / "x.db", storage_compatibility_version="latest") as con:
        chain(con, VALUES[name], kind="TABLE")
        con.execute("CHECKPOINT; DELETE FROM e WHERE s % 11 = 0")
        check_against_joins(con)


@pytest.mark.parametrize("source", ["frame", "frame WHERE s % 3 > 0", "(FROM frame OFFSET 1)"])
def test_lists_whose_items_are_a_dictionary(con, source):
    # No word is NULL: DuckDB 1.5 corrupts its own heap when it scans so many such items.
    words = pyarrow.array([f"a word that repeats, {n % 7}" for n in range(15000)])
    lists = pyarrow.ListArray.from_arrays(range(0, 15001, 3), words.dictionary_encode())
    con.register("frame", pyarrow.table({"s": range(5000), "d": range(1, 5001), "x": lists}))
    con.execute(f"CREATE TABLE v AS FROM range(5001) r(id); CREATE VIEW e AS SELECT s, d, x FROM {source}; {GRAPH}")
    check_against_joins(con)


def test_json_stays_json(con):
    chain(con, """['"x y"'::JSON, 'null'::JSON]""", edges=1)
    check(con, along(), [(0, 1, [['"x y"', "null"]])])


def test_a_property_of_type_null(con):
    chain(con, "NULL", edges=2)
    check(con, along(), [(0, 1, [None]), (1, 2, [None]), (0, 2, [None, None])])


def test_deep_nesting(con):
    value = "i"
    for depth in range(30):
        value = f"[{value}, NULL]" if depth % 2 else f"{{'a': {value}}}"
    chain(con, value, edges=2)
    first, second = (x for (x,) in rows(con, "SELECT x FROM e ORDER BY s"))
    assert rows(con, f"{along()} ORDER BY a, b") == [(0, 1, [first]), (0, 2, [first, second]), (1, 2, [second])]


def test_a_variable_that_only_some_steps_bind(con):
    chain(con, "MAP {i: {'n': [i]}}", edges=4)
    found = one(con, f"SELECT x {along('(a {id: 0})(-[t]->()-[]->){1,2}(b {id: 4})')}")
    assert found == [{0: {"n": [0]}}, {2: {"n": [2]}}]


def test_values_count_against_the_memory_limit(con):
    chain(con, "range(i, i + 50)", edges=400000)
    con.execute("SET memory_limit = '100MB'; SET threads = 1")
    refused(con, f"SELECT max(len(x)) {along()}", "the native engine needs", "memory_limit")


def test_a_result_far_beyond_the_memory_limit_streams(con):
    chain(con, "range(300)", edges=150)
    con.execute("SET memory_limit = '60MB'")
    found = one(con, f"SELECT sum(len(flatten(x))) {along('ANY SHORTEST (a)-[t]->+(b)')}")
    assert found == 300 * sum(hops * (151 - hops) for hops in range(151))


SHRINKING = """
import sys, duckdb
con = duckdb.connect(config={"allow_unsigned_extensions": True})
con.load_extension(sys.argv[1])
con.execute(sys.argv[2])
for kilobytes in range(24000, 0, -500):
    try:
        con.execute(f"SET memory_limit = '{kilobytes}KB'")
        print(con.execute(sys.argv[3]).fetchone()[0])
    except duckdb.Error as error:
        print("memory" if "memory" in str(error).lower() else error)
"""


def test_no_memory_limit_aborts_the_process():
    tables = f"""CREATE TABLE v AS FROM range(41) r(id); {GRAPH};
        CREATE TABLE e AS SELECT i AS s, i + 1 AS d, [{{'t': repeat('x', 2000), 'n': range(200)}}, NULL] AS x
        FROM range(40) r(i)"""
    query = f"SELECT sum(len(x)) {along('ANY SHORTEST (a)-[t]->+(b)')}"
    child = subprocess.run([sys.executable, "-c", SHRINKING, EXTENSION, tables, query], capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    assert set(child.stdout.split()) == {str(sum(hops * (41 - hops) for hops in range(41))), "memory"}
