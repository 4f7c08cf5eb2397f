"""Whole solves of synergy and influence games, against brute force."""

import itertools
import json
import random
from collections import Counter

import networkx as nx
import pytest
from brute import Brute

import pspe
from pspe import limits
from pspe.equilibrium.solving import begin
from pspe.game import Firm, Game, Worker
from pspe.run import Run
from pspe.valuations import Influence, Synergy
from pspe.valuations.coverage import decomposition, optimal_partition, oracle, shortcuts

METHODS = ["auto", "generate", "enumerate"]


def synergy(rng, names, scale):
    pairs = [pair for pair in itertools.combinations(names, 2) if rng.random() < 0.8]
    loops = [(name, name) for name in names if rng.random() < 0.2]
    whole = rng.random() < 0.6
    return Synergy(
        [(*pair, scale * (rng.randint(1, 2) if whole else rng.random())) for pair in pairs + loops]
    )


def influence(rng, names, most):
    """Audiences that follow up to `most` workers, two of them by chance, and one that passes the word on."""
    arcs = [(name, f"fan{i}", 1) for i in range(9) for name in rng.sample(names, rng.randint(2, most))]
    arcs[:2] = [(a, b, rng.choice([0.3, 0.5])) for a, b, _ in arcs[:2]]
    return Influence([*arcs, ("fan0", "friend", 1)], count_workers=rng.random() < 0.5)


def graph_game(seed):
    """Like firms, or each on a graph of its own, where games without an equilibrium are common."""
    rng = random.Random(seed)
    names, scale = [f"w{j}" for j in range(rng.randint(4, 6))], rng.choice([1e-6, 1, 1, 1e9])
    kind, counts = (
        rng.choice(["synergy", "influence", "both"]),
        rng.choice([[2], [3], [1, 1], [1, 1], [2, 1]]),
    )

    def valuation(i):
        if kind == "synergy" or (kind == "both" and i):
            return synergy(rng, names, scale if kind == "synergy" else 1)
        return influence(rng, names, 4)

    return Game(list(map(Worker, names)), [Firm(f"f{i}", valuation(i), n) for i, n in enumerate(counts)])


@pytest.fixture(scope="module")
def truths():
    """Random games, with those that have no equilibrium first, then the examples that have none."""
    drawn = sorted((Brute(graph_game(seed)) for seed in range(60)), key=lambda truth: truth.has_equilibrium)
    known = ["two-networks", "synergy-three-firms-repaired", "three-sparse"]
    return [*(Brute(pspe.example(name)) for name in known), *drawn[:21]]


@pytest.fixture
def as_if_large(monkeypatch):
    """Small games take the routes of large ones: no tables of values and no exact elimination."""
    monkeypatch.setattr(limits, "TABLE_TEAMS", 1)
    monkeypatch.setattr(oracle, "LARGEST_TABLE", 1)
    for name in ("SMALL_TABLE", "LARGE_TABLE", "LAST_TABLE", "ELIMINATION_CELLS"):
        monkeypatch.setattr(decomposition, name, 1)
    monkeypatch.setattr(optimal_partition, "ELIMINATION_CELLS", 1)


def hold(truth, solver="highs", method="auto"):
    lowest = pspe.solve(truth.game, solver, method=method)
    truth.verify(lowest)
    assert lowest.sampling is None
    if truth.has_equilibrium:
        highest = pspe.solve(truth.game, solver, "min-revenue", method)
        truth.verify(highest)
        assert [lowest.payroll, highest.payroll] == pytest.approx(
            truth.payroll_range(), abs=1e-8 * truth.unit
        )
    return lowest.status


@pytest.mark.parametrize("method", METHODS)
def test_games_on_graphs(truths, method):
    verdicts = Counter(hold(truth, method=method) for truth in truths)
    assert min(verdicts["equilibrium"], verdicts["no-equilibrium"]) >= 6


@pytest.mark.parametrize("method", METHODS)
def test_every_solver_agrees(truths, solver, method):
    assert [hold(truths[i], solver, method) for i in (2, 3, -1)] == [*["no-equilibrium"] * 2, "equilibrium"]


@pytest.mark.parametrize("method", ["auto", "generate"])
def test_routes_of_large_games(truths, as_if_large, method):
    for truth in truths[::2]:
        hold(truth, method=method)


def test_salaries_are_tried_when_the_structure_leaves_a_gap(truths, as_if_large, monkeypatch):
    monkeypatch.setattr(optimal_partition._Part, "search", lambda *_: None)
    steps = set()
    for truth in truths[1::2]:
        truth.verify(pspe.solve(truth.game, progress=lambda event: steps.add(event.step)))
    assert {"bounding the welfare", "solving the relaxation"} <= steps


def test_tables_with_many_masks_skip_the_structure(truths, monkeypatch):
    monkeypatch.setattr(shortcuts, "TABLED_MEMBERSHIPS", 0)
    for truth in truths[::3]:
        result = pspe.solve(truth.game)
        truth.verify(result)
        assert shortcuts.STRUCTURE not in result.proof


