"""The paper's experiments: a row a game, and the counts that the paper reports."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from pspe import limits, tolerances
from pspe.answer import Answer, Table
from pspe.errors import InputError, one_of
from pspe.formats import read_document, write_atomically
from pspe.formats.endings import promised
from pspe.formats.source import PathLike, printable
from pspe.run import Callback, Run
from pspe.study.batches import errors_table, failures, whereabouts
from pspe.study.datasets import INSTANCES, Instance
from pspe.study.measures import FIELDS, measure
from pspe.study.rows import Row
from pspe.study.runner import Runner, Task, digest
from pspe.validation import whole

MOST_INSTANCES = 1_000_000
"""Games in a dataset, whose rows are held in memory."""

NEARLY_STABLE, BAND_SHARE = 0.05, 0.9  # The paper's thresholds, so that the counts compare with its own.


def _in_range(row: Row) -> bool:
    slack = tolerances.STABLE * row["welfare"]
    return row["min_revenue"] - slack <= row["baseline_revenue"] <= row["max_revenue"] + slack


# Each count's key, its words, and the test of a row that has no error.
_COUNTS: dict[str, tuple[str, Callable[[Row], bool]]] = {
    "equilibrium": ("an equilibrium", lambda row: row["status"] == "equilibrium"),
    "no_equilibrium": ("no equilibrium", lambda row: row["status"] == "no-equilibrium"),
    "almost_balanced": ("an almost balanced partition", lambda row: row["almost_balanced"]),
    "heuristic_stable": ("h = 0", lambda row: row["instability"] == 0),
    "heuristic_nearly_stable": (f"h ≤ {NEARLY_STABLE}", lambda row: row["instability"] <= NEARLY_STABLE),
    "baseline_in_range": ("r₀ in the revenue range", lambda r: r["status"] == "equilibrium" and _in_range(r)),
}


def count(rows: Sequence[Row]) -> dict[str, int]:
    """How many of these games have each property."""
    answered = [row for row in rows if row["error"] is None]
    found = {key: sum(map(test, answered)) for key, (_, test) in _COUNTS.items()}
    return {"instances": len(rows), **found, "errors": len(rows) - len(answered)}


def revenue_shares(rows: Sequence[Row]) -> list[tuple[float, float, float]]:
    """For each game with an equilibrium: r₀ and the lowest and highest revenue, as shares of v(q)."""
    return [
        (
            row["baseline_revenue"] / whole_value,
            row["min_revenue"] / whole_value,
            row["max_revenue"] / whole_value,
        )
        for row in rows
        if row["status"] == "equilibrium" and (whole_value := row["baseline_value"])
    ]


def revenue_band(rows: Sequence[Row]) -> float | None:
    """The least distance from r₀, as a share of v(q), that holds the whole revenue range of 90% of the games."""
    misses = sorted(max(abs(low - base), abs(high - base)) for base, low, high in revenue_shares(rows))
    return misses[math.ceil(BAND_SHARE * len(misses)) - 1] if misses else None


@dataclass(frozen=True, kw_only=True)
class Experiment(Answer):
    """The results of `experiment`.

    Attributes
    ----------
    datasets : mapping
        The rows of each dataset that was run, under a name such as ``D1`` or ``D1-non-concave``. Each row has what
        the study measures in one game.
    seed, firms : int
        The options that the games were drawn with.
    output : str or None
        The folder to which the rows were written.
    resumed : int
        How many rows were already there.
    """

    datasets: Mapping[str, Sequence[Row]] = field(repr=False)
    seed: int
    firms: int
    output: str | None = None
    resumed: int = field(default=0, compare=False)
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> list[Row]:
        """A row a game, as in the CSV files."""
        return [row for rows in self.datasets.values() for row in rows]

    @property
    def counts(self) -> dict[str, int]:
        """The counts over all the datasets that were run."""
        return count(self.rows)

    @property
    def complete(self) -> bool:
        return not self.counts["errors"]

    def summary(self) -> list[str]:
        counts = self.counts
        return [
            f"{', '.join(self.datasets)}: {counts['no_equilibrium']:,} of {counts['instances']:,} games have no "
            f"equilibrium, and the heuristic salaries are stable in {counts['heuristic_stable']:,}.",
            f"Like firms: {self.firms:,}. Seed: {self.seed}.",
            *failures(self.rows),
            *whereabouts(self.output, self.resumed),
        ]

    def tables(self) -> list[Table]:
        rows = [
            (name, words, counts[key], round(100 * counts[key] / counts["instances"], 1))
            for name, counts in ((name, count(rows)) for name, rows in self.datasets.items())
            for key, (words, _) in _COUNTS.items()
        ]
        return [Table("Counts", ("dataset", "games with", "count", "percent"), rows), errors_table(self.rows)]

    def _document(self) -> dict[str, Any]:
        each = {
            name: {**count(rows), "revenue_band": revenue_band(rows)} for name, rows in self.datasets.items()
        }
        return {**self.counts, "seed": self.seed, "firms": self.firms, "datasets": each}


def experiment(
    dataset: Literal["D1", "D2", "D3", "all"],
    solver: str = "highs",
    *,
    instances: int | None = None,
    seed: int = 0,
    firms: int = 3,
    concave: bool = True,
    output: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callback = None,
) -> Experiment:
    """Repeat the study of Meir and Tennenholtz on random weighted games with like firms.

    For each game it finds whether there is an equilibrium, how stable the paper's heuristic salaries are, and the
    range of a firm's revenue.

    Parameters
    ----------
    dataset : {"D1", "D2", "D3", "all"}
        D1 has few types of worker and D2 any weights, each with a random curve of values. D3 has the workers of D1,
        and values that are a power of the weight.
    solver : str, default "highs"
        The solver's name.
    instances : int, optional
        The number of games in each dataset. By default it is the paper's: 3,000, 3,000 and 200.
    seed : int, default 0
        Game n depends only on this and n, so a larger study extends a smaller one.
    firms : int, default 3
        The number of firms in each game.
    concave : bool, default True
        If false, the marginal values of D1 and D2 are left unsorted, and D3 is left out.
    output : path, optional
        A folder. It gets NAME.csv for each dataset, which a second call resumes, and the summary NAME.json.
    jobs, scheduler, progress
        As for `batch`.

    Returns
    -------
    Experiment
        The `rows`, and the `counts` that the paper reports.

    Raises
    ------
    InputError
        If an option is not valid, or `output` holds other files under those names.

    Examples
    --------
    >>> pspe.experiment("D3", instances=2, jobs=1).counts["instances"]
    2
    """
    one_of(dataset, [*INSTANCES, "all"], "dataset")
    if dataset == "D3" and not concave:
        raise InputError("has no non-concave variant, since its values are powers of the weight", "D3")
    chosen = [name for name in INSTANCES if dataset in (name, "all") and (concave or name != "D3")]
    names = {name if concave else f"{name}-non-concave": name for name in chosen}
    size = None if instances is None else whole(instances, "instances", most=MOST_INSTANCES)
    seed, firms = whole(seed, "seed", least=0), whole(firms, "firms", most=limits.FIRMS)
    runner = Runner(jobs, scheduler, progress)
    runner.check(Run(solver), "auto")
    if output is not None:
        _prepare(Path(output), list(names))

    result, datasets = Experiment(datasets={}, seed=seed, firms=firms), {}
    for name, base in names.items():
        settings = {"dataset": name, "seed": seed, "firms": firms, "solver": solver}
        tasks = [
            Task(
                f"{name} {n}",
                digest(f"{name} {n} {seed} {firms}"),
                Instance(base, n, seed, firms, bool(concave)),
            )
            for n in range(1, (size or INSTANCES[base]) + 1)
        ]
        file = None if output is None else Path(output, f"{name}.csv")
        datasets[name] = rows = tuple(
            runner.run(partial(measure, solver), tasks, FIELDS, settings, file, name)
        )
        if file is not None:
            summary = replace(result, datasets={name: rows}).to_dict()
            write_atomically(file.with_suffix(".json"), json.dumps(summary, indent=2) + "\n")
    folder = None if output is None else os.fspath(output)
    return replace(result, datasets=datasets, output=folder, resumed=runner.resumed)


def _prepare(folder: Path, names: list[str]) -> None:
    if promised(folder) and not folder.is_dir():
        raise InputError(
            "is the name of a file, but an experiment writes several; give a folder", file=printable(folder)
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be made a folder: {cause}", file=printable(folder)) from None
    for path in (folder / f"{name}.json" for name in names):
        if path.exists() and not _is_summary(path):
            cause = "already exists, and is not the summary of an experiment; choose another folder"
            raise InputError(cause, file=printable(path))


def _is_summary(path: Path) -> bool:
    with suppress(InputError):
        return path.is_file() and read_document(path).keys() >= {"heuristic_stable", "datasets"}
    return False
