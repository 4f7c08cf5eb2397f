"""The independent reference for rates and the buyer's rules: every offer of every bidder, and every award."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from brute import allowed, gross_value
from random_games import random_game, random_limit

from pspe import Additive, Auction, Bid, Firm, Game, Or, Rate, Rates, Rebate, Rule, Worker, Xor

MOST_AWARDS = 30_000
HAIR = 1e-9


def _random_bid(rng, items):
    team = {item.name: rng.randint(1, item.count) for item in rng.sample(items, rng.choice([1, 2, 2]))}
    return Bid(team, rng.randint(1, 4) + rng.randint(2, 6) * sum(team.values()), ["g"] * (rng.random() < 0.4))


def _random_rates(rng, items):
    rows = []
    for item in rng.sample(items, rng.randint(1, len(items))):
        terms = [{"rate": rng.randint(2, 9), "fixed": rng.choice([0, 0, 0, 1, 4])} for _ in range(2)]
        step = rng.randint(1, item.count)
        tiers = rng.choice(
            [
                [{}],
                [{}],
                [{"max": step}],
                [{"min": step + 1}],
                [{"max": step}, {"min": step + 1}],
                [{"min": step, "max": step + 1}],
            ]
        )
        rows += [Rate(item.name, **own, **tier) for own, tier in zip(terms, tiers, strict=False)]
    thresholds = sorted(rng.sample(range(4, 30), rng.choice([0, 0, 1, 2])))
    return Rates(
        rows,
        [_random_bid(rng, items) for _ in range(rng.choice([0, 0, 1, 2]))],
        [Rebate(spend, rng.choice([0.05, 0.125, 0.25, 0.5])) for spend in thresholds],
        rng.choice([0, 0, 2, 5]),
    )


def _random_rule(rng, game, name):
    def some(entries, column):
        picked = rng.sample(entries, rng.randint(1, len(entries)))
        return rng.choice(
            [None, None, [entry.name for entry in picked], {column: picked[0].attributes[column]}]
        )

    measure = rng.choice(["quantity", "quantity", "winners", *["cost"] * game.is_tender])
    incumbents = game.is_tender and rng.random() < 0.2
    firms = "incumbent" if incumbents else some(list(game.firms), "Type")
    each = rng.choice([None, None, "firm", "worker", "pair"])
    top = {"quantity": 3, "winners": 2, "cost": 20}[measure]
    low, high = sorted([rng.randint(1, top), rng.randint(1, top)])
    bounds = [{"max": high}, {"max": high}, {"max": low - 1}, {"min": low}, {"min": low, "max": high}]
    if measure != "winners":
        bounds += [{"max_share": rng.choice([0.5, 0.7, 0.75])}] * 2 + [{"min_share": rng.choice([0.2, 0.5])}]
    return Rule(
        name=name,
        firms=firms,
        workers=some(list(game.workers), "Region"),
        measure=measure,
        each=each,
        **rng.choice(bounds),
    )


def _with_rules(rng, game, count, **auction):
    """The game with columns of the user's own, and with rules that may select by them."""
    game = Game(
        [replace(item, attributes={"Region": rng.choice("NS")}) for item in game.workers],
        [replace(firm, attributes={"Type": rng.choice(["Asset", "Broker"])}) for firm in game.firms],
        auction=Auction(**auction),
    )
    rules = [_random_rule(rng, game, f"rule {k}") for k in range(count)]
    return replace(game, auction=Auction(**auction, rules=rules))


