"""``partition`` on the public auctions and tenders, against HiGHS, SCIP and CP-SAT: ``python -m benchmarks.auctions``.

A peer gets only the time that decides a row, so a ratio to one that did not finish is a lower bound.
"""

from __future__ import annotations

import csv
import json
import multiprocessing
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.auction_peers import PEERS
from benchmarks.findings import Finding, Task
from benchmarks.ours import finding
from benchmarks.tenders import PUBLIC

DENSE = {"in601": 108800.445, "in602": 105611.476}
"""Lau and Goh's auctions, with their optima."""

RELEASED = {"arbitrary_small_0.1_2_1_1_0000": 3600, "arbitrary_small_0.1_2_1_1_0006": 166}
"""The seconds recorded for version 0a03062. It needs more than the first figure."""

DENSE_RATIO, RELEASE_RATIO, MARGIN, SCALING = 20, 30, 0.05, 1.6
"""The targets: ahead of the best peer, ahead of the release, seconds behind the best peer, two threads against one."""

LONG_SEARCH = "regions_medium_0.5_3_1_1_0002"
"""The auction on which two threads are held against one."""

REPEAT_BELOW = 0.5
"""Work that takes fewer seconds is run again, and the better time counts."""


class Timed(NamedTuple):
    """A finding and its wall time."""

    finding: Finding
    seconds: float

    def __str__(self) -> str:
        text = f"{1000 * self.seconds:.0f} ms" if self.seconds < 1 else f"{self.seconds:.1f} s"
        if self.finding.finished:
            return text
        return text + (f", open by {self.finding.gap:.1%}" if self.finding.gap < 100 else ", no answer")


Ask = Callable[..., Timed]


def ours(path: Path, limit: float, cover: str | None = None) -> Task:
    """`pspe.partition` on a loaded game."""
    import pspe

    game = pspe.load(path, cover=cover) if cover else pspe.load(path)

    def task() -> Finding:
        result = pspe.partition(game, time_limit=limit)
        if cover:
            return Finding(result.cost_bound, result.cost, result.complete)
        return Finding(result.welfare, result.welfare_bound, result.complete)

    return task


def timed(name: str, path: Path, limit: float, cover: str | None = None) -> Timed:
    """One contender on one file, in this process."""
    runs = []
    while not runs or (len(runs) < 2 and runs[0].seconds < REPEAT_BELOW):
        task, start = PEERS.get(name, ours)(path, limit, cover), time.perf_counter()
        runs.append(Timed(task(), time.perf_counter() - start))
    return min(runs, key=lambda run: run.seconds)


def command(path: Path, *words: str, program: tuple[str, ...] = (sys.executable, "-m", "pspe")) -> Timed:
    """``pspe partition``, with start-up and reading."""
    start = time.perf_counter()
    done = subprocess.run(
        [*program, "partition", str(path), "--json", *words], capture_output=True, text=True
    )
    if done.returncode not in (0, 3):
        raise click.ClickException(done.stderr)
    return Timed(finding(json.loads(done.stdout), done.returncode == 0), time.perf_counter() - start)


def line(work: str, own: Timed, others: dict[str, Timed], known: Finding, outcome: str, met: bool) -> str:
    """A row of the table, after holding every answer against pspe's."""
    for other in (known, *(run.finding for run in others.values())):
        if own.finding.contradicts(other):
            raise click.ClickException(f"{work}: pspe found {own.finding}, against {other}")
    rivals = "; ".join(f"{name} {run}" for name, run in others.items())
    return f"| {work} | {own} | {rivals} | {outcome} | {'yes' if met else 'NO'} |"


def ratio(own: Timed, others: dict[str, Timed]) -> tuple[float, str]:
    """How many times sooner pspe ended than the best of the others."""
    best = min(others.values(), key=lambda run: (not run.finding.finished, run.seconds))
    times = best.seconds / own.seconds if own.finding.finished else 0.0
    return times, f"{'' if best.finding.finished else 'over '}{times:.3g}×"


def dense(ask: Ask, path: Path, known: Finding) -> str:
    own = command(path)
    peers = {name: ask(name, path, 1.02 * DENSE_RATIO * own.seconds) for name in PEERS}
    times, text = ratio(own, peers)
    return line(f"{path.stem}, whole process", own, peers, known, text, times >= DENSE_RATIO)


