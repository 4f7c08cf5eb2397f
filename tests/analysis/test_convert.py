"""The paper's constructions keep values and verdicts."""

import itertools
import random
import re

import numpy as np
import pytest
from brute import Brute, gross_value
from random_games import CLASSES, random_game, random_valuation

from pspe import (
    Additive,
    Firm,
    Game,
    Influence,
    InputError,
    Synergy,
    TooLargeError,
    Weighted,
    Worker,
    Xor,
    dumps,
    example,
    load,
    loads,
    solve,
    sparsity,
    symmetrize,
    team_value,
    to_influence,
    to_synergy,
    valuation_properties,
)


def teams_of(game):
    counts = itertools.product(*(range(worker.count + 1) for worker in game.workers))
    return [{w.name: n for w, n in zip(game.workers, team, strict=True) if n} for team in counts]


def values(game, firm=0):
    return np.array([gross_value(game, game.firms[firm], team) for team in teams_of(game)], float)


def hold_network_against_graph(seed):
    rng, workers = random.Random(seed), [Worker(name) for name in "abc"]
    game = Game(workers, [Firm("f", random_valuation(rng, "influence", workers), 2)])
    if sparsity(game)["f"] > 2:
        with pytest.raises(InputError, match="'a', 'b' and 'c' all reach the node"):
            to_synergy(game)
    else:
        assert values(loads(dumps(to_synergy(game)))) == pytest.approx(values(game), rel=1e-13)


@pytest.mark.parametrize("seed", range(40))
def test_a_two_sparse_network_has_the_values_of_its_graph_and_others_are_refused(seed):
    hold_network_against_graph(seed)


def hold_graph_against_network(seed):
    rng, workers = random.Random(seed), [Worker(name) for name in ("a", "n1", "n_2")]
    game = Game(workers, [Firm("f", random_valuation(rng, "synergy", workers, rng.choice([1, 0.5])), 2)])
    network = to_influence(game)
    found = re.search(r"multiplied by ([\d,]+)", network.description)
    factor = int(found[1].replace(",", "")) if found else 1
    again = loads(dumps(network))
    assert [team_value(again, team).firms[0].value for team in teams_of(game)] == pytest.approx(
        factor * values(game), rel=1e-12
    )
    assert sparsity(again)["f"] <= 2
    if all(weight == int(weight) for *_, weight in game.firms[0].valuation.edges):
        assert (network.firms[0].valuation.network.values == 1).all()
        assert (values(again) == values(game)).all()


@pytest.mark.parametrize("seed", range(25))
def test_a_graph_has_the_values_of_its_network_up_to_the_stated_factor(seed):
    hold_graph_against_network(seed)


def test_a_light_edge_is_scaled_only_when_no_self_loop_can_carry_it():
    game = example("shared-arc")
    assert values(to_influence(to_synergy(game))) == pytest.approx(values(game))
    light = Firm("f", Synergy([("a", "b", 0.25)]))
    assert to_influence(Game(None, [light])).notes[0].startswith("All values are multiplied by 4")
    with pytest.raises(InputError, match="multiply all values in the game by 4"):
        to_influence(Game(None, [light, Firm("g", Additive({"a": 1}))]))


def test_many_fractions_are_made_whole_so_that_the_network_is_not_sampled():
    game = to_influence(Game(None, [Firm("f", Synergy([(j, j + 1, 1.5) for j in range(1100)]))]))
    assert team_value(game, [1]).firms[0].value == 2 * 3


def test_a_sampled_network_gives_the_graph_of_its_samples_and_says_so():
    game = Game(["a", "b"], [Firm("f", Influence([("a", "u", 0.3), ("b", "u", 0.6)], samples=50))])
    graph = to_synergy(game)
    assert values(graph) == pytest.approx([team_value(game, team).firms[0].value for team in teams_of(game)])
    assert "50 sampled cascades" in graph.description


def two_firms(seed):
    if seed < 2:
        return [example("two-networks"), example("not-concave")][seed]
    games = (random_game(seed + 10_000 * k, CLASSES if seed % 3 else ["synergy"]) for k in itertools.count())
    return next(game for game in games if len(game.copies) == 2 and len(teams_of(game)) <= 32)


def hold_symmetrisation_against_the_lemma(seed):
    game = two_firms(seed)
    like, (first, second) = symmetrize(game), (values(game, entry) for _, entry in game.copies)
    assert len(like.firms) == 1
    most = max(first[-1], second[-1])
    if isinstance(like.firms[0].valuation, Influence) and most > 10:
        table = np.array([team_value(like, team).firms[0].value for team in teams_of(like)])
    else:
        table = values(like)
    bonus = table[1]
    assert bonus > 2 * most
    expected = np.column_stack([first + second, second + bonus, first + bonus, 0 * first + most + bonus])
    assert table == pytest.approx(expected.ravel(), rel=1e-13)
    assert (solve(like).status == "equilibrium") == Brute(game).has_equilibrium
    if all(entry.submodular for entry in valuation_properties(game)):
        assert valuation_properties(like)[0].submodular


@pytest.mark.parametrize("seed", range(20))
def test_symmetrising_gives_the_lemmas_values_and_keeps_the_verdict_and_submodularity(seed):
    hold_symmetrisation_against_the_lemma(seed)


def test_symmetrising_the_two_networks_gives_the_papers_three_sparse_game():
    assert (values(symmetrize(example("two-networks"))) == values(example("three-sparse"))).all()


def test_the_new_workers_take_names_that_are_free():
    game = Game(["x", "x'"], [Firm("f", Xor([(["x"], 1)]), 2)])
    assert list(symmetrize(game).index) == ["x", "x'", "x''", "y"]


@pytest.mark.parametrize(
    ("convert", "game", "error", "message"),
    [
        (symmetrize, example("studios"), InputError, "exactly two firms, but the game has 3"),
        (symmetrize, Game(range(15), [Firm("f", Weighted(cap=3), 2)]), TooLargeError, "more than 16,384"),
        (
            symmetrize,
            Game([Worker("a", 1, 1, 2)], [Firm("f", Weighted(cap=3), 2)]),
            InputError,
            "reservation",
        ),
        (to_synergy, example("studios"), InputError, "none has a synergy graph or an influence network"),
        (to_influence, Game(None, [Firm("f", Synergy([(1, 2, 1e9)]))]), TooLargeError, "1,000,000,000 nodes"),
    ],
)
def test_what_cannot_be_converted_is_refused_with_the_cause(convert, game, error, message):
    with pytest.raises(error, match=message):
        convert(game)


def test_bids_become_a_game_file_of_the_same_game(cli, tmp_path):
    bids, path = tmp_path / "auction.txt", tmp_path / "auction.json"
    bids.write_text("goods 2\nbids 3\ndummy 1\n0\t5.5\t0\t2\t#\n1\t4\t1\t2\t#\n2\t8\t0\t1\t#\n")
    assert cli("convert", bids, "-o", path).status == 0
    assert load(path) == load(bids) == loads(cli("convert", bids).out)


def test_a_refusal_names_the_node_and_leaves_the_output_alone(cli, examples, tmp_path):
    path = tmp_path / "graph.json"
    path.write_text("old")
    reply = cli("convert", examples / "three-sparse.json", "--to", "synergy", "-o", path)
    assert (reply.status, path.read_text()) == (2, "old")
    assert "all reach the node 'b13'" in reply.err
