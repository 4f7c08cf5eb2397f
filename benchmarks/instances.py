"""The games, as the documents of game files. All are seeded or come from the public instances."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Document = dict[str, Any]

MAXIMUM_CUTS = {"g05_60.0": 536, "g05_60.2": 529, "g05_60.4": 527, "g05_60.6": 531, "g05_60.8": 530}
"""From the Biq Mac library."""


@dataclass(frozen=True)
class Instance:
    """A game as a document or a file, and its optimal welfare if that is known beforehand."""

    game: Document | Path
    optimum: float | None = None


def _firms(valuations: list[Document]) -> list[Document]:
    return [{"name": f"f{i}", "valuation": valuation} for i, valuation in enumerate(valuations)]


def _like_firms(count: int, **valuation: Any) -> list[Document]:
    return [{"name": "firm", "count": count, "valuation": valuation}]


def weighted(
    seed: int, workers: int, weights: tuple[int, int], firms: int, *, like: bool = False, types: int = 0
) -> Instance:
    """Values near √w. Unlike firms draw a scale from 0.8 to 1.2 and an exponent from 0.47 to 0.53."""
    rng = random.Random(seed)
    people = [
        {"name": f"w{j}", "weight": rng.randint(*weights), "count": workers // types if types else 1}
        for j in range(types or workers)
    ]
    if like:
        return Instance({"workers": people, "firms": _like_firms(firms, type="weighted", exponent=0.5)})
    curves = [
        {
            "type": "weighted",
            "scale": round(rng.uniform(0.8, 1.2), 4),
            "exponent": round(rng.uniform(0.47, 0.53), 4),
        }
        for _ in range(firms)
    ]
    return Instance({"workers": people, "firms": _firms(curves)})


def generated(kind: str, workers: int, firms: int, seed: int = 0) -> Instance:
    """The first game of ``pspe generate`` with unlike firms."""
    import pspe

    return Instance(pspe.game_to_dict(pspe.generate(kind, workers=workers, firms=firms, seed=seed)))


def triplets(data: Path) -> Iterator[Instance]:
    """Falkenauer's t60 problems, whose sizes split into 20 triplets of 100.0."""
    words = iter((data / "packing" / "binpack5.txt").read_text().split())
    for _ in range(int(next(words))):
        _, capacity, items, bins = itertools.islice(words, 4)
        workers = [{"name": f"w{j}", "weight": round(10 * float(next(words)))} for j in range(int(items))]
        firms = _like_firms(int(bins), type="weighted", exponent=0.5)
        yield Instance({"workers": workers, "firms": firms}, int(bins) * math.sqrt(10 * float(capacity)))


def cuts(data: Path) -> Iterator[Instance]:
    """Two like firms, whose optimal welfare is the total weight plus the maximum cut."""
    for name, cut in MAXIMUM_CUTS.items():
        path = data / "maxcut" / name
        total = sum(int(line.split()[2]) for line in path.read_text().splitlines()[1:])
        yield Instance({"firms": _like_firms(2, type="synergy", file=str(path))}, total + cut)


def karate(firms: int) -> Instance:
    """Zachary's karate club as networkx ships it, with its weights."""
    import networkx as nx

    edges = [list(edge) for edge in nx.karate_club_graph().edges(data="weight")]
    return Instance({"firms": _like_firms(firms, type="synergy", edges=edges)})


def synergy(seed: int, workers: int, density: float, firms: int, *, like: bool) -> Instance:
    """Random graphs with weights from 1 to 10."""
    rng, names = random.Random(seed), [f"w{j}" for j in range(workers)]

    def graph() -> Document:
        pairs = [pair for pair in itertools.combinations(names, 2) if rng.random() < density]
        return {"type": "synergy", "edges": [[*pair, rng.randint(1, 10)] for pair in pairs]}

    valuations = _like_firms(firms, **graph()) if like else _firms([graph() for _ in range(firms)])
    return Instance({"workers": names, "firms": valuations})


def influencers(data: Path, network: str, workers: int, samples: int = 10_000, **options: Any) -> Instance:
    """Three like firms and the nodes of highest out-degree."""
    firms = _like_firms(
        3, type="influence", file=str(data / "networks" / network), samples=samples, **options
    )
    return Instance({"workers": {"top_out_degree": workers}, "firms": firms})
