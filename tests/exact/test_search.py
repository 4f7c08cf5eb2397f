"""The search is repeatable, and what it measures and finds agrees with brute force."""

import itertools
import json
import random
from fractions import Fraction

import numpy as np
import pytest
from brute import Brute, minimise

from pspe.errors import InputError
from pspe.exact import check_exact, search_gap, solve_exact
from pspe.exact.gaps import hill_climbing
from pspe.exact.gaps.candidates import (
    CLASSES,
    Candidate,
    SearchSpace,
    game_of,
    neighbour,
    random_candidate,
    simpler,
)
from pspe.exact.gaps.evaluation import GapEvaluator
from pspe.exact.gaps.subset_dp import best_partition, tables_of
from pspe.exact.gaps.value_lp import with_best_values
from pspe.formats import game_from_dict, load
from pspe.run import OutOfTime, Run

KINDS = list(itertools.product(CLASSES, (False, True)))

PATHS = Candidate(
    "synergy", 2, (1,) * 4, ((0b0011, 0b0110, 0b1001, 0b1100), (0b0101, 0b0110, 0b1001, 0b1010))
)
"""The paper's game of two networks, whose gap is 8/7."""


def brute_gap(game):
    brute = Brute(game)
    return brute.relaxation / brute.welfare if brute.welfare else 1


def gap_of(candidate):
    return GapEvaluator().measure(candidate)[0]


@pytest.mark.parametrize(("kind", "unlike"), KINDS)
def test_one_candidate_after_another_is_measured_as_brute_force_measures_its_game(kind, unlike):
    rng = random.Random(1)
    for firms in (2, 3, 4):
        candidate = random_candidate(SearchSpace(kind, firms, 5, unlike), rng)
        evaluator = GapEvaluator()
        for _ in range(6):
            candidate = neighbour(candidate, rng)
            game, tables = game_of(candidate), tables_of(candidate)
            assert float(evaluator.measure(candidate)[0]) == pytest.approx(brute_gap(game), rel=1e-9)
            welfare, teams = best_partition(tables, candidate.firms)
            assert (
                welfare == Brute(game).welfare == sum(tables[i % len(tables), t] for i, t in enumerate(teams))
            )
            assert sum(teams) + 1 == tables.shape[1] == 2 ** sum(team.bit_count() for team in teams)


@pytest.mark.parametrize("kind", ["synergy", "influence"])
def test_tuning_reaches_the_optimum_over_all_pieces_and_all_partitions(kind):
    rng, workers, gaps = random.Random(2), 4, set()
    pieces = [(f, p) for f in (0, 1) for p in range(1, 16) if kind == "influence" or p.bit_count() <= 2]
    partitions = [[-bool(p & (team, ~team)[f]) for f, p in pieces] for team in range(16)]
    candidate = random_candidate(SearchSpace(kind, 2, workers, True), rng)
    for _ in range(25):
        assignment = {}
        for firm in (0, 1):
            team = rng.choice((0b0011, 0b0101, 0b0110, 0b0001))
            assignment |= {(firm, team): Fraction(1, 2), (firm, 15 - team): Fraction(1, 2)}
        gains = [sum(x for (g, team), x in assignment.items() if g == f and team & p) for f, p in pieces]
        most = -minimise(
            [-float(gain) for gain in gains], np.array(partitions, float), [-1] * 16, [1] * len(pieces)
        )
        assert with_best_values(candidate, assignment, most, Run()) is None
        tables = tables_of(with_best_values(candidate, assignment, most - 1e-4, Run()))
        gap = sum(x * int(tables[key]) for key, x in assignment.items()) / best_partition(tables, 2)[0]
        assert float(gap) == pytest.approx(most)
        gaps.add(gap)
    assert (min(gaps), max(gaps)) == (1, Fraction(6, 5))


def test_tuning_improves_on_the_papers_two_networks():
    gap, assignment = GapEvaluator().measure(PATHS)
    assert (gap, gap_of(with_best_values(PATHS, assignment, 1, Run()))) == (Fraction(8, 7), Fraction(6, 5))


@pytest.mark.parametrize(
    ("kind", "firms", "workers", "unlike", "seed", "steps", "least"),
    [
        ("weighted", 4, 9, False, 2, 150, "47/46"),
        ("weighted", 3, 4, True, 0, 600, "71/69"),
        ("synergy", 3, 6, False, 0, 300, "71/70"),
        ("synergy", 3, 5, True, 0, 100, "8/7"),
        ("influence", 2, 6, False, 0, 200, "26/25"),
        ("influence", 2, 5, True, 0, 100, "8/7"),
    ],
)
def test_a_short_search_matches_the_known_gaps_with_a_game_that_is_shrunk_and_certified(
    kind, firms, workers, unlike, seed, steps, least
):
    found = search_gap(kind, firms=firms, workers=workers, like=not unlike, seed=seed, steps=steps)
    assert found.complete and found.integrality_gap >= Fraction(least)
    assert float(found.integrality_gap) == pytest.approx(brute_gap(found.game), rel=1e-9)
    assert check_exact(found.game, found.result).valid
    assert len(found.game.firms) == (len(found.game.copies) if unlike else 1)
    assert f"a gap of {found.integrality_gap}, found by: {found.command}" in found.game.description


