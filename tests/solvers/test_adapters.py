"""Every solver gives the same statuses, full precision and duals of the same sign."""

import itertools
import random
import stat
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pyomo.core as pyo
import pytest

from pspe.solvers import (
    Session,
    SolverError,
    SolverMissingError,
    Status,
    available_solvers,
    highs,
    solve_model,
)
from pspe.solvers.matrix import Translation
from pspe.solvers.registry import ADAPTERS


def small_lp(limit=10.123456789012, domain=pyo.NonNegativeReals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=domain)
    model.budget = pyo.Constraint(expr=3 * model.x[0] + 7 * model.x[1] <= limit)
    model.band = pyo.Constraint(expr=(-5, model.x[1] + 1, 9))
    model.gain = pyo.Objective(expr=model.x[0] + 2 * model.x[1] + 4, sense=pyo.maximize)
    return model


def test_values_and_duals_have_full_precision(any_solver):
    model = small_lp()
    solution = solve_model(model, any_solver)
    assert solution.status is Status.OPTIMAL
    assert model.x[0].value == pytest.approx(10.123456789012 / 3, rel=1e-14)
    assert model.x[2].value == 0
    assert solution.objective == pytest.approx(4 + 10.123456789012 / 3, rel=1e-14)
    assert solution.duals[model.budget] == pytest.approx(1 / 3, rel=1e-14)
    assert solution.duals[model.band] == 0


def test_integer_optimum(any_solver):
    solution = solve_model(small_lp(13.5, pyo.NonNegativeIntegers), any_solver)
    assert (solution.objective, solution.bound) == (8, 8)


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_infeasible_and_unbounded_are_told_apart(any_solver, domain):
    assert solve_model(small_lp(-1, domain), any_solver).status is Status.INFEASIBLE
    model = small_lp(10, domain)
    model.budget.deactivate()
    assert solve_model(model, any_solver).status is Status.UNBOUNDED


def test_infeasible_only_in_integers(any_solver):
    model = small_lp(10, pyo.NonNegativeIntegers)
    model.odd = pyo.Constraint(expr=2 * model.x[0] + 2 * model.x[1] == 3)
    assert solve_model(model, any_solver).status is Status.INFEASIBLE


def test_infeasible_by_bounds_alone(any_solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 2))
    model.people = pyo.Constraint(expr=model.x[0] + 3 * model.x[1] == 3)
    model.firms = pyo.Constraint(expr=model.x[0] + model.x[1] == 2)
    assert solve_model(model, any_solver).status is Status.INFEASIBLE


def test_model_without_variables_or_rows(any_solver):
    model = pyo.ConcreteModel()
    assert solve_model(model, any_solver).objective == 0
    model.x = pyo.Var(bounds=(1, 3))
    model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)
    assert solve_model(model, any_solver).objective == 3


def test_rows_and_objectives_can_change_between_solves(any_solver, capfd):
    model = small_lp(21)
    session = Session(model, any_solver)
    assert session.solve().objective == pytest.approx(11)
    model.later = pyo.Constraint(expr=model.x[0] <= 0)
    session.add([model.later])
    assert session.solve().objective == pytest.approx(10)
    model.gain.expr = -model.x[1]
    session.update_objective()
    assert session.solve().objective == 0
    assert capfd.readouterr() == ("", "")


def test_a_violation_within_the_solvers_tolerance_is_polished_away(any_solver):
    model = small_lp(3000)
    model.barely = pyo.Constraint(expr=model.x[1] >= 5e-10)
    solve_model(model, any_solver)
    assert model.x[1].value == pytest.approx(5e-10, rel=1e-3)


def test_time_limit_never_gives_a_fractional_point_or_a_false_bound(any_solver):
    # Market split problems defeat branch and bound; the planted solution makes the optimum 0.
    rng = random.Random(1)
    planted = [rng.randint(0, 1) for _ in range(50)]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(50), domain=pyo.Binary)
    model.miss = pyo.Var(range(6), domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    for i in range(6):
        row = [rng.randint(0, 99) for _ in planted]
        model.rows.add(sum(a * (model.x[j] - planted[j]) for j, a in enumerate(row)) + model.miss[i] == 0)
    model.gain = pyo.Objective(expr=-sum(model.miss.values()), sense=pyo.maximize)
    solution = solve_model(model, any_solver, time_limit=0.3)
    assert solution.status is Status.TIME_LIMIT
    assert solution.bound is None or solution.bound >= -1e-6
    assert solution.objective is None or {x.value for x in model.x.values()} <= {0, 1}


@pytest.mark.parametrize("failures", range(1, len(highs.RETRIES) + 2))
def test_highs_starts_afresh_with_other_settings_when_it_gives_up(failures, monkeypatch):
    attempt, tries = highs.Highs._attempt, itertools.count()
    monkeypatch.setattr(
        highs.Highs, "_attempt", lambda *given: "kUnknown" if next(tries) < failures else attempt(*given)
    )
    if failures > len(highs.RETRIES):
        with pytest.raises(SolverError, match="kUnknown"):
            solve_model(small_lp(3))
    else:
        assert solve_model(small_lp(3)).objective == pytest.approx(5)


def test_threads_solve_at_once(any_solver):
    def optimum(limit):
        return solve_model(small_lp(3 * limit, pyo.NonNegativeIntegers), any_solver).objective

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(optimum, range(8))) == [4 + limit for limit in range(8)]


