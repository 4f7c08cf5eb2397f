"""Whether a column, an attribute or a title that pspe has no use for could change the answer.

What could is refused; the rest is skipped with a note. The words of a heading decide, and where
they say nothing, numbers are taken to matter and text is not.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from pspe.formats.notation import is_numeric

_REMARK = re.compile(r"\b(notes?|comments?|remarks?|description|label|ids?|cent(er|re))\b")
_TERM = re.compile(
    r"\b(price|cost|wage|salary|salaries|pay|fee|reserve|reservation|budget|floor(?= \w)|limit|cap|capacity"
    r"|quota|min|minimum|max|maximum|quantity|qty|count|headcount|supply|multiplicity|preference"
    r"|probability|prob|sign)s?\b"
)
_PARTICULAR = re.compile(
    r"\b(name|title|key|index|row|unnamed|no$|nr|code|version|round|year|month|date|time|timestamp"
    r"|timeset|created|updated|age|born|birth|dob|phone|telephone|tel|mobile|fax|ext|extension|e ?mail|url"
    r"|address|zip|postcode|postal|room|office|department|dept|badge|shirt|jersey|sku|lat|latitude|lon"
    r"|longitude|colou?r|[rgbxyz]$|(employee|staff|lot|item|serial) number)\b"
)
_MEASURE = re.compile(r"\b(per|hours|weight|value|amount|rate)\b")
_GRADE = re.compile(
    r"\b(days|weeks|transit|distance|km|miles|points|rank|score|rating|discount|volume|total|deposit|eligibility)\b"
)
_YEAR = re.compile(r"(19|20)\d\d")


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:200]).lower()))


def is_term(label: str) -> bool:
    """Whether a heading speaks of a price, a wage, a limit or a quantity."""
    return bool(_TERM.search(_words(label))) and not _REMARK.search(_words(label))


def is_particular(label: str) -> bool:
    """Whether a heading only identifies, dates or describes its row."""
    words = _words(label)
    if label == "#" or _REMARK.search(words):
        return True
    return bool(_PARTICULAR.search(words)) and not (_TERM.search(words) or _MEASURE.search(words))


def could_matter(label: str, cells: Iterable[str]) -> bool:
    """Whether a column is filled, and either holds terms of the market or mostly numbers of unknown meaning."""
    filled = [cell for cell in cells if cell]
    if not filled or is_particular(label):
        return False
    return is_term(label) or 2 * sum(map(is_numeric, filled)) >= len(filled)


def is_measure(label: str) -> bool:
    """Whether a heading speaks of a time, a distance, a grade or a sum, of which nobody buys so many."""
    return bool(_GRADE.search(_words(label)))


def is_more_than_title(cells: list[str], width: int) -> bool:
    """Whether a line above a header of `width` columns is a row of data, or a term such as ``Reserve: 8``."""
    label, *rest = re.split(r"\s*[:=]\s*", cells[0]) + cells[1:]
    if not any(is_numeric(cell) and (is_term(label) or not _YEAR.fullmatch(cell)) for cell in rest):
        return False
    return is_term(label) or (len(cells) >= width and not is_particular(label))
