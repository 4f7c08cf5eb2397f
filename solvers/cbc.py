"""CBC, through ``cbc``."""

from __future__ import annotations

import importlib.util
import struct
from pathlib import Path

import numpy as np

from .base import Reply, SolverError, Status
from .matrix import Matrix
from .process import MODEL_FILE, Program, last_line

ENDINGS = (
    (("Result - Optimal solution found", "Optimal objective", "+ Optimal"), Status.OPTIMAL),
    (
        (
            "Result - Problem proven infeasible",
            "Result - Linear relaxation infeasible",
            "Problem is infeasible",
            "PrimalInfeasible objective",
            "+ Infeasible",
        ),
        Status.INFEASIBLE,
    ),
    (
        (
            "Result - Linear relaxation unbounded",
            "Problem is unbounded",
            "DualInfeasible objective",
            "+ Unbounded",
        ),
        Status.UNBOUNDED,
    ),
    (("Result - Stopped on time", "Stopped objective", "+ Stopped"), Status.TIME_LIMIT),
)
"""How the log's lines on the outcome begin, for integer programs and for LPs. After CBC 2.10 an LP's has a mark,
which is a plus or, in a UTF-8 locale, a tick."""

ENDLESS = 1e20
"""CBC after 2.10 can follow a ray this far out, and call the point optimal."""


class Cbc(Program):
    """The status comes from its log and the numbers from its binary solution.

    Its text solution has only 8 digits, and it crashes while writing one for some infeasible problems.
    """

    name = "cbc"
    install = (
        "apt install coinor-cbc (Debian, Ubuntu), brew install cbc, "
        "conda install -c conda-forge coincbc, or pip install cbcbox"
    )
    executable = "cbc"
    version_arguments = ("-quit",)
    version_pattern = r"(?m)^(?:Version:|CBC) +(devel \(.*?\)|\S+)"

    @classmethod
    def packaged(cls) -> Path | None:
        if importlib.util.find_spec("cbcbox") is None:
            return None
        return Path(importlib.import_module("cbcbox").cbc_bin_path())

    def arguments(self, matrix: Matrix, seconds: float) -> list[str]:
        if matrix.is_mip:
            # Integer preprocessing has cut off true optima of small partition problems.
            options = ["-ratio", "0", "-allowableGap", "0", "-preprocess", "off"]
        else:
            options = ["-primalTolerance", "1e-9", "-dualTolerance", "1e-9", "-presolve", "off"]
            # With these on, CBC after 2.10 gives wrong duals. Earlier ones pass over them.
            options += ["-boundPropLevel", "off", "-singletonBounds", "off"]
        limit = ["-timeMode", "elapsed", "-seconds", f"{seconds:.3f}"] if seconds < 1e6 else []
        return [MODEL_FILE, *options, *limit, "-solve", "-saveSolution", "solution.bin"]

    def read(self, folder: Path, log: str, matrix: Matrix) -> Reply:
        log = log.replace("✔", "+")
        endings = [
            (line, status) for line in log.splitlines() for start, status in ENDINGS if line.startswith(start)
        ]
        if not endings and "infeasibility proved" in log:
            return Reply(Status.INFEASIBLE, "infeasibility proved")
        if not endings:
            raise SolverError(f"cbc failed: {last_line(log)}")
        state, status = endings[-1]
        # Without an incumbent CBC saves a fractional point.
        incumbent = status is Status.TIME_LIMIT and matrix.is_mip and "No feasible solution found" not in log
        if status is not Status.OPTIMAL and not incumbent:
            return Reply(status, state)
        # Two counts and the objective, then activities, duals, values and reduced costs.
        data = (folder / "solution.bin").read_bytes()
        rows, columns = struct.unpack_from("2i", data)
        numbers = np.frombuffer(data, np.float64, offset=16)
        duals, point = numbers[rows : 2 * rows].copy(), numbers[2 * rows : 2 * rows + columns].copy()
        if np.abs(point).max(initial=0) >= ENDLESS:
            return Reply(Status.UNBOUNDED, state)
        return Reply(status, state, point, None if matrix.is_mip else duals)
