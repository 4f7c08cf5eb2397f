"""The two-step game, and the value of a team."""

import json
import math
import random
from collections import Counter

import numpy as np
import pytest
from brute import Brute, gross_value
from random_games import random_game

from pspe import (
    Additive,
    Firm,
    Game,
    Influence,
    InputError,
    Outcome,
    Worker,
    example,
    play,
    solve,
    team_value,
)


def hold_play_against_brute_force(seed):
    rng, game = random.Random(seed), random_game(seed, scale=1, preferences=seed % 3 == 0)
    truth, names = Brute(game), [name for name, _ in game.copies]
    offers = {
        name: {w.name: rng.randint(-1, 4) for w in game.workers if rng.random() < 0.7} for name in names
    }

    def utility(c, worker):
        return offers[names[c]].get(worker.name, -math.inf) + worker.preferences.get(truth.firms[c].name, 0)

    teams = [{} for _ in names]
    for worker in game.workers:
        c = max(range(len(names)), key=lambda c: utility(c, worker))
        if utility(c, worker) >= worker.reservation_wage:
            teams[c][worker.name] = worker.count
    found = play(game, offers)
    assert [firm.workers for firm in found.firms] == teams
    for c, (firm, response) in enumerate(zip(found.firms, found.best_responses, strict=True)):
        paid = sum(offers[names[c]][name] * n for name, n in teams[c].items())
        assert firm.profit == pytest.approx(gross_value(game, truth.firms[c], teams[c]) - paid)
        rivals = [d for d in range(len(names)) if d != c]
        prices = [max([0, *(utility(d, w) - w.reservation_wage for d in rivals)]) for w in game.workers]
        best = (truth.values[c] - truth.matrix @ prices).max()
        assert (response.profit, response.gain) == pytest.approx((best, best - firm.profit), abs=1e-9)
        cost = sum(response.offers[name] * n for name, n in response.workers.items())
        assert gross_value(game, truth.firms[c], response.workers) - cost == pytest.approx(best, abs=1e-9)
    assert (found.status == "equilibrium") == all(response.gain == 0 for response in found.best_responses)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize("seed", range(50))
def test_choices_profits_and_best_responses_are_those_of_the_definitions(seed):
    hold_play_against_brute_force(seed)


@pytest.mark.parametrize(
    "name", ["studios", "suppliers", "spectrum-auction", "synergy-triangle", "shared-arc"]
)
def test_an_equilibrium_is_subgame_perfect_when_all_offer_its_salaries_and_ties_follow_its_teams(name):
    game = example(name)
    result = solve(game)
    found = play(game, {firm.name: result.salaries for firm in game.firms}, ties=result)
    assert found.status == "equilibrium"
    assert [firm.workers for firm in found.firms] == [firm.workers for firm in result.firms]
    assert [firm.profit for firm in found.firms] == pytest.approx([firm.profit for firm in result.firms])


def test_a_firm_that_outbids_by_more_than_it_must_has_a_better_response():
    game = Game(["a"], [Firm("high", Additive({"a": 5})), Firm("low", Additive({"a": 2}))])
    response = play(game, {"high": {"a": 4}, "low": {"a": 2}}).best_responses[0]
    assert (response.workers, response.offers, response.gain) == ({"a": 1}, {"a": 2}, 2)


def test_ties_are_exact_and_follow_the_given_teams_only_among_the_best_offers():
    worker = Worker("a", count=4, preferences={"g": 0.2})
    game = Game([worker], [Firm(name, Additive({"a": 1})) for name in "fgh"])
    offers = {"f": {"a": 0.3}, "g": {"a": 0.1}, "h": {"a": 0.25}}
    assert [firm.workers for firm in play(game, offers).firms] == [{"a": 4}, {}, {}]
    ties = Outcome([{}, {"a": 1}, {"a": 2}])
    assert [firm.workers for firm in play(game, offers, ties=ties).firms] == [{"a": 3}, {"a": 1}, {}]


