"""Names and values stay text in every function, whatever is in them."""

import pytest
from support import check, literal, one, rows

ODD = ["it's", 'say "hi"', "a; DROP TABLE canary; --", "$$ $graph$ $x", "переводы 振込", "a\\", "/* ? */", "{0} {row} {cell}", "x\ny", "pgq:node1"]  # fmt: skip


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


@pytest.fixture(params=ODD)
def odd(con, request):
    """A chain of three keys. The tables, their columns, the keys and the graph are all named after one odd text."""
    text = request.param
    names = {kind: f"{text} {kind}" for kind in ["v", "e", "g", "i", "id", "s", "d", "t", "label", "tree"]}
    keys, q = [f"{text}{n}" for n in range(3)], {kind: quoted(name) for kind, name in names.items()}
    con.execute(f"CREATE TABLE canary (n INT); CREATE TABLE {q['v']} AS SELECT unnest({literal(keys)}) AS {q['id']}")
    con.execute(f"CREATE TABLE {q['e']} ({q['s']} TEXT, {q['d']} TEXT, {q['t']} INT)")
    con.executemany(f"INSERT INTO {q['e']} VALUES (?, ?, ?)", [(keys[0], keys[1], 1), (keys[1], keys[2], 2)])
    graph = f"""VERTEX TABLES ({q["v"]} KEY ({q["id"]})) EDGE TABLES ({q["e"]} SOURCE KEY ({q["s"]}) REFERENCES {q["v"]}
        DESTINATION KEY ({q["d"]}) REFERENCES {q["v"]} LABEL {q["label"]})
        TREES ({q["tree"]} EDGES ({q["label"]}) PARENT SOURCE INDEX {q["i"]})"""
    con.execute(f"CREATE MACRO {q['g']}() AS pgq.property_graph({literal(graph)})")
    con.execute(f"CREATE TABLE {q['i']} AS FROM pgq.graph_tree_index({literal(q['g'])}, {literal(names['tree'])})")
    yield names, q, keys
    assert one(con, "SELECT count(*) FROM canary") == 0


def test_functions_on_tables(con, odd):
    names, q, keys = odd
    edges = ", ".join(literal(names[kind]) for kind in "esdt")
    expected = [(keys[0], keys[1], 1), (keys[0], keys[2], 2)]
    more = f"truncate := 5, truncate_by := {literal(q['t'] + ' DESC')}"
    for engine in ("native", "sql"):
        check(con, f"FROM pgq.reach({edges}, source := ?, {more}, engine := '{engine}')", expected, [keys[0]])
    check(con, one(con, f"SELECT pgq.reach_sql({edges}, source := {literal(keys[:1])})"), expected)
    paths = f"pgq.paths({edges}, target := ?, min_hops := 2, id := {literal(names['d'])})"
    check(con, f"SELECT nodes, edge_ids FROM {paths}", [(keys, keys[1:])], [keys[2]])
    assert len(rows(con, f"FROM pgq.leveled_edges({edges}, id := {literal(names['s'])})")) == 3
    tree = ", ".join(literal(names[kind]) for kind in "eds")
    check(
        con,
        f"SELECT node, depth FROM pgq.tree_index({tree}, order_by := {literal(names['t'])})",
        zip(keys, range(3), strict=True),
    )
    check(con, f"SELECT node FROM pgq.leaves({literal(names['i'])}, ?)", [keys[2:]], [keys[0]])


def test_functions_on_graphs(con, odd):
    names, q, keys = odd
    start, edge = f"(a WHERE a.{q['id']} = $key)", f"-[{q['e']}:{q['label']}"
    rising = f"{edge} WHERE {q['e']}.{q['t']} > PREV({q['e']}.{q['t']})]->{{1,2}}"
    for pattern in (f"{start}{edge}]->+(b)", f"TRUNCATING {q['label']} ({q['t']}) = 1 {start}{rising}(b)"):
        inside = f"{q['g']} MATCH {pattern} COLUMNS (b.{q['id']}, {literal(keys[0])} AS {q['t']})"
        for function, text in [
            ("graph_table", inside),
            ("query", f"FROM GRAPH_TABLE ({inside})"),
            ("gql", f"USE {q['g']} MATCH {pattern} RETURN b.{q['id']}, $key AS {q['t']}"),
        ]:
            call = f"FROM pgq.{function}({literal(text)}, params := {{'key': ?}})"
            check(con, call, [(key, keys[0]) for key in keys[1:]], [keys[0]])
            assert [column[0] for column in con.description] == [names["id"], names["t"]]
    text = f"{q['g']} MATCH p = ANY (a)(-[e]->()->()){{1,2}}(b) COLUMNS (vertices(p), labels(e), e.{q['t']})"
    check(con, f"FROM pgq.graph_table({literal(text)})", [(keys, [[names["label"]]], [1])])
    check(con, f"FROM pgq.check_graph({literal(q['g'])})", [])
    assert {row[0] for row in rows(con, f"FROM pgq.find_trees({literal(q['g'])})")} == {names["label"]}
