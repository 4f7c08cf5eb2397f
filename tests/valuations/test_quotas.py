"""Limits on a firm, over every family and by every route, against the brute force."""

import itertools
import json
import random
from fractions import Fraction

import jsonschema
import numpy as np
import pytest
from brute import Brute, allowed, gross_value
from random_games import EVERY_KIND, Pairs, random_game, tangled_game, with_limits

import pspe
from pspe import Additive, Firm, Game, Limit, Outcome, Worker, Xor
from pspe.conformance import faults
from pspe.equilibrium import strategy
from pspe.equilibrium.market import Market
from pspe.equilibrium.seat_ilp import round_seats
from pspe.equilibrium.solving import begin
from pspe.run import Run
from pspe.valuations import limited, limited_sum
from pspe.valuations.oracle import dense

ABC = Additive({"a": 5, "b": 4, "c": 3})


def game_of(seed):
    if seed % 4 == 1:
        return with_limits(tangled_game(seed), seed)
    return random_game(seed, limits=True, preferences=seed % 3 == 0, most_firms=3)


def one_firm(limits, valuation=ABC, count=1):
    return Game(["a", "b", "c"], [Firm("club", valuation, count, limits)])


@pytest.fixture
def as_if_large(monkeypatch):
    """No list and no table, so that demand is an integer program."""
    monkeypatch.setattr(limited, "FEW_TEAMS", 0)
    monkeypatch.setattr(limited, "FEW_PARTS", 0)
    monkeypatch.setattr(limited, "small_enough", lambda counts, large=False: False)
    monkeypatch.setattr(limited_sum, "TABLE_CELLS", 0)


def signed_demand_is_right(game, queries):
    truth, rng = Brute(game), random.Random(0)
    oracle = Market(game, Run(), range(len(game.workers))).oracles[0]
    open_to = [allowed(game.firms[0], truth.named(team)) for team in truth.teams]
    for _ in range(queries):
        pay = truth.unit * np.array([rng.choice([0, 0.1, 0.3, -0.1, 3, rng.random()]) for _ in truth.names])
        profits = np.where(open_to, truth.values[0] - truth.matrix @ pay, -np.inf)
        found = oracle.signed_demand(pay, Run())
        own = profits[truth.teams.index(tuple(dense(found.team, len(pay))))]
        assert (own, found.bound) == pytest.approx((profits.max(),) * 2, abs=1e-9 * truth.unit)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_every_family_conforms_under_limits(kind):
    for seed in range(4):
        game = random_game(seed, [kind], most_firms=1, preferences=seed % 2, limits=True)
        truth = Brute(game)
        assert faults(game, Run(), lambda team, t=truth: t.value(t.firms[0], team), 2) == {}, seed
        signed_demand_is_right(game, 3)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_demand_is_right_without_lists_and_tables(kind, as_if_large):
    for seed in range(4, 7):
        signed_demand_is_right(random_game(seed, [kind], most_firms=1, limits=True), 3)


def test_sorting_and_the_knapsack_table_are_right():
    for seed in range(60):
        signed_demand_is_right(random_game(seed, ["additive"], most_firms=1, limits=True), 4)


@pytest.mark.parametrize("method", ["auto", "generate", "enumerate"])
def test_games_are_solved(method, solver):
    verdicts = set()
    for seed in range(14 if solver == "highs" else 2):
        Brute(game_of(seed)).verify(result := pspe.solve(game_of(seed), solver, method=method))
        verdicts.add(result.status)
    assert solver != "highs" or verdicts == {"equilibrium", "no-equilibrium"}


