"""`solve_exact`: the floating-point answer as a guess, then the exact one with its certificate."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, cast

from pspe.equilibrium import assembly
from pspe.equilibrium.disaggregation import notes_on, spread
from pspe.equilibrium.evidence import Method
from pspe.equilibrium.market import Market, require_game
from pspe.equilibrium.nearest import nearest
from pspe.equilibrium.objectives import PAYROLL_SIGNS, Objective, ObjectiveLike, guarantees
from pspe.equilibrium.placement import FirmResult
from pspe.equilibrium.results import FractionalTeam, Nearest, Result
from pspe.equilibrium.sampling_error import measure_noise
from pspe.equilibrium.solving import begin, settle, settle_proportional
from pspe.equilibrium.tied_partitions import welfare_fields
from pspe.exact import vertex
from pspe.exact.audit import Audit, ExactCheck
from pspe.exact.certificate import ENDS, Amounts, Bound, Claims, Fork, Share, worker_labels, written
from pspe.exact.check import caveats, earned_guarantees
from pspe.exact.derived_figures import figures
from pspe.exact.optimum import Prices, Rivals, Split
from pspe.exact.proof import check_claims
from pspe.exact.proof_tree import grow_tree
from pspe.exact.rational_market import ExactMarket
from pspe.exact.unit_pay import best_unit_pay
from pspe.exact.vertex import AssistedMarket
from pspe.game import Game, families, floor_premium, least_salary, require_plain_pay
from pspe.run import Callback, OutOfTime, Run
from pspe.solvers import SolverError
from pspe.validation import exact, name, number
from pspe.valuations.oracle import Team
from pspe.valuations.rationals import Irrational, Scaled, TooMuchWork, text

TREE_SHARE = 0.7
"""The share of the time left that a proof tree may take, so that the rest can still be confirmed."""


@dataclass(frozen=True, kw_only=True)
class ExactResult(Result):
    """A result of which an exact proof was asked, and which is complete only with one."""

    @property
    def complete(self) -> bool:
        return super().complete and self.exact is not None and not self.exact["unproved"]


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
    """Like `solve`, but decided in rational arithmetic, with fractions and a certificate in ``exact``.

    The result is complete only when `check_exact` can confirm all of it. Otherwise ``exact["unproved"]``
    says which steps rest on floating point, or why there is no certificate.
    """
    run, goal = Run(solver, time_limit, progress), Objective(objective, require_game(game))
    if proportional:
        require_plain_pay(game, "proportional")
    coefficients = None
    if isinstance(objective, Mapping):
        coefficients = {
            name(key, ""): exact(number(value, "", signed=True)) for key, value in objective.items()
        }
    labels, rough = worker_labels(game, coefficients, proportional), assembly.nothing_known(game, goal.name)
    try:
        evidence = begin(game, run, method, labels)
        rough = settle_proportional(evidence, goal) if proportional else settle(evidence, goal)
        surpluses = None if rough.salaries is None else evidence.market.surpluses(rough.salaries)
        rough = replace(rough, sampling=measure_noise(evidence, surpluses, run))
        evidence.run = run
        market = AssistedMarket(game, run, labels)
        market.evidence = evidence
        start = Claims(
            objective=goal.name,
            coefficients=coefficients,
            proportional=proportional,
            teams=[firm.workers for firm in rough.firms],
            relaxation=Fraction(0),
        )
        result = _result(market, _decide(market, start), rough)
    except Irrational as error:
        result = _uncertified(rough, str(error))
    except TooMuchWork:
        result = _uncertified(rough, "a value has too many digits")
    except OutOfTime:
        result = _uncertified(rough, "the time limit passed")
    except _Unsettled as error:
        unknown: dict[str, Any] = dict.fromkeys(
            ("salaries", "payroll", "witness", "unit_pay", "integrality_gap")
        )
        firms = tuple(replace(firm, profit=None, pay=None) for firm in rough.firms)
        undecided = replace(rough, **unknown, status="undecided", firms=firms, guarantees=())
        near = nearest(evidence, [evidence.market.team(firm.workers) for firm in firms])
        result = _uncertified(replace(undecided, nearest=near), str(error))
    return assembly.finished(result, run, result.sampling)


def _uncertified(rough: Result, why: str) -> Result:
    part: dict[str, Any] = dict.fromkeys(
        ("welfare", "relaxation", "integrality_gap", "salaries", "certificate")
    )
    summary = f"There is no exact certificate: {why}. The figures here are floating point."
    part |= {"unproved": [f"everything ({why})"], "summary": [summary]}
    return replace(ExactResult(**vars(rough)), exact=part)


def _decide(market: AssistedMarket, claims: Claims) -> Claims:
    """Fill in the claims, starting from the solver's teams."""
    partition = [market.team(team) for team in claims.teams]
    welfare = market.welfare(partition)
    costs = [label for label, _ in worker_labels(market.game, claims.coefficients, False)]
    signed = [[sign * costs[group[0]] for group in market.members] for sign in ENDS[claims.objective] or [1]]
    wanted = signed if claims.objective != "any" and not claims.proportional else []
    # Most often the solver is right, and then the first LP gives both the verdict and the salaries.
    ends = [vertex.cheapest(market, wanted[0])] if wanted and market.evidence.verdict == "equilibrium" else []
    ends = [end for end in ends if end[1].prices.bound(market) == welfare]
    known = ends[0][1] if ends else None if wanted else vertex.rounded(market, welfare)
    weights, prices = known or vertex.relaxation(market)
    relaxation, tree = prices.bound(market), None
    if relaxation > welfare:
        best, tree = _optimum(market, prices, partition)
        if best is not partition:
            claims, partition, welfare = replace(claims, teams=market.named(best)), best, market.welfare(best)
    if relaxation < welfare:
        raise _Unsettled(
            "a demand query is too large for exact search, and floating point is too coarse for it"
        )
    claims = replace(claims, relaxation=relaxation)
    if relaxation > welfare:
        shares = sorted(spread(cast(Market, market), weights), key=lambda row: row[0])
        witness = [Share(market.game.firms[entry].name, team, weight) for entry, _, team, _, weight in shares]
        return _unpriced(market, replace(claims, witness=witness, tree=tree), prices)
    if claims.proportional:
        if (pay := best_unit_pay(market, partition, signed[0], midpoint=len(signed) == 2)) is None:
            return _unpriced(market, claims, prices)
        return replace(claims, salaries={worker.name: pay * exact(worker.weight) for worker in market.people})
    ends += [vertex.cheapest(market, cost, relaxation) for cost in wanted[len(ends) :]]
    extremes = [_salaries(market, end.prices) for _, end in ends] or [_salaries(market, prices)]
    bounds = [
        Bound(
            extreme if len(ends) > 1 else None,
            scale,
            [
                Share(market.employers[i].name, market.named([team])[0], x)
                for (i, team), x in end.weights.items()
            ],
        )
        for extreme, (scale, end) in zip(extremes, ends, strict=False)
    ]
    salaries = {key: sum((end[key] for end in extremes), Fraction(0)) / len(extremes) for key in extremes[0]}
    return replace(claims, salaries=salaries, bounds=bounds)


