"""The function behind ``report``: a market solved, with the ranges that there was time for."""

from __future__ import annotations

import html
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pspe import bargaining
from pspe.answer import Answer, Table, as_json, show, words_of
from pspe.equilibrium.award import AWARD, TOTALS
from pspe.equilibrium.evidence import Method, run_for
from pspe.equilibrium.objectives import ObjectiveLike
from pspe.equilibrium.results import Result
from pspe.errors import InputError, TooLargeError
from pspe.formats import write_atomically
from pspe.formats.endings import form_of
from pspe.formats.source import PathLike
from pspe.game import Game, subject_of, vocabulary_of
from pspe.questions import solve
from pspe.reports.files import FORMS, content
from pspe.reports.gallery import proved
from pspe.reports.labels import counted
from pspe.reports.page import page
from pspe.run import Callback
from pspe.solvers import SolverError

RANGES_SECONDS = 10.0
"""What the ranges may take without a time limit. They need two programs a worker, and a page should be quick."""

RANGES_SHARE = 0.75
"""Their share of what is left of a time limit. The rest is for drawing."""


@dataclass(frozen=True, repr=False)
class Report(Answer):
    """A game with its solution, ready for a web page or the ``plot_`` functions. `report` makes one.

    Parameters
    ----------
    game : Game
        The game.
    result : Result
        What `solve` gave for it.
    ranges : Ranges, optional
        What `ranges` gave for it.
    notes : tuple of str, optional
        Remarks to add to those of the result.
    payments : Payments, optional
        What `payments` gave for it. The page of an auction without equilibrium prices leads with them.

    Raises
    ------
    InputError
        If the result is not that of `solve` for a game with these workers and firms.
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
        words = vocabulary_of(self.game)
        named = {*self.result.idle, *(name for firm in self.result.firms for name in firm.workers)}
        firms = [firm.name for firm in self.result.firms]
        known = named <= self.game.index.keys() if self.game.is_tender else named == self.game.index.keys()
        if not known or firms != [name for name, _ in self.game.copies]:
            raise InputError(f"has other {words.workers} or {words.firms} than the game", "result")
        object.__setattr__(self, "_subject", subject_of(self.game))
        if words_of(self.result) != words:
            object.__setattr__(self, "result", replace(self.result, _subject=self._subject))
        object.__setattr__(self, "notes", tuple(dict.fromkeys([*self.result.notes, *self.notes])))

    def __getstate__(self) -> dict[str, Any]:
        # The subject has the game too, and knows what to do if it cannot be pickled.
        return vars(self) | {"game": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, game=state["_subject"].game)

    def __repr__(self) -> str:
        total = (
            f"cost {show(self.result.cost)}" if self._words.is_tender else f"welfare {self.result.welfare:g}"
        )
        return f"<Report: {self.result.status}, {total}>"

    @property
    def complete(self) -> bool:
        """Whether the result is complete. Ranges that were left out only earn a note."""
        return self.result.complete

    def summary(self) -> list[str]:
        lines = self.result.summary()
        if self.payments is None:
            return lines
        own = [line for line in lines if "pspe payments" not in line]
        if self._words.is_tender:
            return [
                *own,
                " ".join(
                    [
                        "The payments below are by the VCG rule instead of the bids.",
                        *self.payments._sentences(),
                    ]
                ),
            ]
        return list(dict.fromkeys([*self.payments.summary(), *own[1:]]))

    def tables(self) -> list[Table]:
        titles = {"Salaries": "Salary ranges", "Profits": "Profit ranges"}
        extra = self.ranges.tables() if self.ranges else []
        tables = [*self.result.tables(), *(replace(t, title=titles.get(t.title, t.title)) for t in extra)]
        if self.payments is not None:
            # A tender's table of payments has all that its table of winners has.
            tables = [*self.payments.tables(), *(table for table in tables if table.title != "Winners")]
        if any(len(firm.bids) > 1 for firm in self.result.firms):
            tables.append(self.result._titled("Winning bids"))
        return tables

    def _printed_tables(self) -> list[Table]:
        award = [table for table in self.result._printed_tables() if table.title in (TOTALS, AWARD)]
        hidden = ("Winners", "Winning bids") if award else ()
        return [*award, *(table for table in super()._printed_tables() if table.title not in hidden)]

    def _unprinted_tables(self) -> list[Table]:
        return self.result._unprinted_tables()

    def _parts(self) -> list[Answer | None]:
        return [self.result, self.ranges]

    def _document(self) -> dict[str, Any]:
        paid = {} if self.payments is None else {"payments": self.payments.to_dict()}
        return self.result._document() | {"ranges": as_json(self.ranges)} | paid

    def to_html(self) -> str:
        """The whole web page, which needs no script and fetches nothing."""
        return page(self)

    def save(self, path: PathLike) -> None:
        """Write the web page to a file, whole or not at all.

        Parameters
        ----------
        path : str or path-like
            The file. If its ending names another form that `save_result` knows, that form is written instead.
        """
        write_atomically(path, content(self, form_of(path, FORMS) or "html"))

    def _repr_html_(self) -> str:
        # In a frame, the page's styles and the notebook's leave each other alone.
        source, style = html.escape(self.to_html()), "width:100%;height:42rem;border:0"
        return f'<div><iframe title="Report" style="{style}" srcdoc="{source}"></iframe></div>'


def report(
    game: Game,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    exact: bool = False,
    progress: Callback = None,
) -> Report:
    """Solve the game, and find the ranges of its salaries and profits, for a web page or for figures.

    The ranges get three quarters of the time that solving leaves, or ten seconds without a time limit. A note says
    which of them were not proved by then. An auction without equilibrium prices spends that time on its VCG payments.

    Parameters
    ----------
    game : Game
        A labour market, a sale or a tender.
    solver : str, default "highs"
        The LP and MIP solver.
    objective : str or mapping, default "max-revenue"
        Which equilibrium to give, as for `solve`.
    method : {"auto", "generate", "enumerate"}, default "auto"
        How to solve the game, as for `solve`.
    time_limit : float, optional
        Seconds for the whole call. By default solving has no limit.
    proportional : bool, default False
        Allow only salaries in proportion to weight.
    exact : bool, default False
        Decide in rational arithmetic, and add a certificate.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    Report

    Raises
    ------
    InputError
        If an argument is not valid for this game.
    SolverError
        If the solver is missing or fails.

    Examples
    --------
    >>> report = pspe.report(pspe.example("studios"))
    >>> report.result.status
    'equilibrium'
    >>> report.save("studios.html")
    """
    run = run_for(game, solver, time_limit, progress)
    result = solve(
        game, solver, objective, method, time_limit, proportional=proportional, exact=exact, progress=progress
    )
    seconds = RANGES_SECONDS if time_limit is None else run.remaining * RANGES_SHARE
    if result.salaries is not None:
        try:
            return _with_ranges(
                game, result, bargaining.ranges(game, solver, method, seconds, progress=progress)
            )
        except (TooLargeError, SolverError) as error:
            return Report(
                game, result, notes=(f"The {run.words.salary} and profit ranges are left out: {error}.",)
            )
    if game.auction is None or not result.teams_proved or result.status == "infeasible":
        return Report(game, result)
    with suppress(TooLargeError, SolverError):
        paid = bargaining.payments(game, "vcg", solver, method, seconds, progress=progress)
        # Payments for another of several optimal allocations would contradict the rest of the page.
        if paid.complete and paid.outcome.teams == result.outcome.teams:
            return Report(game, result, payments=paid)
    note = "The VCG payments are left out; pspe payments gives them, or says why there are none."
    return Report(game, result, notes=(note,))


def _with_ranges(game: Game, result: Result, ranges: bargaining.Ranges) -> Report:
    """The report with the ranges, and with a note on those that are not proved."""
    words = vocabulary_of(game)
    if ranges.complete:
        return Report(game, result, ranges)
    remedy = "in the time that they had. A longer time limit, or pspe ranges, gives them more."
    if not (
        proved(ranges.salaries, ranges.unproved_salaries) or proved(ranges.profits, ranges.unproved_profits)
    ):
        note = f"The {words.salary} and profit ranges are left out: none was proved {remedy}"
        return Report(game, result, notes=(note,))
    unproved = {words.worker: ranges.unproved_salaries, words.firm: ranges.unproved_profits}
    who = " and ".join(counted(len(names), noun) for noun, names in unproved.items() if names)
    what = f"The charts leave out the ranges of {who}," if who else "The ranges of the totals were"
    return Report(game, result, ranges, (f"{what} not proved {remedy}",))
