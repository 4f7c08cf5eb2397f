"""The figures that follow from a result's claims, and where a document departs from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pspe.exact.certificate import Claims
from pspe.exact.rational_market import ExactMarket
from pspe.game import floor_premium, least_salary
from pspe.validation import exact, shown
from pspe.valuations.rationals import TooMuchWork, scaled


def figures(market: ExactMarket, claims: Claims) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields of the result that follow from the claims: those that are floats, and those of ``exact``."""
    game, salaries = market.game, claims.salaries
    firms, idle = [], Counter({worker.name: worker.count for worker in game.workers})
    welfare = payroll = Fraction(0)
    for (name, entry), i, hires in zip(game.copies, market.firm_types, claims.teams, strict=True):
        team = market.team(hires)
        firm: dict[str, Any] = {
            "name": name,
            "workers": hires,
            "value": market.employers[i].gross.value(team),
        }
        firm["profit"] = None
        if salaries is not None:
            likes = {
                key: game.workers[game.index[key]].preferences.get(game.firms[entry].name, 0) for key in hires
            }
            pay = {key: salaries[key] - exact(likes[key]) for key in hires}
            firm["profit"] = firm["value"] - sum(pay[key] * n for key, n in hires.items())
            firm |= {"pay": pay} if game.has_preferences else {}
            payroll += firm["value"] - firm["profit"]
        firms.append(firm)
        idle.subtract(hires)
        welfare += market.value((i, team))
    witness: Any = claims.witness and [
        {
            "firm": firm,
            "workers": hires,
            "value": market.value((market.type_of[firm], market.team(hires))),
            "weight": x,
        }
        for firm, hires, x in claims.witness
    ]
    unit_pay = None
    if claims.proportional and salaries is not None:
        unit_pay = next((salaries[w.name] / exact(w.weight) for w in game.workers if w.weight), Fraction(0))
    premium = floor_premium(game, claims.teams)
    welfare, relaxation = welfare + premium, claims.relaxation + premium
    fractions = {
        "welfare": welfare,
        "relaxation": relaxation,
        "integrality_gap": relaxation / welfare if welfare else Fraction(1),
        "salaries": salaries,
    }
    return fractions | {
        "status": "no-equilibrium" if salaries is None else "equilibrium",
        "welfare_bound": welfare,
        "firms": firms,
        "idle": dict(+idle),
        "payroll": None if salaries is None else payroll,
        "witness": witness,
        "unit_pay": unit_pay,
        "nearest": _nearest(market, claims, +idle) if salaries is None else None,
    }, fractions


def _nearest(market: ExactMarket, claims: Claims, idle: Mapping[str, int]) -> dict[str, Any] | None:
    """The certificate's prices with the idle unpaid, and the most that a firm gains at them."""
    if claims.prices is None or claims.profits is None:
        return None
    unpaid = {market.team({name: 1})[0][0] for name in idle}
    prices = [claims.prices[worker.name] - exact(least_salary(worker)) for worker in market.workers]
    surpluses = scaled(0 if t in unpaid else price for t, price in enumerate(prices))
    saved, attained = sum(prices[t] * market.counts[t] for t in unpaid), True
    best = [claims.profits[employer.name] + saved for employer in market.employers]
    try:
        for i in range(len(best)) if saved else ():
            best[i] = market.value((i, team := market.demand(i, surpluses))) - surpluses.total(team)
    except TooMuchWork:
        attained = False
    hired = zip(market.firm_types, map(market.team, claims.teams), strict=True)
    return {
        "salaries": {
            w.name: exact(least_salary(w)) + surpluses.total(market.team({w.name: 1})) for w in market.people
        },
        "epsilon": max(best[i] - market.value((i, team)) + surpluses.total(team) for i, team in hired),
        "attained": attained,
    }


def differences(found: Any, expected: Any, place: str) -> Iterator[str]:
    """Where a document departs from what it should be. A float must be the nearest to its fraction."""
    if isinstance(expected, dict) and isinstance(found, Mapping):
        if odd := sorted(found.keys() ^ expected.keys(), key=str):
            yield f"{place}: {'should not have' if odd[0] in found else 'lacks'} {shown(odd[0])}"
        for key in expected:
            yield from differences(found[key], expected[key], f"{place}.{key}") if key in found else ()
    elif isinstance(expected, list) and isinstance(found, list | tuple) and len(found) == len(expected):
        for position, pair in enumerate(zip(found, expected, strict=True)):
            yield from differences(*pair, f"{place}[{position}]")
    else:
        number = isinstance(found, int | float | Decimal) and not isinstance(found, bool)
        seen = float(Decimal(found)) if number and isinstance(expected, float) else found
        if seen != expected or isinstance(seen, bool) != isinstance(expected, bool):
            yield f"{place}: is {shown(found)}, but should be {shown(expected)}"
