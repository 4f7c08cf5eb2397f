"""Upper bounds on sᵀCs over s in {-1, 1}ⁿ, from the semidefinite relaxation with triangle inequalities.

X = ssᵀ is positive semidefinite, has a unit diagonal, and for any three signed nodes satisfies
±X[a,b] ± X[a,c] ± X[b,c] ≥ -1. Write each such triangle as ⟨T, X⟩ ≥ -2 with a symmetric T. For any
multipliers z ≥ 0 and any vector y such that Diag y - C - Σ z·T is positive semidefinite,

    sᵀCs  ≤  Σy + 2 Σz.

The iteration only looks for good z and y. Every bound is that formula, checked by a Cholesky
factorisation and raised by all that rounding can have lost, so it holds however far the iteration
is from converging.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pspe.valuations.coverage.incidence import Flags, sums
from pspe.valuations.oracle import Floats, Ints

TRIANGLE_WEIGHT = 0.3
"""The pull of one triangle's copy of an entry, where that of the semidefinite copy is 1."""

OVERSTEP = 1.6
"""Over-relaxation: any factor below 2 converges, and one near this does so soonest."""

NEW_TRIANGLES, VIOLATION = 5, 0.01
"""The triangles added at a time for each node, and the least by which they must be broken."""

_EPSILON = float(np.finfo(np.float64).eps)
_PATTERNS = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])
_FIRST, _SECOND = [0, 0, 1], [1, 2, 2]


@dataclass(frozen=True)
class Triangles:
    """One inequality a column: three rising nodes out of `size`, their signs (the first +), its multiplier."""

    size: int
    nodes: Ints
    signs: Ints
    multipliers: Floats

    @classmethod
    def of(cls, size: int, nodes: Ints, signs: Ints, multipliers: Floats) -> Triangles:
        """These triangles in standard form, equal ones merged."""
        order = nodes.argsort(axis=0)
        nodes, signs = np.take_along_axis(nodes, order, 0), np.take_along_axis(signs, order, 0)
        signs = signs * signs[0]
        keys = np.ravel_multi_index((*nodes, signs[1] < 0, signs[2] < 0), (size, size, size, 2, 2))
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        return cls(size, nodes[:, first], signs[:, first], sums(inverse, multipliers, len(first)))

    def only(self, kept: Flags) -> Triangles:
        """These triangles alone."""
        return Triangles(self.size, self.nodes[:, kept], self.signs[:, kept], self.multipliers[kept])

    @cached_property
    def places(self) -> Ints:
        """Where the three entries of each triangle are in a flattened matrix."""
        return self.nodes[_FIRST] * self.size + self.nodes[_SECOND]

    @cached_property
    def coefficients(self) -> Floats:
        """The signs of those entries."""
        return (self.signs[_FIRST] * self.signs[_SECOND]).astype(np.float64)

    def scatter(self, amounts: Floats) -> Floats:
        """The symmetric matrix that sums an amount for each entry of each triangle."""
        upper = sums(self.places.ravel(), amounts.ravel(), self.size**2).reshape(self.size, self.size)
        return upper + upper.T


def certified_bound(matrix: Floats, triangles: Triangles, multipliers: Floats, diagonal: Floats) -> float:
    """The bound from these multipliers, and from `diagonal` raised evenly until it is a valid y."""
    size, paid = len(matrix), 2 * math.fsum(multipliers.tolist())
    lifted = matrix + triangles.scatter(triangles.coefficients * multipliers)
    magnitude = float(np.abs(matrix).sum() + np.abs(diagonal).sum()) + 3 * paid
    try:
        shortfall = np.linalg.eigvalsh(lifted - np.diag(diagonal))[-1]
        diagonal = diagonal + (shortfall + 4 * size * _EPSILON * magnitude)
        factor = np.linalg.cholesky(np.diag(diagonal) - lifted)
    except np.linalg.LinAlgError:
        return math.inf
    # A computed factor L is exact for a matrix within (n + 1)ε·|L||L|ᵀ of the one given, and an entry
    # of that one is a sum of fewer than 4n terms.
    lost = (size + 1) * float((np.abs(factor).sum(axis=0) ** 2).sum())
    lost += 4 * size * (magnitude + float(np.abs(diagonal).sum()))
    bound = math.fsum(diagonal.tolist()) + paid + _EPSILON * lost
    return bound if math.isfinite(bound) else math.inf


