"""How far each salary and each profit can move among all equilibria.

The equilibrium salaries are a polytope, LP(G,P), and each end of a range is one objective over it.
The polytope and the profits are the same for every optimal partition. Only the payroll can depend on which is taken.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.answer import FrozenAnswer, Table, show
from pspe.bargaining.twins import told_apart
from pspe.equilibrium import assembly
from pspe.equilibrium.evidence import Evidence, Verdict
from pspe.equilibrium.placement import FirmResult, winners_sentence
from pspe.equilibrium.proportional import unit_pay_range
from pspe.equilibrium.row_generation import solved
from pspe.equilibrium.salary_lp import SalarySolver
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_verdict, until_time_is_up
from pspe.equilibrium.tied_partitions import break_ties, hiring_cost
from pspe.game import Game, least_salary
from pspe.run import Callback, OutOfTime, Run
from pspe.solvers import Status
from pspe.tolerances import difference
from pspe.valuations.oracle import Floats, Team, dense, payroll, sparse

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Ranges(FrozenAnswer):
    """Each worker's lowest and highest equilibrium salary, and each firm's lowest and highest profit.

    `payroll` is all that the firms pay, and `revenue` all that they keep. All are None without an equilibrium.
    Every figure is attained by a verified equilibrium; the ranges named in `unproved_salaries`,
    `unproved_profits` and `unproved_totals` may reach further.
    """

    status: Verdict
    salaries: Mapping[str, Range] | None = None
    profits: Mapping[str, Range] | None = None
    unproved_salaries: tuple[str, ...] = ()
    unproved_profits: tuple[str, ...] = ()
    payroll: Range | None = None
    revenue: Range | None = None
    unproved_totals: tuple[str, ...] = ()
    entry_fee: Range | None = None
    notes: tuple[str, ...] = ()
    _won: tuple[FirmResult, ...] = field(default=(), compare=False, repr=False)

    @property
    def complete(self) -> bool:
        unproved = self.unproved_salaries + self.unproved_profits + self.unproved_totals
        return self.status != "undecided" and not unproved

    def _winners(self) -> list[str]:
        profits = None if self.unproved_profits else self.profits
        return [winners_sentence(self._won, profits=profits)] if self._won else []

    def _sentences(self) -> list[str]:
        if self.status == "undecided":
            return ["Undecided: no equilibrium was found, and none was ruled out."]
        if self.salaries is None:
            sale = self._words.is_auction
            advice = (
                "payments says what to charge the winners" if sale else "stabilize says what comes closest"
            )
            return [f"There is no equilibrium, so there are no ranges. pspe {advice}."]
        return [*self._room(self.salaries), *self._totals()]

    def _totals(self) -> list[str]:
        lines = []
        for name, words, ends in (
            ("payroll", "The payroll is", self.payroll),
            ("revenue", "The firms keep", self.revenue),
        ):
            if ends is not None:
                low, high = map(show, ends)
                doubt = " (not proved)" if name in self.unproved_totals else ""
                lines.append(f"{words} {low if low == high else f'from {low} to {high}'}{doubt}.")
        return [" ".join(lines)] if lines else []

    def _room(self, salaries: Mapping[str, Range]) -> list[str]:
        if not self.complete:
            return ["There is an equilibrium. Every figure is attained, but an unproved range may be wider."]
        if all(low == high for low, high in salaries.values()):
            return [
                "There is an equilibrium, and its salaries are the only ones: nothing is left to bargain over."
            ]
        return [
            "There is an equilibrium, and room to bargain.",
            "Each end of a range is reached in some equilibrium, though not all of them need be in the same one.",
        ]

    def tables(self) -> list[Table]:
        if self.salaries is None or self.profits is None:
            return []
        return [
            self._table("Salaries", "worker", self.salaries, set(self.unproved_salaries)),
            self._table("Profits", "firm", self.profits, set(self.unproved_profits)),
        ]

    def _table(self, title: str, who: str, ends: Mapping[str, Range], unproved: set[str]) -> Table:
        width = 3 if self.complete else 4
        rows = [(name, low, high, name not in unproved)[:width] for name, (low, high) in ends.items()]
        return Table(title, (who, "lowest", "highest", "proved")[:width], rows)

    def _document(self) -> dict[str, Any]:
        def listed(ends: Mapping[str, Range] | None) -> dict[str, list[float]] | None:
            return None if ends is None else {name: list(pair) for name, pair in ends.items()}

        return {
            "status": self.status,
            "salaries": listed(self.salaries),
            "profits": listed(self.profits),
            "unproved_salaries": list(self.unproved_salaries),
            "unproved_profits": list(self.unproved_profits),
            "payroll": self.payroll and list(self.payroll),
            "revenue": self.revenue and list(self.revenue),
            "unproved_totals": list(self.unproved_totals),
        }


class _RangeSolver(SalarySolver):
    """A salary solver that can also prove a known cost to be the least."""

    def rules_out_less(self, costs: Floats, known: float) -> bool:
        """Whether the rows so far allow no lower cost. Most ends share a few equilibria, and need no oracle."""
        from pspe.models.salaries import set_cost

        if (program := self._program) is None or self._partition is not self.evidence.partition:
            return False
        size = float(np.abs(costs).max())
        set_cost(program.model, dict(enumerate((costs / size).tolist())))
        program.session.update_objective()
        least = solved(program.session, self.evidence, Status.INFEASIBLE).objective
        return least is not None and known - least * size * program.unit <= tolerances.CONVERGED * abs(known)


class _TeamCosts:
    """The least and the most that each of some teams costs in an equilibrium."""

    def __init__(self, evidence: Evidence, teams: Sequence[Team]) -> None:
        assert evidence.stable is not None
        self.evidence = evidence
        self.ends = {team: [math.inf, -math.inf] for team in teams}
        #: The ends still to prove: a team, and 0 for its least cost or 1 for its most.
        self.open = dict.fromkeys((team, end) for end in (0, 1) for team in teams)
        self._idle = evidence.market.idle(evidence.partition)
        self._last: Floats | None = None
        self._see(evidence.stable)

    def _see(self, salaries: Floats) -> None:
        if salaries is self._last:
            return
        self._last, clean = salaries, self.evidence.market.denoised(salaries)
        for team, ends in self.ends.items():
            cost = payroll(team, clean)
            ends[:] = min(ends[0], cost), max(ends[1], cost)

    def prove(self, salary_solver: _RangeSolver) -> None:
        """Find the ends one by one, for as long as there is time."""
        evidence, types = self.evidence, len(self._idle)
        if types == 1 and evidence.method == "auto" and (interval := unit_pay_range(evidence, np.ones(1))):
            for pay in interval:
                self._see(np.array([pay]))
            self.open.clear()
        for done, (team, end) in enumerate(ends := list(self.open)):
            evidence.report(f"finding end {done + 1:,} of {len(ends):,}")
            sign = -1 if end else 1
            costs, known = sign * dense(team, types).astype(np.float64), sign * self.ends[team][end]
            unpaid = all(self._idle[j] for j, _ in team) or (known == 0 and not end)
            if not (unpaid or self._at_members_ends(team, end) or salary_solver.rules_out_less(costs, known)):
                if (salaries := salary_solver.cheapest(costs)) is None:
                    continue
                self._see(salaries)
            del self.open[team, end]

    def _at_members_ends(self, team: Team, end: int) -> bool:
        """Whether some equilibrium so far has every member at this proved end, as under gross substitutes."""
        members = [(((j, 1),), n) for j, n in team]
        if any(member not in self.ends or (member, end) in self.open for member, _ in members):
            return False
        limit = math.fsum(n * self.ends[member][end] for member, n in members)
        return abs(self.ends[team][end] - limit) <= tolerances.CONVERGED * limit

    def range(self, team: Team) -> Range:
        """The ends so far, as one point when only rounding parts them."""
        low, high = self.ends[team]
        return low, high if high - low > tolerances.CONVERGED * high else low

    def proved(self, team: Team) -> bool:
        """Whether the team's cost can go no further either way."""
        return (team, 0) not in self.open and (team, 1) not in self.open


