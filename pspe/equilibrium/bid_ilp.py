"""ILP(G) for a market in which every firm bids, and some firm's bids may win together.

**Problem.** Such a firm has a team for every set of its bids, which are too many to list. So the program has a column
for each bid instead, as `bid_program` describes.

**Method.** `price_bids` solves its LP. That is weaker than LPR(G), whose columns are whole teams, so it only supplies
first salaries and teams. Those salaries go to the exact oracles like any others, and settle existence at once if the LP
has a whole optimum. `solve_bids` solves the integer program, which is ILP(G) itself, after reduced-cost fixing.

**Why it is right.** A partition within some slack of the bound from any salaries gives each firm a team within that
slack of its best profit, as `reduced_cost_ilp` shows. So a bid that is in no such team can be left out. Every partition
that this loses is worth less than the bound minus the slack, which the reported bound allows for.

**Cost.** It takes one LP and at most two integer programs, which are exponential at worst. The first has only the bids
in demand, and mostly gives the verdict.
"""

from __future__ import annotations

import math

import numpy as np

from pspe import tolerances
from pspe.equilibrium.bid_program import BidProgram, Entry
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.mip import solve_integer, stop_unless_finished
from pspe.equilibrium.row_generation import solved
from pspe.equilibrium.set_packing import search_bids
from pspe.solvers import Session, Status
from pspe.solvers.scaling import LP_SIZE, MIP_SIZE
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import payroll


def price_bids(evidence: Evidence) -> None:
    """Offer the bids in order of value for their size, and then the LP's salaries and a rounding of its optimum."""
    program = BidProgram(evidence)
    entries = sorted(program.entries, key=lambda e: -e.value / math.sqrt(sum(n for _, n in e.team) or 1))
    evidence.offer_partition(program.partition((entry, entry.times) for entry in entries))
    salaries = np.zeros(len(evidence.market.counts))
    if entries:
        evidence.report("pricing the bids")
        unit = evidence.unit(LP_SIZE)
        model = program.model(entries, (entry.value / unit for entry in entries), integer=False)
        duals = solved(Session(model, evidence.run.solver, watch=evidence.timed), evidence).duals
        for j in range(len(salaries)):
            salaries[j] = unit * max(0.0, duals[model.room[j]]) if j in model.room else 0.0
        shares = [
            (entry, (win.value or 0) + 1e-6) for entry, win in zip(entries, model.win.values(), strict=True)
        ]
        wholes = [(entry, int(share)) for entry, share in shares]
        rest = sorted(shares, key=lambda pair: -round(pair[1] % 1, 5))
        ones = [(entry, 1) for entry, share in rest if int(share) < entry.times]
        evidence.offer_partition(program.partition([*wholes, *ones]))
    evidence.add_to_pool(evidence.dual_point(salaries).teams)


def solve_bids(evidence: Evidence) -> None:
    """Choose among the bids in demand, and then among all that a better partition could use."""
    dual, program = evidence.best, BidProgram(evidence)
    assert dual is not None
    _solve_within(program, dual, tight := tolerances.TIGHT * dual.bound)
    if not (evidence.done or evidence.optimal):
        search_bids(evidence)
    slack = dual.bound - evidence.welfare - evidence.step + evidence.tolerance
    if slack > tight and not (evidence.done or evidence.optimal):
        _solve_within(program, dual, slack)


def _contenders(program: BidProgram, dual: DualPoint, slack: float) -> list[Entry]:
    """The bids that may be part of a team whose profit is within `slack` of its firm's best."""
    evidence, kept = program.evidence, {}
    for i, oracle in enumerate(evidence.market.oracles):
        if Forms.of(oracle).shortlist() is None and (bids := Forms.of(oracle).bidding()) is not None:
            kept[i] = set(bids.contenders(dual.salaries, float(dual.profits[i]), slack, evidence.run))
    return [
        entry
        for entry in evidence.timed(program.entries)
        if (
            entry.value - payroll(entry.team, dual.salaries) >= dual.profits[entry.firm] - slack
            if entry.copy is None
            else entry.position in kept[entry.firm]
        )
    ]


def _solve_within(program: BidProgram, dual: DualPoint, slack: float) -> None:
    """Find the best partition within `slack` of the dual point's bound, or show that there is none."""
    evidence = program.evidence
    entries, unit = _contenders(program, dual, slack + evidence.precision), evidence.unit(MIP_SIZE)
    evidence.report(f"choosing among {len(entries):,} bids")
    # Whoever is paid more than the slack is hired in every such partition.
    filled = set(np.flatnonzero(dual.salaries > slack + evidence.precision).tolist())
    model = program.model(entries, (entry.value / unit for entry in entries), filled=filled)
    solution = solve_integer(evidence, model, evidence.step / unit)
    if solution.objective is not None:
        wins = (round(win.value or 0) for win in model.win.values())
        evidence.offer_partition(program.partition(zip(entries, wins, strict=True)))
    proof = f"an integer program over the {len(entries):,} bids that a better partition could use"
    if solution.status is Status.INFEASIBLE:
        evidence.offer_bound(dual.bound - slack, proof)
    elif solution.bound is not None:
        evidence.offer_bound(max(dual.bound - slack, unit * solution.bound - program.fees), proof)
    stop_unless_finished(evidence, solution)
