"""An independent reference: values from their definitions, every partition, and LPs over every team.

It shares no algorithm with the package, and its LPs go straight to highspy.
"""

import itertools
import math
from collections import Counter
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from fractions import Fraction

import highspy
import numpy as np

from pspe.valuations import (
    Additive,
    Assignment,
    BudgetAdditive,
    Homogeneous,
    Influence,
    Or,
    Production,
    Synergy,
    UnitDemand,
    Weighted,
    Xor,
)


def allowed(firm, team):
    """Whether the team (name → how many) is empty or meets all the firm's limits."""
    for limit in firm.limits if any(team.values()) else ():
        each = limit.amounts
        if each is None:
            each = dict.fromkeys(team if limit.workers is None else limit.workers, 1)
        total = sum(n * Fraction(str(each.get(name, 0))) for name, n in team.items())
        if total < Fraction(str(limit.min or 0)) or (
            limit.max is not None and total > Fraction(str(limit.max))
        ):
            return False
    return True


def allowed_parts(firm, team):
    parts = itertools.product(*(range(n + 1) for n in team.values()))
    named = ({name: n for name, n in zip(team, part, strict=True) if n} for part in parts)
    return [part for part in named if allowed(firm, part)]


def gross_value(game, firm, team):
    """What the team (name → how many) yields to the firm: with limits, what its best allowed part does."""
    if firm.limits and not allowed(firm, Counter(team)):
        return max(gross_value(game, firm, part) for part in allowed_parts(firm, Counter(team)))
    valuation, people = firm.valuation, list(Counter(team).elements())
    if isinstance(valuation, Weighted):
        weights = {w.name: 1 if isinstance(valuation, Homogeneous) else w.weight for w in game.workers}
        load = sum(weights[name] for name in people)
        if valuation.values is not None:
            return valuation.scale * valuation.values[min(int(load), len(valuation.values) - 1)]
        return valuation.scale * (
            load**valuation.exponent if valuation.cap is None else min(load, valuation.cap)
        )
    if isinstance(valuation, Additive | UnitDemand | BudgetAdditive):
        each = [valuation.values.get(name, 0) for name in people]
        if isinstance(valuation, UnitDemand):
            return max(each, default=0)
        return min(sum(each), getattr(valuation, "budget", math.inf))
    if isinstance(valuation, Assignment):
        return _seating(people, valuation.positions, [position.count for position in valuation.positions])
    if isinstance(valuation, Xor):
        return max((bid.value for bid in valuation.bids if Counter(bid.workers) <= Counter(team)), default=0)
    if isinstance(valuation, Or):
        return _best_total(valuation.bids, Counter(team), set())
    if isinstance(valuation, Synergy):
        return sum(weight for a, b, weight in valuation.edges if a in people or b in people)
    if isinstance(valuation, Influence):
        return _influence(game, valuation, people)
    if isinstance(valuation, Production):
        return production_value(valuation, Counter(team))
    if hasattr(valuation, "build"):
        return valuation.build.best(team)
    return getattr(valuation, "value", valuation)(Counter(team))


def _best_total(bids, left, used):
    """The first OR bid loses, or wins if its people and labels are still free."""
    if not bids:
        return 0
    (bid, *rest), wanted = bids, Counter(bids[0].workers)
    best = _best_total(rest, left, used)
    if wanted <= left and used.isdisjoint(bid.groups):
        best = max(best, bid.value + _best_total(rest, left - wanted, used | set(bid.groups)))
    return best


def production_value(valuation, team):
    """The formulas as they are written, in decimals long enough for any cancellation."""

    def decimal(number):
        top, bottom = Fraction(str(number)).as_integer_ratio()
        return Decimal(top) / bottom

    def amount(part, heads):
        if part.form is None:
            return decimal(part.fixed if part.worker is None else heads.get(part.worker, 0))
        terms = [(decimal(each.share), amount(each, heads)) for each in part.inputs if each.share]
        if part.form == "cobb-douglas":
            return math.prod(x**s for s, x in terms)
        if part.form == "leontief":
            return min(x / s for s, x in terms)
        rho = 1 - 1 / decimal(part.elasticity)
        if rho < 0 and not all(x for _, x in terms):
            return Decimal(0)
        return sum(s * x**rho for s, x in terms) ** (1 / rho)

    with localcontext(prec=45, Emax=MAX_EMAX, Emin=MIN_EMIN):
        hired, nobody = (amount(valuation, heads) ** decimal(valuation.returns) for heads in (team, {}))
        return float(decimal(valuation.scale) * (hired - nobody))


