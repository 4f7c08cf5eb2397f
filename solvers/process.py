"""What the solvers that run as another program share: the LP file, the process and the clean-up.

Pyomo's shell interfaces keep their files in one global registry, which is not safe under threads
and leaves files behind on Ctrl-C. Here each solve has a folder of its own, which always goes.
"""

from __future__ import annotations

import os
import re
import shutil
import struct
import subprocess
import sysconfig
import tempfile
import time
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np

from .base import Adapter, Reply, SolverError, Status
from .files import Names, lp_lines, sides
from .matrix import Floats, Matrix

GRACE_SECONDS = 1.0
"""How long a solver may overrun its limit before it is killed: GLPK counts whole seconds."""

MODEL_FILE = "model.lp"


class Program(Adapter):
    """A solver that reads an LP file and writes a solution file."""

    executable: ClassVar[str]
    version_arguments: ClassVar[Sequence[str]]
    version_pattern: ClassVar[str]

    @abstractmethod
    def arguments(self, matrix: Matrix, seconds: float) -> list[str]:
        """The command line that solves `MODEL_FILE` in the working folder."""

    @abstractmethod
    def read(self, folder: Path, log: str, matrix: Matrix) -> Reply:
        """The answer in the files that the solver wrote, with a dual for each row of the LP file."""

    @classmethod
    def installed(cls) -> bool:
        return cls._locate() is not None

    @classmethod
    @abstractmethod
    def packaged(cls) -> Path | None:
        """The program inside its pip package, if that is installed."""

    @classmethod
    def _locate(cls) -> tuple[Path, dict[str, str] | None] | None:
        """The program on PATH, or else pip's, with the environment that it needs.

        pip's own launcher is passed over: it starts Python for each solve, and its child outlives a kill.
        """
        found = shutil.which(cls.executable)
        launcher = found and Path(found).parent == Path(sysconfig.get_path("scripts"))
        if (launcher or not found) and (program := cls.packaged()):
            libraries = filter(None, [str(program.parent.parent / "lib"), os.environ.get("LD_LIBRARY_PATH")])
            return program, {**os.environ, "LD_LIBRARY_PATH": os.pathsep.join(libraries)}
        return (Path(found).absolute(), None) if found else None

    @classmethod
    def version(cls) -> str:
        try:
            found = re.search(cls.version_pattern, cls._run(cls.version_arguments, None, 10))
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SolverError(f"{cls.executable} does not start: {error}") from None
        return found[1] if found else "unknown"

    @classmethod
    def _run(cls, arguments: Sequence[str], folder: str | None, seconds: float) -> str:
        program, environment = cls._locate() or (cls.executable, None)
        with subprocess.Popen(
            [program, *arguments],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            try:
                log = process.communicate(timeout=seconds if seconds < 1e6 else None)[0].decode(
                    errors="replace"
                )
            finally:
                # On Ctrl-C too, the solver must be gone before its folder is removed.
                process.kill()
                process.wait()
        if process.returncode:
            raise SolverError(
                f"{cls.executable} ended with exit status {process.returncode}: {last_line(log)}"
            )
        return log

    def optimize(self, matrix: Matrix, seconds: float, start: Floats | None) -> Reply:
        began = time.monotonic()
        rows = [side.row for side in sides(matrix)]
        try:
            with tempfile.TemporaryDirectory(prefix="pspe-") as folder:
                _write_model(Path(folder, MODEL_FILE), matrix, len(rows))
                log = self._run(self.arguments(matrix, seconds), folder, seconds + GRACE_SECONDS)
                reply = self.read(Path(folder), log, matrix)
            if reply.duals is not None:
                duals = np.bincount(rows, reply.duals, len(matrix.row_lower))
                reply = Reply(reply.status, reply.raw, reply.point, duals.astype(np.float64))
        except subprocess.TimeoutExpired:
            return Reply(Status.TIME_LIMIT, "killed")
        except (OSError, ValueError, LookupError, struct.error) as error:
            raise SolverError(f"{self.executable} left no usable answer: {error}") from None
        if reply.status is Status.INFEASIBLE and time.monotonic() - began >= seconds:
            # CBC calls a problem infeasible when the time limit cuts its first steps short.
            return Reply(Status.TIME_LIMIT, reply.raw)
        return reply


def last_line(log: str) -> str:
    """What a solver said last, for an error message."""
    return log.strip().rpartition("\n")[2][:200] or "no message"


def _write_model(path: Path, matrix: Matrix, rows: int) -> None:
    names = Names("cost", [f"x{j}" for j in range(len(matrix.cost))], [f"r{i}" for i in range(rows)])
    try:
        path.write_text("\n".join(lp_lines(matrix, names, ordered=True)) + "\n")
    except OSError as error:
        cause = f"the model cannot be written in {tempfile.gettempdir()}: {error.strerror}"
        raise SolverError(f"{cause}; set TMPDIR to another folder") from None
