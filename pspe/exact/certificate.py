"""What a saved result claims, and the evidence for it, as written and strictly read.

This is a stored format, described in docs/exact.md. Later releases must go on reading it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from pspe.errors import InputError, one_of, within
from pspe.formats import outcome_from_dict
from pspe.game import Game, floor_premium, require_plain_pay
from pspe.scalars import read_list
from pspe.validation import exact, shown
from pspe.valuations.rationals import parse, text

FORMAT = 1

T = TypeVar("T")
Amounts = Mapping[str, Fraction]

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
    """The facts from which all else in an exact result follows, and the evidence for them."""

    objective: str
    coefficients: Amounts | None
    proportional: bool
    teams: Sequence[Mapping[str, int]]
    relaxation: Fraction
    salaries: Amounts | None = None
    witness: Sequence[Share] | None = None
    prices: Amounts | None = None
    profits: Amounts | None = None
    tree: Sequence[Fork | Amounts] | None = None
    bounds: Sequence[Bound] = ()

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
    """What keeps workers apart besides the valuations: first of all, the cost of a unit of one person's salary."""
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
    workers, firms = game.index, {firm.name: firm for firm in game.firms}

    def salaries(value: object) -> Amounts:
        return _record(value, dict.fromkeys(workers, parse))

    def some(read: Callable[[Any], T]) -> Callable[[Any], dict[str, T]]:
        return lambda value: _record(value, {key: read for key in _mapping(value) if key in game.index})

    def firm(value: Any) -> str:
        if not isinstance(value, str) or value not in firms:
            raise InputError(f"the game has no firm {shown(value)}")
        return value

    def node(value: object) -> Fork | Amounts:
        if "salaries" in _mapping(value):
            return _record(value, {"salaries": some(parse)})["salaries"]
        return Fork(**_record(value, {"firm": firm, "workers": some(_count), "at_most": _count}))

    def share(value: object) -> Share:
        return Share(**_record(value, {"firm": firm, "workers": some(_count), "weight": parse}))

    def bound(value: object) -> Bound:
        return Bound(
            **_record(value, {"salaries": _optional(salaries), "scale": parse, "teams": _list(share)})
        )

    with within("exact"):
        with within("relaxation"):
            relaxation = parse(document["exact"].get("relaxation"))
        with within("salaries"):
            stable = _optional(salaries)(document["exact"].get("salaries"))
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
            rows = zip(entries, map(text, weights), strict=True)
            witness = _list(share)(
                [{"firm": e.get("firm"), "workers": e.get("workers"), "weight": x} for e, x in rows]
            )
    one_of(str(document.get("objective")), ENDS, "objective")
    if (evidence["coefficients"] is None) == (document["objective"] == "custom"):
        raise InputError(
            "the objective custom has coefficients, and no other has", "exact.certificate.coefficients"
        )
    proportional = document.get("restriction") == "proportional"
    if proportional:
        require_plain_pay(game, "restriction", "proportional")
    return Claims(
        objective=document["objective"],
        proportional=proportional,
        teams=outcome.teams,
        relaxation=relaxation - floor_premium(game, outcome.teams),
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
