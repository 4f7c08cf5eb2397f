"""Two remedies for a market without an equilibrium: tolerate a small gain, or add outside money.

At any salaries, the firms' gains from deviating and the pay of the idle add up to the bound that those salaries put on
LPR(G), less the welfare. So the least subsidy is LPR(G) - ILP(G), whichever optimal partition is taken, and the dual of
LPR(G) gives its salaries.

The least *largest* gain has no such formula, and depends on the partition. It is the optimum of LP(G,P) with one more
variable, the gain that every row allows. So beyond solving the game, the cost is that of row generation on this
program.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pspe.answer import UNLESS_NONE, Table, show
from pspe.bargaining.twins import told_apart
from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import firm_results
from pspe.equilibrium.evidence import DualPoint, Evidence, Method, Verdict, run_for
from pspe.equilibrium.market import Market
from pspe.equilibrium.objectives import Objective
from pspe.equilibrium.placement import Allocation
from pspe.equilibrium.results import Result
from pspe.equilibrium.salary_lp import SalaryProgram
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.equilibrium.solving import begin, settle
from pspe.equilibrium.strategy import until_time_is_up
from pspe.game import Game
from pspe.run import Callback, OutOfTime
from pspe.solvers import SolverError
from pspe.valuations.oracle import payroll

PARTITION_SHARE = 0.75
"""The share of a time limit for finding the partition, so that one that is not proved still gets salaries."""


@dataclass(frozen=True)
class Subsidies:
    """At `salaries`, what each firm gets for keeping its team, and what each entry's idle people get in all.

    In a tender the salaries are the convex-hull prices, and a supplier's subsidy is its uplift. `workers` then has what
    it costs that an item is left unfilled below its reserve, or is supplied in excess at a price.
    """

    salaries: Mapping[str, float]
    firms: Mapping[str, float]
    workers: Mapping[str, float]
    entry_fee: float | None = None
    rule_prices: Mapping[str, float] | None = field(default=None, metadata=UNLESS_NONE)


@dataclass(frozen=True, kw_only=True)
class Stabilization(Allocation):
    """How close the best teams come to being stable. `pspe.stabilize` returns it.

    It also has the ``firms``, ``welfare`` and ``cost`` of a `PartitionResult`. What there was no time for is None.

    Attributes
    ----------
    status : {"equilibrium", "no-equilibrium", "undecided", "infeasible"}
        The game's own verdict.
    salaries, entry_fee, rule_prices, gains, epsilon, epsilon_bound
        At these salaries each firm can gain its entry in `gains` by deviating, which is at most `epsilon`. No salaries
        bring that below `epsilon_bound`.
    subsidy, subsidies, relaxation
        The least outside money that makes the teams stable, and who gets it at which salaries. It is the distance
        between the optimum and the relaxation.
    """

    status: Verdict = "undecided"
    relaxation: float | None = None
    epsilon: float | None = None
    epsilon_bound: float = 0.0
    salaries: Mapping[str, float] | None = None
    gains: Mapping[str, float] | None = None
    subsidy: float | None = None
    subsidies: Subsidies | None = None
    entry_fee: float | None = None
    rule_prices: Mapping[str, float] | None = field(default=None, metadata=UNLESS_NONE)

    @property
    def complete(self) -> bool:
        proved = self.teams_proved and self.relaxation is not None and self.epsilon == self.epsilon_bound
        return self.status == "infeasible" or (self.status != "undecided" and proved)

    def _rule_prices(self) -> Mapping[str, float] | None:
        return self.rule_prices

    def _salaries(self) -> tuple[Mapping[str, float] | None, float | None]:
        return self.salaries, self.entry_fee

    def _winners(self, how: str = "") -> list[str]:
        return super()._winners("" if self.status == "equilibrium" else "at the most nearly stable prices")

    def _sentences(self) -> list[str]:
        words = self._words
        if self.welfare == -math.inf:
            return []
        if self.status == "equilibrium":
            stable = f"at these {words.salaries} no {words.firm} gains, and no subsidy is needed"
            return [f"There is an equilibrium: {stable}.", *self._ties()]
        lines = [
            "There is no equilibrium." if self.status == "no-equilibrium" else "The verdict is undecided."
        ]
        if not (self.teams_proved or words.is_tender):
            lines.append(f"These {words.teams} are worth {show(self.welfare)}, which is not proved optimal.")
        if self.epsilon is not None:
            least = "less" if self.epsilon == self.epsilon_bound else f"less than {show(self.epsilon_bound)}"
            lines.append(
                f"At these {words.salaries} no {words.firm} gains more than {show(self.epsilon)} by deviating. "
                f"For these {words.teams} no {words.salaries} achieve {least}; for other {words.teams} some may."
            )
        if self.subsidy is not None:
            least = "but less may do" if self.relaxation is None else "and no less does"
            lines.append(
                f"Or else, outside money of {show(self.subsidy)} makes these {words.teams} stable at the subsidised "
                f"{words.salaries}, {least}."
            )
            if words.is_tender:
                lines.append("Power markets call those the convex-hull prices, and the subsidy the uplift.")
        return lines + self._ties()

    def tables(self) -> list[Table]:
        gains, salaries, aid = self.gains or {}, self.salaries or {}, self.subsidies or Subsidies({}, {}, {})
        firms = [
            (f.name, f.workers, f.value, f.profit, gains.get(f.name), aid.firms.get(f.name))
            for f in self.firms
        ]
        left = self.idle or self.unfilled
        workers = [
            (name, salaries.get(name), left.get(name, 0), aid.salaries.get(name), aid.workers.get(name))
            for name in salaries or aid.salaries
        ]
        value = "cost" if self._words.is_tender else "value"
        return [
            Table("Firms", ("firm", "team", value, "profit", "gain", "subsidy"), firms),
            Table("Salaries", ("worker", "salary", "idle", "subsidised salary", "subsidy"), workers),
        ]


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
    # What is left over on a row is owed the distance from its salary to the end at which it would be content.
    distance = dual.salaries - market.pinned(dual.salaries, evidence.partition)
    left = {**result.idle, **result.unfilled, **{name: -n for name, n in result.excess.items()}}
    owed = {name: n * float(distance[market.type_of[name]]) for name, n in left.items()}
    workers = {name: amount for name, amount in owed.items() if amount > evidence.precision}
    places = (distance * market.idle(evidence.partition))[market.goods :].tolist()
    return replace(
        result,
        subsidy=math.fsum([*firms.values(), *workers.values(), *places]),
        subsidies=Subsidies(
            market.named_salaries(dual.salaries), firms, workers, **market.fees(dual.salaries)
        ),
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
        raise SolverError(
            f"{evidence.run.solver} found no {evidence.run.words.salaries}, though any gain was allowed"
        )
    gains, teams = _gains(evidence, dual), [dict(firm.workers) for firm in result.firms]
    better = replace(
        result,
        epsilon=max(gains.values()),
        gains=gains,
        salaries=evidence.market.named_salaries(dual.salaries),
        **evidence.market.fees(dual.salaries),
        firms=firm_results(evidence.market, evidence.partition, dual.salaries, teams),
    )
    return better, program.unit * program.model.epsilon.value


def _remedies(result: Stabilization, evidence: Evidence) -> Stabilization:
    teams = [firm.workers for firm in result.firms]
    # These are the teams as they are reported, without the unpaid hires who add nothing.
    if not evidence.market.by_menus:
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
    result = Stabilization(**solved._fields_of(Allocation), relaxation=solved.relaxation)
    if (salaries := solved.salaries) is None:
        return result
    gains, aid = (
        {firm.name: 0.0 for firm in solved.firms},
        Subsidies(salaries, {}, {}, solved.entry_fee, solved.rule_prices),
    )
    return replace(
        result,
        epsilon=0.0,
        salaries=salaries,
        entry_fee=solved.entry_fee,
        rule_prices=solved.rule_prices,
        gains=gains,
        subsidy=0.0,
        subsidies=aid,
    )


def stabilize(
    game: Game,
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Stabilization:
    """For the best teams, find the salaries of least largest gain, and the least subsidy that makes them stable.

    Idle workers are unpaid at the former. With an equilibrium, both figures are 0 and the salaries are the lowest. For
    a power market stated as a tender, the subsidy is the uplift and its salaries are the convex-hull prices.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`.

    Returns
    -------
    Stabilization
        The teams, and both remedies.

    Raises
    ------
    InputError, SolverError
        As in `solve`.

    Examples
    --------
    >>> remedy = pspe.stabilize(pspe.example("power-market"))
    >>> remedy.cost, remedy.subsidies.salaries, remedy.subsidy
    (388.0, {'MW': 6.3125}, 3.875)
    """
    run, goal = run_for(game, solver, time_limit, progress), Objective("max-revenue", game)
    try:
        evidence = begin(game, run, method)
    except OutOfTime:
        return _from_solution(assembly.nothing_known(game, goal.name))
    evidence.run = run.share(PARTITION_SHARE)
    result = _from_solution(settle(evidence, goal))
    if result.status != "equilibrium" and evidence.has_partition:
        evidence.run = run
        result = _remedies(result, evidence)
    notes = assembly.notes(evidence, complete=result.complete) + sampling_notes(evidence.market)
    return replace(result, notes=assembly.fee_notes(game, result.entry_fee) + notes)
