"""`make test-spark`: a cluster of two worker processes gives the answers of one machine."""

import datetime

import duckdb
import pathwise
import pathwise.spark
import pytest
from pyspark.sql import functions
from support import bag, rows

from benchmarks.cluster import local_cluster

EDGES = """SELECT 'n' || hash(i * 3) % 60 AS "from.key", 'n' || hash(i * 3 + 1) % 70 AS dst,
    TIMESTAMP '2026-01-01' + to_hours((hash(i * 3 + 2) % 200)::INT) AS ts, i AS id, (i % 9)::DECIMAL(4, 1) AS fee, [i] AS unread
    FROM range(300) r(i) UNION ALL SELECT NULL, 'n1', NULL, -1, NULL, NULL"""
RELATIONS = {
    "alerts": "SELECT 'n' || i % 7 AS node, TIMESTAMP '2026-01-01' + to_days((i % 3)::INT) AS start FROM range(30) r(i)",
    "wanted": "SELECT 'n' || i % 20 AS a, 'n' || i % 13 AS b FROM range(300) r(i)",
}


@pytest.fixture(scope="module")
def spark():
    with local_cluster() as session:
        yield session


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
        ("paths", {"selector": "all_shortest", "source": "n1", "target": ["n4", "n5"], "cost": "id"}),
    ],
)
def test_the_answer_of_one_machine(spark, con, function, arguments):
    named = "".join(f", {name} := ${name}" for name in arguments)
    expected = rows(con, f"FROM pgq.{function}('e', 'from.key', 'dst'{named})", arguments)
    given = {name: frame(spark, con, own) if name in ("sources", "pairs") else own for name, own in arguments.items()}
    found = getattr(pathwise.spark, function)(frame(spark, con, "e"), "from.key", "dst", parts=3, **given)
    assert found.columns == [column[0] for column in con.description]
    assert bag(found.collect()) == bag(expected)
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
        (TypeError, "no argument", {"x := 1); DROP": 1}),
        (TypeError, "must be a Spark DataFrame", {"pairs": "wanted"}),
        (ValueError, "at least 1", {"parts": 0}),
    ]:
        with pytest.raises(error, match=words):
            pathwise.spark.reach(edges, **{"src": "from.key", "dst": "dst", **arguments})
