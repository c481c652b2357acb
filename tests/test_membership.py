"""`IN` before a parameter or a variable that holds the members."""

import pathwise
import pytest
from ferries import gql, load, singles
from support import bag, check, rows

LISTS = ["[2, 4]", "[2, NULL]", "[2, 2.5]", "[]", "[]::INT[]", "NULL::INT[]", "[2, 4]::INT[2]", "range(3, 3000)"]


@pytest.mark.parametrize("members", LISTS)
@pytest.mark.parametrize("test", ["{x} IN {list}", "{x} NOT IN {list}", "NOT {x} IN {list}", "{x} = ANY({list})"])
def test_a_list_in_params_is_as_the_list_in_sql(con, members, test):
    load(con)
    expected = rows(con, f"SELECT id, {test.format(x='nullif(id, 1)', list='l')} FROM port, (SELECT {members} AS l)")
    ours, more = test.format(x="nullif(a.id, 1)", list="$ids"), f", params := {{ids: {members}}}"
    check(con, gql(f"USE ferry MATCH (a) RETURN a.id, {ours}", more), expected)
    check(con, gql(f"USE ferry MATCH (a WHERE {ours}) RETURN a.id", more), [(id,) for id, holds in expected if holds])


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (a WHERE a.id IN {ids})->+(b) RETURN a.id, b.id",
        "MATCH (a)-[l WHERE l.fare IN {ids}]->+(b WHERE b.id NOT IN {ids}) RETURN a.id, b.id",
        "MATCH (a)-[l WHERE l.sails - PREV(l.sails) IN {ids}]->{{1,3}}(b) RETURN a.id, b.id",
        "MATCH TRAIL (a)-[l WHERE l.fare + a.id IN {ids}]->+(b) RETURN a.id, b.id",
        "MATCH (a) OPTIONAL MATCH (a)->(b) WHERE b.id - a.id IN {ids} RETURN a.id, b.id",
        "MATCH (a) OPTIONAL MATCH (a)->+(b) WHERE a.id IN {ids} RETURN a.id, b.id",
        "MATCH (a) FILTER EXISTS {{ (a)->+(b WHERE b.id IN {ids}) }} RETURN a.id",
        "MATCH (a)-[l]->{{2}}(b) RETURN a.id, b.id, bool_or(l.fare IN {ids})",
        "MATCH (a)->(b) RETURN a.id, count(*) IN {ids}, count(*) FILTER (WHERE b.id IN {ids})",
        "MATCH (a)->(b) FILTER a.id + 1 NOT IN {ids} AND NOT b.id NOT IN {ids} RETURN a.id, b.id",
        "MATCH (a)->(b) RETURN a.id IN {ids} AS listed, count(*)",
        "MATCH (a) RETURN a.id, list_filter([a.id, 2], lambda x: x IN {ids})",
        "MATCH (a) RETURN a.id, rank() OVER (ORDER BY a.id IN {ids})",
    ],
)
def test_a_list_in_params_serves_in_any_place(con, text):
    load(con)
    expected = rows(con, gql("USE ferry " + text.format(ids="(1, 2, 4)")))
    assert expected
    check(con, gql("USE ferry " + text.format(ids="$ids"), ", params := {ids: [1, 2, 4]}"), expected)


@pytest.mark.parametrize(
    "text",
    [
        "USE ferry LET ids = [2, 4] MATCH (a WHERE a.id IN ids) RETURN a.id",
        "USE ferry MATCH (a WHERE a.id IN VALUE { MATCH (b) FILTER b.id IN (2, 4) RETURN list(b.id) }) RETURN a.id",
        "CREATE MACRO m(ids) AS TABLE FROM GRAPH_TABLE (ferry MATCH (a WHERE a.id IN ids) COLUMNS (a.id)); FROM m([2, 4])",
    ],
)
def test_a_variable_may_hold_the_list(con, text):
    load(con)
    assert bag(pathwise.sql(con, text).fetchall()) == bag(singles(2, 4))


def test_a_text_in_params_is_a_set_of_one(con):
    load(con)
    text = "USE ferry MATCH (a {id: 1}) RETURN a.name IN $long, a.name NOT IN $long, a.name IN $same"
    check(con, gql(text, ", params := {long: 'Ashford', same: 'Ash'}"), [(False, True, True)])


def test_a_random_value_is_drawn_once(con):
    load(con)
    text = "USE ferry FOR n IN range(200) RETURN DISTINCT [NULL, 1][1 + round(random())::INT] IN $ids"
    check(con, gql(text, ", params := {ids: [1]}"), singles(True, None))


def test_a_long_list_is_not_copied_for_each_row(con):
    load(con)
    con.execute("INSERT INTO port SELECT id, NULL, NULL FROM range(9, 50000) t(id)")
    con.execute("SET memory_limit = '300MB'; SET temp_directory = ''")
    text = "USE ferry MATCH (a WHERE a.id IN $ids)->(b) RETURN count(*)"
    check(con, gql(text, ", params := {ids: range(0, 40000, 2)}"), singles(4))
