"""Results from the evidence. This is where a tender's figures change their sign back to costs and prices."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pspe.answer import abridged, money, show
from pspe.equilibrium.award import terms_of
from pspe.equilibrium.awards.obstacles import obstacle
from pspe.equilibrium.disaggregation import firm_results, fractional_teams, left_over, notes_on, trimmed
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.market import NamedTeam, Partition
from pspe.equilibrium.nearest import best_salaries, nearest
from pspe.equilibrium.objectives import guarantees
from pspe.equilibrium.placement import Status, breach_words, some
from pspe.equilibrium.results import FORBIDDEN, Existence, PartitionResult, Relaxation, Result, Statistics
from pspe.equilibrium.sampling import Sampling
from pspe.equilibrium.sampling_error import cut_short, sampling_notes
from pspe.equilibrium.tied_partitions import welfare_fields
from pspe.game import Game, floor_premium, outside_option, subject_of, vocabulary_of
from pspe.run import Run
from pspe.valuations.oracle import Floats

Timed = TypeVar("Timed", bound=PartitionResult)


def no_time(game: Game) -> tuple[str, ...]:
    """The notes of an answer for which the time limit passed before any search."""
    return (
        *game.notes,
        f"The time limit passed while the {vocabulary_of(game).teams} were still being valued.",
    )


def notes(evidence: Evidence, *, complete: bool) -> tuple[str, ...]:
    """How the game was understood, and why part of the answer is missing if it is not `complete`."""
    words, remarks = evidence.market.words, notes_on(evidence.game, evidence.run.remaining)
    if complete:
        tiny = f"exact arithmetic found no {words.salaries} for an optimal {words.partition}"
        return (*remarks, f"The gap is too small to show, but {tiny}.") if evidence.refuted else remarks
    if evidence.timed_out and evidence.run.deadline < math.inf:
        why = "The time limit passed."
    elif evidence.timed_out:
        why = "The search was ended; with a time limit, it goes on for that long."
    else:
        unlisted = f", or a {words.firm} has too many {words.teams} to list and no compact model"
        why = f"The rest is finer than the solver's precision{'' if evidence.market.by_menus else unlisted}."
    return (*remarks, f"Part of the answer is not proved. {why}")


def fee_notes(game: Game, fee: float | tuple[float | None, float | None] | None) -> tuple[str, ...]:
    """The note on an entry fee, or on its range, unless that is 0."""
    if not fee or fee == (0, 0):
        return ()
    ends: tuple[float | None, ...] = fee if isinstance(fee, tuple) else (fee,)
    if game.is_tender:
        ends = tuple(map(money, ends))
    amount = " to ".join(dict.fromkeys("no end" if end is None else show(end) for end in ends))
    pays = "is paid its items' prices less" if game.is_tender else "also pays"
    return (f"Each winner {pays} an entry fee of {amount}, which is the price of the limit on winners.",)


def rule_notes(prices: Mapping[str, float] | None) -> tuple[str, ...]:
    """The note on the rules that have a price."""
    if not prices:
        return ()
    return (
        "Besides the items, rules have prices, which count for each unit that a winner adds to the rule's measure. "
        f"They are under rule_prices in the JSON, for {some(prices)}.",
    )


def unemployment(game: Game, idle: Mapping[str, int]) -> tuple[str, ...]:
    """The note on the idle who would work for less than their wage floor."""
    workers, words = (game.workers[game.index[name]] for name in idle), vocabulary_of(game)
    willing = {w.name: idle[w.name] for w in workers if w.wage_floor > outside_option(w)}
    who = words.choose("Unemployed, though willing to work", "Unsold, though on offer")
    return (f"{who} for less than the {words.wage_floor}: {abridged(willing)}.",) if willing else ()


def figure(evidence: Evidence, welfare: float) -> float | None:
    """One of the evidence's welfares as the user's figure, which in a tender is a cost. None if it is infinite."""
    market = evidence.market
    return market.sign * (welfare + market.unavoidable) + 0.0 if math.isfinite(welfare) else None


def status_of(evidence: Evidence, *, proved: bool) -> Status:
    """The status of a question that asks for an optimum and not for a verdict."""
    return "infeasible" if evidence.infeasible else "optimal" if proved else "undecided"


def reason_of(evidence: Evidence) -> str | None:
    """Why there is no award, if that is proved."""
    return obstacle(evidence.market, evidence.run).reason if evidence.infeasible else None


def _welfares(evidence: Evidence, teams: Sequence[NamedTeam]) -> dict[str, Any]:
    """The fields of `Welfare`, but for the status. A tender's ``cost`` is set here."""
    game, fields = evidence.game, dict[str, Any](_subject=subject_of(evidence.game))
    if evidence.infeasible:
        fields |= obstacle(evidence.market, evidence.run)._asdict()
    if not (game.is_tender or evidence.has_partition):
        return fields | {"welfare": -math.inf, "welfare_bound": figure(evidence, evidence.upper)}
    if not game.is_tender:
        return fields | welfare_fields(evidence, teams, evidence.welfare + float(floor_premium(game, teams)))
    cost = figure(evidence, evidence.welfare)
    bound = cost if evidence.optimal else figure(evidence, evidence.upper)
    return fields | {
        "cost": cost,
        "cost_bound": bound,
        "welfare": -math.inf if cost is None else 0.0 - cost,
        "welfare_bound": None if bound is None else 0.0 - bound,
    }


