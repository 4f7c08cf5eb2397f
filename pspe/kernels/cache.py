"""Numba's cache of machine code, changed so that it repairs itself.

Numba keeps an index file for each function, and a data file for each list of argument types. It trusts both.
A file that was cut short makes it raise in every later run, and wrong bytes inside the machine code would be
executed. Here a data file ends with a checksum, and a file that is damaged counts as missing. Numba then compiles
the function again and writes over the file.

This builds on private parts of numba. If they change, `Kernel` compiles without a cache.
"""

from __future__ import annotations

import zlib
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    def _dump(self, contents: Any) -> bytes:
        # Unpickling stops at the end of the pickle, so numba never sees the checksum.
        data = super()._dump(contents)
        return data + _checksum(data)

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if data[-4:] == _checksum(data[:-4]) and data[:-4] else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling damaged bytes can raise almost anything.
            return {}


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def check_files(dispatcher: Any) -> None:
    """Make a function that numba caches check its files before it uses them."""
    dispatcher._cache._cache_file.__class__ = _CheckedFiles
