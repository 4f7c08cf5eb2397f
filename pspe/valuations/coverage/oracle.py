"""The oracles of a weighted coverage. Demand is NP-hard here, as it includes the maximum cut.

`coverage_oracle` chooses among three, all of which are exact unless time runs out:

- `TabledCoverage` values all 2ⁿ teams at once, for up to some 20 workers.
- `SearchedCoverage` follows the structure of the masks (`decomposition`). Tabu searches give it quick
  suggestions.
- `TangledCoverage` is for a few dozen workers with so many large masks that there is no structure to follow.
"""

from __future__ import annotations

import heapq
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from pspe import kernels, limits
from pspe.run import OutOfTime, Run
from pspe.tolerances import ROUNDING
from pspe.valuations.capabilities import Forms, Formulation, Likeness, Search, SwapTest, Variants
from pspe.valuations.coverage.branching import TREE_WORKERS, Tree
from pspe.valuations.coverage.decomposition import PROGRAM_DENSITY, QUICK_CELLS, best_team, settle
from pspe.valuations.coverage.incidence import Flags, Incidence, value_table
from pspe.valuations.coverage.limited import LimitedCoverage
from pspe.valuations.coverage.local_search import local_optima, separate_changes, walk
from pspe.valuations.coverage.masks import Coverage
from pspe.valuations.coverage.overlaps import TRIPLE_WORKERS
from pspe.valuations.coverage.plans import Plan, affinity, exact_plan, thin_plan
from pspe.valuations.coverage.routes import with_market
from pspe.valuations.coverage.tangled import Folds, Listing
from pspe.valuations.oracle import (
    Demand,
    Floats,
    Ints,
    Oracle,
    Quota,
    Speed,
    Team,
    Traits,
    close,
    dense,
    sparse,
)
from pspe.valuations.table import TableOracle, TeamIndex, small_enough

LARGEST_TABLE, TEAMS_A_MEMBER = 2**24, 64
"""A table past the usual size, of up to 128 MB, beats a search when it has few teams for each member of a mask."""

TANGLED_WORKERS, TANGLED_MEMBERSHIPS = 34, 200_000
"""A coverage is tangled if it has at most so many workers, and more than so many members in all its masks.
Each further worker nearly doubles the search of a tangled coverage.
"""

WINDOW, KNOWN = 0.005, 2**20
"""A search of a tangled coverage keeps the teams that fall short of the best by at most this share of all
value. The second number is how many teams are remembered from all searches together.
"""

REMEMBERED = 8
"""Proved answers that are kept, because a result is checked at the salaries at which it was found."""

STARTS, PATIENCE = 5, 20
"""Earlier teams that a suggestion sets out from, and the moves without gain after which it stops."""

MATRIX_WORKERS = 300
"""The most workers for whom a suggestion builds the matrix of their overlaps."""

GRAPH_STARTS = 32
"""Searches that go side by side on a graph: so many from old teams, and so many from random ones."""


KEPT, SUGGESTIONS = 8, 40
"""The best teams that are kept from each walk, and from all. Each spares a later round of the LP."""

SPARSE, WHOLE = 10, 3
"""Up to so many masks a worker, suggestions come in their separate parts, and only the best few also whole."""

NEAR_CELLS, NEAR_WORK = 2**24, 2e9
"""The effort after which listing the good teams is given up: a few seconds."""


