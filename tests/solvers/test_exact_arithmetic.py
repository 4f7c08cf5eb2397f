"""The exact simplex method and branch and bound, against trying every vertex and every point."""

import itertools
import math
import random

import numpy as np
import pyomo.core as pyo
import pytest

from pspe.solvers import Status, precision, solve_model
from pspe.solvers.branching import Tree
from pspe.solvers.checks import delicate_mip
from pspe.solvers.digits import in_digits
from pspe.solvers.matrix import Matrix
from pspe.solvers.simplex import Budget, solve_lp


def random_program(seed, *, integer):
    rng = random.Random(seed)
    width, height = rng.randint(1, 3 + integer), rng.randint(1, 4)

    def number():
        return rng.randint(-3, 3) * (10**8 if integer and seed % 2 else 2) + rng.randint(-2, 2) / 2 ** (
            seed % 3
        )

    rows = np.array([[number() for _ in range(width)] for _ in range(height)])
    ends = [sorted([number(), number()]) for _ in rows]
    low, high = np.array([rng.choice([(a, b), (a, np.inf), (-np.inf, b), (-np.inf, b)]) for a, b in ends]).T
    lower = np.array([rng.randint(-2, 0) for _ in range(width)], float)
    upper = lower + [rng.randint(0, 4) for _ in lower]
    cost = np.array([number() * (rng.random() < 0.8) for _ in lower])
    layout = np.arange(height + 1) * width, np.tile(np.arange(width), height), rows.ravel()
    return Matrix(cost, lower, upper, np.full(width, integer), low, high, *layout), rows


def least(matrix, rows, points, slack=0.0):
    sides = np.vstack([rows, np.eye(len(matrix.cost))])
    low, high = np.append(matrix.row_lower, matrix.lower), np.append(matrix.row_upper, matrix.upper)
    inside = (x for x in points if (sides @ x >= low - slack).all() and (sides @ x <= high + slack).all())
    return min((matrix.cost @ x for x in inside), default=math.inf)


def test_the_tree_finds_the_best_point_however_often_it_is_interrupted():
    optima = []
    for seed in range(400):
        matrix, rows = random_program(seed, integer=True)
        points = itertools.product(*map(np.arange, matrix.lower, matrix.upper + 1))
        optima.append(best := least(matrix, rows, points))
        tree, work = Tree(matrix, 0.0), 50
        while not tree.finished:
            tree.search(Budget(work := work + 40, math.inf))
            assert tree.bound <= best <= tree.cost
        assert tree.cost == best
    assert 50 < optima.count(math.inf) < 300


def test_the_simplex_method_finds_the_best_vertex_and_its_duals():
    for seed in range(150):
        matrix, rows = random_program(seed, integer=False)
        sides = np.vstack([rows, np.eye(width := len(matrix.cost))] * 2)
        limits = np.concatenate([matrix.row_lower, matrix.lower, matrix.row_upper, matrix.upper])
        bases = map(list, itertools.combinations(np.flatnonzero(np.isfinite(limits)), width))
        vertices = (
            np.linalg.solve(sides[b], limits[b]) for b in bases if abs(np.linalg.det(sides[b])) > 1e-9
        )
        best, reply = least(matrix, rows, vertices, 1e-9), solve_lp(matrix, Budget(1e6, math.inf))
        assert (reply.status is Status.INFEASIBLE) == (best == math.inf)
        if reply.point is not None:
            push = np.append(reply.duals, matrix.reduced_costs(reply.duals))
            met = np.where(push > 1e-9, limits[: len(push)], np.where(push < -1e-9, limits[len(push) :], 0))
            assert (matrix.cost @ reply.point, push @ met) == pytest.approx((best, best), abs=1e-9)


def test_decimals_are_taken_as_they_are_meant(solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.tenths = pyo.Constraint(expr=0.1 * model.x[0] + 0.2 * model.x[1] == 0.3)
    model.huge = pyo.Constraint(expr=10**8 * model.x[0] + model.x[2] <= 10**8)
    model.gain = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    assert solve_model(model, solver).objective == 2


def test_a_solver_alone_tells_nearly_tied_costs_apart(solver, monkeypatch):
    monkeypatch.setattr(precision, "SMALL_MIP", 0)
    for seed in range(5):
        rng, model = random.Random(seed), pyo.ConcreteModel()
        items = [(size := rng.randint(2, 9), size * 10**8 + rng.randint(-3, 3)) for _ in range(10)]
        model.x = pyo.Var(range(10), domain=pyo.Binary)
        model.room = pyo.Constraint(expr=sum(size * model.x[j] for j, (size, _) in enumerate(items)) <= 20)
        model.gain = pyo.Objective(
            expr=sum(v * model.x[j] for j, (_, v) in enumerate(items)), sense=pyo.maximize
        )
        totals = np.array(list(itertools.product((0, 1), repeat=10))) @ items
        assert solve_model(model, solver).objective == totals[totals[:, 0] <= 20, 1].max()


def test_digits_keep_exactly_the_feasible_points():
    split = 0
    for seed in range(3, 600, 6):
        matrix, rows = random_program(seed, integer=True)
        tree = Tree(program := in_digits(matrix), 0.0)
        tree.search(Budget(1e7, math.inf))
        points = itertools.product(*map(np.arange, matrix.lower, matrix.upper + 1))
        assert tree.finished and tree.cost == least(matrix, rows, points)
        assert not delicate_mip(program)
        split += len(program.cost) > len(matrix.cost)
    assert split > 50


def test_close_entries_are_delicate_only_between_integer_variables():
    def program(integer):
        layout = np.array([0, 3]), np.arange(3), np.array([1.0, 1.0 + 1e-7, 2.5])
        return Matrix(
            np.zeros(3), np.zeros(3), np.ones(3), np.array(integer), np.zeros(1), np.ones(1), *layout
        )

    assert delicate_mip(program([True, True, True]))
    assert not delicate_mip(program([False, False, True]))
