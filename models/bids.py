"""Bids that may win together: one bidder's, as a block of `compact`, and those of a whole market.

    maximise    Σ_b v_b · win_b
    subject to  Σ_b a_jb · win_b ≤ n_j   for all worker types j   (supply; in a block, n_j is hires_j)
                Σ_b a_rb · win_b ≤ c_r   for each other row r     (a group of bids, or a cap on a bidder)
                0 ≤ win_b ≤ k_b, whole

Relaxed, this can be worth more than LPR(G), in which a bidder mixes only sets of bids that it could win.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo

from .terms import Members, linear


class Column(NamedTuple):
    """A bid: what it uses of each row, its value, and how often it may win."""

    needs: Members
    value: float
    times: int = 1


def _uses(columns: Iterable[Column], wins: Iterable[Any]) -> dict[Any, list[tuple[float, Any]]]:
    uses: dict[Any, list[tuple[float, Any]]] = {}
    for column, win in zip(columns, wins, strict=True):
        for row, amount in column.needs:
            uses.setdefault(row, []).append((amount, win))
    return uses


def best_bids(block: Any, hires: Sequence[Any], columns: Sequence[Column], room: Sequence[int]) -> Any:
    """The value of `hires`, which take the place of the first rows' `room`."""
    block.win = pyo.Var(range(len(columns)), domain=pyo.Binary)
    uses = _uses(columns, block.win.values())
    block.staffed = pyo.Constraint(
        list(uses), rule=lambda _, r: linear(uses[r]) - (hires[r] if r < len(hires) else room[r]) <= 0
    )
    return linear((column.value, win) for column, win in zip(columns, block.win.values(), strict=True))


def bids_model(
    columns: Sequence[Column], room: Mapping[Any, int], *, integer: bool = True, filled: Collection[Any] = ()
) -> Any:
    """The whole market. The rows in `filled` are met exactly. Other rows that cannot bind are left out."""
    model = pyo.ConcreteModel("bids")
    domain = pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals
    model.win = pyo.Var(range(len(columns)), domain=domain, bounds=lambda _, b: (0, columns[b].times))
    uses = _uses(columns, model.win.values())

    def row(_: Any, r: Any) -> Any:
        terms = uses.get(r, [])
        if r in filled:
            return linear(terms), room[r]
        if sum(amount * win.ub for amount, win in terms) <= room[r]:
            return pyo.Constraint.Skip
        return None, linear(terms), room[r]

    model.room = pyo.Constraint(list(room), rule=row)
    values = (column.value for column in columns)
    model.welfare = pyo.Objective(
        expr=linear(zip(values, model.win.values(), strict=True)), sense=pyo.maximize
    )
    return model
