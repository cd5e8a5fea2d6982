"""The `roboadvisor` command. Results go to standard output, and all else to standard error."""

import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import one_line
from roboadvisor.cli.exit_codes import OutputError, checked_output, ending_on_interrupt

_COMMANDS = {
    "dashboard": "Open the dashboard, for this computer only.",
    "backtest": "Show what a strategy would have done, beside the benchmarks.",
    "futures": "Run a strategy on a thousand made-up markets, beside the benchmarks.",
    "sweep": "Backtest every combination of some settings' values, as CSV.",
    "replicate": "Make the paper's tables again and check its claims, as Markdown.",
    "prices": "Print price files as they are read: one table, oldest first.",
    "holdings": "Print brokers' exports of positions and lots as they are read.",
    "trades": "Print today's orders, in whole shares, for each account of a holdings file.",
    "goal": "Project a saved client's goal: will the money last, and what would it take?",
    "proposal": "Write a saved client's proposal as a PDF, to hand over and sign.",
    "clients": "Import, list, export or restore the practice in ROBOADVISOR_PRACTICE.",
    "models": "List, import or export that practice's models, as scenario files.",
}
_IN_OWN_MODULE = ("dashboard", "futures", "holdings", "goal", "proposal", "clients", "models")


def main() -> None:
    with ending_on_interrupt(), checked_output():
        try:
            _run(sys.argv[1:3])
        except OutputError as error:
            _fail(str(error), 1)
        except InputError as error:
            from roboadvisor.readers.tables.dates import AmbiguousDatesError

            hint = " Use --date-order day-first or --date-order month-first."
            _fail(f"{error}{hint if isinstance(error, AmbiguousDatesError) else ''}", 2)


def _fail(message: str, status: int) -> NoReturn:
    import typer

    with suppress(OutputError):  # the status still tells
        typer.echo(f"Error: {one_line(message)}", err=True)
    raise SystemExit(status) from None


def _run(first_words: list[str]) -> None:
    """Runs a command. None is imported until it is asked for, so their list appears at once."""
    import typer  # here, where Ctrl-C is already handled

    app = typer.Typer(
        help="Explore dynamic portfolio strategies.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name, summary in _COMMANDS.items():
        home = name if name in _IN_OWN_MODULE else "commands"
        module = import_module(f"{__name__}.{home}") if name in first_words else None
        command = getattr(module, name, lambda: None)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, help=summary)
        else:
            app.command(name, help=summary, cls=getattr(module, "Parser", None))(command)
    app(prog_name="roboadvisor")
