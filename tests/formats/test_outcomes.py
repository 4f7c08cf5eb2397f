"""Outcomes and offers."""

import re

import pytest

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
        ({"firms": [{"workers": {"a": 0.5}}]}, "firms[0].workers.a: must be a whole number"),
        ({"firms": [], "salaries": {"a": None}}, "salaries.a: must be a number, not null"),
        ({"firms": [], "version": 2}, "version: is 2"),
    ],
)
def test_a_bad_outcome_is_refused_with_the_place(document, message):
    with pytest.raises(InputError, match=re.escape(message)):
        outcome_from_dict(document)


def test_offers_come_from_json_or_a_table_in_which_an_empty_cell_is_no_offer(samples, write):
    offers = {"Müller": {"José": 1.5, "ada": 2}}
    assert load_offers(write(samples["offers"].text)) == offers
    assert load_offers(write(samples["offers-csv"].text)) == offers | {"b": {"ada": 3}}


def test_a_null_offer_is_no_offer(write):
    offers = load_offers(write('{"offers": {"major": {"director": 70, "senior": null}}}'))
    assert offers == {"major": {"director": 70}}
