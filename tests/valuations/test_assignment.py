"""Firms with seats, one by one and as a market, against the brute force and against scipy's matching."""

import json
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from brute import Brute, gross_value
from random_games import CLASSES, random_game

import pspe
from pspe import Assignment, Firm, Game, Limit, Position, Worker
from pspe.conformance import faults
from pspe.equilibrium import relaxation, salary_lp, strategy
from pspe.equilibrium.market import Market
from pspe.run import Run
from pspe.valuations.assignment.seat_market import SeatMarket

SEATED = ("assignment", "assignment", "assignment", "additive", "unit-demand")


def league(seed, kinds=SEATED, **options):
    """A small game with squad limits on nested groups, which may cut across the positions or have minima."""
    game, rng = (
        random_game(seed, kinds, preferences=seed % 3 == 0, **options),
        random.Random(f"league {seed}"),
    )
    minima, firms = seed % 2, []
    for firm in game.firms:
        names = rng.sample(list(game.index), len(game.index))
        cut, end = sorted(rng.randint(1, len(names)) for _ in range(2))
        groups = rng.sample([names, names[:cut], names[cut:end], names[:end], names[end:]], rng.randint(0, 3))
        lows = [rng.choice([0, 1, 2]) * minima for _ in groups]
        limits = [
            Limit(workers=group, min=low, max=low + rng.choice([0, 1, 1, 1, 2, 3]))
            for group, low in zip(groups, lows, strict=True)
            if group
        ]
        firms.append(replace(firm, limits=limits))
    return Game(game.workers, firms)


@pytest.fixture
def no_generation(monkeypatch):
    for module in (relaxation, salary_lp):
        monkeypatch.setattr(module, "generate", lambda *_: pytest.fail("teams were generated"))


def test_a_firm_under_limits_conforms():
    for seed in range(16):
        game = league(seed, ["assignment"], most_firms=1)
        truth = Brute(game)
        assert faults(game, Run(), lambda team, t=truth: t.value(t.firms[0], team), 3) == {}, seed


def check_market(game, solver="highs"):
    truth, rng = Brute(game), random.Random(0)
    truth.verify(result := pspe.solve(game, solver))
    for firm, entry in zip(result.firms, truth.firms, strict=True):
        assert (firm.positions is None) != isinstance(entry.valuation, Assignment)
        if firm.positions is not None:
            seats = [(position, firm.positions[position.name]) for position in entry.valuation.positions]
            assert all(sum(people.values()) <= position.count for position, people in seats)
            assert sum((Counter(people) for _, people in seats), Counter()) <= Counter(firm.workers)
            worth = sum(position.values[j] * n for position, people in seats for j, n in people.items())
            assert worth == pytest.approx(firm.value)
    if truth.has_equilibrium:
        close = {"abs": 1e-8 * truth.unit}
        mixed = np.array([rng.randint(-2, 2) for _ in truth.names])
        for objective, costs in (
            ("max-revenue", truth.counts),
            ("min-revenue", -truth.counts),
            (dict(zip(truth.names, mixed.tolist(), strict=True)), mixed),
        ):
            truth.verify(result := pspe.solve(game, solver, objective))
            cost = costs @ (np.array(list(result.salaries.values())) - truth.wages)
            assert cost == pytest.approx(truth.optimum(costs, 0, equilibrium=True), **close)
        ends = pspe.ranges(game, solver).salaries
        for name, wage, one in zip(truth.names, truth.wages, np.eye(len(truth.names)), strict=True):
            expected = [wage + sign * truth.optimum(sign * one, 0, equilibrium=True) for sign in (1, -1)]
            assert ends[name] == pytest.approx(expected, **close)
    return truth.has_equilibrium


def test_a_market_of_seats_needs_no_generation_of_teams(no_generation):
    assert all(check_market(random_game(seed, SEATED, preferences=seed % 2)) for seed in range(12))


def test_leagues_agree_with_the_brute_force(solver):
    for seed in range(len(solver), 40, 9):
        check_market(league(seed), solver)


