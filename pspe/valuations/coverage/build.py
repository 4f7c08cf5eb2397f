"""Turns a synergy graph or an influence network into its weighted coverage.

For synergy, each edge is a mask. For influence, fix which arcs are live. A team then reaches a node exactly
when it has one of the workers who reach it, so each node is a mask (Kempe, Kleinberg and Tardos). The weights
are the expectation over the live arcs, which `exact_influence` sums exactly where it can, and `sampling`
estimates elsewhere. Building can take seconds, so a coverage is kept for as long as its valuation lives.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from pspe.run import OutOfTime, Run
from pspe.validation import Number, exact
from pspe.valuations.coverage.exact_influence import expected_weights, few_outcomes, relevant
from pspe.valuations.coverage.graphs import Influence, Synergy
from pspe.valuations.coverage.masks import Coverage, as_integers, check_room, merge, pack, sizes, words
from pspe.valuations.coverage.oracle import coverage_oracle
from pspe.valuations.coverage.probabilities import Arcs, arcs_of, exact_chances, node_worths
from pspe.valuations.coverage.sampling import DEFAULT_SAMPLES, Coins, Stream, sampled_totals, sampled_values
from pspe.valuations.coverage.spread import reach
from pspe.valuations.oracle import Floats, Oracle, Team
from pspe.valuations.rationals import scaled

_built: WeakKeyDictionary[Synergy | Influence, dict[tuple[str, ...], Coverage]] = WeakKeyDictionary()
_lock = threading.Lock()


@dataclass
class Hurry:
    """Lets one market do with fewer samples than it asked for, when a time limit is short.

    Its `passes` over the samples share half of the time. The coverages that were `cut` short are kept only
    here.
    """

    passes: int = 0
    done: int = 0
    cut: dict[Synergy | Influence, Coverage] = field(default_factory=dict)

    def turn(self, run: Run) -> Run:
        """The time for the next pass."""
        left, self.done = max(1, self.passes - self.done), self.done + 1
        return run.share(1 / (left + max(1, self.passes)))


def coverage_of(
    valuation: Synergy | Influence,
    workers: Sequence[str],
    run: Run,
    kin: Iterable[Influence] = (),
    hurry: Hurry | None = None,
) -> Coverage:
    """The valuation over these workers. The same object is returned for as long as the valuation lives.

    Influence is exact when no uncertain arc matters, or when `samples` is None and few do (see
    `pspe.valuations.coverage.exact_influence`). Otherwise it is the mean over the valuation's seeded samples.
    `kin` have the same `spread_key`, and those that are sampled too are built in the same pass.
    In a `hurry`, a coverage of fewer samples may come back, which only the hurry remembers.
    """
    names, known = tuple(workers), _known(valuation)
    if names in known:
        return known[names]
    if hurry is not None and valuation in hurry.cut:
        return hurry.cut[valuation]
    # No lock is held while building: a second thread repeats the work rather than outstay its time limit.
    if isinstance(valuation, Synergy):
        return known.setdefault(names, _synergy(valuation, names))
    wanted = [valuation, *(each for each in kin if each != valuation and names not in _known(each))]
    made = _influences(wanted, names, run, hurry)
    if hurry is not None and made[valuation].samples not in (None, _samples(valuation)):
        hurry.cut.update(made.items())
        return made[valuation]
    for each, coverage in made.items():
        _known(each).setdefault(names, coverage)
    return known.setdefault(names, made[valuation])


def _known(valuation: Synergy | Influence) -> dict[tuple[str, ...], Coverage]:
    with _lock:
        return _built.setdefault(valuation, {})


def spread_key(valuation: Influence) -> Hashable:
    """Equal for valuations that have the same samples, and differ at most in what the nodes are worth."""
    options = "network", "probability", "directed", "model", "samples", "seed", "count_workers"
    return *(getattr(valuation, key) for key in options), valuation.node_values is None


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
        return _expected(valuation, workers, arcs, run)
    if (worths := node_worths(valuation, workers)) is not None:
        return _exact_means(valuation, workers, [exact(worth) for worth in worths], run)
    coverage, samples = coverage_of(valuation, workers, run), _samples(valuation)
    counts = zip(as_integers(coverage.masks), coverage.weights.tolist(), strict=True)
    return {mask: Fraction(round(weight * samples), samples) for mask, weight in counts}


@dataclass
class Cascades:
    """The `Sampler` of an influence valuation."""

    valuation: Influence
    workers: Sequence[str]
    samples: int
    #: The game's valuations of the same `spread_key`, each with its resampled coverages that wait to be asked for.
    kin: dict[Influence, dict[int, Coverage]] = field(default_factory=dict)

    @property
    def requested(self) -> int:
        return _samples(self.valuation)

    def draws(
        self, teams: Sequence[Team], samples: int, run: Run, *, fresh: bool, enough: float = math.inf
    ) -> Floats:
        arcs, coins = _draws([self.valuation], self.workers, Stream.MEASURING if fresh else Stream.GAME, run)
        worths, members = _worths([self.valuation], self.workers), [[j for j, _ in team] for team in teams]
        batches: list[Floats] = []
        try:
            for batch in sampled_values(arcs, coins, samples, worths, members, run):
                batches.append(batch)
        except OutOfTime:
            if sum(map(len, batches)) < enough:
                raise
        return np.concatenate(batches)

    def resampled(self, samples: int, run: Run) -> Oracle:
        if samples not in self.kin.setdefault(self.valuation, {}):
            for each, coverage in _sampled(
                list(self.kin), self.workers, samples, Stream.SEARCHING, run
            ).items():
                self.kin[each][samples] = coverage
        return coverage_oracle(self.kin[self.valuation].pop(samples))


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


def _expected(valuation: Influence, workers: Sequence[str], arcs: Arcs, run: Run) -> dict[int, Fraction]:
    chances, worths = exact_chances(valuation, arcs.ids[arcs.chances < 1]), node_worths(valuation, workers)
    return expected_weights(
        arcs, chances, None if worths is None else [*map(exact, worths)], Fraction(1), run
    )


def _worths(kin: Sequence[Influence], workers: Sequence[str]) -> Floats | None:
    """A row of the nodes' values for each valuation; None if each node counts 1."""
    if kin[0].node_values is None:
        return None
    return np.array([node_worths(each, workers) for each in kin], np.float64)


