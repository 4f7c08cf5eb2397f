"""Solving a game exactly: the floating-point answer as a guess, and then the exact one with its certificate.

`_decide` finds the claims. The exact relaxation comes from `vertex`. If it equals the welfare of the solver's teams,
its prices are an equilibrium. Otherwise `optimum` proves those teams best or finds better ones. Before a result is
returned, its claims go through the checker's own steps, so it says no more than `check_exact` will confirm.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import notes_on, spread
from pspe.equilibrium.evidence import Method, run_for
from pspe.equilibrium.market import Market
from pspe.equilibrium.nearest import nearest
from pspe.equilibrium.objectives import PAYROLL_SIGNS, Objective, ObjectiveLike, guarantees
from pspe.equilibrium.results import FractionalTeam, Nearest, Result
from pspe.equilibrium.sampling_error import measure_noise
from pspe.equilibrium.solving import begin, settle, settle_proportional
from pspe.equilibrium.tied_partitions import welfare_fields
from pspe.errors import InputError
from pspe.exact import vertex
from pspe.exact.audit import Audit
from pspe.exact.certificate import Bound, Claims, Fork, Share, worker_labels, written
from pspe.exact.check import caveats, earned_guarantees
from pspe.exact.derived_figures import figures, firm_result
from pspe.exact.deviations import least_fee
from pspe.exact.guide import GuidedMarket, Vertex
from pspe.exact.optimum import Prices, Rivals, Split
from pspe.exact.proof import check_claims, total_cost
from pspe.exact.proof_tree import grow_tree
from pspe.exact.rational_market import FEE, Amounts, ExactMarket
from pspe.exact.unit_pay import best_unit_pay
from pspe.game import Game, floor_premium, require_plain_pay, require_plain_sale
from pspe.run import Callback, OutOfTime, Run
from pspe.solvers import SolverError
from pspe.validation import exact, name, number
from pspe.valuations.oracle import Team
from pspe.valuations.rationals import Irrational, Scaled, TooMuchWork, text

TREE_SHARE = 0.7
"""The share of the time left that a proof tree may take, so that the rest can still be confirmed."""


class _Unsettled(Exception):
    """The exact verdict differs from the solver's, or is finer than it, and cannot be proved."""


def solve_exact(
    game: Game,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    progress: Callback = None,
) -> Result:
    """Like `find_equilibrium`, but decided in rational arithmetic, with fractions and a certificate in ``exact``.

    The result is complete only when `check_exact` can confirm all of it. Otherwise ``exact["unproved"]``
    says which steps rest on floating point, or why there is no certificate.
    """
    run = run_for(game, solver, time_limit, progress)
    goal, coefficients = Objective(objective, game), None
    if proportional:
        require_plain_sale(game, "pay in proportion to weight")
        require_plain_pay(game, "proportional")
    if isinstance(objective, Mapping):
        coefficients = {
            name(key, ""): exact(number(value, "", signed=True)) for key, value in objective.items()
        }
    labels, rough = worker_labels(game, coefficients, proportional), assembly.nothing_known(game, goal.name)
    try:
        evidence = begin(game, run, method, labels)
        rough = settle_proportional(evidence, goal) if proportional else settle(evidence, goal)
        surpluses = (
            None if rough.salaries is None else evidence.market.surpluses(rough.salaries, rough.entry_fee)
        )
        rough = replace(rough, sampling=measure_noise(evidence, surpluses, run))
        evidence.run = run
        market = GuidedMarket(evidence, run, labels)
        start = Claims(
            objective=goal.name,
            coefficients=coefficients,
            proportional=proportional,
            teams=[firm.workers for firm in rough.firms],
            unbounded=rough.unbounded,
        )
        result = _result(market, _decide(market, start), rough)
    except Irrational as error:
        result = _uncertified(rough, str(error))
    except TooMuchWork:
        result = _uncertified(rough, "a value has too many digits, or takes too long to find exactly")
    except OutOfTime:
        result = _uncertified(rough, "the time limit passed")
    except _Unsettled as error:
        unknown: dict[str, Any] = dict.fromkeys(
            ("salaries", "payroll", "entry_fee", "witness", "unit_pay", "integrality_gap")
        )
        firms = tuple(replace(firm, profit=None, pay=None, payment=None) for firm in rough.firms)
        undecided = replace(
            rough, **unknown, status="undecided", firms=firms, guarantees=(), unbounded=(), reason=None
        )
        teams = (
            evidence.partition if game.is_tender else [evidence.market.team(firm.workers) for firm in firms]
        )
        near = nearest(evidence, teams) if evidence.has_partition else None
        result = _uncertified(replace(undecided, nearest=near), str(error))
    return assembly.finished(result, run, result.sampling)


