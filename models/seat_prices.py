"""The dual of LPR(G) for firms with seats and quotas, with a row for each cell rather than for each team.

    minimise    Σ_j c_j · salary_j + Σ_i d_i · profit_i                                              (cost)
    subject to  profit_i ≥ Σ_k b_ik · rent_ik + Σ_j n_j · premium_ij          for each firm type i   (earns)
                salary_j + premium_ij + Σ_k a_k · rent_ik ≥ gain              for each cell          (covers)

A cell is a worker type j in a position of firm i or on its bench. Bound k of a firm is a number of seats or a maximum,
with a_k = 1 for the cells that it counts, or a minimum, with b_ik and a_k negated. `premium` prices the rule that one
team has at most the n_j people who exist. All variables are at least 0.

With c the workers' counts and d the firms', the dual values of `earns` are how many firms operate, and those of
`covers` how many people are in each cell. It is exact while positions and quotas make two laminar families.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo

from .terms import Members, linear


class Cell(NamedTuple):
    """`counted` holds each k with its a_k."""

    firm: int
    worker: int
    counted: Members
    gain: float


def seat_price_model(counts: Sequence[int], bounds: Sequence[Sequence[int]]) -> Any:
    """The model before any cell is added. `bounds` holds each firm type's b."""
    model = pyo.ConcreteModel("seats")
    workers, firms = range(len(counts)), range(len(bounds))
    model.salary = pyo.Var(workers, domain=pyo.NonNegativeReals, initialize=0)
    model.profit = pyo.Var(firms, domain=pyo.NonNegativeReals)
    model.premium = pyo.Var(firms, workers, domain=pyo.NonNegativeReals, initialize=0)
    pairs = [(i, k) for i in firms for k in range(len(bounds[i]))]
    model.rent = pyo.Var(pairs, domain=pyo.NonNegativeReals, initialize=0)

    def earns(_: Any, i: int) -> Any:
        rents = [(-bound, model.rent[i, k]) for k, bound in enumerate(bounds[i])]
        premiums = [(-count, model.premium[i, j]) for j, count in enumerate(counts)]
        return linear([(1, model.profit[i]), *rents, *premiums]) >= 0

    model.earns = pyo.Constraint(firms, rule=earns)
    model.covers = pyo.ConstraintList()
    model.cost = pyo.Objective(expr=0)
    return model


def set_cost(model: Any, workers: Sequence[float], firms: Sequence[float]) -> None:
    """Take these as c and d."""
    model.cost.expr = linear(
        zip([*workers, *firms], [*model.salary.values(), *model.profit.values()], strict=True)
    )


def add_cell(model: Any, cell: Cell) -> Any:
    """Add and return the row of a cell."""
    i, j, counted, gain = cell
    rents = [(a, model.rent[i, k]) for k, a in counted]
    return model.covers.add(linear([(1, model.salary[j]), (1, model.premium[i, j]), *rents]) >= gain)
