"""A Pyomo model as the text of an LP or MPS file, with names that every solver reads and a legend."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pspe.errors import InputError, one_of
from pspe.reports.legend import legend
from pspe.reports.safe import printable
from pspe.solvers import reformulate
from pspe.solvers.components import DISJUNCTIVE, members, require_known
from pspe.solvers.files import Names, lp_lines, mps_lines, sides
from pspe.solvers.linearize import linear_copy
from pspe.solvers.matrix import Translation
from pspe.solvers.registry import misnamed

FORMATS = ("lp", "mps")
LONGEST_LABEL = 80
"""CBC reads names of up to 100 characters, and a row gets a prefix and a suffix."""

COMMENT = 160
"""Characters in a line of the legend. Readers of both formats stop at a few hundred."""

CONSTANT = "ONE_VAR_CONSTANT"
"""A variable that is fixed at 1. Its cost is the objective's constant, on whose sign in a file solvers disagree."""

MISREAD = re.compile(
    r"""(\d|e\d|inf|nan) .*
    | (min|max)(imi[sz]e|imum)? | st | subject | to | such | that | bounds? | free | end | e | lazy | user
    | gen(erals?)? | int(egers?)? | bin(ary|aries)? | semi(s|_?continuous)? | sos[12]? | s[12]
    | name | objsense | objname | rows | columns | marker | rhs | ranges | endata | sets | indicators
    | quadobj | [qc]section | qc?matrix | delayedrows | modelcuts | usercuts | lazycons | gencons | pwl(obj|nam|con)
    """,
    re.IGNORECASE | re.VERBOSE,
)
"""Names that some reader takes for a number, or for a keyword of either format. They get the prefix ``x_``."""

_ACCENTS = "[\u0300-\u036f]"


class _Labels:
    """Names that every solver can read: ASCII letters, digits and underscores, and no two alike.

    Accents are dropped, and a letter of another script is written as its code point.
    """

    def __init__(self) -> None:
        self._taken = Counter([CONSTANT])
        #: The component of each label.
        self.given: dict[str, Any] = {}

    def __call__(self, component: Any) -> str:
        index = component.index()
        parts = [component.parent_component().name, *(index if isinstance(index, tuple) else [index])]
        words = unicodedata.normalize("NFKD", "_".join(str(part) for part in parts if part is not None))
        plain = re.sub(r"[^\W\x00-\x7f]", lambda found: f"u{ord(found[0]):04x}", re.sub(_ACCENTS, "", words))
        label = re.sub(r"[^A-Za-z0-9]+", "_", plain)[:LONGEST_LABEL]
        label = f"x_{label}" if MISREAD.fullmatch(label) else label
        self._taken[label] += 1
        label = label if self._taken[label] == 1 else f"{label}__{self._taken[label]}"
        self.given[label] = component
        return label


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


def export_model(model: Any, format: Literal["lp", "mps"] = "lp", solver: str = "highs") -> str:
    """Write a Pyomo model as the text of an LP or MPS file.

    The file holds the program that `solve_model` solves. Comments at the top say what the variables and rows
    stand for. Names are changed where a solver would misread them, and the comments list those too.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        A model from `ilp_model`, `lpr_model` or `lp_model`, perhaps extended, or one of your own. It is not changed.
    format : {"lp", "mps"}, default "lp"
        The CPLEX LP format, which every solver reads alike, or the free MPS format.
    solver : str, default "highs"
        The solver that will read an MPS file. GLPK refuses a file that maximises, and CBC silently minimises
        it. So for any solver but HiGHS, the file minimises minus the objective.

    Returns
    -------
    str
        The text of the file, in ASCII.

    Raises
    ------
    InputError
        If the format or the solver is unknown, or the model has a part that `solve_model` would refuse.

    Examples
    --------
    >>> text = pspe.export_model(pspe.ilp_model(pspe.example("studios")))
    >>> "c_u_supply_director_:" in text.splitlines()
    True
    """
    one_of(format, FORMATS, "format")
    if wrong := misnamed(solver):
        raise InputError(wrong, "solver")
    if require_known(model, DISJUNCTIVE):
        model, _ = linear_copy(model)
    source, label = Translation(model), _Labels()
    # GLPK refuses an integer variable with a fractional bound.
    matrix = reformulate.whole_bounds(source.matrix())
    goals = [label(goal) for goal in members(model, "Objective")]
    columns, rows = [*map(label, source.variables)], [*map(label, source.constraints)]
    if source.offset or not rows or not columns:
        # Readers also need at least one variable and one row.
        matrix = reformulate.with_constant(matrix, source.sign * source.offset)
        columns, rows = [*columns, CONSTANT], [*rows, CONSTANT]
    ranged = np.isfinite(matrix.row_upper - matrix.row_lower) & (matrix.row_upper != matrix.row_lower)
    senses = {"=": "e", ">=": "l", "<=": "u"}
    limits = [
        f"{'r' if ranged[i] else 'c'}_{senses[relation]}_{rows[i]}_" for i, relation, _ in sides(matrix)
    ]
    maximise, remarks = source.sign < 0, []
    if maximise and format == "mps" and solver != "highs":
        maximise, remarks = False, ["The objective is negated, so that it is minimised."]
    elif maximise and format == "mps":
        remarks = ["GLPK and CBC do not read OBJSENSE; export with --solver glpk or cbc for them."]
    if maximise:
        matrix = replace(matrix, cost=-matrix.cost)
    write, opening = (lp_lines, "\\") if format == "lp" else (mps_lines, "*")
    lines = write(matrix, Names(goals[0] if goals else "no__objective", columns, limits), maximise=maximise)
    return _comments([*remarks, *legend(model, label.given)], opening) + "\n".join(lines) + "\n"
