"""`check` against the definitions, person by person."""

import itertools
import json
import random
from collections import Counter

import pytest
from brute import gross_value
from random_games import Pairs, random_game

from pspe import (
    Additive,
    Firm,
    Game,
    InputError,
    Outcome,
    Synergy,
    TooLargeError,
    Weighted,
    Worker,
    Xor,
    check,
    example,
    partition,
    solve,
)
from pspe.analysis import checking, effort
from pspe.run import OutOfTime


def random_outcome(game, rng):
    """Anyone anywhere, at salaries of the size of the values, some negative and some unequal."""
    unit = max(gross_value(game, f, {w.name: w.count for w in game.workers}) for f in game.firms) / 8 or 1
    teams, salaries = [Counter() for _ in game.copies], {}
    for worker in game.workers:
        for _ in range(worker.count):
            rng.choice([*teams, *teams, Counter()])[worker.name] += 1
        draws = [unit * rng.choice([-1, 0, 0, 0, 1, 1, 2, 2, 3]) for _ in range(worker.count)]
        salaries[worker.name] = draws if rng.random() < 0.5 else draws[0]
    return Outcome(teams, salaries)


class People:
    """An outcome with every person written out."""

    def __init__(self, game, outcome):
        self.game, self.firms = game, [game.firms[entry] for _, entry in game.copies]
        self.people, self.teams, self.known = [], [set() for _ in self.firms], {}
        for worker in game.workers:
            given = outcome.salaries[worker.name]
            places = [c for c, team in enumerate(outcome.teams) for _ in range(team.get(worker.name, 0))]
            for k in range(worker.count):
                if k < len(places):
                    self.teams[places[k]].add(len(self.people))
                self.people.append((worker, given[k] if isinstance(given, tuple) else given))
        self.everyone = set(range(len(self.people)))
        self.subsets = [
            set(s) for n in range(len(self.people) + 1) for s in itertools.combinations(self.everyone, n)
        ]

    def value(self, c, members):
        key = self.firms[c].name, tuple(sorted(self.people[p][0].name for p in members))
        if key not in self.known:
            self.known[key] = gross_value(self.game, self.firms[c], Counter(key[1]))
        return self.known[key]

    def profit(self, c, members):
        people = [self.people[p] for p in members]
        return self.value(c, members) - sum(x - w.preferences.get(self.firms[c].name, 0) for w, x in people)

    def gain(self, c, options):
        return max(self.profit(c, team) for team in options) - self.profit(c, self.teams[c])

    def alike(self, p, q):
        a, b = self.people[p][0], self.people[q][0]
        tastes = [(w.reservation_wage, [w.preferences.get(f.name, 0) for f in self.firms]) for w in (a, b)]
        return tastes[0] == tastes[1] and all(
            self.value(c, s | {p}) == pytest.approx(self.value(c, s | {q}), rel=1e-13, abs=0)
            for s in self.subsets
            if not s & {p, q}
            for c in range(len(self.firms))
        )


def hold_against_definitions(seed):
    game = random_game(seed, preferences=seed % 4 == 0)
    outcome = random_outcome(game, random.Random(seed))
    found, truth = check(game, outcome), People(game, outcome)
    names, small = [name for name, _ in game.copies], found.tolerance
    gains = [truth.gain(c, truth.subsets) for c in range(len(names))]
    assert {d.firm: d.gain for d in found.deviations} == pytest.approx(
        {name: gain for name, gain in zip(names, gains, strict=True) if gain > small}
    )
    assert found.epsilon == found.epsilon_bound == pytest.approx(max(gains), abs=small)
    for deviation in found.deviations:
        c = names.index(deviation.firm)
        named = [s for s in truth.subsets if Counter(truth.people[p][0].name for p in s) == deviation.workers]
        assert truth.gain(c, named) == pytest.approx(deviation.gain)

    def offenders(condition, key):
        return {offence[key] for offence in found.conditions[condition].offenders}

    def gainers(options):
        return {name for c, name in enumerate(names) if truth.gain(c, options(truth.teams[c])) > small}

    surplus = [x - worker.reservation_wage for worker, x in truth.people]
    paid_idle = {
        truth.people[p][0].name for p in truth.everyone.difference(*truth.teams) if surplus[p] > small
    }
    negative = {truth.people[p][0].name for p in truth.everyone if surplus[p] < -small}
    assert offenders("idle_unpaid", "worker") == paid_idle
    assert offenders("non_negative", "worker") == negative
    assert offenders("envy_free", "firm") == gainers(lambda _: truth.teams)
    assert offenders("marginal_bounds", "firm") == gainers(lambda own: [own ^ {p} for p in truth.everyone])
    losers = {name for c, name in enumerate(names) if any(surplus[p] < -small for p in truth.teams[c])}
    assert offenders("individually_rational", "firm") == losers | gainers(lambda _: [set()])
    assert found.conditions["fair"].holds != any(
        abs(truth.people[p][1] - truth.people[q][1]) > small and truth.alike(p, q)
        for p, q in itertools.combinations(truth.everyone, 2)
    )
    assert found.equilibrium == (max(gains) <= small and not paid_idle and not negative)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize("seed", range(100))
def test_gains_and_offenders_are_those_of_the_definitions(seed):
    hold_against_definitions(seed)


@pytest.mark.parametrize("seed", range(40))
def test_what_solve_reports_passes_with_the_properties_of_every_equilibrium(seed):
    game = random_game(seed, preferences=seed % 3 == 0)
    result = solve(game, objective=["max-revenue", "min-revenue"][seed % 2])
    if result.status == "no-equilibrium":
        with pytest.raises(InputError, match="salaries: are missing"):
            check(game, result)
        return
    found = check(game, result)
    assert (found.status, found.deviations, found.relative_epsilon) == ("equilibrium", (), 0)
    assert all(condition.holds for name, condition in found.conditions.items() if name != "fair")


