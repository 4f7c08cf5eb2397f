"""A bid, as users state it and as a game file holds it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from pspe import limits, shapes
from pspe.errors import InputError, within
from pspe.shapes import AMOUNT, NAME, TEAM
from pspe.validation import Number, listed, name, number, shown
from pspe.valuations.base import Family
from pspe.valuations.roster import Roster, TeamLike, as_team


@dataclass(frozen=True, init=False)
class Bid:
    """An offer of an amount of money for a whole team, as a part of an `Xor` or `Or` valuation.

    Parameters
    ----------
    workers : iterable of str, or mapping
        The team, as a list of names in which a name may repeat, or as a mapping from a name to a number of
        people.
    value : number
        What the whole team is worth to the firm. In a tender it is what the supplier asks for the bundle.
    groups : iterable of str, optional
        Labels for use in `Or`. Of a firm's bids that share a label, at most one counts.
    id : str, optional
        The user's own name for the bid, which a tender's award repeats.

    Raises
    ------
    InputError
        If the team or the value is malformed, or if the bid has a value but no workers.

    Examples
    --------
    >>> pspe.Bid(["welder", "welder", "foreman"], 12).workers
    {'welder': 2, 'foreman': 1}
    """

    workers: Mapping[str, int]
    value: Number
    groups: tuple[str, ...] = ()
    id: str | None = None

    def __init__(
        self, workers: TeamLike, value: Number, groups: Iterable[str] = (), id: str | None = None
    ) -> None:
        object.__setattr__(self, "workers", dict(as_team(workers, "workers")))
        object.__setattr__(self, "value", number(value, "value"))
        if groups != ():
            labels = (name(label, "groups") for label in listed(groups, "groups", "a list of labels"))
            object.__setattr__(self, "groups", tuple(dict.fromkeys(labels)))
        if id is not None:
            object.__setattr__(self, "id", name(id, "id"))
        if not self.workers and self.value:
            raise InputError(
                f"the empty team is worth 0, so a bid of {self.value} needs workers. If that is what the bidder "
                f"has when it loses, delete this bid and subtract {self.value} from the bidder's other bids "
                "(with OR bids, from those that it excludes)",
                "workers",
            )

    def __hash__(self) -> int:
        return hash((frozenset(self.workers.items()), self.value))


BidLike = Bid | tuple[TeamLike, Number] | tuple[TeamLike, Number, Iterable[str]]
"""A bid, or its arguments."""


@dataclass(frozen=True, init=False)
class Bids:
    """The base of the valuations that are a list of bids."""

    bids: tuple[Bid, ...]

    def __init__(self, bids: Iterable[BidLike]) -> None:
        bids = listed(bids, "bids", "a list of bids")
        checked = (bid if isinstance(bid, Bid) else _bid(bid, f"bids[{b}]") for b, bid in enumerate(bids))
        object.__setattr__(self, "bids", tuple(checked))


def _bid(arguments: Any, place: str) -> Bid:
    with within(place):
        if not isinstance(arguments, tuple | list) or len(arguments) not in (2, 3):
            raise InputError(f"must be a Bid or a pair of a team and a value, not {shown(arguments)}")
        return Bid(*arguments)


GROUPS = NAME.listed().about("Labels. At most one of the firm's bids with each label counts.")
BID = shapes.record(
    Bid,
    {"workers": TEAM, "value": AMOUNT, "groups": GROUPS, "id": NAME.about("Your own name for the bid.")},
    required=("workers", "value"),
)


class BidsFamily(Family[Bids]):
    """What the families of bids share."""

    keys: ClassVar = {"bids": BID.listed().at_most(limits.BIDS, "bids")}

    #: The end of a sentence on whether several of a firm's bids can win together.
    combining: ClassVar[str]

    def language(self) -> str:
        return self.combining if len(self.valuation.bids) > 1 else ""

    def check(self, roster: Roster) -> None:
        for b, bid in enumerate(self.valuation.bids):
            roster.team(bid.workers, f"bids[{b}].workers")

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Bids:
        bids = []
        for bid in self.valuation.bids:
            team = {j: min(n, counts[j]) for j, n in bid.workers.items() if j in counts}
            if team == bid.workers or (spare and team):
                bids.append(replace(bid, workers=team))
        return replace(self.valuation, bids=tuple(bids))

    def marks(self) -> dict[str, str]:
        return {worker: worker for bid in self.valuation.bids for worker in bid.workers}
