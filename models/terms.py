"""The plain data that the models are built from."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

Bounds = tuple[float | None, float | None]
"""The lower and the upper bound of a variable, with None for one that it lacks."""

Members = Sequence[tuple[Any, Any]]
"""A team, as pairs of a worker type's key and how many."""


class Offer(NamedTuple):
    """A team and its value to a firm type."""

    firm: Hashable
    team: Members
    value: float


def linear(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of coefficient × variable, built in one step: several times quicker than ``sum``."""
    return LinearExpression([MonomialTermExpression(term) for term in terms])
