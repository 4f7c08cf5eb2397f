"""What the results that put workers in firms have in common."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pspe import tolerances
from pspe.answer import FrozenAnswer, abridged, show
from pspe.equilibrium.market import require_game
from pspe.errors import InputError
from pspe.game import Game, Outcome

NAMED = 5
"""Winners, and items of each, in a sentence. The table has them all."""


@dataclass(frozen=True)
class FirmResult:
    """A firm's team. `profit` is None without salaries.

    `pay`, what the firm itself pays each member, is given only when workers have preferences.
    `positions` says who sits where, for a firm that has positions. A member in none is in reserve.
    """

    name: str
    workers: Mapping[str, int]
    value: float
    profit: float | None = None
    pay: Mapping[str, float] | None = None
    positions: Mapping[str, Mapping[str, int]] | None = None

    @property
    def _paid(self) -> float:
        return tolerances.difference(self.value, self.profit or 0.0)

    def to_dict(self) -> dict[str, Any]:
        """The entry of ``firms`` in a JSON document."""
        entry = {"name": self.name, "workers": dict(self.workers), "value": self.value, "profit": self.profit}
        if self.positions is not None:
            entry["positions"] = {position: dict(people) for position, people in self.positions.items()}
        return entry if self.pay is None else entry | {"pay": dict(self.pay)}


def winners_sentence(
    firms: Iterable[FirmResult],
    opening: str = "Winners",
    profits: Mapping[str, tuple[float, float]] | None = None,
) -> str:
    """Who wins what in a sale, with what each pays or, without prices, what it bid. The largest come first.

    With the ranges of the `profits`, each payment is a range.
    """

    def terms(firm: FirmResult) -> str:
        if profits is None:
            return f"{'bid' if firm.profit is None else 'pays'} {show(firm._paid)}"
        ends = (show(tolerances.difference(firm.value, profit)) for profit in reversed(profits[firm.name]))
        return f"pays {' to '.join(dict.fromkeys(ends))}"

    won = sorted((firm for firm in firms if firm.workers), key=lambda firm: -firm._paid)
    parts = [f"{firm.name} {terms(firm)} for {abridged(firm.workers, NAMED)}" for firm in won[:NAMED]]
    if len(won) > NAMED:
        parts.append(f"and {len(won) - NAMED:,} more")
    return f"{opening}: {'; '.join(parts) or 'none'}."


def welfare_terms(firms: Iterable[FirmResult], welfare: float) -> list[str]:
    """How the welfare follows from the values in the table, where it is not their sum."""
    value = math.fsum(firm.value for firm in firms)
    if abs(value - welfare) <= tolerances.STABLE * max(abs(value), abs(welfare)):
        return []
    terms = (
        f"less {show(value - welfare)} in reservation wages, net of any preferences"
        if value > welfare
        else f"plus {show(welfare - value)} in preferences, net of any reservation wages"
    )
    return [f"That welfare is the teams' value of {show(value)}, {terms}."]


class Placement(FrozenAnswer):
    """A result with a team for each firm, and perhaps `salaries`."""

    firms: tuple[FirmResult, ...]

    def _winners(self) -> list[str]:
        return [winners_sentence(self.firms, "Winners" if self.complete else "Winners so far")]

    @property
    def outcome(self) -> Outcome:
        """The teams, and the salaries if there are any, for `check` and `prices`."""
        salaries, fee = (getattr(self, key, None) for key in ("salaries", "entry_fee"))
        return Outcome([firm.workers for firm in self.firms], salaries, entry_fee=fee)


def breach_words(breach: Mapping[str, Any]) -> str:
    """A limit that a team breaks, as part of a sentence."""
    side = "below the minimum" if breach["side"] == "min" else "above the maximum"
    figures = f"{show(breach['total'])} is {side} of {show(breach['bound'])}"
    return f"the team of {breach['firm']} breaks its limits[{breach['limit']}], as {figures}"


def as_outcome(
    outcome: Outcome | Placement, game: Game, place: str = "outcome", *, salaries: bool = True
) -> Outcome:
    """The outcome itself or that of a result, checked against the game; without `salaries`, its teams alone."""
    if isinstance(outcome, Placement):
        outcome = outcome.outcome
    if not isinstance(outcome, Outcome):
        cause = f"must be an Outcome or a result with teams, not {type(outcome).__name__}"
        raise InputError(f"{cause}; pspe.load_outcome reads one from a file", place)
    if not salaries:
        outcome = Outcome(outcome.teams, None, outcome.names)
    outcome.validate(require_game(game))
    return outcome