def _draws(kin: Sequence[Influence], workers: Sequence[str], stream: Stream, run: Run) -> tuple[Arcs, Coins]:
    """The arcs that matter to any of these valuations, and their coins."""
    listed = arcs_of(kin[0], workers)
    if (worths := _worths(kin, workers)) is not None:
        listed = replace(listed, counted=worths.max(axis=0) > 0)
    arcs = relevant(listed, run)
    return arcs, Coins(listed, arcs, kin[0].seed, stream)


def _influences(
    kin: Sequence[Influence], workers: Sequence[str], run: Run, hurry: Hurry | None
) -> dict[Influence, Coverage]:
    """The coverage of the first valuation and, if that takes samples, of the others that do."""
    valuation, *others = kin
    arcs = _arcs(valuation, workers, run)
    if not _is_exact(valuation, arcs, run):
        others = [each for each in others if not _is_exact(each, _arcs(each, workers, run), run)]
        return _sampled([valuation, *others], workers, _samples(valuation), Stream.GAME, run, hurry)
    if arcs.exclusive:
        # In floating point, weights that add up to 1 would leave a trace of a chance that no arc is live.
        return {valuation: Coverage.from_weights(len(workers), _expected(valuation, workers, arcs, run))}
    chances, worths = arcs.chances[arcs.chances < 1].tolist(), _worths([valuation], workers)
    weights = expected_weights(arcs, chances, None if worths is None else worths[0].tolist(), 1.0, run)
    return {valuation: Coverage.from_weights(len(workers), weights)}


def _sampled(
    kin: Sequence[Influence],
    workers: Sequence[str],
    samples: int,
    stream: Stream,
    run: Run,
    hurry: Hurry | None = None,
) -> dict[Influence, Coverage]:
    given = (*_draws(kin, workers, stream, run), samples, _worths(kin, workers))
    run, enough = (hurry.turn(run), 1) if hurry else (run, math.inf)
    masks, totals, samples = sampled_totals(*given, run, enough)
    return {
        each: Coverage(len(workers), masks if row.all() else masks[row > 0], row[row > 0] / samples, samples)
        for each, row in zip(kin, totals, strict=True)
    }


def _exact_means(
    valuation: Influence, workers: Sequence[str], worths: list[Fraction], run: Run
) -> dict[int, Fraction]:
    """The sampled weights without rounding: the nodes' values are summed in digits that a double holds whole."""
    (whole, per), samples = scaled(worths), _samples(valuation)
    width = 53 - (samples * len(whole)).bit_length()
    shifts = range(0, max(whole).bit_length(), width)
    check_room(len(whole), len(shifts))
    digits = np.array(
        [[worth >> shift & (1 << width) - 1 for worth in whole] for shift in shifts], np.float64
    )
    masks, totals, _ = sampled_totals(*_draws([valuation], workers, Stream.GAME, run), samples, digits, run)
    return {
        mask: Fraction(
            sum(int(digit) << shift for digit, shift in zip(row, shifts, strict=True)), per * samples
        )
        for mask, row in zip(as_integers(masks), totals.T.tolist(), strict=True)
    }
