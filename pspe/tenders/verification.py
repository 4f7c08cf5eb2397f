"""``check`` for a tender: the award must keep the rules, and be each bidder's best offer at the prices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from pspe.analysis.checking import require_salaries
from pspe.analysis.stability import Deviation
from pspe.answer import FrozenAnswer, Table, abridged, show
from pspe.equilibrium.placement import Placement, as_outcome
from pspe.errors import InputError
from pspe.game import Game, Outcome
from pspe.run import Callback, OutOfTime, Run
from pspe.tenders.assembly import award_of, begin, denoised, notes
from pspe.tenders.results import who
from pspe.tenders.supporting import Standing, clipped, price_bounds
from pspe.tenders.tender import Award, Tender


@dataclass(frozen=True, kw_only=True)
class TenderCheck(FrozenAnswer):
    """Whether the prices support the award. `faults` are broken rules, and prices that cannot be.

    `deviations` has each bidder's best other offer, the largest gain first; its `value` is the cost.
    """

    status: str
    epsilon: float | None = None
    tolerance: float | None = None
    cost: float | None = None
    entry_fee: float | None = None
    faults: tuple[str, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    notes: tuple[str, ...] = ()
    #: What each winner is paid.
    _won: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)

    @property
    def equilibrium(self) -> bool:
        """Whether the prices are proved to support the award."""
        return self.status == "equilibrium"

    @property
    def complete(self) -> bool:
        return self.status != "undecided"

    def summary(self) -> list[str]:
        return [f"{who(list(self._won.items()))}, as given."] * bool(self._won) + self._sentences()

    def _sentences(self) -> list[str]:
        if self.status == "undecided":
            return ["Undecided: the time limit passed before every bidder's best offer was found."]
        if self.equilibrium:
            fee = f", with an entry fee of {show(self.entry_fee)}" if self.entry_fee else ""
            return [f"These prices support the award{fee}: no bidder would rather supply anything else."]
        moves = (
            f"{move.firm} gains {show(move.gain)} by supplying {abridged(move.workers or 'nothing')} instead"
            for move in self.deviations
        )
        return [f"These prices do not support the award: {next(iter(self.faults), None) or next(moves)}."]

    def tables(self) -> list[Table]:
        moves = [(d.firm, d.workers or "nothing", d.value, d.profit, d.gain) for d in self.deviations]
        return [
            Table("Deviations", ("bidder", "items", "cost", "profit", "gain"), moves),
            Table("Faults", ("fault",), [(fault,) for fault in self.faults]),
        ]

    def _document(self) -> dict[str, Any]:
        return asdict(self) | {"equilibrium": self.equilibrium}


def check(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> TenderCheck:
    """Whether the outcome's prices support its award. Without an `entry_fee`, the most suitable one is taken."""
    outcome, run = as_outcome(outcome, game), Run(solver, time_limit, progress)
    require_salaries(outcome)
    tender = (evidence := begin(game, run)).tender
    remarks = notes(game, evidence, complete=True)
    try:
        award, fault = award_of(tender, outcome, run)
        if fault:
            return TenderCheck(status="not-equilibrium", faults=(fault,), notes=remarks)
        fee = None if outcome.entry_fee is None else float(outcome.entry_fee)
        standing = Standing(tender, award, _item_prices(tender, outcome.salaries or {}), run, fee)
    except OutOfTime:
        return TenderCheck(status="undecided", notes=remarks)
    faults, moves = tuple(_faults(game, tender, award, standing)), []
    for bidder, gain in standing.gains.items():
        if gain > standing.tolerance:
            offer, margin = standing.best[bidder]
            whole = tender.whole(bidder, offer if margin > standing.prices.fee else ())
            moves.append(
                Deviation(bidder, dict(whole.items), whole.cost, standing.profits[bidder] + gain, gain)
            )
    return TenderCheck(
        status="not-equilibrium" if faults or moves else "equilibrium",
        epsilon=denoised(standing.epsilon, tender.cost(award)),
        tolerance=standing.tolerance,
        cost=tender.cost(award),
        entry_fee=standing.prices.fee,
        faults=faults,
        deviations=tuple(sorted(moves, key=lambda move: -move.gain)),
        notes=remarks,
        _won={i: tender.whole(i, offer).cost + standing.profits[i] for i, offer in award.items()},
    )


def _item_prices(tender: Tender, given: Mapping[str, Any]) -> dict[str, float]:
    """An item without a price is one that nobody supplies, so it stands at its reserve."""
    for j, price in given.items():
        if isinstance(price, Sequence):
            raise InputError("must be one number: an item of a tender has one price", f"salaries.{j}")
    return {j: float(given.get(j, need.reserve or 0)) for j, need in tender.needs.items()}


def _faults(game: Game, tender: Tender, award: Award, standing: Standing) -> Iterator[str]:
    """Prices at which the buyer would want another award."""
    (items, fee), excess = (standing.prices.items, standing.prices.fee), tender.excess(award)
    for j, right in clipped(items, price_bounds(tender, award)).items():
        if abs(right - items[j]) > standing.tolerance:
            if excess[j]:
                cause = "is in excess" if excess[j] > 0 else "is left unfilled"
                yield f"{j} {cause}, so its price must be {show(right)}, not {show(items[j])}"
            else:
                yield f"the price of {j} is {'above its reserve' if right < items[j] else 'negative'}"
    if fee > standing.tolerance and len(award) != game.max_winners:
        yield "there is an entry fee, though another bidder could win"
