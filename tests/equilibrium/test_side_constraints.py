"""A side constraint on ``hired`` gives the optimum over all teams, whichever of them the model lists."""

import itertools
import random

import numpy as np
import pyomo.core as pyo
import pytest
from brute import Brute, minimise
from random_games import random_game

import pspe
from pspe import Firm, Game, UnitDemand, Worker, Xor

METHODS = ["auto", "generate", "enumerate"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("build", [pspe.ilp_model, pspe.lpr_model])
@pytest.mark.parametrize("valuation", [UnitDemand({"a": 5, "b": 3}), Xor([(["a"], 5), (["b"], 3)])])
def test_a_firm_may_hire_beyond_its_bid(valuation, build, method):
    model = build(Game(["a", "b", Worker("c", reservation_wage=2)], [Firm("f", valuation)]), method=method)
    model.must = pyo.Constraint(expr=model.hired["f", "b"] == 1)
    assert pspe.solve_model(model).objective == pytest.approx(5)
    model.too = pyo.Constraint(expr=model.hired["f", "c"] == 1)
    assert pspe.solve_model(model).objective == pytest.approx(3)


def constrained_optima(truth, rows):
    """The best partition and the best fractional assignment with Σ a · hired ≥ floor for each row."""
    uses = np.array(
        [
            [truth.matrix @ [row.get((firm.name, j), 0) for j in truth.names] for firm in truth.firms]
            for row, _ in rows
        ]
    )
    floors, firms, teams = np.array([floor for _, floor in rows]), len(truth.firms), len(truth.teams)
    states = {(*truth.counts, *-floors): 0.0}
    for c in range(firms):
        steps, after = np.hstack([-truth.matrix, uses[:, c].T]), {}
        for (state, worth), t in itertools.product(states.items(), range(teams)):
            if min((key := tuple(state + steps[t]))[: len(truth.names)]) >= 0:
                after[key] = max(after.get(key, -np.inf), worth + truth.values[c, t])
        states = after
    whole = max((worth for state, worth in states.items() if min(state) >= 0), default=None)
    if whole is None:
        return None, None
    matrix = np.vstack(
        [
            -np.tile(truth.matrix.T, firms),
            -np.kron(np.eye(firms), np.ones(teams)),
            uses.reshape(len(rows), -1),
        ]
    )
    limits = [*-truth.counts.astype(float), *-np.ones(firms), *floors]
    return whole, -minimise(-truth.values.ravel(), matrix, limits, np.full(firms * teams, np.inf))


def check_side_constraints(seeds, solver):
    for seed in seeds:
        rng, game = random.Random(seed), random_game(seed, scale=1, preferences=seed % 2 == 1)
        truth = Brute(game)
        if len(truth.teams) > 64:
            continue
        pairs = [(firm.name, worker.name) for firm in game.firms for worker in game.workers]
        rows = [
            ({rng.choice(pairs): rng.choice([1, 1, 2, -1]) for _ in range(2)}, rng.randint(0, 2))
            for _ in range(2)
        ]
        whole, fractional = constrained_optima(truth, rows)
        models = [(pspe.ilp_model(game, method=method), whole) for method in METHODS[1:]]
        if whole is not None:
            bids = (
                all(isinstance(firm.valuation, Xor | UnitDemand) for firm in game.firms)
                and not game.has_preferences
            )
            models += [(pspe.lpr_model(game, method=method), fractional) for method in METHODS[2 - bids :]]
        for model, expected in models:
            model.side = pyo.ConstraintList()
            for row, floor in rows:
                model.side.add((floor, sum(a * model.hired[pair] for pair, a in row.items()), None))
            found = pspe.solve_model(model, solver).objective
            assert found == (None if expected is None else pytest.approx(expected, abs=1e-6)), seed


def test_random_side_constraints_agree_with_brute_force(solver):
    check_side_constraints(range(30 if solver == "highs" else 5), solver)
