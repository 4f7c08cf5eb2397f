"""What moves an equilibrium: the same game with some values changed, each scenario beside the baseline.

A scenario's search starts from the baseline's teams, and one run gives both its answer and its ranges. Scenarios
are solved in this process for as long as they are quick, because it already has any samples of a network. The rest go
to other processes, which send back answers without their games.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, NamedTuple

from pspe.bargaining.salary_ranges import ranges, ranges_in
from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import firm_pay
from pspe.equilibrium.evidence import Evidence, Method, run_for
from pspe.equilibrium.market import require_game
from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.sampling_error import measure_noise, sampling_notes
from pspe.equilibrium.solving import begin, settle
from pspe.errors import InputError, TooLargeError, within
from pspe.game import Game, has_menus, subject_of
from pspe.kernels.compiling import shared_by
from pspe.processes import Finished, attempt
from pspe.questions import solve
from pspe.run import Callback, OutOfTime, Run
from pspe.study.changes import MOST_SCENARIOS, changed, locate, read_values
from pspe.study.comparison import Scenario, WhatIf
from pspe.study.runner import Runner
from pspe.validation import listed, number

QUICK_SECONDS = 3.0
"""Scenarios stay in this process while the rest should take no longer: about what starting others would cost."""

PROCESSES = 8
"""Taken to share the scenarios, in judging whether kernels pay. The true number must not change an answer."""

Hires = Mapping[str, Mapping[str, int]]
"""A team for each firm, by name."""

_last_game: list[Game] = []
"""Keeps a worker process's last game alive, and with it the samples that the next scenario shares."""


class _Task(NamedTuple):
    game: Game
    changes: Mapping[str, Any]
    solver: str
    objective: ObjectiveLike
    method: Method
    time_limit: float | None
    #: The baseline's teams, or None for the baseline itself.
    start: Hires | None
    scenarios: int = 1


def whatif(
    game: Game,
    set: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callback = None,
) -> WhatIf:
    """Solve the game as it is, and again with some of its values changed.

    A path follows the game file, with names in place of positions and ``*`` for all, as in ``workers.cook.wage_floor``
    or ``firms.*.valuation.scale``. A count of 0 removes a firm or a worker. A scenario that fails gets an error of its
    own, and spoils no other.

    Parameters
    ----------
    game : Game
        The baseline.
    set : mapping, optional
        For each path, the value that it has in every scenario.
    vary : mapping, optional
        For each path, a list of values, or text such as ``"1,2,5"`` or ``"start:stop:step"`` with both ends included.
        There is a scenario for each combination.
    solver : str, default "highs"
        The LP and MIP solver.
    objective : str, default "max-revenue"
        Which equilibrium each result gives, as for `solve`. The ranges cover all of them.
    method : {"auto", "generate", "enumerate"}, default "auto"
        How each scenario is solved, as for `solve`.
    time_limit : float, optional
        Seconds for each scenario. By default there is no limit.
    jobs : int, optional
        How many processes to use. By default quick scenarios stay in this process, and slow ones get one for each core.
    scheduler : str, optional
        The address of a running Dask cluster to use instead.
    progress : callable, optional
        Called with a `Tally` whenever a scenario is done.

    Returns
    -------
    WhatIf

    Raises
    ------
    InputError
        If a path leads to no single value of the game, or there is nothing to change.
    TooLargeError
        If there would be more than 10,000 scenarios.

    Examples
    --------
    >>> answer = pspe.whatif(pspe.example("studios"), vary={"firms.indie.count": [0, 1]})
    >>> [scenario.result.welfare for scenario in answer.scenarios]
    [390.0, 570.0]
    """
    fixed, sweep = _checked(require_game(game), set or {}, vary or {})
    runner = Runner(jobs, scheduler, progress)
    runner.check(Run(solver, time_limit), method)
    Objective(objective, game)
    plans = [fixed | dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())]
    runner.report("scenarios", 0, len(plans))
    task = _Task(game, {}, solver, objective, method, time_limit, None)
    baseline = Scenario({}, **_solve(task))
    start = {firm.name: firm.workers for firm in baseline.result.firms} if baseline.result else {}
    tasks, found = [task._replace(changes=plan, start=start, scenarios=len(plans)) for plan in plans], {}
    with closing(_each(tasks, runner, local=jobs is None and scheduler is None)) as finishing:
        for position, fields in finishing:
            found[position] = Scenario(plans[position], **fields)
            runner.report("scenarios", len(found), len(plans))
    scenarios = tuple(found[k] for k in range(len(plans)))
    return WhatIf(base=baseline, scenarios=scenarios, varied=tuple(sweep), _subject=subject_of(game))


