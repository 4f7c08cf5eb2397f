"""Item prices at which the award of a tender is what every bidder would choose.

A bid's margin is Σ_j a_jb · price_j - c_b. A winner pays `entry_fee`, and own_i is the total margin of its award.

    subject to  margin_b ≤ best_g           for each bid b of each group g; a bid in none is a group   (best_of)
                Σ_g k_g · best_g ≤ own_i    for each winner i, or ≤ entry_fee for a loser              (stays)
                entry_fee ≤ own_i           for each winner i                                          (takes_part)
                best_g ≥ 0

Groups are disjoint here, and nobody has limits. With one group, `best` is left out. The bounds on the prices and
on the fee carry the rest of complementary slackness.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import pyomo.core as pyo

from .covering import Supplier, Supply
from .terms import linear

Bounds = tuple[float | None, float | None]


def price_model(
    bounds: Mapping[Any, Bounds],
    suppliers: Mapping[Hashable, Supplier],
    awarded: Mapping[Hashable, Supply],
    *,
    fee: bool,
) -> Any:
    """The model, with no aim yet. `awarded` has each winner's bids as one. Without `fee`, that is 0."""
    model = pyo.ConcreteModel("prices")
    model.price = pyo.Var(list(bounds), bounds=lambda _, j: bounds[j])
    model.entry_fee = pyo.Var(bounds=(0, None if fee else 0))
    model.best = pyo.VarList(domain=pyo.NonNegativeReals)
    model.best_of, model.stays, model.takes_part = (pyo.ConstraintList() for _ in range(3))
    price = dict(model.price.items())

    def paid(bid: Supply, instead: Supply | None = None) -> list[tuple[float, Any]]:
        amounts = Counter(dict(bid.items))
        amounts.subtract(dict(instead.items) if instead else {})
        return [(n, price[j]) for j, n in amounts.items() if n]

    for i, supplier in suppliers.items():
        own = awarded.get(i)
        entry: list[tuple[float, Any]] = [(-1, model.entry_fee)] if fee and not own else []
        spent = own.cost if own else 0.0
        if own:
            model.takes_part.add((spent, linear([*paid(own), (-1, model.entry_fee)]), None))
        if supplier.exclusive or not (own or fee):
            for bid in supplier.bids:
                if terms := [*paid(bid, own), *entry]:
                    model.stays.add((None, linear(terms), bid.cost - spent))
                elif bid.cost < spent:
                    model.stays.add((None, linear([(1, model.entry_fee)]), bid.cost - spent))
            continue
        total = [*paid(Supply((), 0.0), own), *entry]
        for group in [*supplier.groups, *([b] for b in supplier.ungrouped())]:
            best = model.best.add()
            total.append((supplier.bids[group[0]].times, best))
            for b in group:
                model.best_of.add(
                    (None, linear([*paid(supplier.bids[b]), (-1, best)]), supplier.bids[b].cost)
                )
        model.stays.add((None, linear(total), -spent))
    model.cost = pyo.Objective(expr=0)
    return model


def set_aim(model: Any, costs: Mapping[Any, float]) -> None:
    """Minimise this linear function of the prices and, under the key None, of the entry fee."""
    model.cost.expr = linear(
        (cost, model.entry_fee if j is None else model.price[j]) for j, cost in costs.items() if cost
    )
