"""What the paper asks of a weighted game: balance, unit pay and revenue.

A function that needs an optimal partition takes one as `partition`, a result of `solve` or
`partition`, or else finds one. Each raises a `TimeoutError` rather than guess.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

import numpy as np

from pspe.analysis.checking import relative_gain
from pspe.analysis.effort import Undecided
from pspe.analysis.equivalence import firm_types
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import require_game
from pspe.equilibrium.placement import as_outcome
from pspe.equilibrium.proportional import unit_pay_range
from pspe.equilibrium.results import PartitionResult, Result
from pspe.equilibrium.salary_lp import SalarySolver
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_partition, find_verdict, until_time_is_up
from pspe.errors import InputError
from pspe.game import Firm, Game, Worker, families, require_plain_pay, require_plain_sale
from pspe.run import Callback, Run
from pspe.valuations import Weighted
from pspe.valuations.weighted.curve import Curve, Loads


@dataclass(frozen=True)
class Heuristic:
    """The paper's rule of thumb for like firms, on one optimal partition in which everyone works.

    `unit_pay` is δ, the slope of the value from the lightest team to the heaviest, which differ by
    `weight_gap`. At δ a firm can gain `gain`, and `instability` (h) is the largest gain as a share
    of that firm's profit: infinite if it has none. `baseline_revenue` is r₀ = v(q) − δq, where
    q = ⌊W/k⌋ and v(q) is `baseline_value`.
    """

    weight_gap: float
    unit_pay: float
    gain: float
    instability: float
    baseline_revenue: float
    baseline_value: float


def loads_of(game: Game, measure: str | None) -> Loads:
    """The workers' weights, which are all 1 to a firm that counts heads."""
    weights = [worker.weight if measure == "weight" else 1 for worker in game.workers]
    return Loads(weights, np.array([worker.count for worker in game.workers]))


def is_weighted(game: Game) -> bool:
    """Whether this is a weighted game as the paper has them: all firms go by the same weights."""
    measures = {family.measure for family in families(game)}
    if game.has_preferences or game.has_limits or None in measures:
        return False
    return len(measures) == 1 or all(worker.weight == 1 for worker in game.workers)


def _weights(game: Game) -> Loads:
    require_plain_pay(require_game(game), "workers", "the theory of weighted games")
    require_plain_sale(game, "the theory of weighted games")
    if game.has_limits:
        raise InputError("the theory of weighted games has no limits", "firms")
    if not is_weighted(game):
        raise InputError("must all be weighted, or all homogeneous, for this question", "firms")
    return loads_of(game, families(game)[0].measure)


