"""How much and how many.

These are the functions of [Totals, taint and flow](../totals-and-flows.md). They run on the generated banks of
[Following money](money.md), in which account 0 is the busiest and account 1 the next.

- Taint has no rival that gives the same answer. It is timed beside sorting the table by time, which any replay of the
  transfers must do first.
- Maximum flow is in time order. OR-Tools, Google's solver, gets the same [leveled graph](../leveled-graph.md) as we do,
  built in NumPy from `pgq.subgraph`.
- The bill of materials has 30 levels, and each part uses four of the next level, or four of the next three where it
  skips levels. The recursive CTE is the fastest plain SQL that we know for totalling the parts.
"""

import math

from .flow_peer import most_money
from .harness import Connection, connect, digest, extra_memory, strategies, time_queries
from .money import LARGE, SMALL, TRANSFERS, make_bank
from .report import Report
from .targets import AsFast, Within, judge_memory
from .timing import time_calls

REPLAYING = "About half of the time goes to reading and sorting the transfers, and the replay mostly waits for memory."
MANY_REPLAYS = (
    "Each source reaches nearly every account, so there are 96 million rows. Two thirds of the time is the replays, "
    "which wait for memory: a transfer reads and writes 24 bytes for each source."
)
TWO_SWEEPS = (
    "That `reach` reads the table and stops at the first arrival. The subgraph takes a whole sweep from each end, and "
    "has 6 million rows."
)
ONE_LEVEL = (
    "With each part on one level the CTE also takes each row once, on both cores. A quarter of our time is reading the "
    "table, and about half is ordering and totalling the parts on one core."
)

POLICIES = ["pro_rata", "fifo", "lifo", "lowest_balance"]
LEDGER = f"{TRANSFERS}, amount := 'amount'"
# Without the OFFSET, DuckDB would drop the sort.
SORTED = digest("SELECT src, dst, ts, amount FROM transfer ORDER BY ts OFFSET 1", "src, dst, ts, amount")

PAIR = "source := 0, target := 1"
SUBGRAPH = f"FROM pgq.subgraph({TRANSFERS}, {PAIR})"
BETWEEN_TWO_REACHES = f"""SELECT src, dst, ts AS value FROM transfer
    LEFT JOIN pgq.reach({TRANSFERS}, source := 0) AS near ON near.target = src
    LEFT JOIN pgq.reach('transfer', 'dst', 'src', 'ts', ordering := '>', source := 1) AS far ON far.target = dst
    WHERE (src = 0 OR ts > near.last_value) AND (dst = 1 OR ts < far.last_value)"""

LEVELS = 30
BILL = """CREATE OR REPLACE TABLE uses AS FROM random_bill({rows}, {levels}, {reach});
    CREATE OR REPLACE TABLE part AS SELECT whole AS id FROM uses UNION SELECT piece FROM uses ORDER BY id;
    CREATE OR REPLACE MACRO shop() AS pgq.property_graph($$ VERTEX TABLES (part KEY (id))
        EDGE TABLES (uses SOURCE KEY (whole) REFERENCES part DESTINATION KEY (piece) REFERENCES part) $$)"""
# The function, the CTE and GQL.
NEEDED = (
    "FROM pgq.path_totals('uses', 'whole', 'piece', source := 0, weight := 'quantity')",
    "FROM needed('uses')",
    """FROM pgq.gql($$ USE shop MATCH (a {id: 0})-[u]->{1,100}(b)
        RETURN b.id AS target, sum(product(u.quantity)) AS total_weight $$)""",
)


def taint(arguments: str) -> str:
    return f"SELECT count(*), sum(hash(source, target, first_value)), sum(received), sum(held) FROM pgq.taint({LEDGER}, {arguments})"


def check_taint(con: Connection, arguments: str) -> None:
    """What is held at the end is what the source paid, less the tainted money that it spent again."""
    [(held, of_source, returned)] = con.execute(f"""
        SELECT sum(held), coalesce(sum(held) FILTER (target = 0), 0), coalesce(sum(received) FILTER (target = 0), 0)
        FROM pgq.taint({LEDGER}, {arguments}) WHERE source = 0""").fetchall()
    [(paid,)] = con.execute("SELECT sum(amount)::DOUBLE FROM transfer WHERE src = 0 AND dst <> 0").fetchall()
    if not math.isclose(held - of_source + returned, paid, rel_tol=1e-9):
        raise SystemExit(f"Taint with {arguments}: {paid} was paid, but {held - of_source + returned} is accounted for")