def _symmetry(evidence: Evidence) -> tuple[list[int], list[int | None]]:
    """For each worker, the first worker with the same range, and a label if they must be set apart.

    Twins can be paid differently only when one firm hires them all: otherwise a firm would swap the
    dearer for the cheaper. Even then, paying all but one of them their mean keeps an equilibrium.
    So it is enough to set one entry of each size apart from the rest of its type.
    """
    market = evidence.market
    together = {j for team in evidence.partition for j, n in team if n == market.counts[j]}
    first: dict[tuple[int, int], int] = {}
    models, labels = [], []
    for j, worker in enumerate(evidence.game.workers):
        t = market.type_of[worker.name]
        models.append(first.setdefault((t, worker.count if t in together else 0), j))
        labels.append(j if t in together and models[j] == j else None)
    return models, labels


def _beyond_surpluses(evidence: Evidence, sign: int) -> tuple[float, bool]:
    """The least (sign 1) or the most that an optimal partition adds to the payroll, and whether that is proved."""
    proved = False
    with until_time_is_up(evidence):
        proved = break_ties(evidence, sign)
    return hiring_cost(evidence.market, evidence.partition), proved


def _measure(evidence: Evidence, salary_solver: _RangeSolver) -> Ranges:
    game, market = evidence.game, evidence.market
    models, labels = _symmetry(evidence)
    split = None
    with until_time_is_up(evidence):
        split = told_apart(evidence, labels, market.named(evidence.partition))
    fine = split or evidence
    people = {
        worker.name: ((fine.market.type_of[game.workers[j].name], 1),)
        for worker, j in zip(game.workers, models, strict=True)
    }
    # Like firms earn the same in every equilibrium, so one team speaks for all of a type.
    teams: dict[int, Team] = {}
    for i, team in zip(fine.market.firm_types, fine.partition, strict=True):
        teams[i] = min(teams.get(i, team), team, key=len)
    everybody = sparse(fine.market.counts)
    costs = _TeamCosts(fine, [*people.values(), *teams.values(), everybody])
    if split is not None:
        with until_time_is_up(evidence):
            costs.prove(salary_solver if fine is evidence else _RangeSolver(fine))
    salaries = {}
    for worker in game.workers:
        low, high = costs.range(people[worker.name])
        salaries[worker.name] = low + least_salary(worker), high + least_salary(worker)
    firms = {name: (i, teams[i]) for (name, _), i in zip(game.copies, fine.market.firm_types, strict=True)}
    profits = {}
    for name, column in firms.items():
        high, low = (max(0.0, difference(fine.value(column), cost)) for cost in costs.range(column[1]))
        profits[name] = low, high
    least, most = costs.range(everybody)
    (least_more, proved_least), (most_more, proved_most) = (
        _beyond_surpluses(evidence, sign) for sign in (1, -1)
    )
    totals = {
        "payroll": costs.proved(everybody) and proved_least and proved_most,
        "revenue": costs.proved(everybody),
    }
    return Ranges(
        status="equilibrium",
        payroll=(least + least_more, most + most_more),
        revenue=(max(0.0, difference(fine.welfare, most)), max(0.0, difference(fine.welfare, least))),
        unproved_totals=tuple(name for name, proved in totals.items() if not proved),
        salaries=salaries,
        profits=profits,
        unproved_salaries=tuple(name for name, team in people.items() if not costs.proved(team)),
        unproved_profits=tuple(name for name, (_, team) in firms.items() if not costs.proved(team)),
    )


def ranges(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Ranges:
    """Each worker's lowest and highest salary, and each firm's lowest and highest profit, in any equilibrium.

    Workers with different names may be paid differently even when no firm can tell them apart.
    The people of one entry with a count share one salary.
    """
    try:
        evidence = begin(game, Run(solver, time_limit, progress), method)
    except OutOfTime:
        return Ranges(status="undecided", notes=assembly.NO_TIME)
    return ranges_in(evidence)


def ranges_in(evidence: Evidence) -> Ranges:
    """`ranges` for a market on which there may be evidence already."""
    salary_solver = _RangeSolver(evidence)
    if evidence.verdict == "undecided":
        with until_time_is_up(evidence):
            find_verdict(evidence, salary_solver)
    result = (
        _measure(evidence, salary_solver)
        if evidence.verdict == "equilibrium"
        else Ranges(status=evidence.verdict)
    )
    notes = assembly.notes(evidence, complete=result.complete) + sampling_notes(evidence.market)
    return replace(result, notes=notes, _won=assembly.winners(evidence) if evidence.optimal else ())
