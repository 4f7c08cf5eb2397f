"""Checks on what a solver returns, and tests of whether a program is too delicate for a solver.

A point is checked by computing each row again. Duals are checked by complementary slackness: a feasible point
is optimal if every price and reduced cost pushes only against a bound that the point touches. Each check takes
a few passes over the matrix.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .matrix import Floats, Matrix

WRONG = 1e-4
"""An error of this relative size is beyond any solver's own tolerances: the answer is wrong."""

POLISHED = 1e-13
"""A violation of this size, relative to the largest number in the solution, is rounding."""

MAGNIFICATION = 1e5
"""The factor by which a polishing solve magnifies the LP. More would push far bounds out of a solver's range."""

ROUNDING = 2.0**-50
"""What the last digits of a double may be off by, relative to it."""

HELD = 1e-9
"""How far a row with fractions may be broken, relative to its terms, once the integers are rounded."""

DELICATE_MIP, DELICATE_LP = 1e5, 1e4
"""The ratios of a large number to a small one past which an integer program and an LP count as delicate.

Solvers take a number within 1e-5 to 1e-7 of an integer as whole, and let a row give way by 1e-7 of its size. So
past the first ratio a whole step of a row can hide in the tolerance. At the second, an LP keeps only three digits.
"""


def sizes(matrix: Matrix, point: Floats) -> Floats:
    """For each row, the sum of its terms' magnitudes."""
    return replace(matrix, entries=np.abs(matrix.entries)).activity(np.abs(point))


def row_steps(matrix: Matrix) -> Floats:
    """Return, for each row, the step in which its activity moves.

    That is the greatest common divisor of its entries if they and its variables are all whole, and otherwise 0.
    """
    whole = matrix.integer[matrix.columns] & (matrix.entries % 1 == 0) & (np.abs(matrix.entries) < 2**53)
    steps = np.zeros(len(matrix.row_lower), np.int64)
    np.gcd.at(steps, matrix.rows[whole], matrix.entries[whole].astype(np.int64))
    steps[matrix.rows[~whole]] = 0
    return steps.astype(np.float64)


def holds(matrix: Matrix, point: Floats) -> bool:
    """Whether a point with rounded integers meets every row, and those of whole numbers exactly."""
    size = sizes(matrix, point)
    allowed = np.where(row_steps(matrix) > 0, ROUNDING * size, HELD * size + 1e3 * HELD)
    outside = matrix.integer & ((point < matrix.lower) | (point > matrix.upper))
    return bool((matrix.excess(point) <= allowed).all() and not outside.any())


def delicate_mip(matrix: Matrix) -> bool:
    """Whether an integer variable has a huge entry beside the step of its row, or a huge range.

    In a row with fractions, the step is the least entry or difference between the entries of integer variables,
    rounding aside. Real variables move freely, so the differences between their entries are no steps.
    """
    amounts, integer = np.abs(matrix.entries), matrix.integer[matrix.columns]
    order = np.lexsort((amounts[integer], matrix.rows[integer]))
    rows, rising = matrix.rows[integer][order], amounts[integer][order]
    gaps = np.where(np.diff(rows, prepend=-1) > 0, rising, np.diff(rising, prepend=0))
    least = np.full(len(matrix.row_lower), np.inf)
    np.minimum.at(least, rows, np.where(gaps > 1e3 * ROUNDING * rising, gaps, np.inf))
    np.minimum.at(least, matrix.rows, np.where(amounts > 0, amounts, np.inf))
    steps = np.where((steps := row_steps(matrix)) > 0, steps, least)
    ranges = (matrix.upper - matrix.lower)[matrix.integer]
    huge = (amounts > DELICATE_MIP * steps[matrix.rows])[integer].any()
    return bool(huge or (ranges[np.isfinite(ranges)] > DELICATE_MIP).any())


def delicate_lp(matrix: Matrix) -> bool:
    """Return whether some entries are huge beside others, or beside 1.

    A small error in a row can then be a large error in a variable.
    """
    amounts = np.abs(matrix.entries[matrix.entries != 0])
    return bool(amounts.max(initial=0) > DELICATE_LP * amounts.min(initial=1))


def violation(matrix: Matrix, point: Floats) -> float:
    """How far the point lies outside its bounds and rows, relative to the numbers involved."""
    excess = [matrix.lower - point, point - matrix.upper, matrix.excess(point)]
    size = max(1.0, np.abs(point).max(initial=0), np.abs(matrix.activity(point)).max(initial=0))
    return float(np.concatenate(excess).max(initial=0) / size)


def fault(matrix: Matrix, point: Floats, duals: Floats | None) -> str | None:
    """Describe what is wrong with a point or with the duals that claim to prove it optimal. None if nothing is."""
    if point.shape != matrix.cost.shape or not np.isfinite(point).all():
        return "an incomplete solution"
    if violation(matrix, point) > WRONG:
        return "a solution that breaks a constraint"
    whole = point[matrix.integer]
    if np.abs(whole - np.round(whole)).max(initial=0) > WRONG:
        return "a fractional value for an integer variable"
    if duals is None:
        return None
    if duals.shape != matrix.row_lower.shape or not np.isfinite(duals).all():
        return "incomplete dual prices"
    losses, size = _losses(matrix, point, duals)
    if losses.max(initial=0) > WRONG * size * max(1.0, np.abs(matrix.cost).max(initial=0)):
        return "dual prices that do not prove its solution optimal"
    return None


def sharp(matrix: Matrix, point: Floats, duals: Floats) -> bool:
    """Whether each row of an LP holds to its own last digits, and the duals leave next to nothing to gain."""
    inside = (matrix.lower <= point).all() and (point <= matrix.upper).all()
    proved = _losses(matrix, point, duals)[0].sum() <= 1e3 * POLISHED * np.abs(matrix.cost) @ np.abs(point)
    return bool(inside and proved and (matrix.excess(point) <= 4 * ROUNDING * sizes(matrix, point)).all())


def _losses(matrix: Matrix, point: Floats, duals: Floats) -> tuple[Floats, float]:
    """Return each price and reduced cost times the slack of the bound that it pushes against. At an optimum all are 0.

    Slacks are capped at the size of the solution's largest number, which is returned too.
    """
    push = np.concatenate([duals, matrix.reduced_costs(duals)])
    level = np.concatenate([matrix.activity(point), point])
    above = level - np.concatenate([matrix.row_lower, matrix.lower])
    below = np.concatenate([matrix.row_upper, matrix.upper]) - level
    size = max(1.0, np.abs(level).max(initial=0))
    return np.abs(push) * np.minimum(np.where(push > 0, above, below), size), size


def around(matrix: Matrix, point: Floats) -> Matrix:
    """The same LP with its origin at `point` and magnified, so that the solver's tolerances shrink.

    A solution d of it is the solution ``point + d / MAGNIFICATION`` of the original, with the same duals.
    """
    activity = matrix.activity(point)
    return replace(
        matrix,
        lower=(matrix.lower - point) * MAGNIFICATION,
        upper=(matrix.upper - point) * MAGNIFICATION,
        row_lower=(matrix.row_lower - activity) * MAGNIFICATION,
        row_upper=(matrix.row_upper - activity) * MAGNIFICATION,
    )
