"""A bound on what a firm can earn from a menu, as rows over the salaries, in place of a row for each of its offers.

Where a firm's demand is a linear program, its greatest profit equals the optimum of that program's dual. With a
multiplier `best` for each bound of the menu, be it of a group, a limit or a line, the profit is the least value of

                Σ_r bound_r · best_r - charge - Σ_j entry_j · salary_j
    subject to  Σ_j a_jb · salary_j + Σ_r s_rb · best_r ≥ -c_b   for each line b   (best_of)
                best ≥ 0

where a lower bound counts with the opposite sign. So the profit is at most some amount exactly when multipliers exist
that bring this value down to that amount. In LPR(G), the dual of a line's row is how often the line is taken.
"""

from __future__ import annotations

import math
from typing import Any

import pyomo.core as pyo

from .menus import Menu
from .terms import linear


def add_menu(model: Any, menu: Menu, unit: float = 1.0) -> tuple[list[tuple[float, Any]], list[Any]]:
    """Add a menu's multipliers and rows to a model of salaries, with money in this unit.

    Returns the terms of the bound on the profit before the charge, and the row of each line.
    """
    profit = [(-n, model.unknowns[j]) for j, n in menu.entry]
    terms = [[(n, model.unknowns[j]) for j, n in (*line.items, *line.uses)] for line in menu.lines]

    def add_multiplier(sizes: Any, bound: float, sign: int) -> None:
        best = model.best.add()
        profit.append((sign * bound, best))
        for b, size in sizes.items():
            terms[b].append((sign * size, best))

    for sizes, low, high in menu.rows:
        if high is not None:
            add_multiplier(sizes, high, 1)
        if low is not None:
            add_multiplier(sizes, low, -1)
    # A line in a group is taken once at most, which its group's row says already.
    for b in menu.ungrouped:
        if (times := menu.lines[b].times) < math.inf:
            add_multiplier({b: 1}, times, 1)
    pairs = zip(menu.lines, terms, strict=True)
    return profit, [model.best_of.add((-line.cost / unit, linear(own), None)) for line, own in pairs]


def make_room_for_menus(model: Any) -> None:
    """Add the empty components that `add_menu` fills."""
    model.best = pyo.VarList(domain=pyo.NonNegativeReals)
    model.best_of = pyo.ConstraintList()
