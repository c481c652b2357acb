"""A small graph for the pattern tests. Ports 1 to 5 reach each other, 6 has a self-loop, and 8 has no legs."""

from support import table

LEG = "leg KEY (id) SOURCE KEY (src) REFERENCES port (id) DESTINATION KEY (dst) REFERENCES port (id) LABEL Leg"
SERVES = "serves SOURCE KEY (firm_id) REFERENCES firm (id) DESTINATION KEY (port_id) REFERENCES port (id) LABEL Serves"
PORTS = ["Ash", "Birch", "Cedar", "Dune", "Elm", "Fern", "Gorse", "Heath"]
LEGS = [(1, 2, 3, 1), (1, 3, 1, 4), (2, 4, 2, 1), (3, 4, 5, 3), (3, 4, 6, 2), (1, 4, 8, 9), (4, 5, 6, 2), (5, 1, 7, 5)]
LEGS += [(6, 6, 4, 1), (6, 7, 2, 1)]
# A clique of 40 nodes, and a chain from its last to node 49.
KNOT = """CREATE TABLE knot AS SELECT i AS s, j AS d, i AS t FROM range(40) a(i), range(40) b(j) WHERE i <> j
          UNION ALL SELECT i, i + 1, i FROM range(39, 49) c(i)"""
# An acyclic path from 0 to 49 has at most 49 edges, but no pruning can tell.
HOPELESS = "pgq.paths('knot', 's', 'd', source := 0, target := 49, mode := 'acyclic', min_hops := 50"


def define(con, name, text):
    con.execute(f"CREATE OR REPLACE MACRO {name}() AS pgq.property_graph($graph$ {text} $graph$)")


def load(con):
    table(con, "port", "id INT, name TEXT, staffed BOOL", [(n, name, n != 2) for n, name in enumerate(PORTS, 1)])
    table(con, "leg", "id INT, src INT, dst INT, sails INT, fare INT", [(n, *leg) for n, leg in enumerate(LEGS, 10)])
    table(con, "firm", "id INT, name TEXT", [(1, "Gull"), (2, "Tern")])
    table(con, "serves", "firm_id INT, port_id INT", [(1, 1), (1, 4), (2, 3)])
    define(con, "ferry", f"VERTEX TABLES (port KEY (id) LABEL Port) EDGE TABLES ({LEG})")
    vertices = "VERTEX TABLES (port KEY (id) LABEL Port, firm KEY (id) LABEL Firm)"
    define(con, "trade", f"{vertices} EDGE TABLES ({LEG}, {SERVES})")


def match(text, graph="ferry", more=""):
    return f"FROM pgq.graph_table($text$ {graph} MATCH {text} $text${more})"


def gql(text, more=""):
    return f"FROM pgq.gql($text$ {text} $text${more})"


def singles(*values):
    return [(value,) for value in values]
