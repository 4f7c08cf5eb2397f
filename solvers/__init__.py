"""Any LP and MIP solver behind one interface. This package knows Pyomo models, and nothing of games."""

from .base import SolverError, SolverMissingError, Status
from .registry import SolverInfo, available_solvers, require
from .session import Session, Solution
from .user_model import solve_model

__all__ = [
    "Session",
    "Solution",
    "SolverError",
    "SolverInfo",
    "SolverMissingError",
    "Status",
    "available_solvers",
    "require",
    "solve_model",
]
