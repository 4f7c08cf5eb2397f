"""One firm's best team for an assignment valuation, as a minimum-cost flow in doubles or in integers.

Each person either stays at home, takes a seat, or sits on the bench, which is worth 0 and has room for all. A
seat gains the person's value there less the pay. Each group that a quota counts is a home of its own, and the
flow out of it is the number of its members who are hired, so the quota is a bound on that flow. Homes must
form a tree, which is why the quotas must be `laminar`. A flow has a whole optimum, so it is a best team.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pspe.run import Run
from pspe.valuations.assignment.circulation import Circulation, Node, Numbers, infinity
from pspe.valuations.oracle import Ints, Quota, Team, dense, joined


class Squad(NamedTuple):
    """A team, who of it sits in each position, and its value less its pay, with the `flow` that proves it best.

    The flow has a row for each of `types`, whose homes are `homes`.
    """

    team: Team
    seated: list[Team]
    profit: Any
    flow: Circulation
    types: Ints
    homes: Ints


def _cutoff(gains: Numbers, counts: Ints, room: int) -> Any:
    """The least price, not below 0, at which at most `room` people gain."""
    if counts[gains > 0].sum() <= room:
        return 0
    order = np.argsort(-gains)
    return gains[order[counts[order].cumsum().searchsorted(room, side="right")]]


def nest(groups: Sequence[Numbers], size: int) -> tuple[Ints, list[int], list[int]]:
    """Arrange disjoint or nested groups as a tree, whose root is node 0.

    Returns each member's innermost node, and for the nodes from 1 on their parents and the groups that they
    stand for.
    """
    order = sorted(range(len(groups)), key=lambda g: -np.count_nonzero(groups[g]))
    homes, parents = np.zeros(size, np.int64), []
    for a, g in enumerate(order, 1):
        parents.append(int(homes[groups[g]].max(initial=0)))
        homes[groups[g]] = a
    return homes, parents, order


class Squads:
    """The teams of a firm in which a person of type j is worth ``values[j, p]`` in one of ``seats[p]``."""

    def __init__(self, values: Numbers, seats: Sequence[int], quotas: Sequence[Quota] = ()) -> None:
        self.values, self._never = values, -infinity(values)
        self._minima = any(quota.low for quota in quotas)
        self._homes, parents, order = nest([quota.amounts > 0 for quota in quotas], len(values))
        self._groups = [quotas[g] for g in order]
        self._nodes = [Node(0, 0, 0)]
        self._nodes += [Node(a, -q.high, -q.low) for a, q in zip(parents, self._groups, strict=True)]
        heads = [quota.high for quota in quotas if quota.amounts.all()]
        self._seats = [min([n, *heads]) for n in seats]

    def best(
        self, pay: Numbers, room: Ints, run: Run | None = None, least: Ints | None = None, bench: Any = None
    ) -> Squad | None:
        """The best team that meets the quotas, with `least` to `room` of each type. None if there is none.

        Without minima, only the types marked in `bench` may go unseated: by default, those who would pay to.
        """
        bench = self._minima | (pay < 0 if bench is None else bench)
        types = np.flatnonzero((room > 0) & (bench | (self.values > 0).any(axis=1)))
        counts, optional = room[types], len(types)
        if least is not None:
            counts = np.append(counts - least[types], least[least > 0])
            types = np.append(types, np.flatnonzero(least))
        values, homes, first = self.values[types], self._homes[types], len(self._nodes)
        gains = np.full((len(types), first + len(self._seats) + 1), self._never, self.values.dtype)
        gains[np.arange(optional), homes[:optional]] = 0
        gains[:, first:-1] = np.where(values > 0, values - pay[types, None], self._never)
        gains[:, -1] = np.where(bench[types], -pay[types], self._never)
        everyone = int(counts.sum())
        nodes = [*self._nodes, *(Node(0, 0, min(n, everyone)) for n in (*self._seats, everyone))]
        intake = np.bincount(homes, counts, len(nodes)).astype(np.int64).tolist()
        flow = Circulation(gains, counts.tolist(), nodes, intake, self._first_prices(gains, counts, types))
        if not flow.balance(run):
            return None
        index = types.tolist()
        places = [joined((index[r], n) for r, n in here.items()) for here in flow.people[first:]]
        team = joined(hire for place in places for hire in place)
        return Squad(team, places[:-1], flow.total(), flow, types, homes)

    def seat(self, people: Ints, run: Run | None = None) -> Squad:
        """The best seating of these people, for a firm without minima."""
        squad = self.best(np.zeros(len(people), self.values.dtype), people, run)
        assert squad is not None
        return squad

    def _first_prices(self, gains: Numbers, counts: Ints, types: Ints) -> Numbers:
        """Prices at which no maximum is exceeded, so that few people are left to move."""
        prices, first = np.zeros(gains.shape[1], gains.dtype), len(self._nodes)
        for a, seats in enumerate(self._seats, first):
            prices[a] = _cutoff(gains[:, a], counts, seats)
        margins = (gains - prices)[:, first:].max(axis=1)
        for a, quota in enumerate(self._groups, 1):
            members, above = quota.amounts[types] > 0, prices[self._nodes[a].parent]
            prices[a] = above - _cutoff(margins[members] + above, counts[members], quota.high)
        return prices

    def near(self, pay: Numbers, room: Ints, floor: Any, bench: Any, run: Run) -> Iterator[Squad]:
        """Each team that meets the quotas and earns `floor` with nobody unseated but those whom `best` allows.

        Lawler's method: the rest of a box of teams is split at the first type that differs from the box's best.
        Reduced costs rule out most types without a search.
        """
        boxes = [(np.zeros_like(room), room)]
        while boxes:
            run.check()
            least, most = (bounds.copy() for bounds in boxes.pop())
            if (squad := self.best(pay, most, run, least, bench)) is None or squad.profit < floor:
                continue
            yield squad
            hired, net = dense(squad.team, len(room)), squad.flow.gains - squad.flow.prices
            rows = len(squad.types) - np.count_nonzero(least)
            away = net[:rows, len(self._nodes) :].max(axis=1) - net[np.arange(rows), squad.homes[:rows]]
            for r in np.flatnonzero(np.abs(away) <= squad.profit - floor).tolist():
                j = squad.types[r]
                for low, high in ((least[j], hired[j] - 1), (hired[j] + 1, most[j])):
                    if low <= high:
                        boxes.append((least.copy(), most.copy()))
                        boxes[-1][0][j], boxes[-1][1][j] = low, high
                least[j] = most[j] = hired[j]
