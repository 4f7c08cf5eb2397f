"""The answer of `check`: the verdict, the deviations, and the properties that every equilibrium has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from typing import Any, ClassVar, Literal

from pspe.answer import (
    ALWAYS_IN_TENDER,
    LEFT_OUT,
    NOT_IN_TENDER,
    TENDER_ONLY,
    UNLESS_NONE,
    FrozenAnswer,
    Table,
    Term,
    show,
)
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.placement import breach_words, winners_sentence
from pspe.vocabulary import Vocabulary

Status = Literal["equilibrium", "not-equilibrium", "undecided"]

Offence = Mapping[str, Any]
"""Who breaks a condition, and by how much. The keys depend on the condition."""

TITLES = {
    "idle_unpaid": "Paid idle workers",
    "non_negative": "Negative salaries",
    "individually_rational": "Worse off than alone",
    "envy_free": "Envy",
    "fair": "Unequal pay within a type",
    "marginal_bounds": "Salaries outside the marginal bounds",
}
"""Each condition, and what its offenders are called."""

WITHIN_LIMITS = "within_limits"
"""One more condition, in a game with limits."""


@dataclass(frozen=True)
class Deviation:
    """A team that a firm prefers to its own, with its value, its profit and the gain from moving."""

    firm: str
    workers: Mapping[str, int]
    value: float
    profit: float
    gain: float


@dataclass(frozen=True)
class Condition:
    """Whether a property holds (None when it was not settled), and who breaks it.

    `exhaustive` is false when the search for offenders was cut short.
    """

    holds: bool | None
    offenders: tuple[Offence, ...] = ()
    exhaustive: bool = field(default=True, metadata=LEFT_OUT)


def verdict_words(status: Status, deviations: tuple[Deviation, ...], how: str, words: Vocabulary) -> str:
    """The verdict in a sentence. `how` ends it, with the team of the largest deviation in place of ``{}``."""
    if status == "equilibrium":
        return f"This is an equilibrium: no {words.firm} gains by deviating."
    if status == "undecided":
        return "Undecided: no deviation was found, but the time limit passed before all were ruled out."
    if not deviations:
        return f"This is not an equilibrium: {how}."
    best = max(deviations, key=lambda deviation: deviation.gain)
    team = show(best.workers or words.nobody) if len(best.workers) <= 12 else f"another {words.team}"
    return f"This is not an equilibrium: {best.firm} gains {show(best.gain)} by {how.format(team)}."


@dataclass(frozen=True, kw_only=True)
class Check(FrozenAnswer):
    """Whether an outcome is an equilibrium, and what is wrong with it if not. `pspe.check` returns it.

    Attributes
    ----------
    status : {"equilibrium", "not-equilibrium", "undecided"}
        The verdict.
    deviations : tuple of Deviation
        The best move of each firm that gains by one, the largest gain first. In a tender its ``value`` is a cost.
    epsilon, epsilon_bound, tolerance : float or None
        The largest gain found, a proved bound on it, and the largest that counts as none. The first two differ only
        when time ran out. All are None for a tender's teams that are no award.
    relative_epsilon : float or None
        The largest gain as a share of that firm's profit. It is None when a firm that gains has no profit.
    welfare, cost, entry_fee : float or None
        What the teams create or, in a tender, cost, and the entry fee with which they were checked.
    conditions : mapping
        The paper's conditions by name, each with those who break it. A tender has none.
    faults : tuple of str
        The rules of an auction that the outcome breaks, and prices that cannot be. `fault` is the first of them.
    """

    status: Status
    epsilon: float | None = None
    epsilon_bound: float | None = field(default=None, metadata=NOT_IN_TENDER)
    relative_epsilon: float | None = field(default=None, metadata=NOT_IN_TENDER)
    tolerance: float | None = None
    welfare: float | None = field(default=None, metadata=NOT_IN_TENDER)
    cost: float | None = field(default=None, metadata=TENDER_ONLY)
    deviations: tuple[Deviation, ...] = ()
    conditions: Mapping[str, Condition] = field(default_factory=dict, metadata=NOT_IN_TENDER)
    entry_fee: float | None = field(default=None, metadata=UNLESS_NONE | ALWAYS_IN_TENDER)
    fault: str | None = field(default=None, metadata=UNLESS_NONE | NOT_IN_TENDER)
    faults: tuple[str, ...] = field(default=(), metadata=TENDER_ONLY)
    notes: tuple[str, ...] = ()
    _won: tuple[FirmResult, ...] = field(default=(), compare=False, repr=False)
    _derived: ClassVar[tuple[str, ...]] = ("equilibrium",)

    @property
    def equilibrium(self) -> bool:
        """Whether the outcome is proved to be an equilibrium."""
        return self.status == "equilibrium"

    @property
    def complete(self) -> bool:
        return self.status != "undecided"

    def _winners(self) -> list[str]:
        return [winners_sentence(self._won, self._words, "as given")] if self._won else []

    def _sentences(self) -> list[str]:
        words = self._words
        broken = self.conditions.get(WITHIN_LIMITS, Condition(True)).offenders
        if cause := self.fault or (broken and breach_words(broken[0], words)):
            verdict = verdict_words(self.status, (), str(cause), words)
        elif self.deviations or self.status != "not-equilibrium":
            verdict = verdict_words(self.status, self.deviations, f"{words.hiring} {{}} instead", words)
        elif self.conditions["idle_unpaid"].offenders:
            paid = words.choose("an idle worker is paid", "an unsold item has a price")
            verdict = verdict_words(self.status, (), paid, words)
        else:
            unwilling = words.choose("a worker would rather be idle", "an item is priced below its reserve")
            verdict = verdict_words(self.status, (), unwilling, words)
        if self.welfare is None:
            return [verdict]
        total = (
            f"The welfare is {show(self.welfare)}" if self.cost is None else f"The cost is {show(self.cost)}"
        )
        size = "" if self.epsilon == self.epsilon_bound else "at least "
        gain = f"The largest gain ε is {size}{show(self.epsilon)}; up to {self.tolerance:.3g} counts as none."
        return [verdict, f"{total}. {gain}"]

    def tables(self) -> list[Table]:
        words = self._words
        if words.is_tender:
            offers = [(d.firm, d.workers or "nothing", d.value, d.profit, d.gain) for d in self.deviations]
            return [
                Table("Deviations", ("bidder", "items", "cost", "profit", "gain"), offers),
                Table("Faults", ("fault",), [(fault,) for fault in self.faults]),
            ]
        verdicts = [
            (Term(name.replace("_", " ")), "not checked" if entry.holds is None else entry.holds)
            for name, entry in self.conditions.items()
        ]
        return [
            Table(
                "Deviations", ("firm", "team", "value", "profit", "gain"), [*map(astuple, self.deviations)]
            ),
            Table("Conditions", ("condition", "holds"), verdicts),
            *(
                Table(
                    TITLES.get(name, "Broken limits"),
                    [key.replace("_", " ") for key in entry.offenders[0]],
                    [list(offence.values()) for offence in entry.offenders],
                )
                for name, entry in self.conditions.items()
                if entry.offenders
            ),
        ]