def crossed(copies=2):
    """Each of the two groups has a keeper and a forward, so the allowed pairs are complements."""
    positions = [Position("keeper", 1, {"a": 3, "b": 3}), Position("forward", 1, {"c": 3, "d": 3})]
    limits = [Limit(workers=["a", "c"], max=1), Limit(workers=["b", "d"], max=1)]
    return Firm("crossed", Assignment(positions), copies, limits)


def gapped(seed):
    """Clubs that need two or three of few people, which often leaves no equilibrium."""
    rng, names = random.Random(seed), "abcd"
    firms = [crossed(rng.randint(1, 2))]
    for i in range(2):
        seats = [Position(f"p{p}", 1, {j: rng.randint(2, 6) for j in rng.sample(names, 2)}) for p in range(2)]
        firms.append(Firm(f"f{i}", Assignment(seats), rng.randint(1, 2), [Limit(min=rng.randint(2, 3))]))
    return Game([Worker(j, count=rng.choice([1, 1, 2])) for j in names], firms)


def test_the_integer_program_over_seats_proves_the_optimum(monkeypatch, no_generation):
    monkeypatch.setattr(strategy, "small_enough", lambda _: False)
    monkeypatch.setattr(strategy, "round_fractions", lambda _: pytest.fail("a later step was needed"))
    verdicts = set()
    for seed in range(12):
        Brute(game := gapped(seed)).verify(result := pspe.solve(game))
        verdicts.add(result.status)
    assert verdicts == {"equilibrium", "no-equilibrium"}


@pytest.mark.parametrize("method", ["auto", "generate", "enumerate"])
def test_mixed_with_other_families(method):
    for seed in range(len(method), 20, 4):
        game = random_game(seed, [*CLASSES, *["assignment"] * 9], preferences=seed % 3 == 0, limits=seed > 11)
        Brute(game).verify(pspe.solve(game, method=method))


def test_generation_takes_no_shortcut(monkeypatch):
    monkeypatch.setattr(SeatMarket, "of", lambda *_: pytest.fail("the shortcut was taken"))
    Brute(game := gapped(0)).verify(pspe.solve(game, method="generate"))


def test_certificates():
    for seed, objective in enumerate(["max-revenue", "min-revenue", "midpoint", "any"] * 2):
        game = gapped(seed) if seed % 3 == 0 else league(seed, scale=1)
        Brute(game).verify(result := pspe.solve(game, objective=objective, exact=True))
        assert pspe.check_exact(game, json.loads(json.dumps(result.to_dict()))).complete, seed
        assert not pspe.check_exact(game, result.to_dict()).reasons, seed


def substitutes(game):
    """Whether the firm is submodular, and has no lone best way to split any three more people in two."""
    people = [worker.name for worker in game.workers for _ in range(worker.count)]
    teams = [frozenset(c) for n in range(len(people) + 1) for c in combinations(range(len(people)), n)]
    v = {team: gross_value(game, game.firms[0], Counter(people[j] for j in team)) for team in teams}
    for team in teams:
        rest = set(range(len(people))) - team
        if any(
            v[team | {a, b}] + v[team] > v[team | {a}] + v[team | {b}] + 1e-9
            for a, b in combinations(rest, 2)
        ):
            return False
        for three in map(set, combinations(rest, 3)):
            _, second, first = sorted(v[team | {j}] + v[team | (three - {j})] for j in three)
            if first > second + 1e-9:
                return False
    return True


def test_gross_substitutes_are_claimed_only_where_they_hold():
    games = [league(2 * seed, ["assignment"], most_firms=1, scale=1) for seed in range(60)]
    games = [game for game in games if sum(worker.count for worker in game.workers) <= 6]
    seen = {
        (Market(game, Run()).oracles[0].gross.traits.gross_substitutes, substitutes(game))
        for game in [*games, Game(list("abcd"), [crossed()])]
    }
    assert {(True, True), (False, False)} <= seen and (True, False) not in seen


