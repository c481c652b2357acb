"""Following money.

*Layering* is a chain in which each transfer follows the one before within 3 days, and passes on 90 to 100% of it. A
*ring* is a chain in time order that meets no account twice, and comes back to its start within a day. `pgq.reach` finds
the first and `pgq.cycles` the second. The recursive CTE and the self-joins are the fastest plain SQL that we know for each.

The banks are generated, with 90 days of transfers, ten for each account, and with hubs. The busiest account sends 2% of
the transfers in the bank of 1 million, and 1% in that of 10 million.
"""

from .harness import Connection, connect, digest, extra_memory, time_queries, time_query
from .report import Report, check
from .targets import AsFast, Verdict, Within, judge_memory
from .timing import GaveUpError

SMALL, LARGE = 1_000_000, 10_000_000
READING = (
    "Reading and arranging all 10 million transfers takes about 80% of the time. After a pause the query takes about "
    "half as long again, which the system spends on handing out fresh memory."
)
FOLLOWING = "About half of the time goes to finding each transfer's followers, mostly in waiting for memory."
GRAPH = """CREATE MACRO bank() AS pgq.property_graph($$ VERTEX TABLES (account KEY (id))
    EDGE TABLES (transfer KEY (id) SOURCE KEY (src) REFERENCES account DESTINATION KEY (dst) REFERENCES account) $$)"""
TRANSFERS = "'transfer', 'src', 'dst', 'ts'"

LAYERING = "max_gap := INTERVAL 3 DAY, amount := 'amount', min_ratio := 0.9, max_ratio := 1"
LAYERING_STEP = """-[t WHERE t.ts > PREV(t.ts) AND t.ts <= PREV(t.ts) + INTERVAL 3 DAY
    AND t.amount BETWEEN 0.9 * PREV(t.amount) AND PREV(t.amount)]->"""
# The function, the CTE and the pattern.
FROM_THE_BUSIEST = (
    f"FROM pgq.reach({TRANSFERS}, {LAYERING}, source := 0)",
    "FROM layering('transfer', 1)",
    f"FROM pgq.graph_table($$ bank MATCH (a {{id: 0}}){LAYERING_STEP}+(b) COLUMNS (a.id AS source, b.id AS target) $$)",
)
FROM_EVERY_ACCOUNT = (
    f"FROM pgq.reach({TRANSFERS}, {LAYERING})",
    f"FROM layering('transfer', {LARGE})",
    f"FROM pgq.graph_table($$ bank MATCH (a){LAYERING_STEP}+(b) COLUMNS (a.id AS source, b.id AS target) $$)",
)

RINGS = "min_hops := 2, max_span := INTERVAL 1 DAY"
RING_FORMS = {
    "by `pairs`": f"""FROM pgq.paths({TRANSFERS}, {RINGS}, max_hops := 4,
        pairs := 'round_trip', selector := 'all', mode := 'simple')""",
    "as a pattern": """FROM pgq.graph_table($$ bank
        MATCH p = SIMPLE (a)-[t WHERE t.ts > PREV(t.ts) AND t.ts <= FIRST(t.ts) + INTERVAL 1 DAY]->{2,4}(a)
        COLUMNS (vertices(p) AS nodes, t.ts AS edge_values) $$)""",
}
SELF_JOINS = "SELECT rings, hops::BIGINT FROM rings_in_a_day('transfer') WHERE rings > 0 ORDER BY hops"


def make_bank(con: Connection, transfers: int) -> None:
    con.execute(f"""CREATE TABLE transfer AS FROM random_bank({transfers // 10}, {transfers});
        CREATE TABLE account AS FROM range({transfers // 10}) AS r(id);
        CREATE TABLE round_trip AS SELECT id AS source, id AS target FROM account; {GRAPH}""")


def cycles(max_hops: int) -> str:
    return f"FROM pgq.cycles({TRANSFERS}, {RINGS}, max_hops := {max_hops})"


def by_length(rings: str) -> str:
    return f"SELECT count(*), hops::BIGINT {rings} GROUP BY ALL ORDER BY 2"


def layering(report: Report, con: Connection, work: str, forms: tuple[str, str, str], target: AsFast) -> None:
    function, cte, pattern = forms
    ours, theirs = time_queries(con, *(digest(form, "source, target, last_value") for form in (function, cte)))
    report.compare(work, ours, "recursive CTE", theirs, target)
    ours, theirs = time_queries(con, *(digest(form, "source, target") for form in (pattern, function)))
    report.compare(f"{work}, as a pattern", ours, "`pgq.reach`", theirs, Within(2), on_page=forms == FROM_THE_BUSIEST)


def short_rings(report: Report, con: Connection) -> None:
    work = f"Rings of 2 to 4 hops, {SMALL:,} transfers"
    ours, theirs = time_queries(con, by_length(cycles(4)), SELF_JOINS)
    report.compare(work, ours, "self-joins", theirs, AsFast(15, aim=50))
    # Under a strict order a ring can be read from only one of its accounts, so all the forms give the same lists.
    queries = (digest(form, "nodes, edge_values") for form in (cycles(4), *RING_FORMS.values()))
    function, *others = time_queries(con, *queries)
    check(work, function)
    for name, timing in zip(RING_FORMS, others, strict=True):
        report.compare(f"{work}, {name}", timing, "`pgq.cycles`", function, Within(2), on_page=name == "as a pattern")


def long_rings(con: Connection) -> tuple[str, Verdict | None]:
    """Self-joins cannot do this. The shorter rings among the answer are checked against a search for those alone."""
    work, query = f"Rings of 2 to 6 hops in {LARGE:,} transfers", by_length(cycles(6))
    try:
        extra = extra_memory(con, query)
    except GaveUpError as error:
        raise SystemExit(f"{work}: pathwise gave up: {str(error) or 'out of time'}") from None
    ours = time_query(con, query)
    check(work, ours)
    assert isinstance(ours.answer, list)
    shorter = con.execute(by_length(cycles(4))).fetchall()
    if not shorter or [(count, hops) for count, hops in ours.answer if hops <= 4] != shorter:
        raise SystemExit(f"{work}: the answers differ: {ours.answer} and, up to 4 hops, {shorter}")
    rings = sum(count for count, _ in ours.answer)
    text = f"In {LARGE:,} transfers, `pgq.cycles` counts {rings:,} rings of 2 to 6 hops in {ours}."
    if extra is None:
        return text, None
    return f"{text} That raises peak memory by {extra / LARGE:.0f} bytes an edge.", judge_memory(extra, LARGE)


def run(report: Report) -> None:
    with connect() as con:
        make_bank(con, LARGE)
        # This comes first, because the allocators keep what other searches have freed, which would hide its memory.
        text, verdict = long_rings(con)
        work = f"Layering from the busiest account, {LARGE:,} transfers"
        layering(report, con, work, FROM_THE_BUSIEST, AsFast(2, aim=5, reason=READING))
    with connect() as con:
        make_bank(con, SMALL)
        work = f"Layering from every account, {SMALL:,} transfers"
        layering(report, con, work, FROM_EVERY_ACCOUNT, AsFast(4, aim=10, reason=FOLLOWING))
        short_rings(report, con)
    report.note(text, verdict)
