"""The compiled cascades against numpy's, and the search of a tangled coverage against a table of all teams."""

import itertools
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from brute import Brute
from random_games import random_game

import pspe
from pspe.kernels.cascades import follow_cascades
from pspe.kernels.covers import search_cover
from pspe.run import Run
from pspe.valuations.coverage import build, oracle, sampling, tangled
from pspe.valuations.coverage.masks import Coverage


def network(seed, **options):
    rng = random.Random(seed)
    nodes = [f"n{j}" for j in range(rng.choice([6, 30, 90]))]
    arcs = [(rng.choice(nodes[: rng.choice([3, 90])]), rng.choice(nodes)) for _ in range(3 * len(nodes))]
    if seed % 3 == 1:
        options["node_values"] = {node: rng.choice([0, 1, 2.5]) for arc in arcs for node in arc}
    model = {"model": "threshold", "probability": "weighted-cascade"} if seed % 2 else {"probability": 0.3}
    valuation = pspe.Influence(arcs, seed=seed, count_workers=seed % 5 > 0, **model, **options)
    return valuation, nodes[: 3 * len(nodes) // 4]


def drawn(seed):
    valuation, workers = network(seed, samples=50)
    coverage = build._sampled([valuation], workers, 50, sampling.Stream.GAME, Run())[valuation]
    teams = [((0, 1),), ((1, 1), (3, 1)), tuple((j, 1) for j in range(len(workers)))]
    values = build.Cascades(valuation, workers, 50).draws(teams, 50, Run(), fresh=True)
    return coverage.masks.tolist(), coverage.weights.tolist(), values.tolist()


@pytest.mark.filterwarnings("ignore:overflow encountered in scalar")
@pytest.mark.parametrize("form", [follow_cascades, follow_cascades.plain], ids=["compiled", "plain"])
def test_the_kernel_draws_the_same_cascades(form, monkeypatch):
    seeds, calls = range(30 if form is follow_cascades else 6), []
    expected = [*map(drawn, seeds)]
    monkeypatch.setattr("pspe.kernels.compiling.START_UP_SECONDS", 0)
    monkeypatch.setattr(sampling, "follow_cascades", lambda *given: calls.append(1) or form(*given))
    for name, value in {"PILOT": 3, "TASK_FLIPS": 2000, "RECORDS": 20, "WAVE": 1}.items():
        monkeypatch.setattr(sampling, name, value)
    assert [*map(drawn, seeds)] == expected
    assert len(calls) > 4 * len(seeds)


@pytest.mark.parametrize("room", [4, 1000])
@pytest.mark.parametrize("form", [search_cover, search_cover.plain], ids=["compiled", "plain"])
def test_a_listing_has_a_best_team_and_all_above_its_floor(form, room, monkeypatch):
    monkeypatch.setattr(tangled, "search_cover", form)
    monkeypatch.setattr(tangled, "ROOM", room)
    monkeypatch.setattr(tangled, "FIXED", 2)
    for seed in range(30):
        rng = random.Random(seed)
        size = rng.randint(1, 8)
        weights = {rng.randrange(1, 2**size): rng.randint(1, 4) for _ in range(rng.randint(1, 30))}
        pay = np.array([rng.choice([0, 1, 2.5, 6, 9]) for _ in range(size)], float)
        profits = [
            sum(w for mask, w in weights.items() if mask & team) - sum(pay[team >> np.arange(size) & 1 > 0])
            for team in range(2**size)
        ]
        folds = oracle.TangledCoverage(Coverage.from_weights(size, weights))._folds
        teams, found, floor = folds.listing(pay, -3.0, 5.0, Run())
        assert found.tolist() == [profits[team] for team in teams]
        assert found[0] == max(profits)
        assert {team for team, profit in enumerate(profits) if profit >= floor} <= set(teams.tolist())
        assert room == 4 or floor == max(-3, max(profits) - 5)


def test_games_of_tangled_firms(monkeypatch):
    monkeypatch.setattr(oracle, "coverage_oracle", oracle.TangledCoverage)
    monkeypatch.setattr(tangled, "FIXED", 1)
    for seed in range(25):
        game = random_game(seed, ("synergy", "influence", "xor"), preferences=seed % 4 == 0)
        Brute(game).verify(pspe.solve(game, method="generate" if seed % 2 else "auto"))


def test_a_limit_that_falls_in_the_sampling_gives_the_answer_for_the_first_samples(monkeypatch):
    valuation, workers = network(0, samples=10**5)
    game = pspe.Game(workers[:4], [pspe.Firm("f", valuation, 2)])
    monkeypatch.setattr(sampling, "worthwhile", lambda _: False)
    monkeypatch.setattr(sampling, "BATCH_CELLS", 20_000)
    with monkeypatch.context() as patch:
        clock = SimpleNamespace(monotonic=itertools.count(step=60).__next__)
        patch.setattr("pspe.run.time", clock)
        result, relaxed = (ask(game, time_limit=60 * 1500) for ask in (pspe.solve, pspe.relax))
    assert 200 < result.sampling.samples < 10**5
    assert (result.status, result.complete, relaxed.complete) == ("equilibrium", False, False)
    assert result.to_dict()["sampling"]["cut_short"]
    assert "cut the sampling short" in result.sampling.sentences()[0]
    assert "cut the sampling short" in relaxed.notes[-1]
    fewer = pspe.Game(workers[:4], [pspe.Firm("f", replace(valuation, samples=result.sampling.samples), 2)])
    assert pspe.partition(fewer).welfare == result.welfare
    assert pspe.partition(game).sampling.samples == 10**5
