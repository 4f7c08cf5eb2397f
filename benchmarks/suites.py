"""Who runs on what."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks import cascades, cpsat, ours, textbook
from benchmarks.findings import Contender
from benchmarks.instances import Instance, cuts, generated, influencers, karate, synergy, triplets, weighted

EXAMPLE = Instance(Path(__file__).resolve().parent.parent / "examples" / "studios.json")
ANY = partial(ours.call, objective="any")
CASCADE = {"probability": "weighted-cascade"}


@dataclass(frozen=True)
class Baseline:
    """Another tool, and its time limit if that is not the row's."""

    name: str
    contender: Contender
    limit: float | None = None


@dataclass(frozen=True)
class Row:
    """A line of the table. `limit` is in seconds a game. Of several `peers`, the best on each game counts."""

    work: str
    instances: Sequence[Instance]
    ours: Contender = ours.call
    baseline: Baseline | None = None
    limit: float = 60
    peers: Sequence[Baseline] = ()


def targets(data: Path | None) -> Iterator[Row]:
    """The usual sizes. Rows on the public instances need `data`."""
    yield Row("`pspe --help`", [EXAMPLE], ours.show_help)
    yield Row("`pspe solve` on a small example", [EXAMPLE], ours.command)
    for like, kind in ((True, "like"), (False, "unlike")):
        games = [weighted(seed, 12, (1, 30), 3, like=like) for seed in range(3)]
        yield Row(
            f"12 workers (1–30), 3 {kind} firms", games, baseline=Baseline("textbook model", textbook.solve)
        )
        for workers, weights in ((30, (20, 100)), (200, (1, 50))):
            games = [weighted(seed, workers, weights, 10, like=like) for seed in range(3)]
            work = f"{workers} workers ({weights[0]}–{weights[1]}), 10 {kind} firms"
            yield Row(work, games)
    yield Row(
        "60 workers (20–100), 20 unlike firms, `relax --method generate`",
        [weighted(seed, 60, (20, 100), 20) for seed in range(3)],
        partial(ours.call, function="relax", method="generate"),
    )
    yield Row(
        "1,000 workers (1–100), 20 unlike firms", [weighted(seed, 1000, (1, 100), 20) for seed in range(3)]
    )
    million = [weighted(seed, 10**6, (1, 100), 100, types=20) for seed in range(3)]
    yield Row("1,000,000 workers of 20 types, 100 unlike firms, `any`", million, ANY)
    for firms in (2, 3):
        yield Row(f"Karate club, {firms} like firms", [karate(firms)])
    graphs = [synergy(0, 20, density, 3, like=like) for density in (0.2, 0.5, 1) for like in (True, False)]
    yield Row("Synergy graphs of 20 workers, 3 like or unlike firms", graphs)
    if data is not None:
        yield from _public_targets(data)


def _public_targets(data: Path) -> Iterator[Row]:
    yield Row("`t60` problems, 20 like firms", list(triplets(data)))
    yield Row(
        "`g05_60` graphs, 2 like firms, `any`", list(cuts(data)), ANY, Baseline("CP-SAT", cpsat.cut, 20)
    )
    nethept = [Instance(data / "networks" / "nethept-16.json")]
    five = Baseline("CyNetDiff, 5 teams", partial(cascades.some_teams, teams=5))
    yield Row("NetHEPT: value all 65,536 teams of 16", nethept, cascades.every_team, five)
    yield Row("NetHEPT, 16 influencers, `pspe solve`", nethept, ours.command)
    for name, file, options in (
        ("Congress", "congress.edgelist", {}),
        ("CA-GrQc", "CA-GrQc.txt", CASCADE),
        ("Wiki-Vote", "Wiki-Vote.txt", CASCADE),
    ):
        yield Row(
            f"{name}, 16 influencers, `pspe solve`", [influencers(data, file, 16, **options)], ours.command
        )
    yield Row("NetHEPT, 50 influencers", [influencers(data, "NetHEPT.txt", 50)])
    medium = sorted((data / "auctions").glob("*medium*.txt"))
    exists = partial(ours.command, words=("exists",))
    yield Row("Medium auctions, `pspe exists`", [Instance(path) for path in medium], exists)


def growth(data: Path | None) -> Iterator[Row]:
    """Ten times the usual sizes, one dimension at a time, and the sizes at which each class gets slow."""
    for workers, weights, firms in (
        (120, (1, 30), 3),
        (300, (20, 100), 10),
        (30, (200, 1000), 10),
        (300, (20, 100), 100),
        (2000, (1, 50), 10),
        (10_000, (1, 100), 20),
        (1000, (1, 100), 200),
        (1000, (1, 1000), 20),
    ):
        work = f"{workers:,} workers ({weights[0]}–{weights[1]:,}), {firms} unlike firms"
        yield Row(work, [weighted(0, workers, weights, firms)])
    for workers, types, heaviest, firms in (
        (10**7, 20, 100, 100),
        (10**6, 200, 100, 100),
        (10**6, 200, 1000, 100),
        (10**6, 20, 100, 1000),
    ):
        work = f"{workers:,} workers of {types} types (1–{heaviest:,}), {firms:,} unlike firms, `any`"
        yield Row(work, [weighted(0, workers, (1, heaviest), firms, types=types)], ANY)
    for kind, workers, firms in (
        ("homogeneous", 1000, 100),
        ("additive", 1000, 100),
        ("unit-demand", 200, 200),
        ("budget-additive", 30, 4),
        ("budget-additive", 100, 10),
        ("xor", 100, 100),
    ):
        yield Row(f"`generate {kind}`, {workers:,} workers, {firms} firms", [generated(kind, workers, firms)])
    for workers in (30, 40):
        work = f"Synergy graph of {workers} workers, half of all edges, 3 like firms"
        yield Row(work, [synergy(0, workers, 0.5, 3, like=True)])
    yield Row(
        "Synergy graph of 200 workers, 2% of all edges, 3 like firms", [synergy(0, 200, 0.02, 3, like=True)]
    )
    for workers in (80, 100, 600):
        work = f"Synergy graph of {workers} workers, half of all edges, 2 like firms, `any`"
        yield Row(work, [synergy(0, workers, 0.5, 2, like=True)], ANY)
    if data is not None:
        yield Row("`g05_60.0`, 2 like firms, the lowest payroll", [next(cuts(data))])
        for workers in (24, 30):
            yield Row(
                f"CA-GrQc, {workers} influencers", [influencers(data, "CA-GrQc.txt", workers, **CASCADE)]
            )
        yield Row("NetHEPT, 16 influencers, 100,000 samples", [influencers(data, "NetHEPT.txt", 16, 100_000)])
        yield Row("NetHEPT, 160 influencers", [influencers(data, "NetHEPT.txt", 160)])
