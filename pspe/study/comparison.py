"""The answer of `whatif`: scenarios beside their baseline.

Salaries and profits are compared as ranges over all equilibria, so a jump between tied ones is not taken for an effect.
So are welfare and employment under wage floors.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from pspe import tolerances
from pspe.answer import FrozenAnswer, Table, show
from pspe.bargaining import Ranges
from pspe.equilibrium.results import Result

Range = tuple[float, float]

SIDE_BY_SIDE = 5
"""Workers or firms that get a column of their own in a sweep: more would not fit a line."""


@dataclass(frozen=True)
class Scenario:
    """The `changes` by path, and the `result` of `solve` with its `ranges` if it has an equilibrium, or an `error`."""

    changes: Mapping[str, Any]
    result: Result | None = None
    ranges: Ranges | None = None
    error: str | None = None
    #: The firm of each copy. Like firms earn the same, so they are shown as one.
    _firms: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: What each copy pays at the nearest salaries, where there is no equilibrium.
    _payrolls: Mapping[str, float] = field(default_factory=dict, repr=False)

    @property
    def status(self) -> str:
        """That of the result, or ``error``."""
        return self.result.status if self.result else "error"

    @cached_property
    def figures(self) -> dict[str, dict[str, Range]]:
        """Measure → name → lowest and highest. Without an equilibrium, they are those at the nearest salaries."""
        if (result := self.result) is None or self.status == "infeasible":
            return {}
        document, hired = result.to_dict(), sum(sum(firm.workers.values()) for firm in result.firms)
        total = "cost" if "cost" in document else "welfare"
        if document[total] is None:
            return {}
        found: dict[str, dict[str, Range]] = {
            total: {"": (document[total],) * 2},
            "employment": {"": (hired, hired)},
        }
        if total == "welfare":
            value = math.fsum(firm.value for firm in result.firms)
            found["value"] = {"": (value, value)}
            for measure, ends in (("welfare", result.welfare_range), ("employment", result.employment_range)):
                found[measure][""] = ends or found[measure][""]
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
        elif pay := result.salaries or (result.nearest and result.nearest.salaries):
            found |= self._at_nearest(result)
            found["salary"] = {name: (salary, salary) for name, salary in pay.items()}
        found["idle"] = {
            name: (n, n)
            for name, n in (
                dict.fromkeys(found.get("salary", ()), 0)
                | document["idle" if total == "welfare" else "unfilled"]
            ).items()
        }
        return found

    def _at_nearest(self, result: Result) -> dict[str, dict[str, Range]]:
        if not self._payrolls:
            return {}
        profits: dict[str, list[float]] = {"": [0.0]}
        for firm in result.firms:
            profits.setdefault(self._firms[firm.name], []).append(
                profit := firm.value - self._payrolls[firm.name]
            )
            profits[""][0] += profit
        paid = math.fsum(self._payrolls.values())
        return {
            "payroll": {"": (paid, paid)},
            "profit": {name: (min(x), max(x)) for name, x in profits.items()},
        }


def _tied(result: Result) -> bool:
    """Whether teams that suit the firms equally are known to differ in employment or welfare."""
    spans = (getattr(result, key, None) for key in ("welfare_range", "employment_range"))
    return any(ends and ends[0] != ends[1] for ends in spans)


def _span(ends: Range | None) -> str | float | None:
    if ends is None:
        return None
    low, high = (None if end is None else float(f"{end:.7g}") if end % 1 else end for end in ends)
    return low if low == high else f"{show(low)} or more" if high is None else f"{show(low)} to {show(high)}"


def _effect(before: Range | None, after: Range | None, noise: float) -> str:
    """Only ranges that do not overlap show which way a figure moves."""
    if before is None or after is None:
        return "gone" if after is None else "new"
    (low, high), (least, most) = (
        tuple(float("inf") if end is None else end for end in ends) for ends in (before, after)
    )
    if least > high + noise or most < low - noise:
        return "rises" if least > high else "falls"
    return "" if abs(least - low) <= noise and (most == high or abs(most - high) <= noise) else "overlaps"


@dataclass(frozen=True, kw_only=True)
class WhatIf(FrozenAnswer):
    """The `scenarios`, and the unchanged game as one: `base`. `records()` gives a tidy row for each figure."""

    base: Scenario
    scenarios: tuple[Scenario, ...]
    varied: tuple[str, ...] = ()

    @property
    def baseline(self) -> Result:
        """The result of `solve` for the unchanged game."""
        assert self.base.result is not None
        return self.base.result

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        auction, paths = self._words.is_auction, self.scenarios[0].changes
        notes = [AS_BID if auction else COMPETITIVE]
        if not auction and any(re.fullmatch(r"firms\..*\.count", path) for path in paths):
            notes.append(NO_MERGER)
        if "welfare" in self.base.figures and any(
            p.endswith((".reservation_wage", ".reserve")) for p in paths
        ):
            notes.append("Welfare is net of reservation wages. The teams' value and the payroll are not.")
        if any(each.status in ("no-equilibrium", "undecided") for each in self._all):
            notes.append(
                "Where there is no equilibrium, the figures are at the most nearly stable salaries found."
            )
        if any(each.ranges and not each.ranges.complete for each in self._all):
            notes.append("Some ranges are not proved, and may be wider.")
        floored = [s.result for s in self._all if getattr(s.result, "best_for_firms", None) and s.result]
        if any(result.welfare_range is None or result.employment_range is None for result in floored):
            notes.append(
                "In some scenarios it is not proved whether other teams suit the firms as well. "
                "Welfare and employment there are those of the teams found, and others may differ."
            )
        return (*self.baseline.notes, *map(self._words, notes))

    @property
    def complete(self) -> bool:
        return all(
            s.result and s.result.complete and (s.ranges is None or s.ranges.complete) for s in self._all
        )

    @property
    def _all(self) -> tuple[Scenario, ...]:
        return self.base, *self.scenarios

    def _effects(self, measure: str, name: str) -> Iterator[str]:
        before = self.base.figures.get(measure, {}).get(name)
        for each in self.scenarios:
            if measure in each.figures and measure in self.base.figures:
                size = max(
                    abs(end or 0)
                    for ends in (before, each.figures[measure].get(name))
                    for end in ends or (0,)
                )
                yield _effect(before, each.figures[measure].get(name), 100 * tolerances.STABLE * size)

    def movers(self, measure: str) -> list[str]:
        """The workers by ``salary`` or the firms by ``profit``: first those that most often rise or fall."""
        names = dict.fromkeys(name for each in self._all for name in each.figures.get(measure, ()) if name)
        effects = {name: [*self._effects(measure, name)] for name in names}
        return sorted(
            names, key=lambda name: -sum(bool(e) + (e in ("rises", "falls")) for e in effects[name])
        )

    def _sentences(self) -> list[str]:
        first = self.scenarios[0]
        fixed = ", ".join(
            f"{path} = {show(x)}" for path, x in first.changes.items() if path not in self.varied
        )
        if len(self.scenarios) > 1 or not first.figures or not self.base.figures:
            failed = sum(each.result is None for each in self.scenarios)
            lines = [f"Scenarios: {len(self.scenarios):,}{f', each with {fixed}' if fixed else ''}."]
            return lines + [f"Of those, {failed:,} could not be solved."] * bool(failed) + self._spread()
        moves = []
        for measure in list(first.figures)[:2]:
            before, after = (each.figures.get(measure, {}).get("") for each in self._all)
            effect = next(self._effects(measure, ""), "")
            was, now = _span(before), _span(after)
            if not effect:
                moves.append(f"{measure} stays at {show(now)}")
            elif isinstance(was, str) or isinstance(now, str):
                moves.append(f"{measure} is {show(now)} (it was {show(was)})")
            else:
                moves.append(f"{measure} {effect} from {show(was)} to {show(now)}")
        what = ", ".join(f"{path} = {show(x)}" for path, x in first.changes.items())
        return [f"With {what}, {' and '.join(moves)}."]

    def _spread(self) -> list[str]:
        """How far the first two measures move over the scenarios that were solved."""
        lines = []
        for measure in list(self.base.figures)[:2]:
            if found := [end for s in self.scenarios for end in s.figures.get(measure, {}).get("", ())]:
                across, before = _span((min(found), max(found))), _span(self.base.figures[measure][""])
                lines.append(
                    f"{measure.capitalize()} is {show(across)} in them, and {show(before)} in the baseline."
                )
        return lines

    def _label(self, each: Scenario) -> list[Any]:
        if not self.varied:
            return ["baseline" if each is self.base else "changed"]
        return (
            ["baseline", *[None] * (len(self.varied) - 1)]
            if each is self.base
            else [*map(each.changes.get, self.varied)]
        )

    def tables(self) -> list[Table]:
        heads = self.varied or ("scenario",)
        totals = [
            *dict.fromkeys(measure for each in self._all for measure, by in each.figures.items() if "" in by)
        ]
        # The teams' value differs from the welfare only by reservation wages and preferences.
        pairs = [
            pair
            for each in self._all
            if "value" in (f := each.figures)
            for pair in zip(f["value"][""], f["welfare"][""], strict=True)
        ]
        if pairs and all(math.isclose(*pair) for pair in pairs):
            totals.remove("value")
        rows = [
            [*self._label(s), s.status, *(_span(s.figures.get(m, {}).get("")) for m in totals)]
            for s in self._all
        ]
        errors = [[*self._label(each), each.error] for each in self.scenarios if each.error]
        details = [
            self._details(*words)
            for words in (("Salaries", "salary", "worker"), ("Profits", "profit", "firm"))
        ]
        return [
            Table("Scenarios", (*heads, "status", *totals), rows),
            *details,
            Table("Errors", (*heads, "error"), errors),
        ]

    def _details(self, title: str, measure: str, who: str) -> Table:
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
        more = f" of the {len(shown)} that move most" if len(names) > len(shown) else ""
        return Table(title + more, (*self.varied, *shown), rows if shown else [])

    def _unprinted_tables(self) -> list[Table]:
        paths = list(self.scenarios[0].changes)
        rows = [
            (
                k,
                *(_plain(each.changes.get(path)) for path in paths),
                each.status,
                measure,
                name or None,
                *ends,
            )
            for k, each in enumerate(self._all)
            for measure, by in (each.figures or {None: {"": (None, None)}}).items()  # type: ignore[dict-item]
            for name, ends in by.items()
        ]
        return [
            Table("Figures", ("scenario", *paths, "status", "measure", "name", "lowest", "highest"), rows)
        ]

    def records(self, table: str | None = None) -> list[dict[str, Any]]:
        """Tidy rows of the table with this title, by default ``Figures``, in which the baseline is scenario 0."""
        return super().records(table or "Figures")

    def _document(self) -> dict[str, Any]:
        scenarios = [
            {
                "changes": {path: _plain(value) for path, value in each.changes.items()},
                "result": each.result and each.result.to_dict(),
                "ranges": each.ranges and each.ranges.to_dict(),
                "error": each.error,
            }
            for each in self.scenarios
        ]
        spans = self.base.ranges and self.base.ranges.to_dict()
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


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, Fraction) else value
