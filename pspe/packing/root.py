"""The first node of the branch-and-bound tree, and the arrays in which the kernels work.

The problem is scaled to the kernels' units and priced by the sweeps of `pspe.kernels.lagrangian`. It is then
tightened by clique cuts: if every two bids of a set conflict, at most one of them wins. Such a row removes no
solution. It slows every later node, so a round of cuts is kept only if it lowers the bound enough.
"""

from __future__ import annotations

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pspe.kernels.bid_search import Walker
from pspe.kernels.cliques import overfilled
from pspe.kernels.lagrangian import LARGEST, REST, UNMET, Bids, Children, Nodes, branch, descend, store
from pspe.kernels.lanes import LANES, table
from pspe.packing.problem import Problem, Row

PENALTY, OVERSHOOT = 0.7, 1.2
"""The penalty on a row's excess as a share of the usual price, and a step as a multiple of the exact one.
Half or twice the penalty costs a third more work, and steps of 1.6 no longer converge."""

FIRST_ROUNDS, LATER_ROUNDS = 40, 25
"""Rounds of sweeps that price the root from nothing, and again after a change."""

CUT_ROUNDS, CUTS_A_ROUND, OVERFILL = 8, 2_000, 1.03
"""How often cliques are added, how many at most, and the total share from which one counts as overfilled."""

SUPPORT = 0.01
"""Smaller shares are what the sweeps have yet to wear away."""

WORTHY_CUTS = 0.01
"""A round of cliques must close this share of the gap. Otherwise their long rows slow each node for nothing."""


