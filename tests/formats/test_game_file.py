"""Game files, and the JSON Schema that describes them."""

import json
import random
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import jsonschema
import pytest

from pspe.errors import InputError
from pspe.formats import game_schema, load, loads
from pspe.game import Firm, Game, Worker
from pspe.validation import exact
from pspe.valuations import Bid, BudgetAdditive, Homogeneous, UnitDemand, Weighted, Xor

CAP = '{"type": "weighted", "cap": 1}'


def text(valuation=CAP, workers='["a", "b"]', more=""):
    firms = f'[{{"name": "f", "valuation": {CAP}}}, {{"name": "g", "valuation": {valuation}}}]'
    return f'{{"workers": {workers}, "firms": {firms}{more}}}'


def test_every_field_reaches_the_game(samples):
    workers = [Worker("José", 3, 2, 0.5, {"Müller": -0.25}), Worker("junior", 2, 3), "ada"]
    firms = [
        Firm("Müller", Weighted(cap=6, scale=1.5), 2),
        Firm("h", Homogeneous(values=[0, 4, 7, 8])),
        Firm("x", Xor([Bid(["ada", "junior"], 7.25)])),
        Firm("u", UnitDemand({"junior": 2})),
        Firm("b", BudgetAdditive({"José": 2, "ada": 3}, 4)),
    ]
    assert loads(samples["game"].text) == Game(workers, firms, "Café")


def test_graph_valuations_keep_their_options(samples):
    edges, matrix, influence = (firm.valuation for firm in loads(samples["graph-game"].text).firms)
    assert edges.edges == (("José", "b", 2.5), ("b", "b", 1))
    assert matrix.edges == (("José", "José", 1), ("José", "b", 2))
    options = influence.probability, influence.directed, influence.samples, influence.seed
    assert options == ("weighted-cascade", False, 50, 3)


def test_keys_types_and_numbers_may_be_spelt_loosely():
    loose = """{"Version": "1", " WORKERS ": [{"Name": " a ", "COUNT": 3.0, "Reservation Wage": " 1.5 "}],
        "Description": null, "Firms": [{"name": "f", "Count": "2", "Valuation": {"Type": "Unit_Demand",
        "Values": {"a ": "2e1"}}}]}"""
    assert loads(loose) == Game([Worker("a", 1, 3, 1.5)], [Firm("f", UnitDemand({"a": 20}), 2)])


def test_a_number_used_as_a_name_means_its_text():
    game = loads(text('{"type": "additive", "values": {"1.10": 1}}', "[7, 1.10, 1.1, -3]"))
    assert list(game.index) == ["7", "1.10", "1.1", "-3"]


@pytest.mark.parametrize(
    "number", ["0.1", "0.1000000000000000000001", "9007199254740993", "1e23", '"1/3"', "1E-30"]
)
def test_numbers_are_read_exactly(number):
    game = loads(text(f'{{"type": "weighted", "cap": {number}}}'))
    assert exact(game.firms[1].valuation.cap) == Fraction(number.strip('"'))


def test_a_probability_that_must_be_rounded_is_noted(valued):
    (note,) = valued("influence", workers=["a"], edges=[["a", "b", "1/3"]]).notes
    assert note == "the probability 1/3 of an arc was rounded to 0.3333333333333333"


def test_synergy_gives_the_workers_when_they_are_left_out(valued):
    assert list(valued("synergy", edges=[["b", "a"]], nodes=["z"]).index) == ["z", "b", "a"]
    assert list(valued("synergy", matrix=[[0, 1], [1, 0]]).index) == ["0", "1"]


