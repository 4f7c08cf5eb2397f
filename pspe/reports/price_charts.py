"""The charts on two axes: the region of equilibrium salaries for two workers, and the path of `simulate`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from pspe.answer import words_of
from pspe.bargaining import Simulation
from pspe.bargaining.region import Region
from pspe.game import Game, least_salary, vocabulary_of
from pspe.reports.labels import apart, brief, clipped, text_width
from pspe.reports.marks import (
    BLUE,
    FIRM_COLOURS,
    GREEN,
    INK,
    ORANGE,
    PLANE_EMS,
    SKY,
    VERMILION,
    Chart,
    Mark,
    Plane,
    Point,
    Spot,
    Stroke,
)
from pspe.vocabulary import Vocabulary

LOWEST, HIGHEST, CORNER, GIVEN = Mark(GREEN, 3, 0.5), Mark(ORANGE, 3), Mark(BLUE), Mark(INK, 4)
PATH = Mark(VERMILION)

MARGIN = 0.14
"""The share of an axis that is left free at each end for labels."""

SMALL = 0.15
"""A region that spans less of its distance from 0 would be a speck, so the axes close in on it."""

FEE = " Each point goes with an entry fee, the price of the limit on winners, which is not drawn."

LINES = FIRM_COLOURS[:6]
"""Yellow is too faint for a line."""


def region_chart(game: Game, region: Region, salaries: Mapping[str, float] | None = None) -> Chart | None:
    """The region, with these `salaries` marked in it. None if it is not proved."""
    if region.status == "undecided":
        return None
    given = [] if salaries is None else [Spot(_pair(game, salaries), GIVEN)]
    ends = [end for sign in (-1, 1) if (end := region.end(sign))]
    given = [spot for spot in given if all(math.dist(spot.at, end) > region.noise for end in ends)]
    plane = _region(game, region, given, ())
    legend = (*plane.legend, *(("this equilibrium", GIVEN) for _ in given))
    return Chart(
        f"The region of equilibrium {vocabulary_of(game).salaries}", (replace(plane, legend=legend),)
    )


def path_chart(game: Game | None, process: Simulation, region: Region | None) -> Chart | None:
    """Salaries round by round and, given a region, over it. None before the first round."""
    if not process.trace:
        return None
    panels = [_rounds(process)]
    if game and region and region.status != "undecided" and process.trace[0].salaries:
        start = _pair(game, {worker.name: float(least_salary(worker)) for worker in game.workers})
        steps = [start, *(_pair(game, each.salaries or {}) for each in process.trace)]
        word = "end" if process.converged else "cut off"
        plane = _region(
            game, region, [Spot(steps[-1], PATH, f"{word} {_place(steps[-1], steps[-1:])}")], steps
        )
        panels = [
            replace(plane, legend=(("path of the offers", PATH), *plane.legend)),
            replace(panels[0], heading="Round by round"),
        ]
    return Chart("The ascending auction", tuple(panels))


def _pair(game: Game, salaries: Mapping[str, float]) -> Point:
    return salaries[game.workers[0].name], salaries[game.workers[1].name]


def _place(point: Point, among: Sequence[Point]) -> str:
    """The coordinates, with the digits that tell them from those of the other points."""
    texts = (
        apart(point[k], *(float(f"{p[k]:.9g}") for p in among if not math.isclose(p[k], point[k])))[0]
        for k in (0, 1)
    )
    return f"({', '.join(texts)})"


def _region(game: Game, region: Region, extra: Sequence[Spot], path: Sequence[Point]) -> Plane:
    words = vocabulary_of(game)
    corners, low, high = region.corners, region.end(-1), region.end(1)
    named = {high: ("highest ", HIGHEST), low: ("lowest ", LOWEST)}
    if len(corners) == 1:
        named = {corners[0]: ("the only equilibrium ", LOWEST)}
    spots = [
        Spot(corner, mark, word + _place(corner, corners))
        for corner in sorted(corners, key=lambda corner: corner not in named)
        if not region.is_cut(corner)
        for word, mark in [named.get(corner, ("", CORNER))]
    ]
    edges = zip(corners, corners[1:] + corners[:1], strict=True) if len(corners) > 1 else ()
    lines = [
        Stroke(edge, BLUE, 1.5 if len(corners) > 2 else 4, dashed=region.is_cut(*edge)) for edge in edges
    ]
    shown = [*corners, *path, *(spot.at for spot in extra)]
    first, second = (clipped(worker.name, 40) for worker in game.workers)
    empty = "No award is possible" if region.status == "infeasible" else "No equilibrium"
    plane = Plane(
        axes=(f"{words.salary} of {first}", f"{words.salary} of {second}"),
        extents=(_extent([p[0] for p in shown]), _extent([p[1] for p in shown])),
        area=corners if len(corners) > 2 else (),
        lines=(*lines, *([Stroke(tuple(path), VERMILION, 2)] if path else ())),
        spots=(*spots, *extra),
        message="" if corners else empty,
        legend=((f"equilibrium {words.salaries}", Mark(SKY if len(corners) > 2 else BLUE, 4, 0.5)),)
        * (len(corners) > 1),
        caption=_shape(region, words) + FEE * bool(corners and game.max_winners),
    )
    return _labelled(plane)


def _shape(region: Region, words: Vocabulary) -> str:
    """Say what kind of set the region is. It is a lattice exactly when none of its edges slopes downwards."""
    corners = region.corners
    if not corners:
        return f"The region is empty: no pair of {words.salaries} is stable."
    if len(corners) == 1:
        return f"Only one pair of {words.salaries} is stable."
    steps = [(b[0] - a[0], b[1] - a[1]) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
    if all(x * y >= 0 or min(abs(x), abs(y)) <= region.noise for x, y in steps):
        text = f"a lattice: the lower {words.salaries} of any two equilibria form another, as do the higher."
    else:
        text = (
            f"no lattice: along an edge that slopes down, one {words.salary} falls only as the other rises."
        )
    if missing := [word for word, sign in (("lowest", -1), ("highest", 1)) if region.end(sign) is None]:
        text += f" No point is {' or '.join(missing)} in both."
    return f"The region is {text}" + " It has no end, and is cut off here at the dashed line." * bool(
        region.cuts
    )


def _extent(places: Sequence[float]) -> Point:
    low, high = min(places, default=0.0), max(places, default=1.0)
    if high - low >= SMALL * high or math.isclose(low, high):
        low = min(low, 0.0)
    span = high - low or 1.0
    return low - MARGIN * span / (1 if low else 2), low + (1 + MARGIN) * span


def _labelled(plane: Plane) -> Plane:
    """Put each label on a free side of its spot, or drop it if there is none.

    Among the free sides, the one that crosses the least of the lines wins, and then the one that faces outwards.
    """

    def ems(point: Point) -> Point:
        x, y = plane.share(point)
        return x * PLANE_EMS[0], y * PLANE_EMS[1]

    inked = [
        (a[0] + (b[0] - a[0]) * k / steps, a[1] + (b[1] - a[1]) * k / steps)
        for line in plane.lines
        for a, b in pairwise(map(ems, line.points))
        for steps in [math.ceil(2 * math.dist(a, b))]
        for k in range(steps)
    ]
    places = [ems(spot.at) for spot in plane.spots]
    body = [*map(ems, plane.area)] or places or [(0.0, 0.0)]
    middle = [sum(p[k] for p in body) / len(body) for k in (0, 1)]
    taken, spots = [(x - 0.3, x + 0.3, y - 0.3, y + 0.3) for x, y in places], []
    for spot, (x, y) in zip(plane.spots, places, strict=True):
        across, up, width = 1 if x >= middle[0] else -1, 1 if y >= middle[1] else -1, text_width(spot.text)
        free = {}
        for side in ((across, up), (-across, up), (across, -up), (-across, -up)):
            left, right = sorted((x + 0.5 * side[0], x + (0.5 + width) * side[0]))
            bottom, top = sorted((y + 0.4 * side[1], y + 1.5 * side[1]))
            inside = left >= 0 and right <= PLANE_EMS[0] and bottom >= 0 and top <= PLANE_EMS[1]
            if inside and not any(a < right and left < b and c < top and bottom < d for a, b, c, d in taken):
                crossed = sum(left < u < right and bottom < v < top for u, v in inked)
                free[side] = crossed, (left, right, bottom, top)
        if free:
            best = min(free, key=lambda side: free[side][0])
            taken.append(free[best][1])
        spots.append(replace(spot, side=best) if free else replace(spot, text=""))
    return replace(plane, spots=tuple(spots))


def _rounds(process: Simulation) -> Plane:
    trace, lowest, words = process.trace, process.lowest_salaries or {}, words_of(process)
    if trace[0].salaries is None:
        series = {f"mean {words.salary} of the {words.hired}": [each.mean_salary for each in trace]}
        lowest, caption = (
            {},
            f"There are too many {words.workers} and {words.firms} to follow each {words.salary}.",
        )
    else:
        names = sorted(process.salaries, key=lambda name: -process.salaries[name])[: len(LINES)]
        series = {name: [(each.salaries or {})[name] for each in trace] for name in names}
        caption = f"A rejected offer rises by {brief(process.step or 0.0)}."
        caption += " Dashed: the lowest equilibrium." * bool(lowest)
        if any(process.top_salaries[name] != process.salaries[name] for name in names):
            caption += f" Of several {words.people} with one name, the lowest offer is shown."
        if len(names) < len(process.salaries):
            caption += f" These are the {len(names)} highest of {len(process.salaries)} {words.salaries}."
    rounds, colours = [float(each.round) for each in trace], dict(zip(series, LINES, strict=False))
    levels = [
        Stroke(((0.0, lowest[name]), (rounds[-1], lowest[name])), colour, 1, dashed=True)
        for name, colour in colours.items()
        if name in lowest
    ]
    paths = [
        Stroke(tuple(zip(rounds, series[name], strict=True)), colour, 2) for name, colour in colours.items()
    ]
    heights = [0.0, *(y for line in (*levels, *paths) for _, y in line.points)]
    return Plane(
        axes=("round", words.salary),
        extents=((0.0, 1.03 * max(rounds[-1], 4.0)), _extent(heights)),
        lines=(*levels, *paths),
        spots=tuple(Spot(line.points[-1], Mark(line.colour)) for line in paths),
        legend=tuple((name, Mark(colour)) for name, colour in colours.items()),
        caption=caption,
    )
