"""A game as the algorithms see it: worker types, firm types and an oracle for each firm type."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice, repeat

import numpy as np

from pspe import tolerances
from pspe.errors import InputError, within
from pspe.game import Game, families, interchangeable, least_salary, require_plain_sale
from pspe.game.places import GameWithPlaces
from pspe.run import Run
from pspe.validation import Number
from pspe.valuations import (
    Roster,
)
from pspe.valuations.entry import EntryOracle
from pspe.valuations.limited import under_limits
from pspe.valuations.oracle import Floats, Oracle, Team
from pspe.valuations.preferences import NetOracle
from pspe.valuations.quotas import quotas_of

Partition = list[Team]
"""A team for each firm, in file order with copies expanded."""


def require_game(game: Game) -> Game:
    """Catch the commonest slip, a path or a dictionary in place of a game."""
    if not isinstance(game, Game):
        how = "pspe.load reads one from a file"
        if hasattr(game, "shape"):
            how = "pspe.from_table(table, type) makes one, with a type such as 'unit-demand'"
        raise InputError(f"must be a Game, not {type(game).__name__}; {how}", "game")
    return game


class Market:
    """Workers that no firm can tell apart are one type, and so are firms with equal valuations and limits.

    Workers with different `labels` (one a worker of the game) are kept apart all the same.
    With reservation wages or preferences, salaries in here are surpluses over idling.
    """

    def __init__(self, game: Game, run: Run, labels: Iterable[Hashable] | None = None) -> None:
        self.game = require_game(game)
        if not (placed := isinstance(game, GameWithPlaces)):
            require_plain_sale(game)
        people = game.workers[: len(game.workers) - placed]
        #: For each worker type, the positions of its workers in the game.
        self.members = interchangeable(game, people, islice(labels or repeat(None), len(people)))
        self.roster = Roster(people, self.members)
        if placed:
            self.members = [*self.members, [len(people)]]
        self.type_of = {game.workers[j].name: t for t, group in enumerate(self.members) for j in group}
        self.workers = [game.workers[group[0]] for group in self.members]
        self._everyone = Roster(game.workers, self.members) if placed else self.roster
        self.counts = self._everyone.counts
        self.least_salaries = np.array([least_salary(worker) for worker in self.workers], np.float64)
        self._run, self._quotas = run, [quotas_of(firm.limits, self.roster, run) for firm in game.firms]
        #: For each firm type, its oracle and its first entry in the game.
        self.oracles: list[Oracle] = []
        self.entries: list[int] = []
        known: dict[Hashable, int] = {}
        entry_types = []
        for family in families(game):
            family.announce(self.roster)
        for i, family in enumerate(families(game)):
            entry_types.append(known.setdefault((family.key, self._liking(i), self._limits(i)), len(known)))
            if len(known) > len(self.oracles):
                with within(family.place):
                    self.oracles.append(self.modified(i, family.oracle(self.roster, run)))
                self.entries.append(i)
        #: The firm type of each firm, copies expanded.
        self.firm_types = [entry_types[i] for _, i in game.copies]
        self.firm_counts = np.bincount(self.firm_types)

    def modified(self, entry: int, oracle: Oracle) -> Oracle:
        """A valuation of the firm at this entry of the game, under its limits and net of wages and preferences."""
        oracle = under_limits(oracle, self._quotas[entry], self._run)
        if self.game.max_winners:
            oracle = EntryOracle(oracle, self.game.max_winners)
        if not self.game.has_preferences:
            return oracle
        if not (liking := dict(self._liking(entry))):
            return NetOracle(oracle, self.least_salaries)
        self.roster.make_room(1, self._run)
        costs = self.least_salaries.copy()
        costs[list(liking)] -= np.array(list(liking.values()), np.float64)
        return NetOracle(oracle, costs)

    def _limits(self, entry: int) -> Hashable:
        return tuple(map(id, self._quotas[entry]))  # Equal limits share one quota.

    def _liking(self, entry: int) -> tuple[tuple[int, Number], ...]:
        return tuple(self._likings.get(self.game.firms[entry].name, ()))

    @cached_property
    def _likings(self) -> dict[str, list[tuple[int, Number]]]:
        """For each firm, the worker types that have a preference for it, with that preference."""
        likings: dict[str, list[tuple[int, Number]]] = {}
        for t, worker in enumerate(self.workers):
            for firm, liking in worker.preferences.items():
                if liking:
                    likings.setdefault(firm, []).append((t, liking))
        return likings

    def team(self, named: Mapping[str, int]) -> Team:
        """The team of these named workers."""
        return self._everyone.team(named)

    def named(self, teams: Iterable[Team]) -> list[dict[str, int]]:
        """Disjoint teams by name: the people of a type are dealt out in file order."""
        left = [worker.count for worker in self.game.workers]
        queues = [group[::-1] for group in self.members]
        result = []
        for team in teams:
            hires = {}
            for t, wanted in team:
                while wanted:
                    j = queues[t][-1]
                    hires[j] = min(wanted, left[j])
                    wanted, left[j] = wanted - hires[j], left[j] - hires[j]
                    if not left[j]:
                        queues[t].pop()
            result.append({self.game.workers[j].name: hires[j] for j in sorted(hires)})
        return result

    def denoised(self, salaries: Floats) -> Floats:
        """The salaries, with 0 for those that are only a solver's rounding, even times the head count."""
        return np.where(np.abs(salaries) * self.counts <= self.noise, 0.0, salaries)

    @cached_property
    def noise(self) -> float:
        """The last digits of the largest value, which is far below any gain that counts."""
        return tolerances.LAST_DIGITS * float(self.ceilings.max())

    def named_salaries(self, salaries: Floats) -> dict[str, float]:
        """Each worker's salary by name, reservation wage included."""
        wages = (self.denoised(salaries) + self.least_salaries).tolist()
        return {worker.name: wages[self.type_of[worker.name]] for worker in self.game.workers}

    def surpluses(self, salaries: Mapping[str, float]) -> Floats:
        """The reverse of `named_salaries`."""
        return np.array([salaries[worker.name] for worker in self.workers]) - self.least_salaries

    def idle(self, partition: Sequence[Team]) -> list[int]:
        """How many of each type the partition leaves without work."""
        left: list[int] = self.counts.tolist()
        for team in partition:
            for j, n in team:
                left[j] -= n
        return left

    def allowed(self, partition: Partition) -> Partition:
        """The partition in which each team that breaks its firm's limits gives way to its best allowed part."""
        if not self.game.has_limits:
            return partition
        return [
            team and self.oracles[i].allowed_part(team)
            for i, team in zip(self.firm_types, partition, strict=True)
        ]

    def welfare(self, partition: Sequence[Team]) -> float:
        """The sum of the firms' values."""
        return math.fsum(
            self.oracles[i].value(team) for i, team in zip(self.firm_types, partition, strict=True) if team
        )

    def place(self, hired: Iterable[tuple[int, Team]]) -> Partition:
        """The partition in which each (firm type, team) goes to the next free firm of that type."""
        waiting: dict[int, list[Team]] = {}
        for i, team in hired:
            waiting.setdefault(i, []).append(team)
        queues = {i: iter(teams) for i, teams in waiting.items()}
        return [next(queues[i], ()) if i in queues else () for i in self.firm_types]

    @cached_property
    def ceilings(self) -> Floats:
        """For each firm type, a value that no team exceeds."""
        return np.array([oracle.ceiling() for oracle in self.oracles])

    def tolerance(self, welfare: float) -> float:
        """The largest gain that counts as none. Only net values can cancel down to rounding level."""
        return max(tolerances.STABLE * abs(welfare), tolerances.ROUNDING * float(self.ceilings.max()))
