"""Valuing teams of influencers: all of them with pspe, and five with CyNetDiff. Both report the whole team's."""

from __future__ import annotations

from pathlib import Path

from benchmarks.findings import Finding, Task

TEAMS = 5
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


def five_teams(path: Path, limit: float) -> Task:
    """The whole team and four that lack one member, with as many cascades each as the game has samples."""
    import networkx as nx
    import numpy as np
    from cynetdiff.utils import networkx_to_ic_model

    import pspe

    game = pspe.load(path)
    valuation, graph = game.firms[0].valuation, nx.DiGraph()
    network = valuation.network
    graph.add_nodes_from(range(len(network.nodes)))
    for tail, head, chance in zip(
        network.tails.tolist(), network.heads.tolist(), network.values, strict=True
    ):
        earlier = graph.get_edge_data(tail, head, {"activation_prob": 0})["activation_prob"]
        graph.add_edge(tail, head, activation_prob=1 - (1 - earlier) * (1 - float(chance)))
    # A self-loop reaches nobody new, and CyNetDiff refuses it.
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    model, number = networkx_to_ic_model(graph, rng=0)
    everyone = [number[network.nodes.index(worker.name)] for worker in game.workers]

    def cascade() -> int:
        model.reset_model()
        model.advance_until_completion()
        return model.get_num_activated_nodes()

    def task() -> Finding:
        for absent in [*everyone[: TEAMS - 1], None]:
            model.set_seeds([node for node in everyone if node != absent])
            reached = np.array([cascade() for _ in range(valuation.samples)])
        margin = ERRORS * reached.std() * np.sqrt(2 / len(reached))
        return Finding(reached.mean() - margin, reached.mean() + margin, True)

    return task
