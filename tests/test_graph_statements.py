"""CREATE, ALTER and DROP PROPERTY GRAPH, and what lists and describes graphs, in `pathwise.sql` and `pgq.from_iso`."""

import subprocess
import sys
from pathlib import Path

import duckdb
import pathwise
import pytest
from ferries import LEG, SERVES, load
from support import EXTENSION, bag, check, connect, one, refused, rows

KEYED = """
    CREATE TABLE port (id INT PRIMARY KEY, code TEXT UNIQUE); INSERT INTO port VALUES (1, 'A'), (2, 'B');
    CREATE TABLE isle (sea INT, nr INT, PRIMARY KEY (nr, sea)); INSERT INTO isle VALUES (7, 8), (8, 7);
    CREATE TABLE boat (id INT PRIMARY KEY, home TEXT REFERENCES port (code), a INT, b INT, FOREIGN KEY (a, b) REFERENCES isle (nr, sea));
    INSERT INTO boat VALUES (50, 'B', 8, 7);
    CREATE TABLE hop (s INT REFERENCES port (id), d INT REFERENCES port (id)); INSERT INTO hop VALUES (1, 2);"""
BOATS = "VERTEX TABLES (port, isle) EDGE TABLES (boat SOURCE port DESTINATION isle)"
IDS = "FROM GRAPH_TABLE (g MATCH (a)-[e]->(b) COLUMNS (element_id(a), element_id(e), element_id(b)))"
BOAT = [("port:2", "boat:50", "isle:[8, 7]")]


def through_python(con, text):
    result = pathwise.sql(con, text)
    return None if result is None else result.fetchall()


def through_sql(con, text):
    return rows(con, one(con, "SELECT pgq.from_iso(?)", [text]))


@pytest.fixture(params=[through_python, through_sql], ids=["python", "from_iso"])
def run(request, con):
    return lambda text: request.param(con, text)


def fails(run, text, *words):
    with pytest.raises(duckdb.Error) as failure:
        run(text)
    assert all(word in str(failure.value).split("\n\nLINE")[0] for word in words), failure.value


def shape(con, graph="g"):
    return {
        name: rest
        for name, *rest in rows(con, f"SELECT element_table, labels, properties FROM pgq.describe_graph('{graph}')")
    }


def test_a_graph_is_built_up_and_taken_apart(con, run):
    load(con)
    count = "SELECT count(*) FROM GRAPH_TABLE (g MATCH {} COLUMNS (1 AS one))".format
    assert run(f"CREATE PROPERTY GRAPH g; {count('()')}") == run(count("()->+()")) == [(0,)]
    run(f"ALTER PROPERTY GRAPH g ADD VERTEX TABLES (port KEY (id) LABEL Port, firm) ADD EDGE TABLES ({LEG})")
    assert run(f"ALTER PROPERTY GRAPH g ADD RELATIONSHIP TABLES ({SERVES}); {count('()->()')}") == [(13,)]
    run("ALTER PROPERTY GRAPH g DROP EDGE TABLES (SERVES)")
    # Its key came from that edge.
    assert run("FROM GRAPH_TABLE (g MATCH (f:firm {name: 'Tern'}) COLUMNS (element_id(f)))") == [("firm:2",)]
    run("ALTER PROPERTY GRAPH g DROP NODE TABLES (port) CASCADE")
    assert list(shape(con)) == ["firm"]
    assert run(f"ALTER PROPERTY GRAPH g DROP VERTEX TABLES (firm) RESTRICT; {count('()')}") == [(0,)]
    assert rows(con, "FROM pgq.describe_graph('g')") == rows(con, "FROM pgq.check_graph('g')") == []


