"""Kernels agree with their plain form, survive a useless cache, and stop when told."""

import os
import random
import signal
import threading

import numpy as np
import pytest

import pspe
from pspe.cli.program import run as command
from pspe.kernels import kernel, side_by_side, stopped, trailing_zeros
from pspe.kernels.compiling import START_UP_SECONDS, compiler, compiling, shared_by, worthwhile
from pspe.processes import attempt_alone
from pspe.run import Run


@kernel
def describe(word):
    return trailing_zeros(word)


@kernel
def describe_all(words, out):
    for k in range(len(words)):
        out[k] = describe(words[k])


@kernel
def spin(stop):
    turns = 0
    while not stopped(stop):
        turns += 1
    return turns


def double(number):
    return 2 * number


twice = kernel(double)


def quadruple(number):
    return twice(twice(number))


@pytest.mark.parametrize("form", [describe_all, describe_all.plain], ids=["compiled", "plain"])
def test_both_forms_count_trailing_zeros(form):
    out = np.zeros(5, dtype=np.int64)
    form(np.array([0, 1, 12, 2**63, 2**64 - 1], dtype=np.uint64), out)
    assert out.tolist() == [64, 0, 2, 63, 0]


@pytest.mark.parametrize("method", ["__init__", "load_overload", "save_overload"])
def test_a_cache_that_fails_costs_only_time(monkeypatch, tmp_path, method):
    def fail(*arguments):
        raise RuntimeError("no locator available") if method == "__init__" else OSError("disk full")

    monkeypatch.setattr(compiler().config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler().core.caching.FunctionCache, method, fail)
    assert kernel(double)(21) == 42


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "garbage": lambda data: random.Random(0).randbytes(len(data)),
    "a hole of zeros": lambda data: data[:150] + bytes(40) + data[190:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("ending", ["nbi", "nbc"], ids=["index", "data"])
def test_a_damaged_cache_is_repaired(monkeypatch, tmp_path, ending, damage):
    def compilations():
        """Call a kernel and its callee as a new process would, and count how many of the two were compiled."""
        monkeypatch.setitem(globals(), "twice", inner := kernel(double))
        outer = kernel(quadruple)
        assert (outer(3), inner(3)) == (12, 6)
        return sum(len(each.native(True).stats.cache_misses) for each in (outer, inner))

    monkeypatch.setattr(compiler().config, "CACHE_DIR", str(tmp_path))
    assert compilations() == 2
    for path in tmp_path.rglob(f"*.{ending}"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [compilations(), compilations()] == [2, 0]


def test_compiling_is_told_from_reading_the_cache(monkeypatch, tmp_path):
    def watched(self, *arguments):
        (found := load(self, *arguments)) and seen.append(compiling())
        return found

    seen, cache = [], compiler().core.caching.FunctionCache
    load, save = cache.load_overload, cache.save_overload
    monkeypatch.setattr(compiler().config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "load_overload", watched)
    monkeypatch.setattr(cache, "save_overload", lambda *given: seen.append(compiling()) or save(*given))
    assert kernel(double)(1) == kernel(double)(1) == 2
    assert [*seen, compiling()] == [True, False, False]


def test_many_games_share_the_start_up():
    with shared_by(10):
        assert worthwhile(START_UP_SECONDS / 5) and not worthwhile(START_UP_SECONDS / 20)
    with shared_by(0):
        assert worthwhile(START_UP_SECONDS)
    assert not worthwhile(START_UP_SECONDS / 5)


def test_results_keep_the_order_of_the_tasks():
    assert side_by_side(Run(), lambda task, stop: task * task, range(50)) == [k * k for k in range(50)]


def test_the_deadline_and_patience_stop_a_kernel():
    spin(np.ones(1, dtype=np.int64))
    with pspe.threads(1):
        first, second = side_by_side(Run(time_limit=0.2), lambda _, stop: spin(stop), range(2))
    assert first > 0 and second is None
    with (run := Run()).patience(0.05):
        assert side_by_side(run, lambda _, stop: spin(stop), [0])[0] > 0
    assert side_by_side(Run(time_limit=0), lambda _, stop: spin(stop), [0]) == [None]


def test_ctrl_c_stops_a_kernel():
    ended = threading.Event()

    def work(task, stop):
        os.kill(os.getpid(), signal.SIGINT)
        spin(stop)
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        side_by_side(Run(), work, [0])
    assert ended.wait(60)


def test_an_error_in_a_task_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        side_by_side(Run(), lambda task, stop: 1 / task, [1, 0, 2])


def test_the_number_of_threads_reaches_every_run(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    with pspe.threads(3):
        assert Run().share(0.5).threads == 3
    assert attempt_alone(lambda _: {"threads": Run().threads}, None) == {"threads": 1}
    seen = set()
    monkeypatch.setattr(Run, "report", lambda run, *_: seen.add(run.threads))
    assert command(["partition", "examples/studios.json", "--threads", "5"]) == 0
    assert seen == {5} and Run().threads == 8


@pytest.mark.parametrize("count", [0, -1, 1.5, True, "2"])
def test_a_bad_number_of_threads_is_refused(count):
    with pytest.raises(pspe.InputError, match="threads"), pspe.threads(count):
        pass
