"""Balance, unit pay and revenue, against every partition and every team weight."""

import itertools
import math
import random

import pytest
from brute import Brute
from random_games import random_valuation

from pspe import (
    Firm,
    Game,
    Homogeneous,
    InputError,
    Weighted,
    Worker,
    almost_balanced,
    example,
    heuristic_pay,
    partition,
    revenue_range,
    solve,
    unit_pay_interval,
)


def like_firms(seed):
    """Strictly rising values, so that everyone works; a third of them not concave."""
    rng = random.Random(seed)
    step = rng.choice([1, 1, 1, 2])
    workers = [Worker(f"w{j}", step * rng.randint(1, 6), rng.randint(1, 2)) for j in range(rng.randint(1, 3))]
    steps = [rng.uniform(0.1, 1) for _ in range(sum(w.weight * w.count for w in workers) + 1)]
    values = list(itertools.accumulate(steps if seed % 3 == 0 else sorted(steps, reverse=True), initial=0))
    return Game(workers, [Firm("f", Weighted(values=values), rng.randint(1, 4))]), values


def all_loads(game):
    loads = {(0,) * len(game.copies)}
    for weight in [worker.weight for worker in game.workers for _ in range(worker.count)]:
        loads = {tuple(sorted((*t[:c], t[c] + weight, *t[c + 1 :]))) for t in loads for c in range(len(t))}
    return loads


def hold_heuristic_against_the_paper(seed):
    game, v = like_firms(seed)
    options = all_loads(game)
    assert almost_balanced(game) == any(max(loads) - min(loads) <= 1 for loads in options)
    loads = max(options, key=lambda loads: sum(v[w] for w in loads))
    low, high, q = min(loads), max(loads), sum(loads) // len(loads)
    pay = (v[high] - v[low]) / (high - low) if high > low else v[q + 1] - v[q]
    teams = itertools.product(*(range(0, w.weight * w.count + 1, w.weight) for w in game.workers))
    best, least = max(v[sum(t)] - pay * sum(t) for t in teams), min(v[w] - pay * w for w in loads)
    h = 0 if best - least < 1e-9 else (best - least) / least if least > 1e-9 else math.inf
    for found in (heuristic_pay(game), heuristic_pay(game, partition=solve(game))):
        expected = high - low, pay, best - least, h, v[q] - pay * q, v[q]
        assert tuple(vars(found).values()) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_balance_and_the_heuristic_follow_the_papers_formulas(seed):
    hold_heuristic_against_the_paper(seed)


def hold_ranges_against_brute_force(seed):
    rng = random.Random(seed)
    workers = [Worker(f"w{j}", rng.randint(1, 6), rng.randint(1, 2)) for j in range(rng.randint(1, 4))]
    kind, scale = rng.choice(["weighted", "concave"]), rng.choice([1e-6, 1, 1e9])
    firms = [Firm(f"f{i}", random_valuation(rng, kind, workers, scale), rng.randint(1, 2)) for i in range(2)]
    game, result = Game(workers, firms), solve(Game(workers, firms))
    truth, weights = Brute(game), {worker.name: worker.weight for worker in workers}
    low, high = 0, 0 if result.idle else math.inf
    for firm, values in zip(result.firms, truth.values, strict=True):
        own = sum(weights[name] * n for name, n in firm.workers.items())
        for value, load in zip(values, truth.matrix @ list(weights.values()), strict=True):
            if load > own:
                low = max(low, (value - firm.value) / (load - own))
            elif load < own:
                high = min(high, (value - firm.value) / (load - own))
    close = {"abs": 1e-8 * truth.unit}
    expected = pytest.approx((low, high), **close) if low <= high + 1e-12 * truth.unit else None
    revenues = None
    if truth.has_equilibrium:
        ends = [(truth.welfare - payroll) / len(game.copies) for payroll in truth.payroll_range()[::-1]]
        revenues = pytest.approx(ends, **close)
    for known in (None, result, partition(game)):
        assert unit_pay_interval(game, partition=known) == expected
        assert revenue_range(game, partition=known) == revenues


@pytest.mark.parametrize("seed", range(25))
def test_the_ranges_of_unit_pay_and_revenue_are_those_over_all_teams(seed):
    hold_ranges_against_brute_force(seed)


def test_workers_who_add_nothing_still_count_in_the_weight_gap():
    game = Game([Worker("a", 3, 10**9)], [Firm("f", Weighted(cap=3), 3)])
    found = heuristic_pay(game, partition=solve(game))
    assert (found.weight_gap, found.unit_pay, found.instability, found.baseline_revenue) == (3, 0, 0, 3)


@pytest.mark.parametrize(
    ("weights", "balanced"),
    [([2, 2, 2], False), ([1, 1, 1], True), ([0.5, 0.5, 0.5], True), ([0.5, 1.5], False), ([0, 0], True)],
)
def test_balance_is_within_one_whole_weight_or_one_smallest_fraction(weights, balanced):
    workers = [Worker(j, weight) for j, weight in enumerate(weights)]
    assert almost_balanced(Game(workers, [Firm("f", Weighted(exponent=0.5), 2)])) == balanced
    assert almost_balanced(Game(workers, [Firm("f", Homogeneous(exponent=0.5), 2)]))


@pytest.mark.parametrize(
    ("valuation", "pay"),
    [(Weighted(exponent=0.5), 0.5e-10), (Weighted(cap=2 * 10**20), 1), (Weighted(values=[0, 1]), 0)],
)
def test_the_marginal_unit_pay_of_very_heavy_teams_is_not_lost_in_rounding(valuation, pay):
    found = heuristic_pay(Game([Worker("a", 10**20, 2)], [Firm("f", valuation, 2)]))
    assert (found.unit_pay, found.instability) == pytest.approx((pay, 0), rel=1e-12, abs=0)


def test_an_unproved_partition_is_not_relied_on():
    game = example("three-firms-sqrt")
    hurried = partition(game, time_limit=0)
    assert not hurried.optimal
    assert heuristic_pay(game, partition=hurried) == heuristic_pay(game)


def test_questions_without_meaning_are_refused_by_name():
    with pytest.raises(InputError, match="firms: must all be weighted"):
        almost_balanced(example("synergy-figure"))
    with pytest.raises(InputError, match="firms: must all have the same values"):
        heuristic_pay(example("studios"))
    with pytest.raises(InputError, match="reservation_wage"):
        unit_pay_interval(Game([Worker("a", reservation_wage=1)], [Firm("f", Weighted(cap=1))]))


def test_no_time_raises_rather_than_answers_none():
    for question in (unit_pay_interval, revenue_range, heuristic_pay):
        with pytest.raises(TimeoutError):
            question(example("three-firms-sqrt"), time_limit=0)
