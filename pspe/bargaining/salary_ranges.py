"""How far each salary and each profit can move among all equilibria.

**Problem.** Find the least and the most that each worker is paid, and that each firm keeps, in any equilibrium.

**Method.** The equilibrium salaries are a polyhedron, LP(G,P). A profit is a team's value less its cost. So each end of
each range is the least or the greatest cost of some team, which is one linear objective over that polyhedron.

**Why it is right.** The polyhedron and the profits are the same for every optimal partition, so one partition serves.
Only the payroll can depend on which is taken, and `tied_partitions` finds its ends. Every figure is attained by
verified salaries, so a range that time left unproved can only be too narrow.

**Cost.** It takes up to two LPs for each worker type and each firm type, which share their rows. An end that is known
to be reached already needs none.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.answer import ALWAYS_IN_TENDER, TENDER_ONLY, UNLESS_NONE, FrozenAnswer, Table
from pspe.bargaining.twins import told_apart
from pspe.equilibrium import assembly
from pspe.equilibrium.evidence import Evidence, Method, Verdict, run_for
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.placement import no_award, some, span, winners_sentence
from pspe.equilibrium.proportional import unit_pay_range
from pspe.equilibrium.salary_lp import Endless, SalarySolver, sparse_terms
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_verdict, until_time_is_up
from pspe.equilibrium.tied_partitions import break_ties, hiring_cost
from pspe.game import Game, subject_of
from pspe.run import Callback, OutOfTime
from pspe.tolerances import difference
from pspe.valuations.oracle import Floats, Team, payroll

Range = tuple[float, float] | Any
"""The lowest and the highest of a figure. In a tender, an end that does not exist is None."""


@dataclass(frozen=True, kw_only=True)
class Ranges(FrozenAnswer):
    """The lowest and the highest that each salary and each profit can be in an equilibrium. `pspe.ranges` returns it.

    Every figure is attained by a verified equilibrium. All are None if there is no equilibrium. In a tender a price
    may have no end, as with a sole supplier, and that end is None.

    Attributes
    ----------
    status, reason : str
        The verdict, and for a tender that is infeasible the reason.
    salaries, profits : mapping or None
        The range of each worker's salary or item's price, and of each firm's profit.
    payroll, revenue, entry_fee : pair or None
        The range of all that changes hands, of all that the firms keep, and of the price of a limit on the winners.
    unbounded : tuple of str
        The items whose price has no upper end.
    unproved_salaries, unproved_profits, unproved_totals : tuple of str
        The names of the ranges that may reach further, since time ran out.
    """

    status: Verdict
    reason: str | None = field(default=None, metadata=UNLESS_NONE | ALWAYS_IN_TENDER)
    salaries: Mapping[str, Range] | None = None
    profits: Mapping[str, Range] | None = None
    unproved_salaries: tuple[str, ...] = ()
    unproved_profits: tuple[str, ...] = ()
    payroll: Range | None = None
    revenue: Range | None = None
    unproved_totals: tuple[str, ...] = ()
    entry_fee: Range | None = field(default=None, metadata=UNLESS_NONE | ALWAYS_IN_TENDER)
    unbounded: tuple[str, ...] = field(default=(), metadata=TENDER_ONLY)
    notes: tuple[str, ...] = ()
    _won: tuple[FirmResult, ...] = field(default=(), compare=False, repr=False)

    @property
    def complete(self) -> bool:
        unproved = self.unproved_salaries + self.unproved_profits + self.unproved_totals
        return self.status != "undecided" and not unproved

    def _winners(self) -> list[str]:
        profits = None if self.unproved_profits else self.profits
        return [winners_sentence(self._won, self._words, profits=profits)] if self._won else []

    def _sentences(self) -> list[str]:
        if self.status == "infeasible":
            return [no_award(self.reason)]
        if self.status == "undecided":
            return ["Undecided: no equilibrium was found, and none was ruled out."]
        if self.salaries is None:
            advice = self._words.choose(
                "stabilize says what comes closest",
                "payments says what to charge the winners",
                "payments says what to pay the winners",
            )
            return [f"There is no equilibrium, so there are no ranges. pspe {advice}."]
        endless = (
            f"There is no upper end to the price of {some(self.unbounded)}, as no other bids hold it down."
        )
        return [*self._room(self.salaries), *self._totals(), *([endless] if self.unbounded else [])]

    def _totals(self) -> list[str]:
        words = self._words
        totals = {
            "payroll": (
                "The winners are paid" if words.is_tender else f"The {words.payroll} is",
                self.payroll,
            ),
            "revenue": (f"The {words.firms} keep", self.revenue),
        }
        lines = [
            f"{opening} {span(*ends)}{' (not proved)' if name in self.unproved_totals else ''}."
            for name, (opening, ends) in totals.items()
            if ends is not None
        ]
        return [" ".join(lines)] if lines else []

    def _room(self, salaries: Mapping[str, Range]) -> list[str]:
        if not self.complete:
            return ["There is an equilibrium. Every figure is attained, but an unproved range may be wider."]
        if all(low == high is not None for low, high in salaries.values()):
            own = self._words.salaries
            return [
                f"There is an equilibrium, and its {own} are the only ones: nothing is left to bargain over."
            ]
        return [
            "There is an equilibrium, and room to bargain.",
            "Each end of a range is reached in some equilibrium, though not all of them need be in the same one.",
        ]

    def tables(self) -> list[Table]:
        salaries, profits = self.salaries or {}, self.profits or {}
        if self._words.is_tender:
            gainers = {name: ends for name, ends in profits.items() if ends != (0, 0)}
            return [
                self._table("Price ranges", "item", salaries, self.unproved_salaries),
                self._table("Profit ranges", "bidder", gainers, self.unproved_profits),
            ]
        if self.salaries is None:
            return []
        return [
            self._table("Salaries", "worker", salaries, self.unproved_salaries),
            self._table("Profits", "firm", profits, self.unproved_profits),
        ]

    def _table(self, title: str, who: str, ranges: Mapping[str, Range], unproved: Sequence[str]) -> Table:
        width, doubtful = 3 if self.complete else 4, set(unproved)
        rows = [
            (name, *("no end" if end is None else end for end in ends), name not in doubtful)[:width]
            for name, ends in ranges.items()
        ]
        return Table(title, (who, "lowest", "highest", "proved")[:width], rows)


class _TeamCosts:
    """The least and the most that each of some teams costs in an equilibrium."""

    def __init__(self, evidence: Evidence, teams: Sequence[Team]) -> None:
        assert evidence.stable is not None
        self.evidence = evidence
        self.ends = {team: [math.inf, -math.inf] for team in teams}
        #: The ends still to prove: a team, and 0 for its least cost or 1 for its most.
        self.open = dict.fromkeys((team, end) for end in (0, 1) for team in teams)
        self._bounds = evidence.market.salary_bounds(evidence.partition)
        self._last: Floats | None = None
        self._see(evidence.stable)

    def _see(self, salaries: Floats) -> None:
        if salaries is self._last:
            return
        self._last, clean = salaries, self.evidence.market.denoised(salaries)
        for team, ends in self.ends.items():
            cost = payroll(team, clean)
            ends[:] = min(ends[0], cost), max(ends[1], cost)

    def prove(self, salary_solver: SalarySolver) -> None:
        """Find the ends one by one, for as long as there is time."""
        evidence, types = self.evidence, len(self._bounds[0])
        uniform = types == 1 and evidence.method == "auto" and not evidence.market.by_menus
        if uniform and (interval := unit_pay_range(evidence, np.ones(1))):
            for pay in interval:
                self._see(np.array([pay]))
            self.open.clear()
        for done, (team, end) in enumerate(ends := list(self.open)):
            evidence.report(f"finding end {done + 1:,} of {len(ends):,}")
            sign, costs = -1 if end else 1, np.zeros(types)
            for j, n in team:
                costs[j] = sign * n
            # An end needs no program if it is known to be reached with every member at its own bound.
            known = self.ends[team][end]
            bounded = known == payroll(team, self._bounds[end])
            if not (
                bounded
                or self._at_members_ends(team, end)
                or salary_solver.rules_out_less(costs, sign * known)
            ):
                try:
                    if (salaries := salary_solver.cheapest(costs)) is None:
                        continue
                    self._see(salaries)
                except Endless:
                    self.ends[team][end] = -sign * math.inf
            del self.open[team, end]

    def _at_members_ends(self, team: Team, end: int) -> bool:
        """Whether some equilibrium so far has every member at this proved end, as under gross substitutes."""
        members = [(((j, 1),), n) for j, n in team]
        if any(member not in self.ends or (member, end) in self.open for member, _ in members):
            return False
        limit = math.fsum(n * self.ends[member][end] for member, n in members)
        return abs(self.ends[team][end] - limit) <= tolerances.CONVERGED * abs(limit) < math.inf

    def range(self, team: Team) -> tuple[float, float]:
        """The ends so far, as one point when only rounding parts them."""
        low, high = self.ends[team]
        return (low, low) if math.isclose(low, high, rel_tol=tolerances.CONVERGED) else (low, high)

    def proved(self, team: Team) -> bool:
        """Whether the team's cost can go no further either way."""
        return (team, 0) not in self.open and (team, 1) not in self.open


