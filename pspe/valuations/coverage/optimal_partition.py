"""The best partition of the workers among firms that all value a coverage. With two like firms it is a maximum cut.

Workers who overlap with fewer others than there are like firms are set aside, as each can be placed last at
no loss. The rest fall into groups that share no mask, and each group is partitioned alone. A group that is
nearly a tree is solved by variable elimination. Any other gets a tabu search, and then a branch and bound
with a fixed amount of work. Whatever that leaves open is returned as a bound, so the answer is true even when
it is not optimal.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from pspe.run import OutOfTime, Run
from pspe.tolerances import ROUNDING
from pspe.valuations.coverage.branching import TREE_FIRMS, TREE_WORKERS, Tree
from pspe.valuations.coverage.elimination import eliminate
from pspe.valuations.coverage.incidence import Flags, Incidence, components, grouped
from pspe.valuations.coverage.local_search import improve, welfare
from pspe.valuations.coverage.masks import Coverage, check_room
from pspe.valuations.coverage.plans import affinity, exact_plan, most_parents, thin_plan
from pspe.valuations.oracle import Ints, Team

ELIMINATION_CELLS = 2**26
"""Cells in all the tables of an exact elimination: about a second."""

QUICK, THOROUGH = (2**20, 1e8), (2**25, 4e9)
"""Table cells and work for the two searches of a tree: a few tenths of a second, then about ten seconds."""

RESTARTS = 4
"""Local searches before the exact one, which a good first partition shortens by more than they cost."""


Interim = Callable[[list[Team], float], bool]
"""Told the teams and the bound of the quick search, it says whether that is enough."""


def best_partition(
    coverages: Sequence[Coverage], run: Run, enough: Interim | None = None
) -> tuple[list[Team], float]:
    """A team for each firm, and a proved bound on welfare that equals theirs when they are optimal.

    Like firms are given as the same object. The effort is limited, and does not depend on the
    clock unless the run's time passes first. `enough` is asked before the thorough search.
    """
    copies: dict[Coverage, list[int]] = {}
    for firm, coverage in enumerate(coverages):
        copies.setdefault(coverage, []).append(firm)
    # Like firms go side by side, and no more of them can hire than there are workers.
    hiring = [firm for coverage, like in copies.items() for firm in like[: max(1, coverage.workers)]]
    firms = [coverages[firm].incidence for firm in hiring]
    easy = _uncrowded(firms[0], len(firms)) if len(copies) == 1 and len(firms) > 1 else []
    parts = list(_parts(firms, ~np.isin(np.arange(firms[0].size), easy), run))

    def answer() -> tuple[list[Team], float]:
        owners = np.full(firms[0].size, -1)
        for workers, part in parts:
            owners[workers] = part.owners
        for worker in reversed(easy):
            taken = set(owners[firms[0].neighbours(worker)].tolist())
            owners[worker] = next(firm for firm in range(len(firms)) if firm not in taken)
        teams: list[Team] = [() for _ in coverages]
        for firm, workers in zip(hiring, grouped(owners, len(firms)), strict=True):
            teams[firm] = tuple((j, 1) for j in workers.tolist())
        return teams, welfare(firms, owners) + math.fsum(part.gap for _, part in parts)

    for _, part in parts:
        part.search(*QUICK)
    if any(part.gap for _, part in parts) and not (enough and enough(*answer())):
        for _, part in parts:
            part.search(*THOROUGH)
    return answer()


def _uncrowded(coverage: Incidence, firms: int) -> list[int]:
    """Workers who share masks with fewer others than there are like firms, the earlier ones not counted.

    Placed last to first, each finds a firm with none of those others, and adds there all that it can.
    """
    crowds = coverage.by_worker(coverage.lengths.astype(np.float64) - 1)
    listed = crowds < firms
    order: list[int] = np.flatnonzero(listed).tolist()
    for worker in order:
        others = coverage.neighbours(worker)
        np.subtract.at(crowds, others, 1)
        freed = np.unique(others[(crowds[others] < firms) & ~listed[others]])
        listed[freed] = True
        order += freed.tolist()
    return order


def _parts(firms: Sequence[Incidence], kept: Flags, run: Run) -> Iterator[tuple[Ints, _Part]]:
    """The kept workers in groups that can be partitioned apart from each other."""
    kinds = {kind: kind if kept.all() else kind.restrict(kept) for kind in dict.fromkeys(firms)}
    labels, numbers = _groups(list(kinds.values()), len(firms)), np.flatnonzero(kept)
    for pieces in zip(*(kind.split(labels) for kind in kinds.values()), strict=True):
        own = {kind: piece for kind, (_, piece) in zip(kinds, pieces, strict=True)}
        yield numbers[pieces[0][0]], _Part([own[firm] for firm in firms], run)


def _groups(kinds: Sequence[Incidence], firms: int) -> Ints:
    """Labels for groups of workers that share no mask. Components that are sure to be easy go together."""
    labels = components(*kinds)
    easy = np.bincount(labels) <= most_parents(firms, ELIMINATION_CELLS / max(1, len(labels))) + 1
    return np.unique(np.where(easy[labels], -1, labels), return_inverse=True)[1]


class _Part:
    """The best partition so far of one group of workers, and how much more welfare another might have."""

    def __init__(self, firms: Sequence[Incidence], run: Run) -> None:
        self.firms, self.run = firms, run
        self.noise = ROUNDING * max(each.total for each in firms)
        self.owners, self.gap = np.zeros(firms[0].size, np.int64), 0.0
        self.searchable = firms[0].size <= TREE_WORKERS and len(firms) <= TREE_FIRMS
        if len(firms) == 1:
            return
        with suppress(OutOfTime):
            run.check()
            if plan := exact_plan(firms, ELIMINATION_CELLS):
                self.owners = eliminate(firms, plan, run)
                return
        bound = _simple_bound(firms)
        self._keep(_restarts(firms, bound - self.noise, run), bound)

    def _keep(self, owners: Ints, bound: float) -> None:
        gap = bound - welfare(self.firms, owners)
        self.owners, self.gap = owners, gap if gap > self.noise else 0.0

    def search(self, cells: int, work: float) -> None:
        """Branch and bound with tables of so many cells, until so much work is done."""
        if not (self.gap and self.searchable and self.run.remaining):
            return
        self.run.report(f"partitioning {self.run.words.workers}")
        bound = welfare(self.firms, self.owners) + self.gap
        with suppress(OutOfTime):
            tree = Tree(self.firms, thin_plan(affinity(self.firms), len(self.firms), cells), self.run)
            owners, left = tree.best(self.owners, 2**17, work)
            self._keep(owners, min(bound, welfare(self.firms, owners) + left))
            # With masks so large that the tables are far behind counting, larger tables do not catch up.
            self.searchable = left <= 3 * self.gap


def _simple_bound(firms: Sequence[Incidence]) -> float:
    """A mask counts for no more like firms than it has workers; and no worker adds more than alone."""
    copies = Counter(firms)
    by_mask = math.fsum(each.weights @ np.minimum(each.lengths, count) for each, count in copies.items())
    return min(by_mask, float(np.max([each.alone for each in copies], axis=0).sum()))


def _restarts(firms: Sequence[Incidence], enough: float, run: Run) -> Ints:
    """The best of a few local searches, which stop at a welfare that is `enough`."""
    size = firms[0].size
    check_room(sum(len(each.weights) + 3 * size for each in firms), 0)
    # The first start gives each worker to a firm that values it most, taking equal firms in turn.
    alone = np.array([each.alone for each in firms])
    turns = (np.arange(len(firms))[:, None] - np.arange(size)) % len(firms)
    start = np.where(alone == alone.max(axis=0), turns, len(firms)).argmin(axis=0)
    best, most = start, -math.inf
    random = np.random.default_rng(0)
    for seed in range(RESTARTS if size <= TREE_WORKERS else 1):
        owners = improve(firms, start, min(3 * size, 1000), run, seed)
        if (value := welfare(firms, owners)) > most:
            best, most = owners, value
        if most >= enough or not run.remaining:
            break
        start = random.integers(len(firms), size=size)
    return best
