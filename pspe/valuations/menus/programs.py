"""Two questions about one menu that take a solver: its best offer at given prices, and its cheapest of a given bundle.

Both are `covering_model` for a market with that menu alone.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pspe.errors import InputError
from pspe.models.menus import Menu, Need
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, Solution, SolverError, Status
from pspe.valuations.oracle import Floats

Values = list[float | None]
"""A solver's value for each line."""


class DemandProgram:
    """The lines of greatest total margin. A model is built at the first query, and then only its objective changes.

    Quantities are first left free to be split, which is far quicker and nearly always gives whole ones anyway.
    """

    def __init__(self, menu: Menu) -> None:
        self._menu = menu
        self._built: dict[bool, tuple[Any, Session]] = {}
        # A line that loses money is only ever taken to reach a minimum or a rebate, or to make room for another line.
        self._losers_help = bool(menu.rebates) or any(
            row.low is not None or min(row.sizes.values(), default=0) < 0 for row in menu.limits
        )

    def best(self, margins: Floats, run: Run) -> tuple[Values, float]:
        """The solver's values, and by how much another offer may be better if time ran out."""
        found = self._solve(margins, run, loose=True)
        return self._solve(margins, run, loose=False) if self._menu.splits(found[0]) else found

    def _solve(self, margins: Floats, run: Run, *, loose: bool) -> tuple[Values, float]:
        from pspe.models.terms import linear

        if loose not in self._built:
            lines = [line._replace(items=()) for line in self._menu.lines]
            model = _alone(replace(self._menu, lines=lines), {}, loose=loose)
            self._built[loose] = model, Session(model, run.solver, rescale=True)
        model, session = self._built[loose]
        wins = list(model.win.values())
        if not self._losers_help:
            margins = np.maximum(margins, 0)
            for win, line, margin in zip(wins, self._menu.lines, margins.tolist(), strict=True):
                win.setub((line.times if line.times < np.inf else None) if margin else 0)
        costs = [(-margin, win) for margin, win in zip(margins.tolist(), wins, strict=True) if margin]
        model.cost.expr = linear([*costs, *model.rebate_terms])
        session.update_bounds()
        session.update_objective()
        solution = session.solve(run.remaining, recheck=False)
        if solution.status is Status.INFEASIBLE:
            # The empty offer is always possible. CBC can miss it when some margins are mere rounding.
            solution = session.solve(run.remaining)
        if solution.objective is None or solution.bound is None:
            raise _failure(solution, run)
        return [win.value for win in wins], solution.objective - solution.bound


def cheapest_lines(menu: Menu, members: Mapping[int, float], run: Run, *, spare: bool) -> Values | None:
    """The cheapest lines that add up to these goods, or with `spare` to no more than them. None if there are none."""
    offered = {j for line in menu.lines for j, _ in line.items}
    if not (spare or members.keys() <= offered):
        return None
    model = _alone(menu, {j: Need(members.get(j, 0), "at-most" if spare else "exactly") for j in offered})
    solution = Session(model, run.solver, rescale=True).solve(run.remaining)
    if solution.status is Status.INFEASIBLE:
        return None
    if solution.status is not Status.OPTIMAL:
        raise _failure(solution, run)
    return [win.value for win in model.win.values()]


def _alone(menu: Menu, needs: Mapping[int, Need], *, loose: bool = False) -> Any:
    from pspe.models.covering import covering_model

    lines = [line._replace(uses=()) for line in menu.lines]
    return covering_model(needs, {"firm": replace(menu, lines=lines, charge=0.0, entry=())}, loose=loose)


def _failure(solution: Solution, run: Run) -> Exception:
    words = run.words
    if solution.status is Status.UNBOUNDED:
        return InputError(
            words.choose(
                "is unbounded: some team could be worth any amount",
                "is unbounded: some bundle could be worth any amount",
                "is unbounded: the cost of some bundle could fall without end",
            )
        )
    if solution.status is Status.TIME_LIMIT:
        return OutOfTime(f"the time limit passed while a {words.firm}'s best {words.team} was being sought")
    return SolverError(f"{run.solver} could not settle a {words.firm}'s best {words.team}")
