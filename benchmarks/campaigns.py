"""Campaigns: three brands that sign at most ten influencers each on NetHEPT, and linear thresholds there."""

from __future__ import annotations

import random
from pathlib import Path

from benchmarks import ours
from benchmarks.cascades import ERRORS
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


def threshold_team(path: Path, limit: float) -> Task:
    """What all workers together reach under thresholds, by CyNetDiff's simulation of the process itself."""
    import networkx as nx
    import numpy as np
    from cynetdiff.utils import networkx_to_lt_model

    import pspe

    game = pspe.load(path)
    valuation, graph = game.firms[0].valuation, nx.DiGraph()
    network = valuation.network
    graph.add_nodes_from(range(len(network.nodes)))
    for tail, head, weight in zip(
        network.tails.tolist(), network.heads.tolist(), network.values, strict=True
    ):
        if tail != head:
            earlier = graph.get_edge_data(tail, head, {"influence": 0})["influence"]
            graph.add_edge(tail, head, influence=earlier + float(weight))
    for node in graph:
        # The file's weights are rounded to six decimals, and CyNetDiff sums them in single precision.
        total = max(1.0, 1.00001 * graph.in_degree(node, "influence"))
        for _, _, arc in graph.in_edges(node, data=True):
            arc["influence"] /= total
    model, number = networkx_to_lt_model(graph, rng=0)
    model.set_seeds([number[network.nodes.index(worker.name)] for worker in game.workers])

    def spread() -> int:
        model.reset_model()
        model.advance_until_completion()
        return model.get_num_activated_nodes()

    def task() -> Finding:
        reached = np.array([spread() for _ in range(valuation.samples)])
        margin = ERRORS * reached.std() * np.sqrt(2 / len(reached))
        return Finding(reached.mean() - margin, reached.mean() + margin, True)

    return task
