"""Where numba cannot be installed, every family is still solved, with the same answers.

Run as a script, this module hides numba and prints the answers.
"""

import json
import os
import random
import subprocess
import sys

import pytest
from random_games import EVERY_KIND, random_game

import pspe
from pspe import Firm, Game
from pspe.kernels import available
from pspe.kernels.compiling import Kernel


def names(count):
    return [f"w{j}" for j in range(count)]


def auction(language, items, bids, sizes, bidders, **rules):
    rng, goods = random.Random(0), names(items)
    bundles = [rng.sample(goods, rng.randint(*sizes)) for _ in range(bids)]
    offers = [(bundle, len(bundle) * rng.randint(70, 130)) for bundle in bundles]
    firms = [Firm(f"f{i}", language(offers[i::bidders])) for i in range(bidders)]
    return Game(goods, firms, auction=pspe.Auction(**rules))


def assortative(valuation, size=125):
    rows = [{name: (i + 1) * (j + 1) for j, name in enumerate(names(size))} for i in range(size)]
    return Game(names(size), [Firm(f"f{i}", valuation(row)) for i, row in enumerate(rows)])


def cascades():
    rng, people = random.Random(0), names(300)
    arcs = [(a, b, 0.3) for a in people for b in rng.sample(people, 5) if a != b]
    return Game(people[:8], [Firm("firm", pspe.Influence(arcs, samples=6000), 2)])


def audiences():
    rng, workers = random.Random(0), names(25)
    arcs = [(worker, f"p{k}", 1) for k in range(14_500) for worker in rng.sample(workers, 14)]
    return Game(workers, [Firm("firm", pspe.Influence(arcs), 2)])


def mixed(*kinds):
    games = [pspe.generate(kind, workers=22, firms=1, seed=4, number=k) for k, kind in enumerate(kinds, 1)]
    return Game(names(23)[1:], [Firm(f"f{k}", game.firms[0].valuation) for k, game in enumerate(games)])


LARGE = [
    ("heaviest", lambda: auction(pspe.Xor, 300, 210, (190, 200), 210)),
    ("heaviest", lambda: auction(pspe.Or, 100, 90, (20, 30), 10)),
    ("depth_first", lambda: auction(pspe.Xor, 100, 40, (45, 60), 20, reverse=True)),
    ("balance_flow", lambda: assortative(pspe.UnitDemand)),
    ("balance_flow", lambda: assortative(lambda row: pspe.Assignment([pspe.Position("seat", 1, row)]))),
    ("follow_cascades", cascades),
    ("search_cover", audiences),
    ("pack_teams", lambda: mixed("budget-additive", "budget-additive", "synergy", "synergy")),
]
"""Games that are large enough for each kernel, after its name."""


def answer(game):
    result = pspe.solve(game)
    assert result.optimal
    return [result.status, result.cost if game.is_tender else result.welfare]


def test_the_answers_are_those_that_the_kernels_give(monkeypatch):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    without = json.loads(subprocess.check_output([sys.executable, __file__], env=environment))
    used, call = set(), Kernel.__call__
    monkeypatch.setattr(
        Kernel, "__call__", lambda *given: used.add(given[0]._function.__name__) or call(*given)
    )
    for (name, game), (status, optimum) in zip(LARGE, without["large"], strict=True):
        used.clear()
        assert answer(game()) == [status, pytest.approx(optimum, rel=1e-9)]
        assert name in used or not available()
    for family, (status, optimum) in zip(EVERY_KIND, without["small"], strict=True):
        assert answer(random_game(1, [family])) == [status, pytest.approx(optimum, rel=1e-9)]


if __name__ == "__main__":
    assert "numba" not in sys.modules
    sys.modules["numba"] = sys.modules["llvmlite"] = None
    large = [answer(game()) for _, game in LARGE]
    print(json.dumps({"large": large, "small": [answer(random_game(1, [family])) for family in EVERY_KIND]}))
