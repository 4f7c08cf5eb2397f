"""Setting up a large game takes work in step with its size, heeds the deadline, or is refused at once."""

import random
import sys
from functools import partial

import numpy as np
import pytest

import pspe
from pspe import Additive, Assignment, Firm, Game, Limit, Or, Position, UnitDemand, Worker, Xor
from pspe.equilibrium.market import Market
from pspe.run import OutOfTime, Run
from pspe.valuations.assignment.seat_market import SeatMarket
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import sparse
from tests import brute


def names(size):
    return [f"w{j}" for j in range(size)]


def chain(size, valuation=Additive):
    """One firm, which may not hire two neighbours."""
    workers = names(size + 1)
    limits = [Limit(workers=workers[j : j + 2], max=1) for j in range(size)]
    return Game(workers, [Firm("f", valuation({w: j + 1 for j, w in enumerate(workers)}), limits=limits)])


def bids(language):
    return lambda values: language([([worker], value) for worker, value in values.items()])


def a_firm_a_worker(size, valuation):
    workers = [Worker(name, reservation_wage=1) for name in names(size)]
    return Game(workers, [Firm(f"f{i}", valuation({f"w{i}": 2 + i})) for i in range(size)])


def a_position_a_worker(size):
    return Game(names(size), [Firm("f", Assignment([Position(w, 1, {w: 1}) for w in names(size)]))])


def steps(work):
    """How many lines of Python the work runs."""
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return count


def set_up(game):
    market = Market(game, Run())
    SeatMarket.of(market.oracles, market.firm_counts, Run())
    assert market.ceilings.max() > 0
    assert all(market.oracles[0].allows(((j, 1),)) for j in range(len(market.counts)))
    Forms.of(market.oracles[0]).shortlist()


@pytest.mark.parametrize(
    "make",
    [
        chain,
        lambda size: chain(size, bids(Xor)),
        lambda size: a_firm_a_worker(size, Additive),
        lambda size: a_firm_a_worker(size, UnitDemand),
        lambda size: a_firm_a_worker(size, bids(Or)),
        a_position_a_worker,
    ],
)
def test_twice_the_game_takes_about_twice_the_steps_to_set_up(make):
    small, large = make(250), make(500)
    assert steps(lambda: set_up(large)) < 2.3 * steps(lambda: set_up(small))


def test_copies_that_hire_nobody_are_not_valued_one_by_one(monkeypatch):
    from pspe.valuations.additive import AdditiveOracle

    asked, value = [], AdditiveOracle.value
    monkeypatch.setattr(AdditiveOracle, "value", lambda self, team: asked.append(team) or value(self, team))
    game = Game([Worker("a", count=10)], [Firm("f", Additive({"a": 3}), 3000, [{"max": 5}])])
    assert pspe.solve(game).welfare == 30
    assert len(asked) < 300


@pytest.mark.parametrize(
    "game", [chain(1100), a_firm_a_worker(1100, Additive), a_position_a_worker(1100)], ids=range(3)
)
def test_a_large_set_up_stops_at_the_deadline(game):
    with pytest.raises(OutOfTime):
        Market(game, Run(time_limit=0))
    assert pspe.solve(game, time_limit=0).status == "undecided"
    assert pspe.partition(game, time_limit=0).welfare_bound is None


def test_what_would_not_fit_is_refused():
    with pytest.raises(pspe.TooLargeError, match="each of its 10,002 different workers"):
        pspe.solve(chain(10_001))
    with pytest.raises(pspe.TooLargeError, match=r"valuation.positions: 10,001 positions could be filled"):
        pspe.solve(a_position_a_worker(10_001))


def by_brute_force(game, team):
    return brute.gross_value(game, game.firms[0], team)


def test_positions_that_nobody_needs_are_left_out():
    rng, workers = random.Random(0), [Worker("a", count=2), Worker("b"), Worker("c")]
    for _ in range(20):
        values = ({name: rng.randint(0, 9) for name in rng.sample("abc", 2)} for _ in range(9))
        valuation = Assignment([Position(f"p{p}", rng.randint(0, 2), own) for p, own in enumerate(values)])
        game = Game(workers, [Firm("f", valuation)])
        reference = partial(by_brute_force, game)
        pspe.check_valuation(valuation, workers, reference=reference, queries=2)
        firm = pspe.partition(game).firms[0]
        seated = [n * p.values[j] for p in valuation.positions for j, n in firm.positions[p.name].items()]
        assert sum(seated) == firm.value
    many = Assignment([Position(f"p{p}", 1, {"abc"[p % 3]: p}) for p in range(30_000)])
    assert pspe.solve(Game(workers, [Firm("f", many)])).welfare == 29_997 + 29_994 + 29_998 + 29_999


def test_many_limits_allow_the_same_teams_as_a_few():
    oracle, rng = Market(chain(80), Run()).oracles[0], np.random.default_rng(0)
    hired = [rng.random(81) < 0.1 for _ in range(50)] + [np.arange(81) % 2 == 0]
    allowed = [not (team[1:] & team[:-1]).any() for team in hired]
    assert [oracle.allows(sparse(team)) for team in hired] == allowed
    assert len(set(allowed)) == 2
