"""The public `solve`, which works in floating point or in rational arithmetic."""

from __future__ import annotations

from pspe.equilibrium import solving
from pspe.equilibrium.objectives import ObjectiveLike
from pspe.equilibrium.results import Result
from pspe.exact.certification import solve_exact
from pspe.game import Game
from pspe.run import Callback


def solve(
    game: Game,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    exact: bool = False,
    progress: Callback = None,
) -> Result:
    """Find an optimal partition, and salaries at which no firm wants another team or the proof that none exist.

    `objective` picks among the equilibria: ``max-revenue`` or ``lowest-prices``, ``min-revenue`` or ``highest-prices``,
    ``midpoint``, ``any``, or a mapping from worker names to the coefficients of a linear function
    of their salaries to minimise. With `proportional`, salaries must be in proportion to weight.

    An outcome is stable when no firm gains more than 1e-9 of the welfare by deviating. With `exact`
    there is no tolerance, and the result's ``exact`` has fractions and a certificate for `check_exact`.
    """
    chosen = solve_exact if exact else solving.solve
    return chosen(game, solver, objective, method, time_limit, proportional=proportional, progress=progress)
