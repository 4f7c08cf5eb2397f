"""Whether each valuation is monotone, concave, submodular and gross substitutes, and how sparse it is.

A family of valuations often has a property by its very form, and its oracle's traits then say so. Any other property
is tested by the local conditions of `pspe.analysis.witnesses`: first among a few teams, where a counterexample is
usually found at once, and then on every team if there are at most 65,536. So a property is reported true only with a
proof, and false only with a witness. Anything else is reported as not checked.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pspe.analysis.firms import plain_market
from pspe.analysis.value_tables import LISTED_TEAMS
from pspe.analysis.weighted import loads_of
from pspe.analysis.witnesses import Box, Breach, box_size
from pspe.answer import document_of, show
from pspe.equilibrium.evidence import run_for
from pspe.equilibrium.market import Market, require_game
from pspe.game import Game, families, vocabulary_of
from pspe.run import Callback, OutOfTime, Run
from pspe.valuations import Roster, family_of
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Oracle, Team, change
from pspe.valuations.weighted.curve import Curve, Loads

SEARCHED = ("monotone", "submodular", "gross_substitutes")
PROBED_TEAMS, PROBED_BIDS = 256, 20
"""Where a witness is sought first, and at any size: among a few teams, and just short of a few bids."""


@dataclass(frozen=True)
class Witness:
    """Values that break a property: those of `teams` or, for concavity, those at three `weights`."""

    text: str
    values: tuple[float, ...]
    teams: tuple[Mapping[str, int], ...] = ()
    weights: tuple[float, ...] = ()


@dataclass(frozen=True)
class Properties:
    """The properties of one firm's valuation.

    A property is None if it has no meaning for this class of valuation, or if it is listed in `not_checked`.

    Attributes
    ----------
    firm : str
        The firm's name.
    monotone : bool or None
        Whether one more worker never lowers a team's value.
    concave : bool or None
        For a curve of the total weight or the head count, whether its steps never grow.
    submodular : bool or None
        Whether a worker never adds more to a larger team than to a part of it.
    gross_substitutes : bool or None
        Whether the firm keeps wanting a worker when the salaries of others rise.
    sparsity : int or None
        For a network or a graph, the most workers that can reach one node or share one edge.
    witnesses : mapping of str to Witness
        For each property that fails, values that show it: a `text`, the `values`, and their `teams` or `weights`.
    not_checked : tuple of str
        The properties that were neither proved nor refuted.
    """

    firm: str
    monotone: bool | None
    concave: bool | None
    submodular: bool | None
    gross_substitutes: bool | None
    sparsity: int | None
    witnesses: Mapping[str, Witness]
    not_checked: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The entry of ``valuations`` in a JSON document."""
        return document_of(self)


def sparsity(game: Game) -> dict[str, int]:
    """Find the most workers that can reach one node, or share one edge, for each firm that has a network or a graph.

    Parameters
    ----------
    game : Game
        Any game. Firms with other valuations are left out of the answer.

    Returns
    -------
    dict of str to int
        The sparsity by the firm's name.

    Raises
    ------
    InputError
        If `game` is not a game.

    Examples
    --------
    >>> set(pspe.sparsity(pspe.example("three-sparse")).values())
    {3}
    """
    roster = Roster(require_game(game).workers, words=vocabulary_of(game))
    found = (
        (firm.name, family.sparsity(roster)) for firm, family in zip(game.firms, families(game), strict=True)
    )
    return {firm: most for firm, most in found if most is not None}


def valuation_properties(
    game: Game, time_limit: float | None = None, *, progress: Callback = None
) -> tuple[Properties, ...]:
    """Find the properties of each firm's valuation, with a witness for each one that fails.

    A property that the class of the valuation does not settle is tested on every team, as long as the workers who
    matter to the firm make at most 65,536 teams. Past that it is not checked, unless a short search refutes it.

    Parameters
    ----------
    game : Game
        A labour market, or a sale without a limit on the winners.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit. What is left over is not checked.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    tuple of Properties
        One for each firm, in the game's order.

    Raises
    ------
    InputError
        If the game is a tender or limits its winners.

    Examples
    --------
    >>> pair = pspe.Firm("band", pspe.Xor([(["drums", "bass"], 5)]))
    >>> (found,) = pspe.valuation_properties(pspe.Game(["drums", "bass"], [pair]))
    >>> found.monotone, found.submodular
    (True, False)
    """
    run = run_for(game, "highs", time_limit, progress)
    return properties_in(plain_market(game, run), run)


