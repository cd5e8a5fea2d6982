"""The `roboadvisor` command. Results go to standard output, and all else to standard error."""

import sys

import typer

from roboadvisor.cli.backtest import backtest
from roboadvisor.cli.dashboard import dashboard
from roboadvisor.cli.holdings import holdings
from roboadvisor.cli.prices import prices
from roboadvisor.cli.replicate import replicate
from roboadvisor.cli.sweep import sweep
from roboadvisor.cli.trades import trades
from roboadvisor.errors import InputError
from roboadvisor.tables.dates import AmbiguousDatesError

app = typer.Typer(
    help="Explore dynamic portfolio strategies.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(dashboard)
app.command()(backtest)
app.command()(sweep)
app.command()(replicate)
app.command()(prices)
app.command()(holdings)
app.command()(trades)


def main() -> None:
    # A Windows pipe would otherwise fail on the first γ.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")
    try:
        app(prog_name="roboadvisor")
    except InputError as error:
        hint = " Use --date-order day-first or --date-order month-first."
        typer.echo(f"Error: {error}{hint * isinstance(error, AmbiguousDatesError)}", err=True)
        raise SystemExit(2) from None
