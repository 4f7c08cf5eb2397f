"""The floating-point search as a guide to the exact one. The checker never uses this module.

Exact pivots are slow, so the chosen solver finds each vertex first, and its tight rows give a basis that is optimal
or nearly so. Nothing that comes from here is trusted. A poor guess only costs `vertex` more pivots, and a team that
a floating-point oracle supplies leaves its step of the certificate unproved.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.relaxation import DualProgram
from pspe.equilibrium.row_generation import Point, fill_pool, generate, solved
from pspe.errors import InputError
from pspe.exact.optimum import Prices
from pspe.exact.packing_basis import Activity, Basis
from pspe.exact.rational_market import Column, ExactMarket
from pspe.run import Run
from pspe.solvers.scaling import LP_SIZE
from pspe.valuations.oracle import Floats, Team, payroll
from pspe.valuations.rationals import Scaled, TooMuchWork, scaled

NOISE = 1e-9
"""A solver's weight or price below this share of its scale is taken for 0. It steers only the first basis."""

SIMPLE_PRICE, SIMPLE_WEIGHT = 10**6, 1000
"""The largest denominators that are guessed from a float."""


class Vertex(NamedTuple):
    """A fractional assignment, and the prices that prove it optimal. It is None if the rows cannot be met."""

    weights: dict[Column, Fraction] | None
    prices: Prices


class GuidedMarket(ExactMarket):
    """The exact market beside the `evidence` of a floating-point search, whose types may be coarser or finer."""

    def __init__(self, evidence: Evidence, run: Run, labels: Iterable[Hashable]) -> None:
        super().__init__(evidence.game, run, labels)
        self.evidence, rough = evidence, evidence.market
        #: Whether the oracles answer the demand queries that are too large. The checker's steps must not be helped.
        self.assisted = True
        #: What `spread` asks of a market, besides its types.
        self.by_menus, self.goods = self.tender, len(self.workers)
        #: The row and the firm type here of each of those in the floating-point market.
        self._rows = [*(self.row(worker.name) for worker in rough.workers), *(row for row, _ in self.entry)]
        self._firms = dict(zip(rough.firm_types, self.firm_types, strict=True))

    def demand(self, i: int, surpluses: Scaled) -> Team:
        try:
            return super().demand(i, surpluses)
        except TooMuchWork:
            if not self.assisted:
                raise
        rough, each = self.evidence.market, surpluses.fractions()
        rough_type = rough.firm_types[self.firm_types.index(i)]
        found = rough.oracles[rough_type].demand(np.array([float(each[j]) for j in self._rows]), self.run)
        self.run.check()
        return self._column(rough_type, found.team)[1]

    def _column(self, i: int, team: Team) -> Column:
        return self._firms[i], self.team(self.evidence.market.named([team])[0])

    def activity(self, column: Column) -> Activity:
        """A team as a column of LPR(G), in which the rows of the firm types follow those of the market."""
        return Activity(column, (*column[1], (len(self.counts) + column[0], 1)), self.value(column))

    def simple_prices(self, salaries: Floats) -> Prices:
        """The simple fractions nearest to floating-point salaries, with the exact profits at them."""
        rough = self.evidence.market
        near = dict(zip(self._rows, (salaries + rough.least_salaries * self.tender).tolist(), strict=True))
        surpluses = scaled(
            self.clipped(Fraction(near[j]).limit_denominator(SIMPLE_PRICE) for j in range(len(near)))
        )
        return Prices(surpluses, [self.profit(i, surpluses) for i in range(len(self.employers))])

    def dearest_price(self) -> float:
        """The size of the largest salary that the floating-point search ended with."""
        evidence = self.evidence
        met = [evidence.stable, evidence.best.salaries if evidence.best else None]
        return max((float(np.abs(salaries).max()) for salaries in met if salaries is not None), default=0.0)

    def _rough_supply(self, supply: Sequence[Fraction], firms: Fraction) -> list[float]:
        """The supply for one copy of the firms, over the rows of the floating-point market."""
        pairs = zip(self._rows, self.evidence.market.counts.tolist(), strict=True)
        return [float(supply[j] / firms / self.counts[j]) * n for j, n in pairs]

    def by_seats(self, supply: Sequence[Fraction], firms: Fraction) -> Vertex | None:
        """In a market of firms with seats, the optimum of their own LP if it is `confirmed`."""
        seats = self.evidence.seat_market
        if seats is None or not seats.whole or (program := seats.program) is None:
            return None
        copies = self.evidence.market.firm_counts.astype(float)
        salaries = program.minimise(np.array(self._rough_supply(supply, firms)), copies)
        return None if salaries is None else self.confirmed(program.weights(), salaries, supply, firms)

    def corner(self, supply: Sequence[Fraction], firms: Fraction, box: Fraction) -> Corner:
        """The solver's optimum with this `supply` on each row, and each firm `firms` times."""
        fill_pool(self.evidence)
        dual = Corner(self.evidence, self._rough_supply(supply, firms), float(box))
        generate(self.evidence, dual, "finding a vertex")
        return dual

    def confirmed(
        self, shares: Mapping[Column, float], salaries: Floats, supply: Sequence[Fraction], firms: Fraction
    ) -> Vertex | None:
        """A solver's weights and salaries as simple fractions, if those are exactly feasible and optimal.

        That saves all pivots, which matters where so many teams tie that few of them make up a basis.
        """
        weights, free = dict[Column, Fraction](), [firms * n for n in self.firm_counts]
        for (i, team), share in shares.items():
            if (
                team
                and share > 0
                and (weight := Fraction(share * float(firms)).limit_denominator(SIMPLE_WEIGHT))
            ):
                column = self._column(i, team)
                weights[column] = weights.get(column, 0) + weight
                free[column[0]] -= weight
        with suppress(InputError):
            worth = self.worth(weights, supply)
            if min(free) >= 0 and worth == (prices := self.simple_prices(salaries)).bound(
                self, supply, firms
            ):
                return Vertex(weights, prices)
        return None

    def crash(self, basis: Basis, dual: Corner, excess: Sequence[Activity]) -> list[Activity]:
        """Force the solver's optimum into a basis of slacks. Returns the teams that are about as good as those in it.

        `excess` has the activity of supplying too much for each item of a tender.
        """
        evidence, rows = self.evidence, len(self.counts)
        (salaries, profits), noise = dual.point, NOISE * dual.unit * LP_SIZE
        # The slack of a row whose salary is above its lower end cannot be basic.
        priced = {self._rows[t] for t in np.flatnonzero(salaries > dual.lows + noise)}
        priced |= {rows + self._firms[int(i)] for i in np.flatnonzero(profits > noise)}
        whole = [0.0] * rows + [*self.firm_counts]
        for row, amount in zip(self._rows, dual.supply, strict=True):
            whole[row] += amount
        ranked, left = [], whole.copy()
        for (i, team), weight in dual.weights.items():
            loss = payroll(team, salaries) + profits[i] - evidence.value((i, team))
            if team and (weight > NOISE or loss <= 100 * noise):
                ranked.append((weight <= NOISE, loss, activity := self.activity(self._column(i, team))))
                for r, n in activity.uses:
                    left[r] -= weight * n
        teams = [activity for _, _, activity in sorted(ranked, key=lambda entry: entry[:2])]
        ranked += [
            (left[j] > -NOISE * whole[j], -noise, a)
            for j, a in enumerate(excess)
            if salaries[j] >= dual.highs[j] - noise
        ]
        used_up = {r for r, amount in enumerate(whole) if left[r] <= NOISE * amount}
        for unused, _, activity in sorted(ranked, key=lambda entry: entry[:2]):
            self.run.check()
            if unused and not priced:
                break
            priced -= {basis.force(activity, priced, () if unused else used_up)}
        return teams


