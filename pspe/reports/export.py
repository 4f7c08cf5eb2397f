"""A Pyomo model as the text of an LP or MPS file."""

from __future__ import annotations

import re
import tempfile
import textwrap
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pspe.errors import InputError, one_of
from pspe.reports.legend import legend
from pspe.reports.safe import printable
from pspe.solvers.components import DISJUNCTIVE, require_known
from pspe.solvers.linearize import linear_copy
from pspe.solvers.matrix import Translation
from pspe.solvers.registry import misnamed

FORMATS = ("lp", "mps")
LONGEST_LABEL = 80
"""CBC reads names of up to 100 characters, and a row gets a prefix and a suffix."""

COMMENT = 160
"""Characters in a line of the legend. Readers of both formats stop at a few hundred."""

_ACCENTS = "[\u0300-\u036f]"


class _Labels:
    """Names that every solver can read: ASCII letters, digits and underscores, and no two alike.

    Accents are dropped, and a letter of another script is written as its code point.
    """

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}
        #: The component of each label.
        self.given: dict[str, Any] = {}

    def __call__(self, component: Any) -> str:
        index = component.index()
        parts = [component.parent_component().name, *(index if isinstance(index, tuple) else [index])]
        words = unicodedata.normalize("NFKD", "_".join(str(part) for part in parts if part is not None))
        plain = re.sub(r"[^\W\x00-\x7f]", lambda found: f"u{ord(found[0]):04x}", re.sub(_ACCENTS, "", words))
        label = re.sub(r"[^A-Za-z0-9]+", "_", plain)[:LONGEST_LABEL]
        self._taken[label] = self._taken.get(label, 0) + 1
        label = label if self._taken[label] == 1 else f"{label}__{self._taken[label]}"
        self.given[label] = component
        return label


def _writable(model: Any) -> Any:
    """The model, or a copy of it in the only form that Pyomo's writers are sure to write whole.

    That has linear rows, one objective, and every variable on an active block.
    """
    from pyomo.common.modeling import unique_component_name
    from pyomo.core import Objective, Reference, Var

    def obstacles(model: Any) -> tuple[list[Any], bool]:
        own = set(map(id, model.component_data_objects(Var, active=True)))
        aimless = next(model.component_data_objects(Objective, active=True), None) is None
        return [variable for variable in Translation(model).variables if id(variable) not in own], aimless

    if not require_known(model, DISJUNCTIVE) and obstacles(model) == ([], False):
        return model
    copy, _ = linear_copy(model)
    outside, aimless = obstacles(copy)
    if outside:
        copy.add_component(unique_component_name(copy, "outside"), Reference(outside))
    if aimless:
        copy.add_component(unique_component_name(copy, "nothing"), Objective(expr=0))
    return copy


def _comments(lines: Iterable[str], opening: str) -> str:
    """The lines in ASCII, short enough for every reader."""
    plain = (
        printable(line).replace(" × ", " x ").encode("ascii", "backslashreplace").decode() for line in lines
    )
    parts = (
        part
        for line in plain
        for part in (
            [line] if len(line) <= COMMENT else textwrap.wrap(line, COMMENT, subsequent_indent=" " * 6)
        )
    )
    return "".join(f"{opening} {part}\n" for part in parts)


def export_model(model: Any, format: str = "lp", solver: str = "highs") -> str:
    """The model in the CPLEX LP format, which every solver reads alike, or in free MPS for `solver`.

    GLPK refuses an MPS file that maximises, and CBC silently minimises it. So for any solver but HiGHS
    the file minimises minus the objective. The file holds the program that `solve_model` solves, and what
    that refuses is refused here. Comments at the top say what the variables and rows stand for.
    """
    from pyomo.core import Objective, minimize
    from pyomo.repn.plugins.lp_writer import LPWriter
    from pyomo.repn.plugins.mps import ProblemWriter_mps

    one_of(format, FORMATS, "format")
    if wrong := misnamed(solver):
        raise InputError(wrong, "solver")
    model = _writable(model)
    options: dict[str, Any] = {"labeler": (labels := _Labels())}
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
        remark += _comments(legend(model, labels.given), "\\" if format == "lp" else "*")
        # A deactivated special ordered set leaves an empty section, which HiGHS refuses.
        return remark + path.read_text().replace("\nSOS\n", "\n")
