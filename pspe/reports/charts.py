"""The charts of an outcome: who hires whom, where the value goes, and the salaries."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pspe.analysis.playing import Play
from pspe.answer import abridged, show, words_of
from pspe.bargaining import Payments, Simulation
from pspe.equilibrium.award import TOTALS
from pspe.equilibrium.firm_result import FirmResult
from pspe.equilibrium.placement import Allocation
from pspe.game import Game, families
from pspe.reports.labels import apart, brief, counted, text_width
from pspe.reports.marks import (
    BLUE,
    FIRM_COLOURS,
    FIRM_MARKS,
    INK,
    MOST_ROWS,
    MUTED,
    OTHER_FIRM,
    PALE,
    SKY,
    Bars,
    Chart,
    Mark,
    Row,
    Span,
    stack,
)
from pspe.validation import Quantity
from pspe.valuations import Influence, Synergy
from pspe.vocabulary import Vocabulary

BAR_EMS = 44
"""About how much text fits along the longest bar, on a wide screen or in a figure."""

Limits = Mapping[str, tuple[Any, Any]]
"""The lowest and the highest, of which a tender's prices may lack either."""


Placed = Allocation | Simulation | Play
"""The results that give firms their teams."""


def hiring(result: Placed) -> list[FirmResult]:
    """The firms that hire somebody, the most valuable team first."""
    return sorted(result.winners, key=lambda firm: -firm.value)


def firm_marks(result: Placed) -> dict[str, Mark]:
    """The colour and shape of each firm that hires, which are the same in every chart."""
    marks = iter(FIRM_MARKS)
    return {firm.name: next(marks, OTHER_FIRM) for firm in hiring(result)}


def graph_owners(game: Game) -> dict[Synergy | Influence, dict[str, int]]:
    """Each different graph, with the firms that have it and their counts."""
    owners: dict[Synergy | Influence, dict[str, int]] = {}
    for firm in game.firms:
        if isinstance(firm.valuation, Synergy | Influence):
            owners.setdefault(firm.valuation, {})[firm.name] = firm.count
    return owners


def _left_out(result: Placed, words: Vocabulary) -> str:
    """The sentences of a caption on the firms that have no bar."""
    firms, text = hiring(result), ""
    if rest := firms[MOST_ROWS:]:
        top = "dearest" if words.is_tender else "most valuable"
        text = (
            f" These are the {MOST_ROWS} {top} of {len(firms):,} {words.teams}; the rest are worth "
            f"{brief(sum(firm.value for firm in rest))} together."
        )
    if empty := len(result.firms) - len(firms):
        text += f" Not shown: {counted(empty, words.firm)} with no {words.team}."
    return text


def teams_chart(game: Game | None, result: Placed, words: Vocabulary) -> Chart | None:
    """A bar for each firm that hires, with a block for each worker. None when nothing is known."""
    if not result.winners and result.status in ("undecided", "infeasible"):
        return None
    unproved = isinstance(result, Allocation) and not result.teams_proved
    weights = {worker.name: float(worker.weight) for worker in game.workers} if game else {}
    weighed = game and all(weights.values()) and any(family.measure == "weight" for family in families(game))
    left = result.unfilled if isinstance(result, Allocation) and words.is_tender else result.idle

    def sizes(team: Mapping[str, Quantity]) -> dict[str, float]:
        return {name: n * (weights[name] if weighed else 1.0) for name, n in team.items()}

    firms, marks = hiring(result), firm_marks(result)
    # Colours that repeat would suggest kinship, and are worth that only as the key to a graph.
    plain = len(firms) > len(FIRM_COLOURS) and not (game and graph_owners(game))
    teams = [
        (firm.name, firm.workers, BLUE if plain else marks[firm.name].colour, brief(firm.value))
        for firm in firms[:MOST_ROWS]
    ]
    caption = f"This {words.assignment} is not proved optimal. " if unproved else ""
    length = "total weight" if weighed else words.choose("head count", "number of items")
    caption += f"A bar is as long as the {words.team}'s {length}.{_left_out(result, words)}"
    longest = max((sum(sizes(firm.workers).values()) for firm in firms[:MOST_ROWS]), default=0.0)
    idle, label = sum(sizes(left).values()), words.choose("not hired", words.idle)
    # A crowd of idle workers would squeeze every team out of sight.
    if 0 < 2 * longest < idle:
        caption += f" {label.capitalize()}: {abridged(left, 5)}."
    elif idle:
        teams.append((label, left, PALE, ""))
        longest = max(longest, idle)
    rows = [_team_row(name, team, sizes(team), longest, colour, value) for name, team, colour, value in teams]
    title = words.choose("Who hires whom", "Who wins what", "Who supplies what")
    title += f" in the best {words.assignment} found" if unproved else ""
    bars = Bars(columns=(words.firm, words.team, words.value), rows=tuple(rows), caption=caption)
    return Chart(title, (bars,))


