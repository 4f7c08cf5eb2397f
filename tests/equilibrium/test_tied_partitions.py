"""The lowest and the highest payroll hold over all optimal partitions."""

import json
import random
from dataclasses import replace

import pytest
from brute import Brute, gross_value
from random_games import random_game

import pspe
from pspe import Additive, Firm, Game, Worker
from pspe.equilibrium import tied_partitions

TIE = Game(
    [Worker("a", reservation_wage=5), "b"],
    [Firm("f", Additive({"a": 5, "b": 5})), Firm("g", Additive({"b": 5}))],
)


def tied_game(seed):
    """Wages and preferences that make up for just what a worker alone is worth, so that partitions often tie."""
    rng, game = random.Random(seed), random_game(seed, scale=1)
    workers = []
    for worker in game.workers:
        alone = {firm.name: round(gross_value(game, firm, {worker.name: 1}), 3) for firm in game.firms}
        wage = rng.choice([0, 1, *alone.values()])
        level = rng.choice([wage, wage + 1])
        likes = {firm: round(level - value, 3) for firm, value in alone.items() if rng.random() < 0.5}
        workers.append(replace(worker, reservation_wage=wage, preferences=likes))
    return Game(workers, game.firms)


def gross_range(truth):
    """The least and the most that the firms produce in an optimal partition, by a table over who is left."""
    states = {tuple(truth.counts): {(0.0, 0.0)}}
    for firm, values in zip(truth.firms, truth.values, strict=True):
        after = {}
        for team, value in zip(truth.teams, values, strict=True):
            gross = gross_value(truth.game, firm, truth.named(team))
            for left, pairs in states.items():
                if min(rest := tuple(a - b for a, b in zip(left, team, strict=True))) >= 0:
                    after.setdefault(rest, set()).update((net + value, made + gross) for net, made in pairs)
        states = {
            rest: {p for p in pairs if p[0] > top - 1e-9}
            for rest, pairs in after.items()
            for top in [max(pairs)[0]]
        }
    made = [made for pairs in states.values() for net, made in pairs if net > truth.welfare - 1e-9]
    return min(made), max(made)


def check_payrolls(seeds, **options):
    ties = 0
    for seed in seeds:
        truth = Brute(game := tied_game(seed))
        if not truth.has_equilibrium:
            continue
        (least, most), (low, high) = gross_range(truth), truth.payroll_range()
        ties += most - least > 1e-6
        revenue = truth.welfare - high, truth.welfare - low
        payroll = least - revenue[1], most - revenue[0]
        for objective, expected in zip(("max-revenue", "min-revenue"), payroll, strict=True):
            truth.verify(result := pspe.solve(game, objective=objective, **options))
            assert result.payroll == pytest.approx(expected, abs=1e-6), seed
        found = pspe.ranges(game, **options)
        assert found.complete
        assert (*found.payroll, *found.revenue) == pytest.approx((*payroll, *revenue), abs=1e-6), seed
    return ties


@pytest.mark.parametrize("method", ["auto", "generate", "enumerate"])
def test_payrolls_agree_with_brute_force(method):
    assert check_payrolls(range(len(method), 40, 4), method=method) > 1


def test_perturbing_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr(tied_partitions.Ties, "_by_listing", lambda *_: False)
    assert check_payrolls(range(8)) > 1


@pytest.mark.parametrize("exact", [False, True])
def test_a_worker_worth_just_the_reservation_wage(exact, solver):
    for objective, payroll in (("max-revenue", 5), ("min-revenue", 10)):
        result = pspe.solve(TIE, solver, objective, exact=exact)
        assert (result.payroll, result.complete) == (payroll, True)
        if exact:
            checked = pspe.check_exact(TIE, json.loads(json.dumps(result.to_dict())))
            assert not checked.reasons and "no part of the certificate" in str(checked)
    assert pspe.ranges(TIE, solver).to_dict()["payroll"] == [5, 10]
    assert pspe.revenue_range(TIE, solver) == (0, 0)


def test_one_type_of_worker():
    firms = [Firm("f", pspe.Homogeneous(values=[0, 9, 15]))]
    for count, payrolls in ((1, [6, 9]), (2, [6, 12])):
        game = Game([Worker("w", count=count, reservation_wage=6)], firms)
        assert [
            pspe.solve(game, objective=goal).payroll for goal in ("max-revenue", "min-revenue")
        ] == payrolls


def test_too_many_ties_to_list(solver):
    workers = [Worker(f"w{j}", reservation_wage=j + 0.37, preferences={"g": 1}) for j in range(1, 41)]
    firms = [
        Firm(name, Additive({f"w{j}": j + 0.37 - less for j in range(1, 41)}))
        for name, less in (("f", 0), ("g", 1))
    ]
    game = Game([*workers, "star"], [*firms, Firm("h", Additive({"star": 100}))])
    found = pspe.ranges(game, solver)
    assert found.complete and found.payroll == pytest.approx((0, 100 + 820 + 40 * 0.37))


def test_ties_that_there_is_no_time_for_are_marked(monkeypatch):
    def late(*_):
        raise tied_partitions.OutOfTime

    monkeypatch.setattr(tied_partitions.Ties, "_by_listing", late)
    for exact in (False, True):
        results = [pspe.solve(TIE, objective=goal, exact=exact) for goal in ("max-revenue", "min-revenue")]
        assert [result.status for result in results] == ["equilibrium"] * 2
        assert [result.complete for result in results] == [results[0].payroll == 5, results[1].payroll == 10]
        assert not all(result.complete for result in results)
    found = pspe.ranges(TIE)
    assert (found.unproved_totals, found.complete) == (("payroll",), False)
