"""Each limit admits what is at it and refuses what is past it. The large ones are lowered to keep this quick."""

import gzip
import json

import pytest

from pspe import limits
from pspe.errors import TooLargeError
from pspe.formats import loads, read_document, read_network
from pspe.formats.graphs import gml

CAP = {"type": "weighted", "cap": 1}


def game(workers=("a",), valuation=CAP, count=1):
    return json.dumps({"workers": workers, "firms": [{"name": "f", "count": count, "valuation": valuation}]})


def check_edge(read, make, most):
    read(make(most))
    with pytest.raises(TooLargeError):
        read(make(most + 1))


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        ("FILE_BYTES", lambda n: game().ljust(n).encode()),
        ("FILE_BYTES", lambda n: gzip.compress(game().ljust(n).encode())),
        ("FILE_ENTRIES", lambda n: game() + "\n" * n),
        ("WORKER_ENTRIES", lambda n: game(list(range(n)))),
        ("WORKER_ENTRIES", lambda n: f"goods {n}\n0 1 0 #"),
        ("FIRMS", lambda n: "goods 1\n" + "0 1 0 #\n" * n),
        ("BIDS", lambda n: "goods 1\n" + "0 1 0 1 #\n" * n),
        ("BIDS", lambda n: "goods 1\n" + "0 1 0 1 # \n" * n),
        ("BIDS", lambda n: "bidder,a,bid\n" + "f,1,1\n" * n),
    ],
)
def test_limits_on_the_size_of_a_game(limit, make, monkeypatch):
    monkeypatch.setattr(limits, limit, 200)
    check_edge(loads, make, 200)


@pytest.mark.parametrize(
    ("most", "make"),
    [
        (limits.WORKER_COUNT, lambda n: game([{"name": "a", "count": n}])),
        (limits.WORKER_COUNT, lambda n: game([{"name": "a", "count": n - 1}, "b"])),
        (limits.FIRMS, lambda n: game(count=n)),
        (limits.SAMPLES, lambda n: game(valuation={"type": "influence", "edges": [], "samples": n})),
        (limits.NAME_LENGTH, lambda n: game(["a" * n])),
        (limits.DIGITS, lambda n: game(valuation=CAP | {"cap": "0." + "1" * (n - 2)})),
        (100, lambda n: game(valuation=CAP | {"cap": f"1e{n}"})),
        (100, lambda n: game(valuation=CAP | {"cap": f"1e-{n}"})),
    ],
)
def test_limits_on_counts_and_numbers(most, make):
    check_edge(loads, make, most)


def test_the_limit_on_total_weight(cli):
    def relax(total):
        return cli(
            "relax",
            "-",
            "--method",
            "generate",
            stdin=game([{"name": "a", "weight": total - 1}, "b"]).encode(),
        )

    assert relax(limits.TOTAL_WEIGHT).status == 0
    refusal = relax(limits.TOTAL_WEIGHT + 1)
    assert refusal.status == 2 and "total weight" in refusal.err


def test_the_limit_on_json_values(write, monkeypatch):
    monkeypatch.setattr(limits, "FILE_ENTRIES", 200)
    check_edge(read_document, lambda n: write(json.dumps({"a": [0] * (n - 1)})), 200)


@pytest.mark.parametrize(
    ("read", "make"),
    [
        (read_document, lambda n: '{"a":' * n + "1" + "}" * n),
        (
            read_network,
            lambda n: "<graphml><graph>" + "<a>" * (n - 2) + "</a>" * (n - 2) + "</graph></graphml>",
        ),
        (read_network, lambda n: "graph [ " + "a [ " * (n - 1) + "] " * n),
    ],
)
def test_the_limit_on_nesting(read, make, write):
    check_edge(read, lambda n: write(make(n)), limits.NESTING)
    with pytest.raises(TooLargeError):
        read(write(make(100_000)))


@pytest.mark.parametrize(
    "make",
    [
        lambda n: "from to\n" + "a b\n" * n,
        lambda n: f"{n} 1\n1 2 1\n",
        lambda n: "<graphml><graph>" + '<edge source="a" target="b"/>' * n + "</graph></graphml>",
    ],
)
def test_the_limit_on_arcs_and_nodes(make, write, monkeypatch):
    monkeypatch.setattr(limits, "ARCS", 50)
    check_edge(read_network, lambda n: write(make(n)), 50)


def test_the_limit_on_arcs_is_for_all_the_files_of_a_game(write, tmp_path, monkeypatch):
    def two_networks(n):
        firms = [{"name": f, "valuation": {"type": "synergy", "file": f}} for f in "xy"]
        write("a b\n" * 25, "x")
        write("a b\n" * (n - 25), "y")
        return json.dumps({"firms": firms})

    monkeypatch.setattr(limits, "ARCS", 50)
    check_edge(lambda text: loads(text, tmp_path), two_networks, 50)


def test_the_limit_on_gml(write, monkeypatch):
    monkeypatch.setattr(gml, "_WORDS", 50)
    check_edge(read_network, lambda n: write('graph [ a "' + " a" * (n - 4) + '" ]'), 50)
