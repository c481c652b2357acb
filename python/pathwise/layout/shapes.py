"""What goes into a layout, and what comes out. Lengths are in points, and y grows upward."""

from collections.abc import Callable
from dataclasses import dataclass, replace

Point = tuple[float, float]
Size = tuple[float, float]


@dataclass(frozen=True)
class Connection:
    """An arrow between two boxes, which are given by their places in a list."""

    start: int
    end: int
    label: Size | None = None
    head_length: float = 7
    # A heavier arrow is kept shorter and straighter.
    weight: int = 1


@dataclass(frozen=True)
class Spot:
    box: int
    centre: Point
    # A box that has its place in an earlier row of a wrapped picture.
    is_repeat: bool = False


@dataclass(frozen=True)
class Route:
    # The points of a cubic Bézier spline, which ends where the head begins.
    curve: list[Point]
    tip: Point
    label: Point | None


@dataclass(frozen=True)
class Layout:
    width: float
    height: float
    spots: list[Spot]
    # By the connections' places in their list.
    routes: dict[int, Route]

    def moved(self, across: float, up: float) -> "Layout":
        return self.mapped(lambda point: (point[0] + across, point[1] + up))

    def scaled_across(self, factor: float) -> "Layout":
        return self.mapped(lambda point: (point[0] * factor, point[1]))

    def mapped(self, move: Callable[[Point], Point]) -> "Layout":
        routes = {
            number: Route(list(map(move, route.curve)), move(route.tip), route.label and move(route.label))
            for number, route in self.routes.items()
        }
        return replace(self, spots=[replace(spot, centre=move(spot.centre)) for spot in self.spots], routes=routes)
