"""Unit demand: a firm with one seat, which is a bid for each single worker."""

from __future__ import annotations

from typing import Any

from pspe.run import Run
from pspe.validation import Number
from pspe.valuations.additive import PerWorker, PerWorkerFamily
from pspe.valuations.base import Quotation, register
from pspe.valuations.bids.xor import BidOracle, RationalBids
from pspe.valuations.diagram import RationalValues
from pspe.valuations.oracle import Oracle, Team
from pspe.valuations.roster import Roster


class UnitDemand(PerWorker):
    """The value of the best member."""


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
        return BidOracle(roster.counts, self._bids(roster))

    def rational(self, roster: Roster, run: Run) -> RationalValues:
        return RationalBids(roster.counts.tolist(), self._bids(roster))
