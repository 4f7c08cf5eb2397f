"""Solvers that only Pyomo knows: their names, and what becomes of their gaps and other faults."""

import os
import signal
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import pspe
from pspe.solvers import SolverError, Status, solve_model
from pspe.solvers.registry import tried


@pytest.fixture
def register():
    """Give Pyomo a solver called ``mine``. Its `solve` is given a true solver's, and the model."""

    def make(solve):
        class Mine:
            def available(self, exception_flag=True):
                return True

            def version(self):
                return 1, 2

            def solve(self, model, **arguments):
                return solve(lambda: pyo.SolverFactory("appsi_highs").solve(model, **arguments), model)

        pyo.SolverFactory.register("mine")(Mine)
        return "mine"

    yield make
    pyo.SolverFactory.unregister("mine")


def knapsack(domain=pyo.Binary):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=domain)
    model.room = pyo.Constraint(expr=4 * model.x[0] + 3 * model.x[1] + 2 * model.x[2] <= 5)
    model.gain = pyo.Objective(expr=10 * model.x[0] + 7 * model.x[1] + 4 * model.x[2], sense=pyo.maximize)
    return model


@pytest.mark.parametrize("bound", [None, -1e9])
def test_a_solver_that_leaves_a_gap_is_pressed_to_the_optimum(bound, register):
    def worst(solve, model):
        model.cost.sense = pyo.maximize
        results = solve()
        results.problem.lower_bound = bound
        return results

    solution = solve_model(knapsack(), register(worst))
    assert (solution.status, solution.objective) == (Status.OPTIMAL, 11)


def test_a_solver_that_ignores_integrality_is_refused(register):
    def relaxed(solve, model):
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        return solve()

    with pytest.raises(SolverError, match="mine returned a fractional value"):
        solve_model(knapsack(), register(relaxed))


@pytest.mark.parametrize("fault", ["raises", "gives none", "gives the wrong sign"])
def test_missing_or_wrong_duals_come_from_the_dual_program(fault, register):
    def faulty(solve, model):
        if fault == "raises" and hasattr(model, "dual"):
            raise NotImplementedError
        results = solve()
        for row in results.solution(0).constraint.values():
            row["Dual"] *= -1
        if fault == "gives none":
            results.solution(0).constraint.clear()
        return results

    model = knapsack(pyo.UnitInterval)
    assert solve_model(model, register(faulty)).duals[model.room] == pytest.approx(7 / 3)


def test_a_solver_that_starts_but_fails_is_not_usable(register, capfd):
    def broken(solve, model):
        os.write(1, b"Welcome!\n")
        raise OSError("no licence")

    found = tried(register(broken))
    assert (found.usable, found.version, found.reason) == (False, "1.2", "mine failed: no licence")
    assert capfd.readouterr() == ("", "")


def test_an_interrupt_that_a_solver_swallows_is_raised(register):
    def deaf(solve, model):
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return solve()

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_model(knapsack(), register(deaf))
    finally:
        signal.signal(signal.SIGINT, handler)


def test_names(cli, examples, monkeypatch):
    game = examples / "studios.json"
    assert (
        cli("solve", game, "--solver", "APPSI_highs", "--method", "generate", "--json").json["welfare"] == 700
    )
    reply = cli("solve", game, "--solver", "guroby")
    assert reply.status == 2 and "Did you mean gurobi" in reply.err
    with pytest.raises(pspe.InputError, match="Did you mean scip"):
        pspe.solve(pspe.load(game), "skip")
    with pytest.raises(ValueError, match="not None"):
        solve_model(knapsack(), None)
    monkeypatch.setenv("PATH", ".")
    status, out, err = cli("solve", game, "--solver", "baron")
    assert (status, out) == (4, "") and "baron is not installed" in err


def test_no_banner_reaches_the_terminal(commercial_solver, examples):
    command = [
        "solve",
        examples / "studios.json",
        "--method",
        "generate",
        "--solver",
        commercial_solver,
        "--json",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "pspe", *command], capture_output=True, text=True, check=True
    )
    assert (done.stdout[0], done.stdout[-2:], done.stderr) == ("{", "}\n", "")


def test_a_model_past_a_licence_is_an_error_that_says_so(commercial_solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6000), bounds=(0, 1))
    model.pairs = pyo.Constraint(range(5999), rule=lambda m, i: m.x[i] + m.x[i + 1] >= 1)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    try:
        assert solve_model(model, commercial_solver).objective == pytest.approx(3000)
    except SolverError as error:
        assert "too large for the size-limited licence" in str(error)
