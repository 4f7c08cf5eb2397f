"""The partition alone of weighted or budget-additive firms, on bare HiGHS, SCIP and CP-SAT with a gap of zero.

The model has whole hires of each type and one load a firm, whose concave value lies under each of its chords.
Like firms go in order of load. Reading the game is not timed; building the model is.
"""

from __future__ import annotations

import itertools
import math
import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.findings import Finding, Task

SCALE = 10**9
"""CP-SAT needs whole slopes. Rounding each keeps a curve concave."""

Terms = list[tuple[int, float]]


class Model:
    """Maximise the sum of the variables in `values`, all from 0 to their `tops`, with each row at most its limit."""

    def __init__(self, game: Any, *, whole: bool = False) -> None:
        self.tops: list[float] = []
        self.values: list[int] = []
        self.rows: list[tuple[Terms, float]] = []
        self.scale, self.rounding = 1, 0.0
        if hasattr(game.firms[0].valuation, "budget"):
            self._budgets(game)
        else:
            self._weights(game, whole)

    def _variable(self, top: float) -> int:
        self.tops.append(top)
        return len(self.tops) - 1

    def _budgets(self, game: Any) -> None:
        firms = [firm.valuation for firm in game.firms for _ in range(firm.count)]
        hires = [{worker.name: self._variable(worker.count) for worker in game.workers} for _ in firms]
        for firm, own in zip(firms, hires, strict=True):
            self.values.append(value := self._variable(firm.budget))
            self.rows.append(([(value, 1), *((own[j], -x) for j, x in firm.values.items())], 0))
        self.rows += [([(own[worker.name], 1) for own in hires], worker.count) for worker in game.workers]

    def _weights(self, game: Any, whole: bool) -> None:
        types = Counter(worker.weight for worker in game.workers for _ in range(worker.count))
        total, hires = sum(types.elements()), []
        self.scale, self.rounding = (SCALE, total / 2) if whole else (1, 0.0)
        for firm in game.firms:
            curve = [firm.valuation.scale * load**firm.valuation.exponent for load in range(total + 1)]
            slopes = [after - before for before, after in itertools.pairwise(curve)]
            slopes = [round(SCALE * slope) for slope in slopes] if whole else slopes
            levels = [0, *itertools.accumulate(slopes)]
            loads = [self._variable(total) for _ in range(firm.count)]
            for load in loads:
                hires.append({weight: self._variable(count) for weight, count in types.items()})
                self.rows.append(([(load, 1), *((hire, -weight) for weight, hire in hires[-1].items())], 0))
                self.values.append(value := self._variable(levels[-1]))
                self.rows += [([(value, 1), (load, -s)], levels[t] - s * t) for t, s in enumerate(slopes)]
            self.rows += [
                ([(lighter, 1), (heavier, -1)], 0) for heavier, lighter in itertools.pairwise(loads)
            ]
        self.rows += [([(own[weight], 1) for own in hires], count) for weight, count in types.items()]

    def whole(self, variable: int) -> bool:
        return variable not in self.values or isinstance(self.tops[variable], int)

    def finding(self, value: float, bound: float, finished: bool) -> Finding:
        return Finding(
            max(0, value - self.rounding) / self.scale, (bound + self.rounding) / self.scale, finished
        )


def highs(path: Path, limit: float) -> Task:
    """highspy, with the whole matrix in one call."""
    import highspy
    import numpy as np

    import pspe

    game = pspe.load(path)

    def task() -> Finding:
        model, solver = Model(game), highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": float(limit)}.items():
            solver.setOptionValue(option, value)
        size = len(model.tops)
        everything = np.arange(size, dtype=np.int32)
        solver.addVars(size, np.zeros(size), np.array(model.tops, float))
        solver.changeColsCost(size, everything, -1.0 * np.isin(everything, model.values))
        solver.changeColsIntegrality(size, everything, np.array([*map(model.whole, range(size))], np.uint8))
        rows, limits = zip(*model.rows, strict=True)
        columns, entries = zip(*itertools.chain(*rows), strict=True)
        starts = np.cumsum([0, *map(len, rows)])[:-1]
        solver.addRows(len(rows), np.full(len(rows), -np.inf), limits, len(columns), starts, columns, entries)
        solver.run()
        info, optimal = solver.getInfo(), solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return model.finding(-info.objective_function_value, -info.mip_dual_bound, optimal)

    return task


def scip(path: Path, limit: float) -> Task:
    """PySCIPOpt."""
    import pyscipopt

    import pspe

    game = pspe.load(path)

    def task() -> Finding:
        model, solver = Model(game), pyscipopt.Model()
        solver.hideOutput()
        solver.setParam("limits/time", limit)
        variables = [
            solver.addVar(vtype="I" if model.whole(k) else "C", ub=top, obj=k in model.values)
            for k, top in enumerate(model.tops)
        ]
        for terms, most in model.rows:
            solver.addCons(pyscipopt.quicksum(entry * variables[k] for k, entry in terms) <= most)
        solver.setMaximize()
        solver.optimize()
        bound = math.inf if solver.isInfinity(solver.getDualbound()) else solver.getDualbound()
        return model.finding(solver.getPrimalbound(), bound, solver.getStatus() == "optimal")

    return task


def cpsat(path: Path, limit: float) -> Task:
    """CP-SAT on all cores."""
    from ortools.sat.python import cp_model

    import pspe

    game = pspe.load(path)

    def task() -> Finding:
        model, program, solver = Model(game, whole=True), cp_model.CpModel(), cp_model.CpSolver()
        variables = [program.new_int_var(0, top, "") for top in model.tops]
        for terms, most in model.rows:
            total = cp_model.LinearExpr.weighted_sum([variables[k] for k, _ in terms], [x for _, x in terms])
            program.add(total <= most)
        program.maximize(sum(variables[k] for k in model.values))
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, os.cpu_count() or 1
        if (status := solver.solve(program)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Finding(0, math.inf, False)
        return model.finding(solver.objective_value, solver.best_objective_bound, status == cp_model.OPTIMAL)

    return task


def matching(path: Path, limit: float) -> Task:
    """scipy's matching of unit-demand firms, from a matrix that is ready."""
    import numpy as np
    from scipy.optimize import linear_sum_assignment

    import pspe

    game = pspe.load(path)
    values = np.array([[firm.valuation.values[w.name] for w in game.workers] for firm in game.firms], float)

    def task() -> Finding:
        welfare = values[linear_sum_assignment(values, maximize=True)].sum()
        return Finding(welfare, welfare, True)

    return task


PEERS: dict[str, Callable[..., Task]] = {"HiGHS": highs, "SCIP": scip, "CP-SAT": cpsat}
