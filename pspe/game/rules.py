"""The buyer's or the seller's own rules on an award, such as shares of a lane or numbers of winners."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from pspe import scalars, shapes
from pspe.errors import InputError, one_of, suggestion, within
from pspe.shapes import AMOUNT, NAME, Shape
from pspe.validation import Number, listed, name, named, number, shown

Measure = Literal["quantity", "cost", "winners"]
Each = Literal["firm", "worker", "pair"]

Attribute = str | Number
"""An entry in one of the user's own columns."""

Selection = Sequence[str] | Mapping[str, Attribute | Sequence[Attribute]]
"""Names, or for each of some attributes the values that it may have."""

INCUMBENT: Literal["incumbent"] = "incumbent"
BOUNDS = "min", "max", "min_share", "max_share"


def attribute(value: object, place: str = "") -> Attribute:
    """`value` as the text or the number of an attribute."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return name(value, place) if isinstance(value, str) else number(value, place, signed=True)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A bound on what some bidders together win of some items.

    Parameters
    ----------
    name : str, optional
        What reports call the rule. By default the rules are numbered.
    firms, workers : list of str, or mapping, optional
        The bidders and the items that it counts, by default all. A mapping picks those whose attributes have the
        given values, as in ``{"Type": "Broker"}`` or ``{"Region": ["W", "MW"]}``. ``firms="incumbent"`` counts each
        item's own incumbent.
    measure : {"quantity", "cost", "winners"}
        What is counted: the units, the spend on them before rebates, or the bidders that get any of them. The cost of
        a package is spread over its items by quantity. Only a tender has costs.
    each : {"firm", "worker", "pair"}, optional
        The rule then holds for each bidder, each item, or each bidder and item apart.
    min, max : number, optional
        Bounds on the measure. Unlike one of a bidder's own limits, a minimum is not met by winning nothing.
    min_share, max_share : number, optional
        Bounds from 0 to 1, as a share of the need for those items, or of all bidders' spend on them. For `each`
        firm among the incumbents, those items are its own.

    Raises
    ------
    InputError
        If there is no bound, or if a bound is out of range or contradicts another.

    Examples
    --------
    >>> split = pspe.Rule(name="two sources", each="pair", max_share=0.7)
    >>> firms = [pspe.Firm(name, pspe.Rates([pspe.Rate("lane", rate)])) for name, rate in [("Ash", 5), ("Elm", 6)]]
    >>> game = pspe.Game([pspe.Worker("lane", count=10)], firms, auction=pspe.Auction(reverse=True, rules=[split]))
    >>> result = pspe.solve(game)
    >>> result.cost, result.rules[0].rule, result.rules[0].cost
    (53.0, 'two sources', 3.0)
    """

    name: str | None = None
    firms: Selection | Literal["incumbent"] | None = field(default=None, hash=False)
    workers: Selection | None = field(default=None, hash=False)
    measure: Measure = "quantity"
    each: Each | None = None
    min: Number | None = None
    max: Number | None = None
    min_share: Number | None = None
    max_share: Number | None = None

    def __post_init__(self) -> None:
        if self.name is not None:
            object.__setattr__(self, "name", name(self.name, "name"))
        if self.firms != INCUMBENT:
            object.__setattr__(self, "firms", _selection(self.firms, "firms"))
        object.__setattr__(self, "workers", _selection(self.workers, "workers"))
        one_of(self.measure, get_args(Measure), "measure")
        if self.each is not None:
            one_of(self.each, get_args(Each), "each")
        given = {key: number(bound, key) for key in BOUNDS if (bound := getattr(self, key)) is not None}
        if not given:
            raise InputError(f"needs at least one of {', '.join(BOUNDS)}")
        for key, bound in given.items():
            object.__setattr__(self, key, bound)
            if key.endswith("share") and bound > 1:
                raise InputError(f"must be from 0 to 1, not {bound}; write 70% as 0.7", key)
            if key.endswith("share") and self.measure == "winners":
                raise InputError("is for a quantity or a cost; bound the winners by min or max", key)
            if key.startswith("min") and bound > given.get(top := key.replace("min", "max"), bound):
                raise InputError(f"is {bound}, which is above the {top} of {given[top]}", key)


def _selection(given: Any, place: str) -> Selection | None:
    def values(each: object, at: str) -> tuple[Attribute, ...]:
        return tuple(attribute(one, at) for one in (each if isinstance(each, list | tuple | set) else [each]))

    if given is None:
        return None
    if isinstance(given, Mapping):
        return named(given, place, values)
    names = listed(given, place, 'a list of names, or attributes with their values, as in {"Region": "West"}')
    return tuple(dict.fromkeys(name(each, place) for each in names))


