"""Each of the four free solvers reads an exported file as the program that pspe solves."""

import random
import re
import subprocess

import highspy
import pyomo.environ as pyo
import pytest

import pspe
from pspe import Auction, Firm, Game, Or, Worker, Xor
from pspe.solvers import Status

WORDS = """gen general generals bin binary binaries int integer integers max min maximize minimise maximum st ST
subject to such that bound bounds free end End semi semis sos sos1 s1 inf infinity inflow nan nanny e E e1 E12x 1st 0x1
NAME ROWS COLUMNS MARKER RHS RANGES BOUND BOUNDS OBJSENSE OBJNAME ENDATA QUADOBJ QMATRIX SETS INDICATORS N L MI UP
ONE_VAR_CONSTANT x_end cost _ FREE""".split()  # noqa: SIM905
NAMES = ["a + b >= 1", "end", "日本", "中国", "a_b_1", "\\ x", "*\\ /* y", "é" * 400, "e1", "'MARKER'"]


def optimum(text, form, solver, folder):
    """What the solver's own reader makes of the file, or None if it finds no optimum."""
    (path := folder / f"model.{form}").write_text(text, "ascii")
    if solver == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0)
        assert highs.readModel(str(path)).name == "kOk"
        highs.run()
        return highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None
    if solver == "scip":
        scip = pytest.importorskip("pyscipopt").Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.optimize()
        return scip.getObjVal() if scip.getStatus() == "optimal" else None
    commands = {
        "glpk": ["glpsol", "--lp" if form == "lp" else "--freemps", path, "-o", "answer"],
        "cbc": ["cbc", path, "-solve", "-solution", "answer"],
    }
    if solver not in commands:
        pytest.skip(f"{solver} has no reader here")
    (folder / "answer").write_text("")
    log = subprocess.run(commands[solver], cwd=folder, check=True, capture_output=True, text=True).stdout
    assert not re.search("Bad image|No match|ERROR|[1-9] errors|[Ii]nvalid|illegal", log), log
    found = re.search(
        r"(?:OPTIMAL\nObjective:.*?=|Optimal - objective value)\s+(\S+)",
        (folder / "answer").read_text(),
        re.S,
    )
    return found and float(found[1])


def assert_read_rightly(model, solver, folder):
    solved = pspe.solve_model(model)
    maximised = any(
        not goal.is_minimizing() for goal in model.component_data_objects(pyo.Objective, active=True)
    )
    for form in ("lp", "mps"):
        text = pspe.export_model(model, form, solver)
        sign = -1 if maximised and form == "mps" and solver != "highs" else 1
        expected = (
            pytest.approx(sign * solved.objective, rel=1e-7, abs=1e-7)
            if solved.status is Status.OPTIMAL
            else None
        )
        assert optimum(text, form, solver, folder) == expected, text


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_variables_may_be_named_like_keywords_and_numbers(domain, solver, tmp_path):
    model, variables = pyo.ConcreteModel(), [pyo.Var(domain=domain, bounds=(None, 9)) for _ in WORDS]
    for k, (word, variable) in enumerate(zip(WORDS, variables, strict=True)):
        model.add_component(word, variable)
        model.add_component(f"cap{k}", pyo.Constraint(expr=2 * variable <= 5 - 2 * (k % 7)))
    model.maximise = pyo.Objective(
        expr=1 + sum(k * x for k, x in enumerate(variables, 1)), sense=pyo.maximize
    )
    assert_read_rightly(model, solver, tmp_path)


def random_model(seed):
    """Every kind of bound, domain and row. There may be no objective, no row or no solution."""
    rng, model = random.Random(seed), pyo.ConcreteModel()
    words, variables = iter(rng.sample(WORDS, 20)), []
    for _ in range(rng.randint(1, 4)):
        domain = rng.choice([pyo.Reals, pyo.Integers, pyo.Integers, pyo.Binary])
        ends = [(None, None), (None, -1.5), (None, 4), (-2.5, None), (0, None), (2, None), (-7, -2), (3, 3)]
        bounds = rng.choice([(0, 1), (1, 1), (0, 0)] if domain is pyo.Binary else ends)
        model.add_component(next(words), variable := pyo.Var(domain=domain, bounds=bounds))
        variables.append(variable)
        if None in bounds:
            model.add_component(next(words), pyo.Constraint(expr=(-20.5, variable, 20.5)))
    for _ in range(rng.randint(0, 2)):
        body, limit = sum(rng.choice([-2, 0, 0.1, 1, 3]) * x for x in variables) + 1, rng.randint(-3, 6)
        row = rng.choice([(None, body, limit), (limit, body, None), (limit, body, limit), (-9, body, limit)])
        model.add_component(next(words), pyo.Constraint(expr=row))
    if rng.random() < 0.9:
        goal = rng.choice([0, -4.25]) + sum(rng.choice([-3, 0, 1, 0.7]) * x for x in variables)
        model.add_component(
            next(words), pyo.Objective(expr=goal, sense=rng.choice([pyo.minimize, pyo.maximize]))
        )
    if rng.random() < 0.2:
        variables[0].fix(max(0, variables[0].lb or 0) if variables[0].ub is None else variables[0].ub // 1)
    return model


def test_random_models(solver, tmp_path):
    for seed in range(25):
        assert_read_rightly(random_model(seed), solver, tmp_path)


def market(auction):
    rng, language = random.Random(0), (Xor, Or)
    firms = [
        Firm(
            name, language[k % 2]([(rng.sample(NAMES[:6], n), n * rng.randint(5, 20)) for n in (1, 2, 3, 6)])
        )
        for k, name in enumerate(NAMES[6:])
    ]
    return Game(
        [Worker(name, reserve=50 if auction.reverse else 2) for name in NAMES[:6]],
        firms,
        auction=auction,
    )


GAMES = {
    "sale": lambda: market(Auction()),
    "sale with few winners": lambda: market(Auction(max_winners=2)),
    "tender": lambda: market(Auction(reverse=True)),
    "exact tender with few winners": lambda: market(Auction(reverse=True, cover="exactly", max_winners=2)),
    "studios": lambda: pspe.example("studios"),
    "synergy": lambda: pspe.example("synergy-triangle"),
}


@pytest.mark.parametrize("name", GAMES)
def test_the_three_models_of_markets_sales_and_tenders(name, solver, tmp_path):
    game = GAMES[name]()
    for method in ("enumerate", "generate"):
        assert_read_rightly(pspe.ilp_model(game, method=method), solver, tmp_path)
    assert_read_rightly(pspe.lpr_model(game), solver, tmp_path)
    assert_read_rightly(pspe.lp_model(game, pspe.partition(game).outcome), solver, tmp_path)
