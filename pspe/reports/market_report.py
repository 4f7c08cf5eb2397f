"""The function behind ``report``: a market solved, with the ranges that there was time for."""

from __future__ import annotations

import html
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

from pspe import bargaining
from pspe.answer import Answer, Table
from pspe.equilibrium.objectives import ObjectiveLike
from pspe.equilibrium.results import Result
from pspe.equilibrium.wording import worded
from pspe.errors import InputError, TooLargeError
from pspe.exact.dispatch import solve
from pspe.formats import write_atomically
from pspe.formats.endings import form_of
from pspe.formats.source import PathLike
from pspe.game import Game, subject_of
from pspe.questions import routed
from pspe.reports.files import FORMS, content
from pspe.reports.gallery import charts_of, proved
from pspe.reports.labels import counted
from pspe.reports.marks import Chart
from pspe.reports.page import page
from pspe.run import Callback, Run
from pspe.solvers import SolverError

RANGES_SECONDS = 10.0
"""What the ranges may take without a time limit. They need two programs a worker, and a page should be quick."""

RANGES_SHARE = 0.75
"""Their share of what is left of a time limit. The rest is for drawing."""


@dataclass(frozen=True, repr=False)
class Report(Answer):
    """A game with its `result` and perhaps its `ranges`, ready for a web page or the ``plot_`` functions.

    A sale that has no equilibrium prices may have its VCG `payments` instead.
    """

    game: Game
    result: Result
    ranges: bargaining.Ranges | None = None
    notes: tuple[str, ...] = ()
    payments: bargaining.Payments | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.game, Game):
            raise InputError(f"must be a Game, not {type(self.game).__name__}", "game")
        if not isinstance(self.result, Result):
            raise InputError(f"must be what solve returns, not {type(self.result).__name__}", "result")
        named = {*self.result.idle, *(name for firm in self.result.firms for name in firm.workers)}
        firms = [firm.name for firm in self.result.firms]
        if named != self.game.index.keys() or firms != [name for name, _ in self.game.copies]:
            raise InputError("has other workers or firms than the game", "result")
        if self.game.auction is not None:
            object.__setattr__(self, "result", worded(self.result, self.game))
        object.__setattr__(self, "_subject", subject_of(self.game))
        object.__setattr__(
            self, "notes", tuple(dict.fromkeys([*self.result.notes, *map(self._words, self.notes)]))
        )

    def __repr__(self) -> str:
        return f"<Report: {self.result.status}, welfare {self.result.welfare:g}>"

    @property
    def complete(self) -> bool:
        """Whether the result is complete. Ranges that were left out only earn a note."""
        return self.result.complete

    def summary(self) -> list[str]:
        lines = self.result.summary()
        if self.payments is None:
            return lines
        return [*self.payments.summary(), *(line for line in lines[1:] if "pspe payments" not in line)]

    def tables(self) -> list[Table]:
        titles = {"Salaries": "Salary ranges", "Profits": "Profit ranges"}
        extra = self.ranges.tables() if self.ranges else []
        tables = [*self.result.tables(), *(replace(table, title=titles[table.title]) for table in extra)]
        return tables if self.payments is None else [*self.payments.tables(), *tables]

    def _unprinted_tables(self) -> list[Table]:
        return self.result._unprinted_tables()

    def _document(self) -> dict[str, Any]:
        paid = {} if self.payments is None else {"payments": self.payments.to_dict()}
        return self.result._document() | {"ranges": self.ranges.to_dict() if self.ranges else None} | paid

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        """The charts that this result has, in the order of the page."""
        return charts_of(self)

    def to_html(self) -> str:
        """The whole page."""
        return page(self)

    def save(self, path: PathLike) -> None:
        """Write the page to a file, whole or not at all; or what else its ending says, as `save_result` does."""
        write_atomically(path, content(self, form_of(path, FORMS) or "html"))

    def _repr_html_(self) -> str:
        # In a frame, the page's styles and the notebook's leave each other alone.
        source, style = html.escape(self.to_html()), "width:100%;height:42rem;border:0"
        return f'<div><iframe title="Market report" style="{style}" srcdoc="{source}"></iframe></div>'


def _same_teams(paid: bargaining.Payments, result: Result) -> bool:
    """Payments for another of several optimal allocations would contradict the rest of the page."""
    return [firm.workers for firm in paid.firms] == [firm.workers for firm in result.firms]


def report(
    game: Game,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    exact: bool = False,
    progress: Callback = None,
) -> Report:
    """Solve the game as `solve` does, and find the salary and profit ranges.

    The ranges get three quarters of the time that solving leaves, or ten seconds without a
    `time_limit`. A note says which of them were not proved by then. An auction without equilibrium
    prices spends that time on its VCG payments.
    """
    run = Run(solver, time_limit, progress)
    result = routed(solve)(
        game, solver, objective, method, time_limit, proportional=proportional, exact=exact, progress=progress
    )
    seconds = RANGES_SECONDS if time_limit is None else run.remaining * RANGES_SHARE
    find_ranges = partial(routed(bargaining.ranges), game, solver, method, seconds, progress=progress)
    paid = None
    if game.auction is not None and result.salaries is None and result.teams_proved:
        with suppress(TooLargeError, SolverError):
            paid = routed(bargaining.payments)(game, "vcg", solver, method, seconds, progress=progress)
        paid = paid if paid and paid.revenue is not None and _same_teams(paid, result) else None
    if game.is_tender:
        from pspe.reports.tender_report import TenderReport

        parts: Any = (result, None if result.salaries is None else find_ranges(), paid)
        return cast(Report, TenderReport(game, *parts))
    if result.salaries is None:
        return Report(game, result, payments=paid)
    try:
        ranges = find_ranges()
    except (TooLargeError, SolverError) as error:
        return Report(game, result, notes=(f"The salary and profit ranges are left out: {error}.",))
    remedy = "in the time that they had. A longer time limit, or pspe ranges, gives them more."
    salaries = proved(ranges.salaries, ranges.unproved_salaries)
    if not salaries and not proved(ranges.profits, ranges.unproved_profits):
        return Report(
            game, result, notes=(f"The salary and profit ranges are left out: none was proved {remedy}",)
        )
    if ranges.complete:
        return Report(game, result, ranges)
    who = f"{counted(len(ranges.unproved_salaries), 'worker')} and {counted(len(ranges.unproved_profits), 'firm')}"
    return Report(game, result, ranges, (f"The charts leave out the ranges of {who}, not proved {remedy}",))
