"""Any LP and MIP solver behind one interface. This package knows Pyomo models, and nothing of games.

A solve passes through these modules, from the top down:

- `user_model` and `linearize` rewrite a user's disjunctions and special ordered sets as linear rows.
- `session` turns the model into the arrays of `matrix`, and loads the answer back into its variables.
- `scaling` and `penalties` bring the numbers into the range that a solver can resolve.
- `precision` holds the solver's reply against the `checks`. Where the solver's tolerances are too coarse,
  it polishes the reply or turns to the exact methods of `simplex` and `branching`.
- An `Adapter` of `base` speaks to one solver. `registry` finds it by name.
"""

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
