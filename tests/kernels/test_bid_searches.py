"""The searches over bids, compiled and as plain Python, against trying every choice."""

import functools
import math
import random

import numpy as np
import pytest

import pspe
from pspe.kernels import kernel, lanes
from pspe.kernels.compiling import Kernel
from pspe.kernels.lanes import above, clamp, get, if_above, put, spread
from pspe.packing import Problem, Row, root, stacks, tree
from pspe.packing.clique_search import CliqueSearch
from pspe.packing.tree import Tree
from pspe.run import Run


def optimum(problem):
    masks = [
        sum(1 << j for j, row in enumerate(problem.rows) if b in row.bids) for b in range(len(problem.values))
    ]
    single = sum(row.at_most << j for j, row in enumerate(problem.rows))
    needed = sum(row.at_least << j for j, row in enumerate(problem.rows))

    @functools.cache
    def best(b, used):
        if b == len(masks):
            return -math.inf if needed & ~used else 0.0
        taking = -math.inf if masks[b] & used & single else problem.values[b] + best(b + 1, used | masks[b])
        return max(taking, best(b + 1, used))

    return best(0, 0)


def random_problem(seed, kind="packing", bids=40, items=9, largest=4):
    """Values of any magnitude: real, whole, all tied, tied within a group, a hair apart, or dwarfed by one."""
    rng = random.Random(seed)
    teams = [rng.sample(range(items), rng.randint(2, largest)) for _ in range(bids)]
    groups = [b % 3 if b < 12 else b for b in range(bids)]
    worth = [
        lambda b: len(teams[b]) * rng.uniform(0.7, 1.3),
        lambda b: len(teams[b]) + rng.randint(0, 2),
        lambda b: 1,
        lambda b: 2 + math.sin(groups[b]),
        lambda b: len(teams[b]) + 1e-9 * rng.random(),
        lambda b: rng.random() + 1e8 * (b == 0),
    ][seed % 6]
    scale = rng.choice([1e-6, 1 / 3, 1e9]) * (1 if kind == "packing" else -1)
    wanting = [[b for b in range(bids) if item in teams[b]] for item in range(items)]
    rows = [Row(members, kind != "covering", kind != "packing") for members in wanting]
    rows += [Row(range(g, min(12, bids), 3)) for g in range(3)]
    return Problem([scale * worth(b) for b in range(bids)], rows, groups)


def ends_at(truth, search):
    while not search.finished:
        assert not search.stalled
        search.advance(Run())
        assert search.bound >= truth - 1e-13 * abs(truth)
    assert search.problem.allows(search.best)
    assert search.problem.values[search.best].sum() == pytest.approx(truth, rel=2e-11)


def new_tree(problem, truth):
    """With a step that a true relaxation's bound would give, and such a bound."""
    value = 0.0 if truth > 0 else 50 * truth
    return Tree(problem, value, truth + 0.2 * abs(truth), 1e-11 * abs(truth))


@pytest.mark.parametrize("kind", ["packing", "covering", "partitioning"])
@pytest.mark.parametrize("setting", ["usual", "no beams", "wild steps"])
def test_the_tree_keeps_true_bounds_and_ends_at_the_optimum(kind, setting, monkeypatch):
    if setting != "usual":
        monkeypatch.setattr(tree, "beam", lambda *_: 10**15)
        monkeypatch.setattr(tree, "LEAST_BUDGET", 1)
        monkeypatch.setattr(tree, "WORK_A_PAIR", 100)
    if setting == "wild steps":
        monkeypatch.setattr(root, "OVERSHOOT", 5.0)
    work = 0
    for seed in range(18):
        if (truth := optimum(problem := random_problem(seed, kind))) > -math.inf:
            ends_at(truth, search := new_tree(problem, truth))
            work += search.work
    assert work > 0


@pytest.mark.parametrize("kind", ["packing", "covering", "partitioning"])
def test_the_tree_in_plain_python_finds_the_same(kind, monkeypatch):
    monkeypatch.setattr(root, "FIRST_ROUNDS", 3)
    monkeypatch.setattr(root, "LATER_ROUNDS", 2)
    truth = optimum(problem := random_problem(0, kind, bids=20, items=6, largest=3))
    ends_at(truth, compiled := new_tree(problem, truth))
    for module in (root, tree):
        for name, each in list(vars(module).items()):
            if isinstance(each, Kernel):
                monkeypatch.setattr(module, name, each.plain)
    with pspe.threads(1):
        ends_at(truth, plain := new_tree(problem, truth))
    assert plain.best == compiled.best and plain.work > 0


def test_cliques_end_at_the_optimum_in_both_forms():
    for seed in range(18):
        truth = optimum(problem := random_problem(seed))
        both = [CliqueSearch(problem, 0.0, math.inf, 1e-11 * truth, 10**9, compiled=c) for c in (True, False)]
        for search in both:
            ends_at(truth, search)


def test_cliques_and_the_tree_agree_where_sets_take_several_words(monkeypatch):
    monkeypatch.setattr(tree, "WORK_AN_ENTRY", math.inf)
    for seed in (0, 1, 3, 6):
        problem = random_problem(seed, bids=330, items=20, largest=7)
        search = CliqueSearch(problem, 0.0, math.inf, 1e-11 * problem.values.max(), 10**11, compiled=True)
        while not (search.finished or search.stalled):
            search.advance(Run())
        assert search._widest > 64
        ends_at(search.value, new_tree(problem, search.value))


def test_the_number_of_threads_changes_nothing(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(tree, "WORK_A_PAIR", 10**4)
    problem, courses = random_problem(0, bids=300, items=50, largest=12), []
    widest = 0
    for count in (1, 5):
        search = Tree(problem, 0.0, 60 * problem.values.mean() / 7, 1e-9 * problem.values.mean())
        courses.append([])
        with pspe.threads(count):
            while not (search.finished or search.stalled) and len(courses[-1]) < 40:
                search.advance(Run())
                courses[-1].append((search.work, search.bound, search.best))
                widest = max(
                    widest, len(current.stacks.busy) if (current := search._current) and current.stacks else 0
                )
    assert courses[0] == courses[1] and widest > 2


def test_a_search_stalls_with_a_true_bound_when_its_memory_is_used_up(monkeypatch):
    monkeypatch.setattr(stacks, "STACK_BYTES", 0)
    monkeypatch.setattr(stacks, "FIRST_ROOM", 2)
    truth = optimum(problem := random_problem(4))
    search = new_tree(problem, truth)
    while not (search.stalled or search.finished):
        search.advance(Run())
    assert search.stalled and not search.finished and search.bound >= truth


def test_bids_that_break_a_row_are_refused():
    search = Tree(Problem([1, 2], [Row([0, 1])], [0, 1]), 0.0, 2.0, 0.1)
    with pytest.raises(AssertionError, match="break a row"):
        search.offer([0, 1])


@kernel
def arithmetic(rows):
    a, b = get(rows, 0), get(rows, 1)
    put(rows, 2, if_above(a, b, a * b - spread(3), clamp(a + b, 0, 1)))
    return above(a, b)


@pytest.mark.parametrize("form", [arithmetic, arithmetic.plain], ids=["compiled", "plain"])
def test_lanes_compute_like_arrays(form):
    rows = lanes.table(3)
    a, b = rows[:2] = np.random.default_rng(0).normal(size=(2, lanes.LANES)).astype(np.float32)
    assert form(rows) == sum(1 << k for k in range(lanes.LANES) if a[k] > b[k])
    assert rows[2].tolist() == np.where(a > b, a * b - 3, np.clip(a + b, 0, 1)).tolist()
