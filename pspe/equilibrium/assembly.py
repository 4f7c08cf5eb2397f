"""Results from the evidence."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pspe.answer import abridged
from pspe.equilibrium.disaggregation import firm_results, fractional_teams, idle_workers, notes_on, trimmed
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Partition
from pspe.equilibrium.nearest import best_salaries, nearest
from pspe.equilibrium.objectives import guarantees
from pspe.equilibrium.placement import FirmResult, breach_words
from pspe.equilibrium.results import (
    FORBIDDEN,
    Existence,
    PartitionResult,
    Relaxation,
    Result,
    Sampling,
    Statistics,
)
from pspe.equilibrium.sampling_error import cut_short, sampling_notes
from pspe.equilibrium.tied_partitions import welfare_fields
from pspe.game import Game, floor_premium, outside_option
from pspe.run import Run
from pspe.valuations.oracle import Floats

Timed = TypeVar("Timed", bound=PartitionResult)

NO_TIME = ("The time limit passed while the teams were still being valued.",)
TINY_GAP = ("The gap is too small to show, but exact arithmetic found no salaries for an optimal partition.",)
NO_RELAXATION = Relaxation(
    relaxation=None, lower_bound=0.0, upper_bound=None, teams=(), salaries=None, profits=None, notes=NO_TIME
)


def notes(evidence: Evidence, *, complete: bool) -> tuple[str, ...]:
    if complete:
        return (*notes_on(evidence.game, evidence.run.remaining), *(TINY_GAP if evidence.refuted else ()))
    limited = evidence.run.deadline < math.inf
    why = (
        (
            "The time limit passed."
            if limited
            else "The search was ended; with a time limit, it goes on for that long."
        )
        if evidence.timed_out
        else "The rest is finer than the solver's precision, or a firm has too many teams to list and no compact model."
    )
    return (*notes_on(evidence.game, evidence.run.remaining), f"Part of the answer is not proved. {why}")


def _welfares(evidence: Evidence, teams: Sequence[Mapping[str, int]]) -> dict[str, Any]:
    return welfare_fields(evidence, teams, evidence.welfare + float(floor_premium(evidence.game, teams)))


def preferences(game: Game, teams: Sequence[Mapping[str, int]]) -> float:
    """The sum of the preferences of the hired for their firms."""
    return math.fsum(
        n * game.workers[game.index[name]].preferences.get(game.firms[entry].name, 0)
        for (_, entry), team in zip(game.copies, teams, strict=True)
        for name, n in team.items()
    )


def _partition_fields(
    evidence: Evidence,
    partition: Partition,
    salaries: Floats | None,
    teams: list[dict[str, int]] | None = None,
) -> dict[str, Any]:
    firms = firm_results(evidence.market, partition, salaries, teams)
    seconds, teams = time.monotonic() - evidence.run.started, [dict(firm.workers) for firm in firms]
    return {
        **_welfares(evidence, teams),
        "floor_premium": float(floor_premium(evidence.game, teams)),
        "_preferences": preferences(evidence.game, teams),
        "firms": firms,
        "idle": idle_workers(evidence.game, firms),
        "proof": evidence.proof,
        "statistics": Statistics(
            evidence.run.solver, evidence.method, seconds, evidence.rounds, len(evidence.pool)
        ),
    }


def unemployment(game: Game, idle: Mapping[str, int]) -> tuple[str, ...]:
    """The note on the idle who would work for less than their wage floor."""
    workers = (game.workers[game.index[name]] for name in idle)
    willing = {w.name: idle[w.name] for w in workers if w.wage_floor > outside_option(w)}
    return (
        (f"Unemployed, though willing to work for less than the wage floor: {abridged(willing)}.",)
        if willing
        else ()
    )


def finished(result: Timed, run: Run, sampling: Sampling | None) -> Timed:
    """The result with its sampling errors, and with the time of the whole call."""
    seconds = time.monotonic() - run.started
    statistics = result.statistics and replace(result.statistics, seconds=seconds)
    return replace(result, sampling=sampling, statistics=statistics)


def partition_result(evidence: Evidence) -> PartitionResult:
    """The answer to ILP(G)."""
    fields = _partition_fields(evidence, trimmed(evidence.market, evidence.partition, None), None)
    remarks = notes(evidence, complete=evidence.optimal) + unemployment(evidence.game, fields["idle"])
    return PartitionResult(**fields, notes=remarks)


def result(
    evidence: Evidence,
    objective: str,
    salaries: Floats | None,
    *,
    teams: list[dict[str, int]] | None = None,
    priced: bool = True,
) -> Result:
    """The whole answer. Without `salaries` for the objective, any stable ones are given if `priced`."""
    met, verdict = salaries is not None, evidence.verdict
    if salaries is None and priced:
        salaries = evidence.stable
    paid = best_salaries(evidence) if salaries is None else salaries
    partition = evidence.partition if teams else trimmed(evidence.market, evidence.partition, paid)
    fields = _partition_fields(evidence, partition, salaries, teams)
    welfare, relaxation, gap = fields["welfare"], None, None
    if verdict == "equilibrium" or evidence.relaxed:
        relaxation = welfare if verdict == "equilibrium" else evidence.fractional + fields["floor_premium"]
    if relaxation is not None and evidence.optimal:
        gap = relaxation / welfare if welfare else 1.0
    complete = (met or not priced) if verdict == "equilibrium" else verdict != "undecided" and gap is not None
    return Result(
        **fields,
        status=verdict,
        relaxation=relaxation,
        integrality_gap=gap,
        salaries=None if salaries is None else evidence.market.named_salaries(salaries),
        payroll=None if salaries is None else math.fsum(firm._paid for firm in fields["firms"]),
        objective=objective,
        objective_met=met,
        witness=fractional_teams(evidence) if verdict == "no-equilibrium" else None,
        guarantees=guarantees(evidence.market, objective) if met else (),
        nearest=nearest(evidence, partition) if salaries is None and teams is None else None,
        notes=notes(evidence, complete=complete or (teams is not None and not evidence.timed_out))
        + unemployment(evidence.game, fields["idle"]),
    )


def forbidden(
    evidence: Evidence, objective: str, teams: list[dict[str, int]], breaches: list[dict[str, Any]]
) -> Result:
    """The answer for given teams that break limits, whose best allowed parts are the evidence's partition."""
    why = tuple(f"No salaries can help: {breach_words(breach)}." for breach in breaches)
    answer = result(evidence, objective, None, teams=teams, priced=False)
    return replace(
        answer,
        status="no-equilibrium",
        restriction="teams",
        proof=FORBIDDEN,
        witness=None,
        notes=why + answer.notes,
    )


