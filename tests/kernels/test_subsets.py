"""The search over tables, alone and from a poor start, against the brute force."""

import numpy as np
import pytest
from brute import Brute
from random_games import random_game, tangled_game

import pspe
from benchmarks.small_games import mixed
from pspe.equilibrium import subset_search
from pspe.equilibrium.local_search import anneal
from pspe.equilibrium.solving import begin
from pspe.kernels.subsets import spread_maxima
from pspe.run import Run
from pspe.valuations.table import TeamIndex


def games():
    for seed in range(40):
        yield tangled_game(seed)
        yield random_game(seed, preferences=seed % 3 == 1, limits=seed % 3 == 2)
        yield random_game(seed, ("homogeneous", "additive", "xor", "budget-additive"), preferences=seed % 2)


def searched(game, seed):
    """From the empty partition, at salaries that are drawn at random."""
    evidence = begin(game, Run())
    scale = evidence.market.ceilings.max() / 3
    evidence.dual_point(scale * np.random.default_rng(seed).random(len(evidence.market.counts)))
    subset_search.search_subsets(evidence)
    return evidence


@pytest.fixture(scope="module")
def optima():
    return [(game, Brute(game).welfare) for game in games()]


def test_both_forms_prove_the_optimum_with_the_same_teams(optima, monkeypatch):
    plain = [searched(game, seed) for seed, (game, _) in enumerate(optima)]
    monkeypatch.setattr("pspe.kernels.compiling.START_UP_SECONDS", 0)
    for seed, (game, optimum) in enumerate(optima):
        evidence = searched(game, seed)
        assert (evidence.partition, evidence.upper) == (plain[seed].partition, plain[seed].upper)
        assert evidence.upper >= optimum - evidence.tolerance
        assert not evidence.optimal or evidence.welfare == pytest.approx(optimum, abs=evidence.tolerance)
    assert sum(each.optimal and each.proof.startswith(subset_search.PROOF) for each in plain) > 60


@pytest.mark.parametrize(("name", "value"), [("LISTED", 12), ("REMEMBERED", 2), ("WORK", 150)])
def test_a_search_that_is_short_of_room_or_work_claims_only_what_is_true(optima, name, value, monkeypatch):
    monkeypatch.setattr(subset_search, name, value)
    ends = set()
    for seed, (game, optimum) in enumerate(optima):
        evidence = searched(game, seed)
        assert evidence.welfare - evidence.tolerance <= optimum <= evidence.upper + evidence.tolerance
        ends.add(evidence.optimal)
    assert ends == {True, False}


def test_local_search_alone_mostly_finds_the_optimum_and_keeps_to_limits(optima):
    found = 0
    for game, optimum in optima:
        anneal(evidence := begin(game, Run()))
        assert evidence.welfare <= optimum + evidence.tolerance
        found += evidence.welfare >= optimum - evidence.tolerance
    assert found > len(optima) / 2


def test_the_best_parts_of_each_team():
    index = TeamIndex(np.array([2, 1, 3, 1]))
    values = np.random.default_rng(0).normal(size=index.size)
    counts = np.array(list(np.ndindex(*index.sizes[::-1])))
    expected = [values[(counts <= team).all(axis=1)].max() for team in counts]
    for form in (spread_maxima, spread_maxima.plain):
        form(table := values.copy(), np.array(index.strides), np.array(index.sizes))
        assert table.tolist() == expected == index.best_parts(values).tolist()


@pytest.mark.parametrize(("seed", "optimum"), [(10, 492), (58, 600), (71, 868), (109, 963)])
def test_mixed_games_on_which_integer_programs_stall(seed, optimum):
    """The optima are those of the compact model."""
    result = pspe.partition(pspe.game_from_dict(mixed(seed)))
    assert (result.welfare, result.complete) == (optimum, True)
