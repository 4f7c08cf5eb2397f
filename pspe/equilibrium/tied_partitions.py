"""The optimal partition of least or greatest payroll.

Equilibrium surpluses support every optimal partition, so salaries and profits do not depend on which is taken.
The payroll does. It is the sum of the surpluses plus the partition's hiring cost: the reservation wages of
the hired, less their preferences. So the salaries and the partition are optimised apart.

The optimal partitions are those that give each firm a team in demand and hire everybody with a surplus.
While those teams are few, an integer program chooses among them. Otherwise the hiring costs are perturbed:
a partition that is optimal both before and after they are scaled by 1 + δ has the least of them.
"""

from __future__ import annotations

import copy
import math

import numpy as np

from pspe import tolerances
from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market, Partition
from pspe.equilibrium.mip import solve_integer, taken
from pspe.equilibrium.strategy import find_partition, start
from pspe.run import OutOfTime
from pspe.solvers import Status
from pspe.solvers.scaling import MIP_SIZE, unit_for
from pspe.valuations.capabilities import Search
from pspe.valuations.oracle import Floats, payroll
from pspe.valuations.preferences import NetOracle
from pspe.valuations.table import team_count

LISTED_TEAMS = 2_000
"""The most teams in demand that are listed for one firm. An integer program over more is slower than perturbing."""

PERTURBATIONS = (2.0**-4, 2.0**-8, 2.0**-12, 2.0**-16, 2.0**-20)
"""The values of δ, in turn. A large one may change the optimum, and a small one magnifies rounding by 1 / δ."""

RESOLUTION = 1e-6
"""What a proof by perturbation may leave open, as a share of the welfare: its tolerance over a δ of 1e-3."""

BLUR = 10 * math.sqrt(tolerances.STABLE)
"""The same in a fine-grained market. Welfare is flat at its top, so employment within the tolerance of it varies
by the tolerance's square root, times the elasticity of demand."""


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
    if not evidence.game.has_preferences or _plainly_best(evidence, sign):
        return True
    evidence.report("comparing the optimal partitions")
    # A large market of firms with seats is quickly solved again, and has very many teams in demand.
    large = evidence.seat_market is not None and team_count(evidence.market.counts) > LISTED_TEAMS
    ways = [_by_perturbing, _by_listing] if large else [_by_listing, _by_perturbing]
    if any(oracle.gross.speed.fine_grained for oracle in evidence.market.oracles):
        # Where the equilibrium holds only within the tolerance, countless partitions are that close to the best.
        assert evidence.stable is not None
        exact = evidence.dual_point(evidence.stable).bound - evidence.welfare <= evidence.precision
        ways.insert(1 if exact else 0, _within_blur)
    return any(way(evidence, sign) for way in ways)


def _plainly_best(evidence: Evidence, sign: int) -> bool:
    """Whether each worker already costs the least that they could anywhere, or idle if they have no surplus."""
    market = evidence.market
    assert evidence.stable is not None
    least = np.min([sign * hiring_costs(market, i) for i in range(len(market.oracles))], axis=0)
    least = np.where(evidence.stable > 2 * evidence.tolerance, least, np.minimum(least, 0))
    return sign * hiring_cost(market, evidence.partition) - least @ market.counts <= evidence.precision


def _adopt(evidence: Evidence, partition: Partition, sign: int) -> bool:
    """Whether the partition is an equilibrium at the same salaries. It replaces the present one if it is better."""
    market, idle = evidence.market, np.array(evidence.market.idle(partition))
    assert evidence.stable is not None
    if idle.min() < 0:
        return False
    dual, welfare = evidence.dual_point(np.where(idle > 0, 0.0, evidence.stable)), market.welfare(partition)
    if dual.bound - welfare > market.tolerance(welfare):
        return False
    if sign * (hiring_cost(market, evidence.partition) - hiring_cost(market, partition)) > evidence.precision:
        evidence.insist_on(partition)
        evidence.stable = dual.salaries
    return True


def _by_listing(evidence: Evidence, sign: int) -> bool:
    from pspe.models.partition import partition_model
    from pspe.models.terms import Offer

    market = evidence.market
    assert evidence.stable is not None
    dual = evidence.dual_point(evidence.stable)
    # All that an optimal partition's firms fall short of their best, and that its idle are paid, adds up to this.
    slack = max(0.0, dual.bound - evidence.welfare) + max(evidence.precision, market.tolerance(0.0))
    offers = []
    for i, oracle in enumerate(market.oracles):
        teams = Search.of(oracle).near(
            dual.salaries, float(dual.profits[i]) - slack, LISTED_TEAMS, evidence.run
        )
        if teams is None:
            return False
        offers += [Offer(i, team, -sign * payroll(team, hiring_costs(market, i))) for team in teams if team]
    if not (largest := max((abs(offer.value) for offer in offers), default=0.0)):
        return True
    unit = unit_for(largest, MIP_SIZE)
    model = partition_model(
        dict(enumerate(market.counts.tolist())),
        dict(enumerate(market.firm_counts.tolist())),
        [offer._replace(value=offer.value / unit) for offer in offers],
        all_hired=set(np.flatnonzero(dual.salaries > slack).tolist()),
        all_hiring=set(np.flatnonzero(dual.profits > slack).tolist()),
    )
    solution = solve_integer(evidence, model, evidence.precision / unit)
    tied = solution.objective is not None and _adopt(evidence, market.place(taken(model)), sign)
    if solution.status is Status.TIME_LIMIT:
        raise OutOfTime("the time limit passed while the optimal partitions were being compared")
    return tied and solution.status is Status.OPTIMAL


def _perturbed(evidence: Evidence, change: float) -> Evidence:
    """A search of the market whose hiring costs are scaled by 1 + `change`."""
    nets = [oracle for oracle in evidence.market.oracles if isinstance(oracle, NetOracle)]
    perturbed = copy.copy(evidence.market)
    perturbed.oracles = [NetOracle(net.gross, net.costs * (1 + change)) for net in nets]
    perturbed.ceilings = np.array([oracle.ceiling() for oracle in perturbed.oracles])
    # Its welfare is not the game's, so it reports no progress.
    quiet = copy.copy(evidence.run)
    quiet.progress = None
    trial = Evidence(perturbed, quiet, evidence.method)
    trial.offer_partition(evidence.partition)
    trial.add_to_pool(evidence.pool)
    return trial


def _doubt(evidence: Evidence, trial: Evidence, delta: float) -> float:
    """The most that an optimal partition can save, as none is worth more than the bound when perturbed."""
    worth = trial.market.welfare(evidence.partition)
    return (max(0.0, trial.upper - worth) + tolerances.ROUNDING * abs(worth)) / delta


def _within_blur(evidence: Evidence, sign: int) -> bool:
    """Whether no optimal partition saves more than the tolerance leaves open anyway."""
    delta = math.sqrt(tolerances.STABLE)
    start(trial := _perturbed(evidence, sign * delta))
    if _doubt(evidence, trial, delta) > BLUR * evidence.welfare:
        _adopt(evidence, trial.partition, sign)
    return _doubt(evidence, trial, delta) <= BLUR * evidence.welfare


def _by_perturbing(evidence: Evidence, sign: int) -> bool:
    for delta in PERTURBATIONS:
        find_partition(trial := _perturbed(evidence, sign * delta))
        if _adopt(evidence, trial.partition, sign):
            doubt = _doubt(evidence, trial, delta)
            if doubt <= max(RESOLUTION * evidence.welfare, evidence.granularity / 2, evidence.tolerance):
                return True
        evidence.report("comparing the optimal partitions")
    return False
