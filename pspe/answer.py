"""What every result can do: be a JSON document, a few sentences and some tables.

`Answer` is the interface, and `FrozenAnswer` the base of pspe's own results. Each of those knows its `Subject`, which
gives it the words for its sentences and the game for its pictures.
"""

from __future__ import annotations

import html
import math
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import InitVar, dataclass, field, fields, is_dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Any, ClassVar

from pspe.vocabulary import LABOUR, SALE, Vocabulary

RESULT_VERSION = 1

WARNING = "Warning: "
"""The start of a note that could change the meaning of the answer. Reports put such notes above the answer.

The mark is part of the text, so that it lasts through JSON, pickles and any copying of notes.
"""

WINNERS_TITLES = "Bidders", "Winners", "Payments"

NOTEBOOK_ROWS = 60
MOST_MEMBERS = 40
"""The rows of a table and the names of a team that fit a screen."""

GROUPED_FROM = 10_000
"""Numbers from here on get thousands separators: 150500000 cannot be read at a glance, and 3400 can."""


@dataclass(frozen=True)
class Table:
    """Rows under a title.

    A cell is text, a number, None, or a team, which is a mapping from a name to a number of people.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    #: Whether the headings are printed as they are, because some of them are the user's own.
    verbatim: bool = False

    @property
    def keys(self) -> list[str]:
        """The columns as `records` names them."""
        return [column.replace(" ", "_") for column in self.columns]

    def records(self) -> list[dict[str, Any]]:
        """A dictionary for each row, ready for ``pandas.DataFrame`` or ``csv.DictWriter``."""
        keys = self.keys
        cells = ([show(cell) if isinstance(cell, Mapping) else cell for cell in row] for row in self.rows)
        return [dict(zip(keys, row, strict=True)) for row in cells]

    def first_rows(self, most: int) -> list[Sequence[Any]]:
        """At most this many rows.

        Rows with an empty team are dropped first, because most bidders in an auction win nothing.
        """
        if len(self.rows) <= most:
            return list(self.rows)
        return ([row for row in self.rows if {} not in row] or list(self.rows))[:most]

    def printed(self, words: Vocabulary) -> Table:
        """The table as a report in these words prints it."""
        if self.verbatim or not words.is_auction:
            return self

        def cell(column: str, content: Any) -> Any:
            if content == {} and column == "team":
                return _Nothing()
            return words.heading(content) if isinstance(content, Term) else content

        rows = [list(map(cell, self.columns, row)) for row in self.rows]
        columns = [words.heading(column) for column in self.columns]
        if "team" in self.columns:
            # The winners go first. One bidder's part of the payroll is no revenue, but what it pays.
            rows.sort(key=lambda row: {} in row)
            columns = ["pays" if column == SALE.payroll else column for column in columns]
        return Table(words.heading(self.title), columns, rows)


class Term(str):
    """A cell that holds one of a labour market's terms, which a printed table gives in the game's own words."""


class _Nothing(dict[str, int]):
    """An empty bundle, which is printed as "nothing" and not as "nobody"."""


def split_notes(notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """The warnings among the notes, which go above the answer, and the other notes, which go below it."""
    warnings = [note for note in notes if note.startswith(WARNING)]
    return warnings, [note for note in notes if not note.startswith(WARNING)]


def warnings_first(notes: Sequence[str]) -> list[str]:
    """The same notes, with the warnings in front."""
    return sorted(notes, key=lambda note: not note.startswith(WARNING))


def show(cell: Any) -> str:
    """Write a cell as reports print it. Numbers get ten digits, which is enough to show any gap that counts."""
    if cell is None:
        return "–"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float) and GROUPED_FROM <= abs(cell) < 1e15:
        # An amount of nine digits needs an eleventh to keep its cents, and cents are written with two digits.
        text = f"{cell:,.0f}" if abs(cell) >= 1e9 else f"{cell:,.{10 + (abs(cell) >= 1e8)}g}"
        return text + "0" * (text[-2] == ".")
    if isinstance(cell, float):
        return f"{cell + 0.0:.10g}"
    if isinstance(cell, int | Fraction):
        return str(cell)
    if isinstance(cell, _Nothing):
        return "nothing"
    if isinstance(cell, Mapping):
        return ", ".join(name if n == 1 else f"{show(n)} × {name}" for name, n in cell.items()) or "nobody"
    return str(cell)


def money(amount: Any) -> Any:
    """Round an amount for a table, to seven digits so that a row fits a line, but never past its cents."""
    return amount and round(amount, max(2, 6 - math.floor(math.log10(abs(amount)))))


def abridged(cell: Any, most: int = MOST_MEMBERS) -> str:
    """Write a cell as `show` does, but give only the first names of a large team."""
    if not (isinstance(cell, Mapping) and cell):
        return show(cell)
    return show(dict(islice(cell.items(), most))) + and_more(cell, most)


def and_more(team: Mapping[str, int], shown: int) -> str:
    """The ending that counts the people after the first names of a team, if there are any."""
    more = sum(islice(team.values(), shown, None))
    return f" and {more:,.10g} more" if more else ""


# Marks for the ``metadata`` of a dataclass's field, which say when the field is a key of the JSON document.
# Each maps a kind of market to a test of the field's value. They combine with ``|``, and the last one wins.
Mark = dict[str, Callable[[Any], bool]]
TENDER_ONLY: Mark = {"other": lambda value: False}
NOT_IN_TENDER: Mark = {"tender": lambda value: False}
ALWAYS_IN_TENDER: Mark = {"tender": lambda value: True}
LEFT_OUT: Mark = TENDER_ONLY | NOT_IN_TENDER
UNLESS_EMPTY: Mark = dict.fromkeys(LEFT_OUT, bool)
UNLESS_NONE: Mark = dict.fromkeys(LEFT_OUT, lambda value: value is not None)


def document_of(record: Any, words: Vocabulary = LABOUR) -> dict[str, Any]:
    """The fields of a dataclass as a JSON object, except those that are private or that their mark leaves out."""
    market, document = "tender" if words.is_tender else "other", {}
    for entry in fields(record):
        value, wanted = getattr(record, entry.name), entry.metadata.get(market)
        if not entry.name.startswith("_") and (wanted is None or wanted(value)):
            document[entry.name] = as_json(value, words)
    return document


def as_json(value: Any, words: Vocabulary = LABOUR) -> Any:
    """A value in plain dictionaries and lists. An object that has a ``to_dict`` of its own is written by that."""
    if isinstance(value, float | int | str | None):
        return value
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return document_of(value, words)
    if isinstance(value, Mapping):
        return {key: as_json(part, words) for key, part in value.items()}
    return [as_json(part, words) for part in value] if isinstance(value, tuple | list) else value


@dataclass(frozen=True, eq=False)
class Subject:
    """What an answer is about. `pspe.game.subject_of` makes it.

    The `words` are for its sentences, and the `game` for its pictures. The `remarks` end the notes of every answer
    about this game.
    """

    words: Vocabulary = LABOUR
    game: Any = field(default=None, repr=False)
    remarks: tuple[str, ...] = ()

    def without_game(self) -> Subject:
        """The same words and remarks, for answers that are many or that travel between processes."""
        return replace(self, game=None)

    def __deepcopy__(self, memo: Any) -> Subject:
        return self  # A game is immutable, and a user's valuation in it may not allow copies.

    def __reduce__(self) -> tuple[Any, ...]:
        # A game may hold a user's Python code, whose pickling can fail with any error. The answer then goes without it.
        pickled = b""
        with suppress(Exception):
            pickled = pickle.dumps(self.game)
        return _unpickled_subject, (self.words, pickled, self.remarks)


def _unpickled_subject(words: Vocabulary, pickled: bytes, remarks: tuple[str, ...]) -> Subject:
    """The game is also left out if it needs a user's function or class that this process lacks."""
    with suppress(Exception):
        return Subject(words, pickle.loads(pickled), remarks)
    return Subject(words, None, remarks)


