"""What the SQL tests share: a connection with the built extension, and ways to ask it."""

import os
from collections import Counter
from pathlib import Path

import duckdb
import pytest

ROOT = Path(__file__).parent.parent
EXTENSION = ROOT / "build/release/extension/pathwise/pathwise.duckdb_extension"
# Multiplies the number of random cases, for a longer hunt than CI has time for.
EFFORT = int(os.environ.get("PATHWISE_EFFORT", "1"))


def connect(database=":memory:", read_only=False, **config):
    con = duckdb.connect(str(database), read_only, {"allow_unsigned_extensions": True, **config})
    con.load_extension(str(EXTENSION))
    return con


class ReusedDatabase:
    """Is emptied for one test after another. That takes 7 ms, where opening one and loading the extension takes 100."""

    # From DuckDB 2.0 on, a new connection then starts in the catalog `pgq`.
    KEEPS_ITS_DEFAULT = duckdb.__version__ < "2"
    # What a test can change beyond its own connection and the catalog `memory`. After `RESET memory_limit` the setting
    # looks as it did, but the lower limit still holds.
    STATE = """SELECT name, value FROM duckdb_settings() UNION ALL SELECT database_name, '' FROM duckdb_databases()
        UNION ALL SELECT DISTINCT 'limit in force', memory_limit FROM pragma_database_size()"""
    EMPTYING = "USE pgq.main; DETACH memory; ATTACH ':memory:' AS memory; USE memory; FROM __pathwise_strategies()"

    def __init__(self):
        self.keeper = self.first_state = None

    def connect(self):
        if not self.try_emptying():
            self.close()
            self.keeper = connect()
            # `USE` shows among the settings, so the first state must come after one too.
            self.keeper.execute("USE memory")
            self.first_state = bag(rows(self.keeper, self.STATE))
        connection = self.keeper.cursor()
        return connection if self.KEEPS_ITS_DEFAULT else connection.execute("USE memory")

    def try_emptying(self):
        if self.keeper is None:
            return False
        try:
            rows(self.keeper, self.EMPTYING)
            for (name,) in rows(self.keeper, "SELECT name FROM pgq.snapshots()"):
                rows(self.keeper, "CALL pgq.drop_snapshot(?)", [name])
            return bag(rows(self.keeper, self.STATE)) == self.first_state
        except duckdb.Error:
            return False

    def close(self):
        if self.keeper is not None:
            self.keeper.close()
            self.keeper = None


def rows(con, sql, parameters=None):
    return con.execute(sql, parameters).fetchall()


def one(con, sql, parameters=None):
    [(value,)] = rows(con, sql, parameters)
    return value


def strategies(con, sql, parameters=None):
    """Runs a query, and names the strategies of its native searches in the order in which they started."""
    log = "FROM __pathwise_strategies()"
    rows(con, log)
    rows(con, sql, parameters)
    return [name for (name,) in rows(con, log)]


def frozen(value):
    if isinstance(value, dict):
        return frozenset((name, frozen(field)) for name, field in value.items())
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


def bag(items):
    return Counter(map(frozen, items))


def check(con, sql, expected, parameters=None):
    assert bag(rows(con, sql, parameters)) == bag(expected), sql


def refused(con, sql, *words):
    """Checks that a query fails with all the words, and that the connection still works."""
    with pytest.raises(duckdb.Error) as failure:
        rows(con, sql)
    message = str(failure.value).split("\n\nLINE ")[0]
    assert all(word in message for word in words), message
    assert one(con, "SELECT 1") == 1
    return message


def literal(value):
    if value is None:
        return "NULL"
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return "[" + ", ".join(map(literal, value)) + "]" if isinstance(value, list) else str(value)


def named(arguments):
    return "".join(f", {name} := {literal(value)}" for name, value in arguments.items())


def table(con, name, columns, content):
    con.execute(f"CREATE OR REPLACE TABLE {name} ({columns})")
    if content:
        values = ", ".join("(" + ", ".join(map(literal, row)) + ")" for row in content)
        con.execute(f"INSERT INTO {name} VALUES {values}")


def data(name):
    """A public data set, which is not part of the repository."""
    path = Path(os.environ.get("PATHWISE_DATA", ROOT.parent / "shared/data")) / name
    if not path.exists():
        pytest.skip(f"the data set {name} is absent; set PATHWISE_DATA to the folder that holds it")
    return path
