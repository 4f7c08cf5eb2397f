"""Estimates influence by Monte Carlo, on seeded samples of the live arcs.

Each sample is followed once from all workers together, and each node that is reached is credited to the set
of workers who reach it. So one pass values every team, and all teams are measured on the same samples. The
estimate is therefore itself a coverage, and is exactly submodular. The time is proportional to the samples
times the arcs that a cascade tries. A first small batch in numpy tells whether the compiled kernel would pay.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from pspe.kernels import Stop, side_by_side, worthwhile
from pspe.kernels.cascades import BLOCK, follow_cascades
from pspe.run import OutOfTime, Run
from pspe.valuations.coverage.incidence import Flags, offsets, sums
from pspe.valuations.coverage.masks import (
    GOLDEN,
    Masks,
    check_room,
    distinct_masks,
    meeting,
    merge,
    team_mask,
    words,
)
from pspe.valuations.coverage.probabilities import Arcs
from pspe.valuations.coverage.spread import Spreader
from pspe.valuations.oracle import Floats, Ints

DEFAULT_SAMPLES = 10_000
"""The usual number in the literature on influence: a standard error of a hundredth of the spread."""


BATCH_CELLS = 2**22
"""Arcs, or words of masks, that one batch of samples would touch if it reached the whole network."""

PILOT, FLIP_SECONDS, NODE_SECONDS = 32, 1.2e-8, 3.6e-7
"""The samples in the first batch, which tells how far cascades go. The other two are the seconds that the
kernel saves over numpy for each arc that is tried and for each node that is reached.
"""

TASK_FLIPS, WAVE = 4 * 10**6, 8
"""The arcs that one task of a thread tries, which takes about 20 ms, and the tasks that a thread gets at a time."""

RECORDS = 2**15
"""Sets of workers that one call of the kernel may tally beyond one sample's: they stay in the processor's cache."""


class Stream(IntEnum):
    """The independent sets of samples that one seed stands for."""

    GAME = 0
    MEASURING = 1
    SEARCHING = 2


class Coins:
    """Whether an arc is live in a sample, as a function of the seed, the sample and the arc alone.

    The draw is the output of the SplitMix64 generator at position (sample, arc). It can be
    computed for any arc in any order, so the samples do not depend on the batches or the workers.
    Exclusive arcs share the draw at (sample, head), and each is live on its own stretch of the draws.
    """

    def __init__(self, listed: Arcs, arcs: Arcs, seed: int, stream: Stream) -> None:
        """Make the coins of `arcs`, which are those of all the `listed` arcs that matter."""
        origin = np.random.SeedSequence(seed, spawn_key=(int(stream),)).generate_state(1, np.uint64)
        self.states = (arcs.heads if arcs.exclusive else arcs.ids).astype(np.uint64) * GOLDEN + origin
        # An odd stride, far above any arc id, keeps all positions apart.
        self.stride = np.uint64((2**32 + 15) * int(GOLDEN) % 2**64)
        self.limits, self.starts = _stretches(arcs.chances), None
        if arcs.exclusive:
            # The stretches lie end to end around the circle of all draws, so those into one node never overlap.
            order = np.lexsort((listed.ids, listed.heads))
            lengths = _stretches(listed.chances[order])
            starts = np.zeros(listed.ids.max(initial=-1) + 1, np.uint64)
            starts[listed.ids[order]] = lengths.cumsum() - lengths
            self.starts = starts[arcs.ids]

    def flip(self, first: int, samples: Ints, counts: Ints, arcs: Ints) -> Flags:
        """Which arcs are live, where the next ``counts[i]`` are in sample ``first + samples[i]``."""
        draws = ((samples + first).astype(np.uint64) * self.stride).repeat(counts)
        draws += self.states[arcs]
        draws ^= draws >> np.uint64(30)
        draws *= np.uint64(0xBF58476D1CE4E5B9)
        draws ^= draws >> np.uint64(27)
        draws *= np.uint64(0x94D049BB133111EB)
        # The generator's last shift alters only low bits, which hardly ever decide the comparison.
        if self.starts is not None:
            draws -= self.starts[arcs]
        return draws <= self.limits[arcs]


def _stretches(chances: Floats) -> Masks:
    """How many of the 2^64 draws make each arc live, less one."""
    lengths = (np.where(chances == 1, 0, chances) * 2.0**64).astype(np.uint64)
    lengths[chances == 1] = 2**64 - 1
    return lengths


class Batch(NamedTuple):
    """Sets of workers that alone reach some counted nodes in `size` samples, and in which of them.

    `amounts` has what those nodes are worth, a row for each row of worths. None stands for one node each.
    """

    size: int
    outcomes: Ints
    masks: Masks
    amounts: Floats | None


def _batches(
    arcs: Arcs, coins: Coins, samples: int, worths: Floats | None, run: Run, *, apart: bool
) -> Iterator[Batch]:
    """The samples in order. Unless they are wanted `apart`, the outcomes may be any of the batch."""
    batch = min(samples, max(1, BATCH_CELLS // max(1, len(arcs.tails), arcs.nodes * words(len(arcs.seeds)))))
    # The first few samples are drawn whatever the time, so that a stopped run has some.
    spreader, first = Spreader(arcs, batch, Run()), 0
    while first < samples:
        size = min(batch, samples - first if first else PILOT)
        reached = spreader.spread(arcs.seeds, size, partial(coins.flip, first))
        counted = arcs.counted[reached.nodes]
        amounts = None if worths is None else worths[:, reached.nodes[counted]]
        yield Batch(size, reached.outcomes[counted], reached.masks[counted], amounts)
        flips = (arcs.degrees[reached.nodes].sum() + len(reached.nodes)) / size
        saving = FLIP_SECONDS * flips + NODE_SECONDS * len(reached.nodes) / size
        if not first and worthwhile(saving * samples):
            task = max(1, int(TASK_FLIPS / max(flips, 1)))
            yield from _compiled(arcs, coins, range(size, samples, task), worths, run, apart=apart)
            return
        spreader.run, first = run, first + size


def _blocks(arcs: Arcs, coins: Coins) -> Masks:
    """The arcs as `follow_cascades` takes them."""
    more = np.maximum(arcs.degrees - 1, 0) // BLOCK
    turn, column = np.divmod(np.arange(len(arcs.tails)) - arcs.starts[arcs.tails], BLOCK)
    rows = np.where(turn, arcs.nodes + offsets(more)[arcs.tails] + turn - 1, arcs.tails)
    blocks = np.zeros((arcs.nodes + more.sum(), 4 * BLOCK + 2), np.uint64)
    for k, each in enumerate((coins.states, coins.starts, coins.limits, arcs.heads)):
        blocks[rows, k * BLOCK + column] = 0 if each is None else each
    blocks[:, -2] = (1 << np.bincount(rows, minlength=len(blocks))) - 1
    later = np.flatnonzero((turn > 0) & (column == 0))
    blocks[rows[later - 1], -1] = rows[later]
    return blocks


def _compiled(
    arcs: Arcs, coins: Coins, firsts: range, worths: Floats | None, run: Run, *, apart: bool
) -> Iterator[Batch]:
    """The batches of `_batches` from the compiled kernel, on all threads. Each task begins at one of `firsts`."""
    network = (
        _blocks(arcs, coins),
        coins.stride,
        arcs.seeds.astype(np.int64),
        np.ascontiguousarray((np.atleast_2d(1.0 if worths is None else worths) * arcs.counted).T),
    )
    room, width, rows = arcs.nodes + RECORDS, words(len(arcs.seeds)), network[-1].shape[1]

    def follow(first: int, stop: Stop) -> list[Batch]:
        end, batches = min(first + firsts.step, firsts.stop), []
        while first < end and not stop[0]:
            records = np.empty(room, np.int64), np.empty((room, width), np.uint64), np.zeros((room, rows))
            reached, count = follow_cascades(*network, first, end, apart, *records, stop)
            kept = np.flatnonzero(records[2][:count].any(axis=1))
            outcomes, masks, totals = records
            batches.append(Batch(reached - first, outcomes[kept] - first, masks[kept], totals[kept].T))
            first = reached
        return batches

    wave = WAVE * run.threads
    for tasks in (firsts[at : at + wave] for at in range(0, len(firsts), wave)):
        for first, batches in zip(tasks, side_by_side(run, follow, tasks), strict=True):
            yield from batches or ()
            if first + sum(batch.size for batch in batches or ()) < min(first + firsts.step, firsts.stop):
                raise OutOfTime("the time limit passed while cascades were being sampled")


def sampled_totals(
    arcs: Arcs, coins: Coins, samples: int, worths: Floats | None, run: Run, enough: float = math.inf
) -> tuple[Masks, Floats, int]:
    """Sum over the samples what each set of workers, and no other worker, reaches.

    Returns the sets as masks, their totals, and the number of samples. The totals have a row for each row of
    `worths`, or one row that counts the nodes if there are none. The samples are fewer than asked if time ran
    out after `enough` of them.
    """
    parts: list[tuple[Masks, Floats]] = []
    waiting = drawn = 0

    def tally(masks: Masks, amounts: Iterable[Floats]) -> tuple[Masks, Floats]:
        distinct, places = distinct_masks(masks)
        return distinct, np.array([sums(places, row, len(distinct)) for row in amounts])

    def merged() -> tuple[Masks, Floats]:
        masks, totals = zip(*parts, strict=True)
        check_room(sum(map(len, masks)), masks[0].shape[1] + len(totals[0]) - 1)
        return tally(np.concatenate(masks), np.hstack(totals))

    run.report("sampling cascades")
    try:
        for batch in _batches(arcs, coins, samples, worths, run, apart=False):
            if batch.amounts is None:
                masks, counts = merge(batch.masks)
                parts.append((masks, counts[None]))
            else:
                parts.append(tally(batch.masks, batch.amounts))
            waiting, drawn = waiting + len(parts[-1][0]), drawn + batch.size
            # Merging once the list has grown by a fixed share keeps both memory and total work in proportion.
            if 2 * waiting > max(len(parts[0][0]), RECORDS):
                parts, waiting = [merged()], 0
    except OutOfTime:
        if drawn < enough:
            raise
    return *merged(), drawn


def sampled_values(
    arcs: Arcs, coins: Coins, samples: int, worths: Floats | None, teams: Sequence[Sequence[int]], run: Run
) -> Iterator[Floats]:
    """Batch by batch, the worth of the nodes that each team (a column) reaches in each sample (a row)."""
    check_room(samples, len(teams))
    # The cascades of workers in none of the teams need not be followed.
    places = {j: place for place, j in enumerate(sorted(set().union(*teams)))}
    wanted = [team_mask(map(places.__getitem__, team), len(places)) for team in teams]
    arcs = replace(arcs, seeds=arcs.seeds[list(places)])
    for batch in _batches(arcs, coins, samples, worths, run, apart=True):
        values = np.zeros((batch.size, len(teams)))
        for column, team in enumerate(wanted):
            met = meeting(batch.masks, team)
            amounts = None if batch.amounts is None else batch.amounts[0, met]
            values[:, column] = np.bincount(batch.outcomes[met], amounts, batch.size)
        yield values
