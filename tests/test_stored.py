"""What a user stored with format 1 keeps working. Never edit this text; add another for a new format."""

from ferries import singles
from support import check, rows

FORMAT_1 = """
CREATE TABLE staff AS FROM (VALUES (1, NULL, 0), (2, 1, 5), (3, 2, 4)) t(id, boss, since);
CREATE MACRO company() AS pgq.property_graph($$ VERTEX TABLES (staff KEY (id))
    EDGE TABLES (staff AS reports SOURCE KEY (id) REFERENCES staff (id) DESTINATION KEY (boss) REFERENCES staff (id))
    TREES (org EDGES (reports) PARENT DESTINATION INDEX org) $$);
CREATE TABLE org (node INTEGER, parent INTEGER, root INTEGER, depth BIGINT, height BIGINT, size BIGINT,
                  pre BIGINT, post BIGINT, dewey VARCHAR, is_leaf BOOLEAN);
INSERT INTO org VALUES (1, NULL, 1, 0, 2, 3, 1, 6, NULL, false), (2, 1, 1, 1, 1, 2, 2, 5, NULL, false),
                       (3, 2, 1, 2, 0, 1, 3, 4, NULL, true);
CREATE VIEW reached AS SELECT target FROM pgq.reach('staff', 'id', 'boss', 'since', source := 3);
CREATE VIEW matched AS FROM pgq.graph_table($$ company MATCH (a {id: 3})->+(b) COLUMNS (b.id) $$);
CREATE VIEW above AS SELECT node FROM pgq.ancestors('org', 3);
"""


def test_format_1(con, tmp_path):
    con.execute(f"{FORMAT_1} EXPORT DATABASE '{tmp_path}'; ATTACH ':memory:' AS copy; USE copy")
    con.execute(f"IMPORT DATABASE '{tmp_path}'")
    for view in ("reached", "matched", "above"):
        check(con, f"FROM {view}", singles(1, 2))
    stored = rows(con, "FROM org")
    assert len(stored) == 3
    check(con, "FROM pgq.graph_tree_index('company', 'org')", stored)


# As `pgq.from_iso` writes a graph whose keys it has looked up, and a view and a macro that read outer values.
FROM_ISO = """
CREATE TABLE staff AS FROM (VALUES (1, NULL), (2, 1), (3, 2)) t(id, boss);
CREATE MACRO company(pgq_definition := 'VERTEX TABLES (staff KEY (id)) EDGE TABLES (staff AS reports
    SOURCE KEY (id) REFERENCES staff (id) DESTINATION KEY (boss) REFERENCES staff (id))') AS pgq.property_graph(pgq_definition);
CREATE VIEW above AS WITH c AS (FROM staff WHERE id = 3) SELECT g.id FROM c, pgq.lateral_graph_table(
    'company MATCH ({id: c.id})->+(b) COLUMNS (b.id)', around := 'WITH c AS (FROM staff WHERE id = 3) FROM c') g;
CREATE MACRO bosses(first) AS TABLE FROM pgq.lateral_graph_table(
    'company MATCH ({id: first})->+(b) COLUMNS (b.id)', variables := system.main.struct_pack("first" := "first"));
"""


def test_what_from_iso_stored(con, tmp_path):
    con.execute(f"{FROM_ISO} ATTACH '{tmp_path}/copy.db' AS copy; COPY FROM DATABASE memory TO copy; USE copy")
    check(con, "FROM above", singles(1, 2))
    check(con, "FROM bosses(2)", singles(1))
    check(con, "SELECT name FROM pgq.graphs() WHERE database = 'copy'", singles("company"))
