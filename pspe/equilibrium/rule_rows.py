"""An auction's rules as rows of the market.

A rule bounds a sum over the lines of the firms' menus. With `each` it stands for many such sums, one for each firm,
item or pair. A maximum on what one firm wins goes into that firm's own menu, where it needs no price. Every other bound
becomes a row of the market, with a count and a price like those of an item. The lines say how much of it they use.

A share of the spend has the spend on both sides. So its row counts each line's own part less that share of its whole
spend on the items, and its count is 0. To count winners, a firm's menu gets one more line for each sum. That line is
taken exactly when the firm supplies any of the items.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pspe import limits
from pspe.errors import InputError, TooLargeError, within
from pspe.game import Game, rule_scope
from pspe.game.rules import Rule, rule_names
from pspe.models.menus import Capacity, Line, Menu, Origin
from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.menus.programs import DemandProgram

SLIVER = 1e-3
"""To count towards a minimum of winners, a firm must supply this share of a divisible item, or one unit if less."""

Key = tuple[int | None, int | None]
"""The firm and the item that one sum of a rule is about. None stands for all that the rule selects."""

Terms = dict[int, dict[int, float]]
"""For each firm, what each of its lines adds to a sum."""


class Row(NamedTuple):
    """A row of the market that is no good's. The firms together use at most, or at least, its `bound`."""

    name: str
    bound: float
    at_most: bool
    #: What one unit of the row is in the user's terms. Rows of money are scaled, to suit a solver.
    unit: float = 1.0
    #: The size of its terms, which says how much of it is only rounding.
    scale: float = 1.0