def _seating(people, positions, free):
    """The best of all ways to give each person a free seat or none."""
    best = {tuple(free): 0}
    for person in people:
        for left, total in list(best.items()):
            for p, position in enumerate(positions):
                if left[p]:
                    after = (*left[:p], left[p] - 1, *left[p + 1 :])
                    best[after] = max(best.get(after, 0), total + position.values.get(person, 0))
    return max(best.values())


def _influence(game, valuation, people):
    """The sum over all outcomes, for directed networks."""
    net = valuation.network
    default = 1 if valuation.probability is None else valuation.probability
    arcs = [
        (net.nodes[a], net.nodes[b], default if math.isnan(p) else p)
        for a, b, p in zip(net.tails, net.heads, net.values, strict=True)
    ]
    total = 0.0
    for reached, chance in (_thresholds if valuation.model == "threshold" else _cascades)(arcs, people):
        if not valuation.count_workers:
            reached -= set(game.index)
        worths = dict.fromkeys(reached, 1) if valuation.node_values is None else valuation.node_values
        total += chance * sum(worths.get(node, 0) for node in reached)
    return total


def _cascades(arcs, people):
    for live in itertools.product(*[(True,) if p == 1 else (True, False) for _, _, p in arcs]):
        reached, size = set(people), -1
        while size < len(reached):
            size = len(reached)
            reached |= {b for (a, b, _), on in zip(arcs, live, strict=True) if on and a in reached}
        yield reached, math.prod(p if on else 1 - p for (_, _, p), on in zip(arcs, live, strict=True))


def _thresholds(arcs, people):
    """The process itself, for each stretch of each node's uniform threshold between two sums of its weights."""
    into, stretches = {}, []
    for a, b, weight in arcs:
        if a != b:
            into.setdefault(b, []).append((a, weight))
    for own in into.values():
        sums = {sum(part) for part in itertools.product(*[(0, weight) for _, weight in own])}
        stretches.append(list(itertools.pairwise(sorted({*sums, 1}))))
    for drawn in itertools.product(*stretches):
        reached, size = set(people), -1
        while size < len(reached):
            size = len(reached)
            for (node, own), (low, _) in zip(into.items(), drawn, strict=True):
                if sum(weight for a, weight in own if a in reached) > low:
                    reached.add(node)
        yield reached, math.prod(high - low for low, high in drawn)


