"""A user's Pyomo block as a menu: a line for each variable, and a limit for each row.

A menu's limits hold only if the firm takes anything, so a supplier may always supply nothing for free, whatever its
block says of that. Lines are never negative. So a variable that can be negative gets a second line for that side, and
a bound that keeps it away from 0 becomes a limit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.errors import InputError
from pspe.models.menus import Capacity, Line, Menu
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, Status
from pspe.solvers.matrix import Matrix, Translation
from pspe.valuations.base import Goods
from pspe.valuations.oracle import Floats

Fill = Callable[[Any, Mapping[str, Any]], Any]
"""Adds the user's variables and rows to a block, given the hires by name, and returns the value or the cost."""


def block_menu(fill: Fill, goods: Goods, run: Run) -> Menu:
    """The menu of the block. A supplier offers only the items that its block mentions, and none without end."""
    import pyomo.core as pyo

    model = pyo.ConcreteModel("block")
    model.hires = pyo.Var(list(goods.positions), domain=pyo.NonNegativeIntegers)
    for name, j in goods.positions.items():
        model.hires[name].domain = pyo.NonNegativeReals if goods.divisible[j] else pyo.NonNegativeIntegers
        model.hires[name].setub(None if goods.bought else goods.counts[j])
    value = fill(model, dict(model.hires.items()))
    model.cost = pyo.Objective(expr=value if goods.bought else -value)
    for hire in model.hires.values():
        if hire.fixed:
            hire.unfix()
            hire.bounds = hire.value, hire.value
    translation = Translation(model)
    matrix = translation.matrix()
    column = {id(variable): k for k, variable in enumerate(translation.variables)}
    hires = {column[id(model.hires[name])]: j for name, j in goods.positions.items()}
    upper = _offered(model, matrix, hires, goods, run) if goods.bought else matrix.upper
    _refuse_a_gift(model, goods, run)
    names = [variable.name.removeprefix("block.") for variable in translation.variables]
    return _menu(matrix, upper, translation.offset, hires, names)


def _offered(model: Any, matrix: Matrix, hires: Mapping[int, int], goods: Goods, run: Run) -> Floats:
    """The variables' upper bounds, with 0 for an item that is not mentioned and the need for one without an end."""
    upper, mentioned = matrix.upper.copy(), {*matrix.columns.tolist(), *np.flatnonzero(matrix.cost).tolist()}
    for k in hires:
        if k not in mentioned and upper[k] == math.inf and not matrix.lower[k]:
            upper[k] = 0
    for k in _endless(matrix, [k for k in hires if upper[k] == math.inf], run):
        upper[k] = goods.counts[hires[k]]
    return upper


def _endless(matrix: Matrix, suspects: list[int], run: Run) -> list[int]:
    """The suspects that grow along some ray of the block. Rays add up, so one LP finds them all."""
    import pyomo.core as pyo

    from pspe.models.terms import linear

    if not suspects:
        return []

    def cone(low: Any, high: Any) -> tuple[float | None, float | None]:
        return None if low == -math.inf else 0, None if high == math.inf else 0

    model = pyo.ConcreteModel("rays")
    model.ray = pyo.Var(range(len(matrix.cost)), bounds=lambda _, k: cone(matrix.lower[k], matrix.upper[k]))
    model.grows = pyo.Var(suspects, bounds=(0, 1))
    model.rows = pyo.ConstraintList()
    for r, sizes in enumerate(_rows(matrix)):
        low, high = cone(matrix.row_lower[r], matrix.row_upper[r])
        if sizes and (low, high) != (None, None):
            model.rows.add((low, linear((size, model.ray[k]) for k, size in sizes.items()), high))
    for k in suspects:
        model.rows.add(model.grows[k] <= model.ray[k])
    model.total = pyo.Objective(expr=pyo.quicksum(model.grows.values()), sense=pyo.maximize)
    if Session(model, run.solver).solve(run.remaining).status is not Status.OPTIMAL:
        raise OutOfTime("the time limit passed while a block was being read")
    return [k for k in suspects if model.grows[k].value > 0.5]


def _refuse_a_gift(model: Any, goods: Goods, run: Run) -> None:
    """Refuse a block that gains money with no goods at all, since the empty team must be worth 0."""
    for hire in model.hires.values():
        hire.setub(0)
    if any(hire.lb > 0 for hire in model.hires.values()):
        return
    cost = Session(model, run.solver, rescale=True).solve(run.remaining).objective
    if cost is not None and cost < -tolerances.STABLE:
        if goods.bought:
            raise InputError(f"costs {cost:g} with nothing supplied, but supplying nothing must be free")
        raise InputError(
            f"is worth {-cost:g} with {run.words.nobody} {run.words.hired}, but must then be worth 0"
        )


def _rows(matrix: Matrix) -> list[dict[int, float]]:
    columns, entries, starts = matrix.columns.tolist(), matrix.entries.tolist(), matrix.starts.tolist()
    return [dict(zip(columns[a:b], entries[a:b], strict=True)) for a, b in pairwise(starts)]


def _menu(matrix: Matrix, upper: Floats, constant: float, hires: Mapping[int, int], names: list[str]) -> Menu:
    lines: list[Line] = []
    parts: list[dict[int, int]] = []
    rows = [*zip(_rows(matrix), matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)]
    for k, (low, high) in enumerate(zip(matrix.lower.tolist(), upper.tolist(), strict=True)):
        whole, items = bool(matrix.integer[k]), [(hires[k], 1)] if k in hires else []
        parts.append({})
        for sign, times in ((1, high), (-1, -low)):
            times = math.floor(times) if whole and math.isfinite(times) else times
            if times > 0:
                parts[k][len(lines)] = sign
                label = names[k] if sign > 0 else f"-{names[k]}"
                lines.append(Line(items, sign * float(matrix.cost[k]), times, whole, label))
        if low > 0 or high < 0:
            rows.append(({k: 1.0}, low, high))
    limits = [
        Capacity(
            {b: sign * size for k, size in sizes.items() for b, sign in parts[k].items() if size},
            None if low == -math.inf else low,
            None if high == math.inf else high,
        )
        for sizes, low, high in rows
    ]
    if constant:
        limits.append(Capacity({len(lines): 1}, 1, 1))
        lines.append(Line([], constant, 1, False, "the constant term"))
    return Menu(lines, limits=limits)
