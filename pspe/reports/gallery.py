"""Which charts each kind of result has."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from pspe.answer import Answer, words_of
from pspe.bargaining import Simulation
from pspe.bargaining.region import Region, region
from pspe.equilibrium.results import Result
from pspe.game import game_of
from pspe.reports.charts import Limits, salaries_chart, split_chart, teams_chart
from pspe.reports.marks import Chart
from pspe.reports.network import graph_chart
from pspe.reports.price_charts import path_chart, region_chart
from pspe.reports.witness import witness_chart

REGION_SECONDS = 2.0
"""What a page waits for the region, which nobody asked for by name. It takes a dozen small programs."""


class Gallery:
    """The charts of an answer, each None where the answer has nothing for it. The region gets `seconds`."""

    def __init__(self, answer: Answer, seconds: float | None = None) -> None:
        self.answer, self.game, self.seconds = answer, game_of(answer), seconds
        self.result: Any = getattr(answer, "result", answer)
        #: Salaries and profits are pairs in an answer that has `unproved_salaries`.
        self.is_ranges = hasattr(answer, "unproved_salaries")
        self.ranges: Any = answer if self.is_ranges else getattr(answer, "ranges", None)
        # Some answers list firms with no teams, and so have no `outcome` or `payments`.
        self.placed = hasattr(self.result, "outcome") or hasattr(self.result, "payments")
        self.words = words_of(answer)
        self.makers: dict[str, Callable[[], Chart | None]] = {
            "witness": self._witness,
            "path": self._path,
            "teams": self._teams,
            "split": self._split,
            "salaries": self._salaries,
            "region": self._region,
            "graph": self._graph,
        }

    def _limits(self, kind: str) -> Limits:
        if self.ranges is None:
            return {}
        return proved(getattr(self.ranges, kind), getattr(self.ranges, f"unproved_{kind}"))

    def _witness(self) -> Chart | None:
        return (
            witness_chart(self.game, self.result) if self.game and isinstance(self.result, Result) else None
        )

    def _teams(self) -> Chart | None:
        return teams_chart(self.game, self.result, self.words) if self.placed else None

    def _split(self) -> Chart | None:
        return split_chart(self.result, self._limits("profits"), self.words) if self.placed else None

    def _salaries(self) -> Chart | None:
        salaries = None if self.is_ranges else getattr(self.result, "salaries", None)
        return salaries_chart(salaries, self._limits("salaries"), self.words)

    def _graph(self) -> Chart | None:
        return graph_chart(self.game, self.result) if self.game and self._teams() else None

    def _polygon(self) -> Region | None:
        if self.game is None or len(self.game.workers) != 2:
            return None
        return region(self.game, time_limit=self.seconds)

    def _region(self) -> Chart | None:
        if self.game is None or (polygon := self._polygon()) is None:
            return None
        solved = hasattr(self.result, "objective") and self.result.status == "equilibrium"
        return region_chart(self.game, polygon, self.result.salaries if solved else None)

    def _path(self) -> Chart | None:
        return (
            path_chart(self.game, self.result, self._polygon())
            if isinstance(self.result, Simulation)
            else None
        )


def charts_of(answer: Answer) -> dict[str, Chart]:
    """The charts of the answer's page by name, in order. Only an answer about equilibrium salaries has the region."""
    gallery = Gallery(answer, REGION_SECONDS)
    priced = (
        gallery.is_ranges or hasattr(gallery.result, "objective")
    ) and gallery.result.salaries is not None
    names = [name for name in gallery.makers if priced or name != "region"]
    return {name: chart for name in names if (chart := gallery.makers[name]())}


def proved(limits: Mapping[str, Any] | None, unproved: tuple[str, ...]) -> Limits:
    """The ranges that are known to reach no further."""
    left_out = set(unproved)
    return {name: ends for name, ends in (limits or {}).items() if name not in left_out}
