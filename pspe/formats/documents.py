"""JSON, read strictly: exact decimals, no repeated key, no NaN, bounded depth."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

from pspe import limits
from pspe.errors import InputError, TooLargeError, within
from pspe.formats.opening import read_source
from pspe.formats.source import PathLike, Source, at_most, printable
from pspe.scalars import Written, parse_number, read_keys, read_number
from pspe.validation import shown, whole

VERSION = 1
"""The newest version of game files and results."""

_WIDE_SPACE = r"[\xa0\u2000-\u200b\u202f\u3000]"
_PASTED = 500_000
"""Texts and spaces in the largest file that is mended: a larger one was not pasted, and would take long."""

_TOO_DEEP = f"is nested more than {limits.NESTING} deep, which is the limit"


def read_document(path: PathLike) -> dict[str, Any]:
    """The JSON object in a file. Integers are `int`, and other numbers are exact `Decimal`."""
    return parse_document(read_source(path))


def is_json(source: Source) -> bool:
    """Whether the text was meant as JSON, valid or not."""
    return source.rows is None and bool(re.match(r"""\s*+(\{|\[\s*+[\[\]{"\d]|//|/\*)""", source.text))


def is_sats(text: str) -> bool:
    """Whether the text starts as the bids that SATS writes, which are a list but no list of games."""
    return bool(re.match(r'(?i)\s*+\[\s*+\{\s*+"\s*+(bidder|bids|licenses|quantities|value)\s*+"\s*+:', text))


def parse_document(source: Source) -> dict[str, Any]:
    """The JSON object in a text."""
    if not isinstance(document := parse_json(source), dict):
        raise InputError(f"must be a JSON object in braces, not {shown(document)}", file=source.name)
    return document


def parse_json(source: Source) -> Any:
    """The JSON value in a text."""
    with within(file=source.name):
        if source.rows is not None:
            raise InputError("is a workbook, but this must be JSON")
        at_most(sum(map(source.text.count, ",[{")), limits.FILE_ENTRIES, "values")
        try:
            document = json.loads(
                _plain_spaces(source.text),
                parse_int=_number,
                parse_float=_number,
                parse_constant=lambda word: InputError(f"must be a finite number, not {word}"),
                object_pairs_hook=_object,
            )
        except json.JSONDecodeError as error:
            raise InputError(_syntax(error), f"line {error.lineno}, column {error.colno}") from None
        except RecursionError:
            raise TooLargeError(_TOO_DEEP) from None
        _raise_refusals(document, ())
        return document


def _plain_spaces(text: str) -> str:
    """The text with no-break and other wide spaces between values, and tabs within them, as spaces."""
    if "\t" not in text and (text.isascii() or not re.search(_WIDE_SPACE, text)):
        return text
    # An unclosed quote is matched too, or each later one would scan the rest of the line again.
    pieces = rf'"(?:[^"\\\n]++|\\.)*+"?|{_WIDE_SPACE}'
    return re.sub(
        pieces, lambda found: found[0].replace("\t", " ") if found[0][0] == '"' else " ", text, count=_PASTED
    )


def check_version(document: object) -> None:
    """Refuse a newer document before anything else in it is judged by this version's rules."""
    fields, _ = read_keys(document, ("version",))
    with within("version"):
        version = whole(read_number(fields.get("version", VERSION)), "")
        if version > VERSION:
            raise InputError(f"is {version}, but this pspe reads version {VERSION}; upgrade pspe")


def _place_of(path: tuple[str | int, ...]) -> str:
    """Keys and positions as ``firms[1].valuation``."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{printable(step[:100])}" for step in path)
    return "".join(steps).removeprefix(".")


# The parser's hooks do not know where they are. So they leave their error in the value's
# place, and a walk over the document raises it with the path.
def _number(text: str) -> object:
    """A JSON number as an exact value, or else the error that it deserves."""
    if len(text) < 19 and text.isdigit():
        return int(text)
    if len(text) < 19 and "." in text and "e" not in text.lower():
        return Written(text)
    try:
        value = parse_number(text)
    except InputError as error:
        return error
    return int(text) if text[1:].isdigit() and value else value


def _object(pairs: list[tuple[str, Any]]) -> object:
    result = dict(pairs)
    if len(result) == len(pairs):
        return result
    ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
    return InputError(f"has the key {shown(key)} twice")


def _raise_refusals(value: object, path: tuple[str | int, ...]) -> None:
    """Raise the first error that the parser's hooks left in the document, with its path."""
    if isinstance(value, InputError):
        raise type(value)(value.cause, _place_of(path))
    if isinstance(value, dict | list):
        if len(path) >= limits.NESTING:
            raise TooLargeError(_TOO_DEEP, _place_of(path[:4]))
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(item, dict | list | InputError):
                _raise_refusals(item, (*path, step))


def _syntax(error: json.JSONDecodeError) -> str:
    """The cause of a syntax error, in words that say how to mend the usual slips."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        cause = "it ends before its brackets are closed"
    elif after.startswith(("//", "/*", "#")):
        cause = "JSON has no comments"
    elif after[0] in "'‘’“”„":
        cause = 'text goes in straight double quotes (")'
    elif "trailing comma" in error.msg or (before.endswith(",") and after[0] in "]}"):
        cause = "no comma may come before a closing bracket"
    elif re.match(r"(True|False|None)\b", after):
        cause = "JSON writes true, false and null"
    elif re.search(r"\d,$", before[-2:]) and after[0].isdigit():
        cause = "a number has a decimal point, not a comma"
    elif "control character" in error.msg:
        cause = "a text must end on its line; check its quotes"
    elif "escape" in error.msg:
        cause = "a backslash must be doubled; in a path, write / instead"
    elif error.msg == "Extra data":
        cause = "more follows the end of the document, and a file holds only one"
    else:
        found = after[:20].partition("\n")[0]
        cause = f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {shown(found)}"
    return f"is not valid JSON: {cause}"
