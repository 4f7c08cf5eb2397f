"""Converting between synergy graphs and 2-sparse networks, which describe the same valuations.

Both come down to a weight for each single worker and each pair of workers, which a team earns by hiring anyone of
them. A conversion computes those weights from one form and builds the other form from them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pspe.equilibrium.market import require_game
from pspe.errors import InputError, within
from pspe.game import Game
from pspe.run import Run
from pspe.valuations import Influence, Synergy, family_of
from pspe.valuations.coverage.build import coverage_of, exact_coverage
from pspe.valuations.coverage.constructions import buildable_multiple, graph_of, network_of


def to_synergy(game: Game) -> Game:
    """Replace each 2-sparse influence network by the synergy graph with the same values.

    An edge weighs the expected number of nodes that both its ends reach in the same cascade. For a sampled network
    that is the mean over its samples, so the new game is the one that `solve` solves.

    Parameters
    ----------
    game : Game
        A game with influence networks in which no node can be reached by more than two workers.

    Returns
    -------
    Game
        The same game with graphs in place of networks. Other valuations are kept.

    Raises
    ------
    InputError
        If no firm has a network or a graph, or a network is not 2-sparse.
    """
    names, made, notes = list(require_game(game).index), {}, []
    for network, i in _graphs(game, Influence).items():
        with within(f"firms[{i}].valuation"):
            made[network] = graph_of(network, names)
        if samples := coverage_of(network, names, Run()).samples:
            notes.append(f"The weights for {game.firms[i].name} are means over {samples:,} sampled cascades.")
    return _with_valuations(game, made, notes)


def to_influence(game: Game) -> Game:
    """Replace each synergy graph by a 2-sparse influence network with the same values.

    Whole weights give a network without chance, and a fraction becomes a node that is reached by chance. An edge
    lighter than 1 needs a self-loop at one of its ends to fill that node. Where there is none, all values are
    multiplied by a whole number, and a note says so.

    Parameters
    ----------
    game : Game
        A game with synergy graphs.

    Returns
    -------
    Game
        The same game with networks in place of graphs. Other valuations are kept.

    Raises
    ------
    InputError
        If no firm has a graph or a network, or the values would have to be multiplied while the game has other
        amounts of money that would not be.

    Examples
    --------
    >>> graph = pspe.example("synergy-figure")
    >>> pspe.solve(pspe.to_influence(graph)).welfare == pspe.solve(graph).welfare
    True
    """
    names, graphs = list(require_game(game).index), _graphs(game, Synergy)
    sets = {graph: exact_coverage(graph, names) for graph in graphs}
    factor, notes = math.lcm(*map(buildable_multiple, sets.values())), []
    if factor > 1:
        if game.has_preferences or not all(family_of(firm.valuation).key in graphs for firm in game.firms):
            cause = f"a network needs larger or whole weights; multiply all values in the game by {factor:,}"
            raise InputError(cause, "firms")
        notes.append(f"All values are multiplied by {factor:,}, since a network counts whole nodes.")
    made = {
        graph: network_of({mask: weight * factor for mask, weight in weights.items()}, names)
        for graph, weights in sets.items()
    }
    return _with_valuations(game, made, notes)


def _graphs(game: Game, kind: type[Synergy | Influence]) -> dict[Any, int]:
    """The different valuations of this class, each with the first firm that has it."""
    kinds = [family_of(firm.valuation).describes for firm in game.firms]
    if {Synergy, Influence}.isdisjoint(kinds):
        raise InputError("none has a synergy graph or an influence network to convert", "firms")
    found: dict[Any, int] = {}
    for i, firm in enumerate(game.firms):
        if kinds[i] is kind:
            found.setdefault(firm.valuation, i)
    return found


def _with_valuations(game: Game, made: Mapping[Any, object], notes: list[str]) -> Game:
    firms = [replace(f, valuation=made.get(family_of(f.valuation).key, f.valuation)) for f in game.firms]
    # A file keeps no notes, so what changes the meaning of its numbers goes in the description too.
    description = " ".join(filter(None, [game.description, *(f"({note})" for note in notes)]))
    return Game(game.workers, firms, description, [*game.notes, *notes], game.auction)
