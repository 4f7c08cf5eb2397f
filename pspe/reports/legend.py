"""What the variables and rows of an exported model stand for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pspe.answer import show
from pspe.vocabulary import Vocabulary

MEANINGS = {
    "welfare": ("", "the total value of the {w.teams}, less any {w.reservation_wages} or {w.wage_floors}"),
    "take": (
        "N",
        "how often its {w.firm} {w.hires} the {w.team} numbered N: 0 or 1, or more if it has copies",
    ),
    "hires": ("FIRM WORKER", "how many of that {w.worker} the {w.firm} {w.hires}"),
    "surplus": ("FIRM WORKER", "how many of that {w.worker} the {w.firm} {w.hires} beyond its {w.team}"),
    "supply": (
        "WORKER",
        "no more of that {w.worker} are {w.hired} than there are; in the relaxation, its dual is the {w.salary}",
    ),
    "one_team": (
        "FIRM",
        "each copy of the {w.firm} {w.hires} at most one {w.team}; in the relaxation, its dual is the profit",
    ),
    "salary": ("WORKER", "the {w.salary}"),
    "price": ("ITEM", "the price of a unit"),
    "stays": (
        "N",
        "a {w.firm} gains nothing by one change of {w.team}; the terms are the {w.salaries} that would change",
    ),
    "cost": (
        "",
        "the total of the {w.salaries}, for the lowest ones; minus that, for the highest",
    ),
    "win": ("FIRM N", "how often that bid wins; each {w.firm}'s bids are numbered from 0"),
    "wins": ("FIRM", "1 if the {w.firm} wins anything"),
    "unfilled": ("ITEM", "the units that nobody supplies, each at the item's reserve"),
    "demand": (
        "ITEM",
        "the item is supplied as often as it is needed; in the relaxation, its dual is the price",
    ),
    "one_of": ("FIRM N", "at most one bid of that group wins"),
    "only_if_wins": ("FIRM N", "the bid wins only if its {w.firm} counts as a winner"),
    "at_least": ("FIRM N", "the minimum of the {w.firm}'s limit numbered N"),
    "at_most": ("FIRM N", "the maximum of the {w.firm}'s limit numbered N"),
    "winners": ("", "the limit on the number of winners"),
    "entry_fee": ("", "the price of the limit on winners, which comes off each one's payment"),
    "best": ("N", "the most that a {w.firm} could make from one group of its bids"),
    "best_of": ("N", "no bid of a group makes more than the group's best"),
    "takes_part": ("N", "a winner gets at least its cost"),
}
"""The components of pspe's own models: what their indices are, and what they mean.

In a meaning, ``w`` stands for the game's `Vocabulary`.
"""

AWARD_COST = "", "the cost of the winning bids, and of what is left unfilled"


def legend(model: Any, labelled: Mapping[str, Any]) -> Iterator[str]:
    """A line for each kind of variable and row, then one for each whose label does not say what it is.

    `labelled` has the components by their labels. A user's own component is described by its ``doc``.
    """
    words: Vocabulary | None = getattr(model, "_vocabulary", None)
    kinds: dict[str, list[str]] = {"Objective": [], "Var": [], "Constraint": []}
    seen, entries = set(), []
    for label, part in labelled.items():
        whole, kind = part.parent_component(), part.ctype.__name__
        own = words is not None and whole.parent_block().parent_block() is None and not whole.doc
        if kind in kinds and id(whole) not in seen:
            seen.add(id(whole))
            kinds[kind].append(_meaning(model, whole, words, own=own))
        if text := (own and _offer(model, whole.local_name, part.index())) or _renamed(label, part):
            entries.append(f"  {label}: {text}")
    for title, lines in zip(("Objective", "Variables", "Rows"), kinds.values(), strict=True):
        if lines := [*dict.fromkeys(filter(None, lines))]:
            yield from (f"{title}:", *(f"  {line}" for line in lines))
    if kinds["Constraint"] and any(kinds["Constraint"]):
        yield "  (A row's name has a prefix for its sense: c_u_ at most, c_l_ at least, c_e_ equal, r_ a range.)"
    if entries:
        yield from ("One by one:", *entries)


def _meaning(model: Any, whole: Any, words: Vocabulary | None, *, own: bool) -> str:
    name = whole.local_name
    if words is not None and own and name in MEANINGS:
        indices, meaning = AWARD_COST if name == "cost" and hasattr(model, "win") else MEANINGS[name]
        pattern = "_".join([name, *(words.heading(index).upper() for index in indices.split())])
        return f"{pattern}: {meaning.format(w=words)}"
    if words is not None and whole.name.startswith("firm["):
        meaning = f"the working of that {words.firm}'s value and limits, from the {words.workers} that it {words.hires}"
        return f"firm_{words.firm.upper()}_...: {meaning}"
    return f"{whole.name}: {whole.doc}" if whole.doc else ""


def _offer(model: Any, name: str, index: Any) -> str:
    """What one variable of pspe's own stands for, if it is the choice of a team or of a bid."""
    words: Vocabulary = model._vocabulary
    if name == "take":
        firm, team, value = model.offers[index]
        return f"{firm} {words.hires} {show(dict(team))}, worth {show(float(value))}"
    if name == "win":
        bid = model.bids[index[0]][index[1]]
        what = f"{words.hires} {show(dict(bid.items))}" if bid.items else "uses a variable of its own block"
        money = (
            f"at a cost of {show(float(bid.cost))}" if words.is_tender else f"worth {show(-float(bid.cost))}"
        )
        return f"{index[0]} {what}, {money}"
    return ""


def _renamed(label: str, part: Any) -> str:
    """The true name, where a label had to change it."""
    index = part.index()
    keys = [str(key) for key in (index if isinstance(index, tuple) else [index]) if key is not None]
    name = part.parent_component().name
    faithful = label == "_".join([re.sub(r"\W+", "_", name), *keys])
    return "" if faithful else f"{name} for {', '.join(keys)}" if keys else name
