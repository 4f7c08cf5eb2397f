"""ILP(G) for firms with seats and quotas, over some of the cells. Its relaxation is the dual of `seat_prices`.

    maximise    Σ_c gain_c · people_c
    subject to  Σ_{c of j} people_c ≤ n_j                        for each worker type j               (supply)
                Σ_{c of i} a_kc · people_c ≤ b_ik · operating_i  for each bound k of firm type i      (within)
                Σ_{c of i and j} people_c ≤ n_j · operating_i    where firm type i has a minimum      (within)

`people` and `operating` are whole, and `operating` is at most the number of copies. With quotas on groups that
are disjoint or nested, the people of a firm type can always be split into that many allowed teams.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from .seat_prices import Cell
from .terms import linear


def seat_hire_model(
    counts: Sequence[int], copies: Sequence[int], bounds: Sequence[Sequence[int]], cells: Sequence[Cell]
) -> Any:
    """The model. `bounds` holds each firm type's b."""
    model = pyo.ConcreteModel("seats")
    may_close = [min(own, default=0) < 0 for own in bounds]
    model.people = pyo.Var(
        range(len(cells)), domain=pyo.Integers, bounds=lambda _, c: (0, counts[cells[c].worker])
    )
    model.operating = pyo.Var(
        range(len(copies)),
        domain=pyo.Integers,
        bounds=lambda _, i: (0 if may_close[i] else copies[i], copies[i]),
    )
    supply: dict[int, list[tuple[int, Any]]] = {}
    own: dict[tuple[int, int], list[tuple[int, Any]]] = {}
    within = [[[(-b, model.operating[i])] for b in each] for i, each in enumerate(bounds)]
    for (i, j, counted, _), people in zip(cells, model.people.values(), strict=True):
        supply.setdefault(j, []).append((1, people))
        if may_close[i]:
            own.setdefault((i, j), [(-counts[j], model.operating[i])]).append((1, people))
        for k, a in counted:
            within[i][k].append((a, people))
    model.supply = pyo.Constraint(list(supply), rule=lambda _, j: linear(supply[j]) <= counts[j])
    rows = [*(row for each in within for row in each), *own.values()]
    model.within = pyo.Constraint(range(len(rows)), rule=lambda _, r: linear(rows[r]) <= 0)
    gains = zip((cell.gain for cell in cells), model.people.values(), strict=True)
    model.welfare = pyo.Objective(expr=linear(gains), sense=pyo.maximize)
    return model
