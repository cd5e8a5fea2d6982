"""The command that writes a saved client's proposal."""

from pathlib import Path
from typing import Annotated

import typer

from roboadvisor._support.errors import InputError
from roboadvisor.cli.settings import ClientFileArgument, DateOrderOption, PricesOption


def proposal(
    client_file: ClientFileArgument,
    output: Annotated[Path, typer.Option(metavar="FILE.pdf", help="Where to write it.")],
    prices: PricesOption = None,
    date_order: DateOrderOption = None,
    today: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day of the proposal and its trades.")
    ] = None,
) -> None:
    from roboadvisor._support.disk import save_atomically
    from roboadvisor.cli.terminal import tell, tell_download
    from roboadvisor.market.sources import find_prices
    from roboadvisor.planning.present_backtest import with_holdings
    from roboadvisor.practice.approval import inputs_with_record, require_no_other_orders
    from roboadvisor.practice.client_file import load_client, prices_for
    from roboadvisor.report.pdf.proposal import proposal_pdf
    from roboadvisor.report.proposal_checks import all_notices
    from roboadvisor.trading.book import day_of_trades

    day, saved, files = day_of_trades(today), load_client(client_file), prices or []
    if output.resolve() in [each.resolve() for each in (client_file, *files)]:
        raise InputError(f"--output would replace {output}, which is an input; name another file.")
    found = prices_for(saved, files, tell_download, date_order)
    inputs, histories = (
        inputs_with_record(saved.client, saved.record, found, day, saved.firm.funds),
        None,
    )
    require_no_other_orders(saved.record, inputs)
    if saved.client.with_backtest and found.source.kind == "yahoo":  # a file has given all it has
        histories = find_prices(with_holdings(inputs), files, tell_download, date_order)
    pdf = proposal_pdf(inputs, saved.firm, histories)
    tell(all_notices(inputs, saved.firm))
    try:
        save_atomically(output, pdf)
    except OSError as error:
        raise InputError(f"Cannot write {output} ({error.strerror}); check the path.") from None
