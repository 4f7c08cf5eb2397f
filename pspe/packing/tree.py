"""Branch and bound for set packing, a hundred nodes at a time.

Where bids overlap a lot the relaxation is weak, cuts add little, and an integer solver spends its
time on one LP a node. Approximate prices bound a node almost as well, and a batch of nodes gets them
from a few matrix products.
"""

from __future__ import annotations

import heapq
import zlib
from typing import NamedTuple

import numpy as np

from pspe.packing.problem import Bools, Doubles, Iterate, Packing, Singles

BATCH, ROUNDED = 64, 8
"""Parents in a batch: enough that matrix products, not Python, take the time. Rounding a node to a packing
takes a pass for each bid that it adds, so only the most promising few get it."""

DIVING_SHARE, LATE_SHARE, EARLY_NODES = 0.25, 0.08, 100_000
"""The share of the early nodes, and of the later, that go to dives for good packings. The rest lower the bound,
which is most of the work once the best packing has been found."""

FRACTION_LOSS = 0.2
"""A dive expects to lose this much of the value that a node's relaxation holds in fractions,
so of two nodes with one bound it takes the one that is nearer to whole."""

ZIPPED_FROM, OPEN_BYTES, NODE_BYTES = 10**8, 2 * 10**9, 200
"""Past the first amount in open nodes they are compressed. Past the second the search goes depth first,
which takes many times the nodes if it has yet to find the best packing. The third is Python's share of a node."""


class Node(NamedTuple):
    """An open subproblem. Nodes sort from the highest bound down."""

    minus_bound: float
    estimate: float
    record: bytes


