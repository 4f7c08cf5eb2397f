"""Solving many games, with one row of results for each."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pspe.answer import Answer, Table
from pspe.equilibrium.evidence import Method
from pspe.equilibrium.objectives import Alias, OwnName, objective_name
from pspe.formats.bids.bid_book import Language
from pspe.formats.games import given_rules
from pspe.formats.source import PathLike
from pspe.game.auction import Cover
from pspe.questions import solve
from pspe.run import Callback, Run
from pspe.study.rows import Row
from pspe.study.runner import Runner
from pspe.study.sources import Finder, Games, GameText

FIELDS = {
    "status": str,
    "complete": bool,
    "welfare": float,
    "welfare_bound": float,
    "relaxation": float,
    "integrality_gap": float,
    "payroll": float,
    "result": dict,
}

SHOWN_ERRORS = 3
"""How many errors a summary quotes. Games that fail mostly do so for the same reason."""


@dataclass(frozen=True, kw_only=True)
class Batch(Answer):
    """The results of `batch`, with one row for each game.

    Attributes
    ----------
    rows : sequence of dict
        In the order of the source. Each has ``game``, ``status``, ``complete``, ``welfare``, ``welfare_bound``,
        ``relaxation``, ``integrality_gap``, ``payroll`` and ``error``. It also has the whole ``result`` of `solve`
        as a JSON document, unless the output is CSV. A tender's welfare is minus its cost.
    output : str or None
        The file to which the rows were written.
    resumed : int
        How many rows were already in that file.
    """

    rows: Sequence[Row] = field(repr=False)
    output: str | None = None
    resumed: int = field(default=0, compare=False)
    notes: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """How many games there are, and how many have each status. `incomplete` ones lack part of the answer."""
        found = Counter(row["status"] for row in self.rows)
        return {
            "games": len(self.rows),
            "equilibrium": found["equilibrium"],
            "no_equilibrium": found["no-equilibrium"],
            "undecided": found["undecided"],
            **({"infeasible": found["infeasible"]} if found["infeasible"] else {}),
            "errors": found["error"],
            "incomplete": sum(not row["complete"] for row in self.rows),
        }

    @property
    def complete(self) -> bool:
        return not self.counts["incomplete"]

    def summary(self) -> list[str]:
        counts = self.counts
        line = "Games: {games:,}. With an equilibrium: {equilibrium:,}. Without: {no_equilibrium:,}."
        for key, words in (("undecided", "Undecided"), ("infeasible", "With no award"), ("errors", "Errors")):
            line += f" {words}: {counts[key]:,}." if counts.get(key) else ""
        lines = [line.format_map(counts)]
        if partly := counts["incomplete"] - counts["undecided"] - counts["errors"]:
            lines.append(f"Decided, but with part of the answer unproved: {partly:,}.")
        return lines + failures(self.rows) + whereabouts(self.output, self.resumed)

    def tables(self) -> list[Table]:
        keys = ("game", "status", "welfare", "integrality_gap", "payroll")
        games = Table("Games", [k.replace("_", " ") for k in keys], [[r[k] for k in keys] for r in self.rows])
        return [games, errors_table(self.rows)]

    def records(self, table: str | None = None) -> list[dict[str, Any]]:
        """The rows of one table, as in `Answer.records`. If any game failed, those of the games include ``error``."""
        records = super().records(table)
        if self.counts["errors"] and (table is None or table.lower() == "games"):
            return [record | {"error": row["error"]} for record, row in zip(records, self.rows, strict=True)]
        return records

    def _document(self) -> dict[str, Any]:
        # With an output file the whole results are there, and the summary stays small.
        kept = [{k: v for k, v in row.items() if k != "result" or self.output is None} for row in self.rows]
        return {**self.counts, "resumed": self.resumed, "output": self.output, "rows": kept}


def errors_table(rows: Sequence[Row]) -> Table:
    """The games that have no answer, and why."""
    return Table("Errors", ("game", "error"), [(row["game"], row["error"]) for row in rows if row["error"]])


def failures(rows: Sequence[Row]) -> list[str]:
    """The sentences that say why the first few games failed, and where to find the others."""
    failed = errors_table(rows).rows
    more = [f"The table of errors has {len(failed) - SHOWN_ERRORS:,} more."] * (len(failed) > SHOWN_ERRORS)
    return [f"Failed: {game}: {error}" for game, error in failed[:SHOWN_ERRORS]] + more


def whereabouts(output: str | None, resumed: int) -> list[str]:
    """The sentence that says where the rows are, if they were written."""
    earlier = f", {resumed:,} of them from an earlier run" if resumed else ""
    return [] if output is None else [f"The rows are in {output}{earlier}."]


def batch(
    source: Games,
    solver: str = "highs",
    objective: OwnName | Alias = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    proportional: bool = False,
    exact: bool = False,
    output: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callback = None,
    reverse: bool | None = None,
    cover: Cover | None = None,
    max_winners: int | None = None,
    language: Language | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Batch:
    """Solve many games in parallel.

    A game that fails gets a row with its error, and stops no other. Each game is solved on one thread.

    Parameters
    ----------
    source : path, iterable of Game, or mapping from names to Game
        A path is that of a folder, a JSON Lines file or a JSON array. The games must be ones that a file could hold.
    solver, objective, method, proportional, exact
        As for `solve`.
    time_limit : float, optional
        The most seconds for each game.
    output : path, optional
        The file to which rows go as they finish. It is JSON Lines, unless it ends in ``.csv`` or ``.json``.
        A second call with the same options goes on from there, and tries the games that failed again.
    jobs : int, optional
        The number of local processes, by default one for each core.
    scheduler : str, optional
        The address of a running Dask cluster, to use in place of local processes.
    progress : callable, optional
        It is called with a `Tally` after each game.
    reverse, cover, max_winners, language, sheet, encoding
        As for `load`. They apply to every game.

    Returns
    -------
    Batch
        The `rows`, and the `counts` of each status.

    Raises
    ------
    InputError
        If an option or the source is not valid, or `output` holds rows of other games or options.
    SolverMissingError
        If the work is local and the solver is not installed.

    Examples
    --------
    >>> games = {name: pspe.example(name) for name in ("studios", "four-firms-gap")}
    >>> [(row["game"], row["status"]) for row in pspe.batch(games, jobs=1).rows]
    [('studios', 'equilibrium'), ('four-firms-gap', 'no-equilibrium')]
    """
    runner = Runner(jobs, scheduler, progress)
    runner.check(Run(solver, time_limit), method)
    rules = given_rules(reverse, cover, max_winners, language, sheet, encoding)
    settings = {
        "solver": solver,
        "objective": objective_name(objective),
        "method": method,
        "time_limit": None if time_limit is None else float(time_limit),
        "proportional": bool(proportional),
        "exact": bool(exact),
    }
    found = Finder(source, output, rules)
    rows = runner.run(partial(solve_text, settings), found.tasks, FIELDS, settings | rules, output)
    name = None if output is None else os.fspath(output)
    return Batch(rows=tuple(rows), output=name, resumed=runner.resumed, notes=tuple(found.notes))


def solve_text(settings: Mapping[str, Any], text: GameText) -> Row:
    """The fields of one game's row. This runs in a worker."""
    document = solve(text.load(), **settings).to_dict()
    # Stored rows have no room for more columns, and a tender's welfare is minus its cost.
    costs = {"welfare": document.get("cost"), "welfare_bound": document.get("cost_bound")}
    welfares = {key: 0.0 - cost for key, cost in costs.items() if cost is not None}
    return {key: document.get(key) for key in FIELDS} | welfares | {"result": document}