def winners(evidence: Evidence) -> tuple[FirmResult, ...]:
    """In a sale, those who win anything in the best partition found."""
    if evidence.game.auction is None:
        return ()
    market = evidence.market
    firms = firm_results(market, trimmed(market, evidence.partition, evidence.stable), None)
    return tuple(firm for firm in firms if firm.workers)


def existence(evidence: Evidence, sampling: Sampling | None) -> Existence:
    """The verdict alone."""
    return Existence(
        status=evidence.verdict,
        **_welfares(evidence, evidence.market.named(evidence.partition)),
        _won=winners(evidence),
        sampling=sampling,
        notes=notes(evidence, complete=evidence.verdict != "undecided"),
    )


def relaxation(evidence: Evidence) -> Relaxation:
    """The answer to LPR(G)."""
    market, dual, profits = evidence.market, evidence.best, None
    if dual is not None:
        earned = np.where(np.abs(dual.profits) <= market.noise, 0.0, dual.profits).tolist()
        copies = zip(market.game.copies, market.firm_types, strict=True)
        profits = {market.game.firms[entry].name: earned[i] for (_, entry), i in copies}
    return Relaxation(
        relaxation=evidence.fractional if evidence.relaxed and not cut_short(market) else None,
        lower_bound=evidence.fractional,
        upper_bound=float(market.ceilings @ market.firm_counts)
        if dual is None
        else max(dual.bound, evidence.fractional),
        teams=fractional_teams(evidence),
        salaries=None if dual is None else market.named_salaries(dual.salaries),
        profits=profits,
        notes=notes(evidence, complete=evidence.relaxed) + sampling_notes(market),
    )


def no_partition(game: Game) -> PartitionResult:
    """What can be said before any team is valued: hiring nobody is worth 0."""
    firms = tuple(FirmResult(name, {}, 0.0) for name, _ in game.copies)
    idle = idle_workers(game, firms)
    return PartitionResult(
        welfare=0.0, welfare_bound=None, firms=firms, idle=idle, proof="nothing", notes=NO_TIME
    )


def nothing_known(game: Game, objective: str) -> Result:
    """The same, as a whole answer."""
    unknown: dict[str, Any] = dict.fromkeys(("relaxation", "integrality_gap", "salaries", "payroll"))
    return Result(
        **vars(no_partition(game)), **unknown, status="undecided", objective=objective, objective_met=False
    )
