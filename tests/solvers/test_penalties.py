"""A prohibitive cost in the objective must not blur the choice among nearly tied solutions."""

import random

import pyomo.core as pyo
import pytest

from pspe.solvers import Status, solve_model


def cover(seed, penalty, domain=pyo.Binary):
    """Lots that cover ten items or a way out at the penalty, and the least cost by a table over the items."""
    rng = random.Random(seed)
    lots = [sum(1 << j for j in rng.sample(range(10), rng.randint(2, 4))) for _ in range(120)]
    costs, least = [10**6 * lot.bit_count() + rng.randint(0, 9) for lot in lots], [0]
    for need in range(1, 1 << 10):
        least.append(min(c + least[need & ~m] for m, c in zip(lots, costs, strict=True) if m & need & -need))
    model = pyo.ConcreteModel()
    model.x, model.way_out = pyo.Var(range(len(lots)), domain=domain), pyo.Var(bounds=(0, 1))
    model.need = pyo.Constraint(
        range(10), rule=lambda m, j: sum(x for b, x in m.x.items() if lots[b] >> j & 1) + m.way_out >= 1
    )
    model.cost = pyo.Objective(expr=sum(costs[b] * x for b, x in model.x.items()) + penalty * model.way_out)
    return model, least[-1]


@pytest.mark.parametrize("penalty", [5e12, 1e16])
def test_an_integer_optimum_is_sharp(penalty, solver):
    for seed in range(2):
        model, least = cover(seed, penalty)
        solution = solve_model(model, solver)
        assert (solution.status, solution.objective, solution.bound) == (Status.OPTIMAL, least, least)


def test_an_lp_has_the_optimum_and_duals_that_it_has_without_the_penalty(solver):
    (model, _), (plain, _) = cover(0, 1e16, pyo.NonNegativeReals), cover(0, 0, pyo.NonNegativeReals)
    plain.way_out.fix(0)
    solution, least = solve_model(model, solver), solve_model(plain, solver).objective
    assert [solution.objective, sum(solution.duals.values())] == pytest.approx([least, least], rel=1e-9)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_softened_penalty_is_not_paid(sense, solver):
    """A sliver of the way out replaces everything, so it would be taken at a softer price."""
    model, least = cover(0, 5e14)
    model.way_out.setub(None)
    model.need.deactivate()
    model.eased = pyo.Constraint(range(10), rule=lambda m, j: m.need[j].body + 9_999 * m.way_out >= 1)
    model.cost.expr, model.cost.sense = sense * model.cost.expr, sense
    assert (solve_model(model, solver).objective, model.way_out.value) == pytest.approx(
        (sense * least, 0), rel=1e-8
    )


def shortfall(penalty, domain, most):
    """At most so many lots cover eleven items, of which the last is in none. Each item left out costs the penalty."""
    rng, model = random.Random(0), pyo.ConcreteModel()
    lots = [rng.sample(range(10), rng.randint(2, 4)) for _ in range(120)]
    model.x, model.left = pyo.Var(range(120), domain=domain), pyo.Var(range(11), domain=domain)
    model.need = pyo.Constraint(
        range(11), rule=lambda m, j: sum(x for b, x in m.x.items() if j in lots[b]) + m.left[j] >= 1
    )
    model.few = pyo.Constraint(expr=sum(model.x.values()) <= most)
    costs = [1000 * len(lot) + rng.randint(0, 9) for lot in lots]
    model.bids = pyo.Expression(expr=sum(costs[b] * x for b, x in model.x.items()))
    model.cost = pyo.Objective(expr=model.bids + penalty * sum(model.left.values()))
    return model


@pytest.mark.parametrize("domain", [pyo.Binary, pyo.NonNegativeReals])
@pytest.mark.parametrize(("penalty", "most"), [(1e12, 9), (1e18, 2)])
def test_a_penalty_that_must_be_paid_leaves_the_rest_sharp(penalty, most, domain, solver):
    """A penalty of 100,000 is small enough for any solver, and already comes before all the bids."""
    model, mild = shortfall(penalty, domain, most), shortfall(1e5, domain, most)
    solution, _ = solve_model(model, solver), solve_model(mild)
    assert solution.status is Status.OPTIMAL
    assert pyo.value(model.bids) == pytest.approx(pyo.value(mild.bids), abs=1e-5)
    assert sum(model.left[:].value) == pytest.approx(sum(mild.left[:].value))
    if domain is not pyo.Binary:
        proved = sum(solution.duals[row] for row in model.need.values()) + most * solution.duals[model.few]
        assert proved == pytest.approx(solution.objective, rel=1e-13)
