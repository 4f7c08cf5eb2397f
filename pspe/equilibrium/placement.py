"""What the results have in common: each firm's team, the welfare or cost, and the sentences on who wins."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from pspe import tolerances
from pspe.answer import (
    ALWAYS_IN_TENDER,
    NOT_IN_TENDER,
    TENDER_ONLY,
    UNLESS_EMPTY,
    UNLESS_NONE,
    FrozenAnswer,
    Table,
    abridged,
    as_json,
    money,
    show,
)
from pspe.equilibrium.award import (
    AwardLine,
    Terms,
    award_lines,
    award_table,
    baseline_of,
    is_detailed,
    totals_table,
)
from pspe.equilibrium.evidence import Verdict
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.market import require_game
from pspe.errors import InputError
from pspe.game import Game, Outcome
from pspe.validation import Quantity
from pspe.vocabulary import Vocabulary

Status = Verdict | Literal["optimal"]
"""A question that asks for no verdict says ``optimal`` once its optimum is proved."""

NAMED = 5
"""Winners, and items of each, in a sentence about a sale. The table has them all."""

NAMES = 8
"""Names in a sentence that lists nothing else."""

FLOOR_KEYS = "welfare_range", "employment_range", "best_for_firms"


def some(names: Iterable[str]) -> str:
    """The first few names, and how many more there are."""
    return abridged(dict.fromkeys(names, 1), NAMES)


def between(least: float | None, most: float | None) -> str:
    """Bounds on a figure, as part of a sentence."""
    return f"at least {show(least)}" if most is None else f"between {show(least)} and {show(most)}"


def span(least: float | None, most: float | None) -> str:
    """A range that a figure can take, as part of a sentence. None is an end that does not exist."""
    low, high = show(least), show(most)
    return f"{low} or more" if most is None else low if low == high else f"from {low} to {high}"


def winners_sentence(
    firms: Iterable[FirmResult],
    words: Vocabulary,
    how: str = "",
    profits: Mapping[str, tuple[float, float | None]] | None = None,
) -> str:
    """Who wins an auction, and what each pays or is paid. `how` qualifies that, as in "so far" or "as given".

    With the ranges of the `profits`, each payment is a range.
    """

    def paid(firm: FirmResult) -> str | None:
        if profits is None or firm.name not in profits:
            return None if firm.profit is None else show(firm._paid)
        ends = [None if profit is None else firm._paid_with(profit) for profit in profits[firm.name]]
        return span(*ends) if words.is_tender else " to ".join(dict.fromkeys(map(show, reversed(ends))))

    won = [firm for firm in firms if firm.workers]
    if words.is_tender:
        names = ", ".join(firm.name + (f" (paid {amount})" if (amount := paid(firm)) else "") for firm in won)
        who = f"The {'winners are' if len(won) > 1 else 'winner is'} {names}" if won else "Nobody wins"
        return f"{f'There are {len(won):,} winners' if len(won) > NAMES else who}{f', {how}' if how else ''}."
    parts = [
        f"{firm.name} {f'pays {amount}' if (amount := paid(firm)) else f'bid {show(firm.value)}'} "
        f"for {abridged(firm.workers, NAMED)}"
        for firm in sorted(won, key=lambda firm: -firm._paid)[:NAMED]
    ]
    if len(won) > NAMED:
        parts.append(f"and {len(won) - NAMED:,} more")
    return f"{f'Winners {how}'.strip()}: {'; '.join(parts) or 'none'}."


def no_award(reason: str | None) -> str:
    """The verdict on a tender that is infeasible."""
    return f"No award is possible: {reason}."


@dataclass(frozen=True, kw_only=True)
class Welfare(FrozenAnswer):
    """A result with the `welfare` of some teams, and a proved `welfare_bound` on that of any optimal partition.

    A tender states these as its `cost`, which includes the reserves of what is unfilled, and a `cost_bound` below which
    no award lies. Its welfare is minus the cost. Without an award the cost is None, and the welfare is minus infinity.
    If there can be none, the `status` is ``infeasible`` and `reason` says why. If rules are the cause,
    `conflict` names a smallest set of them that cannot hold together. A sale can be infeasible by its rules too.

    Under wage floors the teams are chosen by firms that must pay the floors, and `best_for_firms` says whether they
    are proved best for those firms. Other teams may suit the firms as well, and differ in welfare and employment.
    `welfare_range` and `employment_range` are the least and the most over all such teams, which are the teams of
    all equilibria if there are any. A range is None if it is not proved, or if the game has no floor.
    """

    status: Status = field(default="undecided", metadata=TENDER_ONLY)
    welfare: float = field(metadata=NOT_IN_TENDER)
    welfare_bound: float | None = field(metadata=NOT_IN_TENDER)
    cost: float | None = field(default=None, metadata=TENDER_ONLY)
    cost_bound: float | None = field(default=None, metadata=TENDER_ONLY)
    reason: str | None = field(default=None, metadata=UNLESS_NONE | ALWAYS_IN_TENDER)
    conflict: tuple[str, ...] = field(default=(), metadata=UNLESS_EMPTY)
    welfare_range: tuple[float, float] | None = None
    employment_range: tuple[Quantity, Quantity] | None = None
    best_for_firms: bool | None = None

    @property
    def teams_proved(self) -> bool:
        """Whether the teams are proved to solve ILP(G), in which a wage floor counts as a cost."""
        return self.welfare == self.welfare_bound if self.best_for_firms is None else self.best_for_firms

    def _fields_of(self, base: Any) -> dict[str, Any]:
        """The fields that a base class declares, with the subject, for building another result from this one."""
        return {entry.name: getattr(self, entry.name) for entry in fields(base)} | {"_subject": self._subject}

    def _document(self) -> dict[str, Any]:
        document = super()._document()
        for key in FLOOR_KEYS if self.best_for_firms is None else ():
            del document[key]
        if self.welfare == -math.inf and "welfare" in document:  # JSON has no infinity.
            document |= {"welfare": None, "status": self.status}
        return document

    def _ties(self) -> list[str]:
        """What the other teams that suit the firms as well come to, unless it is the same."""
        if not self.best_for_firms:
            return []
        words = self._words
        others = f"{words.teams} that suit the {words.firms} as well"
        moving = [
            f"{name} from {show(ends[0])} to {show(ends[1])}"
            for name, ends in (("welfare", self.welfare_range), (words.employment, self.employment_range))
            if ends and ends[0] != ends[1]
        ]
        lines = [f"Other {words.teams} suit the {words.firms} just as well, with {' and '.join(moving)}."]
        lines = lines if moving else []
        if self.welfare_range is None:
            lines.append(
                f"It is not proved whether other {others} differ in welfare. "
                f"None has more than {show(self.welfare_bound)}."
            )
        if self.employment_range is None:
            lines.append(f"It is not proved whether {others} differ in {words.employment}.")
        return lines


class Placement(FrozenAnswer):
    """A result with a team for each firm, and perhaps `salaries`."""

    firms: tuple[FirmResult, ...]

    @property
    def winners(self) -> tuple[FirmResult, ...]:
        """The firms that hire, win or supply anything."""
        return tuple(firm for firm in self.firms if firm.workers)

    @property
    def outcome(self) -> Outcome:
        """The teams, and the salaries if there are any, for `check` and `prices`."""
        salaries, fee = self._salaries()
        return Outcome(
            [firm.workers for firm in self.firms], salaries, entry_fee=fee, rule_prices=self._rule_prices()
        )

    def _rule_prices(self) -> Mapping[str, float] | None:
        return None

    def _salaries(self) -> tuple[Mapping[str, float] | None, float | None]:
        """The salaries that go with the teams, and the entry fee."""
        return None, None


@dataclass(frozen=True, kw_only=True)
class Allocation(Placement, Welfare):
    """Teams with their welfare or cost, and what they leave over.

    `idle` has the workers or items that no firm takes. A tender has `unfilled` for what nobody supplies, and `excess`
    for what is supplied beyond the need. Its `award` has a line for each bidder and item, and with baseline rates it
    has a `saving`.
    """

    firms: tuple[FirmResult, ...]
    idle: Mapping[str, Quantity] = field(metadata=NOT_IN_TENDER)
    unfilled: Mapping[str, Quantity] = field(default_factory=dict, metadata=TENDER_ONLY)
    excess: Mapping[str, Quantity] = field(default_factory=dict, metadata=TENDER_ONLY)
    notes: tuple[str, ...] = ()
    _terms: Terms = field(default_factory=Terms, compare=False, repr=False)

    @property
    def award(self) -> tuple[AwardLine, ...]:
        """In a tender, a line for each bidder and item, with its quantity, rate and cost. Other games have none."""
        return award_lines(self.winners, self._terms) if self.cost is not None else ()

    @property
    def saving(self) -> float | None:
        """The need at the items' baseline rates, less the cost. It is None without such rates or without an award.

        An item that has no baseline rate counts at what it now costs, and so saves nothing.
        """
        if self.cost is None or (baseline := baseline_of(self.award, self.unfilled, self._terms)) is None:
            return None
        return tolerances.difference(baseline, self.cost)

    def _document(self) -> dict[str, Any]:
        if not self._words.is_tender:
            return super()._document()
        saved = {} if (saving := self.saving) is None else {"saving": saving}
        return super()._document() | saved | {"award": as_json(self.award)}

    def _award_tables(self) -> list[Table]:
        """A tender's totals by bidder and its lines."""
        if not self._words.is_tender:
            return []
        lines, left = self.award, self.unfilled if self.cost is not None else {}
        return [totals_table(lines, self.winners, self._terms), award_table(lines, left, self._terms)]

    def _unprinted_tables(self) -> list[Table]:
        # The first table lists each winner's items, and is not always printed.
        return [*self.tables()[:1], *self._award_tables()] if self._words.is_tender else []

    def _printed_tables(self) -> list[Table]:
        """An award with quantities or savings is printed line by line, in place of a list of each winner's items."""
        tables = super()._printed_tables()
        if not (self.cost is not None and is_detailed(self.award, self.winners, self._terms)):
            return tables
        return [*self._award_tables(), *(table for table in tables if table.title != "Winners")]

    @property
    def optimal(self) -> bool:
        """Whether the welfare or cost meets its bound. Under wage floors it may not, though `teams_proved` is true."""
        return self.welfare == self.welfare_bound

    def _winners(self, how: str = "") -> list[str]:
        if not self._words.is_tender and self.welfare > -math.inf:
            return [winners_sentence(self.firms, self._words, how or ("" if self.teams_proved else "so far"))]
        if self.status == "infeasible":
            return [no_award(self.reason)]
        if self.cost is None:
            least = "" if self.cost_bound is None else f" Any costs at least {show(self.cost_bound)}."
            return [f"No award was found, and none was ruled out.{least}"]
        proof = (
            "the least possible" if self.optimal else f"and no award costs less than {show(self.cost_bound)}"
        )
        lines = [f"The award costs {show(money(self.cost))} as bid, {proof}.{self._saved()}", self._who(how)]
        rebates, fixed = (
            math.fsum(each) for each in zip((0, 0), *((f.rebate, f.fixed) for f in self.winners), strict=True)
        )
        terms = [f"is net of {show(money(rebates))} in rebates"] if rebates else []
        terms += [f"includes {show(money(fixed))} in the bidders' fixed charges"] if fixed else []
        lines += [f"The cost {' and '.join(terms)}."] if terms else []
        if self.unfilled:
            lines.append(
                f"The cost includes the reserves of what is left unfilled: {abridged(self.unfilled, NAMES)}."
            )
        if self.excess:
            lines.append(f"It buys more than is needed: {abridged(self.excess, NAMES)}.")
        return lines

    def _who(self, how: str) -> str:
        """The winners of a tender, with what each is paid where that is known."""
        return winners_sentence(self.firms, self._words, how)

    def _saved(self) -> str:
        """The sentence on the saving, if there are baseline rates."""
        if (saving := self.saving) is None or self.cost is None:
            return ""
        baseline = self.cost + saving
        amount = show(money(abs(saving))) + (f" ({abs(saving) / baseline:.1%})" if baseline > 0 else "")
        change = f"saves {amount} on" if saving >= 0 else f"is {amount} more than"
        text = f" That {change} the baseline of {show(money(baseline))}."
        unrated = [name for name, item in self._terms.items.items() if item.baseline_rate is None]
        return text + (
            f" No saving is counted for {some(unrated)}, for want of a baseline rate." if unrated else ""
        )


