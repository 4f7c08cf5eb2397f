"""The value of a firm's hires, for the blocks of `compact`.

Each function adds variables and rows to a block, and returns a linear expression. That may fall short of the value, but
reaches it once it is maximised. A team's *load* is its total weight, Σ_j w_j · hires_j.

A concave curve of the load is the least of some lines, and needs no binary variable (`concave_of_load`):

    value = level
    subject to  weight ≤ load                                              (weigh)
                level ≤ intercept_k + slope_k · weight   for each line k   (under)

Any other rising curve takes a binary variable for each step or piece (`steps_of_load`, `pieces_of_load`):

    value = Σ_s (v_s · reach_s + slope_s · beyond_s)
    subject to  Σ_s reach_s ≤ 1                                            (one)
                Σ_s (first_s · reach_s + beyond_s) ≤ load                  (weigh)
                beyond_s ≤ (last_s - first_s) · reach_s                    (within)

A list of bids takes one for each bid (`best_bid`):

    value = Σ_b v_b · win_b
    subject to  Σ_b win_b ≤ 1                                              (one)
                Σ_b a_jb · win_b ≤ hires_j   for each worker type j        (contained)
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from .terms import Members, linear

RESOLUTION = 1e4
"""The range of a continuous value variable: a solver's absolute tolerance is then 1e-10 of it."""

WHOLE_LOADS = 10**7
"""Past this, one unit of a load is lost in an integer solver's tolerances."""


def concave_of_load(
    block: Any,
    hires: Sequence[Any],
    weights: Sequence[float],
    lines: Sequence[tuple[float, float]],
    top: float,
) -> Any:
    """Model a concave curve of the load, given as lines (intercept, slope) and its greatest value `top`."""
    unit = (top or 1.0) / RESOLUTION
    # Many teams have one load, so branching on the load ends a search that branching on hires does not.
    most = sum(weight * hire.ub for weight, hire in zip(weights, hires, strict=True))
    whole = all(isinstance(weight, int) for weight in weights) and most <= WHOLE_LOADS
    block.weight = pyo.Var(domain=pyo.Integers if whole else pyo.Reals, bounds=(0, most if whole else None))
    block.level = pyo.Var(bounds=(0, top / unit))
    block.weigh = pyo.Constraint(expr=block.weight <= linear(zip(weights, hires, strict=True)))
    # An intercept that rounding has put below 0 would forbid hiring nobody.
    block.under = pyo.Constraint(
        range(len(lines)),
        rule=lambda b, k: b.level - lines[k][1] / unit * b.weight <= max(0, lines[k][0]) / unit,
    )
    return unit * block.level


def steps_of_load(
    block: Any,
    hires: Sequence[Any],
    weights: Sequence[float],
    steps: Sequence[tuple[float, float]],
    more: Any = 0,
) -> Any:
    """Model a curve that rises in steps (load, value). Reaching a step takes its load, and `more` on top of that."""
    block.reach = pyo.Var(range(len(steps)), domain=pyo.Binary)
    block.one = pyo.Constraint(expr=(None, linear((1, reach) for reach in block.reach.values()), 1))
    needed = linear((load, block.reach[s]) for s, (load, _) in enumerate(steps))
    block.weigh = pyo.Constraint(expr=needed + more <= linear(zip(weights, hires, strict=True)))
    return linear((value, block.reach[s]) for s, (_, value) in enumerate(steps))


def pieces_of_load(
    block: Any,
    hires: Sequence[Any],
    weights: Sequence[float],
    pieces: Sequence[tuple[int, int, float, float]],
) -> Any:
    """Model a curve of straight pieces (first, last, value, slope). `beyond` is the load past a piece's first."""
    block.beyond = pyo.Var(range(len(pieces)), domain=pyo.NonNegativeReals)
    steps = [(first, value) for first, _, value, _ in pieces]
    value = steps_of_load(block, hires, weights, steps, pyo.quicksum(block.beyond.values()))
    block.within = pyo.Constraint(
        range(len(pieces)), rule=lambda b, s: b.beyond[s] <= (pieces[s][1] - pieces[s][0]) * b.reach[s]
    )
    return value + linear((slope, block.beyond[s]) for s, (*_, slope) in enumerate(pieces))


def best_bid(
    block: Any, hires: Sequence[Any], bids: Sequence[tuple[Members, float]], *, exactly: bool = False
) -> Any:
    """Model the best of these bids (team, value) that the hires can staff. With `exactly`, nobody else is hired."""
    block.win = pyo.Var(range(len(bids)), domain=pyo.Binary)
    block.one = pyo.Constraint(expr=(None, linear((1, win) for win in block.win.values()), 1))
    needs: dict[int, list[tuple[float, Any]]] = {}
    for b, (team, _) in enumerate(bids):
        for j, count in team:
            needs.setdefault(j, []).append((count, block.win[b]))
    block.contained = pyo.Constraint(
        list(needs), rule=lambda _, j: (0 if exactly else None, linear([*needs[j], (-1, hires[j])]), 0)
    )
    return linear((value, block.win[b]) for b, (_, value) in enumerate(bids))
