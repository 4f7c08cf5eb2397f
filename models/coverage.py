"""The value of a team under weighted coverage, as a linear expression.

With hire[j] in {0, 1} for each worker j, and a weight w[m] ≥ 0 for each mask m, a set of workers:

    value  =  Σ_m w[m] · met[m]

    reach:    met[m] ≤ Σ_{j in m} hire[j]     for each mask m
              0 ≤ met[m] ≤ 1

Maximising the value sets met[m] to 1 exactly when the team meets m, so met need not be integer.
A mask of one worker j needs no variable: its met is hire[j].
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pyomo.core import Binary, ConcreteModel, Constraint, Objective, Set, Var, maximize, quicksum


def add_coverage(
    block: Any, hire: Sequence[Any], masks: Sequence[Sequence[int]], weights: Sequence[float]
) -> Any:
    """Add the variables and constraints to `block`, and return the value of the team `hire`."""
    block.shared = Set(initialize=[m for m, workers in enumerate(masks) if len(workers) > 1])
    block.met = Var(block.shared, bounds=(0, 1))
    block.reach = Constraint(block.shared, rule=lambda b, m: b.met[m] <= quicksum(hire[j] for j in masks[m]))
    met = [block.met[m] if len(workers) > 1 else hire[workers[0]] for m, workers in enumerate(masks)]
    return quicksum(weight * met[m] for m, weight in enumerate(weights))


def demand_model(masks: Sequence[Sequence[int]], weights: Sequence[float], salaries: Sequence[float]) -> Any:
    """One firm's choice of a team: maximise  profit = value - Σ_j salary[j] · hire[j]."""
    model = ConcreteModel("coverage demand")
    model.workers = Set(initialize=range(len(salaries)))
    model.hire = Var(model.workers, within=Binary)
    value = add_coverage(model, model.hire, masks, weights)
    payroll = quicksum(salaries[j] * model.hire[j] for j in model.workers)
    model.profit = Objective(expr=value - payroll, sense=maximize)
    return model
