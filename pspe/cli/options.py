"""The arguments and options that commands share, so that each means the same everywhere."""

from __future__ import annotations

import enum
import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from pspe.answer import Answer

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Exit(enum.IntEnum):
    """Exit statuses."""

    ANSWERED = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    UNPROVED = 3
    SOLVER = 4
    CLOSED_PIPE = 141

    @classmethod
    def of(cls, answer: Answer) -> Exit:
        """The status that goes with an answer, whichever its verdict."""
        return cls.ANSWERED if answer.complete else cls.UNPROVED


class Section(enum.StrEnum):
    """The groups of commands in the help, in order."""

    FIRST = "What most people need"
    SOLVING = "One part of the solution"
    JUDGING = "Judge and understand"
    BARGAINING = "Bargaining"
    MANY = "Many games"
    FILES = "Files and set-up"


class Command(click.Command):
    """A command that belongs to a section of the help, and ends its own help with examples."""

    section: Section
    examples: tuple[str, ...] = ()

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        words = [word for line in self.examples for word in line.split()]
        lines = dict.fromkeys([*filter(None, map(example_command, words)), *self.examples])
        with formatter.section("Example"):
            formatter.write("".join(f"  {line}\n" for line in lines))


def example_command(file: str) -> str | None:
    """The command that writes out the example of this file name, if there is one."""
    from importlib import resources

    if (
        not re.fullmatch(r"[\w-]{1,99}\.json", file)
        or not (resources.files("pspe.examples") / file).is_file()
    ):
        return None
    return f"pspe example {file.removesuffix('.json')} -o {file}"


def command(section: Section, *examples: str) -> Callable[[Callable[..., Any]], Command]:
    """Make a function a command. It returns its exit status, or None for 0."""

    def decorate(function: Callable[..., Any]) -> Command:
        made = click.command(cls=Command)(function)
        made.section, made.examples = section, examples
        return made

    return decorate


def _seconds(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and (math.isnan(value) or value < 0):
        raise click.BadParameter(f"must be zero or more seconds, not {value:g}")
    return value


def _threads(context: click.Context, option: click.Parameter, value: int | None) -> None:
    from pspe.cores import threads

    if value is not None:
        context.with_resource(threads(value))


def _headings(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str] | None:
    """Old heading → new, from each ``--column OLD=NEW`` or ``--row OLD=NEW``."""
    meanings, axis = dict[str, str](), option.opts[0].lstrip("-")
    for text in given:
        old, _, new = map(str.strip, text.rpartition("="))
        if not old:
            raise click.BadParameter(f"must be OLD=NEW, or OLD= to leave the {axis} out, not {text!r}")
        if meanings.setdefault(old, new) != new:
            raise click.BadParameter(f"names the {axis} {old!r} twice")
    return meanings or None


def choice(*names: str) -> click.Choice[str]:
    """One of these words, in any letter case."""
    return click.Choice(names, case_sensitive=False)


class SolverName(click.Choice[str]):
    """One of the named solvers in any letter case, or a name of Pyomo's. Only the latter loads Pyomo."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value.lower() in self.choices:
            return value.lower()
        from pspe.solvers.registry import misnamed

        if not (cause := misnamed(value)):
            return value
        return self.fail(cause, param, ctx) if misnamed(value.lower()) else value.lower()


def several(*decorators: Decorator) -> Decorator:
    """These options, in this order."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


auction = several(
    click.option(
        "--reverse/--sale",
        default=None,
        help="A tender, whose bids are costs and whose items must all be supplied; or a sale.",
    ),
    click.option(
        "--cover",
        type=choice("at-least", "exactly"),
        help="Whether a tender may buy more than it needs.  [default: at-least]",
    ),
    click.option("--max-winners", type=click.IntRange(min=1), metavar="N", help="At most N bidders win."),
    click.option(
        "--language",
        type=choice("xor", "or", "rates"),
        help="Whether a bidder's rows exclude each other, may win together, or are rates a unit.  [default: xor]",
    ),
)
reading = several(
    click.option("--sheet", metavar="NAME", help="The sheet to read, in a workbook with several."),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The code page of files that are not Unicode, such as cp1251 or gbk.",
    ),
)
declaring = several(
    click.option(
        "--range",
        metavar="CELLS",
        help="The cells that hold the table, such as A10:D14, or a name that the workbook defines.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_headings,
        metavar="OLD=NEW",
        help="Read a column of a table under another heading, as in Rate=cost. OLD= leaves it out, and OLD=keep "
        "says that it is a name. May be repeated.",
    ),
    click.option(
        "--row",
        "rows",
        multiple=True,
        callback=_headings,
        metavar="OLD=NEW",
        help="The same for a row, as in Bedarf=need.",
    ),
)
game = several(click.argument("game_path", metavar="GAME"), reading, declaring, auction)
outcome = click.argument("outcome_path", metavar="OUTCOME")
solver = click.option(
    "--solver",
    type=SolverName(("highs", "glpk", "cbc", "scip", "gurobi", "cplex", "xpress"), case_sensitive=False),
    metavar="NAME",
    default="highs",
    show_default=True,
    help="The LP and MIP solver: highs, glpk, cbc, scip, gurobi, cplex, xpress, or any that Pyomo can name.",
)
objective = click.option(
    "--objective",
    type=choice(
        "max-revenue",
        "min-revenue",
        "midpoint",
        "any",
        "lowest-prices",
        "highest-prices",
        "lowest-salaries",
        "highest-salaries",
    ),
    metavar="NAME",
    default="max-revenue",
    help="Which equilibrium: lowest-prices (the default), highest-prices, midpoint or any. The first two are "
    "also lowest-salaries and highest-salaries or, after what the firms keep, max-revenue and min-revenue.",
)
proportional = click.option(
    "--proportional", is_flag=True, help="Allow only salaries in proportion to weight."
)
exact = click.option("--exact", is_flag=True, help="Decide in rational arithmetic, and add a certificate.")
method = click.option(
    "--method",
    type=choice("auto", "generate", "enumerate"),
    default="auto",
    show_default=True,
    help="The fastest way; Pyomo with demand oracles and no shortcuts; or Pyomo with every team written out.",
)
time_limit = click.option(
    "--time-limit",
    type=float,
    callback=_seconds,
    metavar="SECONDS",
    help="For the whole run. Past it, report what is proved and exit with 3.",
)
threads = click.option(
    "--threads",
    type=click.IntRange(min=1),
    callback=_threads,
    expose_value=False,
    metavar="N",
    help="Compute on at most N threads, the solver included.  [default: all cores]",
)
seed = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="The random seed."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
table = click.option(
    "--table", metavar="TITLE", help="Give this one table of the report as CSV, such as salaries or prices."
)


def plot(what: str) -> Decorator:
    """``--plot``, with what this command draws."""
    return click.option("--plot", metavar="FILE", help=f"Also draw {what}, as .png, .svg or .pdf.")


def output(text: str) -> Decorator:
    """``-o``, with what this command writes."""
    return click.option("-o", "--output", metavar="FILE", help=text)


solving = several(solver, method, time_limit, threads)
reporting = several(
    as_json,
    output("Write here, as the ending says: .xlsx (every table), .html, .csv (one table), .json or .txt."),
    table,
)
writing = several(as_json, output("Write here instead of printing."))
