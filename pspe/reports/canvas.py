"""A chart as a matplotlib figure. Nothing here touches pyplot or changes matplotlib's settings."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pspe.reports.fonts import Fonts
from pspe.reports.labels import brief, clipped, least_width, text_width
from pspe.reports.layout import LONGEST_LABEL
from pspe.reports.marks import (
    INK,
    MUTED,
    PALE,
    SKY,
    WHITE,
    WIDTH,
    AnyPanel,
    Bars,
    Chart,
    Drawing,
    Mark,
    Plane,
    ink_on,
)

# Sizes are in inches. Everything is placed by hand from the top down, because the height of a figure
# follows from its rows, and a layout engine gives up with a warning on long names.
FIGURE_WIDTH, MARGIN, LINE, ROW = 8.0, 0.25, 0.19, 0.29
PLANE_HEIGHT = 4.1
POINTS = 9
EM = POINTS / 72
LONGEST_NAME = 24  # Characters, which leave the bars over half of the width.


def figure_of(chart: Chart) -> Figure:
    """The chart's panels, one under the other."""
    sheet = _Sheet(Fonts(_texts(chart)))
    sheet.write(chart.title, size=13, colour=INK)
    for panel in chart.panels:
        sheet.depth += LINE / 2
        if panel.heading:
            sheet.write(panel.heading, size=10.5, colour=INK)
        if isinstance(panel, Bars):
            sheet.bars(panel)
        elif isinstance(panel, Plane):
            sheet.plane(panel)
        else:
            sheet.drawing(panel)
        if panel.caption:
            sheet.write(panel.caption, size=POINTS, colour=MUTED)
    return sheet.finished()


def _texts(chart: Chart) -> Iterator[str]:
    for panel in chart.panels:
        yield from (panel.heading, panel.caption, "…", *(text for text, _ in panel.legend))
        if isinstance(panel, Bars):
            yield from (
                text
                for row in panel.rows
                for text in (row.name, row.remark, *(span.text for span in row.spans))
            )
        elif isinstance(panel, Plane):
            yield from panel.axes
        else:
            yield from (node.name for node in panel.nodes)


class NotebookFigure(Figure):
    """A figure that shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        """Notebooks show a plain figure only once pyplot has set them up."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


