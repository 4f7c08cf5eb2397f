"""Every route to a demanded team, against all teams."""

import random

import numpy as np
import pytest

from pspe.run import Run
from pspe.valuations.coverage import decomposition, routes
from pspe.valuations.coverage.local_search import separate_changes
from pspe.valuations.coverage.masks import Coverage
from pspe.valuations.coverage.oracle import SearchedCoverage, TabledCoverage, coverage_oracle
from pspe.valuations.coverage.plans import affinity, exact_plan, thin_plan
from pspe.valuations.oracle import dense


def nobody(c):
    return np.zeros(c.size, bool)


def by_elimination(c):
    plan = exact_plan(routes.with_market(c.incidence, c.salaries), 2**20)
    return routes.by_elimination(c.incidence, c.salaries, plan, Run())


def by_tree(c, cells):
    return routes.by_tree(
        c.incidence, c.salaries, nobody(c), thin_plan(affinity([c.incidence]), 2, cells), Run()
    )


ROUTES = {
    "table": lambda c: routes.by_table(c.incidence, c.salaries),
    "elimination": by_elimination,
    "tree with tiny tables": lambda c: by_tree(c, 1),
    "tree with larger tables": lambda c: by_tree(c, 200),
    "shrunk and split": lambda c: decomposition.best_team(c.incidence, c.salaries, Run()),
}


def assert_best(c, answer):
    team, gap = answer
    assert gap == 0
    assert c.shortfall(team) <= c.close


@pytest.mark.parametrize("route", ROUTES)
def test_route_proves_a_best_team(case, route):
    for seed in range(60):
        assert_best(c := case(seed), ROUTES[route](c))


def test_integer_program_proves_a_best_team(case, solver):
    for seed in range(6):
        c = case(seed, size=9)
        assert_best(c, routes.by_program(c.incidence, c.salaries, nobody(c), Run(solver)))


def test_integer_program_sees_a_gain_far_below_the_solvers_relative_tolerance(case, solver):
    for seed in range(6):
        c = case(seed, size=10, largest=2, density=6)
        noise = np.random.default_rng(seed).uniform(-1, 1, c.size)
        c.salaries = (c.incidence.alone + c.incidence.own) / 2 + 3e-9 * c.incidence.total * noise
        team, gap = routes.by_program(c.incidence, c.salaries, nobody(c), Run(solver))
        assert c.shortfall(team) <= gap + 10 * c.close


def test_maximum_cut_proves_a_best_team(case):
    for seed in range(18):
        c = case(seed, size=14, largest=2, density=6)
        assert_best(c, routes.by_cut(c.incidence, c.salaries, nobody(c), Run()))


@pytest.fixture
def no_tables(monkeypatch):
    """Send small queries the way that large ones go."""
    for name, value in {"SMALL_TABLE": 1, "LARGE_TABLE": 1, "ELIMINATION_CELLS": 8, "QUICK_CELLS": 1}.items():
        monkeypatch.setattr(decomposition, name, value)
    monkeypatch.setattr(decomposition, "QUICK_WORK", 1)
    monkeypatch.setattr(decomposition, "LAST_TABLE", 1)
    monkeypatch.setattr(decomposition, "improve", lambda firms, owners, *_: owners)


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"decomposition.PROGRAM_WORKERS": 1, "maxcut.CORE_NODES": 1},
        {"decomposition.TREE_WORKERS": 1},
        {"decomposition.LAST_TABLE": 11},
    ],
    ids=str,
)
def test_searches_in_turn_prove_a_best_team(case, no_tables, monkeypatch, limits):
    for name, value in limits.items():
        monkeypatch.setattr(f"pspe.valuations.coverage.{name}", value)
    for seed in range(8):
        c = case(seed, size=11, density=4)
        assert_best(c, decomposition.best_team(c.incidence, c.salaries, Run()))


def test_interchangeable_workers_are_tried_by_number(case, no_tables):
    for seed in range(8):
        c, rng = case(seed, size=11), random.Random(seed)
        weights = {1 << a | 1 << b: 2 for a in range(8) for b in range(a)}
        for other in range(8, 11):
            weights |= dict.fromkeys((1 << other | 1 << twin for twin in range(8)), rng.randint(1, 4))
        c.coverage = Coverage.from_weights(11, weights | {1 << j: rng.randint(0, 2) for j in range(11)})
        incidence, c.close = c.coverage.incidence, 1e-10
        c.salaries = incidence.alone * [rng.uniform(0.4, 0.7) for _ in range(11)]
        assert decomposition._twins(affinity([incidence])).tolist() == list(range(8))
        assert_best(c, decomposition.best_team(incidence, c.salaries, Run()))