MISSHAPEN = [
    (text('{"type": "weighted", "cap": -1}'), "firms[1].valuation.cap: must not be negative"),
    (text('{"type": "weighted", "cap": "six"}'), "firms[1].valuation.cap: must be a number, not 'six'"),
    (text('{"type": "weighted", "cap": "1,5"}'), "firms[1].valuation.cap: '1,5' has a comma"),
    (text('{"type": "weighted", "cap": true}'), "firms[1].valuation.cap: must be a number"),
    (text('{"type": "weighted", "caps": 1}'), "firms[1].valuation: unknown key 'caps'; did you mean 'cap'?"),
    (text('{"type": "weighted"}'), "firms[1].valuation: needs exactly one of values, exponent, cap"),
    (text('{"type": "weighted", "cap": 1, "exponent": 1}'), "but has exponent and cap"),
    (text('{"type": "weighted", "exponent": 0}'), "firms[1].valuation.exponent: must be above 0"),
    (text('{"type": "wieghted", "cap": 1}'), "did you mean 'weighted'?"),
    (text('{"typ": "weighted", "cap": 1}'), "firms[1].valuation: unknown key 'typ'; did you mean 'type'?"),
    (text('{"cap": 1}'), "firms[1].valuation.type: is required"),
    (text('{"type": "budget-additive", "values": {}}'), "firms[1].valuation.budget: is required"),
    (text('{"type": "additive", "values": [1, 2]}'), "firms[1].valuation.values: must be an object"),
    (text('{"type": "xor", "bids": [{"workers": ["a"]}]}'), "firms[1].valuation.bids[0].value: is required"),
    (text('{"type": "synergy", "edges": [["a"]]}'), "firms[1].valuation.edges[0]: must be [a, b]"),
    (text('{"type": "synergy", "edges": [["a", "b", -1]]}'), "valuation.edges[0][2]: must not be negative"),
    (text('{"type": "synergy", "edges": [["a", "b", null]]}'), "edges[0][2]: must be a number, not null"),
    (text('{"type": "influence", "edges": [["a", "b", 2]]}'), "edges[0]: the probability of a → b must be"),
    (
        text('{"type": "influence", "edges": [], "probability": 2}'),
        "valuation.probability: must be from 0 to 1",
    ),
    (text('{"type": "influence", "edges": [], "samples": 0}'), "valuation.samples: must be a whole number"),
    (text('{"type": "influence", "edges": [], "directed": 2}'), "valuation.directed: must be true or false"),
    (text(workers='[{"name": "a", "count": 2.5}]'), "workers[0].count: must be a whole number"),
    (text(workers='[{"name": "a", "weight": null}]'), "workers[0].weight: must be a number, not null"),
    (text(workers='["a", ["b"]]'), "workers[1]: must be a name"),
    (text(workers='"a"'), "workers: must be a list"),
    (text(workers="[]"), "workers: a game needs at least one worker"),
    (text(more=', "version": 2, "new": 1'), "version: is 2, but this pspe reads version 1"),
    (text(more=', "frims": 1'), "unknown key 'frims'; did you mean 'firms'?"),
    ('{"workers": ["a"]}', "firms: is required"),
    ("[1]", "must be a JSON object"),
]
SENSELESS = [
    (text('{"type": "weighted", "cap": 1, "cap": 2}'), "firms[1].valuation: has the key 'cap' twice"),
    (text('{"type": "weighted", "cap": 1, "CAP": 2}'), "firms[1].valuation: has the key 'cap' twice"),
    (text('{"type": "additive", "values": {"a": 1, " a": 2}}'), "valuation.values: has the name 'a' twice"),
    (text('{"type": "weighted", "cap": NaN}'), "firms[1].valuation.cap: must be a finite number, not NaN"),
    (text('{"type": "weighted", "values": [0, 2, 1]}'), "firms[1].valuation.values[2]: must not fall"),
    (text('{"type": "weighted", "values": [1, 2]}'), "valuation.values[0]: is the value of the empty team"),
    (
        text('{"type": "xor", "bids": [{"workers": [], "value": 1}]}'),
        "bids[0].workers: the empty team is worth 0",
    ),
    (text('{"type": "additive", "values": {"c": 1}}'), "firms[1].valuation.values: there is no worker 'c'"),
    (text('{"type": "synergy", "matrix": [[0, 1], [2, 0]]}'), "valuation.matrix[0][1]: must be symmetric"),
    (text('{"type": "synergy", "file": "x", "nodes": ["a"]}'), "valuation.nodes: does not go with file"),
    (text(workers='["a", "a"]'), "workers[1].name: 'a' is already the name of workers[0]"),
    (text(workers='["a",]'), "no comma may come before a closing bracket"),
    ("// mine\n" + text(), "line 1, column 1: is not valid JSON: JSON has no comments"),
    (text(workers="[“a”]"), "straight double quotes"),
    (text()[:-1], "it ends before its brackets are closed"),
    (text() + text(), "a file holds only one"),
]


