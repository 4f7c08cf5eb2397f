"""LP(G,P), the salaries that make a given partition stable, by row generation.

The program has a row for each move of a firm from its team to another. It starts with the moves that tend to bind:
to no team, to a team that is known already, and by one worker more or less. `row_generation` adds the rest as they
turn out to be needed. Whatever it returns has been held against every firm's exact demand.

In a tender the prices may have no end, as with a sole supplier. They can move for ever in some direction exactly when
that direction is a set of stable prices for the same award in the market without costs. So the same program on that
market tells a true end from one that only lacks rows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.market import Column, Market, Partition
from pspe.equilibrium.relaxation import recosted, relax_by_seats
from pspe.equilibrium.row_generation import (
    PLAIN_TYPES,
    Point,
    fill_pool,
    finite,
    generate,
    linear_menus,
    solved,
)
from pspe.run import Run
from pspe.solvers import Session, SolverError, Status
from pspe.solvers.checks import ROUNDING as LAST_DIGITS
from pspe.solvers.scaling import LP_SIZE, unit_for
from pspe.solvers.simplex import EXACT
from pspe.valuations.capabilities import Exchange, Forms, Search
from pspe.valuations.oracle import Floats, Team, change, moved, payroll

NEIGHBOURS = 100_000
"""The most teams one hire or dismissal away from the partition that are tried beforehand."""

RAY = 1e-7
"""A direction within the unit cube that lowers a cost by less than this share of its size is a solver's rounding."""

COARSE_SIZE = 1e6
"""The largest figures whose rounding stays within a solver's absolute tolerance."""


class Endless(Exception):
    """The cost can fall for ever, as the salaries move along `ray`."""

    def __init__(self, ray: Floats | None = None) -> None:
        self.ray = ray


