"""Rational numbers as text and over one denominator, and the two ways in which exact work can fail."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pspe.errors import InputError
from pspe.validation import Number, exact, shown
from pspe.valuations.oracle import Team

_FRACTION = re.compile(r"(-?\d{1,100000})(?:/([1-9]\d{0,99999}))?", re.ASCII)


class Irrational(Exception):
    """A value is not a rational number. The message says which."""


class TooMuchWork(Exception):
    """A step is past the limits of exact search."""


class Scaled(NamedTuple):
    """The numbers ``whole[j] / per``. Sums of integers are far quicker than sums of fractions."""

    whole: list[int]
    per: int

    def total(self, team: Team) -> Fraction:
        """The sum over the members of a team."""
        return Fraction(sum(self.whole[j] * n for j, n in team), self.per)

    def fractions(self) -> list[Fraction]:
        """The numbers themselves."""
        return [Fraction(number, self.per) for number in self.whole]


def scaled(numbers: Iterable[Fraction | int]) -> Scaled:
    """The numbers over their least common denominator."""
    listed = list(numbers)
    per = math.lcm(*{number.denominator for number in listed})
    return Scaled([number.numerator * (per // number.denominator) for number in listed], per)


def divisor(numbers: Iterable[Fraction | int]) -> Fraction:
    """The greatest number of which all are whole multiples; 0 when all are 0."""
    whole, per = scaled(numbers)
    return Fraction(math.gcd(*whole), per)


def in_units(numbers: Iterable[Number]) -> tuple[list[int], Fraction]:
    """A game's numbers as whole multiples of their greatest common divisor, and that divisor."""
    whole, per = scaled(number if isinstance(number, int) else exact(number) for number in numbers)
    common = math.gcd(*whole) or 1
    return [number // common for number in whole], Fraction(common, per)


def text(number: Fraction) -> str:
    """The number as ``47/46`` or ``23``."""
    # Through Decimal, since Python refuses to print or read an int of more than 4,300 digits.
    top = str(Decimal(number.numerator))
    return top if number.denominator == 1 else f"{top}/{Decimal(number.denominator)}"


def texts(*numbers: Number | None) -> list[str | None]:
    """A game's numbers as a fingerprint holds them."""
    return [None if number is None else text(exact(number)) for number in numbers]


def parse(value: object) -> Fraction:
    """The reverse of `text`."""
    if not isinstance(value, str) or not (found := _FRACTION.fullmatch(value)):
        raise InputError(f'must be a fraction in quotes, such as "47/46" or "23", not {shown(value)}')
    return Fraction(int(Decimal(found[1])), int(Decimal(found[2] or 1)))


def power(base: Fraction, exponent: Fraction) -> Fraction | None:
    """``base ** exponent`` when that is rational."""
    top, bottom = (_root(part, exponent.denominator) for part in base.as_integer_ratio())
    if top is None or bottom is None:
        return None
    if (max(top, bottom).bit_length() - 1) * exponent.numerator > 20_000:
        raise TooMuchWork
    return Fraction(top, bottom) ** exponent.numerator


def _root(number: int, degree: int) -> int | None:
    if number < 2 or degree == 1:
        return number
    if degree > number.bit_length():
        return None
    root = 0
    for bit in range(number.bit_length() // degree, -1, -1):
        if (root | 1 << bit) ** degree <= number:
            root |= 1 << bit
    return root if root**degree == number else None
