"""Compiling a kernel on its first call, caching its machine code, and judging when that is worth the wait."""

from __future__ import annotations

import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

from pspe.run import charge

P = ParamSpec("P")
R = TypeVar("R")

START_UP_SECONDS = 0.4
"""About what it takes to import numba and load a cached kernel. Tests set it to 0, to force the kernels on."""

LOADING = threading.Lock()
"""Held while a kernel is compiled or read from the cache."""

_under_way: list[Any] = []
_sharers = ContextVar("sharers", default=1)


def worthwhile(seconds: float) -> bool:
    """Return whether to use kernels for work that would take about so many seconds without them.

    They must repay their start-up, and numba must be there. Estimate the seconds from sizes and counts, never
    from a clock, so that a game always takes the same path.
    """
    return seconds * _sharers.get() >= START_UP_SECONDS and available()


@cache
def available() -> bool:
    """Return whether kernels can be compiled. Code that calls one must ask this or `worthwhile` first.

    Numba has no wheel for some platforms, may not import beside a newer numpy, and can be switched off by
    ``NUMBA_DISABLE_JIT``. Asking imports it, which takes a good part of a second.
    """
    began = time.thread_time()
    try:
        with LOADING:
            return not compiler().config.DISABLE_JIT
    except (ImportError, OSError):
        return False
    finally:
        charge(began - time.thread_time())


@contextmanager
def shared_by(games: int) -> Iterator[None]:
    """Say that about so many games will be solved in this process, so that each bears only a share of the start-up."""
    token = _sharers.set(max(1, games))
    try:
        yield
    finally:
        _sharers.reset(token)


def compiling() -> bool:
    """Whether a kernel that the cache lacks is being compiled, which takes seconds."""
    return any(dispatcher.stats.cache_misses for dispatcher in _under_way.copy())


def compiler() -> Any:
    """Import numba and return it.

    Numba takes any module named ``coverage`` for the testing tool, and fails on a user's folder or script of that
    name. So that name is hidden during the import.
    """
    hidden = "numba" not in sys.modules and "coverage" not in sys.modules
    if hidden:
        sys.modules["coverage"] = None  # type: ignore[assignment]
    try:
        import numba
    finally:
        if hidden:
            del sys.modules["coverage"]
    return numba


class Kernel(Generic[P, R]):
    """A function that runs as machine code, without the GIL, when it is called.

    It may call other kernels by their global names.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self._function: Any = function
        self._dispatchers: dict[bool, Any] = {}
        self._loaded: Any = None
        self.__doc__ = function.__doc__

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._loaded is None:
            self._load(args)
        return self._loaded(*args, **kwargs)

    @cached_property
    def plain(self) -> Callable[P, R]:
        """The same function in the interpreter, like every kernel that it calls."""
        return self._linked(lambda other: other.plain)

    def native(self, cache: bool) -> Any:
        """Return numba's form of this kernel, which other compiled code can call. With `cache`, it is kept on disk."""
        if cache not in self._dispatchers:
            function = self._linked(lambda other: other.native(cache))
            if cache:
                # Numba notices a change to the function's own file, but not to those of its callees.
                others = sorted(self._files - {function.__code__.co_filename})
                function.__qualname__ += f"_{zlib.crc32(b''.join(Path(f).read_bytes() for f in others)):x}"
            options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
            dispatcher = compiler().njit(function, cache=cache, **options)
            if cache:
                from pspe.kernels.cache import check_files

                check_files(dispatcher)
            self._dispatchers[cache] = dispatcher
        return self._dispatchers[cache]

    @cached_property
    def _callees(self) -> dict[str, Kernel[..., Any]]:
        named = ((name, self._function.__globals__.get(name)) for name in self._function.__code__.co_names)
        return {name: other for name, other in named if isinstance(other, Kernel) and other is not self}

    @cached_property
    def _files(self) -> set[str]:
        return {self._function.__code__.co_filename}.union(
            *(other._files for other in self._callees.values())
        )

    def _linked(self, form: Callable[[Kernel[..., Any]], Any]) -> Any:
        """Copy the function, with each kernel that it calls replaced by that kernel's `form`."""
        function = self._function
        scope = function.__globals__ | {name: form(other) for name, other in self._callees.items()}
        scope[function.__name__] = linked = FunctionType(function.__code__, scope)
        return linked

    def _load(self, arguments: tuple[Any, ...]) -> None:
        began = time.thread_time()
        with LOADING:
            types = tuple(map(compiler().typeof, arguments))
            try:
                self._loaded = _compiled(self.native(True), types)
            except Exception:
                # No folder can be written, or the disk is full. An error with another cause is raised again.
                self._loaded = _compiled(self.native(False), types)
        # A cold cache must not use up the patience of a run, and so change its answer.
        charge(began - time.thread_time())


def _compiled(dispatcher: Any, types: tuple[Any, ...]) -> Any:
    _under_way.append(dispatcher)
    try:
        dispatcher.compile(types)
    finally:
        _under_way.clear()
    return dispatcher


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Mark a module's function as a kernel. Nothing is imported or compiled before its first call."""
    return Kernel(function)
