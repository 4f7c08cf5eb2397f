"""Which charts each kind of result has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pspe.analysis.playing import Play
from pspe.answer import Answer, words_of
from pspe.bargaining import Ranges, Simulation, Stabilization
from pspe.bargaining.region import Region, region
from pspe.equilibrium.placement import Allocation
from pspe.equilibrium.results import Relaxation, Result
from pspe.game import game_of
from pspe.reports.charts import Limits, Placed, salaries_chart, spend_chart, split_chart, teams_chart
from pspe.reports.marks import Chart
from pspe.reports.network import graph_chart
from pspe.reports.price_charts import path_chart, region_chart
from pspe.reports.scenario_chart import scenario_chart
from pspe.reports.witness import witness_chart
from pspe.study.award_comparison import AwardComparison

Priced = Result | Relaxation | Stabilization | Simulation | Play
"""The results that may have a salary for each worker."""

CHARTS = "scenarios", "witness", "path", "spend", "teams", "split", "salaries", "region", "graph"

REGION_SECONDS = 2.0
"""What a page waits for the region, which nobody asked for by name. It takes a dozen small programs."""


class Gallery:
    """The charts of an answer. The region of equilibria is computed when it is asked for, within `seconds`."""

    def __init__(self, answer: Answer, seconds: float | None = None) -> None:
        self.game, self.words, self.seconds = game_of(answer), words_of(answer), seconds
        parts = answer._parts()
        self.result = next((part for part in parts if isinstance(part, Result)), None)
        self.ranges = next((part for part in parts if isinstance(part, Ranges)), None)
        self.awards = answer if isinstance(answer, AwardComparison) else None
        self.placed = next((part for part in parts if isinstance(part, Placed)), None)
        self.salaries = next((part.salaries for part in parts if isinstance(part, Priced)), None)

    def chart(self, name: str) -> Chart | None:
        """The chart of this name, or None if the answer has nothing for it."""
        game, words, result, placed, ranges = self.game, self.words, self.result, self.placed, self.ranges
        match name:
            case "scenarios" if self.awards:
                return scenario_chart(self.awards)
            case "witness" if game and result:
                return witness_chart(game, result)
            case "path" if isinstance(placed, Simulation):
                return path_chart(game, placed, self._polygon())
            case "spend" if isinstance(placed, Allocation):
                return spend_chart(placed)
            case "teams" if placed:
                return teams_chart(game, placed, words)
            case "split" if placed:
                return split_chart(
                    placed, proved(ranges.profits, ranges.unproved_profits) if ranges else {}, words
                )
            case "salaries":
                limits = proved(ranges.salaries, ranges.unproved_salaries) if ranges else {}
                return salaries_chart(self.salaries, limits, words)
            case "region" if game and (polygon := self._polygon()):
                return region_chart(game, polygon, result.salaries if result else None)
            case "graph" if game and placed and self.chart("teams"):
                return graph_chart(game, placed)
        return None

    def _polygon(self) -> Region | None:
        return (
            region(self.game, time_limit=self.seconds) if self.game and len(self.game.workers) == 2 else None
        )


def charts_of(answer: Answer) -> dict[str, Chart]:
    """The charts of the answer's page by name, in order. Only an answer about equilibrium salaries has the region."""
    gallery = Gallery(answer, REGION_SECONDS)
    priced = any(part and part.salaries is not None for part in (gallery.result, gallery.ranges))
    names = [name for name in CHARTS if priced or name != "region"]
    return {name: chart for name in names if (chart := gallery.chart(name))}


def proved(limits: Mapping[str, Any] | None, unproved: tuple[str, ...]) -> Limits:
    """The ranges that are known to reach no further."""
    left_out = set(unproved)
    return {name: ends for name, ends in (limits or {}).items() if name not in left_out}
