"""Maximising a smooth concave function over concave rows and a box, for many boxes at once.

A primal–dual interior-point method, with a line search on the Lagrangian. Its bounds do not rely on convergence: at any
point and multipliers, the Lagrangian's tangent plane lies above every feasible value. The libraries for such programs
take one problem a call, which is far too slow for the thousands of tiny ones in a search tree.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.valuations.oracle import Floats
from pspe.valuations.production.technology import Expansion

Program = Callable[[Floats, Floats], Expansion]
"""A function of the points and the rows' multipliers, which returns the values and derivatives there."""

TO_BOUNDARY = 0.995
"""The share of the way to a bound that one step may go."""

FASTEST = 0.01
"""The most that the barrier shrinks in a step. Any quicker, and it leaves the curvature behind."""

HALVINGS = 12
"""How often a step that overshoots is shortened. A near kink needs many, and after these it can do no harm."""

CLOSE_ENOUGH = 0.05
"""A box that stays unpruned is left once its bound is this near its optimum, as a share of its lead over the floor."""


class Relaxed(NamedTuple):
    """For each box, the least bound met, with its point, multipliers and the Lagrangian's gradient there."""

    bounds: Floats
    points: Floats
    multipliers: Floats
    gradients: Floats


def solve_scaled(matrices: Floats, sides: Floats, free: Floats) -> Floats:
    """Solve positive semidefinite systems in the variables where `free` is 1, whatever the sizes of their units."""
    diagonal = np.arange(matrices.shape[1])
    units = np.where(matrices[:, diagonal, diagonal] > 0, free / np.sqrt(matrices[:, diagonal, diagonal]), 0)
    scaled = matrices * units[:, :, None] * units[:, None]
    scaled[~np.isfinite(scaled)] = 0
    scaled[:, diagonal, diagonal] = 1 + 1e-14  # Constant returns make the matrix singular.
    try:
        return units[:, :, None] * np.linalg.solve(scaled, units[:, :, None] * sides)
    except np.linalg.LinAlgError:
        return units[:, :, None] ** 2 * sides


def _longest(values: Floats, changes: Floats) -> Floats:
    return TO_BOUNDARY / np.maximum((-changes / values).max(axis=1), TO_BOUNDARY)


@np.errstate(all="ignore")
def maximise(
    program: Program,
    box: tuple[Floats, Floats],
    start: tuple[Floats, Floats],
    distance: Floats,
    floor: float | None,
    noise: float,
    steps: int,
    run: Run,
) -> Relaxed:
    """Improve the `start`, points inside the boxes with multipliers, which are about `distance` from their optima.

    A box is left when its bound is within `noise` of its optimum or of the `floor`, or clearly stays above the floor.
    """
    (low, high), (points, multipliers) = box, start
    size, width = points.shape
    best = Relaxed(np.full(size, np.inf), points.copy(), multipliers.copy(), np.zeros((size, width)))
    free, alive, at = (high > low).astype(float), np.arange(size), program(points, multipliers)
    # The slack and the multiplier of each lower bound, upper bound and row. Those of fixed variables never move.
    live = np.hstack([free, free, np.ones_like(multipliers)])
    barrier = (distance / live.sum(axis=1))[:, None]
    slacks = np.hstack([points - low, high - points, np.maximum(at.rows, barrier / multipliers)]) + (1 - live)
    duals = np.hstack([np.maximum(-at.gradient, 0), np.maximum(at.gradient, 0), multipliers])
    duals[:, : 2 * width] += barrier / slacks[:, : 2 * width]
    below, above, rows = slice(width), slice(width, 2 * width), slice(2 * width, None)
    shrink, diagonal = np.full(size, 0.1), np.arange(width)
    for step in range(steps + 1):
        multipliers = duals[:, rows]
        climb = np.maximum(at.gradient * (high - points), at.gradient * (low - points)).sum(axis=1)
        bounds = at.objective + (multipliers * at.rows).sum(axis=1) + climb
        better = bounds < best.bounds[alive]
        for kept, new in zip(best, (bounds, points, multipliers, at.gradient), strict=True):
            kept[alive[better]] = new[better]
        gaps = climb + (multipliers * abs(at.rows)).sum(axis=1)
        going = gaps > noise / 2
        if floor is not None:
            going &= (best.bounds[alive] > floor + noise) & (gaps > CLOSE_ENOUGH * (bounds - floor))
        if step == steps or not going.any() or not run.remaining:
            break
        if not going.all():
            at = Expansion(*(part[going] for part in at))
            alive, low, high, points, free, live, slacks, duals, shrink, multipliers = (
                part[going]
                for part in (alive, low, high, points, free, live, slacks, duals, shrink, multipliers)
            )

        # Newton's step is `plain` + barrier × `inward`.
        ratios, inverse, unmet = duals / slacks, 1 / slacks, at.rows - slacks[:, rows]
        across = at.jacobian.transpose(0, 2, 1)
        matrix = (across * ratios[:, None, rows]) @ at.jacobian - at.hessian
        matrix[:, diagonal, diagonal] += ratios[:, below] + ratios[:, above]
        sides = across @ np.stack([-multipliers - ratios[:, rows] * unmet, inverse[:, rows]], axis=2)
        sides[:, :, 0] += at.gradient
        sides[:, :, 1] += inverse[:, below] - inverse[:, above]
        plain, inward = solve_scaled(matrix, sides, free).transpose(2, 0, 1)
        slackness, curved = (slacks * duals * live).sum(axis=1), -_square(at.hessian, plain)
        target = np.maximum(shrink * slackness, np.minimum(FASTEST * curved, slackness))
        barrier = (np.maximum(target, noise / 20) / live.sum(axis=1))[:, None]
        move = plain + barrier * inward
        opening = np.hstack([move, -move, (at.jacobian @ move[:, :, None])[:, :, 0] + unmet])
        rising = (barrier * inverse - duals - ratios * opening) * live
        length, dual_length = _longest(slacks, opening), _longest(duals, rising)

        # Armijo's rule: the Lagrangian may fall below its tangent by less than the step should gain.
        gain, slope = _square(matrix, move), (at.gradient * move).sum(axis=1)
        before = at.objective + (multipliers * at.rows).sum(axis=1)
        todo = np.arange(len(alive))
        for halving in range(HALVINGS):
            t = length[todo]
            trial = program(
                np.clip(points[todo] + t[:, None] * move[todo], low[todo], high[todo]),
                multipliers[todo] + dual_length[todo, None] * rising[todo, rows],
            )
            for kept, new in zip(at, trial, strict=True):
                kept[todo] = new
            rents = (multipliers[todo] * trial.rows).sum(axis=1)
            lost = before[todo] + t * slope[todo] - trial.objective - rents
            todo = todo[lost > 0.9 * t * gain[todo] + noise + tolerances.ROUNDING * abs(before[todo])]
            if not len(todo) or halving == HALVINGS - 1:
                break
            length[todo] /= 3
            dual_length[todo] /= 3
        points = np.clip(points + length[:, None] * move, low, high)
        slacks, duals = slacks + length[:, None] * opening, duals + dual_length[:, None] * rising
        shrink = np.clip((1 - np.minimum(length, dual_length)) ** 2, FASTEST, 1)
    return best


def _square(matrices: Floats, vectors: Floats) -> Floats:
    return (vectors[:, None] @ matrices @ vectors[:, :, None])[:, 0, 0]
