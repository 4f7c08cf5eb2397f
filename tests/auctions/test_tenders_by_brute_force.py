"""Small tenders under every mix of rules, against every award and every coalition."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from brute_auctions import BruteTender, assert_core, random_tender

import pspe
from pspe import Auction, Firm, Game, Outcome, Xor
from pspe.equilibrium import strategy
from pspe.equilibrium.awards.greedy import best_rates, greedy_award
from pspe.equilibrium.solving import begin
from pspe.run import OutOfTime, Run


def close(truth, amount):
    return amount if amount is None else pytest.approx(amount, abs=1e-6 * truth.unit)


def freed(game, rule):
    return {
        "reserves": replace(game, workers=[replace(w, reserve=None) for w in game.workers]),
        "limits": replace(game, firms=[replace(firm, limits=()) for firm in game.firms]),
        "max_winners": replace(game, auction=replace(game.auction, max_winners=None)),
    }[rule]


def assert_solved(game, solver):
    truth, result = BruteTender(game), pspe.solve(game, solver)
    assert result.complete
    if truth.cost == math.inf:
        assert (result.status, result.cost, bool(result.reason)) == ("infeasible", None, True)
        return result.status
    teams, relaxation = truth.teams(result), truth.dual()
    assert result.cost == result.cost_bound == close(truth, truth.cost)
    assert (truth.award_cost(teams), result.relaxation) == (
        close(truth, truth.cost),
        close(truth, relaxation),
    )
    assert result.status == ("equilibrium" if relaxation == close(truth, truth.cost) else "no-equilibrium")
    if result.status == "equilibrium":
        assert truth.gain(teams, result.salaries, result.entry_fee) == close(truth, 0)
        assert truth.need @ list(result.salaries.values()) == close(truth, truth.dual(truth.need))
        assert pspe.check(game, result, solver).equilibrium
    else:
        near = result.nearest
        assert near.epsilon == close(truth, truth.gain(teams, near.salaries, near.entry_fee or 0))
        assert not pspe.check(game, Outcome(result.outcome.teams, near.salaries), solver).equilibrium
    assert pspe.prices(game, result, solver).status == result.status
    for entry in result.rules:
        other = BruteTender(freed(game, entry.rule)).cost
        expected = (None, True) if other == math.inf else (close(truth, truth.cost - other), False)
        assert (entry.cost, entry.needed) == expected
    return result.status


def assert_relaxed(game, solver):
    truth, result = BruteTender(game), pspe.relax(game, solver)
    if (relaxation := truth.dual()) > 1000 * truth.unit:
        assert result.status == "infeasible"
        return
    assert result.relaxation == close(truth, relaxation)
    worth = truth.need @ list(result.salaries.values()) - result.entry_fee * (truth.most or 0)
    assert worth - sum(f.count * result.profits[f.name] for f in game.firms) == close(truth, relaxation)
    assert pspe.solve_model(pspe.lpr_model(game, solver), solver).objective == close(truth, relaxation)


def assert_ranges(game, solver):
    truth, result = BruteTender(game), pspe.ranges(game, solver)
    assert result.complete
    if result.status != "equilibrium":
        return None
    each = np.eye(len(truth.names) + 1 + len(truth.offers))
    found = [*result.salaries.values(), result.entry_fee, *result.profits.values()]
    assert found == [tuple(close(truth, end) for end in truth.ends(row)) for row in each]
    for objective in ("midpoint", "min-revenue"):
        top = pspe.solve(game, solver, objective)
        assert (top.complete, top.unbounded) in ((True, result.unbounded), (truth.exactly, ()))
        assert truth.gain(truth.teams(top), top.salaries, top.entry_fee) == close(truth, 0)
    aim = truth.need * [j not in top.unbounded for j in truth.names]
    assert aim @ list(top.salaries.values()) == close(truth, truth.ends(aim)[1])
    return bool(result.unbounded)


def assert_paid(game, solver):
    """Both rules against every coalition. Says whether they differ."""
    truth, size = BruteTender(game), len(game.copies)
    vcg, core = (pspe.payments(game, rule, solver) for rule in ("vcg", "core"))
    assert vcg.complete and core.complete
    if truth.cost == math.inf:
        assert vcg.status == core.status == "infeasible"
        return False
    outside = np.array(list(itertools.product((0, 1), repeat=size)))
    room = np.array([truth.least_cost(np.flatnonzero(1 - row)) - truth.cost for row in outside]) / truth.unit
    savings = room[2 ** np.arange(size)[::-1]]
    finite, found = savings < math.inf, []
    for result in (vcg, core):
        assert truth.award_cost(truth.teams(result)) == close(truth, truth.cost)
        assert [f.name in result.indispensable for f in result.firms] == list(~finite)
        assert [paid is None for paid in result.payments.values()] == list(~finite)
        costs = [own.get(team, 0) for own, team in zip(truth.offers, truth.teams(result), strict=True)]
        found.append((np.array(list(result.payments.values()), float) - costs)[finite] / truth.unit)
    assert found[0] == pytest.approx(savings[finite], abs=1e-7)
    if finite.any():
        assert_core(found[1], found[0], outside[room < math.inf][:, finite], room[room < math.inf])
    return found[1] != pytest.approx(found[0], abs=1e-7)


def assert_stabilized(game, solver):
    truth, result = BruteTender(game), pspe.stabilize(game, solver)
    assert result.complete
    if truth.cost == math.inf:
        return result.status
    teams, aid = truth.teams(result), result.subsidies
    assert (result.cost, result.subsidy) == (
        close(truth, truth.cost),
        close(truth, truth.cost - truth.dual()),
    )
    assert result.epsilon == close(truth, truth.gain(teams, result.salaries, result.entry_fee))
    assert result.epsilon == close(truth, truth.least_gain(teams))
    # The convex-hull prices attain the relaxation.
    prices = np.array(list(aid.salaries.values()))
    kept = [
        max(0, 0, *(prices @ team - cost - aid.entry_fee for team, cost in own.items()))
        for own in truth.offers
    ]
    assert prices @ truth.need - aid.entry_fee * (truth.most or 0) - sum(kept) == close(truth, truth.dual())
    return result.status


def seeds(solver, many):
    """Solvers that start a process for each program get fewer games."""
    return range(many) if solver == "highs" else range(0, many, 8)


def test_awards_relaxations_prices_and_the_costs_of_rules(solver):
    seen = Counter(assert_solved(random_tender(seed), solver) for seed in seeds(solver, 64))
    assert len(seen) == 3 or solver != "highs"


def test_the_relaxation_alone_even_without_an_award(solver):
    for seed in seeds(solver, 32):
        assert_relaxed(random_tender(seed), solver)


def test_ranges_and_highest_prices_with_and_without_an_end(solver):
    seen = {assert_ranges(random_tender(seed), solver) for seed in seeds(solver, 16)}
    assert seen == {None, False, True} or solver != "highs"


def test_the_least_gain_and_the_uplift(solver):
    seen = Counter(assert_stabilized(random_tender(seed), solver) for seed in seeds(solver, 56))
    assert len(seen) == 3 or solver != "highs"


def with_a_giant(game):
    """One more bidder, who supplies everything for a little more than the award."""
    if (cost := BruteTender(game).cost) == math.inf:
        return game
    giant = Firm("giant", Xor([({w.name: w.count for w in game.workers}, 1.125 * cost)]))
    return Game(
        game.workers, [*game.firms, giant], auction=Auction(True, game.auction.cover, game.max_winners)
    )


def test_payments(solver):
    games = [random_tender(seed) for seed in seeds(solver, 24)]
    differing = sum(assert_paid(each, solver) for game in games for each in (game, with_a_giant(game)))
    assert differing or solver != "highs"


def test_greedy_awards_keep_the_rules_and_the_best_rates_bound_the_relaxation():
    found = 0
    for seed in range(120):
        truth, evidence = BruteTender(game := random_tender(seed)), begin(game, Run())
        greedy_award(evidence)
        if any(evidence.partition):
            teams = [
                tuple(team.get(j, 0) for j in truth.names)
                for team in evidence.market.named(evidence.partition)
            ]
            cost = -evidence.welfare - evidence.market.unavoidable
            assert truth.cost <= truth.award_cost(teams) <= cost + 1e-6 * truth.unit
            found += 1
        if truth.cost < math.inf:
            bound = -evidence.dual_point(best_rates(evidence.market)).bound - evidence.market.unavoidable
            assert bound <= truth.dual() + 1e-6 * truth.unit
    assert found > 50


def test_a_large_tender_has_an_award_and_a_bound_before_any_program(monkeypatch):
    def stop(*_, **__):
        raise OutOfTime

    monkeypatch.setattr(strategy, "MANY_LINES", 0)
    monkeypatch.setattr("pspe.models.covering.covering_model", stop)
    bids = {"pair": (["a", "b"], 6), "first": (["a"], 2), "second": (["b"], 5)}
    game = Game(["a", "b"], [Firm(i, Xor([bid])) for i, bid in bids.items()], auction=Auction(reverse=True))
    stopped = pspe.partition(game, time_limit=600)
    assert ([firm.name for firm in stopped.winners], stopped.cost, stopped.cost_bound) == (
        ["first", "second"],
        7,
        5,
    )