class SalaryProgram:
    """LP(G,P) for the incumbent partition. It keeps its rows from one objective to the next.

    A firm may gain `slack`. The `approximate` program instead minimises the largest gain.
    Only the menus that are linear in the market that it is `like`, by default its own, get all their rows at once.
    """

    def __init__(
        self,
        evidence: Evidence,
        slack: float = 0.0,
        *,
        approximate: bool = False,
        unit: float = 0.0,
        like: Market | None = None,
    ) -> None:
        from pspe.models.salaries import Move, add_menu_moves, salary_model

        self.evidence, self.slack, self.approximate = evidence, slack, approximate
        self.unit = max(unit, evidence.unit(LP_SIZE))
        self.low, self.high = evidence.market.salary_bounds(evidence.partition)
        self.hired: dict[int, dict[Team, float]] = {}
        for i, team in zip(evidence.market.firm_types, evidence.partition, strict=True):
            self.hired.setdefault(i, {})[team] = evidence.value((i, team))
        #: For each firm type, the team that earned least at the last salaries, and so gains most by moving.
        self.poorest = {i: next(iter(teams)) for i, teams in self.hired.items()}
        self.gains: dict[Team, float] = {}
        bounds = zip(finite(self.low, self.unit), finite(self.high, self.unit), strict=True)
        self.model = salary_model(dict(enumerate(bounds)), approximate=approximate)
        self._menus = {i: evidence.market.menus[i] for i in linear_menus(like or evidence.market)}
        for i, menu in self._menus.items():
            away = [
                Move(change(team, ()), (-value - slack) / self.unit) for team, value in self.hired[i].items()
            ]
            add_menu_moves(self.model, menu, away, self.unit)
        self.session = Session(self.model, evidence.run.solver, watch=evidence.timed)
        fill_pool(evidence)
        # The small changes that come closest to paying at the best salaries so far tend to bind at the optimum too.
        close = () if evidence.best is None else self._exchanges(evidence.best.salaries, -np.inf)
        self._add_moves(chain(self._first_moves(), close))

    def _move(self, i: int, before: Team, after: Team, value: float) -> tuple[Team, float]:
        return change(before, after), value - self.hired[i][before]

    def _first_moves(self) -> Iterable[tuple[Team, float]]:
        """Moves to the pool's teams, to no team, and by one worker: the marginal bounds."""
        evidence, counts = self.evidence, self.evidence.market.counts.tolist()
        for (i, team), value in evidence.pool.items():
            if i not in self._menus:
                yield self._move(i, self.poorest[i], team, value)
        budget = NEIGHBOURS if evidence.method == "auto" else 0
        for i, teams in self.hired.items():
            oracle, first = evidence.market.oracles[i], self.poorest[i]
            for team, value in teams.items():
                yield self._move(i, team, (), 0.0)
                yield self._move(i, team, first, teams[first])
                quick = Forms.of(oracle).shortlist() is None and not oracle.speed.slow_values
                if quick and (budget := budget - len(counts) - len(team)) >= 0:
                    evidence.run.check()
                    have = dict(team)
                    hires = [(j, 1) for j, count in enumerate(counts) if have.get(j, 0) < count]
                    for j, n in [*hires, *((j, -1) for j in have)]:
                        if oracle.allows(after := moved(team, j, n)):
                            yield ((j, n),), oracle.value(after) - value

    def _exchanges(self, salaries: Floats, least: float) -> Iterable[tuple[Team, float]]:
        """Broken rows with few terms. A large team's best deviation has many, and pins salaries down far less."""
        best: dict[tuple[int, int], Exchange] = {}
        if self.evidence.method == "auto":
            for i, team in self.poorest.items():
                self.evidence.run.check()
                for found in Search.of(self.evidence.market.oracles[i]).exchanges(team, salaries, least):
                    if found.profit > best.setdefault(found.pivot, found).profit:
                        best[found.pivot] = found
        return [(found.change, found.value) for found in best.values()]

    def _add_moves(self, moves: Iterable[tuple[Team, float]]) -> int:
        from pspe.models.salaries import Move, add_moves

        new: dict[Team, float] = {}
        for hires, gain in self.evidence.timed(moves):
            if hires and gain > self.gains.get(hires, -np.inf):
                new[hires] = self.gains[hires] = gain
        if new:
            rows = add_moves(
                self.model,
                (
                    Move(hires, (gain - self.slack) / self.unit)
                    for hires, gain in self.evidence.timed(new.items())
                ),
            )
            self.session.add(self.evidence.timed(rows))
        return len(new)

    def add(self, columns: Sequence[Column]) -> int:
        """Add the rows that keep firms from moving to these teams."""
        return self._add_moves(
            self._move(i, self.poorest[i], team, self.evidence.value((i, team))) for i, team in columns
        )

    def solve(self) -> Point | None:
        """The optimum over the rows so far. It is None if they rule out all salaries, and may be `Endless`."""
        while True:
            status = solved(self.session, self.evidence, Status.INFEASIBLE, Status.UNBOUNDED).status
            if status is Status.INFEASIBLE:
                return None
            if status is Status.UNBOUNDED:
                raise Endless
            values = np.array([salary.value or 0.0 for salary in self.model.salary.values()])
            salaries = np.clip(self.unit * values, self.low, self.high)
            allowed = self.slack + (self.unit * self.model.epsilon.value if self.approximate else 0.0)
            least = allowed + self.evidence.precision
            if len(salaries) <= PLAIN_TYPES or not self._add_moves(self._exchanges(salaries, least)):
                break
        profits = np.empty(len(self.hired))
        for i, teams in self.hired.items():
            profits[i], self.poorest[i] = min(
                (value - payroll(team, salaries), team) for team, value in teams.items()
            )
        return Point(salaries, profits + allowed)

    def hold(self, costs: Floats, salaries: Floats) -> None:
        """From now on, allow only salaries that cost no more than these do."""
        self._add_moves([(sparse_terms(-costs), self.slack - float(costs @ salaries))])

    def minimise(self, costs: Floats | None = None) -> DualPoint | None:
        """The dual point at the salaries of least cost, or None when the LP is infeasible."""
        from pspe.models.salaries import set_cost

        if costs is not None:
            set_cost(self.model, dict(enumerate((costs / (np.abs(costs).max() or 1.0)).tolist())))
            self.session.update_objective()
        return generate(self.evidence, self, f"finding {self.evidence.market.words.salaries}")