def preferences(game: Game, teams: Sequence[NamedTeam]) -> float:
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
    teams: Sequence[NamedTeam] | None = None,
) -> dict[str, Any]:
    """The fields of a `PartitionResult`, but for the status and the notes."""
    firms = firm_results(evidence.market, partition, salaries, teams)
    seconds, teams = time.monotonic() - evidence.run.started, [firm.workers for firm in firms]
    return {
        **_welfares(evidence, teams),
        **(left_over(evidence.game, teams) if evidence.has_partition else {"idle": {}}),
        "floor_premium": float(floor_premium(evidence.game, teams)),
        "_preferences": preferences(evidence.game, teams),
        "firms": firms,
        "_terms": terms_of(evidence.game),
        "proof": evidence.proof,
        "statistics": Statistics(
            evidence.run.solver, evidence.method, seconds, evidence.rounds, len(evidence.pool)
        ),
    }


def finished(result: Timed, run: Run, sampling: Sampling | None) -> Timed:
    """The result with its sampling errors, and with the time of the whole call."""
    seconds = time.monotonic() - run.started
    statistics = result.statistics and replace(result.statistics, seconds=seconds)
    return replace(result, sampling=sampling, statistics=statistics)


def partition_result(evidence: Evidence) -> PartitionResult:
    """The answer to ILP(G)."""
    fields = _partition_fields(evidence, trimmed(evidence.market, evidence.partition, None), None)
    status = status_of(evidence, proved=evidence.optimal)
    remarks = notes(evidence, complete=status != "undecided") + unemployment(evidence.game, fields["idle"])
    return PartitionResult(**fields, status=status, notes=remarks)


def result(
    evidence: Evidence,
    objective: str,
    salaries: Floats | None,
    *,
    teams: Sequence[NamedTeam] | None = None,
    priced: bool = True,
) -> Result:
    """Write the result of `solve` or `prices` from the evidence.

    `salaries` are those that meet the objective, or None if they were not found. In that case any stable salaries are
    reported instead, unless `priced` is false. `teams` are those that the user gave, which are reported as they are.
    """
    market, met, verdict = evidence.market, salaries is not None, evidence.verdict
    if salaries is None and priced:
        salaries = evidence.stable
    paid = best_salaries(evidence) if salaries is None else salaries
    partition = evidence.partition if teams else trimmed(market, evidence.partition, paid)
    fields = _partition_fields(evidence, partition, salaries, teams)
    relaxation, gap = _relaxation_and_gap(evidence, fields)
    complete = (met or not priced) if verdict == "equilibrium" else verdict != "undecided"
    complete &= verdict != "no-equilibrium" or (evidence.optimal and evidence.relaxed)
    if salaries is not None:
        fields |= {
            "salaries": market.named_salaries(salaries),
            **market.fees(salaries),
            "payroll": math.fsum(firm._paid for firm in fields["firms"]),
        }
    elif teams is None and evidence.has_partition:
        fields["nearest"] = nearest(evidence, partition)
    return Result(
        **fields,
        status=verdict,
        relaxation=relaxation,
        integrality_gap=gap,
        objective=objective,
        objective_met=met,
        witness=fractional_teams(evidence) if verdict == "no-equilibrium" else None,
        guarantees=guarantees(market, objective) if met else (),
        notes=fee_notes(
            evidence.game, near.entry_fee if (near := fields.get("nearest")) else fields.get("entry_fee")
        )
        + rule_notes(fields.get("rule_prices"))
        + notes(evidence, complete=complete or (teams is not None and not evidence.timed_out))
        + unemployment(evidence.game, fields["idle"]),
    )


