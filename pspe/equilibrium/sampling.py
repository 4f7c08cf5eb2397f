"""The part of a result that says how far sampled values can be trusted.

The value of a team of influencers is a mean over random cascades. So the game that is solved is only a sample of the
true one. This module holds the figures on the difference, and their sentences. `sampling_error` measures them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from pspe.vocabulary import LABOUR, Vocabulary


@dataclass(frozen=True)
class Sampling:
    """How far figures that rest on sampled cascades can be trusted. What was not measured is None.

    Attributes
    ----------
    samples : int
        How many cascades the values rest on. Where firms differ in that, it is the fewest.
    welfare_error, value_errors
        The standard error of the welfare, and that of each firm's value by its name.
    fresh_gain, fresh_gain_error, fresh_gain_firm
        The most that any firm gains by deviating at the reported salaries, with its standard error and that firm's
        name. It is measured on samples that played no part in finding the salaries.
    gap, gap_error, gap_within_noise
        Without an equilibrium: LPR(G) - ILP(G) on the game's own samples, its standard error, and whether it is so
        small that the true game may well have an equilibrium.
    cut_short : bool
        Whether the time limit ended the drawing. The answer is then for the first `samples` alone, and not complete.
    """

    samples: int
    welfare_error: float | None = None
    value_errors: Mapping[str, float] | None = None
    fresh_gain: float | None = None
    fresh_gain_error: float | None = None
    fresh_gain_firm: str | None = None
    gap: float | None = None
    gap_error: float | None = None
    gap_within_noise: bool | None = None
    cut_short: bool = False

    def headline(self) -> str:
        """The sentence which says that the answer is for a sampled game, and how many cascades that has."""
        why = " The time limit cut the sampling short, so it has fewer than the game asks for."
        return f"This is the answer for the sampled game ({self.samples:,} cascades).{why * self.cut_short}"

    def sentences(self, words: Vocabulary = LABOUR, *, priced: bool = False) -> list[str]:
        """Put the figures into sentences. `priced` says whether the answer has salaries."""
        lines = [self.headline()]
        if self.welfare_error is None:
            return [*lines, "There was no time left to measure the sampling error."]
        lines[0] += f" The standard error of the welfare is {self.welfare_error:.3g}."
        if self.fresh_gain is not None:
            lines.append(
                f"On fresh samples, the most that a {words.firm} could gain at these {words.salaries} "
                f"is {self.fresh_gain:.3g} (standard error {self.fresh_gain_error:.3g})."
            )
        elif priced:
            lines.append(
                f"Finding what a {words.firm} could gain on fresh samples would have taken too long."
            )
        if self.gap_within_noise:
            lines.append(
                f"Warning: the gap of {self.gap:.3g} is within the sampling noise (standard error "
                f"{self.gap_error:.3g}), so the true game may well have an equilibrium. Use more samples."
            )
        return lines
