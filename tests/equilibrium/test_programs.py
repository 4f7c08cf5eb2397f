"""The Pyomo models that users get have the right optima, take side constraints, and export."""

import random

import highspy
import pyomo.core as pyo
import pytest
from brute import Brute
from random_games import random_game, tangled_game

import pspe
from pspe import Firm, Game, Weighted, Worker


@pytest.mark.parametrize("method", ["generate", "enumerate"])
def test_optima_agree_with_brute_force(method):
    for seed in range(30):
        game = tangled_game(seed) if seed % 3 == 0 else random_game(seed, scale=1, preferences=seed % 3 == 1)
        truth = Brute(game)
        close = {"abs": 1e-6 * truth.unit}
        assert pspe.solve_model(pspe.ilp_model(game, method=method)).objective == pytest.approx(
            truth.welfare, **close
        )
        relaxed = pspe.solve_model(pspe.lpr_model(game, method=method))
        assert relaxed.objective == pytest.approx(truth.relaxation, **close)
        lowest = pspe.solve_model(pspe.lp_model(game, pspe.partition(game).outcome, method=method))
        if truth.has_equilibrium:
            payroll = truth.payroll_range()[0] + truth.wages @ truth.counts
            assert lowest.objective == pytest.approx(payroll, **close)
        else:
            assert lowest.status.value == "infeasible"


@pytest.mark.parametrize("method", ["generate", "enumerate"])
def test_a_side_constraint_binds(method, solver):
    game = Game(
        [Worker("a", 3), Worker("b", 2)],
        [Firm("big", Weighted(cap=5, scale=2)), Firm("small", Weighted(cap=5))],
    )
    model = pspe.ilp_model(game, method=method)
    assert pspe.solve_model(model, solver).objective == pytest.approx(10)
    model.apart = pyo.Constraint(expr=model.hired["big", "a"] + model.hired["big", "b"] <= 1)
    assert pspe.solve_model(model, solver).objective == pytest.approx(8)
    assert pyo.value(model.hired["small", "b"]) == 1


def test_models_solve_through_pyomos_own_interface():
    from pyomo.contrib.solver.solvers.highs import Highs

    model = pspe.lpr_model(pspe.example("four-firms-gap"))
    assert Highs().solve(model).incumbent_objective == pytest.approx(23.5)


def optimum_of_file(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)).name == "kOk"
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize("method", ["generate", "enumerate"])
@pytest.mark.parametrize(
    ("example", "model", "optimum"),
    [
        ("four-firms-gap", "ilp", 23),
        ("four-firms-gap", "lpr", 23.5),
        ("cartel", "lp", 5),
        ("synergy-triangle", "ilp", 12),
    ],
)
def test_exported_files_have_the_same_optimum(example, model, optimum, method, form, cli, examples, tmp_path):
    path = tmp_path / f"model.{form}"
    assert (
        cli("export", examples / f"{example}.json", "--model", model, "--method", method, "-o", path).status
        == 0
    )
    assert optimum_of_file(path) == pytest.approx(optimum)


@pytest.mark.parametrize("scale", [1e-7, 1e9])
def test_a_model_is_solved_in_any_unit_of_money(scale, solver):
    for seed in range(12):
        game = tangled_game(seed, scale) if seed % 3 == 0 else random_game(seed, scale=scale)
        truth = Brute(game)
        close = {"abs": 1e-6 * truth.unit}
        best = pspe.solve_model(pspe.ilp_model(game, method=("generate", "enumerate")[seed % 2]), solver)
        assert best.objective == best.bound == pytest.approx(truth.welfare, **close)
        relaxed = pspe.solve_model(model := pspe.lpr_model(game), solver)
        assert relaxed.objective == pytest.approx(truth.relaxation, **close)
        priced = sum(price * pyo.value(row.upper) for row, price in relaxed.duals.items())
        assert [priced, pyo.value(model.welfare)] == pytest.approx([truth.relaxation] * 2, **close)


def test_rounding_does_not_make_large_salaries_infeasible(solver):
    for seed in range(10):
        rng = random.Random(seed)
        values = {name: round(rng.uniform(1e8, 1e9), 2) for name in "abc"}
        game = Game(list(values), [Firm("f", pspe.Additive(values), count=2)])
        pspe.solve_model(model := pspe.lp_model(game, pspe.solve(game)), solver)
        assert {name: model.salary[name].value for name in values} == pytest.approx(values, rel=1e-9)
