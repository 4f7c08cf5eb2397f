"""Production functions agree with their formulas, the brute force, and marginal products worked out by hand."""

import copy
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from brute import Brute, production_value
from random_games import COUNTED, random_game, random_nest

import pspe
from pspe import Firm, Game, Production, Worker
from pspe.conformance import faults
from pspe.equilibrium import strategy
from pspe.run import Run
from pspe.valuations import Roster, family_of
from pspe.valuations.production import neighbourhood
from pspe.valuations.production import oracle as production
from pspe.valuations.rationals import Irrational

A, B = {"share": 0.5, "worker": "a"}, {"share": 0.5, "worker": "b"}
EXTREMES = (1e-9, 0.01, 0.3, 0.9, 2, 50, 1e12)


def oracle_of(valuation, **counts):
    return family_of(valuation).oracle(Roster([Worker(j, count=n) for j, n in counts.items()]), Run())


def ces(elasticity, *inputs, **more):
    return Production(form="ces", elasticity=elasticity, inputs=inputs, **more)


@pytest.fixture
def searched(monkeypatch):
    """Small games take the ways of large ones."""
    monkeypatch.setattr(production, "TABLED", 0)
    monkeypatch.setattr(production, "OUTLINED", 0)


@pytest.mark.parametrize(
    "valuation",
    [
        *(ces(sigma, A, B) for sigma in (*EXTREMES, 1 - 1e-13, 1 + 1e-13)),
        *(ces(sigma, A, B, {"share": 1, "fixed": 1e18}, returns=0.8) for sigma in (1.2, 3, 1e9)),
        ces(1 + 1e-9, A, {"share": 0.5, "fixed": 7}),
        ces(0.5, A, {"share": 0, "worker": "b"}),
        ces(0.5, A, {"share": 1, "fixed": 0}),
        ces(2, A, A, B, {"share": 1, "fixed": 0}),
        ces(0.5, {"share": 1, "fixed": 3}, {"share": 2, "form": "ces", "elasticity": 2, "inputs": [A, B]}),
        Production(form="leontief", inputs=[A, B, {"share": 2, "fixed": 9}], scale=1e-40),
    ],
)
def test_values_keep_their_digits(valuation):
    oracle = oracle_of(valuation, a=10**8, b=10**8)
    for a, b in [(0, 0), (1, 0), (0, 3), (1, 1), (2, 7), (10**8, 1), (10**8 - 1, 10**8)]:
        team = tuple((j, n) for j, n in enumerate((a, b)) if n)
        assert math.isclose(oracle.value(team), production_value(valuation, {"a": a, "b": b}), rel_tol=1e-13)


def test_whole_values_come_out_whole():
    root = oracle_of(Production(form="cobb-douglas", inputs=[A, B], scale=3), a=10**6, b=10**6)
    least = oracle_of(Production(form="leontief", inputs=[A, B]), a=10**6, b=10**6)
    for n in range(1, 300):
        assert (root.value(((0, n * n), (1, 49))), least.value(((0, n), (1, n + 5)))) == (21 * n, 2 * n)


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_best_team_and_all_near_it(seed, monkeypatch):
    rng = random.Random(seed)
    valuation = Production(**random_nest(rng, "abc", 2, EXTREMES), returns=rng.choice([0.5, 0.8, 1]))
    tabled = oracle_of(valuation, a=30, b=24, c=17)
    monkeypatch.setattr(production, "TABLED", 0)
    oracle, top = oracle_of(valuation, a=30, b=24, c=17), tabled.ceiling()
    salaries = np.array([rng.uniform(0, top / 40) for _ in "abc"])
    best, found = tabled.demand(salaries, Run()).bound, oracle.demand(salaries, Run())
    assert found.bound == oracle.profit(found.team, salaries) == pytest.approx(best, abs=1e-12 * top)
    assert oracle.demand(salaries, Run(time_limit=0)).bound >= best - 1e-12 * top
    near = [set(each.near(salaries, best - top / 99, 10**5, Run())) for each in (oracle, tabled)]
    assert near[0] == near[1]


