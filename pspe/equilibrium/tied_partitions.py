"""Choosing among the optimal partitions: the payroll at its ends, and welfare and employment under wage floors.

**Problem.** Equilibrium surpluses support every optimal partition, so salaries and profits do not depend on which
one is taken. Three figures do. The payroll includes the reservation wages of the hired, less their preferences.
The welfare includes what their wage floors exceed their reservation wages by. Employment counts them. Each figure is
a constant plus a *charge* for every hire, so each end of its range is an optimal partition of least total charge.

**Method.** Three ways are tried, the cheapest first.

1. Whoever has a surplus is hired in every optimal partition. That often leaves no choice at all.
2. The optimal partitions give each firm a team in demand, and hire everybody with a surplus (complementary
   slackness). While those teams are few they are listed, and an integer program chooses among them.
3. Otherwise the market is perturbed: each hire costs δ times its charge more. The known salaries may bound
   the perturbed market closely enough. If they do not, it is solved again.

**Why perturbing is right.** All optimal partitions have one welfare W, so in the perturbed market each is worth
W - δ × its charge. If U bounds that market, then no optimal partition has a charge below (W - U) / δ.
A partition that is optimal in both markets attains this bound.

**Cost.** Listing takes a few demand queries for each team in demand. Perturbing solves the market once for each δ,
and the first δ mostly does. Charges that are in proportion where there is a choice share one search, so a single
floor that binds costs two searches for all six ends.
"""

from __future__ import annotations

import copy
import math
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.market import Market, Partition
from pspe.equilibrium.mip import solve_integer, taken
from pspe.equilibrium.strategy import find_partition, start, until_time_is_up
from pspe.game import floor_premium
from pspe.run import OutOfTime
from pspe.solvers import Status
from pspe.solvers.scaling import MIP_SIZE, unit_for
from pspe.valuations.capabilities import Search
from pspe.valuations.menus.oracle import tidy
from pspe.valuations.oracle import Floats, Team, payroll
from pspe.valuations.preferences import NetOracle
from pspe.valuations.table import near_by_table, team_count

LISTED_TEAMS = 2_000
"""The most teams in demand that are listed for one firm. An integer program over more is slower than perturbing."""

PERTURBATIONS = (2.0**-4, 2.0**-8, 2.0**-12, 2.0**-16, 2.0**-20)
"""The values of δ, in turn. A large one may change the optimum, and a small one magnifies rounding by 1 / δ."""

RESOLUTION = 1e-6
"""What a proof by perturbation may leave open, as a share of the welfare: its tolerance over a δ of 1e-3."""

BLUR = 10 * math.sqrt(tolerances.STABLE)
"""The same in a fine-grained market. Welfare is flat at its top, so employment within the tolerance of it varies
by the tolerance's square root, times the elasticity of demand."""

RANGES_SHARE = 0.5
"""The share of the time left that the ranges may take, so that whatever was asked beside them gets its turn."""


def hiring_costs(market: Market, i: int) -> Floats:
    """What firm type i pays a worker of each type on top of the surplus."""
    oracle = market.oracles[i]
    return oracle.costs if isinstance(oracle, NetOracle) else market.least_salaries


def hiring_cost(market: Market, partition: Partition) -> float:
    """What the payroll of the partition is on top of the surpluses."""
    hired = zip(market.firm_types, partition, strict=True)
    return math.fsum(payroll(team, hiring_costs(market, i)) for i, team in hired)


def break_ties(evidence: Evidence, sign: int) -> bool:
    """Move an equilibrium to the optimal partition of least `sign` × payroll. False when that is not proved."""
    market = evidence.market
    if not evidence.game.has_preferences:
        return True
    costs = np.array([hiring_costs(market, i) for i in range(len(market.oracles))])
    end = Ties.of(evidence).least(sign * costs)
    saving = sign * (hiring_cost(market, evidence.partition) - hiring_cost(market, end.partition))
    if saving > evidence.precision:
        if (salaries := _supporting(evidence, end.partition)) is None:
            return False
        evidence.insist_on(end.partition)
        evidence.stable = salaries
    return end.proved


