"""A production function as the user states it, and its shape in a game file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from pspe import shapes
from pspe.errors import InputError, TooLargeError, within
from pspe.shapes import AMOUNT, NAME, Shape
from pspe.validation import Number, listed, number

Form = Literal["ces", "cobb-douglas", "leontief"]
FORM = shapes.choice(*get_args(Form))
POSITIVE = AMOUNT._replace(schema=shapes.number_schema(exclusiveMinimum=0))

DEEPEST = 12
"""Nests inside one another. Each takes two levels of brackets, and a saved game must stay within `limits.NESTING`."""


@dataclass(frozen=True, kw_only=True)
class Input:
    """A share and an amount: the head count of a `worker`, a `fixed` number, or a nest with a `form`."""

    share: Number
    worker: str | None = None
    fixed: Number | None = None
    form: Form | None = None
    elasticity: Number | None = None
    inputs: Sequence[Input] = ()

    def __post_init__(self) -> None:
        number(self.share, "share")
        if self.fixed is not None:
            number(self.fixed, "fixed")
        if self.form is not None:
            _check_nest(self)
        elif self.inputs or self.elasticity is not None:
            raise InputError(
                "belongs to a nest, which has a form in place of worker or fixed",
                "inputs" if self.inputs else "elasticity",
            )


@dataclass(frozen=True, kw_only=True)
class Production:
    """A valuation given by a production function of the head counts, such as CES, Cobb-Douglas or Leontief.

    A team is worth ``scale * (F(team) ** returns - F(nobody) ** returns)``. F is a nest of inputs, each with
    a share s and an amount x.

    Parameters
    ----------
    form : {"ces", "cobb-douglas", "leontief"}
        F is (Σ s·x^ρ)^(1/ρ) with ρ = 1 − 1/`elasticity`; or Π x^s; or the least of the x/s.
    inputs : sequence of mappings
        Each has a ``share``, and one of three amounts: a ``worker``, whose head count it is; a ``fixed``
        number, such as capital; or a nest with its own ``form``, ``inputs`` and ``elasticity``. An input with
        a share of 0 is left out.
    elasticity : number, optional
        The elasticity of substitution. It is required with ``"ces"`` alone, and may be neither 0 nor 1.
    scale : number, default 1
        Multiplies the value, as the price of output does.
    returns : number, default 1
        The power to which F is raised. Below 1, returns to scale fall.

    Raises
    ------
    InputError
        If an input is malformed, or if `elasticity` does not suit the form.
    TooLargeError
        If the nests are more than 12 deep.

    Examples
    --------
    Each crew needs one driver and two loaders, and earns 10.

    >>> crew = [{"worker": "driver", "share": 1}, {"worker": "loader", "share": 2}]
    >>> mover = pspe.Firm("mover", pspe.Production(form="leontief", inputs=crew, scale=10))
    >>> workers = [pspe.Worker("driver", count=5), pspe.Worker("loader", count=6)]
    >>> round(pspe.solve(pspe.Game(workers, [mover])).welfare, 6)
    30.0
    """

    form: Form
    inputs: Sequence[Any]
    elasticity: Number | None = None
    scale: Number = 1
    returns: Number = 1

    def __post_init__(self) -> None:
        with within("form"):
            object.__setattr__(self, "form", FORM.read(self.form))
        given = list(listed(self.inputs, "inputs", "a list of inputs"))
        with within("inputs"):
            object.__setattr__(self, "inputs", NEST_KEYS["inputs"].read(given))
        for key in ("scale", "returns", *(() if self.elasticity is None else ["elasticity"])):
            object.__setattr__(self, key, number(getattr(self, key), key))
        if not self.returns:
            raise InputError("must be above 0; 1 leaves the nest's returns to scale as they are", "returns")
        _check_nest(self)


Nest = Production | Input


def _check_nest(nest: Nest) -> None:
    if not nest.inputs:
        raise InputError("a nest needs at least one input", "inputs")
    if not any(each.share for each in nest.inputs):
        raise InputError("at least one input needs a share above 0", "inputs")
    if nest.form != "ces":
        if nest.elasticity is not None:
            raise InputError(f"goes only with the form ces, not with {nest.form}", "elasticity")
    elif nest.elasticity is None:
        raise InputError("is required with the form ces", "elasticity")
    elif number(nest.elasticity, "elasticity") in (0, 1):
        limit = "cobb-douglas" if nest.elasticity else "leontief"
        cause = f"ces is not defined at {int(nest.elasticity)}; for that case, use the form {limit}"
        raise InputError(cause, "elasticity")


def walk(nest: Nest, place: str = "") -> Iterator[tuple[str, Input]]:
    """Every input at any depth, with its place."""
    for k, each in enumerate(nest.inputs):
        yield f"{place}inputs[{k}]", each
        yield from walk(each, f"{place}inputs[{k}].")


def counted(nest: Nest) -> list[Input]:
    """The inputs of a nest whose share is above 0. The others are left out of the function."""
    return [each for each in nest.inputs if each.share]


def _too_deep(document: object) -> Any:
    raise TooLargeError(f"nests may be at most {DEEPEST} deep")


def _nest_keys(depth: int) -> Mapping[str, Shape]:
    """The keys of a nest at this depth. The schema states an input once, and refers to it further down."""
    inputs = Shape(_too_deep, {})
    if depth <= DEEPEST:
        keys = {
            "share": AMOUNT.about("Its weight in ces, its exponent in cobb-douglas, its need in leontief."),
            "worker": NAME.about("The amount is the head count of this worker."),
            "fixed": AMOUNT.about("The amount is this number, such as capital."),
            **_nest_keys(depth + 1),
        }
        one = shapes.record(Input, keys, ("share",), ("worker", "fixed", "form"))
        schema = {"$anchor": "input", **one.schema} if depth == 1 else {"$ref": "#input"}
        many = Shape(
            lambda given: one.read(one.write(given) if isinstance(given, Input) else given), schema, one.write
        ).listed(minItems=1)
        inputs = many._replace(read=lambda given: tuple(many.read(given)))
    elasticity = POSITIVE.about("Of substitution, for ces. For 1, use cobb-douglas.")
    return {"form": FORM, "elasticity": elasticity, "inputs": inputs}


NEST_KEYS = _nest_keys(1)
