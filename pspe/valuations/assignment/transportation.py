"""A market in which every firm has a `Seating`, as one circulation.

A cell is a worker type in a position or on the bench. Seats and quotas each bound a set of a firm's cells. While any
two sets are disjoint or nested they form a tree, and the firms' trees hang from one root, where the idle stay.
Copies of a firm share a tree with that many times the room.

The optimal prices of the circulation are a lattice, whose ends give the lowest and the highest salaries at once.
A firm with minima is made to operate, though it is free to close: its profit at those salaries must be checked.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run
from pspe.valuations.assignment.circulation import Circulation, Node
from pspe.valuations.capabilities import Seating
from pspe.valuations.oracle import Floats, Ints, Oracle, Quota, Team, joined

CELLS = 2 * 10**7
"""Pairs of a worker type or a node with a node. Some four arrays of this size must fit in a gigabyte."""


class SeatTree(NamedTuple):
    """A firm's nodes, of which the first is the whole firm, and the node of each cell: -1 where it has none."""

    nodes: list[Node]
    places: Ints


def seat_tree(
    seating: Seating, quotas: Sequence[Quota], counts: Ints, bench: NDArray[np.bool_]
) -> SeatTree | None:
    """The tree of a firm that may leave the `bench` types unseated, or None if it has none or is too large."""
    cells = np.column_stack([seating.values > 0, bench])
    if cells.size * (len(quotas) + len(seating.seats)) > 10 * CELLS:
        return None
    sets = [(cells & (quota.amounts > 0)[:, None], quota.low, quota.high) for quota in quotas]
    for p, seats in enumerate(seating.seats):
        limits = [quota.high for quota in quotas if quota.amounts[cells[:, p]].all()]
        if seats < min([counts @ cells[:, p], *limits]):
            sets.append((cells & (np.arange(cells.shape[1]) == p), 0, seats))
    nodes, places = [Node(-1, 0, int(counts.sum()))], np.where(cells, 0, -1)
    sizes = [np.count_nonzero(cells)]
    for members, low, high in sorted(sets, key=lambda each: -np.count_nonzero(each[0])):
        if len(parents := np.unique(places[members])) > 1:
            return None
        a = int(parents.max(initial=0))
        if np.count_nonzero(members) == sizes[a]:
            nodes[a] = Node(nodes[a].parent, max(low, nodes[a].low), min(high, nodes[a].high))
        else:
            places[members] = len(nodes)
            nodes.append(Node(a, low, high))
            sizes.append(np.count_nonzero(members))
    return SeatTree(nodes, places)


def cell_gains(oracle: Oracle, seating: Seating) -> Floats:
    """What each cell adds to welfare, the bench last; -inf where a firm never needs it."""
    costs = np.zeros(len(oracle.counts)) + oracle.costs
    bench = (costs < 0) | any(quota.low for quota in oracle.quotas)
    values = np.column_stack(
        [np.where(seating.values > 0, seating.values, -np.inf), np.where(bench, 0, -np.inf)]
    )
    return values - costs[:, None]


def deal(hires: Sequence[tuple[int, int]], copies: int) -> list[Team]:
    """The hires dealt round like cards, so that any run of them is shared as evenly as can be."""
    teams: list[list[tuple[int, int]]] = [[] for _ in range(copies)]
    dealt = 0
    for j, n in hires:
        for turn in range(min(n, copies)):
            teams[(dealt + turn) % copies].append((j, (n - turn + copies - 1) // copies))
        dealt += n
    return [joined(team) if team else () for team in teams]


class Transportation:
    """An optimal circulation, in which the firm type `owners[a]` has node a."""

    def __init__(self, flow: Circulation, owners: Ints, copies: Ints) -> None:
        self.flow, self.owners, self.copies = flow, owners, copies

    @cached_property
    def teams(self) -> list[tuple[int, Team]]:
        """A firm type and a team for each firm."""
        paths: list[tuple[int, ...]] = [()]
        for a, node in enumerate(self.flow.nodes[1:], 1):
            paths.append((*paths[node.parent], a))
        hires: list[list[tuple[int, int]]] = [[] for _ in self.copies]
        # Depth first, so that each node's people are a run.
        for a in sorted(range(1, len(paths)), key=paths.__getitem__):
            hires[self.owners[a]] += sorted(self.flow.people[a].items())
        return [(i, team) for i, own in enumerate(hires) for team in deal(own, int(self.copies[i]))]

    def salaries(self, *, highest: bool) -> Floats:
        """An end of the lattice. The highest salary is infinite for someone whom a minimum cannot do without."""
        flow = self.flow
        prices, salaries = flow.extreme_prices(highest=not highest), np.zeros(len(flow.counts))
        employers: dict[int, set[int]] = {}
        for a, here in enumerate(flow.people):
            for j in here:
                salaries[j] = flow.gains[j, a] - prices[a]
                employers.setdefault(j, set()).add(int(self.owners[a]))
        if not highest:
            # A firm that has all of a type cannot want more, so it need only match the best offer from outside.
            for j, (owner, *others) in employers.items():
                if owner >= 0 and not others and self.copies[owner] == 1:
                    salaries[j] = (flow.gains[j] - prices)[self.owners != owner].max()
        salaries[list(flow.people[0])] = 0
        return np.maximum(salaries, 0)


def _firm_nodes(oracle: Oracle, seating: Seating, counts: Ints) -> Iterator[tuple[Node, Floats]]:
    """The nodes of a firm's tree with each type's gain there; none if it has no tree."""
    if len(seating.seats) == 1 and not oracle.quotas and oracle.gross is oracle:
        values = seating.values[:, 0]
        yield Node(-1, 0, seating.seats[0]), np.where(values > 0, values, -np.inf)
        return
    gains = cell_gains(oracle, seating)
    if (tree := seat_tree(seating, oracle.quotas, counts, gains[:, -1] > -np.inf)) is not None:
        for a, node in enumerate(tree.nodes):
            yield node, np.where(tree.places == a, gains, -np.inf).max(axis=1)


def transportation(
    oracles: Sequence[Oracle], seatings: Sequence[Seating], copies: Ints, run: Run
) -> Transportation | None:
    """The solved market, or None when it is no circulation, is too large, or cannot meet every minimum at once."""
    counts = oracles[0].counts
    nodes, owners, columns = [Node(0, 0, 0)], [-1], [np.zeros(len(counts))]
    for i, (oracle, seating) in enumerate(zip(oracles, seatings, strict=True)):
        run.check()
        first, times = len(nodes), int(copies[i])
        for (parent, low, high), column in _firm_nodes(oracle, seating, counts):
            if (size := len(nodes) + 1) * max(size, len(counts)) > CELLS:
                return None
            nodes.append(Node(0 if parent < 0 else first + parent, low * times, high * times))
            columns.append(column)
            owners.append(i)
        if len(nodes) == first:
            return None
    intake = [int(counts.sum()), *[0] * (len(nodes) - 1)]
    flow = Circulation(np.column_stack(columns), counts.tolist(), nodes, intake, np.zeros(len(nodes)))
    return Transportation(flow, np.array(owners), copies) if flow.balance(run) else None