class Brute:
    """Everything about a small game. Values are net of reservation wages and preferences."""

    def __init__(self, game):
        self.game = game
        self.names = [worker.name for worker in game.workers]
        self.counts = np.array([worker.count for worker in game.workers])
        self.wages = np.array([float(worker.reservation_wage) for worker in game.workers])
        self.teams = list(itertools.product(*(range(n + 1) for n in self.counts)))
        self.matrix = np.array(self.teams, float)
        self.firms = [firm for firm in game.firms for _ in range(firm.count)]
        tables = {
            firm.name: [self.value(firm, self.named(team)) for team in self.teams] for firm in game.firms
        }
        self.values = np.array([tables[firm.name] for firm in self.firms], float)
        self.unit = np.abs(self.values).max() or 1.0
        self.welfare = self.best_welfare(range(len(self.firms)))
        self.relaxation = self.optimum(self.counts, np.ones(len(self.firms)))

    def named(self, team):
        return {name: n for name, n in zip(self.names, team, strict=True) if n}

    def value(self, firm, team):
        if not allowed(firm, team):
            return max(self.value(firm, part) for part in allowed_parts(firm, team))
        workers = {worker.name: worker for worker in self.game.workers}
        costs = sum(
            n * (workers[j].reservation_wage - workers[j].preferences.get(firm.name, 0))
            for j, n in team.items()
        )
        return float(gross_value(self.game, firm, team) - costs)

    def best_welfare(self, firms):
        """The optimum of these firms (positions among the copies) alone."""
        shape = tuple(self.counts + 1)
        best = np.zeros(shape)
        for c in firms:
            after = best.copy()
            for team, value in zip(self.teams, self.values[c], strict=True):
                target = after[tuple(slice(n, None) for n in team)]
                np.maximum(
                    target,
                    best[tuple(slice(size - n) for n, size in zip(team, shape, strict=True))] + value,
                    out=target,
                )
            best = after
        return float(best.max())

    @property
    def has_equilibrium(self):
        return self.relaxation - self.welfare <= 1e-9 * self.welfare + 1e-13 * self.unit

    def optimum(self, salary_costs, profit_costs, *, equilibrium=False):
        """The least cost over the dual of LPR(G), or over the equilibria. Salaries are surpluses."""
        workers, firms = len(self.names), len(self.firms)
        rows = [
            np.hstack([self.matrix, np.tile(np.eye(firms)[c], (len(self.teams), 1))]) for c in range(firms)
        ]
        floors = list(self.values.ravel() / self.unit)
        if equilibrium:
            rows.append(-np.hstack([self.counts, np.ones(firms)])[None])
            floors.append(-max(self.welfare, self.relaxation) / self.unit)
        costs = np.hstack([salary_costs, np.zeros(firms) + profit_costs]).astype(float)
        return self.unit * minimise(costs, np.vstack(rows), floors, np.full(workers + firms, np.inf))

    def payroll_range(self):
        return self.optimum(self.counts, 0, equilibrium=True), -self.optimum(
            -self.counts, 0, equilibrium=True
        )

    def gains(self, teams, salaries):
        """What each firm gains by its best deviation."""
        pay = np.array([salaries[name] for name in self.names]) - self.wages
        best = (self.values - self.matrix @ pay).max(axis=1)
        own = [
            self.value(firm, team) - sum(pay[self.names.index(j)] * n for j, n in team.items())
            for firm, team in zip(self.firms, teams, strict=True)
        ]
        return best - own

    def verify(self, result):
        """Hold a whole answer against the truth and its own certificate."""
        close = {"rel_tol": 1e-9, "abs_tol": 1e-12 * self.unit}
        assert result.status == ("equilibrium" if self.has_equilibrium else "no-equilibrium")
        assert result.complete
        assert math.isclose(result.welfare, self.welfare, **close)
        assert result.welfare_bound == result.welfare
        assert math.isclose(result.relaxation, self.relaxation, **close)
        teams = [firm.workers for firm in result.firms]
        assert all(map(allowed, self.firms, teams))
        hired = sum(map(Counter, teams), Counter())
        assert hired + Counter(result.idle) == Counter(self.named(self.counts))
        assert math.isclose(sum(map(self.value, self.firms, teams)), self.welfare, **close)
        if result.status == "equilibrium":
            assert self.gains(teams, result.salaries).max() <= 1e-9 * self.welfare + 1e-13 * self.unit
            for name, wage in zip(self.names, self.wages, strict=True):
                assert result.salaries[name] == wage if name in result.idle else result.salaries[name] >= wage
            return
        assert result.salaries is None
        firms, used, taken = {firm.name: firm for firm in self.game.firms}, Counter(), Counter()
        for team in result.witness:
            taken[team.firm] += team.weight
            assert allowed(firms[team.firm], team.workers)
            assert all(n <= self.counts[self.names.index(name)] for name, n in team.workers.items())
            used.update({name: n * team.weight for name, n in team.workers.items()})
        assert all(used[name] <= count + 1e-12 for name, count in zip(self.names, self.counts, strict=True))
        assert all(taken[name] <= firm.count + 1e-12 for name, firm in firms.items())
        worth = sum(team.weight * self.value(firms[team.firm], team.workers) for team in result.witness)
        assert math.isclose(worth, self.relaxation, **close)


def minimise(costs, rows, floors, ceilings):
    """The least ``costs @ x`` with ``rows @ x >= floors`` and ``0 <= x <= ceilings``."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-10)
    size, (row, column) = len(costs), np.nonzero(rows)
    highs.addVars(size, np.zeros(size), np.asarray(ceilings, float))
    highs.changeColsCost(size, np.arange(size), np.asarray(costs, float))
    starts = np.searchsorted(row, np.arange(len(rows)))
    highs.addRows(
        len(rows), np.array(floors), np.full(len(rows), np.inf), len(row), starts, column, rows[row, column]
    )
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()
