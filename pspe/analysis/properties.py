"""Whether each valuation is monotone, concave, submodular and gross substitutes, and how sparse."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from pspe.analysis.value_tables import LISTED_TEAMS
from pspe.analysis.weighted import loads_of
from pspe.analysis.witnesses import Box, Breach, box_size
from pspe.answer import show
from pspe.equilibrium.market import Market, require_game
from pspe.game import Game, families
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
    """What holds for one firm of the game file.

    None stands for a property without meaning for the class, or for one listed in `not_checked`.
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
        witnesses = {
            name: {key: part if key == "text" else list(part) for key, part in asdict(witness).items()}
            for name, witness in self.witnesses.items()
        }
        return vars(self) | {"witnesses": witnesses, "not_checked": list(self.not_checked)}


def sparsity(game: Game) -> dict[str, int]:
    """For each firm on a network or a graph, the most workers that can reach one node or share one edge."""
    roster = Roster(require_game(game).workers)
    found = (
        (firm.name, family.sparsity(roster)) for firm, family in zip(game.firms, families(game), strict=True)
    )
    return {firm: most for firm, most in found if most is not None}


def valuation_properties(
    game: Game, time_limit: float | None = None, *, progress: Callback = None
) -> tuple[Properties, ...]:
    """The properties of each firm's valuation, with a witness for each that fails.

    What the class does not settle is put to every team, as long as the workers that matter to the
    firm make at most 65,536. Past that, a property is not checked unless a short search refutes it.
    """
    run = Run(time_limit=time_limit, progress=progress)
    return properties_in(Market(game, run), run)


def properties_in(market: Market, run: Run) -> tuple[Properties, ...]:
    """`valuation_properties` for a market that is already built."""
    game, sparsities = market.game, sparsity(market.game)
    run.report("examining the valuations")
    found = [_examine(market, i, sparsities, run) for i in range(len(market.oracles))]
    kinds = {entry: i for (_, entry), i in zip(game.copies, market.firm_types, strict=True)}
    return tuple(replace(found[kinds[entry]], firm=firm.name) for entry, firm in enumerate(game.firms))


def _examine(market: Market, i: int, sparsities: Mapping[str, int], run: Run) -> Properties:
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
    """Sets of teams to search, the small ones first, and whether each stands for all teams."""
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
    base, *extra = map(Counter, market.named([breach.team, *(((j, 1),) for j in breach.extra)]))
    sides = [[dict(sum((extra[p] for p in added), base)) for added in side] for side in breach.sides]
    values = [[oracle.value(market.team(team)) for team in side] for side in sides]
    first, *others = (
        " + ".join(f"v({show(team)})" for team in side) + f" = {show(math.fsum(worth))}"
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
