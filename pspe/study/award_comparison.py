"""A tender's scenarios side by side: what each costs and saves, who wins, and which items change hands.

Two things can be meant by changing hands, and both are counted. An item *leaves its incumbent* if that bidder gets
none of it. It *has other winners* if the set of its suppliers is not that of the unchanged tender. Of several awards
that cost the same, the counts are those of the one that was found.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pspe.answer import Table, money, show
from pspe.equilibrium.award import AWARD
from pspe.study.comparison import Scenario, WhatIf
from pspe.tolerances import difference
from pspe.vocabulary import Vocabulary

UNCHANGED = "(unchanged)"
"""What tables call the tender as it was given. To a buyer, the baseline is last year's spend."""

SIDE_BY_SIDE = 12
"""How many scenarios get a sentence each, and a column each in the table of bidders."""


def _suppliers(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """For each item, how much each bidder supplies. Copies of a bidder count as one."""
    found: dict[str, dict[str, Any]] = {}
    for line in scenario.result.award if scenario.result else ():
        shares, firm = found.setdefault(line.worker, {}), scenario._firms[line.firm]
        shares[firm] = shares.get(firm, 0) + line.quantity
    return found


@dataclass(frozen=True, kw_only=True)
class AwardComparison(WhatIf):
    """The `WhatIf` of a tender whose scenarios are named, or are not priced. ``records()`` has a row for each."""

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        if any(each.ranges for each in self._all):
            return super().notes
        return (*self.baseline.notes, *self._new_rules())

    def _name(self, each: Scenario) -> str:
        return UNCHANGED if each is self.base else ", ".join(map(show, self._label(each)))

    def _moved(self, each: Scenario) -> list[tuple[str, dict[str, Any], dict[str, Any]]] | None:
        """The items that have other winners, with their suppliers before and after. None unless both have awards."""
        if self.baseline.cost is None or each.result is None or each.result.cost is None:
            return None
        before, after = _suppliers(self.base), _suppliers(each)
        pairs = ((item, before.get(item, {}), after.get(item, {})) for item in each.result._terms.items)
        return [(item, old, new) for item, old, new in pairs if old.keys() != new.keys()]

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        """The figures of each scenario, with the unchanged tender first. None is a figure that it does not have."""
        rows = []
        for each in self._all:
            result, row = each.result, dict[str, Any](scenario=self._name(each), status=each.status)
            if result is not None and result.cost is not None:
                base, moved = self.baseline.cost, self._moved(each)
                held = {name for name, item in result._terms.items.items() if item.incumbent}
                row |= {
                    "status": "optimal" if result.optimal else "not proved",
                    "spend": money(result.cost),
                    "at least": None if result.optimal else money(result.cost_bound),
                    "saving": money(result.saving),
                    "extra cost": None if base is None else money(difference(result.cost, base)),
                    "winners": len(result.winners),
                    "leave incumbent": len(held - {x.worker for x in result.award if x.incumbent})
                    if held
                    else None,
                    "other winners": None if moved is None else len(moved),
                    "unfilled": money(sum(result.unfilled.values())) or None,
                }
            rows.append(row)
        return rows

    def _sentences(self) -> list[str]:
        lines = [
            self._sentence(each, row)
            for each, row in zip(self._all[: SIDE_BY_SIDE + 1], self._rows, strict=False)
        ]
        more = len(self._all) - len(lines)
        return lines + ([f"The table has {more:,} more scenarios."] if more else [])

    def _sentence(self, each: Scenario, row: dict[str, Any]) -> str:
        opening = "As it stands" if each is self.base else each._opening
        if each.result is None:
            return f"{opening}, the tender could not be solved: {each.error}."
        if each.result.cost is None:
            why = each.result.reason
            return f"{opening}, no award {f'is possible: {why}' if why else 'was found, and none was ruled out'}."
        text = f"{opening}, the award costs {show(row['spend'])}"
        if extra := row["extra cost"]:
            text += f" ({show(abs(extra))} {'more' if extra > 0 else 'less'})"
        if (saving := row["saving"]) is not None:
            text += (
                f" and saves {show(saving)}"
                if saving >= 0
                else f" and exceeds the baseline by {show(-saving)}"
            )
        text += f", with {row['winners']:,} winner{'s' * (row['winners'] != 1)}."
        return text + ("" if each.result.optimal else " It is not proved cheapest.")

    def _tables(self, words: Vocabulary) -> list[Table]:
        rows = self._rows
        columns = [key for key in max(rows, key=len) if any(row.get(key) is not None for row in rows)]
        shown, costs = self._all[: SIDE_BY_SIDE + 1], dict[str, list[Any]]()

        for k, each in enumerate(shown):
            for firm in each.result.winners if each.result else ():
                costs.setdefault(firm.name, [None] * len(shown))[k] = money(firm.value)
        bidders = [[name, *costs[name]] for name in sorted(costs, key=lambda name: -(costs[name][0] or 0))]
        _, *prices, errors = super()._tables(words)
        return [
            Table("Scenarios", columns, [[row.get(key) for key in columns] for row in rows]),
            Table("Cost by bidder", ["bidder", *map(self._name, shown)], bidders, verbatim=True),
            *(prices if any(each.ranges for each in self._all) else ()),
            errors,
        ]

    def _unprinted_tables(self) -> list[Table]:
        moves = [(self._name(each), *move) for each in self.scenarios for move in self._moved(each) or ()]
        awards = [(self._name(each), each.result._titled(AWARD)) for each in self._all if each.result]
        columns = list(dict.fromkeys(column for _, table in awards for column in table.columns))
        lines = [
            [name, *map(dict(zip(table.columns, row, strict=True)).get, columns)]
            for name, table in awards
            for row in table.rows
        ]
        return [
            Table("Other winners", ("scenario", "item", "before", "after"), moves),
            Table(AWARD, ["scenario", *columns], lines, verbatim=True),
        ]

    def records(self, table: str | None = None) -> list[dict[str, Any]]:
        """Tidy rows of the table with this title, by default ``Scenarios``."""
        return super().records(table or "Scenarios")

    def _document(self) -> dict[str, Any]:
        document = super()._document()
        for entry, row in zip(document["scenarios"], self._rows[1:], strict=True):
            entry |= {key.replace(" ", "_"): row.get(key) for key in ("leave incumbent", "other winners")}
        return document
