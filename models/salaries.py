"""LP(G,P): the salaries at which no firm gains by leaving its team S in the partition P.

    minimise    Σ_j c_j · salary_j                                            (cost)
    subject to  salary(T) - salary(S) + epsilon ≥ v(T) - v(S)   for each move from S to T   (stays)
                salary_j ≥ 0, and salary_j = 0 when someone of type j is idle

With c_j = n_j the cost is the payroll, so the firms' revenue is greatest. `epsilon`, what a firm
may gain, exists only in the approximate model. The paper omits the last line, and without it the
program accepts false equilibria. In a tender the bounds are others: an item's price is 0 if it is supplied in excess,
and is its reserve if it is left unfilled. A firm with a linear menu has the rows of `menu_duals` in place of its moves.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo

from .menu_duals import add_menu, make_room_for_menus
from .menus import Menu
from .terms import Bounds, Members, linear

Terms = Sequence[tuple[float, Any]]


class Move(NamedTuple):
    """A firm's change of team: the hires (negative for dismissals) and what it adds to the value."""

    change: Members
    gain: float


def salary_model(bounds: Mapping[Any, Bounds], *, approximate: bool = False, name: str = "salary") -> Any:
    """The model before any move is added. `bounds` holds each salary's range, and `name` is that of their variable.

    The other functions find the variables by key in ``model.unknowns``.
    """
    model = pyo.ConcreteModel("LP")
    model.add_component(name, pyo.Var(list(bounds), bounds=lambda _, j: bounds[j]))
    model.unknowns = dict(model.component(name).items())
    if approximate:
        model.epsilon = pyo.Var(domain=pyo.NonNegativeReals)
    model.stays = pyo.ConstraintList()
    make_room_for_menus(model)
    model.cost = pyo.Objective(expr=model.epsilon if approximate else 0)
    return model


def set_cost(model: Any, costs: Mapping[Any, float]) -> None:
    """Make Σ_j costs[j] · salary_j the objective."""
    model.cost.expr = linear((cost, model.unknowns[j]) for j, cost in costs.items())


def add_moves(model: Any, moves: Iterable[Move], rows: Any = None, more: Terms = ()) -> list[Any]:
    """Add a row for each move to `rows`, by default ``stays``, and return the new rows. Each gets the terms `more`."""
    salary, rows = model.unknowns, model.stays if rows is None else rows
    more = [*more, (1, model.epsilon)] if hasattr(model, "epsilon") else more
    return [
        rows.add((gain, linear([*((n, salary[j]) for j, n in change), *more]), None))
        for change, gain in moves
    ]


def add_menu_moves(model: Any, menu: Menu, departures: Iterable[Move], unit: float = 1.0) -> None:
    """Keep a firm from moving to any offer of a linear menu. `departures` are the moves from its teams to nothing."""
    most, _ = add_menu(model, menu, unit)
    moves = (Move(change, gain - menu.charge / unit) for change, gain in departures)
    add_moves(model, moves, more=[(-amount, unknown) for amount, unknown in most])
