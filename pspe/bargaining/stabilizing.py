"""Two remedies for a market without an equilibrium: tolerate a small gain, or add outside money.

At any salaries, the firms' gains from deviating and the pay of the idle add up to the bound that
those salaries put on LPR(G), less the welfare. So the least subsidy is LPR(G) - ILP(G), whichever
optimal partition is taken. The least *largest* gain has no such formula, and depends on the partition.
It is the optimum of LP(G,P) with one more variable, the gain that every row allows.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from pspe.answer import Table, show
from pspe.bargaining.twins import told_apart
from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import firm_results
from pspe.equilibrium.evidence import DualPoint, Evidence, Verdict
from pspe.equilibrium.market import Market, require_game
from pspe.equilibrium.objectives import Objective
from pspe.equilibrium.placement import FirmResult, Placement, Welfare, winners_sentence
from pspe.equilibrium.results import Result
from pspe.equilibrium.salary_lp import SalaryProgram
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.equilibrium.solving import begin, settle
from pspe.equilibrium.strategy import until_time_is_up
from pspe.game import Game
from pspe.run import Callback, OutOfTime, Run
from pspe.solvers import SolverError
from pspe.valuations.oracle import payroll

PARTITION_SHARE = 0.75
"""The share of a time limit for finding the partition, so that one that is not proved still gets salaries."""


@dataclass(frozen=True)
class Subsidies:
    """At `salaries`, what each firm gets for keeping its team, and what each entry's idle people get in all."""

    salaries: Mapping[str, float]
    firms: Mapping[str, float]
    workers: Mapping[str, float]
    entry_fee: float | None = None


@dataclass(frozen=True, kw_only=True)
class Stabilization(Placement, Welfare):
    """How close the teams in `firms` come to being stable.

    At `salaries` each firm can gain `gains` by deviating, at most `epsilon`; no salaries bring that
    below `epsilon_bound`. `subsidy` is the sum of `subsidies`. What there was no time for is None.
    """

    status: Verdict
    relaxation: float | None
    firms: tuple[FirmResult, ...]
    idle: Mapping[str, int]
    epsilon: float | None = None
    epsilon_bound: float = 0.0
    salaries: Mapping[str, float] | None = None
    gains: Mapping[str, float] | None = None
    subsidy: float | None = None
    subsidies: Subsidies | None = None
    entry_fee: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        proved = self.teams_proved and self.relaxation is not None
        return self.status != "undecided" and proved and self.epsilon == self.epsilon_bound

    def _winners(self) -> list[str]:
        stable = self.status == "equilibrium"
        return [
            winners_sentence(self.firms, "Winners" if stable else "Winners at the most nearly stable prices")
        ]

    def _sentences(self) -> list[str]:
        if self.status == "equilibrium":
            return [
                "There is an equilibrium: at these salaries no firm gains, and no subsidy is needed.",
                *self._ties(),
            ]
        lines = [
            "There is no equilibrium." if self.status == "no-equilibrium" else "The verdict is undecided."
        ]
        if not self.teams_proved:
            lines.append(f"These teams are worth {show(self.welfare)}, which is not proved optimal.")
        if self.epsilon is not None:
            least = "less" if self.epsilon == self.epsilon_bound else f"less than {show(self.epsilon_bound)}"
            lines.append(
                f"At these salaries no firm gains more than {show(self.epsilon)} by deviating. "
                f"For these teams no salaries achieve {least}; for other teams some may."
            )
        if self.subsidy is not None:
            least = "but less may do" if self.relaxation is None else "and no less does"
            lines.append(
                f"Or else, outside money of {show(self.subsidy)} makes these teams stable at the subsidised "
                f"salaries, {least}."
            )
        return lines + self._ties()

    def tables(self) -> list[Table]:
        gains, salaries, aid = self.gains or {}, self.salaries or {}, self.subsidies or Subsidies({}, {}, {})
        firms = [
            (f.name, f.workers, f.value, f.profit, gains.get(f.name), aid.firms.get(f.name))
            for f in self.firms
        ]
        workers = [
            (name, salaries.get(name), self.idle.get(name, 0), aid.salaries.get(name), aid.workers.get(name))
            for name in salaries or aid.salaries
        ]
        return [
            Table("Firms", ("firm", "team", "value", "profit", "gain", "subsidy"), firms),
            Table("Salaries", ("worker", "salary", "idle", "subsidised salary", "subsidy"), workers),
        ]

    def _document(self) -> dict[str, Any]:
        firms = [firm.to_dict() for firm in self.firms]
        return self._with_ranges({"status": self.status} | asdict(self) | {"firms": firms})