def test_labels_and_properties_are_added_and_dropped(con, run):
    load(con)
    alter = "ALTER PROPERTY GRAPH ferry ALTER VERTEX TABLE port"
    run(f'{alter} ADD LABEL Stop PROPERTIES (upper(name) AS sign) ADD LABEL "Dry dock" NO PROPERTIES')
    run(
        f"{alter} ALTER LABEL Port ADD PROPERTIES (id * 2 AS twice); {alter} ALTER LABEL port DROP PROPERTIES (staffed)"
    )
    assert shape(con, "ferry")["port"] == [["Port", "Stop", "Dry dock"], ["id", "name", "sign", "twice"]]
    assert run('FROM GRAPH_TABLE (ferry MATCH (a:Stop&"Dry dock" {id: 2}) COLUMNS (a.sign, a.twice))') == [("BIRCH", 4)]
    run(f"{alter} ALTER LABEL Port DROP PROPERTIES (twice, name); {alter} ALTER LABEL Port ADD PROPERTIES (staffed)")
    run(f"{alter} DROP LABEL Stop; ALTER PROPERTY GRAPH ferry ALTER EDGE TABLE leg ADD LABEL Trip DROP LABEL Leg")
    assert shape(con, "ferry") == {
        "port": [["Port", "Dry dock"], ["id", "staffed"]],
        "leg": [["Trip"], ["id", "src", "dst", "sails", "fare"]],
    }


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("ADD VERTEX TABLES (firm, quay)", "quay does not exist"),
        ("ADD VERTEX TABLES (firm KEY (nr))", "column nr"),
        ("ADD VERTEX TABLES (port)", "in the graph twice"),
        (f"ADD EDGE TABLES ({SERVES})", "firm is no vertex table"),
        ("ADD EDGE TABLES (serves SOURCE port DESTINATION port)", "serves has no foreign key to port"),
        ("ADD VERTEX TABLES (firm) DROP EDGE TABLES (lag)", "no edge table lag; did you mean leg?"),
        ("DROP VERTEX TABLES (port)", "leg ends at port; drop it first, or add CASCADE"),
        ("DROP VERTEX TABLES (leg)", "no vertex table leg; it has port"),
        ("ALTER VERTEX TABLE port DROP LABEL Port", "last label"),
        ("ALTER VERTEX TABLE port DROP LABEL Quay", "port has no label Quay"),
        ("ALTER VERTEX TABLE port ADD LABEL PORT", "has the label PORT already"),
        ("ALTER VERTEX TABLE port ADD LABEL Quay PROPERTIES (depth + 1 AS d)", "depth"),
        ("ALTER VERTEX TABLE port ALTER LABEL Port ADD PROPERTIES (1 AS name)", "has a property name already"),
        ("ALTER VERTEX TABLE port ALTER LABEL Port DROP PROPERTIES (depth)", "depth"),
        ("ALTER VERTEX TABLE port ALTER LABEL Port ADD PROPERTIES (max(id) AS top)", "computed from one row"),
        ("ADD TREES (t EDGES (Lag) PARENT SOURCE)", "no edge has the label Lag"),
        ("RENAME TO trade", "trade is taken"),
        ("SET SCHEMA main", "create it again"),
        ("ADD LABEL x", "expected VERTEX TABLES"),
    ],
)
def test_a_failed_alter_changes_nothing(con, run, change, words):
    load(con)
    before = rows(con, "SELECT ferry(), trade()")
    fails(run, f"ALTER PROPERTY GRAPH ferry {change}", words)
    assert rows(con, "SELECT ferry(), trade()") == before


def test_alter_keeps_all_that_it_does_not_name(con, run):
    con.execute("""CREATE TABLE "odd ""one\"\"" AS SELECT 1 AS "key", 1 AS "it's", 3 AS kind, 0 AS pin;
                   CREATE TABLE link AS SELECT 1 AS "select", 1 AS b; CREATE TABLE more AS SELECT 5 AS id""")
    run("""CREATE PROPERTY GRAPH g
        VERTEX TABLES ("odd ""one\"\"" AS v KEY ("key") PROPERTIES ALL COLUMNS EXCEPT (pin) LABEL Shop IN kind (Cafe, Inn)
                       DEFAULT LABEL PROPERTIES ('a''b' || "it's" -- why
                                                 AS "x y"))
        EDGE TABLES (link SOURCE KEY ("select") REFERENCES v DESTINATION KEY (b) REFERENCES v ("it's") NO PROPERTIES)
        TREES (t EDGES (link) PARENT DESTINATION) OPTIONS (TRUSTED MODE, ALLOW MIXED PROPERTY TYPES)""")
    asked = ["FROM GRAPH_TABLE (g MATCH (a:Inn)-[e]->() COLUMNS (a, labels(a), e))", "FROM pgq.check_graph('g')"]
    before = [run(text) for text in asked]
    run("ALTER PROPERTY GRAPH g ADD VERTEX TABLES (more); ALTER PROPERTY GRAPH g DROP VERTEX TABLES (more)")
    assert [run(text) for text in asked] == before and all(before)
    fails(run, "ALTER PROPERTY GRAPH g DROP EDGE TABLES (link)", "the tree t needs this")
    assert run("ALTER PROPERTY GRAPH g DROP EDGE TABLES (link) CASCADE; FROM pgq.check_graph('g')") == []


