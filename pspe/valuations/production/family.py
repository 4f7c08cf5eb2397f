"""The family of production functions: checking one against the workers, and choosing its oracle."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from pspe import limits
from pspe.errors import TooLargeError
from pspe.run import Run
from pspe.shapes import AMOUNT
from pspe.valuations.additive import AdditiveOracle
from pspe.valuations.base import Family, register
from pspe.valuations.diagram import Steps
from pspe.valuations.oracle import Oracle, Shortcut
from pspe.valuations.production.description import NEST_KEYS, POSITIVE, Nest, Production, counted, walk
from pspe.valuations.production.oracle import ProductionOracle
from pspe.valuations.production.rational import RationalProduction
from pspe.valuations.production.shortcuts import round_continuous_market
from pspe.valuations.rationals import texts
from pspe.valuations.roster import Roster
from pspe.valuations.table import small_enough


def _workers(nest: Nest) -> Iterator[str]:
    """The workers who count, with repeats."""
    for each in counted(nest):
        yield from _workers(each) if each.worker is None else [each.worker]


def _plain(nest: Nest) -> list[Any]:
    inputs = [[*texts(each.share, each.fixed), each.worker, _plain(each)] for each in counted(nest)]
    return [nest.form, *texts(nest.elasticity), inputs]


@register
class ProductionFamily(Family[Production]):
    describes, name = Production, "production"
    about = "scale × (F(team)^returns − F(nobody)^returns), for a nest F of head counts and fixed inputs."
    keys: ClassVar = {
        "scale": AMOUNT.about("Multiplies the value, like the price of output; 1 by default."),
        "returns": POSITIVE.about("The power to which F is raised; 1 by default."),
        **NEST_KEYS,
    }

    def check(self, roster: Roster) -> None:
        for place, each in walk(self.valuation):
            if each.worker is not None:
                roster.require([each.worker], f"{place}.worker")

    def remarks(self, firm: str, roster: Roster) -> Iterator[tuple[str, str]]:
        if any(not each.share for _, each in walk(self.valuation)):
            yield "Inputs with a share of 0 are left out for", firm

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Production:
        def kept(each: Any) -> Any:
            if each.inputs:
                return replace(each, inputs=[*map(kept, each.inputs)])
            return (
                each if each.worker is None or each.worker in counts else replace(each, worker=None, fixed=0)
            )

        return kept(self.valuation)

    def marks(self) -> dict[str, Hashable]:
        return {worker: worker for worker in _workers(self.valuation)}

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        return ["production", _plain(self.valuation), *texts(self.valuation.scale, self.valuation.returns)]

    def _types(self, roster: Roster) -> dict[str, list[int]]:
        return {name: sorted({j for j, _ in roster.places[name]}) for name in _workers(self.valuation)}

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        types = self._types(roster)
        oracle = (
            ProductionOracle(self.valuation, types, roster.counts) if types and self.valuation.scale else None
        )
        if oracle is None or oracle.technology.constant:
            return AdditiveOracle(roster.counts, [0] * len(roster.counts))
        top, factor = oracle.ceiling(), oracle.technology.factor
        if not (top <= limits.LARGEST_NUMBER and np.finfo(float).tiny < factor < np.inf) or (
            0 < top < limits.SMALLEST_NUMBER
        ):
            raise TooLargeError(
                f"its values must be of a size from {limits.SMALLEST_NUMBER:g} to {limits.LARGEST_NUMBER:g}; lower "
                "its powers or, with an elasticity near 1, make the shares add up to 1"
            )
        if not oracle.technology.concave and not small_enough(oracle.room):
            raise TooLargeError(
                f"has increasing returns, so every {roster.words.team} must be tried, and there are more "
                f"than {limits.TABLE_TEAMS:,}; use fewer {roster.words.people}, or make returns, and the "
                "cobb-douglas shares of all but fixed inputs in each nest together, at most 1"
            )
        if oracle.technology.concave:
            oracle.shortcut = Shortcut(round_continuous_market)
        return oracle

    def rational(self, roster: Roster, run: Run) -> Steps:
        return RationalProduction(self.valuation, self._types(roster), self.place)
