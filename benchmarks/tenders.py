"""The suite of tenders: public covering problems against bare highspy, and seeded freight tenders."""

from __future__ import annotations

import json
import random
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import auction_peers
from benchmarks.findings import AGREEMENT, Finding, Task
from benchmarks.instances import Instance
from benchmarks.suites import Baseline, Row

PUBLIC = [
    ("scp41", "at-least", 429, 429),
    ("scp61", "at-least", 138, 133.139601),
    ("scpa1", "at-least", 253, 246.836842),
    ("sppnw41", "at-least", 10539, 10539),
    ("sppnw41", "exactly", 11307, 10972.5),
]
"""OR-Library's problems as tables of bids, with their cover, least cost and relaxation."""


def command(path: Path, limit: float, cover: str = "at-least", relaxation: float | None = None) -> Task:
    """``pspe solve``, with start-up and reading. It must find the `relaxation`, if that is known."""
    words = [sys.executable, "-m", "pspe", "solve", str(path), "--json", "--cover", cover]

    def task() -> Finding:
        done = subprocess.run([*words, "--time-limit", str(limit)], capture_output=True, text=True)
        if done.returncode not in (0, 3):
            raise RuntimeError(done.stderr)
        found = json.loads(done.stdout)
        if relaxation is not None and abs(found["relaxation"] / relaxation - 1) > AGREEMENT:
            raise RuntimeError(f"the relaxation is {relaxation}, not {found['relaxation']}")
        return Finding(
            found["cost_bound"], found["cost"] or float("inf"), done.returncode == 0, found["status"]
        )

    return task


def freight(seed: int, lanes: int, carriers: int, bids: int, *, ruled: bool = False) -> Instance:
    """OR bids on up to six nearby lanes, with a discount for size. If `ruled`, caps, and half the carriers win."""
    rng = random.Random(seed)
    rate, firms = [rng.uniform(400, 3000) for _ in range(lanes)], []
    for i in range(carriers):
        level, own = rng.uniform(0.95, 1.05), []
        for _ in range(bids // carriers):
            first = rng.randrange(lanes)
            chosen = sorted({(first + step) % lanes for step in rng.sample(range(20), rng.randint(1, 6))})
            cost = level * rng.uniform(0.85, 1.15) * sum(rate[j] for j in chosen) * len(chosen) ** -0.08
            own.append({"workers": [f"lane{j}" for j in chosen], "value": round(cost, 2)})
        limits = {"limits": [{"max": 3 * lanes // carriers}]} if ruled else {}
        firms.append({"name": f"carrier{i}", "valuation": {"type": "or", "bids": own}, **limits})
    rules: dict[str, Any] = {"reverse": True} | ({"max_winners": carriers // 2} if ruled else {})
    return Instance({"auction": rules, "workers": [f"lane{j}" for j in range(lanes)], "firms": firms})


def rows(data: Path | None) -> Iterator[Row]:
    """Start-up, the public tenders if `data` is there, and the seeded ones."""
    yield Row("A tender of 3 lanes, for the start-up", [freight(0, 3, 2, 4)], command)
    for name, cover, cost, relaxation in PUBLIC if data else ():
        game = Instance((data or Path()) / "tenders" / f"{name}.csv", cost)
        rival = Baseline("highspy, the award alone", partial(auction_peers.highs, cover=cover))
        yield Row(f"`{name}`, {cover}", [game], partial(command, cover=cover, relaxation=relaxation), rival)
    for size in ((30, 6, 300), (500, 50, 20_000)):
        for ruled in (False, True):
            work = "{} lanes, {} carriers, {:,} OR bids".format(*size) + ruled * ", caps, half may win"
            yield Row(work, [freight(0, *size, ruled=ruled)], command)
