"""Seeded games of each class."""

import hashlib
import json
from collections import Counter
from itertools import combinations, pairwise

import pytest

from pspe.cli import study as commands
from pspe.errors import InputError, TooLargeError
from pspe.formats import dumps, game_to_dict, loads
from pspe.study import generate
from pspe.study.draws import Draws
from pspe.study.generators import KINDS
from pspe.validation import exact


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("like", [False, True])
@pytest.mark.parametrize("workers", [1, 6])
def test_a_game_has_the_class_and_size_asked_for_and_survives_its_file(kind, like, workers):
    game = generate(kind, workers=workers, firms=4, like=like, seed=3)
    assert sum(worker.count for worker in game.workers) == workers
    assert [firm.count for firm in game.firms] == ([4] if like else [1] * 4)
    assert {firm["valuation"]["type"] for firm in game_to_dict(game)["firms"]} == {kind}
    assert loads(dumps(game)) == game


@pytest.mark.parametrize("kind", KINDS)
def test_seeds_numbers_and_unlike_firms_all_give_other_valuations(kind):
    games = [generate(kind, seed=seed, number=number) for seed in (0, 1) for number in (1, 2)]
    assert len({firm.valuation for game in games for firm in game.firms}) == 12


def test_a_seed_gives_the_same_games_for_ever():
    documents = [game_to_dict(generate(kind, seed=7, number=2)) for kind in KINDS]
    text = json.dumps(documents, sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "edfd22e3d2bbe221"


@pytest.mark.parametrize("kind", ["weighted", "homogeneous"])
@pytest.mark.parametrize("concave", [None, True, False])
def test_curves_cover_the_total_weight_and_are_exactly_concave_unless_told_otherwise(kind, concave):
    game = generate(kind, workers=12, concave=concave)
    for firm in game.firms:
        steps = [exact(b) - exact(a) for a, b in pairwise(firm.valuation.values)]
        assert len(steps) == sum(worker.weight * worker.count for worker in game.workers)
        assert (steps == sorted(steps, reverse=True)) == (concave is not False)


def test_the_options_of_a_class_take_effect():
    assert {worker.weight for worker in generate("weighted", workers=50, max_weight=3).workers} == {1, 2, 3}
    assert len(generate("xor", bids=9).firms[0].valuation.bids) == 9
    assert len(generate("synergy", workers=5, degree=99).firms[0].valuation.edges) == 15
    network = generate("influence", workers=3, degree=4).firms[0].valuation.network
    assert set(Counter(network.tails.tolist()).values()) == {4}
    assert (network.tails != network.heads).all()


def test_every_set_of_distinct_numbers_is_about_as_likely():
    draws = Draws("test")
    seen = Counter(tuple(draws.distinct(2, 3, 7)) for _ in range(10_000))
    assert set(seen) == set(combinations(range(3, 8), 2))
    assert all(880 < count < 1120 for count in seen.values())


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("weighed", {}, "kind: must be one of weighted"),
        ("xor", {"workers": 0}, "workers: must be a whole number of at least 1"),
        ("xor", {"seed": -1}, "seed: must be a whole number of at least 0"),
        ("xor", {"bids": 0}, "bids: must be a whole number"),
        ("additive", {"concave": False}, "concave: goes with weighted and homogeneous games only"),
    ],
)
def test_a_bad_option_is_named(kind, options, message):
    with pytest.raises(InputError, match=message):
        generate(kind, **options)


def test_a_game_too_large_for_a_file_is_refused():
    with pytest.raises(TooLargeError, match="the limit is 500,000"):
        generate("additive", workers=1000, firms=1000)


def test_the_command_offers_every_class():
    assert list(commands.KINDS) == list(KINDS)


def test_the_command_writes_one_game_or_a_series_that_starts_with_it(cli, tmp_path):
    series = [generate("weighted", seed=4, number=n, like=True, concave=False) for n in (1, 2, 3)]
    command = "generate", "weighted", "--seed", 4, "--like", "--non-concave"
    assert loads(cli(*command).out) == series[0]
    lines = cli(*command, "--instances", 3).out
    assert [loads(line) for line in lines.splitlines()] == series
    assert cli(*command, "--instances", 3, "-o", tmp_path / "games.jsonl") == (0, "", "")
    assert (tmp_path / "games.jsonl").read_text() == lines
    assert cli(*command, "--instances", 3, "--json").json["games"] == [game_to_dict(game) for game in series]
