"""The shortcut for budget-additive firms, and the exchanges that seed the salary LP."""

import itertools
import random

import numpy as np
import pytest
from brute import Brute
from random_games import random_game

import pspe
from pspe.valuations import exchanges, pacing
from pspe.valuations.oracle import dense, sparse


@pytest.mark.parametrize("slack", [0, 0.1])
def test_paced_markets_against_the_brute_force(slack, monkeypatch):
    monkeypatch.setattr(pacing, "FEWEST_TYPES", 0)
    monkeypatch.setattr(pacing, "FIRST_SLACK", slack)
    proofs = set()
    for seed in range(40):
        game = random_game(seed, ("budget-additive", "budget-additive", "additive"))
        Brute(game).verify(result := pspe.solve(game))
        proofs.add(result.proof.split(",")[0])
    assert "the compact integer program" in proofs


def test_a_hundred_workers_and_ten_budgets():
    """Plain row generation gives the same figures, in twenty times as long."""
    result = pspe.solve(pspe.generate("budget-additive", workers=100, firms=10))
    assert (result.complete, result.welfare, result.payroll) == (True, 8912, pytest.approx(7138))


@pytest.mark.parametrize("heaviest", [4, 10**6])
def test_each_pivot_gets_its_best_exchange(heaviest):
    for seed in range(30):
        rng = random.Random(seed)
        weights, counts = (np.array([rng.randint(1, most) for _ in range(5)]) for most in (heaviest, 3))
        have, pay = np.array([rng.randint(0, n) for n in counts]), np.array([rng.random() for _ in counts])

        def gain(change, have=have, weights=weights, pay=pay):
            return np.sqrt(weights @ (have + change)) - np.sqrt(weights @ have) - pay @ change

        for found in exchanges.best_exchanges(weights, counts, np.sqrt, sparse(have), pay, -np.inf):
            (j, sign), change = found.pivot, dense(found.change, 5)
            groups = [*itertools.combinations_with_replacement(range(5), 2), *zip(range(5), strict=True)]
            partners = (np.bincount(group, minlength=5) for group in groups)
            allowed = [each for each in partners if (each <= (have if sign > 0 else counts - have)).all()]
            assert ((have + change >= 0) & (have + change <= counts)).all()
            assert found.value - pay @ change == pytest.approx(gain(change))
            assert found.profit == pytest.approx(max(gain(sign * (np.eye(5)[j] - each)) for each in allowed))
