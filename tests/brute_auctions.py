"""The independent reference for auctions: every offer, every award and every coalition of small seeded games."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
from brute import Brute, allowed, minimise
from random_games import random_limit
from scipy.optimize import linprog

from pspe import Additive, Auction, Bid, Firm, Game, Or, UnitDemand, Worker, Xor

FAR = 1e4
"""A price that only an unbounded one reaches, when no cost is above 100 units."""


def random_tender(seed):
    """Any mix of XOR, OR and per-item bidders, groups, copies, quantities, limits, reserves, covers and winners."""
    rng = random.Random(f"tender {seed}")
    scale, reserves, limited = rng.choice([1, 1, 1, 1e-4, 0.1, 1e7]), rng.random() < 0.4, rng.random() < 0.5
    items = [
        Worker(
            f"i{j}",
            count=rng.choice([1, 1, 1, 2]),
            reserve=scale * rng.randint(0, 12) if reserves and rng.random() < 0.6 else None,
        )
        for j in range(rng.randint(2, 4))
    ]

    def bid():
        team = {
            w.name: rng.randint(1, w.count)
            for w in rng.sample(items, min(len(items), rng.choice([1, 2, 2, 3])))
        }
        cost = rng.choice([0, *[rng.randint(2, 6) + rng.randint(1, 3) * sum(team.values())] * 15])
        return Bid(team, scale * cost, [label for label in "gh" if rng.random() < 0.3])

    firms = []
    for i in range(rng.randint(2, 4)):
        kind = rng.choice([Xor, Xor, Xor, Or, Or, Or, Or, Additive, UnitDemand])
        if kind in (Xor, Or):
            valuation = kind([bid() for _ in range(rng.randint(1, 4))])
        else:
            valuation = kind({w.name: scale * rng.randint(3, 9) for w in rng.sample(items, 2)})
        limits = [random_limit(rng, items) for _ in range(rng.choice([0, 1, 1, 2]) if limited else 0)]
        firms.append(Firm(f"f{i}", valuation, rng.choice([1, 1, 1, 2]) if i < 2 else 1, limits))
    rules = Auction(
        True, rng.choice(["at-least", "at-least", "exactly"]), rng.choice([None, None, 1, 2, 2, 3])
    )
    return Game(items, firms, auction=rules)


def reach(game, firm, item):
    """How many units a price a unit stands for: the need, or as many as alone meet a minimum if excess is allowed."""
    most = game.workers[game.index[item]].count
    for limit in firm.limits if game.auction.cover == "at-least" else ():
        each = limit.amounts.get(item, 0) if limit.amounts else limit.workers is None or item in limit.workers
        while each and Fraction(str(each + 0)) * most < Fraction(str(limit.min or 0)):
            most += 1
    return most


def offers(game, firm):
    """The least cost of each bundle, as a tuple of quantities, that the firm can supply."""
    valuation, counts = firm.valuation, {w.name: w.count for w in game.workers}
    if isinstance(valuation, Xor | Or):
        bids = valuation.bids
    else:
        bids = [Bid([j], cost) for j, cost in valuation.values.items() for _ in range(reach(game, firm, j))]
    found = {}
    for size in range(1, 2 if isinstance(valuation, Xor | UnitDemand) else len(bids) + 1):
        for chosen in itertools.combinations(bids, size):
            labels = [label for bid in chosen for label in bid.groups]
            team = sum((Counter(bid.workers) for bid in chosen), Counter())
            if len(labels) == len(set(labels)) and allowed(firm, team):
                key = tuple(team[j] for j in counts)
                found[key] = min(found.get(key, math.inf), float(sum(bid.value for bid in chosen)))
    return found


class BruteTender:
    """Everything about a small tender."""

    def __init__(self, game):
        self.game, self.names = game, [w.name for w in game.workers]
        self.need = np.array([w.count for w in game.workers])
        self.reserves = np.array([math.inf if w.reserve is None else w.reserve for w in game.workers], float)
        self.exactly, self.most = game.auction.cover == "exactly", game.auction.max_winners
        self.offers = [offers(game, firm) for firm in game.firms for _ in range(firm.count)]
        costs = [cost for own in self.offers for cost in own.values()]
        self.unit = max([*costs, *self.reserves[self.reserves < math.inf]], default=0) / 100 or 1.0
        self.cost = self.least_cost(range(len(self.offers)))

    def left_over(self, supplied):
        """What the buyer pays for doing without; infinite if this supply is not allowed."""
        short = self.need - np.array(supplied)
        if self.exactly and short.min() < 0:
            return math.inf
        return float(self.reserves[short > 0] @ short[short > 0])

    def least_cost(self, bidders):
        states = {(0, *[0] * len(self.need)): 0.0}
        for c in bidders:
            for (winners, *have), spent in list(states.items()):
                for team, cost in self.offers[c].items() if winners != self.most else ():
                    key = (
                        winners + 1,
                        *(min(a + b, n + 1) for a, b, n in zip(have, team, self.need, strict=True)),
                    )
                    states[key] = min(states.get(key, math.inf), spent + cost)
        return min(spent + self.left_over(have) for (_, *have), spent in states.items())

    def dual(self, costs=None):
        """Over prices, fee and profits: the relaxation, or the least `costs` of the prices that support an award."""
        items, size = len(self.need), len(self.offers)
        shift = np.array([FAR * self.exactly] * items + [0] * (size + 1))
        bound = np.array([*self.need, -(self.most or 0), *[-1] * size], float)
        rows, floors = [0 * bound], [0.0]
        for c, own in enumerate(self.offers):
            rows += [np.array([*(-n for n in team), 1, *np.eye(size)[c]]) for team in own]
            floors += [-cost / self.unit for cost in own.values()]
        if costs is not None:
            rows, floors = [*rows, bound], [*floors, self.cost / self.unit - 1e-10]
        aim = -bound if costs is None else np.append(costs, np.zeros(len(bound) - len(costs)))
        tops = [*np.minimum(self.reserves / self.unit, FAR), math.inf if self.most else 0, *[math.inf] * size]
        least = minimise(aim, np.array(rows), floors + np.array(rows) @ shift, tops + shift) - aim @ shift
        return self.unit * (-least if costs is None else least)

    def ends(self, costs):
        """The range of a linear function of the supporting prices, with None for an end that does not exist."""
        ends = self.dual(np.array(costs, float)), -self.dual(-np.array(costs, float))
        return tuple(None if abs(end) > FAR * self.unit / 10 else end for end in ends)

    def teams(self, result):
        return [tuple(firm.workers.get(j, 0) for j in self.names) for firm in result.firms]

    def award_cost(self, teams):
        assert sum(map(any, teams)) <= (self.most or math.inf)
        spent = sum(own[team] for own, team in zip(self.offers, teams, strict=True) if any(team))
        return spent + self.left_over(np.sum(teams, axis=0))

    def least_gain(self, teams):
        """The least that `gain` can be at any prices."""
        excess, full = np.sum(teams, axis=0) - self.need, sum(map(any, teams)) == self.most
        rows, most = [], []
        for own, team in zip(self.offers, teams, strict=True):
            for other, cost in {(0,) * len(team): 0.0, **own}.items():
                rows.append([*np.subtract(other, team), any(team) - any(other), -1])
                most.append((cost - own.get(team, 0)) / self.unit)
        free = [(None if self.exactly else 0, reserve / self.unit) for reserve in self.reserves]
        ends = [
            (0, 0) if n > 0 else (end[1],) * 2 if n < 0 else end for n, end in zip(excess, free, strict=True)
        ]
        found = linprog(
            [0] * (len(ends) + 1) + [1], rows, most, bounds=[*ends, (0, None if full else 0), (0, None)]
        )
        return self.unit * found.fun

    def gain(self, teams, prices, fee):
        """The most that any bidder gains by leaving its part of the award, at prices that the buyer accepts."""
        prices, excess = np.array([prices[j] for j in self.names]), np.sum(teams, axis=0) - self.need
        assert (prices <= self.reserves).all() and (self.exactly or prices.min() >= 0)
        assert (prices[excess > 0] == 0).all() and (prices[excess < 0] == self.reserves[excess < 0]).all()
        assert fee == 0 or (fee > 0 and sum(map(any, teams)) == self.most)
        profits = [{team: prices @ team - cost - fee for team, cost in own.items()} for own in self.offers]
        return max(
            max(0, 0, *own.values()) - own.get(team, 0) for own, team in zip(profits, teams, strict=True)
        )


class BruteSale(Brute):
    """A small sale of which at most `max_winners` firms hire anybody."""

    def __init__(self, game):
        self.most = game.auction.max_winners or len(game.copies)
        wages = [
            replace(w, reserve=None, reservation_wage=w.reserve or w.reservation_wage) for w in game.workers
        ]
        super().__init__(Game(wages, game.firms))

    def best_welfare(self, firms):
        firms, alone = list(firms), super().best_welfare
        return max(map(alone, itertools.combinations(firms, min(self.most, len(firms)))))

    def optimum(self, salary_costs, profit_costs, *, equilibrium=False, fee_cost=None):
        size, hiring = len(self.firms), self.matrix.any(axis=1)[:, None]
        rows = [
            np.hstack([self.matrix, hiring, np.tile(np.eye(size)[c], (len(hiring), 1))]) for c in range(size)
        ]
        floors = list(self.values.ravel() / self.unit)
        if equilibrium:
            rows.append(-np.hstack([self.counts, self.most, np.ones(size)])[None])
            floors.append(-max(self.welfare, self.relaxation) / self.unit)
        fee = self.most if fee_cost is None else fee_cost
        costs = np.hstack([salary_costs, fee, np.zeros(size) + profit_costs]).astype(float)
        return self.unit * minimise(costs, np.vstack(rows), floors, np.full(len(costs), np.inf))

    def gain(self, teams, salaries, fee):
        """The most that any firm gains by another team."""
        pay = np.array([salaries[name] for name in self.names]) - self.wages
        profits = self.values - self.matrix @ pay - fee * self.matrix.any(axis=1)
        own = [self.teams.index(tuple(team.get(name, 0) for name in self.names)) for team in teams]
        return max(row.max() - row[at] for row, at in zip(profits, own, strict=True))


def assert_core(profits, vcg, outside, room):
    """The profits are the greatest in total that no coalition blocks and, of those, the nearest to VCG."""
    free = np.full(len(profits), np.inf)
    assert profits.min() >= -1e-7
    assert (outside @ profits <= room + 1e-7).all()
    most = -minimise(-np.ones(len(profits)), -outside, -room, free)
    assert abs(profits.sum() - most) <= 1e-7
    face = np.vstack([-outside, np.ones(len(profits))]), [*-room, most - 1e-10]
    assert minimise(profits - vcg, *face, free) >= (profits - vcg) @ profits - 1e-6
