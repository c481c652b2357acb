"""Journeys.

The timetable is a weekday of the New York subway, 184,130 legs, with two minutes to change trains. The baseline for
`'profile'` is one call of `'earliest'` with a `sources` row for each departure from the stop, of whose journeys the
latest for each arrival is kept. Both sides give each journey's target, departure and arrival. We aim for 50×.
"""

from .harness import DATA, connect, digest, time_queries
from .report import Report

# Times Square on the 1, 2 and 3 lines, and Pelham Bay Park at the end of the 6.
ORIGIN, DESTINATION = "127", "601"
JOURNEYS = """SELECT target, edge_values[1] AS departs, edge_arrivals[-1] AS arrives
    FROM pgq.paths('legs', 'from_stop', 'to_stop', 'dep_s', arrival := 'arr_s', ordering := '<=', trip := 'trip_id',
                   min_gap := 120, {})"""
# An earliest journey may leave before another that arrives with it and changes more often.
LATEST = "SELECT target, max(departs) AS departs, arrives FROM ({}) GROUP BY ALL"


def run(report: Report) -> None:
    if not report.has_data("nyc-subway"):
        return
    with connect() as con:
        con.execute(f"""CREATE TABLE legs AS FROM '{DATA}/nyc-subway/legs.parquet';
            CREATE TABLE departure AS SELECT DISTINCT from_stop, dep_s AS start FROM legs WHERE from_stop = '{ORIGIN}'""")
        for work, target in [("to every stop", ""), ("to one stop", f", target := '{DESTINATION}'")]:
            profile = JOURNEYS.format(f"source := '{ORIGIN}', selector := 'profile'{target}")
            each = LATEST.format(JOURNEYS.format(f"sources := 'departure', selector := 'earliest'{target}"))
            ours, theirs = time_queries(con, *(digest(form, "target, departs, arrives") for form in (profile, each)))
            report.faster(f"A day's profile {work}", ours, "a row for each departure", theirs, 10)
