"""Says which columns a picture or a page has used, since most of them are guessed."""

from .columns import EdgeColumns
from .relations import Column, Result
from .spelling import shortened, spell

AMOUNTS = {
    "tainted": "the tainted part of each amount",
    "flow": "the flow",
    "amount": "the amount",
    "edge_id": "the amount",
}


def quoted(column: Column) -> str:
    return f"“{shortened(spell(column.name), 30)}”"


def zone(result: Result, value: Column | None) -> list[str]:
    if value is None or value.type.id != "timestamp with time zone":
        return []
    [(name,)] = result.subquery("SELECT current_setting('TimeZone')").fetchall()
    return [f"Times are in the zone {name}."]


def legend(result: Result, columns: EdgeColumns) -> list[str]:
    sentences = []
    if columns.is_pairs:
        sentences.append("An arrow joins the two ends of a walk, and need not be an edge.")
    elif (columns.src.name, columns.dst.name) != ("src", "dst"):
        sentences.append(f"Arrows lead from {quoted(columns.src)} to {quoted(columns.dst)}.")
    if columns.value and columns.value.name != "value":
        sentences.append(f"The time is {quoted(columns.value)}.")
    sentences += zone(result, columns.value)
    if columns.is_pairs and columns.amount and columns.amount.name == "held":
        sentences.append("Each amount is what the target holds at the end.")
    elif columns.amount:
        sentences.append(f"Width shows {AMOUNTS.get(columns.amount.name.lower(), quoted(columns.amount))}.")
    if columns.currency:
        sentences.append(f"Each {quoted(columns.currency)} is summed apart, and none is converted.")
    return sentences
