"""What a result says about its sampling error, against the exact game that was sampled."""

import itertools
import math
import statistics

import pytest
from brute import Brute

import pspe
from pspe.equilibrium import sampling_error
from pspe.equilibrium.solving import begin
from pspe.game import Firm, Game, Outcome, Worker
from pspe.run import Run
from pspe.valuations import Additive, Influence
from pspe.valuations.coverage import masks
from pspe.valuations.coverage.build import Cascades

NAMES = list("abcd")
ARCS = [
    *[("a", "x", 0.5), ("b", "x", 0.6), ("c", "y", 0.4), ("d", "y", 0.5), ("a", "y", 0.3), ("x", "y", 0.5)],
    *[("x", "x1", 1), ("x", "x2", 1), ("y", "y1", 1), ("c", "x1", 1)],
]


def market(samples=None, seed=0, workers=NAMES):
    return Game(workers, [Firm("brand", Influence(ARCS, samples=samples, seed=seed), 2)])


def teams_of(result):
    return [firm.workers for firm in result.firms]


@pytest.fixture(scope="module")
def truth():
    return Brute(market())


def test_verdict_and_salaries_are_those_of_the_sampled_game():
    for seed in range(5):
        game = market(30, seed)

        def mean(team, game=game):
            members = [NAMES.index(name) for name in team]
            valuation, team = game.firms[0].valuation, [(j, 1) for j in members]
            return Cascades(valuation, NAMES, 0).draws([team], valuation.samples, Run(), fresh=False).mean()

        result = pspe.solve(game)
        Brute(Game(NAMES, [Firm("brand", mean, 2)])).verify(result)
        assert result.to_dict() == pspe.solve(market(30, seed)).to_dict()


def test_standard_errors_are_the_scatter_of_values_between_seeds(truth):
    outcome = Outcome([{"a": 1, "c": 1}, {"b": 1, "d": 1}])
    results = [pspe.prices(market(50, seed), outcome, objective="any") for seed in range(60)]
    exact = [truth.value(truth.firms[0], team) for team in outcome.teams]
    scores = [[(r.welfare - sum(exact)) / r.sampling.welfare_error for r in results]]
    for c, value in enumerate(exact):
        scores += [[(r.firms[c].value - value) / r.sampling.value_errors[r.firms[c].name] for r in results]]
    for each in scores:
        assert abs(statistics.mean(each)) < 3 / math.sqrt(60)
        assert 0.75 < statistics.stdev(each) < 1.25


@pytest.mark.parametrize("wage", [0, 0.25])
def test_fresh_gain_is_what_a_firm_gains_in_the_true_game(monkeypatch, wage):
    monkeypatch.setattr(sampling_error, "FEWEST", 20_000)
    workers = [Worker(name, reservation_wage=wage) for name in NAMES]
    truth, large = Brute(market(workers=workers)), 0
    for seed in range(6):
        result = pspe.solve(market(4, seed, workers))
        gains, report = truth.gains(teams_of(result), result.salaries), result.sampling
        assert report.fresh_gain == pytest.approx(gains.max(), abs=0.05)
        if gains.max() > 0.2:
            large += 1
            assert 0 < report.fresh_gain_error < 0.02
            assert gains[int(report.fresh_gain_firm[-1]) - 1] == pytest.approx(gains.max(), abs=0.05)
    assert large >= 3


def test_worker_left_idle_by_the_samples_counts_as_a_fresh_gain():
    arcs = [("a", "x", 1), ("b", "hub", 0.1), *(("hub", f"fan{i}", 1) for i in range(19))]
    game = Game(["a", "b"], [Firm("brand", Influence(arcs, count_workers=False, samples=1))])
    result = pspe.solve(game)
    assert (result.welfare, result.idle) == (1, {"b": 1})
    assert result.sampling.fresh_gain == pytest.approx(0.1 * 20, abs=3 * result.sampling.fresh_gain_error)
    assert result.sampling.fresh_gain_firm == "brand"


def cycles(samples):
    """Two firms on different cycles of four, a game without an equilibrium."""

    def network(cycle):
        arcs = [(end, a + b, 0.6) for a, b in itertools.pairwise(cycle) for end in (a, b)]
        return Influence(arcs, count_workers=False, samples=samples)

    return Game(list("1234"), [Firm("f", network("12341")), Firm("g", network("13241"))])


@pytest.mark.parametrize("command", [pspe.solve, pspe.exists])
def test_warning_comes_with_a_gap_that_is_within_the_noise_and_no_other(command):
    clear, doubtful = command(cycles(2000)), command(cycles(5))
    assert clear.status == doubtful.status == "no-equilibrium"
    exact = pspe.solve(cycles(None))
    assert clear.sampling.gap == pytest.approx(
        exact.relaxation - exact.welfare, abs=4 * clear.sampling.gap_error
    )
    assert (clear.sampling.gap_within_noise, doubtful.sampling.gap_within_noise) == (False, True)
    assert ["within the sampling noise" in " ".join(r.summary()) for r in (clear, doubtful)] == [False, True]
    assert clear.sampling.fresh_gain is None


@pytest.mark.parametrize("command", [pspe.solve, pspe.exists, pspe.partition, pspe.relax])
def test_every_command_says_when_its_answer_is_for_a_sampled_game(command):
    words = [" ".join([*r.summary(), *r.notes]) for r in (command(market(1200)), command(market()))]
    assert ["sampled game (1,200 cascades)" in words[0], "sampled" in words[1]] == [True, False]


def test_firm_with_exact_values_has_no_error():
    firms = [Firm("brand", Influence(ARCS, samples=100)), Firm("shop", Additive({"a": 9}))]
    report = pspe.solve(Game(NAMES, firms)).sampling
    assert report.value_errors["shop"] == 0 < report.value_errors["brand"] == report.welfare_error


def test_errors_are_measured_on_fewer_samples_when_all_would_not_fit(monkeypatch):
    expected = pspe.solve(market(5000)).sampling
    monkeypatch.setattr(masks, "MASK_BYTES", 100_000)
    monkeypatch.setattr("pspe.valuations.coverage.sampling.BATCH_CELLS", 2000)
    monkeypatch.setattr(sampling_error, "READINGS", 3000)
    report = pspe.solve(market(5000)).sampling
    assert report.samples == 5000
    assert report.welfare_error == pytest.approx(expected.welfare_error, rel=0.1)


def test_errors_are_measured_when_the_search_for_a_fresh_gain_runs_out_of_time(monkeypatch):
    monkeypatch.setattr(sampling_error, "WISH_SHARE", 0)
    result = pspe.solve(market(300), time_limit=1000)
    assert (report := result.sampling).fresh_gain is None
    assert "would have taken too long" in str(result)
    assert "would have taken too long" not in str(pspe.partition(market(300)))
    assert report.welfare_error == pspe.partition(market(300)).sampling.welfare_error > 0


def test_answer_is_still_called_sampled_when_no_time_is_left_to_measure():
    report = sampling_error.measure_noise(begin(market(300), Run()), None, Run(time_limit=0))
    assert report.welfare_error is None
    assert "sampled game (300 cascades)" in report.sentences()[0]
