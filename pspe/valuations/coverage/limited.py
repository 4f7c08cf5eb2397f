"""Demand for a coverage under limits, among more workers than a table can hold.

Limits keep a team small, so few workers can be in a good one. A greedy team gives a profit to beat. A
Lagrangian bound then rules out each worker with whom no team could beat it, and the branch and bound of
`TeamSearch` chooses among the rest. Its time grows steeply with the size of a team. So where it does not end
quickly, the integer program or the demand without limits is tried as well, and the lowest of their bounds
counts.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pspe.run import OutOfTime, Run
from pspe.tolerances import ROUNDING
from pspe.valuations.coverage.decomposition import PROGRAM_DENSITY, SMALL_TABLE, best_team
from pspe.valuations.coverage.incidence import sums, value_table
from pspe.valuations.coverage.masks import Coverage
from pspe.valuations.coverage.overlaps import Overlaps, among
from pspe.valuations.coverage.swaps import swap_and_price
from pspe.valuations.coverage.team_search import TeamSearch, most_members
from pspe.valuations.limited import LimitedOracle
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Quota, Shortcut, Speed, Team
from pspe.valuations.table import TeamIndex

SUGGESTING, QUICK, LISTING, THOROUGH = 3e5, 3e7, 1e8, 3e8
"""The work, in cells, that a search gets for a suggestion, before other routes are tried, for a list of
teams, and before a mere bound is accepted. A second has about 3e7 cells.
"""

PATIENCE = 240.0
"""The seconds for a market with many masks and no time limit. Those that can be settled mostly take a tenth."""

SUGGESTIONS, MARGIN = 20, 0.002
"""The teams that are suggested, and the share of the best one's value by which others may fall short."""

FEW, SHARINGS = 48, 12
"""While there are more candidates than the first number, the Lagrangian bound is improved, in at most so many steps."""

SPARE = 32
"""Overlaps are kept for up to so many workers beyond a query's own, since the next will want much the same."""

VALUES = 200_000
"""Teams whose values are remembered: each takes a pass over all masks, and the programs ask again and again."""

MODELLED_MASKS = 20_000
"""With more masks, each a variable for each firm, no solver closes the compact model of a market."""


def _team(workers: Iterable[int]) -> Team:
    return tuple((int(j), 1) for j in sorted(workers))


