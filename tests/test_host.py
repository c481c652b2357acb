"""What the extension assumes of DuckDB's C API, where DuckDB's own source shows room for surprise."""

import re

import numpy
import pandas
import pytest
from support import check, connect, one, refused


@pytest.mark.parametrize("kind", ["int16", "int32", "int64", "float64"])
def test_buffers_that_are_not_aligned(con, kind):
    # DuckDB copies a chunk of few rows, but DuckDB 1.5 passes a full one as it lies in the frame.
    cells = numpy.frombuffer(b"x" + numpy.arange(5001, dtype=kind).tobytes(), kind, offset=1)
    con.register("e", pandas.DataFrame({"s": cells[:-1], "d": cells[1:]}, copy=False))
    check(con, "SELECT count(*), max(last_value) FROM pgq.reach('e', 's', 'd', 'd', source := 0)", [(5000, 5000)])


def test_compressed_vectors(con, tmp_path):
    """A checkpointed file gives dictionary, constant and FSST vectors, and the filter a selection over them."""
    con.execute(f"""ATTACH '{tmp_path}/x.db' AS x; USE x;
        CREATE TABLE stored AS SELECT 'account number ' || i // 1000 AS s, 'account number ' || i // 1000 + 1 AS d,
            i // 1000 AS t, 'the memo of transfer ' || i AS memo, NULL::INTEGER AS nothing FROM range(200000) r(i);
        CHECKPOINT x; CREATE VIEW e AS FROM stored WHERE ends_with(memo, '107')""")
    call = "pgq.paths('e', 's', 'd', 't', source := 'account number 0', target := 'account number 200'"
    assert one(con, f"SELECT edge_ids FROM {call}, id := 'memo')") == [
        f"the memo of transfer {n * 1000 + 107}" for n in range(200)
    ]
    assert one(con, f"SELECT edge_ids FROM {call}, id := 'nothing')") == [None] * 200


def test_nulls_do_not_linger_from_one_chunk_to_the_next(con):
    con.execute(
        "CREATE TABLE e AS SELECT 0 AS s, i AS d, if(i % 7 = 0, NULL, repeat('é', i % 20)) AS id FROM range(1, 30000) r(i)"
    )
    wrong = "edge_ids IS DISTINCT FROM [if(target % 7 = 0, NULL, repeat('é', target % 20))]"
    check(con, f"SELECT count(*), count_if({wrong}) FROM pgq.paths('e', 's', 'd', id := 'id')", [(29999, 0)])


@pytest.mark.parametrize(
    "call",
    [
        "SELECT __pathwise_collect(__pathwise_tag(r, 1), r) OVER () FROM range(5000) r",
        "SELECT __pathwise_collect(i, i ORDER BY i) FROM range(5000) r(i)",
        "SELECT __pathwise_collect(NULL, NULL)",
        "SELECT __pathwise_tag((SELECT 1), 1)",
        "SELECT __pathwise_resume(1)",
        "SELECT __pathwise_probe('pgq.reach', NULL, 1, 1, '')",
        "SELECT __pathwise_compile(i::VARCHAR, 1) FROM range(2) r(i)",
        "FROM __pathwise_scan('{}', 1, '', 1)",
    ],
)
def test_internal_functions_refuse_to_be_called_by_hand(con, call):
    assert "internal error" not in refused(con, call, "pathwise: ")


@pytest.fixture
def probed(con):
    """A probe whose text nothing has resumed, and its token."""
    con.execute("CREATE TABLE e AS SELECT 1 AS s, 2 AS d")
    text = one(con, "SELECT __pathwise_compile('pgq.tree_index', {'edges': 'e', 'child': 's', 'parent': 'd'})")
    token = int(re.search(r"__pathwise_resume\((\d+)\)", text)[1])
    con.execute(text.replace(f"system.main.query(__pathwise_resume({token}))", "range(1)"))
    return token


def test_a_text_is_resumed_once_with_its_token_on_its_connection(con, probed):
    resume = f"SELECT __pathwise_resume({probed})"
    refused(con, f"SELECT __pathwise_resume({probed + 1})", "no probe with its token")
    refused(con.cursor(), resume, "no probe with its token")
    with connect() as other_database:
        refused(other_database, resume, "no probe with its token")
    assert "__pathwise_scan" in one(con, resume)
    refused(con, resume, "no probe with its token")


def test_a_failed_probe_leaves_no_text(con, probed):
    refused(con, "FROM pgq.tree_index('e', 's', 'missing')", "missing")
    refused(con, f"SELECT __pathwise_resume({probed})", "no probe with its token")


@pytest.fixture
def search(con):
    """The SQL of a search that counts the pairs that walks in e join, and its token."""
    con.execute("""CREATE TABLE v AS FROM range(10) r(id); CREATE TABLE e AS SELECT i AS s, i + 1 AS d FROM range(3) r(i);
        CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
            EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v) $$)""")
    text = one(con, "FROM pgq.to_sql($$ USE g MATCH (a)->+(b) RETURN count(*) $$)")
    return text, re.search(r"__pathwise_tag\([^,]+, (\d+)\)", text)[1]


def test_a_scan_takes_only_the_job_with_its_token(con, search):
    text, token = search
    con.execute(f"PREPARE earlier AS {text}")
    # The only job with the scan's token is then the prepared statement's.
    refused(con, text.replace(token, "7", 1), "no tag with its token")
    assert one(con, "EXECUTE earlier") == 6


def test_collect_takes_only_rows_of_the_type_that_was_tagged(con, search):
    text, token = search
    refused(con, re.sub(rf"{token}\), \S+ AS done", f"{token}), 'other') AS done", text), "internal functions")


def test_one_text_in_several_statements_reads_each_ones_rows(con, search):
    text, _ = search
    other = con.cursor()
    other.execute("CREATE TEMP TABLE e AS SELECT 1 AS s, 2 AS d")
    con.execute(f"PREPARE earlier AS {text}")
    assert one(con, "EXECUTE earlier") == 6
    twice = f"SELECT ({text}), ({text})"
    check(other, twice, [(1, 1)])
    con.execute("DELETE FROM e WHERE s = 2")
    check(con, twice, [(3, 3)])
    assert one(con, "EXECUTE earlier") == 3


@pytest.mark.parametrize(
    ("settings", "is_shown"),
    [
        ("", True),
        ("SET enable_progress_bar = false", False),
        ("SET enable_progress_bar_print = false", False),
        ("SET progress_bar_time = 3600000", False),
    ],
)
def test_the_status_line_follows_duckdbs_settings(con, capfd, settings, is_shown):
    con.execute("CREATE TABLE e AS SELECT i AS s, i + 1 AS d FROM range(1500) r(i)")
    con.execute(f"SET progress_bar_time = 0; SET enable_progress_bar = true; {settings}")
    assert one(con, "SELECT count(*) FROM pgq.reach('e', 's', 'd', source := 0)") == 1500
    shown = capfd.readouterr().err
    if is_shown:
        assert "rows read" in shown
        assert "\rpgq.reach: 0 s, 1,500 rows found, " in shown
        assert shown.endswith(" \r")
    else:
        assert shown == ""