def almost_balanced(
    game: Game, solver: str = "highs", time_limit: float | None = None, *, progress: Callback = None
) -> bool:
    """Whether all workers can be shared among the firms in teams whose weights differ by at most 1."""
    weights, run = _weights(game), Run(solver, time_limit, progress)
    share, heavier = divmod(weights.total, len(game.copies))
    if max(weights.each) > share + bool(heavier) or (weights.step > 1 and (heavier or share % weights.step)):
        return False
    if not share:
        return True
    # The loads are forced, so ask whether firms with exactly these capacities can all be filled.
    caps = {share + 1: heavier, share: len(game.copies) - heavier}
    firms = [Firm(str(cap), Weighted(cap=cap // weights.step), n) for cap, n in caps.items() if n]
    people = zip(game.workers, weights.each, strict=True)
    evidence = begin(Game([Worker(w.name, load // weights.step, w.count) for w, load in people], firms), run)
    with until_time_is_up(evidence):
        find_partition(evidence)
    full = weights.total // weights.step
    if evidence.welfare < full and evidence.upper > full - 0.5:
        raise Undecided("it was not settled whether an almost balanced partition exists")
    return evidence.welfare == full


def optimal_evidence(game: Game, run: Run, partition: PartitionResult | None) -> Evidence:
    """Evidence that holds an optimal partition, with workers of unlike weight kept apart."""
    evidence = begin(game, run, "auto", [worker.weight for worker in require_game(game).workers])
    if partition is not None:
        if not isinstance(partition, PartitionResult):
            raise InputError(f"must be a result of solve or partition, not {partition!r}", "partition")
        evidence.offer_partition([evidence.market.team(team) for team in as_outcome(partition, game).teams])
        if partition.optimal and abs(partition.welfare - evidence.welfare) <= evidence.tolerance:
            return evidence
    find_partition(evidence)
    if not evidence.optimal:
        raise Undecided("no partition was proved optimal")
    return evidence


def unit_pay_interval(
    game: Game,
    solver: str = "highs",
    time_limit: float | None = None,
    *,
    partition: PartitionResult | None = None,
    progress: Callback = None,
) -> tuple[float, float] | None:
    """The lowest and highest pay for a unit of weight that is an equilibrium; None when none is."""
    _weights(game)
    return interval_in(optimal_evidence(game, Run(solver, time_limit, progress), partition))


def interval_in(evidence: Evidence) -> tuple[float, float] | None:
    """`unit_pay_interval` from an `optimal_evidence`."""
    return unit_pay_range(
        evidence, np.array([worker.weight for worker in evidence.market.workers], np.float64)
    )


def revenue_range(
    game: Game,
    solver: str = "highs",
    time_limit: float | None = None,
    *,
    partition: PartitionResult | None = None,
    progress: Callback = None,
) -> tuple[float, float] | None:
    """The lowest and highest mean profit of a firm in an equilibrium of any game; None without one.

    Like firms all make the same profit.
    """
    solved = partition if isinstance(partition, Result) and partition.restriction is None else None
    if solved is not None and solved.status == "no-equilibrium":
        return None
    return revenues_in(optimal_evidence(game, Run(solver, time_limit, progress), partition), solved)


def revenues_in(evidence: Evidence, solved: Result | None = None) -> tuple[float, float] | None:
    """`revenue_range` from an `optimal_evidence`. An end that is `solved` already is not sought again."""
    salary_solver, counts, ends = SalarySolver(evidence), evidence.market.counts.astype(np.float64), []
    for objective, costs in (("min-revenue", -counts), ("max-revenue", counts)):
        if solved is not None and solved.objective == objective and solved.objective_met:
            ends.append(math.fsum(firm.profit or 0.0 for firm in solved.firms))
            continue
        if (salaries := salary_solver.cheapest(costs)) is None:
            # "Infeasible" is only a solver's word, so look for the proof.
            find_verdict(evidence, salary_solver)
            if evidence.verdict == "no-equilibrium":
                return None
            if (salaries := salary_solver.cheapest(costs)) is None:
                raise Undecided("the range of revenue is beyond the solver's precision")
        ends.append(evidence.welfare - math.fsum(salaries * counts))
    lowest, highest = (end / len(evidence.partition) if end > evidence.precision else 0.0 for end in ends)
    return min(lowest, highest), highest


def heuristic_pay(
    game: Game,
    solver: str = "highs",
    time_limit: float | None = None,
    *,
    partition: PartitionResult | None = None,
    progress: Callback = None,
) -> Heuristic:
    """The weight gap, the heuristic unit pay δ, its instability h and the baseline revenue r₀ of like firms."""
    _weights(game)
    evidence = optimal_evidence(game, Run(solver, time_limit, progress), partition)
    if len(firm_types(evidence.market, evidence.run)[0]) > 1:
        raise InputError("must all have the same values for the heuristic unit pay", "firms")
    return heuristic_in(evidence)


def heuristic_in(evidence: Evidence) -> Heuristic:
    """`heuristic_pay` from an `optimal_evidence`."""
    market, weights, valuation = evidence.market, _weights(evidence.game), evidence.game.firms[0].valuation
    curve = Curve(valuation, weights.unit, weights.total + 1)

    def value(load: int) -> float:
        return float(curve(min(load, curve.full)))

    each = [weights.each[members[0]] for members in market.members]
    loads = _full_loads(evidence, each)
    share = weights.total // len(loads)
    low, high = (min(loads), max(loads)) if len(set(loads)) > 1 else (share, share + 1)
    pay = curve.rise(low, high) / (high - low)
    best = market.oracles[0].demand(pay * np.array(each, np.float64), evidence.run).bound
    profits = [value(load) - pay * load for load in set(loads)]
    gain = best - min(profits)
    return Heuristic(
        weight_gap=float((max(loads) - min(loads)) * weights.unit),
        unit_pay=pay / float(weights.unit),
        gain=gain if gain > evidence.tolerance else 0.0,
        instability=relative_gain(((best - profit, profit) for profit in profits), evidence.tolerance),
        baseline_revenue=value(share) - pay * share,
        baseline_value=value(share),
    )


def _full_loads(evidence: Evidence, each: list[int]) -> list[int]:
    """The teams' weights once the idle, who add nothing anywhere, have joined the lightest teams."""
    loads = sorted(sum(each[j] * n for j, n in team) for team in evidence.partition)
    for weight, left in sorted(
        zip(each, evidence.market.idle(evidence.partition), strict=True), reverse=True
    ):
        while left:
            batch = max(1, left // (2 * len(loads)))
            heapq.heapreplace(loads, loads[0] + weight * batch)
            left -= batch
    return loads
