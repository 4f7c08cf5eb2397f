"""The names of the workers that a game lists, and the other ways in which a table may write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from unicodedata import normalize

_ARROW = re.compile(r" *(?:→|->|>|–|-| to ) *")


class Names(dict[str, None]):
    """The listed names, in order. `aliases` maps other names to them, such as ``Leeds → Hull`` to ``L001``."""

    def __init__(self, names: Iterable[str] = (), aliases: Mapping[str, str] | None = None) -> None:
        super().__init__(dict.fromkeys(names))
        self._aliases = aliases or {}

    def meant(self, written: str) -> str:
        """The one listed name that a table means, or else the text itself.

        It may have full-width letters, or another sort of arrow in a lane.
        """
        if not self or written in self:
            return written
        found = self._by_key.get(_key(written), ())
        return next(iter(found)) if len(found) == 1 else written

    @cached_property
    def _by_key(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for written, name in [*zip(self, self, strict=True), *self._aliases.items()]:
            found.setdefault(_key(written), set()).add(name)
        return found


def _key(name: str) -> str:
    return _ARROW.sub("→", normalize("NFKC", name))
