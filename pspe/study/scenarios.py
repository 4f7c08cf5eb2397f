"""What moves an equilibrium: the same game with some values changed, each scenario beside the baseline.

A scenario's search starts from the baseline's teams, and one run gives both its answer and its ranges. Scenarios
are solved in this process for as long as they are quick, because it already has any samples of a network. The rest go
to other processes, which send back answers without their games.
"""

from __future__ import annotations

import itertools
import math
import os
import time
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, NamedTuple

from pspe.bargaining.salary_ranges import ranges as find_ranges
from pspe.bargaining.salary_ranges import ranges_in
from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import firm_pay
from pspe.equilibrium.evidence import Evidence, Method, run_for
from pspe.equilibrium.market import require_game
from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.results import Result
from pspe.equilibrium.sampling_error import measure_noise, sampling_notes
from pspe.equilibrium.solving import begin, partition, settle
from pspe.errors import InputError, TooLargeError, within
from pspe.formats.source import PathLike
from pspe.game import Auction, Game, has_menus, subject_of
from pspe.kernels.compiling import shared_by
from pspe.processes import Finished, attempt
from pspe.questions import solve
from pspe.run import Callback, OutOfTime, Run
from pspe.study.award_comparison import AwardComparison
from pspe.study.changes import MOST_SCENARIOS, changed, locate, read_values
from pspe.study.comparison import Scenario, WhatIf
from pspe.study.rule_changes import changed_rules, is_rule_path, new_rules
from pspe.study.runner import Runner
from pspe.study.scenario_files import load_scenarios
from pspe.validation import listed, name, number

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
    ranges: bool = True


def whatif(
    game: Game,
    set: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    scenarios: Mapping[str, Mapping[str, Any]] | PathLike | None = None,
    ranges: bool | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callback = None,
) -> WhatIf:
    """Solve the game as it is, and again with some of its values changed.

    A path follows the game file, with names in place of positions and ``*`` for all, as in ``workers.cook.wage_floor``
    or ``firms.*.valuation.scale``. A count of 0 removes a firm or a worker. A scenario that fails gets an error of its
    own, and spoils no other.

    ``auction.rules.NAME.max`` changes one key of an auction's rule, or starts a new rule of that name.
    ``auction.rules.NAME`` takes a whole rule, or None to drop it.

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
    scenarios : mapping, str or path-like, optional
        Named scenarios, in place of `vary`: for each name, the value at each path. Or a file of them, as JSON or as
        a table with the columns ``scenario``, ``path`` and ``value``. Those of a tender are compared by their awards.
    ranges : bool, optional
        Whether to find the ranges of salaries and profits. By default that is done unless `scenarios` are named.
        Without them a tender is not priced at all, and each result is that of `partition`.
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
    >>> plans = {"two carriers": {"auction.max_winners": 2}, "without Damson": {"firms.Damson.count": 0}}
    >>> answer = pspe.whatif(pspe.example("freight-tender"), scenarios=plans)
    >>> [(scenario.name, scenario.result.cost) for scenario in answer.scenarios]
    [('two carriers', 3400.0), ('without Damson', 3400.0)]
    """
    fixed, sweep = _checked(require_game(game), set or {}, vary or {})
    named = _named(game, scenarios)
    if named and sweep:
        raise InputError(
            "cannot be combined with named scenarios; give each value a scenario of its own", "vary"
        )
    if not (fixed or sweep or named):
        raise InputError("there is nothing to change; give a path to set or to vary, or name some scenarios")
    runner = Runner(jobs, scheduler, progress)
    runner.check(Run(solver, time_limit), method)
    Objective(objective, game)
    varied = (dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values()))
    # A scenario's own changes go last, so that they win where paths overlap.
    plans = [{p: x for p, x in fixed.items() if p not in own} | own for own in named.values() or varied]
    runner.report("scenarios", 0, len(plans))
    task = _Task(
        game, {}, solver, objective, method, time_limit, None, ranges=not named if ranges is None else ranges
    )
    baseline = Scenario({}, **_solve(task))
    start = {firm.name: firm.workers for firm in baseline.result.firms} if baseline.result else {}
    found, due = dict.fromkeys(range(len(plans)), baseline), [k for k, plan in enumerate(plans) if plan]
    tasks = [task._replace(changes=plans[k], start=start, scenarios=len(plans)) for k in due]
    with closing(_each(tasks, runner, local=jobs is None and scheduler is None)) as finishing:
        for done, (position, fields) in enumerate(finishing, len(plans) - len(due) + 1):
            found[due[position]] = Scenario(plans[due[position]], **fields)
            runner.report("scenarios", done, len(plans))
    solved = tuple(replace(each, name=name) for each, name in itertools.zip_longest(found.values(), named))
    kind = AwardComparison if game.is_tender and (named or not task.ranges) else WhatIf
    added = new_rules((game.auction or Auction()).rules, (path for plan in plans for path in plan))
    return kind(base=baseline, scenarios=solved, varied=tuple(sweep), _added=added, _subject=subject_of(game))


