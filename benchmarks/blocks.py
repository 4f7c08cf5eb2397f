"""Firms that pick projects, stated as nothing but Pyomo blocks. The same firms as OR bids are the check."""

from __future__ import annotations

import json
import random
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import ours
from benchmarks.findings import Task
from benchmarks.instances import Instance


def projects(seed: int, workers: int = 30, firms: int = 5, each: int = 15) -> Instance:
    """Each project needs a crew of two to four, and pays about 10 a head."""
    rng, names, entries = random.Random(seed), [f"w{j}" for j in range(workers)], []
    for i in range(firms):
        crews = [rng.sample(names, rng.randint(2, 4)) for _ in range(each)]
        bids = [{"workers": crew, "value": len(crew) * 10 + rng.randint(-5, 10)} for crew in crews]
        entries.append({"name": f"f{i}", "valuation": {"type": "or", "bids": bids}})
    return Instance({"workers": names, "firms": entries})


def _pick(bids: list[dict[str, Any]], block: Any, hires: Any) -> Any:
    import pyomo.environ as pyo

    block.do = pyo.Var(range(len(bids)), domain=pyo.Binary)
    block.staffed = pyo.Constraint(
        list(hires),
        rule=lambda _, j: sum(block.do[p] for p, bid in enumerate(bids) if j in bid["workers"]) <= hires[j],
    )
    return sum(bid["value"] * block.do[p] for p, bid in enumerate(bids))


def formulated(path: Path, limit: float) -> Task:
    """`pspe.solve` with a block for each firm."""
    import pspe

    document = json.loads(path.read_text())
    blocks = {firm["name"]: partial(_pick, firm["valuation"]["bids"]) for firm in document["firms"]}
    game = pspe.Game(document["workers"], [pspe.Firm(name, pspe.Formulated(b)) for name, b in blocks.items()])

    def task() -> Any:
        result = pspe.solve(game, time_limit=limit)
        return ours.finding(result.to_dict(), result.complete)

    return task
