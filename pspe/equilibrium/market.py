"""A game as the algorithms see it: worker types, firm types and an oracle for each firm type."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from pspe import limits, tolerances
from pspe.errors import InputError, TooLargeError, within
from pspe.game import (
    Additive,
    AnyValuation,
    BudgetAdditive,
    Game,
    Homogeneous,
    Influence,
    Synergy,
    UnitDemand,
    Valuation,
    Weighted,
    Xor,
)
from pspe.game.game import BuiltIn
from pspe.game.valuations import PerWorker
from pspe.run import Run
from pspe.valuations.additive import AdditiveOracle
from pspe.valuations.bids import BidOracle
from pspe.valuations.custom import CustomOracle, function_oracle
from pspe.valuations.oracle import Floats, Oracle, Team
from pspe.valuations.preferences import NetOracle
from pspe.valuations.weighted.curve import Curve, in_units
from pspe.valuations.weighted.oracle import Scales, WeightedOracle

Partition = list[Team]
"""A team for each firm, in file order with copies expanded."""


def require_game(game: Game) -> Game:
    """Catch the commonest slip, a path or a dictionary in place of a game."""
    if not isinstance(game, Game):
        raise InputError(
            f"must be a Game, not {type(game).__name__}; pspe.load reads one from a file", "game"
        )
    return game


class Market:
    """Workers that no firm can tell apart are one type, and so are firms with equal valuations.

    Workers with different `labels` (one a worker of the game) are kept apart all the same.
    With reservation wages or preferences, salaries in here are surpluses over idling.
    """

    def __init__(self, game: Game, run: Run, labels: Iterable[Hashable] | None = None) -> None:
        self.game = require_game(game)
        #: For each worker type, the positions of its workers in the game.
        self.members = _worker_types(game, labels)
        self.type_of = {game.workers[j].name: t for t, group in enumerate(self.members) for j in group}
        self.workers = [game.workers[group[0]] for group in self.members]
        self.counts = np.array(
            [sum(game.workers[j].count for j in group) for group in self.members], np.int64
        )
        self.reservation_wages = np.array([worker.reservation_wage for worker in self.workers], np.float64)
        self._scales: dict[bool, tuple[Scales, Fraction]] = {}
        #: For each firm type, its oracle and its first entry in the game.
        self.oracles: list[Oracle] = []
        self.entries: list[int] = []
        known: dict[Hashable, int] = {}
        entry_types = []
        for i, firm in enumerate(game.firms):
            liking = (
                tuple(w.preferences.get(firm.name, 0) for w in self.workers) if game.has_preferences else ()
            )
            key = firm.valuation if isinstance(firm.valuation, BuiltIn) else id(firm.valuation)
            entry_types.append(known.setdefault((key, liking), len(known)))
            if len(known) > len(self.oracles):
                oracle = self._bind(firm.valuation, f"firms[{i}].valuation", run)
                if liking:
                    oracle = NetOracle(oracle, self.reservation_wages - np.array(liking, np.float64))
                self.oracles.append(oracle)
                self.entries.append(i)
        #: The firm type of each firm, copies expanded.
        self.firm_types = [entry_types[i] for _, i in game.copies]
        self.firm_counts = np.bincount(self.firm_types)

    def _bind(self, valuation: AnyValuation, place: str, run: Run) -> Oracle:
        names = [worker.name for worker in self.workers] if not isinstance(valuation, Xor) else []
        with within(place):
            match valuation:
                case Weighted():
                    return self._weighted(valuation)
                case Additive() | BudgetAdditive():
                    values = [valuation.values.get(name, 0) for name in names]
                    return AdditiveOracle(self.counts, values, getattr(valuation, "budget", None))
                case UnitDemand():
                    bids = [(self.team({name: 1}), float(value)) for name, value in valuation.values.items()]
                    return BidOracle(self.counts, bids)
                case Xor():
                    return BidOracle(
                        self.counts, [(self.team(b.workers), float(b.value)) for b in valuation.bids]
                    )
                case Synergy() | Influence():
                    from pspe.valuations.coverage import coverage_of, coverage_oracle

                    return coverage_oracle(coverage_of(valuation, names, run))
        if isinstance(valuation, Valuation):
            return CustomOracle(self.counts, valuation, names, place, run)
        assert callable(valuation)
        return function_oracle(self.counts, valuation, names, place, run)

    def _weighted(self, valuation: Weighted) -> Oracle:
        by_head = isinstance(valuation, Homogeneous)
        if by_head not in self._scales:
            weights, unit = in_units([1 if by_head else worker.weight for worker in self.workers])
            if sum(w * n for w, n in zip(weights, self.counts.tolist(), strict=True)) > limits.TOTAL_WEIGHT:
                raise TooLargeError(
                    f"the total weight is more than {limits.TOTAL_WEIGHT:.0e} times the weights' common unit "
                    f"({float(unit):g}); round the weights to fewer digits"
                )
            self._scales[by_head] = Scales(weights, self.counts), unit
        scales, unit = self._scales[by_head]
        return WeightedOracle(scales, Curve(valuation, unit, scales.total))

    def team(self, named: Mapping[str, int]) -> Team:
        """The team of these named workers."""
        counts: Counter[int] = Counter()
        for name, n in named.items():
            counts[self.type_of[name]] += n
        return tuple(sorted(counts.items()))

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

    def named_salaries(self, salaries: Floats) -> dict[str, float]:
        """Each worker's salary by name, reservation wage included."""
        wages = (salaries + self.reservation_wages).tolist()
        return {worker.name: wages[self.type_of[worker.name]] for worker in self.game.workers}

    def surpluses(self, salaries: Mapping[str, float]) -> Floats:
        """The reverse of `named_salaries`."""
        return np.array([salaries[worker.name] for worker in self.workers]) - self.reservation_wages

    def idle(self, partition: Sequence[Team]) -> list[int]:
        """How many of each type the partition leaves without work."""
        left: list[int] = self.counts.tolist()
        for team in partition:
            for j, n in team:
                left[j] -= n
        return left

    def welfare(self, partition: Sequence[Team]) -> float:
        """The sum of the firms' values."""
        return math.fsum(
            self.oracles[i].value(team) for i, team in zip(self.firm_types, partition, strict=True)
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


def _worker_types(game: Game, labels: Iterable[Hashable] | None) -> list[list[int]]:
    """Group the workers whom every valuation treats alike by its very form."""
    traits: list[list[Hashable]] = [
        [w.reservation_wage, frozenset(w.preferences.items())] for w in game.workers
    ]
    by_weight, alone = False, set[str]()
    for i, firm in enumerate(game.firms):
        match firm.valuation:
            case Homogeneous():
                pass
            case Weighted():
                by_weight = True
            case PerWorker(values=values):
                for name, value in values.items():
                    if value:
                        traits[game.index[name]].append((i, value))
            case Xor(bids=bids):
                alone.update(name for bid in bids for name in bid.workers)
            case _:
                return [[j] for j in range(len(game.workers))]
    groups: dict[Hashable, list[int]] = {}
    for j, (worker, label) in enumerate(zip(game.workers, labels or [None] * len(traits), strict=True)):
        key = j if worker.name in alone else (label, worker.weight if by_weight else 0, *traits[j])
        groups.setdefault(key, []).append(j)
    return list(groups.values())
