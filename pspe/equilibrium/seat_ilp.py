"""ILP(G) for a market of firms with seats, by integer programs over the cells of small reduced cost.

**Problem.** A *cell* is a worker type in one position of a firm. Under limits, the LP over all cells may have a
fractional optimum, and a large league has too many cells for one integer program.

**Method.** `round_seats` rounds the LP to a first partition. `search_seats` then uses reduced-cost fixing. It solves
the integer program over only the cells whose reduced cost is within some slack, and widens the slack until it covers
the gap between the best partition and the LP.

**Why it is right.** A partition that uses a cell is worth at most the LP's optimum less that cell's reduced cost. So
ILP(G) is at most the larger of the restricted optimum and the LP's optimum less the slack.

**Cost.** It takes one LP, and one integer program for each slack. The slack grows by the factor `GROWTH` from
`FIRST_SLACK` of the bound, so there are at most ten of those.
"""

from __future__ import annotations

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.mip import solve_integer, stop_unless_finished
from pspe.solvers import Status
from pspe.solvers.scaling import MIP_SIZE
from pspe.valuations.oracle import dense, sparse

FIRST_SLACK, GROWTH = 1e-5, 4
"""The first slack as a share of the bound, which is about the gap of a large league, and its factor each round."""

EAGERNESS = 1e-3
"""A discount on the LP's salaries, at which a firm takes all those to whom it would be indifferent."""


def round_seats(evidence: Evidence) -> None:
    """Offer the bound and the salaries of the LP over the seats, and a rounding of its solution."""
    market, seats = evidence.market, evidence.seat_market
    assert seats is not None and seats.program is not None
    program = seats.program
    found = program.relax()
    assert found is not None
    evidence.offer_dual(dual := DualPoint(*found, []), "an LP over the seats")
    left, teams = market.counts.copy(), np.zeros((len(market.firm_types), len(market.counts)), np.int64)
    # Each firm takes its best team of those whom the LP would give it, and then trades up among the idle.
    for first in (True, False):
        for c, i in enumerate(market.firm_types):
            evidence.report("choosing who sits where")
            left += teams[c]
            room = sparse(left * program.candidates(i) if first else left)
            teams[c] = dense(
                market.oracles[i].allowed_part(room, first * (1 - EAGERNESS) * dual.salaries), len(left)
            )
            left -= teams[c]
            evidence.offer_partition([*map(sparse, teams)])


def search_seats(evidence: Evidence) -> None:
    """Solve the integer program at ever wider slack, and offer each partition and bound, until the gap is closed."""
    if evidence.optimal or evidence.seat_market is None or (program := evidence.seat_market.program) is None:
        return
    if (found := program.relax()) is None:
        return
    bound = found[2]
    slack, unit = FIRST_SLACK * bound, evidence.unit(MIP_SIZE)
    while slack > 0 and not (evidence.done or evidence.optimal):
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
