"""What one team is worth to each firm."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pspe.analysis.firms import copy_finder
from pspe.analysis.individual_salaries import by_name
from pspe.answer import FrozenAnswer, Table, show
from pspe.equilibrium.disaggregation import notes_on
from pspe.equilibrium.evidence import run_for
from pspe.equilibrium.market import Market
from pspe.equilibrium.sampling_error import sampled_firms
from pspe.errors import InputError
from pspe.game import Auction, Firm, Game, Worker, require_whole_sale, subject_of
from pspe.run import Callback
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
    """What one team is worth to the firms, before any pay.

    Attributes
    ----------
    workers : mapping of str to int
        The team.
    firms : tuple of FirmValue
        Each firm's `name` and `value`. A value that rests on sampled cascades also has its `standard_error` and the
        number of `samples`.
    notes : tuple of str
        Remarks on the input, and on limits that the team breaks.
    """

    workers: Mapping[str, int]
    firms: tuple[FirmValue, ...]
    notes: tuple[str, ...] = ()

    def _sentences(self) -> list[str]:
        best = max(self.firms, key=lambda firm: firm.value)
        error = "" if best.standard_error is None else f" (standard error {best.standard_error:.3g})"
        most = f", and to no {self._words.firm} more" if len(self.firms) > 1 else ""
        return [f"The {self._words.team} is worth {show(best.value)}{error} to {best.name}{most}."]

    def tables(self) -> list[Table]:
        width = 4 if any(firm.samples for firm in self.firms) else 2
        columns = ("firm", "value", "standard error", "samples")[:width]
        rows = [
            (f.name, f.value, f.standard_error and float(f"{f.standard_error:.3g}"), f.samples)[:width]
            for f in self.firms
        ]
        return [Table("Values", columns, rows)]


def team_value(
    game: Game,
    team: TeamLike,
    firm: str | None = None,
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> TeamValue:
    """Find what a team is worth to each firm.

    If the team breaks a firm's limits, only its best allowed part counts, and a note says so. A sampled value is the
    one that `solve` works with.

    Parameters
    ----------
    game : Game
        A labour market or a sale.
    team : iterable of str, or mapping of str to int
        The workers' names, in which a name may repeat, or how many people of each name there are.
    firm : str, optional
        The name of the only firm to ask. By default all are asked.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    TeamValue

    Raises
    ------
    InputError
        If the game does not have these people or this firm, or is a tender.

    Examples
    --------
    >>> print(pspe.team_value(pspe.example("studios"), ["director", "junior"], "major"))
    The team is worth 285 to major.
    """
    run, members = run_for(game, "highs", time_limit, progress), as_team(team, "team")
    words = run.words
    for name, n in members.items():
        if n > (have := game.workers[game.position(name, "team")].count):
            raise InputError(f"has {n} of {name!r}, but the game has {have}", "team")
    firms = [replace(entry, count=1) for entry in _chosen(game, firm)]
    require_whole_sale(game, f"the value of a {words.team}")
    plain = Game(
        [Worker(w.name, w.weight, w.count) for w in game.workers],
        firms,
        notes=game.notes,
        auction=game.auction and Auction(),
    )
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
            part = show(by_name(market, parts[i], members)) if parts[i] else words.nobody
            notes += (
                f"The {words.team} breaks the limits of {entry.name}, "
                f"so only its best allowed part counts: {part}.",
            )
    if game.has_preferences:
        notes += (
            f"These are the {words.firms}' own values: "
            f"{words.reservation_wages} and preferences are no part of them.",
        )
    return TeamValue(
        workers=dict(members),
        firms=tuple(
            FirmValue(entry.name, values[i], errors.get(i), sampled[i].samples if i in sampled else None)
            for entry, i in zip(firms, market.firm_types, strict=True)
        ),
        notes=notes,
        _subject=subject_of(game),
    )


def _chosen(game: Game, firm: str | None) -> list[Firm]:
    if firm is None:
        return list(game.firms)
    _, entry = game.copies[copy_finder(game, "firm")(firm)[0]]
    return [game.firms[entry]]
