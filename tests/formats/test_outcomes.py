"""Outcomes and offers."""

import json
import re

import pytest

import pspe
from pspe.errors import InputError
from pspe.formats import load, load_offers, load_outcome, outcome_from_dict
from pspe.game import Outcome


@pytest.mark.parametrize("command", [["solve"], ["solve", "--exact"], ["partition"]], ids=" ".join)
@pytest.mark.parametrize("name", ["studios.json", "four-firms-gap.json"])
def test_a_saved_result_is_an_outcome(command, name, examples, cli, write):
    reply = cli(*command, examples / name, "--json")
    outcome = load_outcome(write(reply.out))
    outcome.validate(load(examples / name))
    assert list(outcome.teams) == [firm["workers"] for firm in reply.json["firms"]]
    assert outcome.salaries == reply.json.get("salaries")


def test_a_result_of_prices_is_an_outcome(examples, cli, write):
    teams = write(cli("partition", examples / "studios.json", "--json").out, "teams.json")
    reply = cli("prices", examples / "studios.json", teams, "--json")
    assert load_outcome(write(reply.out)).salaries == reply.json["salaries"]


def test_an_outcome_may_be_written_by_hand_and_have_other_keys(write):
    text = """{"FIRMS": [{"Workers": ["a", "a", 7], "game": 1}, {"name": "g", "workers": {"b": "1.0", "c": 0}}],
        "Salaries": {"a": [1, "2.5"], "7": -1}, "later": {"tiny": 1e-300, "salaries": "47/46"}}"""
    expected = Outcome([{"a": 2, "7": 1}, ["b"]], {"a": (1, 2.5), "7": -1}, [None, "g"])
    assert load_outcome(write(text)) == expected


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"salaries": {}}, "firms: is required"),
        ({"firms": [], "salary": {}}, "unknown key 'salary'; did you mean 'salaries'?"),
        ({"firms": [{"name": "f"}]}, "firms[0].workers: is required"),
        ({"firms": [{"workers": {"a": -0.5}}]}, "firms[0].workers.a: must not be negative"),
        ({"firms": [], "salaries": {"a": None}}, "salaries.a: must be a number, not null"),
        ({"firms": [], "version": 2}, "version: is 2"),
    ],
)
def test_a_bad_outcome_is_refused_with_the_place(document, message):
    with pytest.raises(InputError, match=re.escape(message)):
        outcome_from_dict(document)


@pytest.mark.parametrize("question", ["check", "prices"])
def test_part_of_a_worker_is_refused_with_the_place_unless_it_is_divisible(question, cli, write):
    def game(**terms):
        return pspe.Game([pspe.Worker("a", **terms)], [pspe.Firm("f", pspe.Additive({"a": 4}))])

    document = {"firms": [{"workers": {"a": 0.5}}], "salaries": {"a": 4}}
    ask, message = getattr(pspe, question), "firms[0].workers.a: must be a whole number"
    assert ask(game(count=0.5, divisible=True), outcome_from_dict(document)).status == "equilibrium"
    with pytest.raises(InputError, match=re.escape(message)):
        ask(game(), outcome_from_dict(document))
    reply = cli(question, write(pspe.dumps(game()), "game.json"), write(json.dumps(document), "deal.json"))
    assert reply.status == 2 and "deal.json" in reply.err and message in reply.err


def test_offers_come_from_json_or_a_table_in_which_an_empty_cell_is_no_offer(samples, write):
    offers = {"Müller": {"José": 1.5, "ada": 2}}
    assert load_offers(write(samples["offers"].text)) == offers
    assert load_offers(write(samples["offers-csv"].text)) == offers | {"b": {"ada": 3}}


def test_a_null_offer_is_no_offer(write):
    offers = load_offers(write('{"offers": {"major": {"director": 70, "senior": null}}}'))
    assert offers == {"major": {"director": 70}}
