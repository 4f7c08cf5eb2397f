"""Good partitions and teams for coverages, by tabu search.

A move gives one worker to another firm, and that worker may then not move for a while. Only the masks of the
moved worker are looked at again, so a move is cheap. Nothing here is proved: the results are starting points
for the exact searches, and suggestions for row generation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import itemgetter
from random import Random

import numpy as np

from pspe.run import Run
from pspe.tolerances import ROUNDING
from pspe.valuations.coverage.incidence import Flags, Incidence, components, sums
from pspe.valuations.coverage.plans import affinity
from pspe.valuations.oracle import Floats, Ints


def welfare(coverages: Sequence[Incidence], owners: Ints) -> float:
    """The value of the partition that gives worker j to firm ``owners[j]``."""
    return math.fsum(each.value(owners == firm) for firm, each in enumerate(coverages))


class _Team:
    """One firm's team, with what each worker adds to the rest of it."""

    def __init__(self, coverage: Incidence, inside: Flags) -> None:
        self.coverage = coverage
        self.inside = inside
        self.hits = coverage.hits(inside)
        self.adds = coverage.marginals(inside)

    def toggle(self, worker: int) -> None:
        """Hire the worker, or let it go."""
        if self.coverage.is_additive:
            return
        coverage, leaving = self.coverage, bool(self.inside[worker])
        masks = coverage.masks_of[worker]
        others = self.hits[masks] - leaving
        self.hits[masks] = others + (not leaving)
        self.inside[worker] = not leaving
        # A mask that two others meet adds nothing to anyone, before or after.
        masks, others = masks[others < 2], others[others < 2]
        lengths = coverage.lengths[masks]
        members = coverage.members(masks)
        affected = (others.repeat(lengths) == self.inside[members]) & (members != worker)
        change = sums(members, coverage.weights[masks].repeat(lengths) * affected, coverage.size)
        self.adds += change if leaving else -change


def walk(
    coverages: Sequence[Incidence], owners: Ints, patience: int, run: Run, seed: int = 0
) -> Iterator[tuple[float, Ints]]:
    """The partitions met from `owners` on, each with its gain so far, until `patience` moves bring none better.

    Each move is the best one of a worker who has not moved lately, even at a loss, so swaps and
    longer chains are found as well.
    """
    owners, everyone = owners.copy(), np.arange(len(owners))
    teams = [_Team(each, owners == firm) for firm, each in enumerate(coverages)]
    noise = ROUNDING * max(each.total for each in coverages)
    free_from = np.zeros(len(owners), np.int64)
    random = Random(seed)
    gained, record, move, last = 0.0, 0.0, 0, 0
    yield gained, owners.copy()
    # The first steps uphill are taken even out of time, so that there is something decent to report.
    while len(owners) and move - last <= patience and (run.remaining or last == move < 100):
        gains = np.array([team.adds for team in teams])
        gains -= gains[owners, everyone]
        gains[owners, everyone] = -np.inf
        gains[(free_from > move) & (gains + gained <= record + noise)] = -np.inf
        firm, worker = divmod(int(gains.argmax()), len(owners))
        if gains[firm, worker] == -np.inf:
            break
        teams[owners[worker]].toggle(worker)
        teams[firm].toggle(worker)
        owners[worker] = firm
        move += 1
        # A tenure that varies breaks short cycles.
        free_from[worker] = move + random.randint(2, 2 + min(len(owners) // 2, 25 + len(owners) // 20))
        if (gained := gained + gains[firm, worker]) > record + noise:
            record, last = gained, move
        yield gained, owners.copy()


def improve(coverages: Sequence[Incidence], owners: Ints, patience: int, run: Run, seed: int = 0) -> Ints:
    """The best partition of such a walk."""
    return max(walk(coverages, owners, patience, run, seed), key=itemgetter(0))[1]


def local_optima(coverage: Incidence, salaries: Floats, teams: Flags, random: np.random.Generator) -> Flags:
    """The most profitable team that a tabu search meets from each of these, one a row.

    For masks of at most two workers, where a move changes the gains by a row of the graph's
    matrix, so that all the searches take their step together.
    """
    graph, size, searches = affinity([coverage]), coverage.size, np.arange(len(teams))
    signs = np.where(teams, -1.0, 1.0)
    adds = coverage.alone - salaries - teams @ graph
    best, ahead, free_from = teams.copy(), np.zeros(len(teams)), np.zeros(teams.shape, np.int64)
    noise = ROUNDING * coverage.total
    for move, tenures in enumerate(random.integers(2, 4 + size // 8, (2 * size, len(teams)))):
        gains = signs * adds
        workers = np.where(free_from > move, -np.inf, gains).argmax(axis=1)
        ahead += gains[searches, workers]
        adds -= signs[searches, workers, None] * graph[workers]
        signs[searches, workers] *= -1
        free_from[searches, workers] = move + tenures
        better = ahead > noise
        best[better], ahead[better] = signs[better] < 0, 0.0
    return best


def separate_changes(coverage: Incidence, salaries: Floats, before: Flags, after: Flags, most: int) -> Flags:
    """The `most` best teams, one a row, that gain by making just one part of the change from `before` to `after`.

    Parts share no mask that matters, so their gains add up. Ruling out each one tells a linear
    program far more than ruling out their sum.
    """
    moving = before != after
    rest = coverage.restrict(moving, coverage.hits(before & after) == 0)
    labels, joining = components(rest), after[moving]
    count = int(labels.max(initial=-1)) + 1
    won = (rest.hits(joining) > 0).astype(np.float64) - (rest.hits(~joining) > 0)
    gains = sums(labels[rest.columns[rest.starts]], won * rest.weights, count)
    gains -= sums(labels, np.where(joining, 1, -1) * salaries[moving], count)
    parts = np.argsort(-gains, kind="stable")[: min(most, int((gains > ROUNDING * coverage.total).sum()))]
    teams = np.tile(before, (len(parts), 1))
    teams[:, moving] ^= labels == parts[:, None]
    return teams
