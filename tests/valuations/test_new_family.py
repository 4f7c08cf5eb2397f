"""A family that is defined and registered in this one file loads, saves, solves, is analysed and is certified."""

import json
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import jsonschema
import numpy as np
import pytest

import pspe
from pspe import shapes
from pspe.validation import exact, whole
from pspe.valuations import FAMILIES, Family, register
from pspe.valuations.diagram import Load
from pspe.valuations.oracle import Oracle, sparse
from pspe.valuations.rationals import texts


@dataclass(frozen=True)
class Crews:
    """Each full crew of `size` people, whoever they are, is worth `price`."""

    price: float
    size: int = 2

    def __post_init__(self):
        whole(self.size, "size")


class CrewsOracle(Oracle):
    def __init__(self, counts, crews):
        super().__init__(counts)
        self.crews = crews

    def value(self, team):
        return float(self.crews.price * (sum(n for _, n in team) // self.crews.size))

    def demand(self, salaries, run):
        cheapest = np.repeat(np.argsort(salaries), self.counts[np.argsort(salaries)])
        sizes = range(0, len(cheapest) + 1, self.crews.size)
        teams = (sparse(np.bincount(cheapest[:n], minlength=len(salaries))) for n in sizes)
        return self.answer(max(teams, key=lambda team: self.profit(team, salaries)), salaries)


class CrewsFamily(Family):
    describes, name, about = Crews, "crews", "The price of each full crew."
    keys: ClassVar = {"price": shapes.AMOUNT, "size": shapes.integer(minimum=1)}

    def check(self, roster):
        if self.valuation.size > roster.counts.sum():
            raise pspe.InputError("is more than all the workers", "size")

    def marks(self):
        return {}

    def fingerprint(self, roster, run):
        return ["crews", *texts(self.valuation.price, self.valuation.size)]

    def oracle(self, roster, run):
        return CrewsOracle(roster.counts, self.valuation)

    def rational(self, roster, run):
        price, size = exact(self.valuation.price), self.valuation.size
        return Load([Fraction(1)] * len(roster.names), lambda heads: price * math.floor(heads / size), None)


DOCUMENT = {
    "version": 1,
    "workers": [{"name": "rower", "count": 3}],
    "firms": [{"name": "club", "count": 2, "valuation": {"type": "crews", "price": 10}}],
}


@pytest.fixture(autouse=True)
def registered():
    register(CrewsFamily)
    yield
    del FAMILIES[Crews]


def test_it_loads_and_saves():
    game = pspe.game_from_dict(DOCUMENT)
    assert game.firms[0].valuation == Crews(10)
    assert json.loads(pspe.dumps(game)) == DOCUMENT
    jsonschema.validate(DOCUMENT, pspe.game_schema())
    with pytest.raises(pspe.InputError, match=r"firms\[0\].valuation.size: is more than"):
        pspe.Game(game.workers, [pspe.Firm("club", Crews(10, 4))])


def test_it_conforms():
    pspe.check_valuation(
        Crews(7, 3), [pspe.Worker("a", count=4), "b"], reference=lambda t: 7 * (t.total() // 3)
    )


def test_it_is_solved_and_analysed():
    game = pspe.game_from_dict(DOCUMENT)
    result = pspe.solve(game)
    assert (result.status, result.welfare, result.relaxation) == ("no-equilibrium", 10, pytest.approx(15))
    assert pspe.analyze(game).valuations[0].submodular is False


def test_it_is_certified_and_the_certificate_is_tied_to_its_values():
    game = pspe.game_from_dict(DOCUMENT)
    document = pspe.solve(game, exact=True).to_dict()
    assert document["exact"]["integrality_gap"] == "3/2"
    assert pspe.check_exact(game, document).valid
    assert not pspe.check_exact(pspe.Game(game.workers, [pspe.Firm("club", Crews(11), 2)]), document).valid


def test_a_family_that_forgets_a_part_fails_loudly():
    class Forgetful(Family):
        describes, check, oracle, rational = (
            Crews,
            CrewsFamily.check,
            CrewsFamily.oracle,
            CrewsFamily.rational,
        )

    register(Forgetful)
    with pytest.raises(TypeError, match=r"fingerprint.*marks"):
        pspe.Firm("club", Crews(10))