class LimitedCoverage(LimitedOracle):
    """Answers queries on the masks, and leaves to the integer program those that have few masks and large teams."""

    shortcut = Shortcut(swap_and_price, takes_costs=True)

    def __init__(self, unlimited: Oracle, coverage: Coverage, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited, quotas, run)
        self.coverage, self.incidence = coverage, coverage.incidence
        #: No allowed team is larger.
        self.size = most_members(quotas, np.flatnonzero(self.most))
        self._noise = ROUNDING / 16 * float(self.incidence.alone.max())
        self._sparse = len(coverage.weights) <= PROGRAM_DENSITY * coverage.workers
        self.speed = Speed(slow=True, patience=None if self._sparse else PATIENCE)
        self._overlaps: Overlaps | None = None
        self._values: dict[Team, float] = {}
        self._last: tuple[bytes, Demand] = (b"", Demand((), 0.0))

    def value(self, team: Team) -> float:
        if (known := self._values.get(team)) is None:
            met = np.zeros(len(self.coverage.weights), np.bool_)
            for j, _ in self.allowed_part(team):
                met[self.incidence.masks_of[j]] = True
            known = self._remember(team, float(self.coverage.weights @ met))
        return known

    def _remember(self, team: Team, value: float) -> float:
        if len(self._values) >= VALUES:
            self._values = {}
        return self._values.setdefault(team, value)

    def ceiling(self) -> float:
        best = np.sort(self.incidence.alone)[::-1][: self.size]
        return min(super().ceiling(), float(best.sum()))

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        workers, key = np.flatnonzero(room), pay.tobytes() + room.tobytes()
        if len(workers) <= SMALL_TABLE:
            return self._by_table(pay, workers)
        if (last := self._last)[0] == key:
            return last[1]
        earlier = last[1].team if room[[j for j, _ in last[1].team]].all() else ()
        teams = [(), self.greedy(pay, workers), earlier]
        floor = max(self.profit(team, pay) for team in teams) + self._noise
        workers, bound = self._candidates(pay, workers, floor)
        with suppress(OutOfTime):
            search = self._search(pay, workers, floor, 1, run)
            if not search.advance(QUICK, run) and run.remaining:
                if other := self._by_others(pay, room, search, teams, run):
                    teams.append(other.team)
                    bound = min(bound, other.bound)
                if other is None or bound > self.profit(other.team, pay) + self._noise:
                    search.advance(math.inf, run)
            teams += self._found(search)
            bound = min(bound, search.open_bound)
        team = max(teams, key=lambda team: self.profit(team, pay))
        answer = Demand(team, max(bound, self.profit(team, pay)))
        if run.remaining:
            self._last = key, answer
        return answer

    def _by_others(
        self, pay: Floats, room: Ints, search: TeamSearch, teams: list[Team], run: Run
    ) -> Demand | None:
        """What a route for large teams finds: the integer program, or the unlimited demand at a rent for each place.

        At any rent, that demand plus the rent of all places is a bound. If the best team so far has room to spare,
        the rent is 0 and the answer is likely exact. Otherwise it is about what the last place adds, and the bound
        is only worth having when the search cannot end in time.
        """
        if self._sparse:
            return super().best_allowed(pay, room, run)
        best = max([*teams, *self._found(search)], key=lambda team: self.profit(team, pay))
        if len(best) == self.size and (run.remaining == math.inf or search.advance(THOROUGH, run.share(0.3))):
            return None
        if not run.remaining:
            return None
        candidates = search.workers
        inside = np.isin(candidates, [j for j, _ in best])
        coverage = among(self.coverage, candidates).incidence
        gains, rent = coverage.marginals(inside) - pay[candidates], 0.0
        if len(best) == self.size and inside.any():
            rent = max(0.0, (gains[inside].min() + gains[~inside].max(initial=0)) / 2)
        prices = pay[candidates] + rent
        hired, gap = best_team(coverage, prices.clip(0), run.share(0.5))
        hired |= prices < 0
        bound = coverage.value(hired) - prices @ hired + gap + rent * self.size
        team = _team(candidates[hired])
        return Demand(team if self.allows(team) else best, float(bound))

    def _by_table(self, pay: Floats, workers: Ints) -> Demand:
        codes = np.zeros(len(self.coverage.weights), np.int64)
        for place, j in enumerate(workers.tolist()):
            codes[self.incidence.masks_of[j]] |= 1 << place
        weights = sums(codes, self.coverage.weights, 1 << len(workers))
        index = TeamIndex(np.ones(len(workers), np.int64))
        profits = value_table(len(workers), np.arange(index.size), weights) - index.totals(pay[workers])
        allowed = index.meeting([quota._replace(amounts=quota.amounts[workers]) for quota in self.quotas])
        best = index.team(int(np.where(allowed, profits, -np.inf).argmax()))
        return self.answer(_team(workers[place] for place, _ in best), pay)

    def greedy(self, pay: Floats, workers: Ints) -> Team:
        """The team of lazy greedy hiring, first towards each minimum and then for gain; nobody if that fails."""
        quotas, left, team = self.quotas, self.coverage.weights.copy(), list[int]()
        needs = sorted((quota for quota in quotas if quota.low), key=lambda quota: quota.amounts.sum())
        for need in (*needs, None):
            wanted = workers if need is None else workers[need.amounts[workers] > 0]
            queue = sorted(zip((pay - self.incidence.alone)[wanted].tolist(), wanted.tolist(), strict=True))
            while queue and (queue[0][0] < 0 if need is None else need.amounts[team].sum() < need.low):
                _, j = heapq.heappop(queue)
                if j in team or any(quota.amounts[[*team, j]].sum() > quota.high for quota in quotas):
                    continue
                loss = float(pay[j] - left[self.incidence.masks_of[j]].sum())
                if queue and loss > queue[0][0]:
                    heapq.heappush(queue, (loss, j))
                elif loss < 0 or need is not None:
                    team.append(j)
                    left[self.incidence.masks_of[j]] = 0
        return _team(team) if all(need.amounts[team].sum() >= need.low for need in needs) else ()

    def _candidates(self, pay: Floats, workers: Ints, floor: float) -> tuple[Ints, float]:
        """Those of the workers who can be in a team that earns more than `floor`, and a bound on such a team.

        Pay out a share of each mask's weight unconditionally, and the rest for each member hired. No team loses by
        that, and values are then additive. The shares follow the subgradient of this Lagrangian bound.
        """
        weights, masks_of = self.coverage.weights, self.incidence.masks_of
        gains, shares = (self.incidence.alone - pay)[workers], np.zeros(len(weights))
        given, bound = 0.0, math.inf
        for step in range(1, SHARINGS + 1):
            chosen = np.argsort(-gains)[: most_members(self.quotas, workers)]
            best, hired = np.maximum(gains[chosen], 0), workers[chosen[gains[chosen] > 0]]
            bound = min(bound, most := given + float(best.sum()))
            workers = workers[most + np.minimum(gains - best[-1:].sum(), 0) > floor]
            if len(workers) <= FEW or (self._overlaps and np.isin(workers, self._overlaps.workers).all()):
                break
            hits = np.bincount(
                np.concatenate([hired[:0], *(masks_of[j] for j in hired)]), minlength=len(weights)
            )
            shares = np.clip(shares + (hits - 1) / (step + 1), 0, 1)
            rest = weights * (1 - shares)
            gains = np.array([rest[masks_of[j]].sum() - pay[j] for j in workers])
            given = float(weights @ shares)
        return workers, bound

    def _search(self, pay: Floats, workers: Ints, floor: float, keep: int, run: Run) -> TeamSearch:
        overlaps = self._overlaps
        if overlaps is None or not np.isin(workers, overlaps.workers).all():
            known = workers if overlaps is None else np.union1d(overlaps.workers, workers)
            kept = known if len(known) <= len(workers) + SPARE else workers
            self._overlaps = overlaps = Overlaps(self.coverage, kept, run)
        places = overlaps.workers.searchsorted(workers)
        return TeamSearch(overlaps, places, pay, self.quotas, floor, self._noise, keep)

    def _found(self, search: TeamSearch) -> list[Team]:
        found = {_team(workers): value for _, value, workers in sorted(search.found, reverse=True)}
        for team, value in found.items():
            self._remember(team, value)
        return list(found)

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        workers = np.flatnonzero(self.most)
        teams = [(), self.greedy(salaries, workers), *filter(self.allows, starts)]
        best = max(teams, key=lambda team: self.profit(team, salaries))
        floor = self.profit(best, salaries) - MARGIN * self.value(best)
        with suppress(OutOfTime):
            search = self._search(
                salaries, self._candidates(salaries, workers, floor)[0], floor, SUGGESTIONS, self.run
            )
            search.advance(SUGGESTING, self.run)
            return list(dict.fromkeys([*self._found(search), best]))
        return [best]

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        below = floor - (ROUNDING * self.incidence.total or 1.0)
        workers, _ = self._candidates(salaries, np.flatnonzero(self.most), below)
        search = self._search(salaries, workers, below, limit + 1, run)
        complete = search.advance(LISTING, run, limit + 1)
        run.check()
        if not complete or len(search.found) > limit:
            return None
        return [team for team in [(), *self._found(search)] if self.profit(team, salaries) >= floor]

    def outline(self, block: Any, hires: Sequence[Any]) -> Any | None:
        return super().outline(block, hires) if len(self.coverage.weights) <= MODELLED_MASKS else None
