"""The charts of a report as matplotlib figures. They need the extra ``plot``."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from pspe.errors import InputError
from pspe.reports.market_report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_teams(report: Report) -> Figure:
    """Who hires whom: a bar for each firm that hires, with a block for each worker."""
    return _figure(report, "teams", "has no teams, because the search ended before it found any")


def plot_split(report: Report) -> Figure:
    """How the value of the teams splits into profit and payroll, and the range of each profit."""
    return _figure(
        report, "split", "has no profit or payroll, which need an equilibrium in which a firm hires"
    )


def plot_salaries(report: Report) -> Figure:
    """Each worker's salary, within its range over all equilibria."""
    return _figure(report, "salaries", "has no salaries, because no equilibrium was found")


def plot_graph(report: Report) -> Figure:
    """The synergy graph or influence network, coloured by employer."""
    return _figure(report, "graph", "has no graph, which needs teams and a synergy or influence valuation")


def plot_witness(report: Report) -> Figure:
    """The fractional assignment that beats every real one, and so rules out an equilibrium."""
    return _figure(report, "witness", "has no witness, which only a game without any equilibrium has")


def require_matplotlib() -> None:
    """Raise an error that says how to install it, if it is missing."""
    if find_spec("matplotlib") is None:
        raise ModuleNotFoundError("figures need matplotlib: pip install matplotlib", name="matplotlib")


def _figure(report: Report, name: str, why_not: str) -> Figure:
    if not isinstance(report, Report):
        cause = f"must be pspe.report(game) or pspe.Report(game, result), not {type(report).__name__}"
        raise InputError(cause, "report")
    if name not in report._charts:
        raise InputError(why_not, "report")
    require_matplotlib()
    from pspe.reports.canvas import figure_of

    return figure_of(report._charts[name])
