"""The maximum cut of a graph with weights of either sign, by branch and bound on the semidefinite relaxation.

The graph is first reduced to its core (`kernelization`). Each subproblem is bounded by `semidefinite`, whose
bounds are certified, and is rounded to a cut by random hyperplanes. If its bound still beats the best cut, it
is split in two: a pair of nodes goes on the same side, or on opposite sides. Either choice merges the pair,
so the subproblems shrink until all their cuts can be tried. Dense graphs of up to 80 or 100 nodes are within
reach.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Flags, common_unit
from pspe.valuations.coverage.kernelization import Core
from pspe.valuations.coverage.semidefinite import Relaxation
from pspe.valuations.oracle import Floats

ENUMERATED = 12
"""Nodes whose every cut is tried."""

CORE_NODES = 250
"""Nodes in a semidefinite relaxation, whose every round takes cubic time."""

ROUNDS = 20
"""Iterations between two looks at the bound."""

PATIENCE = 4
"""A node is split when its bound, falling as it just did, would need more looks than this to prune it."""


class _Node(NamedTuple):
    """A subproblem, in which the sides of all nodes are ``expand @ s``."""

    bound: float
    relaxation: Relaxation
    expand: Floats


def maximum_cut(
    weights: Floats, sides: Flags, tolerance: float, run: Run, few: int = ENUMERATED
) -> tuple[Flags, float]:
    """The sides of a cut no worse than the one given, and how much heavier another might be.

    That is 0, meaning at most `tolerance`, unless time ran out; and infinite, with no search made, when
    the graph's core is too large. `weights` is symmetric with a zero diagonal. A subproblem of at most `few`
    nodes has all its cuts tried.
    """
    core = Core(weights)
    if len(core.nodes) > CORE_NODES:
        return sides, math.inf
    found, gap = sides[core.nodes], 0.0
    if len(core.nodes):
        # The core's own weights may be finer, but its cuts differ by whole units all the same.
        found, gap = _search(core.weights, found, common_unit(weights, tolerance / 2), tolerance, run, few)
    return core.completed(found), gap


def _search(
    weights: Floats, sides: Flags, unit: float, tolerance: float, run: Run, few: int
) -> tuple[Flags, float]:
    """Branch and bound, where any two cuts differ by a multiple of `unit`, unless that is 0."""
    # A cut weighs a constant plus sᵀCs, for this matrix and sides s of ±1.
    matrix = -weights / 4
    step = max(unit - tolerance, tolerance / 2)
    best = np.where(sides, 1.0, -1.0)
    value = float(best @ matrix @ best)
    # Tying two nodes adds up rows, so a subproblem's matrix is itself rounded.
    drift = len(matrix) * float(np.finfo(np.float64).eps * np.abs(matrix).sum())
    random = np.random.default_rng(0)
    nodes = [_Node(float(np.abs(matrix).sum()), Relaxation.start(matrix), np.eye(len(matrix)))]
    while nodes and run.remaining:
        node = nodes.pop()
        if node.bound < value + step:
            continue
        relaxation, bound = node.relaxation, node.bound
        if len(relaxation.matrix) <= few:
            trials, bound = _all_sides(len(relaxation.matrix)), -math.inf
        else:
            bound = _tighten(relaxation, bound, value + step - drift, run) + drift
            if bound < value + step:
                continue
            trials = _rounded(relaxation, random)
        values = ((trials @ relaxation.matrix) * trials).sum(axis=1)
        if values.max() > value:
            best, value = node.expand @ trials[values.argmax()], float(values.max())
        if bound >= value + step:
            nodes += _split(node, bound)
    bounds = [node.bound for node in nodes if node.bound >= value + step]
    return best > 0, max(bounds, default=value) - value


def _all_sides(size: int) -> Floats:
    """Every cut once, the last node on a fixed side."""
    return 1.0 - 2 * (np.arange(2 ** (size - 1))[:, None] >> np.arange(size) & 1)


def _tighten(relaxation: Relaxation, bound: float, goal: float, run: Run) -> float:
    """Lower the bound until it is below `goal`, or until splitting the node looks quicker."""
    previous = math.inf
    while run.remaining:
        latest = relaxation.advance(ROUNDS)
        bound = min(bound, latest)
        if bound < goal:
            break
        relaxation.separate()
        if (previous - latest) * PATIENCE < latest - goal:
            break
        previous = latest
    return bound


def _rounded(relaxation: Relaxation, random: np.random.Generator) -> Floats:
    """Cuts by random hyperplanes, as Goemans and Williamson round, each then improved by single moves."""
    factor = relaxation.factor
    matrix = relaxation.matrix - np.diag(relaxation.matrix.diagonal())
    trials = np.where(random.standard_normal((32, factor.shape[1])) @ factor.T > 0, 1.0, -1.0)
    for _ in range(len(matrix)):
        losses = (trials @ matrix) * trials
        rows = np.flatnonzero(losses.min(axis=1) < 0)
        if not len(rows):
            break
        trials[rows, losses[rows].argmin(axis=1)] *= -1
    return trials


def _split(node: _Node, bound: float) -> list[_Node]:
    """Put two nodes on the same side, and on opposite sides: heavy nodes that the relaxation is unsure of."""
    relaxation = node.relaxation
    solution = relaxation.solution
    heft = np.abs(relaxation.matrix).sum(axis=1) - np.abs(relaxation.matrix.diagonal())
    scores = (1 - np.minimum(np.abs(solution), 1)) * np.outer(heft, heft)
    scores[np.tril_indices(len(scores))] = -1
    kept, gone = divmod(int(scores.argmax()), len(scores))
    children = []
    for sign in (-1, 1) if solution[kept, gone] > 0 else (1, -1):
        expand = node.expand.copy()
        expand[:, kept] += sign * expand[:, gone]
        children.append(_Node(bound, relaxation.tied(kept, gone, sign), np.delete(expand, gone, axis=1)))
    return children
