"""A user's Pyomo model is solved as written, or refused by the name of the component."""

import io
import itertools
import random

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import pspe
from pspe import InputError, export_model, solve_model
from pspe.solvers import Session, Status
from pspe.solvers.linearize import linearize


def box(weights=(3, 1, 2), bounds=(0, 4), domain=pyo.Reals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(weights)), bounds=bounds, domain=domain)
    model.gain = pyo.Objective(expr=sum(w * model.x[j] for j, w in enumerate(weights)), sense=pyo.maximize)
    return model


def exported_optimum(model, form, folder):
    path, highs = folder / f"model.{form}", highspy.Highs()
    path.write_text(export_model(model, form))
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def shape(model):
    parts = model.component_data_objects(descend_into=(pyo.Block, Disjunct))
    return [
        (part.name, part.active, getattr(part, "bounds", None)) for part in parts if part.ctype is not pyo.Set
    ]


def test_a_disjunction_bans_the_director_and_leaves_the_model_as_it_was(solver):
    model = pspe.ilp_model(pspe.example("studios"))
    hired = model.hired["major", "director"]
    model.ban = Disjunction(expr=[[hired == 0], [hired >= 2]])
    before = shape(model)
    for _ in range(2):
        assert solve_model(model, solver).objective == pytest.approx(675)
        assert [d.indicator_var.value for d in model.ban.disjuncts] == [True, False]
        assert pyo.value(model.welfare) == pytest.approx(675)
    assert shape(model) == before
    model.ban.deactivate()
    assert solve_model(model, solver).objective == pytest.approx(700)
    model.ban.disjuncts[0].indicator_var.fix(True)
    assert solve_model(model, solver).objective == pytest.approx(675)


@pytest.mark.parametrize(
    ("level", "order", "best"), [(1, [1, 2, 3], 12), (2, [1, 2, 3], 16), (2, [1, 3, 2], 20)]
)
def test_special_ordered_sets(level, order, best, solver):
    model = box(bounds=(0, None))
    model.cap = pyo.Constraint(range(3), rule=lambda m, j: m.x[j] <= 4)
    model.few = pyo.SOSConstraint(var=model.x, sos=level, weights=dict(enumerate(order)))
    assert solve_model(model, solver).objective == pytest.approx(best)
    assert model.x[0].ub is None


@pytest.mark.parametrize("form", ["SOS2", "BIGM_BIN", "BIGM_SOS1", "CC", "DCC", "DLOG", "LOG", "MC", "INC"])
def test_piecewise_functions(form, solver):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 4)), pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 3, 4], f_rule=[0, 5, 1, 2, 9], pw_constr_type="EQ", pw_repn=form
    )
    model.at = pyo.Constraint(expr=model.x == 2.5)
    model.gain = pyo.Objective(expr=model.y, sense=pyo.maximize)
    assert solve_model(model, solver).objective == pytest.approx(1.5)


def random_statement(rng, depth):
    """A function that builds a statement about three Booleans, and one that says whether it is true."""
    if not depth:
        j = rng.randrange(3)
        return (lambda y: y[j]), (lambda y: y[j])
    (a, p), (b, q), (c, r) = (random_statement(rng, rng.randrange(depth)) for _ in range(3))
    n = rng.randint(0, 3)
    return rng.choice(
        [
            (lambda y: ~a(y), lambda y: not p(y)),
            (lambda y: pyo.land(a(y), b(y)), lambda y: p(y) and q(y)),
            (lambda y: pyo.lor(a(y), b(y)), lambda y: p(y) or q(y)),
            (lambda y: pyo.xor(a(y), b(y)), lambda y: p(y) != q(y)),
            (lambda y: pyo.implies(a(y), b(y)), lambda y: q(y) or not p(y)),
            (lambda y: pyo.equivalent(a(y), b(y)), lambda y: p(y) == q(y)),
            (lambda y: pyo.atleast(n, a(y), b(y), c(y)), lambda y: p(y) + q(y) + r(y) >= n),
            (lambda y: pyo.atmost(n, a(y), b(y), c(y)), lambda y: p(y) + q(y) + r(y) <= n),
            (lambda y: pyo.exactly(n, a(y), b(y), c(y)), lambda y: p(y) + q(y) + r(y) == n),
        ]
    )