class Corner(DualProgram):
    """The dual of LPR(G) with another supply, solved to the end rather than until the bounds meet.

    In a tender, no price goes beyond the `box`. So the program has an optimum even if the supply cannot be met.
    """

    def __init__(self, evidence: Evidence, supply: Sequence[float], box: float) -> None:
        from pspe.models.terms import linear

        super().__init__(evidence)
        self.supply = supply
        market, salaries = evidence.market, [*self.model.salary.values()]
        self.lows, self.highs = np.maximum(market.floors, -box), market.caps.copy()
        if market.game.is_tender:
            self.highs[: market.goods] = np.minimum(self.highs[: market.goods], box)
            for j in range(market.goods):
                salaries[j].bounds = self.lows[j] / self.unit, self.highs[j] / self.unit
            self.session.update_bounds()
        self.variables = [*salaries, *self.model.profit.values()]
        self.model.total.expr = linear(
            zip([*supply, *market.firm_counts.tolist()], self.variables, strict=True)
        )
        self.session.update_objective()

    def solve(self) -> Point:
        self.weights = self._weights(solved(self.session, self.evidence).duals)
        values = self.unit * np.array([variable.value or 0.0 for variable in self.variables])
        salaries, profits = np.split(values, [len(self.lows)])
        self.point = Point(np.clip(salaries, self.lows, self.highs), np.maximum(profits, 0.0))
        return self.point
