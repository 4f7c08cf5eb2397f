"""Solving many games, a row each."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pspe.answer import Answer, Table
from pspe.equilibrium.objectives import objective_name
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
    """A row for each game, in the order of the source. `resumed` of them were already in `output`."""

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
    objective: str = "max-revenue",
    method: str = "auto",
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
    language: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Batch:
    """Solve each game of a folder, a JSON Lines file, a list of games, or a mapping from names to games.

    The options are those of `solve`, with `time_limit` for each game. A game that fails gets a row with
    its error. Rows go to `output` (JSON Lines, or as .csv or .json says) as they finish, and a second call
    goes on from there. The work is done by `jobs` local processes, or by the Dask cluster at `scheduler`.
    `progress` is called with a `Tally` after each game. The last six are those of `load`.
    """
    runner = Runner(jobs, scheduler, progress)
    runner.check(Run(solver, time_limit), method)
    objective, rules = (
        objective_name(objective),
        given_rules(reverse, cover, max_winners, language, sheet, encoding),
    )
    settings = {
        "solver": solver,
        "objective": objective,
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
