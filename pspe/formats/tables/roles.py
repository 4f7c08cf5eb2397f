"""The step that all kinds of table share: each row and column gets a role, or is skipped, refused or singled out.

A `Kind` of table lists its *fields*, and for each the roles in `pspe.formats.headings` that can fill it.
`read_table` finds the table and fills the fields. The columns that are left over are of two sorts.

- In a table with a row a record, such as a roster, they are extras. `Reading.finish` refuses those that could
  change the answer, and skips the others.
- In a grid they are named after workers or firms. `Reading.names` sets aside those that cannot be, and
  `Reading.single_out` warns of those that may not be.

Either way the reader ends with `Reading.finish`, which says in one line how the table was read.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from pspe import limits
from pspe.errors import InputError, suggestion
from pspe.formats.cells import Row
from pspe.formats.headings import (
    BLANKS,
    DETAILS,
    NAMES,
    TERMS,
    TICKS,
    could_matter,
    has_role,
    heading,
    is_infinite,
    is_no_bid,
    is_particular,
    is_per_distance,
    is_term,
    period_of,
    plain,
    sounds_like_figure,
    spelt,
)
from pspe.formats.notation import is_numeric
from pspe.formats.source import Source, at_most
from pspe.formats.tables.declarations import KEEP, NAMED, how_to_crop, how_to_say, listing
from pspe.formats.tables.delimited import split_rows
from pspe.formats.tables.finding import find_header, table_below
from pspe.formats.tables.names import Names
from pspe.formats.tables.table import Table
from pspe.formats.tables.totals import summary_columns
from pspe.scalars import read_name
from pspe.validation import shown

_MOST_WARNINGS = 5
"""For one table's rows or columns. More would bury the answer."""

UNLISTED = "names"
"""The meaning of a column that is named after a worker or a firm. The line on the table only counts those."""

_PERSONAL = re.compile(r"(?:Max|Min)(?: [A-Z][a-z]+)?|(?:[A-Z][a-z]+ )?(?:Price|Miles)|Miles [A-Z][a-z]+")
_VOID = re.compile(
    r"(?i)withdrawn|rejected|invalid|void|cancell?ed|disqualified|excluded|expired|superseded|non-?compliant"
)
# The fields that are compared with each other, and so must be for the same stretch of time.
_QUANTITIES = {"count", "need", "supply", "capacity", "minimum", "min", "max", "threshold"}
# The headings under which a cell may say what a rate is for. Elsewhere, Troy/MI is a place.
_BASIS = re.compile(r"(?i)rate|pric|type|basis|unit|uom|\bper\b")
_BY_LENGTH = "multiply it by each lane's length"
# Headings that may as well mean one of these fields as something that pspe does not read.
_DOUBTFUL = {"weight": {"size", "capacity"}, "count": {"number", "n", "copies", "units", "people"}}


@dataclass(frozen=True)
class Kind:
    """A kind of table."""

    #: What a row is, as in "worker".
    row: str
    #: Field → the roles that can fill it, in order of preference.
    fields: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The roles of which its header has at least one.
    marks: str = ""
    #: The start of the message for a table without such a header.
    needs: str = ""
    #: What such a table can have, for the message on a column that it cannot.
    has: str = ""
    #: What stands in a column that is named after a worker or a firm.
    cell: str = "a number"

    def header(self, rows: list[Row]) -> int | None:
        """The position of the header among the rows, if there is one."""
        roles = [role for choices in self.fields.values() for role in choices]
        return find_header(rows, spelt(self.marks), spelt("|".join([self.marks, *roles])))


def read_table(
    source: Source, kind: Kind, header: Callable[[list[Row]], int | None] | None = None
) -> Reading:
    """Find the table in a source, and its fields. `header` finds the header, where `Kind.header` is not enough."""
    rows, delimiter = split_rows(source)
    if (start := (header or kind.header)(rows)) is None:
        said = how_to_say(source, {"Your heading": "one of those"})
        raise InputError(
            kind.needs if source.all_data else f"{kind.needs}; to keep your headings, give {said}"
        )
    return Reading(table_below(start, rows, delimiter, source), source, kind)


