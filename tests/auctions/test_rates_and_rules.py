"""Small tenders under every mix of rates and rules, and sales under rules, against every award."""

import itertools
import json
import math
from collections import Counter
from dataclasses import replace

import pytest
from brute_rates import BruteAwards, random_rate_tender, random_ruled_sale

import pspe
from pspe import Outcome
from pspe.formats import outcome_from_dict


def close(amount):
    return pytest.approx(amount, abs=1e-6)


def cost(result):
    return 0.0 - result.welfare


def assert_smallest_conflict(truth, result):
    """The rules that are named cannot hold together, and no smaller set of the rules conflicts."""
    game, own = truth.game, {rule.name for rule in truth.game.auction.rules}
    if truth.least_cost(without=own) == math.inf:
        assert not result.conflict
        return
    names = [*truth.keeps, *["limits"] * game.has_limits]
    free = BruteAwards(replace(game, firms=[replace(firm, limits=()) for firm in game.firms]))

    def possible(kept):
        return (truth if "limits" in kept else free).least_cost(without=set(names) - set(kept)) < math.inf

    assert not possible(result.conflict)
    assert all(map(possible, itertools.combinations(names, len(result.conflict) - 1)))


def assert_solved(game, solver):
    truth, result = BruteAwards(game), pspe.solve(game, solver)
    assert result.complete and str(result) and json.dumps(result.to_dict(), allow_nan=False)
    if truth.cost == math.inf:
        assert result.status == "infeasible" and result.reason
        assert_smallest_conflict(truth, result)
        return result.status
    assert (cost(result), truth.cost_of(result)) == (close(truth.cost), close(truth.cost))
    costs = {entry.rule: entry.cost for entry in result.rules}
    for name in truth.keeps:
        assert costs[name] == close(truth.cost - truth.least_cost(without=[name])), name
    if result.status == "equilibrium":
        saved = outcome_from_dict(json.loads(json.dumps(result.to_dict())))
        assert pspe.check(game, saved, solver).equilibrium and abs(result.relaxation) == close(
            abs(truth.cost)
        )
    else:
        near, split = result.nearest, result.relaxation if game.is_tender else -result.relaxation
        assert result.status == "no-equilibrium" and split < truth.cost - 1e-7
        offered = Outcome(
            result.outcome.teams, near.salaries, entry_fee=near.entry_fee, rule_prices=near.rule_prices
        )
        assert not pspe.check(game, offered, solver).equilibrium
    assert pspe.prices(game, result, solver).status == result.status
    return result.status


def assert_paid(game, solver):
    """Under the VCG rule, each winner keeps what it saves the buyer or adds to the sale."""
    truth, result = BruteAwards(game), pspe.payments(game, "vcg", solver)
    if truth.cost == math.inf:
        assert result.status == "infeasible"
        return
    assert result.complete and truth.cost_of(result) == close(truth.cost)
    for place, firm in enumerate(result.firms):
        if (saving := truth.cost_without(place) - truth.cost) == math.inf:
            assert result.payments[firm.name] is None and firm.name in result.indispensable
        else:
            assert result.payments[firm.name] == close(firm.value + (saving if game.is_tender else -saving))


def assert_other_questions_agree(game, solver):
    truth, result = BruteAwards(game), pspe.solve(game, solver, "highest-prices")
    assert result.complete and pspe.exists(game, solver).status == result.status
    spans, steadied = pspe.ranges(game, solver), pspe.stabilize(game, solver)
    assert (spans.status, spans.complete, steadied.status, steadied.complete) == (result.status, True) * 2
    if truth.cost == math.inf:
        return
    assert pspe.relax(game, solver).relaxation == close(result.relaxation)
    assert steadied.subsidy == close(
        abs(abs(truth.cost) - abs(result.relaxation)) if game.is_tender else result.relaxation + truth.cost
    )
    assert abs(pspe.solve_model(pspe.ilp_model(game), solver).objective) == close(abs(truth.cost))
    for objective in ("highest-prices", "midpoint") if result.status == "equilibrium" else ():
        priced = pspe.solve(game, solver, objective)
        assert priced.complete and pspe.check(game, priced, solver).equilibrium
        for name, (low, high) in spans.salaries.items():
            assert (low is None or priced.salaries[name] > low - 1e-6) and (
                high is None or priced.salaries[name] < high + 1e-6
            )


