"""Between synergy graphs and 2-sparse networks, which describe the same valuations."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from pspe.equilibrium.market import require_game
from pspe.errors import InputError, TooLargeError
from pspe.game import AnyValuation, Game, Influence, Synergy
from pspe.run import Run
from pspe.validation import Number
from pspe.valuations.coverage import coverage_of, exact_coverage, network_sparsity
from pspe.valuations.coverage.exact_influence import UNCERTAIN_ARCS
from pspe.valuations.coverage.masks import as_integers, sizes
from pspe.valuations.coverage.probabilities import arcs_of
from pspe.valuations.coverage.spread import reach

Sets = Mapping[int, Fraction]
"""A coverage: the weight of each set of workers, as a bit mask."""

BUILT_NODES = 500_000
"""Nodes in a network that is built from weights, one for each unit: its file stays readable."""


def to_synergy(game: Game) -> Game:
    """The game with each 2-sparse network replaced by the synergy graph of the same values.

    An edge weighs the expected number of nodes that both its ends reach in the same cascade. For a
    sampled network that is the mean over its samples, so the graph is the game that `solve` solves.
    """
    names, made, notes = list(require_game(game).index), {}, []
    for network, i in _graphs(game, Influence).items():
        assert isinstance(network, Influence)
        if network_sparsity(network, names) > 2:
            cause = f"is not 2-sparse, so no synergy graph is made from it: {_crowded(network, names)}"
            raise InputError(cause, f"firms[{i}].valuation")
        edges = []
        for mask, weight in exact_coverage(network, names).items():
            ends = list(_members(mask))
            edges.append((ends[0], ends[-1], weight))
        made[network] = Synergy([(names[a], names[b], weight) for a, b, weight in sorted(edges)], names)
        if samples := coverage_of(network, names, Run()).samples:
            notes.append(f"The weights for {game.firms[i].name} are means over {samples:,} sampled cascades.")
    return _with_valuations(game, made, notes)


def to_influence(game: Game) -> Game:
    """The game with each synergy graph replaced by a 2-sparse network of the same values.

    Whole weights give a certain network, and a fraction is a node reached by chance. An edge lighter
    than 1 needs a self-loop at one end to fill its node; without one, all values are multiplied by a
    whole number, and a note says so.
    """
    names, graphs = list(require_game(game).index), _graphs(game, Synergy)
    sets = {graph: exact_coverage(graph, names) for graph in graphs}
    factor, notes = math.lcm(*map(_factor, sets.values())), []
    if factor > 1:
        if game.has_preferences or not all(isinstance(firm.valuation, Synergy) for firm in game.firms):
            cause = f"a network needs larger or whole weights; multiply all values in the game by {factor:,}"
            raise InputError(cause, "firms")
        notes.append(f"All values are multiplied by {factor:,}, since a network counts whole nodes.")
    made = {
        graph: network_of({mask: weight * factor for mask, weight in weights.items()}, names)
        for graph, weights in sets.items()
    }
    return _with_valuations(game, made, notes)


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
        tails = [names[j] for j in _members(mask)]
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
            unsure, sure = sorted(_members(mask), key=lambda j: rest.get(1 << j, 0))
            if rest.get(1 << sure, 0) >= 1 - weight:
                rest[1 << sure] -= 1 - rest.pop(mask)
                light.append((sure, unsure, weight))
    return light, rest


def _factor(sets: Sets) -> int:
    """The multiple of these weights that `network_of` can build and that is then valued exactly."""
    light, rest = _light_edges(sets)
    factor = 1
    if any(weight < 1 for mask, weight in rest.items() if mask.bit_count() > 1):
        factor = math.ceil(1 / min(weight for mask, weight in sets.items() if mask.bit_count() > 1))
    if len(light) + sum(weight.denominator > 1 for weight in rest.values()) > UNCERTAIN_ARCS:
        return math.lcm(*(weight.denominator for weight in sets.values()))
    return factor


def _members(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _graphs(game: Game, kind: type[Synergy | Influence]) -> dict[Synergy | Influence, int]:
    """The different valuations of this class, each with the first firm that has it."""
    if not any(isinstance(firm.valuation, Synergy | Influence) for firm in game.firms):
        raise InputError("none has a synergy graph or an influence network to convert", "firms")
    found: dict[Synergy | Influence, int] = {}
    for i, firm in enumerate(game.firms):
        if isinstance(firm.valuation, kind):
            found.setdefault(firm.valuation, i)
    return found


def _with_valuations(game: Game, made: Mapping[Any, AnyValuation], notes: list[str]) -> Game:
    firms = [
        replace(firm, valuation=made.get(firm.valuation, firm.valuation))
        if isinstance(firm.valuation, Synergy | Influence)
        else firm
        for firm in game.firms
    ]
    # A file keeps no notes, so what changes the meaning of its numbers goes in the description too.
    description = " ".join(filter(None, [game.description, *(f"({note})" for note in notes)]))
    return Game(game.workers, firms, description, [*game.notes, *notes])


def _crowded(network: Influence, names: Sequence[str]) -> str:
    """A node that more than two workers reach, found with as few workers as it takes."""
    arcs, tried = arcs_of(network, names), 64
    while True:
        reached = reach(arcs, arcs.seeds[:tried], Run())
        for row in np.flatnonzero((sizes(reached.masks) > 2) & arcs.counted[reached.nodes])[:1]:
            a, b, c, *_ = (names[j] for j in _members(as_integers(reached.masks[row : row + 1])[0]))
            return f"{a!r}, {b!r} and {c!r} all reach the node {network.network.nodes[reached.nodes[row]]!r}"
        tried *= 2
