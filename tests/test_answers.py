"""What all results share: records, copies, and their display in a notebook."""

import copy
import json
import pickle
import random
import re
import threading
from dataclasses import asdict, dataclass, replace

import pytest

import pspe
from pspe.answer import Table
from pspe.game import game_of
from pspe.reports.files import content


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


COPIES = copy.copy, copy.deepcopy, replace, lambda answer: pickle.loads(pickle.dumps(answer))
GAMES = [
    pspe.example("studios"),
    pspe.example("gap-synergy-unlike"),
    pspe.loads("bidder,items,bid\nAda,p,5\nAda,q,4\nBo,p+q,8\nCy,q,4\n"),
    pspe.loads("bidder,items,cost\nAda,p,5\nBo,p+q,12\nCy,q,4\n"),
]


def every_answer(game):
    solved = pspe.solve(game)
    yield solved
    yield pspe.check(game, pspe.Outcome(solved.outcome.teams, dict.fromkeys(game.index, 1)))
    yield pspe.whatif(game, {f"firms.{game.firms[0].name}.count": 2})
    for question in (pspe.exists, pspe.partition, pspe.relax, pspe.ranges, pspe.payments, pspe.report):
        yield question(game)
    yield pspe.stabilize(game)
    yield (proved := pspe.solve(game, exact=True))
    yield pspe.check_exact(game, proved.to_dict())
    if not game.is_tender:
        yield from (pspe.simulate(game), pspe.analyze(game))
        yield pspe.team_value(game, [game.workers[0].name])
        yield pspe.play(game, {game.firms[0].name: {game.workers[0].name: 1}})


def test_every_public_result_survives_copying_and_pickling():
    answers = [answer for game in GAMES for answer in every_answer(game)]
    assert all(game_of(answer) in GAMES for answer in answers)
    answers += [
        pspe.batch(GAMES[:1], jobs=1),
        pspe.experiment("D1", instances=2, jobs=1),
        pspe.search_gap("weighted", steps=5),
    ]
    public = [getattr(pspe, name) for name in pspe.__all__]
    classes = {each for each in public if isinstance(each, type) and issubclass(each, pspe.Answer)}
    assert classes - {type(answer) for answer in answers} == {pspe.Answer}
    for answer in answers:
        forms = [content(answer, form) for form in ("txt", "json", "html")]
        for make in COPIES:
            other = make(answer)
            assert other == answer
            assert [content(other, form) for form in ("txt", "json", "html")] == forms


def test_the_game_is_no_field_of_a_result():
    result = pspe.solve(GAMES[2])
    assert json.loads(json.dumps(asdict(result)))["welfare"] == 9
    assert "Game" not in repr(result)


@pytest.mark.parametrize("ask", [pspe.solve, pspe.report])
def test_a_game_that_cannot_be_pickled_is_left_out_of_the_pickle_alone(ask):
    class Locked:
        def __init__(self):
            self.lock = threading.Lock()

        def __call__(self, team):
            return len(team)

    answer = ask(game := pspe.Game(["a"], [pspe.Firm("f", Locked(), 2)]))
    assert game_of(copy.deepcopy(answer)) is game
    unpickled = pickle.loads(pickle.dumps(answer))
    assert game_of(unpickled) is None
    assert (str(unpickled), unpickled.to_dict()) == (str(answer), answer.to_dict())


def test_a_scenario_does_not_carry_its_game():
    answer = pspe.whatif(GAMES[2], {"firms.Ada.count": 2})
    (scenario,) = answer.scenarios
    assert game_of(scenario.result) is None and game_of(scenario.ranges) is None
    assert scenario.result.summary()[0].startswith("Winners: ")


def test_a_user_can_derive_an_answer():
    @dataclass
    class Count(pspe.Answer):
        count: int
        notes: tuple = ()

        def summary(self):
            return [f"There are {self.count} firms."]

        def tables(self):
            return [Table("Counts", ("firm",), [(self.count,)])]

        def _document(self):
            return {"count": self.count}

    assert Count(2).to_dict()["count"] == 2 and Count(2).records() == [{"firm": 2}]
    assert "There are 2 firms." in content(Count(2), "html")