def seeds(solver, count):
    """Each solver has games of its own, and the default solver has the most."""
    first = 1000 * ("highs", "glpk", "cbc", "scip", solver).index(solver)
    return range(first, first + (count if solver == "highs" else count // 6))


def verdicts(check, make, numbers, solver):
    found = Counter()
    for seed in numbers:
        try:
            found[check(make(seed), solver)] += 1
        except Exception as error:
            error.add_note(f"The seed is {seed}.")
            raise
    return found


def test_tenders_agree_with_brute_force(solver):
    found = verdicts(assert_solved, random_rate_tender, seeds(solver, 36), solver)
    assert solver != "highs" or set(found) == {"equilibrium", "no-equilibrium", "infeasible"}


def test_sales_agree_with_brute_force(solver):
    found = verdicts(assert_solved, random_ruled_sale, seeds(solver, 24), solver)
    assert solver != "highs" or set(found) >= {"equilibrium", "infeasible"}


@pytest.mark.parametrize("make", [random_rate_tender, random_ruled_sale])
def test_payments_agree_with_brute_force(make, solver):
    verdicts(assert_paid, make, seeds(solver, 18), solver)


@pytest.mark.parametrize("make", [random_rate_tender, random_ruled_sale])
def test_the_other_questions_agree(make, solver):
    verdicts(assert_other_questions_agree, make, seeds(solver, 12), solver)


@pytest.mark.parametrize(("measure", "least"), [("quantity", 24), ("cost", 20)])
def test_each_incumbent_keeps_a_share_of_its_own_lanes(measure, least):
    lanes = [pspe.Worker("a", count=2, incumbent="Ash"), pspe.Worker("b", count=10, incumbent="Elm")]
    rates = {"Ash": {"a": 3}, "Elm": {"b": 3}, "New": {"a": 1, "b": 1}}
    firms = [pspe.Firm(name, pspe.Additive(own)) for name, own in rates.items()]
    rule = pspe.Rule(firms="incumbent", each="firm", measure=measure, min_share=0.5)
    game = pspe.Game(lanes, firms, auction=pspe.Auction(True, rules=[rule]))
    assert pspe.partition(game).cost == BruteAwards(game).cost == least


@pytest.mark.parametrize(
    ("valuation", "limit", "cover", "least"),
    [
        (pspe.Additive({"a": 1}), {"min": 12}, "at-least", 12),
        (pspe.Rates([pspe.Rate("a", 1)]), {"min": 12}, "at-least", 12),
        (pspe.Rates([pspe.Rate("a", 1, fixed=3)]), {"min": 12}, "at-least", 15),
        (pspe.Rates([pspe.Rate("a", 2), pspe.Rate("a", 1, min=5)]), {"min": 12}, "at-least", 12),
        (pspe.Rates([pspe.Rate("a", 1)]), {"min": 4, "amounts": {"a": 0.3}}, "at-least", 14),
        (pspe.Rates([pspe.Rate("a", 1, max=11)]), {"min": 12}, "at-least", 90),
        (pspe.Rates([pspe.Rate("a", 1)]), {"min": 12}, "exactly", 90),
    ],
)
def test_a_rate_without_a_maximum_goes_beyond_the_need_to_meet_a_minimum(valuation, limit, cover, least):
    firms = [pspe.Firm("F", valuation, limits=[limit]), pspe.Firm("rival", pspe.Additive({"a": 9}))]
    game = pspe.Game([pspe.Worker("a", count=10)], firms, auction=pspe.Auction(True, cover=cover))
    proved = pspe.solve(game, exact=True)
    assert pspe.solve(game).cost == proved.cost == BruteAwards(game).cost == least
    assert proved.complete and pspe.check_exact(game, proved.to_dict()).valid


def test_a_rate_for_a_divisible_item_goes_just_as_far_as_a_minimum_calls_for():
    supplier = pspe.Firm("F", pspe.Rates([pspe.Rate("a", 1)]), limits=[{"min": 12.5}])
    firms = [supplier, pspe.Firm("rival", pspe.Additive({"a": 9}))]
    game = pspe.Game([pspe.Worker("a", count=10, divisible=True)], firms, auction=pspe.Auction(True))
    assert pspe.solve(game).cost == close(12.5)


def test_margins_that_are_mere_rounding_do_not_make_a_demand_infeasible(solver):
    assert assert_solved(random_ruled_sale(5032), solver) == "equilibrium"
