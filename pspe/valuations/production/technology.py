"""A production function in floating point, with its derivatives, for many teams at once.

Each node of the tree works with its level, the logarithm of its amount over a reference amount. Powers then neither
overflow nor lose digits at any elasticity. Where hiring nobody yields a good part of the most, that is the reference,
so a small gain on a large fixed input keeps its digits too.

A node's `degree` is a d for which amount^(1/d) is concave. The value is concave if the root's, times
`returns`, is at most 1.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pspe.validation import exact
from pspe.valuations.oracle import Floats, Ints
from pspe.valuations.production.description import Input, Nest, Production, counted

NOTHING = -1e150
"""The level of an amount of 0. Unlike −∞ it can be multiplied by 0, and by any ρ."""

ZERO = -1e40
"""Levels below this come from `NOTHING`, even through the smallest exponent that a game may have."""

NEGLIGIBLE = 30
"""What hiring nobody yields is no reference when it is this many powers of e below the most."""


@dataclass
class Node:
    """A `worker`, a `fixed` amount or a nest of the nodes at `children`, which come before it."""

    form: str
    #: The logarithm of the reference amount, and the levels with nobody and with everybody.
    reference: Any
    ends: Any
    degree: Fraction | float
    children: Any = None
    rho: Any = 0.0
    #: The exponents of cobb-douglas, or the weights of ces at the reference.
    weights: Any = None
    #: The logarithms of those weights, or what leontief adds to each level.
    shifts: Any = None
    #: For ces, the weighted sum of exp(ρ · level) − 1 at the reference.
    origin: Any = 0.0
    #: A row a child, with a 1 at its place among all nodes. One worker may be several children.
    spread: Any = None

    def level(self, levels: Any) -> Any:
        """The node's level for each team, given a row with its children's levels for each team."""
        if self.form == "cobb-douglas":
            return np.maximum(levels @ self.weights, NOTHING)
        if self.form == "leontief":
            return (levels + self.shifts).min(axis=1)
        powers = self.rho * levels
        change = np.expm1(powers) @ self.weights - self.origin
        if (close := abs(change) < 0.5).all():
            return np.log1p(change) / self.rho
        powers += self.shifts
        top = powers.max(axis=1)
        far = top + np.log(np.exp(powers - top[:, None]).sum(axis=1))
        return np.where(close, np.log1p(change), far) / self.rho

    def elasticities(self, levels: Floats) -> Floats:
        """The slope of its level in each child's. At a kink, one of the slopes."""
        if self.form == "cobb-douglas":
            return self.weights[None]
        if self.form == "leontief":
            return np.eye(len(self.shifts))[(levels + self.shifts).argmin(axis=1)]
        powers = self.rho * levels + self.shifts
        parts = np.exp(powers - powers.max(axis=1, keepdims=True))
        return parts / parts.sum(axis=1, keepdims=True)


class Expansion(NamedTuple):
    """At each point: the objective, the rows (to be ≥ 0) and their gradients, and the Lagrangian's derivatives."""

    objective: Floats
    rows: Floats
    jacobian: Floats
    gradient: Floats
    hessian: Floats