def taint_memory(policy: str) -> int | None:
    """A new database's first query, as the allocators keep what other searches have freed."""
    with connect() as con:
        make_bank(con, LARGE)
        return extra_memory(con, taint(f"source := 0, policy := '{policy}'"))


def tainting(report: Report, con: Connection) -> None:
    forms = [f"source := 0, policy := '{policy}'" for policy in POLICIES]
    *timings, sort = time_queries(con, *map(taint, forms), SORTED, seconds=3)
    for policy, form, ours in zip(POLICIES, forms, timings, strict=True):
        check_taint(con, form)
        work = f"Taint from account 0, `'{policy}'`, {LARGE:,} transfers"
        target = AsFast(1, aim=3, reason=REPLAYING)
        # The costs of 'lifo' and 'fifo' are much alike.
        report.compare(work, ours, "sorting the table", sort, target, same=False, on_page=policy != "lifo")
    many = "source := range(100)"
    ours, one = time_queries(con, taint(many), taint(forms[0]))
    check_taint(con, many)
    work = f"Taint from the 100 busiest accounts, {LARGE:,} transfers"
    report.compare(work, ours, "taint from one", one, Within(6, aim=3, reason=MANY_REPLAYS), same=False)


def totals(report: Report, con: Connection) -> None:
    counting = f"SELECT count(paths), sum(hash(target)) FROM pgq.path_totals({TRANSFERS}, source := 0)"
    ours, reach = time_queries(con, counting, digest(f"FROM pgq.reach({TRANSFERS}, source := 0)", "target"))
    work, target = f"Counting the paths from account 0, {LARGE:,} transfers", Within(5, aim=2)
    report.compare(work, ours, "`pgq.reach`", reach, target)
    edges = (digest(form, "src, dst, value") for form in (SUBGRAPH, BETWEEN_TWO_REACHES))
    ours, joined, pair = time_queries(con, *edges, digest(f"FROM pgq.reach({TRANSFERS}, {PAIR})", "target"))
    work = f"`pgq.subgraph` from account 0 to 1, {LARGE:,} transfers"
    report.compare(work, ours, "`pgq.reach` from the first", reach, target, same=False, on_page=False)
    target = Within(5, aim=2, reason=TWO_SWEEPS)
    report.compare(work, ours, "`pgq.reach` of that pair", pair, target, same=False, on_page=False)
    report.compare(work, ours, "joining two `pgq.reach`", joined)


def flow(report: Report, con: Connection, source: int, target: int) -> None:
    call = f"pgq.max_flow({LEDGER}, source := {source}, target := {target})"
    ours, theirs = time_calls(
        [
            lambda: con.execute(f"SELECT sum(flow) FROM {call} WHERE dst = {target}").fetchall(),
            lambda: [(most_money(con, "transfer", source, target),)],
        ],
        strategy=lambda: strategies(con),
    )
    work = f"Maximum flow from account {source} to {target}, {SMALL:,} transfers"
    report.compare(work, ours, "OR-Tools", theirs, AsFast(3, aim=10))


def bill(report: Report, con: Connection, work: str, reach: int) -> None:
    con.execute(BILL.format(rows=SMALL, levels=LEVELS, reach=reach))
    # The sums round differently, but far less than this shows.
    forms = (f"SELECT count(*), sum(hash(target)), round(sum(ln(total_weight)), 2) {form}" for form in NEEDED)
    ours, cte, pattern = time_queries(con, *forms)
    report.compare(work, ours, "recursive CTE", cte, AsFast(3, aim=10, reason=ONE_LEVEL if reach == 1 else ""))
    report.compare(f"{work}, in GQL", pattern, "recursive CTE", cte, on_page=reach == 1)


def run(report: Report) -> None:
    extras = {policy: taint_memory(policy) for policy in POLICIES}
    with connect() as con:
        make_bank(con, LARGE)
        tainting(report, con)
        totals(report, con)
    with connect() as con:
        make_bank(con, SMALL)
        flow(report, con, 0, 1)
        flow(report, con, 5, 6)
        bill(report, con, f"A bill of materials, {SMALL:,} rows", 1)
        bill(report, con, f"A bill of materials that skips levels, {SMALL:,} rows", 3)
    if measured := {policy: extra for policy, extra in extras.items() if extra is not None}:
        each = ", ".join(f"{extra / LARGE:.0f} under `'{policy}'`" for policy, extra in measured.items())
        text = f"Taint from one account raises peak memory by this many bytes an edge: {each}."
        report.note(text, judge_memory(max(measured.values()), LARGE))