def test_logic_over_nested_disjunctions_agrees_with_brute_force(solver):
    for seed in range(20 if solver == "highs" else 4):
        rng = random.Random(seed)
        weights = [rng.randint(-5, 5) for _ in range(3)]
        model = box(weights, (0, 3), pyo.Integers)
        x = model.x
        model.low, model.high, model.flag = Disjunct(), Disjunct(), pyo.BooleanVar()
        model.low.row = pyo.Constraint(expr=x[0] + x[1] <= 2)
        model.high.row = pyo.Constraint(expr=x[0] + x[1] >= 4)
        model.high.inner = Disjunction(expr=[[x[2] == 1], [x[2] >= x[0]]])
        model.outer = Disjunction(expr=[model.low, model.high])
        booleans = [model.low.indicator_var, model.high.inner.disjuncts[0].indicator_var, model.flag]
        (build, holds), (build_inner, holds_inside) = random_statement(rng, 3), random_statement(rng, 1)
        model.logic = pyo.LogicalConstraint(expr=build(booleans))
        model.low.logic = pyo.LogicalConstraint(expr=build_inner(booleans))
        flags = rng.choice([[False, True], [False], [True]])
        if len(flags) == 1:
            model.flag.fix(flags[0])
        feasible = {
            (a, b, c, *y): weights[0] * a + weights[1] * b + weights[2] * c
            for a, b, c in itertools.product(range(4), repeat=3)
            for y in itertools.product([False, True], [False, True], flags)
            if holds(y)
            and (
                a + b <= 2 and not y[1] and holds_inside(y)
                if y[0]
                else a + b >= 4 and (c == 1 if y[1] else c >= a)
            )
        }
        solution = solve_model(model, solver)
        if not feasible:
            assert solution.status is Status.INFEASIBLE, seed
            continue
        assert solution.objective == pytest.approx(max(feasible.values())), seed
        assert (*(v.value for v in x.values()), *(bool(y.value) for y in booleans)) in feasible, seed


@pytest.mark.parametrize("top", [5e5, 1e8])
def test_a_large_m_does_not_leak(top, solver):
    model = box((1, 1), (0, top))
    model.gain.expr = -model.x[0] - model.x[1]
    model.some = pyo.Constraint(expr=model.x[0] >= 0.5)
    model.fee = Disjunction(expr=[[model.x[0] == 0], [model.x[1] >= 100]])
    assert solve_model(model, solver).objective == pytest.approx(-100.5)


def test_many_large_ms_agree_with_brute_force(solver):
    rng = random.Random(1)
    fees, rates = ([rng.randint(1, 30) for _ in range(4)] for _ in range(2))
    model = box([-rate for rate in rates] + [-1] * 4, (0, 1e9))
    model.need = pyo.Constraint(expr=sum(model.x[j] for j in range(4)) >= 0.7)
    model.fee = Disjunction(range(4), rule=lambda m, j: [[m.x[j] == 0], [m.x[4 + j] >= fees[j]]])
    best = min(fee + 0.7 * rate for fee, rate in zip(fees, rates, strict=True))
    assert solve_model(model, solver).objective == pytest.approx(-best)
    assert pyo.value(model.gain) == pytest.approx(-best)
    assert solve_model(model, solver, time_limit=0).status is Status.TIME_LIMIT
    model.mean = pyo.Constraint(expr=model.gain.expr >= -best + 0.1)
    assert solve_model(model, solver).status is Status.INFEASIBLE
    assert model.x[0].value is None