def against_release(path: Path, known: Finding, program: str | None) -> str:
    own = command(path)
    if program is None:
        others = {"0a03062, as recorded,": Timed(known, RELEASED[path.stem])}
    else:
        limit = str(1.1 * RELEASE_RATIO * own.seconds)
        others = {"0a03062": command(path, "--time-limit", limit, program=(program,))}
    times, text = ratio(own, others)
    return line(f"{path.stem}, whole process", own, others, known, text, times >= RELEASE_RATIO)


def scaling(path: Path, known: Finding) -> str:
    one, two = (command(path, "--threads", count) for count in "12")
    times, text = ratio(two, others := {"one thread": one})
    return line(f"{path.stem}, two threads, whole process", two, others, known, text, times >= SCALING)


def against_peers(ask: Ask, path: Path, known: Finding, limit: float, cover: str | None = None) -> str:
    own, work = ask("pspe", path, limit, cover), path.stem + (f", {cover}" if cover else "")
    enough = min(limit, own.seconds + 1) if own.finding.finished else limit
    peers = {name: ask(name, path, enough, cover) for name in PEERS}
    if ended := [run.seconds for run in peers.values() if run.finding.finished]:
        lag = own.seconds - min(ended)
        return line(work, own, peers, known, f"{1000 * lag:+.0f} ms", own.finding.finished and lag <= MARGIN)
    if own.finding.finished:
        return line(work, own, peers, known, ratio(own, peers)[1], True)
    least = min(run.finding.gap for run in peers.values())
    return line(work, own, peers, known, f"{own.finding.gap / least:.2f} of the gap", own.finding.gap < least)


def rows(data: Path, ask: Ask, limit: float, released: str | None) -> Iterator[tuple[str, Callable[[], str]]]:
    """The name of each row, and what measures it."""
    for name, optimum in DENSE.items():
        yield (
            f"dense {name}",
            partial(dense, ask, data / "dense" / f"{name}.txt", Finding(optimum, optimum, True)),
        )
    with (data / "auctions" / "expected.csv").open(encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    for row in published:
        path, known = (
            data / "auctions" / row["file"],
            Finding(float(row["welfare"]), float(row["relaxation"]), True),
        )
        if path.stem in RELEASED:
            yield f"release {path.stem}", partial(against_release, path, known, released)
        else:
            yield f"peers {path.stem}", partial(against_peers, ask, path, known, limit)
        if path.stem == LONG_SEARCH:
            yield f"threads {path.stem}", partial(scaling, path, known)
    for name, cover, cost, _ in PUBLIC:
        path = data / "tenders" / f"{name}.csv"
        yield f"peers {name}", partial(against_peers, ask, path, Finding(cost, cost, True), limit, cover)


@click.command()
@click.option("--data", type=click.Path(exists=True, file_okay=False, path_type=Path), required=True)
@click.option(
    "--only", default="", metavar="PATTERN", help="Such as dense, release, peers, threads or a file's name."
)
@click.option("--limit", default=8.0, show_default=True, help="Seconds each, where the gaps are compared.")
@click.option(
    "--released", metavar="PROGRAM", help="Time this pspe of version 0a03062 too, for 30 times as long."
)
def main(data: Path, only: str, limit: float, released: str | None) -> None:
    """Print a row for each target. Each contender has one process, which has imported and loaded its code."""
    # An installed package has its bytecode, and without it every command would compile Pyomo and numba again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with ExitStack() as stack:
        spawn = multiprocessing.get_context("spawn")
        pools = {name: stack.enter_context(ProcessPoolExecutor(1, spawn)) for name in ("pspe", *PEERS)}

        def ask(name: str, *arguments: object) -> Timed:
            return pools[name].submit(timed, name, *arguments).result()

        for name in pools:
            for file in ("regions_g60_b200_s10000.txt", "regions_g30_b100_s10000.txt"):
                ask(name, data / "auctions" / file, 120)
        command(data / "dense" / "in602.txt")
        click.echo("| Work | pspe | Others | Against the best | Target met |\n" + "| --- " * 5 + "|")
        for name, measure in rows(data, ask, limit, released):
            if re.search(only, name):
                click.echo(measure())


if __name__ == "__main__":
    main()
