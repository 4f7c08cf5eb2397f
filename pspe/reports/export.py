"""A Pyomo model as the text of an LP or MPS file."""

from __future__ import annotations

import re
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

from pspe.errors import InputError, one_of
from pspe.solvers.registry import misnamed

FORMATS = ("lp", "mps")
LONGEST_LABEL = 80
_ACCENTS = "[\u0300-\u036f]"


class _Labels:
    """Names that every solver can read: ASCII letters, digits and underscores, and no two alike.

    Accents are dropped, and a letter of another script is written as its code point.
    """

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        index = component.index()
        parts = [component.parent_component().name, *(index if isinstance(index, tuple) else [index])]
        words = unicodedata.normalize("NFKD", "_".join(str(part) for part in parts if part is not None))
        plain = re.sub(r"[^\W\x00-\x7f]", lambda found: f"u{ord(found[0]):04x}", re.sub(_ACCENTS, "", words))
        label = re.sub(r"[^A-Za-z0-9]+", "_", plain)[:LONGEST_LABEL]
        self._taken[label] = self._taken.get(label, 0) + 1
        return label if self._taken[label] == 1 else f"{label}__{self._taken[label]}"


def export_model(model: Any, format: str = "lp", solver: str = "highs") -> str:
    """The model in the CPLEX LP format, which every solver reads alike, or in free MPS for `solver`.

    GLPK refuses an MPS file that maximises, and CBC silently minimises it. So for any solver but HiGHS
    the file minimises minus the objective.
    """
    from pyomo.core import Objective, minimize
    from pyomo.repn.plugins.lp_writer import LPWriter
    from pyomo.repn.plugins.mps import ProblemWriter_mps

    if not hasattr(model, "component_data_objects"):
        cause = f"must be a Pyomo model, not {type(model).__name__}"
        raise InputError(f"{cause}; pspe.ilp_model, lpr_model and lp_model build one", "model")
    one_of(format, FORMATS, "format")
    if wrong := misnamed(solver):
        raise InputError(wrong, "solver")
    options: dict[str, Any] = {"labeler": _Labels()}
    remark = ""
    if format == "mps":
        maximised = not all(
            goal.is_minimizing() for goal in model.component_data_objects(Objective, active=True)
        )
        options["skip_objective_sense"] = solver != "highs" or not maximised
        if maximised and solver == "highs":
            remark = "* GLPK and CBC do not read OBJSENSE; export with --solver glpk or cbc for them.\n"
        elif maximised:
            remark, model = "* The objective is negated, so that it is minimised.\n", model.clone()
            for goal in model.component_data_objects(Objective, active=True):
                goal.expr, goal.sense = -goal.expr, minimize
    with tempfile.TemporaryDirectory(prefix="pspe-") as folder:
        path = Path(folder, f"model.{format}")
        writer = LPWriter() if format == "lp" else ProblemWriter_mps()
        writer(model, str(path), lambda _: True, options)
        return remark + path.read_text()
