"""From a household's valued accounts to a situation's securities, lots and accounts."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import listing
from roboadvisor.funds.taxes import is_mutual_fund, usual_dividends
from roboadvisor.households.positions import Account, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.market.prices import spelling
from roboadvisor.market.universe import Universe
from roboadvisor.trading.mandate import is_municipal
from roboadvisor.trading.taxes.bill import tax_lots
from roboadvisor.trading.taxes.rules import dividends_of, partner_of
from roboadvisor.trading.taxes.situation import NO_DATE, AccountState, Lots, Purchase, Security
from roboadvisor.trading.unmodelled import suggestion
from roboadvisor.trading.valuation import Caution, PriceList, Valuation


class HouseholdHoldings:
    """Two accounts may price a holding that has no close differently; each price is a security."""

    def __init__(
        self,
        valued: Sequence[Valuation],
        universe: Universe,
        prices: PriceList,
        covariance: Matrix,
        choices: Mapping[str, Treatment],
        today: date,
    ) -> None:
        self._valued, self._universe, self._prices = valued, universe, prices
        self._choices = {spelling(name): choice for name, choice in choices.items()}
        self._counts_as = _with_municipal_as_bonds(universe, covariance)
        self.notices: list[str] = []
        self.cautions: dict[str, Caution] = {}  # on the prices of what may be bought
        self.securities = [
            Security(
                asset.symbol,
                prices.closes[fund],
                self._counts_as[fund],
                dividends_of(asset, bool(universe.defensive[fund])),
                is_mutual_fund(asset.symbol),
            )
            for fund, asset in enumerate(universe.assets)
        ]
        self.own_funds: list[int | None] = list(range(len(universe)))  # of each security
        self._held: list[dict[str, int]] = [{} for _ in valued]
        self.tax_lots: list[TaxLot] = []
        rows = []
        for place, each in enumerate(valued):
            funds = [(fund, lot) for fund, lots in enumerate(each.lots) for lot in lots]
            for fund, (symbol, quantity, price) in (*funds, *((None, lot) for lot in each.to_sell)):
                security = self._held[place][spelling(symbol)] = self._security(symbol, price, fund)
                with naming(each.account.name):
                    self.tax_lots += (
                        lots := tax_lots(each.account, symbol, quantity, prices, today)
                    )
                rows += [(place, security, *_columns(lot)) for lot in lots]
            self.cautions |= {caution.symbol: caution for caution in each.cautions}
        self.lots = Lots.of(rows)
        self.partners = self._partners()

    def state(self, place: int, cash: float, smallest_trade: float) -> AccountState:
        account, held = self._valued[place].account, self._held[place]
        locked = frozenset(held[s] for s in map(spelling, account.never_sell) if s in held)
        menu = self._menu(account, held) if account.menu else None
        return AccountState(account.name, account.type, cash, smallest_trade, menu, locked)

    def _menu(self, account: Account, held: Mapping[str, int]) -> frozenset[int]:
        found, unpriced = [], []
        for symbol in account.menu:
            if (fund := self._fund_for(symbol)) is None:
                continue
            if (security := held.get(spelling(symbol), self._priced(symbol, fund))) is None:
                unpriced.append(symbol)
            else:
                found.append(security)
        lacking = f"There is no close for {listing(unpriced)}" if unpriced else ""
        if not any(self.securities[each].asset is not None for each in found):
            raise InputError(
                f"{account.name}: Its menu ({listing(account.menu)}) has no fund of the model"
                + (
                    f" with a price. {lacking}; load one."
                    if lacking
                    else "; count one as such a fund, or add one."
                ),
                "accounts",
            )
        if lacking:
            self.notices.append(f"{lacking} on the menu of {account.name}, so that is not bought.")
        return frozenset(found)

    def _fund_for(self, symbol: str) -> int | None:
        """The fund that a menu's entry is, is counted as or, if nobody holds it, is most like."""
        if (fund := self._prices.asset(symbol)) is not None:
            return fund
        if (choice := self._choices.get(spelling(symbol))) is None:
            names = (each.position.name for valued in self._valued for each in valued.unmodelled)
            if spelling(symbol) in map(spelling, names):
                return None
            choice = suggestion(Position(symbol.upper(), 1.0), self._universe)
            if choice.asset:
                self.notices.append(f"{symbol}, on a menu, is counted as {choice.asset}.")
        return self._prices.asset(choice.asset) if choice.asset else None

    def _partners(self) -> dict[int, int]:
        found = {}
        for fund, asset in enumerate(self._universe.assets):
            if not (symbol := partner_of(asset)) or self._fund_for(symbol) != fund:
                continue
            if (security := self._priced(symbol, fund)) is not None:
                found[fund] = security
        return found

    def _priced(self, symbol: str, fund: int) -> int | None:
        """The security as some account holds it, or else at its close."""
        if self._prices.asset(symbol) == fund:
            return fund
        for held in self._held:
            if spelling(symbol) in held:
                return held[spelling(symbol)]
        if (quote := self._prices.quote(symbol := symbol.upper())) is None:
            return None
        price, caution = quote
        self.cautions |= {symbol: caution} if caution else {}
        return self._security(symbol, price, fund)

    def _security(self, symbol: str, price: float, fund: int | None) -> int:
        if fund is not None and self._prices.asset(symbol) == fund:
            return fund
        if fund is None:
            asset, dividends = None, usual_dividends(symbol, False)
        else:
            asset, dividends = self._counts_as[fund], self.securities[fund].dividends
            if usual_dividends(symbol, True).exempt:
                dividends = usual_dividends(symbol, True)
        security = Security(symbol, price, asset, dividends, is_mutual_fund(symbol))
        if security not in self.securities:
            self.securities.append(security)
            self.own_funds.append(fund)
        return self.securities.index(security)


