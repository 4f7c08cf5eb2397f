"""How near the salary-adjustment process comes to the equilibrium of least payroll.

The process is played to its end, a demand query for each firm measures how unstable that is, and
LP(G,P) gives the salaries to compare with.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pspe.answer import Table, show
from pspe.bargaining.adjustment import Process
from pspe.bargaining.trace import Round, play
from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import firm_pay, firm_results, left_over
from pspe.equilibrium.evidence import Evidence, Method, Verdict, run_for
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.greedy import first_partition
from pspe.equilibrium.objectives import Objective
from pspe.equilibrium.placement import Placement, winners_sentence
from pspe.equilibrium.salary_lp import SalarySolver
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_verdict, until_time_is_up
from pspe.errors import InputError
from pspe.game import Game, floor_premium, least_salary, require_whole_sale, subject_of
from pspe.run import Callback, OutOfTime, Run
from pspe.tolerances import difference
from pspe.validation import number, whole

MAX_ROUNDS = 100_000
"""The default cap on rounds, so that a step far too small for the salaries ends in advice and not in a hang."""

PERSON_ROUNDS = 5 * 10**8
"""The default cap on rounds × people, since a round looks at everyone."""

STEPS_A_SALARY = 100
"""The default step is at most the welfare a person over this. The error falls with the step, and the rounds grow."""

PROCESS_SHARE = 0.75
"""The share of a time limit for the process itself, so that even an unfinished one is measured."""

SHOWN_ROUNDS = 20
"""The most rounds in a report's table of the trace, so that it fits on a screen."""


@dataclass(frozen=True, kw_only=True)
class Simulation(Placement):
    """Where the salary-adjustment process stopped, and how near that is to an equilibrium.

    A figure that does not exist, or was not proved in time, is None.

    Attributes
    ----------
    status : {"equilibrium", "no-equilibrium", "undecided"}
        The verdict on the game itself, not on the end of the process.
    step : float or None
        What a rejected offer rose by.
    bound : float or None
        What `distance` is at most under gross substitutes: twice the number of people times the step.
    rounds : int
        How many rounds were played.
    converged : bool
        Whether the last round had no rejection.
    welfare : float
        The welfare of the teams at the end.
    firms : tuple of FirmResult
        Each firm's team, with its value and profit.
    idle : mapping of str to int
        The workers who hold no offer.
    salaries, top_salaries : mapping of str to float
        The lowest and the highest offer that the people of each name hold.
    trace : tuple of Round
        Up to 1,000 evenly spaced rounds, each with its offers, rejections and salaries.
    largest_gain : float or None
        The most that a firm could gain at `salaries` by choosing another team.
    stable : bool or None
        Whether the process ended in an equilibrium.
    lowest_salaries : mapping of str to float, or None
        The equilibrium of least payroll, with which `salaries` are compared.
    entry_fee : float or None
        What each winner pays on top, under a limit on the number of winners.
    notes : tuple of str
        Remarks on the input and on the limits of the answer.
    """

    status: Verdict
    step: float | None
    bound: float | None = None
    rounds: int
    converged: bool
    welfare: float
    firms: tuple[FirmResult, ...]
    idle: Mapping[str, int]
    salaries: Mapping[str, float]
    top_salaries: Mapping[str, float]
    trace: tuple[Round, ...] = ()
    largest_gain: float | None = None
    stable: bool | None = None
    lowest_salaries: Mapping[str, float] | None = None
    entry_fee: float | None = None
    notes: tuple[str, ...] = ()
    _derived = "distance", "within_bound"

    @property
    def distance(self) -> float | None:
        """The furthest that a salary is from the equilibrium of least payroll."""
        if self.lowest_salaries is None:
            return None
        return max(abs(self.salaries[name] - lowest) for name, lowest in self.lowest_salaries.items())

    @property
    def within_bound(self) -> bool | None:
        """Whether `distance` is at most `bound`."""
        return None if self.distance is None or self.bound is None else self.distance <= self.bound

    @property
    def complete(self) -> bool:
        compared = self.status == "no-equilibrium" or self.lowest_salaries is not None
        return self.converged and self.largest_gain is not None and compared

    def _salaries(self) -> tuple[Mapping[str, float] | None, float | None]:
        return self.salaries, self.entry_fee

    def _winners(self) -> list[str]:
        return [winners_sentence(self.firms, self._words, "of the process")] if self.rounds else []

    def _sentences(self) -> list[str]:
        if not self.rounds:
            return ["The time limit passed before the first round."]
        words = self._words
        how = "ended after" if self.converged else "was cut off, with offers still being rejected, after"
        lines = [
            f"The process {how} {self.rounds:,} round{'s' * (self.rounds != 1)} with a step of {show(self.step)}."
        ]
        if self.stable:
            lines.append("The outcome is an equilibrium.")
        elif self.largest_gain is not None:
            lines.append(
                f"The outcome is no exact equilibrium: a {words.firm} can gain up to {show(self.largest_gain)}."
            )
        if self.status == "no-equilibrium":
            lines.append("The game has no equilibrium, so no step is small enough to reach one.")
        elif self.distance is None:
            lines.append(
                f"The lowest equilibrium {words.salaries} were not found, so there is nothing to compare with."
            )
        else:
            lines.append(
                f"{words.salaries.capitalize()} are at most {show(self.distance)} from those of the lowest equilibrium."
            )
            if self.converged:
                lines[-1] += f" Gross substitutes would guarantee {show(self.bound)} for this step"
                lines[-1] += (
                    "."
                    if self.within_bound
                    else f", so some {words.firm}'s {words.workers} are not gross substitutes."
                )
        return lines

    def tables(self) -> list[Table]:
        lowest = self.lowest_salaries or {}
        salaries = [
            (name, salary, self.top_salaries[name], lowest.get(name), self.idle.get(name, 0))
            for name, salary in self.salaries.items()
        ]
        places = np.linspace(0, len(self.trace) - 1, min(len(self.trace), SHOWN_ROUNDS)).round()
        rounds = [self.trace[int(place)] for place in places]
        return [
            Table("Salaries", ("worker", "salary", "top salary", "lowest equilibrium", "idle"), salaries),
            Table(
                "Firms",
                ("firm", "team", "value", "profit"),
                [(f.name, f.workers, f.value, f.profit) for f in self.firms],
            ),
            Table(
                "Trace",
                ("round", "new offers", "rejections", "hired", "mean salary"),
                [(r.round, r.offers, r.rejections, r.hired, r.mean_salary) for r in rounds],
            ),
        ]


