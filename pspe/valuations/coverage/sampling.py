"""Influence measured on seeded samples of the live arcs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags, sums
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
from pspe.valuations.coverage.spread import Reached, Spreader
from pspe.valuations.oracle import Floats, Ints

DEFAULT_SAMPLES = 10_000
"""The usual number in the literature on influence: a standard error of a hundredth of the spread."""


BATCH_CELLS = 2**22
"""Arcs, or words of masks, that one batch of samples would touch if it reached the whole network."""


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
        """For `arcs`, which are some of all the `listed` ones."""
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


def _batches(arcs: Arcs, coins: Coins, samples: int, run: Run) -> Iterator[tuple[int, Reached]]:
    """The size of each batch, and the counted nodes that are reached in it."""
    batch = min(samples, max(1, BATCH_CELLS // max(1, len(arcs.tails), arcs.nodes * words(len(arcs.seeds)))))
    spreader = Spreader(arcs, batch, run)
    for first in range(0, samples, batch):
        size = min(batch, samples - first)
        reached = spreader.spread(arcs.seeds, size, partial(coins.flip, first))
        counted = arcs.counted[reached.nodes]
        yield size, Reached(reached.outcomes[counted], reached.nodes[counted], reached.masks[counted])


def sampled_totals(
    arcs: Arcs, coins: Coins, samples: int, worths: Floats | None, run: Run
) -> tuple[Masks, Floats]:
    """The sets of workers that reach a node in some sample while no other worker does, and a row of totals for each
    row of `worths`: of those nodes over all samples. Without worths, one row counts them."""
    parts: list[tuple[Masks, Floats]] = []
    waiting = 0

    def tally(masks: Masks, amounts: Iterable[Floats]) -> tuple[Masks, Floats]:
        distinct, places = distinct_masks(masks)
        return distinct, np.array([sums(places, row, len(distinct)) for row in amounts])

    def merged() -> tuple[Masks, Floats]:
        masks, totals = zip(*parts, strict=True)
        check_room(sum(map(len, masks)), masks[0].shape[1] + len(totals[0]) - 1)
        return tally(np.concatenate(masks), np.hstack(totals))

    run.report("sampling cascades")
    for _, found in _batches(arcs, coins, samples, run):
        if worths is None:
            masks, counts = merge(found.masks)
            parts.append((masks, counts[None]))
        else:
            parts.append(tally(found.masks, (row[found.nodes] for row in worths)))
        waiting += len(parts[-1][0])
        # Merging once the list has grown by a fixed share keeps both memory and total work in proportion.
        if 2 * waiting > len(parts[0][0]):
            parts, waiting = [merged()], 0
    return merged()


def sampled_values(
    arcs: Arcs, coins: Coins, samples: int, worths: Floats | None, teams: Sequence[Sequence[int]], run: Run
) -> Iterator[Floats]:
    """Batch by batch, the worth of the nodes that each team (a column) reaches in each sample (a row)."""
    check_room(samples, len(teams))
    # The cascades of workers in none of the teams need not be followed.
    places = {j: place for place, j in enumerate(sorted(set().union(*teams)))}
    wanted = [team_mask(map(places.__getitem__, team), len(places)) for team in teams]
    for size, found in _batches(replace(arcs, seeds=arcs.seeds[list(places)]), coins, samples, run):
        values = np.zeros((size, len(teams)))
        for column, team in enumerate(wanted):
            met = meeting(found.masks, team)
            amounts = None if worths is None else worths[found.nodes[met]]
            values[:, column] = np.bincount(found.outcomes[met], amounts, size)
        yield values