def welfare_fields(evidence: Evidence, teams: Sequence[Mapping[str, int]], welfare: float) -> dict[str, Any]:
    """The fields of `Welfare` for the evidence's partition, which is `teams` by name and has this `welfare`.

    A range under wage floors is given only if both ends are proved beyond doubt. Where nothing is known of the
    other optimal partitions, the bound allows for hiring everybody who has a floor.
    """
    game, market = evidence.game, evidence.market
    if not any(worker.wage_floor for worker in game.workers):
        return {"welfare": welfare, "welfare_bound": welfare if evidence.optimal else evidence.upper}
    own = floor_premium(game, teams)
    everybody = floor_premium(game, [{worker.name: worker.count for worker in game.workers}])
    bound = welfare + float(everybody - own) if evidence.optimal else evidence.upper + float(everybody)
    fields: dict[str, Any] = {"welfare": welfare, "welfare_bound": bound, "best_for_firms": evidence.optimal}
    premiums = np.array([float(floor_premium(game, [{worker.name: 1}])) for worker in market.workers])
    if ends := _both_ends(evidence, premiums):
        gains = [float(floor_premium(game, market.named(end.partition)) - own) for end in ends]
        welfares = [welfare + gain for gain in (0.0, *gains)]
        if not any(end.doubt for end in ends):
            fields["welfare_range"] = min(welfares), max(welfares)
        fields["welfare_bound"] = min(bound, max(welfares) + ends[1].doubt)
    ends = _both_ends(evidence, np.ones(len(premiums)))
    if ends and not any(end.doubt for end in ends):
        hired = [
            tidy(sum(sum(team.values()) for team in each))
            for each in (teams, *(market.named(end.partition) for end in ends))
        ]
        fields["employment_range"] = min(hired), max(hired)
    return fields


def _both_ends(evidence: Evidence, charges: Floats) -> list[End]:
    """The optimal partitions of least and of greatest charge, or none unless both are proved in time."""
    ends: list[End] = []
    if evidence.optimal:
        market = evidence.market
        alike = np.tile(np.pad(charges, (0, len(market.counts) - market.goods)), (len(market.oracles), 1))
        timed_out = evidence.timed_out
        with evidence.for_a_while(RANGES_SHARE), until_time_is_up(evidence):
            ends = [Ties.of(evidence).least(sign * alike) for sign in (1, -1)]
        evidence.timed_out = timed_out
    return ends if all(end.proved for end in ends) else []


def _supporting(evidence: Evidence, partition: Partition) -> Floats | None:
    """The equilibrium salaries with the idle of this partition unpaid, if they make it stable."""
    assert evidence.stable is not None
    market = evidence.market
    dual = evidence.dual_point(market.pinned(evidence.stable, partition))
    welfare = market.welfare(partition)
    return dual.salaries if dual.bound - welfare <= market.tolerance(welfare) else None


class End(NamedTuple):
    """An optimal partition. If it is `proved`, then no other has a charge that is lower by more than `doubt`."""

    partition: Partition
    proved: bool
    doubt: float = 0.0


@dataclass
class _Search:
    """The `charges` by firm type and worker type, and the optimal partition with the least of them so far.

    `constants` are the charges that were left out, since every optimal partition has them.
    """

    charges: Floats
    constants: Floats
    partition: Partition
    doubt: float = 0.0


