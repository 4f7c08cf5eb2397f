"""Numbers and names as the short texts on a chart."""

from __future__ import annotations

import re
from unicodedata import east_asian_width

from pspe.reports.safe import printable


def brief(number: float, digits: int = 4) -> str:
    """Round a number to this many significant digits for a label, but never drop digits before the point."""
    if 10**digits <= abs(number) + 0.5 < 1e12:
        return f"{number:,.0f}"
    return f"{number + 0.0:,.{digits}g}"


def apart(*numbers: float, least: int = 4) -> list[str]:
    """The numbers with as many digits as it takes for different ones to look different."""
    for digits in range(least, 18):
        texts = [brief(number, digits) for number in numbers]
        if len(set(texts)) == len(set(numbers)):
            break
    return texts


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in ``1 firm`` or ``1,200 firms``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clipped(text: str, most: int) -> str:
    """Make the text one harmless line of at most this many characters.

    It is the middle that is left out, because similar names tend to differ at the end.
    """
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1 - most // 3]}…{text[-(most // 3) :]}"


def text_width(text: str) -> float:
    """About how many ems the text takes."""
    return sum(
        1.05 if east_asian_width(c) in "WF" or c in "MWmw" else 0.36 if c in " .,il" else 0.64 for c in text
    )


def least_width(text: str) -> float:
    """The ems that a label needs. A name may lose its end, but a number cut short would be another number."""
    return text_width(text) if re.fullmatch(r"[-+\d.,e]+", text) else min(text_width(text), 2.8)
