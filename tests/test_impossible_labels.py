"""Where labels rule a part of a pattern out, the rest still matches, and each column keeps its type."""

import pytest
from ferries import define, gql, match
from support import check

TABLES = """
CREATE TABLE person AS FROM (VALUES (1, 1.5), (2, 2.5), (3, 0.5)) t(id, risk);
CREATE TABLE firm AS FROM (VALUES ('c1', 0.5, 'Acme')) t(id, risk, name);
CREATE TABLE pays AS FROM (VALUES (1, 2, 5), (2, 3, 6)) t(src, dst, ts);
CREATE TABLE owns AS FROM (VALUES (1, 'c1', 4)) t(src, dst, ts);
"""
GRAPH = """VERTEX TABLES (person KEY (id), firm KEY (id)) EDGE TABLES (
    pays SOURCE KEY (src) REFERENCES person DESTINATION KEY (dst) REFERENCES person,
    owns SOURCE KEY (src) REFERENCES person DESTINATION KEY (dst) REFERENCES firm)"""


@pytest.mark.parametrize(
    ("sql", "expected", "types"),
    [
        (match("p = (a:firm)-[:pays]->{0,2}(b) COLUMNS (vertices(p))", "g"), [(["c1"],)], ["VARCHAR[]"]),
        (match("p = ALL SHORTEST (a:firm)-[:pays]->*(b) COLUMNS (vertices(p))", "g"), [(["c1"],)], ["VARCHAR[]"]),
        (match("p = TRAIL (a:firm)-[t WHERE t.ts * 2 > PREV(t.ts)]->{0,2}(b) COLUMNS (vertices(p))", "g"), [(["c1"],)], ["VARCHAR[]"]),
        (match("(a:firm)-[t:pays&owns]->{0,2}(b) COLUMNS (t.ts)", "g"), [([],)], ["INTEGER[]"]),
        # A firm could have a name, but only a person pays.
        (match("(a)-[:pays]->({risk: 2.5}) COLUMNS (a.name || '!')", "g"), [(None,)], ["VARCHAR"]),
        (match("(a)->?(:firm)-[t:pays WHERE t.ts > a.risk]->+(b) COLUMNS (b.risk)", "g"), [], ["DECIMAL(2,1)"]),
        (match("(a:firm)-[t:pays WHERE t.ts > a.risk]->*(b) COLUMNS (b.id)", "g"), [("c1",)], ["VARCHAR"]),
        (match("(a:firm)-[:pays]->(b) COLUMNS (a.id || 'x', a.risk * 2)", "g"), [], ["VARCHAR", "DECIMAL(12,1)"]),
        (gql("USE g MATCH (p {risk: 2.5}) OPTIONAL MATCH (p)-[:pays]->(f:firm) RETURN f.risk + 1"), [(None,)], ["DECIMAL(12,1)"]),
    ],
)  # fmt: skip
def test_rows_and_types(con, sql, expected, types):
    con.execute(TABLES)
    define(con, "g", GRAPH)
    check(con, sql, expected)
    assert [str(column[1]) for column in con.description] == types