class CoverageOracle(Oracle, Forms, Search, Formulation, Likeness, Variants):
    """What the three oracles share. Each worker is a type with one person."""

    def __init__(self, coverage: Coverage) -> None:
        self.coverage, self.counts = coverage, np.ones(coverage.workers, np.int64)

    def value(self, team: Team) -> float:
        return self.coverage.value(j for j, _ in team)

    def table(self, *, large: bool = False) -> Floats | None:
        """A table is made only on request, for a search of all partitions."""
        wanted = large and small_enough(self.counts, large=True)
        return TabledCoverage(self.coverage).values if wanted else None

    @cached_property
    def traits(self) -> Traits:  # type: ignore[override]
        return Traits(submodular=True, gross_substitutes=self.coverage.sparsity <= 1)

    def _weights(self) -> dict[frozenset[int], float]:
        return dict(
            zip(map(frozenset, self.coverage.incidence.listed()), self.coverage.weights.tolist(), strict=True)
        )

    def same_values(self, other: Oracle) -> bool | None:
        if not isinstance(other, CoverageOracle):
            return None
        own, others = self._weights(), other._weights()
        return own.keys() == others.keys() and close(list(own.values()), [others[key] for key in own])

    def swap_test(self, spend: Callable[[int], None]) -> SwapTest:
        """A coverage has only one set of weights, so swapping two like workers must leave it as it is."""
        spend(len(self.coverage.weights))
        weights, noise = self._weights(), ROUNDING * float(self.coverage.weights.sum())
        sets_of: dict[int, list[frozenset[int]]] = {}
        for members in weights:
            for j in members:
                sets_of.setdefault(j, []).append(members)

        def replaces(b: int, a: int) -> bool:
            for members in sets_of.get(a, ()):
                spend(len(members))
                if b not in members and abs(weights.get(members ^ {a, b}, 0.0) - weights[members]) > noise:
                    return False
            return True

        return lambda a, b: replaces(a, b) and replaces(b, a)

    def limited(self, quotas: Sequence[Quota], run: Run) -> Oracle | None:
        """The search for small teams, unless a table or a sparse integer program makes the general oracle quicker."""
        size = self.coverage.workers
        sparse_graph = size > TRIPLE_WORKERS and len(self.coverage.weights) <= PROGRAM_DENSITY * size
        if small_enough(self.counts) or sparse_graph or any(q.amounts.dtype == object for q in quotas):
            return None
        return LimitedCoverage(self, self.coverage, quotas, run)

    def amounts(self) -> Floats:
        return self.coverage.weights

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.coverage import add_coverage

        return add_coverage(block, hires, self.coverage.incidence.listed(), self.coverage.weights.tolist())


class TabledCoverage(TableOracle, CoverageOracle):
    """Few workers: every team is valued at once."""

    def __init__(self, coverage: Coverage) -> None:
        CoverageOracle.__init__(self, coverage)
        self.index = TeamIndex(self.counts)
        self.values = value_table(coverage.workers, coverage.masks[:, 0].astype(np.int64), coverage.weights)

    amounts = CoverageOracle.amounts


class SearchedCoverage(CoverageOracle):
    """Many workers: each query is a search."""

    def __init__(self, coverage: Coverage) -> None:
        super().__init__(coverage)
        self._recent: dict[bytes, Demand] = {}

    @cached_property
    def _narrow_plan(self) -> Plan | None:
        return exact_plan([self.coverage.incidence] * 2, QUICK_CELLS)

    @cached_property
    def speed(self) -> Speed:  # type: ignore[override]
        """Demand is slow when the masks tie too many workers together for a quick elimination."""
        return Speed(slow=self._narrow_plan is None)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        salaries = np.asarray(salaries, np.float64)
        if (known := self._recent.get(salaries.tobytes())) is not None:
            return known
        hired, gap = best_team(self.coverage.incidence, salaries, run)
        team = sparse(hired)
        answer = Demand(team, self.profit(team, salaries) + gap)
        if not gap:
            # A new dictionary each time, so that another thread never sees one that is changing.
            self._recent = dict([*self._recent.items(), (salaries.tobytes(), answer)][-REMEMBERED:])
        return answer

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        hired, doubtful, rest = settle(self.coverage.incidence, salaries)
        origins = [dense(team, len(hired))[doubtful] > 0 for team in starts]
        # Seeded by the query, so that each one looks in new places and yet a run can be repeated.
        random = np.random.default_rng(zlib.crc32(salaries.tobytes()))
        found = {}
        for chosen in _good_teams(rest, salaries[doubtful], origins, random):
            hired[doubtful] = chosen
            if (team := sparse(hired)) not in found:
                found[team] = self.profit(team, salaries)
        best = sorted(found, key=found.__getitem__, reverse=True)[:SUGGESTIONS]
        if not starts or len(self.coverage.weights) > SPARSE * len(hired):
            return best
        return list(dict.fromkeys([*best[:WHOLE], *self._in_parts(salaries, starts[0], best)]))

    def _in_parts(self, salaries: Floats, start: Team, teams: list[Team]) -> Iterator[Team]:
        """Split each team's change from `start` into independent gains, and yield a team for each of those."""
        coverage = self.coverage.incidence
        before = dense(start, coverage.size) > 0
        for team in teams:
            parts = separate_changes(coverage, salaries, before, dense(team, coverage.size) > 0, SUGGESTIONS)
            yield from map(sparse, parts) if len(parts) else [team]

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        coverage = self.coverage.incidence
        if coverage.size > TREE_WORKERS:
            return None
        # A salary that puts any team below the floor is as good as a higher one, and rounds less.
        capped = np.minimum(salaries, 2 * (coverage.total + abs(floor)) or 1.0)
        plan = self._narrow_plan or thin_plan(affinity([coverage]), 2, NEAR_CELLS)
        tree = Tree(with_market(coverage, capped), plan, run, least=np.zeros(coverage.size))
        market = float(capped.sum())
        margin = ROUNDING * (market + coverage.total) or 1.0
        partitions = tree.above(floor + market - margin, limit, NEAR_WORK)
        if partitions is None:
            return None
        teams = (sparse(owners == 0) for owners in partitions)
        return [team for team in teams if self.profit(team, salaries) >= floor]