def properties_in(market: Market, run: Run) -> tuple[Properties, ...]:
    """`valuation_properties` for a market that is already built."""
    game, sparsities = market.game, sparsity(market.game)
    run.report("examining the valuations")
    found = [_examine(market, i, sparsities, run) for i in range(len(market.oracles))]
    kinds = {entry: i for (_, entry), i in zip(game.copies, market.firm_types, strict=True)}
    return tuple(replace(found[kinds[entry]], firm=firm.name) for entry, firm in enumerate(game.firms))


def _examine(market: Market, i: int, sparsities: Mapping[str, int], run: Run) -> Properties:
    """The properties of the market's firm type `i`."""
    firm, oracle = market.game.firms[market.entries[i]], market.oracles[i].gross
    known, witnesses, concave = {name: True for name in SEARCHED if getattr(oracle.traits, name)}, {}, None
    if not firm.limits and (measure := family_of(firm.valuation).measure):
        bend = _bend(firm.valuation, loads_of(market.game, measure))
        concave, witnesses = bend is None, {"concave": bend} if bend else {}
    with suppress(OutOfTime):
        for base, room, whole in _boxes(oracle):
            if len(known) == len(SEARCHED):
                break
            box = Box(oracle, base, room, run)
            for name, search in zip(
                SEARCHED, (box.falling, box.complements, box.lone_best_split), strict=True
            ):
                if name not in known and (breach := search()):
                    failed = {name, "gross_substitutes"} if name == "submodular" else {name}
                    for key in failed - known.keys():
                        known[key], witnesses[key] = False, _witness(market, oracle, breach)
                elif whole:
                    known.setdefault(name, True)
    return Properties(
        firm.name,
        known.get("monotone"),
        concave,
        known.get("submodular"),
        known.get("gross_substitutes"),
        sparsities.get(firm.name),
        dict(sorted(witnesses.items())),
        tuple(name for name in SEARCHED if name not in known),
    )


def _size(team: Team) -> int:
    return sum(n for _, n in team)


def _boxes(oracle: Oracle) -> Iterator[tuple[Team, dict[int, int], bool]]:
    """Yield the sets of teams to search, the small ones first.

    Each is a base team, how many of each type may be added to it, and whether it covers all the teams that matter.
    """
    for team in [team for team in Forms.of(oracle).shortlist() or () if _size(team) > 1][:PROBED_BIDS]:
        last = {j: min(n, 2) for j, n in team[:3]}
        yield change(tuple(last.items()), team), last, False
    useful, few = {j: n for j, n in oracle.useful().items() if n}, dict[int, int]()
    if box_size(useful) <= LISTED_TEAMS:
        yield (), useful, True
        return
    for j, n in useful.items():
        if box_size(few | {j: min(n, 2)}) > PROBED_TEAMS:
            break
        few[j] = min(n, 2)
    yield (), few, False


def _witness(market: Market, oracle: Oracle, breach: Breach) -> Witness:
    """Write a breach out with the workers' names and the values on both sides."""
    base, *extra = map(Counter, market.named([breach.team, *(((j, 1),) for j in breach.extra)]))
    sides = [[dict(sum((extra[p] for p in added), base)) for added in side] for side in breach.sides]
    values = [[oracle.value(market.team(team)) for team in side] for side in sides]
    nobody = vocabulary_of(market.game).nobody
    first, *others = (
        " + ".join(f"v({show(team) if team else nobody})" for team in side) + f" = {show(math.fsum(worth))}"
        for side, worth in zip(sides, values, strict=True)
    )
    text = f"{first} exceeds {' and '.join(dict.fromkeys(others))}"
    return Witness(text, tuple(itertools.chain(*values)), teams=tuple(itertools.chain(*sides)))


def _bend(valuation: object, loads: Loads) -> Witness | None:
    """Three neighbouring weights at which the curve bends upwards, if there are any."""
    curve = Curve(valuation, loads.unit, loads.total)
    if (start := curve.bend()) is None:
        return None
    at = tuple(float(load * loads.unit) for load in range(start, start + 3))
    (v0, v1, v2), (w0, w1, w2) = curve(np.arange(start, start + 3)).tolist(), map(show, at)
    text = f"v({w2}) − v({w1}) = {show(v2 - v1)} exceeds v({w1}) − v({w0}) = {show(v1 - v0)}"
    return Witness(text, (v0, v1, v2), weights=at)
