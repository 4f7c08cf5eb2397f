"""From a synergy graph or an influence network to its weighted coverage."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from pspe.run import OutOfTime, Run
from pspe.validation import Number, exact
from pspe.valuations.coverage.exact_influence import expected_weights, few_outcomes, relevant
from pspe.valuations.coverage.graphs import Influence, Synergy
from pspe.valuations.coverage.masks import Coverage, as_integers, check_room, merge, pack, sizes, words
from pspe.valuations.coverage.oracle import coverage_oracle
from pspe.valuations.coverage.probabilities import Arcs, arcs_of, exact_chances
from pspe.valuations.coverage.sampling import DEFAULT_SAMPLES, Coins, Stream, sampled_coverage, sampled_values
from pspe.valuations.coverage.spread import reach
from pspe.valuations.oracle import Floats, Oracle, Team

_built: WeakKeyDictionary[Synergy | Influence, dict[tuple[str, ...], Coverage]] = WeakKeyDictionary()
_lock = threading.Lock()


def coverage_of(valuation: Synergy | Influence, workers: Sequence[str], run: Run) -> Coverage:
    """The valuation over these workers. The same object is returned for as long as the valuation lives.

    Influence is exact when no uncertain arc matters, or when `samples` is None and few do (see
    `pspe.valuations.coverage.exact_influence`). Otherwise it is the mean over the valuation's seeded samples.
    """
    names = tuple(workers)
    with _lock:
        known = _built.setdefault(valuation, {})
    if names in known:
        return known[names]
    # No lock is held while building: a second thread repeats the work rather than outstay its time limit.
    if isinstance(valuation, Synergy):
        return known.setdefault(names, _synergy(valuation, names))
    return known.setdefault(names, _influence(valuation, names, Stream.GAME, run))


def exact_coverage(
    valuation: Synergy | Influence, workers: Sequence[str], run: Run | None = None
) -> dict[int, Fraction]:
    """The weight of each bit mask as a rational number; for a sampled valuation, that of the sampled game."""
    if isinstance(valuation, Synergy):
        weights: dict[int, Fraction] = {}
        edges = _worker_edges(valuation, workers)
        check_room(len(edges), words(len(workers)))
        for a, b, weight in edges:
            weights[1 << a | 1 << b] = weights.get(1 << a | 1 << b, 0) + exact(weight)
        return weights
    run = run or Run()
    arcs = _arcs(valuation, workers, run)
    if _is_exact(valuation, arcs, run):
        return expected_weights(arcs, exact_chances(valuation, arcs.ids[arcs.chances < 1]), Fraction(1), run)
    coverage, samples = coverage_of(valuation, workers, run), _samples(valuation)
    counts = zip(as_integers(coverage.masks), coverage.weights.tolist(), strict=True)
    return {mask: Fraction(round(weight * samples), samples) for mask, weight in counts}


@dataclass
class Cascades:
    """The `Sampler` of an influence valuation."""

    valuation: Influence
    workers: Sequence[str]
    samples: int

    def draws(
        self, teams: Sequence[Team], samples: int, run: Run, *, fresh: bool, enough: float = math.inf
    ) -> Floats:
        arcs = _arcs(self.valuation, self.workers, run)
        coins = Coins(arcs, self.valuation.seed, Stream.MEASURING if fresh else Stream.GAME)
        batches: list[Floats] = []
        try:
            for batch in sampled_values(arcs, coins, samples, [[j for j, _ in team] for team in teams], run):
                batches.append(batch)
        except OutOfTime:
            if sum(map(len, batches)) < enough:
                raise
        return np.concatenate(batches)

    def resampled(self, samples: int, run: Run) -> Oracle:
        valuation = replace(self.valuation, samples=samples)
        return coverage_oracle(_influence(valuation, self.workers, Stream.SEARCHING, run))


def network_sparsity(valuation: Synergy | Influence, workers: Sequence[str]) -> int:
    """The most workers that can reach one counted node over arcs of positive probability."""
    if isinstance(valuation, Synergy):
        return coverage_of(valuation, workers, Run()).sparsity
    arcs = arcs_of(valuation, workers)
    counts = np.zeros(arcs.nodes, np.int64)
    for first in range(0, len(workers), 512):
        reached = reach(arcs, arcs.seeds[first : first + 512], Run())
        counts[reached.nodes] += sizes(reached.masks)
    return int(counts[arcs.counted].max(initial=0))


def _worker_edges(valuation: Synergy, workers: Sequence[str]) -> list[tuple[int, int, Number]]:
    """The edges that have a weight, by position. One that has only one worker is that worker's loop."""
    index = {worker: j for j, worker in enumerate(workers)}
    edges = []
    for a, b, weight in valuation.edges:
        if weight and (ends := [index[end] for end in (a, b) if end in index]):
            edges.append((ends[0], ends[-1], weight))
    return edges


def _synergy(valuation: Synergy, workers: Sequence[str]) -> Coverage:
    edges = _worker_edges(valuation, workers)
    ends = np.array([end for edge in edges for end in edge[:2]], np.int64)
    masks = pack(np.arange(len(ends)) // 2, ends, len(edges), len(workers))
    return Coverage(len(workers), *merge(masks, np.array([float(edge[2]) for edge in edges])))


def _arcs(valuation: Influence, workers: Sequence[str], run: Run) -> Arcs:
    return relevant(arcs_of(valuation, workers), run)


def _samples(valuation: Influence) -> int:
    return valuation.samples or DEFAULT_SAMPLES


def _is_exact(valuation: Influence, arcs: Arcs, run: Run) -> bool:
    return few_outcomes(arcs, run) if valuation.samples is None else bool((arcs.chances == 1).all())


def _influence(valuation: Influence, workers: Sequence[str], stream: Stream, run: Run) -> Coverage:
    arcs = _arcs(valuation, workers, run)
    if _is_exact(valuation, arcs, run):
        chances = arcs.chances[arcs.chances < 1].tolist()
        return Coverage.from_weights(len(workers), expected_weights(arcs, chances, 1.0, run))
    return sampled_coverage(arcs, Coins(arcs, valuation.seed, stream), _samples(valuation), run)
