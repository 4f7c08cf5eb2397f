"""The figure of a sweep: each measure against the value that varies, with a band where equilibria differ."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from pspe.answer import show, words_of
from pspe.errors import InputError
from pspe.reports.figures import first_figure, require_matplotlib
from pspe.reports.marks import BLUE, GREEN, ORANGE, PINK, VERMILION
from pspe.study.award_comparison import AwardComparison
from pspe.study.comparison import WhatIf

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = BLUE, VERMILION, GREEN, ORANGE, PINK

LABELLED = 12
"""Scenarios whose values fit under an axis. More are numbered."""


def plot_sweep(answer: WhatIf) -> Figure:
    """Draw the welfare, the employment, and the salaries and profits that move most, scenario by scenario.

    A band shows the range over all equilibria, and a dotted line the baseline. For a tender's named scenarios, bars
    show the saving, the extra cost, the winners and the items that change hands.

    Parameters
    ----------
    answer : WhatIf
        The result of `whatif`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If `answer` is another kind of result.
    ModuleNotFoundError
        If matplotlib is not installed.

    Examples
    --------
    >>> sweep = pspe.whatif(pspe.example("studios"), vary={"firms.indie.count": [1, 2, 3]})
    >>> pspe.plot_sweep(sweep).savefig("sweep.png")
    """
    if not isinstance(answer, WhatIf):
        raise InputError(f"must be a result of pspe.whatif, not {type(answer).__name__}", "answer")
    if isinstance(answer, AwardComparison):
        return first_figure(answer, ["scenarios"], "answer")
    require_matplotlib()
    from matplotlib.ticker import MaxNLocator

    from pspe.reports.canvas import NotebookFigure
    from pspe.reports.fonts import Fonts

    values = [answer._label(each) for each in answer.scenarios]
    numeric = len(answer.varied) == 1 and all(
        isinstance(x, Real) and not isinstance(x, bool) for (x,) in values
    )
    x = np.array([float(row[0]) for row in values] if numeric else range(1, len(values) + 1))
    order = np.argsort(x, kind="stable")
    unstable = np.array([each.status in ("no-equilibrium", "undecided") for each in answer.scenarios])
    figure = NotebookFigure(figsize=(9, 6.4), layout="constrained")
    movers = {
        "salary": answer.movers("salary")[: len(COLOURS)],
        "profit": answer.movers("profit")[: len(COLOURS)],
    }
    fonts = Fonts(
        [
            *answer.varied,
            *(show(value) for row in values for value in row),
            *movers["salary"],
            *movers["profit"],
        ]
    )
    panels = figure.subplots(2, 2, sharex=True)
    total = next(iter(answer.base.figures), "welfare")
    for axes, measure in zip(panels.flat, (total, "employment", "salary", "profit"), strict=True):
        names = movers.get(measure, [""])
        lines = []
        for name, colour in zip(names, COLOURS, strict=False):
            ends = [each.figures.get(measure, {}).get(name, (None, None)) for each in answer.scenarios]
            low, high = np.array(ends, float).T
            style = {"color": colour, "marker": "o", "markersize": 3, "linestyle": "-" if numeric else "none"}
            lines += axes.plot(x[order], low[order], **style)
            axes.plot(x[order], high[order], **style)
            if numeric:
                axes.fill_between(x[order], low[order], high[order], color=colour, alpha=0.2, linewidth=0)
            else:
                axes.vlines(x, low, high, color=colour, alpha=0.4, linewidth=4)
            axes.plot(x[unstable], low[unstable], "o", color=colour, markerfacecolor="white", markersize=5)
            if not name and (before := answer.base.figures.get(measure)):
                for end in dict.fromkeys(before[""]):
                    axes.axhline(end, color="0.4", linestyle=":")
        if any(names):
            legend = axes.legend(lines, ["x"] * len(names), fontsize="small", frameon=False)
            for text, name in zip(legend.get_texts(), names, strict=True):
                text.set(text=fonts(name[:30]), **fonts.style)
        axes.set_title(words_of(answer).heading(measure).capitalize(), loc="left")
        axes.ticklabel_format(axis="y", scilimits=(-5, 15), useOffset=False)
        axes.set_visible(bool(names))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0, 1].yaxis.set_major_locator(MaxNLocator(integer=True))
    for axes, names in zip(panels[0], movers.values(), strict=True):
        axes.tick_params(labelbottom=not names)
    if not numeric and len(x) <= LABELLED:
        panels[1, 0].set_xticks(
            x, ["\n".join(fonts(show(value)) for value in row) for row in values], **fonts.style
        )
    label = ", ".join(answer.varied) if numeric or len(x) <= LABELLED else "scenario"
    bands = " Bands: all equilibria." * any(each.ranges is not None for each in answer.scenarios)
    key = f"Dotted: the baseline.{bands}" + " Hollow: no equilibrium found." * bool(unstable.any())
    figure.supxlabel(f"{fonts(label)}\n{key}", fontsize="medium", **fonts.style)
    return figure
