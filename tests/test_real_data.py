"""Public data sets, against answers found another way."""

from collections import defaultdict

from support import bag, check, data, one, rows


def test_collegemsg(con):
    edges = f"'{data('collegemsg/edges.parquet')}', 'src', 'dst', 'ts'"
    check(con, f"SELECT count(*), sum(last_value) FROM pgq.reach({edges})", [(1_793_590, 1949021372114426)])
    assert one(con, f"SELECT count(*) FROM pgq.leveled_edges({edges})") == 4_098_805


def connection_scan(legs, source, change):
    """Earliest arrivals. A pass is repeated while it finds more, for legs that take no time."""
    arrivals, aboard = {}, defaultdict(lambda: float("inf"))
    while True:
        before = dict(arrivals), dict(aboard)
        for trip, origin, stop, leaves, lands in legs:
            if (
                origin == source
                or arrivals.get(origin, 1e9) + change <= leaves
                or aboard.get((trip, origin), 1e9) <= leaves
            ):
                arrivals[stop] = min(arrivals.get(stop, lands), lands)
                aboard[trip, stop] = min(aboard[trip, stop], lands)
        if (arrivals, aboard) == before:
            return arrivals


def test_nyc_subway(con):
    path = data("nyc-subway/legs.parquet")
    con.execute(
        f"CREATE TABLE legs AS SELECT trip_id, from_stop, to_stop, dep_s, arr_s FROM '{path}' WHERE dep_s >= 28800"
    )
    legs = rows(con, "FROM legs ORDER BY dep_s, arr_s")
    timetable = "'legs', 'from_stop', 'to_stop', 'dep_s', ordering := '<=', arrival := 'arr_s', trip := 'trip_id'"
    for (source,) in rows(con, "SELECT from_stop FROM legs GROUP BY ALL ORDER BY count(*) DESC, from_stop LIMIT 3"):
        expected = connection_scan(legs, source, 120).items()
        assert len(expected) > 50
        arguments = f"{timetable}, min_gap := 120, source := '{source}'"
        check(con, f"SELECT target, last_value FROM pgq.reach({arguments})", expected)
        check(con, f"SELECT target, edge_arrivals[-1] FROM pgq.paths({arguments}, selector := 'earliest')", expected)


def rounds(trips, source, start, change):
    """For each number of changes in turn, the earliest arrivals with at most so many."""
    arrivals = {}
    while True:
        ready, before = {stop: lands + change for stop, lands in arrivals.items()} | {source: start}, dict(arrivals)
        for legs in trips.values():
            is_aboard = False
            for origin, stop, leaves, lands in legs:
                if is_aboard := is_aboard or ready.get(origin, 1e9) <= leaves:
                    arrivals[stop] = min(arrivals.get(stop, lands), lands)
        if arrivals == before:
            return
        yield {stop: lands for stop, lands in arrivals.items() if lands != before.get(stop)}


def test_nyc_subway_has_no_needless_change(con):
    path = data("nyc-subway/legs.parquet")
    con.execute(f"CREATE TABLE legs AS FROM '{path}' WHERE dep_s BETWEEN 28800 AND 39600")
    trips, timetable = (
        defaultdict(list),
        "'legs', 'from_stop', 'to_stop', 'dep_s', ordering := '<=', arrival := 'arr_s'",
    )
    for trip, *leg in rows(con, "SELECT trip_id, from_stop, to_stop, dep_s, arr_s FROM legs ORDER BY dep_s"):
        trips[trip].append(leg)
    changes = "len([i FOR i IN range(1, hops) IF edge_ids[i] <> edge_ids[i + 1]])"
    for source in ("101", "A09", "601"):
        found = enumerate(rounds(trips, source, 28800, 120))
        pareto = [(stop, lands, count) for count, improved in found for stop, lands in improved.items()]
        earliest = {stop: (stop, lands, count) for stop, lands, count in pareto}.values()
        assert len(pareto) > len(earliest) > 100
        for selector, expected in [("pareto", pareto), ("earliest", earliest)]:
            call = f"{timetable}, trip := 'trip_id', id := 'trip_id', min_gap := 120, source := '{source}'"
            check(
                con,
                f"SELECT target, edge_arrivals[-1], {changes} FROM pgq.paths({call}, selector := '{selector}')",
                expected,
            )


def test_bitcoin_otc_rings(con):
    con.execute(f"CREATE TABLE e AS FROM '{data('bitcoin-otc/edges.parquet')}'")
    con.execute("""CREATE TABLE one AS SELECT src, dst, ts AS first, ts AS last, [rowid] AS ids FROM e;
                   CREATE TABLE two AS SELECT a.src, b.dst, a.first, b.last, a.ids || b.ids AS ids
                                       FROM one a JOIN one b ON a.dst = b.src AND a.last < b.first;
                   CREATE TABLE rounds AS SELECT src, src AS dst FROM e""")
    ring = "SELECT a.ids || b.ids AS ids FROM {} a JOIN {} b ON a.dst = b.src AND b.dst = a.src AND a.last < b.first"
    joins = " UNION ALL ".join(ring.format(*halves) for halves in [("one", "one"), ("one", "two"), ("two", "two")])
    paths = "pgq.paths('e', 'src', 'dst', 'ts', pairs := 'rounds', selector := 'all', max_hops := 4, id := 'rowid')"
    summary = "SELECT len(ids), count(*), sum(hash(ids)) FROM ({}) GROUP BY ALL"
    expected = rows(con, summary.format(joins))
    assert len(expected) == 3
    assert bag(rows(con, summary.format(f"SELECT edge_ids AS ids FROM {paths}"))) == bag(expected)