class SalarySolver:
    """Finds the equilibrium salaries of least cost, for one objective after another. `cheapest` is the way in.

    It keeps one `SalaryProgram` with its rows for as long as the evidence's partition stays the same, and builds none
    until it is asked.
    """

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._program: SalaryProgram | None = None
        self._partition = evidence.partition
        self._checked: list[DualPoint] = []

    @property
    def program(self) -> SalaryProgram:
        """The program for the evidence's present partition."""
        if self._program is None or self._partition is not self.evidence.partition:
            self._program, self._partition = SalaryProgram(self.evidence), self.evidence.partition
        return self._program

    def _by_seats(self, candidates: Iterable[Floats]) -> Floats | None:
        """The first of these salaries that exact demand shows to be stable."""
        evidence = self.evidence
        for salaries in candidates:
            # The two ends of a lattice come up again and again.
            if (dual := next((d for d in self._checked if d.salaries is salaries), None)) is None:
                dual = evidence.dual_point(salaries)
                self._checked = [*self._checked[-1:], dual]
            if evidence.stable is salaries or evidence.stabilises(dual):
                evidence.stable = salaries
                return salaries
        return None

    def cheapest(self, costs: Floats) -> Floats | None:
        """Verified salaries that minimise ``costs @ salaries``, or None when none were found.

        Raises `Endless` if the cost has no least value, which can only be so in a tender.
        """
        evidence = self.evidence
        if evidence.seat_market is not None:
            if evidence.stable is None and relax_by_seats(evidence) and evidence.beaten(evidence.welfare):
                return None
            if (found := self._by_seats(evidence.seat_market.cheapest(costs))) is not None:
                return found
        dual = self.least(costs)
        if dual is None and evidence.stable is not None:
            # The known salaries are stable only within the tolerance. Allow rounding, and then all that the firms
            # gain together. With huge counts, a little slack moves the payroll a long way.
            shortfall = evidence.dual_point(evidence.stable).bound - evidence.welfare + evidence.precision
            for slack in (
                LAST_DIGITS * abs(evidence.welfare),
                min(shortfall, evidence.tolerance - evidence.precision),
            ):
                if dual is None and slack > self.program.slack:
                    self._program = SalaryProgram(evidence, slack)
                    dual = self.least(costs)
        if dual is None or largest_gain(evidence, dual) > evidence.tolerance_at(dual.salaries):
            return None
        if evidence.stable is None and not evidence.stabilises(dual):
            return None
        evidence.stable = dual.salaries
        return dual.salaries

    def least(self, costs: Floats) -> DualPoint | None:
        """Minimise the cost over LP(G,P), without the final checks of `cheapest`.

        A program that is unbounded only for lack of rows gets those rows and is solved again. If the cost truly has no
        least value, this raises `Endless`.
        """
        evidence, program = self.evidence, self.program
        try:
            return program.minimise(costs)
        except Endless:
            if (ray := self.ray(costs)) is not None:
                raise Endless(ray) from None
            added = program.add(recosted(self._rays.evidence.pool, evidence.market))
            return self.least(costs) if added else None
        except SolverError:
            # Prices that dwarf the award's cost can defeat a solver, which then gets a coarser unit of money.
            market = evidence.market
            sizes = [abs(line.cost) for menu in market.menus for line in menu.lines]
            largest = max([1e-300, *sizes, *-market.floors[np.isfinite(market.floors)]])
            if (unit := unit_for(largest, COARSE_SIZE)) <= program.unit:
                raise
            self._program = SalaryProgram(evidence, program.slack, unit=unit)
            return self.least(costs)

    def ray(self, costs: Floats) -> Floats | None:
        """A direction in which stable salaries can move for ever while their cost falls, if there is one."""
        if (dual := self._rays.minimise(costs)) is None:
            raise SolverError(f"{self.evidence.run.solver} found no prices for a market without costs")
        return dual.salaries if costs @ dual.salaries < -RAY * np.abs(costs).max() else None

    @cached_property
    def _rays(self) -> SalaryProgram:
        evidence = self.evidence
        free = Evidence(evidence.market.costless(), evidence.run)
        hired = zip(evidence.market.firm_types, evidence.partition, strict=True)
        free.insist_on(free.market.place(recosted(hired, free.market)))
        free.add_to_pool(recosted(evidence.pool, free.market))
        # A menu with rebates is linear once it is free, but the program with costs needs its offers one by one.
        return SalaryProgram(free, like=evidence.market)

    def cheapest_among(self, first: Floats, second: Floats) -> Floats | None:
        """Of the salaries that minimise the first costs, those that minimise the second."""
        if (best := self.cheapest(first)) is None:
            return None
        self.program.hold(first, best)
        try:
            dual = self.least(second)
        finally:
            self._program = None
        stable = dual is not None and largest_gain(self.evidence, dual) <= self.evidence.tolerance_at(
            dual.salaries
        )
        return dual.salaries if dual is not None and stable else best

    def rules_out_less(self, costs: Floats, known: float) -> bool:
        """Whether the rows so far allow no cost below a known one, which then needs no oracle to be proved."""
        from pspe.models.salaries import set_cost

        if (program := self._program) is None or self._partition is not self.evidence.partition:
            return False
        if self.evidence.market.by_menus:
            return False  # Their oracles take less time than this LP.
        size = float(np.abs(costs).max())
        set_cost(program.model, dict(enumerate((costs / size).tolist())))
        program.session.update_objective()
        least = solved(program.session, self.evidence, Status.INFEASIBLE).objective
        return least is not None and known - least * size * program.unit <= tolerances.CONVERGED * abs(known)


