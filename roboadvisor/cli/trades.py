"""`roboadvisor trades`."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from roboadvisor._support.errors import InputError
from roboadvisor.cli.settings import Request, SchedulerOption, WorkersOption, with_settings


@with_settings
def trades(
    request: Request,
    holdings: Annotated[Path, typer.Option(metavar="FILE", help="A broker's export, or a table.")],
    accounts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of each account's own settings.")
    ] = None,
    cash: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="A deposit or, below zero, a withdrawal."),
    ] = None,
    risk_level: Annotated[
        int | None, typer.Option(metavar="1-10", help="Sets γ or γ_R: 6 stands for 60% growth.")
    ] = None,
    cash_buffer: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="The share that stays in cash.")
    ] = None,
    smallest_trade: Annotated[
        float | None, typer.Option(metavar="AMOUNT", help="Smaller orders are left out.")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    from roboadvisor._support.workers import chosen_workers
    from roboadvisor.cli.inputs import resolve, tell, tell_idle_flags
    from roboadvisor.cli.terminal import progress
    from roboadvisor.readers.account_table import read_account_table_path
    from roboadvisor.readers.holdings.reader import read_holdings_path
    from roboadvisor.report.trades import book_remarks, trades_csv
    from roboadvisor.trading.account_settings import common_mandate, settled
    from roboadvisor.trading.book import advise_book

    pool = chosen_workers(workers, scheduler)
    held, table = read_holdings_path(holdings), read_account_table_path(accounts)
    if cash is not None:
        if (number := len(held.accounts) + len(held.problems)) > 1:
            raise InputError(
                f"--cash needs a single account, and {holdings.name} has {number:,}; give each "
                "its amount in a cash column of --accounts."
            )
        held = replace(
            held, accounts=tuple(settled(a, (("cash", cash),))[0] for a in held.accounts)
        )

    prices, scenario = resolve(request)
    flags = {"risk_level": risk_level, "cash_buffer": cash_buffer, "smallest_trade": smallest_trade}
    base = common_mandate(scenario, flags, request.given, prices)
    if accounts is None:
        tell_idle_flags(request, [scenario])

    with progress("Planning") as advance:
        book = advise_book(
            prices, base, held, date.today(), table, workers=pool, on_progress=advance
        )
    if book.outcomes:
        tell(book_remarks(book, scenario))
        typer.echo(trades_csv((each.account, each.orders) for each in book.outcomes), nl=False)
    for account, problem in book.problems.items():
        typer.echo(f"Error: {account}: {problem}", err=True)
    if book.problems:
        raise typer.Exit(2)
