"""The part of a result that says how far sampled values can be trusted. `sampling_error` measures it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from pspe.vocabulary import LABOUR, Vocabulary


@dataclass(frozen=True)
class Sampling:
    """How far figures that rest on sampled cascades can be trusted. What was not measured is None.

    `fresh_gain` is the most that any firm gains by deviating at the reported salaries, on
    samples that played no part in finding them. `gap` is LPR(G) - ILP(G) on the game's own samples.
    If the time limit `cut_short` the drawing, the answer is for the first `samples` alone, and is not complete.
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
        """What the answer is about."""
        why = " The time limit cut the sampling short, so it has fewer than the game asks for."
        return f"This is the answer for the sampled game ({self.samples:,} cascades).{why * self.cut_short}"

    def sentences(self, words: Vocabulary = LABOUR, *, priced: bool = False) -> list[str]:
        """The figures in words, for an answer that has salaries if it is `priced`."""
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