def _default_step(evidence: Evidence) -> float:
    """Choose a step of 1, 2 or 5 times a power of ten, near a hundredth of a typical salary.

    The welfare per person of a quick partition stands in for that salary.
    """
    first_partition(evidence)
    welfare = evidence.welfare or float(evidence.market.ceilings.max())
    if welfare <= 0:
        return 1.0
    digits, exponent = f"{welfare / evidence.market.counts.sum() / STEPS_A_SALARY:e}".split("e")
    return float(f"{max(d for d in (1, 2, 5) if d <= float(digits))}e{exponent}")


def _outcome(process: Process, trace: tuple[Round, ...], run: Run) -> Simulation:
    """Describe where the process stopped, and measure what a firm could still gain there."""
    market, game = process.market, process.market.game
    process.dissolve()
    surpluses, partition = process.salaries(), process.partition()
    salaries, profits, welfare = (
        process.named(surpluses),
        process.profits(surpluses),
        market.welfare(partition),
    )
    firms = tuple(
        replace(firm, profit=profit, pay=firm_pay(game, entry, firm.workers, salaries))
        for firm, profit, (_, entry) in zip(
            firm_results(market, partition, None, process.teams()), profits, game.copies, strict=True
        )
    )
    gain = None
    with suppress(OutOfTime):
        gain = max(
            difference(best, own)
            for best, own in zip(process.best_profits(surpluses, run), profits, strict=True)
        )
    return Simulation(
        status="undecided",
        step=process.step,
        bound=2 * len(process.held) * process.step,
        rounds=process.rounds,
        converged=not process.waiting,
        welfare=welfare + float(floor_premium(market.game, process.teams())),
        firms=firms,
        idle=left_over(game, process.teams())["idle"],
        entry_fee=float(surpluses[-1]) if game.max_winners else None,
        salaries=salaries,
        top_salaries=process.named(process.salaries(highest=True)),
        trace=trace,
        largest_gain=None if gain is None else max(gain, 0.0),
        stable=None if gain is None else gain <= market.tolerance(welfare),
        _subject=subject_of(game),
    )


