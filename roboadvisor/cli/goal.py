"""The command that projects a saved client's goal."""

from typing import Annotated

import typer

from roboadvisor.cli.settings import ClientFileArgument, DateOrderOption, PricesOption


def goal(
    client_file: ClientFileArgument,
    prices: PricesOption = None,
    date_order: DateOrderOption = None,
    today: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day on which the plan starts.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures, wealth and spending as JSON.")
    ] = False,
) -> None:
    from roboadvisor.cli.terminal import print_text, tell, tell_download
    from roboadvisor.practice.client_file import for_a_goal, load_client, prices_for
    from roboadvisor.report.goal_result import goal_json, goal_result
    from roboadvisor.report.goals import goal_report
    from roboadvisor.trading.book import day_of_trades

    day, saved = day_of_trades(today), load_client(client_file)
    found = prices_for(saved, prices or [], tell_download, date_order)
    inputs = for_a_goal(saved, found, day)
    result = goal_result(inputs)
    tell(result.notices)
    if as_json:
        typer.echo(goal_json(result))
    else:
        print_text(goal_report(inputs))
