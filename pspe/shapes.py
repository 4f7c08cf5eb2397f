"""Parts of a JSON document, each declared once: how it is read, how it is written, and its JSON Schema.

A validation library would not make this shorter: keys and numbers are read in the spellings that people
use, decimals stay exact, and errors suggest the nearest key, all of which it would need hooks for.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

from pspe import limits, scalars
from pspe.errors import InputError, TooLargeError, suggestion, within
from pspe.scalars import read_at, read_by_name, read_choice, read_keys, read_list
from pspe.validation import UNPRINTABLE, shown

_PAY = "(salary|salaries|payroll|wages?|pay|spend|spending|cost)(bill)?"
_PAYROLL_CAP = re.compile(
    rf"(max|maximum|total){_PAY}|{_PAY}(cap|limit|ceiling|budget|max)|(max|total)?budget(cap|limit)?|payroll|salaries|wages|wagebill"
)
NO_PAYROLL_CAP = (
    "a cap on payroll depends on the salaries themselves, which is outside this model. The nearest that works is "
    'one of the firm\'s "limits" on fixed amounts, such as last year\'s pay: {"amounts": {"ann": 20, "bo": 35}, '
    '"max": 50}. To cap what a team is worth instead, use the type budget-additive'
)


class Shape(NamedTuple):
    """`read` accepts every spelling of a value; `write` gives the plain one, which `schema` describes."""

    read: Callable[[Any], Any]
    schema: dict[str, Any]
    write: Callable[[Any], Any] = lambda value: value

    def about(self, description: str) -> Shape:
        """The same shape, with the text that an editor shows for it."""
        return self._replace(schema={"description": description, **self.schema})

    def listed(self, **rules: int) -> Shape:
        """A list of these. `rules` go into the schema only, since the game's classes enforce them."""
        schema = {"type": "array", "items": self.schema, **rules}
        return Shape(partial(read_list, read=self.read), schema, lambda items: [*map(self.write, items)])

    def at_most(self, limit: int, what: str) -> Shape:
        """The same list, refused unread if it is too long."""

        def read(items: object) -> Any:
            if isinstance(items, list) and len(items) > limit:
                raise TooLargeError(f"has more than {limit:,} {what}, which is the limit")
            return self.read(items)

        return Shape(read, {**self.schema, "maxItems": limit}, self.write)

    def by_name(self) -> Shape:
        """An object from names to these."""
        schema = {"type": "object", "additionalProperties": self.schema}
        return Shape(partial(read_by_name, read=self.read), schema)


def names_pay(word: str) -> bool:
    """Whether the word is for a firm's payroll, or for a cap on it."""
    return bool(_PAYROLL_CAP.fullmatch(scalars.fold(word)))


def choice(*words: str) -> Shape:
    """One of these words."""
    return Shape(partial(read_choice, allowed=words), {"enum": list(words)})


def record(
    make: Callable[..., Any],
    fields: Mapping[str, Shape],
    required: tuple[str, ...] = (),
    exactly_one: tuple[str, ...] = (),
) -> Shape:
    """An object with no other keys than `fields`, whose values become the keyword arguments of `make`.

    It is written from the attributes of those names, without the ones that are at their defaults.
    """
    known = tuple(fields)

    def read(document: object) -> Any:
        given, others = read_keys(document, known)
        for key in others:
            if names_pay(key) and not suggestion(key, known):
                raise InputError(NO_PAYROLL_CAP, key)
        if others:
            hint = suggestion(others[0], known) or f"; the keys here are {', '.join(known)}"
            raise InputError(f"unknown key {shown(others[0])}{hint}")
        for key in required:
            if key not in given:
                raise InputError("is required", key)
        if exactly_one and len(chosen := [key for key in exactly_one if key in given]) != 1:
            found = " and ".join(chosen) or "none"
            raise InputError(f"needs exactly one of {', '.join(exactly_one)}, but has {found}")
        return make(**{key: read_at(key, fields[key].read, value) for key, value in given.items()})

    schema = {
        "type": "object",
        "properties": {key: shape.schema for key, shape in fields.items()},
        "required": list(required),
        "additionalProperties": False,
    }
    schema |= {"oneOf": [{"required": [key]} for key in exactly_one]} if exactly_one else {}
    return Shape(read, schema, partial(written, make, fields))


@cache
def defaults(make: Callable[..., Any]) -> dict[str, Any]:
    """The default of each argument of a class that has one."""
    arguments = inspect.signature(make).parameters.values()
    return {each.name: each.default for each in arguments if each.default is not each.empty}


def written(make: Callable[..., Any], fields: Mapping[str, Shape], thing: object) -> dict[str, Any]:
    """The attributes of `thing` in their shapes, but for those that `make` would fill in by itself."""
    usual, given = defaults(make), ((key, getattr(thing, key)) for key in fields)
    return {
        key: fields[key].write(value)
        for key, value in given
        if key not in usual or value not in (usual[key], {}, ())
    }


