"""The questions that the three programs answer: the whole equilibrium, its existence, ILP(G), LPR(G) and LP(G,P).

ILP(G) finds the best teams, LPR(G) is its relaxation, and LP(G,P) finds the salaries that make given teams stable. The
docstring of `pspe.equilibrium` says how they are related.

Each question goes the same way. It builds the `Market` and an empty `Evidence`, takes the steps of `strategy` until the
question is answered or time is up, and has `assembly` write the result. A tender has no path of its own: `Market` turns
its costs into negative values, and `assembly` turns them back.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import breaches, firm_results, fractional_teams
from pspe.equilibrium.evidence import Evidence, Method, checked, run_for
from pspe.equilibrium.market import Market
from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.placement import Placement, Welfare, as_outcome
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
from pspe.errors import InputError
from pspe.game import Game, Outcome, require_plain_pay, require_plain_sale, subject_of
from pspe.run import Callback, OutOfTime, Run
from pspe.valuations.oracle import Floats

SEARCH_SHARE = 0.85
"""The share of a time limit that the search may use when sampling errors must be measured after it."""


def begin(
    game: Game, run: Run, method: Method = "auto", labels: Iterable[Hashable] | None = None
) -> Evidence:
    """Build the game's `Market`, and return `Evidence` on it that knows nothing yet.

    `labels` has an entry for each worker, and workers with different labels are never merged into one type. Raises
    `OutOfTime` when even valuing the teams takes too long.
    """
    market = Market(game, checked(run, method), labels)
    return Evidence(market, run.share(SEARCH_SHARE) if sampled_firms(market) else run, method)


def _begin_in_time(
    game: Game, run: Run, method: Method, labels: Iterable[Hashable] | None = None
) -> Evidence | None:
    """Like `begin`, but return None if the time limit passes.

    Where values are sampled, this also accepts fewer samples than the game asks for: those that can be drawn in half of
    the time limit.
    """
    run.fewer_samples = True
    try:
        return begin(game, run, method, labels)
    except OutOfTime:
        return None


def find_equilibrium(
    game: Game,
    run: Run,
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    *,
    proportional: bool = False,
) -> Result:
    """Answer `pspe.solve` in floating point: build the market, settle it, and add any sampling errors to the result."""
    goal = Objective(objective, game)
    if proportional:
        require_plain_sale(game, "pay in proportion to weight")
        require_plain_pay(game, "proportional")
    # Workers are merged into one type only if the objective treats them alike too.
    weights = [worker.weight if proportional else 0 for worker in game.workers]
    evidence = _begin_in_time(game, run, method, labels=zip(goal.per_person, weights, strict=True))
    if evidence is None:
        return assembly.nothing_known(game, goal.name)
    result = settle_proportional(evidence, goal) if proportional else settle(evidence, goal)
    # The answer is complete here. What follows only adds the time taken, and errors for values that are sampled.
    salaries = (
        None if result.salaries is None else evidence.market.surpluses(result.salaries, result.entry_fee)
    )
    return assembly.finished(result, run, measure_noise(evidence, salaries, run))


def settle(evidence: Evidence, goal: Objective) -> Result:
    """Find the verdict and then the salaries that the objective asks for, as far as time allows.

    The steps leave what they find in the evidence. If time runs out, the ``with`` block ends early without an error,
    and the result says what is proved by then.
    """
    salary_solver, salaries = SalarySolver(evidence), None
    with best_in_time(evidence):
        # The verdict goes into the evidence. What comes back is the cheapest salaries, if they came up on the way.
        cheapest = find_verdict(evidence, salary_solver, goal.costs(evidence.market), fully=True)
        if evidence.verdict == "equilibrium":
            salaries = goal.among_ties(evidence, goal.salaries(salary_solver, cheapest))
    return replace(assembly.result(evidence, goal.name, salaries), unbounded=goal.unbounded)


def settle_proportional(evidence: Evidence, goal: Objective) -> Result:
    """Like `settle`, but only salaries in proportion to the workers' weights count as an equilibrium."""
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
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Existence:
    """Decide whether the game has an equilibrium, by the quickest proof.

    That is often far quicker than `solve`, since split teams can beat every partition long before the best is known.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`.

    Returns
    -------
    Existence
        The verdict in ``status``, with the bounds on the optimum that came up.

    Raises
    ------
    InputError, SolverError
        As in `solve`.

    Examples
    --------
    >>> pspe.exists(pspe.example("four-firms-gap")).status
    'no-equilibrium'
    """
    run = run_for(game, solver, time_limit, progress)
    if (evidence := _begin_in_time(game, run, method)) is None:
        return Existence(**assembly.no_partition(game)._fields_of(Welfare), notes=assembly.no_time(game))
    with best_in_time(evidence):
        find_verdict(evidence, SalarySolver(evidence))
    return assembly.existence(evidence, measure_noise(evidence, evidence.stable, run))


