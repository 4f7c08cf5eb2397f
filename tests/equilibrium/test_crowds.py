"""Games with many people of a type, whose curves enter the compact model as outlines."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from brute import Brute
from random_games import random_valuation

import pspe
from pspe import Additive, BudgetAdditive, Firm, Game, Weighted, Worker
from pspe.equilibrium import reduced_cost_ilp, subset_search
from pspe.run import Run
from pspe.valuations.weighted import oracle as weighted
from pspe.valuations.weighted import outline
from pspe.valuations.weighted.curve import Curve


@pytest.mark.parametrize("shape", ["root", "power", "rising table", "concave table"])
def test_an_outline_is_never_below_its_curve_and_meets_it_at_the_pins(shape):
    for seed in range(20):
        rng = random.Random(seed)
        steps = [rng.choice([0, 0, 1, rng.uniform(0, 9)]) for _ in range(200)]
        steps = sorted(steps, reverse=True) if shape == "concave table" else steps
        valuation = {"root": Weighted(exponent=0.5), "power": Weighted(exponent=1.7)}.get(
            shape, Weighted(values=list(itertools.accumulate(steps, initial=0)))
        )
        lines = outline.Outline(curve := Curve(valuation, Fraction(1), 200))
        for load in rng.sample(range(201), 5):
            lines.pin(load)
        loads = np.arange(curve.full + 1)
        if curve.concave:
            drawn = np.min([start + slope * loads for start, slope in lines.tangents()], axis=0)
        else:
            drawn = np.concatenate(
                [p.value + p.slope * np.arange(p.last - p.first + 1) for p in lines.pieces()]
            )
        assert (drawn >= curve(loads) - 1e-9).all()
        assert np.maximum.accumulate(drawn)[sorted(lines.pins)] == pytest.approx(
            curve(np.array(sorted(lines.pins)))
        )


def test_outlines_alone_prove_the_optimum_of_small_games(monkeypatch):
    monkeypatch.setattr(weighted, "PLAIN_CORNERS", 0)
    monkeypatch.setattr(outline, "FIRST_PINS", 1)
    monkeypatch.setattr(subset_search, "WORK", 0)
    monkeypatch.setattr(reduced_cost_ilp, "_teams_within", lambda *_, **__: None)
    proofs = []
    for seed in range(40):
        rng = random.Random(seed)
        workers = [
            Worker(f"w{j}", rng.randint(1, 9), rng.randint(1, 3), rng.choice([0, 0, 1])) for j in range(3)
        ]
        shapes = [
            Weighted(exponent=2, scale=0.1),
            Weighted(exponent=0.5, scale=9),
            random_valuation(rng, "weighted", workers),
        ]
        game = Game(workers, [Firm(f"f{i}", shape, rng.randint(1, 2)) for i, shape in enumerate(shapes)])
        Brute(game).verify(result := pspe.solve(game, method="generate"))
        proofs.append(result.proof)
    assert sum("compact" in proof for proof in proofs) > 5


@pytest.mark.parametrize("seed", range(4))
def test_thousands_of_people_agree_with_every_split(seed):
    rng, counts = random.Random(seed), (1500, 1000)
    weights, values = rng.sample(range(3, 30), 2), [rng.randint(3, 9), rng.randint(3, 9)]
    total, whole = np.dot(weights, counts), np.dot(values, counts)
    scale, budget = float(f"{0.9 * whole / total**2:.3g}"), int(whole * rng.uniform(0.2, 0.4))
    game = Game(
        [Worker(name, weight, count) for name, weight, count in zip("ab", weights, counts, strict=True)],
        [
            Firm("giant", Weighted(exponent=2, scale=scale)),
            Firm("shop", BudgetAdditive(dict(zip("ab", values, strict=True)), budget)),
        ],
    )
    a, b = np.ogrid[: counts[0] + 1, : counts[1] + 1]
    splits = scale * (total - weights[0] * a - weights[1] * b) ** 2.0
    best = (splits + np.minimum(values[0] * a + values[1] * b, budget)).max()
    result = pspe.solve(game)
    assert result.complete and result.welfare == pytest.approx(best, rel=1e-9)


def test_like_concave_firms_beside_an_additive_one_have_their_equilibrium():
    firms = [Firm("x", Weighted(exponent=0.5, scale=100), 3), Firm("y", Additive({"a": 2, "b": 3}))]
    game = Game([Worker("a", 3, 3000), Worker("b", 4, 3000)], firms)
    assert pspe.check(game, pspe.solve(game)).equilibrium


def test_a_convex_demand_takes_whole_types():
    for seed in range(50):
        rng = random.Random(seed)
        weights, counts = (
            [rng.randint(0, 90) for _ in range(3)],
            np.array([rng.randint(1, 40) for _ in range(3)]),
        )
        scales = weighted.Scales([*weights[:2], weights[2] + 2000], counts)
        curve = Curve(Weighted(exponent=1.3), Fraction(1), scales.total)
        salaries = np.array([w * rng.uniform(0, 2) * scales.total**0.3 for w in scales.weights])
        teams = np.array(list(itertools.product(*map(range, counts + 1))))
        best = ((teams @ scales.array) ** 1.3 - teams @ salaries).max()
        assert weighted.WeightedOracle(scales, curve).demand(salaries, Run()).bound == pytest.approx(best)