@dataclass
class Relaxation:
    """The state of the alternating direction method of multipliers on one matrix C.

    Each triangle has its own copy of its three entries, so no linear system is solved and a round
    costs one eigendecomposition. `slack` and the triangles' multipliers are in units of `pace`.
    `triples` lists all sets of three nodes by their last, so a smaller problem uses its beginning.
    """

    matrix: Floats
    solution: Floats
    slack: Floats
    triangles: Triangles
    pace: float
    triples: Ints
    #: A row for each node, whose inner products are the semidefinite matrix nearest to the solution.
    factor: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.factor = np.eye(len(self.matrix))

    @classmethod
    def start(cls, matrix: Floats) -> Relaxation:
        """A cold start."""
        size = len(matrix)
        none = Triangles(size, np.zeros((3, 0), np.int64), np.zeros((3, 0), np.int64), np.zeros(0))
        falling = np.tri(size, k=-1, dtype=np.bool_)
        triples = np.array(np.nonzero(falling[:, :, None] & falling)[::-1])
        pace = float(np.linalg.norm(matrix)) / size or 1.0
        return cls(matrix, np.eye(size), np.zeros_like(matrix), none, pace, triples)

    def tied(self, kept: int, gone: int, sign: int) -> Relaxation:
        """A warm start for the problem with ``s[gone] = sign * s[kept]``, where `kept` is the lower node."""
        rest = np.delete(np.arange(len(self.matrix)), gone)

        def folded(matrix: Floats) -> Floats:
            matrix = matrix.copy()
            matrix[kept] += sign * matrix[gone]
            matrix[:, kept] += sign * matrix[:, gone]
            return matrix[np.ix_(rest, rest)]

        old = self.triangles.only(np.isin(self.triangles.nodes, (kept, gone)).sum(axis=0) < 2)
        moved = old.nodes == gone
        nodes = np.where(moved, kept, old.nodes - (old.nodes > gone))
        triangles = Triangles.of(len(rest), nodes, np.where(moved, sign, 1) * old.signs, old.multipliers)
        solution = self.solution[np.ix_(rest, rest)]
        return Relaxation(
            folded(self.matrix), solution, folded(self.slack), triangles, self.pace, self.triples
        )

    def separate(self) -> None:
        """Drop the idle triangles and add the most violated ones."""
        size, x = len(self.matrix), self.solution
        a, b, c = triples = self.triples[:, : math.comb(size, 3)]
        ab, ac, bc = x[b, a], x[c, a], x[c, b]
        sides = np.stack((ab + ac + bc, ab - ac - bc, ac - ab - bc, bc - ab - ac)).ravel()
        found = np.flatnonzero(sides < -1 - VIOLATION)
        if len(found) > (most := NEW_TRIANGLES * size):
            found = found[np.argpartition(sides[found], most)[:most]]
        patterns, which = np.divmod(found, len(a))
        old = self.triangles.only(self.triangles.multipliers > 0)
        nodes = np.hstack((old.nodes, triples[:, which]))
        signs = np.hstack((old.signs, _PATTERNS[patterns].T))
        self.triangles = Triangles.of(size, nodes, signs, np.append(old.multipliers, np.zeros(len(found))))

    def advance(self, rounds: int) -> float:
        """Iterate, and return the bound that the multipliers then prove."""
        triangles, signed = self.triangles, self.triangles.coefficients
        copies = TRIANGLE_WEIGHT * triangles.scatter(np.ones_like(signed))
        x, slack, scaled = self.solution, self.slack, triangles.multipliers
        target = self.matrix / self.pace
        for _ in range(rounds):
            # Project one copy onto the semidefinite cone and each other onto its triangle, then average.
            shifted = x + slack
            values, vectors = np.linalg.eigh(shifted)
            self.factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
            cone = self.factor @ self.factor.T
            cut_off = shifted - cone
            pushed = np.maximum(0, scaled - (1 + (signed * x.ravel()[triangles.places]).sum(axis=0)) / 3)
            pull = copies * x + TRIANGLE_WEIGHT * triangles.scatter(signed * (2 * pushed - scaled))
            average = (cone - cut_off + target + pull) / (1 + copies)
            np.fill_diagonal(average, 1)
            x = x + OVERSTEP * (average - x)
            slack = slack + OVERSTEP * (cut_off - slack)
            scaled = scaled + OVERSTEP * (pushed - scaled)
        self.solution, self.slack = x, slack
        self.triangles = Triangles(triangles.size, triangles.nodes, triangles.signs, pushed)
        multipliers = self.pace * TRIANGLE_WEIGHT * pushed
        # At the optimum, y follows from complementary slackness and also from the slack's diagonal.
        lifted = self.matrix + triangles.scatter(signed * multipliers)
        guesses = (
            (lifted * cone).sum(axis=1) / np.maximum(cone.diagonal(), _EPSILON),
            self.matrix.diagonal() - self.pace * cut_off.diagonal(),
        )
        return min(certified_bound(self.matrix, triangles, multipliers, guess) for guess in guesses)