NO_SUBJECT = Subject()


class Answer(ABC):
    """The base of all results.

    A result never changes. Printing it gives its sentences and notes, and a notebook shows its tables too.
    `save_result` writes it as a workbook, a web page, JSON, CSV or text.

    It can be copied and pickled whole, with the game from which its pictures are drawn. Only a game that holds Python
    code which cannot be pickled is left out of a pickle.

    Attributes
    ----------
    notes : tuple of str
        Remarks on the input and on the limits of the answer. Those that start with ``Warning:`` could change its
        meaning, and reports put them first.

    Examples
    --------
    >>> result = pspe.solve(pspe.example("studios"))
    >>> result.complete
    True
    >>> [table.title for table in result.tables()]
    ['Firms', 'Salaries']
    >>> result.records("salaries")[0]["worker"]
    'director'
    >>> result.to_dict()["status"]
    'equilibrium'
    """

    #: Remarks on the input and on the limits of the answer.
    notes: tuple[str, ...]
    _subject: Subject = NO_SUBJECT

    @property
    def _words(self) -> Vocabulary:
        return self._subject.words

    @property
    def complete(self) -> bool:
        """Whether all that was asked is answered and proved."""
        return True

    def summary(self) -> list[str]:
        """The answer in sentences. The verdict comes first, except that an auction starts with its winners."""
        return [*(self._winners() if self._words.is_auction else ()), *self._sentences()]

    def _sentences(self) -> list[str]:
        """The sentences of the `summary` that follow the winners."""
        raise NotImplementedError

    def _winners(self) -> list[str]:
        """Who wins what in a sale, and for how much."""
        return []

    def _parts(self) -> Sequence[Answer | None]:
        """The answers from which this one's pictures are drawn."""
        return [self]

    def _winners_table(self) -> Table | None:
        """For an auction, the printed table of who wins what and for how much, without the losers."""
        if not self._words.is_auction:
            return None
        for table in self._printed_tables()[:1]:
            if table.title in WINNERS_TITLES and (rows := [row for row in table.rows if {} not in row]):
                return Table("Winners" if table.title == "Bidders" else table.title, table.columns, rows)
        return None

    @abstractmethod
    def tables(self) -> list[Table]:
        """The details. A sale's tables have the titles and columns of a labour market's."""

    def _printed_tables(self) -> list[Table]:
        """The tables under headings in the game's own words."""
        return [table.printed(self._words) for table in self.tables()]

    def _unprinted_tables(self) -> list[Table]:
        """Tables that only `records` offers."""
        return []

    @abstractmethod
    def _document(self) -> dict[str, Any]:
        """The JSON keys that are particular to this kind of result."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that the command prints."""
        return {
            "version": RESULT_VERSION,
            **self._document(),
            "complete": self.complete,
            "notes": warnings_first(self.notes),
        }

    def records(self, table: str | None = None) -> list[dict[str, Any]]:
        """The rows of one table, ready for ``pandas.DataFrame`` or ``csv.DictWriter``.

        Parameters
        ----------
        table : str, optional
            The table's title, in any letter case. A sale's word for it will do too, such as ``"prices"`` for
            ``"salaries"``. By default it is the first table.

        Returns
        -------
        list of dict
            A dictionary for each row. A team is written as text.

        Raises
        ------
        KeyError
            If the result has no such table.
        """
        if table is None:
            return next((entry.records() for entry in [*self.tables(), *self._unprinted_tables()]), [])
        return self._titled(table).records()

    def _titled(self, title: str) -> Table:
        """The table with this title, in the words of a labour market or of an auction."""
        tables = [*self.tables(), *self._unprinted_tables()]
        for table in tables:
            if SALE.heading(table.title.lower()) == SALE.heading(title.lower()):
                return table
        for table, printed in zip(self.tables(), self._printed_tables(), strict=False):
            if printed.title.lower() == title.lower():
                return table
        titles = ", ".join(dict.fromkeys(self._words.heading(table.title).lower() for table in tables))
        raise KeyError(f"there is no table {title!r}; this result has {titles or 'none'}")

    def __str__(self) -> str:
        warnings, others = split_notes(self.notes)
        return "\n".join([*warnings, *self.summary(), *(f"Note: {note}" for note in others)])

    def _repr_html_(self) -> str:
        lines = [f"<p>{html.escape(line)}</p>" for line in str(self).splitlines()]
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        opening = '<div class="tex2jax_ignore mathjax_ignore">'
        return "\n".join([opening, *lines, *map(_table_html, self._printed_tables()), "</div>"])


