"""ILP(G), the optimal partition, and its relaxation LPR(G).

With n_j workers of type j, k_i firms of type i, and team t offered to firm type i(t):

    maximise    Σ_t v_t · take_t                          (welfare)
    subject to  Σ_t a_jt · take_t ≤ n_j        for all j   (supply)
                Σ_{t: i(t) = i} take_t ≤ k_i   for all i   (one_team)
                take_t ≥ 0, and whole in ILP(G)

The duals of supply and one_team in LPR(G) are the salaries and the profits.

The optimum needs only teams whose every member adds value, such as bids. A side constraint may call
for more, so a firm that is not offered every team may also take surplus_ij ≥ 0 people of type j, who
count in supply and add only what it costs or brings to hire them. In LPR(G) supply alone limits the surplus
exactly, since it can be spread over the firm's teams, the empty one included.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import pyomo.core as pyo

from .terms import Offer, linear

DENSE_PAIRS = 100_000
"""Past this many pairs of firm and worker, ``hired`` has only those that occur in some team."""


def partition_model(
    workers: Mapping[Any, int],
    firms: Mapping[Any, int],
    offers: Sequence[Offer],
    *,
    integer: bool = True,
    all_hired: Collection[Any] = (),
    all_hiring: Collection[Any] = (),
) -> Any:
    """The model over the given teams. Types in `all_hired` and `all_hiring` meet their rows exactly."""
    model = pyo.ConcreteModel("ILP" if integer else "LPR")
    model.offers = list(offers)
    model.workers = pyo.Set(initialize=list(workers))
    model.firms = pyo.Set(initialize=list(firms))
    model.teams = pyo.Set(initialize=range(len(offers)))
    if integer:
        model.take = pyo.Var(
            model.teams, domain=pyo.NonNegativeIntegers, bounds=lambda _, t: (0, firms[offers[t].firm])
        )
    else:
        model.take = pyo.Var(model.teams, domain=pyo.NonNegativeReals)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    uses: dict[Any, list[tuple[float, Any]]] = defaultdict(list)
    picks: dict[Any, list[tuple[float, Any]]] = defaultdict(list)
    for offer, take in zip(offers, model.take.values(), strict=True):
        picks[offer.firm].append((1, take))
        for j, count in offer.team:
            uses[j].append((count, take))

    def at_most(terms: list[tuple[float, Any]], limit: int, exactly: bool) -> Any:
        if exactly:
            return linear(terms), limit
        return (None, linear(terms), limit) if terms else pyo.Constraint.Skip

    model.supply = pyo.Constraint(
        model.workers, rule=lambda _, j: at_most(uses[j], workers[j], j in all_hired)
    )
    model.one_team = pyo.Constraint(
        model.firms, rule=lambda _, i: at_most(picks[i], firms[i], i in all_hiring)
    )
    model.welfare = pyo.Objective(
        expr=linear((offer.value, model.take[t]) for t, offer in enumerate(offers)), sense=pyo.maximize
    )
    return model


def add_hired(
    model: Any,
    counts: Mapping[Any, int],
    partial: Collection[Any],
    cost: Callable[[Any, Any], float],
    owners: Mapping[Any, Any] | None = None,
    *,
    integer: bool = True,
) -> None:
    """Add ``hired[i, j]``, how many workers of type j the firms of type i take, for side constraints.

    The firm types in `partial` get a ``surplus[i, j]``, each unit of which lowers welfare by ``cost(i, j)``.
    `counts` are the workers' numbers, and `owners` gives the firm type of each block in a compact model.
    """
    terms: dict[tuple[Any, Any], list[tuple[float, Any]]] = defaultdict(list)
    for t, offer in enumerate(model.offers):
        for j, count in offer.team:
            terms[offer.firm, j].append((count, model.take[t]))
    for c, i in (owners or {}).items():
        for j in model.workers:
            terms[i, j].append((1, model.hires[c, j]))
    dense = len(model.firms) * len(model.workers) <= DENSE_PAIRS
    pairs = list(model.firms * model.workers if dense else terms)
    model.surplus = pyo.Var(
        [(i, j) for i, j in pairs if i in partial],
        domain=pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals,
        bounds=lambda _, i, j: (0, counts[j] if integer else None),
    )
    spare: dict[Any, list[tuple[float, Any]]] = defaultdict(list)
    for (i, j), surplus in model.surplus.items():
        terms[i, j].append((1, surplus))
        spare[j].append((1, surplus))
    for j, more in spare.items():
        model.supply[j] = (None, (model.supply[j].body if j in model.supply else 0) + linear(more), counts[j])
    if costs := [(-amount, x) for pair, x in model.surplus.items() if (amount := cost(*pair))]:
        model.welfare.expr = model.welfare.expr + linear(costs)
    model.hired = pyo.Expression(pairs, rule=lambda _, i, j: linear(terms[i, j]))
