"""A market in which every firm bids, and some firm's bids may win together: one program over all the bids.

Its LP is weaker than LPR(G), whose columns are whole teams, so it only supplies first salaries and teams. Those
salaries go to the exact oracles like any others, and settle existence at once if the LP has a whole optimum.

The integer program is ILP(G) itself. A partition within some slack of the bound from LPR(G)'s salaries uses only bids
that are in a team within that slack of their firm's best, so a verdict mostly needs a small share of the bids.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.market import Partition
from pspe.equilibrium.mip import solve_integer, stop_unless_finished
from pspe.equilibrium.row_generation import solved
from pspe.solvers import Session, Status
from pspe.solvers.scaling import LP_SIZE, MIP_SIZE
from pspe.valuations.bids.bidding import united
from pspe.valuations.oracle import Team, payroll

MOST_BIDS = 500_000
"""Each copy of an OR bidder has its own bids in the program, which must fit in memory."""


class Entry(NamedTuple):
    """A bid of a firm type, at this position among its bids. An OR bid belongs to one `copy` of the type."""

    firm: int
    copy: int | None
    position: int
    team: Team
    value: float
    needs: Sequence[tuple[int, int]]
    times: int


def all_bid(evidence: Evidence) -> bool:
    """Whether the method is auto and the program applies."""
    market, sizes = evidence.market, []
    for oracle, copies in zip(market.oracles, market.firm_counts.tolist(), strict=True):
        if oracle.shortlist() is None:
            if (bids := oracle.bidding()) is None:
                return False
            sizes.append(copies * len(bids.teams))
    return evidence.method == "auto" and bool(sizes) and sum(sizes) <= MOST_BIDS


class BidProgram:
    """The bids that are worth something, and the room in each row. The first rows are the worker types."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, market = evidence, evidence.market
        self.room: list[int] = market.counts.tolist()
        self.entries: list[Entry] = []
        #: What the winning bids' total exceeds the welfare by.
        self.fees = 0.0
        types = len(self.room)
        for i, oracle in evidence.timed(enumerate(market.oracles)):
            copies = int(market.firm_counts[i])
            if (teams := oracle.shortlist()) is not None:
                for b, team in evidence.timed(enumerate(teams)):
                    self._add(
                        Entry(i, None, b, team, oracle.value(team), (*team, (len(self.room), 1)), copies)
                    )
                self.room.append(copies)
            elif (bids := oracle.bidding()) is not None:
                self.fees += copies * bids.fee
                for copy in evidence.timed(range(copies)):
                    shift = len(self.room) - types
                    self.room += bids.room[types:]
                    for b, value in enumerate(bids.values.tolist()):
                        needs = [(r if r < types else r + shift, n) for r, n in bids.needs[b]]
                        self._add(Entry(i, copy, b, bids.teams[b], value, needs, 1))

    def _add(self, entry: Entry) -> None:
        if entry.value > 0 and all(n <= self.room[r] for r, n in entry.needs if r < len(self.room)):
            self.entries.append(entry)

    def partition(self, wishes: Iterable[tuple[Entry, int]]) -> Partition:
        """Each bid in turn wins as often as is wished and still fits."""
        left, hired = list(self.room), []
        won: dict[tuple[int, int], list[Team]] = {}
        for entry, wish in wishes:
            if times := min([wish, *(left[r] // n for r, n in entry.needs)]):
                for r, n in entry.needs:
                    left[r] -= n * times
                if entry.copy is None:
                    hired += [(entry.firm, entry.team)] * times
                else:
                    won.setdefault((entry.firm, entry.copy), []).append(entry.team)
        return self.evidence.market.place([*hired, *((i, united(teams)) for (i, _), teams in won.items())])

    def model(self, entries: Sequence[Entry], values: Iterable[float], **options: Any) -> Any:
        """The program over some of the bids, with these as their values."""
        from pspe.models.bids import Column, bids_model

        columns = [
            Column(entry.needs, value, entry.times) for entry, value in zip(entries, values, strict=True)
        ]
        return bids_model(columns, dict(enumerate(self.room)), **options)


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


def solve_bids(evidence: Evidence, done: Callable[[], bool]) -> None:
    """Choose among the bids in demand, and then among all that a better partition could use."""
    dual, program = evidence.best, BidProgram(evidence)
    assert dual is not None
    _solve_within(program, dual, tight := tolerances.TIGHT * dual.bound)
    slack = dual.bound - evidence.welfare - evidence.step + evidence.tolerance
    if slack > tight and not (done() or evidence.optimal):
        _solve_within(program, dual, slack)


def _contenders(program: BidProgram, dual: DualPoint, slack: float) -> list[Entry]:
    evidence, kept = program.evidence, {}
    for i, oracle in enumerate(evidence.market.oracles):
        if oracle.shortlist() is None and (bids := oracle.bidding()) is not None:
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
