"""Items listed in one cell, as in ``3 x north, south``, and the slips that would make two items of one."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from unicodedata import normalize

from pspe import limits
from pspe.errors import InputError
from pspe.formats.headings import BLANKS
from pspe.formats.source import Source
from pspe.formats.tables.names import Names
from pspe.scalars import lookalikes, read_name, read_number
from pspe.validation import loosely, shown, whole

SEPARATOR = re.compile(r"([,;+|\n])")
# A list, set or tuple as Python and pandas write one.
_BRACKETED = re.compile(r"\[[^\[\]]*+\]|\{[^{}]*+\}|\([^()]*+\)")
_ENTRY_QUOTES = re.compile(r"""(?:^|(?<=,))\s*+(['"])([^'"]*+)\1""")
_OTHER_SEPARATOR = re.compile(r"\s++and\s++|[\s/&，；＋、]++")
_NUMBER = r"[-−]?\d++(?:[.．]\d++)?"
_BEFORE = re.compile(rf"(?P<n>{_NUMBER})\s*+(?:[xXｘ]\s|[×*＊])\s*+(?P<item>.+)")
_AFTER = re.compile(rf"(?P<item>.*\S)\s(?:x|×)\s*+(?P<n>{_NUMBER})")
_COMMA_IN_QUANTITY = re.compile(r"(?:^|[\s,;+|])(\d++),\d++\s*+(?:[xX]\s|[×*])")
# What is left of a name without a quantity in a form that is not read: 3 north, 3xnorth, north (3), north: 3.
_STRAY_NUMBER = re.compile(r"^\d++\s*+[xX]?\s*+(?=[^\W\d])|(?<=\S)\s?(?:\(\d++\)|[:=*]\s?\d++)$")
# Separators that are part of a name: in brackets, or in a lane such as Reno, NV - Waco, TX.
_WHOLE = re.compile(
    r"(?<=\w) ?\([^()\n]{1,200}+\)"
    r"|(?<=[a-z]), [A-Z]{2}(?: ?(?:->|[-–→>]) ?| to )[^,;+|\n]{1,60}+(?<=[a-z]), [A-Z]{2}\b"
)
_PLACE = re.compile(r"(?<=[a-z]{2}), ([A-Z]{2})\b")
_RANGE = re.compile(r"((\D*+)\d++) ?(?:[-–]|to|\.\.) ?(\2\d++)")

MOST_PIECES = 4
"""Separators in a listed name, as in ``Dallas, TX + Reno, NV``, are looked for over this many pieces."""

TYPO_LENGTHS = range(4, 41)
"""Shorter names differ by one letter on purpose. Trying each letter of longer ones would take their square."""


class Bundles:
    """Reads the cells of one column. A name that the game lists is `known`, and is never taken apart."""

    def __init__(self, known: Names) -> None:
        self.known = known
        self._joined = any(map(SEPARATOR.search, known))
        self._entries: dict[str, tuple[str, int]] = {}

    def read(self, cell: str) -> dict[str, int]:
        """Item → quantity. A repeated name adds up."""
        if not cell:
            raise InputError("is empty; list the bid's items, or delete the row")
        if (split := _COMMA_IN_QUANTITY.search(cell)) and split[1] not in self.known:
            raise InputError(f"{shown(cell)} has a comma in a quantity, or else needs a space after it")
        bundle: dict[str, int] = {}
        if cell not in self.known and _BRACKETED.fullmatch(cell):
            cell = _ENTRY_QUOTES.sub(r"\2", cell[1:-1])
        for piece in self._pieces(cell):
            if piece not in BLANKS:
                item, n = self._entry(piece)
                if n:
                    bundle[item] = bundle.get(item, 0) + n
        return bundle

    def with_quantities(self, cell: str) -> set[str]:
        """The items of a cell that have a quantity written out, even if it is 1."""
        return {self._entry(piece)[0] for piece in self._pieces(cell) if self._named(piece)[0] != piece}

    def _pieces(self, cell: str) -> Iterator[str]:
        """The entries of a cell. Where listed names hold separators, the longest that is listed wins."""
        parts = SEPARATOR.split(cell) if self.known else _split(cell)
        if not self._joined:
            yield from map(str.strip, parts[::2])
            return
        start = 0
        while start < len(parts):
            runs = (
                (end, "".join(parts[start:end]).strip())
                for end in range(start + 2 * MOST_PIECES - 1, start, -2)
            )
            listed = (run for run in runs if self._named(run[1])[0] in self.known)
            end, piece = next(listed, (start + 1, parts[start].strip()))
            yield piece
            start = end + 1

    def _named(self, piece: str) -> tuple[str, str]:
        """An entry's item, and its quantity as written."""
        found = None if piece in self.known else _BEFORE.fullmatch(piece) or _AFTER.fullmatch(piece)
        return (found["item"], found["n"].replace("−", "-")) if found else (piece, "1")

    def _entry(self, piece: str) -> tuple[str, int]:
        """An entry's item and quantity, which are remembered, since most entries come many times."""
        if piece not in self._entries:
            item, n = self._named(piece)
            try:
                quantity = whole(read_number(n), "", least=0, most=limits.WORKER_COUNT)
            except InputError as error:
                raise type(error)(f"the quantity of {shown(item)} {error.cause}") from None
            self._entries[piece] = self.known.meant(read_name(item)), quantity
        return self._entries[piece]


def _split(cell: str) -> list[str]:
    """The pieces of a cell and the separators between them, where no roster says what the names are."""
    inside = {i for found in _WHOLE.finditer(cell) for i in range(*found.span())}
    if not inside:
        return SEPARATOR.split(cell)
    parts, start = [], 0
    for found in SEPARATOR.finditer(cell):
        if found.start() not in inside:
            parts += [cell[start : found.start()], found[0]]
            start = found.end()
    return [*parts, cell[start:]]


def check_places(cells: Iterable[tuple[int, str]], source: Source) -> None:
    """Refuse a list that was split inside ``Reno, NV``, unless NV also stands alone. Note other doubtful commas."""
    after, elsewhere, mixed = dict[str, tuple[int, str]](), set[str](), list[int]()
    for line, cell in cells:
        parts = _split(cell)
        if "," in parts[1::2] and not {";", "+", "|"}.isdisjoint(parts[1::2]):
            mixed.append(line)
        for k in range(0, len(parts), 2):
            if k and (found := _PLACE.match(parts[k - 2][-2:] + parts[k - 1] + parts[k], 2)):
                after.setdefault(found[1], (line, f"{parts[k - 2].strip()}, {found[1]}"))
            else:
                elsewhere.add(parts[k].strip())
    for line, name in (place for code, place in after.items() if code not in elsewhere):
        cause = f"{shown(name)} may be one item or two; put + between two, or name one in a roster"
        raise InputError(cause, f"line {line}")
    if mixed:
        source.note(f"line {mixed[0]} was split at its commas too; a roster keeps a name with a comma whole")


def unpunctuated(name: str) -> str:
    """A name without its case, spacing, width and stops, so that ``DHL Ltd.`` is ``DHL Ltd``. 1.1 is not 11."""
    return re.sub(r"(?<!\d)[.,'’]|[.,'’](?!\d)", "", loosely(normalize("NFKC", name)))


def check_spelling(lines: Mapping[str, int], source: Source, *, strict: bool) -> None:
    """Note the items, given with their first lines, that may be one. If `strict`, refuse those that surely are."""
    if strict and (alike := lookalikes((item for item in lines if len(item) > 1), unpunctuated)):
        cause = f"the items {alike[0]!r} (line {lines[alike[0]]}) and {alike[1]!r} may be one"
        raise InputError(f"{cause}; spell them alike, or rename one", f"line {lines[alike[1]]}")
    doubts = []
    for item, line in lines.items() if strict else ():
        if (bare := _STRAY_NUMBER.sub("", item)) != item and bare in lines:
            cause = f"{item!r} may be a quantity of {bare!r}; write that as in '3 x {bare}', or name it in a roster"
            raise InputError(cause, f"line {line}")
        span = _RANGE.fullmatch(item)
        parts = [span[1], span[3]] if span else _OTHER_SEPARATOR.split(item)
        known = all(part in lines for part in parts)
        if len(parts) > 1 and (known or (not span and all(map(str.isdigit, parts)))):
            # North East is a likely name beside North and East.
            if known and (" and " in item or not item.replace(" ", "").isalpha()):
                cause = (
                    f"{item!r} seems to be several items; list them with commas or +, or name it in a roster"
                )
                raise InputError(cause, f"line {line}")
            doubts.append(f"line {line}: {item!r} was read as one item")
    if doubts:
        source.note(f"{doubts[0]}; if it is several, put commas or + between them")
    pairs = sorted({tuple(sorted(pair, key=lambda item: (lines[item], item))) for pair in _similar(lines)})
    if pairs:
        first, second = min(pairs, key=lambda pair: lines[pair[1]])
        more = f" There are {len(pairs):,} such pairs." if len(pairs) > 1 else ""
        source.note(
            f"line {lines[second]}: {second!r} was read as another item than {first!r} (line {lines[first]}); "
            f"if they are one, spell them alike.{more}"
        )


def _similar(items: Collection[str]) -> Iterator[tuple[str, str]]:
    """Pairs that differ in punctuation, a leading zero, or a dropped or swapped letter."""
    plain: dict[str, str] = {}
    for item in items:
        key = re.sub(r"(?<!\d)[-_./]|[-_./](?!\d)|(?<![\d.])0+(?=\d)", "", loosely(item))
        if plain.setdefault(key, item) != item:
            yield plain[key], item
    for key, item in plain.items():
        for k in range(len(key)) if len(key) in TYPO_LENGTHS else ():
            if key[k].isalpha():
                slips = [key[:k] + key[k + 1 :]]
                if key[k + 1 : k + 2].isalpha():
                    slips.append(key[:k] + key[k + 1] + key[k] + key[k + 2 :])
                yield from ((plain[slip], item) for slip in slips if slip != key and slip in plain)


def group_labels(cell: str) -> list[str]:
    """The names of the groups in a cell."""
    labels = (label.strip() for label in SEPARATOR.split(cell)[::2])
    return [read_name(label) for label in labels if label not in BLANKS]
