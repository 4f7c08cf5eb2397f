"""ILP(G) as an integer program over only the teams that come close to being demanded.

**Problem.** The optimal partition must be proved, but the program with a column for every team is far too large.

**Method.** This is column enumeration with reduced-cost fixing. At the best salaries so far, the oracles list every
team whose profit is within some *slack* of its firm's best, and an integer program chooses among those. The first slack
is next to nothing, which is enough to tell whether there is an equilibrium. It is then widened, with ever longer lists,
until it covers the gap between the best partition and the bound.

**Why it is right.** At any salaries, a partition's welfare is the bound that they give less a sum of losses, none
negative: each firm's shortfall from its best profit, and the salaries of the idle. So a partition within some slack of
the bound uses only teams within that slack of their firm's best, and hires every worker who is paid more than the
slack. ILP(G) is thus at most the larger of the program's optimum and the bound less the slack. The objective can be the
losses alone, which keeps a tiny gap within a solver's precision.

**Cost.** Each round is one integer program. Its list may grow fourfold from round to round, from `FIRST_LIST` teams to
`LONGEST_LIST`. Firms with many tied teams overflow the lists, and are left to `compact_ilp`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.market import Column
from pspe.equilibrium.mip import solve_integer, stop_unless_finished, taken
from pspe.equilibrium.row_generation import every_team
from pspe.equilibrium.set_packing import search_bids
from pspe.equilibrium.subset_search import search_subsets
from pspe.solvers import Status
from pspe.solvers.scaling import MIP_SIZE
from pspe.valuations.capabilities import Forms, Search
from pspe.valuations.oracle import near_by_demand, payroll
from pspe.valuations.table import team_count

FIRST_LIST = 1_000
LONGEST_LIST = 64_000
"""Lists grow fourfold from one that a solver settles at once, until the compact model is the better bet."""


TABLED_FOR_LISTED = 100
"""Listing a team by demand queries and choosing among such costs about as much as valuing this many."""


def search_lists(evidence: Evidence, longest: int, *, by_demand: bool = False) -> bool:
    """Choose among the teams in demand, and then among ever more that come close. False if the oracles gave no list."""
    dual = evidence.best
    assert dual is not None
    covered = tolerances.TIGHT * dual.bound
    within = partial(_teams_within, evidence, dual, by_demand=by_demand)
    tight = within(covered, min(longest, FIRST_LIST))
    if tight is None and _tabulate(evidence, TABLED_FOR_LISTED * FIRST_LIST) and evidence.done:
        return True
    if tight is None and longest > FIRST_LIST:
        tight = within(covered, longest)
    if tight is not None:
        _solve_listed(evidence, dual, covered, tight)
    if not (evidence.done or evidence.optimal):
        search_bids(evidence)
    limit, listing = FIRST_LIST, tight is not None
    while limit <= longest and not (evidence.done or evidence.optimal):
        if _tabulate(evidence, TABLED_FOR_LISTED * limit):
            listing = True
            continue
        if listing and (widest := _widest_list(evidence, dual, covered, partial(within, limit=limit))):
            covered = widest[0]
            _solve_listed(evidence, dual, *widest)
        limit *= 4
    return listing


def _tabulate(evidence: Evidence, most: int) -> bool:
    """Have users' own valuations value every team, if there are at most `most`, and run the subset search on those.

    Returns whether any new table was made.
    """
    market = evidence.market
    if evidence.method != "auto" or team_count(market.counts) > most:
        return False
    if news := sum(Forms.of(oracle).tabulate(evidence.run) for oracle in market.oracles) > 0:
        assert evidence.best is not None
        evidence.dual_point(evidence.best.salaries)  # Now each demand is held against its table.
        search_subsets(evidence)
        evidence.confirm()
    return news


def _teams_within(
    evidence: Evidence, dual: DualPoint, slack: float, limit: int, *, by_demand: bool
) -> list[Column] | None:
    """Every team within `slack` of its firm's best profit; None when the oracles give more than `limit`.

    With `by_demand`, a class that cannot list its teams itself is put through many demand queries.
    """
    evidence.report(f"listing {evidence.market.words.teams}")
    floors = dual.profits - slack - evidence.precision
    if evidence.method == "enumerate":
        return [
            c
            for c in evidence.timed(every_team(evidence))
            if evidence.value(c) - payroll(c[1], dual.salaries) >= floors[c[0]]
        ]
    found: list[Column] = []
    for i, oracle in enumerate(evidence.market.oracles):
        teams = Search.of(oracle).near(dual.salaries, float(floors[i]), limit, evidence.run)
        if teams is None and by_demand:
            teams = near_by_demand(oracle, dual.salaries, float(floors[i]), limit, evidence.run)
        if teams is None:
            return None
        if Forms.of(oracle).shortlist() is None:
            limit -= len(teams)
        found += [(i, team) for team in teams if team]
    return found


def _widest_list(
    evidence: Evidence, dual: DualPoint, covered: float, within: Callable[[float], list[Column] | None]
) -> tuple[float, list[Column]] | None:
    """Find a wide slack whose teams `within` can list, and return it with those teams.

    It starts from the slack that would close the gap, and halves it. The result is None once the slack is down to
    `covered`, which has been searched already.
    """
    slack = dual.bound - evidence.welfare - evidence.step + evidence.tolerance
    while slack > covered:
        if (teams := within(slack)) is not None:
            return slack, teams
        slack /= 2
    return None


def _solve_listed(evidence: Evidence, dual: DualPoint, slack: float, teams: Sequence[Column]) -> None:
    """Find the best partition within `slack` of the dual point's bound, or show that there is none."""
    from pspe.models.partition import partition_model
    from pspe.models.terms import Offer

    market, unit = evidence.market, evidence.unit(MIP_SIZE)
    evidence.report(f"choosing among {len(teams):,} {market.words.teams}")
    # What every such partition must pay or earn is a constant, so it is taken out of the objective.
    salaries = np.where(dual.salaries > slack + evidence.precision, dual.salaries, 0.0)
    profits = np.where(dual.profits > slack + evidence.precision, dual.profits, 0.0)
    constant = math.fsum(salaries * market.counts) + math.fsum(profits * market.firm_counts)
    offers, noise = [], min(evidence.precision, tolerances.ROUNDING * dual.bound)
    for i, team in evidence.timed(teams):
        rest = market.oracles[i].value(team) - payroll(team, salaries) - float(profits[i])
        offers.append(Offer(i, team, rest / unit if abs(rest) > noise else 0.0))
    model = partition_model(
        dict(enumerate(market.counts.tolist())),
        dict(enumerate(market.firm_counts.tolist())),
        offers,
        all_hired=set(np.flatnonzero(salaries).tolist()),
        all_hiring=set(np.flatnonzero(profits).tolist()),
    )
    solution = solve_integer(evidence, model, evidence.step / unit)
    if solution.objective is not None:
        evidence.offer_partition(market.place(taken(model)))
    proof = f"an integer program over the {len(teams):,} teams that a better partition could use"
    outside = dual.bound - slack
    if solution.status is Status.INFEASIBLE:
        evidence.offer_bound(outside, proof)
    elif solution.bound is not None:
        inside = constant + unit * solution.bound + len(evidence.partition) * noise
        evidence.offer_bound(max(outside, inside), proof)
    stop_unless_finished(evidence, solution)
