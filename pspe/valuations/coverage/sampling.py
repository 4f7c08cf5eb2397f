"""Influence measured on seeded samples of the live arcs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import partial

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags
from pspe.valuations.coverage.masks import (
    GOLDEN,
    Coverage,
    Masks,
    check_room,
    meeting,
    merge,
    team_mask,
    words,
)
from pspe.valuations.coverage.probabilities import Arcs
from pspe.valuations.coverage.spread import Spreader
from pspe.valuations.oracle import Floats, Ints

DEFAULT_SAMPLES = 10_000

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
    """

    def __init__(self, arcs: Arcs, seed: int, stream: Stream) -> None:
        origin = np.random.SeedSequence(seed, spawn_key=(int(stream),)).generate_state(1, np.uint64)
        self.states = arcs.ids.astype(np.uint64) * GOLDEN + origin
        # An odd stride, far above any arc id, keeps all positions apart.
        self.stride = np.uint64((2**32 + 15) * int(GOLDEN) % 2**64)
        certain = arcs.chances == 1
        self.limits = (np.where(certain, 0, arcs.chances) * 2.0**64).astype(np.uint64)
        self.limits[certain] = 2**64 - 1

    def flip(self, first: int, samples: Ints, counts: Ints, arcs: Ints) -> Flags:
        """Which arcs are live, where the next ``counts[i]`` are in sample ``first + samples[i]``."""
        draws = ((samples + first).astype(np.uint64) * self.stride).repeat(counts)
        draws += self.states[arcs]
        draws ^= draws >> np.uint64(30)
        draws *= np.uint64(0xBF58476D1CE4E5B9)
        draws ^= draws >> np.uint64(27)
        draws *= np.uint64(0x94D049BB133111EB)
        # The generator's last shift alters only low bits, which hardly ever decide the comparison.
        return draws <= self.limits[arcs]


def _batches(arcs: Arcs, coins: Coins, samples: int, run: Run) -> Iterator[tuple[int, Ints, Masks]]:
    """The size of each batch; and for each counted node reached, its sample there and the workers who reach it."""
    batch = min(samples, max(1, BATCH_CELLS // max(1, len(arcs.tails), arcs.nodes * words(len(arcs.seeds)))))
    spreader = Spreader(arcs, batch, run)
    for first in range(0, samples, batch):
        size = min(batch, samples - first)
        reached = spreader.spread(arcs.seeds, size, partial(coins.flip, first))
        counted = arcs.counted[reached.nodes]
        yield size, reached.outcomes[counted], reached.masks[counted]


def sampled_coverage(arcs: Arcs, coins: Coins, samples: int, run: Run) -> Coverage:
    """The mean number of nodes that each set of workers, and no other worker, reaches."""
    parts: list[tuple[Masks, Floats]] = []
    waiting = 0

    def merged() -> tuple[Masks, Floats]:
        masks, counts = zip(*parts, strict=True)
        check_room(sum(map(len, counts)), masks[0].shape[1])
        return merge(np.concatenate(masks), np.concatenate(counts))

    run.report("sampling cascades")
    for _, _, found in _batches(arcs, coins, samples, run):
        parts.append(merge(found))
        waiting += len(parts[-1][1])
        # Merging once the list has grown by a fixed share keeps both memory and total work in proportion.
        if 2 * waiting > len(parts[0][1]):
            parts, waiting = [merged()], 0
    masks, counts = merged()
    return Coverage(len(arcs.seeds), masks, counts / samples, samples)


def sampled_values(
    arcs: Arcs, coins: Coins, samples: int, teams: Sequence[Sequence[int]], run: Run
) -> Iterator[Floats]:
    """Batch by batch, how many counted nodes each team (a column) reaches in each sample (a row)."""
    check_room(samples, len(teams))
    wanted = [team_mask(team, len(arcs.seeds)) for team in teams]
    for size, numbers, masks in _batches(arcs, coins, samples, run):
        values = np.zeros((size, len(teams)))
        for column, team in enumerate(wanted):
            values[:, column] = np.bincount(numbers[meeting(masks, team)], minlength=size)
        yield values
