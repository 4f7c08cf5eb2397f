"""Solvers keep to the limit on threads, and one that is left running cannot crash the end of the process."""

import random
import signal
import subprocess
import sys

import highspy
import psutil
import pyomo.environ as pyo
import pytest

import pspe
from pspe.solvers import Status, factory, solve_model


def packing(bids, items, domain=pyo.Binary):
    rng, model = random.Random(0), pyo.ConcreteModel()
    bundles = [rng.sample(range(items), 5) for _ in range(bids)]
    model.x = pyo.Var(range(bids), domain=domain)
    model.once = pyo.Constraint(
        range(items), rule=lambda m, j: sum(m.x[b] for b in m.x if j in bundles[b]) <= 1
    )
    model.value = pyo.Objective(
        expr=sum(rng.randint(8, 10) * x for x in model.x.values()), sense=pyo.maximize
    )
    return model


def run_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run().name


@pytest.mark.parametrize("name", ["highs", "appsi_highs"])
@pytest.mark.parametrize("domain", [pyo.Binary, pyo.UnitInterval])
def test_highs_gets_one_thread_whatever_its_other_users_ask_for(name, domain, monkeypatch):
    def run(highs):
        asked.append(highs.getOptionValue("threads")[1])
        return real(highs)

    asked, real, process = [], highspy.Highs.run, psutil.Process()
    highspy.Highs.resetGlobalScheduler(True)
    before = process.num_threads()
    assert run_highs(3) == "kOk"
    with monkeypatch.context() as patch:
        patch.setattr(highspy.Highs, "run", run)
        assert solve_model(packing(70, 15, domain), name).status is Status.OPTIMAL
    assert set(asked) == {1} and run_highs(3) == "kOk"
    highspy.Highs.resetGlobalScheduler(True)
    assert process.num_threads() <= before + 1


@pytest.mark.parametrize(
    ("name", "option"), [("gurobi", "Threads"), ("cplex", "threads"), ("xpress", "threads")]
)
def test_the_limit_is_passed_to_solvers_that_use_every_core(name, option, monkeypatch):
    class Listener:
        def solve(self, model, options, **_):
            return options.get(option)

    monkeypatch.setattr(factory, "_factory", lambda: lambda _: Listener())
    with pspe.threads(1):
        assert factory._solve(name, None, 10) == 1
    assert factory._solve(name, None, 10) is None


def test_commercial_solvers_accept_the_limit(commercial_solver):
    with pspe.threads(1):
        found = solve_model(packing(70, 15), commercial_solver)
    assert found.objective == solve_model(packing(70, 15)).objective


SLOW_TO_STOP = """
import atexit, os, signal, sys, threading, time
import highspy

def run(highs, real=highspy.Highs.run):
    if threading.current_thread() is threading.main_thread():
        return real(highs)
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(SECONDS)

def check():
    print("shut down beside", [t.name for t in threading.enumerate() if t is not threading.main_thread()])

def solve():
    import pspe
    pspe.partition(pspe.generate("xor", workers=30, firms=20), method="enumerate")

highspy.Highs.run = run
signal.signal(signal.SIGINT, signal.default_int_handler)
atexit.register(check)
"""
"""HiGHS is interrupted, and goes on for some seconds. Python aborts if it shuts down before HiGHS returns."""


def ending(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=100)
    return done.returncode, done.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_script_waits_for_a_solver_that_is_slow_to_stop():
    script = f"SECONDS = 2{SLOW_TO_STOP}try: solve()\nexcept KeyboardInterrupt: pass"
    assert ending(script) == (0, "shut down beside []\n")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_the_command_neither_waits_for_it_nor_shuts_down_beside_it():
    command = "import pspe.cli.program; pspe.cli.program.run = lambda _: solve(); pspe.cli.main()"
    assert ending(f"SECONDS = 1000{SLOW_TO_STOP}{command}") == (128 + signal.SIGINT, "")