def test_a_block_is_linearised_in_place_and_a_session_refuses_it_before():
    model = box()
    model.part = pyo.Block()
    model.part.one = pyo.SOSConstraint(var=model.x, sos=1)
    model.part.small = Disjunction(expr=[[model.x[0] <= 1], [model.x[0] <= 2]])
    with pytest.raises(InputError, match=r"part\.one"):
        Session(model)
    linearize(model.part)
    assert Session(model).solve().objective == pytest.approx(8)


def test_a_model_that_the_user_has_transformed():
    model = box()
    model.either = Disjunction(expr=[[model.x[0] == 0], [model.x[2] == 0]])
    model.flag = pyo.BooleanVar()
    model.same = pyo.LogicalConstraint(expr=model.flag.equivalent_to(model.either.disjuncts[1].indicator_var))
    pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
    pyo.TransformationFactory("gdp.hull").apply_to(model)
    assert solve_model(model).objective == pytest.approx(16)
    assert model.flag.value is True


def test_deactivated_members_do_not_hold():
    model = box()
    model.y = pyo.BooleanVar()
    model.logic = pyo.LogicalConstraint(range(2), rule=lambda m, k: ~m.y if k else m.y)
    model.either = Disjunction(range(2), rule=lambda m, k: [[m.x[k] <= 1], [m.x[k] <= 2]])
    model.sets = pyo.SOSConstraint(range(2), rule=lambda m, k: [m.x[k], m.x[k + 1]], sos=1)
    for member in (model.logic[1], model.either[0], model.sets[1]):
        member.deactivate()
    assert (solve_model(model).objective, model.y.value) == (pytest.approx(20), True)


def test_a_fixed_boolean_fixes_its_binary():
    model = box(bounds=(0, 1), domain=pyo.Binary)
    model.y = pyo.BooleanVar()
    model.y.associate_binary_var(model.x[0])
    assert (solve_model(model).objective, model.y.value) == (pytest.approx(6), True)
    model.y.fix(False)
    assert (solve_model(model).objective, model.x[0].fixed) == (pytest.approx(3), False)


def with_strays():
    model, other = box(), box()
    model.off = pyo.Block()
    model.off.y = pyo.Var(bounds=(0, 1), domain=pyo.Integers)
    model.off.never = pyo.Constraint(expr=model.x[0] ** 2 <= -1)
    model.off.sets = pyo.SOSConstraint(var=model.x, sos=1)
    model.off.deactivate()
    model.room = pyo.Param(mutable=True, initialize=1)
    model.link = pyo.Constraint(expr=model.x[0] <= model.room * model.off.y + 0.5 * other.x[0])
    model.x[1].fix(1 / 3)
    return model, other


def test_deactivated_outside_and_fixed_variables_and_parameters(solver):
    model, other = with_strays()
    assert solve_model(model, solver).objective == pytest.approx(17 + 1 / 3)
    assert (model.off.y.value, other.x[0].value, model.x[1].value) == (1, 4, 1 / 3)
    model.room = 0
    model.either = Disjunction(expr=[[model.x[2] <= 1], [model.x[2] <= 2]])
    assert solve_model(model, solver).objective == pytest.approx(10 + 1 / 3)


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_an_export_drops_nothing(form, tmp_path):
    model, _other = with_strays()
    assert exported_optimum(model, form, tmp_path) == pytest.approx(17 + 1 / 3)
    model.either = Disjunction(expr=[[model.x[2] <= 1], [model.x[2] <= 2]])
    model.two = pyo.SOSConstraint(var=model.x, sos=2)
    assert exported_optimum(model, form, tmp_path) == pytest.approx(9 + 1 / 3)
    model.gain.deactivate()
    assert exported_optimum(model, form, tmp_path) == solve_model(model).objective == 0