def test_seats_under_a_cap_on_amounts_are_bounded_and_rounded_by_one_lp(as_if_large, monkeypatch):
    rounded, verdicts = [], set()

    def watched(evidence):
        round_seats(evidence)
        rounded.append((evidence.best.bound, evidence.welfare))

    monkeypatch.setattr(strategy, "round_seats", watched)
    for seed in range(10):
        rng = random.Random(seed)
        workers = [Worker(j, reservation_wage=rng.choice([0, 0, seed % 3])) for j in "abcdef"]
        pay, firms = {worker.name: rng.choice([2, 3, 5, 7]) for worker in workers}, []
        for i in range(3):
            seats = [
                {"name": name, "count": 2, "values": {j: x + rng.randint(0, 3) for j, x in pay.items()}}
                for name in ("front", "back")
            ]
            cap = Limit(amounts=pay, min=rng.choice([0, 4]), max=rng.randint(6, 10))
            firms.append(Firm(f"f{i}", pspe.Assignment(seats), 1 + (seed % 4 == i == 0), [cap]))
        game = Game(workers, firms)
        Brute(game).verify(result := pspe.solve(game))
        verdicts.add(result.status)
        assert len(rounded) == seed + 1
        bound, welfare = rounded[-1]
        assert bound + 1e-6 >= result.relaxation and result.welfare >= welfare > 0
    assert verdicts == {"equilibrium", "no-equilibrium"}


def test_groups_that_cross_are_priced_by_one_lp():
    verdicts, names = set(), list("abcdef")
    for seed in range(12):
        rng, firms = random.Random(seed), []
        for i in range(3):
            mixed = rng.sample(names, 6)
            limits = [{"workers": order[k::3], "max": 1} for order in (names, mixed) for k in range(3)]
            values = Additive({name: rng.randint(3, 9) for name in names})
            firms.append(Firm(f"f{i}", values, 1, [*limits, {"min": rng.choice([0, 0, 3])}]))
        game = Game(names, firms)
        assert begin(game, Run()).seat_market is not None
        (truth := Brute(game)).verify(result := pspe.solve(game))
        assert result.salaries is None or result.payroll == pytest.approx(truth.payroll_range()[0])
        verdicts.add(result.status)
    assert len(verdicts) == 2


def test_exact_answers_are_certified():
    for seed in range(16):
        game = game_of(seed)
        if (result := pspe.solve(game, exact=True)).exact["certificate"] is None:
            assert "rational" in result.exact["unproved"][0] or "Pyomo" in result.exact["unproved"][0]
            continue
        Brute(game).verify(result)
        assert pspe.check_exact(game, json.loads(json.dumps(result.to_dict()))).valid


def test_a_certificate_is_for_its_own_limits():
    document = pspe.solve(one_firm([{"max": 2}]), exact=True).to_dict()
    for other in ([], [{"max": 2, "min": 2}], [{"max": 1}]):
        assert pspe.check_exact(one_firm(other), document).reasons


def test_the_other_questions_respect_limits():
    for seed in range(8):
        game, rng = game_of(seed), random.Random(seed)
        truth, close = Brute(game), {"abs": 1e-8 * Brute(game).unit}
        everybody = truth.named(truth.counts)
        worth = [gross_value(game, firm, everybody) for firm in game.firms]
        assert [firm.value for firm in pspe.team_value(game, everybody).firms] == pytest.approx(
            worth, **close
        )
        teams = [firm.workers for firm in pspe.partition(game).firms]
        salaries = {w.name: w.reservation_wage + truth.unit * rng.choice([0, 0.1, 0.3]) for w in game.workers}
        checked = pspe.check(game, Outcome(teams, salaries))
        assert checked.epsilon == pytest.approx(truth.gains(teams, salaries).max(), **close)
        played = pspe.play(game, {firm.name: salaries for firm in game.firms})
        firms = dict(zip((name for name, _ in game.copies), truth.firms, strict=True))
        assert all(
            allowed(firms[move.firm], move.workers) for move in checked.deviations + played.best_responses
        )
        for rounds in (1, 1000):
            simulated = pspe.simulate(game, step=truth.unit / 10, max_rounds=rounds)
            assert simulated.converged or rounds == 1
            assert all(allowed(firms[f.name], f.workers) for f in simulated.firms + played.firms)
        assert truth.has_equilibrium or not pspe.existence_cell(game).guaranteed
        assert pspe.solve_model(pspe.ilp_model(game, method="generate")).objective == pytest.approx(
            truth.welfare, **close
        )