class Reading:
    """A table, and the roles that its columns have been given so far. ``reading[field]`` is a column, or None."""

    def __init__(self, table: Table, source: Source, kind: Kind) -> None:
        at_most(len(table.header.cells), limits.WORKER_ENTRIES, f"{table.across}s")
        self.table, self.source, self.kind = table, source, kind
        #: Column → what it is read as.
        self.meanings: dict[int, str] = {}
        #: The headings of the columns that are not read.
        self.skipped: list[str] = []
        self._fields: dict[str, int] = {}
        for name, choices in kind.fields.items():
            self.take(name, *choices)

    def __getitem__(self, name: str) -> int | None:
        return self._fields.get(name)

    def label(self, name: str) -> str:
        """The user's heading for a field, which is empty if the table lacks it."""
        return self.table.header.cell(self[name])

    def take(self, name: str, *choices: str, fits: Callable[[int], bool] | None = None) -> int | None:
        """Fill a field, unless it is filled, with the free column that has the first of these roles and `fits`."""
        for roles in () if name in self._fields else choices:
            free = (i for i in self.free(roles) if fits is None or fits(i))
            if (column := self.table.column(spelt(roles), free)) is not None:
                return self.use(column, name)
        return self[name]

    def free(self, roles: str) -> list[int]:
        """The columns with any of these roles that nothing has used, and that the user has not called names."""
        labels = enumerate(self.table.header.cells)
        found = (i for i, label in labels if has_role(label, roles) and label not in self.source.kept)
        return [i for i in found if i not in self.meanings]

    def use(self, column: int, name: str = "") -> int:
        """Count a column as read, and as the field `name` if it is one."""
        self.meanings.setdefault(column, name)
        if name:
            self._fields.setdefault(name, column)
            self._check_unit(column, name)
        return column

    def _check_unit(self, column: int, name: str) -> None:
        """Refuse a rate for a distance, and a quantity for another period than the game's other quantities."""
        label, periods, cause = self.table.header.cell(column), self.source.periods, ""
        if name in ("rate", "baseline_rate") and is_per_distance(label):
            cause = f"is a rate for a distance; {_BY_LENGTH}"
        elif name in _QUANTITIES and (period := period_of(label)):
            periods.setdefault(period, label)
            if (first := next(iter(periods))) != period:
                cause = (
                    f"is for a {period}, but {shown(periods[first])} is for a {first}; convert the figures to one "
                    "period, and change the heading"
                )
        if cause:
            raise InputError(f"{shown(label)} {cause}", self.table.where(self.table.header, column))

    def others(self) -> dict[str, int]:
        """Heading → column, for those that are neither used nor skipped."""
        skipped = set(self.skipped)
        return {key: i for key, i in self.table.named_columns(self.meanings).items() if key not in skipped}

    def join(self, name: str, first: str, second: str, between: str) -> int | None:
        """Fill a field with a name that is given in two parts, such as an origin and a destination.

        A part may have several columns, such as a town and a state. The whole name is put in the first.
        """
        parts = [self.free(first), self.free(second)]
        if not all(parts):
            return None
        halves = ([" ".join(filter(None, map(row.cell, part))) for part in parts] for row in self.table.rows)
        self.table = self.table.with_column(parts[0][0], [between.join(filter(None, x)) for x in halves])
        for column in (*parts[0], *parts[1]):
            self.use(column, name)
        return self[name]

    def join_lane(self, name: str) -> int | None:
        """Fill a field with lanes such as ``Leeds → Hull``, if the table has origins and destinations."""
        return self.join(name, "origin", "destination", " → ")

    def names(
        self,
        known: Collection[str],
        noun: str,
        is_figure: Callable[[str, int], bool],
        *,
        totals: bool = False,
    ) -> dict[str, int]:
        """Name → column, for the other columns of a grid, which are each named after a `noun`.

        Ids and descriptions are skipped, and so are `totals` if they are looked for. A column that `is_figure` is
        refused, and so is one of other text. A `known` name is what it seems, and so is one that the user confirmed.
        """
        table, sure = self.table, {*known, *self.source.kept}
        texts = {i for i in self.others().values() if is_text(table, i)}
        for label, i in self.others().items():
            remark = has_role(label, "remark") and not any(
                is_numeric(x) or TICKS.get(plain(x)) for x in table.cells(i)
            )
            if label not in sure and (
                has_role(label, "id|firm id|supplier id") or remark or (i in texts and _describes(label))
            ):
                self.skipped.append(label)
        if totals:
            terms = [i for i in self.meanings if table.holds_numbers(i)]
            self.skipped += summary_columns(table, self.others(), sure, self.source, terms)
        for label, i in self.others().items():
            if label not in sure and is_figure(label, i):
                cause = f"seems to be a limit, a price or another figure, but would be read as {noun}"
                raise self.refusal(label, i, f"the {table.across} {label!r} {cause}", noun)
            if label not in sure and i in texts:
                row = next(row for row in table.rows if not _is_mark(row.cell(i)))
                cause = (
                    f"must be {self.kind.cell}, not {shown(row.cell(i))}, since {label!r} is read as {noun}"
                )
                said = how_to_say(self.source, {label: ""}, table.across)
                raise InputError(f"{cause}. To leave it out, give {said}", table.place(row, i))
        return self.others()

    def workers(
        self, known: Names, noun: str, is_figure: Callable[[str, int], bool], word: str = "worker"
    ) -> dict[str, int]:
        """Worker → column, as `names` finds them. If the game lists its workers, each must be `known`.

        `word` is what the error for an unknown one calls it.
        """
        found: dict[str, int] = {}
        for label, i in self.names(known, noun, is_figure, totals=True).items():
            if known and known.meant(label) not in known:
                raise self.refusal(label, i, f"there is no {word} {label!r}{suggestion(label, known)}")
            if found.setdefault(known.meant(label), self.use(i, UNLISTED)) != i:
                raise self.refusal(label, i, f"names the worker {known.meant(label)!r} twice")
        return found

    def attributes(
        self, rows: Iterable[Row], columns: Mapping[str, int] | None = None
    ) -> list[dict[str, Any]]:
        """For each row, heading → its text or number in these `columns`, which then count as read.

        By default they are all the other columns. One that sounds like a term of the market, or that calls a row
        withdrawn or the like, is singled out, since an attribute binds nobody.
        """
        table, rows = self.table, [*rows]
        found: list[dict[str, Any]] = [{} for _ in rows]
        for label, i in (self.others() if columns is None else columns).items():
            self.use(i, "attribute")
            filled = [(own, row) for own, row in zip(found, rows, strict=True) if row.cell(i) not in BLANKS]
            # A code such as a postcode may start with 0, and stays text.
            figures = not is_particular(label) and all(is_numeric(row.cell(i)) for _, row in filled)
            notation = table.with_numbers_in([i]).notation
            for own, row in filled:
                own[label] = table.read(row, i, notation.read if figures else read_name)
            binding = is_term(label) or has_role(label, f"{TERMS}|discount|volume|stock")
            void = any(_VOID.fullmatch(row.cell(i)) for _, row in filled)
            if (void or (filled and figures and binding)) and label not in self.source.kept:
                said = how_to_say(self.source, {label: KEEP}, table.across)
                remedy = (
                    "delete those that are out, with their bids"
                    if void
                    else "give it a heading that pspe reads"
                )
                self.source.warn(
                    f"the {table.across} {shown(label)} was kept as an attribute, and limits or changes no cost. To "
                    f"confirm that, give {said}; or {remedy}"
                )
        return found

    def refusal(self, label: str, column: int, cause: str, noun: str = "") -> InputError:
        """The error for a column that cannot be read, with the ways to declare it. It may be a `noun` after all."""
        advice = _advice(self.source, label, self.table.across, noun, self.kind.has)
        stop = "" if cause.endswith("?") else "."
        return InputError(f"{cause}{stop} {advice}", self.table.where(self.table.header, column))

    def single_out(
        self,
        labels: Iterable[str],
        noun: str,
        doubts: Mapping[str, str],
        *,
        axis: str = "row",
        by_words: bool = False,
    ) -> None:
        """Warn of the rows or columns that were read as a `noun`, but may be something else.

        `doubts` gives a reason for some of them. A heading with a role other than naming is a reason too,
        and with `by_words` so is one that merely sounds like it.
        """

        def doubt(label: str) -> str:
            figure = has_role(label, DETAILS) or (by_words and sounds_like_figure(label))
            figure = figure and not has_role(label, NAMES)
            # Workers and bidders in a sale are people, and may well be called Max.
            personal = not noun.endswith(("item", "supplier")) and _PERSONAL.fullmatch(label)
            return (
                "its heading sounds like that of a figure"
                if figure and not personal
                else doubts.get(label, "")
            )

        reasons = ((label, doubt(label)) for label in labels if label not in self.source.kept)
        for label, reason in islice(((label, reason) for label, reason in reasons if reason), _MOST_WARNINGS):
            advice = _advice(self.source, label, axis, noun, self.kind.has if by_words else "")
            self.source.warn(f"the {axis} {shown(label)} was read as {noun}, but {reason}. {advice}")

    def refuse_bare_rows(self, columns: Iterable[int | None]) -> None:
        """Refuse a row with nothing in any of these columns: it may as well be a footnote."""
        present = {column for column in columns if column is not None}
        for row in () if self.source.all_data else self.table.rows:
            if present and not any(cell for i, cell in enumerate(row.cells) if i in present):
                cause = f"{shown(row.cells[-1])} has no numbers; give it one, or delete the line"
                raise InputError(cause, f"line {row.line}")

    def refuse_unlike_rows(self) -> None:
        """Refuse an unread column by which some bids are in other money than the rest, per mile, or do not stand."""
        table = self.table
        for label, column in table.named_columns(self.meanings).items():
            rows = {row.cell(column).casefold(): row for row in reversed(table.rows)}
            advice = "delete the bids that do not stand"
            if has_role(label, "currency") and len(rows.keys() - {""}) > 1:
                row, advice = max(rows[word] for word in rows if word), "convert the prices to one"
            elif void := [row for word, row in rows.items() if _VOID.fullmatch(word)]:
                row = min(void)
            elif _BASIS.search(label) and (far := [*filter(is_per_distance, rows)]):
                row, advice = min(rows[word] for word in far), _BY_LENGTH
            elif has_role(label, "standing") and len(rows) > 1:
                row = max(rows.values())
            else:
                continue
            cause = f"has {shown(row.cell(column))} under {shown(label)}, but would count like any other bid"
            said = how_to_say(self.source, {label: ""}, table.across)
            raise InputError(f"{cause}; {advice}, or give {said} to leave that out", table.where(row))

    def finish(
        self, found: str = "", *, harmless: Callable[[str], bool] | None = None, hint: str = ""
    ) -> None:
        """Refuse the other columns if they could change the answer, and say how the table was read.

        `found` says what was found, by default so many rows. A `harmless` heading is skipped whatever stands
        under it, and the `hint` is added to a refusal.
        """
        table, others = self.table, self.others()
        unknown = [
            label
            for label, i in others.items()
            if not (harmless and harmless(label)) and could_matter(label, table.cells(i))
        ]
        if unknown:
            raise self._unknown(unknown, "" if all(map(is_term, unknown)) else hint)
        found = found or f"{counted(len(table.rows), self.kind.row)}, with a row for each"
        unused = listing([*self.skipped, *others])
        self.source.summarize(
            "; ".join(filter(None, [found, self.described(), unused and f"not used: {unused}"]))
        )

    def described(self) -> str:
        """The fields in words, as in ``columns 'Lane' as the name, 'weight'``."""
        labels = self.table.header.cells
        parts = [
            f"{shown(labels[i])} as the {name.replace('_', ' ')}"
            if name and heading(name) != heading(labels[i])
            else shown(labels[i])
            for i, name in sorted(self.meanings.items())
            if labels[i] and name not in (UNLISTED, "attribute")
        ]
        kept = listing([labels[i] for i, name in self.meanings.items() if name == "attribute"])
        more = f" and {len(parts) - NAMED:,} more" * (len(parts) > NAMED)
        read = f"{self.table.across}{'s' * (len(parts) > 1)} {', '.join(parts[:NAMED])}{more}"
        return "; ".join(filter(None, [read if parts else "", kept and f"as attributes: {kept}"]))

    def _unknown(self, labels: list[str], hint: str) -> InputError:
        """The error for these columns, all at once."""
        first, *others = labels
        missing = [name for name in self.kind.fields if self[name] is None]
        meant = [name for name in missing if heading(first) in _DOUBTFUL.get(name, ())]
        guess = f"; did you mean {meant[0]!r}?" if meant else suggestion(first, missing)
        also = f" (as could {listing(others)})" if others else ""
        said = how_to_say(self.source, dict.fromkeys(labels[:NAMED], ""))
        advice = f"To leave it out, call it '{first} note' or give {said}; a heading in place of the blank renames it"
        if self.source.declared_by == "nothing":
            advice = "Rename it to one of those, or drop it"
        elif "" in self.table.header.cells[1:]:
            advice += f". Delete any table beside this one{how_to_crop(self.source)}"
        cause = f"unknown column {first!r}{guess or '.'} It could change the answer{also}, and {self.kind.has}{hint}"
        return InputError(f"{cause}. {advice}", f"line {self.table.header.line}")


