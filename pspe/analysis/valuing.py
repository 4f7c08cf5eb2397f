"""What one team is worth to each firm."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from pspe.analysis.firms import copy_finder
from pspe.analysis.individual_salaries import by_name
from pspe.answer import FrozenAnswer, Table, show
from pspe.equilibrium.disaggregation import notes_on
from pspe.equilibrium.market import Market, require_game
from pspe.equilibrium.sampling_error import sampled_firms
from pspe.errors import InputError
from pspe.game import Firm, Game, Worker, require_plain_sale
from pspe.run import Callback, Run
from pspe.valuations.roster import TeamLike, as_team


@dataclass(frozen=True)
class FirmValue:
    """A firm's value for the team. The standard error and the samples are None when it is exact."""

    name: str
    value: float
    standard_error: float | None = None
    samples: int | None = None


@dataclass(frozen=True, kw_only=True)
class TeamValue(FrozenAnswer):
    """A team and its value to each firm of the game file, before any pay."""

    workers: Mapping[str, int]
    firms: tuple[FirmValue, ...]
    notes: tuple[str, ...] = ()

    def _sentences(self) -> list[str]:
        best = max(self.firms, key=lambda firm: firm.value)
        error = "" if best.standard_error is None else f" (standard error {best.standard_error:.3g})"
        most = ", and to no firm more" if len(self.firms) > 1 else ""
        return [f"The team is worth {show(best.value)}{error} to {best.name}{most}."]

    def tables(self) -> list[Table]:
        width = 4 if any(firm.samples for firm in self.firms) else 2
        columns = ("firm", "value", "standard error", "samples")[:width]
        rows = [
            (f.name, f.value, f.standard_error and float(f"{f.standard_error:.3g}"), f.samples)[:width]
            for f in self.firms
        ]
        return [Table("Values", columns, rows)]

    def _document(self) -> dict[str, Any]:
        return {"workers": dict(self.workers), "firms": [asdict(firm) for firm in self.firms]}


def team_value(
    game: Game,
    team: TeamLike,
    firm: str | None = None,
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> TeamValue:
    """What the team (names with repeats, or name → how many) is worth to each firm, or to the one named.

    A sampled value is the one that `solve` works with, and comes with its standard error.
    """
    run, members = Run(time_limit=time_limit, progress=progress), as_team(team, "team")
    for name, n in members.items():
        if n > (have := require_game(game).workers[game.position(name, "team")].count):
            raise InputError(f"has {n} of {name!r}, but the game has {have}", "team")
    firms = [replace(entry, count=1) for entry in _chosen(require_game(game), firm)]
    if game.is_tender:
        require_plain_sale(game, "the value of a team")
    plain = Game([Worker(w.name, w.weight, w.count) for w in game.workers], firms, notes=game.notes)
    market = Market(plain, run)
    hired, sampled = market.team(members), sampled_firms(market)
    parts = [oracle.allowed_part(hired) for oracle in market.oracles]
    values, errors = [oracle.value(part) for oracle, part in zip(market.oracles, parts, strict=True)], {}
    for i, sampler in sampled.items():
        if (samples := sampler.samples) > 1:
            errors[i] = float(
                np.std(sampler.draws([parts[i]], samples, run, fresh=False), ddof=1)
            ) / math.sqrt(samples)
    notes = notes_on(plain)
    for entry, i in zip(firms, market.firm_types, strict=True):
        if parts[i] != hired:
            part = show(by_name(market, parts[i], members)) if parts[i] else "nobody"
            notes += (
                f"The team breaks the limits of {entry.name}, so only its best allowed part counts: {part}.",
            )
    if game.has_preferences:
        notes += ("These are the firms' own values: reservation wages and preferences are no part of them.",)
    return TeamValue(
        workers=dict(members),
        firms=tuple(
            FirmValue(entry.name, values[i], errors.get(i), sampled[i].samples if i in sampled else None)
            for entry, i in zip(firms, market.firm_types, strict=True)
        ),
        notes=notes,
    )


def _chosen(game: Game, firm: str | None) -> list[Firm]:
    if firm is None:
        return list(game.firms)
    _, entry = game.copies[copy_finder(game, "firm")(firm)[0]]
    return [game.firms[entry]]