@dataclass(frozen=True, kw_only=True)
class FrozenAnswer(Answer):
    """An answer that is a frozen dataclass, as all of pspe's own are. Its JSON document follows from its fields.

    It is built with ``_subject=subject_of(game)``. That is no field, so ``==``, ``repr`` and ``asdict`` do not
    see it, while ``replace``, ``copy`` and ``pickle`` carry it along.
    """

    _subject: InitVar[Subject] = NO_SUBJECT
    #: The properties that are keys of the JSON document too.
    _derived: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self, _subject: Subject) -> None:
        object.__setattr__(self, "_subject", _subject)
        if missing := [remark for remark in _subject.remarks if remark not in self.notes]:
            object.__setattr__(self, "notes", (*self.notes, *missing))

    def _document(self) -> dict[str, Any]:
        derived = {name: as_json(getattr(self, name), self._words) for name in self._derived}
        return derived | document_of(self, self._words)


def words_of(answer: Answer) -> Vocabulary:
    """The terms of the market that an answer is about."""
    return answer._words


def _table_html(table: Table) -> str:
    head = "".join(f"<th>{html.escape(column)}</th>" for column in table.columns)
    rows = [
        "<tr>" + "".join(f"<td><bdi>{html.escape(abridged(cell))}</bdi></td>" for cell in row) + "</tr>"
        for row in table.first_rows(NOTEBOOK_ROWS)
    ]
    if hidden := len(table.rows) - len(rows):
        rows.append(f'<tr><td colspan="{len(table.columns)}">and {hidden:,} more</td></tr>')
    caption = f"<caption>{html.escape(table.title)}</caption>"
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
