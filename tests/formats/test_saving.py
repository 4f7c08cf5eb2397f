"""Games written as files, and files written whole or not at all."""

import errno
import json
import os
import random
import stat
import subprocess
import sys
from dataclasses import fields, replace
from fractions import Fraction

import networkx as nx
import pytest
from brute_auctions import random_tender
from random_games import EVERY_KIND, random_game

from pspe.errors import InputError
from pspe.formats import (
    atomic_writer,
    dumps,
    game_from_dict,
    game_to_dict,
    load,
    loads,
    save,
    write_atomically,
)
from pspe.game import Auction, Firm, Game, Worker
from pspe.valuations import Additive, Influence, Synergy, Xor

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def test_every_example_survives_saving(examples):
    games = [load(path) for path in examples.glob("*.json")]
    assert games
    assert [loads(dumps(game)) for game in games] == games


@pytest.mark.parametrize(
    "game",
    [
        Game([Worker('a"\\', Fraction(1, 3), 2)], [Firm("7", Xor([({'a"\\': 2}, 0.1 + 0.2)]))], "two\nlines"),
        Game(["名"], [Firm("f", Additive({"名": 10**30 + 1}))]),
        Game(None, [Firm("f", Synergy([("b", "a", Fraction(2, 7))], nodes=["alone"]))]),
        Game(
            [0, 33],
            [Firm("f", Influence(nx.karate_club_graph(), probability=0.1, count_workers=False, seed=4))],
        ),
    ],
)
def test_a_game_built_in_python_survives_saving(game):
    assert loads(dumps(game)) == game
    assert game_from_dict(json.loads(json.dumps(game_to_dict(game)))) == game


def assert_kept(game, path):
    """Equal games may still differ in fields that only change the words of a report, so each field is compared."""
    save(game, path)
    for again in load(path), loads(dumps(game)), game_from_dict(game_to_dict(game)):
        assert again == game
        for old, new in zip(
            (game, *game.workers, *game.firms), (again, *again.workers, *again.firms), strict=True
        ):
            keys = [field.name for field in fields(old) if field.name != "notes"]
            assert [getattr(new, key) for key in keys] == [getattr(old, key) for key in keys]


def test_random_games_of_every_family_and_rule_survive_saving(tmp_path):
    kinds = [kind for kind in EVERY_KIND if kind not in ("function", "own", "formulated")]
    for seed in range(150):
        rng = random.Random(seed)
        game = random_game(seed, [kinds[seed % len(kinds)]], preferences=seed % 3 == 0, limits=seed % 4 == 0)
        auction = rng.choice([None, Auction(), Auction(), Auction(max_winners=2)])
        key = rng.choice(["wage_floor", "reserve"])
        workers = (
            [replace(worker, **{key: rng.choice([0, 1.5])}) for worker in game.workers]
            if seed % 3
            else game.workers
        )
        auction = None if key == "wage_floor" and seed % 3 else auction
        assert_kept(
            Game(workers, game.firms, rng.choice(["", "a game"]), auction=auction), tmp_path / "game.json"
        )
        assert_kept(random_tender(seed), tmp_path / "game.json")


def test_a_game_from_each_format_survives_saving(samples, write, tmp_path):
    read = (sample.read(write(sample.text, f"{name}.txt")) for name, sample in samples.items())
    games = [game for game in read if isinstance(game, Game)]
    assert {game.auction for game in games} == {None, Auction()}
    for game in games:
        assert_kept(game, tmp_path / "saved.json")


def test_a_network_is_saved_by_its_path_until_its_file_changes(valued, write, tmp_path):
    game = valued("influence", "a b 0.5\n", ["a"])
    (tmp_path / "out").mkdir()
    path = tmp_path / "out" / "game.json"
    for key, value in [("file", "../input.txt"), ("edges", [["a", "b", 0.5]])]:
        save(game, path)
        assert json.loads(path.read_text())["firms"][0]["valuation"][key] == value
        assert load(path) == game
        write("a b 0.75\n")


def test_python_code_cannot_be_saved_and_the_old_file_stays(write):
    path = write("old")
    with pytest.raises(InputError, match=r"firms\[0\].valuation: 'f' values teams with the Python code len"):
        save(Game(["a"], [Firm("f", len)]), path)
    assert path.read_text() == "old"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_an_interruption_keeps_the_old_file_and_leaves_no_other(write, tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_writer(write("old")) as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"input.txt": "old"}


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_full_disk_keeps_the_old_file_and_leaves_no_other(step, write, tmp_path, monkeypatch, cli):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = write("old")
    monkeypatch.setattr(os, step, fail)
    assert cli("schema", "-o", path) == (
        2,
        "",
        f"Error: {path}: cannot be written: No space left on device\n",
    )
    assert contents(tmp_path) == {"input.txt": "old"}


@posix
def test_a_write_that_the_system_cuts_short_keeps_the_old_file(write, tmp_path):
    import resource

    done = subprocess.run(
        [sys.executable, "-B", "-m", "pspe", "schema", "-o", write("old")],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "cannot be written" in done.stderr
    assert contents(tmp_path) == {"input.txt": "old"}


@posix
def test_replacing_keeps_the_mode_and_follows_a_link(write, tmp_path):
    path = write("old")
    path.chmod(0o640)
    (tmp_path / "link").symlink_to(path)
    write_atomically(tmp_path / "link", "new")
    assert contents(tmp_path) == {"input.txt": "new", "link": "new"}
    assert (tmp_path / "link").is_symlink() and stat.S_IMODE(path.stat().st_mode) == 0o640


@posix
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(tmp_path / "pipe", "through")
        assert reader.read() == "through"


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be written: No such file"):
        write_atomically(tmp_path / "none" / "x", b"")
