"""The terms in which reports, notes and errors speak of a labour market, a sale or a tender.

The code always says firm, worker, team and salary. A user who runs an auction expects bidder, item, bundle and
price. So a sentence is written once with named terms, as in ``f"no {words.firm} gains"``, and the `Vocabulary` of
the game fills them in. Finished text is never rewritten, so the user's own names are safe.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Literal, TypeVar

T = TypeVar("T")

_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""


@dataclass(frozen=True, kw_only=True)
class Vocabulary:
    """The terms of one kind of market. Each attribute is named after the term of a labour market."""

    kind: Literal["labour", "sale", "tender"] = "labour"
    market: str = "market"
    firm: str = "firm"
    firms: str = "firms"
    worker: str = "worker"
    a_worker: str = "a worker"
    workers: str = "workers"
    people: str = "people"
    nobody: str = "nobody"
    team: str = "team"
    teams: str = "teams"
    value: str = "value"
    partition: str = "partition"
    a_partition: str = "a partition"
    partitions: str = "partitions"
    assignment: str = "assignment"
    salary: str = "salary"
    salaries: str = "salaries"
    pay: str = "pay"
    payroll: str = "payroll"
    reservation_wage: str = "reservation wage"
    reservation_wages: str = "reservation wages"
    wage_floor: str = "wage floor"
    wage_floors: str = "wage floors"
    hire: str = "hire"
    hires: str = "hires"
    hiring: str = "hiring"
    hired: str = "hired"
    hired_by: str = "hired by"
    employer: str = "employer"
    employment: str = "employment"
    idle: str = "idle"
    #: Headings of tables that are not just one of the terms above.
    headings: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    phrases: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    names: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    @property
    def is_auction(self) -> bool:
        """Whether the market is a sale or a tender."""
        return self.kind != "labour"

    @property
    def is_tender(self) -> bool:
        """Whether the bids are costs."""
        return self.kind == "tender"

    def choose(self, labour: T, sale: T, tender: T | None = None) -> T:
        """Pick among phrases that differ by more than their terms. By default, a tender takes the sale's."""
        if self.is_tender and tender is not None:
            return tender
        return sale if self.is_auction else labour

    @cached_property
    def _terms(self) -> dict[str, str]:
        terms = {term.default: getattr(self, term.name) for term in fields(self)}
        return {labour: own for labour, own in terms.items() if isinstance(labour, str)}

    def heading(self, text: str) -> str:
        """Look up a whole title or column of a labour market's table. One that is unknown is returned as it is."""
        if (own := self.headings.get(text.lower()) or self._terms.get(text.lower())) is None:
            return text
        return own.capitalize() if text[0].isupper() else own

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        phrases = "|".join(map(re.escape, sorted(self.phrases, key=len, reverse=True)))
        return re.compile(rf"(?<![\w-])(?<![\w*]\.)(?:{phrases})(?![\w-]|\.[^\s)])", re.IGNORECASE | re.ASCII)

    def sparing(self, names: Iterable[str]) -> Vocabulary:
        """The same for a game with these names."""
        return replace(self, names=frozenset(filter(self._pattern.search, names)))

    def __call__(self, text: str) -> str:
        """The text in these words."""
        if not self.phrases or text in self.names or not self._pattern.search(text):
            return text
        names = sorted((name for name in self.names if name in text), key=len, reverse=True)
        kept = "|".join([*(rf"(?<!\w){re.escape(name)}(?!\w)" for name in names), _QUOTED])
        parts = re.split(f"({kept})", text)
        parts[::2] = map(self.plain, parts[::2])
        return "".join(parts)

    def plain(self, text: str) -> str:
        """The same for a text that holds no names."""
        return self._pattern.sub(self._swap, text) if self.phrases else text

    def title(self, text: str) -> str:
        """The same for a heading."""
        return self.plain(self.heading(text))

    def _swap(self, found: re.Match[str]) -> str:
        new = self.phrases[found[0].lower()]
        return new[0].upper() + new[1:] if found[0][0].isupper() else new


def _nouns(**words: str) -> dict[str, str]:
    return words | {f"{old}s": f"{new}s" for old, new in words.items()}


LABOUR = Vocabulary()

