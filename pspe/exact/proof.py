"""The mathematics of a certificate: the verdict, both optima and the objective.

- **An equilibrium** is checked by `deviations`. That also proves its teams optimal.
- **No equilibrium** takes a fractional assignment that beats the teams, prices whose bound it meets, and the proof
  of `optimum` that no partition beats the teams. An equilibrium would make the two optima equal.
- **No award** in a tender takes any prices, and the same proof with every award as a rival.
- **The objective** takes a fractional assignment in a larger market: see `_check_objective`.

Apart from the optimum, each step costs at most one exact demand query for each firm type.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from pspe.answer import abridged
from pspe.errors import InputError, within
from pspe.exact.audit import Audit
from pspe.exact.certificate import ENDS, Claims, Fork, Share
from pspe.exact.deviations import check_stable
from pspe.exact.optimum import Prices, Rivals, Split
from pspe.exact.rational_market import Column, ExactMarket
from pspe.exact.unit_pay import best_unit_pay
from pspe.game import Game
from pspe.validation import exact, shown
from pspe.valuations.rationals import Scaled, TooMuchWork, scaled, text


def check_claims(audit: Audit, market: ExactMarket, claims: Claims) -> None:
    """Add a step to the audit for each claim."""
    words, partition = market.words, [market.team(team) for team in claims.teams]
    with audit.claim("the certificate has the evidence that its verdict needs, and no other"):
        welfare = None if claims.relaxation is None else market.welfare(partition)
        _check_parts(market, claims, welfare)
    if audit.steps[-1].result != "proved":
        return
    if claims.salaries is not None:
        check_stable(audit, market, claims.teams, claims.salaries)
    else:
        _check_relaxation(audit, market, claims, welfare)
    if claims.bounds and welfare is not None:
        _check_objective(audit, market, claims, welfare)
    elif claims.proportional and claims.relaxation == welfare:
        with audit.claim(
            lambda words: (
                f"the {words.salaries} in proportion to weight, or their absence, are as the objective asks"
            )
        ):
            pay = best_unit_pay(market, partition, claims.costs(market))
            if claims.salaries != (
                None if pay is None else {w.name: pay * exact(w.weight) for w in market.people}
            ):
                raise InputError(f"the unit {words.pay} should be {'absent' if pay is None else text(pay)}")
    if claims.unbounded:
        claim = f"the price of {abridged(dict.fromkeys(claims.unbounded, 1))} has no upper end"
        audit.add(claim, "unchecked", "a certificate has no proof of that")


def _check_parts(market: ExactMarket, claims: Claims, welfare: Fraction | None) -> None:
    """Each verdict comes with its own evidence."""
    priced, beaten, ends = claims.salaries is not None, claims.relaxation != welfare, ENDS[claims.objective]
    needs = {"weights": beaten, "prices": not priced, "profits": not priced}
    for key, given in zip(needs, (claims.witness, claims.prices, claims.profits), strict=True):
        if needs[key] != (given is not None):
            raise InputError("is missing" if needs[key] else "has no place here", f"exact.certificate.{key}")
    if welfare is None or claims.relaxation is None:
        if priced or any(claims.teams):
            raise InputError("a tender without an award has neither winners nor prices", "exact")
    elif claims.relaxation < welfare or (priced == beaten and (priced or not claims.proportional)):
        total = market.words.choose("welfare", "welfare", "cost")
        cause = f"there are stable {market.words.salaries} exactly when the relaxation equals the {total}"
        raise InputError(cause, "exact")
    extremes = len(ends) if priced and not claims.proportional else 0
    may_be_endless = market.tender and priced and -1 in ends
    if (
        len(claims.bounds) != extremes
        or (priced and claims.tree)
        or (claims.unbounded and not may_be_endless)
    ):
        raise InputError(f"does not fit the objective {claims.objective}", "exact.certificate")


def _worth(
    market: ExactMarket, shares: Iterable[Share], supply: Sequence[Fraction], firms: Fraction
) -> Fraction:
    """The value of a fractional assignment with this `supply` on each row, and each firm `firms` times."""
    free = [firms * copies for copies in market.firm_counts]
    weights: dict[Column, Fraction] = {}
    for firm, hires, weight in shares:
        column = market.type_of[firm], market.team(hires)
        free[column[0]] -= weight
        weights[column] = weights.get(column, 0) + weight
        if weight <= 0 or free[column[0]] < 0:
            raise InputError(
                f"there is no room for {firm!r} to have {dict(hires)} with weight {text(weight)}"
            )
    return market.worth(weights, supply)


def _check_names(game: Game, shares: Iterable[Share]) -> None:
    """Each named worker and firm must be within its own count, and not just each type."""
    # The items of a tender are types of their own, and may be supplied in excess.
    workers = {worker.name: Fraction(worker.count) for worker in game.workers if not game.is_tender}
    firms = {firm.name: Fraction(firm.count) for firm in game.firms}
    for firm, hires, weight in shares:
        firms[firm] -= weight
        for name in hires.keys() & workers.keys():
            workers[name] -= weight * hires[name]
    for name, left in (*workers.items(), *firms.items()):
        if left < 0:
            raise InputError(f"uses {name!r} more than the game allows")


def _check_relaxation(audit: Audit, market: ExactMarket, claims: Claims, welfare: Fraction | None) -> None:
    """The steps of a result without salaries. The `welfare` is None if a tender is said to have no award."""
    assert claims.prices is not None and claims.profits is not None
    words, relaxation = market.words, claims.relaxation
    worth = words.choose("worth", "worth", "as dear as")
    if claims.witness is not None and relaxation is not None:
        with (
            audit.claim(
                lambda words: f"the fractional {words.assignment} is feasible, and {worth} the relaxation"
            ),
            within("witness"),
        ):
            _check_names(market.game, claims.witness)
            if (
                found := _worth(market, claims.witness, [*map(Fraction, market.counts)], Fraction(1))
            ) != relaxation:
                raise InputError(
                    f"is {worth} {text(market.sign * found)}, not {text(market.sign * relaxation)}"
                )
    fitting = "keep the rules" if relaxation is None else "add up to the relaxation"
    with audit.claim(f"the prices and profits {fitting}"), within("exact.certificate"):
        profits = [claims.profits[employer.name] for employer in market.employers]
        prices = Prices(market.surpluses(claims.prices), profits)
        if any(
            profit < 0 or profit != profits[market.type_of[firm]] for firm, profit in claims.profits.items()
        ):
            raise InputError(
                f"must not be negative, nor differ between {words.firms} that are alike", "profits"
            )
        if relaxation is not None and (bound := prices.bound(market)) != relaxation:
            raise InputError(
                f"prices and profits add up to {text(market.sign * bound)}, not to the relaxation"
            )
    if audit.steps[-1].result != "proved":
        return
    before = len(audit.steps)
    for i, employer in enumerate(market.employers):
        with audit.claim(f"{employer.name!r} can earn no more than its profit at those prices"):
            if (most := market.profit(i, prices.surpluses)) > profits[i]:
                raise InputError(f"{employer.name!r} can earn {text(most)}, not just {text(profits[i])}")
    better = "costs less" if market.tender else "is worth more"
    with audit.claim(
        "no award keeps the rules"
        if welfare is None
        else lambda words: f"no {words.partition} {better} than these {words.teams}"
    ):
        if any(step.result != "proved" for step in audit.steps[before:]):
            raise TooMuchWork
        _check_optimum(Rivals(market, prices, welfare), claims)


def _check_optimum(rivals: Rivals, claims: Claims) -> None:
    """Follow the certificate's tree if it has one, and otherwise search for a rival."""
    market = rivals.market
    if claims.tree is not None:
        with within("exact.certificate.tree"):
            tree = [
                Split((market.type_of[node.firm], market.team(node.workers)), node.at_most)
                if isinstance(node, Fork)
                else scaled(node.get(name, 0) for name in market.names)
                for node in claims.tree
            ]
            if fault := rivals.fault(tree):
                raise InputError(fault)
    elif rivals.slack >= 0 and not rivals.too_heavy() and (better := rivals.best()):
        teams, total = shown(market.named(better)), text(market.sign * market.welfare(better))
        verdict = "are an award that costs" if market.tender else "are worth more:"
        raise InputError(f"the {market.words.teams} {teams} {verdict} {total}")


