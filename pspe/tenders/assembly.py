"""From awards and evidence to the fields of results, and from a user's outcome to an award."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pspe import tolerances
from pspe.answer import abridged
from pspe.equilibrium.evidence import checked
from pspe.equilibrium.results import FractionalTeam
from pspe.game import Game, Outcome
from pspe.run import Run
from pspe.tenders.awards import offer_of
from pspe.tenders.evidence import Evidence
from pspe.tenders.obstacles import obstacle
from pspe.tenders.results import BidderResult, some
from pspe.tenders.tender import Award, Tender, tender_of


def begin(game: Game, run: Run, method: str = "auto") -> Evidence:
    """Evidence that knows nothing yet. All methods work alike on a tender."""
    return Evidence(tender_of(game), checked(run, method))


def notes(game: Game, evidence: Evidence, *, complete: bool) -> tuple[str, ...]:
    """How the tender was read, and why part of the answer is missing."""
    several = {i: bidder.exclusive for i, bidder in evidence.tender.bidders.items() if len(bidder.bids) > 1}
    lines = list(game.notes)
    for exclusive, words in (
        (True, "exclude each other: at most one of them wins"),
        (False, "may win together, unless they share a group"),
    ):
        if names := [i for i, kind in several.items() if kind is exclusive]:
            lines.append(
                f"{'A bidder’s bids' if len(names) == len(several) else f'The bids of {some(names)}'} {words}."
            )
    if not complete:
        limited = evidence.timed_out and evidence.run.deadline < math.inf
        why = "The time limit passed." if limited else "The rest is finer than the solver's precision."
        lines.append(f"Part of the answer is not proved. {why}")
    return tuple(lines)


def denoised(amount: float, size: float) -> float:
    """The amount, as 0 when it is only the rounding of figures of this size."""
    return amount if abs(amount) > tolerances.ROUNDING * abs(size) else 0.0


def award_fields(
    tender: Tender, award: Award | None, profits: Mapping[str, float | None] | None = None
) -> dict[str, Any]:
    """The bidders, what is unfilled and what is in excess. A winner is paid its cost and its profit."""
    firms, order = [], {j: at for at, j in enumerate(tender.needs)}
    for name in tender.bidders:
        offer = (award or {}).get(name, ())
        whole, profit = tender.whole(name, offer), None if profits is None else profits.get(name, 0.0)
        profit = profit and denoised(profit, whole.cost)
        items = dict(sorted(whole.items, key=lambda item: order[item[0]]))
        payment, bids = (
            None if profit is None else whole.cost + profit,
            (tender.places[name][b] for b, _ in offer),
        )
        parts = tuple((dict(part.items), part.cost) for part in (tender.whole(name, (won,)) for won in offer))
        firms.append(
            BidderResult(name, items, whole.cost, profit, payment=payment, bids=tuple(bids), _parts=parts)
        )
    excess = {} if award is None else tender.excess(award)
    return {
        "firms": tuple(firms),
        "unfilled": {j: -n for j, n in excess.items() if n < 0},
        "excess": {j: n for j, n in excess.items() if n > 0},
    }


def cost_fields(game: Game, evidence: Evidence) -> dict[str, Any]:
    """The cost, its bound, and the reason if there is no award."""
    _, cost, bound = evidence.found
    reason = obstacle(game, evidence.tender, evidence.run) if bound == math.inf else None
    return {"cost": finite(cost), "cost_bound": finite(bound), "reason": reason}


def finite(amount: float) -> float | None:
    """None for an infinite amount, which JSON cannot hold."""
    return amount if math.isfinite(amount) else None


def fractional_award(evidence: Evidence) -> tuple[FractionalTeam, ...]:
    """The cheapest fractional award, which may be the award itself."""
    shares, award = evidence.fractions, evidence.found.award
    if award is not None and evidence.found.cost <= evidence.fractional:
        shares = [(i, evidence.tender.whole(i, offer), 1.0) for i, offer in award.items()]
    return tuple(FractionalTeam(i, dict(bid.items), bid.cost, weight) for i, bid, weight in shares)


def award_of(tender: Tender, outcome: Outcome, run: Run) -> tuple[Award, str | None]:
    """The outcome's teams as their bidders' cheapest offers of them, and the rule that they break, if any."""
    award = {}
    for name, team in zip(tender.bidders, outcome.teams, strict=True):
        if team:
            if (offer := offer_of(tender, name, dict(team), run)) is None:
                return {}, f"no bids of {name!r} that may win together supply just {abridged(team)}"
            award[name] = offer
    return award, tender.fault(award)
