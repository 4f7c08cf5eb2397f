"""The results of solving a game, or a part of it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pspe import tolerances
from pspe.answer import FrozenAnswer, Table, show
from pspe.equilibrium.evidence import Verdict
from pspe.equilibrium.placement import FirmResult, Placement, Welfare, welfare_terms, winners_sentence
from pspe.equilibrium.rule_costs import RuleCost


@dataclass(frozen=True)
class FractionalTeam:
    """A team that a firm of the game file hires for the share `weight` of the time, summed over its copies."""

    firm: str
    workers: Mapping[str, int]
    value: float
    weight: float

    def to_dict(self) -> dict[str, Any]:
        """The entry of ``witness`` or ``teams`` in a JSON document."""
        return vars(self) | {"workers": dict(self.workers)}


def priced_winners(
    teams: Sequence[FractionalTeam], prices: Mapping[str, float] | None, fee: float
) -> list[tuple[str, Mapping[str, int], float]]:
    """If no team is split: each firm that has one, the team, and its price with the `fee`."""
    if prices is None or any(abs(team.weight - round(team.weight)) > tolerances.STABLE for team in teams):
        return []
    return [
        (team.firm, team.workers, math.fsum([fee, *(prices[name] * n for name, n in team.workers.items())]))
        for team in teams
        for _ in range(round(team.weight))
    ]


@dataclass(frozen=True)
class Guarantee:
    """A stronger kind of stability that the salaries have, and why."""

    property: str
    ground: str


@dataclass(frozen=True)
class Nearest:
    """Salaries, with the idle unpaid, at which no firm gains more than `epsilon` by leaving its team.

    Some firm gains just that if it is `attained`. Otherwise time ran out, and it is an upper bound.
    """

    salaries: Mapping[str, float]
    epsilon: float
    attained: bool
    entry_fee: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The entry ``nearest`` of a JSON document."""
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Sampling:
    """How far figures that rest on sampled cascades can be trusted. What was not measured is None.

    `fresh_gain` is the most that any firm gains by deviating at the reported salaries, on
    samples that played no part in finding them. `gap` is LPR(G) - ILP(G) on the game's own samples.
    If the time limit `cut_short` the drawing, the answer is for the first `samples` alone, and is not complete.
    """

    samples: int
    welfare_error: float | None = None
    value_errors: Mapping[str, float] | None = None
    fresh_gain: float | None = None
    fresh_gain_error: float | None = None
    fresh_gain_firm: str | None = None
    gap: float | None = None
    gap_error: float | None = None
    gap_within_noise: bool | None = None
    cut_short: bool = False

    def headline(self) -> str:
        """What the answer is about."""
        why = " The time limit cut the sampling short, so it has fewer than the game asks for."
        return f"This is the answer for the sampled game ({self.samples:,} cascades).{why * self.cut_short}"

    def sentences(self, *, priced: bool = False) -> list[str]:
        """The figures in words, for an answer that has salaries if it is `priced`."""
        lines = [self.headline()]
        if self.welfare_error is None:
            return [*lines, "There was no time left to measure the sampling error."]
        lines[0] += f" The standard error of the welfare is {self.welfare_error:.3g}."
        if self.fresh_gain is not None:
            lines.append(
                f"On fresh samples, the most that a firm could gain at these salaries is {self.fresh_gain:.3g} "
                f"(standard error {self.fresh_gain_error:.3g})."
            )
        elif priced:
            lines.append("Finding what a firm could gain on fresh samples would have taken too long.")
        if self.gap_within_noise:
            lines.append(
                f"Warning: the gap of {self.gap:.3g} is within the sampling noise (standard error "
                f"{self.gap_error:.3g}), so the true game may well have an equilibrium. Use more samples."
            )
        return lines


def _all_drawn(sampling: Sampling | None) -> bool:
    return sampling is None or not sampling.cut_short


@dataclass(frozen=True)
class Statistics:
    """How a run went. It is no part of the answer, and stays out of the JSON document."""

    solver: str
    method: str
    seconds: float
    lp_solves: int
    teams: int


def _firms_table(firms: tuple[FirmResult, ...], *, priced: bool) -> Table:
    if priced:
        rows = [(f.name, f.workers, f.value, f._paid, f.profit) for f in firms]
        return Table("Firms", ("firm", "team", "value", "payroll", "profit"), rows)
    return Table("Firms", ("firm", "team", "value"), [(f.name, f.workers, f.value) for f in firms])