def _salaries(market: ExactMarket, prices: Prices) -> Amounts:
    surpluses = prices.surpluses.fractions()
    return {w.name: surpluses[market.team({w.name: 1})[0][0]] + exact(least_salary(w)) for w in market.people}


def _unpriced(market: ExactMarket, claims: Claims, prices: Prices) -> Claims:
    profits = {firm: prices.profits[i] for firm, i in market.type_of.items()}
    return replace(claims, prices=_salaries(market, prices), profits=profits)


def _optimum(
    market: AssistedMarket, prices: Prices, partition: list[Team]
) -> tuple[list[Team], list[Fork | Amounts] | None]:
    """The best partition as far as it can be found, and a proof tree if the checker will need one."""
    market.run.report("proving the optimum exactly")
    with suppress(TooMuchWork, OutOfTime):
        while True:
            rivals = Rivals(market, prices, market.welfare(partition))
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
    return {worker.name: x for worker, x in zip(market.workers, node.fractions(), strict=True) if x}


def _result(market: AssistedMarket, claims: Claims, rough: Result) -> Result:
    """The claims as a result, once they have been through the checker's own steps."""
    market.run.report("rechecking")
    evidence, audit = market.evidence, Audit()
    market.assisted = False
    check_claims(audit, market, claims)
    checked = ExactCheck(steps=tuple(audit.steps))
    floats, fractions = figures(market, claims)
    if checked.unchecked:
        # What rests on floating point stands only as far as the floating-point search proved it.
        agreed = rough.status == floats["status"] and evidence.optimal
        if (
            checked.reasons
            or not agreed
            or (claims.witness is not None and evidence.verdict != "no-equilibrium")
        ):
            market.run.check()
            raise _Unsettled(
                f"floating point cannot settle the verdict, and it is not proved that {checked.unchecked[0]}"
            )
    elif checked.reasons:
        raise SolverError(f"the certificate fails its own check: {checked.reasons[0]}")
    # The certificate says nothing of tied partitions, so the search's choice stands only for its own teams.
    tied = market.game.has_preferences and claims.objective in PAYROLL_SIGNS
    chosen = not tied or (rough.objective_met and claims.teams == [firm.workers for firm in rough.firms])
    fields, part = written(floats, float), written(fractions, text)
    part |= {
        "certificate": claims.certificate(market.fingerprint),
        "unproved": list(checked.unchecked),
        "summary": [*_sentences(part, checked.unchecked), *caveats(market.game, Run())],
    }
    earned, valuations = earned_guarantees(market, claims), families(market.game)
    fields |= {
        "firms": tuple(
            FirmResult(**firm, positions=valuations[entry].positions(firm["workers"]))
            for firm, (_, entry) in zip(fields["firms"], market.game.copies, strict=True)
        ),
        "witness": fields["witness"] and tuple(FractionalTeam(**team) for team in fields["witness"]),
        "objective_met": claims.salaries is not None and chosen,
        "guarantees": tuple(g for g in guarantees(evidence.market, claims.objective) if g.property in earned),
        "proof": rough.proof if checked.unchecked else "rational arithmetic",
        "notes": notes_on(market.game) + assembly.unemployment(market.game, fields["idle"]),
        "floor_premium": float(floor_premium(market.game, claims.teams)),
        "nearest": fields["nearest"] and Nearest(**fields["nearest"]),
        "_preferences": assembly.preferences(market.game, claims.teams),
        "exact": part,
    }
    if rough.best_for_firms is not None:
        fields |= welfare_fields(evidence, claims.teams, fields["welfare"]) | {"best_for_firms": True}
    return ExactResult(**vars(rough) | fields)


def _sentences(part: Mapping[str, Any], unproved: tuple[str, ...]) -> list[str]:
    lines = [
        f"In fractions, the welfare is {part['welfare']}, the relaxation is {part['relaxation']} "
        f"and the integrality gap is {part['integrality_gap']}."
    ]
    if part["salaries"] and len(listed := ", ".join(map(" ".join, part["salaries"].items()))) <= 400:
        lines.append(f"The exact salaries are: {listed}.")
    if not unproved:
        return [*lines, "The certificate (--json) proves all of this, and pspe check --exact rechecks it."]
    more = [f"So do {len(unproved) - 3:,} more steps."] if len(unproved) > 3 else []
    return [*lines, *(f"This step rests on a floating-point solver: {step}." for step in unproved[:3]), *more]
