"""The steps that make large rate cards quick, each on its own against the brute force or the whole integer program."""

import math
import random

import pytest
from brute_rates import BruteAwards, random_rate_tender

import pspe
from pspe import Auction, Firm, Game, Limit, Rate, Rates, Rebate, Rule, Worker
from pspe.equilibrium.awards.diving import dive
from pspe.equilibrium.awards.greedy import best_rates, greedy_award
from pspe.equilibrium.awards.program import relax_menus, solve_loosely, solve_menus
from pspe.equilibrium.solving import begin
from pspe.run import Run


def after(game, *steps):
    evidence = begin(game, Run())
    for step in steps:
        step(evidence)
    return evidence


def rate_card(seed):
    """Four carriers with rebates and capacities, of which three may win, on lanes of dozens of loads."""
    rng = random.Random(seed)
    lanes = [Worker(f"L{j}", count=rng.randint(10, 60)) for j in range(5)]
    firms = [
        Firm(
            f"C{i}",
            Rates(
                [Rate(lane.name, rng.randint(90, 110)) for lane in lanes],
                rebates=[Rebate(rng.randint(3000, 9000), 0.05)],
            ),
            limits=[Limit(max=rng.randint(90, 150))],
        )
        for i in range(4)
    ]
    return Game(lanes, firms, auction=Auction(True, max_winners=3, rules=[Rule(each="pair", max_share=0.7)]))


def test_the_quick_steps_give_true_awards_and_true_bounds():
    awarded = 0
    for seed in range(40):
        game = random_rate_tender(seed)
        evidence = after(game, greedy_award, solve_loosely)
        evidence.dual_point(best_rates(evidence.market))
        least = BruteAwards(game).cost + evidence.market.unavoidable
        assert -evidence.upper - 1e-6 <= least <= -evidence.welfare + 1e-6, seed
        awarded += evidence.has_partition
    assert awarded > 20


def test_loads_that_a_rebate_splits_are_rounded_and_the_optimum_is_still_found():
    rounded = 0
    for seed in range(12):
        game = rate_card(seed)
        least, loose = -after(game, solve_menus).welfare, after(game, solve_loosely)
        assert -loose.upper - 1e-6 <= least <= -loose.welfare + 1e-6 < math.inf, seed
        assert pspe.partition(game).cost == pytest.approx(least, abs=1e-6)
        rounded += not loose.optimal
    assert 0 < rounded < 12


def test_a_dive_swaps_in_a_carrier_without_which_a_lane_has_no_bid():
    lanes = [Worker("long", count=100), Worker("wide", count=100), Worker("short", count=3)]
    cards = {
        "A": {"long": 10, "wide": 12},
        "B": {"long": 12, "wide": 10},
        "C": {"short": 5, **{lane.name: 20 for lane in lanes[:2]}},
    }
    firms = [
        Firm(name, Rates([Rate(*row) for row in rates.items()]), limits=[Limit(max=200)])
        for name, rates in cards.items()
    ]
    evidence = after(Game(lanes, firms, auction=Auction(True, max_winners=2)), relax_menus)
    # The two carriers with the most work in these shares do not bid on the short lane.
    evidence.shares, evidence.welfare = {(0, 0): 100.0, (1, 1): 100.0, (2, 0): 3.0}, -math.inf
    dive(evidence)
    assert evidence.welfare == -(1000 + 1200 + 15)


def test_a_bound_on_the_spend_is_never_below_that_of_any_offer():
    for seed in range(10):
        market = after(game := rate_card(seed)).market
        for i, menu in enumerate(market.menus):
            dearest = market.menu_oracle(i).demand(0 * market.counts - 1000.0, Run()).team
            fullest = sum(menu.lines[b].cost * times for b, times in dearest.amounts)
            assert fullest <= menu.most_spend <= 110 * game.firms[i].limits[0].max * (1 + 1e-6)
