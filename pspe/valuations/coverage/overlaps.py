"""A coverage among some of its workers, with the weight that any one, two or three of them have in common."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags
from pspe.valuations.coverage.masks import Coverage, Masks, check_room, merge, sizes, words
from pspe.valuations.oracle import Floats, Ints

TRIPLE_WORKERS = 200
"""The most workers whose triples are tabled, in 64 MB."""

CHUNK_CELLS = 2**20
"""Masks times workers, or times teams, that are unpacked at once."""


def packed(teams: Flags) -> Masks:
    """The mask of each row."""
    octets = np.zeros((len(teams), 8 * words(teams.shape[1])), np.uint8)
    octets[:, : -(-teams.shape[1] // 8)] = np.packbits(teams, axis=1, bitorder="little")
    return octets.view("<u8").astype(np.uint64, copy=False)


def among(coverage: Coverage, workers: Ints) -> Coverage:
    """The coverage of these workers alone, numbered in this order. Masks that become equal are merged."""
    masks = np.zeros((words(len(workers)), len(coverage.weights)), np.uint64)
    for place, worker in enumerate(workers.tolist()):
        masks[place >> 6, coverage.incidence.masks_of[worker]] |= np.uint64(1 << (place & 63))
    met = masks.any(axis=0)
    return Coverage(len(workers), *merge(masks.T[met], coverage.weights[met]))


class Overlaps:
    """``pairs[i, j]`` and ``triples[i, j, k]`` are the weights of the masks with all those different workers.

    Workers are numbered by their place in `workers`. Many workers have no `triples`.
    """

    def __init__(self, coverage: Coverage, workers: Ints, run: Run) -> None:
        check_room(size := len(workers), size)
        self.workers, self.coverage = workers, among(coverage, workers)
        self.alone = coverage.incidence.alone[workers]
        self.pairs = np.zeros((size, size))
        self.triples = np.zeros((size, size, size)) if size <= TRIPLE_WORKERS else None
        shared = sizes(self.coverage.masks) > 1
        masks, weights = self.coverage.masks[shared], self.coverage.weights[shared]
        step = CHUNK_CELLS // max(1, size)
        for i in range(size):
            own, later = np.flatnonzero(masks[:, i >> 6] & np.uint64(1 << (i & 63))), slice(i + 1, size)
            for first in range(0, len(own), step):
                run.check()
                rows = own[first : first + step]
                octets = masks[rows].astype("<u8", copy=False).view(np.uint8)
                members = np.unpackbits(octets, axis=1, bitorder="little")[:, later].astype(np.float64)
                self.pairs[i, later] += weights[rows] @ members
                if self.triples is not None:
                    self.triples[i, later, later] += (members.T * weights[rows]) @ members
            if self.triples is not None:
                np.fill_diagonal(block := self.triples[i, later, later], 0)
                self.triples[later, i, later] = self.triples[later, later, i] = block.copy()
        self.pairs += self.pairs.T.copy()

    @cached_property
    def _columns(self) -> Masks:
        return np.ascontiguousarray(self.coverage.masks.T)

    def values(self, teams: Flags) -> Floats:
        """The value of each row."""
        masks, weights = packed(teams), self.coverage.weights
        values = np.empty(len(teams))
        # Small pieces stay in the processor's cache.
        step = max(1, CHUNK_CELLS // 16 // max(1, len(weights)))
        for first in range(0, len(teams), step):
            part = masks[first : first + step]
            common = part[:, :1] & self._columns[0]
            for word in range(1, part.shape[1]):
                common |= part[:, word, None] & self._columns[word]
            values[first : first + step] = (common != 0).astype(np.float64) @ weights
        return values
