"""Valuing teams of influencers: all of them with pspe, and a few with CyNetDiff. Both report the whole team's."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from benchmarks.findings import Finding, Task

ERRORS = 4
"""CyNetDiff's bounds are this many standard errors of the difference between two estimates."""


def every_team(path: Path, limit: float) -> Task:
    """Sample the cascades and fill the table of values. Part of a table is no use, so there is no limit."""
    import pspe
    from pspe.run import Run

    if Path(pspe.__file__).with_name("coverage").is_dir():  # The layout of the first release.
        from pspe.coverage import coverage_of, coverage_oracle
    else:
        from pspe.valuations.coverage.build import coverage_of
        from pspe.valuations.coverage.oracle import coverage_oracle

    game = pspe.load(path)

    def task() -> Finding:
        names = [worker.name for worker in game.workers]
        table = coverage_oracle(coverage_of(game.firms[0].valuation, names, Run())).table()
        return Finding(table[-1], table[-1], len(table) == 2 ** len(names))

    return task


def _cynetdiff(valuation: Any) -> tuple[Any, dict[int, int]]:
    """The valuation's process in CyNetDiff, and its number for each node."""
    import networkx as nx
    from cynetdiff.utils import networkx_to_ic_model, networkx_to_lt_model

    network, graph, thresholds = valuation.network, nx.DiGraph(), valuation.model == "threshold"
    graph.add_nodes_from(range(len(network.nodes)))
    key = "influence" if thresholds else "activation_prob"
    arcs = zip(network.tails.tolist(), network.heads.tolist(), map(float, network.values), strict=True)
    for tail, head, new in arcs:
        # A self-loop reaches nobody new, and CyNetDiff refuses it.
        if tail != head:
            old = graph.get_edge_data(tail, head, {key: 0})[key]
            graph.add_edge(tail, head, **{key: old + new if thresholds else 1 - (1 - old) * (1 - new)})
    for node in graph if thresholds else ():
        # The file's weights are rounded to six decimals, and CyNetDiff sums them in single precision.
        total = max(1.0, 1.00001 * graph.in_degree(node, key))
        for _, _, arc in graph.in_edges(node, data=True):
            arc[key] /= total
    return (networkx_to_lt_model if thresholds else networkx_to_ic_model)(graph, rng=0)


def some_teams(path: Path, limit: float, teams: int) -> Task:
    """The whole team and others that lack one member, each simulated as often as the game has samples."""
    import numpy as np

    import pspe

    game = pspe.load(path)
    model, number = _cynetdiff(valuation := game.firms[0].valuation)
    everyone = [number[valuation.network.nodes.index(worker.name)] for worker in game.workers]

    def spread() -> int:
        model.reset_model()
        model.advance_until_completion()
        return model.get_num_activated_nodes()

    def task() -> Finding:
        for absent in [*everyone[: teams - 1], None]:
            model.set_seeds([node for node in everyone if node != absent])
            reached = np.array([spread() for _ in range(valuation.samples)])
        margin = ERRORS * reached.std() * np.sqrt(2 / len(reached))
        return Finding(reached.mean() - margin, reached.mean() + margin, True)

    return task
