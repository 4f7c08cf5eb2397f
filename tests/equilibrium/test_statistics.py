"""The seconds in a result are those of the whole call."""

import time

import pytest

import pspe

ARCS = [(a, b, 0.5) for a in "abc" for b in "abcdefghijkl" if a != b]
GAME = pspe.Game(list("abc"), [pspe.Firm("f", pspe.Influence(ARCS, samples=50), count=2)])


@pytest.mark.parametrize(
    "call",
    [
        pspe.solve,
        pspe.partition,
        lambda game, **options: pspe.solve(game, exact=True, **options),
        lambda game, **options: pspe.prices(game, pspe.partition(game), **options),
    ],
)
def test_seconds_cover_the_sampling_errors(call, monkeypatch):
    clock, delays = time.monotonic, []

    def take_an_hour(progress):
        if "sampling error" in progress.step:
            delays.append(3600)

    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(delays))
    assert call(GAME, progress=take_an_hour).statistics.seconds >= 3600
