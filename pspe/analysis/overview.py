"""The function behind ``analyze``: everything that the paper asks of a game, in one answer.

Each part gets a share of the time. One that is not settled is listed as undecided, and the others go on.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from pspe.analysis import weighted
from pspe.analysis.equivalence import Types, types_in
from pspe.analysis.existence import Cell, cell_of
from pspe.analysis.firms import plain_market
from pspe.analysis.properties import Properties, properties_in
from pspe.analysis.value_tables import LISTED_TEAMS
from pspe.analysis.weighted import Heuristic
from pspe.answer import FrozenAnswer, Table, Term, as_json, show
from pspe.equilibrium.disaggregation import notes_on
from pspe.equilibrium.evidence import Verdict, checked, run_for
from pspe.equilibrium.placement import span
from pspe.equilibrium.sampling_error import sampling_notes
from pspe.game import Game, subject_of
from pspe.run import Callback
from pspe.valuations.table import team_count

T = TypeVar("T")
Interval = tuple[float, float]

SIDE_SHARE = 0.3
"""The share of the time left that each part may use while the partition is still to be found."""


@dataclass(frozen=True, kw_only=True)
class Analysis(FrozenAnswer):
    """What `analyze` found. A part is None where it has no meaning for the game, or where it is listed in `undecided`.

    Attributes
    ----------
    types : Types
        The workers that are interchangeable, and the firms that have the same values.
    valuations : tuple of Properties
        The properties of each firm's valuation.
    almost_balanced : bool or None
        In a weighted game, whether the workers can be shared out in teams whose weights differ by at most 1.
    existence : Cell
        The game's place in the paper's table of existence results.
    status : {"equilibrium", "no-equilibrium", "undecided"} or None
        The verdict, if the game was small enough to be solved in passing.
    proportional : (float, float) or None
        The lowest and the highest pay for a unit of weight that is an equilibrium.
    heuristic : Heuristic or None
        The paper's rule of thumb for like firms.
    revenue : (float, float) or None
        The lowest and the highest mean profit of a firm in an equilibrium.
    weighted : bool
        Whether this is a weighted game as the paper defines one.
    undecided : tuple of str
        The names of the parts that were not settled in time.
    notes : tuple of str
        Remarks on the input and on the limits of the answer.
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
        words = self._words
        lines = [self.existence.sentence(words)]
        if self.status == "no-equilibrium":
            lines.append("This game has no equilibrium.")
        elif self.status == "equilibrium":
            revenue = (
                f" A {words.firm}'s mean profit in one is {span(*self.revenue)}." if self.revenue else ""
            )
            lines.append(f"This game has an equilibrium.{revenue}")
        if self.almost_balanced is not None:
            lines.append(
                f"There is {'an' if self.almost_balanced else 'no'} almost balanced {words.partition}."
            )
        if self.proportional:
            lines.append(f"The stable {words.pay} for a unit of weight is {span(*self.proportional)}.")
        elif self.weighted and "proportional" not in self.undecided:
            lines.append(f"No {words.pay} in proportion to weight is stable.")
        if (rule := self.heuristic) is not None:
            size = show(rule.instability) if rule.instability < math.inf else "infinite"
            lines.append(
                f"The optimal {words.teams} differ in weight by {show(rule.weight_gap)}. The heuristic unit "
                f"{words.pay} δ is {show(rule.unit_pay)}, its instability h is {size}, and the baseline "
                f"revenue r₀ is {show(rule.baseline_revenue)}."
            )
        if self.undecided:
            lines.append(f"Undecided: {', '.join(map(words.heading, self.undecided))}.")
        return lines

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
            (Term(side), number, dict.fromkeys(group, 1))
            for side, groups in (("firms", self.types.firms), ("workers", self.types.workers))
            for number, group in enumerate(groups, 1)
        ]
        return [
            Table("Valuations", ("firm", *(key.replace("_", " ") for key in keys)), rows),
            Table("Witnesses", ("firm", "is not", "because"), witnesses),
            Table("Types", ("of", "type", "names"), types),
        ]

    def _document(self) -> dict[str, Any]:
        heuristic = as_json(self.heuristic)
        if heuristic and heuristic["instability"] == math.inf:
            heuristic["instability"] = None
        return {
            "status": self.status,
            "worker_types": as_json(self.types.workers),
            "firm_types": as_json(self.types.firms),
            "valuations": as_json(self.valuations),
            "almost_balanced": self.almost_balanced,
            "existence": as_json(self.existence),
            "proportional": _ends(self.proportional, "min_unit_pay", "max_unit_pay"),
            "heuristic": heuristic,
            "revenue": _ends(self.revenue, "min_revenue", "max_revenue"),
            "undecided": list(self.undecided),
        }


def _ends(interval: Interval | None, *keys: str) -> dict[str, float] | None:
    return None if interval is None else dict(zip(keys, interval, strict=True))


def analyze(
    game: Game, solver: str = "highs", time_limit: float | None = None, *, progress: Callback = None
) -> Analysis:
    """Describe a game: its types, the properties of its valuations, and what theory guarantees for it.

    The game is also solved if it is weighted or has at most 65,536 teams. A harder one is not, so that its structure
    is quick to see. `revenue_range` solves any game.

    Parameters
    ----------
    game : Game
        A labour market, or a sale without a limit on the winners.
    solver : str, default "highs"
        The LP and MIP solver. `available_solvers` lists them.
    time_limit : float, optional
        Seconds for the whole call. By default there is no limit. Parts that are not settled in time are listed as
        undecided.
    progress : callable, optional
        Called with a `Progress` whenever a step begins or advances.

    Returns
    -------
    Analysis

    Raises
    ------
    InputError
        If the game is a tender or limits its winners.
    SolverError
        If the solver is missing or fails.

    Examples
    --------
    >>> analysis = pspe.analyze(pspe.example("four-firms-gap"))
    >>> analysis.existence.guaranteed, analysis.status
    (False, 'no-equilibrium')
    """
    run = checked(run_for(game, solver, time_limit, progress))
    market, words, undecided = plain_market(game, run), run.words, []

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
            f"Not all {words.workers} and {words.firms} were compared, "
            "so some that are listed apart may be of one type.",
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
        _subject=subject_of(game),
    )
