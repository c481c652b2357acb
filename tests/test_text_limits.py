"""A text past a limit is refused before any data is read. Each of these would take minutes or the whole memory."""

import pytest
from ferries import define, gql, match
from support import one, refused

LONG, DEEP = " " * (1 << 20), "(" * 129


def motif(text):
    return f"FROM pgq.reach('e', 's', 'd', 't', motif := '{text}')"


def definition(text):
    return f"SELECT pgq.property_graph($$VERTEX TABLES {text}$$)"


def pattern(text):
    return match(f"{text} COLUMNS (a.id)", "g")


PAST = {
    "long motif": (motif("<" + LONG), "1 MiB"),
    "long definition": (definition(f"(v){LONG}"), "1 MiB"),
    "long pattern": (pattern(f"(a){LONG}"), "1 MiB"),
    "long SELECT": (f"FROM pgq.query($$SELECT 1{LONG}$$)", "1 MiB"),
    "long GQL": (gql(f"RETURN 1{LONG}"), "1 MiB"),
    "long name": (f"FROM pgq.tree_index('e{LONG}', 's', 'd')", "1 MiB"),
    "deep motif": (motif(DEEP), "128 levels"),
    "deep definition": (definition(DEEP), "128 levels"),
    "deep pattern": (pattern(DEEP), "128 levels"),
    "deep GQL": (gql("CALL {" * 129), "128 levels"),
    "motif of many states": (motif("((<{100}){100}){100}"), "10000 states"),
    "motif that explodes when made deterministic": (motif(".* < .{30}"), "10000 states"),
    "motif of many moves": (motif("(<?){4000}"), "10000 states"),
    "pattern of many states": (pattern("ANY (a)->{1,9000}->{1,9000}(b)"), "10000 states"),
    "many branches": (pattern("(a)(" + "|".join(["->"] * 5000) + ")+(b)"), "1000 elements"),
    "many patterns": (pattern("(a)" + ", ()" * 5000), "1000 elements"),
    "nested rewrites": (match(f"(a)-[t]->{{1,2}}(b) COLUMNS ({'max(DISTINCT t.t + ' * 40}1{')' * 40})", "g"), "16 MiB"),
    "many clauses": (gql("USE g " + "MATCH (a) " * 300 + "RETURN 1"), "256 clauses"),
    "many values": (gql("LET " + ", ".join(f"x{n} = 1" for n in range(20000)) + " RETURN 1"), "512 steps"),
    "many subqueries": (gql("USE g MATCH (a) FILTER " + " AND ".join(["EXISTS {(a)->()}"] * 3000) + " RETURN 1"), "512 steps"),
}  # fmt: skip


@pytest.fixture
def con(con):
    con.execute("CREATE VIEW e AS SELECT i AS s, i AS d, i AS t FROM range(9) r(i) WHERE error('read' || i)")
    con.execute("CREATE VIEW v AS SELECT s AS id FROM e")
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e {ends})")
    return con


@pytest.mark.parametrize("case", PAST)
def test_past_a_limit(con, case):
    query, words = PAST[case]
    refused(con, query, "pgq.", words)


def test_reading_the_data_would_be_noticed(con):
    refused(con, motif("<"), "read0")
    refused(con, pattern("(a)"), "read0")


def test_many_columns_of_one_name(con):
    assert one(con, f"FROM pgq.to_sql($$ g MATCH (a) COLUMNS ({'a.id, ' * 20000}) $$)").count('AS "id_19999"') == 1
