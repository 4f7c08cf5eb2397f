"""The routes that large demand queries take agree with a search of all teams."""

import random

import numpy as np
import pytest

from pspe import Firm, Game, Weighted, Worker
from pspe.equilibrium.market import Market
from pspe.run import Run
from pspe.valuations import additive
from pspe.valuations.table import TeamIndex
from pspe.valuations.weighted import oracle as weighted


@pytest.mark.parametrize("fine", [1e-6, 0], ids=["frontiers", "knapsack"])
def test_both_routes_to_a_budget_additive_demand(fine):
    """A millionth in one value makes the table of whole units too long."""
    for seed in range(100):
        rng = random.Random(seed)
        counts = np.array([rng.choice([1, 1, 4]) for _ in range(7)])
        values, budget = np.array([rng.randint(0, 12) / 2 for _ in counts]), rng.randint(0, 60) / 4
        values[0] += fine
        salaries, index = values * [rng.choice([0, 0.5, rng.random()]) for _ in counts], TeamIndex(counts)
        best = (np.minimum(index.totals(values), budget) - index.totals(salaries)).max()
        found = additive.AdditiveOracle(counts, values.tolist(), budget).demand(salaries, Run())
        assert found.bound == pytest.approx(best, abs=1e-12)


def best_weighted_profit(workers, value, salaries):
    """Every number of every type, as one array sum."""
    grids = np.ix_(*(np.arange(worker.count + 1) for worker in workers))
    load = sum(float(worker.weight) * grid for worker, grid in zip(workers, grids, strict=True))
    return (value(load) - sum(pay * grid for pay, grid in zip(salaries, grids, strict=True))).max()


@pytest.mark.parametrize("size", ["many people", "fine weights"])
def test_weighted_demand_beyond_a_plain_table(size, monkeypatch):
    monkeypatch.setattr(weighted, "SHORT_TABLE", 10)
    for seed in range(60):
        rng = random.Random(seed)
        if size == "many people":
            workers = [Worker(f"w{j}", rng.randint(1, 5), rng.randint(20, 60)) for j in range(3)]
        else:
            workers = [Worker(f"w{j}", round(rng.uniform(1, 9), 6), rng.randint(1, 2)) for j in range(7)]
        total = sum(worker.weight * worker.count for worker in workers)
        cap, power = round(total * rng.uniform(0.3, 1), 1), rng.choice([0.5, 0.9, 1.2])
        valuation, value = rng.choice(
            [
                (Weighted(cap=cap), lambda w, cap=cap: np.minimum(w, cap)),
                (Weighted(exponent=power), lambda w, power=power: w**power),
            ]
        )
        oracle = Market(Game(workers, [Firm("f", valuation)]), Run(), range(len(workers))).oracles[0]
        pay = (value(0.8 * total) - value(0.3 * total)) / (0.5 * total)
        salaries = np.array([pay * w.weight * rng.choice([1, 1, rng.uniform(0.9, 1.1)]) for w in workers])
        found = oracle.demand(salaries, Run())
        best = pytest.approx(best_weighted_profit(workers, value, salaries), abs=1e-12 * value(total))
        assert oracle.profit(found.team, salaries) == found.bound == best
