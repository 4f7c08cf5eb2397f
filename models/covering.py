"""The cheapest award of a tender, and its relaxation.

    minimise    Σ_b c_b · win_b + Σ_j r_j · unfilled_j + Σ_i charge_i · wins_i       (cost)
    subject to  Σ_b a_jb · win_b + unfilled_j ≥ d_j, or = d_j   for all items j      (demand)
                Σ_{b in g} win_b ≤ wins_i   for each group g of each bidder i        (one_of)
                win_b ≤ k_b · wins_i        for each of its bids in no group         (only_if_wins)
                low · wins_i ≤ Σ_b s_b · win_b ≤ high · wins_i   for each limit      (at_least, at_most)
                Σ_i wins_i ≤ N                                                       (winners)

Only an item with a reserve r may go unfilled. `wins_i` is a variable only where something depends on it.
Without limits and overlapping groups, a bidder's relaxed rows are the convex hull of its offers.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo

from .terms import Members, linear


class Supply(NamedTuple):
    """A bid to supply these items for this cost, up to `times` over."""

    items: Members
    cost: float
    times: int = 1


class Capacity(NamedTuple):
    """Bounds on the total size of the bids that a bidder wins, if it wins any."""

    sizes: Sequence[int]
    low: int
    high: int | None


class Supplier(NamedTuple):
    """A bidder. At most one bid of each group wins, and winning at all adds `charge` to the cost."""

    bids: Sequence[Supply]
    groups: Sequence[Sequence[int]] = ()
    limits: Sequence[Capacity] = ()
    charge: float = 0.0

    @property
    def exclusive(self) -> bool:
        """Whether at most one of its bids wins, once."""
        if len(self.bids) == 1:
            return self.bids[0].times == 1
        return any(len(group) == len(self.bids) for group in self.groups) or not self.bids

    def ungrouped(self) -> list[int]:
        """The bids that exclude no other."""
        grouped = {b for group in self.groups for b in group}
        return [b for b in range(len(self.bids)) if b not in grouped]


class Need(NamedTuple):
    """How many of an item are wanted, and the cost a unit of doing without, if that is possible."""

    quantity: int
    reserve: float | None = None


def covering_model(
    needs: Mapping[Any, Need],
    suppliers: Mapping[Hashable, Supplier],
    *,
    exactly: bool = False,
    max_winners: int | None = None,
    integer: bool = True,
) -> Any:
    """The model, with ``win[bidder, b]`` in the order of the bids."""
    model = pyo.ConcreteModel("tender")
    domain = pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals
    keys = [(i, b) for i, supplier in suppliers.items() for b in range(len(supplier.bids))]
    model.win = pyo.Var(keys, domain=domain)
    model.unfilled = pyo.Var([j for j, need in needs.items() if need.reserve is not None], domain=domain)
    counted = [
        i
        for i, each in suppliers.items()
        if (not each.exclusive and (max_winners or each.charge)) or any(limit.low for limit in each.limits)
    ]
    model.wins = pyo.Var(counted, domain=domain, bounds=(0, 1))
    covers: dict[Any, list[tuple[float, Any]]] = {j: [] for j in needs}
    costs, winners = [], []
    rows: dict[str, dict[Any, Any]] = {"one_of": {}, "only_if_wins": {}, "at_least": {}, "at_most": {}}
    variables, flags = iter(model.win.values()), dict(model.wins.items())
    for i, supplier in suppliers.items():
        own, flag = [next(variables) for _ in supplier.bids], flags.get(i)
        for bid, win in zip(supplier.bids, own, strict=True):
            win.setub(bid.times)
            costs.append((bid.cost + (supplier.charge if flag is None else 0), win))
            for j, n in bid.items:
                covers[j].append((n, win))
        winners += [(1, win) for win in (own if flag is None else [flag])]
        costs += [] if flag is None else [(supplier.charge, flag)]
        _add_own_rows(rows, i, supplier, own, flag)
    for j, unfilled in model.unfilled.items():
        covers[j].append((1, unfilled))
        costs.append((needs[j].reserve or 0.0, unfilled))
    model.demand = pyo.Constraint(
        list(needs),
        rule=lambda _, j: (
            (linear(covers[j]), needs[j].quantity)
            if exactly
            else (needs[j].quantity, linear(covers[j]), None)
        ),
    )
    for name, own_rows in rows.items():
        model.add_component(name, pyo.Constraint(list(own_rows), rule=own_rows))
    if max_winners and winners:
        model.winners = pyo.Constraint(expr=(None, linear(winners), max_winners))
    model.cost = pyo.Objective(expr=linear(costs))
    return model


def _add_own_rows(
    rows: dict[str, dict[Any, Any]], i: Hashable, supplier: Supplier, own: Sequence[Any], flag: Any
) -> None:
    def at_most(terms: list[tuple[float, Any]], most: int) -> Any:
        return (None, linear(terms), most) if flag is None else (None, linear([*terms, (-most, flag)]), 0)

    for g, group in enumerate(supplier.groups):
        rows["one_of"][i, g] = at_most([(1, own[b]) for b in group], 1)
    for b in () if flag is None else supplier.ungrouped():
        rows["only_if_wins"][i, b] = at_most([(1, own[b])], supplier.bids[b].times)
    for k, (sizes, low, high) in enumerate(supplier.limits):
        terms: list[tuple[float, Any]] = [(size, win) for size, win in zip(sizes, own, strict=True) if size]
        if high is not None:
            rows["at_most"][i, k] = at_most(terms, high)
        if low:
            rows["at_least"][i, k] = (0, linear([*terms, (-low, flag)]), None)