def _uncertified(rough: Result, why: str) -> Result:
    total = "cost" if rough._words.is_tender else "welfare"
    part: dict[str, Any] = dict.fromkeys((total, "relaxation", "integrality_gap", "salaries", "certificate"))
    summary = f"There is no exact certificate: {why}. The figures here are floating point."
    return replace(rough, exact=part | {"unproved": [f"everything ({why})"], "summary": [summary]})


def _welfare(market: ExactMarket, partition: Sequence[Team]) -> Fraction | None:
    """The welfare of the teams, or None if they are no award of a tender."""
    with suppress(InputError):
        return market.welfare(partition)
    return None


def _decide(market: GuidedMarket, claims: Claims) -> Claims:
    """Fill in the claims, starting from the solver's teams."""
    partition, stable = [market.team(team) for team in claims.teams], market.evidence.stable
    welfare, wanted = _welfare(market, partition), [] if claims.proportional else claims.costs(market)
    # Most often the solver is right. Then the first LP, or none, gives both the verdict and the salaries.
    first, known = None, None
    if stable is not None and welfare is not None:
        if wanted and (first := vertex.cheapest(market, wanted[0], welfare, retry=False)):
            known = first[1]
        elif not wanted and (prices := market.simple_prices(stable)).bound(market) == welfare:
            known = Vertex({}, prices)
    weights, prices = known or vertex.relaxation(market)
    relaxation, tree = prices.bound(market), None
    if welfare is None or relaxation > welfare:
        best, tree = _optimum(market, prices, partition)
        if best is not partition:
            claims, partition, welfare = replace(claims, teams=market.named(best)), best, market.welfare(best)
    if welfare is None:
        return _unpriced(market, replace(claims, teams=[{} for _ in partition], tree=tree), prices)
    if weights is None or relaxation < welfare:
        raise _Unsettled(
            "a demand query is too large for exact search, and floating point is too coarse for it"
        )
    claims = replace(claims, relaxation=relaxation)
    if relaxation > welfare:
        shares = sorted(spread(cast(Market, market), weights), key=lambda row: row[0])
        witness = [Share(market.game.firms[entry].name, team, weight) for entry, _, team, _, weight in shares]
        return _unpriced(market, replace(claims, witness=witness, tree=tree), prices)
    if claims.proportional:
        if (pay := best_unit_pay(market, partition, claims.costs(market))) is None:
            return _unpriced(market, claims, prices)
        return replace(claims, salaries={worker.name: pay * exact(worker.weight) for worker in market.people})
    bounds = [
        _extreme(market, claims, costs, welfare, first if costs is wanted[0] else None) for costs in wanted
    ]
    ends = [bound.salaries for bound in bounds if bound.salaries] or [market.salaries(prices.surpluses)]
    salaries = {key: sum((end[key] for end in ends), Fraction(0)) / len(ends) for key in ends[0]}
    if market.tender and market.entry:  # No objective of a tender speaks of the fee.
        salaries[FEE] = least_fee(market, claims.teams, market.surpluses(salaries | {FEE: Fraction(0)}))
    return replace(
        claims,
        salaries=salaries,
        bounds=bounds if len(bounds) > 1 else [b._replace(salaries=None) for b in bounds],
    )


def _extreme(
    market: GuidedMarket,
    claims: Claims,
    costs: Sequence[Fraction],
    welfare: Fraction,
    known: tuple[Fraction, Vertex] | None,
) -> Bound:
    """The equilibrium salaries of least cost with their proof, from the optimum that is `known` if there is one."""
    if (found := known or vertex.cheapest(market, costs, welfare)) is None:
        raise _Unsettled(
            f"exact search finds no best {market.words.salaries} for the objective, and floating point does"
        )
    scale, (weights, (surpluses, _)) = found
    # Prices without an upper end cost nothing. A small cost keeps them low, and is dropped if it moves the others.
    nudged = [
        cost or -Fraction(row in claims.unbounded, vertex.FIRST_SCALE)
        for row, cost in zip(market.names, costs, strict=True)
    ]
    if nudged != costs and (low := vertex.cheapest(market, nudged, welfare)):
        same = total_cost(market, costs, low[1].prices.surpluses) == total_cost(market, costs, surpluses)
        surpluses = low[1].prices.surpluses if same else surpluses
    teams = [
        Share(market.employers[i].name, market.named([team])[0], x)
        for (i, team), x in (weights or {}).items()
    ]
    return Bound(market.salaries(surpluses), scale, teams)


def _unpriced(market: ExactMarket, claims: Claims, prices: Prices) -> Claims:
    profits = {firm: prices.profits[i] for firm, i in market.type_of.items()}
    return replace(claims, prices=market.salaries(prices.surpluses), profits=profits, unbounded=())