class Root:
    """The root node, with the problem in the kernels' form.

    The bids are put in `order` of size, so that the processor foresees the length of each loop. Values are
    multiplied by `scale`, which takes the relaxation's `bound` to half of what the kernels allow.
    """

    bids: Bids
    node: Nodes

    def __init__(self, problem: Problem, bound: float) -> None:
        self.problem, self.rows = problem, problem.essential_rows()
        self.scale = LARGEST / 2 / max(abs(bound), float(problem.values.max()))
        size = len(problem.values)
        sizes = np.bincount(np.fromiter(chain(*(row.bids for row in self.rows)), np.int64), minlength=size)
        self.order = np.argsort(-sizes, kind="stable")
        self._place = np.argsort(self.order)
        self._arrange(np.zeros(size), np.zeros(len(self.rows)), np.inf)

    @property
    def bound(self) -> float:
        """The root's bound, in the kernels' units."""
        return float(self.node.bounds[0])

    @property
    def split(self) -> float:
        """How much value lies in bids with fractional shares, in the kernels' units."""
        shares = self.node.shares[0]
        return float(shares * (1 - shares) @ np.abs(self.bids.values))

    def price(self, rounds: int) -> None:
        """Move the shares and prices towards the relaxation's."""
        size, children = len(self.order), self.children()
        branch(self.bids, self.node, 0, 0, children)
        descend(self.bids, size, 1 << REST, (rounds, rounds), -np.inf, children)
        store(size, REST, self.bound, children, self.node, 0)

    def cut(self, value: float) -> bool:
        """Add cliques that the shares overfill, if that brings the bound well towards `value`, and say if it did."""
        rows, bids, node, graph = self.rows, self.bids, self.node, self.problem.conflicts
        shares = node.shares[0, self._place].astype(np.float64)
        shares[shares < SUPPORT] = 0
        losses = (
            np.bincount(np.repeat(self.order, np.diff(bids.starts)), node.prices[0, bids.rows], len(shares))
            - self.scale * self.problem.values
        )
        found = np.zeros((CUTS_A_ROUND, graph.shape[1]), np.uint64)
        count = overfilled(graph, shares, np.lexsort((losses, -shares)), OVERFILL, graph[0].copy(), found)
        cliques = np.unpackbits(np.unique(found[:count], axis=0).view(np.uint8), axis=1, bitorder="little")
        if not count:
            return False
        self.rows = rows + [Row(np.flatnonzero(clique).tolist()) for clique in cliques]
        self._arrange(
            node.shares[0], np.append(node.prices[0], np.zeros(len(cliques))), self.bound, bids.penalty
        )
        self.price(LATER_ROUNDS)
        before = float(node.bounds[0])
        if not before - self.bound >= WORTHY_CUTS * (before - value * self.scale):
            self.rows, self.bids, self.node = rows, bids, node
            return False
        kept = (self.node.prices[0] > 0) | (np.arange(len(self.rows)) < len(rows))
        self.rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]
        self._arrange(self.node.shares[0], self.node.prices[0, kept], self.bound)
        return True

    def begin(self) -> None:
        """Price from nothing, fit the penalty to the shares that come out, and price again."""
        self.price(FIRST_ROUNDS)
        self._arrange(self.node.shares[0], self.node.prices[0], self.bound)
        self.price(LATER_ROUNDS)

    def _arrange(
        self, shares: NDArray[np.floating], prices: NDArray[np.floating], bound: float, penalty: float = 0.0
    ) -> None:
        """Write the present rows into the kernels' arrays, and make a root node with these shares and prices."""
        values = self.problem.values[self.order] * self.scale
        bids = self._place[np.fromiter(chain(*(row.bids for row in self.rows)), np.int64)]
        rows = np.repeat(np.arange(len(self.rows), dtype=np.uint16), [len(row.bids) for row in self.rows])
        sizes = np.bincount(bids, minlength=len(values))
        ceilings, mix = np.maximum(np.ceil(values), -LARGEST), shares + 1e-6
        penalty = penalty or max(1.0, PENALTY * float(mix @ np.abs(ceilings) / (mix @ sizes)))
        self.bids = Bids(
            starts=np.append(0, np.cumsum(sizes)).astype(np.uint32),
            rows=rows[np.argsort(bids, kind="stable")],
            groups=self.problem.groups[self.order].astype(np.uint16),
            values=values,
            ceilings=ceilings.astype(np.float32),
            steps=(OVERSHOOT / penalty / np.maximum(sizes, 1)).astype(np.float32),
            weights=np.ones(len(values), np.float32),
            lowest=np.array([-LARGEST * row.at_least for row in self.rows], np.float32),
            highest=np.array([LARGEST * row.at_most for row in self.rows], np.float32),
            penalty=penalty,
        )
        node = self.node = self.nodes(1)
        node.sizes[0], node.free[0], node.vacant[0] = len(values), np.arange(len(values)), True
        node.shares[0], node.prices[0], node.bounds[0] = shares, prices, bound

    def rankings(self) -> list[Bids]:
        """Return the bids twice, with different weights for branching.

        One ranks a bid by the value that it would oust, and the other by its size. Either can be a hundred times
        quicker than the other, which may spend its first branchings on ties.
        """
        values, ousted = np.abs(self.bids.values), np.zeros(len(self.order))
        held = self.node.shares[0] * values
        for at in np.flatnonzero(self.node.shares[0] > SUPPORT):
            conflicts = self.problem.conflicts[self.order[at]].view(np.uint8)
            ousted += held[at] * np.unpackbits(conflicts, count=len(ousted), bitorder="little")
        both = values * (values + ousted[self.order]) ** 2, values**2 * np.diff(self.bids.starts)
        return [self.bids._replace(weights=(each / max(1.0, each.max())).astype(np.float32)) for each in both]

    def nodes(self, count: int) -> Nodes:
        """Allocate the arrays for so many nodes."""
        size, height = len(self.order), len(self.rows)
        return Nodes(
            sizes=np.zeros(count, np.int64),
            free=np.zeros((count, size), np.uint16),
            shares=np.zeros((count, size), np.float32),
            prices=np.zeros((count, height), np.float32),
            vacant=np.zeros((count, height), np.bool_),
            taken=np.zeros((count, -(-size // 8)), np.uint8),
            values=np.zeros(count),
            bounds=np.zeros(count),
        )

    def children(self) -> Children:
        """Allocate the working space in which the children of one node are bounded."""
        size, height = len(self.order), len(self.rows)
        gains, shares, profits = (table(size) for _ in range(3))
        prices, pressures, quotes, vacant = (table(height) for _ in range(4))
        return Children(
            *(gains, shares, profits, prices, pressures, quotes, vacant),
            totals=table(UNMET + 1),
            free=np.zeros(size, np.uint16),
            swept=np.zeros(size, np.uint16),
            chosen=np.zeros(LANES, np.int64),
            values=np.zeros(LANES),
            taken=np.zeros(-(-size // 8), np.uint8),
        )

    def walker(self, value: float) -> Walker:
        """Allocate the state of one walk, which must beat this value, given in the problem's units."""
        size = len(self.order)
        return Walker(
            best=np.zeros(-(-size // 8), np.uint8),
            value=np.array([value * self.scale]),
            trial=np.zeros(-(-size // 8), np.uint8),
            vacant=np.zeros(len(self.rows), np.bool_),
            scores=np.zeros(LANES),
            group_values=np.zeros(size),
            group_shares=np.zeros(size),
        )

    def named(self, walker: Walker) -> list[int]:
        """Return the walk's best bids, under the problem's own numbers."""
        return self.order[np.flatnonzero(np.unpackbits(walker.best, bitorder="little"))].tolist()
