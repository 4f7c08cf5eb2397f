"""All that is known about a market so far. Every claim is checked here as it comes in.

Steps only offer evidence: a partition, salaries, a fractional assignment, a proved bound. The
verdict follows from the evidence alone, so a step that fails or runs out of time cannot spoil it.

Four figures close in on each other, in this order:

    welfare  ≤  ILP(G)  ≤  upper            the best partition, and a proved bound on any
    fractional  ≤  LPR(G)  ≤  best.bound    the best fractional assignment, and the lowest bound from salaries

There is an equilibrium when `best.bound` comes down to `welfare`, and none when `fractional` rises above `upper`.
In a tender even the empty partition may break a row. So `welfare` is minus infinity until an award is found, and
`upper` is minus infinity once it is proved that there is none.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from pspe import tolerances
from pspe.equilibrium.market import Column, Market, Partition, require_game
from pspe.errors import InputError, one_of
from pspe.game import Game, vocabulary_of
from pspe.run import Callback, OutOfTime, Run
from pspe.solvers import SolverError, require
from pspe.solvers.checks import DELICATE_LP
from pspe.solvers.checks import ROUNDING as LAST_DIGITS
from pspe.solvers.registry import misnamed
from pspe.solvers.scaling import unit_for
from pspe.valuations.assignment.seat_market import SeatMarket
from pspe.valuations.oracle import Floats

Method = Literal["auto", "generate", "enumerate"]
METHODS = get_args(Method)

Verdict = Literal["equilibrium", "no-equilibrium", "undecided", "infeasible"]
"""Only a tender can be infeasible, which means that it has no award."""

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


def run_for(
    game: Game, solver: str = "highs", time_limit: float | None = None, progress: Callback = None
) -> Run:
    """Start the clock for a question about this game, whose steps and errors then use the game's words."""
    return Run(solver, time_limit, progress, vocabulary_of(require_game(game)))


def checked(run: Run, method: str = "auto") -> Run:
    """Refuse a bad method or a missing solver before any work is done."""
    one_of(method, METHODS, "method")
    if cause := misnamed(run.solver):
        raise InputError(cause, "solver")
    require(run.solver)
    return run


