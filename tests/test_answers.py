"""What all results share: records, and their display in a notebook."""

import json
import random
import re

import pytest

import pspe


def auction(bidders):
    firms = [pspe.Firm(f"b{i}", pspe.Xor([(["<lot>"], i + 1)])) for i in range(bidders)]
    return pspe.solve(pspe.Game(["<lot>"], firms))


def test_a_notebook_shows_the_winner_among_many_losers_and_names_as_text():
    page = auction(200)._repr_html_()
    assert "<td><bdi>b199</bdi></td><td><bdi>&lt;lot&gt;</bdi></td>" in page
    assert "and 199 more" in page
    assert "<lot>" not in page


def test_a_notebook_cuts_a_large_team_short():
    game = pspe.Game([f"w{j}" for j in range(100)], [pspe.Firm("f", pspe.Homogeneous(exponent=0.5))])
    assert re.search(r"w39 and 60 more", pspe.partition(game)._repr_html_())


def test_hires_are_tidy_and_give_what_the_firm_itself_pays():
    workers = [pspe.Worker("ada", count=2, reservation_wage=3, preferences={"f": 1})]
    game = pspe.Game(workers, [pspe.Firm("f", pspe.Additive({"ada": 5}))])
    assert pspe.solve(game).records("hires") == [{"firm": "f", "worker": "ada", "count": 2, "pay": 2}]
    assert pspe.partition(game).records("hires")[0]["pay"] is None


def test_an_unknown_table_is_refused_with_the_known_ones():
    with pytest.raises(KeyError, match="firms, salaries, hires"):
        auction(2).records("teams")


@pytest.mark.parametrize("ask", [pspe.exists, pspe.partition, pspe.relax, pspe.analyze, pspe.ranges])
def test_every_document_says_whether_it_is_complete(ask):
    game = pspe.example("four-firms-gap")
    assert [ask(game, time_limit=limit).to_dict()["complete"] for limit in (None, 0)] == [True, False]


@pytest.mark.parametrize("seed", range(28))
def test_rounding_is_never_reported_for_zero(seed):
    rng, names = random.Random(seed), list("abcd")

    def tenths():
        return round(rng.uniform(0, 30), 1)

    def valuation():
        values, bids = {w: tenths() for w in names}, [(rng.sample(names, 2), tenths()) for _ in range(3)]
        kinds = pspe.UnitDemand(values), pspe.Xor(bids), pspe.Or(bids), pspe.BudgetAdditive(values, tenths())
        return kinds[seed % 4]

    likes = seed % 3 == 0
    workers = [
        pspe.Worker(w, 1, rng.randint(1, 2), likes * tenths() / 10, {"f0": likes * tenths() / 10})
        for w in names
    ]
    game = pspe.Game(workers, [pspe.Firm(f"f{i}", valuation(), rng.randint(1, 2)) for i in range(3)])
    for question in (pspe.solve, pspe.relax, pspe.ranges, pspe.payments):
        answer = question(game)
        assert not re.search(r"\de-1\d", json.dumps(answer.to_dict()) + answer._repr_html_())