def _relaxation_and_gap(evidence: Evidence, fields: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """LPR(G), and the larger of it and ILP(G) as a multiple of the smaller. Each is None while it is not proved."""
    tender = evidence.game.is_tender
    optimum = fields["cost" if tender else "welfare"]
    if evidence.verdict == "equilibrium":
        return optimum, 1.0 if evidence.optimal else None
    if not (evidence.relaxed and evidence.has_partition):
        return None, None
    relaxation = (figure(evidence, evidence.fractional) or 0.0) + fields["floor_premium"]
    more, less = (optimum, relaxation) if tender else (relaxation, optimum)
    return relaxation, None if not evidence.optimal else more / less if less > 0 else None if more else 1.0


def forbidden(
    evidence: Evidence, objective: str, teams: Sequence[NamedTeam], breaches: list[dict[str, Any]]
) -> Result:
    """The answer for given teams that break limits, whose best allowed parts are the evidence's partition."""
    words = evidence.market.words
    why = tuple(f"No {words.salaries} can help: {breach_words(breach, words)}." for breach in breaches)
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
    """In an auction, those who win anything in the best partition found."""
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
    market, dual, game = evidence.market, evidence.best, evidence.game
    status, fields = status_of(evidence, proved=evidence.relaxed and not cut_short(market)), dict[str, Any]()
    if not evidence.infeasible:
        reached = figure(evidence, evidence.fractional)
        bound = (
            float(market.ceilings @ market.firm_counts)
            if dual is None
            else max(dual.bound, evidence.fractional)
        )
        ends = reached, reached if game.is_tender and evidence.relaxed else figure(evidence, bound)
        fields = dict(zip(("lower_bound", "upper_bound"), ends[:: market.sign], strict=True))
        fields |= {
            "relaxation": reached if status == "optimal" else None,
            "teams": fractional_teams(evidence),
        }
    if dual is not None and not evidence.infeasible:
        earned = np.where(np.abs(dual.profits) <= market.noise(dual.salaries), 0.0, dual.profits).tolist()
        copies = zip(game.copies, market.firm_types, strict=True)
        fields |= {
            "salaries": market.named_salaries(dual.salaries),
            **market.fees(dual.salaries),
            "profits": {game.firms[entry].name: earned[i] for (_, entry), i in copies},
        }
    remarks = notes(evidence, complete=evidence.relaxed or evidence.infeasible) + sampling_notes(market)
    return Relaxation(
        **fields,
        status=status,
        reason=reason_of(evidence),
        notes=fee_notes(game, fields.get("entry_fee")) + remarks,
        _subject=subject_of(game),
    )


def no_partition(game: Game) -> PartitionResult:
    """What can be said before any team is valued: hiring nobody is worth 0, and a tender has no award yet."""
    firms = tuple(FirmResult(name, {}, 0.0, cost=0.0 if game.is_tender else None) for name, _ in game.copies)
    return PartitionResult(
        welfare=-math.inf if game.is_tender or (game.auction and game.auction.rules) else 0.0,
        welfare_bound=None,
        firms=firms,
        idle={} if game.is_tender else left_over(game, [])["idle"],
        proof="nothing",
        notes=no_time(game),
        _subject=subject_of(game),
    )


def nothing_known(game: Game, objective: str) -> Result:
    """The undecided `Result` for a time limit that passed before any team was valued."""
    return Result(**no_partition(game)._fields_of(PartitionResult), objective=objective)
