"""Kelso and Crawford's model: wages and preferences, and the salary-adjustment process."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest
from brute import Brute, gross_value
from random_games import Pairs, random_game

import pspe
from pspe.bargaining import simulate
from pspe.bargaining.best_response import Employer
from pspe.bargaining.trace import TRACED_ROUNDS
from pspe.equilibrium.market import Market
from pspe.errors import InputError, TooLargeError
from pspe.game import Firm, Game, Worker
from pspe.run import Run
from pspe.valuations import Homogeneous, UnitDemand, Xor

RIVALS = Game(["w"], [Firm("keen", UnitDemand({"w": 10})), Firm("cool", UnitDemand({"w": 2.5}))])


def substitutes_game(seed):
    """Additive, unit-demand and concave homogeneous firms, often with counts, wages and preferences."""
    rng = random.Random(seed)
    scale = rng.choice([1e-6, 1, 1, 1e9])
    game = random_game(seed, ["additive", "unit-demand"], scale=scale, preferences=seed % 2 == 0)
    steps = sorted((scale * rng.randint(0, 9) for _ in range(6)), reverse=True)
    concave = Firm(
        "concave", Homogeneous(values=list(itertools.accumulate(steps, initial=0))), rng.randint(1, 2)
    )
    return Game(game.workers, [*game.firms, concave][: rng.randint(len(game.firms), 6)]), scale


def assert_honest_outcome(truth, result):
    teams, close = [firm.workers for firm in result.firms], {"abs": 1e-9 * truth.unit}
    assert sum(map(Counter, teams), Counter(result.idle)) == truth.named(truth.counts)
    assert result.largest_gain == pytest.approx(truth.gains(teams, result.salaries).max(), **close)
    assert result.welfare == pytest.approx(sum(map(truth.value, truth.firms, teams)), **close)
    assert result.status == ("equilibrium" if truth.has_equilibrium else "no-equilibrium")
    assert all(result.salaries[name] == truth.wages[truth.names.index(name)] for name in result.idle)


@pytest.mark.parametrize("seed", range(24))
def test_under_gross_substitutes_it_ends_within_its_bound_of_the_lowest_salaries(seed):
    game, scale = substitutes_game(seed)
    truth, result = Brute(game), simulate(game, step=0.13 * scale)
    assert result.complete
    assert_honest_outcome(truth, result)
    lowest = truth.wages + [truth.optimum(row, 0, equilibrium=True) for row in np.eye(len(truth.names))]
    assert result.bound == pytest.approx(2 * truth.counts.sum() * result.step)
    for reached in (result.top_salaries, result.salaries):
        distance = np.abs(list(reached.values()) - lowest).max()
        assert distance <= result.bound
    assert result.distance == pytest.approx(distance, abs=1e-8 * truth.unit)
    assert result.within_bound
    assert result.welfare >= truth.welfare - result.bound / 2


@pytest.mark.parametrize("seed", range(16))
def test_without_gross_substitutes_it_still_ends_and_says_how_close_it_came(seed):
    game = random_game(seed, scale=1, preferences=seed % 3 == 0)
    result = simulate(game, step=1)
    assert result.complete
    assert_honest_outcome(Brute(game), result)


@pytest.mark.parametrize("seed", range(24))
def test_offers_are_the_best_that_repeat_the_held_ones(seed):
    game, rng = random_game(seed, scale=1, preferences=seed % 2 == 0), np.random.default_rng(seed)
    for oracle in Market(game, Run()).oracles:
        employer = Employer(oracle, "", Run())
        people = len(employer.types)
        salaries, kept = rng.integers(0, 4, people) * 1.5, rng.random(people) < max(0.3, 1 - 5 / people)
        chosen = employer.choose(salaries, kept, Run())
        teams = itertools.product(*([True] if held else [True, False] for held in kept))
        assert chosen[kept].all()
        best = max(employer.profit(np.array(team), salaries) for team in teams)
        assert employer.profit(chosen, salaries) == pytest.approx(best)


def test_the_rounds_follow_the_rules(solver):
    """Each firm's offer rises only when it is rejected, and a tie goes to the offer that is held."""
    result = simulate(RIVALS, solver, step=1)
    holders = [next(firm for firm, team in entry.teams.items() if team) for entry in result.trace]
    assert holders == ["keen", "cool", "cool", "keen", "keen", "keen"]
    assert [entry.salaries["w"] for entry in result.trace] == [0, 1, 1, 2, 2, 2]
    assert [entry.rejections for entry in result.trace] == [1, 1, 1, 1, 1, 0]
    assert (result.distance, result.largest_gain, result.stable) == (0.5, 0.5, False)


