"""The results of a tender. They keep the keys of a market's results wherever those have a meaning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from pspe.answer import FrozenAnswer, Table, abridged, show
from pspe.equilibrium.placement import FirmResult, Placement
from pspe.equilibrium.results import FractionalTeam, Nearest, priced_winners
from pspe.equilibrium.rule_costs import RuleCost

OBJECTIVE_WORDS = {
    "max-revenue": "These are the lowest such prices in total, so the best for the buyer.",
    "min-revenue": "These are the highest such prices in total, so the best for the bidders.",
    "midpoint": "These prices are halfway between the lowest and the highest.",
    "custom": "These prices minimise the given objective.",
}
NAMED = 8
"""Names in a sentence. The tables have them all."""


def some(names: Any) -> str:
    """The first few names."""
    return abridged(dict.fromkeys(names, 1), NAMED)


def no_award(reason: str | None) -> str:
    """The verdict on a tender that is infeasible."""
    return f"No award is possible: {reason}."


def who(paid: Sequence[tuple[str, float | str | None]]) -> str:
    """The winners, with what each is paid where that is known."""
    names = [name if amount is None else f"{name} (paid {show(amount)})" for name, amount in paid]
    if len(names) > NAMED:
        return f"There are {len(names):,} winners"
    return (
        f"The {'winners are' if len(names) > 1 else 'winner is'} {', '.join(names)}"
        if names
        else "Nobody wins"
    )


def _between(least: float | None, most: float | None) -> str:
    return f"at least {show(least)}" if most is None else f"between {show(least)} and {show(most)}"


def fractions_table(teams: tuple[FractionalTeam, ...]) -> Table:
    """A fractional award."""
    rows = [(team.firm, team.workers, team.value, team.weight) for team in teams]
    return Table("Fractional award", ("bidder", "items", "cost", "share"), rows)


@dataclass(frozen=True)
class BidderResult(FirmResult):
    """What a bidder supplies. `value` is its cost, and `bids` are the positions of its winning bids."""

    payment: float | None = None
    bids: tuple[int, ...] = ()
    #: The items and the cost of each of those bids.
    _parts: tuple[tuple[Mapping[str, int], float], ...] = field(default=(), compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"cost": self.value, "payment": self.payment, "bids": list(self.bids)}


@dataclass(frozen=True, kw_only=True)
class Awarded(Placement):
    """The cheapest award found. `cost` includes the reserves of what is `unfilled`, and is None without an award.

    `cost_bound` is proved, and equals `cost` when that is the least. `excess` is supplied beyond the need.
    """

    status: str
    cost: float | None
    cost_bound: float | None
    firms: tuple[BidderResult, ...]
    unfilled: Mapping[str, int]
    excess: Mapping[str, int]
    reason: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def optimal(self) -> bool:
        """Whether the award is proved to be the cheapest."""
        return self.cost is not None and self.cost == self.cost_bound

    teams_proved = optimal

    @property
    def complete(self) -> bool:
        return self.optimal or self.status == "infeasible"

    @property
    def winners(self) -> tuple[BidderResult, ...]:
        """The bidders who supply anything."""
        return tuple(firm for firm in self.firms if firm.workers)

    def summary(self) -> list[str]:
        if self.status == "infeasible":
            return [no_award(self.reason)]
        if self.cost is None:
            return [
                f"No award was found, and none was ruled out. Any costs at least {show(self.cost_bound)}."
            ]
        proof = (
            "the least possible" if self.optimal else f"and no award costs less than {show(self.cost_bound)}"
        )
        lines = [
            f"{who([(w.name, w.payment) for w in self.winners])}. The cost is {show(self.cost)}, {proof}."
        ]
        if self.unfilled:
            lines.append(
                f"That includes the reserves of what is left unfilled: {abridged(self.unfilled, NAMED)}."
            )
        return lines

    def tables(self) -> list[Table]:
        width = 5 if any(firm.payment is not None for firm in self.winners) else 3
        rows = [(w.name, w.workers, w.value, w.payment, w.profit)[:width] for w in self.winners]
        return [Table("Winners", ("bidder", "items", "cost", "paid", "profit")[:width], rows)]

    def _unprinted_tables(self) -> list[Table]:
        """The bids to accept, which the winners' table has only in sum."""
        rows = [(w.name, items, cost) for w in self.winners for items, cost in w._parts]
        return [Table("Winning bids", ("bidder", "items", "cost"), rows)]

    def _document(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "reason": self.reason,
            "optimal": self.optimal,
            "cost": self.cost,
            "cost_bound": self.cost_bound,
            "firms": [firm.to_dict() for firm in self.firms],
            "unfilled": dict(self.unfilled),
            "excess": dict(self.excess),
        }


