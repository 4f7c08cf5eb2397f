"""What a saved result claims, and the evidence for it, as written and strictly read.

This is a stored format, described in docs/exact.md. Later releases must go on reading it.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from pspe.errors import InputError, one_of, within
from pspe.exact.rational_market import FEE, Amounts, ExactMarket
from pspe.formats import outcome_from_dict
from pspe.game import Game, floor_premium, require_plain_pay, vocabulary_of
from pspe.scalars import read_list
from pspe.validation import exact, shown
from pspe.valuations.rationals import parse, text

FORMAT = 1

T = TypeVar("T")

ENDS = {"max-revenue": (1,), "min-revenue": (-1,), "midpoint": (1, -1), "custom": (1,), "any": ()}
"""For each objective, the signs with which its costs are minimised. The salaries are the mean of those optima."""


class Share(NamedTuple):
    """A team that a firm of the game hires with this weight, summed over its copies."""

    firm: str
    workers: Mapping[str, int]
    weight: Fraction


class Fork(NamedTuple):
    """A node of the proof tree that is no leaf."""

    firm: str
    workers: Mapping[str, int]
    at_most: int


class Bound(NamedTuple):
    """The proof that no equilibrium costs less than `salaries` do, which are the result's own unless given."""

    salaries: Amounts | None
    scale: Fraction
    teams: Sequence[Share]


@dataclass(frozen=True, kw_only=True)
class Claims:
    """The facts from which all else in an exact result follows, and the evidence for them.

    Salaries and prices are the user's figures, with the entry fee under `FEE`. The `relaxation` is the market's own:
    net of wage floors, and in a tender minus a cost. It is None for a tender that has no award. `unbounded` names
    the items of a tender whose prices are said to have no upper end.
    """

    objective: str
    coefficients: Amounts | None
    proportional: bool
    teams: Sequence[Mapping[str, int]]
    relaxation: Fraction | None = None
    unbounded: Sequence[str] = ()
    salaries: Amounts | None = None
    witness: Sequence[Share] | None = None
    prices: Amounts | None = None
    profits: Amounts | None = None
    tree: Sequence[Fork | Amounts] | None = None
    bounds: Sequence[Bound] = ()

    def costs(self, market: ExactMarket) -> list[list[Fraction]]:
        """For each extreme that the objective uses, what a unit of one person's salary costs on each row.

        The highest prices leave out the `unbounded` items. The entry fee counts in a sale, where it is part of the
        revenue, unless the objective has coefficients of its own.
        """
        labels = worker_labels(market.game, self.coefficients, False)
        each = [market.sign * labels[group[0]][0] for group in market.members]
        each += [Fraction(not market.tender and self.coefficients is None) for _ in market.entry]
        endless = set(self.unbounded)
        return [
            [
                0 * cost if sign < 0 and name in endless else sign * cost
                for name, cost in zip(market.names, each, strict=True)
            ]
            for sign in ENDS[self.objective]
        ]

    def certificate(self, fingerprint: str) -> dict[str, Any]:
        """The evidence as it is saved."""
        return written(
            {
                "format": FORMAT,
                "game": fingerprint,
                "weights": self.witness and [share.weight for share in self.witness],
                "prices": self.prices,
                "profits": self.profits,
                "tree": self.tree and [n if isinstance(n, Fork) else {"salaries": n} for n in self.tree],
                "coefficients": self.coefficients,
                "bounds": self.bounds,
            },
            text,
        )


def written(value: Any, number: Callable[[Fraction], Any]) -> Any:
    """Plain JSON data, with `number` applied to each fraction."""
    if isinstance(value, Fraction):
        return number(value)
    if isinstance(value, Mapping | Share | Fork | Bound):
        items = value.items() if isinstance(value, Mapping) else value._asdict().items()
        return {key: written(item, number) for key, item in items}
    return [written(item, number) for item in value] if isinstance(value, list | tuple) else value


def worker_labels(
    game: Game, coefficients: Amounts | None, proportional: bool
) -> list[tuple[Fraction, Fraction]]:
    """A label for each worker. Those with different labels are kept apart, even if all firms value them alike.

    It has what a unit of one person's salary costs in the objective and, for proportional salaries, the weight.
    """
    return [
        (
            Fraction(1) if coefficients is None else coefficients.get(w.name, Fraction(0)) / w.count,
            exact(w.weight) * proportional,
        )
        for w in game.workers
    ]


