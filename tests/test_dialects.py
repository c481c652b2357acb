"""Text from the manuals of other systems gives rows, or a message with our spelling."""

from decimal import Decimal

import duckdb
import pathwise
import pytest
from ferries import gql, load, singles
from support import check, refused, rows


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH (a) RETURN a.id ORDER BY a.id LIMIT 2 OFFSET 1", singles(2, 3)),
        ("MATCH (a) ORDER BY a.id LIMIT 2 OFFSET 1 RETURN a.id", singles(2)),
        ("MATCH (a {id: 3})->(b) RETURN b.id, count(*) GROUP BY ALL", [(4, 2)]),
        ("VALUE x = 2 VALUE y = LET VALUE z = x IN z * z END MATCH (a {id: y}) RETURN a.name", singles("Dune")),
        ("RETURN 0xFF_FF, -0b101, .5m, 25e-2f, [2d]", [(65535, -5, Decimal("0.5"), 0.25, [2.0])]),
        ("RETURN CAST([[1]] AS ARRAY<LIST<STRING>>), CAST(255 AS UNSIGNED INTEGER8), 1::FLOAT64 / 4", [([["1"]], 255, 0.25)]),
        # These are DuckDB's own, and only look like the spellings that are refused.
        ("LET a = 7, b = 2 RETURN a // b half, @b, a // b ISNULL, (SELECT 1d), [a, b][:b], 1 contains", [(3, 2, False, 1, [7, 2], 1)]),
        ("LET a = 7, b = 2 RETURN sum(a) OVER (ORDER BY a // b NULLS LAST), (SELECT 1 FETCH FIRST 1 ROW ONLY)", [(7, 1)]),
        ("LET doc = '[5]'::JSON, i = 0, starts = [1] FOR x IN starts WITH OFFSET n RETURN (doc)->(i), n", [("5", 0)]),
    ],
)  # fmt: skip
def test_what_runs(ferry, text, expected):
    assert rows(ferry, gql(f"USE ferry {text}")) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("MATCH (a {id: @first}) RETURN a", "written $name"),
        ("MATCH (a {id: :first}) RETURN a", "written $name"),
        ("MATCH (a) WHERE a.id = :first RETURN a", "written $name"),
        ("MATCH (a) # all of them\nRETURN a", "write --"),
        ("MATCH (a) WHERE a.id = 1 // the first\nRETURN a", "write --"),
        ("MATCH @{JOIN_METHOD=HASH_JOIN} (a) RETURN a", "no hints"),
        ("MATCH (a) RETURN a FETCH FIRST 1 ROWS ONLY", "LIMIT n"),
        ("MATCH (a) WHERE a.name STARTS WITH 'A' RETURN a", "starts_with("),
        ("MATCH (a) WHERE a.name CONTAINS 'A' RETURN a", "contains("),
        ("MATCH (a) WHERE a.id IN UNNEST([1]) RETURN a", "x IN list"),
        ("MATCH (a) WHERE NOT (a)<-[:Leg]-(b) RETURN a", "EXISTS { pattern }"),
        ("MATCH (a) RETURN a IS NOT BOUND", "IS NOT NULL"),
        ("MATCH (a) RETURN out_degree(a)", "COUNT { (x)->() }"),
        ("MATCH -[e]->{2} RETURN e[OFFSET(0)].id", "list[1]"),
        ("MATCH -[e]->{2} RETURN JSON_ARRAYAGG(e.id)", "to_json(array_agg(x))"),
        ("MATCH -[e]->{2} RETURN LISTAGG(e.id, ',') WITHIN GROUP (ORDER BY e.id)", "leave out WITHIN GROUP"),
        ("MATCH -[e]->{2} RETURN array_agg(e.id ORDER BY e.fare)", "list_sort("),
        ("MATCH p = ->{2} RETURN nodes(p)[1].name", "FOR x IN nodes(p)"),
        ("RETURN RECORD {a: 1}", "as {a: 1}"),
        ("RETURN STRUCT(1 AS a)", "as {a: 1}"),
        ("RETURN LIST [1, 2]", "as [1, 2]"),
        ("RETURN SAFE_CAST('1' AS INT64)", "TRY_CAST"),
        ("RETURN DURATION 'P1D'", "INTERVAL 1 DAY"),
        ("RETURN 'a' IS NFC NORMALIZED", "nfc_normalize("),
        ("MATCH (a) RETURN a.id AS port UNION RETURN [1] AS port", "column port"),
    ],
)
def test_our_spelling_of_an_expression(ferry, text, words):
    refused(ferry, gql(f"USE ferry {text}"), words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("// ports\nGRAPH ferry MATCH (a) RETURN a", "write --"),
        ("SESSION SET GRAPH ferry", "start each query with USE"),
        ("SELECT a.id FROM ferry MATCH (a)->(b)", "MATCH pattern RETURN x"),
        ("SELECT a.id FROM MATCH (a)->(b) ON ferry", "MATCH pattern RETURN x"),
        ("DROP PROPERTY GRAPH ferry, trade", "a statement of its own"),
        ("CREATE PROPERTY GRAPH g NODE TABLES (port DYNAMIC LABEL (name))", "a view for each label"),
    ],
)
def test_our_spelling_of_a_statement(ferry, text, words):
    with pytest.raises(duckdb.Error) as failure:
        pathwise.sql(ferry, text)
    assert words in str(failure.value)


@pytest.mark.parametrize(
    "text",
    [
        "CREATE VIEW w AS {}; FROM w",
        "CREATE TABLE t AS {}; FROM t",
        "CREATE TABLE t (id INT); INSERT INTO t {}; FROM t",
        "WITH c AS ({}) FROM c",
        "SELECT id FROM port WHERE id IN ({})",
    ],
)
@pytest.mark.parametrize("keyword", ["USE", "GRAPH"])
def test_gql_in_the_place_of_a_select(con, text, keyword):
    load(con)
    found = pathwise.sql(con, text.format(f"{keyword} ferry MATCH ({{id: 6}})->+(b) RETURN b.id"))
    assert sorted(found.fetchall()) == singles(6, 7)


def test_the_users_own_types_and_functions_win(con):
    con.execute("CREATE TYPE bytes AS BIGINT; CREATE MACRO label(x) AS 'mine'")
    check(con, gql("RETURN CAST('7' AS bytes), label(1)"), [(7, "mine")])
