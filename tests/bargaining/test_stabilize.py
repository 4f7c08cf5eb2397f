"""The least largest gain, and the least subsidy."""

from collections import Counter

import numpy as np
import pytest
from brute import Brute, minimise
from random_games import random_game

import pspe
from pspe.bargaining import stabilize
from pspe.game import Firm, Game, Worker
from pspe.valuations import Homogeneous, Weighted, Xor

METHODS = ("auto", "generate", "enumerate")


def true_epsilon(truth, teams):
    """The LP over every deviation, with a salary for each name."""
    own = np.array([[team.get(name, 0) for name in truth.names] for team in teams])
    rows = np.vstack([np.hstack([truth.matrix - team, np.ones((len(truth.teams), 1))]) for team in own])
    values = np.array([truth.value(firm, team) for firm, team in zip(truth.firms, teams, strict=True)])
    ceilings = np.append(np.where(own.sum(axis=0) < truth.counts, 0, np.inf), np.inf)
    gains = (truth.values - values[:, None]).ravel() / truth.unit
    return truth.unit * minimise(np.eye(len(ceilings))[-1], rows, gains, ceilings)


def assert_true_remedies(game, **options):
    truth, result = Brute(game), stabilize(game, **options)
    teams, close = [firm.workers for firm in result.firms], {"abs": 1e-8 * truth.unit}
    assert result.complete
    assert result.status == ("equilibrium" if truth.has_equilibrium else "no-equilibrium")
    assert sum(map(truth.value, truth.firms, teams)) == pytest.approx(truth.welfare, **close)
    assert sum(map(Counter, teams), Counter(result.idle)) == truth.named(truth.counts)

    assert result.epsilon == pytest.approx(true_epsilon(truth, teams), **close)
    assert list(result.gains.values()) == pytest.approx(truth.gains(teams, result.salaries), **close)
    assert result.epsilon == max(result.gains.values())
    wages = dict(zip(truth.names, truth.wages, strict=True))
    assert all(result.salaries[name] == wages[name] for name in result.idle)

    aid = result.subsidies
    assert result.subsidy == pytest.approx(truth.relaxation - truth.welfare, **close)
    assert result.subsidy == pytest.approx(sum(aid.firms.values()) + sum(aid.workers.values()), **close)
    received = [aid.firms.get(firm.name, 0) for firm in result.firms]
    assert received == pytest.approx(truth.gains(teams, aid.salaries), **close)
    for name, wage in wages.items():
        assert min(aid.salaries[name], result.salaries[name]) >= wage
        owed = result.idle.get(name, 0) * (aid.salaries[name] - wage)
        assert aid.workers.get(name, 0) == pytest.approx(owed, **close)
    return result


@pytest.fixture(scope="module")
def unstable_games():
    classes = ("weighted", "homogeneous", "xor", "own", "budget-additive", "function", "synergy")
    games = (random_game(seed, classes[: 2 + seed % 6], preferences=seed % 4 == 0) for seed in range(200))
    return [game for game in games if not Brute(game).has_equilibrium]


@pytest.mark.parametrize("method", METHODS)
def test_remedies_agree_with_brute_force_where_there_is_no_equilibrium(unstable_games, method):
    assert len(unstable_games) >= 24
    for game in unstable_games[METHODS.index(method) :: 3]:
        assert assert_true_remedies(game, method=method).epsilon > 0


@pytest.mark.parametrize("seed", range(10))
def test_remedies_agree_with_brute_force_on_any_class(seed):
    assert_true_remedies(random_game(seed, preferences=seed % 3 == 0))


@pytest.mark.parametrize("method", METHODS)
def test_every_solver_finds_the_subsidy_of_the_papers_game(examples, solver, method):
    result = assert_true_remedies(pspe.load(examples / "four-firms-gap.json"), solver=solver, method=method)
    assert result.subsidy == pytest.approx(0.5)


def test_the_idle_can_be_the_ones_to_subsidise(examples):
    result = stabilize(pspe.load(examples / "idle-worker.json"))
    assert (result.epsilon, result.subsidy) == pytest.approx((2 / 3, 1))
    assert result.subsidies.workers == pytest.approx(result.idle)


def test_named_twins_are_paid_differently_when_that_helps():
    firms = [Firm("f", Homogeneous(values=[0, 0, 4]), count=2)]
    named = assert_true_remedies(Game([Worker(name, reservation_wage=1) for name in "abc"], firms))
    counted = assert_true_remedies(Game([Worker("w", count=3, reservation_wage=1)], firms))
    assert (named.epsilon, counted.epsilon) == pytest.approx((1, 2))


def test_a_hire_who_adds_nothing_is_kept_from_a_rival_as_in_the_nearest_salaries():
    game = Game([Worker("w", count=3)], [Firm("f", Homogeneous(values=[0, 0, 2]), count=2)])
    result = assert_true_remedies(game)
    assert (result.epsilon, result.idle) == (pytest.approx(2 / 3), {})
    assert result.epsilon <= pspe.solve(game).nearest.epsilon


def test_epsilon_depends_on_the_optimal_partition_and_the_subsidy_does_not():
    """The example of the manual. A slight change to one bid makes either partition the optimal one."""
    for nudge, epsilon in ((1e-6, 1 / 3), (-1e-6, 1 / 2)):
        bidders = [
            Firm("both", Xor([(["a", "b"], 4 + nudge)])),
            Firm("either", Xor([(["a"], 1), (["b"], 4)])),
        ]
        result = assert_true_remedies(Game(["a", "b"], bidders))
        assert (result.epsilon, result.subsidy) == pytest.approx((epsilon, 0.5), abs=1e-5)


def test_unproved_teams_are_not_called_optimal():
    game = Game([Worker("a", 2, 5), Worker("b", 3, 3), Worker("c", 5)], [Firm("f", Weighted(cap=6), count=4)])
    result = stabilize(game, time_limit=0)
    assert (result.complete, result.status, result.epsilon) == (False, "undecided", None)
    assert "not proved optimal" in str(result)
