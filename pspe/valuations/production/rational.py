"""A production function in rational arithmetic, for ``--exact``.

Each amount is kept as a fraction raised to a fraction. Roots are left unevaluated for as long as possible,
since an outer power may undo them. A sum, or the final value, that is not rational raises `Irrational`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

from pspe.validation import exact
from pspe.valuations.diagram import Steps
from pspe.valuations.production.description import Input, Nest, Production, counted
from pspe.valuations.rationals import Irrational, divisor, power, text

LONGEST = 20_000
"""Bits of a number under a root, as in `power`."""


class Power(NamedTuple):
    """``base ** exponent``, with an exponent above 0."""

    base: Fraction
    exponent: Fraction = Fraction(1)

    def raised(self, exponent: Fraction) -> Power:
        return Power(self.base if exponent > 0 else 1 / self.base, self.exponent * abs(exponent))

    def times(self, other: Power) -> Power:
        if self.base == 1 or other.base == 0:
            return other
        if other.base == 1 or self.base == 0:
            return self
        common = divisor([self.exponent, other.exponent])
        parts = [(each.base, int(each.exponent / common)) for each in (self, other)]
        if any(max(base.as_integer_ratio()).bit_length() * n > LONGEST for base, n in parts):
            raise Irrational(f"{self} times {other}, which is irrational or too long to work out")
        return Power(parts[0][0] ** parts[0][1] * parts[1][0] ** parts[1][1], common)

    def over(self, other: Power) -> Power:
        return self.times(other.raised(Fraction(-1)))

    def rational(self) -> Fraction:
        if (number := power(self.base, self.exponent)) is None:
            raise Irrational(f"{self}, which is irrational")
        return number

    def __str__(self) -> str:
        base = text(self.base)
        return f"{base if len(base) < 40 else 'a long fraction'} to the power {text(self.exponent)}"


def _amount(part: Nest, heads: Mapping[str, int]) -> Power:
    if isinstance(part, Input) and part.form is None:
        return Power(exact(part.fixed or 0) if part.worker is None else Fraction(heads.get(part.worker, 0)))
    terms = [(exact(each.share), _amount(each, heads)) for each in counted(part)]
    rho = 1 - 1 / exact(part.elasticity or 1)
    present = [(share, amount) for share, amount in terms if amount.base]
    if not present or (rho <= 0 and len(present) < len(terms)):
        return Power(Fraction(0))
    if part.form == "cobb-douglas":
        return reduce(Power.times, (amount.raised(share) for share, amount in terms))
    if part.form == "leontief":
        ratios = (amount.over(Power(share)) for share, amount in terms)
        return reduce(lambda least, other: other if other.over(least).base < 1 else least, ratios)
    first = present[0][1]
    total = sum((share * amount.over(first).raised(rho).rational() for share, amount in present), Fraction(0))
    return first.times(Power(total).raised(1 / rho))


class RationalProduction(Steps):
    """The state is the head count of each worker in the function, whose types are ``types[name]``."""

    def __init__(self, valuation: Production, types: Mapping[str, Sequence[int]], place: str) -> None:
        self.valuation, self.names, self.place = valuation, list(types), place
        self.slot = {j: k for k, own in enumerate(types.values()) for j in own}
        self.start, self.bulk = (0,) * len(types), 2

    def hire(self, state: tuple[int, ...], j: int, n: int) -> tuple[tuple[int, ...], int]:
        k = self.slot.get(j)
        return state if k is None else (*state[:k], state[k] + n, *state[k + 1 :]), 0

    def _output(self, state: tuple[int, ...]) -> Fraction:
        try:
            amount = _amount(self.valuation, dict(zip(self.names, state, strict=True)))
            return amount.raised(exact(self.valuation.returns)).rational()
        except Irrational as error:
            raise Irrational(f"{self.place} needs {error}") from None

    @cached_property
    def _nobody(self) -> Fraction:
        return self._output(self.start)

    def end(self, state: tuple[int, ...]) -> Fraction:
        if state == self.start or not self.valuation.scale:
            return Fraction(0)
        return exact(self.valuation.scale) * (self._output(state) - self._nobody)