SALE = Vocabulary(
    kind="sale",
    market="sale",
    firm="bidder",
    firms="bidders",
    worker="item",
    a_worker="an item",
    workers="items",
    people="units",
    nobody="nothing",
    team="bundle",
    teams="bundles",
    partition="allocation",
    a_partition="an allocation",
    partitions="allocations",
    assignment="allocation",
    salary="price",
    salaries="prices",
    pay="price",
    payroll="revenue",
    reservation_wage="reserve",
    reservation_wages="reserves",
    wage_floor="price floor",
    wage_floors="price floors",
    hire="win",
    hires="wins",
    hiring="taking",
    hired="sold",
    hired_by="won by",
    employer="winner",
    employment="units sold",
    idle="unsold",
    headings={
        "payroll": "pays",
        "hires": "items won",
        "fractional assignment": "fractional allocation",
        "nearest salaries": "nearest prices",
        "salary ranges": "price ranges",
        "top salary": "top price",
        "mean salary": "mean price",
    },
    phrases={
        **_nouns(
            firm="bidder", worker="item", team="bundle", partition="allocation", assignment="allocation"
        ),
        "market report": "auction report",
        "a market of": "a sale with",
        "exists, partition": "exists, partition",  # Commands.
        "a worker": "an item",
        "a partition": "an allocation",
        "salary": "price",
        "salaries": "prices",
        "payroll": "revenue",
        "profit and payroll": "profit and payment",
        "reservation wage": "reserve",
        "reservation wages": "reserves",
        "wage floor": "price floor",
        "wage floors": "price floors",
        "people": "units",
        "hire": "win",
        "hires": "wins",
        "hiring": "taking",
        "hired": "sold",
        "hired by": "won by",
        "who hires whom": "who wins what",
        "hires whom": "takes what",
        "employment": "units sold",
        "idle": "unsold",
        "is paid": "has a price",
        "paid idle workers": "unsold items with a price",
        "idle unpaid": "unsold items unpriced",
        "a worker would rather be idle": "an item is priced below its reserve",
        "nobody works for less than idling gives, and the idle get no more": "no item sells below its reserve, "
        "and the unsold cost no more",
        "unemployed, though willing to work": "unsold, though on offer",
        "every worker is paid": "every item costs",
        "to work rather than idleness": "to a sale rather than none",
        "unequal pay": "unequal prices",
        "hires nobody": "wins nothing",
        "cannot operate": "cannot take part",
        "v(nobody)": "v(nothing)",
        "unit pay": "unit price",
        "stable pay": "stable price",
        "no pay": "no price",
        "with pay": "with prices",
        "best for the workers": "best for the seller",
        "its members' salaries": "its items' prices",
        "the team's head count": "the bundle's number of items",
        "lowest-salaries": "lowest-prices",
        "highest-salaries": "highest-prices",
        "welfare is net of the reservation wages of the hired, as are the values of fractional teams. salaries and "
        "the payroll include them": "no item sells below its reserve. Prices and the revenue include the reserves, "
        "and welfare and the values of fractional bundles are net of them",
        "salary cap": "limit on spending",
        "a salary is what the job is worth to the worker: a firm pays it less the worker's preference for that "
        "firm. welfare is net of reservation wages and includes preferences": "no item sells below its reserve. "
        "Welfare is net of the reserves of what is sold, and includes any preferences among bidders, which come "
        "off the price",
    },
)

TENDER = replace(
    SALE,
    kind="tender",
    market="tender",
    value="cost",
    partition="award",
    a_partition="an award",
    partitions="awards",
    assignment="award",
    payroll="payment",
    hire="supply",
    hires="supplies",
    hiring="supplying",
    hired="supplied",
    hired_by="supplied by",
    employment="supply",
    idle="unfilled",
    headings={
        **SALE.headings,
        "payroll": "paid",
        "hires": "items supplied",
        "fractional assignment": "fractional award",
    },
    phrases={
        **SALE.phrases,
        "payroll": "payment",
        "hiring": "supplying",
        "employment": "supply",
        "idle": "surplus",
        "paid idle workers": "surplus items with a price",
        "idle unpaid": "surplus items unpriced",
    },
)