def test_a_graph_whose_tables_are_gone_is_mended_a_table_at_a_time(con, run):
    load(con)
    con.execute("DROP TABLE leg; DROP TABLE serves")
    run("ALTER PROPERTY GRAPH trade DROP EDGE TABLES (leg)")
    fails(run, "ALTER PROPERTY GRAPH trade COMPILE", "serves does not exist")
    run("ALTER PROPERTY GRAPH trade DROP EDGE TABLES (serves); ALTER PROPERTY GRAPH trade COMPILE")
    assert list(shape(con, "trade")) == ["port", "firm"]


def test_alter_finds_the_graph_where_it_is(con):
    load(con)
    through_python(
        con,
        """CREATE SCHEMA s; CREATE TABLE s.firm AS SELECT 9 AS id; CREATE PROPERTY GRAPH s.g;
        CREATE TEMP PROPERTY GRAPH g; COMMENT ON PROPERTY GRAPH g IS 'it''s mine'; ALTER PROPERTY GRAPH IF EXISTS nowhere COMPILE;
        ALTER PROPERTY GRAPH g ADD VERTEX TABLES (port); ALTER PROPERTY GRAPH g RENAME TO h""",
    )
    through_sql(con, "ALTER PROPERTY GRAPH s.g ADD VERTEX TABLES (firm)")
    check(
        con, "FROM pgq.graphs() WHERE len(name) = 1", [("g", "memory", "s", None), ("h", "temp", "main", "it's mine")]
    )
    check(con, "FROM pgq.graph_table('s.g MATCH (a) COLUMNS (a.id)')", [(9,)])
    fails(lambda text: through_sql(con, text), "ALTER PROPERTY GRAPH h COMPILE", "write temp.main.h")
    through_sql(con, "ALTER PROPERTY GRAPH temp.h ADD VERTEX TABLES (firm); ALTER PROPERTY GRAPH temp.h RENAME TO i")
    assert list(shape(con, "i")) == ["port", "firm"]
    check(con, "SELECT name, database FROM pgq.graphs() WHERE len(name) = 1", [("g", "memory"), ("i", "temp")])


def test_alter_reads_frames_and_files(con, tmp_path):
    (tmp_path / "hops.txt").write_text("s d\n1 2\n")
    stops = con.sql("SELECT * FROM range(3) r(id)").df()  # noqa: F841
    edges = f"'{tmp_path}/hops.txt' AS hop SOURCE KEY (s) REFERENCES stops DESTINATION KEY (d) REFERENCES stops"
    text = f"CREATE PROPERTY GRAPH g; ALTER PROPERTY GRAPH g ADD VERTEX TABLES (stops KEY (id)) EDGE TABLES ({edges})"
    assert pathwise.sql(con, text) is None
    assert pathwise.sql(con, "USE g MATCH (a)->(b) RETURN a.id, b.id").fetchall() == [(1, 2)]


def test_a_rollback_undoes_alter(con, run):
    load(con)
    run("BEGIN; ALTER PROPERTY GRAPH trade DROP VERTEX TABLES (port) CASCADE; ROLLBACK")
    assert len(shape(con, "trade")) == 4


@pytest.mark.parametrize("client", [through_python, through_sql])
def test_an_altered_graph_is_stored_and_exported(tmp_path, client):
    with connect(tmp_path / "a.db", lock_configuration=True) as con:
        client(con, f"{KEYED} CREATE PROPERTY GRAPH g; ALTER PROPERTY GRAPH g ADD {BOATS}; CREATE VIEW w AS {IDS}")
        assert rows(con, "FROM duckdb_variables()") == []
    with connect(tmp_path / "a.db") as con:
        check(con, "FROM w", BOAT)
        con.execute(f"DROP VIEW w; EXPORT DATABASE '{tmp_path}/export'")
    with connect() as con:
        assert client(con, f"IMPORT DATABASE '{tmp_path}/export'; ALTER PROPERTY GRAPH g COMPILE; {IDS}") == BOAT


def test_keys_and_ends_come_from_constraints(con, run):
    assert run(f"{KEYED} CREATE PROPERTY GRAPH g {BOATS}; {IDS}") == BOAT
    assert "SOURCE KEY (home) REFERENCES port (code) DESTINATION KEY (a, b) REFERENCES isle (nr, sea)" in one(
        con, "SELECT g()"
    )
    hops = "EDGE TABLES (hop SOURCE KEY (s) REFERENCES p DESTINATION KEY (d) REFERENCES p)"
    assert run(f"CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (main.port AS p) {hops}; {IDS}") == [
        ("p:1", "hop:1", "p:2")
    ]


