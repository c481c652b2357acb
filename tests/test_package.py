"""The Python package: loading, the shell, ISO text and the cell magic."""

import subprocess
import sys
from pathlib import Path

import duckdb
import pandas
import pathwise
import polars
import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from support import one, rows

GRAPH = """PROPERTY GRAPH bank VERTEX TABLES (account KEY (id))
    EDGE TABLES (transfer SOURCE KEY (s) REFERENCES account (id) DESTINATION KEY (d) REFERENCES account (id))"""
TABLES = """CREATE TABLE account AS FROM range(1, 5) r(id);
    CREATE TABLE transfer AS FROM (VALUES (1, 2, 5), (2, 3, 6), (2, 4, 1)) t(s, d, ts)"""
RISING = "bank MATCH (a WHERE a.id = {})-[t WHERE t.ts > PREV(t.ts)]->+(b) COLUMNS (b.id)"
CALL = f"GRAPH_TABLE ({RISING.format(1)})"


@pytest.fixture
def bank():
    with pathwise.connect() as con:
        assert pathwise.sql(con, f"{TABLES}; CREATE {GRAPH};") is None
        yield con


def test_connect_is_duckdbs_own(tmp_path):
    with pathwise.connect(tmp_path / "x.db", config={"threads": 1}) as con:
        assert type(con) is duckdb.DuckDBPyConnection
        assert one(con, "SELECT current_setting('threads')") == 1
        pathwise.sql(con, f"{TABLES}; CREATE {GRAPH}")
        assert rows(pathwise.connect(tmp_path / "x.db", config={"threads": 1}), "FROM pgq.check_graph('bank')") == []
    with pathwise.connect(tmp_path / "x.db", read_only=True) as con:
        pathwise.sql(con, f"CREATE TEMP {GRAPH.replace('bank', 'other')}")
        assert pathwise.sql(con, f"FROM {CALL} UNION FROM {CALL.replace('bank', 'other')} ORDER BY 1").fetchall() == [
            (2,),
            (3,),
        ]


def test_load_twice_and_after_locking():
    con = duckdb.connect(config={"allow_unsigned_extensions": True})
    assert pathwise.load(con) is con
    con.execute("SET enable_external_access = false")
    assert one(pathwise.load(con), "FROM pgq.gql('RETURN 1')") == 1


@pytest.mark.parametrize(
    ("config", "setting"),
    [
        ({}, "allow_unsigned_extensions"),
        ({"allow_unsigned_extensions": True, "enable_external_access": False}, "enable_external_access"),
    ],
)
def test_load_names_the_setting_that_stops_it(config, setting):
    con = duckdb.connect(config=config)
    con.execute("BEGIN; CREATE TABLE kept AS SELECT 1")
    with pytest.raises(pathwise.LoadError, match=f"while {setting} is false"):
        pathwise.load(con)
    assert one(con, "COMMIT; FROM kept") == 1


def test_the_command_passes_its_arguments_on(tmp_path):
    command = [Path(sys.executable).with_name("pathwise"), tmp_path / "x.db", "-csv", "-noheader"]
    query = "SELECT count(*) FROM pgq.reach('transfer', 's', 'd', 'ts')"
    assert subprocess.check_output([*command, "-c", f"{TABLES}; {query}"], text=True) == "4\n"
    assert subprocess.check_output(command, input=query, text=True) == "4\n"
    assert subprocess.run([*command, "-c", "FROM nowhere"], capture_output=True).returncode == 1


