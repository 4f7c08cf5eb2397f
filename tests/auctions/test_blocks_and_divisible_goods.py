"""Suppliers given as Pyomo blocks, and divisible goods, against a brute force and an independent linear program."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

import pspe
from pspe import Additive, Assignment, Auction, Firm, Formulated, Game, InputError, Position, Worker, Xor

SCARF = {"smokestack": (6, 16, 53, 3), "high-tech": (5, 7, 30, 2)}


def plant(capacity, start_up, rate, least=0, items=("MW",)):
    def build(block, hires):
        block.on = pyo.Var(domain=pyo.Binary)
        output = sum(hires[item] for item in items)
        block.most = pyo.Constraint(expr=output <= capacity * block.on)
        block.least = pyo.Constraint(expr=output >= least * block.on)
        return start_up * block.on + rate * output

    return Formulated(build)


def tender(items, firms, **rules):
    return Game(items, firms, auction=Auction(True, **rules))


@pytest.mark.parametrize("form", ["bids", "blocks", "divisible blocks"])
def test_scarfs_plants_get_their_convex_hull_price_and_uplift(form, solver):
    game = pspe.example("power-market")
    if form != "bids":
        firms = [Firm(name, plant(*terms), count) for name, (count, *terms) in SCARF.items()]
        game = tender([Worker("MW", count=61, divisible=form != "blocks")], firms, cover="exactly")
    remedy = pspe.stabilize(game, solver)
    assert (remedy.status, remedy.complete, remedy.cost) == ("no-equilibrium", True, pytest.approx(388))
    assert remedy.subsidies.salaries == {"MW": pytest.approx(6.3125)}
    assert remedy.subsidy == pytest.approx(3.875) == sum(remedy.subsidies.firms.values())
    assert sum(firm.workers.get("MW", 0) for firm in remedy.firms) == pytest.approx(61)


def random_plants(seed):
    """A tender of blocks, and the same one with every bundle of each block written out as a bid."""
    rng = random.Random(seed)
    items = [Worker(j, count=rng.randint(1, 3), reserve=rng.choice([None, None, 9])) for j in "ab"]
    blocks, bids = [], []
    for i in range(3):
        own = rng.choice([("a",), ("b",), ("a", "b"), ("a", "b")])
        capacity, start_up, rate = rng.randint(1, 4), rng.randint(0, 6), rng.randint(1, 5)
        least, limits = rng.randint(0, capacity), rng.choice([[], [], [{"workers": ["a"], "max": 1}]])
        amounts = itertools.product(range(capacity + 1), repeat=len(own))
        bundles = [
            dict(zip(own, each, strict=True)) for each in amounts if max(least, 1) <= sum(each) <= capacity
        ]
        blocks.append(Firm(f"f{i}", plant(capacity, start_up, rate, least, own), limits=limits))
        bids.append(
            Firm(f"f{i}", Xor((b, start_up + rate * sum(b.values())) for b in bundles), limits=limits)
        )
    rules = {"cover": rng.choice(["at-least", "exactly"]), "max_winners": rng.choice([None, 2])}
    return tender(items, blocks, **rules), tender(items, bids, **rules)


def test_a_block_is_the_same_as_all_its_bundles(solver):
    seen = set()
    for seed in range(14 if solver == "highs" else 3):
        blocks, bids = random_plants(seed)
        found, truth = pspe.solve(blocks, solver), pspe.solve(bids)
        assert (found.status, found.complete) == (truth.status, True)
        assert (found.cost, found.relaxation, found.payroll) == pytest.approx(
            (truth.cost, truth.relaxation, truth.payroll)
        )
        if found.status == "equilibrium":
            assert pspe.check(bids, found).equilibrium and pspe.check(blocks, truth, solver).equilibrium
        if found.cost is not None:
            assert pspe.solve_model(pspe.ilp_model(blocks), solver).objective == pytest.approx(truth.cost)
            profits = [sorted(f.profit or 0 for f in pspe.payments(game).firms) for game in (blocks, bids)]
            assert profits[0] == pytest.approx(profits[1])
        seen.add(found.status)
    assert seen >= {"equilibrium", "no-equilibrium"} or solver != "highs"


def test_what_a_block_leaves_unsaid():
    def only_a(block, hires):
        block.sure = pyo.Constraint(expr=hires["a"] >= 2)
        block.shift = pyo.Var(bounds=(-3, 5))
        return 7 + hires["a"] + block.shift

    items = [Worker("a", count=4, reserve=3), Worker("b", reserve=50)]
    result = pspe.solve(tender(items, [Firm("f", Formulated(only_a))]), objective="highest-prices")
    # It offers no b, and no more of a than is needed even at a price above its cost.
    assert (result.cost, result.firms[0].workers, result.salaries["a"]) == (58, {"a": 4}, 3)
    dear = tender([Worker("a", count=4, reserve=1)], [Firm("f", Formulated(only_a))])
    assert (pspe.solve(dear).cost, pspe.solve(dear).winners) == (4, ())


def falling(block, hires):
    block.credit = pyo.Var(domain=pyo.NonNegativeReals)
    return hires["a"] - block.credit


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (falling, "is unbounded"),
        (lambda block, hires: hires["a"] ** 2, "the cost is not linear"),
        (lambda block, hires: hires["a"] - 5, "supplying nothing must be free"),
        (lambda block, hires: hires["z"], "there is no item 'z'"),
    ],
)
def test_a_bad_block_is_refused_with_its_place(build, complaint, solver):
    with pytest.raises(InputError, match=rf"firms\[1\].valuation.*{complaint}"):
        pspe.solve(tender(["a"], [Firm("f", Additive({"a": 1})), Firm("g", Formulated(build))]), solver)


def test_side_constraints_on_a_tender_go_through_hired():
    model = pspe.ilp_model(pspe.example("power-market"))
    model.green = pyo.Constraint(expr=model.hired["high-tech", "MW"] >= 35)
    assert pspe.solve_model(model).objective == 5 * 44 + 2 * 53 + 3 * 26


def random_divisible(seed):
    rng = random.Random(f"divisible {seed}")
    reverse, names = rng.random() < 0.5, [f"w{j}" for j in range(rng.randint(1, 4))]
    goods = []
    for j, name in enumerate(names):
        divisible = not j or seed % 3 or rng.random() < 0.5
        count = rng.choice([0.25, 1, 1.5, 2.7]) if divisible else rng.randint(1, 2)
        goods.append(
            Worker(name, count=count, divisible=bool(divisible), reserve=rng.choice([None, None, 2, 7]))
        )

    def values():
        return {j: rng.randint(1, 9) for j in names if rng.random() < 0.85}

    firms = []
    for i in range(rng.randint(2, 3)):
        seats = [Position(f"p{p}", rng.randint(1, 2), values()) for p in range(2)]
        amounts = {j: rng.choice([0.5, 1, 2]) for j in names}
        limits = rng.choice([[], [{"max": 1.6}], [{"amounts": amounts, "max": 2.2}]])
        firms.append(
            Firm(f"f{i}", Additive(values()) if reverse or i % 2 else Assignment(seats), limits=limits)
        )
    return Game(
        goods, firms, auction=Auction(reverse, rng.choice(["at-least", "exactly"]) if reverse else "at-least")
    )


def best_value(game, firms, prices=None):
    """The optimum over these firms by scipy. With `prices`, each firm buys or sells freely at those instead."""
    sign = -1 if game.is_tender else 1
    cells = [
        (i, position, worker, value)
        for i, firm in enumerate(firms)
        for position in getattr(firm.valuation, "positions", [firm.valuation])
        for worker in game.workers
        if (value := position.values.get(worker.name)) is not None
    ]
    gains = [
        sign * (value - (prices[w.name] if prices else 0 if game.is_tender else w.reserve or 0))
        for *_, w, value in cells
    ]
    lacking = [w for w in game.workers if game.is_tender and not prices and w.reserve is not None]
    rows = []

    def row(size, low, high, slack=None):
        rows.append(
            LinearConstraint(
                [[*(size(*cell) for cell in cells), *(w is slack for w in lacking), 0]], low, high
            )
        )

    for w in game.workers:
        needed = game.is_tender and not prices
        most = np.inf if needed and game.auction.cover == "at-least" else w.count
        row(lambda i, p, worker, value, w=w: worker is w, w.count if needed else 0, most, w)
    for own, firm in enumerate(firms):
        for seat in getattr(firm.valuation, "positions", ()):
            row(lambda i, p, w, value, seat=seat: p is seat, 0, seat.count)
        for limit in firm.limits:
            each = limit.amounts or dict.fromkeys(game.index, 1)
            row(lambda i, p, w, value, own=own, each=each: (i == own) * each[w.name], 0, limit.max)
    found = milp(
        [*(-gain for gain in gains), *(w.reserve for w in lacking), 0],
        constraints=rows,
        integrality=[*(not w.divisible for _, _, w, _ in cells), *[0] * len(lacking), 0],
        bounds=(0, [*(w.count for _, _, w, _ in cells), *[np.inf] * len(lacking), 0]),
        options={"mip_rel_gap": 0},
    )
    return -found.fun if found.success else None


def test_divisible_goods_agree_with_an_independent_program(solver):
    seen = set()
    for seed in range(45 if solver == "highs" else 5):
        game = random_divisible(seed)
        result, best = pspe.solve(game, solver), best_value(game, game.firms)
        seen.add(result.status)
        assert result.complete and (result.status == "infeasible") == (best is None)
        if best is None:
            continue
        assert result.welfare == pytest.approx(best, abs=1e-6)
        assert result.status == "equilibrium" or not all(w.divisible for w in game.workers)
        if result.status == "equilibrium":
            most = [best_value(game, [firm], result.salaries) for firm in game.firms]
            assert [firm.profit for firm in result.firms] == pytest.approx(most, abs=1e-6)
            assert pspe.check(game, result, solver).equilibrium and pspe.prices(game, result, solver).complete
            for name, (low, high) in pspe.ranges(game, solver).salaries.items():
                assert (low is None or low <= result.salaries[name] + 1e-9) and result.salaries[name] <= (
                    high or np.inf
                ) + 1e-9
        assert abs(pspe.solve_model(pspe.ilp_model(game), solver).objective) == pytest.approx(
            abs(best), abs=1e-6
        )
        rest = best_value(game, game.firms[1:])
        assert pspe.payments(game, solver=solver).firms[0].profit == (
            rest if rest is None else pytest.approx(best - rest, abs=1e-6)
        )
    assert seen >= {"equilibrium", "infeasible"} or solver != "highs"


def test_the_lowest_prices_of_divisible_goods_are_the_least_duals():
    """Three mills with capacities meet two needs. The prices that support that are the duals of a textbook LP."""
    costs, capacity, need = np.array([[4, 6], [5, 4], [9, 8]]), [7.5, 6.25, 20], [9.5, 5.5]
    firms = [
        Firm(f"mill{i}", Additive(dict(zip("ab", row, strict=True))), limits=[{"max": most}])
        for i, (row, most) in enumerate(zip(costs.tolist(), capacity, strict=True))
    ]
    result = pspe.solve(
        tender([Worker(j, count=n, divisible=True) for j, n in zip("ab", need, strict=True)], firms)
    )
    lp = linprog(costs.ravel(), np.kron(np.eye(3), [1, 1]), capacity, np.tile(np.eye(2), 3), need)
    assert (result.cost, list(result.salaries.values())) == (
        pytest.approx(lp.fun),
        pytest.approx(lp.eqlin.marginals),
    )


def test_part_of_a_person_sits_in_each_position():
    project = Assignment([Position("lead", 1, {"ann": 9, "bo": 2}), Position("help", 1, {"ann": 5, "bo": 4})])
    people = [Worker("ann", count=1.5, divisible=True), Worker("bo", count=0.8, divisible=True)]
    game = Game(people, [Firm("project", project)])
    result = pspe.solve(game)
    assert result.firms[0].positions == {"lead": {"ann": 1}, "help": {"ann": 0.5, "bo": 0.5}}
    assert (result.welfare, result.idle, pspe.loads(pspe.dumps(game))) == (13.5, {"bo": 0.3}, game)
    floored = pspe.solve(replace(game, workers=[people[0], replace(people[1], wage_floor=4)]))
    assert (floored.employment_range, floored.complete) == ((1.5, 2), True)


@pytest.mark.parametrize(
    "valuation", [pspe.Weighted(cap=1), Xor([(["ore"], 3)]), pspe.UnitDemand({"ore": 1}), len]
)
def test_a_family_that_needs_whole_people_refuses_by_name(valuation):
    with pytest.raises(InputError, match=r"firms\[0\].valuation: 'ore' is divisible"):
        Game([Worker("ore", count=2.5, divisible=True)], [Firm("f", valuation)])


def test_parts_are_refused_where_a_worker_or_a_question_needs_whole_people():
    with pytest.raises(InputError, match=r"count: must be a whole number.*set divisible"):
        Worker("ann", count=0.5)
    game = Game([Worker("ore", divisible=True), "ann"], [Firm("f", Additive({"ore": 1}))])
    with pytest.raises(InputError, match=r"firms\[0\].workers.ann: must be a whole number"):
        pspe.prices(game, pspe.Outcome([{"ann": 0.5}]))
    for question in (pspe.simulate, pspe.analyze):
        with pytest.raises(InputError, match="'ore' is divisible"):
            question(game)
