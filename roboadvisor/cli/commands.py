"""The commands that compute. Each imports the engine itself, so that its --help need not wait."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from roboadvisor._support.errors import InputError
from roboadvisor.cli.settings import (
    DateOrderOption,
    Request,
    SchedulerOption,
    WorkersOption,
    with_settings,
)


@with_settings
def backtest(
    request: Request,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print metrics, weights, wealth and notices as JSON.")
    ] = False,
) -> None:
    from roboadvisor.backtest.run import run
    from roboadvisor.cli.terminal import print_backtest, progress, resolve, tell, tell_idle_flags
    from roboadvisor.report.exports import to_json

    prices, scenario = resolve(request)
    tell_idle_flags(request, [scenario])
    with progress("Planning") as advance:
        result = run(prices, scenario, on_progress=advance)
        result.prepare(advance)
    tell(result.notices)
    if as_json:
        typer.echo(to_json(result))
    else:
        print_backtest(result)


@with_settings
def sweep(
    request: Request,
    vary: Annotated[
        list[str],
        typer.Option(metavar="NAME=A,B,…", help="A setting and its values; may be repeated."),
    ],
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    from roboadvisor._support.workers import chosen_workers
    from roboadvisor.backtest.sweep import Axis, Sweep
    from roboadvisor.cli.terminal import progress, resolve, tell, tell_idle_flags
    from roboadvisor.report.exports import to_csv
    from roboadvisor.report.risk_free import sweep_note
    from roboadvisor.report.wording import SWEEPS_ARE_HINDSIGHT

    pool = chosen_workers(workers, scheduler)
    axes = [Axis.parse(text) for text in vary]
    prices, scenario = resolve(request, axes)
    work = Sweep(scenario, axes)
    tell_idle_flags(request, work.scenarios)
    with progress("Sweeping") as advance:
        work.finish(prices, pool, advance)
    tell([*work.idle_axes, *work.notices, sweep_note(prices, work.scenarios), SWEEPS_ARE_HINDSIGHT])
    typer.echo(to_csv(work.table.set_index(axes[0].name)), nl=False)


def replicate(
    prices: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The eight ETFs and the S&P 500.")
    ] = None,
) -> None:
    from roboadvisor.cli.terminal import tell, tell_download
    from roboadvisor.market.sources import find_prices
    from roboadvisor.replication.published import PAPER
    from roboadvisor.replication.replication import Replicator
    from roboadvisor.report.paper import replication_markdown

    replicator = Replicator(find_prices(PAPER.universe, prices or [], tell_download))
    tell(replicator().notices)
    typer.echo(replication_markdown(replicator), nl=False)


def prices(
    files: Annotated[list[Path], typer.Argument(metavar="FILE…", show_default=False)],
    date_order: DateOrderOption = None,
) -> None:
    from roboadvisor.cli.terminal import tell
    from roboadvisor.market.prices import combine
    from roboadvisor.readers.prices.reader import read_price_paths
    from roboadvisor.report.exports import to_csv

    read = read_price_paths(files, date_order)
    combined = combine(read)
    for file in read:
        typer.echo(f"Read {file.name} as {file.how}.", err=True)
    tell(combined.notices)
    typer.echo(to_csv(combined.table), nl=False)


@with_settings
def trades(
    request: Request,
    holdings: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="A broker's export, or a table; may be repeated."),
    ],
    accounts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of each account's own settings.")
    ] = None,
    cash: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="A deposit or, below zero, a withdrawal."),
    ] = None,
    risk_level: Annotated[
        int | None,
        typer.Option(metavar="1-10", help="6 sets γ, γ_R or the weights to 60% growth."),
    ] = None,
    cash_buffer: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="The share that stays in cash.")
    ] = None,
    smallest_trade: Annotated[
        float | None, typer.Option(metavar="AMOUNT", help="Smaller orders are left out.")
    ] = None,
    count_as: Annotated[
        list[str] | None,
        typer.Option(metavar="VOO=VTI,…", help="Holdings that count as one of the model's funds."),
    ] = None,
    mix: Annotated[
        list[str] | None,
        typer.Option(
            metavar='"XYZ=us_stocks 60, bonds 40"',
            help="What a holding is made of: us_stocks, foreign_stocks, bonds, cash and other.",
        ),
    ] = None,
    menu_price: Annotated[
        list[str] | None,
        typer.Option(metavar="DODIX=12.7", help="The price of a fund on a menu that has no close."),
    ] = None,
    distinct: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SYMBOL,…",
            help="Unknown funds that are not on the index of what they count as, for wash sales.",
        ),
    ] = None,
    today: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The day of the trades, for terms and wash sales."),
    ] = None,
    lots: Annotated[
        bool, typer.Option("--lots", help="Print a row for each lot sold, with its gain and tax.")
    ] = False,
    form: Annotated[
        Literal["csv", "ibkr"],
        typer.Option("--format", help="With ibkr, print an Interactive Brokers basket."),
    ] = "csv",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    from roboadvisor._support.workers import chosen_workers
    from roboadvisor.cli.terminal import fail_if_any, progress, resolve, tell, tell_idle_flags
    from roboadvisor.households.household import taxes_in_effect
    from roboadvisor.practice.settings_rows import completed
    from roboadvisor.readers.account_table import read_account_table_path
    from roboadvisor.readers.holdings.reader import read_holdings_paths
    from roboadvisor.report.baskets import book_basket
    from roboadvisor.report.trades import book_remarks, lots_csv, trades_csv
    from roboadvisor.scenario import Scenario, Scope
    from roboadvisor.trading import book_choices
    from roboadvisor.trading.account_settings import common_mandate, settled
    from roboadvisor.trading.book import advise_book, day_of_trades
    from roboadvisor.trading.book_entries import entered_funds, read_entries

    if lots and form == "ibkr":
        raise InputError("A basket has no place for lots; run once with each of the two flags.")
    pool = chosen_workers(workers, scheduler)
    day, counts = day_of_trades(today), book_choices.read_counts(",".join(count_as or ()))
    mixes = read_entries(mix or (), "“XYZ=us_stocks 60, bonds 40”")
    entered = entered_funds(mixes, read_entries(menu_price or (), "DODIX=12.7"), day)
    held = read_holdings_paths(holdings, day)
    table = completed(read_account_table_path(accounts), held)
    if cash is not None:
        if (number := len(held.accounts) + len(held.problems)) > 1:
            raise InputError(
                f"--cash needs a single account, and the holdings have {number:,}; give each "
                "its amount in a cash column of --accounts."
            )
        held = replace(
            held, accounts=tuple(settled(a, (("cash", cash),))[0] for a in held.accounts)
        )

    prices, scenario = resolve(request)
    scenario = book_choices.without_counted(scenario, prices, counts)
    flags = {"risk_level": risk_level, "cash_buffer": cash_buffer, "smallest_trade": smallest_trade}
    base = common_mandate(scenario, flags, request.given, prices, table)
    tell(
        f"--{name} has no effect: it is a backtest's. For a deposit or a withdrawal, use --cash."
        for name in Scenario.names_in(Scope.ACCOUNT)
        if name in request.given
    )
    if accounts is None:
        in_effect = taxes_in_effect(scenario.taxes, held.accounts).mode
        tell_idle_flags(request, [scenario.replace(tax=in_effect)])

    apart = ",".join(distinct or ()).split(",")
    choices, notices = book_choices.counted_as(counts, prices, base, held, table, apart)
    tell(notices)
    prices = book_choices.with_closes(prices, base, held, table, choices)

    with progress("Planning") as advance:
        book = advise_book(
            prices,
            base,
            held,
            day,
            table,
            choices,
            workers=pool,
            on_progress=advance,
            entered=entered,
        )
    errors = [f"{account}: {problem}" for account, problem in book.problems.items()]
    if book.outcomes:
        tell(book_remarks(book, scenario))
        if form == "ibkr":
            basket = book_basket(book)
            tell(basket.notices)
            written = basket.csv
            errors += [f"Not in the basket: {order}" for order in basket.left_out]
        else:
            written = lots_csv(book.orders, book.sales) if lots else trades_csv(book.orders)
        typer.echo(written, nl=False)
    fail_if_any(errors)
