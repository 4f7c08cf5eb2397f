"""Drawing a graph: where its nodes, edges and names go.

Up to ten nodes stand in a ring. More get Fruchterman and Reingold's force-directed layout from NetworkX, with a fixed
seed, which is then turned to lie along the page and eased apart where nodes crowd. Names are placed greedily, each on
the first side of its node where it covers nothing.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import networkx as nx
import numpy as np

from pspe.reports.labels import brief, clipped, text_width
from pspe.reports.marks import BYSTANDER, INK, WIDTH, Drawing, Mark, Node, Point, Stroke
from pspe.valuations.oracle import Floats

FONT_SIZE = 13  # In the drawing's units, which on a desk are about pixels.
LONGEST_LABEL = 16  # Characters: about a fifth of the width.
MOST_LABELS, MOST_NUMBERS = 40, 20  # More names, or more numbers on edges, would hide the graph.
LARGEST_RING = 10  # In a larger ring the chords cannot be told apart.
MARGIN = 56  # Room for the labels and loops of the outer nodes.


class Edge(NamedTuple):
    """An edge between two positions in the list of nodes, with its weight or probability."""

    tail: int
    head: int
    value: float
    colour: str


def lay_out(roles: Mapping[str, tuple[str, Mark]], edges: list[Edge], *, directed: bool) -> Drawing:
    """The drawing of these nodes (name → role and mark), of which the first are labelled first."""
    size = len(roles)
    height = min(520.0, 240.0 + 14 * size)
    radius = max(5.5, min(13.0, 60 / math.sqrt(size)))
    marks = [mark for _, mark in roles.values()]
    radii = np.array(
        [radius * (0.5 if mark == BYSTANDER else 1.3 if BYSTANDER in marks else 1) for mark in marks]
    )
    centres = _spread(_positions(size, edges, ring=BYSTANDER not in marks), radii, height)
    points = [complex(x, y) for x, y in centres]
    heaviest = max((edge.value for edge in edges), default=1.0)
    thickest = 3.5 if len(edges) <= 100 else 2.4 if len(edges) <= 400 else 1.5
    if all(edge.value == heaviest for edge in edges):
        thickest *= 0.55
    strokes, numbers = [], []
    for edge in edges:
        line, middle = _line(points, radii, edge, directed=directed)
        width = thickest * (0.3 + 0.7 * edge.value / heaviest)
        strokes.append(Stroke(tuple(map(_point, line)), edge.colour, width))
        numbers.append((_point(middle), brief(edge.value, 3)))
    if len(edges) > MOST_NUMBERS or all(edge.value == 1 for edge in edges):
        numbers = []
    main = [k for k, mark in enumerate(marks) if mark != BYSTANDER or size <= MOST_LABELS]
    names = [clipped(name, LONGEST_LABEL) for name in roles]
    loops = {edge.tail for edge in edges if edge.tail == edge.head}
    labels = _labels(points, radii, {k: names[k] for k in main}, loops)
    nodes = tuple(
        Node(name, role, _point(points[k]), float(radii[k]), mark, labels.get(k))
        for k, (name, (role, mark)) in enumerate(roles.items())
    )
    opacity = 0.85 if len(edges) <= 400 else 0.45
    return Drawing(
        height=height, nodes=nodes, strokes=tuple(strokes), numbers=tuple(numbers), opacity=opacity
    )


def _point(z: complex) -> Point:
    return float(z.real), float(z.imag)


def _positions(size: int, edges: list[Edge], *, ring: bool) -> Floats:
    graph = nx.empty_graph(size)
    graph.add_edges_from((edge.tail, edge.head) for edge in edges if edge.tail != edge.head)
    # Springs would put some nodes of a small graph behind edges, and leave no room for names.
    if ring and 2 < size <= LARGEST_RING:
        corners = Mark(INK, size).outline((0.0, 0.0), 1.0)
        return np.array(corners)[np.argsort(list(nx.dfs_preorder_nodes(graph)))]
    # A weak spring from each node to a hub keeps separate pieces from flying apart.
    if not nx.is_connected(graph):
        graph.add_weighted_edges_from((size, node, 0.03) for node in range(size))
    found = nx.spring_layout(graph, iterations=200, seed=1)
    points = np.array([found[node] for node in range(size)], np.float64)
    points -= points.mean(axis=0)
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]


def _spread(points: Floats, radii: Floats, height: float) -> Floats:
    """The points stretched over the drawing, and pushed apart where they crowd."""
    room = np.array([WIDTH, height]) - 2 * MARGIN
    reach = np.maximum(np.ptp(points, axis=0), 1e-9)
    scale = room / reach
    middle = np.array([WIDTH, height]) / 2
    points = (points - points.min(axis=0) - np.ptp(points, axis=0) / 2) * np.minimum(scale, 1.5 * scale.min())
    wanted = np.maximum(1.5 * (radii[:, None] + radii[None]) + 2, 0.55 * math.sqrt(room.prod() / len(points)))
    for _ in range(40):
        offsets = points[:, None] - points[None]
        distances = np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
        overlaps = np.maximum(wanted - distances, 0)
        points = points + 0.25 * (offsets * (overlaps / distances)[..., None]).sum(axis=1)
        points = np.clip(points, MARGIN / 2 - middle, middle - MARGIN / 2)
    return points + middle


def _outwards(points: list[complex], node: int) -> complex:
    """The direction from the middle of the drawing to a node."""
    away = points[node] - sum(points) / len(points)
    return away / abs(away) if away else -1j


def _line(
    points: list[complex], radii: Floats, edge: Edge, *, directed: bool
) -> tuple[list[complex], complex]:
    """The points of an edge, and the place of its number."""
    start, end, radius = points[edge.tail], points[edge.head], float(radii[edge.head])
    if edge.tail == edge.head:
        out = _outwards(points, edge.tail) * radius
        return [start + out * (1.7 + 1.2 * 1j ** (k / 6)) for k in range(25)], start + 1.9 * out
    along = (end - start) / (abs(end - start) or 1)
    # Off the middle, where the diagonals of a ring would cross, and where the opposite arc has its number.
    middle = start + 0.42 * (end - start)
    if not directed:
        return [start, end], middle
    tip, barb = end - along * (1.2 * radius + 1.5), along * min(8.0, radius + 1.5)
    return [start, tip, tip - barb * (1 + 0.45j), tip, tip - barb * (1 - 0.45j)], middle


def _labels(points: list[complex], radii: Floats, names: dict[int, str], loops: set[int]) -> dict[int, Point]:
    """A place beside each node where its name covers no other name and none of these nodes, if there is one."""
    taken = [(points[k], complex(radii[k], radii[k])) for k in names]
    places = {}
    for k, name in list(names.items())[: MOST_LABELS if len(names) <= MOST_LABELS else MOST_LABELS // 2]:
        half = complex(text_width(name) / 2 + 0.1, 0.6) * FONT_SIZE
        out = _outwards(points, k)
        sides = sorted((1, -1, 1j, -1j), key=lambda side: abs(side - out * (1j if k in loops else 1)))
        for side in sides:
            gap = 1.25 * radii[k] + (8 if k in loops else 3)
            at = points[k] + complex(side.real * (gap + half.real), side.imag * (gap + half.imag))
            if half.real <= at.real <= WIDTH - half.real and not any(
                abs((at - other).real) < (half + size).real and abs((at - other).imag) < (half + size).imag
                for other, size in taken
            ):
                taken.append((at, half))
                places[k] = _point(at)
                break
    return places