@pytest.mark.parametrize(("excess", "stable"), [(0.9e-9, True), (1.1e-9, False)])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_stable_means_a_gain_within_a_billionth_of_the_welfare(scale, excess, stable):
    game = Game(["a"], [Firm("f", Additive({"a": scale}))])
    assert check(game, Outcome([["a"]], {"a": scale * (1 + excess)})).equilibrium == stable


def test_unequal_pay_within_a_firm_can_be_an_equilibrium_that_is_not_fair():
    game = Game([Worker("a", count=2)], [Firm("big", Additive({"a": 5})), Firm("small", Additive({"a": 1}))])
    found = check(game, Outcome([{"a": 2}, {}], {"a": [2, 4]}))
    assert found.equilibrium
    assert found.conditions["fair"].offenders == (
        {"worker": "a", "salary": 2, "other_worker": "a", "other_salary": 4},
    )


def test_a_deviation_keeps_the_firms_own_people_where_it_can():
    game = Game(["a", "b", "c"], [Firm("f", Weighted(cap=1))])
    assert check(game, Outcome([["b", "c"]], dict.fromkeys("abc", 0.5))).deviations[0].workers == {"b": 1}


def test_a_billion_people_are_checked_without_being_listed():
    game = Game([Worker("a", count=10**9)], [Firm("f", Weighted(cap=6 * 10**8), 2)])
    teams = [{"a": 5 * 10**8}] * 2
    assert check(game, Outcome(teams, {"a": 1})).equilibrium
    assert check(game, Outcome(teams, {"a": 0.5})).epsilon == 5 * 10**7


def test_a_class_of_ones_own_with_too_many_unequal_salaries_is_refused():
    game = Game([Worker("a", count=30)], [Firm("f", Pairs(1, {"a": 30}))])
    # Only the pair that costs 0 + 1 breaks even, against a loss of 435 - 15.
    assert check(game, Outcome([{"a": 30}], {"a": list(range(30))})).epsilon == 420
    counts = dict.fromkeys("abcd", 40)
    game = Game([Worker(name, count=40) for name in counts], [Firm("f", Pairs(1, counts))])
    with pytest.raises(TooLargeError, match="give each name one salary"):
        check(game, Outcome([counts], counts | {"a": list(range(40))}))


def test_without_a_demand_answer_a_simple_deviation_still_refutes_and_nothing_confirms(monkeypatch):
    def late(*_):
        raise OutOfTime

    monkeypatch.setattr(checking.Demands, "best", late)
    game = Game(["a"], [Firm("f", Additive({"a": 3}), 2)])
    assert check(game, Outcome([["a"], []], {"a": 3})).status == "undecided"
    found = check(game, Outcome([["a"], []], {"a": 1}))
    assert (found.status, found.epsilon, found.epsilon_bound) == ("not-equilibrium", 2, None)


def test_a_condition_that_is_too_much_work_is_not_claimed_and_the_verdict_stands(monkeypatch):
    monkeypatch.setattr(effort, "STEPS", 0)
    game = Game(None, [Firm("f", Synergy([("a", "b", 2)]), 2)])
    found = check(game, Outcome([["a"], ["b"]], {"a": 1, "b": 1}))
    assert found.equilibrium
    assert found.conditions["fair"].holds is None
    assert found.notes[-1].endswith("some may be missing under: fair.")


def test_bad_arguments_are_named():
    game = example("studios")
    with pytest.raises(InputError, match="outcome: must be an Outcome or a result with teams, not str"):
        check(game, "result.json")
    with pytest.raises(InputError, match="use prices"):
        check(game, partition(game))
    with pytest.raises(InputError, match="solver: must be one of"):
        check(game, solve(game), solver="none")


def test_an_unlisted_idle_worker_has_the_reservation_wage():
    game = Game(["a", Worker("b", reservation_wage=9)], [Firm("f", Xor([(["a"], 2), (["b"], 5)]))])
    assert check(game, Outcome([["a"]], {"a": 0})).equilibrium


def test_the_exit_status_is_the_verdict(cli, examples, tmp_path):
    game, path = examples / "studios.json", tmp_path / "result.json"
    cli("solve", game, "-o", path)
    reply = cli("check", game, path, "--json")
    assert (reply.status, reply.json["status"], reply.json["equilibrium"]) == (0, "equilibrium", True)
    reply = cli("check", game, path, "--json", "--time-limit", 0)
    assert (reply.status, reply.json["status"], reply.json["equilibrium"]) == (3, "undecided", False)
    document = json.loads(path.read_text())
    document["salaries"]["director"] = 0
    reply = cli("check", game, "-", "--json", stdin=json.dumps(document).encode())
    assert (reply.status, reply.json["status"]) == (1, "not-equilibrium")
    assert reply.json["epsilon"] == reply.json["deviations"][0]["gain"] > 0
    assert "director" in reply.json["deviations"][0]["workers"]
    path.write_text(json.dumps(document | {"salaries": None}))
    reply = cli("check", game, path)
    assert (reply.status, reply.out) == (2, "")
    assert f"{path}: salaries: are missing" in reply.err


def test_exact_checking_has_the_same_exit_statuses(cli, examples, tmp_path):
    game, path = examples / "studios.json", tmp_path / "result.json"
    cli("solve", game, "--exact", "-o", path)
    assert cli("check", game, path, "--exact").status == 0
    firms = [{"workers": firm["workers"]} for firm in json.loads(path.read_text())["firms"]]
    path.write_text(json.dumps({"firms": firms, "salaries": {"director": 0, "senior": 0, "junior": 0}}))
    assert cli("check", game, path, "--exact").status == 1