@dataclass(frozen=True, kw_only=True)
class Award(Awarded):
    """The award of a tender, with item prices (`salaries`) that support it or a cheaper fractional one (`witness`).

    A winner is paid the prices of its items less `entry_fee`, and `payroll` is the sum. The prices of the
    `unbounded` items could rise for ever; an objective that would have them do so leaves them out.
    With a `restriction`, `status` is about the given award alone.
    """

    relaxation: float | None = None
    integrality_gap: float | None = None
    salaries: Mapping[str, float] | None = None
    entry_fee: float | None = None
    payroll: float | None = None
    objective: str = "any"
    objective_met: bool = False
    unbounded: tuple[str, ...] = ()
    witness: tuple[FractionalTeam, ...] | None = None
    nearest: Nearest | None = None
    restriction: str | None = None
    rules: tuple[RuleCost, ...] = ()

    @property
    def complete(self) -> bool:
        if self.status == "no-equilibrium":
            return self.restriction is not None or (self.optimal and self.relaxation is not None)
        return self.status == "infeasible" or self.objective_met

    def _priced(self) -> list[str]:
        lines = [
            f"Item prices support this award: at them the buyer pays {show(self.payroll)}, "
            "and no bidder would rather supply anything else."
        ]
        if self.entry_fee:
            lines.append(
                f"Each winner is paid its items' prices less an entry fee of {show(self.entry_fee)}, "
                "which is the price of the limit on winners."
            )
        if self.unbounded:
            lines.append(
                f"There is no upper end to the price of {some(self.unbounded)}. "
                "The objective is met for the other items alone."
            )
        elif not self.objective_met:
            lines.append("The prices are not proved best for the objective.")
        elif self.objective in OBJECTIVE_WORDS:
            lines.append(OBJECTIVE_WORDS[self.objective])
        return [*lines, "pspe payments gives what each winner is paid under the VCG or a core rule instead."]

    def _unpriced(self) -> list[str]:
        if self.status == "undecided":
            lines = ["Undecided: item prices that support an award were neither found nor ruled out."]
        elif self.reason:
            return [f"No item prices support this award: {self.reason}."]
        else:
            cost = (
                f"would cost {show(self.relaxation)}" if self.relaxation is not None else "would be cheaper"
            )
            which = "this" if self.restriction else "any"
            lines = [f"No item prices support {which} award: if bids could be split, the best award {cost}."]
        if self.nearest:
            lines.append(
                f"At the nearest prices found, no bidder gains more than {show(self.nearest.epsilon)} "
                "by supplying something else."
            )
        return [*lines, "pspe payments says what to pay the winners."] if self.optimal else lines

    def summary(self) -> list[str]:
        if self.cost is None:
            return self._unpriced() if self.restriction else super().summary()
        prices = self._unpriced() if self.salaries is None else self._priced()
        return [*super().summary(), *prices, *(rule.sentence(tender=True) for rule in self.rules)]

    def tables(self) -> list[Table]:
        tables = super().tables()
        if (prices := self.nearest.salaries if self.nearest else self.salaries) is not None:
            suppliers: dict[str, dict[str, int]] = {item: {} for item in prices}
            for winner in self.winners:
                for item, n in winner.workers.items():
                    suppliers[item][winner.name] = n
            width = 4 if self.unfilled else 3
            rows = [(j, price, suppliers[j], self.unfilled.get(j, 0))[:width] for j, price in prices.items()]
            title = "Nearest prices" if self.nearest else "Prices"
            tables.append(Table(title, ("item", "price", "supplied by", "unfilled")[:width], rows))
        return tables

    def _unprinted_tables(self) -> list[Table]:
        return [*super()._unprinted_tables(), fractions_table(self.witness or ())]

    def _document(self) -> dict[str, Any]:
        return super()._document() | {
            "relaxation": self.relaxation,
            "integrality_gap": self.integrality_gap,
            "salaries": None if self.salaries is None else dict(self.salaries),
            "entry_fee": self.entry_fee,
            "payroll": self.payroll,
            "unbounded": list(self.unbounded),
            "nearest": self.nearest and self.nearest.to_dict(),
            "objective": self.objective,
            "witness": None if self.witness is None else [team.to_dict() for team in self.witness],
            "rules": [asdict(rule) for rule in self.rules],
            **({"restriction": self.restriction} if self.restriction else {}),
        }