def test_decimals_are_added_exactly():
    amounts = {"a": 0.1, "b": 0.2, "c": 0.3}
    assert pspe.solve(one_firm([Limit(amounts=amounts, max=0.3)])).welfare == 9
    assert pspe.solve(one_firm([Limit(amounts=amounts, min=0.3, max=0.3)])).welfare == 9
    assert (
        pspe.solve(one_firm([Limit(amounts=amounts, max=Fraction(3, 10) - Fraction(1, 10**20))])).welfare == 5
    )


@pytest.mark.parametrize(
    ("bounds", "welfare"), [({"max": 2 * 10**12}, 8), ({"min": 2 * 10**12 + 2, "max": 2.5e12}, 0)]
)
def test_a_team_within_a_solvers_tolerance_of_a_limit_is_not_allowed(bounds, welfare, as_if_large):
    amounts = {"a": 10**12, "b": 10**12 + 1, "c": 10**12 - 1}
    assert pspe.solve(one_firm([Limit(amounts=amounts, **bounds)]), method="generate").welfare == welfare


def test_a_class_without_a_formulation_is_tried_on_the_allowed_teams_or_refused(monkeypatch):
    monkeypatch.setattr(limited, "LISTED_TEAMS", 20_000)
    counts = {f"w{j}": 1 for j in range(40)}
    games = (Game(list(counts), [Firm("f", Pairs(7, counts), 1, [{"max": most}])]) for most in (3, 9))
    assert pspe.solve(next(games)).welfare == 7
    with pytest.raises(pspe.TooLargeError, match="formulate method, or tighten"):
        pspe.solve(next(games))


@pytest.mark.parametrize(
    "limits",
    [
        [{"min": 4}],
        [{"max": 0}],
        [{"workers": [], "min": 1}],
        [{"workers": ["a", "b"], "min": 2}, {"workers": ["b", "c"], "min": 2}, {"max": 2}],
        [{"amounts": {"a": 3, "b": 5, "c": 7}, "min": 9, "max": 9}],
    ],
)
def test_a_firm_that_cannot_operate_is_reported(limits):
    result = pspe.solve(one_firm(limits))
    assert (result.status, result.welfare) == ("equilibrium", 0)
    assert [note for note in result.notes if "cannot operate" in note and note.endswith("club.")]
    assert not pspe.solve(one_firm([{"min": 3}])).notes


def test_a_given_team_that_breaks_a_limit_is_named():
    game, outcome = one_firm([{"max": 2}]), Outcome([["a", "b", "c"]], dict.fromkeys("abc", 0))
    words = "the team of club breaks its limits[0], as 3 is above the maximum of 2"
    checked, priced = pspe.check(game, outcome), pspe.prices(game, outcome)
    assert (checked.status, checked.welfare, priced.status) == ("not-equilibrium", 9, "no-equilibrium")
    assert words in checked.summary()[0]
    assert words in priced.notes[0]
    assert pspe.check_exact(game, priced.to_dict() | {"salaries": outcome.salaries}).reasons
    with pytest.raises(pspe.InputError, match="breaks its limits"):
        pspe.lp_model(game, outcome)


def test_tied_workers_go_where_there_is_room_and_offers_bind():
    game = one_firm([{"max": 1}], count=2)
    played = pspe.play(game, {"club": {"a": 1, "b": 1, "c": 1}})
    assert [(firm.workers, firm.profit) for firm in played.firms] == [({"a": 1}, 3), ({"b": 1}, 3)]
    assert played.idle == {"c": 1}


def test_side_constraints_cannot_pad_a_bid_past_a_limit():
    game = one_firm([{"max": 2}], Xor([(["a", "b"], 9), (["a"], 2)]))
    for method in ("enumerate", "generate"):
        model = pspe.ilp_model(game, method=method)
        model.supply["c"] = model.hired["club", "c"] == 1
        assert pspe.solve_model(model).objective == pytest.approx(2)