def _check_objective(audit: Audit, market: ExactMarket, claims: Claims, welfare: Fraction) -> None:
    """Check that no equilibrium has salaries of less cost than each extreme.

    Take a market with `scale` copies of everybody, and on each row as many more units as its salary costs. At any
    equilibrium's salaries, weak duality bounds that market by ``scale × welfare`` plus the cost of those salaries.
    So a fractional assignment in it whose worth meets this bound shows that no equilibrium costs less.
    """
    assert claims.salaries is not None
    words, ends = market.words, [bound.salaries or claims.salaries for bound in claims.bounds]
    for bound in claims.bounds:
        if bound.salaries is not None:
            check_stable(audit, market, claims.teams, bound.salaries, " at one extreme")
    with (
        audit.claim(lambda words: f"the {words.salaries} meet the objective {claims.objective}"),
        within("exact.certificate.bounds"),
    ):
        # The objectives of a tender leave the entry fee free.
        names = market.game.index if market.tender else claims.salaries
        if any(sum(end[name] for end in ends) != len(ends) * claims.salaries[name] for name in names):
            raise InputError(f"the {words.salaries} are not the mean of the extremes")
        for costs, salaries, (_, scale, teams) in zip(claims.costs(market), ends, claims.bounds, strict=True):
            supply = [(scale + cost) * n for cost, n in zip(costs, market.counts, strict=True)]
            least = total_cost(market, costs, market.surpluses(salaries))
            if scale < 0 or _worth(market, teams, supply, scale) - scale * welfare != least:
                raise InputError("do not show that no other equilibrium does better")


def total_cost(market: ExactMarket, costs: Sequence[Fraction], surpluses: Scaled) -> Fraction:
    """What the salaries cost in an objective, given the cost of a unit of one person's salary on each row."""
    terms = zip(costs, market.counts, surpluses.whole, strict=True)
    return sum((cost * n * surplus for cost, n, surplus in terms), Fraction(0)) / surpluses.per
