"""`resume`: going on from an earlier result gives that of all the rows together."""

import pytest
from random_sweeps import PlainCase, retyped
from support import EFFORT, check, connect, refused, rows, table
from test_walk_properties import answer, expected_pairs

EDGES = "'src', 'dst', 'ts'"


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_day_after_day(batch):
    """Under a strict ordering, a day may end among equal values."""
    con, settled = connect(), 0
    for seed in range(50):
        case = PlainCase(f"{batch} {seed}")
        case.load(con)
        ordering, is_typed = case.arguments.get("ordering", "<"), seed % 2
        arguments = (
            retyped(con, case) if is_typed else case.call("reach").removeprefix("pgq.reach('e', 'src', 'dst'")[:-1]
        )
        order = ", ".join(
            f"{name} {'DESC' if '>' in ordering else 'ASC'}"
            for name in ["value", "position"][: 1 + case.has_two_columns()]
        )
        number = "dense_rank" if "=" in ordering else "row_number"
        edges = "typed" if is_typed else "e"
        con.execute(
            f"CREATE OR REPLACE TABLE days AS SELECT *, {number}() OVER (ORDER BY {order}) // {case.random.randint(2, 5)} AS day FROM {edges}"
        )
        con.execute(f"CREATE OR REPLACE TABLE result AS FROM pgq.reach('{edges}', 'src', 'dst'{arguments}) LIMIT 0")
        for day in range(9):
            way = case.random.choice(["native", "native", "spilled", "sql"])
            rows(con, f"FROM __pathwise_force_spills({case.random.randint(1, 4) * (way == 'spilled')}::UBIGINT)")
            con.execute(f"""CREATE OR REPLACE TABLE result AS WITH today AS (FROM days WHERE day = {day} OR (day > 8 AND {day} = 8))
                FROM pgq.reach('today', 'src', 'dst'{arguments}, resume := 'result', engine := '{way.replace("spilled", "native")}')""")
            if not rows(con, f"FROM days WHERE day >= {day} LIMIT 1"):
                break
        rows(con, "FROM __pathwise_force_spills(0::UBIGINT)")
        hashed = "SELECT * REPLACE (hash(last_value) AS last_value)"
        assert answer(con, f"{hashed} FROM result") == answer(
            con, f"{hashed} FROM pgq.reach('{edges}', 'src', 'dst'{arguments})"
        ), case
        if not is_typed and (expected := expected_pairs(case)) is not None:
            assert answer(con, "FROM result") == expected, case
            settled += 1
    assert settled > 12


@pytest.fixture
def days(con):
    table(con, "monday", "src INT, dst INT, ts INT", [(1, 2, 10), (2, 3, 20), (5, 6, 20)])
    table(con, "tuesday", "src INT, dst INT, ts INT", [(3, 4, 20), (2, 5, 20), (3, 7, 21), (7, 1, 22), (1, 3, 23)])
    con.execute(f"CREATE TABLE known AS FROM pgq.reach('monday', {EDGES}, source := 1)")
    return con


WHOLE = [(1, 2, 10), (1, 3, 20), (1, 5, 20), (1, 7, 21), (1, 1, 22)]


def test_a_tie_does_not_chain(days, engine):
    check(days, f"FROM pgq.reach('tuesday', {EDGES}, source := 1, resume := 'known', {engine})", WHOLE)


def test_any_relation_and_column_order_will_do(days, engine, tmp_path):
    days.execute(
        "CREATE VIEW shuffled AS SELECT 'x' AS note, last_value::HUGEINT AS LAST_VALUE, target::TINYINT AS target, source FROM known"
    )
    days.execute(f"COPY known TO '{tmp_path}/known.csv'; COPY known TO '{tmp_path}/known.parquet'")
    days.execute(
        "CALL pgq.snapshot('day', 'tuesday', 'src', 'dst'); CALL pgq.snapshot('was', 'known', 'source', 'target')"
    )
    for edges in ["tuesday", "pgq.day"]:
        for known in ["shuffled", f"{tmp_path}/known.csv", f"{tmp_path}/known.parquet", "pgq.was"]:
            check(days, f"FROM pgq.reach('{edges}', {EDGES}, source := 1, resume := '{known}', {engine})", WHOLE)