def _team_row(
    name: str, team: Mapping[str, Quantity], sizes: dict[str, float], longest: float, colour: str, figure: str
) -> Row:
    """Draw one team. Each member gets a block if all their names fit.

    Otherwise the team is one block, with the names in it or after it, wherever there is more room.
    """
    ordered = {worker: team[worker] for worker in sorted(team, key=lambda worker: -sizes[worker])}
    parts = [(sizes[worker], colour, show({worker: n})) for worker, n in ordered.items()]
    if all(text_width(text) + 0.6 <= BAR_EMS * size / longest for size, _, text in parts):
        return Row(name, stack(parts), figure)
    length = sum(sizes.values())
    room = BAR_EMS * max(length, longest - length) / longest
    texts = (abridged(ordered, most) for most in range(12, 0, -1))
    text = next((text for text in texts if text_width(text) <= room), abridged(ordered, 1))
    if length >= longest / 2:
        return Row(name, (Span(0.0, length, colour, text),), figure)
    return Row(name, (Span(0.0, length, colour),), figure, remark=text)


def spend_chart(result: Allocation) -> Chart | None:
    """What each winner of a tender costs, beside the baseline of what it supplies. None without baseline rates."""
    if result.saving is None or not (totals := result.records(TOTALS)) or "baseline" not in totals[0]:
        return None
    rows = (
        Row(own["bidder"], (Span(0.0, own["cost"], SKY),), brief(own["saving"]), own["baseline"])
        for own in totals[:MOST_ROWS]
    )
    bars = Bars(
        columns=("bidder", "cost", "saving"),
        rows=tuple(rows),
        legend=(("cost as bid", Mark(SKY, 4, 0.5)), ("the same units at baseline rates", Mark(INK))),
        caption=_left_out(result, words_of(result)).strip(),
    )
    return Chart("Cost and saving by bidder", (bars,))


def split_chart(result: Placed, profits: Limits, words: Vocabulary) -> Chart | None:
    """How the money divides, in all and firm by firm. None without salaries or teams.

    A team's value divides into profit and payroll. In a tender, a payment divides into cost and profit.
    """
    if not (firms := hiring(result)) or any(firm.profit is None for firm in firms):
        return None
    rest, total = words.choose(("payroll", "value"), ("payment", "value"), ("cost", "paid"))

    def row(name: str, value: float, profit: float) -> Row:
        whole = value + profit if words.is_tender else value
        parts = (profit, MUTED), (value if words.is_tender else value - profit, SKY)
        return Row(name, stack((size, colour, brief(size)) for size, colour in parts), brief(whole))

    value, profit = sum(firm.value for firm in firms), sum(firm.profit or 0.0 for firm in firms)
    keep = not words.is_tender and 0 <= profit <= value != 0
    whole = Bars(
        columns=("", "", total),
        rows=(row(f"all {words.firms}", value, profit),),
        legend=(("profit", Mark(MUTED, 4, 0.5)), (rest, Mark(SKY, 4, 0.5))),
        caption=f"{words.firms.capitalize()} keep {profit / value:.1%} of the value of their {words.teams}."
        if keep
        else "",
    )
    each = Bars(
        heading=f"{words.firm.capitalize()} by {words.firm}",
        columns=(words.firm, f"profit and {rest}", total),
        rows=tuple(row(firm.name, firm.value, firm.profit or 0.0) for firm in firms[:MOST_ROWS]),
        caption=_left_out(result, words).strip(),
    )
    panels = [whole, each] if len(firms) > 1 else [whole]
    earned = {firm.name: firm.profit or 0.0 for firm in firms}
    if earned.keys() & profits.keys():
        panels.append(_amounts(earned, profits, words.firm, "profit", "Profits across all equilibria"))
    paid = (
        "What the winners are paid"
        if isinstance(result, Payments)
        else "What item prices would pay the winners"
    )
    return Chart(paid if words.is_tender else f"Profit and {rest}", tuple(panels))


