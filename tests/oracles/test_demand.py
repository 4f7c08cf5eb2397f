"""Each oracle agrees with a search of all teams, at salaries rich in zeros and ties."""

import random

import numpy as np
import pyomo.core as pyo
import pytest
from brute import Brute
from random_games import CLASSES, random_game

from pspe import Firm, Game, Weighted, Worker, solve_model
from pspe.equilibrium.market import Market
from pspe.run import Run
from pspe.valuations import additive
from pspe.valuations.oracle import dense, sparse
from pspe.valuations.table import TeamIndex
from pspe.valuations.weighted import oracle as weighted


def queries(kind, games=25, **options):
    """An oracle, the truth about it, salaries, and the profit of every team at them."""
    for seed in range(games):
        game, rng = random_game(seed, [kind], most_firms=1, **options), random.Random(seed)
        truth, oracle = Brute(game), Market(game, Run(), range(len(game.workers))).oracles[0]
        for _ in range(4):
            shares = [rng.choice([0, 0.1, 0.1, 0.25, rng.random() / 2, 2]) for _ in truth.names]
            salaries = truth.unit * np.array(shares)
            yield oracle, truth, salaries, truth.values[0] - truth.matrix @ salaries


@pytest.mark.parametrize("preferences", [False, True])
@pytest.mark.parametrize("kind", CLASSES)
def test_values_and_demand(kind, preferences):
    for oracle, truth, salaries, profits in queries(kind, preferences=preferences):
        close = {"rel": 0, "abs": 1e-12 * truth.unit}
        assert [oracle.value(sparse(team)) for team in truth.teams] == pytest.approx(truth.values[0], **close)
        assert oracle.ceiling() >= truth.values[0].max() - close["abs"]
        if (table := oracle.table()) is not None:
            order = [TeamIndex(truth.counts).number(sparse(team)) for team in truth.teams]
            assert table[order] == pytest.approx(truth.values[0], **close)
        found = oracle.demand(salaries, Run())
        position = truth.teams.index(tuple(dense(found.team, len(salaries))))
        assert [profits[position], found.bound] == pytest.approx([profits.max()] * 2, **close)


@pytest.mark.parametrize("longest", [0, 10**4], ids=["frontiers", "knapsack"])
def test_both_routes_to_a_budget_additive_demand(longest, monkeypatch):
    monkeypatch.setattr(additive, "LONGEST_TABLE", longest)
    for seed in range(100):
        rng = random.Random(seed)
        counts = np.array([rng.choice([1, 1, 4]) for _ in range(7)])
        values, budget = np.array([rng.randint(0, 12) / 2 for _ in counts]), rng.randint(0, 60) / 4
        salaries, index = values * [rng.choice([0, 0.5, rng.random()]) for _ in counts], TeamIndex(counts)
        best = (np.minimum(index.totals(values), budget) - index.totals(salaries)).max()
        found = additive.AdditiveOracle(counts, values.tolist(), budget).demand(salaries, Run())
        assert found.bound == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize("preferences", [False, True])
@pytest.mark.parametrize("kind", CLASSES)
def test_near_misses_no_team_unless_a_part_is_as_good(kind, preferences):
    for oracle, truth, salaries, profits in queries(kind, 12, preferences=preferences):
        floor = profits.max() - 0.237 * truth.unit
        teams = oracle.near(salaries, floor, 10**6, Run())
        if teams is None:
            assert preferences and oracle.table() is None
            continue
        listed = [truth.teams.index(tuple(dense(team, len(salaries)))) for team in teams]
        assert (profits[listed] >= floor).all()
        for good in np.flatnonzero(profits >= floor):
            parts = (truth.matrix[listed] <= truth.matrix[good]).all(axis=1)
            assert (truth.values[0][listed][parts] >= truth.values[0][good] - 1e-12 * truth.unit).any()


@pytest.mark.parametrize("kind", [kind for kind in CLASSES if kind not in ("function", "own")])
def test_compact_model_reaches_the_best_profit(kind):
    for oracle, truth, salaries, profits in queries(kind, 6, scale=1):
        model = pyo.ConcreteModel()
        model.hires = pyo.Var(
            range(len(salaries)), domain=pyo.Integers, bounds=lambda _, j, truth=truth: (0, truth.counts[j])
        )
        value = oracle.formulate(model, list(model.hires.values()))
        cost = sum(pay * model.hires[j] for j, pay in enumerate(salaries.tolist()))
        model.profit = pyo.Objective(expr=value - cost, sense=pyo.maximize)
        assert solve_model(model).objective == pytest.approx(profits.max(), abs=1e-6 * truth.unit)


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
