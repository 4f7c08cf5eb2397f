"""Unit demand: a firm has one seat, so a team is worth its best member.

That is an XOR bid for each single worker, and most firms are handled as such. A firm that values many workers
is kept as one row of numbers instead, which makes a market of thousands of such firms quick to set up.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import compress
from typing import Any

from pspe.run import Run
from pspe.validation import Number
from pspe.valuations.additive import PerWorker, PerWorkerFamily
from pspe.valuations.base import Quotation, register
from pspe.valuations.bids.xor import BidOracle, RationalBids
from pspe.valuations.capabilities import Seating
from pspe.valuations.diagram import RationalValues
from pspe.valuations.oracle import Demand, Floats, Ints, Oracle, Team, Traits
from pspe.valuations.roster import Roster

MANY, SPARSE = 50, 16
"""From so many values, and for one type in so many, a row of numbers is quicker and smaller than bids."""


class UnitDemand(PerWorker):
    """A valuation for a firm with a single seat: a team is worth its best member.

    A market of such firms is the classical assignment game, which always has an equilibrium.

    Parameters
    ----------
    values : mapping or pandas.Series
        What a person of each name is worth in the seat, at least 0. A worker who is left out is worth 0.

    Raises
    ------
    InputError
        If a value is negative or not a finite number.

    Examples
    --------
    >>> diner = pspe.Firm("diner", pspe.UnitDemand({"ann": 5, "bo": 4}))
    >>> hotel = pspe.Firm("hotel", pspe.UnitDemand({"ann": 6, "bo": 1}))
    >>> [firm.workers for firm in pspe.solve(pspe.Game(["ann", "bo"], [diner, hotel])).firms]
    [{'bo': 1}, {'ann': 1}]
    """


@register
class UnitDemandFamily(PerWorkerFamily):
    describes, name, about = UnitDemand, "unit-demand", "The value of the best member."

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return self._fingerprint(best_only=True, budget=None)

    def quotations(self) -> list[Quotation]:
        return [Quotation({item: 1}, cost, ("all",)) for item, cost in self.valuation.values.items()]

    def _bids(self, roster: Roster) -> list[tuple[Team, Number]]:
        return [(roster.team({worker: 1}), value) for worker, value in self.valuation.values.items()]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        return one_seat(self.valuation.values, roster) or BidOracle(roster.counts, self._bids(roster))

    def rational(self, roster: Roster, run: Run) -> RationalValues:
        return RationalBids(roster.counts.tolist(), self._bids(roster))


def one_seat(values: Mapping[str, Number], roster: Roster) -> Oracle | None:
    """The oracle that keeps these values as one row, or None if they are so few that bids are the better form."""
    if len(values) < max(MANY, len(roster.names) / SPARSE) or len(roster.places) < roster.entries:
        return None
    singles: list[Team] = roster.shared("singles", lambda: [((j, 1),) for j in range(len(roster.names))])
    return OneSeatOracle(roster.counts, roster.amounts(values), singles)


class OneSeatOracle(BidOracle):
    """A bid for each type in a row of values. The bids themselves are made only if a step asks for them."""

    traits = Traits(submodular=True, gross_substitutes=True)

    def __init__(self, counts: Ints, row: Floats, singles: list[Team]) -> None:
        self.counts, self._row, self._singles = counts, row, singles

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "bids" in vars(self):
            raise AttributeError(name)
        super().__init__(self.counts, zip(self._singles, self._row.tolist(), strict=True))
        return getattr(self, name)

    def value(self, team: Team) -> float:
        return float(max([self._row[j] for j, _ in team], default=0.0))

    def ceiling(self) -> float:
        return float(self._row.max())

    def demand(self, salaries: Floats, run: Run) -> Demand:
        profits = self._row - salaries
        j = int(profits.argmax())
        return Demand(((j, 1),), float(profits[j])) if profits[j] > 0 else Demand((), 0.0)

    def shortlist(self) -> list[Team]:
        return self._wanted

    @cached_property
    def _wanted(self) -> list[Team]:
        return self._singles if self._row.all() else [*compress(self._singles, self._row.tolist())]

    def seating(self) -> Seating:
        return Seating(self._row[:, None], [1])

    def amounts(self) -> Floats:
        return self._row
