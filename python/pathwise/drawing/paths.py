"""Paths, as a graph with labelled arrows and as a timeline."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from ..results.columns import PathColumns
from ..results.legend import zone
from ..results.relations import Result
from ..results.spelling import LONGEST_LABEL, distinct_labels, shortened, spell, spell_range
from .diagram import COLOURS, View
from .links import Link, Namer, box_labels, diagram_of, total
from .painting import painted
from .steps import Path, Step, as_rides, cut_to_fit, read_paths
from .timeline import is_timed, timeline

# A timeline has a line for each node, so past this many it is drawn only when asked for.
MOST_LINES = 40
# The values or ids of so few merged edges are listed.
MOST_LISTED = 3


def step_colours(paths: list[Path]) -> dict[Step, str]:
    """A step has the colour of the longest path through it."""
    colours: dict[Step, str] = {}
    used = 0
    for path in paths:
        if new := [step for step in path.steps if step not in colours]:
            colours |= dict.fromkeys(new, COLOURS[used % len(COLOURS)])
            used += 1
    return colours


def times_of(steps: list[Step]) -> str:
    known = [step for step in steps if step.value is not None]
    if not known:
        return ""
    first = min(step.value for step in known)
    last = max(step.value if step.arrival is None else step.arrival for step in known)
    listed = ", ".join(map(spell, sorted(step.value for step in known)))
    is_listed = 1 < len(known) <= MOST_LISTED and len(listed) <= 20 and known[0].arrival is None
    return listed if is_listed else shortened(spell_range(first, last), 2 * LONGEST_LABEL)


def links_of(colours: dict[Step, str], merge: bool) -> list[Link]:
    groups: dict[Hashable, list[Step]] = defaultdict(list)
    for step in colours:
        groups[(step.start, step.end) if merge else step].append(step)
    short_ids = distinct_labels(step.id for step in colours if step.id is not None)
    links = []
    for steps in groups.values():
        first = steps[0]
        ids = ", ".join(short_ids[step.id] for step in steps if step.id is not None)
        details = [times_of(steps), ids if len(steps) == 1 or len(ids) <= 20 else ""]
        if first.edges > 1 and all(step.edges == first.edges for step in steps):
            details.append(f"{first.edges} stops")
        amount = total([step.amount for step in steps])
        links.append(Link(first.start, first.end, len(steps), amount, None, tuple(details), colour=colours[first]))
    return links


def path_views(result: Result, columns: PathColumns, kind: str, limit: int, merge: bool, namer: Namer) -> list[View]:
    paths = read_paths(result, columns, limit)
    is_journey = columns.arrivals is not None and columns.amounts is None
    paths = cut_to_fit(as_rides(paths, result) if is_journey and merge else paths, limit, result)
    if not paths:
        return []
    labels = box_labels((node for path in paths for node in (path.first, *(step.end for step in path.steps))), namer)
    colours = step_colours(paths)
    zone_note = zone(result, columns.values.item("") if columns.values else None)
    has_timeline = bool(colours) and all(map(is_timed, colours))
    if kind == "timeline":
        if not has_timeline:
            raise result.error("a timeline needs a finite number or a time as the value of every edge")
        return [replace(timeline(labels, paths, colours), legend=zone_note)]
    noun = "transfers" if columns.amounts else "rides" if is_journey else "edges"
    diagram = diagram_of(links_of(colours, merge), labels, labels, noun, columns.is_value_named)
    diagram.legend += ["Width shows the amount."] * bool(columns.amounts)
    diagram.legend += ["Colours tell the paths apart."] * (len({arrow.colour for arrow in diagram.arrows}) > 1)
    diagram.legend += zone_note
    views = [painted(diagram)]
    if kind == "both" and has_timeline and len(labels) <= MOST_LINES:
        views.append(timeline(labels, paths, colours))
    return views
