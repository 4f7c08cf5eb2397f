"""ILP(G) without a variable for each team.

Firms with a short list of teams keep the rows of `partition`. Every other firm c has its own block:

    maximise    Σ_t v_t · take_t + Σ_c value_c(hires_c)           (welfare)
    subject to  Σ_t a_jt · take_t + Σ_c hires_cj ≤ n_j   for all j   (supply)
                hires_cj whole

where value_c is linear in the block's variables, as its valuation class writes it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyomo.core as pyo

from .partition import partition_model
from .terms import Offer

Formulation = Callable[[Any, Sequence[Any]], Any]
"""Fills a block and returns the value of the given hires; None when it cannot."""


def compact_model(
    workers: Mapping[Any, int],
    firms: Mapping[Any, int],
    offers: Sequence[Offer],
    formulations: Mapping[Any, Formulation],
    unit: float = 1.0,
) -> Any | None:
    """The model, or None if a formulation declines. The blocks' values are divided by `unit`."""
    model = partition_model(workers, firms, offers)
    model.copies = pyo.Set(initialize=list(formulations))
    model.hires = pyo.Var(
        model.copies, model.workers, domain=pyo.NonNegativeIntegers, bounds=lambda _, c, j: (0, workers[j])
    )
    model.firm = pyo.Block(model.copies)
    values = []
    for c, formulate in formulations.items():
        values.append(formulate(model.firm[c], [model.hires[c, j] for j in workers]))
        if values[-1] is None:
            return None
    for j, count in workers.items() if formulations else ():
        listed = model.supply[j].body if j in model.supply else 0
        model.supply[j] = (None, listed + pyo.quicksum(model.hires[c, j] for c in formulations), count)
    model.welfare.expr = model.welfare.expr + pyo.quicksum(value / unit for value in values)
    return model


def order_by_weight(model: Any, alike: Sequence[tuple[Any, Any]]) -> None:
    """Of each pair of interchangeable firms with a whole `weight`, let the first have no less: that spares a search."""
    model.ordered = pyo.ConstraintList()
    for first, second in alike:
        weight = model.firm[first].component("weight")
        if isinstance(weight, pyo.ScalarVar) and weight.is_integer():
            model.ordered.add(weight >= model.firm[second].weight)