def _positions_tables(firms: tuple[FirmResult, ...]) -> list[Table]:
    rows: list[tuple[str, str, Mapping[str, int]]] = []
    for firm in firms:
        if firm.positions is not None and firm.workers:
            rows += [(firm.name, *each) for each in firm.positions.items()]
            if reserve := Counter(firm.workers) - sum(map(Counter, firm.positions.values()), Counter[str]()):
                rows.append((firm.name, "(in reserve)", dict(reserve)))
    return [Table("Positions", ("firm", "position", "people"), rows)] if rows else []


def _fractions_table(teams: tuple[FractionalTeam, ...]) -> Table:
    rows = [(team.firm, team.workers, team.value, team.weight) for team in teams]
    return Table("Fractional assignment", ("firm", "team", "value", "weight"), rows)


def _bounds(lower: float, upper: float | None) -> str:
    return f"at least {show(lower)}" if upper is None else f"between {show(lower)} and {show(upper)}"


@dataclass(frozen=True, kw_only=True)
class PartitionResult(Placement, Welfare):
    """The best partition found. `welfare_bound` is proved, and equals `welfare` when that is optimal.

    Under wage floors it is the best for firms that must pay them. `floor_premium`, what the floors of the hired
    exceed their reservation wages by, is no cost to society, so the welfare and its bounds include it.
    """

    firms: tuple[FirmResult, ...]
    idle: Mapping[str, int]
    proof: str
    floor_premium: float = 0.0
    sampling: Sampling | None = None
    notes: tuple[str, ...] = ()
    statistics: Statistics | None = field(default=None, compare=False)
    #: The sum of the preferences of the hired for their firms.
    _preferences: float = field(default=0.0, compare=False, repr=False)

    @property
    def optimal(self) -> bool:
        """Whether the welfare meets its bound. Under wage floors it may not, although `teams_proved` is true."""
        return self.welfare == self.welfare_bound

    @property
    def complete(self) -> bool:
        return self.teams_proved and _all_drawn(self.sampling)

    def _sentences(self) -> list[str]:
        if self.best_for_firms:
            lines = [
                f"The welfare under the wage floors is {show(self.welfare)}: "
                "no other choice of teams is better for firms that must pay them."
            ]
        elif self.teams_proved:
            lines = [f"The optimal welfare is {show(self.welfare)}: no other choice of teams creates more."]
        else:
            bounds = _bounds(self.welfare, self.welfare_bound)
            lines = [f"The optimal welfare is {bounds}. The best partition found is not proved optimal."]
        lines += welfare_terms(self.firms, self.welfare, self._preferences) + self._ties()
        priced = getattr(self, "salaries", None) is not None
        return lines + (self.sampling.sentences(priced=priced) if self.sampling else [])

    def tables(self) -> list[Table]:
        return [_firms_table(self.firms, priced=False), *_positions_tables(self.firms)]

    def _unprinted_tables(self) -> list[Table]:
        salaries = getattr(self, "salaries", None) or {}
        rows = [
            (firm.name, name, count, (firm.pay or salaries).get(name))
            for firm in self.firms
            for name, count in firm.workers.items()
        ]
        return [Table("Hires", ("firm", "worker", "count", "pay"), rows)]

    def _document(self) -> dict[str, Any]:
        document = {
            "optimal": self.optimal,
            "welfare": self.welfare,
            "welfare_bound": self.welfare_bound,
            "firms": [firm.to_dict() for firm in self.firms],
            "idle": dict(self.idle),
            "proof": self.proof,
            **({"floor_premium": self.floor_premium} if self.floor_premium else {}),
            "sampling": asdict(self.sampling) if self.sampling else None,
        }
        return self._with_ranges(document)


OBJECTIVE_WORDS = {
    "max-revenue": "These are the lowest equilibrium salaries in total, so the best for the firms. "
    "The objective highest-salaries gives the other end.",
    "min-revenue": "These are the highest equilibrium salaries in total, so the best for the workers.",
    "midpoint": "These salaries are halfway between the best for the firms and the best for the workers.",
    "custom": "These equilibrium salaries minimise the given objective.",
}
OBJECTIVE_NAMES = {"max-revenue": "lowest-salaries", "min-revenue": "highest-salaries"}
COMPETITIVE = (
    "Salaries are competitive: no firm has monopsony power to mark pay down. "
    "pspe play tests offers that firms set themselves."
)
TO_PAYMENTS = (
    "These are prices per item; pspe payments gives what each winner pays under the VCG or a core rule."
)
FORBIDDEN = "a team that breaks a limit"
RESTRICTION_WORDS = {
    "teams": "No salaries make these teams stable: either they are not optimal, or the game has no equilibrium.",
    "proportional": "There is no equilibrium with salaries in proportion to weight.",
}