def welfare_terms(
    firms: Iterable[FirmResult], welfare: float, preferences: float, words: Vocabulary
) -> list[str]:
    """How the welfare follows from the teams' values and the `preferences` of the hired, if it is not their value."""
    value = math.fsum(firm.value for firm in firms)
    noise = tolerances.STABLE * max(abs(value), abs(welfare))
    if abs(value - welfare) <= noise:
        return []
    wages = value + preferences - welfare
    terms = [f"less {show(wages)} in {words.reservation_wages}"] if wages > noise else []
    if preferences:
        terms.append(f"{'plus' if preferences > 0 else 'less'} {show(abs(preferences))} in preferences")
    return [f"That welfare is the {words.teams}' value of {show(value)}, {' and '.join(terms)}."]


def breach_words(breach: Mapping[str, Any], words: Vocabulary) -> str:
    """A limit that a team breaks, as part of a sentence."""
    side = "below the minimum" if breach["side"] == "min" else "above the maximum"
    figures = f"{show(breach['total'])} is {side} of {show(breach['bound'])}"
    return f"the {words.team} of {breach['firm']} breaks its limits[{breach['limit']}], as {figures}"


def as_outcome(
    outcome: Outcome | Placement, game: Game, place: str = "outcome", *, salaries: bool = True
) -> Outcome:
    """The outcome itself or that of a result, checked against the game. Without `salaries`, it has its teams alone."""
    if isinstance(outcome, Placement):
        outcome = outcome.outcome
    if not isinstance(outcome, Outcome):
        cause = f"must be an Outcome or a result with teams, not {type(outcome).__name__}"
        raise InputError(f"{cause}; pspe.load_outcome reads one from a file", place)
    if not salaries:
        outcome = Outcome(outcome.teams, None, outcome.names)
    outcome.validate(require_game(game))
    return outcome
