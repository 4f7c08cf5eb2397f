"""Programs that are derived from a program, such as its tidy form, its dual, and the cone of its rays."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .matrix import Floats, Matrix

ROUNDING = 1e-9
"""Limits that cross, or a bound that misses an integer, by no more than this solver's tolerance count as met."""


def tidy(matrix: Matrix) -> tuple[Matrix, NDArray[np.bool_]] | None:
    """The program in a form that every solver takes, and which rows it kept. None if limits contradict.

    Integer variables get whole bounds, and rows without a variable or without a limit go.
    """
    matrix = whole_bounds(matrix)
    for floor, cap in ("lower", "upper"), ("row_lower", "row_upper"):
        low, high = getattr(matrix, floor), getattr(matrix, cap)
        if (low > high).any():
            if (low > high + ROUNDING).any():
                return None
            matrix = replace(matrix, **{cap: np.maximum(low, high)})
    lengths = matrix.starts[1:] - matrix.starts[:-1]
    kept = (lengths > 0) & ((matrix.row_lower > -np.inf) | (matrix.row_upper < np.inf))
    if kept.all():
        return matrix, kept
    if (matrix.row_lower[~kept] > ROUNDING).any() or (matrix.row_upper[~kept] < -ROUNDING).any():
        return None
    return replace(
        matrix,
        row_lower=matrix.row_lower[kept],
        row_upper=matrix.row_upper[kept],
        starts=_starts(lengths[kept]),
        columns=matrix.columns[kept[matrix.rows]],
        entries=matrix.entries[kept[matrix.rows]],
    ), kept


def whole_bounds(matrix: Matrix) -> Matrix:
    """Return the program with the bounds of its integer variables rounded inwards."""
    if not matrix.is_mip:
        return matrix
    lower = np.where(matrix.integer, np.ceil(matrix.lower - ROUNDING), matrix.lower)
    upper = np.where(matrix.integer, np.floor(matrix.upper + ROUNDING), matrix.upper)
    return replace(matrix, lower=lower, upper=upper)


def with_constant(matrix: Matrix, cost: float) -> Matrix:
    """Return the program with a constant added to its cost, as a last variable that a last row holds at 1."""
    column = {"cost": cost, "lower": 1, "upper": 1, "integer": False}
    row = {"row_lower": 1, "row_upper": 1, "entries": 1}
    more: dict[str, Any] = (
        column | row | {"starts": matrix.starts[-1] + 1, "columns": np.int32(len(matrix.cost))}
    )
    return Matrix(**{key: np.append(getattr(matrix, key), value) for key, value in more.items()})


def best_corner(matrix: Matrix) -> Floats:
    """The best point within the variables' bounds, rows aside. It is infinite where they let the cost fall."""
    idle = np.clip(0, matrix.lower, matrix.upper)
    return np.where(matrix.cost > 0, matrix.lower, np.where(matrix.cost < 0, matrix.upper, idle))


def feasibility(matrix: Matrix) -> Matrix:
    """The same constraints with no objective, which cannot be unbounded."""
    return replace(matrix, cost=np.zeros_like(matrix.cost))


def capped(matrix: Matrix, most: float) -> Matrix:
    """The program with one more row: the cost is at most this."""
    where = np.flatnonzero(matrix.cost).astype(np.int32)
    return replace(
        matrix,
        row_lower=np.append(matrix.row_lower, -np.inf),
        row_upper=np.append(matrix.row_upper, most),
        starts=np.append(matrix.starts, matrix.starts[-1] + len(where)).astype(np.int32),
        columns=np.append(matrix.columns, where),
        entries=np.append(matrix.entries, matrix.cost[where]),
    )


def rays(matrix: Matrix) -> Matrix:
    """An LP whose points are the directions in which the cost falls for ever."""
    limits = {key: getattr(matrix, key) for key in ("lower", "upper", "row_lower", "row_upper")}
    cone = {key: np.where(np.isfinite(limit), 0.0, limit) for key, limit in limits.items()}
    cost = matrix.cost / np.abs(matrix.cost).max()
    return feasibility(capped(replace(matrix, cost=cost, integer=np.zeros_like(matrix.integer), **cone), -1))


def dual(matrix: Matrix) -> tuple[Matrix, NDArray[np.intp]]:
    """The dual of an LP, with a variable for each finite limit, and whose limit each is.

    Owners count the rows first and then the variables. A row's dual price is the sum over its limits.
    """
    width = len(matrix.cost)
    low, high = np.append(matrix.row_lower, matrix.lower), np.append(matrix.row_upper, matrix.upper)
    floors, caps = np.flatnonzero(np.isfinite(low)), np.flatnonzero(np.isfinite(high) & (low != high))
    owners = np.append(floors, caps)
    # A bound is a row with a single 1. Each limit's row then becomes a column.
    starts = np.append(matrix.starts, matrix.starts[-1] + 1 + np.arange(width))
    columns, entries = np.append(matrix.columns, np.arange(width)), np.append(matrix.entries, np.ones(width))
    lengths = np.diff(starts)[owners]
    places = np.repeat(starts[owners] - _starts(lengths)[:-1], lengths) + np.arange(lengths.sum())
    order = np.argsort(columns[places], kind="stable")
    is_floor = np.arange(len(owners)) < len(floors)
    return Matrix(
        -np.append(low[floors], high[caps]),
        np.where(is_floor & (low != high)[owners], 0.0, -np.inf),
        np.where(is_floor, np.inf, 0.0),
        np.zeros(len(owners), bool),
        matrix.cost,
        matrix.cost,
        _starts(np.bincount(columns[places], minlength=width)),
        np.repeat(np.arange(len(owners), dtype=np.int32), lengths)[order],
        entries[places][order],
    ), owners


def _starts(lengths: NDArray[np.integer]) -> NDArray[np.int32]:
    return np.append(0, np.cumsum(lengths)).astype(np.int32)