def _symmetry(evidence: Evidence) -> tuple[list[int], list[int | None]]:
    """For each worker, the first worker with the same range, and a label if they must be set apart.

    Twins can be paid differently only when one firm hires them all: otherwise a firm would swap the
    dearer for the cheaper. Even then, paying all but one of them their mean keeps an equilibrium.
    So it is enough to set one entry of each size apart from the rest of its type.
    """
    market = evidence.market
    together = {j for team in evidence.partition for j, n in team if n == market.counts[j]}
    first: dict[tuple[int, int], int] = {}
    models, labels = [], []
    for j, worker in enumerate(evidence.game.workers):
        t = market.type_of[worker.name]
        models.append(first.setdefault((t, worker.count if t in together else 0), j))
        labels.append(j if t in together and models[j] == j else None)
    return models, labels


def _beyond_surpluses(evidence: Evidence, sign: int) -> tuple[float, bool]:
    """The least (sign 1) or the most that an optimal partition adds to the payroll, and whether that is proved."""
    proved = False
    with until_time_is_up(evidence):
        proved = break_ties(evidence, sign)
    return hiring_cost(evidence.market, evidence.partition), proved


def _measure(evidence: Evidence, salary_solver: SalarySolver) -> Ranges:
    """The ranges of a market that has an equilibrium."""
    game, sign = evidence.game, evidence.market.sign
    models, labels = _symmetry(evidence)
    split = None
    with until_time_is_up(evidence):
        split = told_apart(evidence, labels, evidence.market.named(evidence.partition))
    fine = split or evidence
    market = fine.market
    people = {
        worker.name: ((market.type_of[game.workers[j].name], 1),)
        for worker, j in zip(game.workers, models, strict=True)
    }
    # Like firms earn the same in every equilibrium, so one team speaks for all of a type.
    teams: dict[int, Team] = {}
    for i, team in zip(market.firm_types, fine.partition, strict=True):
        teams[i] = min(teams.get(i, team), team, key=len)
    everybody = sparse_terms(np.subtract(market.counts, market.idle(fine.partition)))
    place = ((market.goods, 1),) if game.max_winners else ()
    costs = _TeamCosts(fine, [*people.values(), place, *teams.values(), everybody])
    if split is not None:
        with until_time_is_up(evidence):
            costs.prove(salary_solver if fine is evidence else SalarySolver(fine))

    def paid(team: Team, more: Sequence[float]) -> Range:
        """What the team is paid in the user's terms, with so much more at each end."""
        return _shown(
            [sign * (cost + extra) for cost, extra in zip(costs.range(team), more, strict=True)][::sign]
        )

    def kept(value: float, team: Team) -> Range:
        return _shown([max(0.0, difference(value, cost)) for cost in reversed(costs.range(team))])

    firms = {name: (i, teams[i]) for (name, _), i in zip(game.copies, market.firm_types, strict=True)}
    salaries = {
        name: paid(team, [float(market.least_salaries[team[0][0]])] * 2) for name, team in people.items()
    }
    more, proved = zip(*(_beyond_surpluses(evidence, end) for end in (1, -1)), strict=True)
    totals = {"payroll": costs.proved(everybody) and all(proved), "revenue": costs.proved(everybody)}
    totals["entry_fee"] = not place or costs.proved(place)
    values = math.fsum(map(fine.value, zip(market.firm_types, fine.partition, strict=True)))
    return Ranges(
        status="equilibrium",
        payroll=paid(everybody, more),
        revenue=kept(values, everybody),
        entry_fee=_shown(costs.range(place)) if place or game.is_tender else None,
        unproved_totals=tuple(name for name, proved in totals.items() if not proved),
        salaries=salaries,
        profits={name: kept(fine.value(column), column[1]) for name, column in firms.items()},
        unbounded=tuple(name for name, (_, high) in salaries.items() if high is None),
        unproved_salaries=tuple(name for name, team in people.items() if not costs.proved(team)),
        unproved_profits=tuple(name for name, (_, team) in firms.items() if not costs.proved(team)),
    )


