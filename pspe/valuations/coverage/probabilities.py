"""The arcs of an influence valuation, with every option applied."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from pspe.tolerances import ROUNDING
from pspe.validation import Number, exact
from pspe.valuations.coverage.graphs import Influence, listed_arcs, stated_arcs
from pspe.valuations.coverage.incidence import Flags, offsets, sums
from pspe.valuations.oracle import Floats, Ints


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arcs of positive probability in order of tail.

    `ids` tells the arcs apart whichever of them are kept: arc i of the network has id i, and
    its mirror image follows all of those. `seeds` holds the node of each worker, and `counted`
    says which nodes have a value. Each arc is an independent chance, unless they are `exclusive`:
    then at most one into each node is live, which gives the spread of linear thresholds (Kempe,
    Kleinberg and Tardos).
    """

    tails: Ints
    heads: Ints
    chances: Floats
    ids: Ints
    seeds: Ints
    counted: Flags
    exclusive: bool = False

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


def rounded_up(valuation: Influence) -> int:
    """How many nodes have weights that pass 1 in the decimals given, and so are scaled down to it."""
    if valuation.model != "threshold":
        return 0
    _, heads, weights = stated_arcs(valuation)
    return int((np.bincount(heads, weights) > 1 + ROUNDING).sum())


def _positions(valuation: Influence, workers: Sequence[str]) -> dict[str, int]:
    """The network's nodes, and then the workers that it lacks."""
    return {node: i for i, node in enumerate(dict.fromkeys([*valuation.network.nodes, *workers]))}


def node_worths(valuation: Influence, workers: Sequence[str]) -> list[Number] | None:
    """What each node of `arcs_of` counts for, if the valuation gives them values."""
    if (values := valuation.node_values) is None:
        return None
    ignored = set() if valuation.count_workers else set(workers)
    return [0 if node in ignored else values.get(node, 0) for node in _positions(valuation, workers)]


def arcs_of(valuation: Influence, workers: Sequence[str]) -> Arcs:
    """The arcs of the valuation. A worker that is not in the network gets a node without arcs."""
    index = _positions(valuation, workers)
    seeds = np.array([index[worker] for worker in workers], np.int64)
    worths = node_worths(valuation, workers)
    counted = np.ones(len(index), np.bool_) if worths is None else np.array(worths, np.float64) > 0
    counted[seeds] &= valuation.count_workers
    tails, heads, chances = stated_arcs(valuation)
    if exclusive := valuation.model == "threshold":
        chances = chances / np.maximum(sums(heads, chances, len(index)), 1)[heads]
    useful = np.flatnonzero(chances > 0)
    arcs = Arcs(tails, heads, chances, np.arange(len(tails)), seeds, counted, exclusive)
    return arcs.only(useful[np.argsort(tails[useful], kind="stable")])


def exact_chances(valuation: Influence, ids: Ints) -> list[Fraction]:
    """The probabilities of these arcs as rational numbers."""
    tails, heads, values, in_degrees = listed_arcs(valuation)
    default = 1 if valuation.probability is None else valuation.probability

    def chance(arc: int) -> Fraction:
        if not np.isnan(values[arc]):
            return exact(float(values[arc]))
        return Fraction(1, int(in_degrees[arc])) if isinstance(default, str) else exact(default)

    if valuation.model != "threshold":
        return [chance(arc) for arc in ids.tolist()]
    totals = dict.fromkeys(heads[ids].tolist(), Fraction(0))
    for arc in np.flatnonzero(np.isin(heads, heads[ids]) & (tails != heads)).tolist():
        totals[heads[arc]] += chance(arc)
    return [chance(arc) / max(totals[heads[arc]], Fraction(1)) for arc in ids.tolist()]
