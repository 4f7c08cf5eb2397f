"""The charts of a result as matplotlib figures. They need the extra ``plot``.

Each takes a result as it is. A `Report` also has the ranges of the salaries and profits.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from pspe.answer import Answer
from pspe.errors import InputError
from pspe.formats import atomic_writer
from pspe.formats.endings import PICTURES, alternatives, form_of
from pspe.reports.gallery import Gallery

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS = 130
"""To the inch in a PNG file, which is sharp on a slide."""

WHY_NOT = {
    "teams": "has no teams: this kind of result has none, or the search ended before it found any",
    "split": "has no profit or payroll, which need payments, or an equilibrium in which a firm hires",
    "salaries": "has no salaries: this kind of result has none, or no equilibrium was found",
    "graph": "has no graph, which needs teams and a synergy or influence valuation",
    "witness": "has no witness, which only solve gives, for a market or a sale without any equilibrium",
    "region": "has no region, because it could not be proved in time or within the solver's precision",
    "path": "has no path, which needs a result of simulate with at least one round",
}
NEED_THE_GAME = "graph", "witness", "region"


def plot_teams(report: Answer) -> Figure:
    """Who hires whom: a bar for each firm that hires, with a block for each worker."""
    return first_figure(report, ["teams"], "report")


def plot_split(report: Answer) -> Figure:
    """How the value of the teams splits into profit and payroll, and the range of each profit if it is known."""
    return first_figure(report, ["split"], "report")


def plot_salaries(report: Answer) -> Figure:
    """Each worker's salary, or its range over all equilibria, or both, as far as the result has them."""
    return first_figure(report, ["salaries"], "report")


def plot_graph(report: Answer) -> Figure:
    """The synergy graph or influence network, coloured by employer."""
    return first_figure(report, ["graph"], "report")


def plot_witness(report: Answer) -> Figure:
    """The fractional assignment that beats every real one, and so rules out an equilibrium."""
    return first_figure(report, ["witness"], "report")


def plot_region(result: Answer) -> Figure:
    """All equilibrium salaries of the result's game, which has two workers, with the lowest and the highest."""
    return first_figure(result, ["region"], "result")


def plot_path(result: Answer) -> Figure:
    """The salaries of `simulate` round by round and, with two workers, over the region of equilibria."""
    return first_figure(result, ["path"], "result")


def first_figure(answer: Answer, names: Sequence[str], place: str, seconds: float | None = None) -> Figure:
    """The first of these charts that the answer has, or an error about the last."""
    if not isinstance(answer, Answer):
        raise InputError(f"must be a result, such as that of solve, not {type(answer).__name__}", place)
    gallery = Gallery(answer, seconds)
    if (chart := next(filter(None, map(gallery.chart, names)), None)) is None:
        cause = WHY_NOT[names[-1]]
        if gallery.game is None and names[-1] in NEED_THE_GAME:
            cause = "does not have its game, as after pickling; pspe.Report(game, result) joins them again"
        elif gallery.game and names[-1] == "region" and len(gallery.game.workers) != 2:
            cause = f"has no region to draw: that takes two named workers, not {len(gallery.game.workers):,}"
        raise InputError(answer._words(cause), place)
    require_matplotlib()
    from pspe.reports.canvas import figure_of

    return figure_of(chart)


def has_matplotlib() -> bool:
    """Whether figures can be drawn."""
    return find_spec("matplotlib") is not None


def require_matplotlib() -> None:
    """Raise an error that says how to install it, if it is missing."""
    if not has_matplotlib():
        raise ModuleNotFoundError("figures need matplotlib: pip install matplotlib", name="matplotlib")


def require_picture(path: str) -> None:
    """Refuse a file that could not be drawn, before anything is solved."""
    if form_of(path, PICTURES) is None:
        raise InputError(f"is no picture; give a name that ends in {alternatives(PICTURES)}", file=path)
    try:
        require_matplotlib()
    except ImportError as error:
        raise InputError(str(error), file=path) from None


def save_figure(figure: Figure, path: str) -> None:
    """Write the figure in the form that the name's ending says."""
    with atomic_writer(path, binary=True) as stream:
        figure.savefig(stream, format=os.path.splitext(path)[1][1:].lower(), dpi=DOTS)
