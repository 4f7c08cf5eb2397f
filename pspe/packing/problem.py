"""A set packing problem, and what can be done to many of its subproblems in one array operation.

A subproblem is a row of `free`, the bids that may still be taken.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]

MINOR_SHARE = 0.25
"""An item that the relaxation leaves free is not priced if it has less than this share of the usual bids:
it would seldom bind, and each priced item is a column of every product."""

ROUNDS, STEPS = 3, 5
"""Rounds of steps towards a relaxation. Between rounds, the subproblems that are settled drop out.
A few steps do, as a subproblem starts from its parent's solution."""

STEP_RATIO = 25.0
"""How much further a step moves the shares than the prices, where an average bid is worth 1.
A share must cross from 0 to 1 in a few steps, while a price is nearly right from the start."""

FREE_LOAD, HELD_LOAD = 0.12, 0.5
"""What a free bid, and besides one with a share, count against an item's step. A sum of 1 is always safe."""


class Iterate(NamedTuple):
    """For each subproblem, an approximate solution of its relaxation and of the dual."""

    shares: Singles
    prices: Singles


class Packing:
    """Bid b wants the items where ``wants[b]`` is true, and its value is positive.

    `prices` are those of the linear relaxation.
    """

    def __init__(self, wants: Bools, values: Doubles, prices: Doubles) -> None:
        self.unit = float(values.mean())
        self.values = values / self.unit
        everything = wants.astype(np.float32)
        self.compatible = everything @ everything.T == 0
        np.fill_diagonal(self.compatible, False)
        demand = wants.sum(axis=0)
        usual = np.median(demand[prices > 0]) if prices.any() else 0
        priced = (prices > 0) | (demand > MINOR_SHARE * usual)
        self.prices = prices[priced] / self.unit
        self._wants = np.ascontiguousarray(everything[:, priced])
        self._exact = self._wants.T.astype(np.float64)
        self._primal_step = (STEP_RATIO / np.maximum(self._wants.sum(axis=1), 1)).astype(np.float32)
        self._scaled = np.ascontiguousarray(self._wants.T * self._primal_step)

    def descend(
        self, free: Bools, start: Iterate, damping: Singles, cutoffs: Doubles
    ) -> tuple[Iterate, Singles]:
        """Move towards each relaxation, and return where that ends and the best prices on the way.

        This is Chambolle and Pock's primal-dual iteration, with bold steps divided by `damping`.
        A subproblem stops once its bound is below its cutoff.
        """
        x = start.shares * free
        load = (free * np.float32(FREE_LOAD) + (x > 0) * np.float32(HELD_LOAD)) @ self._wants
        u, dual_step = start.prices * (load > 0), 1 / (STEP_RATIO * damping[:, None] * (load + 1))
        gains = np.where(free, (self.values * self._primal_step).astype(np.float32), np.float32(-1e6))
        end, best = Iterate(x.copy(), u.copy()), u.copy()
        rows, lowest, move = np.arange(len(free)), np.full(len(free), np.inf), gains - u @ self._scaled
        for _ in range(ROUNDS):
            for _ in range(STEPS):
                # In place, `move` becomes the new shares and `x` their extrapolation.
                move += x
                np.maximum(move, 0, out=move)
                np.subtract(move, x, out=x)
                x += move
                u = np.maximum(u + (x @ self._wants - 1) * dual_step, 0)
                x, move = move, np.matmul(u, self._scaled, out=x)
                np.subtract(gains, move, out=move)
            bounds = u.sum(axis=1) + np.maximum(move, 0) @ (1 / self._primal_step)
            lower = bounds < lowest[rows]
            best[rows[lower]], lowest[rows[lower]] = u[lower], bounds[lower]
            going = bounds > cutoffs[rows]
            rows, x, u = rows[going], x[going], u[going]
            move, gains, dual_step = move[going], gains[going], dual_step[going]
        end.shares[rows], end.prices[rows] = np.fmin(x, 1), np.fmin(u, self.values.max())
        return end, best

    def bounds(self, free: Bools, prices: Singles) -> tuple[Doubles, Doubles]:
        """The most that each subproblem can be worth, and each bid's profit at its prices.

        Any prices give a true bound, so only this step needs double precision.
        """
        exact = prices.astype(np.float64)
        profits = self.values - exact @ self._exact
        return exact.sum(axis=1) + np.maximum(profits * free, 0).sum(axis=1), profits

    def complete(self, taken: Bools, free: Bools, shares: Singles) -> Bools:
        """Add free bids to each row of `taken`, the largest share first, until none fits."""
        taken, rows = taken.copy(), np.arange(len(taken))
        scores = (shares + (1e-3 * self.values).astype(np.float32)) * free
        while (fits := scores[rows, chosen := scores.argmax(axis=1)] > 0).any():
            taken[rows[fits], chosen[fits]] = True
            scores *= self.compatible[chosen]
        return taken