class Ties:
    """The optimal partitions of a market in which one is proved optimal, and the searches made among them."""

    def __init__(self, evidence: Evidence) -> None:
        # The evidence keeps this object, so a strong reference back would keep its market alive too long.
        self._evidence: Evidence = weakref.proxy(evidence)
        self._market = evidence.market
        self._found: dict[bytes, End] = {}
        self._listed: dict[tuple[int, bool], list[Team] | None] = {}
        stable = evidence.stable
        self._dual: DualPoint | None = evidence.best or (
            None if stable is None else evidence.dual_point(stable)
        )
        #: What an optimal partition's firms fall short of their best, and its idle are paid, adds up to this at most.
        self._slack = max(evidence.precision, self._market.tolerance(0.0))
        #: The worker types that some optimal partition may leave idle.
        self._optional = np.ones(len(self._market.counts), bool)
        if self._dual is not None:
            self._slack += max(0.0, self._dual.bound - evidence.welfare)
            self._optional &= self._dual.salaries <= self._slack

    @classmethod
    def of(cls, evidence: Evidence) -> Ties:
        """The one instance for this evidence, so that all questions share its searches."""
        if evidence.ties is None:
            evidence.ties = cls(evidence)
        ties: Ties = evidence.ties
        return ties

    def least(self, charges: Floats) -> End:
        """The optimal partition of least total charge. Firm type i is charged ``charges[i, j]`` a hire of type j."""
        evidence = self._evidence
        if evidence.stable is not None:
            self._optional &= evidence.stable <= 2 * evidence.tolerance
        # What every firm is charged alike for people who are always hired is a constant.
        varying = self._optional | (charges != charges[0]).any(axis=0)
        if not (largest := float(np.abs(charges[:, varying]).max(initial=0.0))):
            return End(evidence.partition, proved=True)
        # The search works in money of about the size of the hiring costs, whatever the charges are measured in.
        costs = max(np.abs(hiring_costs(self._market, i)[varying]).max() for i in range(len(charges)))
        size = float(costs) or abs(evidence.welfare) / float(self._market.counts.sum()) or 1.0
        direction = np.where(varying, charges / largest, 0.0) + 0.0
        if (end := self._found.get(direction.tobytes())) is None:
            search = _Search(
                direction * size, (charges[0] / largest - direction[0]) * size, evidence.partition
            )
            proved = self._plainly_least(search) or any(way(search) for way in self._ways())
            end = self._found[direction.tobytes()] = End(search.partition, proved, search.doubt / size)
        return end._replace(doubt=end.doubt * largest)

    def _ways(self) -> Sequence[Callable[[_Search], bool]]:
        """The ways to search, in the order that is quickest for this market. Each says whether it proved its end."""
        evidence, market = self._evidence, self._market
        # A large market of firms with seats is quickly solved again, and has very many teams in demand.
        large = evidence.seat_market is not None and team_count(market.counts) > LISTED_TEAMS
        ways = [self._by_listing, self._by_perturbing]
        if large:
            ways = [self._by_repricing, self._by_perturbing, self._by_listing]
        if any(oracle.gross.speed.fine_grained for oracle in market.oracles):
            # Where the equilibrium holds only within the tolerance, countless partitions are that close to the best.
            exact = self._dual is not None and self._dual.bound - evidence.welfare <= evidence.precision
            ways.insert(1 if exact else 0, self._within_blur)
        return ways

    def _total(self, search: _Search, partition: Partition) -> float:
        hired = zip(self._market.firm_types, partition, strict=True)
        return math.fsum(payroll(team, search.charges[i]) for i, team in hired)

    def _offer(self, search: _Search, partition: Partition) -> bool:
        """Whether the partition is optimal. If so, the search keeps it unless it has one of less charge."""
        evidence, market = self._evidence, self._market
        if market.fault(partition):
            return False
        welfare = market.welfare(partition := market.allowed(partition))
        if evidence.upper - welfare > market.tolerance(welfare):
            return False
        if (
            evidence.stable is not None
            and partition != search.partition
            and _supporting(evidence, partition) is None
        ):
            return False
        if self._total(search, search.partition) - self._total(search, partition) > evidence.precision:
            search.partition = partition
        return True

    def _plainly_least(self, search: _Search) -> bool:
        """Whether each worker already has the least charge that they could have at any firm, or idle if they may be."""
        least = search.charges.min(axis=0)
        least = np.where(self._optional, np.minimum(least, 0), least)
        return bool(
            self._total(search, search.partition) - least @ self._market.counts <= self._evidence.precision
        )

    def _in_demand(self, i: int, charges: Floats) -> list[Team] | None:
        """The teams that firm type i may have in an optimal partition, or None if they are too many to list."""
        assert self._dual is not None
        oracle, salaries, run = self._market.oracles[i], self._dual.salaries, self._evidence.run
        # An oracle's own list may leave out hires who add nothing. They matter only if they are free and wanted.
        every = bool(
            ((np.abs(salaries + hiring_costs(self._market, i)) <= self._slack) & (charges < 0)).any()
        )
        if (i, every) not in self._listed:
            floor = float(self._dual.profits[i]) - self._slack
            self._listed[i, every] = (
                near_by_table(oracle, salaries, floor, LISTED_TEAMS, run)
                if every
                else Search.of(oracle).near(salaries, floor, LISTED_TEAMS, run)
            )
        return self._listed[i, every]

    def _by_listing(self, search: _Search) -> bool:
        from pspe.models.partition import partition_model
        from pspe.models.terms import Offer

        evidence, market, dual = self._evidence, self._market, self._dual
        # The program below knows only whole teams, and rows that are maxima. A market of menus has others.
        if dual is None or market.by_menus or dual.bound - evidence.welfare > evidence.tolerance:
            return False
        evidence.report(f"comparing the optimal {evidence.market.words.partitions}")
        offers, cheapest, search.doubt = [], [], 0.0
        for i, charges in enumerate(search.charges):
            if (teams := self._in_demand(i, charges)) is None:
                return False
            offers += [Offer(i, team, -payroll(team, charges)) for team in teams if team]
            teams = [*teams, ()] if dual.profits[i] <= self._slack else teams
            cheapest.append(min(teams, key=lambda team: payroll(team, search.charges[i]), default=()))
        # No partition does better than each firm's cheapest team, and often those teams fit together.
        wishes = [cheapest[i] for i in market.firm_types]
        if self._total(search, search.partition) - self._total(search, wishes) <= evidence.precision:
            return True
        if self._offer(search, wishes):
            return True
        unit = unit_for(max(abs(offer.value) for offer in offers) or 1.0, MIP_SIZE)
        model = partition_model(
            dict(enumerate(market.counts.tolist())),
            dict(enumerate(market.firm_counts.tolist())),
            [offer._replace(value=offer.value / unit) for offer in offers],
            all_hired=set(np.flatnonzero(dual.salaries > self._slack).tolist()),
            all_hiring=set(np.flatnonzero(dual.profits > self._slack).tolist()),
        )
        solution = solve_integer(evidence, model, evidence.precision / unit)
        if solution.status is Status.TIME_LIMIT:
            raise OutOfTime("the time limit passed while the tied optima were being compared")
        return solution.status is Status.OPTIMAL and self._offer(search, market.place(taken(model)))

    def _perturbed(self, search: _Search, delta: float, *, pool: bool = True) -> Evidence:
        """A search of the market in which each hire costs `delta` times its charge more."""
        evidence = self._evidence
        evidence.report(f"comparing the optimal {evidence.market.words.partitions}")
        perturbed = self._market.with_oracles(
            NetOracle(oracle.gross, hiring_costs(self._market, i) + delta * search.charges[i])
            for i, oracle in enumerate(self._market.oracles)
        )
        # Its welfare is not the game's, so it reports no progress.
        quiet = copy.copy(evidence.run)
        quiet.progress = None
        trial = Evidence(perturbed, quiet, evidence.method)
        trial.offer_partition(search.partition)
        trial.add_to_pool(evidence.pool if pool else ())
        return trial

    def _doubt(self, search: _Search, trial: Evidence, delta: float) -> float:
        """The most charge that an optimal partition can save, as none is worth more than the bound when perturbed."""
        worth = trial.market.welfare(search.partition)
        return (max(0.0, trial.upper - worth) + tolerances.ROUNDING * abs(worth)) / delta

    def _settled(self, search: _Search, trial: Evidence, delta: float, share: float) -> bool:
        """Whether no optimal partition saves more than this `share` of the welfare. What it might save is recorded."""
        evidence, doubt, step = self._evidence, self._doubt(search, trial, delta), self._step(search)
        negligible = max(step / 2 or RESOLUTION * abs(evidence.welfare), evidence.tolerance)
        search.doubt = 0.0 if doubt <= negligible else doubt
        return search.doubt <= share * abs(evidence.welfare)

    def _by_repricing(self, search: _Search) -> bool:
        """Whether the salaries alone bound the perturbed market closely enough, as when firms fill all their seats."""
        return self._repriced(search, PERTURBATIONS[2], search.constants, 0.0)

    def _repriced(self, search: _Search, delta: float, shift: Floats, share: float) -> bool:
        """`_settled` by the bound at the known salaries plus `delta` × `shift`, which costs one demand query a firm."""
        if self._dual is None:
            return False
        trial = self._perturbed(search, delta, pool=False)
        trial.dual_point(np.maximum(0, self._dual.salaries + delta * shift))
        return self._settled(search, trial, delta, share)

    def _within_blur(self, search: _Search) -> bool:
        """Whether no optimal partition saves more than the tolerance leaves open anyway."""
        delta = math.sqrt(tolerances.STABLE)
        if self._repriced(search, delta, np.zeros_like(search.constants), BLUR):
            return True
        start(trial := self._perturbed(search, delta))
        if not self._settled(search, trial, delta, BLUR):
            self._offer(search, trial.partition)
        return self._settled(search, trial, delta, BLUR)

    def _by_perturbing(self, search: _Search) -> bool:
        for delta in PERTURBATIONS:
            find_partition(trial := self._perturbed(search, delta))
            if self._offer(search, trial.partition) and self._settled(search, trial, delta, RESOLUTION):
                return True
        return False

    def _step(self, search: _Search) -> float:
        """A step in which all total charges come, or 0 if none is known."""
        sizes = np.unique(np.abs(search.charges[search.charges != 0]))
        if (step := float(sizes[0]) if len(sizes) == 1 else self._evidence.granularity) == 0:
            return 0.0
        return step if np.allclose(sizes / step, np.round(sizes / step), rtol=0, atol=1e-6) else 0.0
