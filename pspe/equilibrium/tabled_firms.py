"""The firms of a small market as tables over all teams, merged where their form allows, for `subset_search`.

Additive firms and firms that go by head count have many tied teams, which makes them the worst to search. So they are
taken out beforehand, and neither change alters the optimum:

- Each worker gets a *reserve*, the most that any additive firm would gain from them. The other firms' values are net of
  it, and whoever they leave idle goes to that additive firm.
- Firms that go by head count become one. Its value for n people is the best split of n among them, which a dynamic
  program finds by adding one firm at a time.

The cost is a few passes over the table of each firm type.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Column
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Floats, Ints, Oracle, Team, payroll, sparse
from pspe.valuations.table import TeamIndex


class NoTable(Exception):
    """Some firm cannot value all teams at once."""


class TabledFirm(NamedTuple):
    """`copies` firms with these values, and the market's firms that share a team of theirs.

    A firm with a `shortlist` of team numbers and values makes its table only when asked.
    """

    table: Callable[[], Floats]
    shortlist: tuple[Ints, Floats] | None
    copies: int
    share: Callable[[Team], list[Column]]


def _whole(i: int, team: Team) -> list[Column]:
    return [(i, team)]


def _table(oracle: Oracle) -> Floats:
    if (values := Forms.of(oracle).table(large=True)) is None:
        raise NoTable
    return values


class TabledFirms:
    """The reserve values, and the other firms one at a time, so that few tables are held at once."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.market = evidence, evidence.market
        counts = self.market.counts
        self.index, self.people = TeamIndex(counts), int(counts.sum())
        self.reserves, self._keepers = np.zeros(len(counts)), np.full(len(counts), -1)
        self._additive = [i for i in range(len(self.market.oracles)) if self._takes_reserves(i)]
        #: For each firm that goes by head count: its type, and its share of each number with the firms before it.
        self._shares: list[tuple[int, list[int]]] = []

    def _takes_reserves(self, i: int) -> bool:
        oracle = self.market.oracles[i]
        seating = Forms.of(oracle).seating()
        if seating is None or oracle.quotas or [*seating.seats] != [self.people]:
            return False
        values = seating.values[:, 0] - oracle.costs
        self._keepers[values > self.reserves] = i
        self.reserves = np.maximum(self.reserves, values)
        return True

    def kept(self, idle: list[int]) -> list[Column]:
        """The teams of the additive firms, out of those whom no other firm hires."""
        return [(i, sparse(np.where(self._keepers == i, idle, 0))) for i in self._additive]

    def __iter__(self) -> Iterator[TabledFirm]:
        curve = None
        examples = np.cumsum([0, *np.repeat(self.index.strides, self.market.counts)])
        for i, oracle in enumerate(self.market.oracles):
            if i in self._additive:
                continue
            self.evidence.run.check()
            copies = min(int(self.market.firm_counts[i]), self.people)
            if (listed := Forms.of(oracle).shortlist()) is not None:
                teams = [(), *filter(None, listed)]
                values = np.array([oracle.value(team) - payroll(team, self.reserves) for team in teams])
                shortlist = np.array([*map(self.index.number, teams)]), values
                yield TabledFirm(partial(self._spread, *shortlist), shortlist, copies, partial(_whole, i))
                continue
            own = (values := _table(oracle))[examples]
            if (values[self.index.strides] == own[1]).all() and self._by_heads_alone(values, own):
                for _ in range(copies):
                    curve = self._joined(i, own, curve)
            else:
                yield self._firm(values, copies, partial(_whole, i))
        if curve is not None:
            low, high = self.index.halves(np.ones_like(self.market.counts))
            rows = np.array([curve[low + n] for n in range(high.max() + 1)])
            yield self._firm(rows[high].ravel(), 1, self._by_heads)

    def _by_heads_alone(self, values: Floats, curve: Floats) -> bool:
        low, high = self.index.halves(np.ones_like(self.market.counts))
        rows = zip(values.reshape(len(high), -1), high.tolist(), strict=True)
        return all((row == curve[n:][low]).all() for row, n in rows)

    def _spread(self, teams: Ints, values: Floats) -> Floats:
        table = np.zeros(self.index.size)
        table[teams] = values
        return table

    def _firm(self, values: Floats, copies: int, share: Callable[[Team], list[Column]]) -> TabledFirm:
        if self.reserves.any():
            reserved = self.index.totals(self.reserves)
            values = np.subtract(values, reserved, out=reserved)
        return TabledFirm(lambda: values, None, copies, share)

    def _joined(self, i: int, own: Floats, curve: Floats | None) -> Floats:
        if curve is None:
            self._shares.append((i, [*range(len(own))]))
            return own
        splits = [own[: n + 1] + curve[n::-1] for n in range(len(own))]
        self._shares.append((i, [int(split.argmax()) for split in splits]))
        return np.array([split.max() for split in splits])

    def _by_heads(self, team: Team) -> list[Column]:
        people, columns = [j for j, n in team for _ in range(n)], []
        for i, shares in reversed(self._shares):
            n = shares[len(people)]
            columns.append((i, sparse(np.bincount(np.array(people[:n], np.int64)))))
            people = people[n:]
        return columns
