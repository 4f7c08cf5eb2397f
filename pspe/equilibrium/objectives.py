"""Which of the equilibria to report, when many salaries are stable.

An objective is a linear cost of the salaries, which `salary_lp` minimises over LP(G,P). The names speak for the firms:
``max-revenue`` leaves them the most, so it is the *lowest* payroll. The stable salaries form a convex set, so the point
halfway between the two ends is stable too.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, get_args

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.equilibrium.proportional import unit_pay_range
from pspe.equilibrium.results import Guarantee
from pspe.equilibrium.salary_lp import RAY, Endless, SalarySolver, largest_gain, with_least_fee
from pspe.equilibrium.tied_partitions import break_ties
from pspe.errors import InputError, one_of
from pspe.game import Game
from pspe.validation import name, number
from pspe.valuations.oracle import Floats

OwnName = Literal["max-revenue", "min-revenue", "midpoint", "any"]
Alias = Literal["lowest-prices", "highest-prices", "lowest-salaries", "highest-salaries"]
OBJECTIVES = get_args(OwnName)

ALIASES = {
    "lowest-prices": "max-revenue",
    "highest-prices": "min-revenue",
    "lowest-salaries": "max-revenue",
    "highest-salaries": "min-revenue",
}
"""Names that a seller cannot mistake: the revenue in the others is what the firms keep."""

PAYROLL_SIGNS = {"max-revenue": 1, "min-revenue": -1}
"""The objectives that minimise the payroll times this sign. The others speak of salaries alone."""

ObjectiveLike = OwnName | Alias | Mapping[str, float]
"""One of `OBJECTIVES` or `ALIASES`, or worker name → coefficient of a linear function of salaries to minimise."""


def objective_name(given: str) -> str:
    """The name that results and certificates have for this objective."""
    one_of(given, [*OBJECTIVES, *ALIASES], "objective")
    return ALIASES.get(given, given)


class Objective:
    """A checked objective, and what it means for each worker."""

    def __init__(self, objective: ObjectiveLike, game: Game) -> None:
        #: The items that `salaries` had to leave out of the objective, since their prices have no upper end.
        self.unbounded: tuple[str, ...] = ()
        if isinstance(objective, Mapping):
            self.name = "custom"
            given = [0.0] * len(game.workers)
            for key, value in objective.items():
                place = game.position(name(key, "objective"), "objective")
                given[place] = float(number(value, f"objective[{key!r}]", signed=True))
            #: The cost of a unit of one person's salary. Only workers who agree in it may be merged.
            self.per_person = [cost / worker.count for cost, worker in zip(given, game.workers, strict=True)]
        else:
            self.name = objective_name(objective)
            self.per_person = [-1.0 if self.name == "min-revenue" else 1.0] * len(game.workers)

    def costs(self, market: Market) -> Floats:
        """The coefficient of each row's salary in the function to minimise. The midpoint has those of the lower end.

        These are not the costs of a tender's bids. There the salaries are minus the prices, so `Market.sign` turns the
        coefficients round. The prices of the rules are part of the payroll. But where a limit on the winners is a
        tender's only rule with a price, its objectives speak of the items' prices alone.
        """
        each = [market.sign * self.per_person[members[0]] for members in market.members]
        items_alone = market.game.is_tender and len(market.rules) == bool(market.game.max_winners)
        fee = 0.0 if self.name == "custom" or items_alone else market.sign * self.per_person[0]
        return np.array(each + [fee] * (len(market.counts) - market.goods)) * market.counts

    def salaries(self, salary_solver: SalarySolver, found: Floats | None) -> Floats | None:
        """The stable salaries that this objective asks for, or None if they cannot be verified.

        The game must be known to have an equilibrium. `found` are stable salaries that minimise `costs`, if the caller
        has them already, and they save solving LP(G,P) again.
        """
        evidence = salary_solver.evidence
        salaries = evidence.stable if self.name == "any" else self._optimal(salary_solver, found)
        if salaries is None or not evidence.game.is_tender:
            return salaries
        return with_least_fee(evidence.market, evidence.partition, salaries, evidence.run)

    def _optimal(self, salary_solver: SalarySolver, found: Floats | None) -> Floats | None:
        evidence, market = salary_solver.evidence, salary_solver.evidence.market
        costs = self.costs(market)
        # With one type of worker, the equilibria are an interval of uniform salaries.
        uniform = found is None and evidence.method == "auto" and len(costs) == 1 and not market.by_menus
        if uniform and (interval := unit_pay_range(evidence, np.ones(1))):
            return np.array([self.within(interval, costs[0])])
        first = self._cheapest(salary_solver, costs) if found is None else found
        if self.name != "midpoint" or first is None:
            return first
        if (second := self._cheapest(salary_solver, -costs)) is None:
            return None
        middle = evidence.dual_point((first + second) / 2)
        return (
            middle.salaries
            if largest_gain(evidence, middle) <= evidence.tolerance_at(middle.salaries)
            else None
        )

    def _cheapest(self, salary_solver: SalarySolver, costs: Floats) -> Floats | None:
        """The salaries of least cost. Prices that could rise for ever are left out of it, and are then kept low."""
        try:
            return salary_solver.cheapest(costs)
        except Endless:
            if self.name == "custom":
                cause = "has no least value, since some prices have no end; pspe ranges names them"
                raise InputError(cause, "objective") from None
        market = salary_solver.evidence.market
        rising = np.zeros(len(costs), np.bool_)
        for j in np.flatnonzero(np.isinf(market.floors)).tolist():
            if not rising[j] and (ray := salary_solver.ray(np.eye(1, len(costs), j)[0])) is not None:
                rising |= ray < -RAY
        self.unbounded = tuple(market.workers[j].name for j in np.flatnonzero(rising[: market.goods]))
        return salary_solver.cheapest_among(np.where(rising, 0.0, costs), -costs)

    def among_ties(self, evidence: Evidence, salaries: Floats | None) -> Floats | None:
        """Change the evidence's partition to the optimal one with the lowest or highest payroll, as the objective asks.

        Optimal partitions differ in payroll only under reservation wages or preferences, so mostly nothing changes.
        Returns the salaries, or None if the choice could not be proved.
        """
        if salaries is None or self.name not in PAYROLL_SIGNS:
            return salaries
        evidence.stable = salaries
        return evidence.stable if break_ties(evidence, PAYROLL_SIGNS[self.name]) else None

    def within(self, interval: tuple[float, float], unit_cost: float) -> float:
        """The best unit pay in an interval, when one more of it costs `unit_cost`."""
        return sum(interval) / 2 if self.name == "midpoint" else interval[0 if unit_cost >= 0 else 1]


def guarantees(market: Market, objective: str) -> tuple[Guarantee, ...]:
    """What the paper's lemmas add for the equilibrium of least payroll."""
    words = market.words
    if objective != "max-revenue" or market.game.has_preferences or not market.disposable:
        return ()
    found = [Guarantee("cartel-proof", f"no other equilibrium costs the {words.firms} less")]
    if len(market.counts) == 1 and all(oracle.traits.concave for oracle in market.oracles):
        ground = (
            f"{words.workers} are alike, values are concave, and this is the lowest uniform {words.salary}"
        )
        found.append(Guarantee("coalition-proof", ground))
    return tuple(found)
