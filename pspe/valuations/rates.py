"""A supplier's rate card: prices a unit with their tiers and fixed charges, packages, and rebates on the spend.

It is written as a menu. A plain rate is one line, which may be taken up to its maximum. A rate with a minimum, a fixed
charge or rival tiers is two lines. The first is its least quantity with the fixed charge, which is taken once or not
at all. The second is each further unit, which can only be taken along with the first. The first lines of an item's
tiers are a group, so that one tier is used at most.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

from pspe import limits, shapes
from pspe.errors import InputError, within
from pspe.models.menus import Capacity, Line, Menu, Origin
from pspe.run import Run
from pspe.shapes import AMOUNT, NAME, Shape
from pspe.validation import Number, exact, listed, name, number, shown
from pspe.valuations.base import Family, Goods, register
from pspe.valuations.bids.bid import Bid, BidLike, BidsFamily
from pspe.valuations.bids.or_family import Or, OrFamily
from pspe.valuations.diagram import Steps
from pspe.valuations.menus.building import quoted
from pspe.valuations.oracle import Oracle
from pspe.valuations.rationals import Irrational, texts
from pspe.valuations.roster import Roster

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Rate:
    """One row of a rate card. It supplies nothing, or q units of an item for ``rate × q + fixed``.

    Parameters
    ----------
    worker : str
        The item.
    rate : number
        The price a unit.
    min, max : number, optional
        The least and the most that the row supplies, if it supplies any. By default the most is the need. Where
        the buyer may take more, it is enough to meet `min` and any minimum in the supplier's limits.
    fixed : number, default 0
        A charge for using the row at all.
    id : str, optional
        The user's own name for the row, which the award repeats.

    Raises
    ------
    InputError
        If a number is negative, or the minimum is above the maximum.
    """

    worker: str
    rate: Number
    min: Number = 0
    max: Number | None = None
    fixed: Number = 0
    id: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "worker", name(self.worker, "worker"))
        object.__setattr__(self, "rate", number(self.rate, "rate"))
        for key in ("min", "max", "fixed"):
            if (given := getattr(self, key)) is not None and (given != 0 or type(given) is not int):
                object.__setattr__(self, key, number(given, key))
        if self.id is not None:
            object.__setattr__(self, "id", name(self.id, "id"))
        if self.max is not None and self.min > self.max:
            raise InputError(f"the minimum {self.min} is above the maximum {self.max}", "min")


@dataclass(frozen=True)
class Rebate:
    """A discount on a supplier's whole spend, once that reaches a threshold.

    Parameters
    ----------
    spend : number
        The threshold. The spend is the cost of the supplier's winning rows and packages, without its own fixed charge.
    share : number
        The part of the whole spend that comes off, from 0 to 1.

    Raises
    ------
    InputError
        If the threshold is missing, or the share is above 1.
    """

    spend: Number
    share: Number

    def __post_init__(self) -> None:
        object.__setattr__(self, "spend", number(self.spend, "spend"))
        object.__setattr__(self, "share", number(self.share, "share"))
        if self.share > 1:
            raise InputError(f"must be from 0 to 1, not {self.share}; write 2% as 0.02", "share")


RATE = shapes.record(
    Rate,
    {
        "worker": NAME.about("The item."),
        "rate": AMOUNT.about("The price a unit."),
        "min": AMOUNT.about("The least that this row supplies, if it supplies any."),
        "max": AMOUNT.about(
            "The most that it supplies. By default that is the need, or enough to meet min and the bidder's limits."
        ),
        "fixed": AMOUNT.about("A charge for using this row at all."),
        "id": NAME.about("Your own name for the row."),
    },
    required=("worker", "rate"),
)
REBATE = shapes.record(
    Rebate,
    {
        "spend": AMOUNT.about("The spend from which the rebate is given."),
        "share": AMOUNT.about("The part of the whole spend that comes off, from 0 to 1."),
    },
    required=("spend", "share"),
)


@dataclass(frozen=True, init=False)
class Rates:
    """A supplier's rate card, for a tender.

    Parameters
    ----------
    rates : iterable of Rate or mapping
        The prices a unit. The rows for one item exclude each other, which gives price tiers.
    bids : iterable of Bid, optional
        Packages, which may win together with each other and with the rates, as in `Or`.
    rebates : iterable of Rebate or mapping, optional
        The best one whose threshold the spend reaches takes its share off the whole spend.
    fixed : number, default 0
        A charge that is paid once if the supplier supplies anything. It is no part of the spend.

    Raises
    ------
    InputError
        If a row is malformed, or if the tiers of an item overlap.

    Examples
    --------
    >>> tiers = pspe.Rates([pspe.Rate("bolt", 4, max=9), pspe.Rate("bolt", 3, min=10, max=30)], fixed=2)
    >>> firms = [pspe.Firm("Ash", tiers), pspe.Firm("Elm", pspe.Rates([{"worker": "bolt", "rate": 3.5}]))]
    >>> pspe.partition(pspe.Game([pspe.Worker("bolt", count=12)], firms, auction={"reverse": True})).cost
    38.0
    """

    rates: tuple[Rate, ...]
    bids: tuple[Bid, ...]
    rebates: tuple[Rebate, ...]
    fixed: Number

    def __init__(
        self,
        rates: Iterable[Rate | Mapping[str, Any]] = (),
        bids: Iterable[BidLike] = (),
        rebates: Iterable[Rebate | Mapping[str, Any]] = (),
        fixed: Number = 0,
    ) -> None:
        object.__setattr__(self, "rates", _records(rates, Rate, RATE, "rates"))
        object.__setattr__(self, "bids", Or(bids).bids)
        object.__setattr__(self, "rebates", _records(rebates, Rebate, REBATE, "rebates"))
        object.__setattr__(self, "fixed", number(fixed, "fixed"))
        for rows in tiers_of(self).values():
            for lower, upper in itertools.pairwise(sorted(rows, key=lambda k: self.rates[k].min)):
                _require_apart(self.rates, lower, upper)


def _records(given: Iterable[Any], kind: type[T], shape: Shape, place: str) -> tuple[T, ...]:
    """A list of which each entry is given as an object of this class, or as its object in a game file."""
    found = list(listed(given, place, "a list"))
    for k, entry in enumerate(found):
        if not isinstance(entry, kind):
            with within(f"{place}[{k}]"):
                if not isinstance(entry, Mapping):
                    raise InputError(
                        f"must be a {kind.__name__} or a mapping with its keys, not {shown(entry)}"
                    )
                found[k] = shape.read(entry)
    return tuple(found)


def tiers_of(card: Rates) -> dict[str, list[int]]:
    """For each item, the positions of its rows."""
    tiers: dict[str, list[int]] = {}
    for k, row in enumerate(card.rates):
        tiers.setdefault(row.worker, []).append(k)
    return tiers


def _require_apart(rates: tuple[Rate, ...], lower: int, upper: int) -> None:
    """Refuse two tiers with rival prices for one quantity.

    A tier may end where the next begins. It may also state no end if the next is cheaper, as that one then takes over.
    """
    first, second = rates[lower], rates[upper]
    ends = second.rate <= first.rate if first.max is None else first.max <= second.min
    if first.min == second.min or not ends:
        end = "has no maximum" if first.max is None else f"goes up to {first.max}"
        raise InputError(
            f"the tiers of {first.worker!r} overlap: this one starts at {second.min}, but rates[{lower}] starts at "
            f"{first.min} and {end}",
            f"rates[{upper}]",
        )


@register
class RatesFamily(Family[Rates]):
    describes, name = Rates, "rates"
    about = "A supplier's prices a unit, with tiers, fixed charges, packages and rebates. It is for tenders."
    keys: ClassVar = {
        "rates": RATE.listed().at_most(limits.BIDS, "rates"),
        "bids": BidsFamily.keys["bids"].about(
            "Packages, which may win together with each other and with rates."
        ),
        "rebates": REBATE.listed(),
        "fixed": AMOUNT.about("Paid once if the bidder supplies anything."),
    }
    divides = True

    @property
    def _packages(self) -> OrFamily:
        return OrFamily(Or(self.valuation.bids))

    def check(self, roster: Roster) -> None:
        if not roster.words.is_tender:
            raise InputError(
                "has rates, which are a supplier's costs; set the auction's reverse to make this a tender"
            )
        for k, row in enumerate(self.valuation.rates):
            if row.worker not in roster.places:
                roster.require([row.worker], f"rates[{k}].worker")
        self._packages.check(roster)

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Rates:
        rates = tuple(row for row in self.valuation.rates if row.worker in counts)
        return replace(self.valuation, rates=rates, bids=self._packages.among(counts, spare=spare).bids)

    def marks(self) -> None:
        return None

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        card = self.valuation
        rates = sorted(
            ([row.worker, *texts(row.rate, row.min, row.max, row.fixed)] for row in card.rates), key=repr
        )
        rebates = sorted(texts(each.spend, each.share) for each in card.rebates)
        return ["rates", rates, self._packages.fingerprint(roster, run), rebates, *texts(card.fixed)]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        raise InputError("has rates, which only a tender takes")

    def rational(self, roster: Roster, run: Run) -> Steps:
        raise Irrational(f"{self.place} has rates, whose offers are found in floating point")

    def menu(self, goods: Goods, run: Run) -> Menu:
        card, packages = self.valuation, quoted(self._packages.quotations(), goods)
        lines, groups, links = list(packages.lines), list(packages.groups), []
        for item, rows in tiers_of(card).items():
            j, firsts = goods.positions[item], []
            for k in rows:
                row = card.rates[k]
                least, most = _quantities(row, goods.reach[j], divisible=goods.divisible[j])
                if most <= 0 or most < least:
                    continue
                unit = goods.line(j, row.rate, Origin("rate", k, row.id))
                if len(rows) == 1 and not row.fixed and least == (not goods.divisible[j]):
                    lines.append(unit._replace(times=most))
                    continue
                firsts.append(len(lines))
                lines.append(Line([(j, least)], unit.cost * least + float(row.fixed), label=unit.label))
                if most > least:
                    links.append(Capacity({len(lines): 1, firsts[-1]: least - most}, None, 0))
                    lines.append(unit._replace(times=most - least))
            groups += [firsts] if len(firsts) > 1 else []
        return Menu(lines, groups, links, float(card.fixed), rebates=_worthwhile(card.rebates))


def _quantities(row: Rate, reach: float, *, divisible: bool) -> tuple[float, float]:
    """The least and the most that a row supplies if it is used."""
    least = float(row.min) if divisible else max(1, math.ceil(exact(row.min)) if row.min else 0)
    if row.max is None:
        return least, max(reach, least)
    return least, float(row.max) if divisible else math.floor(exact(row.max))


def _worthwhile(rebates: Iterable[Rebate]) -> list[tuple[float, float]]:
    """The thresholds and shares in rising order, without any that an earlier one beats."""
    kept: list[tuple[float, float]] = []
    for rebate in sorted(rebates, key=lambda rebate: (rebate.spend, -rebate.share)):
        if rebate.share > (kept[-1][1] if kept else 0):
            kept.append((float(rebate.spend), float(rebate.share)))
    return kept
