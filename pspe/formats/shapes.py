"""Parts of a JSON document, each described once: how it is read, and its JSON Schema."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from pspe.errors import InputError, suggestion, within
from pspe.formats.scalars import read_at, read_by_name, read_choice, read_keys, read_list
from pspe.formats.source import at_most
from pspe.validation import shown


class Shape(NamedTuple):
    """`read` accepts every spelling of a value; `schema` describes the plain one, for editors."""

    read: Callable[[Any], Any]
    schema: dict[str, Any]

    def about(self, description: str) -> Shape:
        """The same shape, with the text that an editor shows for it."""
        return Shape(self.read, {"description": description, **self.schema})

    def listed(self, **rules: int) -> Shape:
        """A list of these. `rules` go into the schema only, since the game's classes enforce them."""
        return Shape(partial(read_list, read=self.read), {"type": "array", "items": self.schema, **rules})

    def at_most(self, limit: int, what: str) -> Shape:
        """The same list, refused unread if it is too long."""

        def read(items: object) -> Any:
            at_most(len(items) if isinstance(items, list) else 0, limit, what)
            return self.read(items)

        return Shape(read, {**self.schema, "maxItems": limit})

    def by_name(self) -> Shape:
        """An object from names to these."""
        schema = {"type": "object", "additionalProperties": self.schema}
        return Shape(partial(read_by_name, read=self.read), schema)


def choice(*words: str) -> Shape:
    """One of these words."""
    return Shape(partial(read_choice, allowed=words), {"enum": list(words)})


def record(
    make: Callable[..., Any],
    fields: Mapping[str, Shape],
    required: tuple[str, ...] = (),
    exactly_one: tuple[str, ...] = (),
) -> Shape:
    """An object with no other keys than `fields`, whose values become the keyword arguments of `make`."""
    known = tuple(fields)

    def read(document: object) -> Any:
        given, others = read_keys(document, known)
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
    return Shape(
        read, schema | ({"oneOf": [{"required": [key]} for key in exactly_one]} if exactly_one else {})
    )


def object_or(an_object: Shape, other: Shape) -> Shape:
    """The first shape for a value in braces, and the second for any other."""

    def read(value: object) -> Any:
        if isinstance(value, str) and "file" in an_object.schema.get("properties", ()):
            raise InputError(f'must be a list, or name a table as {{"file": …}}, not {shown(value)}')
        return (an_object if isinstance(value, Mapping) else other).read(value)

    return Shape(read, {"anyOf": [other.schema, an_object.schema]})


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
