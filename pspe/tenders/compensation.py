"""``payments`` for a tender: what each winner is paid, by the VCG rule or at the core point nearest to it.

With C the least cost, and C(K) that without the winners K, VCG pays a winner its cost and C({i}) - C. In the core
no winners K together profit more than C(K) - C, or the buyer would turn to the others. The K whose bound is most
broken comes from one award problem, in which each winner is charged its profit for taking part.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.answer import Table, show
from pspe.bargaining.coalitions import Unproved
from pspe.bargaining.core_payments import least_extras
from pspe.bargaining.payment_rules import RULES
from pspe.errors import one_of
from pspe.game import Game
from pspe.run import Callback, Run
from pspe.tenders.assembly import award_fields, begin, cost_fields, denoised, notes
from pspe.tenders.awards import proved
from pspe.tenders.evidence import Evidence
from pspe.tenders.results import Awarded, some
from pspe.tenders.solving import award_status
from pspe.tenders.tender import Award

WORDS = {
    "vcg": "Under the VCG rule each winner is paid its cost and what its presence saves the buyer.",
    "core": "No group of bidders could offer the buyer a better deal than these payments, and of all such they are "
    "the highest in total and lie nearest to VCG.",
}


@dataclass(frozen=True, kw_only=True)
class TenderPayments(Awarded):
    """What each bidder is paid under `rule`, with its VCG payment beside it. `revenue` is the sum.

    A payment is None if it is not proved, or if the winner is `indispensable`: no award exists without it.
    """

    rule: str
    vcg_payments: Mapping[str, float | None]
    indispensable: tuple[str, ...] = ()

    @property
    def payments(self) -> dict[str, float | None]:
        """Bidder → payment."""
        return {firm.name: firm.payment for firm in self.firms}

    @property
    def revenue(self) -> float | None:
        """All that the winners are paid, if every payment is a number."""
        known = [firm.payment for firm in self.firms if firm.payment is not None]
        return math.fsum(known) if len(known) == len(self.firms) else None

    @property
    def complete(self) -> bool:
        unknown = {name for name, payment in self.payments.items() if payment is None}
        return self.status == "infeasible" or (self.optimal and unknown <= set(self.indispensable))

    def summary(self) -> list[str]:
        lines = super().summary()
        if not self.optimal:
            return (
                lines
                if self.cost is None
                else [*lines, "There are no payments until the award is proved cheapest."]
            )
        if self.revenue is not None:
            lines.append(f"The buyer pays the winners {show(self.revenue)} in all.")
        if self.indispensable:
            each = "any one of " if len(self.indispensable) > 1 else ""
            lines.append(
                f"No award exists without {each}{some(self.indispensable)}, so the rule sets no such payment. "
                "A reserve for the items would set one."
            )
        return [*lines, WORDS[self.rule]]

    def tables(self) -> list[Table]:
        width = 5 + (self.rule == "core")
        rows = [
            (w.name, w.workers, w.value, w.payment, w.profit, self.vcg_payments[w.name])[:width]
            for w in self.winners
        ]
        return [Table("Payments", ("bidder", "items", "cost", "paid", "profit", "VCG payment")[:width], rows)]

    def _document(self) -> dict[str, Any]:
        return super()._document() | {
            "rule": self.rule,
            "payments": self.payments,
            "vcg_payments": dict(self.vcg_payments),
            "revenue": self.revenue,
            "indispensable": list(self.indispensable),
        }


def payments(
    game: Game,
    rule: str = "vcg",
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> TenderPayments:
    """The cheapest award, and what each winner is paid for all that it supplies."""
    one_of(rule, RULES, "rule")
    evidence = begin(game, Run(solver, time_limit, progress), method)
    evidence.first_bound()
    evidence.find_award()
    tender, award = evidence.tender, evidence.found.award
    vcg: dict[str, float] = {}
    kept = vcg if rule == "vcg" else {}
    if optimal := award is not None and evidence.found.settled:
        with evidence.until_time_is_up(), suppress(Unproved):
            met = _savings(evidence, award or {}, vcg)
            if rule == "core":
                kept = _core(evidence, vcg, met)

    def fields(profits: Mapping[str, float]) -> dict[str, Any]:
        known = {i: profits[i] if profits.get(i, math.inf) < math.inf else None for i in award or {}}
        return award_fields(tender, award, known if optimal else None)

    result = TenderPayments(
        rule=rule,
        status=award_status(evidence),
        **cost_fields(game, evidence),
        **fields(kept),
        vcg_payments={firm.name: firm.payment for firm in fields(vcg)["firms"]},
        indispensable=tuple(i for i, saving in vcg.items() if saving == math.inf),
    )
    return replace(result, notes=notes(game, evidence, complete=result.complete))


def _savings(evidence: Evidence, award: Award, savings: dict[str, float]) -> list[Award]:
    """Fill in what each winner saves the buyer, which may be infinite. Returns the other awards met."""
    tender, cost, met = evidence.tender, evidence.found.cost, []
    of_copies: dict[int, float] = {}
    for done, winner in enumerate(award):
        if (kind := id(tender.bidders[winner])) not in of_copies:
            evidence.run.report(f"leaving out winner {done + 1} of {len(award)}")
            others = {i: bidder for i, bidder in tender.bidders.items() if i != winner}
            found = proved(replace(tender, bidders=others), evidence.run)
            of_copies[kind] = max(0.0, denoised(found.cost - cost, cost))
            met += [] if found.award is None else [found.award]
        savings[winner] = of_copies[kind]
    return met


def _core(evidence: Evidence, vcg: Mapping[str, float], met: list[Award]) -> dict[str, float]:
    """The winners' profits. An indispensable one is in every award, so its own profit limits nobody's."""
    tender, run, cost = evidence.tender, evidence.run, evidence.found.cost
    varying = [i for i, saving in vcg.items() if 0 < saving < math.inf]
    most, profits = np.array([vcg[i] for i in varying]), dict(vcg)
    shortfalls: dict[tuple[int, ...], float] = {}

    def add(other: Award) -> bool:
        left_out = tuple(int(i not in other) for i in varying)
        shortfall = math.fsum([*(most * left_out), cost, -tender.cost(other)])
        if new := shortfall > shortfalls.get(left_out, 0.0):
            shortfalls[left_out] = shortfall
        return new

    for other in met:
        add(other)
    while len(varying) > 1:
        run.report(f"finding a blocking coalition ({len(shortfalls)} so far)")
        cuts, _ = least_extras(shortfalls, np.ones(len(most)), most, run)
        profits.update(zip(varying, (most - cuts).tolist(), strict=True))
        charged = {i: tender.bidders[i]._replace(charge=profits[i]) for i in varying}
        found = proved(replace(tender, bidders={**tender.bidders, **charged}), run)
        paid = math.fsum([cost, *(profits[i] for i in varying)])
        if found.cost >= paid - tolerances.CONVERGED * (cost + most.sum()):
            break
        if not add(found.award or {}):
            raise Unproved
    return profits
