"""Seeded coverages, and what brute force says about them."""

import itertools
import random

import numpy as np
import pytest

from pspe.valuations.coverage.masks import Coverage

SCALES = (1e-6, 1e-3, 1, 1, 1e4, 1e9)


class Case:
    """A random coverage with salaries. Whole weights and salaries at marginal values make many ties."""

    def __init__(self, seed, size=None, largest=None, density=None):
        self.rng = rng = random.Random(seed)
        self.size = size or rng.randint(1, 10)
        self.largest = min(self.size, largest or rng.choice([2, 2, 3, 6]))
        self.density = density or rng.choice([1, 2, 6])
        self.scale, self.whole = SCALES[seed % len(SCALES)], rng.random() < 0.6
        self.coverage = self.another()
        self.incidence = self.coverage.incidence
        self.close = 1e-12 * self.incidence.total
        alone, own = self.incidence.alone, self.incidence.own
        shares = rng.choice([[0.5], [0, 0.5, 0.5, 1], [rng.uniform(0.3, 0.7) for _ in range(9)]])
        self.salaries = own + (alone - own) * np.array(rng.choices(shares, k=self.size))

    def another(self):
        rng, weights = self.rng, {}
        for _ in range(self.density * self.size):
            members = rng.sample(range(self.size), max(rng.randint(1, self.largest) for _ in range(2)))
            weights[sum(1 << j for j in members)] = self.scale * (
                rng.randint(1, 3) if self.whole else rng.random()
            )
        return Coverage.from_weights(self.size, weights)

    def values(self, coverage=None):
        """The value of every team, by bit mask, from the definition."""
        coverage, teams = coverage or self.coverage, np.arange(2**self.size, dtype=np.uint64)
        return (teams[:, None] & coverage.masks[:, 0] != 0) @ coverage.weights

    def profits(self):
        return self.values() - (np.arange(2**self.size)[:, None] >> np.arange(self.size) & 1) @ self.salaries

    def best_welfare(self, coverages):
        owners = np.array(list(itertools.product(range(len(coverages)), repeat=self.size)))
        teams = [(owners == firm) @ (1 << np.arange(self.size)) for firm in range(len(coverages))]
        return sum(self.values(each)[team] for each, team in zip(coverages, teams, strict=True)).max()

    def shortfall(self, team):
        """How far the team, given as flags, is from the greatest profit."""
        profits = self.profits()
        return profits.max() - profits[team @ (1 << np.arange(self.size))]


@pytest.fixture(scope="session")
def case():
    return Case


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves one second at each look, so a time limit of n passes at the n-th chance."""

    class Clock:
        monotonic = thread_time = staticmethod(itertools.count().__next__)

    monkeypatch.setattr("pspe.run.time", Clock)
