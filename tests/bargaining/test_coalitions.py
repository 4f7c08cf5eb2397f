"""The oracle of a firm whose values are lowered by a fee, held against its own values."""

import numpy as np
import pyomo.core as pyo
import pytest
from random_games import CLASSES, random_game

from pspe.bargaining.coalitions import FeeOracle
from pspe.equilibrium.market import Market
from pspe.run import Run
from pspe.solvers import solve_model
from pspe.valuations.oracle import dense
from pspe.valuations.table import TeamIndex


@pytest.mark.parametrize("seed", range(2 * len(CLASSES)))
def test_every_query_agrees_with_the_lowered_values(seed):
    game = random_game(seed, [CLASSES[seed // 2]], scale=1, preferences=seed % 2 == 1)
    own = Market(game, Run()).oracles[0]
    oracle, index = FeeOracle(own, own.ceiling() / 3), TeamIndex(own.counts)
    teams = [index.team(number) for number in range(index.size)]
    values = np.array([max(0, own.value(team) - oracle.fee) for team in teams])
    salaries = np.random.default_rng(seed).random(len(own.counts)) * own.ceiling() / own.counts.sum()
    profits = values - index.totals(salaries)

    assert own.table() is None or oracle.table() == pytest.approx(values)
    assert oracle.ceiling() >= values.max() - 1e-9
    demand = oracle.demand(salaries, Run())
    assert (demand.bound, oracle.profit(demand.team, salaries)) == pytest.approx((profits.max(),) * 2)

    floor = profits.max() - own.ceiling() / 4 - 1e-6
    if (near := oracle.near(salaries, floor, 10_000, Run())) is not None:
        listed = [(dense(team, len(salaries)), oracle.value(team)) for team in near]
        for number in np.flatnonzero(profits >= floor + 1e-9):
            whole = dense(teams[number], len(salaries))
            assert any((part <= whole).all() and value >= values[number] - 1e-9 for part, value in listed)

    model = pyo.ConcreteModel()
    model.hires = pyo.Var(
        range(len(salaries)), domain=pyo.Integers, bounds=lambda _, j: (0, int(own.counts[j]))
    )
    if (value := oracle.formulate(model, list(model.hires.values()))) is not None:
        payroll = sum(salary * model.hires[j] for j, salary in enumerate(salaries.tolist()))
        model.profit = pyo.Objective(expr=value - payroll, sense=pyo.maximize)
        assert solve_model(model).objective == pytest.approx(profits.max(), abs=1e-6)
