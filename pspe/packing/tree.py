"""Branch and bound over the bids, on all threads and in bounded memory.

An integer solver spends its time on an LP for each node. Here a node is bounded by approximate prices instead, which
is almost as tight and far quicker (see `pspe.kernels.lagrangian`).

The search is iterative deepening on the objective. A *pass* visits, depth first, every node whose bound is above some
level, and so proves that no choice is worth more than that level or the best one found. Passes go to ever lower
levels, and the last goes down to the best choice, which proves it optimal. Between them, beam searches of growing width
look for good choices. Each level is chosen so that its pass costs several times the one before. So the early passes
add little to the total, and a search that is stopped has the bound of the last pass that ended.

The work is exponential in the gap. It is forecast from the passes so far, and if it looks hopeless the search *stalls*,
which leaves the problem to an integer solver. Forecasts only steer the search; no bound rests on them.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from pspe.kernels import Stop, side_by_side
from pspe.kernels.bid_search import TIED, Walker, beam, depth_first
from pspe.kernels.lagrangian import LARGEST, Bids
from pspe.packing.problem import Problem, Search
from pspe.packing.root import CUT_ROUNDS, Root
from pspe.packing.stacks import Stack, Stacks, copy_nodes, size_of
from pspe.run import Run

STACKS, WORK_A_PAIR = 32, 10**7
"""A pass is shared among up to so many stacks, and two more are opened each time that so much work is done.

The count does not depend on the number of threads, so that runs repeat. It starts low, since early on most stacks
would search what better bids are about to rule out.
"""

BEAM_BYTES = 2**28
"""The most memory for all beams, which then grow no wider."""

LEAST_BUDGET, MOST_BUDGET = 20_000, 500_000
"""The least and the most work for one stack in one round. A unit of work is one look at one bid.

Rounds are short at first, while other stacks wait for nodes. They grow to about 10 ms, which dwarfs Python's share.
"""

LOSSES = (0.6, 1.0, 1.5, 2.2)
"""Four beams are run at each width, and differ in how much of a node's fractional value they expect to lose.

These are their expectations, as multiples of what the best choice loses of the root's.
"""

WIDEST, BEAM_SHARE = 2048, 0.2
"""The widest beam, and the beams' work as a share of the passes'."""

BEAM_ROUNDS = 0.5
"""The share of its rounds that a beam gives a node even when no child can be ruled out, so as to compare them."""

GROWTH, LAST_GROWTH, SMALL_PASS = 4.0, 40.0, 3e5
"""How the levels of the passes are chosen.

A pass aims at `GROWTH` times the work of the one before. The last pass is begun once its forecast is no more than
`LAST_GROWTH` times that work, or no more than `SMALL_PASS`.
"""

LOOSE_LAST_GROWTH = 3.0
"""This replaces `LAST_GROWTH` where the bids are not `TANGLED`.

Such a problem falls into parts, and a pass far below the optimum would creep up to it one part at a time.
"""

FIRST_PACE = 10.0
"""Until there are passes to go by, work is taken to grow by e to this power over the whole gap."""

OVERRUN = 8
"""A pass that takes so many times its forecast is begun again with the other ranking of bids, and then put off."""

TRIAL_WORK, HOPELESS, HOPELESS_COVER = 2e8, 1e12, 1e10
"""Without a time limit, the search stalls if, after a trial of some seconds, the last pass looks hopeless.

For a packing that means hours. For a cover it means minutes, since a solver has cuts for covers and we have none.
"""

SOLVER_SHARE = 0.25
"""The share of a time limit that is left to the solver, unless the last pass is within reach."""

COMPILING_SECONDS = 40
"""Under a shorter time limit, a solver does not wait while the kernels are compiled for the first time."""

IDLE_WORK = 2_000
"""The search stalls if its bound has not moved after so much work for each entry of the rows.

The relaxation's value may then be the optimum, and a solver is better at finding the bids that reach it.
"""

TANGLED, WORK_AN_ENTRY, BRIEF_WORK = 0.55, 30_000, 4e8
"""The bids are tangled if at least this share of the root's bound is in fractions. Shares of one half give 0.5.

If they are not, an integer solver's cuts may well do better. The search then gets only `WORK_AN_ENTRY` for each
entry of the rows, and no more than `BRIEF_WORK` in all.
"""


@dataclass
class _Pass:
    """An attempt to prove `level` a bound, in the problem's units."""

    level: float
    forecast: float
    work: int = 0
    repeated: bool = False
    stacks: Stacks | None = None


