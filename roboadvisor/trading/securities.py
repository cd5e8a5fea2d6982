"""All that some accounts hold or may buy, and the model's fund that each counts as."""

from collections.abc import Sequence

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.funds.kinds import is_municipal_holding, partner_of
from roboadvisor.funds.taxes import OF_MUNICIPAL_BONDS, Dividends, is_mutual_fund, usual_dividends
from roboadvisor.households.household import Household
from roboadvisor.households.positions import Position
from roboadvisor.market.prices import spelling
from roboadvisor.trading.rebalance_input import NO_FUND, Security
from roboadvisor.trading.rebalancer import Rebalancer
from roboadvisor.trading.unmodelled import suggestion
from roboadvisor.trading.valuation import Caution, Valuation, ValuedPosition, older_close


class SecurityTable:
    """The model's funds, and then the others by size and name, whatever the order of the rows.

    Two accounts may price a holding that has no close differently; each price is a security.
    """

    def __init__(
        self,
        rebalancer: Rebalancer,
        valued: Sequence[Valuation],
        household: Household,
        counts_municipal: bool,
    ) -> None:
        self._valued, self._prices, self._household = valued, rebalancer.price_list, household
        self._choices = household.choices
        self._universe = rebalancer.market.universe
        own = rebalancer.securities
        self.securities = list(rebalancer.with_municipal_as_bonds if counts_municipal else own)
        self.own_funds = list(range(len(own)))  # of each security, with municipal bonds as such
        self._places: dict[tuple[str, float, int], int] = {}  # of those outside the model
        self.notices: list[str] = []
        self.cautions: dict[str, Caution] = {}  # on the prices of what may be bought
        # By account: each of its positions, by its security.
        self.held: list[dict[int, ValuedPosition]] = [{} for _ in valued]
        positions = [
            (-position.value, position.symbol, place, fund, position)
            for place, each in enumerate(valued)
            for fund, own_positions in (*enumerate(each.positions), (NO_FUND, each.to_sell))
            for position in own_positions
        ]
        self._named: list[dict[str, int]] = [{} for _ in valued]
        for _, symbol, place, fund, position in sorted(positions, key=lambda each: each[:3]):
            security = self._security(symbol, position.price, fund)
            self.held[place][security], self._named[place][spelling(symbol)] = position, security
        for each in valued:
            self.cautions |= {caution.symbol: caution for caution in each.cautions}

    def named(self, place: int, symbols: Sequence[str]) -> frozenset[int]:
        """Those of an account's holdings that have these symbols."""
        wanted = set(map(spelling, symbols))
        held = self.held[place].items() if wanted else ()
        return frozenset(each for each, position in held if spelling(position.symbol) in wanted)

    def menu(self, place: int) -> frozenset[int] | None:
        if not (menu := self._valued[place].account.menu):
            return None
        funds = {symbol: self._fund_for(symbol) for symbol in sorted(menu)}
        found = {s: self._priced(s, fund, place) for s, fund in funds.items() if fund is not None}
        unpriced = [symbol for symbol, security in found.items() if security is None]
        lacking = f"There is no close for {listing(unpriced)}" if unpriced else ""
        if len(unpriced) == len(found):
            remedy = "; count one as such a fund, or add one."
            raise InputError(
                f"Its menu ({listing(menu)}) has no fund of the model"
                + (f" with a price. {lacking}; load one." if lacking else remedy),
                "accounts",
            )
        if lacking:
            name = self._valued[place].account.name
            self.notices.append(f"{lacking} on the menu of {name}, so that is not bought.")
        return frozenset(security for security in found.values() if security is not None)

    def partners(self) -> dict[int, int]:
        found = {}
        for fund, asset in enumerate(self._universe.assets):
            if not (symbol := partner_of(asset)) or self._fund_for(symbol) != fund:
                continue
            if (security := self._priced(symbol, fund)) is not None:
                found[fund] = security
        return found

    def _fund_for(self, symbol: str) -> int | None:
        """The fund that a symbol is, is counted as or, if nobody holds it, is most like."""
        if (fund := self._prices.asset(symbol)) is not None:
            return fund
        name = next((each for each in self._choices if spelling(each) == spelling(symbol)), symbol)
        if (choice := self._prices.choice(name, self._choices)) is None:
            names = (each.position.name for valued in self._valued for each in valued.unmodelled)
            if spelling(symbol) in map(spelling, names):
                return None
            choice = suggestion(Position(symbol.upper(), 1.0), self._universe)
            if choice.asset:
                self.notices.append(f"{symbol}, on a menu, is counted as {choice.asset}.")
        return self._prices.asset(choice.asset) if choice.asset else None

    def _priced(self, symbol: str, fund: int, buyer: int = 0) -> int | None:
        """The security as the buyer or another account holds it, or else at its close."""
        if self._prices.asset(symbol) == fund:
            return fund
        for named in (self._named[buyer], *self._named):
            if spelling(symbol) in named:
                return named[spelling(symbol)]
        if (close := self._prices.quote(symbol := symbol.upper())) is None:
            return None
        if close.day.date() != self._prices.day:
            self.cautions[symbol] = older_close(symbol, close.day.date())
        return self._security(symbol, close.price, fund)

    def _security(self, symbol: str, price: float, fund: int) -> int:
        if self._prices.asset(symbol) == fund:
            return fund
        if (key := (symbol, price, fund)) not in self._places:
            self._places[key] = len(self.securities)
            counts_as = NO_FUND if fund == NO_FUND else self.securities[fund].fund
            dividends = self._dividends(symbol, fund)
            self.securities.append(
                Security(symbol, price, counts_as, dividends, is_mutual_fund(symbol))
            )
            self.own_funds.append(fund)
        return self._places[key]

    def _dividends(self, symbol: str, fund: int) -> Dividends:
        """Those of the fund that it counts as, unless only one of the two is municipal."""
        like = None if fund == NO_FUND else self.securities[fund]
        described = self._household.descriptions.get(symbol.upper(), "")
        is_exempt = is_municipal_holding(
            symbol, described, like and like.symbol, self._universe.assets
        )
        if like and like.dividends.exempt == is_exempt:
            return like.dividends
        return OF_MUNICIPAL_BONDS if is_exempt else usual_dividends(symbol, like is not None)