def counted(n: int, noun: str) -> str:
    """A number with its noun, as in ``1 bid`` or ``2 bids``."""
    return f"{n:,} {noun}{'s' * (n != 1)}"


def _is_mark(cell: str) -> bool:
    """Whether a cell is a tick, or says that there is no bid, as cells under a name may."""
    return is_no_bid(cell) or is_infinite(cell) or plain(cell) in TICKS


def is_text(table: Table, column: int) -> bool:
    """Whether a column has words, and no numbers."""
    return not table.holds_numbers(column) and not all(map(_is_mark, table.cells(column)))


def _describes(label: str) -> bool:
    """Whether a heading over text is one that pspe knows, and no term of the market."""
    known = is_particular(label) or has_role(label, f"{NAMES}|{DETAILS}")
    return known and not (is_term(label) or has_role(label, TERMS))


def _advice(source: Source, label: str, axis: str, noun: str, has: str) -> str:
    """How to leave a row or a column out, to confirm that it is a `noun`, or to give it a role that the table `has`."""
    if source.declared_by == "nothing":
        return f"Drop that {axis}, or rename it"
    ways = [noun and f"{KEEP} says that it is {noun}", has and f"a heading says what it is ({has})"]
    said = how_to_say(source, {label: ""}, axis)
    return f"To leave it out, give {said}. In place of the blank, {', and '.join(filter(None, ways))}"
