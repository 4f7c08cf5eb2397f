"""A valuation that is only a Pyomo block agrees with the brute force, and a bad block is refused with the cause."""

import random

import pyomo.environ as pyo
import pytest
from brute import Brute
from pyomo.gdp import Disjunction
from random_games import Projects, random_game

import pspe
from pspe import Firm, Formulated, Game, Worker

WORKERS = [Worker("a", count=2), "b"]


def rival_projects(seed):
    """Crews that overlap in odd cycles, so that there is often no equilibrium."""
    rng, names = random.Random(seed), list("abcde")
    plans = ([(rng.sample(names, 2), rng.randint(6, 9)) for _ in range(2)] for _ in range(4))
    return Game(names, [Firm(f"f{i}", Formulated(Projects(plan))) for i, plan in enumerate(plans)])


def test_seeded_games_agree_with_brute_force(solver):
    verdicts = set()
    for seed in range(30 if solver == "highs" else 12):
        game = random_game(seed, ["formulated", "formulated", "xor", "weighted"], preferences=seed % 4 == 3)
        truth = Brute(game := rival_projects(seed) if seed % 2 == 0 else game)
        truth.verify(result := pspe.solve(game, solver, method="generate" if seed % 3 == 2 else "auto"))
        if truth.has_equilibrium and not game.has_preferences:
            assert result.payroll == pytest.approx(truth.payroll_range()[0], rel=1e-8, abs=1e-9 * truth.unit)
        verdicts.add(result.status)
    assert verdicts == {"equilibrium", "no-equilibrium"}


def shifts(block, hires):
    """Continuous hours, a disjunction, and a worker who only costs."""
    block.hours = pyo.Var(bounds=(0, 9))
    block.staffed = pyo.Constraint(expr=block.hours <= 4.5 * hires["a"])
    block.supervised = Disjunction(expr=[[block.hours <= 5], [hires["b"] >= 1]])
    return 2 * block.hours - 3 * hires["b"]


def test_a_team_is_worth_the_best_of_its_parts(solver):
    values = {(0, 0): 0, (0, 1): 0, (1, 0): 9, (1, 1): 9, (2, 0): 10, (2, 1): 15}
    pspe.check_valuation(
        Formulated(shifts), WORKERS, solver, reference=lambda t: values[t["a"], t["b"]], queries=2
    )


def test_its_compact_model_takes_side_constraints_and_it_has_no_file_or_certificate():
    game = Game(WORKERS, [Firm("plant", Formulated(shifts), 2)])
    model = pspe.ilp_model(game, method="generate")
    assert pspe.solve_model(model).objective == pytest.approx(18)
    model.few = pyo.Constraint(expr=model.hired["plant", "a"] <= 1)
    assert pspe.solve_model(model).objective == pytest.approx(9)
    with pytest.raises(pspe.InputError, match="a game file cannot hold"):
        pspe.dumps(game)
    result = pspe.solve(game, exact=True)
    assert result.welfare == 18 and not result.complete and "Pyomo block" in str(result)


def unbounded(block, hires):
    block.x = pyo.Var(domain=pyo.NonNegativeReals)
    return block.x + hires["a"]


def curved(block, hires):
    block.x = pyo.Var(bounds=(0, 1))
    block.bend = pyo.Constraint(expr=block.x * hires["a"] <= 1)
    return block.x


def needy(block, hires):
    block.someone = pyo.Constraint(expr=hires["a"] >= 1)
    return hires["a"]


def with_objective(block, hires):
    block.goal = pyo.Objective(expr=hires["a"])
    return hires["a"]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (unbounded, ": is unbounded"),
        (curved, ".build: bend is not linear"),
        (lambda _, hires: hires["a"] * hires["b"], ".build: the value is not linear"),
        (lambda _, hires: hires["a"] + 2, ": is worth 2 with nobody hired"),
        (lambda _, hires: hires["a"] - 2, ": is worth -2 with nobody hired"),
        (needy, ": has no solution with nobody hired"),
        (lambda _, hires: None, ".build: must return the team's value"),
        (lambda _, hires: hires["a"] <= 1, ".build: must return the team's value"),
        (with_objective, ".build: must return the value, and not add the objective goal"),
        (lambda _, hires: hires["B"], ".build: there is no worker 'B'; did you mean 'b'"),
    ],
)
def test_a_bad_block_is_refused_with_the_cause(build, message, solver):
    with pytest.raises(pspe.InputError) as error:
        pspe.solve(Game(WORKERS, [Firm("f", Formulated(build))]), solver)
    assert str(error.value).startswith(f"firms[0].valuation{message}")
