"""Holdings that are not among the model's funds, and what may be done with each."""

from collections.abc import Iterable, Mapping

from roboadvisor.funds.catalog import KINSHIP, known_fund
from roboadvisor.households.choosing import word_on
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.households.settings import Treatment
from roboadvisor.market.universe import Universe

_KEEP = Treatment()


def needing_a_close(accounts: Iterable[Account], choices: Mapping[str, Treatment]) -> list[str]:
    """The symbols that may be sold, and those that have no value without a close."""
    return sorted(
        {
            position.symbol
            for account in accounts
            for position in account.positions
            if position.symbol and position.quantity and position.symbol != CASH
            if position.value is None
            or word_on(account, position.name) == "sell"
            or choices.get(position.name, _KEEP).action != "keep"
        }
    )


def suggestion(position: Position, universe: Universe) -> Treatment:
    """Suggests counting a known fund as the most similar in the model, and keeping all else."""
    fund = known_fund(position.symbol)
    if fund is None or (position.quantity or 0) <= 0:
        return Treatment()
    kinds = {
        known.name: symbol for symbol in reversed(universe.symbols) if (known := known_fund(symbol))
    }
    kin = [kinds[kind] for kind in (fund.name, *KINSHIP.get(fund.name, ())) if kind in kinds]
    return Treatment(action="count", asset=kin[0]) if kin else Treatment()