def test_missing_solver_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in "glpk", "cbc":
        monkeypatch.setattr(ADAPTERS[name], "packaged", lambda: None)
    with pytest.raises(SolverMissingError, match="apt install glpk-utils"):
        solve_model(small_lp(), "glpk")
    assert [entry.usable for entry in available_solvers()][:3] == [True, False, False]


LP_ANSWER = (
    "s bas 3 3 f f 0\\ni 1 u 0 {dual}\\ni 2 b 0 0\\ni 3 b 0 0\\nj 1 b {x} 0\\nj 2 l 0 0\\nj 3 l 0 0\\n"
)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in solver is a shell script")
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("kill -SEGV $$", "exit status -11"),
        ("echo out of memory; exit 1", "out of memory"),
        ("true", "no usable answer"),
        ("echo nonsense > solution.txt", "no usable answer"),
        (f"printf '{LP_ANSWER.format(x=1e9, dual=-0.3333333333)}' > solution.txt", "breaks a constraint"),
        (f"printf '{LP_ANSWER.format(x=1, dual=0)}' > solution.txt", "do not prove"),
        (f"printf '{LP_ANSWER.format(x='nan', dual=0)}' > solution.txt", "incomplete"),
    ],
)
def test_a_crash_or_a_wrong_answer_is_an_error_and_leaves_no_files(script, message, monkeypatch, tmp_path):
    fake, scratch = tmp_path / "glpsol", tmp_path / "scratch"
    fake.write_text(f"#!/bin/sh\n{script}\n")
    fake.chmod(stat.S_IRWXU)
    scratch.mkdir()
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with pytest.raises(SolverError, match=message):
        solve_model(small_lp(), "glpk")
    assert list(scratch.iterdir()) == []


def test_loose_caps_and_rounding_do_not_set_the_scale(any_solver):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(30, None)), pyo.Var(bounds=(0, None))
    model.rows = pyo.ConstraintList()
    model.rows.add(model.y - model.x >= 0.1 + 0.2 - 0.3)
    model.cost = pyo.Objective(expr=model.x + model.y)
    assert solve_model(model, any_solver).objective == pytest.approx(60)
    for k in range(2, 7):
        model.rows.add(model.x + k * model.y <= 1e15)
    model.rows.add(model.x + model.y <= 59)
    assert solve_model(model, any_solver).status is Status.INFEASIBLE


def test_scip_resumes_an_lp_after_each_batch_of_pivots(monkeypatch):
    pytest.importorskip("pyscipopt")
    monkeypatch.setattr("pspe.solvers.scip.PIVOTS", 3)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(41), bounds=(0, 1))
    model.ring = pyo.Constraint(range(41), rule=lambda m, i: m.x[i] + m.x[(i + 1) % 41] >= 1)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    assert solve_model(model, "scip").objective == pytest.approx(20.5)


@pytest.mark.parametrize("mark", ["✔", "+"])
@pytest.mark.parametrize(
    ("word", "status"),
    [("Stopped", Status.TIME_LIMIT), ("Infeasible", Status.INFEASIBLE), ("Unbounded", Status.UNBOUNDED)],
)
def test_the_log_of_current_cbc_is_read_in_any_locale(mark, word, status, tmp_path):
    log = f"{mark} Problem loaded\n{mark} {word} - Obj: -2   Iters: 1\nTotal time (CPU seconds): 0.002\n"
    assert ADAPTERS["cbc"]().read(tmp_path, log, Translation(small_lp()).matrix()).status is status


def test_a_wide_lp_on_highs_has_a_vertex_and_duals(monkeypatch):
    monkeypatch.setattr(highs, "WIDE_LP", 0)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(30), domain=pyo.NonNegativeReals)
    model.need = pyo.Constraint(expr=sum(model.x.values()) >= 2)
    model.cost = pyo.Objective(expr=sum((3 + k % 2) * x for k, x in model.x.items()))
    solution = solve_model(model, "highs")
    assert (solution.objective, solution.duals[model.need]) == (6, 3)
    assert sorted(x.value for x in model.x.values())[-2:] == [0, 2]
