"""The rules that make a market an auction: its direction, what a tender must buy, and how many may win."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from pspe import limits, shapes
from pspe.errors import InputError, one_of, within
from pspe.game.rules import RULE, Rule, as_rules
from pspe.validation import shown, whole

Cover = Literal["at-least", "exactly"]
COVERS = get_args(Cover)


@dataclass(frozen=True)
class Auction:
    """The rules that make a game a sale or a tender.

    Parameters
    ----------
    reverse : bool, default False
        If true, the game is a tender: bids are costs, and the cheapest award that supplies every item wins.
    cover : {"at-least", "exactly"}, default "at-least"
        Whether a tender may buy more than it needs.
    max_winners : int, optional
        The most bidders that may win anything.
    rules : sequence of Rule or mapping, optional
        The buyer's or the seller's own rules on who wins how much.

    Raises
    ------
    InputError
        If a rule is not valid, or ``cover="exactly"`` is given for a sale.

    Examples
    --------
    >>> bidders = [pspe.Firm("Ada", pspe.Xor([(["lane"], 6)])), pspe.Firm("Bo", pspe.Xor([(["lane"], 8)]))]
    >>> tender = pspe.Game(["lane"], bidders, auction=pspe.Auction(reverse=True))
    >>> pspe.solve(tender).cost
    6.0
    """

    reverse: bool = False
    cover: Cover = "at-least"
    max_winners: int | None = None
    rules: Sequence[Rule | Any] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.reverse, bool):
            raise InputError(f"must be true or false, not {shown(self.reverse)}", "reverse")
        one_of(self.cover, COVERS, "cover")
        if self.cover == "exactly" and not self.reverse:
            raise InputError(
                "is for tenders, and this is a sale; if the bids are costs, set reverse", "cover"
            )
        if self.max_winners is not None:
            object.__setattr__(self, "max_winners", whole(self.max_winners, "max_winners", most=limits.FIRMS))
        object.__setattr__(self, "rules", as_rules(self.rules))


RULES = {
    "reverse": shapes.TRUTH.about("A tender: bids are costs, and every item must be supplied."),
    "cover": shapes.choice(*COVERS).about(
        "Whether a tender may buy more than it needs; at-least by default."
    ),
    "max_winners": shapes.integer(minimum=1, maximum=limits.FIRMS).about("At most this many bidders win."),
    "rules": RULE.listed().about("Bounds on what some bidders together win of some items."),
}
AUCTION = shapes.record(Auction, RULES)


def as_auction(given: Auction | Mapping[str, Any] | None) -> Auction | None:
    """A game's `auction`, given as an `Auction` or as its object in a game file."""
    with within("auction"):
        if not isinstance(given, Auction | Mapping | None):
            raise InputError(
                f'must be an Auction or a mapping such as {{"reverse": True}}, not {shown(given)}'
            )
        return AUCTION.read(given) if isinstance(given, Mapping) else given