def test_demand_stays_exact_as_salaries_drift_out_of_a_neighbourhood(monkeypatch):
    answered = Counter()
    monkeypatch.setattr(neighbourhood, "MOST_RADIUS", 4)
    for seed in range(20):
        rng = random.Random(seed)
        valuation = Production(**random_nest(rng, "abc", 2, EXTREMES), returns=rng.choice([0.5, 0.8, 1]))
        tabled = oracle_of(valuation, a=30, b=24, c=17)
        with monkeypatch.context() as patch:
            patch.setattr(production, "TABLED", 0)
            oracle, top = oracle_of(valuation, a=30, b=24, c=17), tabled.ceiling()
        salaries = np.array([rng.uniform(top / 200, top / 60) for _ in "abc"])
        oracle.demand(salaries, Run())
        for _ in range(60 if getattr(oracle, "_around", None) else 0):
            pay = salaries * [math.exp(rng.gauss(0, 0.3)) for _ in "abc"]
            answered[(teams := oracle._around[0].best(pay[oracle.used])) is not None] += 1
            if teams is not None:
                best = tabled.demand(pay, Run()).bound
                assert oracle.profit(oracle.team(teams[0]), pay) == pytest.approx(best, abs=1e-12 * top), seed
    assert min(answered[True], answered[False]) > 100


def test_small_games_agree_with_the_brute_force():
    verdicts = Counter()
    for seed in range(40):
        kinds = ["production"] * 8 + [*COUNTED] * (seed % 2)
        game = random_game(seed, kinds, preferences=seed % 3 == 0, limits=seed % 5 == 0)
        Brute(game).verify(result := pspe.solve(game))
        verdicts[result.status] += 1
    assert verdicts["equilibrium"] and verdicts["no-equilibrium"]


@pytest.mark.parametrize("seed", range(6))
def test_the_ways_of_large_games_agree_with_the_brute_force(seed, searched):
    kinds = ["production"] * 3 + ["xor"] * (seed % 2)
    game = random_game(seed, kinds, preferences=seed % 3 == 0, limits=seed > 2, most_firms=2)
    truth = Brute(game)
    truth.verify(pspe.solve(game))
    assert faults(game, Run(), None, 1) == {}