class Evidence:
    """The best partition, the bounds on it, and the pool of teams that the programs share.

    A step changes it through `offer_partition`, `offer_bound`, `offer_fractions` and `dual_point`. After each step,
    `confirm` looks whether the salaries and the partition now make an equilibrium. `verdict` reads the answer off.
    """

    def __init__(self, market: Market, run: Run, method: Method = "auto") -> None:
        self.market, self.run = market, run
        #: Menus have their own rows, so there is nothing for another method to write out or to generate.
        self.method: Method = "auto" if market.by_menus else method
        #: Every team that has been valued for a firm type, with its value. The LPs start from these.
        self.pool: dict[Column, float] = {}
        #: The best partition so far, which is worth `welfare`. At first nobody is hired.
        self.partition: Partition = [()] * len(market.firm_types)
        terms = market.worth_of(market.idle([])) if market.by_menus else []
        self.welfare = math.fsum(terms)
        #: What the tolerance is a share of. It is the size of the welfare, without a tender's penalties.
        self.stake = market.at_stake(terms) if self.has_partition else 0.0
        #: A proved bound on ILP(G), and how it was proved.
        self.upper = float(market.ceilings @ market.firm_counts)
        self.proof = "each firm reaching its greatest possible value"
        #: The best *salaries* so far: the dual point with the lowest bound. They need not be stable.
        self.best: DualPoint | None = None
        #: Salaries that row generation tries first. Nothing is known of them.
        self.guess: Floats | None = None
        #: Salaries that are verified to make `partition` stable.
        self.stable: Floats | None = None
        #: The best feasible point of LPR(G), and its value.
        self.fractions: dict[Column, float] = {}
        self.fractional = self.welfare
        #: Whether an equilibrium is ruled out by a gap too small for doubles to show.
        self.refuted = False
        #: Whether branching on the bids has given up.
        self.stalled = False
        #: What `tied_partitions` has found out about the other optimal partitions.
        self.ties: Any = None
        #: How many LPs have been solved, for the result's statistics.
        self.rounds = 0
        self.timed_out = False
        #: The shares of each firm's lines in the relaxed program over all menus, by which a dive is guided.
        self.shares: dict[tuple[int, int], float] = {}
        self._goal: Callable[[], bool] = lambda: False
        self._closeness, self._least_gap = 1.0, math.inf

    @property
    def game(self) -> Game:
        """The game that the market stands for."""
        return self.market.game

    @property
    def tolerance(self) -> float:
        """The largest difference in welfare that counts as none."""
        return self.tolerance_at(None if self.best is None else self.best.salaries)

    def tolerance_at(self, salaries: Floats | None) -> float:
        """The largest difference in welfare that counts as none at these salaries.

        They matter only in a tender, where large prices of both signs can cancel down to their rounding.
        """
        market = self.market
        if market.sign > 0:
            return market.tolerance(self.stake)
        paid = 0.0 if salaries is None else float(np.abs(salaries) @ market.scales)
        return market.tolerance(self.stake, max(paid, abs(self.welfare) if self.has_partition else 0.0))

    @property
    def has_partition(self) -> bool:
        """Whether any partition that keeps the rows is known."""
        return self.welfare > -math.inf

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no partition keeps the rows."""
        return self.upper == -math.inf

    @property
    def done(self) -> bool:
        """Whether the question at hand is answered, so that a step may stop."""
        return self.infeasible or self._goal()

    @contextmanager
    def seeking(self, goal: Callable[[], bool]) -> Iterator[None]:
        """Let the steps inside stop as soon as `goal` is true. Elsewhere, each step runs to its own end."""
        before, self._goal = self._goal, goal
        try:
            yield
        finally:
            self._goal = before

    @property
    def precision(self) -> float:
        """The least gain of one firm that row generation still pursues.

        It is so small that all firms together stay inside the tolerance if each may gain this much.
        """
        share = min(1, 10 / len(self.partition))
        return self.tolerance * share * tolerances.CONVERGED / tolerances.STABLE

    @property
    def least_gain(self) -> float:
        """The gain for which a team gets a row. In a crowd, a tiny gain from one more hire moves the whole payroll.

        So where values come in steps and rows are few, only rounding is overlooked, and whole values have none.
        """
        step = self.market.value_step if self.market.counts.max() > DELICATE_LP else 0.0
        if not step or self.market.by_menus:
            return self.precision
        return 0.0 if math.isclose(step, round(step)) else min(self.precision, 4 * LAST_DIGITS * self.welfare)

    def unit(self, size: float) -> float:
        """A unit of money in which the welfare is about `size`: a power of two, so scaling is exact."""
        reference = max(self.stake, self.fractional, 1e-4 * float(self.market.ceilings.max())) or 1.0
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
        if not self.has_partition:
            return "infeasible" if self.infeasible else "undecided"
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
        if not self.market.by_menus:  # Their fractional assignments meet the rows only up to rounding.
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
        bounds = (self.welfare, self.upper) if self.market.disposable else ()
        self.run.report(step, *bounds)
        self.run.check()

    def value(self, column: Column) -> float:
        """The value of a team to a firm type. The team joins the pool."""
        if column not in self.pool:
            self.pool[column] = self.market.oracles[column[0]].value(column[1])
        return self.pool[column]

    def offer_partition(self, partition: Partition) -> None:
        """Keep the partition if it is feasible and the best so far."""
        market, idle = self.market, self.market.idle(partition)
        left_over = market.worth_of(idle) if market.by_menus or min(idle) < 0 else []
        if -math.inf in left_over:
            raise SolverError(
                f"{self.run.solver} returned {self.run.words.teams} in which {market.fault(partition)}"
            )
        partition = market.allowed(partition)
        columns = list(zip(market.firm_types, partition, strict=True))
        welfare = math.fsum(terms := [*map(self.value, columns), *left_over])
        if welfare <= self.welfare:
            return
        if welfare > self.upper + max(market.tolerance(welfare), self.tolerance):
            raise SolverError(
                "a solution beats a bound that was taken as proved; a solver or a demand is wrong"
            )
        self.partition, self.welfare, self.stable = partition, welfare, None
        self.stake = market.at_stake(terms)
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
        seated = self.method == "auto" and not market.by_menus
        return SeatMarket.of(market.oracles, market.firm_counts, self.run) if seated else None

    @cached_property
    def granularity(self) -> float:
        """The step between the welfares of partitions; 0 when there is none worth using."""
        step = self.market.value_step
        return step if step > 10 * tolerances.STABLE * self.market.ceilings.max() else 0.0

    @property
    def step(self) -> float:
        """The gap at which an integer search may stop, since a bound this far above the welfare rounds down to it.

        It is a little less than `granularity`, or just `precision` where values have none. It is an amount of money,
        and unrelated to the steps of `strategy`.
        """
        return max(
            self.precision, self.granularity - 3 * self.market.tolerance(self.upper + self.granularity)
        )

    def rounded(self, bound: float) -> float:
        """The greatest welfare that a partition under this bound can have."""
        return self.granularity * math.floor((bound + self.market.tolerance(bound)) / self.granularity)

    def offer_bound(self, bound: float, proof: str) -> None:
        """Take in an upper bound on ILP(G). `proof` says in words where it comes from, and ends up in the result.

        A bound of minus infinity says that a tender has no award.
        """
        if bound < self.welfare - self.tolerance:
            raise SolverError(f"a known solution beats the bound from {proof}; a solver or a demand is wrong")
        if (
            -math.inf < bound != self.welfare
            and self.granularity
            and (rounded := self.rounded(bound)) < bound
        ):
            if rounded < bound - self.tolerance:
                proof += f", as all values are multiples of {self.granularity:.10g}"
            bound = rounded
        if bound < self.upper:
            self.upper, self.proof = max(bound, self.welfare), self.proof if self.optimal else proof

    def offer_fractions(self, offered: Mapping[Column, float]) -> None:
        """Keep a fractional assignment if it is feasible and the best so far.

        A solver's weights may use a row a little beyond its count. Where that is cured by shrinking them all, they are
        shrunk. In a tender it is not, so there they must meet the rows up to rounding.
        """
        market, weights = self.market, dict[Column, float]()
        for (i, team), weight in offered.items():
            if weight > 1e-12 and (part := market.oracles[i].allowed_part(team)):
                weights[i, part] = weights.get((i, part), 0.0) + weight
        idle = market.left_over((team, weight) for (_, team), weight in weights.items())
        firms = np.bincount([i for i, _ in weights], list(weights.values()), len(market.oracles))
        excess = max(1.0, float((firms / market.firm_counts).max()))
        terms = [weight * self.value(column) for column, weight in weights.items()]
        if market.disposable:
            excess = max(excess, 1 - float((idle / market.counts).min()))
        elif excess > 1 + tolerances.ROWS:
            return
        else:
            excess, terms = 1.0, [*terms, *market.worth_of(idle)]
        value = math.fsum(terms) / excess
        if value - tolerances.ROUNDING * abs(value) > self.fractional:
            self.fractions = {column: float(weight / excess) for column, weight in weights.items()}
            self.fractional = value
            self.stake = self.stake if self.has_partition else market.at_stake(terms)

    def dual_point(
        self, salaries: Floats, proof: str = "salaries at which no partition could be worth more"
    ) -> DualPoint:
        """Ask each firm type for its best team at these salaries, and take in the bound that the answers give.

        The bound is the payroll of all workers plus every firm's greatest profit. It holds at any salaries, by weak
        duality. So a step may get its salaries from a guess or from a solver, and nothing is taken on trust.
        """
        demands = []
        if self.market.by_menus:
            salaries = np.clip(salaries, self.market.floors, self.market.caps)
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
        unpaid = (self.market.pinned(dual.salaries, self.partition) == dual.salaries).all()
        return bool(unpaid) and dual.bound - self.welfare <= self.tolerance_at(dual.salaries)

    def confirm(self) -> bool:
        """Make the best salaries `stable` if their bound meets the partition's welfare, and say whether any are stable.

        The bound less the welfare is what all firms together could gain by changing their teams, plus the pay of the
        idle. So when the two meet, the partition is optimal and the verdict is ``equilibrium``.
        """
        dual = self.best
        if self.stable is None and dual is not None and dual.bound - self.welfare <= self.tolerance:
            if not self.stabilises(dual):
                dual = self.dual_point(self.market.pinned(dual.salaries, self.partition))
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
