"""The description of a weighted valuation, its file format and its rational values."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Literal

from pspe import limits, shapes
from pspe.errors import InputError, TooLargeError
from pspe.run import Run
from pspe.shapes import AMOUNT
from pspe.validation import Number, exact, listed, number, shown
from pspe.valuations.base import Family, register
from pspe.valuations.diagram import Load, Steps, Sum
from pspe.valuations.oracle import Oracle, Shortcut
from pspe.valuations.rationals import Irrational, in_units, power, text, texts
from pspe.valuations.roster import Roster
from pspe.valuations.weighted.curve import Curve, Loads
from pspe.valuations.weighted.oracle import Scales, WeightedOracle
from pspe.valuations.weighted.shortcuts import aim_at_loads, guess_unit_pay


@dataclass(frozen=True, kw_only=True)
class Weighted:
    """A valuation that depends only on a team's total weight w, which is the sum of its members' `Worker.weight`.

    The curve is given in exactly one of three ways. It need not be concave.

    Parameters
    ----------
    values : sequence of numbers, optional
        The value at the weights 0, 1, 2 and so on. It starts at 0, never falls, and stays at its last entry
        past its end. The workers' weights must then be whole.
    exponent : number, optional
        The value is ``w ** exponent``. It must be above 0.
    cap : number, optional
        The value is ``min(w, cap)``.
    scale : number, default 1
        Multiplies the value.

    Raises
    ------
    InputError
        If not exactly one of `values`, `exponent` and `cap` is given, or if the curve falls or does not start
        at 0.

    Examples
    --------
    >>> workers = [pspe.Worker("ann", weight=4), pspe.Worker("bo", weight=3), pspe.Worker("cy", weight=1)]
    >>> studios = pspe.Firm("studio", pspe.Weighted(exponent=0.5), count=2)
    >>> pspe.solve(pspe.Game(workers, [studios])).welfare
    4.0
    """

    values: Sequence[Number] | None = None
    exponent: Number | None = None
    cap: Number | None = None
    scale: Number = 1

    def __post_init__(self) -> None:
        given = [key for key in ("values", "exponent", "cap") if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"has {' and '.join(given)}" if given else "has none"
            raise InputError(f"needs exactly one of values, exponent and cap, but {found}")
        for key in ("exponent", "cap", "scale"):
            if key == "scale" or key in given:
                object.__setattr__(self, key, number(getattr(self, key), key))
        if self.exponent == 0:
            raise InputError("must be above 0, or the empty team would have a value", "exponent")
        if self.values is not None:
            object.__setattr__(self, "values", _rising_table(self.values))


@dataclass(frozen=True, kw_only=True)
class Homogeneous(Weighted):
    """A valuation that depends only on a team's head count. It is `Weighted` with every worker weighing 1.

    Parameters
    ----------
    values : sequence of numbers, optional
        The value of 0, 1, 2 and more people. It starts at 0, never falls, and stays at its last entry past
        its end.
    exponent : number, optional
        The value of n people is ``n ** exponent``. It must be above 0.
    cap : number, optional
        The value of n people is ``min(n, cap)``.
    scale : number, default 1
        Multiplies the value.

    Raises
    ------
    InputError
        If not exactly one of `values`, `exponent` and `cap` is given, or if the curve falls or does not start
        at 0.

    Examples
    --------
    >>> farms = pspe.Firm("farm", pspe.Homogeneous(values=[0, 5, 8, 9]), count=2)
    >>> pspe.solve(pspe.Game([pspe.Worker("picker", count=4)], [farms])).salaries
    {'picker': 1.0}
    """


def _rising_table(values: Iterable[Number]) -> tuple[Number, ...]:
    values = listed(values, "values", "a list of the values at 0, 1, 2, …")
    table = tuple(number(value, f"values[{w}]") for w, value in enumerate(values))
    if not table:
        raise InputError("must not be empty; it starts with 0, the value of the empty team", "values")
    if table[0] != 0:
        raise InputError(f"is the value of the empty team, so it must be 0, not {table[0]}", "values[0]")
    for w in range(1, len(table)):
        if table[w] < table[w - 1]:
            raise InputError(f"must not fall, but {table[w]} follows {table[w - 1]}", f"values[{w}]")
    return table


@register
class WeightedFamily(Family[Weighted]):
    describes: ClassVar[type] = Weighted
    name, about = "weighted", "A curve of the team's total weight w."
    keys: ClassVar = {
        "values": AMOUNT.listed(minItems=1).about("The value at 0, 1, 2, …: it starts at 0 and never falls."),
        "exponent": AMOUNT._replace(schema=shapes.number_schema(exclusiveMinimum=0)).about(
            "The value is w^exponent."
        ),
        "cap": AMOUNT.about("The value is min(w, cap)."),
        "scale": AMOUNT.about("Multiplies the value; 1 by default."),
    }
    exactly_one = "values", "exponent", "cap"
    measure: ClassVar[Literal["weight", "heads"]] = "weight"

    def _weights(self, roster: Roster) -> Sequence[Number]:
        return roster.weights if self.measure == "weight" else [1] * len(roster.names)

    def _loads(self, roster: Roster) -> Loads:
        return roster.shared((Loads, self.measure), lambda: Loads(self._weights(roster), roster.counts))

    def check(self, roster: Roster) -> None:
        if self.valuation.values is None or self.measure != "weight":
            return
        odd = roster.shared(
            "fractional", lambda: [j for j, weight in enumerate(roster.weights) if weight % 1]
        )
        if odd:
            factor = 1
            for j in odd:
                if factor <= limits.TOTAL_WEIGHT:  # A larger one is past any use, and slow to find.
                    factor = math.lcm(factor, exact(roster.weights[j]).denominator)
            raise InputError(
                f"a table needs whole weights, but {roster.names[odd[0]]!r} weighs {roster.weights[odd[0]]}; multiply "
                f"all weights by a number that makes them whole, such as {shown(factor)}, and give a "
                "value for each new unit, or use exponent or cap",
                "values",
            )

    def remarks(self, firm: str, roster: Roster) -> Iterator[tuple[str, str]]:
        if (table := self.valuation.values) is not None and len(table) <= self._loads(roster).total:
            yield (
                "Past the end of its table, the value stays at the last entry for",
                f"{firm} ({len(table) - 1})",
            )

    def among(self, counts: Mapping[str, int], *, spare: bool) -> Weighted:
        return self.valuation

    def marks(self) -> dict[str, Hashable]:
        return {}

    def fingerprint(self, roster: Roster, run: Run) -> list[Any]:
        v = self.valuation
        table = None if v.values is None else texts(*v.values)
        return ["weighted", self.measure == "heads", table, *texts(v.exponent, v.cap, v.scale)]

    def oracle(self, roster: Roster, run: Run) -> Oracle:
        def measured() -> tuple[Scales, Fraction]:
            weights, unit = in_units(self._weights(roster))
            if sum(w * n for w, n in zip(weights, roster.counts.tolist(), strict=True)) > limits.TOTAL_WEIGHT:
                raise TooLargeError(
                    f"the total weight is more than {limits.TOTAL_WEIGHT:.0e} times the weights' common unit "
                    f"({float(unit):g}); round the weights to fewer digits"
                )
            return Scales(weights, roster.counts), unit

        scales, unit = roster.shared((Scales, self.measure), measured)
        oracle = WeightedOracle(scales, Curve(self.valuation, unit, scales.total))
        oracle.shortcut = Shortcut(aim_at_loads, guess_unit_pay)
        return oracle

    def rational(self, roster: Roster, run: Run) -> Steps:
        valuation, weights = self.valuation, [*map(exact, self._weights(roster))]
        scale, table = exact(valuation.scale), valuation.values
        if table is not None:
            flat = min(w for w, value in enumerate(table) if exact(value) == exact(table[-1]))
            return Load(weights, lambda load: scale * exact(table[int(load)]), Fraction(flat))
        if valuation.cap is not None:
            cap = exact(valuation.cap)
            return Load(weights, lambda load: scale * min(load, cap), cap)
        exponent = exact(valuation.exponent or 1)
        if exponent == 1 or not scale:
            return Sum([scale * weight for weight in weights])

        def curve(load: Fraction) -> Fraction:
            if (value := power(load, exponent)) is None:
                raise Irrational(
                    f"{self.place} needs {text(load)} to the power {text(exponent)}, which is irrational"
                )
            return scale * value

        return Load(weights, curve, None)


@register
class HomogeneousFamily(WeightedFamily):
    describes, name, about = Homogeneous, "homogeneous", "A curve of the team's head count w."
    measure = "heads"
