"""`make test-spark`: a cluster of two worker processes gives the answers of one machine."""

import datetime

import duckdb
import pathwise
import pathwise.spark
import pytest
from pyspark.sql import functions
from support import bag, rows

EDGES = """SELECT 'n' || hash(i * 3) % 60 AS "from.key", 'n' || hash(i * 3 + 1) % 70 AS dst,
    TIMESTAMP '2026-01-01' + to_hours((hash(i * 3 + 2) % 200)::INT) AS ts, i AS id, (i % 9)::DECIMAL(4, 1) AS fee, [i] AS unread
    FROM range(300) r(i) UNION ALL SELECT NULL, 'n1', NULL, -1, NULL, NULL"""
RELATIONS = {
    "alerts": "SELECT 'n' || i % 7 AS node, TIMESTAMP '2026-01-01' + to_days((i % 3)::INT) AS start FROM range(30) r(i)",
    "wanted": "SELECT 'n' || i % 20 AS a, 'n' || i % 13 AS b FROM range(300) r(i)",
}


@pytest.fixture
def con(con):
    for name, query in {"e": EDGES, **RELATIONS}.items():
        con.execute(f"CREATE TABLE {name} AS {query}")
    return con


def frame(spark, con, name):
    return spark.createDataFrame(con.table(name).to_arrow_table())


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("reach", {"value": "ts"}),
        ("reach", {"undirected": True, "max_hops": 2}),
        ("reach", {"value": "ts", "source": ["n1", "n2", "n2", "n3", "nobody"], "max_gap": datetime.timedelta(days=2)}),
        ("reach", {"value": "ts", "target": "n5"}),
        ("reach", {"value": "ts", "sources": "alerts", "truncate": 3, "truncate_by": "fee DESC"}),
        ("reach", {"value": "ts", "pairs": "wanted", "motif": "<+ >+"}),
        ("paths", {"value": "ts", "selector": "all", "max_hops": 3, "id": "id", "cost": "fee"}),
        ("reach", {"value": "ts", "amount": "fee", "max_ratio": 1, "stop_at": ["n1", "n2"], "avoid": "n3"}),
        ("paths", {"value": "ts", "selector": "maximal", "max_gap": datetime.timedelta(hours=20)}),
        ("paths", {"value": ["fee", "id"], "selector": "all", "max_hops": 2, "source": "n1"}),
        ("paths", {"selector": "all_shortest", "source": "n1", "target": ["n4", "n5"], "cost": "id"}),
    ],
)
def test_the_answer_of_one_machine(spark, con, function, arguments):
    named = "".join(f", {name} := ${name}" for name in arguments)
    expected = rows(con, f"FROM pgq.{function}('e', 'from.key', 'dst'{named})", arguments)
    given = {name: frame(spark, con, own) if name in ("sources", "pairs") else own for name, own in arguments.items()}
    found = getattr(pathwise.spark, function)(frame(spark, con, "e"), "from.key", "dst", parts=3, **given)
    assert found.columns == [column[0] for column in con.description]
    assert bag(tuple(row.asDict(recursive=True).values()) for row in found.collect()) == bag(expected)
    assert expected


def test_the_sources_are_split_between_two_executors(spark, con):
    assert spark.sparkContext.defaultParallelism == 2
    found = pathwise.spark.reach(frame(spark, con, "e"), "from.key", "dst", "ts")
    shares = found.groupBy(functions.spark_partition_id()).agg(functions.collect_set("source")).collect()
    [first, second] = [set(sources) for _, sources in shares]
    assert first and second and not first & second


def test_no_edges_and_no_source(spark, con):
    edges = frame(spark, con, "e")
    assert pathwise.spark.reach(edges.limit(0), "from.key", "dst", "ts").count() == 0
    assert pathwise.spark.reach(edges, "from.key", "dst", "ts", source=None).count() == 0


def test_wrong_arguments_fail_at_once(spark, con):
    edges = frame(spark, con, "e")
    for error, words, arguments in [
        (duckdb.Error, "pgq.reach: .*tss", {"value": "tss"}),
        (duckdb.Error, "pgq.reach: .*dest", {"dst": "dest"}),
        (duckdb.Error, "ordering", {"value": "ts", "ordering": "up"}),
        (duckdb.Error, "no argument maxhops; did you mean max_hops", {"maxhops": 2}),
        (TypeError, "no argument", {"x := 1); DROP": 1}),
        (TypeError, "must be a Spark DataFrame", {"pairs": "wanted"}),
        (ValueError, "at least 1", {"parts": 0}),
    ]:
        with pytest.raises(error, match=words):
            pathwise.spark.reach(edges, **{"src": "from.key", "dst": "dst", **arguments})


