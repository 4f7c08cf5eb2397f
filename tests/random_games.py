"""Seeded small games of every class, rich in ties, zeros and unwanted workers."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pyomo.core as pyo

from pspe import Formulated
from pspe.game import Firm, Game, Worker
from pspe.valuations import (
    Additive,
    Assignment,
    BudgetAdditive,
    Homogeneous,
    Influence,
    Limit,
    Or,
    Position,
    Production,
    Synergy,
    UnitDemand,
    Weighted,
    Xor,
)

COUNTED = (
    "weighted",
    "concave",
    "homogeneous",
    "additive",
    "unit-demand",
    "budget-additive",
    "xor",
    "function",
    "own",
)
CLASSES = (*COUNTED, "synergy", "influence")
EVERY_KIND = (*CLASSES, "assignment", "or", "formulated", "production")
"""With those that are too slow for every property test, or have no rational values."""


class Pairs:
    """A valuation as a user would write it: each pair of people, whoever they are, is worth `price`."""

    def __init__(self, price, counts):
        self.price, self.counts = price, counts

    def value(self, team):
        return self.price * (team.total() // 2)

    def demand(self, salaries):
        people = sorted(Counter(self.counts).elements(), key=salaries.get)
        pairs = zip(people[::2], people[1::2], strict=False)
        return [name for pair in pairs if sum(map(salaries.get, pair)) < self.price for name in pair]


class Projects:
    """A Pyomo block as a modeller would write it: each project needs its own crew, and pays once."""

    def __init__(self, projects):
        self.projects = projects

    def __call__(self, block, hires):
        block.do = pyo.Var(range(len(self.projects)), domain=pyo.Binary)
        block.staffed = pyo.ConstraintList()
        for name in {name for crew, _ in self.projects for name in crew}:
            block.staffed.add(
                sum(crew.count(name) * block.do[p] for p, (crew, _) in enumerate(self.projects))
                == hires[name]
            )
        return sum(value * block.do[p] for p, (_, value) in enumerate(self.projects))

    def best(self, team):
        choices = (c for n in range(len(self.projects) + 1) for c in itertools.combinations(self.projects, n))
        return max(
            sum(v for _, v in c)
            for c in choices
            if Counter(j for crew, _ in c for j in crew) <= Counter(team)
        )


def random_nest(rng, names, depth=2, elasticities=(0.2, 0.5, 0.9, 1.5, 2, 8)):
    """With workers in several inputs, shares and fixed inputs of 0, and shares that do not add up to 1."""
    form, inputs = rng.choice(["ces", "ces", "cobb-douglas", "leontief"]), []
    for k in range(rng.randint(1, 3)):
        kind, share = rng.random(), rng.choice([0.2, 0.3, 0.3, 0.5, 0.5, 1, 0 if k else 0.4])
        if kind < 0.3 and depth:
            inputs.append({"share": share, **random_nest(rng, names, depth - 1, elasticities)})
        elif kind > 0.8 and k:
            inputs.append({"share": share, "fixed": rng.choice([0, 0.5, 1, 2, 2, 40])})
        else:
            inputs.append({"share": share, "worker": rng.choice(names)})
    return {"form": form, "inputs": inputs, "elasticity": rng.choice(elasticities) if form == "ces" else None}


def random_valuation(rng, kind, workers, scale=1):
    names = [worker.name for worker in workers]
    whole = rng.random() < 0.6

    def amount(most=9):
        return scale * (rng.randint(0, most) if whole else round(rng.uniform(0, most), 3))

    if kind in ("weighted", "concave", "homogeneous"):
        shape, total = (
            (Homogeneous, 6)
            if kind == "homogeneous"
            else (Weighted, sum(w.weight * w.count for w in workers))
        )
        form = rng.choice(["values", "values", "cap", "exponent"])
        if form == "cap":
            return shape(cap=rng.randint(0, 2 * total) / 4, scale=scale)
        if form == "exponent":
            return shape(
                exponent=rng.choice([0.3, 0.5, 1] if kind == "concave" else [0.5, 1, 1.5]), scale=scale
            )
        steps = [amount() for _ in range(rng.randint(1, total + 1))]
        steps = sorted(steps, reverse=True) if kind == "concave" else steps
        return shape(values=list(itertools.accumulate(steps, initial=0)))
    if kind == "assignment":
        share = rng.choice([0.4, 0.7, 1])
        return Assignment(
            Position(
                f"p{p}",
                rng.choice([0, 1, 1, 1, 2, 2, 3]),
                {j: amount() for j in names if rng.random() < share},
            )
            for p in range(rng.randint(1, 3))
        )
    values = {name: amount() for name in names if rng.random() < 0.8}
    if kind == "additive":
        return Additive(values)
    if kind == "unit-demand":
        return UnitDemand(values)
    if kind == "budget-additive":
        return BudgetAdditive(values, amount(20))
    if kind == "xor":
        people = [worker.name for worker in workers for _ in range(worker.count)]
        teams = [rng.sample(people, rng.randint(1, min(3, len(people)))) for _ in range(rng.randint(0, 5))]
        return Xor([(team, amount(20)) for team in teams])
    if kind == "production":
        return Production(**random_nest(rng, names), scale=5 * scale, returns=rng.choice([0.5, 0.8, 1, 1, 2]))
    if kind == "formulated":
        crews = [rng.choices(names, k=rng.randint(1, 3)) for _ in range(rng.randint(0, 4))]
        return Formulated(Projects([(crew, amount(20)) for crew in crews]))
    if kind == "or":
        people, most = [worker.name for worker in workers for _ in range(worker.count)], rng.choice([1, 3, 3])
        sizes = [rng.randint(1, min(most, len(people))) for _ in range(rng.randint(0, 6))]
        return Or(
            [
                (rng.sample(people, n), amount(8 * n), rng.sample("abc", rng.choice([0, 0, 1, 2])))
                for n in sizes
            ]
        )
    if kind == "function":
        return lambda team: sum(values.get(name, 0) * n for name, n in team.items()) * min(team.total(), 2)
    if kind == "own":
        return Pairs(amount(15), {worker.name: worker.count for worker in workers})
    if kind == "synergy":
        pairs = itertools.combinations_with_replacement(names, 2)
        return Synergy([(a, b, amount(4)) for a, b in pairs if rng.random() < 0.7])
    arcs = [(rng.choice([*names, "x"]), rng.choice([*names, "x", "y", "z"])) for _ in range(7)]
    chances = [0.5, 0.25, 0.9, *[1] * 4]
    options, more = {"count_workers": rng.random() < 0.5}, random.Random(str(arcs))
    if more.random() < 0.4:
        nodes = sorted({*names, *itertools.chain(*arcs)})
        options["node_values"] = {node: scale * more.choice([0, 1, 2, 0.1, 7.25]) for node in nodes[1:]}
    if more.random() < 0.4:
        into = Counter(b for _, b in arcs)
        chances = [p / 2 ** (into[b] - 1).bit_length() for (_, b), p in zip(arcs, chances, strict=True)]
        options["model"] = "threshold"
    return Influence([(*arc, p) for arc, p in zip(arcs, chances, strict=True)], **options)


def random_game(seed, classes=CLASSES, *, scale=None, preferences=False, most_firms=4, limits=False):
    """Up to about 7 people. A third of the games have one class, so that each shortcut is reached."""
    rng = random.Random(seed)
    scale = scale or rng.choice([1e-6, 1e-3, 1, 1, 1, 1e4, 1e9])
    kinds = rng.choices(classes, k=rng.randint(1, most_firms))
    kinds = [kinds[0]] * len(kinds) if rng.random() < 0.35 else kinds
    counted = set(kinds) <= {*COUNTED, "assignment", "or", "production"} and rng.random() < 0.5
    workers = []
    for j in range(rng.randint(1, 4 if counted else 6)):
        extras = {}
        if preferences:
            likes = {f"f{i}": scale * rng.randint(-2, 3) for i in range(len(kinds)) if rng.random() < 0.5}
            extras = {"reservation_wage": scale * rng.choice([0, 1, 2.5]), "preferences": likes}
        workers.append(
            Worker(
                f"w{j}", rng.choice([0, 1, 2, 2, 3, 3, 5, 8]), rng.randint(1, 3) if counted else 1, **extras
            )
        )
    firms = [
        Firm(f"f{i}", random_valuation(rng, kind, workers, scale), rng.choice([1, 1, 1, 2, 3]))
        for i, kind in enumerate(kinds)
    ]
    return with_limits(Game(workers, firms), seed) if limits else Game(workers, firms)


def random_limit(rng, workers, *, minima=True):
    """A head count, a quota for a group, or a total of decimals that often meets its bound exactly."""
    group = rng.sample(workers, rng.randint(1, len(workers)))
    tenths = {worker.name: rng.choice([0, 1, 2, 3, 7]) for worker in group}
    what, total, per = rng.choice(
        [
            ({}, sum(worker.count for worker in workers), 1),
            ({"workers": list(tenths)}, sum(worker.count for worker in group), 1),
            (
                {"amounts": {j: a / 10 for j, a in tenths.items()}},
                sum(tenths[w.name] * w.count for w in group),
                10,
            ),
        ]
    )
    low, high = sorted(rng.randint(0, total + 1) / per for _ in range(2))
    bounds = [
        {"max": high},
        {"max": low + 1 / per},
        {"min": low},
        {"min": low, "max": high},
        {"min": low, "max": low},
    ]
    return Limit(**what, **rng.choice(bounds if minima else bounds[:2]))


def with_limits(game, seed):
    """The game with up to three limits on each firm. Now and then all have the same, or only maxima."""
    rng = random.Random(f"limits {seed}")
    minima = rng.random() < 0.65
    drawn = [
        [random_limit(rng, game.workers, minima=minima) for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3]))]
        for _ in game.firms
    ]
    drawn = [drawn[0]] * len(drawn) if drawn[0] and rng.random() < 0.2 else drawn
    return Game(game.workers, [replace(f, limits=own) for f, own in zip(game.firms, drawn, strict=True)])


def tangled_game(seed, scale=1):
    """Firms that want workers in overlapping groups, so that about every third game has no equilibrium."""
    rng = random.Random(seed)
    workers = [Worker(f"w{j}", rng.randint(1, 5), rng.choice([1, 1, 2])) for j in range(rng.randint(3, 5))]
    names, firms = [worker.name for worker in workers], []
    for i in range(rng.randint(2, 4)):
        kind = rng.choice(["xor", "xor", "step", "cap", "budget", "own"])
        if kind == "xor":
            valuation = Xor(
                [(rng.sample(names, rng.randint(2, 3)), scale * rng.randint(6, 12)) for _ in range(3)]
            )
        elif kind == "step":
            valuation = Weighted(values=[0] * rng.randint(3, 8) + [rng.randint(6, 12)], scale=scale)
        elif kind == "cap":
            valuation = Weighted(cap=rng.randint(4, 7), scale=scale * 1.5)
        elif kind == "budget":
            valuation = BudgetAdditive({name: scale * rng.randint(3, 6) for name in names}, scale * 8)
        else:
            valuation = Pairs(scale * 7, {worker.name: worker.count for worker in workers})
        firms.append(Firm(f"f{i}", valuation, rng.choice([1, 1, 2])))
    return Game(workers, firms)