@pytest.mark.parametrize(
    "text",
    [
        f"SELECT id FROM {CALL} ORDER BY id",
        f"-- it's a comment; really\nWITH g AS (FROM {CALL}) FROM g ORDER BY id; /* ; */",
        f"(FROM {CALL}) ORDER BY id",
        f"CREATE TABLE x AS FROM {CALL}; FROM x ORDER BY id",
        f"CREATE VIEW x AS FROM {CALL} AS g; USE memory; FROM x ORDER BY id",
        f"CREATE TABLE x (id INT); WITH g AS (FROM {CALL}) INSERT INTO x FROM g; FROM x ORDER BY id",
        f"FROM pgq.graph_table($$ {RISING.format(1)} $$) ORDER BY id",
        f"FROM GRAPH_TABLE ({RISING.format('$First')}) WHERE id < $end AND '$x;' <> $$'$$ ORDER BY id",
        f"CREATE TABLE x AS FROM GRAPH_TABLE ({RISING.format('$first')}); FROM x WHERE id < $end ORDER BY id",
        "USE bank MATCH (a {id: $first})-[t WHERE t.ts > PREV(t.ts)]->+(b) RETURN b.id ORDER BY b.id",
    ],
)
def test_iso_text(bank, text):
    result = pathwise.sql(bank, text, {"first": 1, "end": 9})
    assert isinstance(result, duckdb.DuckDBPyRelation)
    assert result.fetchall() == [(2,), (3,)]


def test_create_and_drop(bank):
    smaller = GRAPH.replace("KEY (s)", "KEY (ts)")
    with pytest.raises(duckdb.CatalogException, match="already exists"):
        pathwise.sql(bank, f"CREATE {GRAPH}")
    pathwise.sql(bank, f"CREATE {smaller.replace('bank', 'IF NOT EXISTS bank')}")
    assert pathwise.sql(bank, f"SELECT sum(id) FROM {CALL}").fetchall() == [(5,)]
    assert pathwise.sql(bank, f"CREATE OR REPLACE {smaller}; FROM {CALL}").fetchall() == [(4,)]
    pathwise.sql(bank, "DROP PROPERTY GRAPH bank; drop property graph if exists bank cascade")
    with pytest.raises(duckdb.CatalogException, match="bank"):
        pathwise.sql(bank, f"FROM {CALL}")


def test_a_faulty_script_runs_no_statement(bank):
    with pytest.raises(duckdb.Error, match=r"(?s)expected VERTEX TABLES.*line 2"):
        pathwise.sql(bank, "DROP TABLE account;\nCREATE PROPERTY GRAPH g VERTICES (account)")
    assert one(bank, "SELECT count(*) FROM account") == 4


def test_the_callers_data_frames_are_tables():
    account = pandas.DataFrame({"id": [1, 2, 3]})
    transfer = polars.DataFrame({"s": [1, 2], "d": [2, 3], "ts": [5, 6]})
    # The package's own variables have these names too.
    text = result = pandas.DataFrame({"id": [3]})
    con = pathwise.connect()
    found = pathwise.sql(con, f"CREATE {GRAPH}; FROM {CALL} NATURAL JOIN text NATURAL JOIN result")
    del account, transfer, text, result
    assert found.fetchall() == [(3,)]


@pytest.fixture
def shell():
    notebook = InteractiveShell()
    notebook.run_line_magic("load_ext", "pathwise")
    return notebook


def test_the_magic_makes_a_connection(shell):
    shell.user_ns.update(first=1, extra=pandas.DataFrame({"id": [3]}))
    assert shell.run_cell_magic("pgq", "", f"{TABLES}; CREATE {GRAPH}") is None
    shell.run_cell_magic("pgq", "-o found", f"FROM GRAPH_TABLE ({RISING.format('$first')}) NATURAL JOIN extra")
    assert shell.user_ns["found"].fetchall() == [(3,)]


def test_the_magic_finds_the_notebooks_connection(shell, bank):
    shell.user_ns["mine"] = bank
    assert shell.run_cell_magic("pgq", "", f"SELECT sum(id) FROM {CALL}").fetchall() == [(5,)]
    shell.user_ns["second"] = duckdb.connect()
    for line, words in [
        ("", "mine, second; name one"),
        ("third", "no variable"),
        ("a b", "write %%pgq"),
        ("-o", "write %%pgq"),
    ]:
        with pytest.raises(UsageError, match=words):
            shell.run_cell_magic("pgq", line, "SELECT 1")
    assert shell.run_cell_magic("pgq", "mine", f"SELECT sum(id) FROM {CALL}").fetchall() == [(5,)]