@pytest.mark.parametrize("given", ["source", "target", "sources", "pairs"])
def test_two_spellings_of_a_key_count_once(spark, given):
    edges = spark.createDataFrame([(1, 1)], "s int, d int")
    keys = ["1", "01", "1.0", " 1"]
    relation = spark.createDataFrame([(key, "1") for key in keys], "id string, id string")
    found = pathwise.spark.reach(edges, "s", "d", parts=2, **{given: relation if given.endswith("s") else keys})
    assert [row[:2] for row in found.collect()] == [(1, 1)]


# Each type's SQL for the numbers 1 to 4, in their order, and whether it can be a value and a cost too.
TYPES = {
    "boolean": ("{0} % 2 = 0", False, False),
    "tinyint": ("tinyint({0} - 3)", True, False),
    "smallint": ("smallint({0})", True, True),
    "int": ("int({0})", True, True),
    "bigint": ("{0} + 9007199254740992L", True, True),
    "float": ("float({0} / 4)", True, True),
    "double": ("double({0} / 4)", True, True),
    "decimal": ("CAST({0} + 0.25 AS decimal(30, 2))", True, True),
    "string": ("repeat('é', {0} * 4)", False, False),
    "collated": ("collate(element_at(array('a', 'A', 'b', 'B'), {0}), 'UTF8_LCASE')", False, False),
    "char": ("CAST({0} AS char(3))", False, False),
    "binary": ("unhex(repeat('ff', {0} * 5))", False, False),
    "date": ("date_add(DATE '2026-01-01', {0})", True, False),
    # Berlin's clocks go back among these, so two show the same time.
    "timestamp": ("timestamp_seconds(1792882800 + {0} * 3600)", True, False),
    "timestamp_ntz": ("TIMESTAMP_NTZ '2026-03-29 00:30:00' + make_dt_interval(0, {0})", True, False),
    "time": ("make_time({0}, 0, 0.000001)", True, False),
    "day to second": ("make_dt_interval({0} * 200, 25, 0, 0.000001)", True, True),
    "year to month": ("make_ym_interval({0}, 1)", True, True),
    "years": ("CAST({0} AS interval year)", True, True),
}


@pytest.mark.parametrize("name", TYPES)
def test_every_type_of_key_value_and_cost(spark, name):
    """1 -> 2 -> 3 rises, and 3 -> 4 falls. Spark compares the result, since Python cannot hold every type."""
    spark.conf.set("spark.sql.session.timeZone", "Europe/Berlin")
    spark.conf.set("spark.sql.timeType.enabled", "true")
    spelling, is_value, is_cost = TYPES[name]
    own = f"({spelling})".format
    value, cost = own if is_value else "{}".format, own if is_cost else "{}".format
    edges = spark.sql(f"""SELECT {own("a")} AS s, {own("b")} AS d, {value("t")} AS t, {cost("t")} AS c
        FROM VALUES (1, 2, 2), (2, 3, 3), (3, 4, 1) AS e(a, b, t)""")
    alerts = spark.sql(f"SELECT {own(1)} AS node, {value(2)} AS start")
    found = pathwise.spark.paths(edges, "s", "d", "t", sources=alerts, min_hops=2, cost="c", id="d", parts=1)
    expected = {
        "source": own(1),
        "target": own(3),
        "start": value(2),
        "nodes": f"array({own(1)}, {own(2)}, {own(3)})",
        "edge_values": f"array({value(2)}, {value(3)})",
        "edge_ids": f"array({own(2)}, {own(3)})",
        "cost": f"{cost(2)} + {cost(3)}",
    }
    if name == "collated":
        expected = {"source": "'a'", "target": "'b'", "nodes": "array('a', 'A', 'b')"}
    same = found.selectExpr(*(f"{column} = {sql} AS {column}" for column, sql in expected.items()))
    assert [row.asDict() for row in same.collect()] == [dict.fromkeys(expected, True)]


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "-08:00"])
def test_times_with_and_without_a_zone_meet_as_in_spark(spark, zone):
    spark.conf.set("spark.sql.session.timeZone", zone)
    edges = spark.sql("""SELECT s, d, TIMESTAMP_LTZ '2026-01-01 23:30:00' + make_dt_interval(0, d - 2) AS t
        FROM VALUES (1, 2), (1, 3), (3, 4) AS e(s, d)""")
    alerts = spark.sql("SELECT 1 AS node, DATE '2026-01-02' AS start, TIMESTAMP_NTZ '2026-01-02 01:00:00' AS until")
    assert [row.target for row in pathwise.spark.reach(edges, "s", "d", "t", sources=alerts).collect()] == [3]
    first = edges.first().t
    assert [row.target for row in pathwise.spark.reach(edges, "t", "t", source=first).collect()] == [first]
