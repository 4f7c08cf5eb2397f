"""The right values where the paper prints wrong ones."""

import pytest

from pspe import (
    Firm,
    Game,
    Influence,
    Outcome,
    Weighted,
    Worker,
    almost_balanced,
    check,
    example,
    heuristic_pay,
    prices,
    solve,
    team_value,
    to_synergy,
    unit_pay_interval,
    valuation_properties,
)


def worth(game, *team):
    return team_value(game, team).firms[0].value


def test_the_printed_game_of_unlike_firms_has_equilibria_and_the_repaired_one_has_none():
    game, teams = example("unlike-balanced-printed"), [{"w11": 2}, {"w11": 1, "w2": 4}, {"w2": 2}]
    assert worth(game, "w11", "w2", "w2", "w2") == 17
    assert solve(game).welfare == 43
    stable = [check(game, Outcome(teams, {"w2": 2, "w11": x})).equilibrium for x in (7.9, 8, 9, 9.1)]
    assert stable == [False, True, True, False]
    repaired = example("unlike-balanced-repaired")
    assert almost_balanced(repaired)
    assert solve(repaired).status == "no-equilibrium"


def test_the_printed_graph_of_three_firms_has_an_equilibrium_and_the_repaired_one_has_none():
    game = example("synergy-three-firms-printed")
    salaries = {"a1": 2.5, "a2": 2.5, "b1": 3, "b2": 3, "b3": 3}
    assert worth(game, "a1", "b1") == 6
    assert check(game, Outcome([["a1", "a2"], ["b1", "b2"], ["b3"]], salaries)).equilibrium
    assert solve(example("synergy-three-firms-repaired")).status == "no-equilibrium"


def test_the_recipe_for_two_firms_gives_a_unit_pay_outside_the_stable_interval():
    game = example("two-firms-unit-pay")
    assert unit_pay_interval(game) == (8, 8.5)
    (deviation,) = check(game, Outcome([["w1"], ["w3"]], {"w1": 9, "w3": 27})).deviations
    assert (deviation.firm, deviation.workers, deviation.gain) == ("south", {"w1": 1}, 1)


def test_a_subadditive_value_that_is_not_concave_can_leave_no_equilibrium():
    game = example("not-concave")
    v = game.firms[0].valuation.values
    assert all(v[a + b] <= v[a] + v[b] for a in range(4) for b in range(4 - a))
    assert valuation_properties(game)[0].concave is False
    assert solve(game).status == "no-equilibrium"


def test_salaries_at_which_no_firm_deviates_are_no_equilibrium_if_the_idle_are_paid():
    game, outcome = example("idle-worker"), Outcome([["a", "b"], [], []], dict.fromkeys("abc", 1))
    found = check(game, outcome)
    assert (found.status, found.deviations) == ("not-equilibrium", ())
    assert found.conditions["idle_unpaid"].offenders == ({"worker": "c", "count": 1, "salary": 1},)
    assert prices(game, outcome).status == "no-equilibrium"


def test_salaries_at_which_no_firm_deviates_are_no_equilibrium_if_one_is_negative():
    game = Game(["a"], [Firm("f", Weighted(cap=1))])
    found = check(game, Outcome([["a"]], {"a": -1}))
    assert (found.status, found.deviations) == ("not-equilibrium", ())
    assert solve(game).salaries == {"a": 0}


def test_the_figure_leaves_the_workers_themselves_out_of_their_influence():
    figure = example("influence-figure")
    counted = Game(figure.workers, [Firm("f", Influence(figure.firms[0].valuation.network))])
    assert (worth(figure, "A", "C"), worth(counted, "A", "C")) == (8, 10)


def test_an_edge_weighs_the_joint_probability_and_not_the_product():
    edges = to_synergy(example("shared-arc")).firms[0].valuation.edges
    product = 1 * 0.5 + 0.5 * 0.25
    assert edges == (("a", "a", 1.75), ("a", "b", 0.75), ("b", "b", 1))
    game = example("shared-arc")
    assert worth(game, "a") + worth(game, "b") - worth(game, "a", "b") == 0.75 != product


def test_a_perfectly_balanced_partition_takes_the_next_marginal_value_as_its_unit_pay():
    rule = heuristic_pay(Game([Worker("a", 4, 3)], [Firm("f", Weighted(exponent=0.5), 3)]))
    assert (rule.weight_gap, rule.unit_pay, rule.instability) == pytest.approx((0, 5**0.5 - 2, 0))


def test_a_cap_of_six_fits_the_example_without_a_proportional_cartel_proof_equilibrium():
    game = example("cartel")
    assert unit_pay_interval(game) == (1, 1)
    assert check(
        game, Outcome([["w1", "w5"], ["w2", "w3"]], {"w1": 1, "w2": 2, "w3": 2, "w5": 4})
    ).equilibrium
