"""LP(G,P), by row generation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from pspe.equilibrium.evidence import Column, DualPoint, Evidence
from pspe.equilibrium.relaxation import relax_by_seats
from pspe.equilibrium.row_generation import PLAIN_TYPES, Point, fill_pool, generate, solved
from pspe.solvers import Session, Status
from pspe.solvers.checks import ROUNDING as LAST_DIGITS
from pspe.solvers.scaling import LP_SIZE
from pspe.solvers.simplex import EXACT
from pspe.valuations.capabilities import Exchange, Forms, Search
from pspe.valuations.oracle import Floats, Team, change, moved, payroll

NEIGHBOURS = 100_000
"""The most teams one hire or dismissal away from the partition that are tried beforehand."""


class SalaryProgram:
    """LP(G,P) for the incumbent partition. It keeps its rows from one objective to the next.

    A firm may gain `slack`. The `approximate` program instead minimises the largest gain.
    """

    def __init__(self, evidence: Evidence, slack: float = 0.0, *, approximate: bool = False) -> None:
        from pspe.models.salaries import salary_model

        self.evidence, self.slack, self.approximate = evidence, slack, approximate
        self.unit = evidence.unit(LP_SIZE)
        self.idle = np.array(evidence.market.idle(evidence.partition)) > 0
        self.hired: dict[int, dict[Team, float]] = {}
        for i, team in zip(evidence.market.firm_types, evidence.partition, strict=True):
            self.hired.setdefault(i, {})[team] = evidence.value((i, team))
        #: For each firm type, the team that earned least at the last salaries, and so gains most by moving.
        self.poorest = {i: next(iter(teams)) for i, teams in self.hired.items()}
        self.gains: dict[Team, float] = {}
        bounds = {j: (0.0, 0.0 if unpaid else None) for j, unpaid in enumerate(self.idle.tolist())}
        self.model = salary_model(bounds, approximate=approximate)
        self.session = Session(self.model, evidence.run.solver)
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
        """The optimum over the rows so far; None when they already rule out all salaries."""
        while True:
            if solved(self.session, self.evidence, Status.INFEASIBLE).status is Status.INFEASIBLE:
                return None
            values = np.maximum([salary.value for salary in self.model.salary.values()], 0.0)
            salaries = np.where(self.idle, 0.0, self.unit * values)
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

    def minimise(self, costs: Floats | None = None) -> DualPoint | None:
        """The dual point at the salaries of least cost, or None when the LP is infeasible."""
        from pspe.models.salaries import set_cost

        if costs is not None:
            set_cost(self.model, dict(enumerate((costs / (np.abs(costs).max() or 1.0)).tolist())))
            self.session.update_objective()
        return generate(self.evidence, self, "finding salaries")


class SalarySolver:
    """The equilibrium salaries of least cost, for one objective after another."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._program: SalaryProgram | None = None
        self._partition = evidence.partition
        self._checked: list[DualPoint] = []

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
        """Verified salaries that minimise ``costs @ salaries``; None when none were found."""
        evidence = self.evidence
        if evidence.seat_market is not None:
            if evidence.stable is None and relax_by_seats(evidence) and evidence.beaten(evidence.welfare):
                return None
            if (found := self._by_seats(evidence.seat_market.cheapest(costs))) is not None:
                return found
        if self._program is None or self._partition is not evidence.partition:
            self._program, self._partition = SalaryProgram(evidence), evidence.partition
        dual = self._program.minimise(costs)
        if dual is None and evidence.stable is not None:
            # The known salaries are stable only within the tolerance. Allow rounding, and then all that the firms
            # gain together. With huge counts, a little slack moves the payroll a long way.
            shortfall = evidence.dual_point(evidence.stable).bound - evidence.welfare + evidence.precision
            for slack in (
                LAST_DIGITS * evidence.welfare,
                min(shortfall, evidence.tolerance - evidence.precision),
            ):
                if dual is None and slack > self._program.slack:
                    self._program = SalaryProgram(evidence, slack)
                    dual = self._program.minimise(costs)
        if dual is None or largest_gain(evidence, dual) > evidence.tolerance:
            return None
        if evidence.stable is None and not evidence.stabilises(dual):
            return None
        evidence.stable = dual.salaries
        return dual.salaries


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
