"""Any valuation under a firm's limits. A team that is not allowed is worth as much as its best allowed part.

Values and demand both come down to one query, `LimitedOracle.best_allowed`: the most profitable allowed team
among some of the workers. A family may answer it faster in a subclass, which its `Variants.limited` returns.
The general answer comes from the first of these that applies, and each of them is exact:

1. A pass over the allowed bids, over all allowed teams if they are few, or over a table of values.
2. The demand without limits, if that team happens to be allowed. No allowed team can then earn more.
3. An integer program over the valuation's formulation and the rows of `pspe.models.quotas`.
4. For a valuation without a formulation, a pass over all allowed teams after all, up to `LISTED_TEAMS`.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.errors import TooLargeError
from pspe.run import Run
from pspe.solvers import SolverError
from pspe.valuations.capabilities import Forms, Likeness, Search, Seating, Variants, Wrapper
from pspe.valuations.mip_oracle import DemandProgram, NoFormulation
from pspe.valuations.oracle import (
    SHORT,
    Demand,
    Floats,
    Ints,
    Oracle,
    Quota,
    Speed,
    Team,
    Traits,
    close,
    dense,
    meets,
    sparse,
)
from pspe.valuations.quotas import Tally, maxima_only, most_hires
from pspe.valuations.table import SUGGESTIONS, TableOracle, allowed_table, small_enough
from pspe.valuations.team_list import TeamList, allowed_teams

FEW_TEAMS = 5_000
"""Up to this many allowed teams are listed, since valuing them takes as long as a handful of integer programs."""

FEW_PARTS = 64
"""Up to this many parts of one team are valued one by one, which is quicker than one integer program."""

LISTED_TEAMS = 2**18
"""The most allowed teams that are listed when nothing else will do: about 100 MB."""

PATIENCE = 4
"""The unlimited demand is no longer tried first once it was forbidden this much more often than allowed."""

MANY_TYPES, LONG_SEARCH = 150, 60.0
"""A market with more types than the first number, and an integer program for each query, is searched for
only so many seconds unless it has a time limit. A proof could take hours, and the bounds hardly move
after a minute.
"""

PARTS = 4096
"""How many best allowed parts are remembered: a team's value and its part are mostly asked for in turn."""


def under_limits(oracle: Oracle, quotas: Sequence[Quota], run: Run) -> Oracle:
    """The valuation under these quotas, in its family's own oracle for them or else in the general one."""
    if not quotas:
        return oracle
    if (own := Variants.of(oracle).limited(quotas, run)) is not None:
        return own
    general = LimitedOracle(oracle, quotas, run)
    # A user's function states no amounts, and may have no formulation.
    forms = Forms.of(oracle)
    large = not small_enough(oracle.counts) and forms.shortlist() is None and forms.amounts() is not None
    if large and allowed_teams(quotas, general.most, FEW_TEAMS) is None:
        patience = LONG_SEARCH if len(oracle.counts) > MANY_TYPES else None
        general.speed = general.speed._replace(slow=True, programmed=True, patience=patience)
    return general


