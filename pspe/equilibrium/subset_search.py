"""The optimal partition of a small market, in which every firm has a table of its values for all teams.

**Problem.** The dynamic program over subsets solves ILP(G) for any values, but takes 3^n steps a firm for n workers.

**Method.** This is that program as a depth-first branch and bound with memory. A team's *loss* is its shortfall from
its firm's best profit at the best salaries so far. The search gives teams to the firms in turn, in order of loss. It
turns back where the losses use up the allowed slack, or where the same workers were taken before at no greater loss.
The firm with the most teams to choose from comes last, and takes the best part of what is left. The slack grows in
`ROUNDS`, each of which lowers the bound. The inner loop is `pspe.kernels.subsets.pack_teams`.

**Why it is right.** At any salaries, a partition is worth at most their bound less the sum of its losses. So a round
that runs to its end has met the best partition within its slack, if there is one, and all others lie below the bound
less that slack. A round that is cut short offers no bound.

**Cost.** Each firm type needs a table of all teams. The search is exponential at worst, so it gives up after `WORK` and
leaves the game to the integer programs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.local_search import anneal
from pspe.equilibrium.market import Column
from pspe.equilibrium.tabled_firms import NoTable, TabledFirm, TabledFirms
from pspe.kernels import side_by_side, worthwhile
from pspe.kernels.subsets import pack_teams
from pspe.valuations.oracle import Floats, Ints, Team
from pspe.valuations.table import TeamIndex, small_enough, team_count

WORK = 2 * 10**9
"""Words of bit sets that the search may scan, some seconds' worth, before it leaves the game to an integer solver."""

PLAIN_WORK, PLAIN_SECONDS = 300_000, 0.4
"""The work that is tried in the interpreter first, and what a game that needs more would at least take there."""

TABLED = 2**27
"""Entries in the tables of all firm types: a few seconds to make."""

ENTRIES_A_TRIAL = 1_000
"""A local search comes first, for about a fifth of the time that the tables take. It often spares them."""

LISTED = 2**22
"""Teams in all lists. Each takes up to 64 bytes."""

REMEMBERED = 2**22
"""States whose loss is kept, at 16 bytes each."""

DIGIT, MOST_LEVELS = 64, 200
"""The values of a digit that has a bit set for each; and the firms past which a search has no hope."""

ROUNDS = (0.0, 0.25, 0.5, 1.0)
"""The slack as a share of the gap. Work grows so steeply with it that the early rounds cost little."""

PROOF = "a search of all teams that a better partition could use"


class _List(NamedTuple):
    """A firm's teams in rising order of loss. It has all that lose less than `reach`, and `length` are of use."""

    teams: Ints
    values: Floats
    losses: Floats
    reach: float
    length: int
    copies: int
    share: Callable[[Team], list[Column]]


