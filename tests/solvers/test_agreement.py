"""All solvers agree with rational arithmetic on small programs of every degenerate shape."""

import itertools
import math
import os
import random
from fractions import Fraction

import numpy as np
import pytest

from pspe.solvers import Status, require
from pspe.solvers.checks import fault
from pspe.solvers.matrix import Matrix
from pspe.solvers.reformulate import dual

PROGRAMS = int(os.environ.get("PSPE_PROGRAMS", 60))
INF = math.inf


def random_program(seed):
    """Integer variables are bounded, so that the reference can list their values."""
    rng = random.Random(seed)
    width, height = rng.randint(1, 4), rng.randint(0, 4)
    integer = [seed % 2 and rng.random() < 0.6 for _ in range(width)]

    def limits(bounded):
        low = rng.randint(-8, 2) / 2
        high = low + rng.choice([-1, 0, 0, 0.25, *range(1, 6), *range(1, 6), *range(2, 7)])
        return [(low, high), (low, INF), (-INF, high), (-INF, INF)][0 if bounded else rng.randrange(4)]

    bounds = np.array([limits(whole) for whole in integer]).T.copy()
    sides = np.array([limits(False) for _ in range(height)]).reshape(-1, 2).T.copy()
    table = np.array([rng.choice([0, 0, -2, -1, 1, 3]) for _ in range(width * height)], float).reshape(
        -1, width
    )
    rows, columns = np.nonzero(table)
    starts = np.searchsorted(rows, np.arange(height + 1)).astype(np.int32)
    cost = np.array([rng.randint(-3, 3) for _ in range(width)], float)
    arrays = starts, columns.astype(np.int32), table[rows, columns]
    return Matrix(cost, *bounds, np.array(integer, bool), *sides, *arrays), table


def least(rows):
    """The least z with a·(x, z) ≤ b for each row (*a, b), by Fourier-Motzkin elimination. None if there is none."""
    while len(next(iter(rows))) > 2:
        above, below = [r for r in rows if r[0] > 0], [r for r in rows if r[0] < 0]
        sums = {tuple(a / p[0] - b / q[0] for a, b in zip(p, q, strict=True)) for p in above for q in below}
        rows = {r[1:] for r in rows | sums if r[0] == 0} | {(0,) * (len(next(iter(rows))) - 1)}
    if any(a == 0 and b < 0 for a, b in rows):
        return None
    return max((b / a for a, b in rows if a), default=-INF)


def reference(matrix, table):
    lines = [*table.tolist(), *np.eye(len(matrix.cost)).tolist()]
    lows, highs = [*matrix.row_lower, *matrix.lower], [*matrix.row_upper, *matrix.upper]
    rows = [(*matrix.cost, -1, 0)]
    rows += [(*line, 0, high) for line, high in zip(lines, highs, strict=True) if high < INF]
    rows += [(*(-a for a in line), 0, -low) for line, low in zip(lines, lows, strict=True) if low > -INF]
    rows = [[Fraction(a) for a in row] for row in rows]
    whole = np.flatnonzero(matrix.integer).tolist()
    ranges = [range(math.ceil(matrix.lower[j]), math.floor(matrix.upper[j]) + 1) for j in whole]

    def fixed(row, values):
        rest = [a for j, a in enumerate(row[:-1]) if j not in whole]
        return *rest, row[-1] - sum(row[j] * value for j, value in zip(whole, values, strict=True))

    optima = [least({fixed(row, values) for row in rows}) for values in itertools.product(*ranges)]
    return min((optimum for optimum in optima if optimum is not None), default=None)


@pytest.fixture(scope="module")
def programs():
    made = [random_program(seed) for seed in range(PROGRAMS)]
    return [(matrix, reference(matrix, table)) for matrix, table in made]


def test_status_optimum_and_duals_are_right(any_solver, programs, capfd):
    adapter, seen = require(any_solver), set()
    for seed, (matrix, optimum) in enumerate(programs):
        reply = adapter().solve(matrix, 20, None)
        assert reply.status is {None: Status.INFEASIBLE, -INF: Status.UNBOUNDED}.get(
            optimum, Status.OPTIMAL
        ), seed
        seen.add((reply.status, matrix.is_mip))
        if reply.status is Status.OPTIMAL:
            assert matrix.cost @ reply.point == pytest.approx(float(optimum), abs=1e-5), seed
            assert (reply.duals is None) == matrix.is_mip, seed
            assert fault(matrix, reply.point, reply.duals) is None, seed
    assert len(seen) == 6
    assert capfd.readouterr() == ("", "")


def test_the_dual_program_has_the_same_optimum(programs):
    solved = [pair for pair in programs if not pair[0].is_mip and pair[1] not in (None, -INF)]
    assert len(solved) > 5
    for matrix, optimum in solved:
        program, _ = dual(matrix)
        assert -program.cost @ require("highs")().solve(program, 20, None).point == pytest.approx(
            float(optimum)
        )
