"""Any relation that the query can read may be the edges, and a call may stand anywhere in a query."""

from concurrent.futures import ThreadPoolExecutor

import duckdb
import pandas
import pyarrow
import pytest
from support import EXTENSION, check, connect, literal, one, refused, rows

EDGES = "SELECT * FROM (VALUES (1, 2, 10), (2, 3, 20), (3, 4, 15), (2, 5, 5)) v(s, d, t)"
FROM_1 = [(1, 2, 10), (1, 3, 20)]
ALL = [*FROM_1, (2, 3, 20), (3, 4, 15), (2, 5, 5)]


def reach(name="e", more="source := 1"):
    return f"pgq.reach({literal(name)}, 's', 'd', 't', {more})"


@pytest.fixture
def con(con):
    con.execute(f"CREATE TABLE e AS {EDGES}")
    return con


@pytest.mark.parametrize(
    ("setup", "name"),
    [
        ("CREATE VIEW x AS FROM e", "X"),
        ("CREATE TEMP TABLE x AS FROM e", "x"),
        ("CREATE SCHEMA other; CREATE TABLE other.x AS FROM e", "other.x"),
        ("ATTACH ':memory:' AS archive; CREATE TABLE archive.x AS FROM e", "archive.main.x"),
        ("BEGIN; CREATE TABLE x AS FROM e LIMIT 1; INSERT INTO x FROM e", "x"),
        ('CREATE TABLE "my ""odd"" table; --" AS FROM e', 'my "odd" table; --'),
        ('CREATE TABLE "a.b" AS FROM e', '"a.b"'),
        ('CREATE TABLE "select" AS FROM e', "select"),
        ('CREATE TABLE "переводы\'$$" AS FROM e', "переводы'$$"),
    ],
)
def test_tables_and_views(con, engine, setup, name):
    con.execute(setup)
    check(con, f"FROM {reach(name, 'source := 1, ' + engine)}", FROM_1)


@pytest.mark.parametrize("name", ["x", "edges", "s", "b", "a", "r", "src"])
def test_a_cte_of_any_name(con, engine, name):
    check(con, f"WITH {name} AS ({EDGES}) FROM {reach(name, engine)}", ALL)


