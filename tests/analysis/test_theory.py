"""Each result of the paper as a property of random games, against the solver without its shortcuts."""

import itertools
import math
import random

import numpy as np
import pytest
from brute import Brute, gross_value
from random_games import random_game, random_valuation

from pspe import (
    Firm,
    Game,
    Homogeneous,
    Outcome,
    Weighted,
    Worker,
    almost_balanced,
    check,
    example,
    existence_cell,
    heuristic_pay,
    partition,
    revenue_range,
    solve,
    to_influence,
    unit_pay_interval,
)

SEEDS = range(12)


def concave(rng, length):
    steps = sorted((rng.randint(0, 6) for _ in range(length)), reverse=True)
    return list(itertools.accumulate(steps, initial=0))


def weighted_workers(rng, heaviest=7):
    workers = [Worker(f"w{j}", rng.randint(1, heaviest), rng.randint(1, 2)) for j in range(rng.randint(2, 4))]
    return workers, sum(worker.weight * worker.count for worker in workers)


def solved_both_ways(game, seed, **options):
    """The answer of the closed forms, which must be that of the general solver."""
    quick, general = (solve(game, method=m, **options) for m in ("auto", ["generate", "enumerate"][seed % 2]))
    assert (quick.status, quick.complete) == (general.status, True)
    assert quick.welfare == pytest.approx(general.welfare)
    assert quick.payroll == pytest.approx(general.payroll, abs=1e-8 * general.welfare)
    return quick


def claims(result):
    return {guarantee.property for guarantee in result.guarantees}


def proportional(game, result, pay):
    return Outcome(result.outcome.teams, {worker.name: pay * worker.weight for worker in game.workers})


def lasting_deviation(game, result):
    """A joint deviation after which its members are all better off and nobody gains by leaving it, or None.

    The search covers every partition and all salaries in halves. If all firms are in the coalition, with
    or without workers, what follows must be stable. If one is not, its offers stand, so nobody comes for less.
    """
    people = [worker.name for worker in game.workers for _ in range(worker.count)]
    firms = [game.firms[entry] for _, entry in game.copies]
    old_pay, old_profits = np.array([result.salaries[p] for p in people]), [f.profit for f in result.firms]
    members = np.array(list(itertools.product([0, 1], repeat=len(people))))
    values = np.array(
        [[gross_value(game, f, list(itertools.compress(people, m))) for m in members] for f in firms]
    )
    pays = np.array(list(itertools.product(np.arange(0, values.max() + 0.5, 0.5), repeat=len(people))))
    profits = values[:, None, :] - pays @ members.T
    content = profits >= profits.max(axis=2, keepdims=True) - 1e-9
    richer = profits > np.reshape(old_profits, (-1, 1, 1)) + 1e-9
    for places in itertools.product(range(len(firms) + 1), repeat=len(people)):
        teams = [int("".join("01"[place == c] for place in places), 2) for c in range(len(firms))]
        gains = np.array([richer[c, :, team] for c, team in enumerate(teams)])
        stays = np.array([content[c, :, team] for c, team in enumerate(teams)])
        lasting = (gains & stays).all(axis=0) & (pays[:, np.equal(places, len(firms))] == 0).all(axis=1)
        for c, team in enumerate(teams):
            lasting |= gains[c] & (pays >= old_pay - 1e-9)[:, members[team] == 1].all(axis=1)
        if lasting.any():
            return places, pays[lasting.argmax()]
    return None


@pytest.mark.parametrize("seed", SEEDS)
def test_like_workers_and_concave_values_give_a_coalition_proof_lowest_uniform_salary(seed):
    rng = random.Random(seed)
    firms = [Firm(f"f{i}", Homogeneous(values=concave(rng, 3))) for i in range(rng.randint(2, 3))]
    game = Game([Worker("w", count=rng.randint(2, 3))], firms)
    result = solved_both_ways(game, seed)
    people = game.workers[0].count
    steps = sorted((step for firm in firms for step in np.diff(firm.valuation.values)[:people]), reverse=True)
    assert result.salaries["w"] == pytest.approx(steps[people])
    assert existence_cell(game).guaranteed
    assert claims(result) == {"cartel-proof", "coalition-proof"}
    assert lasting_deviation(game, result) is None


@pytest.mark.parametrize("seed", SEEDS)
def test_the_equilibrium_of_least_payroll_is_cartel_proof_and_a_dearer_one_is_not_called_so(seed):
    rng = random.Random(seed)
    workers = [Worker(name, rng.randint(1, 3)) for name in "abc"]
    game = Game(workers, [Firm(name, Weighted(values=concave(rng, 3))) for name in "fg"])
    cheapest, dearest = (solved_both_ways(game, seed, objective=o) for o in ("max-revenue", "min-revenue"))
    assert "cartel-proof" in claims(cheapest)
    assert lasting_deviation(game, cheapest) is None
    assert not claims(dearest)


def test_the_search_for_a_cartel_finds_the_papers_one_below_proportional_pay():
    game = example("cartel")
    result = solve(game, proportional=True)
    assert not claims(result)
    assert lasting_deviation(game, result) is not None


def test_coalition_proofness_is_not_claimed_when_workers_differ_or_values_are_not_concave():
    convex = Game([Worker("w", count=2)], [Firm("f", Homogeneous(values=[0, 1, 4]), 2)])
    assert claims(solve(convex)) == claims(solve(example("cartel"))) == {"cartel-proof"}