@pytest.mark.parametrize(("content", "message"), MISSHAPEN + SENSELESS, ids=lambda value: value[-30:])
def test_a_refusal_names_the_file_the_place_and_the_cause(content, message):
    with pytest.raises(InputError, match=f"^g.json: .*{re.escape(message)}"):
        loads(content, name="g.json")


@pytest.fixture(scope="module")
def validator():
    jsonschema.Draft202012Validator.check_schema(game_schema())
    return jsonschema.Draft202012Validator(game_schema())


def test_the_schema_accepts_the_examples_and_every_sample(validator, examples, samples):
    texts = [path.read_text("utf-8") for path in examples.glob("*.json")]
    assert texts
    for content in [*texts, samples["game"].text, samples["graph-game"].text]:
        validator.validate(json.loads(content))
    for sample in samples.values():
        if sample.game:
            validator.validate(sample.game("file"))


def test_the_schema_rejects_every_misshapen_file(validator):
    assert [content for content, _ in MISSHAPEN if validator.is_valid(json.loads(content))] == []


def test_the_command_prints_the_schema(cli):
    assert cli("schema").json == game_schema()


def test_a_small_game_loads_without_the_other_readers(examples):
    code = "import sys, pspe.formats; pspe.formats.load(sys.argv[1]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, examples / "studios.json"], capture_output=True, text=True
    )
    assert "pspe.formats.json.game_file" in done.stdout.split()
    assert not {"networkx", "pyomo", "pspe.formats.tables.table", "pspe.formats.bids.cats"} & set(
        done.stdout.split()
    )


def test_threads_read_the_same_games(examples):
    paths = sorted(examples.glob("*.json"))
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(load, paths * 2)) == [load(path) for path in paths] * 2


def test_spaces_pasted_from_a_page_are_spaces():
    game = loads(
        '{\xa0"workers":\u3000["a\tb", "c\u3000d"],\n\xa0"firms": [{"name": "f\\"\xa0g", "valuation":'
        '{"type": "additive", "values": {"a\xa0b": 1}}}]}'
    )
    assert (list(game.index), game.firms[0].name) == (["a b", "c\u3000d"], 'f" g')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"cap": 36,6}', "column 12: is not valid JSON: a number has a decimal point"),
        ('{"directed": False}', "JSON writes true, false and null"),
        ('{"name": "a,\n"count": 1}', "line 1, column 13: .* check its quotes"),
        ('{"workers": "staff.csv", "firms": []}', 'workers: must be a list, or name a table as {"file"'),
    ],
)
def test_a_slip_of_the_hand_is_named(text, message):
    with pytest.raises(InputError, match=message):
        loads(text)


def test_short_and_long_decimals_keep_their_exact_values(tmp_path):
    rng = random.Random(0)
    texts = ["5.0", "0.0", "1.5E+20", "1e22", "1e23", "99999999999999.9", "0.10000000000000001"]
    texts += [
        f"{rng.randrange(10 ** rng.randint(1, 9))}.{rng.randrange(10 ** rng.randint(1, 9))}"
        for _ in range(300)
    ]
    workers = ", ".join(
        f'{{"name": "w{j}", "weight": 1, "reservation_wage": {x}}}' for j, x in enumerate(texts)
    )
    firm = '{"name": "f", "valuation": {"type": "additive", "values": {"w0": 1}}}'
    (path := tmp_path / "game.json").write_text(f'{{"workers": [{workers}], "firms": [{firm}]}}')
    wages = [worker.reservation_wage for worker in load(path).workers]
    assert [*map(exact, wages)] == [*map(Fraction, texts)] and type(wages[0]) is int
