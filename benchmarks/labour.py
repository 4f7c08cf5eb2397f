"""Labour markets of unlike firms with production functions."""

from __future__ import annotations

import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import ours
from benchmarks.findings import Finding, Task
from benchmarks.instances import Instance

EPSILON = 1e-6
"""The share of the welfare that a firm may gain at the salaries."""

NESTS = ("flat", "capital", "nested", "constant", "leontief")
"""One ces nest; that beside capital; two levels of them; constant returns; and crews in fixed proportions."""


def _nest(rng: random.Random, inputs: list[dict[str, Any]], low: float, high: float) -> dict[str, Any]:
    weights = [rng.uniform(1, 3) for _ in inputs]
    shared = [{"share": round(w / sum(weights), 3), **each} for w, each in zip(weights, inputs, strict=True)]
    return {"form": "ces", "elasticity": round(rng.uniform(low, high), 2), "inputs": shared}


def _valuation(rng: random.Random, kind: str, names: list[str]) -> dict[str, Any]:
    people = [{"worker": name} for name in names]
    first, second = people[: len(people) // 2], people[len(people) // 2 :]
    if kind == "nested":
        nest = _nest(rng, [_nest(rng, first, 2, 6), _nest(rng, second, 0.3, 0.8)], 1.2, 2)
    elif kind == "leontief":
        crew = {"form": "leontief", "inputs": [{"share": rng.randint(1, 4), **each} for each in first]}
        nest = _nest(rng, [crew, *second], 1.2, 3)
    else:
        nest = _nest(rng, people, *rng.choice([(0.4, 0.9), (1.2, 3)]))
    returns = 1 if kind in ("capital", "constant") else round(rng.uniform(0.7, 0.8), 2)
    if kind == "capital":
        inputs = [{"share": 0.3, "fixed": rng.randint(200, 2000)}, {"share": 0.7, **nest}]
        nest = {"form": "cobb-douglas", "inputs": inputs}
    return {"type": "production", "scale": rng.randint(80, 120), "returns": returns, **nest}


def labour_market(seed: int, kind: str, people: int = 100_000, types: int = 4, firms: int = 20) -> Instance:
    """Groups of unequal size, and firms that differ in every share, elasticity and scale."""
    rng = random.Random(seed)
    names, sizes = [f"skill{j}" for j in range(types)], [rng.uniform(1, 3) for _ in range(types)]
    counts = [round(people * size / sum(sizes)) for size in sizes]
    counts[0] += people - sum(counts)
    return Instance(
        {
            "workers": [{"name": name, "count": count} for name, count in zip(names, counts, strict=True)],
            "firms": [{"name": f"plant{i}", "valuation": _valuation(rng, kind, names)} for i in range(firms)],
        }
    )


def command(path: Path, limit: float) -> Task:
    """``pspe solve`` without a limit. It has finished if its salaries are stable, or within `EPSILON` of that."""

    def task() -> Finding:
        found, _ = ours.answer("solve", str(path))
        gain = 0 if found["salaries"] else found["nearest"]["epsilon"]
        return ours.finding(found, gain < EPSILON * found["welfare"])

    return task


def usual() -> Iterator[tuple[str, list[Instance]]]:
    """What is solved, and its games."""
    for kind in NESTS:
        yield (
            f"100,000 workers of 4 types, 20 CES firms, {kind}",
            [labour_market(seed, kind) for seed in range(3)],
        )


def tenfold() -> Iterator[tuple[str, list[Instance]]]:
    """The same at ten times the size, one dimension at a time."""
    for people, types, firms in ((10**6, 4, 20), (10**5, 4, 200), (10**6, 4, 200), (10**5, 40, 20)):
        work = f"{people:,} workers of {types} types, {firms} CES firms, capital"
        yield work, [labour_market(0, "capital", people, types, firms)]
