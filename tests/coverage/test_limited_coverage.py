"""The search for teams under limits, and the shortcut for such markets, against every team and every partition."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from brute import Brute
from random_games import random_game

import pspe
from pspe.run import Run
from pspe.valuations.coverage import limited, oracle, overlaps, swaps
from pspe.valuations.coverage.limited import LimitedCoverage
from pspe.valuations.oracle import Quota


@pytest.fixture
def searching(monkeypatch):
    """Small games take the routes of large ones."""
    monkeypatch.setattr(oracle, "small_enough", lambda counts: False)
    monkeypatch.setattr(limited, "SMALL_TABLE", 2)
    monkeypatch.setattr(limited, "FEW", 2)


def random_quotas(rng, size):
    quotas = []
    for _ in range(rng.randint(1, 3)):
        amounts = np.array(rng.choices(rng.choice([[1], [1], [0, 1], [0, 1], [0, 1, 2, 5]]), k=size))
        low, high = sorted(rng.randint(0, amounts.sum()) for _ in range(2))
        quotas.append(Quota(amounts, rng.choice([0, 0, low]), high))
    return quotas


def limited_case(case, seed, **options):
    """The oracle, pay of either sign, and each team's profit by its bit mask: -inf if it is not allowed."""
    made = case(seed, **options)
    quotas = random_quotas(made.rng, made.size)
    made.salaries *= made.rng.choice([0, 0.5, 1]) * np.array(
        made.rng.choices([1, 1, 1, -0.2, 3], k=made.size)
    )
    teams = np.arange(2**made.size)[:, None] >> np.arange(made.size) & 1
    allowed = np.all([(q.low <= teams @ q.amounts) & (teams @ q.amounts <= q.high) for q in quotas], axis=0)
    allowed[0] = True
    asked = LimitedCoverage(oracle.coverage_oracle(made.coverage), made.coverage, quotas, Run())
    return made, asked, np.where(allowed, made.profits(), -np.inf)


def code(team):
    return sum(1 << j for j, _ in team)


@pytest.mark.parametrize("triples", [0, 200])
def test_demand_parts_and_lists_are_exact(case, searching, monkeypatch, triples):
    monkeypatch.setattr(overlaps, "TRIPLE_WORKERS", triples)
    for seed in range(60):
        made, asked, profits = limited_case(case, seed, size=6 + seed % 5, largest=2 + seed % 9)
        found = asked.signed_demand(made.salaries, Run())
        assert profits[code(found.team)] == pytest.approx(profits.max(), abs=made.close), seed
        assert found.bound == pytest.approx(profits.max(), abs=made.close), seed
        assert all(map(asked.allows, asked.suggest(made.salaries, [])))

        floor = profits.max() - 0.0777 * made.incidence.total
        near = np.flatnonzero(profits >= floor).tolist()
        assert sorted(map(code, asked.near(made.salaries, floor, 5000, Run()))) == near, seed
        assert len(near) < 3 or asked.near(made.salaries, floor, len(near) - 2, Run()) is None

        values = np.where(profits > -np.inf, made.values(), 0)
        team = tuple((j, 1) for j in range(made.size) if made.rng.random() < 0.7)
        parts = np.arange(len(values)) & ~code(team) == 0
        assert asked.value(team) == pytest.approx(values[parts].max(), abs=made.close), seed
        assert asked.ceiling() >= values.max() - made.close


def test_a_query_that_is_out_of_time_has_a_true_bound(case, searching, ticking):
    loose = 0
    for seed, limit in itertools.product(range(15), (0, 5, 16, 20)):
        made, asked, profits = limited_case(case, seed, size=12, largest=6, density=6)
        found = asked.signed_demand(made.salaries, Run(time_limit=limit))
        assert asked.allows(found.team)
        assert found.bound >= profits.max() - made.close
        loose += found.bound > profits[code(found.team)] + made.close
        assert asked.signed_demand(made.salaries, Run()).bound == pytest.approx(profits.max(), abs=made.close)
    assert loose > 10


def test_workers_past_one_word_of_a_mask(case):
    made = case(2, size=80, largest=5, density=12)
    quotas = [Quota(np.ones(80, np.int64), 0, 2)]
    asked = oracle.coverage_oracle(made.coverage).limited(quotas, Run())
    pairs = [((i, 1), (j, 1)) for i, j in itertools.combinations(range(80), 2)]
    salaries = made.incidence.alone - made.incidence.alone.min()
    profits = {team: asked.own.profit(team, salaries) for team in pairs}
    floor = 0.95 * max(profits.values())
    assert set(asked.near(salaries, floor, 5000, Run())) == {team for team in pairs if profits[team] >= floor}


def test_swaps_reach_the_best_partition_of_most_small_markets(case):
    reached = 0
    for seed in range(12):
        made, rng = case(seed, size=7, largest=3), random.Random(seed)
        coverages, most = [made.coverage, made.another()], [rng.randint(1, 3), rng.randint(1, 3)]
        firms = [
            swaps.Hirer(each.incidence, [Quota(np.ones(7, np.int64), 0, k)], np.zeros(7))
            for each, k in zip(coverages, most, strict=True)
        ]
        found = swaps.improve_by_swaps(firms, np.full(7, -1), Run())
        owners = np.array([*itertools.product(range(-1, 2), repeat=7), found])
        welfare = sum(
            np.where(
                (owners == f).sum(axis=1) <= most[f],
                made.values(each)[(owners == f) @ (1 << np.arange(7))],
                -np.inf,
            )
            for f, each in enumerate(coverages)
        )
        assert welfare[-1] > 0
        reached += welfare[-1] >= welfare.max() - made.close
    assert reached >= 11


@pytest.mark.parametrize("seed", range(16))
def test_markets_agree_with_the_brute_force(searching, seed):
    classes = ["influence", "synergy", *(["xor", "additive"] if seed % 3 == 0 else [])]
    game = random_game(seed, classes, limits=True, preferences=seed % 4 == 1)
    Brute(game).verify(pspe.solve(game))


@pytest.mark.parametrize("density", [0, 100])
def test_the_routes_for_large_teams_are_exact_too(case, searching, monkeypatch, density):
    for name, value in (("QUICK", 0), ("THOROUGH", 0), ("PROGRAM_DENSITY", density)):
        monkeypatch.setattr(limited, name, value)
    for seed in range(40):
        made, asked, profits = limited_case(case, seed, size=9)
        found = asked.signed_demand(made.salaries, Run(time_limit=1e6))
        assert [profits[code(found.team)], found.bound] == pytest.approx(
            [profits.max()] * 2, abs=made.close
        ), seed


def test_a_search_without_a_time_limit_ends_with_prices_and_a_true_bound(searching, monkeypatch, ticking):
    monkeypatch.setattr(limited, "PROGRAM_DENSITY", 0)
    game = pspe.example("les-miserables")
    game = pspe.Game(game.workers, [replace(game.firms[0], limits=[{"max": 2}])])
    whole = pspe.solve(game, time_limit=1e9)
    monkeypatch.setattr(limited, "PATIENCE", 60)
    result = pspe.solve(game)
    assert (whole.complete, result.status) == (True, "undecided")
    assert 0 < result.welfare <= whole.welfare + 1e-9 <= result.welfare_bound + 2e-9
    assert result.nearest.salaries.keys() == game.index.keys()
