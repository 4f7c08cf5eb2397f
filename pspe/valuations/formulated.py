"""A valuation that is nothing but a user's Pyomo block. Value and demand are integer programs over it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.errors import InputError, suggestion, within
from pspe.models.menus import Menu
from pspe.run import Run
from pspe.validation import shown
from pspe.valuations.base import Family, Goods, register
from pspe.valuations.diagram import Steps
from pspe.valuations.mip_oracle import MipOracle
from pspe.valuations.oracle import Oracle
from pspe.valuations.rationals import Irrational
from pspe.valuations.roster import Roster
from pspe.vocabulary import Vocabulary

Build = Callable[[Any, Mapping[str, Any]], Any]


@dataclass(frozen=True)
class Formulated:
    """A valuation that is written as a Pyomo block.

    Parameters
    ----------
    build : callable
        ``build(block, hires)`` adds variables and linear rows to a Pyomo block, and returns a linear expression.
        `hires` maps each worker's name to a variable, which is an integer unless the worker is divisible. The function
        may be called several times, each with a new block.

    Notes
    -----
    In a labour market or a sale, the expression is a value. A team is worth its maximum with `hires` at most the team,
    and the empty team must be worth 0.

    In a tender, the expression is a cost. A bundle costs its minimum with `hires` equal to the bundle, and cannot be
    supplied where the block is infeasible. Supplying nothing is always possible, and free. An item that the block does
    not mention is not offered, and one that it leaves unbounded is offered up to the need.

    Examples
    --------
    A plant that costs 53 to start and 3 a megawatt, up to 16:

    >>> import pyomo.environ as pyo
    >>> def plant(block, hires):
    ...     block.on = pyo.Var(domain=pyo.Binary)
    ...     block.capacity = pyo.Constraint(expr=hires["MW"] <= 16 * block.on)
    ...     return 53 * block.on + 3 * hires["MW"]
    >>> need = pspe.Worker("MW", count=20.5, divisible=True)
    >>> game = pspe.Game([need], [pspe.Firm("plant", pspe.Formulated(plant), 2)], auction={"reverse": True})
    >>> pspe.solve(game).cost
    167.5
    """

    build: Build

    def __post_init__(self) -> None:
        if not callable(self.build):
            raise InputError(f"must be a function of a block and the hires, not {shown(self.build)}", "build")


@register
class FormulatedFamily(Family[Formulated]):
    describes = Formulated
    divides = True

    @property
    def key(self) -> int:
        return id(self.valuation.build)

    def check(self, roster: Roster) -> None:
        """The block is checked when it is first solved, on the chosen solver."""

    def marks(self) -> None:
        return None

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return ["formulated"]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        oracle, words = _BlockOracle(self.valuation, roster, run), roster.words
        nobody = oracle.program.solve(np.zeros(len(roster.names)), run, 0 * roster.counts)
        if nobody is None:
            raise InputError(
                f"has no solution with {words.nobody} {words.hired}, though the empty {words.team} must be worth 0"
            )
        if abs(nobody.value) > tolerances.CONVERGED * oracle.ceiling():
            raise InputError(
                f"is worth {nobody.value:g} with {words.nobody} {words.hired}, "
                f"but the empty {words.team} must be worth 0"
            )
        return oracle

    def menu(self, goods: Goods, run: Run) -> Menu:
        from pspe.valuations.menus.blocks import block_menu

        return block_menu(partial(_filled, self.valuation.build, run.words), goods, run)

    def rational(self, roster: Roster, run: Run) -> Steps:
        raise Irrational(f"{self.place} is a Pyomo block, whose values come from a solver in floating point")


class _BlockOracle(MipOracle):
    def __init__(self, valuation: Formulated, roster: Roster, run: Run) -> None:
        super().__init__(roster.counts, run)
        self._build, self._names, self._words = valuation.build, roster.names, roster.words

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        import pyomo.core as pyo

        # The block gets hires of its own, so that a firm may hold more people than the block's rows allow.
        counts = dict(zip(self._names, self.counts.tolist(), strict=True))
        block.used = pyo.Var(self._names, domain=pyo.NonNegativeIntegers, bounds=lambda _, j: (0, counts[j]))
        block.held = pyo.Constraint(range(len(hires)), rule=lambda b, j: b.used[self._names[j]] <= hires[j])
        return _filled(self._build, self._run.words, block, dict(block.used.items()))


def _filled(build: Build, words: Vocabulary, outer: Any, hires: Mapping[str, Any]) -> Any:
    """Let the user's function fill a new block inside `outer`, and return its expression once all is linear."""
    import pyomo.core as pyo

    from pspe.solvers.linearize import linearize
    from pspe.solvers.matrix import linear_form

    outer.block, worth = pyo.Block(), "cost" if words.is_tender else "value"
    with within("build"):
        value = build(outer.block, _Hires(hires, words))
        if not isinstance(value, int | float | np.number) and not getattr(value, "is_numeric_type", bool)():
            raise InputError(
                f"must return the {words.team}'s {worth} as a linear expression, not {shown(value)}"
            )
        for goal in outer.block.component_data_objects(pyo.Objective, active=True):
            raise InputError(f"must return the {worth}, and not add the objective {goal.local_name}")
        outer.worth = pyo.Expression(expr=value)
        try:
            linearize(outer)
            for row in outer.block.component_data_objects(pyo.Constraint, active=True):
                linear_form(row.body, row)
            linear_form(value, outer.worth)
        except InputError as error:
            inside = error.place.removeprefix(f"{outer.block.name}.")
            raise InputError(
                f"{f'the {worth}' if error.place == outer.worth.name else inside} {error.cause}"
            ) from None
    return outer.worth


class _Hires(dict[str, Any]):
    """The hires by name, with a helpful error for a name that the game does not have."""

    def __init__(self, hires: Mapping[str, Any], words: Vocabulary) -> None:
        super().__init__(hires)
        self._words = words

    def __missing__(self, worker: str) -> Any:
        raise InputError(f"there is no {self._words.worker} {worker!r}{suggestion(str(worker), self)}")