@pytest.mark.parametrize("name", ["x.csv", "./x.csv", "x.parquet", "x.2024.01.csv", "it's.csv.gz", "a.b.csv"])
def test_files(con, engine, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    con.execute(f"COPY e TO {literal(name)}")
    for path in (name, str(tmp_path / name)):
        check(con, f"FROM {reach(path, 'source := 1, ' + engine)}", FROM_1)


def test_data_frames(con, engine):
    frame = con.execute("FROM e").df()
    con.register("registered", pyarrow.Table.from_pandas(frame))
    assert sorted(con.execute(f"FROM {reach('frame', 'source := 1, ' + engine)}").fetchall()) == FROM_1
    check(con, f"FROM {reach('registered', 'source := 1, ' + engine)}", FROM_1)


def test_a_stream_that_can_be_read_once(con):
    con.register("stream", pyarrow.Table.from_pandas(con.execute("FROM e").df()).to_reader())
    check(con, f"FROM {reach('stream')}", FROM_1)


def test_odd_column_names(con, engine):
    con.execute('CREATE TABLE x AS SELECT s AS "from", d AS "a ""b"".c", t AS "t\'); DROP TABLE e; --" FROM e')
    check(con, f"FROM pgq.reach('x', 'FROM', 'a \"b\".c', 't''); DROP TABLE e; --', {engine})", ALL)


def test_empty_input(con, engine):
    con.register("frame", pandas.DataFrame({"s": [], "d": [], "t": []}, dtype=object))
    con.execute("CREATE VIEW nulls AS SELECT NULL AS s, NULL AS d, NULL AS t; DELETE FROM e")
    for name in ("e", "frame", "nulls"):
        check(con, f"FROM {reach(name, 'source := 1, ' + engine)}", [])
        for function in ("reach", "paths", "leveled_nodes", "leveled_edges"):
            check(con, f"FROM pgq.{function}('{name}', 's', 'd', 't')", [])


def test_a_row_with_a_null_is_no_edge(con, engine):
    con.execute("INSERT INTO e VALUES (NULL, 1, 1), (1, NULL, 11), (1, 9, NULL)")
    check(con, f"FROM {reach('e', engine)}", ALL)


def test_two_calls_in_a_query(con, engine):
    a, b = reach("e", "source := 1, " + engine), reach("e", "source := 2, " + engine)
    check(con, f"SELECT x.target, y.target FROM {a} x JOIN {a} y ON x.target < y.target", [(2, 3)])
    check(con, f"SELECT target FROM {a} JOIN {b} USING (target)", [(3,)])
    check(con, f"FROM {a} UNION ALL FROM {a} UNION ALL FROM {b}", [*FROM_1, *FROM_1, (2, 3, 20), (2, 5, 5)])
    check(
        con,
        f"SELECT target FROM {a} UNION ALL SELECT hops FROM {reach().replace('reach', 'paths')}",
        [(2,), (3,), (1,), (2,)],
    )
    onward = reach("e", f"source := (SELECT max(target) FROM x), {engine}")
    check(con, f"WITH x AS (FROM {a}) FROM {onward}", [(3, 4, 15)])
    check(con, f"WITH x AS (SELECT source s, target d, last_value t FROM {a}) FROM {reach('x', engine)}", FROM_1)
    for hint in ("", "MATERIALIZED", "NOT MATERIALIZED"):
        check(con, f"WITH x AS {hint} (FROM {a}) SELECT count(*) FROM x, x y", [(4,)])
        check(con, f"WITH x AS {hint} (FROM {a}) SELECT max(x.target), max(y.last_value) FROM x, x y", [(3, 20)])
    check(con, f"SELECT s FROM e WHERE EXISTS (FROM {a} r WHERE r.target = e.s)", [(2,), (2,), (3,)])


def test_in_a_recursive_cte(con):
    step = f"SELECT r.target FROM seen JOIN {reach('e', 'max_hops := 1')} r ON r.source = seen.node"
    check(con, f"WITH RECURSIVE seen(node) AS (SELECT 1 UNION {step}) FROM seen", [(n,) for n in range(1, 6)])
    step = f"SELECT target FROM {reach('e', 'source := (SELECT list(node) FROM seen), max_hops := 1')}"
    check(con, f"WITH RECURSIVE seen(node) AS (SELECT 1 UNION {step}) FROM seen", [(n,) for n in range(1, 6)])


def test_forms_of_source(con, engine):
    for source in ("1", "[1, 1, NULL, 99]", "(SELECT min(s) FROM e)", "(SELECT [1])", "'1'", "1.0", "1::HUGEINT"):
        check(con, f"FROM {reach('e', f'source := {source}, {engine}')}", FROM_1)
    for source in ("NULL", "[]", "99", "1.4", "'1.4'", "'one'", "1e30", "-1", "(SELECT 1 WHERE false)"):
        check(con, f"FROM {reach('e', f'source := {source}, {engine}')}", [])
        check(con, f"FROM {reach('e', f'target := {source}, {engine}')}", [])
    for given in (1, [1], "1"):
        check(con, f"FROM pgq.reach(?, 's', 'd', 't', source := ?, max_hops := ?, {engine})", FROM_1, ["e", given, 2])


@pytest.mark.parametrize("end", [3, 2050, 9000])
def test_a_correlated_argument_is_never_answered_wrongly(con, engine, end):
    sql = f"SELECT n, target FROM (FROM range(1, {end}) o(n) WHERE n <> 3) o, {reach('e', 'source := o.n, ' + engine)}"
    try:
        check(con, sql, [(1, 2), (1, 3), (2, 3), (2, 5)])
    except duckdb.Error as error:
        assert "outer query" in str(error)


def test_a_prepared_statement_follows_the_table(con, engine):
    con.execute(f"PREPARE fixed AS FROM {reach('e', 'source := 1, ' + engine)}")
    con.execute(f"PREPARE given AS FROM {reach('e', 'source := $1, ' + engine)}")
    for change, expected in [("", FROM_1), ("DELETE FROM e WHERE d = 3", FROM_1[:1]), ("DELETE FROM e", [])]:
        con.execute(change or "SELECT 1")
        check(con, "EXECUTE fixed", expected)
        check(con, "EXECUTE given(1)", expected)


def test_a_database_file(tmp_path):
    path = tmp_path / "bank.db"
    with connect(path) as con:
        con.execute(f"CREATE TABLE e AS {EDGES}; CREATE VIEW reached AS FROM {reach()}")
    with connect(path, read_only=True) as con:
        check(con, "FROM reached", FROM_1)
    with duckdb.connect(str(path)) as plain:
        assert one(plain, "SELECT count(*) FROM e") == 4


def test_a_locked_configuration(con):
    con.execute("SET enable_external_access = false; SET lock_configuration = true")
    check(con, f"FROM {reach()}", FROM_1)


def test_pgq_on_the_search_path_and_loading_twice(con):
    con.load_extension(str(EXTENSION))
    con.execute("SET search_path = 'memory,pgq'")
    check(con, "FROM reach('e', 's', 'd', 't', source := 1)", FROM_1)


@pytest.mark.parametrize("setup", ["ATTACH ':memory:' AS pgq", "CREATE SCHEMA pgq"])
def test_a_clash_with_the_name_pgq(setup):
    con = duckdb.connect(config={"allow_unsigned_extensions": True})
    con.execute(setup)
    refused(con, f"LOAD '{EXTENSION}'", "a database named pgq")


def test_loading_passes_on_duckdbs_own_error():
    con = duckdb.connect(config={"allow_unsigned_extensions": True, "max_expression_depth": 3})
    with pytest.raises(duckdb.Error, match=r"pathwise: .*expression depth limit of 3"):
        con.load_extension(str(EXTENSION))


def test_eight_connections_at_once(con):
    con.execute("CREATE TABLE chain AS SELECT i AS s, i + 1 AS d, i AS t FROM range(50000) r(i)")

    def count_from(source):
        cursor = con.cursor()
        return {one(cursor, f"SELECT count(*) FROM {reach('chain', f'source := {source}')}") for _ in range(10)}

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(count_from, range(8))) == [{50000 - source} for source in range(8)]


def test_every_function_has_help(con):
    listed = rows(
        con, "SELECT function_name, comment FROM duckdb_functions() WHERE database_name = 'pgq' AND NOT internal"
    )
    assert len(listed) >= 5
    assert [name for name, comment in listed if f"pgq.{name}(" not in (comment or "")] == []
