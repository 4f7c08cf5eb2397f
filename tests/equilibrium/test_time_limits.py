"""Time limits, on a clock that advances by a minute whenever it is read."""

import itertools
from types import SimpleNamespace

import pytest
from brute import Brute
from random_games import random_game, tangled_game

import pspe
from pspe import run


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    minutes = itertools.count(step=60)
    monkeypatch.setattr(run, "time", SimpleNamespace(monotonic=minutes.__next__))


@pytest.mark.parametrize("method", ["auto", "generate", "enumerate"])
def test_what_is_claimed_is_true_wherever_the_limit_falls(method):
    ends = set()
    for game in [*map(random_game, range(4)), *map(tangled_game, range(4))]:
        truth = Brute(game)
        verdict = "equilibrium" if truth.has_equilibrium else "no-equilibrium"
        for power in range(25):
            result = pspe.solve(game, method=method, time_limit=60 * 1.5**power)
            assert result.status in (verdict, "undecided")
            assert result.welfare <= truth.welfare * (1 + 1e-9)
            assert result.welfare_bound is None or result.welfare_bound >= truth.welfare * (1 - 1e-9)
            ends.add((result.status == "undecided", result.complete))
            if result.complete:
                truth.verify(result)
                break
    assert ends == {(True, False), (False, False), (False, True)}


def test_writing_out_the_teams_stops_at_the_limit():
    workers = [pspe.Worker(f"w{j}", weight=j + 1) for j in range(14)]
    game = pspe.Game(workers, [pspe.Firm("f", pspe.Weighted(exponent=0.5), 3)])
    result = pspe.solve(game, method="enumerate", time_limit=60 * 1000)
    assert result.status == "undecided"
    assert result.statistics.teams < 1000


def test_a_slow_function_is_not_called_past_the_limit():
    calls = []
    game = pspe.Game(list("abcdefgh"), [pspe.Firm("f", lambda team: calls.append(team) or len(team))])
    assert pspe.solve(game, time_limit=60 * 20).status == "undecided"
    assert len(calls) <= 21


def test_a_stopped_search_ends_with_a_local_search_and_nearest_prices(monkeypatch):
    def stall(evidence):
        raise run.OutOfTime

    game = pspe.generate("budget-additive", workers=12, firms=4, seed=3)
    monkeypatch.setattr("pspe.equilibrium.strategy.start", stall)
    result = pspe.solve(game, time_limit=60 * 10**5)
    assert not result.complete
    monkeypatch.undo()
    best = pspe.solve(game)
    assert (
        0.99 * best.welfare <= result.welfare <= best.relaxation <= result.welfare_bound < 1.1 * best.welfare
    )
    assert result.nearest.epsilon < min(firm.value for firm in result.firms) / 2


def test_a_large_market_of_seats_has_a_draft_if_its_flow_is_stopped(monkeypatch):
    def stop(*_):
        raise run.OutOfTime

    for name in ("relax_by_seats", "first_partition", "round_fractions", "swap_bids"):
        monkeypatch.setattr(f"pspe.equilibrium.strategy.{name}", stop)
    monkeypatch.setattr("pspe.equilibrium.strategy.FLOW_SECONDS", 10**6)
    values = {"f": {"a": 5, "b": 4}, "g": {"a": 9, "b": 1}}
    game = pspe.Game(["a", "b"], [pspe.Firm(i, pspe.UnitDemand(row)) for i, row in values.items()])
    result = pspe.partition(game, time_limit=10**6)
    assert (result.welfare, result.optimal) == (6, False) and result.welfare_bound >= 13
