"""The results of solving a game, or a part of it. The same classes serve labour markets, sales and tenders."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any, ClassVar, Literal

from pspe import tolerances
from pspe.answer import (
    ALWAYS_IN_TENDER,
    LEFT_OUT,
    NOT_IN_TENDER,
    TENDER_ONLY,
    UNLESS_EMPTY,
    UNLESS_NONE,
    FrozenAnswer,
    Table,
    money,
    show,
)
from pspe.equilibrium import tables
from pspe.equilibrium.evidence import Verdict
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.placement import (
    Allocation,
    Status,
    Welfare,
    between,
    no_award,
    some,
    welfare_terms,
    winners_sentence,
)
from pspe.equilibrium.sampling import Sampling
from pspe.game.rules import rule_in_words
from pspe.validation import Quantity
from pspe.vocabulary import Vocabulary

FORBIDDEN = "a team that breaks a limit"
"""The `proof` of a result for given teams of which one breaks its firm's limits."""


@dataclass(frozen=True)
class FractionalTeam:
    """A team that a firm of the game file hires for the share `weight` of the time, summed over its copies."""

    firm: str
    workers: Mapping[str, Quantity]
    value: float
    weight: float

    def to_dict(self) -> dict[str, Any]:
        """The entry of ``witness`` or ``teams`` in a JSON document."""
        return vars(self) | {"workers": dict(self.workers)}


@dataclass(frozen=True)
class Guarantee:
    """A stronger kind of stability that the salaries have, and why."""

    property: str
    ground: str


