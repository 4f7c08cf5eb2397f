"""Branch and bound over the bids, on all threads and in bounded memory.

An integer solver spends its time on one LP a node, and approximate prices bound a node almost as well. Beams of growing
width find good bids. Depth-first passes prove ever lower levels to be bounds, and the last proves the best bids
optimal. A pass costs several times the one before, so the early ones add little, and a stopped search has their bound.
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
"""A pass is shared among up to so many stacks, whatever the number of threads. They come in pairs as the work grows,
since early on most would search what better bids are about to rule out."""

BEAM_BYTES = 2**28
"""The most memory for all beams, which then grow no wider."""

LEAST_BUDGET, MOST_BUDGET = 20_000, 500_000
"""A stack's work in a round: little while others wait for nodes, and else about 10 ms, which dwarfs Python's share.
A unit of work is one look at one bid."""

LOSSES = (0.6, 1.0, 1.5, 2.2)
"""What the beams of one width expect a node to lose of its value in fractions, as multiples of the root's loss."""

WIDEST, BEAM_SHARE = 2048, 0.2
"""The widest beam, and the beams' work as a share of the passes'."""

BEAM_ROUNDS = 0.5
"""The share of its rounds that a beam gives a node even when no child can be ruled out, so as to compare them."""

GROWTH, LAST_GROWTH, SMALL_PASS = 4.0, 40.0, 3e5
"""A pass aims at so many times the work of the one before. The last is begun once it is expected to take no more than
the second figure times that work, or than the third."""

LOOSE_LAST_GROWTH = 3.0
"""The second figure where bids are not tangled. There a pass far below the optimum creeps up to it part by part."""

FIRST_PACE = 10.0
"""Until there are passes to go by, work is taken to grow by e to this power over the whole gap."""

OVERRUN = 8
"""A pass that takes so many times its forecast is begun again with the other ranking of bids, and then put off."""

TRIAL_WORK, HOPELESS, HOPELESS_COVER = 2e8, 1e12, 1e10
"""Without a time limit, the search stalls if, after a trial of some seconds, the last pass is expected to take hours.
For a cover it is minutes, as no cliques stand in for a solver's cuts."""

SOLVER_SHARE = 0.25
"""The share of a time limit that is left to the solver, unless the last pass is within reach."""

COMPILING_SECONDS = 40
"""Under a shorter time limit, a solver does not wait while the kernels are compiled for the first time."""

IDLE_WORK = 2_000
"""The work for each entry of the rows within which the bound must move. If not, the relaxation's may be the optimum,
and a solver is better at finding the bids that meet it."""

TANGLED, WORK_AN_ENTRY, BRIEF_WORK = 0.55, 30_000, 4e8
"""With less of the relaxation in fractions (halves give 0.5), an integer solver's cuts may well do better.
The search then gets only so much work for each entry of the rows, and in all."""


@dataclass
class _Pass:
    """An attempt to prove `level` a bound, in the problem's units."""

    level: float
    forecast: float
    work: int = 0
    repeated: bool = False
    stacks: Stacks | None = None


class Tree(Search):
    """`bound` is about the relaxation's, and not 0."""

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
        """The least and the most rounds of sweeps a node. The smaller the gap, the more exact the prices must be."""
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
        """Choose a level, or stall."""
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
