"""Games whose answers lie closer together than a solver's tolerances."""

import random
from pathlib import Path

import pytest

import pspe
from benchmarks.tie_reference import Reference, nearly_tied
from benchmarks.ties import METHODS, faults
from pspe import Firm, Game, Weighted, Worker, Xor
from pspe.models.partition import partition_model
from pspe.models.terms import Offer
from pspe.solvers import precision

OPTIMA = {
    "false-optimum-cbc": 99_999_998,
    "false-optimum-glpk": 1_999_997,
    "false-optimum-highs": 100_000_001,
    "hired-twice-glpk": 277,
    "hired-twice-highs": 9_999_995,
    "three-bids": 99_999_998,
    "unproved-highs": 10_000_003,
}


def auction(name):
    return pspe.load(Path(__file__).parent / "ties" / f"{name}.json")


@pytest.mark.parametrize("name", OPTIMA)
def test_auctions_that_solvers_get_wrong(name, solver):
    for method in METHODS:
        result = pspe.solve(auction(name), solver, method=method)
        assert (result.status, result.welfare, result.complete) == ("no-equilibrium", OPTIMA[name], True)
    solution = pspe.solve_model(pspe.ilp_model(auction(name)), solver)
    assert (solution.status.value, solution.objective, solution.bound) == ("optimal", *[OPTIMA[name]] * 2)


@pytest.mark.parametrize("name", OPTIMA)
def test_a_solver_alone_gets_them_right_in_digits(name, solver, monkeypatch):
    for budget in "BRIEF", "MODERATE", "LONG":
        monkeypatch.setattr(precision, budget, 0)
    game = auction(name)
    offers = [Offer(f.name, list(b.workers.items()), b.value) for f in game.firms for b in f.valuation.bids]
    model = partition_model({w.name: w.count for w in game.workers}, {f.name: 1 for f in game.firms}, offers)
    solution = pspe.solve_model(model, solver)
    assert (solution.status.value, solution.objective) == (
        "unproved" if solver == "glpk" else "optimal",
        OPTIMA[name],
    )
    # Without digits or exact arithmetic, its word counts for nothing.
    monkeypatch.setattr(precision, "in_digits", lambda matrix: matrix)
    solution = pspe.solve_model(model, solver)
    assert (solution.status.value, solution.bound) == ("unproved", None)
    assert solution.objective is None or solution.objective <= OPTIMA[name]


def test_a_slice_of_the_campaign(solver):
    # 12: a partition within the tolerance of the best. 133: the same in the core. 134: a gap of 1e-14.
    for seed in (*range(15), 133, 134):
        truth = Reference(game := nearly_tied(seed))
        options = {"solver": solver, "method": METHODS[seed % 3], "every_command": seed in (0, 12, 133)}
        assert (seed, faults(game, truth, **options)) == (seed, [])


@pytest.mark.parametrize("method", ["auto", "generate"])
def test_a_tiny_gain_from_one_more_hire_sets_the_pay_of_a_crowd(method):
    truth = Reference(game := nearly_tied(1029))
    assert truth.payrolls[0] == 10**7 and faults(game, truth, solver="highs", method=method) == []


def test_the_campaign_notices_a_wrong_answer():
    truth = Reference(game := nearly_tied(1))
    truth.optimum += 1 + truth.optimum // 10**8
    assert any("welfare" in fault for fault in faults(game, truth, solver="highs", method="auto"))


def test_a_capped_firm_may_hire_nobody_of_a_crowd():
    workers = [Worker("a", 20, 8058), Worker("b", 9, 6134), Worker("c", 6, 5052), Worker("d", 11, 9118)]
    curves = (
        Weighted(cap=142270, scale=0.47),
        Weighted(cap=130854, scale=0.48),
        Weighted(exponent=2, scale=1.38e-6),
    )
    result = pspe.solve(Game(workers, [Firm(f"f{i}", curve) for i, curve in enumerate(curves)]))
    assert result.complete and result.welfare == pytest.approx(1.38e-6 * 346976**2, rel=1e-9)


def test_a_large_auction_of_a_million_units_is_proved():
    rng, supply = random.Random(0), 10**6
    sizes = [rng.randint(1000, 200_000) for _ in range(60)]
    bids = [(size, int(size * rng.uniform(8, 12))) for size in sizes]
    best = {0: 0}
    for size, value in bids:
        merged = [
            *best.items(),
            *((used + size, v + value) for used, v in best.items() if used + size <= supply),
        ]
        best, most = {}, -1
        for used, worth in sorted(merged, key=lambda way: (way[0], -way[1])):
            if worth > most:
                best[used] = most = worth
    firms = [Firm(f"f{i}", Xor([({"a": size}, value)])) for i, (size, value) in enumerate(bids)]
    result = pspe.solve(Game([Worker("a", count=supply)], firms))
    assert result.complete and result.welfare == most