def read_claims(game: Game, document: Mapping[str, Any]) -> Claims:
    """The claims of a result that has a certificate. An `InputError` says why they cannot be about this game."""
    outcome = outcome_from_dict({"firms": document.get("firms")})
    outcome.validate(game)
    words, firms = vocabulary_of(game), {firm.name: firm for firm in game.firms}
    rows = dict.fromkeys([*game.index, *([FEE] if game.max_winners else [])], parse)

    def salaries(value: object) -> Amounts:
        return _record(value, rows)

    def some(read: Callable[[Any], T], names: Container[str] = game.index) -> Callable[[Any], dict[str, T]]:
        return lambda value: _record(value, {key: read for key in _mapping(value) if key in names})

    def item(value: Any) -> str:
        game.position(str(value), "")
        return str(value)

    def firm(value: Any) -> str:
        if not isinstance(value, str) or value not in firms:
            raise InputError(f"the game has no {words.firm} {shown(value)}")
        return value

    def node(value: object) -> Fork | Amounts:
        if "salaries" in _mapping(value):
            return _record(value, {"salaries": some(parse, rows)})["salaries"]
        return Fork(**_record(value, {"firm": firm, "workers": some(_count), "at_most": _count}))

    def share(value: object) -> Share:
        return Share(**_record(value, {"firm": firm, "workers": some(_count), "weight": parse}))

    def bound(value: object) -> Bound:
        return Bound(
            **_record(value, {"salaries": _optional(salaries), "scale": parse, "teams": _list(share)})
        )

    with within("exact"):
        with within("relaxation"):
            relaxation = (_optional(parse) if game.is_tender else parse)(document["exact"].get("relaxation"))
        with within("salaries"):
            named = dict.fromkeys(game.index, parse)
            stable = _optional(lambda value: _record(value, named))(document["exact"].get("salaries"))
        if stable is not None and game.max_winners:
            with within("entry_fee"):
                stable[FEE] = parse(document["exact"].get("entry_fee"))
        with within("certificate"):
            readers: dict[str, Callable[[Any], Any]] = {
                "format": _count,
                "game": str,
                "weights": _optional(_list(parse)),
                "prices": _optional(salaries),
                "profits": _optional(lambda value: _record(value, dict.fromkeys(firms, parse))),
                "tree": _optional(_list(node)),
                "coefficients": _optional(some(parse)),
                "bounds": _list(bound),
            }
            evidence = _record(document["exact"]["certificate"], readers)
    witness = None
    if (weights := evidence["weights"]) is not None:
        with within("witness"):
            entries = _list(_mapping)(document.get("witness"))
            if len(entries) != len(weights):
                raise InputError(f"has {len(entries)} teams, but the certificate has {len(weights)} weights")
            pairs = zip(entries, map(text, weights), strict=True)
            witness = _list(share)(
                [{"firm": e.get("firm"), "workers": e.get("workers"), "weight": x} for e, x in pairs]
            )
    one_of(str(document.get("objective")), ENDS, "objective")
    if (evidence["coefficients"] is None) == (document["objective"] == "custom"):
        raise InputError(
            "the objective custom has coefficients, and no other has", "exact.certificate.coefficients"
        )
    proportional = document.get("restriction") == "proportional"
    if proportional:
        require_plain_pay(game, "restriction", "proportional")
    with within("unbounded"):
        unbounded = _list(item)(document.get("unbounded", []))
    if relaxation is not None:
        relaxation = -relaxation if game.is_tender else relaxation - floor_premium(game, outcome.teams)
    return Claims(
        objective=document["objective"],
        proportional=proportional,
        teams=outcome.teams,
        relaxation=relaxation,
        unbounded=unbounded,
        salaries=stable,
        witness=witness,
        **{key: evidence[key] for key in ("coefficients", "prices", "profits", "tree", "bounds")},
    )


def _mapping(value: object) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"must be an object in braces, not {shown(value)}")
    return value


def _record(value: object, readers: Mapping[str, Callable[[Any], Any]]) -> dict[str, Any]:
    """An object with just these keys."""
    fields, result = _mapping(value), {}
    if odd := sorted(fields.keys() ^ readers.keys(), key=str):
        raise InputError(f"{'should not have' if odd[0] in fields else 'lacks'} {shown(odd[0])}")
    for key, read in readers.items():
        with within(key):
            result[key] = read(fields[key])
    return result


def _list(read: Callable[[Any], T]) -> Callable[[Any], list[T]]:
    return lambda value: read_list(value, read)


def _optional(read: Callable[[Any], T]) -> Callable[[Any], T | None]:
    return lambda value: None if value is None else read(value)


def _count(value: object) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or value < 0:
        raise InputError(f"must be a whole number of at least 0, not {shown(value)}")
    return value
