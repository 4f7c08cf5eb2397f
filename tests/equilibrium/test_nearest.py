"""Without stable salaries, `solve` gives the nearest that it met, and their true distance from stable."""

import pytest
from brute import Brute
from random_games import tangled_game

import pspe
from pspe.run import OutOfTime


def holds(truth, result):
    nearest = result.nearest
    for name, wage in zip(truth.names, truth.wages, strict=True):
        assert nearest.salaries[name] == wage if name in result.idle else nearest.salaries[name] >= wage
    return truth.gains([firm.workers for firm in result.firms], nearest.salaries).max()


@pytest.mark.parametrize("exact", [False, True])
def test_epsilon_is_the_largest_gain(exact):
    unstable = 0
    for seed in range(15 if exact else 60):
        truth, result = Brute(game := tangled_game(seed)), pspe.solve(game, exact=exact)
        assert (
            (result.nearest is None) == (result.salaries is not None) == (result.to_dict()["nearest"] is None)
        )
        if result.nearest:
            unstable += 1
            assert result.nearest.attained and result.nearest.epsilon == pytest.approx(holds(truth, result))
            assert f"no firm gains more than {result.nearest.epsilon:.10g}" in str(result)
            if truth.counts.max() == 1:
                assert result.nearest.epsilon <= truth.relaxation - truth.welfare + 1e-8
    assert unstable >= 3


@pytest.mark.parametrize("steps", range(1, 6))
def test_a_stopped_run_has_prices_with_a_true_bound(steps):
    for seed in range(8):
        seen = []

        def stop(progress, seen=seen):
            seen.append(progress)
            if len(seen) > steps:
                raise OutOfTime

        truth, result = Brute(game := tangled_game(seed)), pspe.solve(game, progress=stop)
        assert result.salaries or result.nearest.epsilon == pytest.approx(holds(truth, result), abs=1e-8)