@dataclass(frozen=True)
class Nearest:
    """Salaries, with the idle unpaid, at which no firm gains more than `epsilon` by leaving its team.

    Some firm gains just that if it is `attained`. Otherwise time ran out, and it is an upper bound.
    """

    salaries: Mapping[str, float]
    epsilon: float
    attained: bool
    entry_fee: float | None = None
    rule_prices: Mapping[str, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The entry ``nearest`` of a JSON document."""
        entry = vars(self) | {"salaries": dict(self.salaries)}
        return {key: value for key, value in entry.items() if value is not None}


@dataclass(frozen=True)
class Statistics:
    """How a run went. It is no part of the answer, and stays out of the JSON document."""

    solver: str
    method: str
    seconds: float
    lp_solves: int
    teams: int


@dataclass(frozen=True)
class RuleCost:
    """What a rule takes from the welfare of a sale, or adds to the cost of a tender.

    `cost` is None if it is not proved, and then lies from `least` to `most` where those are known. It is also None
    for a rule that is `needed`: the reserves of a tender that has no award without them.
    """

    rule: str
    cost: float | None
    least: float | None = None
    most: float | None = None
    needed: bool = False

    def sentence(self, *, tender: bool) -> str:
        """The figure in words."""
        opening, total = (
            f"Without {rule_in_words(self.rule)}",
            "the cost" if tender else "the winning bids' total",
        )
        if self.needed:
            return f"{opening} there would be no award."
        if self.cost == 0:
            return f"{opening}, {total} would be the same."
        if self.cost is not None:
            way = "lower" if tender and self.cost > 0 else "higher"
            net = "" if tender or self.rule == "reserves" else ", net of any reserves,"
            return f"{opening}, {total}{net} would be {show(money(abs(self.cost)))} {way}."
        ends = [f"at {side} {show(end)}" for side, end in (("least", self.least), ("most", self.most)) if end]
        known = f": it is {' and '.join(ends)}" if ends else ""
        return f"The cost of {rule_in_words(self.rule)} was not proved in the time that it had{known}."


def _all_drawn(sampling: Sampling | None) -> bool:
    return sampling is None or not sampling.cut_short


def _amount(amount: float | None, words: Vocabulary) -> str:
    """An amount of money in a sentence. A tender rounds it as it does the cost."""
    return show(money(amount) if words.is_tender else amount)


def _fractions_table(teams: Sequence[FractionalTeam], words: Vocabulary) -> Table:
    return tables.fractions_table([astuple(team) for team in teams], words)


def verdict_sentence(status: Verdict, words: Vocabulary) -> str:
    """Whether there is an equilibrium. For a tender, that is whether item prices support an award."""
    labour, tender = {
        "equilibrium": ("There is an equilibrium.", "Item prices support the cheapest award."),
        "no-equilibrium": (
            f"There is no equilibrium: whatever the {words.salaries}, some {words.firm} wants another {words.team}.",
            "No item prices support any award: whatever they are, some bidder would rather supply something else.",
        ),
        "undecided": (
            "Undecided: neither an equilibrium nor its absence was proved.",
            "Undecided: item prices that support an award were neither found nor ruled out.",
        ),
    }[status]
    return tender if words.is_tender else labour


@dataclass(frozen=True, kw_only=True)
class PartitionResult(Allocation):
    """The best teams found, or in a tender the cheapest award. `pspe.partition` returns it.

    Attributes
    ----------
    firms : tuple of FirmResult
        Each firm's team, in the game's order with copies expanded. `winners` has those with any.
    welfare, welfare_bound : float
        What the teams create, and a proved bound on what any can. The two are equal when the teams are `optimal`.
    cost, cost_bound : float or None
        The same for a tender. Both are None for other games, and the cost is None if no award was found.
    idle, unfilled, excess : mapping
        What the teams leave over. The last two are for tenders.
    status, reason : str
        ``optimal`` or ``undecided``, or ``infeasible`` with the reason for a tender that has no award.
    proof : str
        How the bound was proved.
    floor_premium : float
        What the wage floors of the hired exceed their reservation wages by. That is no cost to society, so the
        welfare and its bounds include it.
    sampling : Sampling or None
        The standard errors, if any values are sampled.
    """

    proof: str = field(metadata=NOT_IN_TENDER)
    floor_premium: float = field(default=0.0, metadata=UNLESS_EMPTY)
    sampling: Sampling | None = field(default=None, metadata=NOT_IN_TENDER)
    statistics: Statistics | None = field(default=None, compare=False, metadata=LEFT_OUT)
    #: The sum of the preferences of the hired for their firms.
    _preferences: float = field(default=0.0, compare=False, repr=False)
    _derived: ClassVar[tuple[str, ...]] = ("optimal",)

    @property
    def complete(self) -> bool:
        return self.status == "infeasible" or (self.teams_proved and _all_drawn(self.sampling))

    def _sentences(self) -> list[str]:
        words, welfare = self._words, show(self.welfare)
        if words.is_tender or self.welfare == -math.inf:
            return []  # The sentence on the winners has the cost, or says that there are none.
        if self.best_for_firms:
            first = (
                f"The welfare under the {words.wage_floors} is {welfare}: "
                f"no other choice of {words.teams} is better for {words.firms} that must pay them."
            )
        elif self.teams_proved:
            first = f"The optimal welfare is {welfare}: no other choice of {words.teams} creates more."
        else:
            first = (
                f"The optimal welfare is {between(self.welfare, self.welfare_bound)}. "
                f"The best {words.partition} found is not proved optimal."
            )
        noise = (
            self.sampling.sentences(words, priced=self._salaries()[0] is not None) if self.sampling else []
        )
        return [
            first,
            *welfare_terms(self.firms, self.welfare, self._preferences, words),
            *self._ties(),
            *noise,
        ]

    def tables(self) -> list[Table]:
        priced = self._salaries()[0] is not None
        return [tables.firms_table(self, priced=priced), *tables.positions_tables(self.firms)]

    def _unprinted_tables(self) -> list[Table]:
        return [*super()._unprinted_tables(), tables.hires_table(self, self._salaries()[0])]

    def _who(self, how: str) -> str:
        # The buyer pays the bids. What item prices would come to is said later, lest it be taken for the spend.
        return winners_sentence([replace(f, profit=None) for f in self.winners], self._words, how)


@dataclass(frozen=True, kw_only=True)
class Result(PartitionResult):
    """The teams, and salaries that make them stable or the proof that none do.

    `pspe.solve` and `pspe.prices` return it. It has all the attributes of `PartitionResult`, such as ``firms``,
    ``welfare`` and a tender's ``cost``. In an auction, the salaries are the prices of the items.

    Attributes
    ----------
    status : {"equilibrium", "no-equilibrium", "undecided", "infeasible"}
        The verdict. With a `restriction` it is about the given ``teams``, or about ``proportional`` salaries, alone.
    salaries : mapping or None
        Each worker's salary in the equilibrium that the `objective` picks. `objective_met` is false if they are
        stable, but time ran out before they were proved best for it.
    payroll : float or None
        All that the firms pay, or in a tender all that the winners are paid.
    entry_fee : float or None
        The price of a limit on the winners. Each winner pays it, and the payroll allows for that.
    rule_prices : mapping or None
        The prices of an auction's own rules, where they are not 0. Each winner pays a rule's price for each unit that
        it adds to the rule's measure, and the payroll allows for that. The price of a minimum is negative.
    unbounded : tuple of str
        In a tender, the items whose price could rise for ever. The highest prices leave them low.
    relaxation, integrality_gap : float or None
        The optimum if teams could be split, and its ratio to the true optimum, which is 1 with an equilibrium.
    witness : tuple of FractionalTeam or None
        Without an equilibrium, split teams that beat every real partition. They prove that there is none.
    nearest : Nearest or None
        Without stable salaries, the nearest to stable that came up.
    unit_pay : float or None
        The salary for a unit of weight, where salaries are in proportion to weight.
    guarantees : tuple of Guarantee
        Stronger kinds of stability that the salaries have.
    rules : tuple of RuleCost
        What each rule of an auction costs.
    exact : mapping or None
        The figures as fractions and their certificate, if they were asked for.
    """

    status: Verdict = "undecided"
    relaxation: float | None = None
    integrality_gap: float | None = None
    salaries: Mapping[str, float] | None = None
    payroll: float | None = None
    objective: str = "any"
    objective_met: bool = field(default=False, metadata=LEFT_OUT)
    witness: tuple[FractionalTeam, ...] | None = None
    restriction: Literal["teams", "proportional"] | None = field(default=None, metadata=UNLESS_NONE)
    unit_pay: float | None = field(default=None, metadata=UNLESS_NONE)
    guarantees: tuple[Guarantee, ...] = field(default=(), metadata=NOT_IN_TENDER)
    exact: Mapping[str, Any] | None = field(default=None, metadata=UNLESS_NONE)
    nearest: Nearest | None = None
    entry_fee: float | None = field(default=None, metadata=UNLESS_NONE | ALWAYS_IN_TENDER)
    rule_prices: Mapping[str, float] | None = field(default=None, metadata=UNLESS_NONE)
    unbounded: tuple[str, ...] = field(default=(), metadata=TENDER_ONLY)
    rules: tuple[RuleCost, ...] = field(default=(), metadata=UNLESS_EMPTY | ALWAYS_IN_TENDER)

    @property
    def complete(self) -> bool:
        if not _all_drawn(self.sampling) or (self.exact is not None and self.exact["unproved"]):
            return False
        if self.status == "no-equilibrium":
            return (self.teams_proved and self.relaxation is not None) or self.restriction is not None
        return self.status == "infeasible" or (self.status == "equilibrium" and self.objective_met)

    def _rule_prices(self) -> Mapping[str, float] | None:
        return self.rule_prices

    def _salaries(self) -> tuple[Mapping[str, float] | None, float | None]:
        return self.salaries, self.entry_fee

    def _document(self) -> dict[str, Any]:
        return super()._document() | ({"entry_fee": self.entry_fee} if self.rules else {})

    def _winners(self, how: str = "") -> list[str]:
        given = self.restriction == "teams" and self.salaries is None
        return [] if given and self.cost is None else super()._winners(how)

    def _sentences(self) -> list[str]:
        words = self._words
        welfare = super()._sentences()
        if self.restriction == "teams" and not (self.teams_proved or words.is_tender):
            terms = welfare_terms(self.firms, self.welfare, self._preferences, words)
            welfare = [f"The welfare of these {words.teams} is {show(self.welfare)}.", *terms]
        prices = self._priced() if self.status == "equilibrium" else self._unpriced()
        rules = [rule.sentence(tender=words.is_tender) for rule in self.rules]
        return [
            # A tender's buyer pays the bids, so its item prices come last.
            *([*rules, *prices] if words.is_tender else [*prices, *welfare, *rules]),
            *(self.exact or {}).get("summary", ()),
            *self._advice(),
        ]

    def _priced(self) -> list[str]:
        words, profit = self._words, sum(firm.profit or 0.0 for firm in self.firms)
        lines = [
            f"Item prices support this award: at them the buyer would pay {_amount(self.payroll, words)}, "
            "and no bidder would rather supply anything else."
            if words.is_tender
            else f"There is an equilibrium. The {words.payroll} is {show(self.payroll)} "
            f"and the {words.firms} keep {show(profit)}."
        ]
        if self.unit_pay is not None:
            lines.append(
                f"{words.choose('Every worker is paid', 'Every item costs')} {show(self.unit_pay)} a unit of weight."
            )
        if self.unbounded:
            lines.append(
                f"There is no upper end to the price of {some(self.unbounded)}. "
                "The objective is met for the other items alone."
            )
        elif not self.objective_met:
            ends = {"max-revenue": f"lowest-{words.salaries}", "min-revenue": f"highest-{words.salaries}"}
            goal = ends.get(self.objective, self.objective)
            lines.append(f"The {words.salaries} are stable, but not proved best for the objective {goal}.")
        elif self.objective != "any" and self.unit_pay is None:
            lines.append(self._objective_sentence())
        return lines + [f"The outcome is {entry.property}: {entry.ground}." for entry in self.guarantees]

    def _objective_sentence(self) -> str:
        words = self._words
        buyers, sellers = words.choose(("firms", "workers"), ("bidders", "seller"), ("buyer", "bidders"))
        return {
            "max-revenue": f"These are the lowest equilibrium {words.salaries} in total, so the best for the {buyers}. "
            f"The objective highest-{words.salaries} gives the other end.",
            "min-revenue": f"These are the highest equilibrium {words.salaries} in total, "
            f"so the best for the {sellers}.",
            "midpoint": f"These {words.salaries} are halfway between the best for the {buyers} "
            f"and the best for the {sellers}.",
            "custom": f"These equilibrium {words.salaries} minimise the given objective.",
        }[self.objective]

    def _unpriced(self) -> list[str]:
        if self.status == "infeasible":
            return []
        undecided = self.status == "undecided"
        lines = [verdict_sentence(self.status, self._words)] if undecided else self._why_unpriced()
        if self.nearest is None:
            return lines
        words, gain = self._words, self.nearest.epsilon
        total = sum(
            self.nearest.salaries[name] * n for firm in self.firms for name, n in firm.workers.items()
        )
        whole, name = (self.welfare, "welfare") if self.cost is None else (self.cost, "cost")
        share = (
            f", which is {show(float(f'{100 * gain / whole:.2g}'))}% of the {name}"
            if gain and whole > 0
            else ""
        )
        return [
            *lines,
            f"At the nearest {words.salaries} found, {_amount(total, words)} in all, no {words.firm} gains more than "
            f"{_amount(gain, words)} by changing its {words.team}{share}.",
        ]

    def _split_cost(self) -> str:
        """What a tender's relaxation costs. If that would be printed just as the cost is, this gives the difference."""
        if self.relaxation is None:
            return "be cheaper"
        amount = show(money(self.relaxation))
        if self.cost is None or amount != show(money(self.cost)):
            return f"cost {amount}"
        return f"cost {self.cost - self.relaxation:.2g} less"

    def _why_unpriced(self) -> list[str]:
        words = self._words
        if words.is_tender:
            why = self.reason or f"if bids could be split, the best award would {self._split_cost()}"
            return [f"No item prices support {'this' if self.restriction else 'any'} award: {why}."]
        given = f"No {words.salaries} make these {words.teams} stable"
        if self.proof == FORBIDDEN:
            return [f"{given}: one of them breaks its {words.firm}'s limits."]
        if self.restriction and self.witness is None:
            other = f" With other {words.salaries} there is one." if self.integrality_gap == 1 else ""
            if self.restriction == "proportional":
                return [f"There is no equilibrium with {words.salaries} in proportion to weight.{other}"]
            return [f"{given}: either they are not optimal, or the game has no equilibrium.{other}"]
        value = sum(team.value * team.weight for team in self.witness or ())
        net = f" net of the {words.wage_floors}" if self.floor_premium else ""
        gap = "" if self.integrality_gap is None else f" The integrality gap is {show(self.integrality_gap)}."
        return [
            verdict_sentence("no-equilibrium", words),
            f"If {words.firms} could share {words.workers}, the fractional {words.assignment} would be worth "
            f"{show(value)}{net}, more than any real one. Stable {words.salaries} would make that impossible.{gap}",
        ]

    def _advice(self) -> list[str]:
        """What the figures are not, and the command that goes on from them."""
        words = self._words
        if self.salaries is not None:
            pays = "is paid" if words.is_tender else "pays"
            return [
                f"These are prices per item; pspe payments gives what each winner {pays} under the VCG or a core rule."
                if words.is_auction
                else "Salaries are competitive: no firm has monopsony power to mark pay down. "
                "pspe play tests offers that firms set themselves."
            ]
        if self.restriction or not self.teams_proved or (self.status == "undecided" and not words.is_auction):
            return []
        return [
            words.choose(
                "pspe stabilize finds the most nearly stable salaries.",
                "pspe payments says what to charge the winners.",
                "pspe payments says what to pay the winners, and pspe stabilize what it takes to use item prices.",
            )
        ]

    def tables(self) -> list[Table]:
        found = super().tables()
        if (salaries := self.nearest.salaries if self.nearest else self.salaries) is not None:
            found.append(tables.salaries_table(self, salaries, nearest=self.nearest is not None))
        printed = self.witness and not self._words.is_tender
        return [*found, _fractions_table(self.witness or (), self._words)] if printed else found

    def _unprinted_tables(self) -> list[Table]:
        witness = [_fractions_table(self.witness or (), self._words)] if self._words.is_tender else []
        return [*super()._unprinted_tables(), *witness]


@dataclass(frozen=True, kw_only=True)
class Existence(Welfare):
    """Whether there is an equilibrium. `pspe.exists` returns it.

    Attributes
    ----------
    status : {"equilibrium", "no-equilibrium", "undecided", "infeasible"}
        The verdict. A tender that is infeasible has a ``reason``.
    welfare, welfare_bound, cost, cost_bound : float or None
        The bounds on the optimum that were found on the way. They need not meet.
    """

    status: Verdict = "undecided"
    sampling: Sampling | None = field(default=None, metadata=NOT_IN_TENDER)
    notes: tuple[str, ...] = ()
    _won: tuple[FirmResult, ...] = field(default=(), compare=False, repr=False)

    @property
    def complete(self) -> bool:
        return self.status != "undecided" and _all_drawn(self.sampling)

    def _winners(self) -> list[str]:
        who = winners_sentence(self._won, self._words, "" if self.teams_proved else "so far")
        return (
            [who + ("" if self.cost is None else f" The cost is {show(money(self.cost))}.")]
            if self._won
            else []
        )

    def _sentences(self) -> list[str]:
        words = self._words
        if self.status == "infeasible":
            return [no_award(self.reason)]
        verdict = verdict_sentence(self.status, words)
        if self.status == "undecided" and not words.is_tender:
            verdict = f"Undecided. The optimal welfare is {between(self.welfare, self.welfare_bound)}."
        elif self.status == "undecided" and self.cost_bound is not None:
            verdict = f"Undecided. The least cost is {between(self.cost_bound, self.cost)}."
        return [verdict, *self._ties(), *(self.sampling.sentences(words) if self.sampling else [])]

    def tables(self) -> list[Table]:
        return []


@dataclass(frozen=True, kw_only=True)
class Relaxation(FrozenAnswer):
    """LPR(G), the optimum if teams could be split, with its dual prices. `pspe.relax` returns it.

    Attributes
    ----------
    relaxation : float or None
        The greatest welfare, or in a tender the least cost. It is None while it is not proved.
    lower_bound, upper_bound : float or None
        Proved bounds on that figure.
    teams : tuple of FractionalTeam
        The split teams that reach it.
    salaries, entry_fee, rule_prices, profits : mapping, float or None
        The dual solution. A profit is that of one copy, under the firm's name in the game file.
    status, reason : str
        ``optimal`` or ``undecided``, or ``infeasible`` with the reason if not even split bids meet a tender's needs.
    """

    status: Status = field(default="undecided", metadata=TENDER_ONLY)
    relaxation: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    teams: tuple[FractionalTeam, ...] = ()
    salaries: Mapping[str, float] | None = None
    profits: Mapping[str, float] | None = None
    entry_fee: float | None = None
    rule_prices: Mapping[str, float] | None = field(default=None, metadata=UNLESS_NONE)
    reason: str | None = field(default=None, metadata=UNLESS_NONE | ALWAYS_IN_TENDER)
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return self.status != "undecided"

    def _winners(self) -> list[str]:
        """If no team is split, the firms that have one, and what it costs at the dual prices."""
        prices, tender = self.salaries, self._words.is_tender
        split = any(abs(team.weight - round(team.weight)) > tolerances.STABLE for team in self.teams)
        if split or prices is None or self.rule_prices or not (self.complete and self.teams):
            return []
        fee, won = (self.entry_fee or 0.0) * (-1 if tender else 1), []
        for team in self.teams:
            paid = math.fsum([fee, *(prices[name] * n for name, n in team.workers.items())])
            won += [FirmResult(team.firm, team.workers, paid, 0.0)] * round(team.weight)
        return [winners_sentence(won, self._words)]

    def _sentences(self) -> list[str]:
        words = self._words
        if self.status == "infeasible":
            return [no_award(self.reason)]
        if self.relaxation is None:
            known = f" Its {'cost' if words.is_tender else 'value'} is {between(self.lower_bound, self.upper_bound)}."
            return ["The relaxation is not solved." + ("" if self.lower_bound is None else known)]
        if words.is_tender:
            return [
                f"If bids could be split, the least cost would be {show(self.relaxation)}.",
                "The dual prices support an award exactly when one costs as little.",
            ]
        return [
            f"The relaxation is worth {show(self.relaxation)}: "
            f"the most welfare if {words.firms} could share {words.workers}.",
            f"Its dual prices are equilibrium {words.salaries} exactly when some {words.partition} is worth as much.",
        ]

    def tables(self) -> list[Table]:
        duals = tables.dual_tables(self.salaries or {}, self.profits or {}, self._words)
        return [_fractions_table(self.teams, self._words), *duals]