def test_a_firm_with_complements_can_be_left_with_a_loss():
    firms = [
        Firm("pair", Xor([(["a", "b"], 10)])),
        Firm("one", Xor([(["a"], 12)])),
        Firm("two", Xor([(["b"], 3)])),
    ]
    result = simulate(Game(["a", "b"], firms), step=0.4)
    assert result.converged
    assert result.firms[0].profit < 0
    assert result.largest_gain == pytest.approx(-result.firms[0].profit)


def test_a_long_trace_is_thinned_but_keeps_both_ends():
    result = simulate(RIVALS, step=0.004)
    rounds = [entry.round for entry in result.trace]
    assert TRACED_ROUNDS / 2 <= len(rounds) <= TRACED_ROUNDS < result.rounds
    assert (rounds[0], rounds[-1], rounds) == (1, result.rounds, sorted(set(rounds)))


def test_the_cap_on_rounds_leaves_it_unfinished():
    result = simulate(RIVALS, step=0.1, max_rounds=5)
    assert (result.rounds, result.converged, result.complete) == (5, False, False)
    assert "cap on rounds" in str(result)


def test_the_default_cap_on_rounds_falls_as_people_are_added(monkeypatch):
    monkeypatch.setattr("pspe.bargaining.simulation.PERSON_ROUNDS", 60)
    for people, rounds in ((3, 20), (12, 5)):
        game = Game([Worker("w", count=people)], [Firm("firm", Homogeneous(exponent=1), 2)])
        assert simulate(game, step=0.001).rounds == rounds
        assert simulate(game, step=0.001, max_rounds=30).rounds == 30


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_the_default_step_follows_the_values(scale):
    game = Game([Worker("w", count=3)], [Firm("f", Homogeneous(cap=2, scale=3 * scale), count=2)])
    result = simulate(game)
    assert result.step == pytest.approx(0.02 * scale, rel=1e-9, abs=0)
    assert result.salaries["w"] == pytest.approx(3 * scale, abs=result.bound)


@pytest.mark.parametrize("step", [0, -1, float("nan"), float("inf"), "1"])
def test_a_bad_step_is_refused_by_name(step):
    with pytest.raises(InputError, match=r"^step: "):
        simulate(RIVALS, step=step)


def test_games_with_too_many_offers_or_teams_are_refused_with_the_cause():
    with pytest.raises(TooLargeError, match="every single offer"):
        simulate(Game([Worker("w", count=10**9)], [Firm("f", Homogeneous(cap=5))]))
    counts = dict.fromkeys("abcd", 100)
    game = Game(
        [Worker(name, count=n) for name, n in counts.items()],
        [Firm("f", Pairs(1, counts)), Firm("g", Homogeneous(cap=5))],
    )
    with pytest.raises(TooLargeError, match=r"firms\[0\].valuation: .* one by one"):
        simulate(game)


@pytest.mark.parametrize("seed", range(16))
def test_an_equilibrium_is_in_the_core_as_kelso_and_crawford_define_it(seed):
    """In their terms: each worker's utility is the firm's pay plus the liking for that firm."""
    game = random_game(seed, scale=1, preferences=True)
    truth, result = Brute(game), pspe.solve(game, objective=("max-revenue", "min-revenue")[seed % 2])
    truth.verify(result)
    if result.salaries is None or not game.has_preferences:
        return
    workers = {worker.name: worker for worker in game.workers}
    utility = {name: workers[name].reservation_wage for name in result.idle}
    for firm, hired in zip(truth.firms, result.firms, strict=True):
        for name, pay in hired.pay.items():
            enjoyed = pay + workers[name].preferences.get(firm.name, 0)
            assert enjoyed >= workers[name].reservation_wage - 1e-9
            assert utility.setdefault(name, enjoyed) == pytest.approx(enjoyed)
    for firm, hired in zip(truth.firms, result.firms, strict=True):
        profit = gross_value(game, firm, hired.workers) - sum(
            hired.pay[j] * n for j, n in hired.workers.items()
        )
        assert profit == pytest.approx(hired.profit)
        for team in map(truth.named, truth.teams):
            asked = sum(n * (utility[j] - workers[j].preferences.get(firm.name, 0)) for j, n in team.items())
            assert gross_value(game, firm, team) - asked <= profit + 1e-7