def object_or(an_object: Shape, other: Shape) -> Shape:
    """The first shape for a value in braces, and the second for any other."""

    def read(value: object) -> Any:
        if isinstance(value, str) and "file" in an_object.schema.get("properties", ()):
            raise InputError(f'must be a list, or name a table as {{"file": …}}, not {shown(value)}')
        return (an_object if isinstance(value, Mapping) else other).read(value)

    return Shape(read, {"anyOf": [other.schema, an_object.schema]})


class Link(dict[str, Any]):
    """An object that names a file, where one that holds the data itself could stand too."""


def file_or(other: Shape, **keys: Shape) -> Shape:
    """A `Link`, which may have these further keys, or else the other shape. A worker may be called file too."""
    link = record(Link, {"file": PATH, **FILE_OPTIONS, **keys}, ("file",))

    def read(value: object) -> Any:
        if isinstance(value, str):
            raise InputError(f'must hold the data, or name a table as {{"file": …}}, not {shown(value)}')
        file = read_keys(value, ("file",))[0].get("file") if isinstance(value, Mapping) else None
        return (link if isinstance(file, str) and scalars.parse_number(file.strip()) is None else other).read(
            value
        )

    return Shape(read, {"anyOf": [other.schema, link.schema]})


def by_type(kinds: Mapping[str, Shape]) -> Shape:
    """An object whose key ``type`` says which of these records it is."""

    def read(document: object) -> Any:
        given, others = read_keys(document, ("type",))
        if "type" not in given:
            if misspelt := next((key for key in others if suggestion(key, ["type"])), None):
                raise InputError(f"unknown key {shown(misspelt)}; did you mean 'type'?")
            raise InputError(f"is required: one of {', '.join(kinds)}", "type")
        with within("type"):
            kind = read_choice(given["type"], tuple(kinds))
        return kinds[kind].read(document)

    cases = [
        {"if": {"properties": {"type": {"const": kind}}, "required": ["type"]}, "then": shape.schema}
        for kind, shape in kinds.items()
    ]
    schema = {"type": "object", "properties": {"type": {"enum": list(kinds)}}, "required": ["type"]}
    return Shape(read, schema | {"allOf": cases})


def _read_text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text in quotes, not {shown(value)}")
    return UNPRINTABLE.sub(lambda found: "\n" if found[0] == "\n" else " ", value).strip()


def _read_path(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or UNPRINTABLE.search(value):
        raise InputError(f"must be the path of a file, with / between folders, not {shown(value)}")
    return value.strip()


def number_schema(**bounds: int) -> dict[str, Any]:
    """The schema of a number, which may be a decimal or a fraction in quotes."""
    sign = "" if bounds else "-?"
    quoted = {"type": "string", "pattern": rf"^{sign}[0-9]+(/0*[1-9][0-9]*|\.[0-9]+)?$"}
    return {"anyOf": [{"type": "number", **bounds}, quoted]}


def _read_columns(given: object) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(
            f'must map headings to new ones, as in {{"Rate": "cost", "Km": ""}}, not {shown(given)}'
        )
    # A heading in a sheet may be broken over lines.
    return {
        " ".join(str(key).split()): "" if new in (None, "") else read_at(shown(key), scalars.read_name, new)
        for key, new in given.items()
    }


def integer(**bounds: int) -> Shape:
    """A whole number. The bounds go into the schema only."""
    return Shape(scalars.read_number, {"type": "integer", **bounds})


NAME = Shape(
    scalars.read_name, {"type": ["string", "number"], "minLength": 1, "maxLength": limits.NAME_LENGTH}
)
AMOUNT = Shape(scalars.read_number, number_schema(minimum=0))
PATH = Shape(_read_path, {"type": "string", "minLength": 1})
TEXT = Shape(_read_text, {"type": "string"})
COLUMNS = Shape(_read_columns, {"type": "object", "additionalProperties": {"type": ["string", "null"]}})
FILE_OPTIONS = {
    "sheet": NAME.about("The name of the sheet, if the file is a workbook with several."),
    "encoding": NAME.about("The code page of a text file that is not Unicode, such as cp1251 or gbk."),
    "range": NAME.about(
        "The cells that hold the table, such as A10:D14, or a name that the workbook defines."
    ),
    "columns": COLUMNS.about(
        "A column's own heading → the one to read it as; keep, if it is a name; or an empty one to leave it out."
    ),
    "rows": COLUMNS.about("The same as columns, for the headings of rows."),
}
"""The keys that may stand beside any ``file``."""
TRUTH = Shape(scalars.read_truth, {"type": "boolean"})
TEAM = Shape(
    scalars.read_team,
    object_or(integer(minimum=0).by_name(), NAME.listed()).schema,
    lambda team: list(team) if all(count == 1 for count in team.values()) else team,
).about("Names, repeated to ask for several, or name → how many.")
