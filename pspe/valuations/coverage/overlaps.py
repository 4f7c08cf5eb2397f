"""The weight that any one, two or three workers have in common, from which `team_search` computes its bounds."""

from __future__ import annotations

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags
from pspe.valuations.coverage.masks import Coverage, check_room, merge, sizes, weight_met, words
from pspe.valuations.oracle import Floats, Ints

TRIPLE_WORKERS = 200
"""The most workers whose triples are tabled, in 64 MB."""

CHUNK_CELLS = 2**20
"""Masks times workers that are unpacked at once."""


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
        self._masks = np.asfortranarray(
            self.coverage.masks
        )  # Each word of all masks is then read in one sweep.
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

    def values(self, teams: Flags) -> Floats:
        """The value of each row."""
        return weight_met(teams, self._masks, self.coverage.weights)