def _shown(ends: Sequence[float]) -> Range:
    return tuple(end + 0.0 if math.isfinite(end) else None for end in ends)


def ranges(
    game: Game,
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Ranges:
    """Find each worker's lowest and highest salary, and each firm's lowest and highest profit, in any equilibrium.

    Workers with different names may be paid differently even when no firm can tell them apart. The people of one
    entry with a count share one salary.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`.

    Returns
    -------
    Ranges
        The two ends of each figure. They need not all be reached in one equilibrium.

    Raises
    ------
    InputError, SolverError
        As in `solve`.

    Examples
    --------
    >>> bidders = [pspe.Firm("Ada", pspe.Xor([(["lane"], 5)])), pspe.Firm("Bo", pspe.Xor([(["lane"], 8)]))]
    >>> pspe.ranges(pspe.Game(["lane"], bidders)).salaries
    {'lane': (5.0, 8.0)}
    """
    try:
        evidence = begin(game, run_for(game, solver, time_limit, progress), method)
    except OutOfTime:
        return Ranges(status="undecided", notes=assembly.no_time(game), _subject=subject_of(game))
    return ranges_in(evidence)


def ranges_in(evidence: Evidence) -> Ranges:
    """Answer `ranges` for a market on which there may be evidence already."""
    salary_solver = SalarySolver(evidence)
    if evidence.verdict == "undecided":
        with until_time_is_up(evidence):
            find_verdict(evidence, salary_solver)
    result = (
        _measure(evidence, salary_solver)
        if evidence.verdict == "equilibrium"
        else Ranges(status=evidence.verdict, reason=assembly.reason_of(evidence))
    )
    notes = assembly.notes(evidence, complete=result.complete) + sampling_notes(evidence.market)
    return replace(
        result,
        notes=assembly.fee_notes(evidence.game, result.entry_fee) + notes,
        _won=assembly.winners(evidence) if evidence.optimal else (),
        _subject=subject_of(evidence.game),
    )