def _gains(evidence: Evidence, dual: DualPoint) -> dict[str, float]:
    """What each firm gains by its best deviation, as 0 when that is within the LP's precision."""
    gains = {}
    for (name, _), i, team in zip(
        evidence.game.copies, evidence.market.firm_types, evidence.partition, strict=True
    ):
        gain = float(dual.profits[i]) - evidence.value((i, team)) + payroll(team, dual.salaries)
        gains[name] = gain if gain > evidence.precision else 0.0
    return gains


def _subsidised(result: Stabilization, evidence: Evidence, dual: DualPoint) -> Stabilization:
    market = evidence.market
    firms = {name: gain for name, gain in _gains(evidence, dual).items() if gain}
    owed = {name: n * float(dual.salaries[market.type_of[name]]) for name, n in result.idle.items()}
    workers = {name: amount for name, amount in owed.items() if amount > evidence.precision}
    return replace(
        result,
        subsidy=math.fsum([*firms.values(), *workers.values()]),
        subsidies=Subsidies(market.named_salaries(dual.salaries), firms, workers),
    )


def _places(market: Market, teams: Sequence[Mapping[str, int]], idle: Mapping[str, int]) -> list[Hashable]:
    """A label for each worker, such that twins with equal labels lose nothing by being paid alike.

    That holds for those in one team, or in like teams of like firms, since exchanging them leaves
    the program as it is. An entry that is spread over several teams has no such twin.
    """
    game = market.game
    labels: list[Hashable] = list(range(len(game.workers)))
    places: dict[Hashable, int] = {}
    for i, team in [*zip(market.firm_types, teams, strict=True), (None, idle)]:
        whole = {name for name, n in team.items() if n == game.workers[game.index[name]].count}
        makeup: Counter[Hashable] = Counter()
        for name, n in team.items():
            makeup[market.type_of[name] if name in whole else name] += n
        place = places.setdefault((i, frozenset(makeup.items())), -1 - len(places))
        for name in whole:
            labels[game.index[name]] = place
    return labels


def _least_gain(result: Stabilization, evidence: Evidence) -> tuple[Stabilization, float]:
    """The result at the salaries of least largest gain for the market's types, and the LP's own optimum."""
    program = SalaryProgram(evidence, approximate=True)
    if (dual := program.minimise()) is None:
        raise SolverError(f"{evidence.run.solver} found no salaries, though any gain was allowed")
    gains, teams = _gains(evidence, dual), [dict(firm.workers) for firm in result.firms]
    better = replace(
        result,
        epsilon=max(gains.values()),
        gains=gains,
        salaries=evidence.market.named_salaries(dual.salaries),
        firms=firm_results(evidence.market, evidence.partition, dual.salaries, teams),
    )
    return better, program.unit * program.model.epsilon.value


def _remedies(result: Stabilization, evidence: Evidence) -> Stabilization:
    teams = [firm.workers for firm in result.firms]
    # The teams as they are reported, without the unpaid hires who add nothing.
    evidence.partition = [evidence.market.team(team) for team in teams]
    if evidence.best is not None:
        result = _subsidised(result, evidence, evidence.best)
    # The firms' gains add up to the gap at least, so some firm gains an equal share of it or more.
    bound = max(0.0, evidence.fractional - evidence.welfare) / len(teams)
    with until_time_is_up(evidence):
        result, optimum = _least_gain(result, evidence)
        if optimum - bound > evidence.precision:
            split = told_apart(evidence, _places(evidence.market, teams, result.idle), teams)
            result, bound = (result, optimum) if split is evidence else _least_gain(result, split)
    met = result.epsilon is not None and result.epsilon - bound <= evidence.tolerance
    return replace(result, epsilon_bound=result.epsilon or 0.0 if met else bound)


def _from_solution(solved: Result) -> Stabilization:
    result = Stabilization(
        status=solved.status,
        **solved._welfare_fields(),
        relaxation=solved.relaxation,
        firms=solved.firms,
        idle=solved.idle,
        notes=solved.notes,
    )
    if solved.salaries is None:
        return result
    gains, aid = {firm.name: 0.0 for firm in solved.firms}, Subsidies(solved.salaries, {}, {})
    return replace(result, epsilon=0.0, salaries=solved.salaries, gains=gains, subsidy=0.0, subsidies=aid)


def stabilize(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Stabilization:
    """For an optimal partition, the salaries of least largest gain, and the least subsidy that makes it stable.

    Idle workers are unpaid at the former. With an equilibrium, both are 0 and the salaries are the lowest.
    """
    run, goal = Run(solver, time_limit, progress), Objective("max-revenue", require_game(game))
    try:
        evidence = begin(game, run, method)
    except OutOfTime:
        return _from_solution(assembly.nothing_known(game, goal.name))
    evidence.run = run.share(PARTITION_SHARE)
    result = _from_solution(settle(evidence, goal))
    if result.status != "equilibrium":
        evidence.run = run
        result = _remedies(result, evidence)
    return replace(
        result, notes=assembly.notes(evidence, complete=result.complete) + sampling_notes(evidence.market)
    )
