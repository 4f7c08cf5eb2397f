"""Campaigns: three brands that sign at most ten influencers each on NetHEPT, and linear thresholds there."""

from __future__ import annotations

import random
from pathlib import Path

from benchmarks import ours
from benchmarks.findings import Finding, Task
from benchmarks.instances import Instance

NODES = 15_233


def campaign(
    data: Path, *, like: bool, influencers: int, samples: int, brands: int = 3, most: int = 10
) -> Instance:
    """Like brands count the nodes reached. Unlike ones each draw a value from 0 to 10 for every node."""
    valuation = {"type": "influence", "file": str(data / "networks" / "NetHEPT.txt"), "samples": samples}
    firms = [{"name": "brand", "count": brands, "valuation": valuation, "limits": [{"max": most}]}]
    if not like:
        rng = random.Random(0)
        values = [{str(node): rng.randint(0, 10) for node in range(NODES)} for _ in range(brands)]
        firms = [
            {"name": f"brand{i}", "valuation": valuation | {"node_values": own}, "limits": [{"max": most}]}
            for i, own in enumerate(values)
        ]
    return Instance({"workers": {"top_out_degree": influencers}, "firms": firms})


def command(path: Path, limit: float) -> Task:
    """``pspe solve``, which must give prices whether or not it finishes."""

    def task() -> Finding:
        found, finished = ours.answer("solve", str(path), "--time-limit", str(limit))
        if not (found["salaries"] or found["nearest"]):
            raise RuntimeError("there are no prices")
        return ours.finding(found, finished)

    return task
