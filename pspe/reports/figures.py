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


def plot_teams(report: Answer) -> Figure:
    """Draw who hires whom: a bar for each firm that hires, with a block for each worker.

    Parameters
    ----------
    report : Answer
        Any result with teams, such as that of `solve`, `partition` or `payments`, or a `Report`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result has no teams.
    ModuleNotFoundError
        If matplotlib is not installed.

    Examples
    --------
    >>> pspe.plot_teams(pspe.solve(pspe.example("studios"))).savefig("teams.png")
    """
    return first_figure(report, ["teams"], "report")


def plot_split(report: Answer) -> Figure:
    """Draw how the teams' value divides into profit and payroll, or a tender's payments into cost and profit.

    Parameters
    ----------
    report : Answer
        A result with salaries or payments. With a `Report`, the range of each profit is drawn too.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result has neither salaries nor payments, or no firm hires.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    return first_figure(report, ["split"], "report")


def plot_salaries(report: Answer) -> Figure:
    """Draw each worker's salary, or its range over all equilibria, or both.

    Parameters
    ----------
    report : Answer
        A result with salaries, or that of `ranges`. A `Report` has both.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result has no salaries, as when there is no equilibrium.
    ModuleNotFoundError
        If matplotlib is not installed.

    Examples
    --------
    >>> pspe.plot_salaries(pspe.ranges(pspe.example("studios"))).savefig("salaries.svg")
    """
    return first_figure(report, ["salaries"], "report")


def plot_graph(report: Answer) -> Figure:
    """Draw the game's synergy graph or influence network, coloured by employer. Of a large one, an excerpt.

    Parameters
    ----------
    report : Answer
        Any result with teams, for a game with `Synergy` or `Influence` valuations.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result has no teams, or its game no graph.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    return first_figure(report, ["graph"], "report")


def plot_witness(report: Answer) -> Figure:
    """Draw the fractional assignment that beats every real one, and so rules out an equilibrium.

    Parameters
    ----------
    report : Answer
        The result of `solve` or `report` for a labour market or a sale without an equilibrium.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result has no witness, or is for a tender. A tender's witness is the table ``Fractional award``.
    ModuleNotFoundError
        If matplotlib is not installed.

    Examples
    --------
    >>> pspe.plot_witness(pspe.solve(pspe.example("four-firms-gap"))).savefig("witness.png")
    """
    return first_figure(report, ["witness"], "report")


def plot_region(result: Answer) -> Figure:
    """Draw the polygon of all equilibrium salaries in a game of two named workers.

    Parameters
    ----------
    result : Answer
        Any result for such a game. If it is an equilibrium, its salaries are marked.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the game does not have exactly two named workers, or the region could not be proved.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    return first_figure(result, ["region"], "result")


def plot_path(result: Answer) -> Figure:
    """Draw the salaries round by round and, for two named workers, their path over the region of equilibria.

    Parameters
    ----------
    result : Answer
        The result of `simulate`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the result is of another kind, or no round was played.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    return first_figure(result, ["path"], "result")


def first_figure(answer: Answer, names: Sequence[str], place: str, seconds: float | None = None) -> Figure:
    """Draw the first of these charts that the answer has. If it has none, the error explains the last one."""
    if not isinstance(answer, Answer):
        raise InputError(f"must be a result, such as that of solve, not {type(answer).__name__}", place)
    gallery = Gallery(answer, seconds)
    if (chart := next(filter(None, map(gallery.chart, names)), None)) is None:
        raise InputError(_why_not(names[-1], gallery), place)
    require_matplotlib()
    from pspe.reports.canvas import figure_of

    return figure_of(chart)


def _why_not(chart: str, gallery: Gallery) -> str:
    """Why the answer has no chart of this name."""
    game, words = gallery.game, gallery.words
    if chart == "witness" and words.is_tender and gallery.result and gallery.result.witness:
        return "is for a tender, whose witness is not drawn; it is the table 'Fractional award'"
    if game is None and chart in ("graph", "witness", "region"):
        return "does not have its game; pspe.Report(game, result) joins the two"
    if game and chart == "region" and len(game.workers) != 2:
        return f"has no region to draw: that takes two named {words.workers}, not {len(game.workers):,}"
    return {
        "scenarios": "has no award in any scenario, so there is nothing to draw",
        "teams": f"has no {words.teams}: this kind of result has none, or the search ended before it found any",
        "split": f"has no profit or {words.payroll}, which need payments, or an equilibrium with a {words.team} in it",
        "salaries": f"has no {words.salaries}: this kind of result has none, or no equilibrium was found",
        "graph": f"has no graph, which needs {words.teams} and a synergy or influence valuation",
        "witness": "has no witness, which only solve gives, for a game without any equilibrium",
        "region": "has no region, because it could not be proved in time or within the solver's precision",
        "path": "has no path, which needs a result of simulate with at least one round",
    }[chart]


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
