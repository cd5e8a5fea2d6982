"""The `roboadvisor` command. Results go to standard output, and all else to standard error."""

import sys
from importlib import import_module

import typer

from roboadvisor.errors import InputError

_COMMANDS = {
    "dashboard": "Open the dashboard, for this computer only.",
    "backtest": "Show what a strategy would have done, beside the benchmarks.",
    "sweep": "Backtest every combination of some settings' values, as CSV.",
    "replicate": "Make the paper's tables again and check its claims, as Markdown.",
    "prices": "Print price files as they are read: one table, oldest first.",
    "holdings": "Print a broker's export of positions as it is read.",
    "trades": "Print today's orders, in whole shares, for each account of a holdings file.",
}


def main() -> None:
    # A Windows pipe would otherwise fail on the first γ.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")
    try:
        _app(sys.argv[1:3])(prog_name="roboadvisor")
    except InputError as error:
        from roboadvisor.tables.dates import AmbiguousDatesError

        hint = " Use --date-order day-first or --date-order month-first."
        typer.echo(f"Error: {error}{hint * isinstance(error, AmbiguousDatesError)}", err=True)
        raise SystemExit(2) from None


def _app(first_words: list[str]) -> typer.Typer:
    """Only the command that is asked for is imported, so the list of them appears at once."""
    app = typer.Typer(
        help="Explore dynamic portfolio strategies.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name, summary in _COMMANDS.items():
        module = import_module(f"{__name__}.{name}") if name in first_words else None
        app.command(name, help=summary)(getattr(module, name, lambda: None))
    return app
