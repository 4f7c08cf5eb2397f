"""What the results that put workers in firms have in common."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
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


def welfare_terms(firms: Iterable[FirmResult], welfare: float, preferences: float = 0.0) -> list[str]:
    """How the welfare follows from the teams' values and the `preferences` of the hired, if it is not their value."""
    value = math.fsum(firm.value for firm in firms)
    noise = tolerances.STABLE * max(abs(value), abs(welfare))
    if abs(value - welfare) <= noise:
        return []
    wages = value + preferences - welfare
    terms = [f"less {show(wages)} in reservation wages"] if wages > noise else []
    if preferences:
        terms.append(f"{'plus' if preferences > 0 else 'less'} {show(abs(preferences))} in preferences")
    return [f"That welfare is the teams' value of {show(value)}, {' and '.join(terms)}."]


@dataclass(frozen=True, kw_only=True)
class Welfare(FrozenAnswer):
    """A result with the `welfare` of some teams, and a proved `welfare_bound` on that of any optimal partition.

    Under wage floors the teams are chosen by firms that must pay the floors, and `best_for_firms` says whether they
    are proved best for those firms. Other teams may suit the firms as well, and differ in welfare and employment.
    `welfare_range` and `employment_range` are the least and the most over all such teams, which are the teams of
    all equilibria if there are any. A range is None if it is not proved, or if the game has no floor.
    """

    welfare: float
    welfare_bound: float | None
    welfare_range: tuple[float, float] | None = None
    employment_range: tuple[int, int] | None = None
    best_for_firms: bool | None = None

    @property
    def teams_proved(self) -> bool:
        """Whether the teams are proved to solve ILP(G), in which a wage floor counts as a cost."""
        return self.welfare == self.welfare_bound if self.best_for_firms is None else self.best_for_firms

    def _welfare_fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Welfare)}

    def _with_ranges(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """The document with the keys that belong to wage floors if the game has any, and otherwise without them."""
        floors = {
            "welfare_range": self.welfare_range and list(self.welfare_range),
            "employment_range": self.employment_range and list(self.employment_range),
            "best_for_firms": self.best_for_firms,
        }
        plain = {key: value for key, value in document.items() if key not in floors}
        return plain if self.best_for_firms is None else plain | floors

    def _ties(self) -> list[str]:
        """What the other teams that suit the firms as well come to, unless it is the same."""
        if not self.best_for_firms:
            return []
        moving = [
            f"{name} from {show(ends[0])} to {show(ends[1])}"
            for name, ends in (("welfare", self.welfare_range), ("employment", self.employment_range))
            if ends and ends[0] != ends[1]
        ]
        lines = [f"Other teams suit the firms just as well, with {' and '.join(moving)}."] if moving else []
        if self.welfare_range is None:
            lines.append(
                "It is not proved whether other teams that suit the firms as well differ in welfare. "
                f"None has more than {show(self.welfare_bound)}."
            )
        if self.employment_range is None:
            lines.append("It is not proved whether teams that suit the firms as well differ in employment.")
        return lines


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
