"""Whole solves of random games agree with brute force."""

import random

import numpy as np
import pytest
from brute import Brute
from random_games import COUNTED, random_game, tangled_game

import pspe
from pspe.equilibrium import reduced_cost_ilp, subset_search

METHODS = ["auto", "generate", "enumerate"]


def near(truth, value):
    return pytest.approx(value, rel=1e-8, abs=1e-9 * truth.unit)


def surplus(truth, result):
    """What the workers get beyond their reservation wages."""
    return (np.array([result.salaries[name] for name in truth.names]) - truth.wages) @ truth.counts


def hold_against_brute_force(game, solver, method):
    truth = Brute(game)
    result = pspe.solve(game, solver, method=method)
    truth.verify(result)
    if truth.has_equilibrium:
        highest = pspe.solve(game, solver, "min-revenue", method)
        truth.verify(highest)
        assert [surplus(truth, result), surplus(truth, highest)] == near(truth, truth.payroll_range())
    return result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("block", range(4))
def test_mixed_games(block, method):
    for seed in range(30 * block, 30 * block + 30):
        hold_against_brute_force(random_game(seed), "highs", method)


@pytest.mark.parametrize("method", METHODS)
def test_every_solver_gives_the_same_answers(solver, method):
    games = [*map(random_game, range(1000, 1012)), *map(tangled_game, range(1000, 1012))]
    verdicts = {hold_against_brute_force(game, solver, method).status for game in games}
    assert verdicts == {"equilibrium", "no-equilibrium"}


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1, 1e3, 1e6, 1e9])
def test_the_unit_of_money_does_not_matter(scale):
    for seed in range(10):
        hold_against_brute_force(random_game(seed, scale=scale), "highs", "auto")
        hold_against_brute_force(tangled_game(seed, scale), "highs", "generate")


@pytest.mark.parametrize("method", METHODS)
def test_reservation_wages_and_preferences(method):
    for seed in range(40):
        hold_against_brute_force(random_game(seed, preferences=True), "highs", method)


@pytest.mark.parametrize("route", ["lists", "compact"])
def test_each_route_to_the_integer_optimum(route, monkeypatch):
    monkeypatch.setattr(subset_search, "WORK", 0)
    if route == "compact":
        monkeypatch.setattr(reduced_cost_ilp, "_teams_within", lambda *_, **__: None)
    proofs = []
    for seed in range(60):
        game = tangled_game(seed)
        proofs.append(hold_against_brute_force(game, "highs", "generate").proof)
    assert any(
        ("compact" if route == "compact" else "a better partition could use") in text for text in proofs
    )


@pytest.mark.parametrize("method", METHODS)
def test_the_three_programs_alone(method):
    for seed in range(40):
        game = tangled_game(seed) if seed % 2 else random_game(seed)
        truth = Brute(game)
        verdict = "equilibrium" if truth.has_equilibrium else "no-equilibrium"
        assert pspe.exists(game, method=method).status == verdict
        best = pspe.partition(game, method=method)
        assert best.welfare == best.welfare_bound == near(truth, truth.welfare)
        assert pspe.prices(game, best.outcome, method=method).status == verdict
        relaxed = pspe.relax(game, method=method)
        assert relaxed.relaxation == near(truth, truth.relaxation)
        salaries = np.array([relaxed.salaries[name] for name in truth.names])
        profits = (truth.values - truth.matrix @ salaries).max(axis=1)
        assert [relaxed.profits[firm.name] for firm in truth.firms] == near(truth, profits.tolist())
        assert salaries @ truth.counts + profits.sum() == near(truth, truth.relaxation)


def test_no_salaries_support_teams_that_are_not_optimal():
    for seed in range(40):
        game = random_game(seed)
        truth = Brute(game)
        teams = [{truth.names[0]: 1}] + [{}] * (len(truth.firms) - 1)
        optimal = truth.value(truth.firms[0], teams[0]) >= truth.relaxation * (1 - 1e-9)
        assert pspe.prices(game, pspe.Outcome(teams)).status == (
            "equilibrium" if optimal else "no-equilibrium"
        )


def test_any_linear_objective_over_salaries():
    for seed in range(50):
        game, rng = random_game(seed, COUNTED), random.Random(seed)
        truth = Brute(game)
        costs = {name: rng.randint(-2, 2) for name in truth.names}
        result = pspe.solve(game, objective=costs)
        truth.verify(result)
        if truth.has_equilibrium:
            least = truth.optimum(list(costs.values()), 0, equilibrium=True)
            assert sum(costs[name] * result.salaries[name] for name in costs) == near(truth, least)