def _not_begun(game: Game, step: float | None) -> Simulation:
    """The answer when the time limit passed before the first round."""
    nobody, wages = assembly.no_partition(game), {w.name: float(least_salary(w)) for w in game.workers}
    return Simulation(
        status="undecided",
        step=step,
        rounds=0,
        converged=False,
        welfare=0.0,
        firms=nobody.firms,
        idle=nobody.idle,
        salaries=wages,
        top_salaries=wages,
        notes=nobody.notes,
        _subject=subject_of(game),
    )


def simulate(
    game: Game,
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    step: float | None = None,
    max_rounds: int | None = None,
    progress: Callback = None,
) -> Simulation:
    """Run Kelso and Crawford's salary-adjustment process, in which each rejected offer rises by one step.

    The process ends for any valuations. Under gross substitutes, every salary is then within 2 × people × `step` of
    the lowest equilibrium salary.

    Parameters
    ----------
    game : Game
        A labour market or a sale.
    solver : str, default "highs"
        The LP and MIP solver that finds the equilibrium to compare with.
    method : {"auto", "generate", "enumerate"}, default "auto"
        How that equilibrium is found, as for `solve`.
    time_limit : float, optional
        Seconds for the whole call, of which the process gets three quarters. By default there is no limit.
    step : float, optional
        What a rejected offer rises by. The default is a round number near 1% of the welfare per person.
    max_rounds : int, optional
        The process is cut off after this many rounds. The default is 100,000, or fewer with over 5,000 people.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        If the game is a tender, or the step is not positive.
    TooLargeError
        If there are more than ten million pairs of a person and a firm.

    Examples
    --------
    >>> north, south = pspe.Firm("north", pspe.Additive({"cook": 5})), pspe.Firm("south", pspe.Additive({"cook": 3}))
    >>> process = pspe.simulate(pspe.Game(["cook"], [north, south]), step=0.5)
    >>> process.converged, process.within_bound, process.firms[0].workers
    (True, True, {'cook': 1})
    """
    run, goal = run_for(game, solver, time_limit, progress), Objective("max-revenue", game)
    require_whole_sale(game)
    if max_rounds is None:
        max_rounds = min(MAX_ROUNDS, math.ceil(PERSON_ROUNDS / sum(worker.count for worker in game.workers)))
    max_rounds = whole(max_rounds, "max_rounds")
    if step is not None and not (step := float(number(step, "step", signed=True))) > 0:
        raise InputError(f"must be above 0, not {step:g}", "step")
    try:
        evidence = begin(game, run, method)
        evidence.run = run
        process = Process(evidence.market, step or _default_step(evidence), run.share(PROCESS_SHARE))
    except OutOfTime:
        return _not_begun(game, step)
    result = _outcome(process, play(process, evidence, max_rounds), run)
    with until_time_is_up(evidence):
        salary_solver = SalarySolver(evidence)
        found = find_verdict(evidence, salary_solver, goal.costs(evidence.market))
        if evidence.verdict == "equilibrium" and (lowest := goal.salaries(salary_solver, found)) is not None:
            result = replace(result, lowest_salaries=evidence.market.named_salaries(lowest))
    result = replace(result, status=evidence.verdict)
    capped = not result.converged and result.rounds == max_rounds
    notes = assembly.notes(evidence, complete=result.complete or capped) + sampling_notes(evidence.market)
    advice = ("The cap on rounds was reached; allow more rounds, or take a larger step.",) if capped else ()
    return replace(result, notes=assembly.fee_notes(game, result.entry_fee) + notes + advice)