def with_partners_counted(
    choices: Mapping[str, Treatment], universe: Universe, accounts: Sequence[Account]
) -> dict[str, Treatment]:
    """The choices, in which a fund's partner counts as it unless the advisor chose otherwise."""
    partners = {
        spelling(symbol): (symbol, Treatment.model_construct(action="count", asset=asset.symbol))
        for asset in reversed(universe.assets)
        if (symbol := partner_of(asset))
    }
    chosen = set(map(spelling, choices))
    counted = dict(pair for key, pair in partners.items() if key not in chosen)
    for account in accounts:
        for position in account.positions:
            if (key := spelling(position.name)) in partners and key not in chosen:
                counted[position.name] = partners[key][1]
    return counted | dict(choices)


def purchases_beside(
    valued: Sequence[Valuation], left_out: Sequence[Account], prices: PriceList
) -> tuple[Purchase, ...]:
    """The dated lots that the programs do not see: of kept holdings, and in accounts left out."""
    positions = [position for account in left_out for position in account.positions]
    for each in valued:
        kept = {holding.position.name for holding in each.kept}
        positions += [position for position in each.account.positions if position.name in kept]
    found = []
    for position in positions:
        fund = prices.asset(position.symbol)
        price = position.stated_price if fund is None else prices.closes[fund]
        for lot in position.lots:
            if lot.acquired:  # of no known worth, it replaces any amount
                value = lot.quantity * price or lot.cost or np.inf
                found.append(Purchase(position.name, lot.acquired, value))
    return tuple(found)


def _with_municipal_as_bonds(universe: Universe, covariance: Matrix) -> list[int]:
    """What each fund counts as: itself, but for municipal bonds that are out of the model."""
    bonds = [
        fund
        for fund, asset in enumerate(universe.assets)
        if universe.defensive[fund] and asset.max_weight and not is_municipal(asset)
    ]

    def nearest(fund: int) -> int:
        return min(bonds, key=lambda bond: covariance[bond, bond] - 2 * covariance[bond, fund])

    return [
        nearest(fund) if bonds and not asset.max_weight and is_municipal(asset) else fund
        for fund, asset in enumerate(universe.assets)
    ]


def _columns(lot: TaxLot) -> tuple[float, float, int, bool]:
    acquired = lot.acquired.toordinal() if lot.acquired else NO_DATE
    return lot.quantity, np.nan if lot.cost is None else lot.cost, acquired, bool(lot.long_term)
