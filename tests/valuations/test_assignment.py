"""Firms with seats, one by one and as a market, against the brute force and against scipy's matching."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from brute import Brute
from random_games import random_game

import pspe
from pspe import Assignment, Game, Limit
from pspe.equilibrium import relaxation, salary_lp

SEATED = ("assignment", "assignment", "assignment", "additive", "unit-demand")


def league(seed, kinds=SEATED, **options):
    """A small game with squad limits on nested groups, which may cut across the positions or have minima."""
    game, rng = (
        random_game(seed, kinds, preferences=seed % 3 == 0, **options),
        random.Random(f"league {seed}"),
    )
    minima, firms = seed % 2, []
    for firm in game.firms:
        names = rng.sample(list(game.index), len(game.index))
        cut, end = sorted(rng.randint(1, len(names)) for _ in range(2))
        groups = rng.sample([names, names[:cut], names[cut:end], names[:end], names[end:]], rng.randint(0, 3))
        lows = [rng.choice([0, 1, 2]) * minima for _ in groups]
        limits = [
            Limit(workers=group, min=low, max=low + rng.choice([0, 1, 1, 1, 2, 3]))
            for group, low in zip(groups, lows, strict=True)
            if group
        ]
        firms.append(replace(firm, limits=limits))
    return Game(game.workers, firms)


@pytest.fixture
def no_generation(monkeypatch):
    for module in (relaxation, salary_lp):
        monkeypatch.setattr(module, "generate", lambda *_: pytest.fail("teams were generated"))


def check_market(game, solver="highs"):
    truth, rng = Brute(game), random.Random(0)
    truth.verify(result := pspe.solve(game, solver))
    for firm, entry in zip(result.firms, truth.firms, strict=True):
        assert (firm.positions is None) != isinstance(entry.valuation, Assignment)
        if firm.positions is not None:
            seats = [(position, firm.positions[position.name]) for position in entry.valuation.positions]
            assert all(sum(people.values()) <= position.count for position, people in seats)
            assert sum((Counter(people) for _, people in seats), Counter()) <= Counter(firm.workers)
            worth = sum(position.values[j] * n for position, people in seats for j, n in people.items())
            assert worth == pytest.approx(firm.value)
    if truth.has_equilibrium:
        close = {"abs": 1e-8 * truth.unit}
        mixed = np.array([rng.randint(-2, 2) for _ in truth.names])
        for objective, costs in (
            ("max-revenue", truth.counts),
            ("min-revenue", -truth.counts),
            (dict(zip(truth.names, mixed.tolist(), strict=True)), mixed),
        ):
            truth.verify(result := pspe.solve(game, solver, objective))
            cost = costs @ (np.array(list(result.salaries.values())) - truth.wages)
            assert cost == pytest.approx(truth.optimum(costs, 0, equilibrium=True), **close)
        ends = pspe.ranges(game, solver).salaries
        for name, wage, one in zip(truth.names, truth.wages, np.eye(len(truth.names)), strict=True):
            expected = [wage + sign * truth.optimum(sign * one, 0, equilibrium=True) for sign in (1, -1)]
            assert ends[name] == pytest.approx(expected, **close)
    return truth.has_equilibrium


def test_a_market_of_seats_needs_no_generation_of_teams(no_generation):
    assert all(check_market(random_game(seed, SEATED, preferences=seed % 2)) for seed in range(12))


def test_leagues_with_and_without_an_equilibrium():
    assert {check_market(league(seed)) for seed in range(24)} == {True, False}
