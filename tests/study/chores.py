"""Work for the runner's tests. It imports nothing heavy, so a worker starts at once."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path


def do(chore):
    """Do what the word says, after noting the call in the folder."""
    word, number, folder = chore
    calls = Path(folder, f"calls-{number}")
    with calls.open("a") as log:
        log.write(f"{os.getpid()}\n")
    if word == "raise":
        raise ValueError("line one\nline two")
    first = len(calls.read_text().split()) == 1
    if word in ("open gate", "hang once"):
        Path(folder, "gate").touch()
    if word == "hang once" and first:
        time.sleep(120)
    while word.endswith(("for gate", "at gate")) and not Path(folder, "gate").exists():
        time.sleep(0.01)
    if word in ("die", "die at gate") or (word == "die once" and first):
        print("last words", file=sys.stderr, flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
    if word == "print":
        os.write(1, b"noise")
    if word.startswith("run a solver"):
        solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
        Path(folder, "solver").write_text(f"{solver.pid}\n")
        if word.endswith("and die"):
            os._exit(7)
        solver.wait()
    return {"status": "done", "square": number**2}
