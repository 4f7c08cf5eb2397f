"""The suite of each family against the strongest other tool, or against an earlier release."""

from __future__ import annotations

import itertools
import random
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import cascades, load_peers, ours
from benchmarks.findings import Contender, Task
from benchmarks.instances import Instance, generated, influencers, weighted
from benchmarks.suites import CASCADE, Baseline, Row


def _earlier(checkout: Path, contender: Contender, path: Path, limit: float) -> Task:
    """The contender on the pspe of another checkout. Each measurement has a process of its own."""
    if sys.path[0] != str(checkout):
        sys.path.insert(0, str(checkout))
        for name in [name for name in sys.modules if name.split(".")[0] == "pspe"]:
            del sys.modules[name]
    task = contender(path, limit)
    if not Path(sys.modules["pspe"].__file__ or "").is_relative_to(checkout):
        raise RuntimeError(f"{checkout} is no checkout of pspe")
    return task


def assignment(size: int, *, assortative: bool) -> Instance:
    """Unit-demand firms with the values i·j, or with values drawn up to a million."""
    rng, numbers = random.Random(0), range(1, size + 1)
    rows = ({f"w{j}": i * j if assortative else rng.randint(1, 10**6) for j in numbers} for i in numbers)
    firms = [
        {"name": f"f{i}", "valuation": {"type": "unit-demand", "values": row}} for i, row in enumerate(rows)
    ]
    return Instance({"workers": [f"w{j}" for j in numbers], "firms": firms})


def distinct_weights(kinds: int) -> Instance:
    """1,000 workers who have the weights from 1 to `kinds` in turn, and 20 unlike firms."""
    instance = weighted(0, 1000, (1, kinds), 20)
    for j, worker in enumerate(instance.game["workers"]):
        worker["weight"] = 1 + j % kinds
    return instance


def rows(data: Path | None, earlier: Path | None) -> Iterator[Row]:
    """Rows on the public networks need `data`. Without an `earlier` checkout, some have no baseline."""

    def before(contender: Contender) -> Baseline | None:
        return earlier and Baseline("earlier pspe", partial(_earlier, earlier, contender))

    peers = [Baseline(name, peer, 4) for name, peer in load_peers.PEERS.items()]
    for (workers, weights, firms, games), like in itertools.product(
        ((12, (1, 30), 3, 3), (30, (20, 100), 10, 2), (200, (1, 50), 10, 1)), (True, False)
    ):
        work = f"Weighted: {workers} workers ({weights[0]}–{weights[1]}), {firms} {'' if like else 'un'}like firms"
        yield Row(
            work, [weighted(seed, workers, weights, firms, like=like) for seed in range(games)], peers=peers
        )
    for kinds in (100, 1000):
        yield Row(f"Weighted: 1,000 workers of {kinds:,} weights, 20 unlike firms", [distinct_weights(kinds)])
    budgets, work = [generated("budget-additive", 100, 10)], "Budget-additive: 100 workers, 10 firms"
    yield Row(work, budgets, baseline=before(ours.call))
    budgets += [generated("budget-additive", 100, 10, seed) for seed in range(1, 5)]
    yield Row(f"{work}, `partition`", budgets, partial(ours.call, function="partition"), peers=peers)
    for size, assortative in ((500, True), (500, False), (2000, False)):
        work = f"Assignment: {size:,} × {size:,}, {'assortative' if assortative else 'random'}"
        scipy = Baseline("scipy", load_peers.matching)
        yield Row(work, [assignment(size, assortative=assortative)], baseline=scipy)
    if data is not None:
        for name, instance in (
            ("NetHEPT", Instance(data / "networks" / "nethept-16.json")),
            ("CA-GrQc", influencers(data, "CA-GrQc.txt", 16, **CASCADE)),
            ("Wiki-Vote", influencers(data, "Wiki-Vote.txt", 16, **CASCADE)),
        ):
            work = f"Influence: {name}, value all teams of 16"
            yield Row(work, [instance], cascades.every_team, before(cascades.every_team))
        yield Row(
            "Influence: CA-GrQc, 30 influencers", [influencers(data, "CA-GrQc.txt", 30, **CASCADE)], limit=120
        )
