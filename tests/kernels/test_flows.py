"""The compiled flow against the brute force and against scipy's matching."""

import numpy as np
import pytest
from brute import Brute
from random_games import random_game
from scipy.optimize import linear_sum_assignment

import pspe
from pspe.kernels.flows import balance_flow
from pspe.valuations.assignment import circulation, unit_demand


@pytest.mark.parametrize("form", [balance_flow, balance_flow.plain], ids=["compiled", "plain"])
def test_small_markets_with_seats_limits_and_wages(form, monkeypatch):
    calls = []
    monkeypatch.setattr("pspe.kernels.compiling.START_UP_SECONDS", 0)
    monkeypatch.setattr(circulation, "balance_flow", lambda *given: calls.append(1) or form(*given))
    monkeypatch.setattr(unit_demand, "MANY", 1)
    for seed in range(45):
        kinds = ("assignment", "unit-demand", "additive")
        game = random_game(seed, kinds, preferences=seed % 3 == 1, limits=seed % 3 == 2)
        Brute(game).verify(pspe.solve(game, objective="min-revenue" if seed % 2 else "max-revenue"))
    assert len(calls) > 45


def test_a_row_of_values_serves_as_bids_beside_other_firms(monkeypatch):
    monkeypatch.setattr(unit_demand, "MANY", 1)
    for seed in range(20):
        game = random_game(seed, ("unit-demand", "xor", "weighted"), limits=seed % 4 == 0)
        Brute(game).verify(pspe.solve(game, method="auto" if seed % 2 else "generate"))


def matched(values):
    return values[linear_sum_assignment(values, maximize=True)].sum()


@pytest.mark.parametrize("shape", [(130, 130), (125, 150), (150, 125)])
@pytest.mark.parametrize("kind", ["assortative", "random", "tied"])
def test_large_matchings_have_the_lowest_salaries(kind, shape):
    rng = np.random.default_rng(0)
    values = {
        "assortative": np.outer(*(1 + rng.permutation(n) for n in shape)),
        "random": rng.random(shape),
        "tied": rng.integers(0, 30, shape),
    }[kind]
    names = [f"w{j}" for j in range(shape[1])]
    rows = (dict(zip(names, row, strict=True)) for row in values.tolist())
    firms = [pspe.Firm(f"f{i}", pspe.UnitDemand(row)) for i, row in enumerate(rows)]
    result, best = pspe.solve(pspe.Game(names, firms)), matched(values)
    assert result.complete
    assert result.welfare == pytest.approx(best, rel=1e-12)
    # At the lowest salaries each firm keeps all that it adds to the market.
    for i in range(0, shape[0], 25):
        assert result.firms[i].profit == pytest.approx(best - matched(np.delete(values, i, 0)), abs=1e-9)