def selected(
    selection: Selection | None, entries: Mapping[str, Mapping[str, Attribute]], what: str
) -> list[int]:
    """The positions of the entries that a rule picks. `entries` has each one's attributes by its name.

    Attributes and their values are matched in any letter case. `what` is the word for an entry.
    """
    if selection is None:
        return list(range(len(entries)))
    if not isinstance(selection, Mapping):
        for unknown in (each for each in selection if each not in entries):
            raise InputError(f"there is no {what} {unknown!r}{suggestion(unknown, entries)}")
        wanted = set(selection)
        picked = [at for at, label in enumerate(entries) if label in wanted]
    else:
        folded = [{key.casefold(): _folded(value) for key, value in own.items()} for own in entries.values()]
        picked = list(range(len(entries)))
        for key, values in selection.items():
            if not (present := {own[key.casefold()] for own in folded if key.casefold() in own}):
                known = [*dict.fromkeys(key for own in entries.values() for key in own)]
                hint = suggestion(key, known) or (f"; there are {', '.join(known)}" if known else "")
                raise InputError(f"no {what} has the attribute {key!r}{hint}")
            allowed = {_folded(value): value for value in (values if isinstance(values, tuple) else [values])}
            for absent in (str(allowed[value]) for value in allowed.keys() - present):
                raise InputError(f"no {what} has {absent!r} as its {key!r}{suggestion(absent, present)}")
            picked = [at for at in picked if folded[at].get(key.casefold()) in allowed]
    if not picked:
        raise InputError(f"selects no {what}, so the rule would say nothing")
    return picked


def _folded(value: Any) -> str:
    return value.casefold() if isinstance(value, str) else f"{float(value):.15g}"


def _read_attribute(value: object) -> Attribute:
    return attribute(value) if isinstance(value, str | bool) else scalars.read_number(value)


def _read_values(value: object) -> Any:
    return (
        scalars.read_list(value, _read_attribute)
        if isinstance(value, list | tuple)
        else _read_attribute(value)
    )


def _read_firms(value: object) -> Any:
    return scalars.read_choice(value, (INCUMBENT,)) if isinstance(value, str) else _SELECTION.read(value)


_VALUE = {"type": ["string", "number"]}
ATTRIBUTES = (
    Shape(_read_attribute, _VALUE)
    .by_name()
    .about("Your own columns. Rules select by them, and an award shows them.")
)
_SELECTION = shapes.object_or(
    Shape(_read_values, {"anyOf": [_VALUE, {"type": "array", "items": _VALUE}]}).by_name(), NAME.listed()
)
_RECORD = shapes.record(
    Rule,
    {
        "name": NAME.about("What reports call the rule."),
        "firms": Shape(_read_firms, {"anyOf": [{"const": INCUMBENT}, _SELECTION.schema]}).about(
            "The bidders that count: names, attribute → values, or incumbent for each item's own. All by default."
        ),
        "workers": _SELECTION.about("The items that count: names, or attribute → values. All by default."),
        "measure": shapes.choice(*get_args(Measure)).about("What is counted; quantity by default."),
        "each": shapes.choice(*get_args(Each)).about("The rule holds for each of these apart."),
        "min": AMOUNT,
        "max": AMOUNT,
        "min_share": AMOUNT.about(
            "From 0 to 1: of the need for those items, or of all bidders' spend on them."
        ),
        "max_share": AMOUNT.about(
            "From 0 to 1: of the need for those items, or of all bidders' spend on them."
        ),
    },
)


def _read_rule(given: object) -> Rule:
    if not isinstance(given, Rule | Mapping):
        raise InputError(f'must be a Rule or a mapping such as {{"max": 100}}, not {shown(given)}')
    return given if isinstance(given, Rule) else _RECORD.read(given)


RULE = _RECORD._replace(read=_read_rule)


def as_rules(given: Iterable[Rule | Mapping[str, Any]]) -> tuple[Rule, ...]:
    """An auction's rules, each given as a `Rule` or as its object in a game file."""
    found: list[Rule] = []
    for k, rule in enumerate(listed(given, "rules", "a list of rules")):
        with within(f"rules[{k}]"):
            found.append(_read_rule(rule))
            if (label := found[-1].name) and label in (*(other.name for other in found[:-1]), *BUILT_IN):
                raise InputError(f"{label!r} is already the name of another rule", "name")
    return tuple(found)


BUILT_IN = {
    "reserves": "the reserves",
    "max_winners": "the limit on winners",
    "limits": "the bidders' limits",
}
"""The rules that an auction has by its other keys, under the names that results use, and in words."""


def rule_in_words(rule: str) -> str:
    """How a sentence speaks of the rule that results call so."""
    return BUILT_IN.get(rule) or (rule if rule.removeprefix("rule ").isdigit() else f"the rule {rule!r}")


def rule_names(rules: Sequence[Rule]) -> list[str]:
    """What results call each rule: its own name, or else its number."""
    taken = {rule.name for rule in rules}
    names = [rule.name or f"rule {k + 1}" for k, rule in enumerate(rules)]
    return [own + "'" * (rule.name is None and own in taken) for rule, own in zip(rules, names, strict=True)]
