"""Runs the example in each row of docs/iso-features.md."""

import re

import duckdb
import pytest
from ferries import gql, match
from support import ROOT, connect

PAGE = (ROOT / "docs/iso-features.md").read_text()
# By the heading of the column of examples.
QUERIES = {
    "After `MATCH`": lambda text: "SELECT count(*) " + match(f"{text} COLUMNS (1 AS one)", "bank"),
    "After `bank MATCH`": lambda text: match(text, "bank"),
    "After `USE bank`": lambda text: gql(f"USE bank {text}\n"),
    "After `RETURN`": lambda text: gql(f"USE bank MATCH p = (a {{id: 1}})-[t]->(b {{id: 2}}) RETURN {text}"),
}


def examples():
    lines = (line for line in PAGE.splitlines() if line.startswith("| "))
    for feature, _, runs, example, gives in (map(str.strip, re.split(r"(?<!\\)\|", line)[1:-1]) for line in lines):
        if feature == "Feature":
            query = QUERIES[example]
        else:
            yield pytest.param(runs, query(example.strip("`").replace("\\|", "|")), gives, id=feature)


@pytest.fixture(scope="module")
def bank():
    with connect() as con:
        con.execute(re.search(r"```sql\n(.*?)```", PAGE, re.DOTALL)[1])
        yield con


@pytest.mark.parametrize(("runs", "query", "gives"), list(examples()))
def test_feature(bank, runs, query, gives):
    if runs == "no":
        with pytest.raises(duckdb.Error):
            bank.sql(query).fetchall()
    else:
        assert runs in ("yes", "partly")
        found = bank.sql(f"SELECT coalesce(COLUMNS(*)::VARCHAR, 'NULL') FROM ({query})").fetchall()
        assert "; ".join(sorted(", ".join(row) for row in found)) == gives
