"""A firm's best offers when people of one type cost different amounts, and some are hired already."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pspe import limits
from pspe.equilibrium.disaggregation import difference
from pspe.errors import TooLargeError
from pspe.run import Run
from pspe.valuations.additive import AdditiveOracle
from pspe.valuations.oracle import Floats, Ints, Oracle, Team, dense, sparse
from pspe.valuations.preferences import NetOracle
from pspe.valuations.table import TeamIndex, small_enough
from pspe.valuations.weighted.oracle import Scales, WeightedOracle

Flags = NDArray[np.bool_]


class Employer:
    """One firm type's demand over single people, who are numbered type by type."""

    def __init__(self, oracle: Oracle, place: str, run: Run) -> None:
        self.oracle, self.counts = oracle, oracle.counts
        self.gross = oracle.gross if isinstance(oracle, NetOracle) else oracle
        self.types = np.repeat(np.arange(len(self.counts)), self.counts)
        self.first = np.cumsum(self.counts) - self.counts
        self.costs = oracle.costs[self.types] if isinstance(oracle, NetOracle) else 0.0
        self._single = len(self.types) == len(self.counts)
        if not (self._single or isinstance(self.gross, WeightedOracle | AdditiveOracle)):
            self._list_teams(place, run)

    def _list_teams(self, place: str, run: Run) -> None:
        """Bids, or else all teams: a demand query has one salary a type, and so cannot be used."""
        teams = self.gross.shortlist()
        if teams is None:
            if not small_enough(self.counts):
                raise TooLargeError(
                    "simulate gives each person a salary of their own, which this class's demand cannot take, and "
                    f"there are more than {limits.TABLE_TEAMS:,} teams to try; name the workers one by one",
                    place,
                )
            index = TeamIndex(self.counts)
            teams = [index.team(number) for number in range(1, index.size)]
        self._teams, values = [(), *teams], []
        for team in self._teams:
            run.check()
            values.append(self.gross.value(team))
        self._values = np.array(values)
        hires = [(t, j, n) for t, team in enumerate(self._teams) for j, n in team]
        self._team, self._type, self._number = np.array(hires, np.int64).reshape(-1, 3).T

    def team(self, people: Flags) -> Team:
        """These people, by type."""
        return sparse(np.bincount(self.types[people], minlength=len(self.counts)))

    def profit(self, people: Flags, salaries: Floats) -> float:
        """What these people are worth, less their salaries."""
        return difference(self.oracle.value(self.team(people)), math.fsum(salaries[people]))

    def choose(self, salaries: Floats, kept: Flags, run: Run) -> Flags:
        """The most profitable people at these salaries, given that those in `kept` must be among them."""
        pay = salaries + self.costs
        # A gross value never falls, so those who are sure to be hired can be asked for as if they were free.
        sure = kept | (pay < 0)
        pay = np.where(sure, 0.0, pay)
        if self._single:
            found = self.gross.demand(pay, run)
            run.check()
            return sure | (dense(found.team, len(pay)) > 0)
        order = np.lexsort((~sure, pay, self.types))
        wanted = self._numbers(pay[order], run)
        chosen = sure.copy()
        chosen[order[np.arange(len(pay)) - self.first[self.types] < wanted[self.types]]] = True
        return chosen

    def _numbers(self, pay: Floats, run: Run) -> Ints:
        """How many of each type to hire, when each type's people come cheapest first."""
        gross = self.gross
        if not isinstance(gross, WeightedOracle | AdditiveOracle):
            running = np.concatenate([np.cumsum(part) for part in np.split(pay, self.first[1:])])
            costs = np.bincount(
                self._team, running[self.first[self._type] + self._number - 1], len(self._teams)
            )
            return dense(self._teams[int((self._values - costs).argmax())], len(self.counts))
        starts = np.flatnonzero(np.diff(self.types, prepend=-1) | (np.diff(pay, prepend=-1) != 0))
        types, sizes = self.types[starts], np.diff(starts, append=len(pay))
        # People of one type and one salary are a type of their own.
        finer: Oracle
        if isinstance(gross, WeightedOracle):
            finer = WeightedOracle(Scales(gross.scales.array[types].tolist(), sizes), gross.curve)
        else:
            finer = AdditiveOracle(
                sizes, gross.values[types].tolist(), None if gross.budget == np.inf else gross.budget
            )
        hired = dense(finer.demand(pay[starts], run).team, len(starts))
        return np.bincount(types, hired, len(self.counts)).astype(np.int64)
