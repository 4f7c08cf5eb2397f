"""What the paper asks of a weighted game: balance, unit pay and revenue.

- An almost balanced partition has team weights that differ by at most 1, so its weights are forced. Whether one
  exists is a bin-packing question, which is solved as a game of firms that have exactly those capacities.
- Stable salaries support every optimal partition alike. So the range of the unit pay and the range of the revenue are
  both found on any one optimal partition, by minimising and maximising over LP(G,P).
- The heuristic pays the slope of the value curve between the lightest and the heaviest optimal team. One demand query
  then measures how unstable that pay is.

Each function raises a `TimeoutError` rather than guess.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

import numpy as np

from pspe.analysis.checking import relative_gain
from pspe.analysis.effort import Undecided
from pspe.analysis.equivalence import firm_types
from pspe.equilibrium.evidence import Evidence, run_for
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
    """The paper's rule of thumb for like firms, measured on one optimal partition in which everyone works.

    Attributes
    ----------
    weight_gap : float
        The difference in weight between the heaviest team and the lightest.
    unit_pay : float
        δ, the slope of the value curve from the lightest team to the heaviest.
    gain : float
        The most that a firm can gain by deviating when each unit of weight is paid δ.
    instability : float
        h, the largest gain as a share of that firm's profit. It is infinite if a firm that gains has no profit.
    baseline_revenue : float
        r₀ = v(q) − δq, where q is the total weight divided by the number of firms, rounded down.
    baseline_value : float
        v(q).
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
    """The workers' weights, or an error if the theory of weighted games does not cover this game."""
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
    """Decide whether all workers can be shared among the firms in teams whose weights differ by at most 1.

    Parameters
    ----------
    game : Game
        A weighted game: all firms are `Weighted`, or all are `Homogeneous`, with no limits or outside options.
    solver : str, default "highs"
        The LP and MIP solver. `available_solvers` lists them.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    bool

    Raises
    ------
    InputError
        If the game is not weighted.
    TimeoutError
        If the question was not settled.

    Examples
    --------
    >>> workers = [pspe.Worker("senior", weight=3), pspe.Worker("junior", weight=1)]
    >>> pspe.almost_balanced(pspe.Game(workers, [pspe.Firm("shop", pspe.Weighted(cap=4), count=2)]))
    False
    """
    weights, run = _weights(game), run_for(game, solver, time_limit, progress)
    share, heavier = divmod(weights.total, len(game.copies))
    if max(weights.each) > share + bool(heavier) or (weights.step > 1 and (heavier or share % weights.step)):
        return False
    if not share:
        return True
    # The loads are forced, so ask whether firms with exactly these capacities can all be filled.
    caps = {share + 1: heavier, share: len(game.copies) - heavier}
    firms = [Firm(str(cap), Weighted(cap=cap // weights.step), n) for cap, n in caps.items() if n]
    people = zip(game.workers, weights.each, strict=True)
    evidence = begin(
        Game(
            [Worker(w.name, load // weights.step, w.count) for w, load in people], firms, auction=game.auction
        ),
        run,
    )
    with until_time_is_up(evidence):
        find_partition(evidence)
    full = weights.total // weights.step
    if evidence.welfare < full and evidence.upper > full - 0.5:
        raise Undecided(f"it was not settled whether an almost balanced {run.words.partition} exists")
    return evidence.welfare == full


def optimal_evidence(game: Game, run: Run, partition: PartitionResult | None) -> Evidence:
    """Evidence that holds an optimal partition, with workers of unlike weight kept apart."""
    evidence = begin(game, run, "auto", [worker.weight for worker in require_game(game).workers])
    if partition is not None:
        if not isinstance(partition, PartitionResult):
            raise InputError(f"must be a result of solve or partition, not {partition!r}", "partition")
        evidence.offer_partition([evidence.market.team(team) for team in as_outcome(partition, game).teams])
        if partition.teams_proved and abs(partition.welfare - evidence.welfare) <= evidence.tolerance:
            return evidence
    find_partition(evidence)
    if not evidence.optimal:
        raise Undecided(f"no {run.words.partition} was proved optimal")
    return evidence


def unit_pay_interval(
    game: Game,
    solver: str = "highs",
    time_limit: float | None = None,
    *,
    partition: PartitionResult | None = None,
    progress: Callback = None,
) -> tuple[float, float] | None:
    """Find the lowest and the highest pay for a unit of weight that is an equilibrium.

    Parameters
    ----------
    game : Game
        A weighted game: all firms are `Weighted`, or all are `Homogeneous`, with no limits or outside options.
    solver : str, default "highs"
        The LP and MIP solver. `available_solvers` lists them.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit.
    partition : PartitionResult, optional
        A result of `solve` or `partition` for this game. If it is optimal, no other partition is sought.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    (float, float) or None
        The two ends, or None if no salaries in proportion to weight are stable.

    Raises
    ------
    InputError
        If the game is not weighted.
    TimeoutError
        If no partition was proved optimal.

    Examples
    --------
    >>> pspe.unit_pay_interval(pspe.example("no-proportional")) is None
    True
    """
    _weights(game)
    return interval_in(optimal_evidence(game, run_for(game, solver, time_limit, progress), partition))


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
    """Find the lowest and the highest mean profit of a firm over all equilibria.

    Like firms all make the same profit, which the paper calls their revenue.

    Parameters
    ----------
    game : Game
        A labour market, or a sale without a limit on the winners. It need not be weighted.
    solver : str, default "highs"
        The LP and MIP solver. `available_solvers` lists them.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit.
    partition : PartitionResult, optional
        A result of `solve` or `partition` for this game. If it is optimal, no other partition is sought.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    (float, float) or None
        The two ends, or None if the game has no equilibrium.

    Raises
    ------
    InputError
        If the game is a tender or limits its winners.
    TimeoutError
        If the question was not settled.

    Examples
    --------
    >>> pspe.revenue_range(pspe.Game(["cook"], [pspe.Firm("diner", pspe.Additive({"cook": 5}))]))
    (0.0, 5.0)
    """
    require_plain_sale(require_game(game))
    solved = partition if isinstance(partition, Result) and partition.restriction is None else None
    if solved is not None and solved.status == "no-equilibrium":
        return None
    return revenues_in(optimal_evidence(game, run_for(game, solver, time_limit, progress), partition), solved)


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
    """Work out the paper's heuristic unit pay δ for like firms, and how far it is from stable.

    Parameters
    ----------
    game : Game
        A weighted game: all firms are `Weighted`, or all are `Homogeneous`, with no limits or outside options.
        All its firms must have the same values.
    solver : str, default "highs"
        The LP and MIP solver. `available_solvers` lists them.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit.
    partition : PartitionResult, optional
        A result of `solve` or `partition` for this game. If it is optimal, no other partition is sought.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    Heuristic

    Raises
    ------
    InputError
        If the game is not weighted, or its firms differ.
    TimeoutError
        If no partition was proved optimal.

    Examples
    --------
    >>> shops = pspe.Firm("shop", pspe.Weighted(values=[0, 5, 8, 9]), count=2)
    >>> rule = pspe.heuristic_pay(pspe.Game(["ann", "bo", "cy"], [shops]))
    >>> rule.unit_pay, rule.instability
    (3.0, 0.0)
    """
    _weights(game)
    evidence = optimal_evidence(game, run_for(game, solver, time_limit, progress), partition)
    if len(firm_types(evidence.market, evidence.run)[0]) > 1:
        raise InputError("must all have the same values for the heuristic", "firms")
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
