"""A firm's best offers when people of one type cost different amounts, and some of them must be kept.

People of one type and one salary form a tier, and a firm always takes the cheaper tiers of a type first. So the choice
is one demand query over tiers, which `TieredDemand` answers. The people who must be kept are forced into the answer
by giving them a salary at which no best team would leave them out.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run
from pspe.tolerances import difference
from pspe.valuations.oracle import Floats, Oracle, Team, dense, sparse
from pspe.valuations.tiers import TieredDemand

Flags = NDArray[np.bool_]


class Employer:
    """The demand of one type of firm over single people, who are numbered type by type."""

    def __init__(self, oracle: Oracle, place: str, run: Run) -> None:
        self.oracle, self.counts = oracle, oracle.counts
        self.types = np.repeat(np.arange(len(self.counts)), self.counts)
        self.first = np.cumsum(self.counts) - self.counts
        self.costs = np.broadcast_to(oracle.costs, len(self.counts))[self.types]
        self._demand = TieredDemand(oracle.gross, run, place, f"name the {run.words.workers} one by one")

    def team(self, people: Flags) -> Team:
        """Count these people by worker type."""
        return sparse(np.bincount(self.types[people], minlength=len(self.counts)))

    def profit(self, people: Flags, salaries: Floats) -> float:
        """What these people are worth, less their salaries."""
        return difference(self.oracle.value(self.team(people)), math.fsum(salaries[people]))

    def choose(self, salaries: Floats, kept: Flags, run: Run) -> Flags:
        """The most profitable people at these salaries, given that those in `kept` must be among them.

        A firm that is short of a minimum makes no new offers once they would cost more than the team is worth.
        """
        pay = salaries + self.costs
        if self.oracle.quotas:
            # Those who must stay are asked for as if each paid more than any other choice could earn.
            sure, pay = (
                kept,
                np.where(kept, -2 * (self.oracle.gross.ceiling() + np.abs(pay).sum()) or -1.0, pay),
            )
        else:
            # A gross value never falls, so those who are sure to be hired can be asked for as if they were free.
            sure = kept | (pay < 0)
            pay = np.where(sure, 0.0, pay)
        order = np.lexsort((~sure, pay, self.types))
        starts = np.flatnonzero(np.diff(self.types, prepend=-1) | (np.diff(pay[order], prepend=-1) != 0))
        found = self._demand(self.types[starts], np.diff(starts, append=len(pay)), pay[order][starts], run)
        run.check()
        wanted, chosen = dense(found.team, len(self.counts)), sure.copy()
        chosen[order[np.arange(len(pay)) - self.first[self.types] < wanted[self.types]]] = True
        short = not self.oracle.allows(self.team(kept))
        return kept if short and self.profit(chosen, np.where(kept, 0.0, salaries)) < 0 else chosen
