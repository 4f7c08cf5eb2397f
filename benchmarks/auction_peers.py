"""Winner determination handed straight to HiGHS, SCIP and CP-SAT, with a gap of zero and no modelling layer.

The model has a 0-1 variable a bid, and a row for each item and each bidder with several bids. Each solver finds cliques
in those by itself. Reading the file is not timed; building the solver's model is.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from benchmarks.findings import Finding, Task


class Program(NamedTuple):
    """Minimise the cost of the chosen bids, within each row's two limits. In a sale, costs are negative values."""

    costs: list[float]
    rows: list[tuple[list[int], float, float]]
    sale: bool

    def finding(self, cost: float, bound: float, finished: bool) -> Finding:
        if self.sale:
            return Finding(max(0.0, -cost), -bound, finished)
        return Finding(max(0.0, bound), cost, finished)


def program(path: Path, cover: str | None) -> Program:
    """The auction in this file: XOR bids for single items. With `cover` it is a tender."""
    import pspe

    game = pspe.load(path, cover=cover) if cover else pspe.load(path)
    costs: list[float] = []
    wanting: dict[str, list[int]] = {worker.name: [] for worker in game.workers}
    bidders = []
    for firm in game.firms:
        bidders.append(list(range(len(costs), len(costs) + len(firm.valuation.bids))))
        for bid in firm.valuation.bids:
            for item in bid.workers:
                wanting[item].append(len(costs))
            costs.append(float(bid.value) if cover else -float(bid.value))
    limits = (1, 1 if cover == "exactly" else math.inf) if cover else (-math.inf, 1)
    rows = [(bids, *limits) for bids in wanting.values() if cover or len(bids) > 1]
    return Program(costs, rows + [(bids, -math.inf, 1) for bids in bidders if len(bids) > 1], not cover)


def highs(path: Path, limit: float, cover: str | None = None) -> Task:
    """highspy, with the whole matrix in one call."""
    import highspy
    import numpy as np

    given = program(path, cover)

    def task() -> Finding:
        solver, size = highspy.Highs(), len(given.costs)
        for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": float(limit)}.items():
            solver.setOptionValue(option, value)
        everything = np.arange(size, dtype=np.int32)
        solver.addVars(size, np.zeros(size), np.ones(size))
        solver.changeColsCost(size, everything, np.array(given.costs))
        solver.changeColsIntegrality(size, everything, np.ones(size, np.uint8))
        if given.rows:
            members, low, high = zip(*given.rows, strict=True)
            starts, bids = np.cumsum([0, *map(len, members)]), np.concatenate(members)
            solver.addRows(len(low), low, high, len(bids), starts[:-1], bids, np.ones(len(bids)))
        solver.run()
        info, optimal = solver.getInfo(), solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return given.finding(info.objective_function_value, info.mip_dual_bound, optimal)

    return task


def scip(path: Path, limit: float, cover: str | None = None) -> Task:
    """PySCIPOpt, whose presolving turns the rows into set packing and covering constraints."""
    import pyscipopt

    given = program(path, cover)

    def task() -> Finding:
        model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("limits/time", limit)
        wins = [model.addVar(vtype="B", obj=cost) for cost in given.costs]
        for bids, low, high in given.rows:
            total = pyscipopt.quicksum(wins[b] for b in bids)
            model.addCons(total == low if low == high else total <= high if high < math.inf else total >= low)
        model.optimize()
        bound = -math.inf if model.isInfinity(-model.getDualbound()) else model.getDualbound()
        cost = model.getPrimalbound() if model.getNSols() else math.inf
        return given.finding(cost, bound, model.getStatus() == "optimal")

    return task


def cpsat(path: Path, limit: float, cover: str | None = None) -> Task:
    """CP-SAT on all cores, with clauses and at-most-one constraints, all of them in its LP."""
    from ortools.sat.python import cp_model

    given = program(path, cover)
    exact = [Fraction(str(cost)) for cost in given.costs]
    scale = math.lcm(*(cost.denominator for cost in exact))

    def task() -> Finding:
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        wins = [model.new_bool_var("") for _ in exact]
        for bids, low, high in given.rows:
            add = (
                model.add_exactly_one
                if low == high
                else model.add_bool_or
                if low == 1
                else model.add_at_most_one
            )
            add([wins[b] for b in bids])
        model.minimize(cp_model.LinearExpr.weighted_sum(wins, [int(cost * scale) for cost in exact]))
        solver.parameters.max_time_in_seconds = limit
        solver.parameters.num_workers = os.cpu_count() or 1
        # With few workers the default portfolio leaves these constraints out of the LP, and has no useful bound.
        solver.parameters.linearization_level = 2
        solver.parameters.extra_subsolvers.append("max_lp")
        if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return given.finding(math.inf, -math.inf, False)
        cost, bound = solver.objective_value / scale, solver.best_objective_bound / scale
        return given.finding(cost, bound, status == cp_model.OPTIMAL)

    return task


PEERS: dict[str, Callable[..., Task]] = {"HiGHS": highs, "SCIP": scip, "CP-SAT": cpsat}