def test_theory_is_cited_only_where_limits_keep_it():
    many = [Worker(name, count=30) for name in "abcdefgh"]
    values = Additive({w.name: j + 1 for j, w in enumerate(many)})
    for limits, kept in [
        ([{"max": 40}, {"workers": list("abc"), "max": 9}, {"workers": list("ab"), "max": 4}], True),
        ([{"workers": list("ab"), "max": 1}, {"workers": list("bc"), "max": 1}], False),
        ([{"min": 2}], False),
    ]:
        assert pspe.analyze(Game(many, [Firm("f", values, 3, limits)])).existence.guaranteed == kept
    pairs = Game([Worker("w", count=3)], [Firm("f", pspe.Homogeneous(cap=2), 2, [{"min": 2}])])
    analysis = pspe.analyze(pairs)
    assert (analysis.status, analysis.existence.guaranteed, analysis.weighted) == (
        "no-equilibrium",
        False,
        False,
    )
    with pytest.raises(pspe.InputError, match="has no limits"):
        pspe.almost_balanced(pairs)


def test_symmetrising_folds_limits_in():
    graph = pspe.Synergy([(a, b, 1) for a, b in itertools.combinations("abc", 2)])
    game = Game(None, [Firm("f", graph, 2, [{"min": 2}])])
    assert pspe.exists(game).status == pspe.exists(pspe.symmetrize(game)).status == "no-equilibrium"
    assert pspe.to_influence(game).firms[0].limits == game.firms[0].limits


def test_limits_are_saved_as_the_schema_says():
    limits = [
        {"max": 0},
        {"workers": [], "min": 0},
        {"amounts": {"a": "1/3", "b": 0.1}, "min": 0.1, "max": 2},
    ]
    document = json.loads(pspe.dumps(one_firm(limits)))
    jsonschema.validate(document, pspe.game_schema())
    assert document["firms"][0]["limits"] == limits
    assert pspe.game_from_dict(document) == one_firm(limits)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"limits": [{"workers": ["z"], "max": 1}]},
            r"firms\[0\].limits\[0\].workers: there is no worker 'z'",
        ),
        ({"limits": [{"amounts": {"z": 0}, "max": 1}]}, r"limits\[0\].amounts: there is no worker 'z'"),
        ({"limits": [{"min": 3, "max": 2}]}, r"limits\[0\].min: the minimum 3 is above the maximum 2"),
        ({"limits": [{"workers": ["a"]}]}, "needs a max, a min or both"),
        ({"limits": [{"workers": ["a", "a"], "max": 1}]}, "has 'a' twice"),
        ({"limits": [{"workers": ["a"], "amounts": {"a": 1}, "max": 1}]}, "both workers and amounts"),
        ({"limits": [{"amounts": {"a": -1}, "max": 1}]}, "amounts.a: must not be negative"),
        ({"limits": {"max": 1}}, "limits: must be a list"),
        ({"salary_cap": 9}, r"firms\[0\].salary_cap: a cap on payroll depends on the salaries.*amounts"),
        ({"budget": 9}, "budget: a cap on payroll"),
        ({"limits": [{"max_payroll": 9}]}, r"limits\[0\].max_payroll: a cap on payroll"),
        ({"limits": [{"amounts": "salaries", "max": 9}]}, r"limits\[0\].amounts: a cap on payroll"),
        ({"valuation": {"type": "additive", "values": {}, "Wage Bill": 9}}, "Wage Bill: a cap on payroll"),
    ],
)
def test_bad_limits_are_refused(keys, message):
    firm = {"name": "club", "valuation": {"type": "additive", "values": {"a": 1}}} | keys
    with pytest.raises(pspe.InputError, match=message):
        pspe.game_from_dict({"workers": ["a"], "firms": [firm]})
