"""`pspe.solve`, where the main path begins.

To follow it, go to `find_equilibrium`, which serves labour markets, sales and tenders alike. The other questions are in
`pspe.equilibrium.solving`, `pspe.analysis` and `pspe.bargaining`.
"""

from __future__ import annotations

from pspe.equilibrium.evidence import Method, run_for
from pspe.equilibrium.objectives import ObjectiveLike
from pspe.equilibrium.results import Result
from pspe.equilibrium.rule_costs import with_rule_costs
from pspe.equilibrium.solving import find_equilibrium
from pspe.game import Game
from pspe.run import Callback


def solve(
    game: Game,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    exact: bool = False,
    progress: Callback = None,
) -> Result:
    """Find the best teams, and salaries at which no firm wants another team or the proof that there are none.

    In an auction the firms are bidders, the teams are bundles and the salaries are item prices. In a tender the best
    teams are the cheapest award. An outcome counts as stable when no firm gains more than 1e-9 of what is at stake.

    Parameters
    ----------
    game : Game
        The labour market, sale or tender.
    solver : str
        The name of the solver. `available_solvers` lists those that are installed.
    objective : str or mapping
        Which equilibrium to report. ``lowest-prices`` (also called ``max-revenue``) has the lowest payroll, and
        ``highest-prices`` (or ``min-revenue``) the highest. ``midpoint`` lies halfway, and ``any`` is the quickest.
        A mapping from worker names to numbers is a linear function of their salaries, which is minimised.
    method : {"auto", "generate", "enumerate"}
        How the programs get their teams. ``auto`` uses every shortcut. The other two are the textbook methods, which
        generate teams as they are needed or write them all out. They make no difference in a tender.
    time_limit : float, optional
        Seconds after which the result says what is proved so far. Its ``complete`` is then false.
    proportional : bool
        Whether salaries must be in proportion to the workers' weights.
    exact : bool
        Whether to decide in rational arithmetic, with no tolerance. The result's ``exact`` then has fractions, and a
        certificate for `check_exact`.
    progress : callable, optional
        A function that is called with a `Progress` as the steps go by.

    Returns
    -------
    Result
        The verdict in ``status``, with the teams, the salaries, and the ``welfare`` or a tender's ``cost``.

    Raises
    ------
    InputError
        If an argument is wrong, or if the game is too large for the method.
    SolverError
        If the solver is missing, or returns an answer that fails the checks.

    Examples
    --------
    >>> bidders = [pspe.Firm("Ada", pspe.Xor([(["lane"], 5)])), pspe.Firm("Bo", pspe.Xor([(["lane"], 8)]))]
    >>> sale = pspe.solve(pspe.Game(["lane"], bidders))
    >>> sale.status, sale.winners[0].name, sale.salaries
    ('equilibrium', 'Bo', {'lane': 5.0})
    >>> tender = pspe.solve(pspe.Game(["lane"], bidders, auction={"reverse": True}), objective="highest-prices")
    >>> tender.cost, tender.winners[0].name, tender.salaries
    (5.0, 'Ada', {'lane': 8.0})
    """
    run = run_for(game, solver, time_limit, progress)
    if exact:
        from pspe.exact.certification import solve_exact

        result = solve_exact(
            game, solver, objective, method, time_limit, proportional=proportional, progress=progress
        )
    else:
        result = find_equilibrium(game, run, objective, method, proportional=proportional)
    # An auction with reserves or other rules is solved again without each, to say what that rule costs.
    return with_rule_costs(result, game, run)