def _named(game: Game, given: Mapping[str, Mapping[str, Any]] | PathLike | None) -> dict[str, dict[str, Any]]:
    """Read and check named scenarios. A wrong path is refused before anything is solved."""
    if given is None:
        return {}
    if isinstance(given, str | os.PathLike):
        given = load_scenarios(given)
    if not (isinstance(given, Mapping) and given):
        raise InputError("must map at least one name to its changes", "scenarios")
    if len(given) > MOST_SCENARIOS:
        raise TooLargeError(f"are more than {MOST_SCENARIOS:,}", "scenarios")
    found = {}
    for label, changes in given.items():
        try:
            found[name(label, "")] = own = _checked(game, changes, {})[0]
            changed_rules(
                (game.auction or Auction()).rules, {p: x for p, x in own.items() if is_rule_path(p)}
            )
        except InputError as error:
            raise InputError(str(error).removeprefix("set: "), f"scenario {label!r}") from None
    return found


def _checked(
    game: Game, fixed: Mapping[str, Any], vary: Mapping[str, Iterable[Any] | str]
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """Check the paths and read the values. A wrong path would spoil every scenario, so it is refused at once."""
    for place, given in (("set", fixed), ("vary", vary)):
        if not isinstance(given, Mapping) or not all(isinstance(path, str) for path in given):
            raise InputError("must map paths such as 'workers.cook.count' to values", place)
    sweep = {}
    for path in [*fixed, *vary]:
        with within(file=path):
            if not is_rule_path(path):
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
    result = fields["result"]
    if isinstance(result, Result) and result.salaries is not None:
        fields["_payrolls"] = {} if game.is_tender else {firm.name: firm._paid for firm in result.firms}
    elif not (game.is_tender or game.max_winners) and (near := result.nearest):
        fields["_payrolls"] = {}
        for (copy, entry), firm in zip(game.copies, result.firms, strict=True):
            pay = firm_pay(game, entry, firm.workers, near.salaries) or near.salaries
            fields["_payrolls"][copy] = math.fsum(pay[name] * n for name, n in firm.workers.items())
    return fields | {"_firms": {copy: game.firms[entry].name for copy, entry in game.copies}}


def _answers(game: Game, task: _Task, run: Run) -> dict[str, Any]:
    if game.is_tender and not task.ranges:
        return {"result": partition(game, task.solver, task.method, task.time_limit)}
    if has_menus(game) or game.auction not in (None, Auction()):
        # The baseline's teams are no start here, since they may not meet the new needs or rules.
        result = solve(game, task.solver, task.objective, task.method, task.time_limit)
        stable = task.ranges and result.status == "equilibrium"
        return {
            "result": result,
            "ranges": find_ranges(game, task.solver, task.method, run.remaining) if stable else None,
        }
    goal = Objective(task.objective, game)
    try:
        evidence = begin(game, run, task.method)
    except OutOfTime:
        return {"result": assembly.nothing_known(game, goal.name)}
    _resume(evidence, task.start or {})
    result = settle(evidence, goal)
    salaries = None if result.salaries is None else evidence.market.surpluses(result.salaries)
    spans = ranges_in(evidence) if task.ranges and salaries is not None else None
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
