"""The runner on a real Dask cluster, started here on loopback."""

import json
import logging
import os
import socket
import sys

import pytest

import pspe
from pspe.errors import InputError
from pspe.formats import game_to_dict
from pspe.study import cluster, generate

if not os.environ.get("CI"):
    pytest.importorskip("distributed")


def local_cluster(**options):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=1,
        host="127.0.0.1",
        protocol="tcp://",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
        silence_logs=logging.CRITICAL,
        **options,
    )


def test_a_cluster_gives_what_solve_gives(cli):
    games = [generate("xor", number=number) for number in range(1, 7)]
    text = "".join(json.dumps(game_to_dict(game)) + "\n" for game in games) + "{}\n"
    with local_cluster(processes=False, threads_per_worker=2) as running:
        reply = cli("batch", "-", "--scheduler", running.scheduler_address, "--json", stdin=text.encode())
        sweep = pspe.example("studios"), {}, {"workers.junior.wage_floor": [30, 50]}
        assert (
            pspe.whatif(*sweep, scheduler=running.scheduler_address).to_dict()
            == pspe.whatif(*sweep).to_dict()
        )
    assert [row["result"] for row in reply.json["rows"]] == [*(pspe.solve(g).to_dict() for g in games), None]
    assert (reply.status, reply.json["errors"]) == (3, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="the chore sends a POSIX signal")
def test_a_game_that_kills_its_dask_worker_takes_no_other_with_it(run):
    import dask

    # The workers that replace the dead then need not import Dask again.
    forked = dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
    with forked, local_cluster(processes=True, threads_per_worker=2) as running:
        rows = run(["hang once", "die at gate"], scheduler=running.scheduler_address)
    assert [(row["square"], row["error"]) for row in rows] == [
        (0, None),
        (None, "every Dask worker that took this game died"),
    ]


def test_a_cluster_that_goes_away_ends_the_run_with_its_rows_kept(run, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SUBMITTED", 1)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
    with local_cluster(processes=False, threads_per_worker=1) as running:

        def close_after_one(tally):
            if tally.done == 1:
                running.close()

        with pytest.raises(InputError, match="scheduler: the cluster failed"):
            run(["ok"] * 3, "rows", scheduler=running.scheduler_address, progress=close_after_one)
    assert (tmp_path / "rows").read_text().count('"done"') == 1


def test_a_scheduler_that_does_not_answer_is_named(run, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"scheduler: cannot connect to {address}"):
            run(["ok"], scheduler=address)


def test_without_dask_the_message_says_how_to_get_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"needs Dask. Install it with: pip install 'dask\[distributed\]'"):
        run(["ok"], scheduler="")