@pytest.mark.parametrize("seed", SEEDS)
def test_two_firms_with_concave_values_have_a_proportional_equilibrium(seed):
    rng = random.Random(seed)
    workers, total = weighted_workers(rng)
    game = Game(workers, [Firm(name, Weighted(values=concave(rng, total))) for name in "fg"])
    solved_both_ways(game, seed)
    ends = [
        solved_both_ways(game, seed, proportional=True, objective=o) for o in ("max-revenue", "min-revenue")
    ]
    assert unit_pay_interval(game) == pytest.approx([end.unit_pay for end in ends])
    for end, step in zip(ends, (-0.01, 0.01), strict=True):
        Brute(game).verify(end)
        assert end.salaries == pytest.approx(
            {worker.name: end.unit_pay * worker.weight for worker in workers}
        )
        assert not check(game, proportional(game, end, end.unit_pay + step)).equilibrium


@pytest.mark.parametrize("seed", SEEDS)
def test_an_almost_balanced_partition_is_stable_at_the_marginal_unit_pay_with_the_baseline_revenue(seed):
    rng = random.Random(seed)
    firms, q = rng.randint(3, 4), rng.randint(4, 9)
    loads = [q, *(q + rng.randint(0, 1) for _ in range(firms - 1))]
    cuts = [rng.randint(1, load - 1) for load in loads]
    workers = [
        Worker(f"{c}{k}", w) for c, cut in enumerate(cuts) for k, w in enumerate((cut, loads[c] - cut))
    ]
    v = concave(rng, sum(loads))
    game, pay = Game(workers, [Firm("f", Weighted(values=v), firms)]), v[q + 1] - v[q]
    assert almost_balanced(game)
    assert solved_both_ways(game, seed).welfare == sum(v[load] for load in loads)
    teams = [[f"{c}0", f"{c}1"] for c in range(firms)]
    assert check(game, Outcome(teams, {worker.name: pay * worker.weight for worker in workers})).equilibrium
    rule, (lowest, highest) = heuristic_pay(game), revenue_range(game)
    assert (rule.unit_pay, rule.instability, rule.baseline_revenue) == pytest.approx((pay, 0, v[q] - pay * q))
    assert lowest - 1e-8 <= rule.baseline_revenue <= highest + 1e-8


@pytest.mark.parametrize("seed", SEEDS)
def test_the_instability_of_the_heuristic_is_what_check_measures_at_its_unit_pay(seed):
    rng = random.Random(seed)
    workers, _ = weighted_workers(rng, 15)
    game = Game(workers, [Firm("f", Weighted(exponent=rng.uniform(0.1, 0.9)), 3)])
    best = partition(game, method="generate")
    rule = heuristic_pay(game, partition=best)
    found = check(game, proportional(game, best, rule.unit_pay))
    assert rule.gain == pytest.approx(found.epsilon, abs=1e-9)
    assert rule.instability == pytest.approx(
        math.inf if found.relative_epsilon is None else found.relative_epsilon
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_two_like_firms_on_a_graph_are_stable_at_a_maximum_cut_and_so_on_its_network(seed):
    workers = [Worker(name) for name in "abcde"]
    graph = random_valuation(random.Random(seed), "synergy", workers, 2)
    game = Game(workers, [Firm("f", graph, 2)])
    sides = [set(itertools.compress("abcde", bits)) for bits in itertools.product([0, 1], repeat=5)]
    side = max(sides, key=lambda side: sum(w for a, b, w in graph.edges if (a in side) != (b in side)))
    loops = {a: w for a, b, w in graph.edges if a == b}
    salaries = {j: (gross_value(game, game.firms[0], [j]) + loops.get(j, 0)) / 2 for j in "abcde"}
    found = check(game, Outcome([side, set("abcde") - side], salaries))
    assert found.equilibrium
    assert solved_both_ways(game, seed).welfare == pytest.approx(found.welfare)
    assert solved_both_ways(to_influence(game), seed).status == "equilibrium"


@pytest.mark.parametrize("seed", SEEDS)
def test_every_equilibrium_is_individually_rational_envy_free_and_within_the_marginal_bounds(seed):
    rng, game = random.Random(seed), random_game(seed, ["concave", "additive", "unit-demand"], scale=1)
    goal = {worker.name: rng.uniform(-1, 1) for worker in game.workers}
    result, truth = solve(game, method="enumerate", objective=goal), Brute(game)
    assert (result.status == "equilibrium") == truth.has_equilibrium
    for own, firm in zip(result.firms, truth.firms, strict=True) if result.salaries else ():
        assert own.profit >= -1e-9
        for other in result.firms:
            assert gross_value(game, firm, other.workers) - (other.value - other.profit) <= own.profit + 1e-9
        for worker in game.workers:
            have = own.workers.get(worker.name, 0)
            for step in [-1] * (have > 0) + [1] * (have < worker.count):
                after = gross_value(game, firm, {**own.workers, worker.name: have + step})
                assert after - own.value <= step * result.salaries[worker.name] + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_types_and_the_table_over_weights_lose_nothing_against_people_written_out(seed):
    rng = random.Random(seed)
    workers, _ = weighted_workers(rng)
    game = Game(workers, [Firm(name, random_valuation(rng, "weighted", workers)) for name in "fgh"])
    people = [Worker(f"{w.name}.{k}", w.weight) for w in workers for k in range(w.count)]
    apart = Game(people, game.firms)
    # A plain function hides the weights, so nobody is merged and no table over them is built.
    hidden = Game(people, [Firm(f.name, lambda team, f=f: gross_value(apart, f, team)) for f in game.firms])
    by_type, by_person = solve(game), solve(hidden, method="enumerate")
    assert by_type.status == by_person.status
    for key in ("welfare", "relaxation", "payroll"):
        assert getattr(by_type, key) == pytest.approx(getattr(by_person, key), abs=1e-8)
