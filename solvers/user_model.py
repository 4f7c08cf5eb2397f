"""Solving a Pyomo model that a user has written or extended."""

from __future__ import annotations

from typing import Any

from .session import Session, Solution


def solve_model(model: Any, solver: str = "highs", time_limit: float | None = None) -> Solution:
    """Solve a linear or mixed-integer Pyomo model, and load the checked answer into its variables."""
    return Session(model, solver, rescale=True).solve(time_limit)
