"""The answer of `whatif`: scenarios beside their baseline.

Salaries and profits are compared as ranges over all equilibria, so a jump between tied ones is not taken for an effect.
So are welfare and employment under wage floors.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from pspe import tolerances
from pspe.answer import UNLESS_NONE, FrozenAnswer, Table, Term, as_json, document_of, money, show, words_of
from pspe.bargaining import Ranges
from pspe.equilibrium.placement import some
from pspe.equilibrium.results import PartitionResult, Result
from pspe.vocabulary import LABOUR, Vocabulary

Range = tuple[Any, Any]
"""The lowest and the highest. In a tender an end may be None, which means that there is none."""

SHOWN_ERRORS = 3
"""How many failed scenarios the summary explains. The table of errors has them all."""

SIDE_BY_SIDE = 5
"""Workers or firms that get a column of their own in a sweep: more would not fit a line."""


@dataclass(frozen=True)
class Scenario:
    """One version of the game in a `WhatIf`, with its answer.

    Attributes
    ----------
    changes : mapping
        The new value at each path. The baseline has none.
    result : Result, PartitionResult or None
        What `solve` gives for the changed game, or `partition` for a tender without ranges. None if it failed.
    ranges : Ranges or None
        The ranges of salaries and profits, if there is an equilibrium.
    error : str or None
        Why the scenario failed, if it did.
    name : str or None
        The user's name for it, if the scenarios are named.
    """

    changes: Mapping[str, Any]
    result: Result | PartitionResult | None = None
    ranges: Ranges | None = None
    error: str | None = None
    name: str | None = field(default=None, metadata=UNLESS_NONE)
    #: The firm of each copy. Like firms earn the same, so they are shown as one.
    _firms: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: What each copy pays at the salaries found, for a scenario without ranges.
    _payrolls: Mapping[str, float] = field(default_factory=dict, repr=False)

    @property
    def status(self) -> str:
        """The status of the result, or ``error`` if the scenario failed."""
        return self.result.status if self.result else "error"

    @property
    def _opening(self) -> str:
        """The start of a sentence about it."""
        return f"In {self.name!r}" if self.name else f"With {_stated(self.changes)}"

    @cached_property
    def figures(self) -> dict[str, dict[str, Range]]:
        """The lowest and the highest value of each figure, by measure and then by name.

        The name of a total is the empty string. Without an equilibrium, the figures are those at the nearest salaries.
        """
        if (result := self.result) is None or self.status == "infeasible":
            return {}
        tender, hired = words_of(result).is_tender, sum(sum(firm.workers.values()) for firm in result.firms)
        if (total := result.cost if tender else result.welfare) is None:
            return {}
        found: dict[str, dict[str, Range]] = {
            "cost" if tender else "welfare": {"": result.welfare_range or (total, total)},
            "employment": {"": result.employment_range or (hired, hired)},
        }
        if not tender:
            value = math.fsum(firm.value for firm in result.firms)
            found["value"] = {"": (value, value)}
        if (spans := self.ranges) is not None and spans.salaries is not None:
            profits = {self._firms.get(copy, copy): ends for copy, ends in (spans.profits or {}).items()}
            found["payroll"] = {"": spans.payroll} if spans.payroll else {}
            found["profit"] = ({"": spans.revenue} if spans.revenue else {}) | profits
            found["salary"] = dict(spans.salaries)
            if _tied(result) and spans.payroll and spans.revenue:
                # The teams' value is the payroll plus the profits, and ties at a floor move it as well.
                found["value"][""] = spans.payroll[0] + spans.revenue[1], spans.payroll[1] + spans.revenue[0]
            if spans.entry_fee is not None and spans.entry_fee != (0, 0):
                found["entry fee"] = {"": spans.entry_fee}
        elif isinstance(result, Result) and (
            pay := result.salaries or (result.nearest and result.nearest.salaries)
        ):
            found |= self._at_nearest(result)
            found["salary"] = {name: (salary, salary) for name, salary in pay.items()}
        left = {**dict.fromkeys(found.get("salary", ()), 0), **(result.unfilled if tender else result.idle)}
        return found | {"idle": {name: (n, n) for name, n in left.items()}}

    def _at_nearest(self, result: Result) -> dict[str, dict[str, Range]]:
        if not self._payrolls:
            return {}
        profits: dict[str, list[float]] = {"": [0.0]}
        for firm in result.firms:
            profit = firm.value - self._payrolls[firm.name]
            profits.setdefault(self._firms[firm.name], []).append(profit)
            profits[""][0] += profit
        paid = math.fsum(self._payrolls.values())
        ends = {name: (min(each), max(each)) for name, each in profits.items()}
        return {"payroll": {"": (paid, paid)}, "profit": ends}


def _tied(result: PartitionResult) -> bool:
    """Whether teams that suit the firms equally are known to differ in employment or welfare."""
    return any(ends and ends[0] != ends[1] for ends in (result.welfare_range, result.employment_range))


def _span(ends: Range | None) -> str | float | None:
    """A range as a table's cell: a number if its ends agree, and otherwise text. A tender's may lack an end."""
    if ends is None:
        return None
    low, high = map(money, ends)
    if low is None:
        return "any" if high is None else f"{show(high)} or less"
    return low if low == high else f"{show(low)} or more" if high is None else f"{show(low)} to {show(high)}"


def _effect(before: Range | None, after: Range | None, noise: float) -> str:
    """Say how a figure changes. It rises or falls only if its two ranges do not overlap."""
    if before is None or after is None:
        return "gone" if after is None else "new"
    (low, high), (least, most) = (
        (-math.inf if bottom is None else bottom, math.inf if top is None else top)
        for bottom, top in (before, after)
    )
    if least > high + noise or most < low - noise:
        return "rises" if least > high else "falls"
    same = math.isclose(least, low, abs_tol=noise) and math.isclose(most, high, abs_tol=noise)
    return "" if same else "overlaps"


@dataclass(frozen=True, kw_only=True)
class WhatIf(FrozenAnswer):
    """The scenarios of `whatif` beside their baseline.

    ``records()`` gives a tidy row for each figure of each scenario, and `plot_sweep` draws them.

    Attributes
    ----------
    base : Scenario
        The unchanged game.
    scenarios : tuple of Scenario
        One for each combination of the varied values.
    varied : tuple of str
        The paths whose values vary.
    """

    base: Scenario
    scenarios: tuple[Scenario, ...]
    varied: tuple[str, ...] = ()
    #: The names of the rules that some scenario has, and the game has not.
    _added: tuple[str, ...] = field(default=(), repr=False)

    @property
    def baseline(self) -> Result | PartitionResult:
        """The result for the unchanged game."""
        assert self.base.result is not None
        return self.base.result

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        words, paths = self._words, {path for each in self.scenarios for path in each.changes}
        notes = [words.choose(COMPETITIVE, AS_BID)]
        if not words.is_auction and any(re.fullmatch(r"firms\..*\.count", path) for path in paths):
            notes.append(NO_MERGER)
        if "welfare" in self.base.figures and any(
            p.endswith((".reservation_wage", ".reserve")) for p in paths
        ):
            notes.append(
                f"Welfare is net of {words.reservation_wages}. "
                f"The {words.teams}' value and the {words.payroll} are not."
            )
        if any(each.status in ("no-equilibrium", "undecided") for each in self._all):
            notes.append(
                f"Where there is no equilibrium, the figures are at the most nearly stable {words.salaries} found."
            )
        if any(each.ranges and not each.ranges.complete for each in self._all):
            notes.append("Some ranges are not proved, and may be wider.")
        if any(each.status == "equilibrium" and each.ranges is None for each in self._all):
            notes.append(
                f"The {words.salaries} and profits are those of one equilibrium each, so a difference may be a jump "
                "between tied ones. Ask for the ranges to compare all equilibria."
            )
        floored = [s.result for s in self._all if s.result and s.result.best_for_firms]
        if any(result.welfare_range is None or result.employment_range is None for result in floored):
            notes.append(
                f"In some scenarios it is not proved whether other {words.teams} suit the {words.firms} as well. "
                f"Welfare and {words.employment} there are those of the {words.teams} found, and others may differ."
            )
        return (*self.baseline.notes, *self._new_rules(), *notes)

    def _new_rules(self) -> list[str]:
        """A slip in the name of a rule would add a rule where one was to be changed, so new rules are pointed out."""
        return (
            [f"These rules are new, and hold besides the game's own: {some(self._added)}."]
            if self._added
            else []
        )

    @property
    def complete(self) -> bool:
        return all(
            s.result and s.result.complete and (s.ranges is None or s.ranges.complete) for s in self._all
        )

    @property
    def _all(self) -> tuple[Scenario, ...]:
        return self.base, *self.scenarios

    def _effects(self, measure: str, name: str) -> Iterator[str]:
        """The effect on one figure in each scenario that can be compared with the baseline."""
        before = self.base.figures.get(measure, {}).get(name)
        for each in self.scenarios:
            if measure in each.figures and measure in self.base.figures:
                after = each.figures[measure].get(name)
                size = max((abs(end or 0) for end in (*(before or ()), *(after or ()))), default=0)
                yield _effect(before, after, 100 * tolerances.STABLE * size)

    def _movement(self, measure: str, name: str) -> int:
        """Score a figure: 2 for each rise or fall, and 1 for any other change. Without a baseline it scores -1."""
        if name not in self.base.figures.get(measure, ()):
            return -1
        return sum(bool(effect) + (effect in ("rises", "falls")) for effect in self._effects(measure, name))

    def movers(self, measure: Literal["salary", "profit"]) -> list[str]:
        """Rank the workers by how often their salary moves, or the firms by how often their profit does.

        Parameters
        ----------
        measure : {"salary", "profit"}
            Which of the two to rank.

        Returns
        -------
        list of str
            The names, first those whose figure most often rises or falls from the baseline.
        """
        names = dict.fromkeys(name for each in self._all for name in each.figures.get(measure, ()) if name)
        return sorted(names, key=lambda name: -self._movement(measure, name))

    def _sentences(self) -> list[str]:
        first = self.scenarios[0]
        fixed = not first.name and _stated({p: x for p, x in first.changes.items() if p not in self.varied})
        if len(self.scenarios) > 1 or not first.figures or not self.base.figures:
            lines = [f"Scenarios: {len(self.scenarios):,}{f', each with {fixed}' if fixed else ''}."]
            return lines + self._failures() + self._spread()
        moves = []
        for measure in list(first.figures)[:2]:
            before, after = (each.figures.get(measure, {}).get("") for each in self._all)
            effect = next(self._effects(measure, ""), "")
            what, was, now = self._words.heading(measure), _span(before), _span(after)
            if not effect:
                moves.append(f"{what} stays at {show(now)}")
            elif isinstance(was, str) or isinstance(now, str):
                moves.append(f"{what} is {show(now)} (it was {show(was)})")
            else:
                moves.append(f"{what} {effect} from {show(was)} to {show(now)}")
        return [f"{first._opening}, {' and '.join(moves)}."]

    def _failures(self) -> list[str]:
        """How many scenarios could not be solved, and why the first few could not."""
        failed = [each for each in self.scenarios if each.result is None]
        reasons = [f"{each._opening}: {each.error}." for each in failed[:SHOWN_ERRORS]]
        return [f"Of those, {len(failed):,} could not be solved.", *reasons] if failed else []

    def _spread(self) -> list[str]:
        """How far the first two measures move over the scenarios that were solved."""
        lines = []
        for measure in list(self.base.figures)[:2]:
            if found := [end for s in self.scenarios for end in s.figures.get(measure, {}).get("", ())]:
                across, before = _span((min(found), max(found))), _span(self.base.figures[measure][""])
                what = self._words.heading(measure).capitalize()
                lines.append(f"{what} is {show(across)} in them, and {show(before)} in the baseline.")
        return lines

    def _label(self, each: Scenario) -> list[Any]:
        if each is self.base:
            return ["baseline", *[None] * (len(self.varied) - 1)]
        return [_cell(each.changes[path]) for path in self.varied] or [each.name or "changed"]

    def tables(self) -> list[Table]:
        return self._tables(LABOUR)

    def _printed_tables(self) -> list[Table]:
        # Some columns are named after the user's workers and firms, so no heading may be looked up afterwards.
        return self._tables(self._words)

    def _tables(self, words: Vocabulary) -> list[Table]:
        heads = self.varied or ("scenario",)
        totals = [
            *dict.fromkeys(measure for each in self._all for measure, by in each.figures.items() if "" in by)
        ]
        # The teams' value differs from the welfare only by reservation wages and preferences.
        both = [(*f["value"][""], *f["welfare"][""]) for each in self._all if "value" in (f := each.figures)]
        if both and all(
            math.isclose(low, least) and math.isclose(high, most) for low, high, least, most in both
        ):
            totals.remove("value")
        rows = [
            [*self._label(s), s.status, *(_span(s.figures.get(m, {}).get("")) for m in totals)]
            for s in self._all
        ]
        errors = [[*self._label(each), each.error] for each in self.scenarios if each.error]
        return [
            Table("Scenarios", (*heads, "status", *map(words.heading, totals)), rows),
            self._details(words.heading("Salaries"), "salary", words.worker),
            self._details("Profits", "profit", words.firm),
            Table("Errors", (*heads, "error"), errors),
        ]

    def _details(self, title: str, measure: Literal["salary", "profit"], who: str) -> Table:
        names, cells = self.movers(measure), [each.figures.get(measure, {}) for each in self._all]
        if len(self.scenarios) == 1:
            rows = [
                [name, *(_span(by.get(name)) for by in cells), next(self._effects(measure, name), "")]
                for name in names
            ]
            return Table(title, (who, "baseline", "changed", "effect"), rows if cells[1] else [])
        shown = names[:SIDE_BY_SIDE]
        rows = [
            [*self._label(each), *(_span(by.get(name)) for name in shown)]
            for each, by in zip(self._all, cells, strict=True)
        ]
        if len(names) > len(shown):
            moved = self._movement(measure, shown[0]) > 0
            title += f" of the {len(shown)} that move most" if moved else f" of the first {len(shown)}"
        return Table(title, (*(self.varied or ["scenario"]), *shown), rows if shown else [])

    def _unprinted_tables(self) -> list[Table]:
        named = ["scenario name"] if self.scenarios[0].name else []
        paths = [] if named else list(self.scenarios[0].changes)
        rows = [
            (
                k,
                *(self._label(each) if named else (_cell(each.changes.get(path)) for path in paths)),
                each.status,
                measure and Term(measure),
                name or None,
                *ends,
            )
            for k, each in enumerate(self._all)
            for measure, by in (each.figures or {None: {"": (None, None)}}).items()  # type: ignore[dict-item]
            for name, ends in by.items()
        ]
        return [
            Table(
                "Figures",
                ("scenario", *named, *paths, "status", "measure", "name", "lowest", "highest"),
                rows,
            )
        ]

    def records(self, table: str | None = None) -> list[dict[str, Any]]:
        """Tidy rows of the table with this title, by default ``Figures``, in which the baseline is scenario 0."""
        return super().records(table or "Figures")

    def _document(self) -> dict[str, Any]:
        scenarios = [document_of(each) | {"changes": _plain(each.changes)} for each in self.scenarios]
        spans = as_json(self.base.ranges)
        return {"baseline": self.baseline.to_dict(), "baseline_ranges": spans, "scenarios": scenarios}


COMPETITIVE = (
    "These are competitive salaries: no firm marks pay down, so who owns the firms does not matter. "
    "pspe play tests offers that firms set themselves."
)
AS_BID = "These are competitive prices: bids stay as they are, and nobody shades them in answer to a change."
NO_MERGER = (
    "A lower count closes a firm, with its capacity. It is no merger: one that keeps both firms' capacity "
    "leaves these salaries as they are, since there is no monopsony here."
)


def _stated(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{path} = {show(_cell(value))}" for path, value in changes.items())


def _plain(value: Any) -> Any:
    """A changed value as JSON data."""
    if isinstance(value := as_json(value), dict):
        return {key: _plain(part) for key, part in value.items()}
    return (
        [*map(_plain, value)]
        if isinstance(value, list)
        else float(value)
        if isinstance(value, Fraction)
        else value
    )


def _cell(value: Any) -> Any:
    """A changed value as a table's cell, in which a whole rule or a list is text."""
    return json.dumps(plain) if isinstance(plain := _plain(value), dict | list) else plain
