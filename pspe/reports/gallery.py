"""Which charts each kind of result has."""

from __future__ import annotations

from collections.abc import Mapping

from pspe.answer import Answer
from pspe.bargaining import Ranges
from pspe.equilibrium.results import Result
from pspe.equilibrium.wording import game_of
from pspe.reports.charts import Limits, salaries_chart, split_chart, teams_chart
from pspe.reports.marks import Chart
from pspe.reports.network import graph_chart
from pspe.reports.witness import witness_chart


def charts_of(answer: Answer) -> dict[str, Chart]:
    """The charts by name, in the order of the page."""
    game, result = game_of(answer), getattr(answer, "result", answer)
    if game is None or not isinstance(result, Result):
        return {}
    ranges = getattr(answer, "ranges", None) or Ranges(status="undecided")
    teams = teams_chart(game, result)
    charts = {
        "witness": witness_chart(game, result),
        "teams": teams,
        "split": split_chart(result, proved(ranges.profits, ranges.unproved_profits)),
        "salaries": salaries_chart(result, proved(ranges.salaries, ranges.unproved_salaries)),
        "graph": teams and graph_chart(game, result),
    }
    return {name: chart.worded(answer._vocabulary) for name, chart in charts.items() if chart}


def proved(limits: Mapping[str, tuple[float, float]] | None, unproved: tuple[str, ...]) -> Limits:
    """The ranges that are known to reach no further."""
    return {name: limits[name] for name in limits.keys() - set(unproved)} if limits else {}
