"""ILP(G) as the compact model, which has a block of variables for each firm and no list of its teams.

**Problem.** The optimal partition must be proved where the teams worth considering are too many to list.

**Method.** Each firm gets a whole variable for its hires of each type, and its oracle writes its value as a
mixed-integer formulation over those. A firm with a short list of teams keeps that list. Copies of one firm are put in
order, which breaks their symmetry. Where the exact formulation would be long, the oracle gives an *outline*, which may
overrate some teams. The outline is then made exact at the teams that came out, and the model is solved again. This is
known as outer approximation.

**Why it is right.** An outline never underrates a team, so the solver's bound holds for ILP(G) in every round. The
evidence values each partition by the oracles, and not by the model. When no outline needs to change, the two agree.

**Cost.** Each round is one integer program, with a hire for each firm and worker type. Its relaxation is often weaker
than LPR(G), so it can take long.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from pspe import limits
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.mip import solve_integer, stop_unless_finished, taken
from pspe.solvers import SolverError, Status
from pspe.solvers.scaling import MIP_SIZE
from pspe.valuations.capabilities import Forms, Formulation
from pspe.valuations.oracle import Team, sparse
from pspe.valuations.table import TeamIndex, team_count


def _compact_program(evidence: Evidence, unit: float) -> Any | None:
    """Build ILP(G) with a block for each firm that has no short list of teams.

    Returns None if some valuation has no formulation, or if the model would be too large.
    """
    from pspe.models.compact import compact_model, order_by_weight
    from pspe.models.terms import Offer

    market = evidence.market
    lists = [Forms.of(oracle).shortlist() for oracle in market.oracles]
    blocks = {
        c: formulation(evidence, i, outlined=True)
        for c, i in enumerate(market.firm_types)
        if lists[i] is None
    }
    if len(blocks) * len(market.counts) > limits.WRITTEN_TEAMS:
        return None
    offers = [
        Offer(i, team, evidence.value((i, team)) / unit)
        for i, teams in enumerate(lists)
        for team in teams or ()
    ]
    workers, firms = dict(enumerate(market.counts.tolist())), dict(enumerate(market.firm_counts.tolist()))
    if (model := compact_model(workers, firms, offers, blocks, unit)) is not None:
        by_type = sorted(blocks, key=market.firm_types.__getitem__)
        pairs = itertools.pairwise(by_type)
        order_by_weight(model, [(a, b) for a, b in pairs if market.firm_types[a] == market.firm_types[b]])
    return model


def formulation(evidence: Evidence, i: int, *, outlined: bool = False) -> Callable[[Any, Sequence[Any]], Any]:
    """A function that writes the value of firm type i into a Pyomo block, and returns it as an expression.

    It uses the oracle's own formulation, or its outline if `outlined`. Failing that it writes a bid for every team, and
    if those are too many it returns None.
    """
    oracle, counts = evidence.market.oracles[i], evidence.market.counts

    def formulate(block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.values import best_bid

        evidence.run.check()
        model = Formulation.of(oracle)
        value = (model.outline if outlined else model.formulate)(block, hires)
        if value is None and team_count(counts) * len(evidence.partition) <= limits.WRITTEN_TEAMS:
            index = TeamIndex(counts)
            teams = [*filter(oracle.allows, map(index.team, range(1, index.size)))]
            for j in set(range(len(hires))).difference(j for team in teams for j, _ in team):
                hires[j].setub(0)
            return best_bid(block, hires, [(team, oracle.value(team)) for team in teams], exactly=True)
        return value

    return formulate


def solve_among(evidence: Evidence, hires: Any, outside: float) -> None:
    """Solve the compact model with only the hires for which ``hires[i, j]`` is true.

    The caller vouches that a partition with any other hire is worth at most `outside`.
    """
    solve_compact(evidence, hires, outside)


def solve_compact(evidence: Evidence, hires: Any = None, outside: float = -math.inf) -> bool:
    """Solve the compact model, and again while that sharpens an outline. False when there is no such model."""
    market, rough = evidence.market, True
    while rough and not (evidence.done or evidence.optimal):
        evidence.report("solving the compact model")
        unit, rough = evidence.unit(MIP_SIZE), False
        if (model := _compact_program(evidence, unit)) is None:
            return False
        for (c, j), hire in () if hires is None else model.hires.items():
            if not hires[market.firm_types[c], j]:
                hire.fix(0)
        solution = solve_integer(evidence, model, evidence.step / unit)
        if solution.objective is not None:
            blocks: list[tuple[int, Team]] = [
                (market.firm_types[c], sparse(round(model.hires[c, j].value) for j in model.workers))
                for c in model.copies
            ]
            evidence.offer_partition(market.place([*taken(model), *blocks]))
            rough = sum(Formulation.of(market.oracles[i]).pin(team) for i, team in blocks) > 0
        if solution.status is Status.INFEASIBLE:
            raise SolverError(
                f"{evidence.run.solver} called ILP(G) infeasible, "
                f"though {evidence.run.words.hiring} {evidence.run.words.nobody} is a solution"
            )
        if solution.bound is not None:
            evidence.offer_bound(max(unit * solution.bound, outside), "the compact integer program")
        stop_unless_finished(evidence, solution)
    return True