class _Search:
    """One search: each firm's list of teams by loss, and the arrays that the kernel makes its way through.

    A team is its number in a `TeamIndex`, so the number of two disjoint teams together is the sum of theirs.
    """

    def __init__(self, evidence: Evidence, dual: DualPoint) -> None:
        self.evidence, self.firms = evidence, TabledFirms(evidence)
        self.index, self.counts = self.firms.index, evidence.market.counts
        self.reserved = math.fsum(self.firms.reserves * self.counts)
        self.salaries = np.maximum(dual.salaries - self.firms.reserves, 0)
        #: The bound less the reserves. Merging firms and raising salaries to reserves can only lower it.
        self.bound = math.fsum(self.salaries * self.counts)
        self.gap = dual.bound - evidence.welfare + evidence.precision
        self.lists: list[_List] = []
        self.last = -1
        for firm in self.firms:
            self.lists.append(self._listed(firm))
            if self.last < 0 or self.lists[-1].length > self.lists[self.last].length:
                self.last_table, self.last = firm.table, len(self.lists) - 1

    def _listed(self, firm: TabledFirm) -> _List:
        """List the firm's teams whose loss is within the gap, and add its best profit to the bound."""
        low, high = self.index.halves(self.salaries)
        if firm.shortlist is not None:
            teams, values = firm.shortlist
        else:
            rows = (table := firm.table()).reshape(len(high), -1)
            bests = np.array([(row - low).max() for row in rows]) - high
            floor = bests.max() - self.gap - self.evidence.precision
            found = [
                self._needing_all(table, np.flatnonzero(rows[r] - low >= floor + high[r]) + r * len(low))
                for r in self.evidence.timed(np.flatnonzero(bests >= floor).tolist())
            ]
            values = table[teams := np.concatenate(found)]
        profits = values - low[teams % len(low)] - high[teams // len(low)]
        self.bound += firm.copies * float(profits.max())
        losses = profits.max() - profits
        near, reach = np.flatnonzero(losses <= self.gap), self.gap
        if (length := len(near)) > (room := LISTED // len(self.evidence.market.oracles)):
            near = np.argpartition(losses, room)
            near, reach = np.sort(near[:room]), float(losses[near[room]]) - self.evidence.precision
        near = near[np.argsort(losses[near], kind="stable")]
        return _List(teams[near], values[near], losses[near], reach, length, firm.copies, firm.share)

    def _needing_all(self, values: Floats, teams: Ints) -> Ints:
        """The teams that lose value with any member. The others have a part that does as well."""
        for stride, size in zip(self.index.strides, self.index.sizes, strict=True):
            absent = teams & stride == 0 if self.counts.max() == 1 else teams // stride % size == 0
            teams = teams[absent | (values[teams] > values[teams - stride])]
        return teams

    def _fitting(self, teams: Ints) -> tuple[Ints, Any]:
        """Build the bit sets by which the kernel finds the teams that fit beside the workers who are taken.

        The worker types are put in groups, each of which makes one digit of a team's number. For each value of a digit
        there is a set with a bit for every team that still fits. Returns the digits and those sets.
        """
        rows: list[Any] = []
        digits, first, sizes = [], 0, self.index.sizes
        for end in range(1, len(sizes) + 1):
            if end == len(sizes) or math.prod(sizes[first : end + 1]) > DIGIT:
                group, stride = TeamIndex(self.counts[first:end]), self.index.strides[first]
                digits.append((stride, group.size, len(rows)))
                own = np.where(teams < 0, group.size, teams // stride % group.size).astype(np.uint8)
                fits = np.array([np.packbits(own == k, bitorder="little") for k in range(group.size)])
                for step, size in zip(group.strides, group.sizes, strict=True):
                    layers = fits.reshape(-1, size, step * fits.shape[1])
                    np.bitwise_or.accumulate(layers, axis=1, out=layers)
                rows += [*fits[::-1]]
                first = end
        return np.array(digits), np.array(rows).view("<u8").astype(np.uint64, copy=False)

    def run(self) -> None:
        """Offer better partitions and lower bounds, until the question is answered or the work is used up."""
        evidence, index = self.evidence, self.index
        if not self.lists:
            return
        self.rest = index.best_parts(self.last_table())
        order = sorted(range(len(self.lists)), key=lambda k: (k == self.last, self.lists[k].length, k))
        # A first level with only the empty team keeps the search from having none.
        levels, owners, parts = [(0, 1, 1)], [], [_padded(np.zeros(1, np.int64), np.zeros(1), np.zeros(1))]
        for k in order:
            own, start = self.lists[k], sum(len(part[0]) for part in parts)
            if choosing := range(own.copies, k == self.last, -1):
                levels += [(start, start + len(own.teams), alike) for alike in choosing]
                owners += [own] * len(choosing)
                parts.append(_padded(own.teams, own.values, own.losses))
        if len(levels) > MOST_LEVELS:
            return
        teams, values, losses = map(np.concatenate, zip(*parts, strict=True))
        self.arrays = (np.array(levels), teams, values, losses, *self._fitting(teams), self.rest)
        reach = min([self.gap, *(own.reach for own in owners)])
        gap, self.work, self.plain = self.bound + self.reserved - evidence.welfare, WORK, PLAIN_WORK
        for share in ROUNDS:
            slack = min(max(share * gap, tolerances.TIGHT * evidence.upper), reach)
            ended, welfare, chosen = self._round(max(slack, evidence.precision))
            if chosen[0] == 0:
                self._offer(owners, chosen[1:].tolist())
            if ended:
                evidence.offer_bound(self.reserved + max(welfare + evidence.step, self.bound - slack), PROOF)
            evidence.report(f"searching the {evidence.market.words.teams}")
            if not ended or slack >= reach or evidence.optimal or evidence.done:
                return

    def _round(self, slack: float) -> tuple[bool, float, Ints]:
        """Search at this slack. Returns whether it ran to its end, and the best welfare and teams that it met."""
        evidence, levels = self.evidence, len(self.arrays[0])
        chosen, welfare = np.full(levels, -1), evidence.welfare - self.reserved

        def search(form: Any, work: int, stop: Any) -> tuple[bool, float, int]:
            slots = min(REMEMBERED, 1 << min(levels * self.index.size, work).bit_length())
            memory = np.full(slots, -1), np.empty(slots)
            limits = map(float, (self.bound, slack, evidence.step, welfare))
            return form(*self.arrays, *memory, chosen, *limits, work, stop)

        ended = False
        if self.plain > 0 and not self.index.compiled:
            ended, welfare, self.plain = search(pack_teams.plain, min(self.plain, self.work), np.zeros(1))
        if not ended and self.work and worthwhile(PLAIN_SECONDS):
            (found,) = side_by_side(
                evidence.run, lambda work, stop: search(pack_teams, work, stop), [self.work]
            )
            if found is not None:
                ended, welfare, self.work = found
        return ended, welfare, chosen

    def _offer(self, owners: list[_List], numbers: list[int]) -> None:
        """Offer the partition with these teams, in which the last firm takes the best part of what they leave."""
        index, market = self.index, self.evidence.market
        part = index.size - 1 - sum(numbers)
        for stride, size in zip(index.strides, index.sizes, strict=True):
            while part // stride % size and self.rest[part - stride] == self.rest[part]:
                part -= stride
        teams = [*map(index.team, [*numbers, part])]
        pairs = zip([*owners, self.lists[self.last]], teams, strict=True)
        hired = [column for owner, team in pairs for column in owner.share(team)]
        self.evidence.offer_partition(market.place([*hired, *self.firms.kept(market.idle(teams))]))


def _padded(teams: Ints, values: Floats, losses: Floats) -> list[Any]:
    """A list filled up to whole words of bits, with -1 for a team that never fits."""
    return [np.pad(each, (0, -len(each) % 64), constant_values=-1) for each in (teams, values, losses)]


def search_subsets(evidence: Evidence) -> None:
    """Prove the optimum, if every firm can give a table of all teams and the work stays within bounds."""
    market = evidence.market
    if evidence.best is None or len(market.firm_types) < 2 or market.counts.max() >= DIGIT or not WORK:
        return
    if small_enough(market.counts, large=True) and team_count(market.counts) * len(market.oracles) <= TABLED:
        evidence.report(f"searching the {evidence.market.words.teams}")
        anneal(evidence, team_count(market.counts) // ENTRIES_A_TRIAL)
        with suppress(NoTable):
            if not (evidence.optimal or evidence.done):
                _Search(evidence, evidence.best).run()
