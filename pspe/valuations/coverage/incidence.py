"""Weighted coverage as a list of (mask, worker) pairs, the form that the algorithms compute with."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pspe.valuations.oracle import Floats, Ints

Flags = NDArray[np.bool_]

FINEST_UNIT = 10**6
"""The most units in the largest weight for which whole numbers are looked for."""


def offsets(lengths: Ints) -> Ints:
    """Where each of consecutive runs of these lengths starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths)))


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The runs ``start, start + 1, ...`` of the given lengths, one after another."""
    shifts = (starts + lengths - lengths.cumsum()).repeat(lengths)
    shifts += np.arange(len(shifts))
    return shifts


def sums(groups: Ints, amounts: Floats, size: int) -> Floats:
    """The total amount in each of `size` groups."""
    # Given no amounts at all, bincount answers with integers.
    return np.bincount(groups, amounts, size).astype(np.float64, copy=False)


def grouped(labels: Ints, size: int) -> list[Ints]:
    """For each label below `size`, the positions that bear it, rising."""
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels, minlength=size).cumsum())[:size]


def common_unit(weights: Floats, tolerance: float) -> float:
    """A number of which all weights are multiples, to within `tolerance` in all; 0 if none is found."""
    sizes = np.abs(weights).ravel()
    largest, parts = float(sizes.max(initial=0)), 1
    while largest and parts <= FINEST_UNIT:
        unit = largest / parts
        errors = np.abs(sizes - unit * np.rint(sizes / unit))
        if errors.sum() <= tolerance:
            return unit
        finer = math.lcm(
            parts, Fraction(sizes[errors.argmax()] / largest).limit_denominator(FINEST_UNIT).denominator
        )
        if finer == parts:
            break
        parts = finer
    return 0.0


def subset_sums(codes: Ints, weights: Floats, size: int) -> Floats:
    """For each set of `size` workers, the weight of the masks inside it: the zeta transform."""
    table = sums(codes, weights, 1 << size)
    for j in range(size):
        pairs = table.reshape(-1, 2, 1 << j)
        # numpy is slow on very short rows, so those go column by column.
        pairs = pairs.T if j < 3 else pairs
        np.add(pairs[:, 1], pairs[:, 0], out=pairs[:, 1], order="C")
    return table


def value_table(size: int, codes: Ints, weights: Floats) -> Floats:
    """The value of each of the 2^size teams, for masks given as integers.

    What worker j adds to a team of earlier workers is the weight of j's masks that the team
    misses. Nothing is subtracted, so nothing cancels.
    """
    values = np.zeros(1 << size)
    for j in range(size):
        half = 1 << j
        own = codes & half != 0
        gains = subset_sums(codes[own] & (half - 1), weights[own], j)
        np.add(values[:half], gains[::-1], out=values[half : 2 * half])
    return values


@dataclass(frozen=True, eq=False)
class Incidence:
    """Mask ``rows[e]`` has worker ``columns[e]``. Pairs are in rising order, and no mask is empty."""

    size: int
    rows: Ints
    columns: Ints
    weights: Floats

    @classmethod
    def additive(cls, values: Floats) -> Incidence:
        """The valuation to which each worker is worth a fixed amount."""
        return cls(len(values), np.arange(len(values)), np.arange(len(values)), values)

    @cached_property
    def lengths(self) -> Ints:
        """How many workers each mask has."""
        return np.bincount(self.rows, minlength=len(self.weights))

    @cached_property
    def starts(self) -> Ints:
        """The first pair of each mask."""
        return offsets(self.lengths)[:-1]

    @cached_property
    def masks_of(self) -> list[Ints]:
        """The masks of each worker."""
        return [self.rows[pairs] for pairs in grouped(self.columns, self.size)]

    @cached_property
    def total(self) -> float:
        """The value of all workers together."""
        return math.fsum(self.weights.tolist())

    @cached_property
    def alone(self) -> Floats:
        """What each worker is worth alone: the most that the worker adds to any team."""
        return self.by_worker(self.weights)

    @cached_property
    def own(self) -> Floats:
        """The weight that no other worker meets: the least that each worker adds to any team."""
        return self.by_worker(self.weights * (self.lengths == 1))

    @property
    def is_additive(self) -> bool:
        """Whether no mask has two workers."""
        return len(self.rows) == len(self.weights)

    def members(self, masks: Ints) -> Ints:
        """The workers of these masks, one mask after another."""
        return self.columns[ranges(self.starts[masks], self.lengths[masks])]

    def neighbours(self, worker: int) -> Ints:
        """The workers of each of this worker's masks in turn, itself included."""
        return self.members(self.masks_of[worker])

    def listed(self) -> list[tuple[int, ...]]:
        """The workers of each mask."""
        columns = self.columns.tolist()
        spans = zip(self.starts.tolist(), self.lengths.tolist(), strict=True)
        return [tuple(columns[start : start + length]) for start, length in spans]

    def by_worker(self, amounts: Floats) -> Floats:
        """For each worker, the sum of the amounts of its masks."""
        return sums(self.columns, amounts[self.rows], self.size)

    def hits(self, team: Flags) -> Ints:
        """How many workers of the team each mask has."""
        return np.bincount(self.rows[team[self.columns]], minlength=len(self.weights))

    def value(self, team: Flags) -> float:
        """The weight of the masks that the team meets."""
        return float(self.weights[self.hits(team) > 0].sum())

    def marginals(self, team: Flags) -> Floats:
        """What each worker, hired or not, adds to the rest of the team."""
        sole = self.hits(team)[self.rows] == team[self.columns]
        return sums(self.columns, self.weights[self.rows] * sole, self.size)

    def codes(self) -> Ints:
        """Each mask as an integer; for at most 63 workers."""
        return np.add.reduceat(1 << self.columns, self.starts)

    def restrict(self, workers: Flags, masks: Flags | None = None) -> Incidence:
        """The coverage among these workers, numbered afresh, of these masks (by default all)."""
        kept = workers[self.columns] if masks is None else workers[self.columns] & masks[self.rows]
        rows = self.rows[kept]
        left = np.bincount(rows, minlength=len(self.weights)) > 0
        columns = (workers.cumsum() - 1)[self.columns[kept]]
        return Incidence(int(workers.sum()), (left.cumsum() - 1)[rows], columns, self.weights[left])

    def take(self, workers: Ints, masks: Ints) -> Incidence:
        """These masks, which lie within these rising workers, in time that follows their own size."""
        lengths = self.lengths[masks]
        columns = np.searchsorted(workers, self.members(masks))
        return Incidence(len(workers), np.arange(len(masks)).repeat(lengths), columns, self.weights[masks])

    def split(self, labels: Ints) -> Iterator[tuple[Ints, Incidence]]:
        """The workers and the coverage of each label. No mask may have workers of two labels."""
        count = int(labels.max(initial=-1)) + 1
        masks = grouped(labels[self.columns[self.starts]], count)
        for workers, inside in zip(grouped(labels, count), masks, strict=True):
            yield workers, self.take(workers, inside)


def components(*coverages: Incidence) -> Ints:
    """Labels from 0 for the workers, such that no mask has workers of two labels."""
    firsts = np.concatenate([each.columns[each.starts][each.rows] for each in coverages])
    others = np.concatenate([each.columns for each in coverages])
    labels = np.arange(coverages[0].size)
    while (apart := firsts != others).any():
        firsts, others = firsts[apart], others[apart]
        np.minimum.at(labels, np.maximum(firsts, others), np.minimum(firsts, others))
        while (labels[labels] != labels).any():
            labels = labels[labels]
        firsts, others = labels[firsts], labels[others]
    return np.unique(labels, return_inverse=True)[1]
