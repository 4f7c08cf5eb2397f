"""The best partition of a coverage, against all partitions."""

import networkx as nx
import pytest

from pspe.run import Run
from pspe.valuations import Synergy
from pspe.valuations.coverage import optimal_partition
from pspe.valuations.coverage.build import coverage_of
from pspe.valuations.coverage.optimal_partition import best_partition


def firms_of(c):
    other = c.another()
    like, mixed = [c.coverage] * c.rng.randint(1, 4), [c.coverage, other, c.coverage]
    return c.rng.choice([like, like, mixed, [other, c.coverage]])


def welfare(coverages, teams):
    assert sorted(j for team in teams for j, _ in team) == list(range(coverages[0].workers))
    return sum(each.value(j for j, _ in team) for each, team in zip(coverages, teams, strict=True))


@pytest.fixture
def branching_alone(monkeypatch):
    """No elimination and no good first partition, and the smallest tables."""
    monkeypatch.setattr(optimal_partition, "ELIMINATION_CELLS", 1)
    monkeypatch.setattr(optimal_partition, "improve", lambda firms, owners, *_: 0 * owners)
    monkeypatch.setattr(optimal_partition, "QUICK", (1, 1e9))


@pytest.mark.parametrize("route", ["elimination", "branching"])
def test_partition_is_optimal_and_proved(case, request, route):
    if route == "branching":
        request.getfixturevalue("branching_alone")
    for seed in range(60):
        c = case(seed, size=1 + seed % 7)
        coverages = firms_of(c)
        teams, bound = best_partition(coverages, Run())
        assert bound == pytest.approx(welfare(coverages, teams), rel=1e-12, abs=0)
        assert bound == pytest.approx(c.best_welfare(coverages), rel=1e-12, abs=0)


def test_bound_stays_true_wherever_time_runs_out(case, branching_alone, ticking):
    unproved = 0
    for seed in range(6):
        c = case(seed, size=7, density=6)
        coverages = firms_of(c)
        best = c.best_welfare(coverages)
        for limit in range(0, 90, 9):
            teams, bound = best_partition(coverages, Run(time_limit=limit))
            assert welfare(coverages, teams) - 4 * c.close <= best <= bound + 4 * c.close
            unproved += bound > 1.001 * best
    assert unproved > 10


def test_thorough_search_follows_the_quick_one_unless_the_caller_has_enough(
    case, branching_alone, monkeypatch
):
    monkeypatch.setattr(optimal_partition, "QUICK", (1, 1))
    c, heard = case(2, size=9, largest=2, density=12), []
    coverages = [c.coverage] * 3
    teams, bound = best_partition(coverages, Run(), lambda *answer: heard.append(answer) or True)
    assert heard == [(teams, bound)]
    assert (
        bound
        > best_partition(coverages, Run(), lambda *_: False)[1]
        == pytest.approx(c.best_welfare(coverages))
    )


def test_three_like_firms_share_no_edge_of_a_large_graph_grown_two_edges_at_a_time():
    graph = Synergy(nx.barabasi_albert_graph(600, 2, seed=1))
    coverages = [coverage_of(graph, graph.nodes, Run())] * 3
    teams, bound = best_partition(coverages, Run())
    assert welfare(coverages, teams) == bound == 2 * len(graph.edges)
