"""The ``pspe`` command: its groups of subcommands, and the exit status of every way to end."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import click

from pspe.cli import analysis, bargaining, equilibria, files, study
from pspe.cli.options import Command, Exit, Section
from pspe.errors import InputError
from pspe.reports.safe import printable

EPILOG = """\b
Start with:
  pspe example studios -o studios.json
  pspe solve studios.json

Exit status: 0 answered; 1 check says no; 2 bad input; 3 undecided or partly unproved;
4 solver missing or failed; 130 interrupted.

Run pspe COMMAND --help for options and an example."""


FIRST = "solve", "whatif", "ranges", "payments", "report"


class _Sections(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        commands = [command for command in self.commands.values() if isinstance(command, Command)]
        commands.sort(key=lambda command: FIRST.index(command.name) if command.name in FIRST else 0)
        for section in Section:
            with formatter.section(section):
                rows = [(f"{c.name:10}", c.get_short_help_str(200)) for c in commands if c.section == section]
                formatter.write_dl(rows)


@click.group(
    cls=_Sections,
    epilog=EPILOG,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="pspe")
def pspe() -> None:
    """Who should hire whom, and at what salaries; or who wins an auction or a tender, and at what prices.

    GAME is a game file, a file of bids (CATS or CSV), or - for standard input.
    """


for _module in (equilibria, analysis, bargaining, study, files):
    for _command in vars(_module).values():
        if isinstance(_command, Command):
            pspe.add_command(_command)


def run(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status. Expected failures become one line on standard error."""
    try:
        with pspe.make_context("pspe", list(arguments)) as context:
            return pspe.invoke(context) or Exit.ANSWERED
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        if isinstance(error, click.NoSuchOption) and (others := _commands_with(error.option_name)):
            message = f"No such option '{error.option_name}' here. It goes with: {', '.join(others)}."
            error = click.UsageError(message, error.ctx)
        with suppress(OSError):
            error.show()
        return Exit.BAD_INPUT
    except BrokenPipeError:
        return Exit.CLOSED_PIPE
    except MemoryError:
        return _fail("there is not enough memory for this game with this method", Exit.BAD_INPUT)
    except InputError as error:
        return _fail(str(error), Exit.BAD_INPUT)
    except TimeoutError as error:
        return _fail(str(error), Exit.UNPROVED)
    except OSError as error:
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}", Exit.BAD_INPUT)
    except RuntimeError as error:
        from pspe.solvers import SolverError

        if not isinstance(error, SolverError):
            raise
        return _fail(str(error), Exit.SOLVER)


def _commands_with(flag: str) -> list[str]:
    return [
        name
        for name, command in pspe.commands.items()
        if any(flag in (*option.opts, *option.secondary_opts) for option in command.params)
    ]


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        click.echo(f"Error: {printable(message)}", err=True)
    return status
