"""Charts and tables as HTML elements. Text only ever enters a tree, whose writer escapes it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from pspe.answer import Table, and_more, show
from pspe.reports.labels import brief, clipped, counted, least_width, text_width
from pspe.reports.layout import FONT_SIZE, LONGEST_LABEL
from pspe.reports.marks import PALE, SKY, WIDTH, AnyPanel, Bars, Drawing, Mark, Plane, Point, Row, ink_on
from pspe.reports.safe import printable

MOST_TABLE_ROWS, MOST_NAMES = 2_000, 20_000
"""Rows and team members in one table, so that the page of a huge market stays quick to open."""

OPEN_ROWS, OPEN_NAMES = 12, 100
"""A longer table starts folded, or it would push the next one off the screen."""


PLANE_HEIGHT = 360


def tag(name: str, /, *children: Element | str | None, **attributes: str) -> Element:
    """An element. `name` may end in classes, as in ``div.row``, and ``_`` in an attribute is ``-``."""
    name, *classes = name.split(".")
    element = Element(name, {key.replace("_", "-"): printable(value) for key, value in attributes.items()})
    if classes:
        element.set("class", " ".join(classes))
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + printable(child)
        elif child:
            element.text = (element.text or "") + printable(child)
    return element


def panel_element(panel: AnyPanel) -> Element:
    """A picture with its heading, legend and caption."""
    keys = [tag("li", _swatch(mark), tag("bdi", clipped(text, 48))) for text, mark in panel.legend]
    return tag(
        "figure",
        tag("h3", panel.heading) if panel.heading else None,
        tag("ul.legend", *keys) if keys else None,
        _bars(panel)
        if isinstance(panel, Bars)
        else _plane(panel)
        if isinstance(panel, Plane)
        else _drawing(panel),
        tag("figcaption", panel.caption) if panel.caption else None,
    )


def _bars(bars: Bars) -> Element:
    low, high = bars.extent

    def at(value: float) -> str:
        return f"left:{100 * (value - low) / (high - low):.2f}%"

    def track(row: Row) -> Iterable[Element]:
        for span in row.spans:
            if span.end > span.start:
                width = 100 * (span.end - span.start) / (high - low)
                style = f"{at(span.start)};width:{width:.2f}%;background:{span.colour};color:{ink_on(span.colour)}"
                text = (
                    tag("bdi", span.text, style=f"--least:{least_width(span.text):.1f}")
                    if span.text
                    else None
                )
                yield tag("span.block", text, style=style, title=span.text or row.figure)
        if row.remark:
            yield tag("span.remark", tag("bdi", row.remark), style=at(row.spans[-1].end))
        if row.dot is not None:
            yield tag("span.dot", style=at(row.dot), title=brief(row.dot))

    def line(kind: str, name: str, middle: Iterable[Element | str], figure: str) -> Element:
        label = tag("div.name", tag("bdi", clipped(name, 48)), title=name)
        return tag(kind, label, tag("div.track", *middle), tag("div.number", figure))

    dotted = any(row.dot is not None for row in bars.rows)
    return tag(
        "div.bars.dotted" if dotted else "div.bars",
        line("div.row.head", bars.columns[0], [bars.columns[1]], bars.columns[2]),
        *(line("div.row", row.name, track(row), row.figure) for row in bars.rows),
        line("div.row.axis", "", [tag("span", brief(tick), style=at(tick)) for tick in bars.ticks], ""),
    )


def _path(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _shape(mark: Mark, centre: Point, radius: float, title: Element | None = None) -> Element:
    if mark.corners:
        return tag("polygon.node", title, points=_path(mark.outline(centre, radius)), fill=mark.colour)
    x, y = (f"{number:.1f}" for number in centre)
    return tag("circle.node", title, cx=x, cy=y, r=f"{radius:.1f}", fill=mark.colour)


def _swatch(mark: Mark) -> Element:
    return tag("svg", _shape(mark, (8, 8), 5.5), viewBox="0 0 16 16", aria_hidden="true")


def _drawing(drawing: Drawing) -> Element:
    def text(kind: str, at: Point, words: str) -> Element:
        return tag(kind, words, x=f"{at[0]:.1f}", y=f"{at[1]:.1f}")

    lines = (
        tag("polyline", points=_path(line.points), stroke=line.colour, stroke_width=f"{line.width:.2g}")
        for line in drawing.strokes
    )
    nodes = drawing.nodes[::-1]
    return tag(
        "svg.graph",
        tag("g", *lines, stroke_opacity=f"{drawing.opacity}"),
        *(text("text.weight", at, words) for at, words in drawing.numbers),
        *(_shape(n.mark, n.centre, n.radius, tag("title", f"{n.name}: {n.role}")) for n in nodes),
        *(text("text", n.label_at, clipped(n.name, LONGEST_LABEL)) for n in nodes if n.label_at),
        viewBox=f"0 0 {WIDTH} {drawing.height:g}",
        role="img",
        aria_label=f"A graph of {len(nodes)} nodes, coloured as the legend says",
    )


def _plane(plane: Plane) -> Element:
    across, up = plane.ticks(0), plane.ticks(1)
    left, bottom = 32 + FONT_SIZE * max([2.0, *map(text_width, up.values())]), PLANE_HEIGHT

    def at(point: Point) -> Point:
        x, y = plane.share(point)
        return left + x * (WIDTH - left), (1 - y) * bottom

    def text(kind: str, words: str, x: float, y: float, **more: str) -> Element:
        return tag(kind, words, x=f"{x:.1f}", y=f"{y:.1f}", **more)

    def line(points: Iterable[Point], colour: str, width: float, dashed: bool = False) -> Element:
        dashes = "5 5" if dashed else "none"
        return tag(
            "polyline",
            points=_path(points),
            stroke=colour,
            stroke_width=f"{width:g}",
            stroke_dasharray=dashes,
        )

    parts = [line([(left, 0), (WIDTH, 0), (WIDTH, bottom), (left, bottom), (left, 0)], PALE, 1)]
    for place, label in across.items():
        x, _ = at((place, 0))
        parts += [line([(x, 0), (x, bottom)], PALE, 0.7), text("text.weight", label, x, bottom + 12)]
    for place, label in up.items():
        _, y = at((0, place))
        parts += [line([(left, y), (WIDTH, y)], PALE, 0.7), text("text.weight.end", label, left - 6, y)]
    if plane.area:
        parts.append(tag("polygon", points=_path(map(at, plane.area)), fill=SKY, fill_opacity="0.4"))
    parts += [line(map(at, each.points), each.colour, each.width, each.dashed) for each in plane.lines]
    for spot in plane.spots:
        (x, y), (right, above) = at(spot.at), spot.side
        parts.append(_shape(spot.mark, (x, y), 4.5))
        if spot.text:
            parts.append(
                text("text.start" if right > 0 else "text.end", spot.text, x + 6 * right, y - 12 * above)
            )
    middle = (left + WIDTH) / 2
    return tag(
        "svg.graph",
        *parts,
        text("text", plane.axes[0], middle, bottom + 32),
        text("text", plane.axes[1], -bottom / 2, 8, transform="rotate(-90)"),
        text("text", plane.message, middle, bottom / (10 if plane.lines else 2)) if plane.message else None,
        viewBox=f"0 0 {WIDTH} {bottom + 44}",
        role="img",
        aria_label=f"{plane.axes[1]} against {plane.axes[0]}",
    )


def table_element(table: Table, *, opened: bool = False) -> Element:
    """A table that folds away. Rows with an empty team come last: in an auction most bidders win nothing."""
    rows = sorted(table.rows, key=lambda row: {} in row)[:MOST_TABLE_ROWS]
    most = max(10, MOST_NAMES // max(1, sum({} not in row for row in rows)))
    kinds = [
        ".number" if all(isinstance(row[k], int | float | None) for row in rows) else ""
        for k in range(len(table.columns))
    ]
    head = tag("tr", *(tag("th" + kind, title) for kind, title in zip(kinds, table.columns, strict=True)))
    body = (
        tag("tr", *(tag("td" + kind, *_cell(cell, most)) for kind, cell in zip(kinds, row, strict=True)))
        for row in rows
    )
    names = sum(len(cell) for row in rows for cell in row if isinstance(cell, Mapping))
    size = (f"{len(rows):,} of " if len(rows) < len(table.rows) else "") + counted(len(table.rows), "row")
    return tag(
        "details",
        tag("summary", f"{table.title} ", tag("span", size)),
        tag("div.scroll", tag("table", tag("thead", head), tag("tbody", *body))),
        **({"open": ""} if opened or (len(rows) <= OPEN_ROWS and names <= OPEN_NAMES) else {}),
    )


def _cell(cell: Any, most: int) -> list[Element | str]:
    """Each name stands alone, so that a right-to-left one does not reorder its neighbours."""
    if not (isinstance(cell, Mapping) and cell):
        return [tag("bdi", cell) if isinstance(cell, str) else show(cell)]
    parts: list[Element | str] = []
    for name, count in itertools.islice(cell.items(), most):
        parts += [", " * bool(parts) + ("" if count == 1 else f"{show(count)} × "), tag("bdi", name)]
    return [*parts, and_more(cell, most)]
