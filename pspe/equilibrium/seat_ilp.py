"""ILP(G) for a market of firms with seats whose LP is fractional, by integer programs over cells of small reduced cost.

A cell is a worker type in a position of a firm. A partition that uses one is worth at most the LP's optimum less its
reduced cost. So the cells within some slack hold every partition that is within that slack of the bound.
"""

from __future__ import annotations

from collections.abc import Callable

from pspe import tolerances
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.mip import solve_integer, stop_unless_finished
from pspe.solvers import Status
from pspe.solvers.scaling import MIP_SIZE

FIRST_SLACK, GROWTH = 1e-5, 4
"""The first slack as a share of the bound, which is about the gap of a large league, and its factor each round."""


def search_seats(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Offer the best partition and a bound at ever more slack, until `done` or nothing is left out."""
    if evidence.optimal or evidence.seat_market is None or (program := evidence.seat_market.program) is None:
        return
    if (bound := program.relax()) is None:
        return
    slack, unit = FIRST_SLACK * bound, evidence.unit(MIP_SIZE)
    while slack > 0 and not (done() or evidence.optimal):
        evidence.report("choosing who sits where")
        model = program.integer_model(slack, unit)
        solution = solve_integer(evidence, model, evidence.step / unit)
        if solution.objective is not None:
            evidence.offer_partition(evidence.market.place(program.teams(model)))
        if solution.bound is not None:
            proof = "an integer program over the seats that a better partition could fill"
            evidence.offer_bound(max(unit * solution.bound, bound - slack), proof)
        stop_unless_finished(evidence, solution)
        enough = bound - evidence.welfare
        if solution.status is not Status.OPTIMAL or slack >= enough:
            return
        slack = min(GROWTH * slack, enough + tolerances.CONVERGED * bound)
