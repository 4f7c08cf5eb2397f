"""Everything that the paper asks of a game, in one answer."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, TypeVar

from pspe.analysis import weighted
from pspe.analysis.equivalence import Types, types_in
from pspe.analysis.existence import Cell, cell_of
from pspe.analysis.properties import Properties, properties_in
from pspe.analysis.value_tables import LISTED_TEAMS
from pspe.analysis.weighted import Heuristic
from pspe.answer import FrozenAnswer, Table, show
from pspe.equilibrium.disaggregation import notes_on
from pspe.equilibrium.evidence import Verdict, checked
from pspe.equilibrium.market import Market
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.game import Game
from pspe.run import Callback, Run
from pspe.valuations.table import team_count

T = TypeVar("T")
Interval = tuple[float, float]

SIDE_SHARE = 0.3
"""The share of the time left that each part may use while the partition is still to be found."""


@dataclass(frozen=True, kw_only=True)
class Analysis(FrozenAnswer):
    """The parts of `analyze`. A part is None where it has no meaning, or is listed in `undecided`.

    `proportional` is the interval of stable unit pay, and `revenue` that of a firm's mean profit.
    """

    types: Types
    valuations: tuple[Properties, ...]
    almost_balanced: bool | None
    existence: Cell
    status: Verdict | None
    proportional: Interval | None
    heuristic: Heuristic | None
    revenue: Interval | None
    weighted: bool
    undecided: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return not self.undecided

    def _sentences(self) -> list[str]:
        lines = [self.existence.sentence()]
        if self.status == "no-equilibrium":
            lines.append("This game has no equilibrium.")
        elif self.status == "equilibrium":
            revenue = f" A firm's mean profit in one is {_span(self.revenue)}." if self.revenue else ""
            lines.append(f"This game has an equilibrium.{revenue}")
        if self.almost_balanced is not None:
            lines.append(f"There is {'an' if self.almost_balanced else 'no'} almost balanced partition.")
        if self.proportional:
            lines.append(f"The stable pay for a unit of weight is {_span(self.proportional)}.")
        elif self.weighted and "proportional" not in self.undecided:
            lines.append("No pay in proportion to weight is stable.")
        if (rule := self.heuristic) is not None:
            size = show(rule.instability) if rule.instability < math.inf else "infinite"
            lines.append(
                f"The optimal teams differ in weight by {show(rule.weight_gap)}. The heuristic unit pay δ is "
                f"{show(rule.unit_pay)}, its instability h is {size}, and the baseline revenue r₀ is "
                f"{show(rule.baseline_revenue)}."
            )
        return [*lines, f"Undecided: {', '.join(self.undecided)}."] if self.undecided else lines

    def tables(self) -> list[Table]:
        keys = ("monotone", "concave", "submodular", "gross_substitutes", "sparsity")
        rows = [
            (
                entry.firm,
                *("not checked" if key in entry.not_checked else getattr(entry, key) for key in keys),
            )
            for entry in self.valuations
        ]
        witnesses = [
            (entry.firm, key.replace("_", " "), witness.text)
            for entry in self.valuations
            for key, witness in entry.witnesses.items()
            if key != "gross_substitutes" or entry.submodular is not False
        ]
        types = [
            (side, number, dict.fromkeys(group, 1))
            for side, groups in (("firms", self.types.firms), ("workers", self.types.workers))
            for number, group in enumerate(groups, 1)
        ]
        return [
            Table("Valuations", ("firm", *(key.replace("_", " ") for key in keys)), rows),
            Table("Witnesses", ("firm", "is not", "because"), witnesses),
            Table("Types", ("of", "type", "names"), types),
        ]

    def _document(self) -> dict[str, Any]:
        heuristic = asdict(self.heuristic) if self.heuristic else None
        if heuristic and heuristic["instability"] == math.inf:
            heuristic["instability"] = None
        return {
            "status": self.status,
            "worker_types": [list(group) for group in self.types.workers],
            "firm_types": [list(group) for group in self.types.firms],
            "valuations": [entry.to_dict() for entry in self.valuations],
            "almost_balanced": self.almost_balanced,
            "existence": asdict(self.existence),
            "proportional": _ends(self.proportional, "min_unit_pay", "max_unit_pay"),
            "heuristic": heuristic,
            "revenue": _ends(self.revenue, "min_revenue", "max_revenue"),
            "undecided": list(self.undecided),
        }


def _ends(interval: Interval | None, *keys: str) -> dict[str, float] | None:
    return None if interval is None else dict(zip(keys, interval, strict=True))


def _span(interval: Interval) -> str:
    low, high = map(show, interval)
    return f"exactly {low}" if low == high else f"from {low} to {high}"


def analyze(
    game: Game, solver: str = "highs", time_limit: float | None = None, *, progress: Callback = None
) -> Analysis:
    """The game's types, the properties of its valuations, what theory guarantees, and its pay and revenue.

    The game is solved only if it is weighted or has at most 65,536 teams, so that the structure of
    a hard game is quick to see. `revenue_range` solves any game.
    """
    run = checked(Run(solver, time_limit, progress))
    market, undecided = Market(game, run), []

    def part(name: str, find: Callable[[], T]) -> T | None:
        try:
            return find()
        except TimeoutError:
            undecided.append(name)
            return None

    types = types_in(market, side := run.share(SIDE_SHARE))
    if not side.remaining and not types.checked:
        undecided.append("types")
    valuations = properties_in(market, side := run.share(SIDE_SHARE))
    if not side.remaining and any(entry.not_checked for entry in valuations):
        undecided.append("valuations")
    notes = notes_on(game) + sampling_notes(market)
    if not types.checked:
        notes += (
            "Not all workers and firms were compared, so some that are listed apart may be of one type.",
        )
    is_weighted, balanced = weighted.is_weighted(game), None
    questions: dict[str, Callable[[Any], Any]] = {}
    if is_weighted:
        limit = run.remaining * SIDE_SHARE
        balanced = part(
            "almost_balanced", lambda: weighted.almost_balanced(game, solver, limit, progress=progress)
        )
        questions["proportional"] = weighted.interval_in
        if len(types.firms) == 1:
            questions["heuristic"] = weighted.heuristic_in
    answers: dict[str, Any] = {}
    status: Verdict | None = None
    if is_weighted or team_count(market.counts) <= LISTED_TEAMS:
        questions["revenue"] = weighted.revenues_in
        if (evidence := part("partition", lambda: weighted.optimal_evidence(game, run, None))) is None:
            undecided += questions
        else:
            answers = {name: part(name, partial(ask, evidence)) for name, ask in questions.items()}
        status = "undecided" if evidence is None else evidence.verdict
    else:
        notes += ("The game is too large to solve in passing; solve gives its verdict and its revenue.",)
    return Analysis(
        types=types,
        valuations=valuations,
        almost_balanced=balanced,
        existence=cell_of(game, types, valuations, balanced),
        status=status,
        proportional=answers.get("proportional"),
        heuristic=answers.get("heuristic"),
        revenue=answers.get("revenue"),
        weighted=is_weighted,
        undecided=tuple(undecided),
        notes=notes,
    )
