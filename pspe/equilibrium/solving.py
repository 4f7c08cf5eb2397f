"""The functions behind ``solve``, ``exists``, ``partition``, ``relax`` and ``prices``.

All take a `solver` (by name), a `method` (auto, generate or enumerate), a `time_limit`
in seconds, after which they return what is proved so far, and a `progress` callback.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import breaches
from pspe.equilibrium.evidence import Evidence, checked
from pspe.equilibrium.market import Market, require_game
from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.placement import Placement, as_outcome
from pspe.equilibrium.proportional import unit_pay_range
from pspe.equilibrium.relaxation import solve_relaxation
from pspe.equilibrium.results import Existence, PartitionResult, Relaxation, Result
from pspe.equilibrium.salary_lp import SalarySolver, unsupported
from pspe.equilibrium.sampling_error import measure_noise, sampled_firms
from pspe.equilibrium.strategy import (
    best_in_time,
    find_partition,
    find_relaxation,
    find_verdict,
    until_time_is_up,
)
from pspe.game import Game, Outcome, require_plain_pay
from pspe.run import Callback, OutOfTime, Run
from pspe.valuations.oracle import Floats

SEARCH_SHARE = 0.85
"""The share of a time limit that the search may use when sampling errors must be measured after it."""


def begin(game: Game, run: Run, method: str = "auto", labels: Iterable[Hashable] | None = None) -> Evidence:
    """Evidence that knows nothing yet. Raises `OutOfTime` when even valuing the teams takes too long."""
    market = Market(game, checked(run, method), labels)
    return Evidence(market, run.share(SEARCH_SHARE) if sampled_firms(market) else run, method)


def _hurried(game: Game, run: Run, method: str, labels: Iterable[Hashable] | None = None) -> Evidence:
    """`begin`, with the samples that can be drawn in half of a time limit."""
    run.fewer_samples = True
    return begin(game, run, method, labels)


def solve(
    game: Game,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    progress: Callback = None,
) -> Result:
    """Find an optimal partition, and salaries at which no firm wants another team or the proof that none exist.

    `objective` picks among the equilibria: ``max-revenue`` or ``lowest-prices``, ``min-revenue`` or ``highest-prices``,
    ``midpoint``, ``any``, or a mapping from worker names to the coefficients of a linear function
    of their salaries to minimise. The first two give the lowest and the highest payroll over all
    optimal partitions. With `proportional`, salaries must be in proportion to weight.

    An outcome is stable when no firm gains more than 1e-9 of the welfare by deviating.
    """
    run, goal = Run(solver, time_limit, progress), Objective(objective, require_game(game))
    if proportional:
        require_plain_pay(game, "proportional")
    weights = [worker.weight if proportional else 0 for worker in game.workers]
    try:
        evidence = _hurried(game, run, method, zip(goal.per_person, weights, strict=True))
    except OutOfTime:
        return assembly.nothing_known(game, goal.name)
    result = settle_proportional(evidence, goal) if proportional else settle(evidence, goal)
    salaries = None if result.salaries is None else evidence.market.surpluses(result.salaries)
    return assembly.finished(result, run, measure_noise(evidence, salaries, run))


def settle(evidence: Evidence, goal: Objective) -> Result:
    """The whole answer, as far as time allows."""
    salary_solver, salaries = SalarySolver(evidence), None
    with best_in_time(evidence):
        found = find_verdict(evidence, salary_solver, goal.costs(evidence.market), fully=True)
        if evidence.verdict == "equilibrium":
            salaries = goal.among_ties(evidence, goal.salaries(salary_solver, found))
    return assembly.result(evidence, goal.name, salaries)


def settle_proportional(evidence: Evidence, goal: Objective) -> Result:
    """The same, with salaries in proportion to weight."""
    market = evidence.market
    weights = np.array([worker.weight for worker in market.workers], np.float64)
    pay: float | None = None
    with best_in_time(evidence):
        find_verdict(evidence, SalarySolver(evidence), fully=True)
        if evidence.verdict == "equilibrium" and (interval := unit_pay_range(evidence, weights)):
            pay = goal.within(interval, float(goal.costs(market) @ weights))
    if pay is not None:
        result = assembly.result(evidence, goal.name, pay * weights)
        kept = result.guarantees if len(weights) == 1 else ()
        return replace(result, restriction="proportional", unit_pay=pay, guarantees=kept)
    result = replace(assembly.result(evidence, goal.name, None, priced=False), restriction="proportional")
    if result.status == "equilibrium":
        return replace(result, status="undecided" if evidence.timed_out else "no-equilibrium")
    return result


def exists(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Existence:
    """Whether the game has an equilibrium, by the quickest proof."""
    run = Run(solver, time_limit, progress)
    try:
        evidence = _hurried(game, run, method)
    except OutOfTime:
        return Existence(status="undecided", welfare=0.0, welfare_bound=None, notes=assembly.NO_TIME)
    with best_in_time(evidence):
        find_verdict(evidence, SalarySolver(evidence))
    return assembly.existence(evidence, measure_noise(evidence, evidence.stable, run))


def partition(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> PartitionResult:
    """Solve ILP(G): the partition of greatest welfare."""
    run = Run(solver, time_limit, progress)
    try:
        evidence = _hurried(game, run, method)
    except OutOfTime:
        return assembly.no_partition(game)
    with best_in_time(evidence):
        find_partition(evidence)
    return assembly.finished(assembly.partition_result(evidence), run, measure_noise(evidence, None, run))


def relax(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Relaxation:
    """Solve LPR(G): its value, a fractional assignment that attains it, and its dual prices."""
    try:
        evidence = _hurried(game, Run(solver, time_limit, progress), method)
    except OutOfTime:
        return replace(assembly.NO_RELAXATION)
    with until_time_is_up(evidence):
        find_relaxation(evidence)
    return assembly.relaxation(evidence)


def prices(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Result:
    """Solve LP(G,P): the salaries that make the teams of `outcome` stable. Its own salaries are ignored.

    The status ``no-equilibrium`` then says that no salaries support these teams.
    """
    run, goal = Run(solver, time_limit, progress), Objective(objective, require_game(game))
    teams = [dict(team) for team in as_outcome(outcome, game, salaries=False).teams]
    try:
        evidence = _hurried(game, run, method, goal.per_person)
    except OutOfTime:
        return assembly.nothing_known(game, goal.name)
    evidence.insist_on([evidence.market.team(team) for team in teams])
    if found_breaches := breaches(game, teams):
        return assembly.finished(assembly.forbidden(evidence, goal.name, teams, found_breaches), run, None)
    salary_solver = SalarySolver(evidence)
    salaries: Floats | None = None
    refuted = False
    with until_time_is_up(evidence):
        found = salary_solver.cheapest(goal.costs(evidence.market))
        if found is None:
            # "Infeasible" is only a solver's word. A better fractional assignment is a proof.
            with evidence.sharpened():
                solve_relaxation(evidence)
            if not (evidence.confirm() or evidence.beaten(evidence.welfare)):
                refuted = unsupported(evidence)
        if evidence.confirm():
            salaries = goal.salaries(salary_solver, found)
    result = replace(
        assembly.result(evidence, goal.name, salaries, teams=teams), restriction="teams", witness=None
    )
    if evidence.stable is None and (refuted or evidence.beaten(evidence.welfare)):
        result = replace(result, status="no-equilibrium")
    return assembly.finished(result, run, measure_noise(evidence, salaries, run, as_given=True))
