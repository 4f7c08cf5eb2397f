"""The words of reports. Each sentence is written once, for a labour market, and an auction's are put in its place.

The longest phrase that fits is replaced. The user's own names, paths such as
``workers.cook.count``, and anything in quotes are never touched.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""


@dataclass(frozen=True)
class Vocabulary:
    """Phrases and what stands for each; `headings` are for titles, and for columns beside a team.

    `names` are the user's names that hold one of the phrases.
    """

    phrases: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    names: frozenset[str] = frozenset()

    @property
    def is_auction(self) -> bool:
        """Whether reports start with who wins what."""
        return bool(self.phrases)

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
        return self.headings.get(text) or self.plain(text)

    def _swap(self, found: re.Match[str]) -> str:
        new = self.phrases[found[0].lower()]
        return new[0].upper() + new[1:] if found[0][0].isupper() else new


def _nouns(**words: str) -> dict[str, str]:
    return words | {f"{old}s": f"{new}s" for old, new in words.items()}


LABOUR = Vocabulary()

SALE = Vocabulary(
    {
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
        "in reservation wages, net of any preferences": "in reserves",
        "welfare is net of the reservation wages of the hired, as are the values of fractional teams. salaries and "
        "the payroll include them": "no item sells below its reserve. Prices and the revenue include the reserves, "
        "and welfare and the values of fractional bundles are net of them",
        "salary cap": "limit on spending",
        "a salary is what the job is worth to the worker: a firm pays it less the worker's preference for that "
        "firm. welfare is net of reservation wages and includes preferences": "no item sells below its reserve. "
        "Welfare is net of the reserves of what is sold, and includes any preferences among bidders, which come "
        "off the price",
    },
    {"payroll": "pays", "Hires": "Items won"},
)

TENDER = Vocabulary(
    {
        **SALE.phrases,
        "payroll": "payment",
        "hiring": "supplying",
        "employment": "supply",
        "idle": "surplus",
        "paid idle workers": "surplus items with a price",
        "idle unpaid": "surplus items unpriced",
    },
    {"payroll": "paid"},
)
