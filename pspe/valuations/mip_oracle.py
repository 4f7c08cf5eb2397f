"""Demand as an integer program over a formulation, on the chosen solver.

    maximise    value(hires) - Σ_j pay_j · hires_j
    subject to  0 ≤ hires_j ≤ room_j, whole

The model is built once, and only its objective and bounds change. An outline is built anew whenever it is sharpened.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pspe.errors import InputError, TooLargeError
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, SolverError, Status
from pspe.valuations.capabilities import Formulation, Search
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Speed, Team, dense, sparse


class NoFormulation(TooLargeError):
    """The valuation has no compact model."""


class Choice(NamedTuple):
    """The best hires found, what the model makes them worth, and a bound on the profit of any."""

    team: Team
    value: float
    bound: float
    proved: bool


class DemandProgram:
    """The program over one oracle's `outline`, which is its `formulate` unless it has both."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._built: tuple[Any, Any, Session] | None = None

    def _build(self, solver: str) -> tuple[Any, Any, Session]:
        import pyomo.core as pyo

        model, counts = pyo.ConcreteModel("demand"), self._oracle.counts.tolist()
        model.hires = pyo.Var(range(len(counts)), domain=pyo.Integers, bounds=lambda _, j: (0, counts[j]))
        model.firm = pyo.Block()
        if (value := Formulation.of(self._oracle).outline(model.firm, list(model.hires.values()))) is None:
            raise NoFormulation("the valuation has no compact model, and too many values to try them all")
        model.profit = pyo.Objective(expr=value, sense=pyo.maximize)
        return model, value, Session(model, solver, rescale=True)

    def solve(
        self, pay: Floats, run: Run, room: Ints | None = None, *, recheck: bool = True
    ) -> Choice | None:
        """The best hires within `room`, at pay of either sign. None when the model has no solution."""
        import pyomo.core as pyo

        from pspe.models.terms import linear

        room = self._oracle.counts if room is None else room
        while True:
            model, value, session = self._built = self._built or self._build(run.solver)
            hires = list(model.hires.values())
            for hire, most in zip(hires, room.tolist(), strict=True):
                hire.setub(most)
            model.profit.expr = value - linear(zip(np.where(room > 0, pay, 0).tolist(), hires, strict=True))
            session.update_bounds()
            session.update_objective()
            solution = session.solve(run.remaining, recheck=recheck)
            if solution.status is Status.INFEASIBLE:
                return None
            if solution.status is Status.UNBOUNDED:
                raise InputError(f"is unbounded: some {run.words.team} could be worth any amount")
            if solution.objective is None or solution.bound is None:
                if solution.status is Status.TIME_LIMIT:
                    raise OutOfTime(
                        f"the time limit passed while a {run.words.firm}'s best {run.words.team} was being sought"
                    )
                raise SolverError(f"{run.solver} could not settle a {run.words.firm}'s best {run.words.team}")
            team, proved = sparse(round(hire.value) for hire in hires), solution.status is Status.OPTIMAL
            if not (proved and Formulation.of(self._oracle).pin(team)):
                return Choice(team, float(pyo.value(value)), solution.bound, proved)
            self._built = None


class MipOracle(Oracle, Search, Formulation):
    """A valuation that is nothing but its `formulate`, in which hiring nobody is feasible and worth 0."""

    speed = Speed(slow=True, slow_values=True, programmed=True)

    def __init__(self, counts: Ints, run: Run) -> None:
        super().__init__(counts)
        self.program, self._run, self._solver = DemandProgram(self), run, run.solver
        self._values: dict[Team, float] = {(): 0.0}

    def value(self, team: Team) -> float:
        if team not in self._values:
            room = dense(team, len(self.counts))
            # Results are written after the time limit, and need values then too.
            found = self.program.solve(np.zeros(len(room)), Run(self._solver), room)
            if found is None or not found.proved:
                raise SolverError(f"{self._solver} could not settle one of the valuation's values")
            self._values[team] = self._values.setdefault(found.team, max(0.0, found.value))
        return self._values[team]

    @cached_property
    def _whole(self) -> float:
        return self.ceiling()

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        return [self.demand(salaries, self._run, recheck=False).team]

    def demand(self, salaries: Floats, run: Run, *, recheck: bool = True) -> Demand:
        # Whoever costs more than everybody is worth is left out, which also keeps the objective well scaled.
        found = self.program.solve(
            salaries, run, np.where(salaries > self._whole, 0, self.counts), recheck=recheck
        )
        if found is None:
            raise SolverError(
                f"{run.solver} called a {run.words.firm}'s choice infeasible, though it may stay out"
            )
        if not found.proved:
            return Demand(found.team, found.bound)
        self._values.setdefault(found.team, found.value)
        profit = self.profit(found.team, salaries)
        return Demand(found.team, profit) if profit > 0 else Demand((), 0.0)