@dataclass(frozen=True, kw_only=True)
class TenderExistence(FrozenAnswer):
    """The verdict alone, with the bounds on the cost that were found on the way."""

    status: str
    cost: float | None
    cost_bound: float | None
    reason: str | None = None
    notes: tuple[str, ...] = ()
    _won: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def complete(self) -> bool:
        return self.status != "undecided"

    def summary(self) -> list[str]:
        words = {
            "equilibrium": "Item prices support the cheapest award.",
            "no-equilibrium": "No item prices support any award: with bids split, one would be cheaper.",
            "undecided": f"Undecided. The least cost is {_between(self.cost_bound, self.cost)}.",
        }
        won = [f"{who([(name, None) for name in self._won])}. The cost is {show(self.cost)}."] * bool(
            self._won
        )
        return [*won, words.get(self.status) or no_award(self.reason)]

    def tables(self) -> list[Table]:
        return []

    def _document(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class TenderRelaxation(FrozenAnswer):
    """The least cost with offers split (None while unproved), its bounds, its fractional award and its duals."""

    status: str
    relaxation: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    teams: tuple[FractionalTeam, ...] = ()
    salaries: Mapping[str, float] | None = None
    entry_fee: float | None = None
    profits: Mapping[str, float] | None = None
    reason: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return self.status != "undecided"

    def summary(self) -> list[str]:
        if self.status == "infeasible":
            return [no_award(self.reason)]
        if self.relaxation is None:
            return [
                f"The relaxation is not solved. Its cost is {_between(self.lower_bound, self.upper_bound)}."
            ]
        paid: dict[str, float] = {}
        for name, _, amount in priced_winners(self.teams, self.salaries, 0.0):
            paid[name] = paid.get(name, -(self.entry_fee or 0.0)) + amount
        return [
            *([f"{who(list(paid.items()))}. No bid needs to be split."] if paid else []),
            f"If bids could be split, the least cost would be {show(self.relaxation)}.",
            "The dual prices support an award exactly when one costs as little.",
            *(
                [f"The dual price of the limit on winners is {show(self.entry_fee)}."]
                if self.entry_fee
                else []
            ),
        ]

    def tables(self) -> list[Table]:
        return [
            fractions_table(self.teams),
            Table("Prices", ("item", "price"), list((self.salaries or {}).items())),
            Table("Profits", ("bidder", "profit"), [row for row in (self.profits or {}).items() if row[1]]),
        ]

    def _document(self) -> dict[str, Any]:
        return vars(self) | {"teams": [team.to_dict() for team in self.teams]}