def random_rate_tender(seed, rules=(0, 1, 1, 2, 2, 3)):
    """Any mix of tiers, minima, charges, packages, rebates, other bidders, limits, reserves, covers and rules."""
    rng = random.Random(f"rates {seed}")
    while True:
        reserves, names = rng.random() < 0.4, [f"f{i}" for i in range(rng.randint(2, 4))]
        items = [
            Worker(
                f"i{j}",
                count=rng.choice([1, 2, 2, 3, 4]),
                reserve=rng.randint(3, 14) if reserves and rng.random() < 0.7 else None,
                incumbent=rng.choice(names[1:]),
            )
            for j in range(rng.randint(2, 3))
        ]
        firms = []
        for name in names:
            kind = rng.choice([*[Rates] * 6, Or, Xor, Additive])
            if kind is Rates:
                valuation = _random_rates(rng, items)
            elif kind is Additive:
                valuation = Additive({item.name: rng.randint(3, 9) for item in rng.sample(items, 2)})
            else:
                valuation = kind([_random_bid(rng, items) for _ in range(rng.randint(1, 3))])
            limits = [random_limit(rng, items)] if rng.random() < 0.2 else []
            firms.append(Firm(name, valuation, 1 + (name == "f0" and rng.random() < 0.2), limits))
        auction = {
            "cover": rng.choice(["at-least", "at-least", "exactly"]),
            "max_winners": rng.choice([None, None, None, 2]),
        }
        game = _with_rules(
            rng, Game(items, firms, auction=Auction(True)), rng.choice(rules), reverse=True, **auction
        )
        small = math.prod(len(offers(game, firm)) ** firm.count for firm in firms) <= MOST_AWARDS
        # Half of these have no award, which is more than a test needs.
        if small and (rng.random() < 0.2 or BruteAwards(game).cost < math.inf):
            return game


def random_ruled_sale(seed):
    """A sale among bidders of any family, with rules on quantities and winners."""
    rng = random.Random(f"ruled sale {seed}")
    while True:
        game = random_game(rng.randrange(10**6), scale=1, limits=rng.random() < 0.2, most_firms=3)
        items = [replace(item, reserve=rng.choice([None, None, None, 1.5])) for item in game.workers]
        if math.prod(item.count + 1 for item in items) ** len(game.copies) <= MOST_AWARDS:
            return _with_rules(
                rng, Game(items, game.firms), rng.choice([1, 1, 2]), max_winners=rng.choice([None, None, 2])
            )


class Offer(NamedTuple):
    """For each item the quantity and the spend, and what the buyer pays in all. In a sale that is minus a value."""

    quantities: tuple
    spends: tuple
    cost: float


def _reach(game, firm, item):
    """Count up from the need until the item alone meets each of the firm's minima that it adds to."""
    units = item.count
    for limit in firm.limits if game.auction.cover != "exactly" else ():
        if limit.min and (limit.amounts or dict.fromkeys(limit.workers or game.index, 1)).get(item.name):
            while not allowed(replace(firm, limits=[replace(limit, max=None)]), {item.name: units}):
                units += 1
    return units


def _parts(game, firm):
    """Every set of rows and bids that may win together, as pairs of their items and their price."""
    valuation, reach = firm.valuation, {item.name: _reach(game, firm, item) for item in game.workers}
    if isinstance(valuation, Additive):
        valuation = Rates([Rate(item, rate) for item, rate in valuation.values.items()])
    rows = {}
    for row in getattr(valuation, "rates", ()):
        most = max(reach[row.worker], row.min) if row.max is None else row.max
        quantities = range(max(1, row.min), most + 1)
        rows.setdefault(row.worker, [[]]).extend(
            [({row.worker: q}, row.rate * q + row.fixed)] for q in quantities
        )
    for size in range(2 if isinstance(valuation, Xor) else len(valuation.bids) + 1):
        for bids in itertools.combinations(valuation.bids, size):
            if max(Counter(label for bid in bids for label in bid.groups).values(), default=0) <= 1:
                for chosen in itertools.product(*rows.values()):
                    yield [*((bid.workers, bid.value) for bid in bids), *itertools.chain(*chosen)]


def offers(game, firm):
    """All that one copy of the firm can do, the empty offer first."""
    names, valuation = list(game.index), firm.valuation
    if not game.is_tender:
        teams = itertools.product(*(range(item.count + 1) for item in game.workers))
        named = {team: +Counter(dict(zip(names, team, strict=True))) for team in teams}
        return [
            Offer(t, t, -gross_value(game, firm, team)) for t, team in named.items() if allowed(firm, team)
        ]
    found = {}
    for parts in _parts(game, firm):
        quantities, spends = Counter(), Counter()
        for items, price in parts:
            quantities.update(items)
            spends.update({item: price * n / sum(items.values()) for item, n in items.items()})
        spend = sum(price for _, price in parts)
        share = max(
            (rebate.share for rebate in getattr(valuation, "rebates", ()) if rebate.spend <= spend), default=0
        )
        cost = spend * (1 - share) + getattr(valuation, "fixed", 0) * bool(parts)
        if allowed(firm, quantities):
            found[Offer(*(tuple(each[name] for name in names) for each in (quantities, spends)), cost)] = None
    return list(found)


