"""The figures that follow from a result's claims, and where a document departs from them.

`solve` writes an exact result from these figures, and the checker holds a saved result against them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pspe.equilibrium.firm_result import FirmResult
from pspe.errors import InputError
from pspe.exact.certificate import Claims
from pspe.exact.rational_market import FEE, Amounts, ExactMarket
from pspe.exact.suppliers import Supplier
from pspe.game import families, floor_premium
from pspe.validation import exact, shown
from pspe.valuations.rationals import TooMuchWork, scaled


def figures(market: ExactMarket, claims: Claims) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of the result that follow from the claims: those that are floats, and those of ``exact``."""
    game, salaries, sign = market.game, claims.salaries, market.sign
    total = "cost" if market.tender else "welfare"
    firms = [_firm(market, copy, hires, salaries) for copy, hires in enumerate(claims.teams)]
    fractions: dict[str, Any] = dict.fromkeys((total, "relaxation", "integrality_gap"))
    left: Counter[str] = Counter()
    if claims.relaxation is not None:
        premium = floor_premium(game, claims.teams)
        optimum = sign * (market.welfare(map(market.team, claims.teams)) + premium)
        relaxation = sign * (claims.relaxation + premium)
        more, less = (relaxation, optimum)[::sign]
        gap = more / less if less else None if more and market.tender else Fraction(1)
        fractions = {total: optimum, "relaxation": relaxation, "integrality_gap": gap}
        left.update({worker.name: worker.count for worker in game.workers})
        for hires in claims.teams:
            left.subtract(hires)
    fractions["salaries"] = salaries and {name: salaries[name] for name in game.index}
    if market.tender or market.entry:
        fractions["entry_fee"] = salaries and salaries.get(FEE, Fraction(0))
    witness: Any = claims.witness and [
        {
            "firm": firm,
            "workers": hires,
            "value": sign * market.value((market.type_of[firm], market.team(hires))),
            "weight": x,
        }
        for firm, hires, x in claims.witness
    ]
    unit_pay = None
    if claims.proportional and salaries is not None:
        unit_pay = next((salaries[w.name] / exact(w.weight) for w in game.workers if w.weight), Fraction(0))
    return fractions | {
        "status": "equilibrium"
        if salaries
        else "infeasible"
        if claims.relaxation is None
        else "no-equilibrium",
        f"{total}_bound": fractions[total],
        "firms": firms,
        **({"unfilled": dict(+left), "excess": dict(-left)} if market.tender else {"idle": dict(+left)}),
        "payroll": salaries and sum(firm["value"] - sign * firm["profit"] for firm in firms),
        "witness": witness,
        "unit_pay": unit_pay,
        "nearest": _nearest(market, claims),
    }, fractions


def _firm(
    market: ExactMarket, copy: int, hires: Mapping[str, int], salaries: Amounts | None
) -> dict[str, Any]:
    """The entry of ``firms`` for the firm at this place among the game's copies."""
    game, employer = market.game, market.employers[market.firm_types[copy]]
    name, entry = game.copies[copy]
    value, paid = market.sign * employer.gross.value(employer.people(market.team(hires))), None
    firm: dict[str, Any] = {"name": name, "workers": hires, "value": value, "profit": None}
    if salaries is not None:
        likes = {
            key: game.workers[game.index[key]].preferences.get(game.firms[entry].name, 0) for key in hires
        }
        pay = {key: salaries[key] - exact(likes[key]) for key in hires}
        fee = Fraction(salaries.get(FEE, 0) if hires else 0)
        paid = sum(pay[key] * n for key, n in hires.items()) + market.sign * fee
        firm |= {"profit": market.sign * (value - paid)} | ({"pay": pay} if game.has_preferences else {})
    if isinstance(employer.gross, Supplier):
        firm |= {"cost": value, "payment": paid}
        firm |= {"fixed": employer.gross.charge} if hires and employer.gross.charge else {}
    return firm


def firm_result(
    market: ExactMarket, copy: int, entry: Mapping[str, Any], bids: Sequence[Any] | None = None
) -> FirmResult:
    """A firm's `entry` in floats, with who sits in which position or which of a supplier's bids and rates win.

    Raises `InputError` if a supplier's winning `bids` are given, and are no cheapest way to supply its items.
    """
    employer, hires = market.employers[market.firm_types[copy]], entry["workers"]
    if not isinstance(supplier := employer.gross, Supplier):
        return FirmResult(
            **entry, positions=families(market.game)[market.game.copies[copy][1]].positions(hires)
        )
    bundle, quotes = employer.people(market.team(hires)), supplier.quotes
    among = [quotes[lot.quote].position for lot in supplier.offer(bundle)] if bids is None else bids
    won = supplier.offer(bundle, among)
    positions = tuple(at for lot in won if (at := quotes[lot.quote].position) is not None)
    if bids is not None and (positions != tuple(bids) or supplier.worth(won) != supplier.value(bundle)):
        raise InputError("are not a cheapest way to supply these items", f"firms[{copy}].bids")
    parts = (
        ({market.names[j]: n for j, n in items}, cost / supplier.per, quotes[b].id) for b, items, cost in won
    )
    return FirmResult(**entry, bids=positions, _parts=tuple(parts))


def _nearest(market: ExactMarket, claims: Claims) -> dict[str, Any] | None:
    """The certificate's prices with what is left over at the end of its interval, and the most that a firm gains."""
    if claims.prices is None or claims.profits is None or claims.relaxation is None:
        return None
    hired = market.hired(map(market.team, claims.teams))
    prices = [market.surplus(name, claims.prices[name]) for name in market.names]
    moved = [market.end(j, left) if left else prices[j] for j, left in enumerate(market.left(hired))]
    # Outside a tender no salary has risen, and no firm saves more than all of what has fallen.
    saved = sum((old - new) * n for old, new, n in zip(prices, moved, market.counts, strict=True))
    best, attained = [claims.profits[employer.name] + saved for employer in market.employers], True
    surpluses = scaled(moved)
    try:
        for i in range(len(best)) if moved != prices else ():
            best[i] = market.profit(i, surpluses)
    except TooMuchWork:
        if market.tender:
            return None
        attained = False
    salaries = market.salaries(surpluses)
    fee = {"entry_fee": salaries.pop(FEE)} if market.entry else {}
    epsilon = max(best[i] - market.value((i, team)) + surpluses.total(team) for i, team in hired)
    return {"salaries": salaries, "epsilon": epsilon, "attained": attained} | fee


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