def test_a_definition_that_needs_no_constraint_takes_none(con, run):
    edges = "boat SOURCE KEY (home) REFERENCES port (code) DESTINATION KEY (home) REFERENCES port"
    assert run(f"{KEYED} CREATE PROPERTY GRAPH g VERTEX TABLES (port) EDGE TABLES ({edges}); {IDS}") == [
        ("port:B", "boat:1", "port:B")
    ]


@pytest.mark.parametrize(
    ("setup", "definition", "words"),
    [
        ("", "VERTEX TABLES (port) EDGE TABLES (hop SOURCE port DESTINATION port)", "hop has 2 foreign keys to port; name the columns, as in SOURCE KEY (s) REFERENCES port (id)"),
        ("", "VERTEX TABLES (port, isle) EDGE TABLES (hop SOURCE isle DESTINATION port)", "hop has no foreign key to isle"),
        ("CREATE TEMP TABLE boat AS FROM boat;", BOATS, "boat has no foreign key to port"),
        ("CREATE TEMP VIEW isle AS FROM memory.isle;", BOATS, "boat has no foreign key to isle"),
        ("", "VERTEX TABLES (hop AS v) EDGE TABLES (hop SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v)", "v has no KEY and no primary key"),
    ],
)  # fmt: skip
def test_constraints_that_do_not_tell(con, run, setup, definition, words):
    fails(run, f"{KEYED} {setup} CREATE PROPERTY GRAPH g {definition}", words)
    assert rows(con, "FROM pgq.graphs()") == []


@pytest.mark.parametrize(
    "macro",
    [
        "twice(x) AS 2 * x",
        "twice() AS 2",
        "twice(x) AS pgq.property_graph(x)",
        "twice() AS pgq.property_graph('VERTEX TABLES ()'), (x) AS 2 * x",
    ],
)
def test_no_statement_destroys_another_macro(con, run, macro):
    con.execute(f"CREATE MACRO {macro}")
    listing = "SELECT macro_definition FROM duckdb_functions() WHERE function_name = 'twice'"
    before = bag(rows(con, listing))
    for text in ["DROP PROPERTY GRAPH {}", "DROP PROPERTY GRAPH IF EXISTS main.{}", "CREATE OR REPLACE PROPERTY GRAPH {}",
                 "CREATE OR REPLACE PROPERTY GRAPH memory.{}", "ALTER PROPERTY GRAPH {} COMPILE", "ALTER PROPERTY GRAPH {} RENAME TO g"]:  # fmt: skip
        fails(run, text.format("TWICE"), "no property graph")
    assert bag(rows(con, listing)) == before


def test_drop_takes_only_what_the_name_finds(con, run):
    run("CREATE PROPERTY GRAPH g; CREATE TEMP MACRO g() AS 1; CREATE MACRO t() AS TABLE SELECT 2")
    fails(run, "DROP PROPERTY GRAPH g", "g is no property graph")
    fails(run, "DROP PROPERTY GRAPH t", "t is no property graph")
    run(
        "CREATE OR REPLACE PROPERTY GRAPH g; DROP PROPERTY GRAPH memory.g; CREATE PROPERTY GRAPH t; DROP PROPERTY GRAPH t"
    )
    assert rows(con, "SELECT g(), * FROM t()") == [(1, 2)] and rows(con, "FROM pgq.graphs()") == []
    run("DROP PROPERTY GRAPH IF EXISTS h")
    fails(run, "DROP PROPERTY GRAPH h", "there is no property graph h")


