"""All that some accounts hold or may buy, and the model's fund that each counts as."""

from collections.abc import Sequence

from roboadvisor._support.formatting import listing
from roboadvisor.funds.kinds import is_municipal_holding, partner_of
from roboadvisor.funds.taxes import OF_MUNICIPAL_BONDS, Dividends, is_mutual_fund, usual_dividends
from roboadvisor.households.household import Household
from roboadvisor.market.prices import spelling
from roboadvisor.trading.menus import menu_of, require_usable
from roboadvisor.trading.rebalance_input import NO_FUND, Security
from roboadvisor.trading.rebalancer import Rebalancer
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

    def funds_of(self, symbols: Sequence[str]) -> frozenset[int]:
        """The model's funds that these count as."""
        wanted = set(map(spelling, symbols))
        found = (each.fund for each in self.securities if spelling(each.symbol) in wanted)
        return frozenset(found) - {NO_FUND}

    def menu(self, place: int) -> frozenset[int] | None:
        if not (account := self._valued[place].account).menu:
            return None
        menu = menu_of(self._prices, account, self._household.accounts, self._choices)
        require_usable(menu)
        found = []
        for each in menu:
            if each.fund is not None and each.price is not None:
                found.append(self._offered(each.symbol, each.fund, each.price, each.caution, place))
                if each.is_by_mix:
                    fund = self._prices.symbols[each.fund]
                    self.notices.append(f"{each.symbol}, on a menu, is counted as {fund}.")
        if mixed := [each.symbol for each in menu if each.is_by_mix and each.fund is None]:
            self.notices.append(
                f"{account.name} does not buy {listing(mixed, 'or')} from its menu: only funds of "
                "stocks alone or of bonds alone are bought."
            )
        return frozenset(found)

    def partners(self) -> dict[int, int]:
        found, prices = {}, self._prices
        for fund, asset in enumerate(self._universe.assets):
            if not (symbol := partner_of(asset)) or not self._stands_for(symbol, fund):
                continue
            if (held := self._as_held(symbol, fund)) is not None:
                found[fund] = held
            elif close := prices.quote(symbol := symbol.upper()):
                day = close.day.date()
                caution = None if day == prices.day else older_close(symbol, day)
                found[fund] = self._offered(symbol, fund, close.price, caution)
        return found

    def _stands_for(self, partner: str, fund: int) -> bool:
        """Unless it is in the model itself, or the advisor chose otherwise."""
        if self._prices.asset(partner) is not None:
            return False
        name = next((e for e in self._choices if spelling(e) == spelling(partner)), partner)
        choices = (self._prices.choice_in(e.account, name, self._choices) for e in self._valued)
        return all(c and c.asset and self._prices.asset(c.asset) == fund for c in choices)

    def _as_held(self, symbol: str, fund: int, buyer: int = 0) -> int | None:
        """The security as the buyer or another account holds it, to count as that fund."""
        places = (named.get(spelling(symbol)) for named in (self._named[buyer], *self._named))
        return next((p for p in places if p is not None and self.own_funds[p] == fund), None)

    def _offered(
        self, symbol: str, fund: int, price: float, caution: Caution | None, buyer: int = 0
    ) -> int:
        if (held := self._as_held(symbol, fund, buyer)) is not None:
            return held
        if caution:
            self.cautions[symbol] = caution
        return self._security(symbol, price, fund)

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
