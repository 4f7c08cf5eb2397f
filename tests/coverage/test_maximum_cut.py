"""The semidefinite bound and the search that prunes by it."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from pspe.run import Run
from pspe.valuations.coverage import maxcut
from pspe.valuations.coverage.incidence import common_unit
from pspe.valuations.coverage.kernelization import Core
from pspe.valuations.coverage.semidefinite import Relaxation, certified_bound


def graph(seed, size):
    """Weights of either sign, whole or not, at a scale from 1e-6 to 1e9."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(-1, 3, (size, size)) if seed % 2 else rng.uniform(-0.3, 1, (size, size))
    upper = np.triu(weights, 1) * 10.0 ** rng.integers(-6, 10)
    return upper + upper.T


def greatest(matrix):
    sides = np.array(list(itertools.product([-1.0, 1.0], repeat=len(matrix))))
    return ((sides @ matrix) * sides).sum(axis=1).max()


def cut(weights, sides):
    return weights[sides][:, ~sides].sum()


def heaviest(weights):
    return (weights.sum() + greatest(-weights)) / 4


def test_bound_holds_after_any_number_of_rounds_and_closes_in():
    for seed in range(8):
        matrix = -graph(seed, 9)
        relaxation, best = Relaxation.start(matrix), greatest(matrix)
        for rounds in (1, 1, 2, 5, 20, 40, 40, 40):
            assert (bound := relaxation.advance(rounds)) >= best
            relaxation.separate()
        assert bound <= 1.02 * best
        tied = relaxation.tied(2, 5, -1)
        assert tied.advance(1) >= greatest(tied.matrix)


def test_tight_bound_is_not_rounded_below_the_exact_optimum():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        sides = rng.choice([-1.0, 1.0], 12)
        matrix = np.abs(graph(2 * seed, 12)) * np.outer(sides, sides)
        best = sum(map(Fraction, np.abs(matrix).ravel()))
        bound = certified_bound(
            matrix, Relaxation.start(matrix).triangles, np.zeros(0), np.abs(matrix).sum(axis=1)
        )
        assert best <= Fraction(bound) <= best * (1 + Fraction(1, 10**11))


@pytest.mark.parametrize("eigenvalue", [-50.0, np.nan])
def test_wrong_eigenvalue_gives_no_bound(monkeypatch, eigenvalue):
    matrix = np.ones((5, 5))
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda _: np.array([eigenvalue]))
    assert certified_bound(matrix, Relaxation.start(matrix).triangles, np.zeros(0), np.zeros(5)) == np.inf


def test_search_finds_the_heaviest_cut_by_branching_alone(monkeypatch):
    monkeypatch.setattr(maxcut, "_rounded", lambda relaxation, _: np.ones((1, len(relaxation.matrix))))
    for seed in range(10):
        weights = graph(seed, 10)
        tolerance = 1e-12 * np.abs(weights).sum()
        sides, gap = maxcut.maximum_cut(weights, np.zeros(10, bool), tolerance, Run(), few=4)
        assert gap == 0
        assert cut(weights, sides) >= heaviest(weights) - tolerance


def test_sparse_graphs_are_cut_by_way_of_their_core(monkeypatch):
    monkeypatch.setattr(maxcut, "_rounded", lambda relaxation, _: np.ones((1, len(relaxation.matrix))))
    sizes = set()
    for seed in range(40):
        kept = np.triu(np.random.default_rng([seed, 1]).random((11, 11)) < 0.3 + seed / 100)
        weights = graph(seed, 11) * (kept | kept.T)
        tolerance = 1e-12 * np.abs(weights).sum()
        sides, gap = maxcut.maximum_cut(weights, np.zeros(11, bool), tolerance, Run(), few=3)
        assert gap == 0
        assert cut(weights, sides) >= heaviest(weights) - tolerance
        sizes.add(len(Core(weights).nodes))
    assert {0, 6, 8, 10} <= sizes


def test_no_search_is_made_of_a_core_that_is_too_large():
    size = maxcut.CORE_NODES + 1
    assert maxcut.maximum_cut(1 - np.eye(size), np.zeros(size, bool), 1e-12, Run())[1] == np.inf


def test_unfinished_search_bounds_the_heaviest_cut(ticking, monkeypatch):
    monkeypatch.setattr(maxcut, "_rounded", lambda relaxation, _: np.ones((1, len(relaxation.matrix))))
    weights = graph(2, 11)
    best = heaviest(weights)
    for limit in (0, 2, 3, 6, 12):
        sides, gap = maxcut.maximum_cut(
            weights, np.zeros(11, bool), 1e-12 * best, Run(time_limit=limit), few=4
        )
        assert cut(weights, sides) < best <= cut(weights, sides) + gap


@pytest.mark.parametrize(
    ("weights", "unit"),
    [
        ([4, -6, 0], 2),
        ([1 / 3, 0.5], 1 / 6),
        ([3e-6, 7e-6], 1e-6),
        ([1, 1 + 1e-9], 0),
        ([1, 2**0.5], 0),
        ([0], 0),
    ],
)
def test_common_unit_is_claimed_only_when_every_weight_is_a_multiple(weights, unit):
    assert common_unit(np.array(weights, float), 1e-13 * max(weights)) == pytest.approx(unit, rel=1e-12)