def _optimum(
    market: ExactMarket, prices: Prices, partition: list[Team]
) -> tuple[list[Team], list[Fork | Amounts] | None]:
    """The best partition as far as it can be found, and a proof tree if the checker will need one."""
    market.run.report("proving the optimum exactly")
    with suppress(TooMuchWork, OutOfTime):
        while True:
            rivals = Rivals(market, prices, _welfare(market, partition))
            if rivals.slack < 0 or rivals.too_heavy():
                break
            with suppress(TooMuchWork):
                return rivals.best() or partition, None
            found = grow_tree(rivals, market.run.share(TREE_SHARE))
            if isinstance(found[0], Split | Scaled):
                return partition, [_named_node(market, node) for node in found]
            partition = found
    return partition, None


def _named_node(market: ExactMarket, node: Split | Scaled) -> Fork | Amounts:
    if isinstance(node, Split):
        i, team = node.column
        return Fork(market.employers[i].name, market.named([team])[0], node.at_most)
    return {row: x for row, x in zip(market.names, node.fractions(), strict=True) if x}


def _recheck(market: GuidedMarket, claims: Claims, rough: Result, status: str) -> tuple[str, ...]:
    """Take the checker's own steps, and return those that it leaves open."""
    market.run.report("rechecking")
    check_claims(audit := Audit(market.words), market, claims)
    checked, evidence = audit.report(), market.evidence
    if checked.reasons and not checked.unchecked:
        raise SolverError(f"the certificate fails its own check: {checked.reasons[0]}")
    # What rests on floating point stands only as far as the floating-point search proved it.
    agreed = rough.status == status and (evidence.optimal or evidence.infeasible) and not checked.reasons
    if checked.unchecked and (
        not agreed or (claims.witness is not None and evidence.verdict != "no-equilibrium")
    ):
        market.run.check()
        raise _Unsettled(
            f"floating point cannot settle the verdict, and it is not proved that {checked.unchecked[0]}"
        )
    return checked.unchecked


def _result(market: GuidedMarket, claims: Claims, rough: Result) -> Result:
    """The claims as a result, once they have been through the checker's own steps."""
    game, evidence = market.game, market.evidence
    market.assisted = False
    floats, fractions = figures(market, claims)
    unproved = _recheck(market, claims, rough, floats["status"])
    # The certificate says nothing of tied partitions, so the search's choice stands only for its own teams.
    tied = game.has_preferences and claims.objective in PAYROLL_SIGNS
    chosen = not tied or (rough.objective_met and claims.teams == [firm.workers for firm in rough.firms])
    fields, part = written(floats, float), written(fractions, text)
    part |= {
        "certificate": claims.certificate(market.fingerprint),
        "unproved": list(unproved),
        "summary": [*_sentences(market, part, unproved), *caveats(game, Run())],
    }
    earned, fee = earned_guarantees(market, claims), (fields["nearest"] or fields).get("entry_fee")
    fields |= {
        "firms": tuple(firm_result(market, *each) for each in enumerate(fields["firms"])),
        "witness": fields["witness"] and tuple(FractionalTeam(**team) for team in fields["witness"]),
        "objective_met": claims.salaries is not None and chosen,
        "unbounded": tuple(claims.unbounded),
        "guarantees": tuple(g for g in guarantees(evidence.market, claims.objective) if g.property in earned),
        "proof": rough.proof if unproved else "rational arithmetic",
        "notes": assembly.fee_notes(game, fee)
        + notes_on(game)
        + assembly.unemployment(game, fields.get("idle", {})),
        "floor_premium": float(floor_premium(game, claims.teams)),
        "_preferences": assembly.preferences(game, claims.teams),
        "nearest": fields["nearest"] and Nearest(**fields["nearest"]),
        "exact": part,
    }
    if rough.best_for_firms is not None:
        fields |= welfare_fields(evidence, claims.teams, fields["welfare"]) | {"best_for_firms": True}
    if market.tender and (cost := fields["cost"]) is not None:
        fields |= {"welfare": 0.0 - cost, "welfare_bound": 0.0 - cost, "reason": None}
    elif market.tender:
        fields |= {"reason": rough.reason or "no set of bids keeps the rules", "welfare_bound": None}
    return replace(rough, **fields)


def _sentences(market: ExactMarket, part: Mapping[str, Any], unproved: Sequence[str]) -> list[str]:
    total, lines = "cost" if market.tender else "welfare", []
    if part[total] is not None:
        lines.append(
            f"In fractions, the {total} is {part[total]}, the relaxation is {part['relaxation']} "
            f"and the integrality gap is {part['integrality_gap'] or 'infinite'}."
        )
    if part["salaries"] and len(listed := ", ".join(map(" ".join, part["salaries"].items()))) <= 400:
        fee = f" The entry fee is {part['entry_fee']}." if market.entry else ""
        lines.append(f"The exact {market.words.salaries} are: {listed}.{fee}")
    if not unproved:
        return [*lines, "The certificate (--json) proves all of this, and pspe check --exact rechecks it."]
    more = [f"So do {len(unproved) - 3:,} more steps."] if len(unproved) > 3 else []
    return [*lines, *(f"This step rests on a floating-point solver: {step}." for step in unproved[:3]), *more]