@pytest.mark.parametrize(
    ("offers", "message"),
    [
        ({"majr": {}}, "offers: there is no firm 'majr'; did you mean 'major'"),
        ({"major": {"seniour": 1}}, "offers.major: there is no worker 'seniour'"),
        ({"major": {"senior": math.nan}}, "offers.major.senior: must be a number"),
        ({"indie": {}, "indie#2": {}}, "'indie#2' already has the offers of 'indie'"),
        ([[1, 2, 3]], "offers: must map each firm's name"),
    ],
)
def test_bad_offers_are_named(offers, message):
    with pytest.raises(InputError, match=message):
        play(example("studios"), offers)


def test_play_reads_a_table_and_says_when_time_ran_out(cli, examples, tmp_path):
    game, path = examples / "two-firms-unit-pay.json", tmp_path / "offers.csv"
    path.write_text("firm,w1,w3\nnorth,9,\nsouth,8,20\n")
    reply = cli("play", game, path, "--json")
    assert (reply.status, reply.json["salaries"]) == (0, {"w1": 9, "w3": 20})
    assert [response["gain"] for response in reply.json["best_responses"]] == [5, 20]
    reply = cli("play", game, path, "--json", "--time-limit", 0)
    assert (reply.status, reply.json["status"], reply.json["best_responses"]) == (
        3,
        "undecided",
        [None, None],
    )
    path.write_text("firm,w1\nwest,1\n")
    assert f"{path}: offers: there is no firm 'west'" in cli("play", game, path).err


@pytest.mark.parametrize("seed", range(30))
def test_a_team_has_the_value_of_the_definition(seed):
    rng, game = random.Random(seed), random_game(seed, preferences=seed % 3 == 0)
    team = +Counter({worker.name: rng.randint(0, worker.count) for worker in game.workers})
    found = team_value(game, list(team.elements()))
    assert [f.value for f in found.firms] == pytest.approx([gross_value(game, f, team) for f in game.firms])
    assert all(firm.standard_error is None for firm in found.firms)


def test_a_sampled_value_is_that_of_solve_and_has_the_binomial_error():
    network = Influence([("a", f"n{k}", 0.5) for k in range(16)], samples=2500)
    game = Game(["a"], [Firm("f", network)])
    (found,) = team_value(game, ["a"]).firms
    assert found.value == solve(game).welfare
    assert found.standard_error == pytest.approx(math.sqrt(16 / 4 / 2500), rel=0.1)
    assert abs(found.value - 9) < 4 * found.standard_error


def test_value_picks_a_firm_and_refuses_what_the_game_lacks(cli, examples):
    game = examples / "studios.json"
    reply = cli("value", game, "junior", "junior", "--firm", "indie#2", "--json")
    assert [(firm["name"], firm["value"]) for firm in reply.json["firms"]] == [("indie", 90)]
    for arguments, message in [
        (["director", "director"], "has 2 of 'director', but the game has 1"),
        (["directer"], "did you mean 'director'"),
        (["junior", "--firm", "minor"], "there is no firm 'minor'"),
    ]:
        reply = cli("value", game, *arguments)
        assert reply.status == 2
        assert message in reply.err


def test_a_matrix_of_offers_is_in_the_order_of_the_game(cli, examples, tmp_path):
    game, matrix = example("studios"), [[70, None, 1], [60, 50, 2], [0, 55, 1]]
    named = {
        "major": {"director": 70, "junior": 1},
        "indie#1": {"director": 60, "senior": 50, "junior": 2},
        "indie#2": {"director": 0, "senior": 55, "junior": 1},
    }
    assert play(game, matrix) == play(game, named)
    assert play(game, np.eye(3)).firms[1].workers == {"senior": 3}
    path = tmp_path / "offers.json"
    path.write_text(json.dumps({"offers": matrix}))
    assert cli("play", examples / "studios.json", path, "--json").json == play(game, named).to_dict()
    path.write_text(json.dumps(matrix))
    assert 'write a matrix as {"offers"' in cli("play", examples / "studios.json", path).err