class Tree:
    """The search for a packing that beats the best known, at first worth `value`, by more than `step`."""

    def __init__(self, packing: Packing, shares: Doubles, value: float, step: float) -> None:
        self.packing, self._step, self._value = packing, step / packing.unit, value / packing.unit
        #: The bids of the best packing, once one beats the first `value`.
        self.best: Bools | None = None
        self.nodes = self._dived = 0
        bids = len(shares)
        self._record = np.dtype(
            [
                ("free", np.uint8, -(-bids // 8)),
                ("taken", np.uint8, -(-bids // 8)),
                ("shares", np.uint8, bids),
                ("prices", np.float16, len(packing.prices)),
                ("damping", np.float32),
                ("branch", np.int32),
            ]
        )
        self._branch_weights = (packing.values**1.2).astype(np.float32)
        self._heap: list[Node] = []
        self._held = 0
        free = np.ones((1, bids), bool)
        start = Iterate(shares[None].astype(np.float32), packing.prices[None].astype(np.float32))
        self._dive = self._evaluate(free, ~free, start, np.ones(1, np.float32), np.full(1, np.inf))

    @property
    def value(self) -> float:
        """What the best packing is worth."""
        return self._value * self.packing.unit

    @property
    def bounding_nodes(self) -> int:
        """The nodes so far that were chosen for their high bounds, and not in a dive."""
        return self.nodes - self._dived

    @property
    def _cutoff(self) -> float:
        return self._value + self._step

    @property
    def bound(self) -> float:
        """A value that no packing exceeds."""
        highest = [-node.minus_bound for node in self._heap[:1] + self._dive]
        return max([self._cutoff, *highest]) * self.packing.unit

    @property
    def finished(self) -> bool:
        """Whether no packing beats the best by more than the step."""
        return self.bound <= self._cutoff * self.packing.unit

    def advance(self) -> None:
        """Branch on one batch of nodes."""
        diving, before = bool(self._dive), self.nodes
        parents = self._dive[-BATCH:] if diving else [self._pop() for _ in self._heap[:BATCH]]
        del self._dive[-BATCH:]
        parents = [node for node in parents if -node.minus_bound > self._cutoff]
        children = sorted(self._branch(parents) if parents else [], key=lambda node: node.estimate)
        self._dived += (self.nodes - before) * diving
        due = DIVING_SHARE * min(self.nodes, EARLY_NODES) + LATE_SHARE * max(self.nodes - EARLY_NODES, 0)
        if self._held > OPEN_BYTES:
            left = 0
        elif diving or self._dived < due:
            left = max(0, len(children) - BATCH)
        else:
            left = len(children)
        self._dive += children[left:]
        for node in children[:left]:
            self._push(node)

    def _push(self, node: Node) -> None:
        if self._held > ZIPPED_FROM and len(zipped := zlib.compress(node.record, 1, -9)) < len(node.record):
            node = node._replace(record=zipped)
        self._held += len(node.record) + NODE_BYTES
        heapq.heappush(self._heap, node)

    def _pop(self) -> Node:
        node = heapq.heappop(self._heap)
        self._held -= len(node.record) + NODE_BYTES
        whole = len(node.record) == self._record.itemsize
        return node if whole else node._replace(record=zlib.decompress(node.record, -9))

    def _branch(self, parents: list[Node]) -> list[Node]:
        """Each parent without its branching bid, and with it."""
        records = np.frombuffer(b"".join(node.record for node in parents) * 2, self._record)
        rows, bids, size = np.arange(len(records)), records["branch"], len(self.packing.values)
        free, taken = (
            np.unpackbits(records[key], axis=1, count=size).view(bool) for key in ("free", "taken")
        )
        free[rows, bids] = False
        taking = rows[len(parents) :]
        free[taking] &= self.packing.compatible[bids[taking]]
        taken[taking, bids[taking]] = True
        start = Iterate(records["shares"] * np.float32(1 / 255), records["prices"].astype(np.float32))
        parent_bounds = -np.array([node.minus_bound for node in parents] * 2)
        return self._evaluate(free, taken, start, records["damping"], parent_bounds)

    def _evaluate(
        self, free: Bools, taken: Bools, start: Iterate, damping: Singles, parent_bounds: Doubles
    ) -> list[Node]:
        """Bound these nodes, round some to packings, and return those that may hold a better one."""
        packing = self.packing
        self.nodes += len(free)
        values = self._offer(taken)
        (shares, prices), best = packing.descend(free, start, damping, self._cutoff - values)
        rest, profits = packing.bounds(free, best)
        bounds = values + rest
        estimates = bounds - FRACTION_LOSS * (shares * (1 - shares)) @ packing.values.astype(np.float32)
        promising = np.argsort(-estimates)[:ROUNDED]
        self._offer(packing.complete(taken[promising], free[promising], shares[promising]))
        # A bid that loses more at these prices than the bound has to spare is in no better packing.
        free &= profits > (self._cutoff - bounds)[:, None]
        alive = np.flatnonzero((bounds > self._cutoff) & free.any(axis=1))
        free, shares = free[alive], shares[alive]
        records = np.empty(len(alive), self._record)
        records["free"], records["taken"] = np.packbits(free, axis=1), np.packbits(taken[alive], axis=1)
        records["shares"], records["prices"] = 255 * shares + 0.5, prices[alive]
        # A bound well above the parent's shows steps too bold to converge.
        diverged = (bounds - parent_bounds > 0.3 * (parent_bounds - self._value))[alive]
        records["damping"] = np.clip(damping[alive] * np.where(diverged, 2, 0.9), 1, 10)
        records["branch"] = np.where(free, (shares * (1 - shares) + 1e-3) * self._branch_weights, -1).argmax(
            axis=1
        )
        keys = zip(
            np.minimum(bounds, parent_bounds)[alive].tolist(), estimates[alive].tolist(), records, strict=True
        )
        return [Node(-bound, estimate, record.tobytes()) for bound, estimate, record in keys]

    def _offer(self, packings: Bools) -> Doubles:
        values = packings @ self.packing.values
        if values.max() > self._value:
            self.best, self._value = packings[values.argmax()], float(values.max())
        return values
