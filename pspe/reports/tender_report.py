"""The function behind ``report`` for a tender: the award, its prices and their ranges as one web page."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pspe.answer import Answer, Table
from pspe.formats import write_atomically
from pspe.formats.endings import form_of
from pspe.formats.source import PathLike
from pspe.game import Game, subject_of
from pspe.reports.files import FORMS, content
from pspe.reports.page import page
from pspe.tenders.compensation import TenderPayments
from pspe.tenders.price_ranges import TenderRanges
from pspe.tenders.results import Award


@dataclass(frozen=True, repr=False)
class TenderReport(Answer):
    """A tender with its `result` and perhaps its `ranges`, or its VCG `payments` if no prices support it."""

    game: Game
    result: Award
    ranges: TenderRanges | None = None
    payments: TenderPayments | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "_subject", subject_of(self.game))

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The result's, and one on ranges or payments that are missing."""
        whole = self.ranges is None or self.ranges.complete
        cut = [] if whole else ["Some ranges were not proved in their time; pspe ranges gives them more."]
        if self.payments is None and self.result.salaries is None and self.result.optimal:
            cut.append("The VCG payments are left out; pspe payments gives them, or says why there are none.")
        return (*self.result.notes, *cut)

    @property
    def complete(self) -> bool:
        return self.result.complete

    def summary(self) -> list[str]:
        lines = self.result.summary()
        if self.payments is None:
            return lines
        own = [line for line in lines[1:] if "pspe payments" not in line]
        return list(dict.fromkeys([*self.payments.summary(), *own]))

    def tables(self) -> list[Table]:
        tables = [*self.result.tables(), *(self.ranges.tables() if self.ranges else ())]
        tables = tables if self.payments is None else [*self.payments.tables(), *tables[1:]]
        several_bids = any(len(winner.bids) > 1 for winner in self.result.winners)
        return tables + self.result._unprinted_tables()[:1] if several_bids else tables

    def _document(self) -> dict[str, Any]:
        paid = {} if self.payments is None else {"payments": self.payments.to_dict()}
        return self.result._document() | {"ranges": self.ranges.to_dict() if self.ranges else None} | paid

    def to_html(self) -> str:
        """The whole page."""
        return page(self)

    def save(self, path: PathLike) -> None:
        """Write the page to a file, whole or not at all; or what else its ending says, as `save_result` does."""
        write_atomically(path, content(self, form_of(path, FORMS) or "html"))
