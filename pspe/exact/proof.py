"""The mathematics of a certificate: the verdict, both optima and the objective."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from pspe.errors import InputError, within
from pspe.exact.audit import Audit
from pspe.exact.certificate import ENDS, Amounts, Claims, Fork, Share, worker_labels
from pspe.exact.deviations import check_stable, surpluses_of
from pspe.exact.optimum import Prices, Rivals, Split
from pspe.exact.rational_market import ExactMarket
from pspe.exact.unit_pay import best_unit_pay
from pspe.game import Game
from pspe.validation import exact, shown
from pspe.valuations.rationals import TooMuchWork, scaled, text

OPTIMUM = "no partition is worth more than these teams"


def check_claims(audit: Audit, market: ExactMarket, claims: Claims) -> None:
    """Add a step to the audit for each claim."""
    partition = [market.team(team) for team in claims.teams]
    welfare, ends = market.welfare(partition), ENDS[claims.objective]
    costs = [label for label, _ in worker_labels(market.game, claims.coefficients, False)]
    costs = [costs[group[0]] for group in market.members]
    with audit.claim("the certificate has the evidence that its verdict needs, and no other"):
        priced, beaten = claims.salaries is not None, claims.relaxation != welfare
        needs = {"weights": beaten, "prices": not priced, "profits": not priced}
        for key, given in zip(needs, (claims.witness, claims.prices, claims.profits), strict=True):
            if needs[key] != (given is not None):
                raise InputError(
                    "is missing" if needs[key] else "has no place here", f"exact.certificate.{key}"
                )
        if claims.relaxation < welfare or (priced == beaten and (priced or not claims.proportional)):
            raise InputError(
                "there are stable salaries exactly when the relaxation equals the welfare", "exact"
            )
        if len(claims.bounds) != (len(ends) if priced and not claims.proportional else 0) or (
            priced and claims.tree
        ):
            raise InputError(f"does not fit the objective {claims.objective}", "exact.certificate")
    if audit.steps[-1].result != "proved":
        return
    if claims.salaries is not None:
        check_stable(audit, market, claims.teams, _listed(market, claims.salaries), claims.salaries)
    else:
        _check_relaxation(audit, market, claims, welfare)
    if claims.bounds:
        _check_objective(audit, market, claims, costs, welfare)
    elif claims.proportional and not beaten:
        with audit.claim("the salaries in proportion to weight, or their absence, are as the objective asks"):
            signed = [cost * (ends or [1])[0] for cost in costs]
            pay = best_unit_pay(market, partition, signed, midpoint=len(ends) == 2)
            if claims.salaries != (
                None if pay is None else {w.name: pay * exact(w.weight) for w in market.people}
            ):
                raise InputError(f"the unit pay should be {'absent' if pay is None else text(pay)}")


def _listed(market: ExactMarket, salaries: Amounts) -> list[Fraction]:
    return [salaries[worker.name] for worker in market.people]


def _worth(
    market: ExactMarket, shares: Iterable[Share], workers: Sequence[Fraction], firms: Fraction
) -> Fraction:
    """The value of a fractional assignment that may use `workers` of each type, and each firm `firms` times."""
    left, free, worth = list(workers), [firms * copies for copies in market.firm_counts], Fraction(0)
    for firm, hires, weight in shares:
        i, team = market.type_of[firm], market.team(hires)
        free[i] -= weight
        for j, n in team:
            left[j] -= weight * n
        if weight <= 0 or free[i] < 0 or any(left[j] < 0 for j, _ in team):
            raise InputError(
                f"there is no room for {firm!r} to hire {dict(hires)} with weight {text(weight)}"
            )
        worth += weight * market.value((i, team))
    return worth


def _check_names(game: Game, shares: Iterable[Share]) -> None:
    """Each named worker and firm must be within its own count, and not just each type."""
    workers = {worker.name: Fraction(worker.count) for worker in game.workers}
    firms = {firm.name: Fraction(firm.count) for firm in game.firms}
    for firm, hires, weight in shares:
        firms[firm] -= weight
        for name, n in hires.items():
            workers[name] -= weight * n
    for name, left in (*workers.items(), *firms.items()):
        if left < 0:
            raise InputError(f"uses {name!r} more than the game allows")


def _check_relaxation(audit: Audit, market: ExactMarket, claims: Claims, welfare: Fraction) -> None:
    assert claims.prices is not None and claims.profits is not None
    if claims.witness is not None:
        with (
            audit.claim("the fractional assignment is feasible, and worth the relaxation"),
            within("witness"),
        ):
            _check_names(market.game, claims.witness)
            worth = _worth(market, claims.witness, [Fraction(n) for n in market.counts], Fraction(1))
            if worth != claims.relaxation:
                raise InputError(f"is worth {text(worth)}, not {text(claims.relaxation)}")
    with audit.claim("the prices and profits add up to the relaxation"), within("exact.certificate"):
        profits = [claims.profits[employer.name] for employer in market.employers]
        prices = Prices(surpluses_of(market, _listed(market, claims.prices)), profits)
        if any(
            profit < 0 or profit != profits[market.type_of[firm]] for firm, profit in claims.profits.items()
        ):
            raise InputError("must not be negative, nor differ between firms that are alike", "profits")
        if prices.bound(market) != claims.relaxation:
            raise InputError(
                f"prices and profits add up to {text(prices.bound(market))}, not to the relaxation"
            )
    if audit.steps[-1].result != "proved":
        return
    before = len(audit.steps)
    for i, employer in enumerate(market.employers):
        with audit.claim(f"{employer.name!r} can earn no more than its profit at those prices"):
            team = market.demand(i, prices.surpluses)
            if (most := market.value((i, team)) - prices.surpluses.total(team)) > profits[i]:
                raise InputError(f"{employer.name!r} can earn {text(most)}, not just {text(profits[i])}")
    with audit.claim(OPTIMUM):
        if any(step.result != "proved" for step in audit.steps[before:]):
            raise TooMuchWork
        _check_optimum(Rivals(market, prices, welfare), claims)


def _check_optimum(rivals: Rivals, claims: Claims) -> None:
    market = rivals.market
    if claims.tree is not None:
        with within("exact.certificate.tree"):
            tree = [
                Split((market.type_of[node.firm], market.team(node.workers)), node.at_most)
                if isinstance(node, Fork)
                else scaled(node.get(worker.name, 0) for worker in market.workers)
                for node in claims.tree
            ]
            if fault := rivals.fault(tree):
                raise InputError(fault)
    elif rivals.slack >= 0 and not rivals.too_heavy() and (better := rivals.best()):
        raise InputError(
            f"the teams {shown(market.named(better))} are worth more: {text(market.welfare(better))}"
        )


def _check_objective(
    audit: Audit, market: ExactMarket, claims: Claims, costs: Sequence[Fraction], welfare: Fraction
) -> None:
    """An equilibrium's salaries and profits add up to the welfare, and cover every team.

    So with `scale` copies of the market and ``cost`` more of each worker, no fractional assignment
    is worth more than ``scale × welfare`` plus the cost of any equilibrium's salaries.
    """
    assert claims.salaries is not None
    ends = [bound.salaries or claims.salaries for bound in claims.bounds]
    for salaries, bound in zip(ends, claims.bounds, strict=True):
        if bound.salaries is not None:
            check_stable(audit, market, claims.teams, _listed(market, salaries), salaries, " at one extreme")
    with (
        audit.claim(f"the salaries meet the objective {claims.objective}"),
        within("exact.certificate.bounds"),
    ):
        if any(sum(end[name] for end in ends) != len(ends) * x for name, x in claims.salaries.items()):
            raise InputError("the salaries are not the mean of the extremes")
        for sign, salaries, (_, scale, teams) in zip(
            ENDS[claims.objective], ends, claims.bounds, strict=True
        ):
            extra = [sign * cost * n for cost, n in zip(costs, market.counts, strict=True)]
            supply = [scale * n + more for n, more in zip(market.counts, extra, strict=True)]
            surpluses = surpluses_of(market, _listed(market, salaries)).fractions()
            cost = sum(more * surplus for more, surplus in zip(extra, surpluses, strict=True))
            if min(scale, *supply) < 0 or _worth(market, teams, supply, scale) - scale * welfare != cost:
                raise InputError("do not show that no other equilibrium does better")