class _Sheet:
    """A figure that grows downwards. `depth` is how much of it is used."""

    def __init__(self, fonts: Fonts) -> None:
        self.figure = NotebookFigure(facecolor=WHITE)
        self.figure.set_layout_engine("none")
        self.drawable, self.depth = fonts, MARGIN
        self.style: dict[str, Any] = fonts.style | {"fontsize": POINTS}
        self._boxes: list[tuple[Axes, float, float, float, float]] = []
        self._lines: list[tuple[float, str, float, str]] = []

    def write(self, words: str, *, size: float, colour: str) -> None:
        lines = textwrap.wrap(self.drawable(words), round(1000 / size))
        self._lines.append((self.depth, "\n".join(lines), size, colour))
        self.depth += len(lines) * LINE * size / POINTS

    def _axes(self, panel: AnyPanel, left: float, right: float, height: float, head: float = 0) -> Axes:
        """Axes at the present depth, under the panel's legend and `head` inches more."""
        axes = self.figure.add_axes((0, 0, 1, 1), facecolor="none")
        width = FIGURE_WIDTH - left - right
        if panel.legend:
            names = [clipped(self.drawable(text), 48) for text, _ in panel.legend]
            columns = max(1, int((FIGURE_WIDTH - 2 * MARGIN) / EM / (max(map(text_width, names)) + 4)))
            above = -(-len(names) // columns) * LINE * 1.1 + LINE / 3
            legend = axes.legend(
                [_key(mark) for _, mark in panel.legend],
                [""] * len(names),
                loc="upper left",
                bbox_to_anchor=((MARGIN - left) / width, 1 + (above + head) / height),
                ncols=columns,
                fontsize=POINTS,
                frameon=False,
                borderpad=0,
                borderaxespad=0,
                handlelength=1,
            )
            for text, name in zip(legend.get_texts(), names, strict=True):
                text.set(text=name, color=INK, **self.style)
            self.depth += above
        self._boxes.append((axes, left, self.depth + head, width, height))
        self.depth += head + height
        return axes

    def bars(self, bars: Bars) -> None:
        names = [clipped(self.drawable(row.name), LONGEST_NAME) for row in bars.rows]
        left = MARGIN + 0.15 + EM * max(8, *map(text_width, names))
        right = MARGIN + 0.2 + EM * max(5, *(text_width(row.figure) for row in bars.rows))
        axes = self._axes(bars, left, right, ROW * len(bars.rows), head=LINE)
        self.depth += 1.6 * LINE
        low, high = bars.extent
        width = FIGURE_WIDTH - left - right
        axes.set(xlim=(low, high), ylim=(len(bars.rows) - 0.4, -0.5))
        axes.set_xticks(bars.ticks, [brief(tick) for tick in bars.ticks], **self.style)
        axes.set_yticks(range(len(names)), names, **self.style)
        axes.tick_params(axis="y", length=0, pad=8, labelcolor=INK)
        axes.tick_params(axis="x", colors=MUTED)
        axes.spines[["top", "left", "right"]].set_visible(False)
        axes.spines["bottom"].set_color(PALE)
        beside, end = axes.get_yaxis_transform(), 1 + (right - MARGIN) / width
        titles = zip(bars.columns, (-8 / 72 / width, 0, end), ("right", "left", "right"), strict=True)
        for title, x, side in titles:
            axes.text(x, -0.55, title, transform=beside, ha=side, va="bottom", color=MUTED, **self.style)
        for y, row in enumerate(bars.rows):
            axes.text(end, y, row.figure, transform=beside, ha="right", va="center", color=INK, **self.style)
            for span in row.spans:
                length, thickness = span.end - span.start, 0.82 if row.dot is None else 0.45
                room = length / (high - low) * width / EM
                seam = 0.8 if room > 0.5 else 0
                axes.barh(
                    y, length, thickness, span.start, color=span.colour, edgecolor=WHITE, linewidth=seam
                )
                if words := _fitted(self.drawable(span.text), room):
                    middle, ink = span.start + length / 2, ink_on(span.colour)
                    axes.text(middle, y, words, ha="center", va="center", color=ink, **self.style)
            if row.remark:
                start = row.spans[-1].end
                words = _fitted(f" {self.drawable(row.remark)}", (high - start) / (high - low) * width / EM)
                axes.text(start, y, words, va="center", color=INK, **self.style)
            if row.dot is not None:
                axes.axhline(y, color=PALE, linewidth=0.6, zorder=0)
                axes.plot(row.dot, y, "o", color=INK, markeredgecolor=WHITE, markersize=8, clip_on=False)

    def plane(self, plane: Plane) -> None:
        across, up = plane.ticks(0), plane.ticks(1)
        left = MARGIN + 0.4 + EM * max([2.0, *map(text_width, up.values())])
        axes = self._axes(plane, left, MARGIN, PLANE_HEIGHT, head=LINE / 3)
        self.depth += 3 * LINE
        axes.set_xticks(list(across), list(across.values()), **self.style)
        axes.set_yticks(list(up), list(up.values()), **self.style)
        axes.set(xlim=plane.extents[0], ylim=plane.extents[1], axisbelow=True)
        axes.set_xlabel(self.drawable(plane.axes[0]), color=INK, **self.style)
        axes.set_ylabel(self.drawable(plane.axes[1]), color=INK, **self.style)
        axes.tick_params(colors=MUTED, length=0)
        axes.grid(color=PALE, linewidth=0.6)
        axes.spines[:].set_color(PALE)
        if plane.area:
            axes.fill(*zip(*plane.area, strict=True), color=SKY, alpha=0.4, linewidth=0)
        for line in plane.lines:
            style = "--" if line.dashed else "-"
            axes.plot(*zip(*line.points, strict=True), style, color=line.colour, linewidth=0.8 * line.width)
        for spot in plane.spots:
            axes.add_line(_key(spot.mark, [spot.at[0]], [spot.at[1]]))
            if spot.text:
                x, y = spot.side
                place: dict[str, Any] = {
                    "ha": "left" if x > 0 else "right",
                    "va": "bottom" if y > 0 else "top",
                } | self.style
                axes.annotate(
                    spot.text, spot.at, (5 * x, 4 * y), textcoords="offset points", color=INK, **place
                )
        if plane.message:
            large: dict[str, Any] = self.style | {"fontsize": 14, "ha": "center"}
            axes.text(
                0.5,
                0.9 if plane.lines else 0.5,
                plane.message,
                transform=axes.transAxes,
                color=MUTED,
                **large,
            )

    def drawing(self, drawing: Drawing) -> None:
        scale = (FIGURE_WIDTH - 2 * MARGIN) / WIDTH
        axes = self._axes(drawing, MARGIN, MARGIN, drawing.height * scale)
        axes.set(xlim=(0, WIDTH), ylim=(drawing.height, 0), aspect="equal")
        axes.set_axis_off()
        lines = LineCollection(
            [stroke.points for stroke in drawing.strokes],
            colors=[stroke.colour for stroke in drawing.strokes],
            linewidths=[stroke.width * scale * 72 for stroke in drawing.strokes],
            alpha=drawing.opacity,
            zorder=1,
        )
        nodes = drawing.nodes[::-1]
        shapes = PolyCollection(
            [node.mark.outline(node.centre, node.radius) for node in nodes],
            facecolors=[node.mark.colour for node in nodes],
            edgecolors=INK,
            linewidths=0.5,
            zorder=2,
        )
        axes.add_collection(lines, autolim=False)
        axes.add_collection(shapes, autolim=False)
        labels = [
            (n.label_at, clipped(self.drawable(n.name), LONGEST_LABEL), INK) for n in nodes if n.label_at
        ]
        backing = {"facecolor": WHITE, "edgecolor": "none", "alpha": 0.85, "boxstyle": "round,pad=0.1"}
        for at, words, colour in [*labels, *((at, words, MUTED) for at, words in drawing.numbers)]:
            axes.text(*at, words, ha="center", va="center", color=colour, bbox=backing, **self.style)

    def finished(self) -> Figure:
        height = self.depth + MARGIN / 2
        self.figure.set_size_inches(FIGURE_WIDTH, height)
        for axes, left, top, wide, tall in self._boxes:
            axes.set_position(
                (left / FIGURE_WIDTH, 1 - (top + tall) / height, wide / FIGURE_WIDTH, tall / height)
            )
        for top, words, size, colour in self._lines:
            style: dict[str, Any] = self.style | {"fontsize": size, "color": colour, "linespacing": 1.35}
            self.figure.text(MARGIN / FIGURE_WIDTH, 1 - top / height, words, va="top", **style)
        return self.figure


def _key(mark: Mark, x: Sequence[float] = (), y: Sequence[float] = ()) -> Line2D:
    marker: Any = (mark.corners, 0, round(360 * mark.turn / mark.corners)) if mark.corners else "o"
    size = 9 if mark.corners else 7
    return Line2D(x, y, linestyle="", marker=marker, markersize=size, mfc=mark.colour, mec=INK, mew=0.5)


def _fitted(text: str, room: float) -> str:
    """As much of the text as fits in this many ems, or nothing when too little would be left."""
    if text_width(text) + 0.3 <= room:
        return text
    if room < least_width(text) + 0.3:
        return ""
    return text[: int(len(text) * (room - 1.2) / text_width(text))] + "…"
