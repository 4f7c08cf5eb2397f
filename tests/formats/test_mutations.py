"""Spoilt files give an answer or an `InputError`, never another exception."""

import gzip
import json
import random
import re

from pspe.errors import InputError
from pspe.formats import dumps, loads
from pspe.game import Game
from pspe.validation import UNPRINTABLE

WORDS = [
    *re.split(" ", "0 -1 1 2 3.0 0.5 1,5 1/3 1/0 1e-320 1e99 1e400 1e99999999999 NaN inf -0 ² ٣ 50% $3"),
    *re.split(" ", r"null true a José goods dummy bid name total weight from to graph /> &#0; &amp; \ud800"),
    *"\"'[]{}#%,;|:=<>\\ \n\t\x00\x1b\u2028\x85",
    *["9" * 30, "9" * 5000, "[" * 2000, "sep=;\n"],
]
VALUES = [
    None,
    True,
    0,
    -1,
    0.5,
    3,
    1e99,
    1e-99,
    10**30,
    "",
    "ada",
    "1/3",
    "xor",
    "\ud800",
    [],
    [[]],
    {},
    {"a": 1},
]


def mutate_text(text, rng):
    parts = re.findall(r"[\w.]+|.|\n", text) if rng.random() < 0.7 else text.splitlines(keepends=True)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(parts) or 1)
        new = [
            [],
            [rng.choice(WORDS)],
            [rng.choice(WORDS), *parts[at : at + 1]],
            [rng.choice(parts or WORDS)],
        ]
        parts[at : at + rng.choice([1, 1, 1, 1, 3, 1000])] = rng.choice([*new, parts[at : at + 1] * 2])
    return "".join(parts).encode()


def mutate_bytes(text, rng):
    data = bytearray(
        rng.choice([text.encode(), text.encode("utf-16"), gzip.compress(text.encode(), mtime=0)])
    )
    data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data[: rng.choice([None, rng.randrange(len(data))])])


def mutate_document(text, rng):
    document = json.loads(text)
    slots, waiting = [], [document]
    for holder in waiting:
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            slots.append((holder, key))
            if isinstance(holder[key], dict | list):
                waiting.append(holder[key])
    (holder, key), (other, other_key) = rng.choices(slots, k=2)
    holder[key] = json.loads(json.dumps(rng.choice([other[other_key], *rng.sample(VALUES, 3)])))
    if rng.random() < 0.15:
        del holder[key]
    return json.dumps(document).encode()


def mutants(text, count, seed=0):
    rng = random.Random(seed)
    ways = [mutate_text] * 4 + [mutate_bytes] + [mutate_document] * 5 * text.startswith("{")
    return [rng.choice(ways)(text, rng) for _ in range(count)]


def attempt(sample, path):
    """What the file holds, or None after a refusal that is fit to print."""
    try:
        return sample.read(path)
    except InputError as error:
        assert not UNPRINTABLE.search(str(error)) and len(str(error)) < 2000, path.read_bytes()
        return None


def test_a_mutant_is_refused_or_read_and_a_game_that_is_read_can_be_saved(sample, write):
    results = [attempt(sample, write(content)) for content in mutants(sample.text, 300)]
    assert 0 < results.count(None) < len(results)
    for game in results:
        if isinstance(game, Game):
            assert loads(dumps(game)) == game


def test_a_mutant_that_loads_is_solved_or_refused_by_the_command_line(samples, write, cli):
    statuses = set()
    for sample in samples.values():
        paths = (write(content) for content in mutants(sample.text, 40, seed=1))
        games = [game for path in paths if isinstance(game := attempt(sample, path), Game)]
        for game in games[:3]:
            reply = cli("solve", "-", "--json", "--time-limit", 5, stdin=dumps(game).encode())
            assert reply.err.startswith("Error: ") if reply.status == 2 else "status" in reply.json
            statuses.add(reply.status)
    assert 0 in statuses and statuses <= {0, 2, 3}
