"""The suite of users' own markets: leagues, labour markets, auctions with OR bids, campaigns and sweeps."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import blocks, campaigns, cascades, labour, leagues, or_auctions, ours, sweeps
from benchmarks.instances import Instance, influencers
from benchmarks.suites import Baseline, Row

EXISTS = partial(ours.command, words=("exists",))


def rows(data: Path | None, *, growth: bool) -> Iterator[Row]:
    """Each kind of market at its usual size or at ten times that, through the command line."""
    if data is not None:
        yield Row("`nethept-16`, for scale", [Instance(data / "networks" / "nethept-16.json")], ours.command)
    for kind, contender in ((leagues, ours.command), (labour, labour.command), (or_auctions, EXISTS)):
        for work, instances in kind.tenfold() if growth else kind.usual():
            yield Row(work + ", `exists`" * (contender is EXISTS), instances, contender, limit=300)
    if data is not None:
        yield from _campaigns(data, *((2000, 1000) if growth else (200, 10_000)))
    if not growth:
        games, bids = [*map(blocks.projects, range(3))], Baseline("the same as OR bids", ours.call)
        yield Row("30 workers, 5 `Formulated` firms of 15 projects", games, blocks.formulated, bids)
        for work, instance, path, values in sweeps.usual(data):
            apart = Baseline("25 runs of `solve`", partial(sweeps.apart, runs=25))
            yield Row(work, [instance], partial(sweeps.together, vary=f"{path}={values}"), apart, 300)


def _campaigns(data: Path, size: int, samples: int) -> Iterator[Row]:
    for like, kind in ((True, "like"), (False, "unlike")):
        game = campaigns.campaign(data, like=like, influencers=size, samples=samples)
        work = f"NetHEPT, {size:,} influencers, {samples:,} samples, 3 {kind} brands of at most 10"
        yield Row(work, [game], campaigns.command)
    yield Row(
        "NetHEPT under thresholds: value all teams of 16",
        [influencers(data, "NetHEPT.txt", 16, model="threshold")],
        cascades.every_team,
        Baseline("CyNetDiff, 1 team", partial(cascades.some_teams, teams=1)),
    )
