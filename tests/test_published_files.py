"""Lists of edges as they are published are read by name, and a table of the same name always wins."""

import csv
import gzip
import json
import random
from datetime import timedelta
from pathlib import Path

import pandas
import pytest
from ferries import define, match, singles
from support import EFFORT, check, connect, literal, one, refused


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, text):
    Path(name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return name


def reach(name, columns="'s', 'd'", more="source := 1"):
    return f"SELECT target FROM pgq.reach({literal(name)}, {columns}, {more})"


BY_POSITION = "'column0', 'column1'"
PUBLISHED = {
    "wiki-Vote.txt": ("# Directed graph: \"Votes, all\r\n# Nodes: 3 Edges: 2\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n2\t3\r\n", "'FromNodeId', 'ToNodeId'"),
    "roadNet.txt.gz": ("# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", BY_POSITION),
    "web.txt": ("# From To\n#\n1\t2\n2\t3\n", "'From', 'To'"),
    "CollegeMsg.txt": ("1 2 1082040961\n2 3 1082155839\n3 4 1082040000", BY_POSITION + ", 'column2'"),
    "out.karate": ("% sym unweighted\n% 78 34\n1 2\n2 3\n", BY_POSITION),
    "out.forum.gz": ("% asym positive\n% 3 4 4\n1 2  1 10\n2\t3 1 11 \n\n3 4  1 9\n", BY_POSITION + ", 'column3'"),
    "aligned.edges": ("%  a   b\n   1   2\n   2   3\n 100 200\n% end\n", "'a', 'b'"),
    "named.edges": ("a b\n1\t2\n2\t3\n", "'a', 'b'"),
    "commas.edges": ("%from,to,weight\n1,2,0.5\n2,3,1\n", "'from', 'to', 'weight'"),
    "ward.dat": ("20\t1\t2\tMED A\tADM\n40\t2\t3\tMED\tADM\n", "'column1', 'column2', 'column0'"),
    "from-r.dat": ('"s" "d" "note"\n1 2 "a b"\n2 3 "c"\n', "'s', 'd'"),
    "networkx.edgelist": ("1 2 {'weight': 3, 'ts': 1}\n2 3 {'weight': 4, 'ts': 2}\n", BY_POSITION),
    "memos.tsv": ('s\td\tmemo\n1\t2\t"hello\n2\t3\t5 in"\n', "'s', 'd'"),
    "null-byte.csv": ("s,d,\0\n1,2,x\n2,3,y\n", "'s', 'd'"),
    "ends-in-spaces.TXT": ("# s d\n1 2 \n2 3 \n", "'s', 'd'"),
    "two-line-ends.txt": ("# s d\r\n1 2\n2 3\n", "'s', 'd'"),
    "snap.tsv": ("# About\n# s\td\n1\t2\n2\t3\n", "'s', 'd'"),
    "as-duckdb-names-it.tsv": ("# About\n# s\td\n1\t2\n2\t3\n", "'# s', 'd'"),
    "spaces.csv": ("s d\n1 2\n2 3\n", "'s', 'd'"),
    "transfers.txt": ("\ufefffrom_stop_id,to_stop_id,transfer_type,min_transfer_time\r\n1,2,2,180\r\n2,3,0,\r\n", "'from_stop_id', 'to_stop_id'"),
}  # fmt: skip


@pytest.mark.parametrize("name", PUBLISHED)
def test_by_name(con, engine, name):
    text, columns = PUBLISHED[name]
    for path in (save(name, text), str(Path(name).resolve())):
        check(con, reach(path, columns, f"source := 1, {engine}"), singles(2, 3))
    check(con, f"SELECT target FROM ({one(con, f'SELECT pgq.reach_sql({literal(name)}, {columns}, source := 1)')})", singles(2, 3))  # fmt: skip


@pytest.mark.parametrize(
    ("name", "text", "columns"),
    [
        ("x.csv", "s,d\n#a,#b\n#b,c\n", "'s', 'd'"),
        ("x.csv", "#a,#b,1\n#b,c,2\nx,y,3\nx,z,4\n", BY_POSITION),
        ("x.csv", "#s,d\n#a,#b\n#b,c\n", "'#s', 'd'"),
        ("x.csv", 's,d,memo\n#a,#b,"two\nlines"\n#b,c,\n', "'s', 'd'"),
        ("x.csv", "s,d,t,n\n#a,#b,1,NA\n#b,c,2,1\nx,y,3,2\nx,z,4,3\n", "'s', 'd'"),
        ("x.csv", "Tags\n#a|#b|1\n#b|c|2\n", BY_POSITION),
        ("x.txt", "# Tags that came together\n#a #b\n#b c\n", BY_POSITION),
        ("x.txt", "# s  d\n#a  #b\n#b c\nx y\n", "'s', 'd'"),
    ],
)
def test_keys_that_are_tags(con, name, text, columns):
    check(con, reach(save(name, text), columns, "source := '#a'"), singles("#b", "c"))


def test_a_comment_among_rows_with_tags(con):
    check(con, reach(save("x.csv", "s,d,memo\n1,2,#7\n2,3,bill#8\n# end\n")), singles(2, 3))
    refused(con, reach(save("x.csv", "s,d,t\n#a,b,1\nb,c,2\n# end\n")), "line 4 (# end)", "line 2 (#a,b,1)")


def test_a_timetable_past_midnight(con):
    save(
        "stop_times.txt", "trip_id,arrival_time,departure_time,stop_id\nA,23:59:00,24:01:00,B\nB,23:00:00,24:15:00,C\n"
    )
    call = "pgq.reach('stop_times.txt', 'trip_id', 'stop_id', 'departure_time', source := 'A', min_hops := 2)"
    check(con, f"SELECT target, last_value FROM {call}", [("C", timedelta(hours=24, minutes=15))])
    save("stops.txt", 'stop_id,stop_name,parent_station\n101,"Park, North",\n101N,"Park, North",101\n')
    check(
        con,
        "SELECT node, depth FROM pgq.tree_index('stops.txt', 'stop_id', 'parent_station')",
        [("101", 0), ("101N", 1)],
    )


def test_sources_pairs_and_graphs(con, engine):
    save("e.txt", "# s\td\tt\nAda King\tBen\t1\nBen\tCy\t2\n")
    ask = "SELECT target FROM pgq.reach('e.txt', 's', 'd', 't', {} := '{}', " + engine + ")"
    check(con, ask.format("sources", save("a.txt", "# Suspects\nAda King\nNo Body\n")), singles("Ben", "Cy"))
    check(con, ask.format("sources", save("b.txt", "# node start\nBen 3\nBen 2\n")), singles("Cy"))
    check(con, ask.format("pairs", save("c.txt", "Ben Cy\nCy Ben\n")), singles("Cy"))
    save("v.dat", "% name\tage\nAda King\t36\nBen\t7\nCy\t9\n")
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES ('v.dat' AS v KEY (name)) EDGE TABLES (e.txt AS e {ends})")
    check(con, match("(a {age: 36})-[x WHERE x.t > PREV(x.t)]->+(b) COLUMNS (b.age)", "g"), singles(7, 9))
    check(con, "FROM pgq.check_graph('g')", [])


@pytest.mark.parametrize(
    ("header", "key"), [("", "DE89 3704 0044 0532"), ("iban\n", "DE89 3704 0044 0532"), ("card\n", "4111 1111 1111")]
)
def test_sources_with_spaces_in_them(con, header, key):
    con.execute("CREATE TABLE e AS SELECT ? AS s, 'shop' AS d", [key])
    check(
        con, reach("e", more=f"sources := '{save('a.txt', header + key + chr(10) + key[:-1] + '9')}'"), singles("shop")
    )


def test_what_is_wrong_is_named(con):
    refused(con, reach(save("a.txt", "1 2\n2 3\n")), "a.txt has no header", "column0, column1")
    refused(con, reach(save("b.txt", "# src dst\n1 2\n"), "'scr', 'dts'"), "did you mean src?")
    refused(con, reach(save("c.txt", "1 2 5\n2 3\n3 4 6\n"), BY_POSITION), "line 2 (2 3) of c.txt", "number of cells")
    refused(con, reach(save("d.txt", "1 2\n2 3 5\n3 4 6\n"), BY_POSITION), "line 1 (1 2) of d.txt")
    refused(con, reach(save("e.txt", "1  2\n" * 300_000 + "2 3 4\n"), BY_POSITION), "e.txt", "line 2 3 4")
    refused(con, reach(save("g.txt", "a b\nb c 5\nc d 5\n"), BY_POSITION), "line 1 (a b) of g.txt")
    refused(con, reach(save("r.txt", '"s" "d"\n"1" 1 2\n"2" 2 3\n')), "the header of r.txt", "number of cells")
    refused(con, reach(save("h.txt", "# No edges were found\n")), "h.txt", "empty")
    refused(con, reach("missing.txt"), "No files found", "missing.txt")
    Path("f.txt.gz").write_bytes(gzip.compress(b"1 2\n" * 99)[:20])
    refused(con, reach("f.txt.gz"), "f.txt.gz cannot be read")


@pytest.mark.parametrize("name", ["edges.csv", "edges.json", "edges.parquet", "edges.csv.gz", "edges.csv.zst", "*.csv", "soc.edges"])  # fmt: skip
def test_a_python_variable_does_not_hide_a_file(con, name):
    options = "(FORMAT csv)" * name.endswith("edges")
    con.execute(f"COPY (SELECT 1 AS s, 2 AS d) TO '{name.replace('*', 'edges')}' {options}")
    frame = pandas.DataFrame({"s": [1], "d": [99]})
    for variables in (
        {"csv": csv, "json": json},
        dict.fromkeys(["csv", "json", "parquet", "gz", "zst", "edges"], frame),
    ):
        assert eval("con.execute(text).fetchall()", {"con": con, "text": reach(name), **variables}) == [(2,)]
        assert eval("con.sql(text).fetchall()", {"con": con, "text": reach(name), **variables}) == [(2,)]


def test_nor_does_it_hide_an_index_or_stand_in_for_a_missing_file(con):
    con.execute("COPY (WITH e AS (SELECT 2 AS c, 1 AS p) FROM pgq.tree_index('e', 'c', 'p')) TO 'org.parquet'")
    parquet = csv = pandas.DataFrame({"s": [1], "d": [99]})  # noqa: F841
    assert con.execute("SELECT node, pgq.is_ancestor('org.parquet', 1, 2) FROM pgq.leaves('org.parquet', 1)").fetchall() == [(2, True)]  # fmt: skip
    with pytest.raises(Exception, match=r"missing\.csv"):
        con.execute(reach("missing.csv"))


ROW = "SELECT 1 AS s, 7 AS d, DATE '2026-01-02' AS t"


@pytest.mark.parametrize(
    ("setup", "name"),
    [
        (f"CREATE TABLE edges AS {ROW}", "main.edges"),
        (f"CREATE TEMP VIEW edges AS {ROW}", "temp.edges"),
        (f"CREATE SCHEMA out; CREATE TABLE out.edges AS {ROW}", "out.edges"),
        (f"BEGIN; CREATE SCHEMA out; CREATE VIEW out.votes AS {ROW}", "OUT.Votes"),
        (f"ATTACH ':memory:' AS out; CREATE TABLE out.edges AS {ROW}", "out.edges"),
        (f"ATTACH ':memory:' AS out; CREATE TABLE out.edges AS {ROW}", "out.main.edges"),
        (f'ATTACH \':memory:\' AS "a,b"; USE "a,b"; CREATE SCHEMA edges; CREATE TABLE edges.csv AS {ROW}', "edges.csv"),
        (f"CREATE SCHEMA x; SET search_path = 'x'; CREATE TABLE \"votes.txt\" AS {ROW}", "votes.txt"),
        (f'CREATE TABLE "./votes.txt" AS {ROW}', "./votes.txt"),
    ],
)
def test_a_table_always_wins(con, engine, setup, name):
    query = reach(save(name, "s,d,t\n1,2,3\n"), "'s', 'd', 't'", f"source := 1, {engine}")
    check(con, query, singles(2))
    con.execute(setup)
    check(con, query, singles(7))


def test_a_cte_in_double_quotes_wins(con):
    save("e.txt", "s d\n1 2\n")
    check(con, f'WITH "e.txt" AS ({ROW}) ' + reach('"e.txt"'), singles(7))


@pytest.mark.parametrize("name", ["graph.edges", "graph.tab"])
def test_a_stored_view_finds_its_table_from_another_database(con, name):
    with connect("bank.db") as bank:
        bank.execute(f"CREATE SCHEMA graph; CREATE TABLE {name} AS {ROW}; CREATE VIEW v AS {reach(name)}")
    con.execute("ATTACH 'bank.db'")
    check(con, "FROM bank.v", singles(7))


def test_duckdbs_settings_for_files_hold(con):
    Path("data").mkdir()
    save("data/e.txt", "# s d\n1 2\n")
    con.execute("SET file_search_path = 'data'")
    check(con, reach("e.txt"), singles(2))
    con.execute("SET enable_external_access = false")
    # The message for a misspelt column would show the file's header.
    assert "columns are" not in refused(con, reach("data/e.txt", "'x', 'y'"))


def test_random_layouts_give_the_rows_that_were_written(con):
    chance = random.Random(11)
    for _ in range(150 * EFFORT):
        name = chance.choice(["r.csv", "r.tsv", "r.txt", "out.r.gz"])
        separator = chance.choice([",", ", ", ";", "\t", "|", " ", "  ", " \t"])
        keys = chance.choice([[1, 2, 30, 400], ["Ada", "Ben", "é", "O'Neil"], ["#a", "#b", "c", "d"]])
        edges = [(*chance.choices(keys, k=2), chance.randrange(100)) for _ in range(chance.choice([1, 2, 5, 300]))]
        marker = chance.choice("#%")
        comments = chance.sample([f"{marker} A graph, of sorts", marker, f"{marker} 12 30 30", f"{marker} a; b"], chance.randrange(3))  # fmt: skip
        header = chance.choice([None, "", marker, f"{marker} "])
        lines = comments + ([] if header is None else [header + separator.join("sdt")])
        lines += [separator.join(map(str, edge)) for edge in edges]
        ends = chance.choice([["\n"], ["\r\n"], ["\n", "\r\n"]])
        text = "".join(line + chance.choice(ends) for line in lines)
        columns = "'s', 'd', 't'" if header is not None else BY_POSITION + ", 'column2'"
        call = f"pgq.paths('{save(name, text)}', {columns}, selector := 'all', max_hops := 1)"
        check(con, f"SELECT source, target, edge_values[1] FROM {call} /* {text[:200]!r} */", edges)