def test_earlier_keys_may_be_wider_than_the_new_ones(days, engine):
    table(days, "known", "source BIGINT, target BIGINT, last_value INT", [(1, 2**40, 5), (1, 7, 6)])
    expected = [(1, 2**40, 5), (1, 7, 6), (1, 1, 22), (1, 3, 23)]
    check(days, f"FROM pgq.reach('tuesday', {EDGES}, source := 1, resume := 'known', {engine})", expected)


def test_a_stream_is_read_once(days):
    days.register("stream", days.table("known").to_arrow_table().to_reader())
    check(days, f"FROM pgq.reach('tuesday', {EDGES}, source := 1, resume := 'stream')", WHOLE)


def test_a_new_source_counts_from_the_new_rows(days, engine):
    check(
        days, f"FROM pgq.reach('tuesday', {EDGES}, source := [1, 2], resume := 'known', {engine})", [*WHOLE, (2, 5, 20)]
    )


@pytest.mark.parametrize(
    ("known", "more", "words"),
    [
        (
            "FROM known UNION ALL SELECT 1, 9, 21",
            "source := 1",
            ["the value 20, which does not follow the last_value 21"],
        ),
        ("FROM known", "source := 1, ordering := '<='", ["the value 20, which does not follow the last_value 20"]),
        ("FROM known WHERE target = 3", "source := 1, ordering := '>'", ["the value 23", "last_value 20"]),
        ("FROM known", "source := 2", ["rows of the source 1, which is not given again"]),
        ("FROM known", "source := NULL", ["rows of the source 1, which is not given again"]),
        ("SELECT *, 5 AS start, NULL AS until FROM known", "sources := 'alerts'", ["source 1", "same start and until"]),
        ("FROM known UNION ALL SELECT 1, 3, 19", "source := 1", ["the pair (1, 3) twice"]),
        ("FROM known UNION ALL SELECT 1, 9, NULL", "source := 1", ["a row whose last_value is NULL"]),
        ("FROM known UNION ALL SELECT 1, NULL, 3", "source := 1", ["a row whose target is NULL"]),
        ("FROM known UNION ALL SELECT 1, 9, 1.5", "source := 1", ["a row whose last_value is 1.5"]),
        ("SELECT source, target FROM known", "source := 1", ["resume has no column last_value"]),
        ("SELECT *, 5 AS start FROM known", "source := 1", ["resume has the column start"]),
        ("FROM known", "sources := 'alerts'", ["resume has no column start"]),
        (
            "SELECT source, target, now() AS last_value FROM known",
            "source := 1",
            ["last_value of resume is a TIMESTAMP"],
        ),
    ],
)
def test_an_earlier_result_that_does_not_fit_is_refused(days, engine, known, more, words):
    days.execute(f"CREATE VIEW given AS {known}; CREATE VIEW alerts AS SELECT 1, 4 AS start")
    for reading in ["FROM {}", "SELECT count(*) FROM {}", "FROM {} LIMIT 1"]:
        refused(
            days,
            reading.format(f"pgq.reach('tuesday', {EDGES}, {more}, resume := 'given', {engine})"),
            "pgq.reach",
            *words,
        )


@pytest.mark.parametrize(
    "more",
    [
        *("target := 3", "pairs := 'known'", "motif := '<*'", "max_hops := 2", "min_hops := 2", "min_gap := 1"),
        *("max_gap := 1", "max_span := 4", "arrival := 'ts'", "trip := 'ts'", "truncate := 1", "undirected := true"),
        *("stop_at := 2", "avoid := 2", "amount := 'ts', min_ratio := 1", "max_cost := 1, cost := 'ts'"),
        "open_until := 'ts', ordering := '<='",
    ],
)
def test_no_further_condition_applies(days, more):
    refused(
        days,
        f"FROM pgq.reach('tuesday', {EDGES}, resume := 'known', {more})",
        f"resume applies only without {more.split()[0]}",
    )


def test_it_needs_an_order(days):
    for value in ["", ", 'ts', ordering := 'none'"]:
        refused(
            days,
            f"FROM pgq.reach('tuesday', 'src', 'dst'{value}, resume := 'known')",
            "resume applies only with a value",
        )