def _checked(
    game: Game, fixed: Mapping[str, Any], vary: Mapping[str, Iterable[Any] | str]
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """Check the paths and read the values. A wrong path would spoil every scenario, so it is refused at once."""
    for name, given in (("set", fixed), ("vary", vary)):
        if not isinstance(given, Mapping) or not all(isinstance(path, str) for path in given):
            raise InputError("must map paths such as 'workers.cook.count' to values", name)
    if not fixed and not vary:
        raise InputError("there is nothing to change; give a path to set or to vary")
    sweep = {}
    for path in [*fixed, *vary]:
        with within(file=path):
            locate(game, path)
            if path in fixed and path in vary:
                raise InputError("is both set and varied")
            if path in vary:
                values = vary[path]
                sweep[path] = (
                    read_values(values)
                    if isinstance(values, str)
                    else [*map(_plain, listed(values, "", "a list of values"))]
                )
                if not sweep[path]:
                    raise InputError("has no values")
    if math.prod(map(len, sweep.values())) > MOST_SCENARIOS:
        raise TooLargeError(f"makes more than {MOST_SCENARIOS:,} scenarios", "vary")
    return {path: _plain(value) for path, value in fixed.items()}, sweep


def _plain(value: Any) -> Any:
    """A number of any library as one of Python's."""
    with suppress(InputError):
        return number(value, "", signed=True)
    return value


def _each(tasks: Sequence[_Task], runner: Runner, *, local: bool) -> Generator[Finished]:
    """Solve the tasks here while those that are left look quick, and then on other processes."""
    began, done = time.monotonic(), 0
    while local and done < len(tasks):
        yield done, attempt(_solve, tasks[done])
        done += 1
        local = (
            len(tasks) - done == 1 or (time.monotonic() - began) / done * (len(tasks) - done) <= QUICK_SECONDS
        )
    if done < len(tasks):
        with closing(runner.each(_solve_elsewhere, tasks[done:])) as finishing:
            yield from ((done + position, fields) for position, fields in finishing)


def _solve_elsewhere(task: _Task) -> dict[str, Any]:
    if _last_game != [task.game]:
        _last_game[:] = [task.game]
    return _solve(task._replace(game=_last_game[0]))


def _solve(task: _Task) -> dict[str, Any]:
    """Solve one scenario, and return the fields of its `Scenario`."""
    game = changed(task.game, task.changes) if task.changes else task.game
    with shared_by(task.scenarios // PROCESSES):
        fields = _answers(game, task, run_for(game, task.solver, task.time_limit, None))
    if task.start is not None:
        fields = {
            key: each and replace(each, _subject=each._subject.without_game()) for key, each in fields.items()
        }
    if (near := (result := fields["result"]).nearest) and not game.is_tender and game.max_winners is None:
        fields["_payrolls"] = {}
        for (copy, entry), firm in zip(game.copies, result.firms, strict=True):
            pay = firm_pay(game, entry, firm.workers, near.salaries) or near.salaries
            fields["_payrolls"][copy] = math.fsum(pay[name] * n for name, n in firm.workers.items())
    return fields | {"_firms": {copy: game.firms[entry].name for copy, entry in game.copies}}


def _answers(game: Game, task: _Task, run: Run) -> dict[str, Any]:
    if has_menus(game) or game.max_winners:
        # The baseline's teams are no start here, since they may not meet the new needs or rules.
        result = solve(game, task.solver, task.objective, task.method, task.time_limit)
        stable = result.status == "equilibrium"
        return {
            "result": result,
            "ranges": ranges(game, task.solver, task.method, run.remaining) if stable else None,
        }
    goal = Objective(task.objective, game)
    try:
        evidence = begin(game, run, task.method)
    except OutOfTime:
        return {"result": assembly.nothing_known(game, goal.name)}
    _resume(evidence, task.start or {})
    result = settle(evidence, goal)
    salaries = None if result.salaries is None else evidence.market.surpluses(result.salaries)
    spans = ranges_in(evidence) if salaries is not None else None
    if task.start is None:
        return {
            "result": assembly.finished(result, run, measure_noise(evidence, salaries, run)),
            "ranges": spans,
        }
    return {"result": replace(result, notes=result.notes + sampling_notes(evidence.market)), "ranges": spans}


def _resume(evidence: Evidence, start: Hires) -> None:
    """Offer the baseline's teams, as far as their firms and people are still there."""
    left, teams = {worker.name: worker.count for worker in evidence.game.workers}, []
    for firm, _ in evidence.game.copies:
        team = {name: n for name, most in start.get(firm, {}).items() if (n := min(most, left.get(name, 0)))}
        left |= {name: left[name] - n for name, n in team.items()}
        teams.append(evidence.market.team(team))
    evidence.offer_partition(teams)
