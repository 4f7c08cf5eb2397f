"""Two constructions of Meir and Tennenholtz, which turn synergy and influence into each other.

If no node of a network can be reached by more than two workers, its coverage has masks of one or two workers,
and those are the edges of a synergy graph. In the other direction, a mask of weight w becomes w nodes that
exactly its workers reach, with a probability for the fraction that is left.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from pspe.errors import InputError, TooLargeError
from pspe.run import Run
from pspe.validation import Number
from pspe.valuations.coverage.build import exact_coverage, network_sparsity
from pspe.valuations.coverage.exact_influence import UNCERTAIN_ARCS
from pspe.valuations.coverage.graphs import Influence, Synergy
from pspe.valuations.coverage.masks import as_integers, bits, sizes
from pspe.valuations.coverage.probabilities import arcs_of
from pspe.valuations.coverage.spread import reach

Sets = Mapping[int, Fraction]
"""A coverage: the weight of each set of workers, as a bit mask."""

BUILT_NODES = 500_000
"""Nodes in a network that is built from weights, one for each unit: its file stays readable."""


def graph_of(network: Influence, names: Sequence[str]) -> Synergy:
    """The synergy graph with the values of a 2-sparse network."""
    if network_sparsity(network, names) > 2:
        raise InputError(f"is not 2-sparse, so no synergy graph is made from it: {_crowded(network, names)}")
    sets = ((list(bits(mask)), weight) for mask, weight in exact_coverage(network, names).items())
    edges = sorted((ends[0], ends[-1], weight) for ends, weight in sets)
    return Synergy([(names[a], names[b], weight) for a, b, weight in edges], names)


def network_of(sets: Sets, names: Sequence[str]) -> Influence:
    """A network in which each set of workers, and nobody else, reaches as many nodes as its weight."""
    if (size := sum(map(math.ceil, sets.values()))) > BUILT_NODES:
        raise TooLargeError(
            f"the network would need {size:,} nodes, one a unit of weight, and the limit is {BUILT_NODES:,}; "
            "use smaller or rounder weights"
        )
    prefix = "n"
    while any(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in names):
        prefix += "_"
    nodes = (f"{prefix}{number}" for number in itertools.count(1))
    arcs: list[tuple[str, str, Number]] = []
    light, rest = _light_edges(sets)
    for (sure, unsure, weight), head in zip(light, nodes, strict=False):
        arcs += [(names[sure], head, 1), (names[unsure], head, weight)]
    for mask, weight in sorted(rest.items()):
        tails = [names[j] for j in bits(mask)]
        for chance in [1] * int(weight) + [weight % 1] * bool(weight % 1):
            head = next(nodes)
            arcs += [(tail, head, chance) for tail in tails]
            # All later nodes hang from the first, so that the whole set reaches them or none of it does.
            tails = [head] if len(tails) > 1 else tails
    return Influence(arcs, count_workers=False)


def _light_edges(sets: Sets) -> tuple[list[tuple[int, int, Fraction]], Sets]:
    """The edges below 1 that can be a node which one end reaches for sure, and the weights that remain."""
    light, rest = [], dict(sets)
    for mask, weight in sets.items():
        if mask.bit_count() == 2 and weight < 1:
            unsure, sure = sorted(bits(mask), key=lambda j: rest.get(1 << j, 0))
            if rest.get(1 << sure, 0) >= 1 - weight:
                rest[1 << sure] -= 1 - rest.pop(mask)
                light.append((sure, unsure, weight))
    return light, rest


def buildable_multiple(sets: Sets) -> int:
    """The multiple of these weights that `network_of` can build and that is then valued exactly."""
    light, rest = _light_edges(sets)
    factor = 1
    if any(weight < 1 for mask, weight in rest.items() if mask.bit_count() > 1):
        factor = math.ceil(1 / min(weight for mask, weight in sets.items() if mask.bit_count() > 1))
    if len(light) + sum(weight.denominator > 1 for weight in rest.values()) > UNCERTAIN_ARCS:
        return math.lcm(*(weight.denominator for weight in sets.values()))
    return factor


def _crowded(network: Influence, names: Sequence[str]) -> str:
    """A node that more than two workers reach, found with as few workers as it takes."""
    arcs, tried = arcs_of(network, names), 64
    while True:
        reached = reach(arcs, arcs.seeds[:tried], Run())
        for row in np.flatnonzero((sizes(reached.masks) > 2) & arcs.counted[reached.nodes])[:1]:
            a, b, c, *_ = (names[j] for j in bits(as_integers(reached.masks[row : row + 1])[0]))
            return f"{a!r}, {b!r} and {c!r} all reach the node {network.network.nodes[reached.nodes[row]]!r}"
        tried *= 2
