"""Small sales of every family with a limit on the winners, reserves and limits, against every partition."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from brute import allowed, gross_value
from brute_auctions import BruteSale, assert_core
from random_games import CLASSES, random_game

import pspe
from pspe import Auction, Outcome


def random_sale(seed):
    rng = random.Random(f"sale {seed}")
    classes = rng.choice([CLASSES, ["xor", "or"], [CLASSES[seed % len(CLASSES)]]])
    game = random_game(seed, classes, scale=1, preferences=seed % 5 == 0, limits=seed % 3 == 0, most_firms=3)
    reserves = [None, None, 1, 2.5] if seed % 5 > 2 else [None]
    items = [w if w.reservation_wage else replace(w, reserve=rng.choice(reserves)) for w in game.workers]
    firms = [replace(firm, count=min(2, firm.count + (len(game.firms) == 1))) for firm in game.firms]
    return replace(game, workers=items, firms=firms, auction=Auction(max_winners=rng.choice([1, 2, 2, 3])))


def assert_sold(game, solver="highs", method="auto"):
    """Says whether the limit on winners has a price."""
    truth, result = BruteSale(game), pspe.solve(game, solver, method=method)
    teams = [firm.workers for firm in result.firms]

    def close(amount):
        return pytest.approx(amount, abs=1e-8 * truth.unit)

    assert result.complete and sum(map(bool, teams)) <= truth.most and all(map(allowed, truth.firms, teams))
    assert sum(map(truth.value, truth.firms, teams)) == close(truth.welfare)
    assert (result.welfare, result.relaxation) == (close(truth.welfare), close(truth.relaxation))
    assert result.status == ("equilibrium" if truth.has_equilibrium else "no-equilibrium")
    costs = {entry.rule: entry.cost for entry in result.rules}
    assert costs["max_winners"] == close(BruteSale(replace(game, auction={})).welfare - truth.welfare)
    if game.has_limits:
        free = replace(game, firms=[replace(firm, limits=()) for firm in game.firms])
        assert costs["limits"] == close(BruteSale(free).welfare - truth.welfare)
    if "reserves" in costs:
        free = BruteSale(
            replace(game, workers=[replace(w, reserve=None, reservation_wage=0) for w in game.workers])
        )
        assert costs["reserves"] == close(free.welfare - sum(map(free.value, free.firms, teams)))
    if result.status != "equilibrium":
        near = result.nearest
        assert truth.gain(teams, near.salaries, near.entry_fee) == close(near.epsilon)
        assert not pspe.check(game, Outcome(teams, near.salaries), solver).equilibrium
        return False
    assert truth.gain(teams, result.salaries, result.entry_fee) == close(0)
    assert result.entry_fee == 0 or sum(map(bool, teams)) == truth.most
    for outcome in (result, Outcome(teams, result.salaries)):
        assert pspe.check(game, outcome, solver).equilibrium
    assert pspe.prices(game, result, solver).status == "equilibrium"
    ends = [sign * truth.optimum(0 * truth.counts, 0, equilibrium=True, fee_cost=sign) for sign in (1, -1)]
    assert pspe.ranges(game, solver, method).entry_fee == tuple(map(close, ends))
    return result.entry_fee > 0


def assert_charged(game, solver="highs"):
    truth, size = BruteSale(game), len(game.copies)
    outside = np.array(list(itertools.product((0, 1), repeat=size)))
    room = (
        np.array([truth.welfare - truth.best_welfare(np.flatnonzero(1 - row)) for row in outside])
        / truth.unit
    )
    found = []
    for rule in ("vcg", "core"):
        result = pspe.payments(game, rule, solver)
        values = [
            gross_value(game, firm, own.workers) for firm, own in zip(truth.firms, result.firms, strict=True)
        ]
        found.append((np.array(values, float) - list(result.payments.values())) / truth.unit)
    assert found[0] == pytest.approx(room[2 ** np.arange(size)[::-1]], abs=1e-8)
    assert_core(found[1], found[0], outside, room)


@pytest.mark.parametrize("method", ["auto", "generate", "enumerate"])
def test_winners_fees_and_the_costs_of_rules(method):
    assert sum(assert_sold(random_sale(seed), method=method) for seed in range(len(method), 48, 4))


def test_every_solver_and_both_payment_rules(solver):
    for seed in range(12 if solver == "highs" else 3):
        assert_sold(random_sale(seed + 100), solver)
        assert_charged(random_sale(seed + 100), solver)