def test_shrinking_drops_what_adds_nothing_and_leaves_nothing_more_to_drop():
    padded = Candidate("synergy", 3, (1,) * 6, (*(tuple(sorted(own * 2)) for own in PATHS.pieces), ()))
    shrunk, finished = hill_climbing.shrink(padded, Run())
    assert finished and (shrunk.firms, len(shrunk.weights)) == (2, 4) and shrunk.size <= PATHS.size
    assert gap_of(shrunk) >= gap_of(padded) == Fraction(8, 7)
    assert all(gap_of(trial) < gap_of(shrunk) for trial in simpler(shrunk) if trial != shrunk)
    assert hill_climbing.shrink(padded, Run(time_limit=0)) == (padded, False)


@pytest.mark.parametrize("kind", CLASSES)
def test_a_firm_that_tuning_leaves_without_pieces_still_makes_a_game(kind):
    game = game_of(Candidate(kind, 2, (1, 1), ((3,), ())))
    assert solve_exact(game).complete


def test_the_seed_decides_the_game_and_the_solver_does_not(cli, solver):
    words = ["search", "influence", "--firms", "3", "--workers", "6", "--steps", "40", "--unlike", "--json"]
    first, again = cli(*words).json, cli(*words, "--solver", solver).json
    assert (
        first["game"] == again["game"] and check_exact(game_from_dict(again["game"]), again["result"]).valid
    )
    assert cli(*words, "--seed", 1).json["game"]["firms"] != first["game"]["firms"]


def test_a_search_that_runs_out_of_time_gives_the_command_that_repeats_it(monkeypatch, cli):
    calls = itertools.count()

    def tuned_until_time_is_up(*arguments):
        if next(calls) == 8:
            raise OutOfTime
        return with_best_values(*arguments)

    monkeypatch.setattr(hill_climbing, "with_best_values", tuned_until_time_is_up)
    cut = cli(*["search", "synergy", "--firms", "3", "--workers", "6", "--unlike", "--json"])
    assert (cut.status, cut.json["complete"]) == (3, False) and "time limit" in cut.json["notes"][0]
    again = cli(*cut.json["command"].split()[1:], "--json")
    assert (again.status, again.json["game"]) == (0, cut.json["game"])


def test_the_game_is_saved_and_can_be_solved(cli, tmp_path):
    saved = tmp_path / "found.json"
    reply = cli(
        *["search", "synergy", "--firms", "2", "--workers", "4", "--unlike", "--steps", "200", "-o"], saved
    )
    assert reply.status == 0 and "is 6/5" in reply.out
    assert solve_exact(load(saved)).exact["integrality_gap"] == "6/5"


def test_a_search_of_games_that_all_have_an_equilibrium_claims_nothing_and_saves_nothing(cli, tmp_path):
    saved = tmp_path / "found.json"
    reply = cli(
        *["search", "weighted", "--firms", "2", "--workers", "5", "--unlike", "--steps", "300", "-o"], saved
    )
    assert (reply.status, saved.exists()) == (3, False) and "does not prove" in reply.out


@pytest.mark.parametrize(
    "wrong", [{"kind": "xor"}, {"firms": 1}, {"firms": 9}, {"workers": 13}, {"steps": 0}, {"seed": -1}]
)
def test_a_size_out_of_range_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        search_gap(**{"kind": "weighted", "firms": 3, "workers": 5} | wrong)


@pytest.mark.parametrize(
    ("name", "gap"),
    [
        ("weighted-like", "47/46"),
        ("weighted-unlike", "170/147"),
        ("synergy-like", "30/29"),
        ("synergy-unlike", "6/5"),
        ("influence-like", "11/10"),
        ("influence-unlike", "6/5"),
    ],
)
def test_the_best_games_have_the_gaps_that_they_state(examples, name, gap):
    game = load(examples / f"gap-{name}.json")
    result, brute = solve_exact(game), Brute(game)
    assert result.exact["integrality_gap"] == gap and check_exact(game, result).valid
    assert Fraction(brute.relaxation).limit_denominator(1000) / Fraction(brute.welfare) == Fraction(gap)
    assert f"a gap of {gap}, found by: pspe search {name.split('-')[0]} " in game.description


@pytest.mark.parametrize("name", ["weighted-unlike", "synergy-unlike", "influence-like", "influence-unlike"])
def test_the_command_in_an_example_finds_it_again(examples, cli, name):
    saved = (examples / f"gap-{name}.json").read_text()
    command = json.loads(saved)["description"].partition("found by: pspe ")[2]
    assert json.loads(cli(*command.split(), "-o", "-").out) == json.loads(saved)