class Tree(Search):
    """The search by passes and beams. `bound` must be about the value of the relaxation, and not 0."""

    def __init__(self, problem: Problem, value: float, bound: float, step: float) -> None:
        super().__init__(problem, value, bound, step)
        self._root = Root(problem, bound)
        self._first_bound, self._reserve = bound, 0.0
        self._rankings: list[Bids] = []
        #: The passes that have ended, the one under way, and the last that was put off.
        self._passes: list[_Pass] = []
        self._current: _Pass | None = None
        self._failed: _Pass | None = None
        self._beams, self._beam_work, self._next_beam = 0, 0, 0.0
        self._seconds, self._allowance = 0.0, math.inf

    def advance(self, run: Run) -> None:
        if not self._passes:
            self._prepare(run)
            return
        current = self._current = self._current or self._begin_pass(run)
        due = BEAM_SHARE * (self.work - current.work + max(current.work, current.forecast / 2))
        idle = self.bound >= self._first_bound
        if self._beam_work + self._next_beam <= (max(due, self.work) if idle else due):
            self._run_beams(run)
        elif not self.stalled:
            self._run_stacks(run, current)
        idle &= self.work > IDLE_WORK * max(self.problem.entries, 1_000)
        self.stalled |= idle or self.work > self._allowance

    def _rounds(self, level: float, least: float) -> tuple[int, int]:
        """Return the least and the most rounds of sweeps for a node.

        The smaller the gap, the more exact the prices must be.
        """
        gap = (self._root.bound - max(level, self.value) * self._root.scale) / (LARGEST / 2)
        most = round(1.6 / math.sqrt(min(max(gap, 0.005), 0.08)))
        return round(least * most), most

    def _prepare(self, run: Run) -> None:
        """Price the root, find first bids, and add cliques."""
        root, self._reserve = self._root, SOLVER_SHARE * run.remaining

        def tighten(_: None, stop: Stop) -> bool:
            root.begin()
            self._walk([self._beam(1, (root.rankings()[0], 1.0), stop)])
            for _round in range(CUT_ROUNDS):
                if stop[0] or not root.cut(self.value):
                    break
            # With nothing to search, this only loads the last kernel.
            self._search(root.rankings()[0], 0.0, 0, Stack(root.node, root.children()), stop)
            return True

        patient = run.deadline == math.inf or run.remaining > COMPILING_SECONDS
        self.stalled = not side_by_side(run, tighten, [None], patient=patient)[0]
        if not self.stalled:
            self.bound = min(self.bound, root.bound / root.scale)
            self._passes.append(_Pass(self.bound, 0, 10 * len(root.order)))
            self._rankings = root.rankings()
            if root.split < TANGLED * abs(root.bound):
                self._allowance = min(BRIEF_WORK, WORK_AN_ENTRY * self.problem.entries)
            if not self.finished:
                self._run_beams(run)
            self.stalled = self.value == -math.inf or root.bound == math.inf

    def _walk(self, results: list[tuple[Walker, int] | None]) -> int:
        """Take in the best bids of these walks, and return their work."""
        walks = list(filter(None, results))
        best = max((walker for walker, _ in walks), key=lambda walker: walker.value[0], default=None)
        if best is not None and best.best.any():
            self.offer(self._root.named(best))
        return sum(int(work) for _, work in walks)

    def _beam(self, width: int, task: tuple[Bids, float], stop: Stop) -> tuple[Walker, int]:
        root, (bids, loss) = self._root, task
        nodes, walker = root.nodes(2 * width), root.walker(self.value)
        copy_nodes(root.node, 0, nodes, 0)
        loss *= min(0.3, (root.bound - self.value * root.scale) / (root.split + 1))
        aims = self._rounds(-math.inf, BEAM_ROUNDS), self.step * root.scale, loss
        return walker, beam(bids, nodes, np.zeros(width), *aims, walker, root.children(), stop)

    def _run_beams(self, run: Run) -> None:
        """Run four beams side by side, twice as wide as the last if memory allows."""
        widest = max(1, min(WIDEST, BEAM_BYTES // (2 * len(LOSSES) * size_of(self._root.node))))
        width = min(2**self._beams, widest)

        # Beams that can grow no wider must still differ.
        shift = 0.8 + 0.4 * (self._beams * 0.618 % 1)
        tasks = [(self._rankings[(k + self._beams) % 2], loss * shift) for k, loss in enumerate(LOSSES)]
        work = self._walk(side_by_side(run, partial(self._beam, width), tasks))
        self._beams, self._beam_work, self._next_beam = (
            self._beams + 1,
            self._beam_work + work,
            2 * work + LEAST_BUDGET,
        )

    def _begin_pass(self, run: Run) -> _Pass:
        """Choose the level of the next pass from the forecast of its work, and stall if that is out of reach."""
        last, gap, pace = self._passes[-1].work, self.bound - self.value, self._pace()
        final, spare = last * math.exp(min(pace * gap, 100)), math.inf
        reach = max(SMALL_PASS, last * (LAST_GROWTH if self._allowance == math.inf else LOOSE_LAST_GROWTH))
        if run.deadline < math.inf and self.work > SMALL_PASS:
            rate = (1 - BEAM_SHARE) * self.work / self._seconds
            spare = rate * (run.remaining - self._reserve)
            reach = min(reach, rate * run.remaining) if spare > GROWTH * last else rate * run.remaining
        # What keeps the last pass from ending may be a great many ties, which only an exact LP settles.
        self.stalled = self._failed is not None and gap * self._root.scale < TIED
        if final <= reach and len(self._passes) > 1:
            return _Pass(-math.inf, final)
        cover = any(row.at_least for row in self.problem.rows)
        hopeless = math.inf if run.deadline < math.inf else HOPELESS_COVER if cover else HOPELESS
        tried = self.work > min(TRIAL_WORK, self._allowance / 10)
        self.stalled |= spare < last or (tried and final > min(hopeless, 100 * self._allowance))
        growth = max(spare / last, 1.3) if spare < 2 * GROWTH * last else GROWTH
        return _Pass(self.bound - min(math.log(growth) / pace, gap / 2), growth * last)

    def _pace(self) -> float:
        """How fast the logarithm of a pass's work grows as its level falls."""
        last, gap, failed = self._passes[-1], self.bound - self.value, self._failed
        before = self._passes[max(0, len(self._passes) - 3)]
        fall = before.level - last.level
        pace = math.log(max(last.work / before.work, 2)) / fall if fall > 0 else FIRST_PACE / gap
        if failed is not None and failed.work > last.work and failed.level < self.bound:
            return max(pace, math.log(failed.work / last.work) / min(gap, self.bound - failed.level))
        return pace

    def _abandon(self, current: _Pass) -> None:
        """Give up a pass that has overrun. It is repeated once with the other ranking of bids, and then put off."""
        self._rankings.reverse()
        if current.repeated:
            self._current, self._failed = None, _Pass(current.level, current.forecast, current.work)
        else:
            self._current = _Pass(current.level, current.forecast, repeated=True)

    def _search(self, bids: Bids, level: float, budget: int, stack: Stack, stop: Stop) -> tuple[Walker, int]:
        walker, scale = self._root.walker(self.value), self._root.scale
        aims = self._rounds(level, 0), self.step * scale, level * scale, budget
        height, work = depth_first(bids, stack.nodes, stack.height, *aims, walker, stack.children, stop)
        stack.height = int(height)
        return walker, work

    def _run_stacks(self, run: Run, current: _Pass) -> None:
        """Do one round of the pass on all busy stacks. If none is left, its level is a proved bound."""
        began = time.monotonic()
        stacks = current.stacks = current.stacks or Stacks(self._root)
        budget = min(MOST_BUDGET, max(LEAST_BUDGET, current.work // (4 * len(stacks.busy))))
        results = side_by_side(
            run, partial(self._search, self._rankings[0], current.level, budget), stacks.busy
        )
        work = self._walk(results)
        current.work, self.work = current.work + work, self.work + work
        self._seconds += time.monotonic() - began
        if None in results:
            return
        if not stacks.busy:
            self.bound = min(self.bound, max(current.level, self.value + self.step))
            self._passes.append(_Pass(self.bound, current.forecast, max(1, current.work)))
            self._current = None
        elif current.work > OVERRUN * max(current.forecast, SMALL_PASS):
            self._abandon(current)
        else:
            stacks.share_out(min(STACKS, 2 + 2 * (self.work // WORK_A_PAIR)))
            self.stalled |= not stacks.make_room()
