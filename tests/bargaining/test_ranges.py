"""Ranges of salaries and profits, and the midpoint between the revenue extremes."""

import numpy as np
import pytest
from brute import Brute
from random_games import random_game

import pspe
from pspe.bargaining import ranges
from pspe.game import Firm, Game, Worker
from pspe.run import OutOfTime
from pspe.valuations import Homogeneous, Weighted, Xor

METHODS = ("auto", "generate", "enumerate")


def true_ranges(truth):
    def ends(salary_costs, profit_costs):
        return np.array(
            [
                sign * truth.optimum(sign * salary_costs, sign * profit_costs, equilibrium=True)
                for sign in (1, -1)
            ]
        )

    workers, firms = np.eye(len(truth.names)), np.eye(len(truth.firms))
    salaries = {
        name: ends(row, 0) + wage for name, row, wage in zip(truth.names, workers, truth.wages, strict=True)
    }
    copies = zip(truth.game.copies, firms, strict=True)
    return salaries, {name: ends(0 * workers[0], row) for (name, _), row in copies}


def assert_true_ranges(game, **options):
    truth, result = Brute(game), ranges(game, **options)
    assert result.complete
    assert result.status == ("equilibrium" if truth.has_equilibrium else "no-equilibrium")
    if not truth.has_equilibrium:
        assert (result.salaries, result.profits) == (None, None)
        return
    for found, expected in zip((result.salaries, result.profits), true_ranges(truth), strict=True):
        assert list(found) == list(expected)
        for name, ends in expected.items():
            assert found[name] == pytest.approx(tuple(ends), abs=1e-8 * truth.unit), name


@pytest.mark.parametrize("seed", range(30))
def test_ranges_agree_with_brute_force(seed):
    assert_true_ranges(random_game(seed, preferences=seed % 4 == 0), method=METHODS[seed % 3])


@pytest.mark.parametrize("method", METHODS)
def test_every_solver_finds_the_same_ranges(examples, solver, method):
    assert_true_ranges(pspe.load(examples / "spectrum-auction.json"), solver=solver, method=method)


def test_named_twins_range_wider_than_an_entry_with_a_count():
    firms = [Firm("big", Homogeneous(values=[0, 0, 10])), Firm("small", Homogeneous(values=[0, 0, 4]))]
    named = ranges(Game(["a", "b"], firms))
    counted = ranges(Game([Worker("both", count=2)], firms))
    assert named.salaries == {"a": (0, 10), "b": (0, 10)}
    assert counted.salaries == {"both": (2, 5)}
    assert named.profits == counted.profits == {"big": (0, 6), "small": (0, 0)}


def test_twin_entries_of_different_sizes_have_different_ranges():
    workers = [Worker("a"), Worker("pair", count=2), Worker("b"), Worker("duo", count=2)]
    game = Game(workers, [Firm("all", Homogeneous(values=[0] * 6 + [12])), Firm("one", Homogeneous(cap=1))])
    assert_true_ranges(game)
    assert ranges(game).salaries == {"a": (1, 7), "pair": (1, 4), "b": (1, 7), "duo": (1, 4)}


def test_a_million_people_cost_no_more_than_a_few():
    game = Game([Worker("w", count=10**6)], [Firm("f", Homogeneous(exponent=0.5), count=100)])
    steps = 10_001**0.5 - 100, 100 - 9_999**0.5
    assert ranges(game).salaries["w"] == pytest.approx(steps, rel=1e-9)


def test_an_interrupted_run_keeps_attained_figures_and_names_the_unproved():
    workers = [Worker(f"w{weight}", weight) for weight in (1, 2, 3, 5)]
    game = Game(workers, [Firm("f", Weighted(cap=6), count=2)])
    whole, steps, partial = ranges(game), [], []
    ranges(game, progress=steps.append)
    for allowed in range(1, len(steps)):
        clock = iter(range(allowed))

        def tick(_, clock=clock):
            if next(clock, None) is None:
                raise OutOfTime

        result = ranges(game, progress=tick)
        assert not result.complete
        partial += result.unproved_salaries
        for name, (low, high) in (result.salaries or {}).items():
            assert whole.salaries[name][0] - 1e-9 <= low <= high <= whole.salaries[name][1] + 1e-9
            assert name in result.unproved_salaries or (low, high) == pytest.approx(whole.salaries[name])
    assert partial


def test_without_an_equilibrium_the_document_has_no_ranges():
    bidders = [Firm(pair, Xor([(list(pair), 2)])) for pair in ("ab", "bc", "ac")]
    document = ranges(Game(list("abc"), bidders)).to_dict()
    assert (document["status"], document["salaries"], document["profits"]) == ("no-equilibrium", None, None)


@pytest.mark.parametrize("seed", range(100, 118))
def test_the_midpoint_is_an_equilibrium_halfway_between_the_payroll_extremes(seed):
    game = random_game(seed, preferences=seed % 4 == 0)
    truth, result = Brute(game), pspe.solve(game, objective="midpoint", method=METHODS[seed % 3])
    truth.verify(result)
    if truth.has_equilibrium:
        surplus = (np.array(list(result.salaries.values())) - truth.wages) @ truth.counts
        assert surplus == pytest.approx(sum(truth.payroll_range()) / 2, abs=1e-8 * truth.unit)