def sparse_terms(costs: Floats) -> Team:
    """The coefficients that are not 0, each with its row."""
    return tuple((j, cost) for j, cost in enumerate(costs.tolist()) if cost)


def least_fee(market: Market, partition: Partition, most_profit: Callable[[int], float]) -> float:
    """The least entry fee that keeps the losers out, given what each firm type can make without a fee."""
    losers = {i for i, team in zip(market.firm_types, partition, strict=True) if not team}
    full = market.game.max_winners and market.idle(partition)[market.goods] == 0
    return max([0.0, *map(most_profit, losers)]) if full else 0.0


def with_least_fee(market: Market, partition: Partition, salaries: Floats, run: Run) -> Floats:
    """The same salaries for the goods, with the least entry fee if a limit on the winners is the only rule."""
    if not market.game.max_winners or len(market.rules) > 1:
        return salaries
    free = np.append(salaries[: market.goods], 0.0)
    free[market.goods] = least_fee(market, partition, lambda i: market.oracles[i].demand(free, run).bound)
    return free


def unsupported(evidence: Evidence) -> bool:
    """Whether exact arithmetic shows that no salaries support the partition. Any that it finds are noted.

    The last resort for a tiny gap: one idle person must go unpaid, and so must millions of their type.
    """
    program = SalaryProgram(evidence, evidence.tolerance / len(evidence.partition) / 2)
    if (dual := program.minimise()) is None:
        return solved(program.session, evidence, Status.INFEASIBLE).raw == EXACT
    if evidence.stabilises(dual):
        evidence.stable = dual.salaries
    return False


def largest_gain(evidence: Evidence, dual: DualPoint) -> float:
    """The most that any firm gains by leaving its team in the incumbent partition."""
    hired = set(zip(evidence.market.firm_types, evidence.partition, strict=True))
    gains = (dual.profits[i] - evidence.value((i, team)) + payroll(team, dual.salaries) for i, team in hired)
    return max(0.0, float(max(gains)))
