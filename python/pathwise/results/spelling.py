"""Values, amounts and keys as short text."""

import datetime
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

LONGEST_LABEL = 28


def printable(text: str) -> str:
    """On one line, and with no character that a file could not hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def spell(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(spell, value))})"
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}" + f":{seconds:02g}" * bool(seconds)
    if isinstance(value, datetime.datetime | datetime.time):
        return str(value.replace(tzinfo=None)).removesuffix(":00")
    return "NULL" if value is None else printable(str(value))


def spell_range(first: object, last: object) -> str:
    """A day is named once, and across days the hours are left out."""
    if last is None or first == last:
        return spell(first)
    if isinstance(first, datetime.datetime) and isinstance(last, datetime.datetime):
        if first.date() == last.date():
            return f"{spell(first)} to {spell(last.time())}"
        first, last = first.date(), last.date()
    return f"{spell(first)} to {spell(last)}"


def spell_amount(amount: Any) -> str:
    """A decimal keeps up to eight places. A float is rounded to the cent, but keeps four digits."""
    if not math.isfinite(amount) or abs(amount) >= 10**15:
        return f"{float(amount):.6g}"
    if abs(amount) < (10 if isinstance(amount, float) else 1e-4):
        return f"{float(amount):.4g}"
    whole, _, places = f"{amount:,.{2 if isinstance(amount, float) else 8}f}".partition(".")
    return f"{whole}.{places.rstrip('0'):0<2}".removesuffix(".00")


def spell_trace(trace: tuple[str | None, ...], names: Mapping[str, str]) -> str:
    """A taint's source, and its window if it has one."""
    window = [f"{word} {spell(bound)}" for word, bound in zip(("from", "until"), trace[1:], strict=False) if bound]
    return " ".join(["NULL" if trace[0] is None else names[trace[0]], *window])


def shortened(text: str, kept: int) -> str:
    """Keeps both ends, since keys often differ only at one."""
    return text if len(text) <= kept + 1 else f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"


def distinct_labels(texts: Iterable[str]) -> dict[str, str]:
    """A short label for each text, made longer where two would be the same."""

    def label(text: str, more: int) -> str:
        # Nobody reads all of an address or a hash, but a name needs most of its words.
        is_code = len(text) > LONGEST_LABEL and " " not in text and any(map(str.isdigit, text))
        kept = 14 if is_code else 2 * LONGEST_LABEL
        return printable(shortened(text, kept + more))

    labels, more = {text: label(text, 0) for text in texts}, 0
    while True:
        uses = Counter(labels.values())
        alike = [text for text, short in labels.items() if uses[short] > 1 and short != printable(text)]
        if not alike:
            return labels
        more = 2 * more + 4
        labels |= {text: label(text, more) for text in alike}
