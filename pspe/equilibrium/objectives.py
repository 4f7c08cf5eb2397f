"""Which of the equilibria to report."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Market
from pspe.equilibrium.proportional import unit_pay_range
from pspe.equilibrium.results import Guarantee
from pspe.equilibrium.salary_lp import SalarySolver, largest_gain
from pspe.equilibrium.tied_partitions import break_ties
from pspe.errors import one_of
from pspe.game import Game
from pspe.validation import name, number
from pspe.valuations.oracle import Floats

OBJECTIVES = ("max-revenue", "min-revenue", "midpoint", "any")

ALIASES = {
    "lowest-prices": "max-revenue",
    "highest-prices": "min-revenue",
    "lowest-salaries": "max-revenue",
    "highest-salaries": "min-revenue",
}
"""Names that a seller cannot mistake: the revenue in the others is what the firms keep."""

PAYROLL_SIGNS = {"max-revenue": 1, "min-revenue": -1}
"""The objectives that minimise the payroll times this sign. The others speak of salaries alone."""

ObjectiveLike = str | Mapping[str, float]
"""One of `OBJECTIVES` or `ALIASES`, or worker name → coefficient of a linear function of salaries to minimise."""


def objective_name(given: str) -> str:
    """The name that results and certificates have for this objective."""
    one_of(given, [*OBJECTIVES, *ALIASES], "objective")
    return ALIASES.get(given, given)


class Objective:
    """A checked objective, and what it means for each worker."""

    def __init__(self, objective: ObjectiveLike, game: Game) -> None:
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
        """The cost of each type's salary; for the midpoint, that of its first end."""
        return np.array([self.per_person[members[0]] for members in market.members]) * market.counts

    def salaries(self, salary_solver: SalarySolver, found: Floats | None) -> Floats | None:
        """The salaries asked for, in a game with an equilibrium. `found` minimise `costs`, if given."""
        search = salary_solver.evidence
        if self.name == "any":
            return search.stable
        costs = self.costs(search.market)
        # With one type of worker, the equilibria are an interval of uniform salaries.
        uniform = found is None and search.method == "auto" and len(costs) == 1
        if uniform and (interval := unit_pay_range(search, np.ones(1))):
            return np.array([self.within(interval, costs[0])])
        first = salary_solver.cheapest(costs) if found is None else found
        if self.name != "midpoint" or first is None:
            return first
        if (second := salary_solver.cheapest(-costs)) is None:
            return None
        middle = (first + second) / 2
        return middle if largest_gain(search, search.dual_point(middle)) <= search.tolerance else None

    def among_ties(self, evidence: Evidence, salaries: Floats | None) -> Floats | None:
        """Move to the optimal partition whose payroll the objective asks for. The salaries, or None if unproved."""
        if salaries is None or self.name not in PAYROLL_SIGNS:
            return salaries
        evidence.stable = salaries
        return evidence.stable if break_ties(evidence, PAYROLL_SIGNS[self.name]) else None

    def within(self, interval: tuple[float, float], unit_cost: float) -> float:
        """The best unit pay in an interval, when one more of it costs `unit_cost`."""
        return sum(interval) / 2 if self.name == "midpoint" else interval[0 if unit_cost >= 0 else 1]


def guarantees(market: Market, objective: str) -> tuple[Guarantee, ...]:
    """What the paper's lemmas add for the equilibrium of least payroll."""
    if objective != "max-revenue" or market.game.has_preferences:
        return ()
    found = [Guarantee("cartel-proof", "no other equilibrium costs the firms less")]
    if len(market.counts) == 1 and all(oracle.traits.concave for oracle in market.oracles):
        ground = "workers are alike, values are concave, and this is the lowest uniform salary"
        found.append(Guarantee("coalition-proof", ground))
    return tuple(found)
