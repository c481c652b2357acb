"""What the extension assumes of DuckDB's C API, where DuckDB's own source shows room for surprise."""

import numpy
import pandas
import pytest
from support import check, one, refused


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
        "SELECT __pathwise_resume()",
        "SELECT __pathwise_probe('pgq.reach', NULL, 1)",
        "SELECT __pathwise_compile(i::VARCHAR, 1) FROM range(2) r(i)",
        "FROM __pathwise_scan('{}', 1, '', 1)",
    ],
)
def test_internal_functions_refuse_to_be_called_by_hand(con, call):
    assert "internal error" not in refused(con, call, "pathwise: ")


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
