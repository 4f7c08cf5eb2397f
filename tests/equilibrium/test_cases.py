"""The paper's games and their known answers, under every solver and method."""

import csv
from pathlib import Path

import pytest
from brute import Brute

import pspe

METHODS = ["auto", "generate", "enumerate"]
CASES = list(csv.DictReader((Path(__file__).parent.parent / "expected.csv").read_text().splitlines()))


def figure(text):
    """The table has twelve digits."""
    return pytest.approx(float(text), rel=1e-11, abs=1e-11)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_verdict_welfare_relaxation_and_payrolls(case, method, solver, examples):
    game = pspe.load(examples / case["file"])
    lowest = pspe.solve(game, solver, "max-revenue", method)
    assert (lowest.status, lowest.complete) == (case["status"], True)
    assert lowest.welfare == lowest.welfare_bound == figure(case["welfare"])
    assert lowest.relaxation == figure(case["relaxation"])
    assert lowest.integrality_gap == pytest.approx(lowest.relaxation / lowest.welfare, rel=1e-15)
    if case["status"] == "equilibrium":
        assert lowest.payroll == figure(case["min_payroll"])
        assert pspe.solve(game, solver, "min-revenue", method).payroll == figure(case["max_payroll"])
    else:
        assert lowest.salaries is None
        assert sum(team.value * team.weight for team in lowest.witness) == figure(case["relaxation"])


def test_through_pyomos_factory(examples):
    for case in CASES:
        test_verdict_welfare_relaxation_and_payrolls(case, "generate", "appsi_highs", examples)


def test_on_a_commercial_solver(commercial_solver, examples):
    for case in CASES:
        test_verdict_welfare_relaxation_and_payrolls(case, "generate", commercial_solver, examples)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_program_alone(case, examples):
    game = pspe.load(examples / case["file"])
    assert pspe.exists(game).status == case["status"]
    assert pspe.relax(game).relaxation == figure(case["relaxation"])
    best = pspe.partition(game)
    assert best.welfare == best.welfare_bound == figure(case["welfare"])
    priced = pspe.prices(game, best.outcome)
    assert priced.status == case["status"]
    assert priced.payroll == (figure(case["min_payroll"]) if case["min_payroll"] else None)


@pytest.mark.parametrize("name", ["studios", "suppliers", "spectrum-auction"])
def test_realistic_examples_agree_with_brute_force(name):
    game = pspe.example(name)
    Brute(game).verify(pspe.solve(game))
