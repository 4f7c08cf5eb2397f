"""The dual of LPR(G): salaries and profits that cover every team.

    minimise    Σ_j n_j · salary_j + Σ_i k_i · profit_i                    (total)
    subject to  Σ_j a_jt · salary_j + profit_i(t) ≥ v_t   for each team t   (covers)
                profit ≥ 0, and each salary within its bounds

A column of LPR(G) is a row here, which Pyomo adds far more cheaply. The dual of a row is the
team's weight in LPR(G). A firm with a linear menu has the rows of `menu_duals` in place of those of its teams.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.core as pyo

from .menu_duals import add_menu, make_room_for_menus
from .menus import Menu
from .terms import Bounds, Offer, linear


def dual_model(
    workers: Mapping[Any, float], firms: Mapping[Any, int], bounds: Mapping[Any, Bounds] | None = None
) -> Any:
    """The model before any team is added. Without `bounds`, every salary is 0 or more."""
    model = pyo.ConcreteModel("dual")
    model.salary = pyo.Var(list(workers), bounds=lambda _, j: bounds[j] if bounds else (0, None))
    model.unknowns = dict(model.salary.items())
    model.profit = pyo.Var(list(firms), domain=pyo.NonNegativeReals)
    model.covers = pyo.ConstraintList()
    make_room_for_menus(model)
    payroll = [(count, model.salary[j]) for j, count in workers.items()]
    model.total = pyo.Objective(
        expr=linear(payroll + [(count, model.profit[i]) for i, count in firms.items()])
    )
    return model


def add_teams(model: Any, offers: Iterable[Offer]) -> list[Any]:
    """Add a row for each team, and return the rows."""
    salary = model.unknowns
    return [
        model.covers.add((value, linear([(1, model.profit[i]), *((n, salary[j]) for j, n in team)]), None))
        for i, team, value in offers
    ]


def cover_menu(model: Any, firm: Any, menu: Menu, unit: float) -> tuple[Any, list[Any]]:
    """Make the firm's profit cover every offer of a linear menu. Returns the profit's row and each line's."""
    most, lines = add_menu(model, menu, unit)
    terms = [(1, model.profit[firm]), *((-amount, unknown) for amount, unknown in most)]
    return model.covers.add((-menu.charge / unit, linear(terms), None)), lines