def salaries_chart(salaries: Mapping[str, float] | None, limits: Limits, words: Vocabulary) -> Chart | None:
    """Each salary, or its range over all equilibria, or the salary within its range. None if neither is known."""
    if salaries is not None:
        bars = _amounts(salaries, limits, words.worker, words.salary)
    elif limits:
        ends = {name: next((end for end in pair if end is not None), 0.0) for name, pair in limits.items()}
        bars = _amounts(ends, limits, words.worker, words.salary)
        bars = replace(bars, legend=(("lowest", bars.legend[0][1]), bars.legend[1]))
    else:
        return None
    return Chart(words.heading("Salary ranges" if limits else "Salaries"), (bars,))


def _amounts(amounts: Mapping[str, float], limits: Limits, who: str, what: str, heading: str = "") -> Bars:
    """Draw a row for each name, from the highest amount down, with its range if there are `limits`.

    If there are too many, equal rows are merged first, and then an evenly spaced sample is shown.
    """

    def row(name: str, others: int = 0) -> Row:
        label, amount = name + (f" and {others:,} more" if others else ""), amounts[name]
        if not limits:
            return Row(label, (Span(min(0.0, amount), max(0.0, amount), PALE),), brief(amount), amount)
        if name not in limits:
            return Row(label, (), "not proved", amount)
        low, high = limits[name]
        if low is None or high is None:
            endless = (
                "any" if low == high else f"{brief(high)} or less" if low is None else f"{brief(low)} or more"
            )
            return Row(label, (), endless, amount)
        figure = brief(amount) if show(low) == show(high) else " – ".join(apart(low, high))
        return Row(label, (Span(low, high, SKY),), figure, amount)

    names = sorted(amounts, key=lambda name: (-amounts[name], -(limits.get(name, (0, 0))[1] or 0)))
    groups: dict[object, list[str]] = {}
    for name in names:
        shown = tuple(map(show, (amounts[name], *limits.get(name, ()))))
        groups.setdefault(shown if len(names) > MOST_ROWS else name, []).append(name)
    chosen = list(groups.values())
    fixed = any(
        show(limits[name][0]) == show(limits[name][1]) != show(None) for name in names if name in limits
    )
    caption = f"A single figure is a {what} that is the same in every equilibrium." if fixed else ""
    if len(chosen) > MOST_ROWS:
        chosen = [chosen[k * (len(chosen) - 1) // (MOST_ROWS - 1)] for k in range(MOST_ROWS)]
        caption += (
            f" Shown are {sum(map(len, chosen)):,} of the {counted(len(names), who)}, "
            f"at even steps from the highest {what} to the lowest."
        )
    legend = (f"{what} in this equilibrium", Mark(INK)), ("range over all equilibria", Mark(SKY, 4, 0.5))
    return Bars(
        heading=heading,
        columns=(who, what, "range" if limits else ""),
        rows=tuple(row(group[0], len(group) - 1) for group in chosen),
        legend=legend if limits else (),
        caption=caption.strip(),
    )
