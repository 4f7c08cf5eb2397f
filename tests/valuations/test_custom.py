"""Valuations that users write are used as given, and their slips are named."""

import random

import numpy as np
import pytest
from brute import Brute
from random_games import Pairs

import pspe
from pspe import Firm, Game, InputError, TooLargeError, Weighted, Worker
from pspe.equilibrium import greedy, reduced_cost_ilp
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_relaxation
from pspe.run import Run


def test_a_class_of_ones_own_works_far_past_enumeration(solver):
    workers = [Worker(f"w{j}", count=2) for j in range(20)]
    game = Game(
        workers, [Firm("pairs", Pairs(7, {w.name: 2 for w in workers})), Firm("b", Weighted(cap=10, scale=4))]
    )
    result = pspe.solve(game, solver)
    assert (result.status, result.welfare) == ("equilibrium", 10 * 4 + 15 * 7)
    assert pspe.check(game, result).equilibrium


class Crews:
    """Disjoint crews, each of value only when whole, of which the firm can use two."""

    def __init__(self, rng, names):
        order = rng.sample(names, len(names))
        self.crews = [(order[j : j + 3], rng.randint(80, 140)) for j in range(0, len(order), 3)]

    def value(self, team):
        return sum(sorted(value for crew, value in self.crews if all(map(team.get, crew)))[-2:])

    def demand(self, salaries):
        profits = sorted((value - sum(map(salaries.get, crew)), crew) for crew, value in self.crews)
        return [name for profit, crew in profits[-2:] if profit > 0 for name in crew]


def crew_game(seed, workers, firms):
    rng, names = random.Random(seed), [f"w{j}" for j in range(workers)]
    return Game(names, [Firm(f"f{i}", Crews(rng, names)) for i in range(firms)])


def test_a_class_is_asked_about_all_teams_when_demand_alone_leaves_a_gap():
    proofs = set()
    for seed in range(6):
        Brute(game := crew_game(seed, 9, 4)).verify(result := pspe.solve(game))
        proofs.add(result.proof.split(",")[0])
    assert "a search of all teams that a better partition could use" in proofs


def test_an_inexact_demand_is_caught_once_all_teams_are_valued():
    class Hasty(Crews):
        def demand(self, salaries):
            return super().demand(salaries)[-3:]

    rng, names = random.Random(0), [f"w{j}" for j in range(9)]
    evidence = begin(Game(names, [Firm("f", Hasty(rng, names), 2)]), Run())
    evidence.dual_point(np.ones(9))
    with pytest.raises(InputError, match="is not exact"):
        reduced_cost_ilp._tabulate(evidence, 512)


def test_rounding_finds_teams_for_the_firms_whose_own_do_not_fit(monkeypatch):
    def rounded():
        searches = [begin(crew_game(seed, 18, 4), Run()) for seed in range(4)]
        for evidence in searches:
            find_relaxation(evidence)
            greedy.round_fractions(evidence)
        return sum(evidence.welfare for evidence in searches)

    welfare = rounded()
    monkeypatch.setattr(greedy, "DEMAND_QUERIES", 0)
    assert welfare > rounded()


def test_a_class_beside_an_additive_firm_is_proved_past_the_size_of_tables():
    names = [f"w{j}" for j in range(21)]
    spare = pspe.Additive({name: 0.1 + 0.01 * j for j, name in enumerate(names)})
    firms = [Firm("pairs", Pairs(10.5, dict.fromkeys(names, 1))), Firm("rest", spare)]
    result = pspe.solve(Game(names, firms))
    assert result.complete and result.welfare == pytest.approx(105.3)


def test_quick_demand_never_ends_the_search():
    class Lazy(Pairs):
        def quick_demand(self, salaries):
            return []

    game = Game([Worker("a", count=3)], [Firm("f", Lazy(2, {"a": 3}), 2)])
    result = pspe.solve(game, method="generate")
    Brute(game).verify(result)
    assert result.status == "no-equilibrium"


def test_a_demand_that_is_not_exact_is_caught():
    class Wrong(Pairs):
        def demand(self, salaries):
            return []

    with pytest.raises(InputError, match=r"firms\[0\].valuation.demand: is not exact"):
        pspe.solve(Game(["a", "b", "c"], [Firm("f", Wrong(2, {}), 2)]))


def test_a_demand_for_unknown_workers_is_caught():
    with pytest.raises(InputError, match="returned 2 of 'a', which the game does not have"):
        pspe.solve(Game(["a", "b"], [Firm("f", Pairs(2, {"a": 2}), 3)]))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda team: 1, "the empty team must be worth 0"),
        (lambda team: len(team) % 2, "values must not fall"),
        (lambda team: float("nan") if team else 0, "must be a finite number"),
        (lambda team: -len(team), "must be a finite number"),
        (lambda team: "much" if team else 0, "must be a finite number"),
    ],
)
def test_a_bad_function_is_refused_with_its_place(function, message):
    with pytest.raises(InputError, match=rf"firms\[0\].valuation: .*{message}"):
        pspe.solve(Game(["a", "b"], [Firm("f", function)]))


def test_a_function_of_too_many_workers_is_refused_at_once():
    with pytest.raises(TooLargeError, match="give it a class with value and demand"):
        pspe.solve(Game(range(21), [Firm("f", len)]))


class Capped(pspe.Additive):
    def value(self, team):
        return min(6, sum(self.values[name] * n for name, n in team.items()))


class Shy(pspe.Xor):
    def demand(self, salaries):
        return []


class Renamed(pspe.Additive):
    pass


def test_a_subclass_of_a_built_in_valuation_is_taken_at_its_own_word():
    game = pspe.Game(
        ["a", "b"], [pspe.Firm("f", Capped({"a": 5, "b": 5})), pspe.Firm("g", Renamed({"a": 2}))]
    )
    assert pspe.solve(game).welfare == pspe.solve(game, exact=True).welfare == 7
    assert pspe.team_value(game, ["a", "b"], "f").firms[0].value == 6
    with pytest.raises(pspe.InputError, match="the Python code Capped"):
        pspe.dumps(game)
    with pytest.raises(pspe.InputError, match=r"valuation\.demand: is not exact"):
        pspe.solve(pspe.Game(["a"], [pspe.Firm("f", Shy([(["a"], 3)]))]))