def test_bounds_stay_true_wherever_time_runs_out(truths, as_if_large, ticking):
    verdicts = set()
    for truth, limit in itertools.product(truths[::6], [3, 10, 30, 60, 120, 400, 4000]):
        result = pspe.solve(truth.game, time_limit=limit)
        close = 1e-9 * truth.unit
        assert result.welfare - close <= truth.welfare <= result.welfare_bound + close
        assert result.status in ("undecided", "equilibrium" if truth.has_equilibrium else "no-equilibrium")
        verdicts.add(result.status)
    assert len(verdicts) == 3


@pytest.mark.parametrize("kind", ["synergy", "influence"])
def test_two_like_firms_pay_the_mean_of_first_and_last_value_without_an_lp(kind):
    for seed in range(10):
        rng = random.Random(seed)
        names = [f"w{j}" for j in range(rng.randint(3, 6))]
        valuation = synergy(rng, names, 1) if kind == "synergy" else influence(rng, names, 2)
        truth = Brute(Game(list(map(Worker, names)), [Firm("f", valuation, 2)]))
        result = pspe.solve(truth.game, objective="any")
        truth.verify(result)
        assert (result.status, result.statistics.lp_solves) == ("equilibrium", 0)
        values = dict(zip(truth.teams, truth.values[0], strict=True))
        for name in names:
            alone, others = (values[tuple(int((j == name) is flag) for j in names)] for flag in (True, False))
            assert result.salaries[name] == pytest.approx((alone + max(values.values()) - others) / 2)


def test_workers_who_share_nothing_at_their_firms_are_paid_their_whole_value_without_an_lp():
    graph = nx.cycle_graph(101)
    result = pspe.solve(Game(list(map(str, graph)), [Firm("f", Synergy(graph), 3)]), objective="any")
    assert (result.welfare, set(result.salaries.values()), result.statistics.lp_solves) == (202, {2}, 0)


def side_by_side(games):
    """One game of two firms from several, on copies of their graphs that share no node."""
    workers = [f"{g}{worker.name}" for g, game in enumerate(games) for worker in game.workers]
    random.Random(0).shuffle(workers)

    def arcs(i):
        for g, game in enumerate(games):
            net = game.firms[i].valuation.network
            for a, b, p in zip(net.tails, net.heads, net.values, strict=True):
                yield f"{g}{net.nodes[a]}", f"{g}{net.nodes[b]}", p

    return Game(workers, [Firm(f"f{i}", Influence(list(arcs(i)))) for i in range(2)])


@pytest.fixture(scope="module")
def parts():
    """Small games of two firms, each on its own network, by whether they have an equilibrium."""
    found, names = {True: [], False: []}, list("abcde")
    for rng in map(random.Random, range(20)):
        firms = [Firm(f"f{i}", Influence(influence(rng, names, 3).network)) for i in range(2)]
        truth = Brute(Game(names, firms))
        found[truth.has_equilibrium].append(truth)
    return found


@pytest.mark.parametrize("spoilt", [0, 1])
def test_more_than_64_workers_give_the_sum_of_their_independent_parts(parts, spoilt):
    chosen = [*parts[True][:12], parts[not spoilt][-1]]
    game = side_by_side([truth.game for truth in chosen])
    result = pspe.solve(game)
    assert (len(game.workers), result.complete, result.sampling) == (65, True, None)
    assert result.status == ("no-equilibrium" if spoilt else "equilibrium")
    assert result.welfare == pytest.approx(sum(truth.welfare for truth in chosen), rel=1e-9)
    assert result.relaxation == pytest.approx(sum(truth.relaxation for truth in chosen), rel=1e-9)
    if not spoilt:
        assert result.payroll == pytest.approx(sum(truth.payroll_range()[0] for truth in chosen), rel=1e-8)


@pytest.mark.parametrize("size", [16, 22], ids=["table", "search"])
def test_bounds_round_down_to_the_step_of_the_weights(size):
    graph = [(a, b, 0.1) for a, b in itertools.combinations(map(str, range(size)), 2)]
    evidence = begin(Game(list(map(str, range(size))), [Firm("f", Synergy(graph), 3)]), Run())
    evidence.offer_bound(1.27, "a guess")
    assert evidence.upper == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("karate-club", nx.karate_club_graph),
        ("florentine-families", nx.florentine_families_graph),
        ("les-miserables", nx.les_miserables_graph),
    ],
)
def test_examples_hold_the_graphs_that_networkx_ships(name, graph):
    valuation = pspe.example(name).firms[0].valuation
    if isinstance(valuation, Synergy):
        assert valuation.edges == Synergy(graph()).edges
    else:
        assert valuation == Influence(list(graph().edges), directed=False, probability="weighted-cascade")


def test_two_like_firms_find_the_published_maximum_cut(public_data, tmp_path):
    valuation = {"type": "synergy", "file": str(public_data / "maxcut" / "g05_60.0")}
    (tmp_path / "game.json").write_text(
        json.dumps({"firms": [{"name": "f", "count": 2, "valuation": valuation}]})
    )
    result = pspe.solve(pspe.load(tmp_path / "game.json"), objective="any")
    assert (result.status, result.welfare, result.welfare_bound) == ("equilibrium", 885 + 536, 885 + 536)
