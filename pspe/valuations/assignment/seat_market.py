"""The shortcut for a whole market of firms with seats: LPR(G) and the salaries without generating teams.

It is one circulation where it can be, and one LP otherwise. Under a limit on amounts, such as last year's pay,
that LP only bounds LPR(G), but closely where teams are large. What it gives is only evidence.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.valuations.assignment.seat_lp import SeatProgram
from pspe.valuations.assignment.transportation import CELLS, Transportation, transportation
from pspe.valuations.capabilities import Forms, Seating
from pspe.valuations.oracle import Floats, Ints, Oracle, Team
from pspe.valuations.quotas import crossing, laminar

LP_PAIRS = 300_000
"""Pairs of a worker type and a firm type. Each is a variable of the LP, which takes about 2 kB."""

LARGEST_AMOUNT = 10**6
"""An LP solver's tolerances cannot tell larger amounts of a limit apart."""

PENALTIES = (2.0, 2e3)
"""How much the optimum of LPR(G) counts against a cost of total size 1. The first is enough for a circulation."""


def _whole_optima(oracle: Oracle, seating: Seating) -> bool:
    """Two laminar families keep optima whole: positions and quotas, or quotas that cross if values are additive."""
    additive = len(seating.seats) == 1 and seating.seats[0] >= oracle.counts.sum()
    return laminar(oracle.quotas) or (additive and crossing(oracle.quotas) is not None)


class SeatMarket:
    """Firm types with these oracles, `seatings` and numbers of `copies`."""

    def __init__(
        self, oracles: Sequence[Oracle], seatings: Sequence[Seating], copies: Ints, run: Run
    ) -> None:
        self.oracles, self.seatings, self.copies, self.run = oracles, seatings, copies, run
        #: Whether each firm's best team is an LP's optimum, so that the `program` is LPR(G).
        self.whole = all(map(_whole_optima, oracles, seatings))
        self._ends: dict[bool, Floats | None] = {}

    @classmethod
    def of(cls, oracles: Sequence[Oracle], copies: Ints, run: Run) -> SeatMarket | None:
        """The market, if every firm has seats, and its LP is LPR(G) or else saves integer programs."""
        if len(oracles) * len(oracles[0].counts) > CELLS:
            return None
        seatings = []
        for oracle in oracles:
            if (seating := Forms.of(oracle).seating()) is None:
                return None
            seatings.append(seating)
        market = cls(oracles, seatings, copies, run)
        plain = all(quota.amounts.max() <= LARGEST_AMOUNT for oracle in oracles for quota in oracle.quotas)
        return market if market.whole or (plain and any(o.gross.speed.programmed for o in oracles)) else None

    @cached_property
    def _flow(self) -> Transportation | None:
        return transportation(self.oracles, self.seatings, self.copies, self.run)

    @cached_property
    def program(self) -> SeatProgram | None:
        """The market as one LP, unless that is too large."""
        small = len(self.oracles) * len(self.oracles[0].counts) <= LP_PAIRS
        return SeatProgram(self.oracles, self.seatings, self.copies, self.run) if small else None

    def _end(self, *, highest: bool) -> Floats | None:
        """An end of the circulation's lattice, unless some firm would rather close at it."""
        if (flow := self._flow) is not None and highest not in self._ends:
            salaries = flow.salaries(highest=highest)
            profits = [
                self.oracles[i].profit(team, salaries)
                for i, team in set(flow.teams)
                if self.oracles[i].quotas
            ]
            closes = min(profits, default=0) < -tolerances.ROUNDING * abs(flow.flow.total())
            self._ends[highest] = None if closes else salaries
        return self._ends.get(highest)

    @cached_property
    def relaxation(self) -> tuple[Mapping[tuple[int, Team], float], Floats] | None:
        """An optimum of LPR(G): the weight of each firm type and team, and the salaries."""
        if not self.whole:
            return None
        if self._flow is not None and (salaries := self._end(highest=False)) is not None:
            return Counter(self._flow.teams), salaries
        if (program := self.program) is None:
            return None
        salaries = program.minimise(program.counts.astype(float), self.copies.astype(float))
        return None if salaries is None else (program.weights(), salaries)

    def cheapest(self, costs: Floats) -> Iterator[Floats]:
        """Salaries of which any that are an equilibrium's minimise ``costs @ salaries`` among all equilibria."""
        if not self.whole:
            return
        for sign in (1, -1):
            if (sign * costs >= 0).all() and (salaries := self._end(highest=sign < 0)) is not None:
                yield salaries
        if (program := self.program) is not None:
            extra = costs / (np.abs(costs).sum() or 1.0)
            for penalty in PENALTIES:
                salaries = program.minimise(program.counts + extra / penalty, self.copies.astype(float))
                if salaries is not None:
                    yield salaries