def partition(
    game: Game,
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> PartitionResult:
    """Solve ILP(G): find the teams of the greatest welfare, or the cheapest award of a tender, without any salaries.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`.

    Returns
    -------
    PartitionResult
        The teams, with their ``welfare`` or ``cost`` and a proved bound on it.

    Raises
    ------
    InputError, SolverError
        As in `solve`.

    Examples
    --------
    >>> award = pspe.partition(pspe.example("freight-tender"))
    >>> award.optimal, award.cost
    (True, 3160.0)
    """
    run = run_for(game, solver, time_limit, progress)
    if (evidence := _begin_in_time(game, run, method)) is None:
        return assembly.no_partition(game)
    with best_in_time(evidence):
        find_partition(evidence)
    return assembly.finished(assembly.partition_result(evidence), run, measure_noise(evidence, None, run))


def relax(
    game: Game,
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Relaxation:
    """Solve LPR(G): find the optimum if each firm could mix its teams, and the dual prices that prove it.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`.

    Returns
    -------
    Relaxation
        The optimum, the split teams that reach it, and the dual salaries and profits.

    Raises
    ------
    InputError, SolverError
        As in `solve`.

    Examples
    --------
    >>> game = pspe.example("four-firms-gap")
    >>> pspe.relax(game).relaxation > pspe.partition(game).welfare
    True
    """
    if (evidence := _begin_in_time(game, run_for(game, solver, time_limit, progress), method)) is None:
        least = None if game.is_tender else 0.0
        return Relaxation(lower_bound=least, notes=assembly.no_time(game), _subject=subject_of(game))
    with until_time_is_up(evidence):
        find_relaxation(evidence)
    return assembly.relaxation(evidence)


def prices(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Result:
    """Solve LP(G,P): find salaries that make the given teams stable.

    Parameters
    ----------
    game, solver, objective, method, time_limit, progress
        As in `solve`.
    outcome : Outcome or result
        The teams. Any salaries that it has are ignored.

    Returns
    -------
    Result
        Its ``restriction`` is ``teams``. The status ``no-equilibrium`` then says only that no salaries support these.

    Raises
    ------
    InputError
        If the teams do not fit the game, and otherwise as in `solve`.

    Examples
    --------
    >>> game = pspe.example("freight-tender")
    >>> pspe.prices(game, pspe.partition(game)).status
    'equilibrium'
    """
    run, goal = run_for(game, solver, time_limit, progress), Objective(objective, game)
    teams = [dict(team) for team in as_outcome(outcome, game, salaries=False).teams]
    try:
        run.fewer_samples = True
        evidence = begin(game, run, method, goal.per_person)
        given, fault = evidence.market.partition_of(teams, run)
    except OutOfTime:
        return assembly.nothing_known(game, goal.name)
    if fault and not game.is_tender:
        raise InputError(fault, "outcome")
    if fault:
        refused = replace(
            assembly.nothing_known(game, goal.name), firms=firm_results(evidence.market, given, None)
        )
        return replace(refused, status="no-equilibrium", restriction="teams", reason=fault, notes=game.notes)
    evidence.insist_on(given)
    if found_breaches := breaches(game, teams):
        return assembly.finished(assembly.forbidden(evidence, goal.name, teams, found_breaches), run, None)
    salaries, refuted = _support(evidence, goal)
    result = assembly.result(evidence, goal.name, salaries, teams=teams)
    result = replace(result, restriction="teams", witness=None, unbounded=goal.unbounded)
    if evidence.stable is None and (refuted or evidence.beaten(evidence.welfare)):
        witness = fractional_teams(evidence) if game.is_tender else None
        result = replace(result, status="no-equilibrium", witness=witness)
    return assembly.finished(result, run, measure_noise(evidence, salaries, run, as_given=True))


def _support(evidence: Evidence, goal: Objective) -> tuple[Floats | None, bool]:
    """The salaries that the objective asks for the evidence's partition, and whether exact arithmetic finds none."""
    salary_solver, market = SalarySolver(evidence), evidence.market
    salaries, refuted = None, False
    with until_time_is_up(evidence):
        # Where salaries can be negative, the objective may have no end. So first, any will do.
        found = salary_solver.cheapest(goal.costs(market) * market.disposable)
        if found is None:
            # "Infeasible" is only a solver's word. A better fractional assignment is a proof.
            with evidence.sharpened():
                solve_relaxation(evidence)
            if not (evidence.confirm() or evidence.beaten(evidence.welfare)):
                refuted = unsupported(evidence)
        if evidence.confirm():
            salaries = goal.salaries(salary_solver, found if market.disposable else None)
    return salaries, refuted
