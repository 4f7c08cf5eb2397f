"""The answer of `check`: the verdict, the deviations, and the properties that every equilibrium has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from pspe.answer import FrozenAnswer, Table, show
from pspe.equilibrium.placement import FirmResult, breach_words, winners_sentence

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
    exhaustive: bool = True


def verdict_words(status: Status, deviations: tuple[Deviation, ...], how: str) -> str:
    """The verdict in a sentence. `how` ends it, with the team of the largest deviation in place of ``{}``."""
    if status == "equilibrium":
        return "This is an equilibrium: no firm gains by deviating."
    if status == "undecided":
        return "Undecided: no deviation was found, but the time limit passed before all were ruled out."
    if not deviations:
        return f"This is not an equilibrium: {how}."
    best = max(deviations, key=lambda deviation: deviation.gain)
    team = show(best.workers) if len(best.workers) <= 12 else "another team"
    return f"This is not an equilibrium: {best.firm} gains {show(best.gain)} by {how.format(team)}."


@dataclass(frozen=True, kw_only=True)
class Check(FrozenAnswer):
    """Whether an outcome is an equilibrium. `deviations` has each firm's best, the largest gain first.

    `epsilon` is the largest gain found and `epsilon_bound` a proved bound on it; they differ only
    when time ran out. `relative_epsilon` is the largest gain as a share of that firm's profit, and
    None when a firm that gains has no profit.
    """

    status: Status
    epsilon: float
    epsilon_bound: float | None
    relative_epsilon: float | None
    tolerance: float
    welfare: float | None
    deviations: tuple[Deviation, ...]
    conditions: Mapping[str, Condition]
    entry_fee: float | None = None
    #: A rule of the auction that the outcome breaks.
    fault: str | None = None
    notes: tuple[str, ...] = ()
    _won: tuple[FirmResult, ...] = field(default=(), compare=False, repr=False)

    @property
    def equilibrium(self) -> bool:
        """Whether the outcome is proved to be an equilibrium."""
        return self.status == "equilibrium"

    @property
    def complete(self) -> bool:
        return self.status != "undecided"

    def _winners(self) -> list[str]:
        return [winners_sentence(self._won, "Winners as given")] if self._won else []

    def _sentences(self) -> list[str]:
        paid = self.conditions["idle_unpaid"].offenders
        reason = "an idle worker is paid" if paid else "a worker would rather be idle"
        lines = [
            verdict_words(self.status, self.deviations, "hiring {} instead" if self.deviations else reason)
        ]
        if broken := self.conditions.get(WITHIN_LIMITS, Condition(True)).offenders:
            lines = [verdict_words(self.status, (), breach_words(broken[0]))]
        if self.fault:
            lines = [verdict_words(self.status, (), self.fault)]
        if self.welfare is not None:
            size = "" if self.epsilon == self.epsilon_bound else "at least "
            lines.append(
                f"The welfare is {show(self.welfare)}. The largest gain ε is {size}{show(self.epsilon)}; "
                f"up to {self.tolerance:.3g} counts as none."
            )
        return lines

    def tables(self) -> list[Table]:
        moves = [(d.firm, d.workers, d.value, d.profit, d.gain) for d in self.deviations]
        verdicts = [
            (name.replace("_", " "), "not checked" if entry.holds is None else entry.holds)
            for name, entry in self.conditions.items()
        ]
        return [
            Table("Deviations", ("firm", "team", "value", "profit", "gain"), moves),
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

    def _document(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "equilibrium": self.equilibrium,
            **({"fault": self.fault} if self.fault else {}),
            "epsilon": self.epsilon,
            "epsilon_bound": self.epsilon_bound,
            "relative_epsilon": self.relative_epsilon,
            "tolerance": self.tolerance,
            "welfare": self.welfare,
            "deviations": [asdict(deviation) for deviation in self.deviations],
            "conditions": {
                name: {"holds": entry.holds, "offenders": [dict(offence) for offence in entry.offenders]}
                for name, entry in self.conditions.items()
            },
        }
