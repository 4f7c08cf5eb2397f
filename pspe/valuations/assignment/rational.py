"""An assignment valuation in integers over one denominator, for ``--exact``.

It finds teams as the oracle does, but takes none on trust: the prices of the flow must prove it best.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pspe.run import Run
from pspe.validation import exact
from pspe.valuations.assignment.circulation import Numbers
from pspe.valuations.assignment.squads import Squad, Squads
from pspe.valuations.oracle import Ints, Quota, Team, dense
from pspe.valuations.rationals import Scaled, TooMuchWork, divisor, scaled

NEAR_SQUADS = 20_000
"""Teams in a list of those near the best. Each takes a few flows, so this is about half a minute."""


def _proved(squad: Squad) -> Squad:
    if not squad.flow.proves_itself():
        raise ArithmeticError("a seating fails its own proof")
    return squad


class RationalAssignment:
    """`values` are a game's own numbers, a row a type and a column a position. The quotas must be laminar."""

    def __init__(
        self, counts: Ints, values: Numbers, seats: Sequence[int], run: Run, quotas: Sequence[Quota] = ()
    ) -> None:
        self.counts, self.values, self.seats, self.run, self.quotas = counts, values, seats, run, quotas
        fractions = [value if isinstance(value, int) else exact(value) for value in values.ravel()]
        whole, self._per = scaled(fractions)
        self._whole, self.granularity = np.array(whole, object).reshape(values.shape), divisor(fractions)
        self._squads = Squads(self._whole, seats, quotas)

    def value(self, team: Team) -> Fraction:
        """What the team is worth."""
        squad = self._squads.best(np.zeros(len(self.counts), object), dense(team, len(self.counts)), self.run)
        return Fraction(0 if squad is None else _proved(squad).profit, self._per)

    def _priced(self, pay: Scaled) -> tuple[Squads, Numbers, int]:
        per = math.lcm(self._per, pay.per)
        squads = Squads(self._whole * (per // self._per), self.seats, self.quotas)
        return squads, np.array(pay.whole, object) * (per // pay.per), per

    def best(self, pay: Scaled) -> Team:
        """A team of greatest value less pay."""
        squads, whole, _ = self._priced(pay)
        squad = squads.best(whole, self.counts, self.run)
        return () if squad is None or _proved(squad).profit <= 0 else squad.team

    def near(self, pay: Scaled, floor: Fraction, welcome: Sequence[int]) -> dict[Team, Fraction]:
        """The teams that earn at least `floor`. Without minima, only the `welcome` may go unseated in them."""
        squads, whole, per = self._priced(pay)
        bench = np.isin(np.arange(len(whole)), welcome) | (whole < 0)
        found: dict[Team, Fraction] = {(): Fraction(0)} if floor <= 0 else {}
        for squad in squads.near(whole, self.counts, math.ceil(floor * per), bench, self.run):
            found[_proved(squad).team] = self.value(squad.team)
            if len(found) > NEAR_SQUADS:
                raise TooMuchWork
        return found
