"""The figures of the paper's study.

They are made without pyplot, so they open no window and change none of matplotlib's settings.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pspe.errors import InputError
from pspe.formats import atomic_writer
from pspe.formats.source import PathLike
from pspe.reports.figures import require_matplotlib
from pspe.reports.marks import BLUE, GREEN, ORANGE, PINK, VERMILION
from pspe.study.experiments import BAND_SHARE, Experiment, revenue_band, revenue_shares
from pspe.study.rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHOWN_GAMES = 800
"""As in the paper: more marks would hide one another."""

GAP_GROUPS = (
    (0, 1, "d ≤ 1", BLUE),
    (2, 2, "d = 2", GREEN),
    (3, 3, "d = 3", ORANGE),
    (4, 5, "d = 4, 5", VERMILION),
    (6, np.inf, "d ≥ 6", PINK),
)

SOFTWARE = "pspe study"
"""Written in each file, so that a later run knows which it may replace."""


def study_figures(experiment: Experiment) -> dict[str, Figure]:
    """Draw the figures of the paper's study.

    Parameters
    ----------
    experiment : Experiment
        The result of `experiment`.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        The figures by name, such as ``D1-stability`` and ``D1-revenue``. D3 has only the figure of revenue.

    Raises
    ------
    InputError
        If `experiment` is another kind of result.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"must be a result of pspe.experiment, not {type(experiment).__name__}", "experiment"
        )
    require_matplotlib()
    from matplotlib.figure import Figure

    figures = {}
    for name, rows in experiment.datasets.items():
        answered = [row for row in rows if row["error"] is None]
        for kind, draw in (("stability", _stability), ("revenue", _revenue)):
            if (name, kind) != ("D3", "stability"):
                figures[f"{name}-{kind}"] = figure = Figure(figsize=(6.4, 4.4), layout="constrained")
                axes = figure.add_subplot()
                axes.spines[["top", "right"]].set_visible(False)
                axes.grid(color="0.92")
                axes.set_axisbelow(True)
                draw(axes, name, answered)
    return figures


def save_figures(experiment: Experiment, folder: PathLike) -> list[str]:
    """Write the figures as NAME.png, and return a remark on any that was not written."""
    try:
        figures = study_figures(experiment)
    except ImportError as error:
        return [str(error)]
    remarks = []
    for name, figure in figures.items():
        path = Path(folder, f"{name}.png")
        if path.exists() and not _is_ours(path):
            remarks.append(f"{path} is not a figure of pspe's, so it was left as it is")
            continue
        with atomic_writer(path, binary=True) as stream:
            figure.savefig(stream, format="png", dpi=110, metadata={"Software": SOFTWARE})
    return remarks


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return f"Software\0{SOFTWARE}".encode() in stream.read(1024)


def _stability(axes: Axes, name: str, rows: Sequence[Row]) -> None:
    """The share of games whose instability is at most h: of all, and by weight gap."""
    every = np.array([row["instability"] for row in rows])
    gaps = np.array([row["weight_gap"] for row in rows])
    finite = every[np.isfinite(every)]
    end = float(np.clip(np.quantile(finite, 0.99), 0.1, 1)) if len(finite) else 1.0

    def curve(values: np.ndarray, label: str, colour: str, style: str) -> None:
        if len(values):
            steps = np.unique([0, *values[values < end], end])
            shares = 100 * np.searchsorted(np.sort(values), steps, side="right") / len(values)
            label = f"{label} ({len(values):,})"
            axes.step(steps, shares, where="post", label=label, color=colour, linestyle=style)

    curve(every, "all games", "black", "-")
    for least, most, label, colour in GAP_GROUPS:
        curve(every[(least <= gaps) & (gaps <= most)], label, colour, "--")
    axes.set(xlim=(0, end), ylim=(0, 102), title=f"{name}: stability of the heuristic salaries")
    axes.set(xlabel="h: a firm's greatest gain, as a share of its profit", ylabel="% of games at or below h")
    if len(rows):
        curves_are_high = np.mean(every <= end) > 0.6
        axes.legend(loc="lower right" if curves_are_high else "upper left", title="by weight gap d")


def _revenue(axes: Axes, name: str, rows: Sequence[Row]) -> None:
    """Each game's range of revenue over its baseline."""
    axes.set(xlabel="baseline r₀, as a share of v(q)", ylabel="a firm's revenue, as a share of v(q)")
    shares, band = revenue_shares(rows), revenue_band(rows)
    shown = shares[:SHOWN_GAMES]
    part = f"{len(shown):,} of " if len(shown) < len(shares) else ""
    axes.set_title(f"{name}: revenue in {part}the {len(shares):,} games with an equilibrium")
    if band is None:
        return
    base, low, high = np.array(shown).T
    axes.vlines(base, low, high, color="0.85", linewidth=0.5, zorder=1)
    axes.scatter(base, high, s=9, marker="^", color=BLUE, linewidths=0, label="highest revenue")
    axes.scatter(base, low, s=9, marker="v", color=VERMILION, linewidths=0, label="lowest revenue")
    ends = np.array([min(0, base.min()), base.max() + 0.05])
    axes.plot(ends, ends, color="black", linewidth=0.8, linestyle=":", label="r₀")
    label = f"r₀ ± {band:.2f}, which holds {BAND_SHARE:.0%} of the ranges"
    axes.plot(ends, ends + band, color="black", linewidth=0.8, label=label)
    axes.plot(ends, ends - band, color="black", linewidth=0.8)
    axes.set(xlim=ends, ylim=(0, None))
    axes.legend(loc="upper left", markerscale=2, fontsize="small")
