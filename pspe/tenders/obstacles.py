"""Why a tender has no award: what nobody offers, or else the rule without which there would be one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pspe.answer import abridged
from pspe.equilibrium.rule_costs import without
from pspe.game import Game
from pspe.run import Run
from pspe.tenders.awards import cheapest, shortfalls
from pspe.tenders.tender import Tender, tender_of

NAMED = 10
"""Items in a reason, so that it stays a sentence."""


def obstacle(game: Game, tender: Tender, run: Run) -> str:
    """The reason, as the end of a sentence."""
    unlimited = tender_of(without(game, "limits")) if game.has_limits else tender
    if short := shortfalls(unlimited):
        return _lacking(short, tender)
    run.report("finding why there is no award")
    if tender.max_winners:
        bidders = {i: bidder._replace(charge=1.0) for i, bidder in tender.costless().bidders.items()}
        fewest = cheapest(replace(tender.costless(), bidders=bidders, max_winners=None), run.share(1 / 2))
        if fewest.award is not None:
            needed = f"it takes {len(fewest.award)}" if fewest.settled else f"{len(fewest.award)} would do"
            return f"the limit on winners (max_winners) is {tender.max_winners}, and to supply everything {needed}"
    settled = True
    for words, freer in _freer(tender, unlimited):
        if (found := cheapest(freer.costless(), run)).award is not None:
            return words
        settled &= found.settled
    if not settled:
        return "the rules rule it out, and time ran out before it was found which of them does"
    best = _fullest(replace(unlimited, exactly=False, max_winners=None), run)
    return f"enough is offered, but only in bids that exclude each other{best}"


def _lacking(short: dict[str, int], tender: Tender) -> str:
    nobody = {j: 1 for j, n in short.items() if n == tender.needs[j].quantity}
    few = [
        f"only {tender.needs[j].quantity - n} of the {tender.needs[j].quantity} {j} needed are offered"
        for j, n in short.items()
        if j not in nobody
    ]
    more = [f"{len(few) - NAMED} more items are short"] if len(few) > NAMED else []
    return "; ".join([*([f"nobody offers {abridged(nobody, NAMED)}"] if nobody else []), *few[:NAMED], *more])


def _freer(tender: Tender, unlimited: Tender) -> Iterator[tuple[str, Tender]]:
    """The tender with fewer rules, one dropped and then all, and what an award of it would show."""
    if unlimited is not tender:
        yield "the bidders' limits rule out every set of bids that supplies everything", unlimited
    if tender.exactly:
        words = "no set of bids supplies exactly what is needed, though with the cover at-least one would do"
        yield words, replace(tender, exactly=False)
    held = unlimited is not tender, tender.exactly, tender.max_winners
    names = "the bidders' limits", "the cover exactly", "the limit on winners (max_winners)"
    if len(rules := [name for name, present in zip(names, held, strict=True) if present]) > 1:
        words = f"dropping one rule is not enough, but there would be one without {' and '.join(rules)}"
        yield words, replace(unlimited, exactly=False, max_winners=None)


def _fullest(tender: Tender, run: Run) -> str:
    """What is left over by the award that supplies the most."""
    found = cheapest(elastic := tender.elastic(), run)
    if found.award is None or not found.settled:
        return ""
    left = {j: -n for j, n in tender.excess(found.award).items() if n < 0 and elastic.needs[j].reserve}
    return f"; the fullest award still lacks {abridged(left, NAMED)}"
