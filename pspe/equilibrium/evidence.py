"""All that is known about a market so far. Every claim is checked here as it comes in.

Steps only offer evidence: a partition, salaries, a fractional assignment, a proved bound. The
verdict follows from the evidence alone, so a step that fails or runs out of time cannot spoil it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np

from pspe import tolerances
from pspe.equilibrium.market import Market, Partition
from pspe.errors import InputError, one_of
from pspe.game import Game
from pspe.run import OutOfTime, Run
from pspe.solvers import SolverError, require
from pspe.solvers.checks import DELICATE_LP
from pspe.solvers.checks import ROUNDING as LAST_DIGITS
from pspe.solvers.registry import misnamed
from pspe.solvers.scaling import unit_for
from pspe.valuations.assignment.seat_market import SeatMarket
from pspe.valuations.granularity import common_granularity
from pspe.valuations.oracle import Floats, Team

METHODS = ("auto", "generate", "enumerate")
Verdict = Literal["equilibrium", "no-equilibrium", "undecided"]

Column = tuple[int, Team]
"""A firm type and a team for it."""

Item = TypeVar("Item")


@dataclass(frozen=True)
class DualPoint:
    """Salaries with each firm type's greatest profit at them, and the teams that came up.

    `bound`, the payroll of all workers plus those profits, is at least LPR(G).
    """

    salaries: Floats
    profits: Floats
    bound: float
    teams: Sequence[Column]


def checked(run: Run, method: str = "auto") -> Run:
    """Refuse a bad method or a missing solver before any work is done."""
    one_of(method, METHODS, "method")
    if cause := misnamed(run.solver):
        raise InputError(cause, "solver")
    require(run.solver)
    return run


class Evidence:
    """The best partition, the bounds on it, and the pool of teams that the programs share."""

    def __init__(self, market: Market, run: Run, method: str = "auto") -> None:
        self.market, self.run, self.method = market, run, method
        self.pool: dict[Column, float] = {}
        self.partition: Partition = [()] * len(market.firm_types)
        self.welfare = 0.0
        #: A proved bound on ILP(G), and how it was proved.
        self.upper = float(market.ceilings @ market.firm_counts)
        self.proof = "each firm reaching its greatest possible value"
        #: The dual point with the lowest bound.
        self.best: DualPoint | None = None
        #: Salaries that row generation tries first. Nothing is known of them.
        self.guess: Floats | None = None
        #: Salaries that are verified to make `partition` stable.
        self.stable: Floats | None = None
        #: The best feasible point of LPR(G), and its value.
        self.fractions: dict[Column, float] = {}
        self.fractional = 0.0
        #: Whether an equilibrium is ruled out by a gap too small for doubles to show.
        self.refuted = False
        #: Whether branching on the bids has given up.
        self.stalled = False
        #: What `tied_partitions` has found out about the other optimal partitions.
        self.ties: Any = None
        self.rounds = 0
        self.timed_out = False
        self._closeness, self._least_gap = 1.0, math.inf

    @property
    def game(self) -> Game:
        """The game that the market stands for."""
        return self.market.game

    @property
    def tolerance(self) -> float:
        """The largest difference in welfare that counts as none."""
        return self.market.tolerance(self.welfare)

    @property
    def precision(self) -> float:
        """The gain a firm that row generation still pursues; all firms together stay inside the tolerance."""
        share = min(1, 10 / len(self.partition))
        return self.tolerance * share * tolerances.CONVERGED / tolerances.STABLE

    @property
    def least_gain(self) -> float:
        """The gain for which a team gets a row. In a crowd, a tiny gain from one more hire moves the whole payroll.

        So where values come in steps and rows are few, only rounding is overlooked, and whole values have none.
        """
        if self.market.counts.max() <= DELICATE_LP or not self.value_step:
            return self.precision
        return (
            0.0
            if math.isclose(self.value_step, round(self.value_step))
            else min(self.precision, 4 * LAST_DIGITS * self.welfare)
        )

    def unit(self, size: float) -> float:
        """A unit of money in which the welfare is about `size`: a power of two, so scaling is exact."""
        reference = max(self.welfare, self.fractional, 1e-4 * float(self.market.ceilings.max())) or 1.0
        return unit_for(reference, size)

    @property
    def optimal(self) -> bool:
        """Whether the partition is proved optimal."""
        return self.upper - self.welfare <= self._closeness * self.tolerance

    @property
    def relaxed(self) -> bool:
        """Whether LPR(G) is proved to be `fractional`."""
        return self.best is not None and self.best.bound - self.fractional <= self._closeness * self.tolerance

    @property
    def verdict(self) -> Verdict:
        """What the evidence shows."""
        if self.stable is not None:
            return "equilibrium"
        return "no-equilibrium" if self.refuted or self.beaten(self.upper) else "undecided"

    def beaten(self, welfare: float) -> bool:
        """Whether the fractional assignment is worth more, so that no salaries support such a partition."""
        return self.fractional - welfare > min(self.tolerance, self._least_gap)

    @contextmanager
    def sharpened(self) -> Iterator[None]:
        """For a gap around the tolerance, where no stable salaries were found.

        Bounds must meet more closely in here, and from now on any gap well beyond rounding counts.
        """
        self._closeness = 4 * tolerances.CONVERGED / tolerances.STABLE
        self._least_gap = 10 * tolerances.ROUNDING * max(self.upper, float(self.market.ceilings.max()))
        try:
            yield
        finally:
            self._closeness = 1.0

    @contextmanager
    def for_a_while(self, share: float) -> Iterator[None]:
        """Let the steps inside use only this share of a time limit, so that the next ones get their turn."""
        whole = self.run
        if whole.deadline == math.inf:
            yield
            return
        self.run = whole.share(share)
        try:
            with suppress(OutOfTime):
                yield
        finally:
            self.run = whole

    def report(self, step: str) -> None:
        """Show progress, and stop if time is up."""
        self.run.report(step, self.welfare, self.upper)
        self.run.check()

    def value(self, column: Column) -> float:
        """The value of a team to a firm type. The team joins the pool."""
        if column not in self.pool:
            self.pool[column] = self.market.oracles[column[0]].value(column[1])
        return self.pool[column]

    def offer_partition(self, partition: Partition) -> None:
        """Keep the partition if it is feasible and the best so far."""
        if min(self.market.idle(partition)) < 0:
            raise SolverError(f"{self.run.solver} returned teams that hire a worker twice")
        partition = self.market.allowed(partition)
        columns = list(zip(self.market.firm_types, partition, strict=True))
        welfare = math.fsum(map(self.value, columns))
        if welfare <= self.welfare:
            return
        if welfare > self.upper + self.market.tolerance(welfare):
            raise SolverError(
                "a partition beats a bound that was taken as proved; a solver or a demand is wrong"
            )
        self.partition, self.welfare, self.stable = partition, welfare, None
        if welfare > self.fractional:
            self.fractions, self.fractional = {}, welfare
            for column in columns:
                if column[1]:
                    self.fractions[column] = self.fractions.get(column, 0.0) + 1.0

    def insist_on(self, partition: Partition) -> None:
        """Make this the partition of a new search, however little it is worth."""
        self.welfare = -math.inf
        self.offer_partition(partition)

    @cached_property
    def seat_market(self) -> SeatMarket | None:
        """With the method auto, the market as one transportation problem if its firms allow."""
        market = self.market
        return SeatMarket.of(market.oracles, market.firm_counts, self.run) if self.method == "auto" else None

    @cached_property
    def value_step(self) -> float:
        """The step in which all values come, however fine; 0 when none is known."""
        return common_granularity(self.market.oracles)

    @cached_property
    def granularity(self) -> float:
        """The step between the welfares of partitions; 0 when there is none worth using."""
        return (
            self.value_step if self.value_step > 10 * tolerances.STABLE * self.market.ceilings.max() else 0.0
        )

    @property
    def step(self) -> float:
        """How far a bound may lie above the welfare and still round down to it, with a margin."""
        return max(
            self.precision, self.granularity - 3 * self.market.tolerance(self.upper + self.granularity)
        )

    def rounded(self, bound: float) -> float:
        """The greatest welfare that a partition under this bound can have."""
        return self.granularity * math.floor((bound + self.market.tolerance(bound)) / self.granularity)

    def offer_bound(self, bound: float, proof: str) -> None:
        """Take in a bound on ILP(G)."""
        if bound < self.welfare - self.tolerance:
            raise SolverError(
                f"a known partition beats the bound from {proof}; a solver or a demand is wrong"
            )
        if bound != self.welfare and self.granularity and (rounded := self.rounded(bound)) < bound:
            if rounded < bound - self.tolerance:
                proof += f", as all values are multiples of {self.granularity:.10g}"
            bound = rounded
        if bound < self.upper:
            self.upper, self.proof = max(bound, self.welfare), self.proof if self.optimal else proof

    def offer_fractions(self, weights: dict[Column, float]) -> None:
        """Keep a fractional assignment if it is the best so far, after shrinking it to be feasible."""
        offered, weights = weights, {}
        for (i, team), weight in offered.items():
            if weight > 1e-12 and (part := self.market.oracles[i].allowed_part(team)):
                weights[i, part] = weights.get((i, part), 0.0) + weight
        workers, firms = [0.0] * len(self.market.counts), [0.0] * len(self.market.oracles)
        for (i, team), weight in weights.items():
            firms[i] += weight
            for j, n in team:
                workers[j] += weight * n
        excess = max(1.0, (workers / self.market.counts).max(), (firms / self.market.firm_counts).max())
        value = math.fsum(weight * self.value(column) for column, weight in weights.items()) / excess
        if value > self.fractional + tolerances.ROUNDING * value:
            self.fractions = {column: float(weight / excess) for column, weight in weights.items()}
            self.fractional = float(value)

    def dual_point(
        self, salaries: Floats, proof: str = "salaries at which no partition could be worth more"
    ) -> DualPoint:
        """Ask every exact oracle, and take in the bound that their answers give."""
        demands = []
        for oracle in self.market.oracles:
            self.run.check()
            demands.append(oracle.demand(salaries, self.run))
        profits = np.array([max(demand.bound, 0.0) for demand in demands])
        bound = math.fsum(salaries * self.market.counts) + math.fsum(profits * self.market.firm_counts)
        teams = [(i, team) for i, demand in enumerate(demands) for team in (demand.team, *demand.others)]
        self.offer_dual(dual := DualPoint(salaries, profits, bound, teams), proof)
        return dual

    def offer_dual(self, dual: DualPoint, proof: str) -> None:
        """Take in salaries with a bound on each firm type's profit at them."""
        if self.best is None or dual.bound < self.best.bound:
            self.best = dual
        self.offer_bound(dual.bound, proof)

    def stabilises(self, dual: DualPoint) -> bool:
        """Whether the idle are unpaid and all firms together can gain no more than the tolerance."""
        unpaid = not dual.salaries[np.array(self.market.idle(self.partition)) > 0].any()
        return unpaid and dual.bound - self.welfare <= self.tolerance

    def confirm(self) -> bool:
        """Note the equilibrium if the best salaries so far meet the partition's welfare."""
        dual = self.best
        if self.stable is None and dual is not None and dual.bound - self.welfare <= self.tolerance:
            if not self.stabilises(dual):
                dual = self.dual_point(
                    np.where(np.array(self.market.idle(self.partition)) > 0, 0.0, dual.salaries)
                )
            if self.stabilises(dual):
                self.stable = dual.salaries
        return self.stable is not None

    def add_to_pool(self, columns: Iterable[Column]) -> None:
        """Make these teams known to the programs that are built later."""
        for column in self.timed(columns):
            self.value(column)

    def timed(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, until time is up: for loops that may run over very many teams."""
        for item in items:
            self.run.check()
            yield item
