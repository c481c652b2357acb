"""At any `memory_limit` a query gives its answer or an error, and the process lives."""

import json
import subprocess
import sys

import pytest
from support import EXTENSION

TABLES = """
CREATE TABLE e AS SELECT i AS s, i + 1 AS d, i AS t, repeat('x', 2000) || i AS memo FROM range(150) r(i);
CREATE VIEW named AS SELECT repeat('k', 9000) || s AS s, repeat('k', 9000) || d AS d, t FROM e WHERE s < 40;
CREATE VIEW chain AS SELECT i AS s, i + 1 AS d, i AS t FROM range(1500) r(i);
CREATE VIEW v AS FROM range(151) r(id);
CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
    EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v) $$)"""
PATHS = "pgq.paths('e', 's', 'd', source := 0, id := 'memo')"
QUERIES = {
    "lists of text": (f"SELECT sum(len(edge_ids[-1])) FROM {PATHS}", 150 * 2000 + 340),
    "create table": (f"CREATE OR REPLACE TABLE kept AS FROM {PATHS}; SELECT count(*) FROM kept", 150),
    "long keys": ("SELECT sum(len(source) + len(target)) // 9000 FROM pgq.reach('named', 's', 'd', 't')", 1640),
    "lists of numbers": ("SELECT sum(len(nodes) + len(edge_values)) FROM pgq.paths('chain', 's', 'd', 't', source := 0)", 1500 * 1502),
    "one huge row": ("SELECT len(nodes) FROM pgq.paths('named', 's', 'd', undirected := true, min_hops := 3000, source := repeat('k', 9000) || 0, target := repeat('k', 9000) || 0)", 3001),
    "levels": ("SELECT count(DISTINCT len(src) + len(dst)) FROM pgq.leveled_edges('named', 's', 'd', 't', id := 's')", 3),
    "totals": ("SELECT sum(most_hops) FROM pgq.path_totals('chain', 's', 'd', source := 0)", 1500 * 1501 // 2),
    "flow": ("SELECT sum(len(edge_id)) // 2000 FROM pgq.max_flow('e', 's', 'd', 't', amount := 'd', source := 0, target := 150, id := 'memo')", 150),
    "taint": ("SELECT count(*) FROM pgq.taint('named', 's', 'd', 't', amount := 't', source := repeat('k', 9000) || 1)", 39),
    "tree": ("SELECT max(len(dewey)) FROM pgq.tree_index('chain', 'd', 's', dewey := true)", 3001),
    "pattern": ("SELECT sum(len(memos)) FROM pgq.graph_table($$ g MATCH ANY SHORTEST (a {id: 0})-[x]->+(b) COLUMNS (x.memo AS memos) $$)", 11325),
    "compiled text": ("SELECT len(pgq.from_iso('SELECT ''' || repeat('x', 1000000) || '''')) // 1000000", 1),
}  # fmt: skip
KILOBYTES = [100_000, *range(40_000, 8000, -8000), *range(8000, 300, -700)]
SWEEP = """
import json, sys, duckdb
extension, tables, query, limits = sys.argv[1:]
for kilobytes in json.loads(limits):
    con = duckdb.connect(config={"allow_unsigned_extensions": True, "temp_directory": ""})
    con.load_extension(extension)
    con.execute(tables)
    try:
        con.execute(f"SET memory_limit = '{kilobytes}KB'")
        [(outcome,)] = con.execute(query).fetchall()
    except duckdb.Error as error:
        outcome = str(error)
    con.execute("SET memory_limit = '1GB'")
    assert con.execute("SELECT count(*) FROM pgq.reach('e', 's', 'd', source := 0)").fetchall() == [(150,)]
    print(json.dumps(outcome), flush=True)
"""


@pytest.mark.parametrize("batch", range(2))
@pytest.mark.parametrize("name", QUERIES)
def test_sweeping_the_limit_downward(name, batch):
    query, answer = QUERIES[name]
    limits = json.dumps([400_000, *KILOBYTES[batch::2], 300])
    command = [sys.executable, "-c", SWEEP, EXTENSION, TABLES, query, limits]
    child = subprocess.run(command, capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    outcomes = [json.loads(line) for line in child.stdout.splitlines()]
    assert outcomes[0] == answer
    assert [own for own in outcomes if own != answer and "memory" not in str(own).lower()] == []
    assert isinstance(outcomes[-1], str)


def test_text_far_beyond_the_limit_streams(con):
    con.execute(f"{TABLES.replace('range(150)', 'range(600)')}; SET memory_limit = '40MB'")
    [(total,)] = con.execute(f"SELECT sum(list_sum([strlen(id) FOR id IN edge_ids])) FROM {PATHS}").fetchall()
    assert total == sum((600 - n) * (2000 + len(str(n))) for n in range(600))