def test_the_shell_stops_at_a_guard(con):
    script = one(
        con,
        "SELECT pgq.from_iso('DROP PROPERTY GRAPH twice; CREATE OR REPLACE PROPERTY GRAPH twice\nVERTEX TABLES (v)')",
    )
    text = f"LOAD '{EXTENSION}';\nCREATE MACRO twice(x) AS 2 * x;\n{script}\nSELECT twice(21);\n"
    shell = [Path(sys.executable).with_name("duckdb"), "-unsigned", "-csv", "-noheader", "-cmd", ".bail off"]
    done = subprocess.run(shell, input=text, capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["42"] and done.stderr.count("no property graph") == 2


def test_a_graph_that_is_there_already(con, run):
    load(con)
    fails(run, "CREATE PROPERTY GRAPH Ferry", "the property graph Ferry already exists")
    run("CREATE PROPERTY GRAPH IF NOT EXISTS ferry VERTEX TABLES (port) EDGE TABLES (leg SOURCE port DESTINATION port)")
    assert shape(con, "ferry")["port"][0] == ["Port"]


def test_a_column_is_never_run_as_a_step(con):
    assert pathwise.sql(con, "SELECT 'CREATE TABLE t (x INT)' AS \"pgq:next\"").fetchall() == [
        ("CREATE TABLE t (x INT)",)
    ]


def test_a_graph_that_is_missing(con):
    refused(con, "FROM pgq.gql('USE atlas MATCH (a) RETURN a')", "pgq.gql: there is no property graph atlas")
    refused(con, "FROM pgq.describe_graph('main.atlas')", "there is no property graph main.atlas")


@pytest.mark.parametrize("schemas", [0, 120])
def test_a_view_finds_the_graph_and_the_macros_of_its_own_database(con, schemas):
    con.execute("ATTACH ':memory:' AS other; USE other; CREATE TABLE v AS SELECT 1 AS id; CREATE MACRO size(x) AS 7")
    through_python(
        con,
        f"CREATE PROPERTY GRAPH g VERTEX TABLES (v); CREATE VIEW w AS FROM GRAPH_TABLE (g MATCH (a) COLUMNS ({'7' if schemas else 'size([1])'}))",
    )
    con.execute(
        "USE memory;"
        + "".join(f"CREATE SCHEMA {database}.s{n};" for n in range(schemas) for database in ("memory", "other"))
    )
    check(con, "FROM other.w", [(7,)])


def test_a_graph_is_described(con, run):
    load(con)
    leg = (
        "leg",
        "edge",
        "leg",
        ["id"],
        "port",
        ["src"],
        ["id"],
        "port",
        ["dst"],
        ["id"],
        ["Leg"],
        ["id", "src", "dst", "sails", "fare"],
        10,
    )
    port = ("port", "vertex", "port", ["id"], *[None] * 6, ["Port"], ["id", "name", "staffed"], 8)
    assert rows(con, "FROM pgq.describe_graph('ferry')") == [port, leg]
    assert run("PRAGMA show_property_graphs") == [("ferry",), ("trade",)]
    run(f"CREATE PROPERTY GRAPH g VERTEX TABLES (main.port PROPERTIES (id) IN id (Odd, Second)) EDGE TABLES ({LEG})")
    assert run("DESCRIBE PROPERTY GRAPH g") == [
        ("g", "port", "port", True, *[None] * 6, "id", ["odd", "second"], None, "main"),
        ("g", "leg", "leg", False, "port", ["id"], ["src"], "port", ["id"], ["dst"], *[None] * 4),
    ]
    assert bag(run("USE g MATCH (a:Odd&Second&port) RETURN a")) == bag([({"id": 3},), ({"id": 7},)])


@pytest.mark.parametrize("text", ["FROM summarize_property_graph(ferry)", "SUMMARIZE PROPERTY GRAPH ferry", "SELECT s.* FROM range(1), summarize_property_graph('ferry') s"])  # fmt: skip
def test_a_graph_is_summarised(con, run, text):
    load(con)
    # Ports 1 to 6 have 3, 1, 2, 1, 1 and 2 legs out. Port 4 has four in, and all others but port 8 have one.
    leg = ("leg", False, "port", "port", None, 10, 6, 7, 2, 1, 10 / 7, 1, 4, 1, 1, 1, 10 / 6, 1, 3, 1, 1, 2)
    assert bag(run(text)) == bag([("port", True, None, None, 8, *[None] * 17), leg])


def test_compile_writes_nothing(tmp_path):
    with connect(tmp_path / "ferry.db") as con:
        load(con)
        con.execute("DROP TABLE serves")
    with connect(tmp_path / "ferry.db", read_only=True) as con:
        assert pathwise.sql(con, "ALTER PROPERTY GRAPH ferry COMPILE") is None
        with pytest.raises(duckdb.Error, match="serves does not exist") as failure:
            pathwise.sql(con, "ALTER PROPERTY GRAPH trade COMPILE")
        assert "LINE" not in str(failure.value)


def test_if_not_exists_does_not_pass_over_a_macro_that_is_no_graph(con):
    con.execute("CREATE MACRO g() AS 1")
    fails(lambda text: pathwise.sql(con, text), "CREATE PROPERTY GRAPH IF NOT EXISTS g", "no property graph")
    assert one(con, "SELECT g()") == 1
