"""Reads paths as lists of steps. A step is an edge, or in a journey a ride of several."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from ..results.columns import ALIKE_PATHS, PathColumns
from ..results.relations import Column, Result

MOST_EDGES_READ = 5000
# A path keeps this many steps, or fewer if the picture would have more than the second number for each path allowed.
MOST_STEPS, STEPS_FOR_EACH_PATH = 200, 20
# A journey of more legs than this is too long to show stop by stop.
MOST_LEGS = 8


@dataclass(frozen=True)
class Step:
    start: str
    end: str
    value: Any
    arrival: Any
    id: str | None
    amount: Any
    edges: int = 1


@dataclass(frozen=True)
class Path:
    first: str
    steps: list[Step]


def read_paths(result: Result, columns: PathColumns, limit: int) -> list[Path]:
    """The longest come first."""

    def items(column: Column | None, count: int, is_key: bool = False) -> str:
        if column is None:
            return "NULL"
        item = column.item("item")
        return f"[{item.as_key if is_key else item.for_python} FOR item IN {column.sql}[:{count}]]"

    if not columns.nodes.is_list:
        return []
    lists = [
        items(columns.nodes, MOST_EDGES_READ + 1, is_key=True),
        items(columns.values, MOST_EDGES_READ),
        items(columns.arrivals, MOST_EDGES_READ),
        items(columns.ids, MOST_EDGES_READ, is_key=True),
        items(columns.amounts, MOST_EDGES_READ),
    ]
    rows = result.first_rows([f"len({columns.nodes.sql})", *lists], limit)
    if any((length or 0) > MOST_EDGES_READ + 1 for length, *_ in rows):
        result.notices.append(f"Only the first {MOST_EDGES_READ:,} edges of a path were read.")
    paths = []
    for _, keys, *along in rows:
        if keys:
            hops = list(pairwise("NULL" if key is None else key for key in keys))
            if any(own and len(own) != len(hops) for own in along):
                raise result.error("edge_values, edge_arrivals, edge_ids and amounts must have one item for each edge")
            filled = [own or [None] * len(hops) for own in along]
            steps = [Step(*ends, *rest) for ends, *rest in zip(hops, *filled, strict=True)]
            paths.append(Path(steps[0].start if steps else keys[0] or "NULL", steps))
    described = [
        tuple(path.steps) for path in paths if path.steps and (columns.values or columns.ids or columns.amounts)
    ]
    if len(set(described)) < len(described):
        result.notices.append(ALIKE_PATHS)
    return sorted(paths, key=lambda path: -len(path.steps))


def as_rides(paths: list[Path], result: Result) -> list[Path]:
    """Joins the legs that share an id, the trip. With no such ids, a long journey loses the stops with no wait."""

    def is_same_trip(before: Step, after: Step) -> bool:
        return before.id is not None and before.id == after.id

    def is_straight_on(before: Step, after: Step) -> bool:
        return before.arrival is not None and before.arrival == after.value

    continues = is_same_trip
    if not any(is_same_trip(*pair) for path in paths for pair in pairwise(path.steps)):
        if all(len(path.steps) <= MOST_LEGS for path in paths):
            return paths
        continues = is_straight_on
        result.notices.append("Stops with no wait are left out. To see the rides, name the trip's column in id := too.")
    joined = []
    for path in paths:
        rides = path.steps[:1]
        for before, leg in pairwise(path.steps):
            if continues(before, leg):
                trip = leg.id if leg.id == rides[-1].id else None
                rides[-1] = replace(rides[-1], end=leg.end, arrival=leg.arrival, id=trip, edges=rides[-1].edges + 1)
            else:
                rides.append(leg)
        joined.append(Path(path.first, rides))
    return joined


def cut_to_fit(paths: list[Path], limit: int, result: Result) -> list[Path]:
    def links(most: int) -> int:
        return len({(step.start, step.end) for path in paths for step in path.steps[:most]})

    most = MOST_STEPS
    while most > STEPS_FOR_EACH_PATH and links(most) > max(MOST_STEPS, STEPS_FOR_EACH_PATH * limit):
        most -= STEPS_FOR_EACH_PATH
    if any(len(path.steps) > most for path in paths):
        result.notices.append(f"Only the first {most} edges of a path are shown.")
    return [Path(path.first, path.steps[:most]) for path in paths]
