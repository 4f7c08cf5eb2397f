"""A valuation that is nothing but a user's Pyomo block. Value and demand are integer programs over it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.errors import InputError, suggestion, within
from pspe.run import Run
from pspe.validation import shown
from pspe.valuations.base import Family, register
from pspe.valuations.diagram import Steps
from pspe.valuations.mip_oracle import MipOracle
from pspe.valuations.oracle import Oracle
from pspe.valuations.rationals import Irrational
from pspe.valuations.roster import Roster
from pspe.vocabulary import Vocabulary


@dataclass(frozen=True)
class Formulated:
    """``build(block, hires)`` adds variables and linear rows to a Pyomo block, and returns a linear expression.

    `hires` maps each worker's name to an integer variable. A team is worth the maximum of the expression with
    `hires` at most the team, which must be 0 for the empty team. `build` is called for each model that needs it.
    """

    build: Callable[[Any, Mapping[str, Any]], Any]

    def __post_init__(self) -> None:
        if not callable(self.build):
            raise InputError(f"must be a function of a block and the hires, not {shown(self.build)}", "build")


@register
class FormulatedFamily(Family[Formulated]):
    describes = Formulated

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

    def rational(self, roster: Roster, run: Run) -> Steps:
        raise Irrational(f"{self.place} is a Pyomo block, whose values come from a solver in floating point")


class _BlockOracle(MipOracle):
    def __init__(self, valuation: Formulated, roster: Roster, run: Run) -> None:
        super().__init__(roster.counts, run)
        self._build, self._names, self._words = valuation.build, roster.names, roster.words

    def formulate(self, block: Any, hires: Sequence[Any]) -> Any:
        import pyomo.core as pyo

        from pspe.solvers.linearize import linearize
        from pspe.solvers.matrix import linear_form

        # The block gets hires of its own, so that a firm may hold more people than the block's rows allow.
        counts = dict(zip(self._names, self.counts.tolist(), strict=True))
        block.used = pyo.Var(self._names, domain=pyo.NonNegativeIntegers, bounds=lambda _, j: (0, counts[j]))
        block.held = pyo.Constraint(range(len(hires)), rule=lambda b, j: b.used[self._names[j]] <= hires[j])
        block.block = pyo.Block()
        used = _Hires(block.used.items())
        used.words = self._words
        with within("build"):
            value = self._build(block.block, used)
            if (
                not isinstance(value, int | float | np.number)
                and not getattr(value, "is_numeric_type", bool)()
            ):
                cause = f"must return the {self._words.team}'s value as a linear expression"
                raise InputError(f"{cause}, not {shown(value)}")
            for goal in block.block.component_data_objects(pyo.Objective, active=True):
                raise InputError(f"must return the value, and not add the objective {goal.local_name}")
            block.worth = pyo.Expression(expr=value)
            try:
                linearize(block)
                for row in block.block.component_data_objects(pyo.Constraint, active=True):
                    linear_form(row.body, row)
                linear_form(value, block.worth)
            except InputError as error:
                inside = error.place.removeprefix(f"{block.block.name}.")
                raise InputError(
                    f"{'the value' if error.place == block.worth.name else inside} {error.cause}"
                ) from None
        return block.worth


class _Hires(dict[str, Any]):
    words: Vocabulary

    def __missing__(self, worker: str) -> Any:
        raise InputError(f"there is no {self.words.worker} {worker!r}{suggestion(str(worker), self)}")