def plants(firms, types, people, **wages):
    """Firms with one elasticity and one degree of returns, for which marginal products have a closed form."""
    rng, names = random.Random(0), [f"w{j}" for j in range(types)]
    shares = [[{"share": rng.randint(5, 15) / 10 / types, "worker": j} for j in names] for _ in range(firms)]
    return Game(
        [Worker(j, count=people // types, **(wages if j == "w0" else {})) for j in names],
        [Firm(f"f{i}", ces(0.7, *inputs, returns=0.7, scale=100)) for i, inputs in enumerate(shares)],
    )


def marginal_product(valuation, team, worker):
    rho, shares = 1 - 1 / valuation.elasticity, {each.worker: each.share for each in valuation.inputs}
    total, r = sum(share * team[j] ** rho for j, share in shares.items()), valuation.returns
    return valuation.scale * r * total ** (r / rho - 1) * shares[worker] * team[worker] ** (rho - 1)


@pytest.mark.parametrize(("types", "wages"), [(4, {}), (16, {}), (4, {"wage_floor": 1.5})])
def test_salaries_in_a_large_market_are_marginal_products(types, wages):
    game = plants(4, types, 400_000, **wages)
    result = pspe.solve(game)
    assert result.status == "equilibrium" and result.complete
    assert set(result.idle) == ({"w0"} if wages else set())
    for firm, found in zip(game.firms, result.firms, strict=True):
        for worker, salary in result.salaries.items():
            assert salary == pytest.approx(marginal_product(firm.valuation, found.workers, worker), rel=5e-4)


def test_a_large_market_takes_limits_and_other_families():
    game = plants(3, 3, 300_000)
    limits = [pspe.Limit(max=20_000)], [pspe.Limit(workers=["w0"], min=60_000)], []
    firms = [replace(firm, limits=own) for firm, own in zip(game.firms, limits, strict=True)]
    result = pspe.solve(Game(game.workers, [*firms, Firm("informal", pspe.Additive({"w1": 1.5}))]))
    capped, bound, free, informal = (firm.workers for firm in result.firms)
    assert result.status == "equilibrium" and result.salaries["w1"] == pytest.approx(1.5)
    assert sum(capped.values()) == 20_000 and bound["w0"] >= 60_000 and informal["w1"]
    assert marginal_product(firms[2].valuation, free, "w1") == pytest.approx(1.5, rel=1e-4)


def test_a_search_that_is_ended_says_so_and_keeps_true_bounds(monkeypatch):
    game = plants(3, 3, 3000)
    best = pspe.partition(game).welfare
    monkeypatch.setattr(strategy, "PATIENCE", -1)
    result = pspe.solve(game)
    assert result.status == "undecided" and result.welfare <= best <= result.welfare_bound
    assert "with a time limit" in result.notes[-1]
    assert pspe.partition(game, time_limit=600).welfare == best


def douglas(*inputs, **more):
    return Production(form="cobb-douglas", inputs=inputs, **more)


SQUARES = [{"share": 1, "form": "cobb-douglas", "inputs": [{"share": 2, "worker": j}]} for j in "ab"]


@pytest.mark.parametrize(
    ("valuation", "concave"),
    [
        (douglas(A, B, {"share": 3, "fixed": 2}), True),
        (douglas(A, B, A), False),
        (douglas(A, B, A, returns=0.6), True),
        (douglas({"share": 0.2, "worker": "a"}, {"share": 0.3, "worker": "b"}, returns=2), True),
        (ces(2, A, B, returns=1.01), False),
        (ces(2, *SQUARES, returns=0.5), True),
        (ces(3, *SQUARES, returns=0.1), False),
    ],
)
def test_increasing_returns_are_refused_only_in_large_games(valuation, concave):
    small = Game([Worker(j, count=4) for j in "ab"], [Firm("f", valuation, 2)])
    Brute(small).verify(pspe.solve(small))
    if concave:
        assert oracle_of(valuation, a=5000, b=5000).speed.fine_grained
    else:
        with pytest.raises(pspe.TooLargeError, match=r"^firms\[0\].valuation: has increasing returns"):
            pspe.solve(Game([Worker(j, count=5000) for j in "ab"], small.firms))


@pytest.mark.parametrize(
    ("valuation", "worth"),
    [
        (ces(0.5, A, B), Fraction(12, 5)),
        (douglas(A, B, returns=2), 6),
        (ces(2, A, A, scale=0.1), Fraction(1, 5)),
        (Production(form="leontief", inputs=[{"share": 3, "worker": "a"}, B]), Fraction(2, 3)),
        (douglas(A, B), None),
        (ces(3, A, B), None),
    ],
)
def test_rational_values(valuation, worth):
    values = family_of(valuation, "here").rational(Roster([Worker(j, count=3) for j in "ab"]), Run())
    if worth is None:
        with pytest.raises(Irrational, match=r"^here needs .* which is irrational"):
            values.value(((0, 2), (1, 3)))
    else:
        assert values.value(((0, 2), (1, 3))) == worth


def nested(depth):
    return {"form": "leontief", "inputs": [A if depth == 1 else {"share": 1, **nested(depth - 1)}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"elasticity": 1}, "elasticity: ces is not defined at 1; .* cobb-douglas"),
        ({"elasticity": 0}, "elasticity: .* leontief"),
        ({"elasticity": None}, "elasticity: is required"),
        ({"form": "leontief"}, "elasticity: goes only with the form ces"),
        ({"returns": 0}, "returns: must be above 0"),
        ({"returns": None}, "returns: must be a number"),
        ({"inputs": []}, "inputs: a nest needs"),
        ({"inputs": [{**A, "share": 0}]}, "inputs: at least one input needs a share"),
        ({"inputs": [{**A, "share": -1}]}, r"inputs\[0\].share: must not be negative"),
        ({"inputs": [{"worker": "a"}]}, r"inputs\[0\].share: is required"),
        ({"inputs": [{**A, "fixed": 2}]}, r"inputs\[0\]: needs exactly one of worker, fixed, form"),
        ({"inputs": [{**A, "inputs": [A]}]}, r"inputs\[0\].inputs: belongs to a nest"),
        (
            {"inputs": [A, {"share": 1, "form": "leontief", "inputs": [B]}]},
            r"inputs\[1\].inputs\[0\].worker: ",
        ),
        ({"inputs": [{"share": 1, **nested(12)}]}, ".*at most 12 deep"),
        ({"inputs": [A, A, A], "elasticity": 1.0001}, "its values must be of a size .* add up to 1"),
    ],
)
def test_errors_name_the_place_and_the_cause(keys, message):
    valuation = {"type": "production", "form": "ces", "elasticity": 2, "inputs": [A], **keys}
    with pytest.raises(pspe.InputError, match=rf"^firms\[0\].valuation(\.|: ){message}"):
        pspe.solve(pspe.game_from_dict({"workers": ["a"], "firms": [{"name": "f", "valuation": valuation}]}))


def test_the_deepest_nest_is_saved_and_its_inputs_are_not_shared_with_the_caller():
    given = nested(12)
    game = Game(["a"], [Firm("f", valuation := Production(**given))])
    kept, given["inputs"][0]["share"] = copy.deepcopy(valuation), 5
    assert pspe.loads(pspe.dumps(game)).firms[0].valuation == kept == replace(valuation, scale=1)
