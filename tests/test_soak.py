"""Mixed queries on eight connections, with errors, LIMITs and interrupts among them. `make soak` runs 10,000."""

import ctypes
import os
import random
import re
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import duckdb
import ferries
import pytest
from ferries import gql, match
from support import bag, one, refused, rows

QUERIES = int(os.environ.get("PATHWISE_SOAK", "800"))
SETUP = f"""{ferries.KNOT};
CREATE TABLE e AS SELECT hash(i * 3) % 9000 AS s, hash(i * 3 + 1) % 9000 AS d, hash(i * 3 + 2) % 5000 AS t FROM range(250000) r(i);
CREATE TABLE named AS SELECT 'the account ' || s AS s, 'the account ' || d AS d, t FROM e WHERE t < 400;
CREATE TABLE family AS SELECT i AS child, i // 3 AS parent FROM range(1, 3000) r(i);
CREATE TABLE lineage AS FROM pgq.tree_index('family', 'child', 'parent')"""
# Each takes a number from 1 to 5.
ANSWERED = [
    "SELECT count(*), sum(hash(target, last_value)) FROM pgq.reach('e', 's', 'd', 't', source := {n})",
    "SELECT count(*), sum(hash(source, last_value)) FROM pgq.reach('named', 's', 'd', 't', target := 'the account {n}')",
    "SELECT hops FROM pgq.paths('e', 's', 'd', source := {n}, target := 77)",
    "SELECT count(*) FROM (FROM pgq.paths('knot', 's', 'd', source := {n}, selector := 'all', max_hops := 12) LIMIT {n}000)",
    "FROM pgq.reach('leg', 'src', 'dst', 'sails', source := {n}, engine := 'sql')",
    "FROM pgq.paths('leg', 'src', 'dst', source := {n}, selector := 'all', mode := 'trail', id := 'id', cost := 'fare')",
    "FROM pgq.leveled_edges('leg', 'src', 'dst', 'sails') WHERE src >= {n}",
    "SELECT sum(hash(node, pre, dewey)) FROM pgq.tree_index('family', 'child', 'parent', dewey := true) WHERE depth > {n}",
    "SELECT count(*) FROM pgq.descendants('lineage', {n})",
    match("(a WHERE a.id = {n})-[l WHERE l.sails > PREV(l.sails)]->+(b) COLUMNS (b.name)"),
    gql("USE trade MATCH (a:Port) ORDER BY a.id DESC LIMIT {n} MATCH (a)->(b) RETURN b.id"),
    "EXECUTE prepared({n})",
]  # fmt: skip
PREPARE = """PREPARE prepared AS FROM pgq.reach('leg', 'src', 'dst', 'sails', source := $1);
PREPARE endless AS SELECT count(*) FROM pgq.paths('e', 's', 'd', selector := 'all', max_hops := 30)"""
FAILING = {
    "FROM pgq.reach('e', 's', 'nowhere')": "does not exist",
    f"FROM {ferries.HOPELESS}, max_steps := 20000)": "max_steps",
    "FROM pgq.tree_index('e', 's', 'd')": "two parents",
    "SELECT error('at ' || target) FROM pgq.reach('e', 's', 'd', 't')": "at ",
    "WITH x AS (SELECT s, d, if(t = 4999, error('bad row'), t) AS t FROM e) FROM pgq.reach('x', 's', 'd', 't')": "bad row",
    match("(a:Prot)"): "did you mean",
}
STREAMING = "FROM pgq.reach('e', 's', 'd', 't')"
ENDLESS = [
    f"FROM {ferries.HOPELESS}, max_steps := 1e18)",
    "EXECUTE endless",
]


def interrupted(con, query, delay):
    """An interrupt that comes before the query starts is lost, so they keep coming."""
    done = threading.Event()

    def nag():
        while not done.wait(delay):
            con.interrupt()

    thread = threading.Thread(target=nag)
    thread.start()
    try:
        with pytest.raises(duckdb.Error, match=r"(?i)interrupt"):
            rows(con, query)
    finally:
        done.set()
        thread.join()


def run_mix(database, expected, seed, count):
    rng, done = random.Random(seed), Counter()
    with database.cursor() as con:
        con.execute(PREPARE)
        for _ in range(count):
            kind = rng.choices(["answer", "error", "interrupt", "abandoned"], [80, 12, 4, 4])[0]
            if kind == "answer":
                query = rng.choice(list(expected))
                assert bag(rows(con, query)) == expected[query], query
            elif kind == "error":
                refused(con, *rng.choice(list(FAILING.items())))
            elif kind == "interrupt":
                interrupted(con, rng.choice(ENDLESS), rng.choice([0.002, 0.01, 0.05]) * (0.5 + rng.random()))
            else:
                assert con.execute(STREAMING).fetchone()
            done[kind] += 1
    return done


def charged(con):
    """The MiB that the database's searches hold, as told by one that is refused its first bytes."""
    text = one(con, "FROM pgq.to_sql($$ ferry MATCH (a)->+(b) COLUMNS (a.id) $$)")
    message = refused(con, text.replace("system.main.current_setting('memory_limit')", "'0 bytes'"), "memory_limit")
    return float(re.search(r"had asked for ([\d.]+) MiB", message)[1])


def resident():
    """In MiB, once the allocator has given back what is free."""
    ctypes.CDLL(None).malloc_trim(0)
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def search_threads():
    found = set()
    for task in os.listdir("/proc/self/task"):
        # A thread may end between the listing and the reading.
        with suppress(OSError):
            if Path(f"/proc/self/task/{task}/comm").read_text() == "pathwise\n":
                found.add(task)
    return found


def lingering(others):
    """The threads of a search's pool are told to end, but nothing joins them. So they get some time."""
    deadline = time.monotonic() + 30
    while (left := search_threads() - others) and time.monotonic() < deadline:
        time.sleep(0.05)
    return left


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.timeout(1200)
def test_soak(ferry):
    others = search_threads()
    ferry.execute(f"{SETUP}; {PREPARE}")
    expected = {query: bag(rows(ferry, query)) for own in ANSWERED for query in (own.format(n=n) for n in range(1, 6))}
    ferry.execute("DEALLOCATE prepared")
    with ferry.cursor() as reader:
        assert reader.execute(STREAMING).fetchone()
        assert charged(ferry) > 1
        assert search_threads() - others

    def soak(first_seed, count):
        with ThreadPoolExecutor(8) as pool:
            mixes = pool.map(lambda seed: run_mix(ferry, expected, seed, count // 8), range(first_seed, first_seed + 8))
            return sum(mixes, Counter())

    # The allocators' own arenas and caches fill first.
    soak(100, 200)
    before = resident()
    done = soak(0, QUERIES)
    threads, after = lingering(others), resident()
    print(f"\n{dict(done)}: resident memory went from {before:.0f} to {after:.0f} MiB")
    assert len(done) == 4
    assert (charged(ferry), threads) == (0, set())
    # The count above is exact. This one also has what allocators keep for reuse, which varies from run to run.
    assert after < before + 100
