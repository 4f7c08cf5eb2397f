"""The paths that large weighted games take, forced on games small enough for brute force."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from brute import Brute

import pspe
from pspe.equilibrium import row_generation, salary_lp
from pspe.valuations.weighted import load_balancing
from pspe.valuations.weighted.curve import Curve


def random_curve(rng, total):
    """A power, a cap, a rounded root (which is nearly concave), or any rising table."""
    scale = rng.choice([1, 1, 0.25, rng.uniform(0.5, 2)])
    match rng.randrange(4):
        case 0:
            return pspe.Weighted(exponent=rng.choice([0.3, 0.5, 0.9, 1.4]), scale=scale)
        case 1:
            return pspe.Weighted(cap=rng.randint(1, total), scale=scale)
        case 2:
            return pspe.Weighted(values=[round(7 * load**0.5) for load in range(total + 1)], scale=scale)
    steps = (rng.choice([0, 0, 1, 2, 5]) for _ in range(rng.randint(1, total)))
    return pspe.Weighted(values=[*itertools.accumulate(steps, initial=0)], scale=scale)


def weighted_game(seed):
    rng = random.Random(seed)
    workers = [
        pspe.Worker(f"w{j}", rng.randint(1, 9), rng.choice([1, 1, 2])) for j in range(rng.randint(3, 6))
    ]
    total = sum(worker.weight * worker.count for worker in workers)
    kinds = range(rng.randint(1, 3))
    return pspe.Game(
        workers, [pspe.Firm(f"f{i}", random_curve(rng, total), rng.randint(1, 3)) for i in kinds]
    )


def test_balancing_load_bounds_exchanges_and_smoothing_agree_with_brute_force(monkeypatch):
    monkeypatch.setattr(load_balancing, "TABLE_CELLS", 0)
    monkeypatch.setattr(row_generation, "PLAIN_TYPES", 0)
    monkeypatch.setattr(salary_lp, "PLAIN_TYPES", 0)
    proofs, verdicts = set(), set()
    for seed in range(80):
        truth = Brute(game := weighted_game(seed))
        truth.verify(result := pspe.solve(game))
        if truth.has_equilibrium:
            assert result.payroll == pytest.approx(truth.payroll_range()[0], rel=1e-8, abs=1e-9 * truth.unit)
        proofs.add(result.proof)
        verdicts.add(result.status)
    assert verdicts == {"equilibrium", "no-equilibrium"}
    for words in ("divisible problem", "weights that teams can have", "all values are multiples"):
        assert any(words in proof for proof in proofs), words


@pytest.mark.parametrize(
    ("workers", "firms", "welfare"),
    [
        ([("a", 10**10 - 3, 1), ("b", 3, 1)], 1, 1e5),
        ([("a", 1, 10**8)], 1, 1e4),
        ([("a", 0, 10**8), ("b", 1, 8)], 2, 4),
    ],
    ids=["one firm, great weight", "one firm, many workers", "many weightless workers"],
)
def test_a_table_of_few_cells_is_not_taken_for_little_work(workers, firms, welfare):
    firm = pspe.Firm("f", pspe.Weighted(exponent=0.5), firms)
    result = pspe.solve(pspe.Game(list(itertools.starmap(pspe.Worker, workers)), [firm]))
    assert (result.status, result.complete) == ("equilibrium", True)
    assert result.welfare == pytest.approx(welfare, rel=1e-12)


def test_exchanges_end_although_each_gains_a_little(monkeypatch):
    monkeypatch.setattr(load_balancing, "MOST_STEPS", 20)
    firms = [
        pspe.Firm("convex", pspe.Weighted(exponent=1.5), 2),
        pspe.Firm("concave", pspe.Weighted(exponent=0.5, scale=1e4)),
    ]
    steps, exchange = itertools.count(), load_balancing._exchange
    monkeypatch.setattr(load_balancing, "_exchange", lambda *given: (next(steps), exchange(*given)))
    workers = [pspe.Worker("a", count=10**5), pspe.Worker("b", 3, 10**4)]
    result = pspe.relax(pspe.Game(workers, firms))
    assert result.complete
    assert 0 < next(steps) <= 2 * 3 * 20


def test_slopes_are_those_of_the_least_concave_curve_above_the_table():
    for seed in range(60):
        rng = random.Random(seed)
        steps = [rng.choice([0, 1, 3]) + 40 // (load + 1) * (seed % 2) for load in range(rng.randint(1, 60))]
        values = [*itertools.accumulate(steps, initial=0)]
        curve = Curve(pspe.Weighted(values=values), Fraction(1), len(steps))
        for load in range(len(steps)):
            chords = [
                [(values[b] - values[a]) / (b - a) for b in range(load + 1, len(values))]
                for a in range(load + 1)
            ]
            assert curve.slope(load) == pytest.approx(np.max(chords, axis=1).min(), abs=1e-12)


def test_a_witness_over_alike_workers_uses_each_named_one_within_their_count(examples):
    small = pspe.load(examples / "four-firms-gap.json")
    for seed in range(5):
        rng, workers = random.Random(seed), []
        for worker in small.workers:
            cuts = sorted({0, 5 * worker.count, *rng.sample(range(5 * worker.count), 3)})
            workers += [
                pspe.Worker(f"{worker.name}{a}", worker.weight, b - a) for a, b in itertools.pairwise(cuts)
            ]
        firms = [pspe.Firm(firm.name, firm.valuation, 5 * firm.count) for firm in small.firms]
        result = pspe.solve(pspe.Game(workers, firms))
        assert sum(team.weight * team.value for team in result.witness) == pytest.approx(result.relaxation)
        for worker in workers:
            hires = [(team.workers.get(worker.name, 0), team.weight) for team in result.witness]
            assert max(hires)[0] <= worker.count
            assert sum(n * weight for n, weight in hires) <= worker.count + 1e-9


@pytest.mark.parametrize(
    "name", ["equal-weights", "two-firms-unit-pay", "synergy-figure", "influence-figure"]
)
def test_only_the_method_auto_takes_a_shortcut(name, monkeypatch):
    def refuse(*_):
        raise AssertionError("a shortcut was taken")

    game = pspe.example(name)
    welfare = pspe.solve(game).welfare
    monkeypatch.setattr("pspe.valuations.weighted.family.aim_at_loads", refuse)
    monkeypatch.setattr("pspe.valuations.coverage.family.follow_the_graphs", refuse)
    result = pspe.solve(game, method="generate")
    assert result.welfare == pytest.approx(welfare) and result.statistics.lp_solves > 0
    with pytest.raises(AssertionError, match="a shortcut"):
        pspe.solve(game)
