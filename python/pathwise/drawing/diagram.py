"""Boxes and arrows with their words and looks, before they have places."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from matplotlib.axes import Axes

INK, GREY, FAINT, WARNING = "#22303c", "#5b6770", "#9aa7b1", "#a33a1f"
FILL, MARKED_FILL = "#e3eef8", "#ffe2b8"
COLOURS = ["#1f6fb2", "#c8551b", "#2b8a3e", "#8447a8", "#b0233f", "#0b7c85", "#8a6d1d", "#d0459f", "#4a5560", "#6f9e00"]
THIN, THICK = 1.1, 7.0


@dataclass(frozen=True)
class Box:
    text: str
    # A smaller line below the text.
    detail: str = ""
    fill: str = FILL
    # The colour of its arrows, if they have one of their own.
    outline: str | None = None


@dataclass(frozen=True)
class Arrow:
    start: Hashable
    end: Hashable
    text: str = ""
    colour: str = INK
    width: float = THIN
    is_dashed: bool = False


@dataclass
class Diagram:
    """The boxes come in the order in which they are reached. `legend` says how to read the picture."""

    boxes: dict[Hashable, Box]
    arrows: list[Arrow]
    legend: list[str] = field(default_factory=list)
    # What each colour of arrow stands for.
    colours: list[tuple[str, str]] = field(default_factory=list)


@dataclass
class View:
    """A part of a picture. Its size is in points, and so are the `margins` at the left of its axes and below them."""

    width: float
    height: float
    paint: Callable[[Axes], None]
    legend: list[str] = field(default_factory=list)
    margins: tuple[float, float] = (0, 0)
    # Whether it takes the picture's whole width.
    is_elastic: bool = False