@pytest.mark.parametrize("largest", [2, 4])
def test_gap_stays_true_wherever_time_runs_out(case, no_tables, ticking, largest):
    gaps = []
    for seed in range(3):
        c = case(seed, size=14, largest=largest, density=6)
        for limit in (0, 2, 10, 20, 30, 45, 60, 70, 80, 120):
            team, gap = decomposition.best_team(c.incidence, c.salaries, Run(time_limit=limit))
            assert c.shortfall(team) <= gap + c.close
            gaps.append(gap)
    assert len(set(gaps)) > 4


@pytest.mark.parametrize("kind", [TabledCoverage, SearchedCoverage])
def test_near_lists_every_team_above_the_floor(case, kind):
    for seed in range(30):
        c = case(seed)
        profits, oracle = c.profits(), kind(c.coverage)
        floor = profits.max() - c.rng.choice([1e-7, 0.013, 0.21]) * c.incidence.total
        listed = [sum(1 << j for j, _ in team) for team in oracle.near(c.salaries, floor, 2000, Run())]
        assert len(set(listed)) == len(listed)
        assert (profits[listed] >= floor - c.close).all()
        values = c.values()
        for team in np.flatnonzero(profits >= floor + c.close).tolist():
            assert any(part & ~team == 0 and values[part] >= values[team] - c.close for part in listed)
        assert oracle.near(c.salaries, floor, len(listed) - 1, Run()) is None


def test_suggestions_hold_a_best_team_of_a_small_coverage(case):
    for seed in range(20):
        c = case(seed, size=9)
        first = SearchedCoverage(c.coverage).suggest(c.salaries, [((0, 1),)])[0]
        assert c.shortfall(dense(first, c.size)) <= c.close


def test_demand_over_hundreds_of_workers_is_that_of_the_shuffled_parts(case):
    parts = [case(6 * seed + 2, size=10, density=6) for seed in range(20)]
    places = np.random.default_rng(0).permutation(200).reshape(20, 10)
    weights, salaries = {}, np.zeros(200)
    for c, workers in zip(parts, places, strict=True):
        salaries[workers] = c.salaries
        for members, weight in zip(c.incidence.listed(), c.coverage.weights, strict=True):
            weights[sum(1 << int(workers[j]) for j in members)] = weight
    oracle = coverage_oracle(Coverage.from_weights(200, weights))
    answer, best = oracle.demand(salaries, Run()), sum(c.profits().max() for c in parts)
    assert answer.bound == oracle.profit(answer.team, salaries) == pytest.approx(best, rel=1e-12)


def test_compact_model_reaches_the_value_of_any_team(case):
    from pyomo.core import ConcreteModel, Objective, Var, maximize

    from pspe.solvers import solve_model

    for seed in range(10):
        c, model = case(6 * seed + 2), ConcreteModel()
        team = c.rng.randrange(2**c.size)
        model.hire = Var(range(c.size), bounds=lambda _, j, team=team: (team >> j & 1,) * 2)
        value = coverage_oracle(c.coverage).formulate(model, list(model.hire.values()))
        model.worth = Objective(expr=value, sense=maximize)
        assert solve_model(model).objective == pytest.approx(c.values()[team])


def test_separate_changes_each_gain_and_together_gain_no_less_than_the_whole(case):
    split = 0
    for seed in range(60):
        c = case(seed, size=10, density=1)
        before, after = (np.array([c.rng.random() < 0.5 for _ in range(c.size)]) for _ in range(2))
        parts = separate_changes(c.incidence, c.salaries, before, after, c.size)
        gains = [c.shortfall(before) - c.shortfall(team) for team in parts]
        assert all(gain > 0 for gain in gains)
        assert ((parts != before).sum(axis=0) <= (before != after)).all()
        together = before ^ (parts != before).any(axis=0)
        assert sum(gains) == pytest.approx(c.shortfall(before) - c.shortfall(together), abs=c.close)
        assert c.shortfall(together) <= c.shortfall(after) + c.close
        split += len(parts) > 1
    assert split >= 5


def test_table_is_kept_past_the_usual_size_only_for_many_large_masks(case):
    light, heavy = case(2, size=21, largest=2, density=6), case(2, size=21, largest=21, density=200)
    assert isinstance(coverage_oracle(light.coverage), SearchedCoverage)
    oracle = coverage_oracle(heavy.coverage)
    assert isinstance(oracle, TabledCoverage)
    searched = SearchedCoverage(heavy.coverage).demand(heavy.salaries, Run())
    assert oracle.demand(heavy.salaries, Run()).bound == pytest.approx(searched.bound, abs=heavy.close)