def test_values_and_welfare_agree_with_scipy():
    matching = pytest.importorskip("scipy.optimize").linear_sum_assignment
    rng, names, seats = np.random.default_rng(0), [f"w{j}" for j in range(90)], [2, 7, 6, 4]
    values = rng.uniform(0, 50, (5, 4, 90)) * (rng.random((5, 4, 90)) < 0.7) + rng.uniform(0, 50, 90)
    firms = [
        Firm(
            f"f{i}",
            Assignment(
                Position(f"p{p}", n, dict(zip(names, own[p], strict=True))) for p, n in enumerate(seats)
            ),
        )
        for i, own in enumerate(values)
    ]

    def best(table):
        return table[matching(table, maximize=True)].sum()

    game, tables = Game(names, firms), np.repeat(values, seats, axis=1)
    market = Market(game, Run())
    for size in (1, 10, 19, 40, 90):
        team = rng.permutation(90)[:size]
        worth = market.oracles[0].value(market.team({names[j]: 1 for j in team}))
        assert worth == pytest.approx(best(tables[0][:, team]), rel=1e-12)
    everything = np.vstack(tables)
    result = pspe.solve(game, objective="min-revenue")
    assert result.welfare == pytest.approx(best(everything), rel=1e-12)
    # The highest salary is what the worker adds to the whole market.
    added = [best(everything) - best(np.delete(everything, j, axis=1)) for j in range(90)]
    assert list(result.salaries.values()) == pytest.approx(added, abs=1e-9)


def test_crowds_move_at_once():
    n = 10**8
    workers = [Worker("nurse", count=3 * n + 1), Worker("doctor", count=n)]
    wards = [Position("care", n, {"nurse": 4, "doctor": 5}), Position("surgery", n // 4, {"doctor": 9})]
    game = Game(workers, [Firm("clinic", Assignment(wards), 3)])
    for exact in (False, True):
        result = pspe.solve(game, exact=exact)
        assert result.complete and result.welfare == 9 * 0.75 * n + 5 * 0.25 * n + 4 * 2.75 * n
        assert result.salaries == {"nurse": 0, "doctor": 1}


def test_the_league_example_says_who_sits_where(cli, examples):
    game, report = pspe.load(examples / "league.json"), cli("solve", examples / "league.json").out
    assert "Jo, Kai" in report
    firms = cli("solve", examples / "league.json", "--json").json["firms"]
    assert firms[0]["positions"]["forward"] == {"Jo": 1, "Kai": 1}
    assert pspe.game_from_dict(pspe.game_to_dict(game)) == game
    assert "positions" not in pspe.solve(pspe.example("studios")).firms[0].to_dict()


def test_positions_as_mappings_and_the_guarantee():
    club = Assignment(
        [{"name": "goal", "values": {"a": 2}}, {"name": "field", "count": 2, "values": {"a": 3}}]
    )
    assert club == Assignment([Position("goal", values={"a": 2}), Position("field", 2, {"a": 3})])
    game = Game([f"w{j}" for j in range(30)] + ["a"], [Firm("club", club, 2, [{"max": 2}])])
    assert pspe.analyze(game).to_dict()["existence"]["guaranteed"]


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([{"name": "p", "values": {"anna": 1}}], r"positions\[0\].values: there is no worker 'anna'"),
        ([{"name": "p", "values": {"ann": -1}}], r"positions\[0\].values.ann: must not be negative"),
        ([{"name": "p", "count": 1.5, "values": {}}], r"positions\[0\].count: must be a whole number"),
        ([{"name": "p", "seats": 2, "values": {}}], r"positions\[0\]: unknown key 'seats'"),
        ([{"name": "p"}], r"positions\[0\].values: is required"),
        (
            [{"name": "p", "values": {}}] * 2,
            r"positions\[1\].name: 'p' is already the name of positions\[0\]",
        ),
    ],
)
def test_bad_positions_are_refused_with_their_place(positions, message):
    firm = {"name": "f", "valuation": {"type": "assignment", "positions": positions}}
    with pytest.raises(pspe.InputError, match=r"firms\[0\].valuation." + message):
        pspe.game_from_dict({"workers": ["ann"], "firms": [firm]})
