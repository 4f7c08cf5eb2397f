"""A game as the algorithms see it: rows with prices, and firms that each pick one team.

A labour market, a sale and a tender are one problem here. Each firm picks one team, which is a vector of quantities
with a value, and the sum of the values is maximised. *Rows* tie the teams together. There is a row for each type of
worker or item, and more for the rules of an auction, such as a limit on the winners. Each row has a count and a
price, its *salary*, and a firm's profit is always the value of its team less the salaries.

A tender fits by a change of sign: a supplier's value is minus its cost, and the salary of an item is minus its price.

What kind of row it is shows in the interval in which its salary must lie:

    ================================  ===========================  =================
    Row                               The teams together hold      Salary
    ================================  ===========================  =================
    A worker, or an item in a sale    at most the count            0 or more
    A rule with a maximum             at most the count            0 or more
    A rule with a minimum             at least the count           0 or less
    An item in a tender               at least the count           -reserve to 0
    The same, with an exact cover     exactly the count            -reserve or more
    ================================  ===========================  =================

Each unit that the teams leave over on a row adds the lower end of the interval to the welfare, and each unit beyond
the count takes off the upper end. An infinite end, as for an item without a reserve, means that this is not allowed.
So at any salaries within the intervals, the salaries times the counts plus each firm's greatest profit are a bound on
the welfare. The bound is met exactly when no firm wants another team, and each row that is not used up exactly has its
salary at the matching end. That is an equilibrium.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, repeat
from typing import Any, Self

import numpy as np

from pspe import limits, tolerances
from pspe.answer import abridged, show
from pspe.equilibrium.rule_rows import Row, RuleRows
from pspe.errors import InputError, TooLargeError, within
from pspe.game import Game, families, has_menus, interchangeable, least_salary, vocabulary_of
from pspe.models.menus import Menu, Need
from pspe.run import Run
from pspe.validation import Number, Quantity
from pspe.valuations import Roster
from pspe.valuations.base import Goods
from pspe.valuations.entry import EntryOracle
from pspe.valuations.granularity import common_granularity
from pspe.valuations.limited import under_limits
from pspe.valuations.menus.building import menu_of
from pspe.valuations.menus.oracle import MenuOracle, tidy
from pspe.valuations.oracle import Floats, Oracle, Team
from pspe.valuations.preferences import NetOracle
from pspe.valuations.quotas import quotas_of

Partition = list[Team]
"""A team for each firm, in file order with copies expanded."""

Column = tuple[int, Team]
"""A firm type and a team for it."""

NamedTeam = Mapping[str, Quantity]


def require_game(game: Game) -> Game:
    """Catch the commonest slip, a path or a dictionary in place of a game."""
    if not isinstance(game, Game):
        how = "pspe.load reads one from a file"
        if hasattr(game, "shape"):
            how = "pspe.from_table(table, type) makes one, with a type such as 'unit-demand'"
        raise InputError(f"must be a Game, not {type(game).__name__}; {how}", "game")
    return game


class Market:
    """The rows of a game, and an oracle for each type of firm.

    Firms with equal valuations and limits are one type. So are workers that no firm can tell apart, unless they have
    different `labels`, of which there is one for each worker of the game. With reservation wages or preferences,
    salaries in here are surpluses over idling. With `hoarding`, the menus of buyers also have the goods that they have
    no use for.
    """

    def __init__(
        self, game: Game, run: Run, labels: Iterable[Hashable] | None = None, *, hoarding: bool = False
    ) -> None:
        self.game, self._run = require_game(game), run
        self._rules = game.auction.rules if game.auction else ()
        self._hoarding = hoarding or any(rule.min or rule.min_share for rule in self._rules)
        self.words = vocabulary_of(game)
        #: Whether each firm is written as a `Menu`, which is a small linear program. That is so in a tender, with
        #: divisible goods and under an auction's own rules. Otherwise each firm has the oracle of its own family,
        #: people are whole, and any of them can be left idle at no cost.
        self.by_menus = has_menus(game)
        #: What turns a value or a salary in here into the user's figure. In a tender those are costs and prices.
        self.sign = -1 if game.is_tender else 1
        self._add_goods(labels or repeat(None))
        #: The rows that come after those of the goods. A limit on the winners is the first.
        self.rules: list[Row] = []
        self._add_rules(
            [Row("entry", game.max_winners, True, scale=game.max_winners)] if game.max_winners else []
        )
        if self.by_menus:
            self._add_menus()
        else:
            self._add_firms()
        #: How many firms there are of each type.
        self.firm_counts = np.bincount(self.firm_types)
        #: Whether any team may be cut down or left out without breaking a row, so that salaries are never negative.
        self.disposable = not game.is_tender and all(row.at_most for row in self.rules)
        #: The reserves of the items that nobody offers. Every award pays them, so the search leaves them out.
        self.unavoidable = self._set_aside_unoffered() if game.is_tender else 0.0

    def _add_goods(self, labels: Iterable[Hashable]) -> None:
        """Merge the workers into types, and give each type a row with its count and the interval of its salary."""
        game, people = self.game, self.game.workers
        #: For each worker type, the positions of its workers in the game.
        self.members = (
            [[j] for j in range(len(people))]
            if self.by_menus
            else interchangeable(game, people, islice(labels, len(people)))
        )
        self.roster = Roster(people, self.members, self.words)
        self.type_of = {people[j].name: t for t, group in enumerate(self.members) for j in group}
        self.workers = [people[group[0]] for group in self.members]
        #: How many rows are those of worker types. They come first.
        self.goods = len(self.members)
        self.counts = np.array([worker.count for worker in people]) if self.by_menus else self.roster.counts
        #: For each row, the size of the amounts on it. That of a good is its count.
        self.scales = self.counts
        #: What is added to a salary in here to give the user's: the reservation wage, or a wage floor above it.
        self.least_salaries = np.array([*map(least_salary, self.workers)], np.float64)
        #: The lower and the upper end of each row's salary.
        self.floors, self.caps = np.zeros(len(self.counts)), np.full(len(self.counts), math.inf)
        if game.auction is not None and game.is_tender:
            self.least_salaries[:] = 0.0
            self.floors[: self.goods] = [-math.inf if w.reserve is None else -w.reserve for w in people]
            self.caps[: self.goods] = math.inf if game.auction.cover == "exactly" else 0.0

    def _add_rules(self, rows: Sequence[Row]) -> None:
        """Append a row for each of these rules."""
        self.rules += rows
        if rows:
            self.counts = np.append(self.counts, [row.bound for row in rows])
            self.scales = np.append(self.scales, [row.scale for row in rows])
            self.least_salaries = np.append(self.least_salaries, np.zeros(len(rows)))
            self.floors = np.append(self.floors, [0.0 if row.at_most else -math.inf for row in rows])
            self.caps = np.append(self.caps, [math.inf if row.at_most else 0.0 for row in rows])

    def _firm_types(self, keys: Iterable[Hashable]) -> None:
        """Make the firms with equal keys and preferences one type."""
        known: dict[Hashable, int] = {}
        firsts = [known.setdefault((key, self._liking(entry)), entry) for entry, key in enumerate(keys)]
        #: For each firm type, its first entry in the game.
        self.entries = list(known.values())
        types = {entry: i for i, entry in enumerate(self.entries)}
        #: The firm type of each firm, copies expanded.
        self.firm_types = [types[firsts[entry]] for _, entry in self.game.copies]

    def _add_firms(self) -> None:
        """Merge the firms into types, and get each type's oracle from the family of its valuation.

        `Family.oracle` is abstract. Its body is in the subclass beside the valuation's own class: for `Weighted`, that
        is `pspe.valuations.weighted.family.WeightedFamily`.
        """
        valuations = families(self.game)
        self._quotas = [quotas_of(firm.limits, self.roster, self._run) for firm in self.game.firms]
        for family in valuations:
            family.announce(self.roster)
        # Equal limits share one quota.
        self._firm_types(
            (family.key, *map(id, own)) for family, own in zip(valuations, self._quotas, strict=True)
        )
        #: An oracle for each firm type.
        self.oracles: list[Oracle] = []
        for entry in self.entries:
            with within(valuations[entry].place):
                self.oracles.append(self.modified(entry, valuations[entry].oracle(self.roster, self._run)))

    def _add_menus(self) -> None:
        """Merge the firms into types, write each type as a menu, and give it a `MenuOracle`.

        The auction's own rules get their rows here, since those are sums over the lines of the menus.
        """
        game, run, valuations = self.game, self._run, families(self.game)
        self._firm_types(
            (family.key, firm.limits) for family, firm in zip(valuations, game.firms, strict=True)
        )
        counts, divisible = [w.count for w in game.workers], [w.divisible for w in game.workers]
        goods = Goods(self.type_of, counts, divisible, game.is_tender, not self.caps[0], self.roster)
        menus = []
        for entry in self.entries:
            paying = np.flatnonzero(self._hiring_costs(entry) < 0).tolist() if game.has_preferences else ()
            with within(valuations[entry].place):
                spare = range(self.goods) if self._hoarding else paying
                menu = menu_of(valuations[entry], game.firms[entry].limits, goods, run, spare)
            menus.append(replace(menu, entry=[(self.goods, 1)]) if game.max_winners else menu)
        if sum(len(menus[i].lines) for i in self.firm_types) > limits.BIDS:
            raise TooLargeError(f"there are more than {limits.BIDS:,} bids, copies included", "firms")
        if self._rules:  # Rules can tell any two firms apart, even copies, so each is a type of its own.
            ruled = RuleRows(game, [menus[i] for i in self.firm_types], len(self.counts), run)
            self._add_rules(ruled.rows)
            menus, self.entries = ruled.menus, [entry for _, entry in game.copies]
            self.firm_types = list(range(len(menus)))
        self.oracles = []
        for entry, menu in zip(self.entries, menus, strict=True):
            with within(valuations[entry].place):
                self.oracles.append(self._net(entry, MenuOracle(self.counts, menu, run)))
                # A block without a least cost is refused here, where its place is known.
                self.oracles[-1].ceiling()

    def salaries_without_profit(self, bids: Iterable[tuple[Sequence[tuple[int, float]], float]]) -> Floats:
        """For each row, the most that any of these bundles is worth a unit. None of them makes a profit at that."""
        salaries = self.floors.tolist()
        for bundle, value in bids:
            each = value / (sum(n for _, n in bundle) or 1)
            for j, _ in bundle:
                salaries[j] = max(salaries[j], each)
        return np.nan_to_num(salaries, neginf=0.0)

    def modified(self, entry: int, oracle: Oracle) -> Oracle:
        """A valuation of the firm at this entry of the game, under its limits and net of wages and preferences."""
        oracle = under_limits(oracle, self._quotas[entry], self._run)
        return self._net(
            entry, EntryOracle(oracle, self.game.max_winners) if self.game.max_winners else oracle
        )

    def _net(self, entry: int, oracle: Oracle) -> Oracle:
        """The oracle net of reservation wages and preferences, if the game has any."""
        return NetOracle(oracle, self._hiring_costs(entry)) if self.game.has_preferences else oracle

    def _hiring_costs(self, entry: int) -> Floats:
        """What this firm pays for each type beyond its salary: the least salary, less the preference for the firm."""
        if not (liking := dict(self._liking(entry))):
            return self.least_salaries
        self.roster.make_room(1, self._run)
        costs = self.least_salaries.copy()
        costs[list(liking)] -= np.array(list(liking.values()), np.float64)
        return costs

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

    def _set_aside_unoffered(self) -> float:
        """Count the salary of each item that nobody offers from its reserve, so that its penalty blurs nothing."""
        unoffered = np.isfinite(self.floors) & (np.arange(len(self.counts)) < self.goods)
        unoffered[[*{j for menu in self.menus for line in menu.lines for j, _ in line.items}]] = False
        self.least_salaries = np.where(unoffered, self.floors, 0.0)
        self.floors[unoffered] = 0.0
        return math.fsum(self.least_salaries * self.counts)

    def with_oracles(self, oracles: Iterable[Oracle]) -> Self:
        """A market with this one's rows and other valuations, one for each firm type."""
        other = copy.copy(self)
        other.oracles = list(oracles)
        for worked_out in ("menus", "ceilings", "value_step"):
            vars(other).pop(worked_out, None)
        return other

    def costless(self) -> Self:
        """The market of menus in which every offer is free, and each unit that breaks a row costs 1.

        Its relaxation is worth 0 exactly when the rows of this market can be met by fractions of offers. Its stable
        salaries are the directions in which those of this market can move for ever.
        """
        free = self.with_oracles(self.menu_oracle(i).costless() for i in range(len(self.oracles)))
        free.floors, free.caps = -1.0 * np.isinf(self.floors), 1.0 * np.isinf(self.caps)
        free.ceilings = np.ones(len(self.oracles))  # This gives its tolerances a scale.
        return free

    def menu_oracle(self, i: int) -> MenuOracle:
        """The oracle of a firm type in a market of menus, before any reservation wages and preferences."""
        oracle = self.oracles[i].gross
        assert isinstance(oracle, MenuOracle)
        return oracle

    @cached_property
    def menus(self) -> list[Menu]:
        """In a market of menus, that of each firm type with reservation wages and preferences in its costs."""
        menus = []
        for i, oracle in enumerate(self.oracles if self.by_menus else ()):
            own = self.menu_oracle(i)
            net = isinstance(oracle, NetOracle)
            menus.append(
                own.menu.with_costs((-own.margins(np.asarray(oracle.costs))).tolist()) if net else own.menu
            )
        return menus

    @property
    def needs(self) -> dict[int, Need]:
        """The rows as `covering_model` takes them."""
        counts = enumerate(map(tidy, self.counts.tolist()))
        needs = {r: Need(count, "at-most" if self.caps[r] else "at-least") for r, count in counts}
        for j in range(self.goods) if self.game.is_tender else ():
            reserve = 0.0 - float(self.floors[j]) if self.floors[j] > -math.inf else None
            needs[j] = Need(needs[j].quantity, "exactly" if self.caps[j] else "at-least", reserve)
        return needs

    def team(self, named: NamedTeam) -> Team:
        """The team of these named workers, with its place among the winners. See `partition_of` for menus."""
        team = self.roster.team(named)
        return (*team, (self.goods, 1)) if team and self.game.max_winners else team

    def partition_of(self, teams: Sequence[NamedTeam], run: Run) -> tuple[Partition, str | None]:
        """A user's teams as a partition, and the first rule of the market that they break, if there is one.

        A firm with a menu makes its cheapest offer of its team.
        """
        if not self.by_menus:
            partition = [*map(self.team, teams)]
            return partition, self.fault(partition)
        if self._rules and not (self.game.is_tender or self._hoarding):
            # A buyer may hold goods that its menu has no lines for, and the rules count those too.
            _, fault = Market(self.game, run, hoarding=True).partition_of(teams, run)
            if fault:
                return [()] * len(teams), fault
        partition, spare = [], not (self.game.is_tender or self._hoarding)
        for (name, _), i, team in zip(self.game.copies, self.firm_types, teams, strict=True):
            members = {self.type_of[worker]: n for worker, n in team.items()}
            if (offer := self.menu_oracle(i).cheapest_offer(members, run, spare=spare)) is None:
                return [()] * len(teams), self._no_offer(name, team)
            partition.append(offer)
        return partition, self.fault(partition)

    def _no_offer(self, firm: str, team: NamedTeam) -> str:
        if self.game.is_tender and not self._rules:
            return f"no bids of {firm!r} that may win together supply just {abridged(team)}"
        return f"{firm!r} cannot win just {abridged(team)} by its bids, within its limits and the rules"

    def named(self, teams: Iterable[Team]) -> list[dict[str, Quantity]]:
        """Disjoint teams by name. The people of a type are dealt out in file order."""
        if self.by_menus:
            return [{self.workers[j].name: n for j, n in team if j < self.goods} for team in teams]
        left = [worker.count for worker in self.game.workers]
        queues = [group[::-1] for group in self.members]
        result = []
        for team in teams:
            hires = {}
            for t, wanted in team:
                while wanted and t < self.goods:
                    j = queues[t][-1]
                    hires[j] = min(wanted, left[j])
                    wanted, left[j] = wanted - hires[j], left[j] - hires[j]
                    if not left[j]:
                        queues[t].pop()
            result.append({self.game.workers[j].name: hires[j] for j in sorted(hires)})
        return result

    def denoised(self, salaries: Floats) -> Floats:
        """The salaries, with 0 for those that are only a solver's rounding, even times the head count."""
        return np.where(np.abs(salaries) * self.scales <= self.noise(salaries), 0.0, salaries)

    def noise(self, salaries: Floats) -> float:
        """The last digits of the largest value or salary, which are far below any gain that counts."""
        dearest = np.abs(salaries).max() if self.by_menus else 0.0
        return tolerances.LAST_DIGITS * float(max(self.ceilings.max(), dearest))

    def named_salaries(self, salaries: Floats) -> dict[str, float]:
        """Each worker's salary by name with the reservation wage included, or in a tender each item's price."""
        wages = (self.sign * (self.denoised(salaries) + self.least_salaries) + 0.0).tolist()
        return {worker.name: wages[self.type_of[worker.name]] for worker in self.game.workers}

    def entry_fee(self, salaries: Floats) -> float | None:
        """The salary of the limit on winners. Without such a limit it is 0 in a tender, and None elsewhere."""
        if self.game.max_winners:
            return float(self.denoised(salaries)[self.goods]) + 0.0
        return 0.0 if self.game.is_tender else None

    def fees(self, salaries: Floats) -> dict[str, Any]:
        """The fields ``entry_fee`` and ``rule_prices`` of a result. The latter leaves out the rules without a price."""
        first = bool(self.game.max_winners)
        prices = zip(self.rules[first:], self.denoised(salaries)[self.goods + first :].tolist(), strict=True)
        named = {row.name: price / row.unit for row, price in prices if price}
        return {"entry_fee": self.entry_fee(salaries), "rule_prices": named if self._rules else None}

    def surpluses(
        self,
        salaries: Mapping[str, float],
        entry_fee: float | None = None,
        rule_prices: Mapping[str, Number] | None = None,
    ) -> Floats:
        """The reverse of `named_salaries` and `fees`."""
        fees = [float((rule_prices or {}).get(row.name, 0)) * row.unit for row in self.rules]
        if self.game.max_winners:
            fees[0] = entry_fee or 0.0
        return np.array([*(self.sign * salaries[w.name] for w in self.workers), *fees]) - self.least_salaries

    def idle(self, partition: Iterable[Team]) -> list[Quantity]:
        """What the teams leave over of each row's count. It is negative for an item that is supplied in excess."""
        return self.left_over((team, 1) for team in partition)

    def left_over(self, teams: Iterable[tuple[Team, float]]) -> list[Quantity]:
        """What teams with these weights leave over of each row's count.

        In a market of menus, a rest that is only the rounding of real amounts counts as 0.
        """
        left = self.counts.tolist()
        for team, weight in teams:
            for j, n in team:
                left[j] -= n * weight
        if not self.by_menus:
            return left
        pairs = zip(left, self.scales.tolist(), strict=True)
        return [tidy(rest, count) if abs(rest) > tolerances.ROWS * count else 0 for rest, count in pairs]

    def worth_of(self, idle: Sequence[float]) -> list[float]:
        """What each row that is not used up exactly adds to the welfare. It is minus infinity if the row is broken."""
        return [
            float(rest * (self.floors if rest > 0 else self.caps)[j]) for j, rest in enumerate(idle) if rest
        ]

    def fault(self, partition: Sequence[Team]) -> str | None:
        """The first row that the teams break, as part of a sentence."""
        for j, rest in enumerate(self.idle(partition)):
            if rest and math.isinf((self.floors if rest > 0 else self.caps)[j]):
                count, held = show(tidy(self.counts[j].item())), show(tidy(self.counts[j].item() - rest))
                if j > self.goods or (j == self.goods and not self.game.max_winners):
                    return f"the rule {self.rules[j - self.goods].name!r} is broken"
                if j == self.goods:
                    return f"{held} {self.words.firms} win, but the limit is {count}"
                done = (
                    "supplied, but the need is"
                    if self.game.is_tender
                    else f"{self.words.hired}, but there are"
                )
                return f"{held} of {self.workers[j].name!r} are {done} {count}"
        return None

    def salary_bounds(self, partition: Sequence[Team]) -> tuple[Floats, Floats]:
        """The interval of each salary that can support these teams. A row that is not used up exactly has one end."""
        idle = np.array(self.idle(partition))
        return np.where(idle < 0, self.caps, self.floors), np.where(idle > 0, self.floors, self.caps)

    def pinned(self, salaries: Floats, partition: Sequence[Team]) -> Floats:
        """The nearest salaries within `salary_bounds`. So the idle are unpaid, and an item in excess is free."""
        return np.clip(salaries, *self.salary_bounds(partition))

    def allowed(self, partition: Partition) -> Partition:
        """The partition in which each team that breaks its firm's limits gives way to its best allowed part."""
        if not (self.game.has_limits or self.game.max_winners):
            return partition
        return [
            team and self.oracles[i].allowed_part(team)
            for i, team in zip(self.firm_types, partition, strict=True)
        ]

    def welfare(self, partition: Sequence[Team]) -> float:
        """The sum of the firms' values, less the reserves of what a tender leaves unfilled."""
        values = (self.oracles[i].value(team) for i, team in zip(self.firm_types, partition, strict=True))
        return math.fsum([*values, *(self.worth_of(self.idle(partition)) if self.by_menus else ())])

    def at_stake(self, terms: Sequence[float]) -> float:
        """The amount of which a tolerance is a share, given the terms of a welfare.

        In a tender it leaves out penalties that dwarf all else, since they would make real savings look like rounding.
        """
        if not self.game.is_tender:
            return abs(math.fsum(terms))
        stake = 0.0
        for size in sorted(map(abs, [*terms, float(self.ceilings @ self.firm_counts)])):
            if stake and size > tolerances.DWARFING * stake:
                break
            stake += size
        return stake

    def place(self, hired: Iterable[Column]) -> Partition:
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

    @cached_property
    def value_step(self) -> float:
        """The step in which all welfares come, however fine. It is 0 when none is known."""
        whole = not any(worker.divisible for worker in self.workers)
        return common_granularity(self.oracles, self.floors[np.isfinite(self.floors)]) if whole else 0.0

    def tolerance(self, stake: float, size: float = 0.0) -> float:
        """The largest gain that counts as none: a share of what is at stake, but no less than rounding can lose.

        Rounding is that of the largest value, or of figures of this `size` if that is more.
        """
        return max(
            tolerances.STABLE * abs(stake), tolerances.ROUNDING * max(size, float(self.ceilings.max()))
        )
