"""Finds which seeds reach which nodes, in many outcomes of the live arcs at once.

A breadth-first search from all the seeds together flips the coin of each arc that it meets. The seeds' bits
are then passed along the live arcs, 64 at a time, until no mask changes. Arcs that no cascade comes to cost
nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags, offsets, ranges
from pspe.valuations.coverage.masks import Masks, check_room, pack, words
from pspe.valuations.coverage.probabilities import Arcs
from pspe.valuations.oracle import Ints

Flip = Callable[[Ints, Ints, Ints], Flags]
"""Given outcomes, how many arcs to flip in each, and those arcs: which of them are live."""


class Reached(NamedTuple):
    """The nodes that some seed reaches: in which outcome, which node, and the mask of those seeds."""

    outcomes: Ints
    nodes: Ints
    masks: Masks


class Spreader:
    """Follows cascades in up to `batch` outcomes at a time. A cell is one node in one outcome."""

    def __init__(self, arcs: Arcs, batch: int, run: Run) -> None:
        self.arcs = arcs
        self.run = run
        self.slots = np.full(batch * arcs.nodes, -1, np.int32)

    def spread(self, seeds: Ints, outcomes: int, flip: Flip | None) -> Reached:
        """The cascades from the nodes `seeds`; without `flip`, every arc is live."""
        starts, place = np.unique(seeds, return_inverse=True)
        first = (np.arange(outcomes)[:, None] * self.arcs.nodes + starts).ravel()
        cells, tails, heads = self._explore(first, flip)
        check_room(len(cells), words(len(seeds)))
        masks = np.zeros((words(len(seeds)), len(cells)), np.uint64)
        masks[:, : len(first)] = np.tile(
            pack(place, np.arange(len(seeds)), len(starts), len(seeds)).T, outcomes
        )
        degrees = np.bincount(tails, minlength=len(cells))
        for word in masks:
            self._propagate(word, degrees, heads)
        return Reached(*np.divmod(cells, max(self.arcs.nodes, 1)), masks.T)

    def _explore(self, cells: Ints, flip: Flip | None) -> tuple[Ints, Ints, Ints]:
        """Search breadth first: the cells reached, and the live arcs between their slots by tail."""
        arcs, slots = self.arcs, self.slots
        reached, tails, heads = [cells], [cells[:0]], [cells[:0]]
        done = 0
        while len(cells):
            self.run.check()
            numbers = np.arange(done, done + len(cells), dtype=np.int32)
            slots[cells] = numbers
            done += len(cells)
            outcomes, nodes = np.divmod(cells, arcs.nodes)
            degrees = arcs.degrees[nodes]
            leaving, sources = ranges(arcs.starts[nodes], degrees), numbers.repeat(degrees)
            if flip is not None:
                live = np.flatnonzero(flip(outcomes, degrees, leaving))
                leaving, sources = leaving[live], sources[live]
            targets = (cells - nodes)[sources - numbers[0]] + arcs.heads[leaving]
            cells = _distinct(targets[slots[targets] < 0], slots)
            reached.append(cells)
            tails.append(sources.astype(np.int64))
            heads.append(targets)
        cells, ends = np.concatenate(reached), slots[np.concatenate(heads)].astype(np.int64)
        slots[cells] = -1
        return cells, np.concatenate(tails), ends

    def _propagate(self, word: Masks, degrees: Ints, heads: Ints) -> None:
        """Pass one word of every mask along the live arcs until none changes."""
        starts = offsets(degrees)
        scratch = np.empty(len(word), np.int32)
        changed = np.flatnonzero(word)
        while len(changed):
            self.run.check()
            counts = degrees[changed]
            targets, bits = heads[ranges(starts[changed], counts)], word[changed].repeat(counts)
            news = np.flatnonzero(bits & ~word[targets])
            targets = targets[news]
            np.bitwise_or.at(word, targets, bits[news])
            changed = _distinct(targets, scratch)


def _distinct(places: Ints, scratch: NDArray[np.int32]) -> Ints:
    """Each of the places once, without sorting; `scratch` is overwritten there."""
    order = np.arange(len(places), dtype=np.int32)
    scratch[places] = order
    return places[scratch[places] == order]


def reach(arcs: Arcs, seeds: Ints, run: Run) -> Reached:
    """Which of the nodes `seeds` reach each node when every arc is live."""
    return Spreader(arcs, 1, run).spread(seeds, 1, None)