@dataclass(frozen=True, kw_only=True)
class Result(PartitionResult):
    """The verdict with its evidence: stable salaries, or a fractional assignment that beats every partition.

    With a `restriction`, `status` is about the given ``teams`` or ``proportional`` salaries alone.
    `objective_met` is false when the salaries are stable but time ran out before they were optimised.
    Without `salaries`, `solve` gives the `nearest` to stable that it met. Under a limit on the winners, each also
    pays `entry_fee`, which the payroll includes. `rules` has what each rule of an auction costs.
    """

    status: Verdict
    relaxation: float | None
    integrality_gap: float | None
    salaries: Mapping[str, float] | None
    payroll: float | None
    objective: str
    objective_met: bool
    witness: tuple[FractionalTeam, ...] | None = None
    restriction: str | None = None
    unit_pay: float | None = None
    guarantees: tuple[Guarantee, ...] = ()
    exact: Mapping[str, Any] | None = None
    nearest: Nearest | None = None
    entry_fee: float | None = None
    rules: tuple[RuleCost, ...] = ()

    @property
    def complete(self) -> bool:
        if not _all_drawn(self.sampling):
            return False
        if self.status == "equilibrium":
            return self.objective_met
        proved = self.teams_proved and self.relaxation is not None
        return self.status == "no-equilibrium" and (proved or self.restriction is not None)

    def _winners(self) -> list[str]:
        if self.salaries is not None:
            return [winners_sentence(self.firms)]
        if self.restriction == "teams":
            return []
        return [winners_sentence(self.firms, "Winners" if self.teams_proved else "Winners so far")]

    def _verdict(self) -> list[str]:
        if self.status == "undecided":
            return ["Undecided: neither an equilibrium nor its absence was proved."]
        if self.status == "equilibrium":
            profit = sum(firm.profit or 0.0 for firm in self.firms)
            lines = [
                f"There is an equilibrium. The payroll is {show(self.payroll)} and the firms keep {show(profit)}."
            ]
            if self.unit_pay is not None:
                lines.append(f"Every worker is paid {show(self.unit_pay)} a unit of weight.")
            if not self.objective_met:
                goal = OBJECTIVE_NAMES.get(self.objective, self.objective)
                lines.append(f"The salaries are stable, but not proved best for the objective {goal}.")
            elif self.objective in OBJECTIVE_WORDS and self.unit_pay is None:
                lines.append(OBJECTIVE_WORDS[self.objective])
            return lines + [f"The outcome is {entry.property}: {entry.ground}." for entry in self.guarantees]
        if self.restriction == "teams" and self.proof == FORBIDDEN:
            return ["No salaries make these teams stable: one of them breaks its firm's limits."]
        if self.restriction and self.witness is None:
            other = " With other salaries there is one." if self.integrality_gap == 1 else ""
            return [RESTRICTION_WORDS[self.restriction] + other]
        value = sum(team.value * team.weight for team in self.witness or ())
        net = " net of the wage floors" if self.floor_premium else ""
        gap = "" if self.integrality_gap is None else f" The integrality gap is {show(self.integrality_gap)}."
        return [
            "There is no equilibrium: whatever the salaries, some firm wants another team.",
            f"If firms could share workers, the fractional assignment would be worth {show(value)}{net}, more than any "
            f"real one. Stable salaries would make that impossible.{gap}",
        ]

    def _advice(self) -> list[str]:
        """What the figures are not, and the command that goes on from them."""
        if self.salaries is not None:
            return [TO_PAYMENTS if self._words.is_auction else COMPETITIVE]
        if self.restriction or not self.teams_proved:
            return []
        if self._words.is_auction:
            return ["pspe payments says what to charge the winners."]
        return ["pspe stabilize finds the most nearly stable salaries."] * (self.status == "no-equilibrium")

    def _nearly(self) -> list[str]:
        if self.nearest is None:
            return []
        gain, payroll = (
            self.nearest.epsilon,
            sum(self.nearest.salaries[name] * n for firm in self.firms for name, n in firm.workers.items()),
        )
        share = (
            f", which is {100 * gain / self.welfare:.2g}% of the welfare" if gain and self.welfare > 0 else ""
        )
        return [
            f"At the nearest salaries found, {show(payroll)} in all, no firm gains more than {show(gain)} "
            f"by changing its team{share}."
        ]

    def _sentences(self) -> list[str]:
        unproved_teams = self.restriction == "teams" and not self.teams_proved
        welfare = (
            [
                f"The welfare of these teams is {show(self.welfare)}.",
                *welfare_terms(self.firms, self.welfare, self._preferences),
            ]
            if unproved_teams
            else super()._sentences()
        )
        return [
            *self._verdict(),
            *self._nearly(),
            *welfare,
            *(rule.sentence(tender=False) for rule in self.rules),
            *(self.exact or {}).get("summary", ()),
            *self._advice(),
        ]

    def tables(self) -> list[Table]:
        tables = [_firms_table(self.firms, priced=self.salaries is not None), *_positions_tables(self.firms)]
        if (salaries := self.nearest.salaries if self.nearest else self.salaries) is not None:
            employers: dict[str, dict[str, int]] = {name: {} for name in salaries}
            for firm in self.firms:
                for name, count in firm.workers.items():
                    employers[name][firm.name] = count
            rows = [(name, pay, employers[name], self.idle.get(name, 0)) for name, pay in salaries.items()]
            title = "Nearest salaries" if self.nearest else "Salaries"
            tables.append(Table(title, ("worker", "salary", "hired by", "idle"), rows))
        return [*tables, _fractions_table(self.witness)] if self.witness else tables

    def _document(self) -> dict[str, Any]:
        partition = super()._document()
        document = {
            "status": self.status,
            "welfare": self.welfare,
            "welfare_bound": self.welfare_bound,
            "relaxation": self.relaxation,
            "integrality_gap": self.integrality_gap,
            "firms": partition["firms"],
            "salaries": None if self.salaries is None else dict(self.salaries),
            "payroll": self.payroll,
            "nearest": self.nearest and self.nearest.to_dict(),
            "objective": self.objective,
            "complete": self.complete,
            "witness": None if self.witness is None else [team.to_dict() for team in self.witness],
            "guarantees": [asdict(entry) for entry in self.guarantees],
        }
        extras = {"restriction": self.restriction, "unit_pay": self.unit_pay, "exact": self.exact}
        if self.rules:
            document |= {"rules": [asdict(rule) for rule in self.rules], "entry_fee": self.entry_fee}
        return document | partition | {key: value for key, value in extras.items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Existence(Welfare):
    """The verdict alone, with the bounds on ILP(G) that were found on the way."""

    status: Verdict
    sampling: Sampling | None = None
    notes: tuple[str, ...] = ()
    _won: tuple[FirmResult, ...] = field(default=(), compare=False, repr=False)

    @property
    def complete(self) -> bool:
        return self.status != "undecided" and _all_drawn(self.sampling)

    def _winners(self) -> list[str]:
        opening = "Winners" if self.teams_proved else "Winners so far"
        return [winners_sentence(self._won, opening)] if self._won else []

    def _sentences(self) -> list[str]:
        words = {
            "equilibrium": "There is an equilibrium.",
            "no-equilibrium": "There is no equilibrium: whatever the salaries, some firm wants another team.",
            "undecided": f"Undecided. The optimal welfare is {_bounds(self.welfare, self.welfare_bound)}.",
        }
        return [words[self.status], *self._ties(), *(self.sampling.sentences() if self.sampling else [])]

    def tables(self) -> list[Table]:
        return []

    def _document(self) -> dict[str, Any]:
        return self._with_ranges({"status": self.status} | asdict(self))


@dataclass(frozen=True, kw_only=True)
class Relaxation(FrozenAnswer):
    """LPR(G): its value (None while unproved) and bounds, its fractional teams, and its dual prices.

    `profits` are per copy, by the firm's name in the game file.
    """

    relaxation: float | None
    lower_bound: float
    upper_bound: float | None
    teams: tuple[FractionalTeam, ...]
    salaries: Mapping[str, float] | None
    profits: Mapping[str, float] | None
    entry_fee: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return self.relaxation is not None

    def _winners(self) -> list[str]:
        won = priced_winners(self.teams, self.salaries, self.entry_fee or 0.0) if self.complete else []
        return (
            [winners_sentence(FirmResult(name, items, paid, 0.0) for name, items, paid in won)] if won else []
        )

    def _sentences(self) -> list[str]:
        if self.relaxation is None:
            return [
                f"The relaxation is not solved. Its value is {_bounds(self.lower_bound, self.upper_bound)}."
            ]
        return [
            f"The relaxation is worth {show(self.relaxation)}: the most welfare if firms could share workers.",
            "Its dual prices are equilibrium salaries exactly when some partition is worth as much.",
        ]

    def tables(self) -> list[Table]:
        return [
            _fractions_table(self.teams),
            Table("Salaries", ("worker", "salary"), list((self.salaries or {}).items())),
            Table("Profits", ("firm", "profit"), list((self.profits or {}).items())),
        ]

    def _document(self) -> dict[str, Any]:
        return asdict(replace(self, teams=())) | {"teams": [team.to_dict() for team in self.teams]}