class Technology:
    """The value of head counts, of which ``columns[name]`` add up to a worker's, up to `most` each.

    For optimisation it is made smooth: each leontief nest is one more variable, amount^(1/degree), with a row for
    each of its inputs that keeps it below that input.
    """

    def __init__(self, valuation: Production, columns: Mapping[str, Sequence[int]], most: Ints) -> None:
        self.members = np.zeros((len(columns), len(most)))
        for k, own in enumerate(columns.values()):
            self.members[k, own] = 1
        self._leaves = {name: k for k, name in enumerate(columns)}
        with np.errstate(all="ignore"):
            tops = np.maximum(np.log(self.members @ most), NOTHING)
            self.nodes = [Node("worker", 0.0, np.array([NOTHING, top]), 1) for top in tops]
            self.root = self._add(valuation)
            root, self.returns = self.nodes[self.root], float(exact(valuation.returns))
            self.factor = float(exact(valuation.scale)) * np.exp(self.returns * root.reference)
        self.concave = root.degree * exact(valuation.returns) <= 1
        self.constant = not root.degree
        self.nests = [(k, node) for k, node in enumerate(self.nodes) if node.children is not None]
        for _, node in self.nests:
            node.spread = (node.children[:, None] == np.arange(len(self.nodes))).astype(float)
        self.kinks = [k for k, node in self.nests if node.form == "leontief" and node.degree]
        self.row_count = sum(len(self.nodes[k].children) for k in self.kinks)

    def _log(self, number: Fraction) -> Any:
        return np.log1p(float(number - 1)) if 0.5 < number < 2 else np.log(float(number))

    def _add(self, part: Nest) -> int:
        if isinstance(part, Input) and part.worker is not None:
            return self._leaves[part.worker]
        if isinstance(part, Input) and part.fixed is not None:
            reference, level = self._log(exact(part.fixed or 1)), 0 if part.fixed else NOTHING
            self.nodes.append(Node("fixed", reference, np.full(2, level, float), 0))
        else:
            self.nodes.append(self._nest(part, [self._add(each) for each in counted(part)]))
        return len(self.nodes) - 1

    def _nest(self, nest: Nest, children: list[int]) -> Node:
        shares, below = [exact(each.share) for each in counted(nest)], [self.nodes[k] for k in children]
        references, ends = np.array([c.reference for c in below]), np.array([c.ends for c in below]).T
        node = Node(nest.form or "", 0, None, max(c.degree for c in below), np.array(children))
        if nest.form == "cobb-douglas":
            node.weights = np.array([*map(float, shares)])
            node.reference = references @ node.weights
            node.degree = sum(share * c.degree for share, c in zip(shares, below, strict=True))
        elif nest.form == "leontief":
            node.shifts = references - np.array([*map(self._log, shares)])
            node.reference = node.shifts.min()
            node.shifts -= node.reference
        else:
            self._weigh(node, 1 - 1 / exact(nest.elasticity or 1), shares, references, ends)
        node.ends = node.level(ends)
        if node.ends[1] < ZERO:
            node.degree = 0
        return node

    def _weigh(self, node: Node, rho: Fraction, shares: list[Fraction], references: Any, ends: Any) -> None:
        """Give a ces node its reference and its weights there."""
        total = sum(shares, Fraction(0))
        if node.degree * rho > 1 and len(shares) > 1:
            node.degree = math.inf
        node.rho, node.weights = float(rho), np.array([float(share / total) for share in shares])
        node.shifts = np.log(node.weights)
        nobody, everybody = node.level(ends + references)
        anchored = nobody > max(everybody - NEGLIGIBLE, ZERO)
        mean = nobody if anchored else node.level(references[None])[0]
        node.reference = mean + self._log(total) / node.rho
        node.shifts = node.shifts + node.rho * (references - mean)
        node.weights = np.exp(node.shifts)
        if anchored:
            node.origin = np.expm1(node.rho * ends[0]) @ node.weights

    def _start(self, heads: Any) -> tuple[Any, Any]:
        """The workers' amounts, and a table of levels that has those of the workers and fixed inputs."""
        amounts = heads @ self.members.T
        levels = np.empty((len(heads), len(self.nodes)))
        levels[:] = [node.ends[0] for node in self.nodes]
        levels[:, : len(self.members)] = np.maximum(np.log(amounts), NOTHING)
        return amounts, levels

    def _worth(self, level: Any) -> Any:
        if not (nobody := self.nodes[self.root].ends[0]):
            return self.factor * np.expm1(self.returns * level)
        return self.factor * (np.exp(self.returns * level) - np.exp(self.returns * nobody))

    def _levels(self, heads: Any) -> Any:
        _, levels = self._start(heads)
        for k, node in self.nests:
            levels[:, k] = node.level(levels[:, node.children])
        return levels

    @np.errstate(all="ignore")
    def values(self, heads: Any) -> Any:
        """The value of each row of head counts."""
        return np.where(heads.any(axis=1), np.maximum(self._worth(self._levels(heads)[:, self.root]), 0), 0)

    @np.errstate(all="ignore")
    def lifted(self, heads: Any) -> Floats:
        """The head counts, followed by the variables of the leontief nests at them."""
        if not self.kinks:
            return heads.astype(float)
        degrees = [float(self.nodes[k].degree) for k in self.kinks]
        return np.hstack([heads, np.exp(self._levels(heads)[:, self.kinks] / degrees)])

    @np.errstate(all="ignore")
    def expand(self, points: Floats, multipliers: Floats | None = None) -> Expansion:
        """The smooth form at these points. Without `multipliers` they are head counts alone, and there are no rows.

        An amount of 0 is taken as constant.
        """
        (size, width), (leaves, types) = points.shape, self.members.shape
        kinks = [] if multipliers is None else self.kinks
        amounts, levels = self._start(points[:, :types])
        slopes = np.zeros((size, len(self.nodes), width))
        slopes[:, :leaves, :types] = np.where(amounts > 0, 1 / amounts, 0)[:, :, None] * self.members
        # The Lagrangian's slope in each level, and the weight of that level's squared gradient in its Hessian.
        pull, bend = np.zeros((2, size, len(self.nodes)))
        rows, jacobian, shares, first = [np.empty((size, 0))], [np.empty((size, 0, width))], {}, 0
        for k, node in self.nests:
            below = levels[:, node.children]
            if multipliers is not None and k in kinks:
                own, degree = types + kinks.index(k), float(node.degree)
                amount, inputs = points[:, own], np.exp((below + node.shifts) / degree)
                levels[:, k] = np.maximum(degree * np.log(amount), NOTHING)
                slopes[:, k, own] = np.where(amount > 0, degree / amount, 0)
                rows.append(inputs - amount[:, None])
                jacobian.append((inputs / degree)[:, :, None] * slopes[:, node.children])
                jacobian[-1][:, :, own] = -1
                shares[k] = multipliers[:, first : (first := first + len(node.children))] * inputs / degree
            else:
                levels[:, k], shares[k] = node.level(below), node.elasticities(below)
                slopes[:, k] = (shares[k][:, None] @ slopes[:, node.children])[:, 0]
        pull[:, self.root] = self.returns * self.factor * np.exp(self.returns * levels[:, self.root])
        bend[:, self.root] = self.returns * pull[:, self.root]
        for k, node in reversed(self.nests):
            if k in kinks:
                passed, rate = shares[k], 1 / float(node.degree)
            else:
                passed, rate = pull[:, k, None] * shares[k], node.rho
            bend[:, k] -= rate * pull[:, k]
            passed = passed @ node.spread
            pull += passed
            bend += rate * passed
        bend[:, :leaves] -= pull[:, :leaves]
        sides = np.concatenate(jacobian, axis=1)
        gradient = pull[:, self.root, None] * slopes[:, self.root]
        if kinks and multipliers is not None:
            gradient += (multipliers[:, None] @ sides)[:, 0]
        hessian = (slopes.transpose(0, 2, 1) * bend[:, None]) @ slopes
        return Expansion(self._worth(levels[:, self.root]), np.hstack(rows), sides, gradient, hessian)