def test_suffixes_are_filled_and_nothing_stale_survives(solver):
    model = box()
    model.total = pyo.Constraint(expr=sum(model.x.values()) <= 6)
    model.loose = pyo.Constraint(expr=model.x[0] >= 1)
    for name in ("dual", "rc", "slack"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    solve_model(model, solver)
    assert [model.dual[model.total], model.dual[model.loose]] == pytest.approx([2, 0])
    assert [model.rc[x] for x in model.x.values()] == pytest.approx([1, -1, 0])
    assert [model.slack[model.total], model.slack[model.loose]] == pytest.approx([0, -3])
    model.x[0].domain = pyo.Integers
    solve_model(model, solver)
    assert (len(model.dual), len(model.rc), len(model.slack)) == (0, 0, 2)
    model.never = pyo.Constraint(expr=model.x[0] >= 5)
    assert solve_model(model, solver).status is Status.INFEASIBLE
    assert (len(model.slack), model.x[0].value) == (0, None)


def arc(m):
    m.a, m.b = Port(initialize={"x": m.x[0]}), Port(initialize={"x": m.x[1]})
    return Arc(source=m.a, destination=m.b)


def derivative(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.z = pyo.Var(m.t)
    return DerivativeVar(m.z)


def external(m):
    m.f = pyo.ExternalFunction(abs)
    return pyo.Constraint(expr=m.f(m.x[0]) <= 1)


def endless(m):
    m.z = pyo.Var(range(2))
    return m.z


def unset(m):
    m.p = pyo.Param(mutable=True)
    return pyo.Constraint(expr=m.p * m.x[0] <= 1)


UNSUPPORTED = {
    "arc": arc,
    "derivative": derivative,
    "external": external,
    "unset": unset,
    "complementarity": lambda m: Complementarity(expr=complements(m.x[0] >= 0, m.x[1] >= 0)),
    "quadratic": lambda m: pyo.Constraint(expr=m.x[0] * m.x[1] <= 1),
    "nan": lambda m: pyo.Constraint(expr=float("nan") * m.x[0] <= 1),
    "quadratic disjunct": lambda m: Disjunction(expr=[[m.x[0] ** 2 <= 1], [m.x[1] <= 1]]),
    "unbounded disjunct": lambda m: Disjunction(expr=[[endless(m)[0] <= 1], [m.x[1] <= 1]]),
    "unbounded set": lambda m: pyo.SOSConstraint(var=endless(m), sos=1),
    "objective": lambda m: pyo.Objective(expr=m.x[0]),
    "gaps": lambda m: pyo.Var(domain=pyo.Set(initialize=[0, 2, 5])),
    "steps": lambda m: pyo.Var(domain=pyo.RangeSet(0, 10, 2)),
    "halves": lambda m: pyo.Var(domain=pyo.Set(initialize=[0.5, 1.5])),
    "any": lambda m: pyo.Var(domain=pyo.Any),
}


@pytest.mark.parametrize("use", [solve_model, export_model])
@pytest.mark.parametrize("kind", UNSUPPORTED)
def test_the_rest_is_refused_by_name(kind, use):
    model = box()
    model.culprit = UNSUPPORTED[kind](model)
    with pytest.raises(InputError, match="culprit"):
        use(model)


@pytest.mark.parametrize("use", [solve_model, export_model])
def test_what_is_no_model_is_refused(use):
    with pytest.raises(InputError, match="create_instance"):
        use(pyo.AbstractModel())
    with pytest.raises(InputError, match="not StringIO"):
        use(io.StringIO())
    model = box()
    model.x[0].fix(5, skip_validation=True)
    with pytest.raises(InputError, match=r"x\[0\]: is fixed at 5"):
        use(model)
    model.deactivate()
    with pytest.raises(InputError, match="deactivated"):
        use(model)


def test_an_unknown_import_suffix_is_refused():
    model = box()
    model.basis = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.raises(InputError, match="basis"):
        solve_model(model)
