"""What a chart is made of.

The chart modules decide what to show, and describe it with these classes. `markup` then draws the description as HTML
and `canvas` as a matplotlib figure. Neither of those decides anything, so a page and a figure always agree.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from pspe.reports.labels import apart, text_width

Point = tuple[float, float]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PINK, SKY, YELLOW = "#cc79a7", "#56b4e9", "#f0e442"
INK, MUTED, GREY, PALE, WHITE = "#1b2430", "#566170", "#98a2ae", "#dde2e8", "#ffffff"

WIDTH = 640
"""The width of a drawn graph. Its points and sizes are in the same unit, and y grows downwards."""

MOST_ROWS = 25
"""Bars in one panel, so that it fits on a screen or a page."""


PLANE_EMS = 44.0, 27.0
"""About how much text fits across and up the axes of a plane."""


def round_numbers(low: float, high: float, most: float = 4.5) -> list[float]:
    """Evenly spaced round numbers between these, with at most so many steps."""
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(unit * k for k in (1, 2, 2.5, 5, 10) if (high - low) / (unit * k) <= most)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def ink_on(colour: str) -> str:
    """The colour of text that is legible on this one."""
    return WHITE if colour in (BLUE, INK, MUTED) else "#000000"


@dataclass(frozen=True)
class Mark:
    """A colour and a shape, so that a firm can be recognised in grey print too.

    The shape is a regular polygon with so many `corners`, rotated by `turn` of a corner, or a circle if there are none.
    """

    colour: str
    corners: int = 0
    turn: float = 0.0

    def outline(self, centre: Point, radius: float) -> list[Point]:
        """The corners of the shape, which has about the area of a circle of this radius."""
        corners = self.corners or 32
        reach = radius * math.sqrt(math.tau / (corners * math.sin(math.tau / corners))) ** 0.75
        angles = (math.tau * (k + self.turn) / corners for k in range(corners))
        return [(centre[0] + reach * math.sin(a), centre[1] - reach * math.cos(a)) for a in angles]


FIRM_COLOURS = BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, YELLOW
FIRM_MARKS = tuple(
    Mark(colour, *shape)
    for _, colour, shape in zip(
        range(28),
        itertools.cycle(FIRM_COLOURS),
        itertools.cycle(((0, 0.0), (4, 0.5), (4, 0.0), (3, 0.0))),
    )
)
OTHER_FIRM, IDLE, BYSTANDER = Mark(MUTED), Mark(WHITE), Mark(GREY)


@dataclass(frozen=True)
class Span:
    """A stretch of a bar. Its `text` is shown where it fits."""

    start: float
    end: float
    colour: str
    text: str = ""


@dataclass(frozen=True)
class Row:
    """A bar with its name before it and its `figure` after it, and perhaps a dot on it or a remark at its end."""

    name: str
    spans: tuple[Span, ...]
    figure: str
    dot: float | None = None
    remark: str = ""


@dataclass(frozen=True, kw_only=True)
class Panel:
    """One picture of a chart. Its `caption` says how to read it, and what it leaves out."""

    heading: str = ""
    caption: str = ""
    legend: tuple[tuple[str, Mark], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Bars(Panel):
    """Horizontal bars on one scale. `columns` are the titles of the names, the bars and the figures."""

    columns: tuple[str, str, str]
    rows: tuple[Row, ...]

    def _places(self) -> list[float]:
        ends = [end for row in self.rows for span in row.spans for end in (span.start, span.end)]
        return [0.0, *ends, *(row.dot for row in self.rows if row.dot is not None)]

    @property
    def extent(self) -> tuple[float, float]:
        """The two ends of the scale, which includes 0."""
        places = self._places()
        return min(places), max(places) if any(places) else 1.0

    @property
    def ticks(self) -> list[float]:
        """Up to five round numbers along the scale, whole if all the data are."""
        ticks = round_numbers(*self.extent)
        return ticks if any(place % 1 for place in self._places()) else [t for t in ticks if not t % 1]


@dataclass(frozen=True)
class Node:
    """A node. `label_at` is the middle of its name, or None where there is no room for that."""

    name: str
    role: str
    centre: Point
    radius: float
    mark: Mark
    label_at: Point | None = None


@dataclass(frozen=True)
class Stroke:
    """A line through points: an edge, a loop or an arrow."""

    points: tuple[Point, ...]
    colour: str
    width: float
    dashed: bool = False


@dataclass(frozen=True, kw_only=True)
class Drawing(Panel):
    """A graph, laid out. `numbers` are the weights or probabilities written on its edges."""

    height: float
    nodes: tuple[Node, ...]
    strokes: tuple[Stroke, ...]
    numbers: tuple[tuple[Point, str], ...]
    opacity: float


@dataclass(frozen=True)
class Spot:
    """A marked point. Its `text` stands to the `side`: right (1) or left (-1), and above (1) or below (-1)."""

    at: Point
    mark: Mark
    text: str = ""
    side: tuple[int, int] = (1, 1)


@dataclass(frozen=True, kw_only=True)
class Plane(Panel):
    """A shaded polygon, lines and spots on two `axes`, all in the data's own units, and perhaps a `message`."""

    axes: tuple[str, str]
    extents: tuple[Point, Point]
    area: tuple[Point, ...] = ()
    lines: tuple[Stroke, ...] = ()
    spots: tuple[Spot, ...] = ()
    message: str = ""

    def share(self, point: Point) -> Point:
        """How far across and up the point lies, from 0 to 1."""
        (left, right), (bottom, top) = self.extents
        return (point[0] - left) / (right - left), (point[1] - bottom) / (top - bottom)

    def ticks(self, axis: int) -> dict[float, str]:
        """The round numbers along an axis, with their labels. An empty plane has no scale."""
        places = round_numbers(*self.extents[axis], 7) if self.lines or self.spots else []
        ticks = list(zip(places, apart(*places), strict=True))
        crowded = axis == 0 and sum(text_width(label) + 1 for _, label in ticks) > PLANE_EMS[0]
        return dict(ticks[:: 1 + crowded])


AnyPanel = Bars | Drawing | Plane


@dataclass(frozen=True)
class Chart:
    """A section of the page, or one figure."""

    title: str
    panels: tuple[AnyPanel, ...]


def stack(parts: Iterable[tuple[float, str, str]]) -> tuple[Span, ...]:
    """Lay spans of these lengths, colours and texts end to end from 0. Negative ones run to the left."""
    spans, left, right = [], 0.0, 0.0
    for length, colour, text in parts:
        if length > 0:
            spans.append(Span(right, right := right + length, colour, text))
        elif length < 0:
            spans.append(Span(left + length, left, colour, text))
            left += length
    return tuple(spans)
