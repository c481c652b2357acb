"""Journeys.

A *profile* has the best journeys from a stop for every time of the day, and `selector := 'profile'` finds it in one
search. The other way is to ask pathwise for the `'earliest'` journeys from each departure, in one call, and to keep the
latest for each arrival. Both give each journey's destination, departure and arrival.

The timetable is a weekday of the New York subway, with 184,130 legs and two minutes to change trains. The journeys start
at Times Square.
"""

from .harness import DATA, connect, digest, time_queries
from .report import Report
from .targets import AsFast

READING = (
    "Reading the timetable and building its graph takes a third of the time, and alone uses most of what the aim "
    "allows. The rest is the search and writing out 31,000 journeys, where no one step leads."
)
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
            rival = "`'earliest'` for each departure"
            report.compare(f"A day's profile {work}", ours, rival, theirs, AsFast(10, aim=50, reason=READING))
