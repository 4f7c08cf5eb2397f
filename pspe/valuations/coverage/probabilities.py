"""The arcs of an influence valuation, with every option applied."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from pspe.validation import exact
from pspe.valuations.coverage.graphs import WEIGHTED_CASCADE, Influence
from pspe.valuations.coverage.incidence import Flags, offsets
from pspe.valuations.oracle import Floats, Ints


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arcs of positive probability in order of tail, each an independent chance.

    `ids` tells the arcs apart whichever of them are kept: arc i of the network has id i, and
    its mirror image follows all of those. `seeds` holds the node of each worker, and `counted`
    says which nodes have a value.
    """

    tails: Ints
    heads: Ints
    chances: Floats
    ids: Ints
    seeds: Ints
    counted: Flags

    @property
    def nodes(self) -> int:
        """How many nodes there are."""
        return len(self.counted)

    @cached_property
    def degrees(self) -> Ints:
        """How many arcs leave each node."""
        return np.bincount(self.tails, minlength=self.nodes)

    @cached_property
    def starts(self) -> Ints:
        """The first arc that leaves each node."""
        return offsets(self.degrees)

    def only(self, kept: Flags | Ints) -> Arcs:
        """The same nodes with these arcs."""
        return replace(
            self,
            tails=self.tails[kept],
            heads=self.heads[kept],
            chances=self.chances[kept],
            ids=self.ids[kept],
        )


def _listed(valuation: Influence) -> tuple[Ints, Ints, Floats, Ints]:
    """By arc id: the tail, the head, the arc's own number or NaN, and the head's in-degree."""
    network = valuation.network
    tails, heads, values = network.tails, network.heads, network.values
    if not valuation.directed:
        tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
    return tails, heads, values, np.bincount(heads[tails != heads], minlength=len(network.nodes))[heads]


def arcs_of(valuation: Influence, workers: Sequence[str]) -> Arcs:
    """The arcs of the valuation. A worker that is not in the network gets a node without arcs."""
    index = {node: i for i, node in enumerate(valuation.network.nodes)}
    seeds = np.array([index.setdefault(worker, len(index)) for worker in workers], np.int64)
    counted = np.ones(len(index), np.bool_)
    counted[seeds] = valuation.count_workers
    tails, heads, values, in_degrees = _listed(valuation)
    if valuation.probability == WEIGHTED_CASCADE:
        chances = np.where(np.isnan(values), 1 / np.maximum(in_degrees, 1), values)
    else:
        chances = np.nan_to_num(
            values, nan=1 if valuation.probability is None else float(valuation.probability)
        )
    useful = np.flatnonzero((chances > 0) & (tails != heads))
    arcs = Arcs(tails, heads, chances, np.arange(len(tails)), seeds, counted)
    return arcs.only(useful[np.argsort(tails[useful], kind="stable")])


def exact_chances(valuation: Influence, ids: Ints) -> list[Fraction]:
    """The probabilities of these arcs as rational numbers."""
    _, _, values, in_degrees = _listed(valuation)
    default = 1 if valuation.probability is None else valuation.probability

    def chance(arc: int) -> Fraction:
        if not np.isnan(values[arc]):
            return exact(float(values[arc]))
        return Fraction(1, int(in_degrees[arc])) if isinstance(default, str) else exact(default)

    return [chance(arc) for arc in ids.tolist()]
