"""Tasks on local processes, such that a task that kills its process takes no other with it.

The processes are loky's, which unlike the standard library's do not run the caller's script again. A death
breaks a whole pool, so each pool has one process and one task. Added to loky here is that a process keeps its
output and its files to itself, and that it ends with its solver however the parent ends.
"""

from __future__ import annotations

import multiprocessing
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from pspe.cores import threads
from pspe.errors import InputError

ATTEMPTS = 3
"""How often a task is tried if its process dies. One death says little, since anything can kill a process."""

DESCRIPTORS = 16
"""The open files to allow for each pool. Its pipes take seven, which leaves the caller over half of the limit."""

Work = Callable[[Any], dict[str, Any]]
"""A function that another process can import. It gives the fields of a row."""

Finished = tuple[int, dict[str, Any]]
"""The position of a task, and its fields."""


def attempt(work: Work, argument: Any) -> dict[str, Any]:
    """Do one task and return its fields. If it fails, return an ``error`` field that says why."""
    try:
        return work(argument)
    except MemoryError:
        return {"error": "there is not enough memory for this game with this method"}
    except (InputError, TimeoutError) as error:
        return {"error": str(error)}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}


def attempt_alone(work: Work, argument: Any) -> dict[str, Any]:
    """Do one task as `attempt` does, on one thread, since the other workers already fill the cores."""
    with threads(1):
        return attempt(work, argument)


def on_processes(work: Work, arguments: Sequence[Any], jobs: int) -> Generator[Finished]:
    """Do `work` for each argument on `jobs` processes, and yield each task's position and fields as it finishes.

    A task whose process dies is tried again in a new one. Closing the generator ends all the processes.
    """
    waiting = iter(range(len(arguments)))
    running: dict[Future[Any], tuple[_Pool, int, int]] = {}

    def submit(pool: _Pool, position: int | None, tries: int = 1) -> None:
        if position is None:
            pool.close()
        else:
            running[pool.submit(work, arguments[position])] = pool, position, tries

    with ExitStack() as stack:
        lifeline, our_end = map(stack.enter_context, multiprocessing.Pipe(duplex=False))
        _allow(jobs, stack)
        for _ in range(min(jobs, len(arguments))):
            stack.callback((pool := _Pool(lifeline)).close)
            submit(pool, next(waiting))
        # On the way out this comes first, so that all the processes start to end at once.
        stack.callback(our_end.close)
        while running:
            # A wait without an end would miss Ctrl-C on Windows, or when another thread gets the signal.
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                pool, position, tries = running.pop(future)
                try:
                    fields = future.result()
                except BrokenExecutor as error:
                    ending = ": ".join([_status(error), *pool.close()])
                    if tries < ATTEMPTS:
                        submit(pool, position, tries + 1)
                        continue
                    fields = {"error": f"its worker process died {ATTEMPTS} times, last with {ending}"}
                submit(pool, next(waiting, None))
                yield position, fields


class _Pool:
    """A process that starts when it is needed, with a folder for its log and its solver's files."""

    def __init__(self, lifeline: Any) -> None:
        self._lifeline = lifeline
        self._folder: Path | None = None
        self._executor: Any = None

    def submit(self, work: Work, argument: Any) -> Future[Any]:
        from loky import ProcessPoolExecutor

        if self._executor is None:
            self._folder = Path(tempfile.mkdtemp(prefix="pspe-"))
            env = {
                "OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"),
                "TMPDIR": str(self._folder),
                "PYTHONIOENCODING": "utf-8",
                "PYTHONSAFEPATH": "1",  # A user's random.py is not the standard library's.
                "PYTHONFAULTHANDLER": "",  # Its dump would bury the last words.
            }
            arguments = self._folder, self._lifeline
            self._executor = ProcessPoolExecutor(1, initializer=_detach, initargs=arguments, env=env)
        try:
            with _ctrl_c_held():
                return self._executor.submit(attempt_alone, work, argument)
        except BrokenExecutor:
            # It died between two tasks, which is the fault of neither.
            self.close()
            return self.submit(work, argument)

    def close(self) -> list[str]:
        """End the process and any solver that it started, and give the last line that it printed, if any."""
        words: list[str] = []
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        if self._folder is not None:
            with suppress(OSError):
                for log in self._folder.glob("*.log"):
                    words = log.read_text("utf-8", "replace").strip().splitlines()[-1:]
                    if sys.platform != "win32":
                        # The solver of a process that died is no longer its child, but is still in its group.
                        os.killpg(int(log.stem), signal.SIGKILL)
            shutil.rmtree(self._folder, ignore_errors=True)
        self._executor = self._folder = None
        return words


def _status(error: BrokenExecutor) -> str:
    """How a process ended, which loky tells only in its message, and not on Windows."""
    if found := re.search(r"\((-?)(\d+)\)}", str(error)):
        return f"{'signal' if found[1] else 'exit status'} {found[2]}"
    return "an unknown status"


def _allow(jobs: int, stack: ExitStack) -> None:
    """Prepare this process to have so many pools: allow it children, and enough open files."""
    # Loky replaces a process whose memory has grown by 300 MB, which is welcome.
    warnings.filterwarnings("ignore", "A worker was restarted", module="loky")
    # A process of the caller's own pool may have no children, lest they be orphaned. Ours cannot be.
    process = multiprocessing.current_process()
    stack.callback(setattr, process, "daemon", process.daemon)
    process.daemon = False
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < soft < (wanted := DESCRIPTORS * jobs):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard) if hard > 0 else wanted, hard))


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Block Ctrl-C for a while. A process that starts meanwhile inherits that, and so prints no traceback."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # If loky started it, that would lift the mask.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _detach(folder: Path, lifeline: Any) -> None:
    """In a new process: leave the terminal, print to a log named by the process id, and watch the parent."""
    if sys.platform != "win32":
        os.setsid()
        # Pyomo makes a lock, which under any other method has a name that a kill would leak, with a warning.
        multiprocessing.set_start_method("fork", force=True)
    for replaced in folder.glob("*.log"):
        replaced.unlink()
    _print_to(folder / f"{os.getpid()}.log")
    threading.Thread(target=_end_with_parent, args=(folder, lifeline), daemon=True).start()


def _print_to(path: Path | str) -> None:
    with open(path, "wb") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)


def _end_with_parent(folder: Path, lifeline: Any) -> None:
    """In a worker, wait until the parent is gone, and then end the solver, remove the folder and exit.

    Nothing is ever sent down the lifeline. It closes when the parent ends, even if the parent is killed.
    """
    import psutil

    with suppress(EOFError, OSError):
        lifeline.recv()
    for solver in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            solver.kill()
    _print_to(os.devnull)  # Windows does not delete an open log.
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