def _selected(entries, choice):
    if choice is None or choice == "incumbent":
        return [True] * len(entries)
    if isinstance(choice, tuple | list):
        return [entry.name in choice for entry in entries]
    wanted = {key: values if isinstance(values, tuple | list) else [values] for key, values in choice.items()}
    return [all(entry.attributes.get(key) in values for key, values in wanted.items()) for entry in entries]


class BruteAwards:
    """Every combination of offers, with its cost and the rules that it keeps. A sale's cost is minus its welfare."""

    def __init__(self, game):
        self.game, self.firms = game, [game.firms[entry] for _, entry in game.copies]
        self.need = np.array([item.count for item in game.workers])
        own = [offers(game, firm) for firm in self.firms]
        picks = np.indices([len(each) for each in own]).reshape(len(own), -1)
        #: By award and bidder, and the first two by item as well.
        self.quantities, self.spends, self.costs = (
            np.stack(
                [np.array([offer[k] for offer in each])[pick] for each, pick in zip(own, picks, strict=True)],
                axis=1,
            )
            for k in range(3)
        )
        supplied = self.quantities.sum(axis=1)
        short, reserves = self.need - supplied, np.array([item.reserve or 0 for item in game.workers])
        if game.is_tender:
            required = np.array([item.reserve is None for item in game.workers])
            fits = (short[:, required] <= 0).all(axis=1) & (
                (short >= 0).all(axis=1) | (game.auction.cover != "exactly")
            )
            self.totals = np.where(fits, self.costs.sum(axis=1) + np.maximum(short, 0) @ reserves, math.inf)
        else:
            self.totals = np.where(
                (short >= 0).all(axis=1), self.costs.sum(axis=1) + supplied @ reserves, math.inf
            )
        self.keeps = {rule.name: self._keeps(rule) for rule in game.auction.rules}
        if game.max_winners:
            self.keeps["max_winners"] = self.quantities.any(axis=2).sum(axis=1) <= game.max_winners
        self.cost = self.least_cost()

    def _keeps(self, rule):
        pairs = np.outer(_selected(self.firms, rule.firms), _selected(self.game.workers, rule.workers))
        if rule.firms == "incumbent":
            pairs &= [[item.incumbent == firm.name for item in self.game.workers] for firm in self.firms]
        groups = {}
        for i, j in zip(*pairs.nonzero(), strict=True):
            key = {None: (), "firm": i, "worker": j, "pair": (i, j)}[rule.each]
            groups.setdefault(key, np.zeros_like(pairs))[i, j] = True
        keeps = np.ones(len(self.totals), bool)
        for group in groups.values():
            items = group.any(axis=0)
            if rule.measure == "winners":
                amount, whole = (self.quantities * group).any(axis=2).sum(axis=1), 0
            elif rule.measure == "cost":
                amount, whole = (self.spends * group).sum(axis=(1, 2)), (self.spends * items).sum(axis=(1, 2))
            else:
                amount, whole = (self.quantities * group).sum(axis=(1, 2)), self.need @ items
            for sign, bound, share in ((1, rule.min, rule.min_share), (-1, rule.max, rule.max_share)):
                keeps &= bound is None or sign * (amount - bound) >= -HAIR
                keeps &= share is None or sign * (amount - share * whole) >= -HAIR
        return keeps

    def least_cost(self, without=(), where=True):
        """The optimum among the marked awards, without the rules of these names. It is infinite if none is left."""
        for name, keeps in self.keeps.items():
            where = where & (keeps | (name in without))
        return float(np.where(where, self.totals, math.inf).min())

    def cost_of(self, result):
        """The least cost at which the result's own bundles, at its own figure for each bidder, keep every rule."""
        teams = [[firm.workers.get(name, 0) for name in self.game.index] for firm in result.firms]
        figures = [firm.value if self.game.is_tender else -firm.value for firm in result.firms]
        same = (self.quantities == teams).all(axis=(1, 2)) & np.isclose(self.costs, figures).all(axis=1)
        return self.least_cost(where=same)

    def cost_without(self, bidder):
        """The optimum if the bidder at this place wins nothing."""
        return self.least_cost(where=~self.quantities[:, bidder].any(axis=1))
