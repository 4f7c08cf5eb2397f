"""What the ending of an output file's name promises."""

from __future__ import annotations

import os
from collections.abc import Sequence

from pspe.errors import InputError
from pspe.formats.atomic import refuse_zipped
from pspe.formats.source import PathLike, printable

PICTURES = "png", "svg", "pdf"

_SYNONYMS = {"htm": "html", "ndjson": "jsonl"}

_FORMS = {
    *PICTURES,
    *("json", "jsonl", "csv", "xlsx", "html", "lp", "mps"),
    *("tsv", "xls", "xlsm", "xlsb", "ods", "numbers", "doc", "docx", "odt", "rtf", "tex", "ppt", "pptx"),
    *("jpg", "jpeg", "gif", "bmp", "tif", "tiff", "webp", "eps", "ps", "xml", "yaml", "yml", "toml", "ipynb"),
    *(
        "parquet",
        "feather",
        "arrow",
        "pkl",
        "pickle",
        "npy",
        "npz",
        "mat",
        "h5",
        "dta",
        "sav",
        "rds",
        "rdata",
    ),
    *(
        "db",
        "sqlite",
        "zip",
        "tar",
        "tgz",
        "bz2",
        "xz",
        "zst",
        "7z",
        "nl",
        "gms",
        "cats",
        "graphml",
        "gexf",
        "gml",
    ),
}
"""Endings from which a person or a program expects one form. Any other, such as .txt or .out, may hold any text."""


def promised(path: PathLike) -> str | None:
    """The form that the name promises, if any."""
    ending = os.path.splitext(path)[1][1:].lower()
    form = _SYNONYMS.get(ending, ending)
    return form if form in _FORMS else None


def form_of(path: PathLike, forms: Sequence[str], advice: str = "") -> str | None:
    """The form that the name promises, if any. One that is not among the `forms` that can be written is refused."""
    refuse_zipped(path)
    if (form := promised(path)) is not None and form not in forms:
        cause = f"cannot be written as .{form}; give a name that ends in {alternatives(forms)}{advice}"
        raise InputError(cause, file=printable(path))
    return form


def alternatives(forms: Sequence[str]) -> str:
    """The endings of these forms for a message, as in ``.png, .svg or .pdf``."""
    *others, last = (f".{form}" for form in forms)
    return f"{', '.join(others)} or {last}" if others else last
