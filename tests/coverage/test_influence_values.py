"""What teams are worth, against the sum over all live-arc outcomes."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import pspe
from pspe.errors import TooLargeError
from pspe.run import OutOfTime, Run
from pspe.valuations import Influence, Synergy
from pspe.valuations.coverage import masks, sampling
from pspe.valuations.coverage.build import Cascades, coverage_of, exact_coverage, network_sparsity
from pspe.valuations.coverage.oracle import coverage_oracle

WORKERS = ["a", "b", "c", "absent"]
TEAMS = [[j for j in range(4) if team >> j & 1] for team in range(16)]


def sample_values(valuation, workers, teams, run, **options):
    samples = valuation.samples or sampling.DEFAULT_SAMPLES
    return Cascades(valuation, workers, samples).draws(
        [[(j, 1) for j in t] for t in teams], samples, run, **options
    )


def assumes_certain(valuation):
    notes = pspe.team_value(pspe.Game(["a"], [pspe.Firm("f", valuation)]), ["a"]).notes
    return any("probability 1" in note for note in notes)


def random_network(seed):
    """Rows and options, with loops, repeated arcs, cycles, and arcs that are certain or dead."""
    rng = random.Random(seed)
    options = {
        "directed": rng.random() < 0.7,
        "count_workers": rng.random() < 0.5,
        "probability": rng.choice([None, 0.3, "weighted-cascade"]),
    }
    ends = [rng.choices("abcxyz", k=2) for _ in range(8 if options["directed"] else 4)]
    return [(*pair, *rng.choice([(), (), (0,), (1,), (0.5,), (0.9,)])) for pair in ends], options


def true_weights(rows, *, directed, count_workers, probability):
    """For each set of workers, the expected number of nodes that exactly they reach, as a fraction."""
    arcs = [*rows, *([] if directed else [(b, a, *p) for a, b, *p in rows])]
    arcs = [arc for arc in arcs if arc[0] != arc[1]]
    degrees = Counter(arc[1] for arc in arcs)
    default = {
        b: Fraction(1, n) if probability == "weighted-cascade" else probability or 1
        for b, n in degrees.items()
    }
    chances = [Fraction(str(p[0] if p else default[b])) for _, b, *p in arcs]
    weights = Counter()
    for live in itertools.product(*[[bool(p)] if p in (0, 1) else [False, True] for p in chances]):
        reachers = Counter({worker: 1 << j for j, worker in enumerate(WORKERS)})
        for _ in range(5):
            for a, b, *_ in itertools.compress(arcs, live):
                reachers[b] |= reachers[a]
        chance = math.prod(p if on else 1 - p for p, on in zip(chances, live, strict=True))
        for node, mask in reachers.items():
            if mask and (count_workers or node not in WORKERS):
                weights[mask] += chance
    return dict(weights)


def true_values(weights):
    return [float(sum(weight for mask, weight in weights.items() if mask & team)) for team in range(16)]


def test_few_uncertain_arcs_are_summed_exactly():
    for seed in range(80):
        rows, options = random_network(seed)
        valuation, weights = Influence(rows, **options), true_weights(rows, **options)
        coverage = coverage_of(valuation, WORKERS, Run())
        assert coverage.samples is None
        assert exact_coverage(valuation, WORKERS) == weights
        assert [coverage.value(team) for team in TEAMS] == pytest.approx(true_values(weights), rel=1e-13)
        assert coverage_oracle(coverage).table() == pytest.approx(true_values(weights), rel=1e-13)
        assert network_sparsity(valuation, WORKERS) == max((mask.bit_count() for mask in weights), default=0)


def test_samples_scatter_around_the_truth_as_their_standard_errors_say():
    scores = []
    for seed in range(100):
        rows, options = random_network(seed)
        valuation = Influence(rows, **options, samples=2000, seed=seed)
        reach = sample_values(valuation, WORKERS, TEAMS, Run(), fresh=False)
        assert coverage_oracle(coverage_of(valuation, WORKERS, Run())).table() == pytest.approx(
            reach.mean(axis=0)
        )
        if reach[:, 3].std():
            truth = true_values(true_weights(rows, **options))[3]
            scores.append((reach[:, 3].mean() - truth) / reach[:, 3].std() * math.sqrt(2000))
    assert abs(np.mean(scores)) < 3 / math.sqrt(len(scores))
    assert 0.75 < np.std(scores) < 1.25


def test_long_chains_are_exact_while_few_uncertain_arcs_lead_to_any_one_node():
    workers = [f"w{j}" for j in range(70)]
    rows = [(f"w{j}", f"x{j}", 0.5) for j in range(70)] + [(f"x{j}", f"y{j // 2}", 0.5) for j in range(70)]
    coverage = coverage_of(Influence(rows), workers, Run())
    assert coverage.samples is None
    assert coverage.value(range(70)) == 70 * 1.5 + 35 * (1 - 0.75**2)
    assert coverage_of(Influence([(w, "hub", 0.5) for w in workers]), workers, Run()).samples == 10_000


@pytest.fixture(scope="module")
def network():
    return nx.gnm_random_graph(150, 450, seed=1, directed=True)


NODES = [str(node) for node in range(150)]


def test_more_than_64_workers_reach_their_descendants():
    graph = nx.gnm_random_graph(150, 170, seed=1, directed=True)
    valuation, rng = Influence(graph, samples=50), random.Random(0)
    coverage = coverage_of(valuation, NODES, Run())
    assert coverage.samples is None
    for team in (rng.sample(range(150), size) for size in (0, 1, 2, 5, 20, 70, 150)):
        assert coverage.value(team) == len(set(team).union(*(nx.descendants(graph, j) for j in team)))


def test_samples_depend_on_the_seed_and_not_on_batches_or_other_workers(network, monkeypatch):
    def value(workers, seed=3):
        coverage = coverage_of(Influence(network, probability=0.2, samples=60, seed=seed), workers, Run())
        return coverage.value(map(workers.index, ["3", "70", "149"]))

    first = value(NODES)
    assert value(NODES, seed=4) != pytest.approx(first)
    assert value(["149", "70", "3"]) == pytest.approx(first, rel=1e-13)
    monkeypatch.setattr(sampling, "BATCH_CELLS", 3500)
    assert value(NODES[::-1]) == pytest.approx(first, rel=1e-13)


def test_the_three_sets_of_samples_differ(network):
    valuation, workers = Influence(network, probability=0.3, samples=300), NODES[:3]
    own, fresh = (
        sample_values(valuation, workers, [[0, 1, 2]], Run(), fresh=f).ravel() for f in (False, True)
    )
    assert abs(np.corrcoef(own, fresh)[0, 1]) < 0.2
    searched = (
        Cascades(valuation, workers, 0).resampled(valuation.samples, Run()).value(((0, 1), (1, 1), (2, 1)))
    )
    assert len({round(mean, 9) for mean in (own.mean(), fresh.mean(), searched)}) == 3


def test_sampled_weights_are_exact_as_counts_over_samples(network):
    valuation = Influence(network, probability=0.2, samples=7)
    reach = sample_values(valuation, NODES, [range(150)], Run(), fresh=False)
    assert sum(exact_coverage(valuation, NODES).values()) == Fraction(int(reach.sum()), 7)


def test_sampling_cut_short_gives_its_first_rows_only_when_asked(network, ticking, monkeypatch):
    monkeypatch.setattr(sampling, "BATCH_CELLS", 4500)
    arguments = Influence(network, probability=0.2, samples=400), NODES[:3], [[0, 2]]
    rows = sample_values(*arguments, Run(time_limit=200), fresh=True, enough=10)
    assert 10 <= len(rows) < 400
    assert (rows == sample_values(*arguments, Run(), fresh=True)[: len(rows)]).all()
    with pytest.raises(OutOfTime):
        sample_values(*arguments, Run(time_limit=200), fresh=True)


def test_memory_does_not_grow_with_the_samples(network, monkeypatch):
    import tracemalloc

    monkeypatch.setattr(sampling, "BATCH_CELLS", 2**16)
    peaks = []
    for samples in (500, 5000):
        tracemalloc.start()
        coverage_of(Influence(network, probability=0.4, samples=samples), NODES[:6], Run())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_too_many_masks_are_refused_with_advice(network, monkeypatch):
    monkeypatch.setattr(masks, "MASK_BYTES", 2**16)
    with pytest.raises(TooLargeError, match="fewer samples"):
        coverage_of(Influence(network, probability=0.3, samples=100), NODES, Run())


@pytest.mark.parametrize("colliding", [False, True])
def test_equal_masks_merge_and_no_others(monkeypatch, colliding):
    if colliding:
        monkeypatch.setattr(masks, "_hashes", lambda rows: rows[:, 0])
    rows = np.random.default_rng(0).integers(0, 3, (200, 3)).astype(np.uint64) << np.uint64(62)
    distinct, counts = masks.merge(rows)
    assert sorted(zip(masks.as_integers(distinct), counts, strict=True)) == sorted(
        Counter(masks.as_integers(rows)).items()
    )


def test_synergy_counts_loops_repeats_and_edges_to_outsiders():
    graph = Synergy(
        [("a", "a", 1), ("a", "b", 2), ("b", "a", 0.1), ("b", "x", 8), ("x", "y", 16), ("a", "c", 0)]
    )
    assert exact_coverage(graph, WORKERS) == {1: 1, 2: 8, 3: Fraction(21, 10)}
    assert [coverage_of(graph, WORKERS, Run()).value(team) for team in TEAMS[:5]] == [0, 3.1, 10.1, 11.1, 0]


def test_probability_one_is_assumed_only_when_nothing_is_said():
    assert assumes_certain(Influence([("a", "b"), ("b", "c", 0.5)]))
    assert not assumes_certain(Influence([("a", "b")], probability=1))
    assert not assumes_certain(Influence([("a", "b", 1)]))


def test_nethept_agrees_with_cynetdiff(public_data):
    game = pspe.load(public_data / "networks" / "nethept-16.json")
    teams = [range(size) for size in (1, 8, 16)]
    reach = sample_values(game.firms[0].valuation, list(game.index), teams, Run(), fresh=False)
    errors = np.hypot(reach.std(axis=0) / math.sqrt(len(reach)), [0.09, 0.25, 0.29])
    assert (abs(reach.mean(axis=0) - [24.08, 234.57, 401.85]) < 3 * errors).all()
