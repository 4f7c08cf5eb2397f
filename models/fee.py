"""A fee that a firm owes as soon as it hires anyone, for a block of `compact`.

value = (the firm's own value) - fee · joins
subject to  hires_j ≤ n_j · joins   for all j   (only_if_joined)
            joins ∈ {0, 1}
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo


def less_fee(block: Any, hires: Sequence[Any], counts: Sequence[int], value: Any, fee: float) -> Any:
    """Add the rows to the block, and return `value` less the fee."""
    block.joins = pyo.Var(domain=pyo.Binary)
    block.only_if_joined = pyo.Constraint(
        range(len(hires)), rule=lambda b, j: hires[j] - counts[j] * b.joins <= 0
    )
    return value - fee * block.joins


def need_place(block: Any, hires: Sequence[Any], counts: Sequence[int], place: Any) -> None:
    """Let the firm hire only if it also takes one unit of a good, such as a place among the winners.

    `place` is the variable for its hires of that good, and plays the part of `joins`.
    """
    place.setub(1)
    block.only_with_place = pyo.Constraint(
        range(len(hires)), rule=lambda _, j: hires[j] - counts[j] * place <= 0
    )
