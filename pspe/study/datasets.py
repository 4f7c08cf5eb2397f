"""The paper's three sets of random weighted games with like firms.

Game n of a set depends only on the seed and n, so a larger study extends a smaller one. D3, the
non-concave variants and other numbers of firms keep the same workers.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from pspe.game import Firm, Game, Worker
from pspe.study.draws import Draws
from pspe.valuations import Weighted

INSTANCES = {"D1": 3_000, "D2": 3_000, "D3": 200}

WEIGHTS = 2, 15
WEIGHT_LIMIT = 80
"""The total weight is below this. These sizes and ranges are the paper's."""

EXPONENTS = tuple(tenths / 10 for tenths in range(1, 10))


@dataclass(frozen=True)
class Instance:
    """Game `number`, counted from 1, of a dataset."""

    dataset: str
    number: int
    seed: int = 0
    firms: int = 3
    concave: bool = True

    @property
    def exponent(self) -> float | None:
        """The α of D3, whose games take the nine values in turn."""
        return EXPONENTS[(self.number - 1) % len(EXPONENTS)] if self.dataset == "D3" else None

    def game(self) -> Game:
        """The game itself."""
        draws = Draws("D2" if self.dataset == "D2" else "D1", self.seed, self.number)
        draw_weights = _any_weights if self.dataset == "D2" else _few_types
        while sum(weights := draw_weights(draws)) >= WEIGHT_LIMIT:
            pass
        if self.exponent is None:
            valuation = Weighted(values=draws.curve(sum(weights), concave=self.concave))
        else:
            valuation = Weighted(exponent=self.exponent)
        workers = [Worker(f"w{weight}", weight, count) for weight, count in sorted(Counter(weights).items())]
        return Game(workers, [Firm("firm", valuation, self.firms)])


def _few_types(draws: Draws) -> list[int]:
    people, types = draws.between(5, 14), draws.distinct(draws.between(2, 4), *WEIGHTS)
    return types + [types[draws.between(0, len(types) - 1)] for _ in range(people - len(types))]


def _any_weights(draws: Draws) -> list[int]:
    return [draws.between(*WEIGHTS) for _ in range(draws.between(4, 11))]