class LimitedOracle(Wrapper, Likeness, Variants):
    """The values of `own` on the teams that `quotas` allow. Its traits are those that any limits keep."""

    def __init__(self, unlimited: Oracle, quotas: Sequence[Quota], run: Run) -> None:
        super().__init__(unlimited)
        #: `run` is for the value of a team that is not allowed, which takes a demand query.
        self.quotas, self.run = tuple(quotas), run
        #: How many of each type the maxima leave room for.
        self.most = most_hires(quotas, self.counts)
        self.sampler, self.speed = unlimited.sampler, Speed(slow_values=unlimited.speed.slow_values)
        self._squad_size = maxima_only(quotas) and all(q.heads and q.amounts.all() for q in quotas)
        substitutes = self._squad_size and unlimited.traits.gross_substitutes
        self.traits = Traits(unlimited.traits.monotone, submodular=substitutes, gross_substitutes=substitutes)
        self._minima = [quota for quota in quotas if quota.low]
        self._parts: dict[Team, Team] = {}
        self._over: list[Team] = []
        self._under: list[Team] = []
        self._program, self._patience = DemandProgram(self), PATIENCE

    def best_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand:
        """The allowed team of greatest value less pay, with at most ``room[j]`` of type j. Pay may be negative.

        The empty team is allowed. Out of time, it returns a looser bound or raises `OutOfTime`.
        """
        if (listed := self._list_for(pay[room > 0])) is not None:
            return self._best_listed(listed, pay, room)
        if self._table is not None:
            profits = self._table.values - self._table.index.totals(pay)
            if (room < self.most).any():
                profits[~self._table.index.within(room)] = -np.inf
            return self.answer(self._table.index.team(int(profits.argmax())), pay)
        if not self.speed.slow_values and (parts := allowed_teams(self.quotas, room, FEW_PARTS)) is not None:
            return self._best_listed(TeamList(self.own, parts), pay, room)
        if (found := self._if_allowed(pay, room, run)) is not None:
            return found
        with suppress(NoFormulation):
            return self._by_program(pay, room, run)
        self.tabulate(run)
        if self._table is None:
            if (teams := allowed_teams(self.quotas, self.most, LISTED_TEAMS)) is None:
                raise TooLargeError(
                    f"allow more than {LISTED_TEAMS:,} {run.words.teams} of a valuation that cannot be solved under "
                    "them in any other way; give its class a formulate method, or tighten the limits",
                    "limits",
                )
            self._allowed = TeamList(self.own, teams, run)
        return self.best_allowed(pay, room, run)

    def _list_for(self, pay: Floats) -> TeamList | None:
        """A list that holds a best team at this pay, if there is one. The bids will not do if anyone pays to join."""
        return self._bids if self._bids is not None and pay.min(initial=0) >= 0 else self._allowed

    def _best_listed(self, listed: TeamList, pay: Floats, room: Ints) -> Demand:
        return self.answer(listed.teams[int(listed.profits(pay, room).argmax())], pay)

    @cached_property
    def _bids(self) -> TeamList | None:
        """The allowed teams of the valuation's short list. None if some bid would need more members to meet
        a minimum.
        """
        if (listed := Forms.of(self.own).shortlist()) is None:
            return None
        fitting = [*filter(self._fits, listed)]
        return TeamList(self.own, [(), *fitting]) if all(map(self.allows, fitting)) else None

    @cached_property
    def _tally(self) -> Tally:
        return Tally(self.quotas)

    def _fits(self, team: Team) -> bool:
        """Whether the team is within every maximum."""
        return all(total <= self.quotas[r].high for r, total in self._tally(team))

    def allows(self, team: Team) -> bool:
        if len(self.quotas) <= SHORT:
            return meets(self.quotas, team)
        return self._fits(team) and meets(self._minima, team)

    @cached_property
    def _allowed(self) -> TeamList | None:
        teams = None if self.speed.slow_values else allowed_teams(self.quotas, self.most, FEW_TEAMS)
        return None if teams is None else TeamList(self.own, teams)

    @cached_property
    def _table(self) -> TableOracle | None:
        return allowed_table(self.own, self.quotas)

    def _if_allowed(self, pay: Floats, room: Ints, run: Run) -> Demand | None:
        """The demand without limits, if it is allowed. This is no longer tried once it has mostly failed."""
        if self._patience <= 0 or not pay.any():
            return None
        self._patience -= 1
        with suppress(TooLargeError):
            found = self.own.signed_demand(np.where(room > 0, pay, 2 * self._whole or 1.0), run)
            if self.allows(found.team) and all(n <= room[j] for j, n in found.team):
                self._patience += 2
                return found._replace(others=[*filter(self.allows, found.others)])
        return None

    @cached_property
    def _whole(self) -> float:
        return self.own.ceiling()

    def _by_program(self, pay: Floats, room: Ints, run: Run, *, recheck: bool = True) -> Demand:
        # Whoever costs more than any team could earn is left out, which also keeps the objective well scaled.
        room = np.where(pay > self._whole - np.minimum(pay, 0) @ room, 0, room)
        found = self._program.solve(pay, run, room, recheck=recheck)
        if found is None or (found.proved and not self.allows(found.team)):
            raise SolverError(
                f"{run.solver} could not settle a {run.words.firm}'s best {run.words.team} within its limits"
            )
        best = self.answer(found.team if self.allows(found.team) else (), pay)
        best = best if best.bound > 0 else Demand((), 0.0)
        return best if found.proved else best._replace(bound=max(best.bound, found.bound))

    def signed_demand(self, pay: Floats, run: Run) -> Demand:
        return self.best_allowed(pay, self.most, run)

    def demand(self, salaries: Floats, run: Run) -> Demand:
        return self.signed_demand(salaries, run)

    def allowed_part(self, team: Team, pay: Floats | None = None) -> Team:
        if self.allows(team):
            return team
        if pay is None and team in self._parts:
            return self._parts[team]
        room = np.minimum(dense(team, len(self.counts)), self.most)
        if any(quota.amounts @ room < quota.low for quota in self.quotas):
            return ()
        costs = np.zeros(len(room)) if pay is None else pay
        part, bound, _ = self.best_allowed(costs, room, self.run)
        if not self.run.remaining and not close(bound, self.profit(part, costs)):
            self.run.check()
        if pay is None:
            if len(self._parts) >= PARTS:
                self._parts.clear()
            self._parts[team] = part
        return part

    def value(self, team: Team) -> float:
        return self.own.value(self.allowed_part(team)) if team else 0.0

    def ceiling(self) -> float:
        if self._bids is not None:
            return float(self._bids.values.max())
        return self._whole if (self.most == self.counts).all() else self.own.value(sparse(self.most))

    def traits_with_volunteers(self, volunteers: NDArray[np.bool_]) -> Traits:
        """The traits that are left when the marked types would pay to join.

        Such people compete for places even where they add no value. Only a limit on the whole team's size is
        sure to keep the traits then.
        """
        return self.traits if self._squad_size or not volunteers.any() else Traits()

    def suggest(self, salaries: Floats, starts: Sequence[Team]) -> list[Team]:
        if self._bids is not None:
            return []
        if self.speed.programmed:
            with suppress(NoFormulation):
                found = self._if_allowed(salaries, self.most, self.run)
                return [(found or self._by_program(salaries, self.most, self.run, recheck=False)).team]
        if (listed := self._allowed) is not None:
            best = np.argsort(-listed.profits(salaries, self.most), kind="stable")[:SUGGESTIONS]
            return [listed.teams[t] for t in best.tolist()]
        return [*filter(self.allows, Search.of(self._table or self.own).suggest(salaries, starts))]

    def shortlist(self) -> list[Team] | None:
        return None if self._bids is None else self._bids.teams[1:]

    def same_values(self, other: Oracle) -> bool | None:
        if not isinstance(other, LimitedOracle) or [*map(id, self.quotas)] != [*map(id, other.quotas)]:
            return None
        return Likeness.of(self.own).same_values(other.own) or None

    def refined(self, types: Ints, sizes: Ints) -> Oracle | None:
        if (finer := Variants.of(self.own).refined(types, sizes)) is None:
            return None
        return under_limits(finer, [q._replace(amounts=q.amounts[types]) for q in self.quotas], self.run)

    def useful(self) -> dict[int, int]:
        useful = self.own.useful() if maxima_only(self.quotas) else dict(enumerate(self.most.tolist()))
        return {j: min(n, int(self.most[j])) for j, n in useful.items()}

    def seating(self) -> Seating | None:
        return Forms.of(self.own).seating()

    def amounts(self) -> Floats | None:
        return Forms.of(self.own).amounts()

    def table(self, *, large: bool = False) -> Floats | None:
        table = (
            allowed_table(self.own, self.quotas, large=True) if large and self._table is None else self._table
        )
        return None if table is None else table.index.best_parts(table.values)

    def tabulate(self, run: Run) -> bool:
        done = super().tabulate(run)
        if self._table is None:
            del self._table
        return done

    def near(self, salaries: Floats, floor: float, limit: int, run: Run) -> list[Team] | None:
        if (listed := self._list_for(salaries)) is None:
            return None if self._table is None else self._table.near(salaries, floor, limit, run)
        found = np.flatnonzero(listed.profits(salaries, self.most) >= floor).tolist()
        return None if len(found) > limit and listed is not self._bids else [listed.teams[t] for t in found]

    def adapted(self, value: Any, block: Any, hires: Sequence[Any]) -> Any:
        from pspe.models.quotas import limit_hires, rule_out

        counts = self.counts.tolist()
        limit_hires(block, hires, counts, [(sparse(q.amounts), q.low, q.high) for q in self.quotas])
        if self._over or self._under:
            rule_out(block, hires, counts, self._over, self._under)
        return value

    def pin(self, team: Team) -> bool:
        """As in `Formulation`. Also, a team that broke a limit within a solver's tolerance is ruled out of
        later models.
        """
        have = dict(team)
        for quota in () if self.allows(team) else self.quotas:
            counted = [(j, have.get(j, 0)) for j, _ in sparse(quota.amounts)]
            total = quota.total(tuple(counted))
            if not quota.low <= total <= quota.high:
                known = self._over if total > quota.high else self._under
                cut = tuple((j, n) for j, n in counted if n or total <= quota.high)
                known += [cut] if (new := cut not in known) else []
                return new
        return super().pin(team)
