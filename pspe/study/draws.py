"""Random draws that are the same on every Python and platform."""

from __future__ import annotations

import random
from itertools import accumulate

RESOLUTION = 10**6
"""Marginal values are whole millionths, so a curve is written exactly and stays concave once read back."""


class Draws:
    """The stream of draws that these labels name.

    Python promises only that ``random()`` repeats from version to version, so all else is built on it.
    """

    def __init__(self, *labels: str | int) -> None:
        self._random = random.Random("/".join(map(str, labels))).random

    def between(self, least: int, most: int) -> int:
        """A whole number, ends included."""
        return least + int(self._random() * (most - least + 1))

    def distinct(self, count: int, least: int, most: int) -> list[int]:
        """Different whole numbers in rising order, each such set as likely as any other (Floyd's method)."""
        chosen: set[int] = set()
        for top in range(most - count + 1, most + 1):
            pick = self.between(least, top)
            chosen.add(top if pick in chosen else pick)
        return sorted(chosen)

    def curve(self, length: int, *, concave: bool) -> list[float]:
        """Values from weight 0 to `length`. The marginals are uniform on (0, 1], and sorted if `concave`."""
        marginals = [self.between(1, RESOLUTION) for _ in range(length)]
        if concave:
            marginals.sort(reverse=True)
        return [0, *(total / RESOLUTION for total in accumulate(marginals))]
