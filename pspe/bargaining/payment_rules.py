"""What each winner pays for its whole team: by the VCG rule, or at the core point nearest to it.

Under VCG a firm keeps its marginal product, the welfare less that of the market without it, so one
partition problem is solved for each type of winner. Those coalitions are the first rows of the core.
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
from pspe.bargaining.coalitions import Unproved, hiring, prove_partition, solve_coalition
from pspe.bargaining.core_payments import Core
from pspe.equilibrium import assembly
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.placement import FirmResult, Welfare, winners_sentence
from pspe.equilibrium.results import PartitionResult
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import until_time_is_up
from pspe.errors import one_of
from pspe.game import Game
from pspe.run import Callback, OutOfTime, Run
from pspe.valuations.oracle import Floats, Ints

RULES = {
    "vcg": "Under the VCG rule each firm pays what its presence costs the others.",
    "core": "No group of firms could offer more than these payments. Of all such, they are the least in total "
    "and the nearest to VCG.",
}


@dataclass(frozen=True, kw_only=True)
class Payments(Welfare):
    """What each firm pays for its team under `rule`, with its VCG payment beside it.

    A payment that is not proved is None, and so is `revenue` then. `revenue_bound` is a proved lower bound.
    """

    rule: str
    payments: Mapping[str, float | None]
    vcg_payments: Mapping[str, float | None]
    revenue: float | None
    revenue_bound: float | None
    firms: tuple[FirmResult, ...]
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return self.revenue is not None

    def _winners(self) -> list[str]:
        return [] if self.revenue_bound is None else [winners_sentence(self.firms)]

    def _sentences(self) -> list[str]:
        if self.revenue_bound is None:
            return [
                f"There are no payments: these teams, worth {show(self.welfare)}, are not proved optimal."
            ]
        if self.revenue is None:
            return [f"Not every payment is proved. The revenue is at least {show(self.revenue_bound)}."]
        value = math.fsum(firm.value for firm in self.firms)
        lines = [
            f"The revenue is {show(self.revenue)}, of the {show(value)} that the teams are worth to the firms.",
            RULES[self.rule],
        ]
        if self.rule == "core" and self.payments == self.vcg_payments:
            lines.append("Here they are the VCG payments themselves.")
        return lines + self._ties()

    def tables(self) -> list[Table]:
        columns = ("firm", "team", "value", "payment", "profit", "VCG payment")[: 5 + (self.rule == "core")]
        rows = [
            (f.name, f.workers, f.value, self.payments[f.name], f.profit, self.vcg_payments[f.name])[
                : len(columns)
            ]
            for f in self.firms
        ]
        return [Table("Payments", columns, rows)]

    def _document(self) -> dict[str, Any]:
        return self._with_ranges(vars(self)) | {
            "payments": dict(self.payments),
            "vcg_payments": dict(self.vcg_payments),
            "firms": [firm.to_dict() for firm in self.firms],
        }


def _profit_caps(evidence: Evidence) -> Floats:
    """For each firm type, the least value of its teams. Like firms profit alike, so none profits more."""
    values = np.full(len(evidence.market.oracles), np.inf)
    for i, team in zip(evidence.market.firm_types, evidence.partition, strict=True):
        values[i] = min(values[i], max(0.0, evidence.value((i, team))))
    return values


def _marginal_products(evidence: Evidence, profits: Floats) -> list[tuple[Ints, float]]:
    """Fill in the unknown VCG profits: what one firm adds to the welfare. Returns the coalitions met."""
    caps, unknown, met = _profit_caps(evidence), np.flatnonzero(np.isnan(profits)).tolist(), []
    for done, i in enumerate(unknown):
        evidence.report(f"leaving out winner {done + 1} of {len(unknown)}")
        members, rest = evidence.market.firm_counts.copy(), 0.0
        members[i] -= 1
        if members.any():
            members, rest = hiring(solve_coalition(evidence, members))
            met.append((members, rest))
        added = evidence.welfare - rest
        profits[i] = min(added, caps[i]) if added > tolerances.ROUNDING * evidence.welfare else 0.0
    return met


def _charges(evidence: Evidence, firms: tuple[FirmResult, ...], profits: Floats) -> dict[str, float | None]:
    """Each firm's value less its profit; None where that is not known."""
    charges = (f.value - float(profits[i]) for f, i in zip(firms, evidence.market.firm_types, strict=True))
    noise = tolerances.ROUNDING * evidence.welfare
    return {
        firm.name: None if math.isnan(charge) else charge if abs(charge) > min(noise, firm.value / 2) else 0.0
        for firm, charge in zip(firms, charges, strict=True)
    }


def _priced(result: Payments, evidence: Evidence) -> Payments:
    """The result with as many payments as can be proved. An unknown profit is NaN."""
    market, caps, core = evidence.market, _profit_caps(evidence), None
    vcg = np.where(caps > 0, np.nan, 0.0)
    profits = vcg if result.rule == "vcg" else vcg.copy()
    with until_time_is_up(evidence), suppress(Unproved):
        met = _marginal_products(evidence, vcg)
        if result.rule == "core":
            core = Core(evidence, vcg)
            for members, welfare in met:
                core.add(members, welfare)
            profits = core.profits()
    charges = _charges(evidence, result.firms, profits)
    known = [charge for charge in charges.values() if charge is not None]
    revenue = math.fsum(known) if len(known) == len(charges) else None
    most_kept = np.where(np.isnan(vcg), caps, vcg) @ market.firm_counts - (core.least_extra if core else 0)
    return replace(
        result,
        payments=charges,
        vcg_payments=_charges(evidence, result.firms, vcg),
        revenue=revenue,
        revenue_bound=math.fsum([f.value for f in result.firms]) - float(most_kept)
        if revenue is None
        else revenue,
        firms=tuple(
            replace(firm, profit=None if (charge := charges[firm.name]) is None else firm.value - charge)
            for firm in result.firms
        ),
    )


def _unpriced(rule: str, teams: PartitionResult) -> Payments:
    unknown = dict.fromkeys(firm.name for firm in teams.firms)
    return Payments(
        rule=rule,
        payments=unknown,
        vcg_payments=unknown,
        revenue=None,
        revenue_bound=None,
        **teams._welfare_fields(),
        firms=teams.firms,
        notes=teams.notes,
    )


def payments(
    game: Game,
    rule: str = "vcg",
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Payments:
    """An optimal partition and what each firm pays for its team, with the workers together as the seller.

    Under the `rule` ``vcg`` a firm keeps what it adds to the welfare. Under ``core`` no coalition of
    firms could offer the workers more; the revenue is the least that allows, and the payments are
    then nearest to VCG in Euclidean distance. They need no equilibrium.
    """
    one_of(rule, RULES, "rule")
    run = Run(solver, time_limit, progress)
    try:
        evidence = begin(game, run, method)
    except OutOfTime:
        return _unpriced(rule, assembly.no_partition(game))
    evidence.run = run
    with until_time_is_up(evidence):
        prove_partition(evidence)
    result = _unpriced(rule, assembly.partition_result(evidence))
    if evidence.optimal:
        result = _priced(result, evidence)
    return replace(
        result, notes=assembly.notes(evidence, complete=result.complete) + sampling_notes(evidence.market)
    )
