"""Equilibrium salaries and prices in markets with few firms.

The names in ``__all__`` and those of `pspe.solvers` are the public interface. Each is imported on
first use, so that the command line starts quickly.
"""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from typing import TYPE_CHECKING, Any


class _CheckoutFinder:
    """Finds the three subpackages that a checkout keeps beside this one, where no link leads to them."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in ("pspe.examples", "pspe.models", "pspe.solvers"):
            return PathFinder.find_spec(name, [os.path.dirname(os.path.dirname(__file__))])
        return None


# A wheel has the folders themselves. Git makes each link a small text file where it cannot make links.
if not os.path.isdir(os.path.join(os.path.dirname(__file__), "models")):
    sys.meta_path.insert(0, _CheckoutFinder)

if TYPE_CHECKING:
    from pspe.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("pspe")
        # ``from pspe import limits`` asks here first, and must not set off the import of everything.
        if name.isidentifier() and importlib.util.find_spec(f"pspe.{name}"):
            return importlib.import_module(f"pspe.{name}")
        api = importlib.import_module("pspe.api")
        if name != "__all__" and name not in api.__all__:
            raise AttributeError(f"module 'pspe' has no attribute {name!r}")
        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted(importlib.import_module("pspe.api").__all__)
