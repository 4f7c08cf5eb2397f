"""The description of an auction: its rules, reserves, files and flags."""

from dataclasses import replace

import jsonschema
import pytest

import pspe
from pspe import Auction, Bid, Firm, Game, InputError, Worker, Xor

FIRMS = [Firm("north", Xor([Bid(["a"], 5), Bid(["a", "b"], 8)])), Firm("south", Xor([Bid(["b"], 4)]))]


def test_rules_and_reserves_survive_a_file():
    rules = {"reverse": True, "cover": "exactly", "max_winners": 1}
    game = Game([Worker("a", reserve=0), "b"], FIRMS, auction=rules)
    document = pspe.game_to_dict(game)
    jsonschema.validate(document, pspe.game_schema())
    assert (document["auction"], document["workers"]) == (rules, [{"name": "a", "reserve": 0}, "b"])
    assert pspe.game_from_dict(document) == game != replace(game, auction=None)
    assert replace(game, description="again").auction == Auction(True, "exactly", 1)


def test_a_plain_sale_is_the_game_without_an_auction():
    game, sale = Game(["a", "b"], FIRMS), Game(["a", "b"], FIRMS, auction=Auction())
    assert (sale, hash(sale)) == (game, hash(game))
    assert [pspe.loads(pspe.dumps(each)).auction for each in (game, sale)] == [None, Auction()]
    others = Game(["a"], [Firm("north", pspe.Additive({"a": 1}))], auction={})
    assert pspe.loads(pspe.dumps(others)).auction == Auction()


@pytest.mark.parametrize("exact", [False, True])
def test_a_reserve_in_a_sale_is_a_reservation_wage(exact):
    games = (Game([Worker("a", **{key: 6}), "b"], FIRMS) for key in ("reserve", "reservation_wage"))
    first, second = (pspe.solve(game, exact=exact) for game in games)
    assert first.to_dict() == second.to_dict()
    assert (first.welfare, first.salaries["a"]) == (4, 6)


@pytest.mark.parametrize(
    ("worker", "rules", "message"),
    [
        ({}, {"cover": "exactly"}, "auction.cover: is for tenders"),
        ({}, {"max_winners": 0}, "auction.max_winners"),
        ({}, {"revers": True}, "did you mean 'reverse'"),
        ({}, "tender", "must be an Auction"),
        ({"wage_floor": 1}, {"reverse": True}, "no meaning in a tender"),
        ({"reserve": 1, "reservation_wage": 2}, None, "means the same"),
    ],
)
def test_rules_that_make_no_sense_are_refused(worker, rules, message):
    with pytest.raises(InputError, match=message):
        Game([Worker("a", **worker), "b"], FIRMS, auction=rules)


def test_flags_set_the_rules_and_a_tender_is_never_maximised(cli, tmp_path):
    pspe.save(Game(["a", "b"], FIRMS, auction={"max_winners": 2}), path := tmp_path / "game.json")
    converted = cli("convert", path, "--reverse", "--cover", "exactly").json
    assert converted["auction"] == {"reverse": True, "cover": "exactly", "max_winners": 2}
    for command in (["simulate"], ["analyze"], ["value", "a"]):
        reply = cli(command[0], path, *command[1:], "--reverse")
        assert (reply.status, "this is a tender" in reply.err) == (2, True), command
    for command in (["stabilize"], ["solve", "--exact"]):
        assert cli(*command, path, "--reverse", "--json").json["cost"] == 8, command
