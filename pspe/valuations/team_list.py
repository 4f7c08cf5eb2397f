"""Lists of teams: finding all that a firm's limits allow, and pricing many teams in one array operation."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints, Oracle, Quota, Team

LIMITS = 128
"""Each listed team keeps its total in each limit. With more limits than this, fewer teams are listed in proportion."""


def allowed_teams(quotas: Sequence[Quota], room: Ints, limit: int) -> list[Team] | None:
    """Every allowed team with at most ``room[j]`` of each type j, the empty team first.

    Teams are grown one type at a time, and those that pass a maximum are dropped at once. Returns None when
    more than `limit` teams fit under the maxima.
    """
    teams: list[Team] = [()]
    kind = np.result_type(*{quota.amounts.dtype for quota in quotas})
    lows, highs = np.array([(quota.low, quota.high) for quota in quotas], kind).T
    totals = np.zeros((max(1, min(limit, limit * LIMITS // len(quotas))), len(quotas)), kind)
    for j in np.flatnonzero(room).tolist():
        amounts = np.array([quota.amounts[j] for quota in quotas], kind)
        counting, fit = np.flatnonzero(amounts), np.arange(len(teams))
        for n in range(1, int(room[j]) + 1):
            fit = fit[(totals[fit[:, None], counting] + n * amounts[counting] <= highs[counting]).all(axis=1)]
            if not len(fit):
                break
            if len(teams) + len(fit) > len(totals):
                return None
            totals[len(teams) : len(teams) + len(fit)] = totals[fit] + n * amounts
            teams += [(*teams[t], (j, n)) for t in fit.tolist()]
    enough = (totals[: len(teams)] >= lows).all(axis=1)
    return [team for team, met in zip(teams, enough, strict=True) if met or not team]


class Members:
    """The members of many teams in flat arrays, so that all the teams are priced in one array operation."""

    def __init__(self, teams: Sequence[Team]) -> None:
        self._size = len(teams)
        entries = np.array([(t, j, n) for t, team in enumerate(teams) for j, n in team], np.int64)
        self._team, self._type, self._number = np.ascontiguousarray(entries.reshape(-1, 3).T)

    def _sums(self, amounts: Any) -> Any:
        return np.bincount(self._team, amounts, self._size)

    def payrolls(self, pay: Floats) -> Floats:
        """What each team costs."""
        return self._sums(pay[self._type] * self._number)

    def within(self, room: Ints) -> NDArray[np.bool_]:
        """Which teams have at most ``room[j]`` of each type j."""
        return self._sums(self._number > room[self._type]) == 0


class TeamList(Members):
    """These teams, of which the first is empty, as `oracle` values them."""

    def __init__(self, oracle: Oracle, teams: list[Team], run: Run | None = None) -> None:
        super().__init__(teams)
        self.teams, self.values = teams, np.zeros(len(teams))
        for t, team in enumerate(teams):
            if run is not None:
                run.check()
            self.values[t] = oracle.value(team)

    def profits(self, pay: Floats, room: Ints) -> Floats:
        """Each team's value less its pay, or -inf if it has more of a type than there is room for."""
        return np.where(self.within(room), self.values - self.payrolls(pay), -np.inf)

    def tiered_profits(self, types: Ints, sizes: Ints, pay: Floats) -> Floats:
        """Each team's profit if it hires the cheapest people of each type. Tiers come type by type, cheapest first."""
        bills = np.zeros(len(self._type))
        for j, which in self._places.items():
            own = slice(*types.searchsorted([j, j + 1]))
            people, bill = (np.append(0, np.cumsum(each)) for each in (sizes[own], sizes[own] * pay[own]))
            bills[which] = np.interp(self._number[which], people, bill)
        return self.values - self._sums(bills)

    @cached_property
    def _places(self) -> dict[int, Ints]:
        """For each type, where it stands among the members of all teams."""
        order = np.argsort(self._type, kind="stable")
        types, starts = np.unique(self._type[order], return_index=True)
        return dict(zip(types.tolist(), np.split(order, starts[1:]), strict=False))
