"""``ranges`` for a tender: each end of a range is one aim over the prices that support the award."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pspe.answer import FrozenAnswer, Table, show
from pspe.game import Game
from pspe.run import Callback, Run
from pspe.tenders.assembly import begin, cost_fields, denoised, notes
from pspe.tenders.results import no_award, some, who
from pspe.tenders.supporting import Aim, Supporting, value

Range = tuple[float | None, float | None]
"""The lowest and the highest. None is an end that does not exist."""


@dataclass(frozen=True, kw_only=True)
class TenderRanges(FrozenAnswer):
    """The range of each item's price, of each bidder's profit, and of all that the winners are paid (`payroll`)
    and keep (`revenue`).

    The prices of the `unbounded` items have no upper end. What is named as unproved has no entry.
    """

    status: str
    salaries: Mapping[str, Range] | None = None
    profits: Mapping[str, Range] | None = None
    payroll: Range | None = None
    revenue: Range | None = None
    entry_fee: Range | None = None
    unbounded: tuple[str, ...] = ()
    unproved_salaries: tuple[str, ...] = ()
    unproved_profits: tuple[str, ...] = ()
    unproved_totals: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()
    #: Each winner's cost.
    _won: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)

    @property
    def complete(self) -> bool:
        unproved = self.unproved_salaries + self.unproved_profits + self.unproved_totals
        return self.status != "undecided" and not unproved

    def summary(self) -> list[str]:
        def paid(name: str, cost: float) -> str | None:
            ends = (self.profits or {}).get(name)
            return ends and _span(*(None if end is None else cost + end for end in ends))

        won = [(name, paid(name, cost)) for name, cost in self._won.items()]
        return [f"{who(won)}."] * bool(won) + self._sentences()

    def _sentences(self) -> list[str]:
        if self.salaries is None:
            words = {
                "undecided": "Undecided: item prices that support an award were neither found nor ruled out.",
                "no-equilibrium": "No item prices support any award, so there are no ranges.",
            }
            return [words.get(self.status) or no_award(self.reason)]
        lines = [
            "Item prices support the cheapest award. Each end of a range is reached by some, though not all at once."
        ]
        for words_, ends in (("The winners are paid", self.payroll), ("The entry fee is", self.entry_fee)):
            if ends and ends != (0, 0):
                lines.append(f"{words_} {_span(*ends)}.")
        if self.unbounded:
            lines.append(
                f"There is no upper end to the price of {some(self.unbounded)}, as no other bids hold it down."
            )
        return lines

    def tables(self) -> list[Table]:
        def rows(ranges: Mapping[str, Range]) -> list[tuple[Any, ...]]:
            return [
                (name, *("no end" if end is None else end for end in ends)) for name, ends in ranges.items()
            ]

        profits = {name: ends for name, ends in (self.profits or {}).items() if ends != (0, 0)}
        return [
            Table("Price ranges", ("item", "lowest", "highest"), rows(self.salaries or {})),
            Table("Profit ranges", ("bidder", "lowest", "highest"), rows(profits)),
        ]

    def _document(self) -> dict[str, Any]:
        def listed(entry: Any) -> Any:
            if isinstance(entry, dict):
                return {key: listed(each) for key, each in entry.items()}
            return list(entry) if isinstance(entry, tuple) else entry

        return listed(asdict(self))


def _span(least: float | None, most: float | None) -> str:
    low, high = show(least), show(most)
    return f"{low} or more" if most is None else low if low == high else f"from {low} to {high}"


def ranges(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> TenderRanges:
    """The lowest and the highest of each price and each profit, among the prices that support the award."""
    evidence = begin(game, Run(solver, time_limit, progress), method)
    evidence.settle()
    tender, award = evidence.tender, evidence.found.award
    result = TenderRanges(status=evidence.verdict, reason=cost_fields(game, evidence)["reason"])
    if award is not None and evidence.found.settled:
        result = replace(
            result, _won={i: tender.whole(i, award[i]).cost for i in tender.bidders if i in award}
        )
    if award is not None and result.status == "equilibrium":
        supporting, wholes = (
            Supporting(evidence, award),
            {i: tender.whole(i, offer) for i, offer in award.items()},
        )
        supplied = {j: tender.needs[j].quantity + n for j, n in tender.excess(award).items()}
        # Each figure is a linear function of the prices and of the fee, which has the key None, less a constant.
        figures: dict[tuple[str, str], tuple[Aim, float]] = {
            ("totals", "payroll"): ({**supplied, None: -len(award)}, 0.0),
            ("totals", "revenue"): (
                {**supplied, None: -len(award)},
                sum(bid.cost for bid in wholes.values()),
            ),
            ("totals", "entry_fee"): ({None: 1.0}, 0.0),
            **{("salaries", j): ({j: 1.0}, 0.0) for j in tender.needs},
            **{("profits", i): ({**dict(bid.items), None: -1.0}, bid.cost) for i, bid in wholes.items()},
        }
        found: dict[str, dict[str, Range]] = {"totals": {}, "salaries": {}, "profits": {}}
        with evidence.until_time_is_up():
            for (kind, name), (aim, constant) in figures.items():
                evidence.run.report(f"finding the range of {name}")
                if ends := _ends(supporting, aim, constant):
                    found[kind][name] = ends
        unproved = {
            kind: tuple(n for k, n in figures if k == kind and n not in own) for kind, own in found.items()
        }
        result = replace(
            result,
            salaries=found["salaries"],
            profits={
                i: found["profits"].get(i, (0.0, 0.0)) for i in tender.bidders if i not in unproved["profits"]
            },
            payroll=found["totals"].get("payroll"),
            revenue=found["totals"].get("revenue"),
            entry_fee=found["totals"].get("entry_fee"),
            unbounded=tuple(j for j, (_, high) in found["salaries"].items() if high is None),
            unproved_salaries=unproved["salaries"],
            unproved_profits=unproved["profits"],
            unproved_totals=unproved["totals"],
        )
    return replace(result, notes=notes(game, evidence, complete=result.complete))


def _ends(supporting: Supporting, aim: Aim, constant: float) -> Range | None:
    ends: list[float | None] = []
    for signed in (aim, {j: -cost for j, cost in aim.items()}):
        if supporting.unbounded(signed):
            ends.append(None)
        elif standing := supporting.least(signed):
            ends.append(denoised(value(aim, standing.prices) - constant, supporting.evidence.found.cost))
        else:
            return None
    return ends[0], ends[1]
