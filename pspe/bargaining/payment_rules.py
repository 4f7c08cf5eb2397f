"""What each winner pays, or in a tender is paid, for its whole team: by the VCG rule, or in the core nearest to it.

Both rules are about profits. Under VCG a firm keeps its marginal product, which is the welfare less that of the market
without it. So one partition problem is solved for each type of winner. A buyer then pays its value less that profit,
and a supplier is paid its cost plus it. The coalitions that come up on the way are the first rows of the core.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, get_args

import numpy as np

from pspe import tolerances
from pspe.answer import ALWAYS_IN_TENDER, NOT_IN_TENDER, UNLESS_EMPTY, Table, show
from pspe.bargaining.coalitions import Unproved, prove_partition, solve_coalition
from pspe.bargaining.core_payments import Core
from pspe.equilibrium import assembly, tables
from pspe.equilibrium.disaggregation import with_profit
from pspe.equilibrium.evidence import Evidence, Method, run_for
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.placement import Allocation, some
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import until_time_is_up
from pspe.errors import one_of
from pspe.game import Game
from pspe.run import Callback, OutOfTime
from pspe.valuations.oracle import Floats, Ints

PaymentRule = Literal["vcg", "core"]
RULES = get_args(PaymentRule)


@dataclass(frozen=True, kw_only=True)
class Payments(Allocation):
    """The best teams, and the money that changes hands for each. `pspe.payments` returns it.

    It also has the ``firms``, ``welfare`` and ``cost`` of a `PartitionResult`.

    Attributes
    ----------
    rule : {"vcg", "core"}
        The rule that was asked for.
    payments, vcg_payments : mapping
        What each firm pays, or in a tender is paid, under that rule and under VCG. One that is not proved is None.
    revenue : float or None
        The sum of the payments, if all are known.
    revenue_bound : float or None
        A proved lower bound on that sum. A tender has none.
    indispensable : tuple of str
        The suppliers without whom there is no award. No rule sets their payments, which are None.
    """

    rule: PaymentRule
    payments: Mapping[str, float | None]
    vcg_payments: Mapping[str, float | None]
    revenue: float | None = None
    revenue_bound: float | None = field(default=None, metadata=NOT_IN_TENDER)
    indispensable: tuple[str, ...] = field(default=(), metadata=UNLESS_EMPTY | ALWAYS_IN_TENDER)
    _derived: ClassVar[tuple[str, ...]] = ("optimal",)

    @property
    def complete(self) -> bool:
        unknown = {name for name, payment in self.payments.items() if payment is None}
        return self.status == "infeasible" or (self.teams_proved and unknown <= set(self.indispensable))

    def _sentences(self) -> list[str]:
        words = self._words
        if not self.teams_proved:
            if words.is_tender or self.welfare == -math.inf:
                return ["There are no payments until the award is proved cheapest."] * (self.cost is not None)
            return [
                f"There are no payments: these {words.teams}, worth {show(self.welfare)}, are not proved optimal."
            ]
        lines = [self._total()] if self.revenue is not None or not self.complete else []
        if self.indispensable:
            each = "any one of " if len(self.indispensable) > 1 else ""
            lines.append(
                f"No award exists without {each}{some(self.indispensable)}, so the rule sets no such payment. "
                "A reserve for the items would set one."
            )
        return [*lines, *(self._rule() if self.complete else ()), *self._ties()]

    def _winners(self, how: str = "") -> list[str]:
        lines = super()._winners(how)
        # A tender's payments are the answer here, so they go before its cost as bid.
        return [*reversed(lines[:2]), *lines[2:]]

    def _total(self) -> str:
        if self.revenue is None:
            least = (
                "" if self.revenue_bound is None else f" The revenue is at least {show(self.revenue_bound)}."
            )
            return f"Not every payment is proved.{least}"
        if self._words.is_tender:
            return f"The buyer pays the winners {show(self.revenue)} in all."
        words, value = self._words, math.fsum(firm.value for firm in self.firms)
        worth = f"the {show(value)} that the {words.teams} are worth to the {words.firms}"
        return f"The revenue is {show(self.revenue)}, of {worth}."

    def _rule(self) -> list[str]:
        words = self._words
        if self.rule == "vcg":
            return [
                "Under the VCG rule each winner is paid its cost and what its presence saves the buyer."
                if words.is_tender
                else f"Under the VCG rule each {words.firm} pays what its presence costs the others."
            ]
        offer, end = ("the buyer a better deal", "highest") if words.is_tender else ("more", "least")
        return [
            f"No group of {words.firms} could offer {offer} than these payments. Of all such, they are the {end} "
            "in total and the nearest to VCG.",
            *(["Here they are the VCG payments themselves."] if self.payments == self.vcg_payments else []),
        ]

    def tables(self) -> list[Table]:
        table = tables.firms_table(self, priced=True, title="Payments", paid="payment")
        width = 5 + (self.rule == "core")
        rows = [
            (name, team, value, self.payments[name], profit, self.vcg_payments[name])[:width]
            for name, team, value, _, profit in table.rows
        ]
        return [Table(table.title, (*table.columns, "VCG payment")[:width], rows)]

    def _unprinted_tables(self) -> list[Table]:
        return [*super()._unprinted_tables(), tables.hires_table(self, None)] if self._words.is_tender else []


def payments(
    game: Game,
    rule: PaymentRule = "vcg",
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Payments:
    """Find the best teams, and what each winner pays for its whole team, or in a tender is paid for it.

    The workers together are the other side. These payments are for whole teams, so they need no equilibrium.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`.
    rule : {"vcg", "core"}
        Under ``vcg`` a firm keeps what it adds to the welfare, which makes true bids its best strategy. Under ``core``
        no coalition of firms could offer the other side a better deal. Of all such payments, these are the best for
        the winners in total, and then the nearest to VCG in Euclidean distance.

    Returns
    -------
    Payments
        The teams, and the payments by firm.

    Raises
    ------
    InputError, SolverError
        As in `solve`.

    Examples
    --------
    >>> bidders = [pspe.Firm("Ada", pspe.Xor([(["lane"], 5)])), pspe.Firm("Bo", pspe.Xor([(["lane"], 8)]))]
    >>> pspe.payments(pspe.Game(["lane"], bidders)).payments
    {'Ada': 0.0, 'Bo': 5.0}
    """
    one_of(rule, RULES, "rule")
    run = run_for(game, solver, time_limit, progress)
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


def _unpriced(rule: PaymentRule, teams: Allocation) -> Payments:
    unknown = dict.fromkeys(firm.name for firm in teams.firms)
    return Payments(**teams._fields_of(Allocation), rule=rule, payments=unknown, vcg_payments=unknown)


def _priced(result: Payments, evidence: Evidence) -> Payments:
    """The result with as many payments as can be proved. A profit that is not known is NaN."""
    market, caps, core = evidence.market, _profit_caps(evidence), None
    vcg = np.where(caps > 0, np.nan, 0.0)
    profits = vcg if result.rule == "vcg" else vcg.copy()
    with until_time_is_up(evidence), suppress(Unproved):
        met = _marginal_products(evidence, vcg, caps)
        if result.rule == "core":
            core = Core(evidence, vcg)
            for members, welfare in met:
                core.add(members, welfare)
            profits = core.profits()
    firms = _with_profits(evidence, result.firms, profits)
    known = [firm._paid for firm in firms if firm.profit is not None]
    revenue = bound = math.fsum(known) if len(known) == len(firms) else None
    if revenue is None and market.disposable:
        most_kept = np.where(np.isnan(vcg), caps, vcg) @ market.firm_counts - (
            core.least_extra if core else 0
        )
        bound = math.fsum([firm.value for firm in firms]) - float(most_kept)
    return replace(
        result,
        firms=firms,
        payments=_paid(firms),
        vcg_payments=_paid(_with_profits(evidence, result.firms, vcg)),
        revenue=revenue,
        revenue_bound=None if evidence.game.is_tender else bound,
        indispensable=tuple(
            f.name for f, i in zip(firms, market.firm_types, strict=True) if vcg[i] == math.inf
        ),
    )


def _profit_caps(evidence: Evidence) -> Floats:
    """For each firm type, a bound on its profit. Like firms profit alike, so a type with a loser makes nothing.

    A buyer cannot keep more than its team is worth. What a supplier saves the buyer has no such bound.
    """
    caps = np.full(len(evidence.market.oracles), np.inf)
    for i, team in zip(evidence.market.firm_types, evidence.partition, strict=True):
        if evidence.market.disposable or not team:
            caps[i] = min(caps[i], max(0.0, evidence.value((i, team))))
    return caps


def _marginal_products(evidence: Evidence, profits: Floats, caps: Floats) -> list[tuple[Ints, float]]:
    """Fill in the unknown VCG profits, each of which is what one firm adds to the welfare.

    Returns the coalitions that came up, each with its welfare.
    """
    unknown, met = np.flatnonzero(np.isnan(profits)).tolist(), []
    for done, i in enumerate(unknown):
        evidence.report(f"leaving out winner {done + 1} of {len(unknown)}")
        members = evidence.market.firm_counts.copy()
        members[i] -= 1
        members, rest, _ = solve_coalition(evidence, members)
        met.append((members, rest))
        added = evidence.welfare - rest
        profits[i] = min(added, caps[i]) if added > tolerances.ROUNDING * abs(evidence.welfare) else 0.0
    return met


def _with_profits(
    evidence: Evidence, firms: tuple[FirmResult, ...], profits: Floats
) -> tuple[FirmResult, ...]:
    """The firms with their types' profits. A buyer whose payment would be mere rounding keeps its whole value."""
    noise, found = tolerances.ROUNDING * evidence.welfare, []
    for firm, profit in zip(firms, profits[evidence.market.firm_types].tolist(), strict=True):
        unpaid = evidence.market.sign > 0 and abs(firm.value - profit) <= min(noise, firm.value / 2)
        found.append(with_profit(firm, firm.value if unpaid else profit if math.isfinite(profit) else None))
    return tuple(found)


def _paid(firms: tuple[FirmResult, ...]) -> dict[str, float | None]:
    return {firm.name: None if firm.profit is None else firm._paid for firm in firms}
