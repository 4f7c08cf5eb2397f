"""The terms in which reports, notes and errors speak of a labour market, a sale or a tender.

The code always says firm, worker, team and salary. A user who runs an auction expects bidder, item, bundle and
price. So a sentence is written once with named terms, as in ``f"no {words.firm} gains"``, and the `Vocabulary` of
the game fills them in. Finished text is never rewritten, so the user's own names are safe.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class _Forms:
    """One term in a labour market, in a sale and, if it differs there, in a tender.

    As an attribute of a `Vocabulary`, it reads as the form for that kind of market.
    """

    labour: str
    sale: str
    tender: str | None = None

    def __get__(self, words: Vocabulary, owner: type) -> str:
        return words.choose(self.labour, self.sale, self.tender)


@dataclass(frozen=True)
class Vocabulary:
    """The terms of one kind of market. Each attribute is named after the term of a labour market."""

    kind: Literal["labour", "sale", "tender"]

    market = _Forms("market", "sale", "tender")
    firm = _Forms("firm", "bidder")
    firms = _Forms("firms", "bidders")
    employer = _Forms("employer", "winner")
    worker = _Forms("worker", "item")
    a_worker = _Forms("a worker", "an item")
    workers = _Forms("workers", "items")
    people = _Forms("people", "units")
    nobody = _Forms("nobody", "nothing")
    team = _Forms("team", "bundle")
    teams = _Forms("teams", "bundles")
    value = _Forms("value", "value", "cost")
    partition = _Forms("partition", "allocation", "award")
    a_partition = _Forms("a partition", "an allocation", "an award")
    partitions = _Forms("partitions", "allocations", "awards")
    assignment = _Forms("assignment", "allocation", "award")
    salary = _Forms("salary", "price")
    salaries = _Forms("salaries", "prices")
    pay = _Forms("pay", "price")
    payroll = _Forms("payroll", "revenue", "payment")
    reservation_wage = _Forms("reservation wage", "reserve")
    reservation_wages = _Forms("reservation wages", "reserves")
    wage_floor = _Forms("wage floor", "price floor")
    wage_floors = _Forms("wage floors", "price floors")
    hire = _Forms("hire", "win", "supply")
    hires = _Forms("hires", "wins", "supplies")
    hiring = _Forms("hiring", "taking", "supplying")
    hired = _Forms("hired", "sold", "supplied")
    hired_by = _Forms("hired by", "won by", "supplied by")
    employment = _Forms("employment", "units sold", "supply")
    idle = _Forms("idle", "unsold", "unfilled")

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

    def heading(self, text: str) -> str:
        """Look up a whole title or column of a labour market's table. One that is unknown is returned as it is."""
        if (forms := _HEADINGS.get(text.lower())) is None:
            return text
        own = self.choose(forms.labour, forms.sale, forms.tender)
        return own.capitalize() if text[0].isupper() else own


LABOUR, SALE, TENDER = Vocabulary("labour"), Vocabulary("sale"), Vocabulary("tender")

_HEADINGS = {
    forms.labour: forms
    for forms in (
        *(term for term in vars(Vocabulary).values() if isinstance(term, _Forms)),
        _Forms("hires", "items won", "items supplied"),
        _Forms("fractional assignment", "fractional allocation", "fractional award"),
        _Forms("idle unpaid", "unsold items unpriced"),
        _Forms("paid idle workers", "unsold items with a price"),
        _Forms("unequal pay within a type", "unequal prices within a type"),
        _Forms("salaries outside the marginal bounds", "prices outside the marginal bounds"),
        _Forms("salary ranges", "price ranges"),
        _Forms("other worker", "other item"),
        *(_Forms(f"{which} salary", f"{which} price") for which in ("top", "mean", "subsidised", "other")),
        *(_Forms(f"{which} salaries", f"{which} prices") for which in ("nearest", "negative")),
    )
}
"""Every term, and the headings of tables that are more than one term."""