class RuleRows:
    """The rows of a game's rules, and the firms' `menus` with their uses of them. Each copy of a firm has a menu."""

    def __init__(self, game: Game, menus: Sequence[Menu], first: int, run: Run) -> None:
        self.game, self.rows, self._first, self._run = game, list[Row](), first, run
        self._lines = [list(menu.lines) for menu in menus]
        self._limits = [list(menu.limits) for menu in menus]
        self._entries = [list(menu.entry) for menu in menus]
        self._uses: list[dict[int, list[tuple[int, float]]]] = [{} for _ in menus]
        self._plain, self._size = menus, 0
        rules = game.auction.rules if game.auction else ()
        for k, (rule, name) in enumerate(zip(rules, rule_names(rules), strict=True)):
            with within(f"auction.rules[{k}]"):
                self._add(rule, name)
        self.menus = [self._finished(c, menu) for c, menu in enumerate(menus)]

    def _finished(self, c: int, menu: Menu) -> Menu:
        uses = self._uses[c]
        lines = [line._replace(uses=uses[b]) if b in uses else line for b, line in enumerate(self._lines[c])]
        ruled = replace(menu, lines=lines, limits=self._limits[c], entry=self._entries[c])
        return ruled.with_only([b for b, line in enumerate(lines) if line.times > 0])

    def _add(self, rule: Rule, name: str) -> None:
        firms, items, incumbents = rule_scope(self.game, rule)
        by_firm, by_item = rule.each in ("firm", "pair"), rule.each in ("worker", "pair")
        if by_firm and by_item and rule.measure == "quantity" and not (rule.min or rule.min_share):
            return self._cap_pairs(rule, firms, items, incumbents)
        sums: dict[Key, Terms] = {}

        def wholes(j: int) -> list[Key]:
            """The wholes to which an item belongs. Each incumbent's share is one of its own items."""
            if by_firm and not by_item and incumbents is not None:
                return [(c, None) for c in incumbents[j]]
            return [(None, j if by_item else None)]

        needs: dict[Key, Fraction] = {}
        for j in items:
            needs |= {key: needs.get(key, 0) + exact(self.game.workers[j].count) for key in wholes(j)}
        spends: dict[Key, Terms] = {}  # All firms' spend on the items, of which a share is taken.
        shared = rule.measure == "cost" and (rule.min_share, rule.max_share) != (None, None)
        for c in range(len(self._plain)) if shared else firms:
            self._run.check()
            for b, j, amount in self._amounts(c, items, rule.measure == "cost"):
                for key in wholes(j) if shared else ():
                    own = spends.setdefault(key, {}).setdefault(c, {})
                    own[b] = own.get(b, 0) + amount
                if c in firms and (incumbents is None or c in incumbents[j]):
                    own = sums.setdefault((c if by_firm else None, j if by_item else None), {}).setdefault(
                        c, {}
                    )
                    own[b] = own.get(b, 0) + amount
        keys: Iterator[Key] = iter(list(sums))
        if rule.min or rule.min_share:  # A sum without any terms can fail too.
            keys = itertools.product(firms if by_firm else [None], items if by_item else [None])
        for firm, item in keys:
            if incumbents is None or item is None or firm is None or firm in incumbents[item]:
                whole = (firm, item) if (firm, item) in needs else (None, item)
                terms = sums.get((firm, item), {})
                self._bound(
                    rule, name, (firm, item), terms, spends.get(whole, {}) if shared else needs[whole]
                )

    def _cap_pairs(
        self,
        rule: Rule,
        firms: Iterable[int],
        items: dict[int, None],
        incumbents: Mapping[int, Sequence[int]] | None,
    ) -> None:
        """Add a maximum on each firm's quantity of each item. That takes no rows, so it is done firm by firm."""
        most = {}
        for j in items:
            share = (
                None if rule.max_share is None else exact(rule.max_share) * exact(self.game.workers[j].count)
            )
            bound = min((exact(end) for end in (rule.max, share) if end is not None), default=math.inf)
            most[j] = (
                float(bound) if self.game.workers[j].divisible or bound == math.inf else math.floor(bound)
            )
        for c in firms:
            self._run.check()
            sums: dict[int, dict[int, float]] = {}
            for b, j, n in self._amounts(c, items, money=False):
                sums.setdefault(j, {})[b] = n
            for j, own in sums.items():
                reach = sum(n * self._lines[c][b].times for b, n in own.items())
                if reach > most[j] and (incumbents is None or c in incumbents[j]):
                    self._cap(c, own, most[j])

    def _amounts(self, c: int, items: dict[int, None], money: bool) -> Iterator[tuple[int, int, float]]:
        """Each line of a firm with each of the items in it, and the units or the money that it has of that item."""
        for b, line in enumerate(self._plain[c].lines):
            if money and not isinstance(line.label, Origin):
                cause = f"the cost of {self.game.copies[c][0]!r} is a Pyomo block, which cannot be spread over items"
                raise InputError(cause, "measure")
            size = sum(n for _, n in line.items) if money else 0
            for j, n in line.items:
                if j in items:
                    yield b, j, line.cost * (n / size if size else 1) if money else n

    def _bound(self, rule: Rule, name: str, key: Key, terms: Terms, whole: Fraction | Terms) -> None:
        """Add the bounds of a rule on one of its sums. A share is one of `whole`, which is a need or a spend."""
        c, j = key
        about = [self.game.copies[c][0]] if c is not None else []
        about += [self.game.workers[j].name] if j is not None else []
        name += f" [{', '.join(about)}]" if about else ""
        several = sum(bound is not None for bound in (rule.min, rule.max, rule.min_share, rule.max_share)) > 1
        flags: Terms | None = None
        for side, bound in (
            ("min", rule.min),
            ("max", rule.max),
            ("min_share", rule.min_share),
            ("max_share", rule.max_share),
        ):
            at_most, label = side.startswith("max"), f"{name} ({side})" if several else name
            if bound is None or not (bound or at_most):
                continue
            if side.endswith("share") and isinstance(whole, dict):
                self._add_row(
                    label, _less_share(terms, whole, float(bound)), Fraction(0), at_most, money=True
                )
                continue
            count = exact(bound) * (whole if side.endswith("share") and isinstance(whole, Fraction) else 1)
            if rule.measure != "winners" or (at_most and count < 1):
                self._add_row(
                    label,
                    terms,
                    count if rule.measure != "winners" else Fraction(0),
                    at_most,
                    money=rule.measure == "cost",
                )
            elif not at_most or count < len(terms):
                flags = flags or {
                    c: {self._flag(c, own, only_then=bool(rule.min)): 1} for c, own in terms.items()
                }
                self._add_row(label, flags, count, at_most)

    def _add_row(
        self, name: str, terms: Terms, count: Fraction, at_most: bool, *, money: bool = False
    ) -> None:
        """Bound a sum, in the one firm's own menu if that can be done, and otherwise by a row of the market."""
        sizes = [
            (self._lines[c][b] if b >= 0 else None, size)
            for c, own in terms.items()
            for b, size in own.items()
        ]
        if (self._size + len(sizes)) > limits.FILE_ENTRIES:
            raise TooLargeError(f"the rules together have more than {limits.FILE_ENTRIES:,} terms")
        self._size += len(sizes)
        whole = not money and all(
            isinstance(size, int) and (line is None or line.whole) for line, size in sizes
        )
        bound = (math.floor(count) if at_most else math.ceil(count)) if whole else float(count)
        if at_most and sum(size * (line.times if line else 1) for line, size in sizes if size > 0) <= bound:
            return
        if at_most and (len(terms) == 1 or not bound) and all(line and size >= 0 for line, size in sizes):
            for c, own in terms.items():
                self._cap(c, own, bound)
            return
        largest = max((abs(size) for _, size in sizes), default=0.0)
        unit = 2.0 ** round(math.log2(largest)) if money and largest else 1
        row = self._first + len(self.rows)
        for c, own in terms.items():
            for b, size in own.items():
                uses = self._entries[c] if b < 0 else self._uses[c].setdefault(b, [])
                uses += [(row, size / unit if money else size)] if size else []
        reach = max(
            (abs(size) * line.times for line, size in sizes if line and line.times < math.inf), default=1
        )
        self.rows.append(
            Row(name, bound / unit if money else bound, at_most, unit, max(abs(bound), reach) / unit)
        )

    def _cap(self, c: int, sizes: dict[int, float], most: float) -> None:
        """Put a maximum into one firm's own menu. On a single line it only says how often that can be taken."""
        lines, sizes = self._lines[c], {b: size for b, size in sizes.items() if size}
        for b, size in sizes.items():
            times = most / size
            times = math.floor(times * (1 + 1e-12)) if lines[b].whole else times
            lines[b] = lines[b]._replace(times=min(lines[b].times, times))
        if len(sizes) > 1 and most:
            self._limits[c].append(Capacity(sizes, None, most))

    def _flag(self, c: int, quantities: dict[int, float], *, only_then: bool) -> int:
        """A new line that is taken exactly when the firm supplies any of these quantities.

        If those are all that the firm has, its entry does the job, and -1 is returned. But a firm can enter and supply
        nothing, so that will not do where it must count `only_then`.
        """
        lines, plain = self._lines[c], self._plain[c].lines
        if not only_then and all(b in quantities or not line.items for b, line in enumerate(plain)):
            return -1
        flag = len(lines)
        lines.append(Line((), 0.0))
        for b, n in quantities.items():
            if n and (times := self._most(c, b)):
                self._limits[c].append(Capacity({b: 1, flag: -times}, None, 0))
        parts = (
            self.game.workers[j].count * SLIVER
            for b in quantities
            for j, _ in plain[b].items
            if not plain[b].whole
        )
        self._limits[c].append(Capacity({**quantities, flag: -min([1, *parts])}, 0, None))
        return flag

    def _most(self, c: int, b: int) -> float:
        """How often a line can be taken at most. That of a block may be bounded by its rows alone."""
        if (times := self._lines[c][b].times) < math.inf:
            return times
        plain = replace(self._plain[c], rebates=())
        values, doubt = DemandProgram(plain).best(np.eye(1, len(plain.lines), b)[0], self._run)
        return (values[b] or 0.0) + doubt


def _less_share(terms: Terms, whole: Terms, share: float) -> Terms:
    """The sum less a share of the whole, which holds all its lines."""
    return {
        c: {b: terms.get(c, {}).get(b, 0.0) - share * spend for b, spend in own.items()}
        for c, own in whole.items()
    }
