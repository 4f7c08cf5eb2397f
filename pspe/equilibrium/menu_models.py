"""The program over all menus in the game's own names, which is ILP(G) or LPR(G) for users to extend or export."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pspe.equilibrium.awards.obstacles import obstacle
from pspe.equilibrium.awards.program import shortfalls
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.errors import InputError
from pspe.models.menus import Line, Menu


class Supply(NamedTuple):
    """What ``win[firm, b]`` stands for: these items at this cost, up to `times` over."""

    items: Sequence[tuple[str, float]]
    cost: float
    times: float


def require_offers(evidence: Evidence) -> None:
    """Refuse a tender with an item that nobody offers. Its row would have no variables, which no file format holds."""
    market = evidence.market
    if any(lacking == market.counts[j] for j, lacking in shortfalls(market).items()):
        raise InputError(f"has no award: {obstacle(market, evidence.run).reason}", "game")


def pooled_menus(evidence: Evidence) -> list[Menu]:
    """The menus, where each that is not linear is replaced by its offers in the pool, of which it may mix any."""
    menus, goods = list(evidence.market.menus), evidence.market.goods
    for i, menu in enumerate(menus):
        if not menu.linear:
            offers = [(team, value) for (firm, team), value in evidence.pool.items() if firm == i and team]
            lines = [
                Line(
                    [row for row in team if row[0] < goods],
                    -value,
                    uses=[row for row in team if row[0] >= goods],
                )
                for team, value in offers
            ]
            menus[i] = Menu.one_of(lines)
    return menus


def named_model(market: Market, menus: Sequence[Menu], *, integer: bool) -> Any:
    """`covering_model` over a menu for each firm type, with ``hired`` and ``bids``.

    Where the firms buy, its objective is ``welfare`` and its rows are ``supply``, as in their other models.
    """
    import pyomo.core as pyo

    from pspe.models.covering import covering_model
    from pspe.models.partition import DENSE_PAIRS
    from pspe.models.terms import linear

    game = market.game
    # The limit on winners has the key None, and the other rules' rows are numbered.
    names = [*game.index, *([None] if game.max_winners else []), *range(len(market.rules))][
        : len(market.counts)
    ]
    needs = {names[j]: need for j, need in market.needs.items()}
    for worker in game.workers if game.is_tender else ():
        if worker.reserve is not None:  # The market has set aside that of an item that nobody offers.
            needs[worker.name] = needs[worker.name]._replace(reserve=float(worker.reserve))

    def named(amounts: Sequence[tuple[int, float]]) -> tuple[tuple[Any, float], ...]:
        return tuple((names[j], n) for j, n in amounts)

    own: dict[Hashable, Menu] = {}
    for (copy, _), i in zip(game.copies, market.firm_types, strict=True):
        lines = [line._replace(items=named(line.items), uses=named(line.uses)) for line in menus[i].lines]
        own[copy] = replace(menus[i], lines=lines, entry=named(menus[i].entry))
    model = covering_model(needs, own, integer=integer, rules=names[market.goods :])
    model.bids = {copy: [Supply(*line[:3]) for line in menu.lines] for copy, menu in own.items()}
    terms: dict[tuple[str, str], list[tuple[float, Any]]] = {}
    for copy, entry in game.copies:
        for b, line in enumerate(own[copy].lines):
            for name, n in line.items:
                terms.setdefault((game.firms[entry].name, name), []).append((n, model.win[copy, b]))
    dense = len(game.firms) * len(game.workers) <= DENSE_PAIRS
    pairs = [(firm.name, name) for firm in game.firms for name in game.index] if dense else list(terms)
    model.hired = pyo.Expression(pairs, rule=lambda _, *pair: linear(terms.get(pair, ())))
    if not integer:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    if not game.is_tender:
        model.supply = pyo.Constraint(list(model.demand), rule=lambda _, j: model.demand[j].expr)
        model.welfare = pyo.Objective(expr=-model.cost.expr, sense=pyo.maximize)
        model.del_component("demand")
        model.del_component("cost")
    return model
