"""A maximum cut, with CP-SAT on two cores."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from benchmarks.findings import Finding, Task


def _finding(model: Any, limit: float) -> Finding:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 2
    status = solver.solve(model)
    if status == cp_model.UNKNOWN:
        return Finding(0, float("inf"), False)
    return Finding(solver.objective_value, solver.best_objective_bound, status == cp_model.OPTIMAL)


def cut(path: Path, limit: float) -> Task:
    """Two like firms on a synergy graph with whole weights: an edge counts twice if it is cut."""
    from ortools.sat.python import cp_model

    import pspe

    game = pspe.load(path)

    def task() -> Finding:
        model, terms = cp_model.CpModel(), []
        side = {worker.name: model.new_bool_var("") for worker in game.workers}
        model.add(side[game.workers[0].name] == 0)
        for a, b, weight in game.firms[0].valuation.edges:
            apart = model.new_bool_var("")
            model.add_bool_xor(side[a], side[b], ~apart)
            terms.append(weight * (1 + apart))
        model.maximize(sum(terms))
        return _finding(model, limit)

    return task
