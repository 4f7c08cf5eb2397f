"""Names in matplotlib: plain text, in fonts that have their letters."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from matplotlib import font_manager, rcParams

from pspe.reports.safe import printable


class Fonts:
    """How to write the texts of one figure.

    Letters that the usual font lacks come from any installed font that has them. Where none has,
    they are written as escapes, since matplotlib would warn and leave them blank.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        families = list(rcParams["font.family"])
        self._missing = {letter for text in texts for letter in printable(text)}
        self._find_in(families[0])
        upright = {
            font.name
            for font in font_manager.fontManager.ttflist
            if (font.style, font.weight) == ("normal", 400)
        }
        # Last Resort, which matplotlib 3.11 ships, shows only which script a letter is from.
        for family in sorted(upright, key=lambda name: (name.startswith("Last Resort"), name)):
            if self._missing and self._find_in(family):
                families.append(family)
        #: Keyword arguments for a text. Without the last two, ``$`` would start a formula.
        self.style: dict[str, Any] = {"fontfamily": families, "parse_math": False, "usetex": False}

    def _find_in(self, family: str) -> bool:
        """Strike out the missing letters that this family has, and say whether there were any."""
        found = set()
        # The list of fonts is a cache, and may name a file that is gone or that FreeType refuses.
        with suppress(OSError, RuntimeError):
            font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
            codes = font.get_charmap()
            found = {letter for letter in self._missing if ord(letter) in codes}
        self._missing -= found
        return bool(found)

    def __call__(self, text: str) -> str:
        """The text as it can be drawn."""
        return "".join(
            letter.encode("unicode_escape").decode() if letter in self._missing else letter
            for letter in printable(text)
        )
