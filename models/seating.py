"""The best seating of a firm's hires, for a block of `compact`.

    maximise    Σ_jp v_jp · seated_jp
    subject to  Σ_p seated_jp ≤ hires_j     for each worker type j      (hired)
                Σ_j seated_jp ≤ s_p         for each position p         (seats)

This is a transportation problem, so for whole `hires` it has a whole optimum and `seated` may be continuous.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.core as pyo

from .terms import linear


def best_seating(
    block: Any, hires: Sequence[Any], values: Mapping[tuple[int, int], float], seats: Sequence[int]
) -> Any:
    """Add the rows above and return the objective. `values` holds the pairs (j, p) that are worth something."""
    block.seated = pyo.Var(list(values), bounds=lambda _, j, p: (0, seats[p]))
    of_worker: dict[int, list[tuple[float, Any]]] = {}
    of_position: dict[int, list[tuple[float, Any]]] = {}
    for (j, p), seated in block.seated.items():
        of_worker.setdefault(j, []).append((1, seated))
        of_position.setdefault(p, []).append((1, seated))
    block.hired = pyo.Constraint(
        list(of_worker), rule=lambda _, j: linear([*of_worker[j], (-1, hires[j])]) <= 0
    )
    block.seats = pyo.Constraint(list(of_position), rule=lambda _, p: linear(of_position[p]) <= seats[p])
    return linear((value, block.seated[cell]) for cell, value in values.items())