class TangledCoverage(CoverageOracle):
    """A few dozen workers with very many masks. A query takes seconds, so its best teams serve as suggestions."""

    speed = Speed(slow=True)

    def __init__(self, coverage: Coverage) -> None:
        super().__init__(coverage)
        self._index, self._whole = TeamIndex(self.counts), float(coverage.weights.sum())
        self._recent: dict[bytes, Listing] = {}
        self._known = np.zeros(1, np.int64), np.zeros(1)

    @cached_property
    def _alone(self) -> Floats:
        return np.array([self.coverage.value([j]) for j in range(self.coverage.workers)])

    @cached_property
    def _folds(self) -> Folds:
        return Folds(self.coverage.masks[:, 0].astype(np.int64), self.coverage.weights, self._alone)

    def _payrolls(self, teams: Ints, salaries: Floats) -> Floats:
        totals = np.zeros(len(teams))
        for first in range(0, len(salaries), 12):
            part = salaries[first : first + 12]
            totals += TeamIndex(self.counts[: len(part)]).totals(part)[teams >> first & 2 ** len(part) - 1]
        return totals

    def _listing(self, salaries: Floats, run: Run) -> Listing:
        salaries = np.asarray(salaries, np.float64)
        if (listing := self._recent.get(salaries.tobytes())) is None:
            best = max(self.profit(team, salaries) for team in [(), *self.suggest(salaries, ())[:1]])
            window = WINDOW * self._whole
            listing = self._folds.listing(salaries, best - window, window, run)
            self._recent = dict([*self._recent.items(), (salaries.tobytes(), listing)][-2:])
            teams = np.concatenate([listing.teams, self._known[0]])
            values = np.concatenate(
                [listing.profits + self._payrolls(listing.teams, salaries), self._known[1]]
            )
            newest = np.sort(np.unique(teams, return_index=True)[1])[:KNOWN]
            self._known = teams[newest], values[newest]
        return listing

    def demand(self, salaries: Floats, run: Run) -> Demand:
        try:
            best, *others = map(self._index.team, self._listing(salaries, run).teams[:KEPT].tolist())
        except OutOfTime:
            return Demand(self.suggest(salaries, ())[0], float(np.maximum(self._alone - salaries, 0).sum()))
        return self.answer(best, salaries)._replace(others=others)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        teams, values = self._known
        losses = self._payrolls(teams, salaries) - values
        best = np.argpartition(losses, min(SUGGESTIONS, len(teams) - 1))[:SUGGESTIONS]
        return [*map(self._index.team, teams[best[np.argsort(losses[best], kind="stable")]].tolist())]

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        listing, floor = self._listing(salaries, run), floor - ROUNDING * self._whole
        teams = listing.teams[listing.profits >= floor]
        complete = floor >= listing.floor and len(teams) <= limit
        return [*map(self._index.team, teams.tolist())] if complete else None


def _good_teams(
    coverage: Incidence, salaries: Floats, origins: list[Flags], random: np.random.Generator
) -> Iterator[Flags]:
    """The results of local searches from earlier teams and from random ones."""
    if coverage.size <= MATRIX_WORKERS and coverage.lengths.max(initial=0) == 2:
        fresh = random.random((GRAPH_STARTS, coverage.size)) < random.random((GRAPH_STARTS, 1))
        yield from local_optima(coverage, salaries, np.vstack([*origins[:GRAPH_STARTS], fresh]), random)
        return
    firms = with_market(coverage, salaries)
    origins = [*origins[:STARTS], *(random.random(coverage.size) < share for share in (0, 0.25, 0.5))]
    for seed, team in enumerate(origins):
        met = walk(firms, np.where(team, 0, 1), PATIENCE, Run(), seed)
        yield from (owners == 0 for _, owners in heapq.nlargest(KEPT, met, key=itemgetter(0)))


def coverage_oracle(coverage: Coverage) -> CoverageOracle:
    """The oracle that suits the number of workers, each of whom is a type of its own, and their overlap."""
    room = max(limits.TABLE_TEAMS, min(LARGEST_TABLE, TEAMS_A_MEMBER * coverage.memberships))
    if 2**coverage.workers <= room:
        return TabledCoverage(coverage)
    tangled = coverage.workers <= TANGLED_WORKERS and coverage.memberships > TANGLED_MEMBERSHIPS
    return TangledCoverage(coverage) if tangled and kernels.available() else SearchedCoverage(coverage)
