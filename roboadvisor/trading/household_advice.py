"""A household's trades as orders, with their tax and all that an advisor checks them by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor.households.settings import GlideStart, Treatment
from roboadvisor.policies.base import Decision
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.mandate import Mandate
from roboadvisor.trading.orders import Order, TradeList
from roboadvisor.trading.rebalancer import Advice, PricingContext, Rebalancer
from roboadvisor.trading.taxes import notices as wording
from roboadvisor.trading.taxes.bill import (
    SoldLot,
    TaxBill,
    Turning,
    lot_sales,
    oldest_first,
    tax_bill,
    turning_long_term,
)
from roboadvisor.trading.taxes.holdings import HouseholdHoldings
from roboadvisor.trading.taxes.programs import incidence
from roboadvisor.trading.taxes.situation import Situation, Trades
from roboadvisor.trading.taxes.transition import FrontierPoint, TransitionYear, frontier, transition
from roboadvisor.trading.taxes.wash_sales import Barred, barred_after, with_oldest_first
from roboadvisor.trading.valuation import Valuation

_A_CENT = 0.01


class GrowthShares(NamedTuple):
    held: float
    reached: float
    target: float


@dataclass(frozen=True, eq=False)
class MemberAdvice(Advice):
    """One account's part. The bands and the risk level are the household's, and not its own."""

    @cached_property
    def level_miss(self) -> float:
        return 0.0

    @property
    def notices(self) -> list[str]:
        return self.valued.notices

    @property
    def band_notice(self) -> None:
        return None


@dataclass(frozen=True, eq=False)
class HouseholdAdvice:
    """Each part is worked out when first asked."""

    context: PricingContext
    mandate: Mandate
    rebalancer: Rebalancer
    choices: Mapping[str, Treatment]
    valued: Sequence[Valuation]
    holdings: HouseholdHoldings
    situation: Situation
    trades: Trades
    model: Decision
    reserves: Sequence[float]  # each account's buffer, with any tax that is set aside
    gains_so_far: float
    glide_start: GlideStart | None
    other_notices: tuple[str, ...]

    @property
    def settings(self) -> TaxSettings:
        return self.situation.settings

    @property
    def within_bands(self) -> bool:
        return self.trades.within_bands

    @cached_property
    def accounts(self) -> list[Advice]:
        return [self._member(place) for place in range(len(self.valued))]

    @cached_property
    def bill(self) -> TaxBill:
        return self._bill_of(self.trades)

    @cached_property
    def oldest_first_tax(self) -> float:
        """What the same orders owe if the broker is not told the lots."""
        return self._bill_of(with_oldest_first(self.situation, self.trades)).tax

    @cached_property
    def alone_tax(self) -> float | None:
        """What `blind` would owe: each account traded alone, whatever its menu and its locks."""
        try:
            advice = [
                self.context.rebalancer(self.mandate, each.account.type).advise(
                    each.account, self.choices, self.glide_start
                )
                for each in self.valued
                if each.account.type == "taxable"
            ]
        except InputError:
            return None
        return oldest_first(advice, self.settings).tax

    @property
    def target(self) -> Vector:
        return self.situation.target

    @cached_property
    def held(self) -> Vector:
        """As shares of the managed money before any deposit."""
        managed = sum(each.managed for each in self.valued)
        return self.situation.held / managed if managed >= _A_CENT else 0 * self.target

    @cached_property
    def reached(self) -> Vector:
        """As shares of the money that is not buffer."""
        situation = self.situation
        money = situation.counts_as @ self._money.sum(axis=0)
        wealth = max(
            situation.wealth - sum(each.trades.cost for each in self.accounts), money.sum()
        )
        return money / wealth if wealth >= _A_CENT else 0 * self.target

    @cached_property
    def growth(self) -> GrowthShares:
        is_growth = ~self.situation.universe.defensive
        return GrowthShares(*(float(w @ is_growth) for w in (self.held, self.reached, self.target)))

    @cached_property
    def is_at_risk(self) -> bool:
        """Whether the growth share is where it should be, as nearly as whole shares allow."""
        situation = self.situation
        if self.within_bands or situation.wealth < _A_CENT or not self._has_money:
            return True
        low, high = situation.growth_range
        steps = sum(situation.prices.max() + each.smallest_trade for each in situation.accounts)
        room = min(2 * steps / situation.wealth, situation.bands.band / 2 or np.inf)
        return bool(low - room <= self.growth.reached <= high + room)

    @property
    def drift(self) -> float:
        """The share of the money that is not where the model portfolio has it."""
        if self.situation.wealth < _A_CENT:
            return 0.0
        held = self.situation.held / self.situation.wealth
        return min(float(np.abs(held - self.target).sum() + abs(1 - held.sum())) / 2, 1.0)

    @cached_property
    def locations(self) -> pd.DataFrame:
        """The money after the trades, with a row for each account."""
        rows = [
            (*each.trades.values, sum(kept.value for kept in each.valued.kept), each.trades.cash)
            for each in self.accounts
        ]
        names = [each.account.name for each in self.valued]
        return pd.DataFrame(rows, names, [*self.situation.universe.symbols, "Other", "Cash"])

    @cached_property
    def turning(self) -> list[Turning]:
        return turning_long_term(self.bill.sales, self.settings, self.situation.today)

    @cached_property
    def barred(self) -> list[Barred]:
        return barred_after(self.situation, self.trades)

    @cached_property
    def frontier(self) -> list[FrontierPoint]:
        return frontier(self.situation, self.gains_so_far)

    @property
    def transition(self) -> list[TransitionYear]:
        """Empty unless it is the budget that keeps today's trades from the target."""
        return self._transition[0]

    @property
    def transition_ends(self) -> bool:
        return self._transition[1]

    @cached_property
    def notices(self) -> list[str]:
        situation, trades = self.situation, self.trades
        is_traded = any(each.trades.orders for each in self.accounts)
        found = [
            *(f"{event.text}." for event in self.model.events),
            *wording.on_risk(situation, trades, self.growth.reached, self.is_at_risk, is_traded),
            *wording.on_limits(situation, self.reached),
            *wording.on_lots(self.bill, self.oldest_first_tax, self.turning),
            *self.bill.notices,
            *wording.on_wash_sales(situation, self.bill, self.barred, self.valued),
            *trades.notices,
            *wording.on_holdings(situation, self.valued),
            *wording.on_purchases(situation, self.reached, trades),
            *(n for a in self.accounts for n in wording.on_menu(a.valued.account, a.trades.orders)),
            *self.holdings.notices,
            *self.other_notices,
        ]
        return list(dict.fromkeys(found))

    @cached_property
    def _transition(self) -> tuple[list[TransitionYear], bool]:
        if self.is_at_risk or self.settings.gains_budget is None:
            return [], self.is_at_risk
        years, ends = transition(self.situation, self.trades)
        years[0] = TransitionYear(years[0].year, self.bill.gain, self.bill.tax, self.growth.reached)
        return years, ends

    @property
    def _has_money(self) -> bool:
        """Whether a withdrawal and the cost leave enough for a share of the cheapest fund."""
        left = self.situation.wealth - sum(each.trades.cost for each in self.accounts)
        return bool(left >= self.situation.prices.min())

    @cached_property
    def _money(self) -> Matrix:
        return self.situation.held_after(self.trades).clip(0)

    def _bill_of(self, trades: Trades) -> TaxBill:
        situation, sales = self.situation, []
        for place, each in enumerate(self.accounts):
            for order in each.trades.orders:
                if order.action == "buy":
                    continue
                is_it = np.array([s.symbol == order.symbol for s in situation.securities])
                own = (situation.lots.account == place) & is_it[situation.lots.security]
                sold = [
                    SoldLot(
                        self.holdings.tax_lots[lot],
                        float(trades.sold[lot]),
                        bool(trades.harvested[lot] and situation.gain_rates[lot] < 0),
                        float(trades.disallowed[lot]),
                    )
                    for lot in np.flatnonzero(own & (trades.sold > 0)).tolist()
                ]
                sales += lot_sales(each.valued.account, order, sold, situation.today)
        return tax_bill(sales, [each.account for each in self.valued], self.settings)

    def _member(self, place: int) -> Advice:
        situation, valued, reserve = self.situation, self.valued[place], self.reserves[place]
        securities, lots = situation.securities, situation.lots
        sold = np.bincount(
            lots.security, self.trades.sold * (lots.account == place), len(securities)
        )
        sides: dict[Literal["sell", "buy"], Vector] = {
            "sell": sold.astype(float),
            "buy": self.trades.bought[place],
        }
        orders = [
            Order(each.symbol, action, round(shares, 6), each.price, round(shares * each.price, 2))
            for action, traded in sides.items()
            for each, shares in zip(securities, traded.round(9).tolist(), strict=True)
            if shares
        ]
        orders.sort(key=lambda order: (order.action == "buy", -order.amount))
        cost = situation.cost * sum(order.amount for order in orders)
        spent = sum(order.amount * (1 if order.action == "buy" else -1) for order in orders)
        cash = valued.cash + valued.account.deposit - spent - cost
        funds = np.array([-1 if fund is None else fund for fund in self.holdings.own_funds])
        values = incidence(funds, len(self.target)) @ self._money[place]
        trades = TradeList(orders, values.tolist(), cash, reserve, cost)

        cautions = self.holdings.cautions | {each.symbol: each for each in valued.cautions}
        valued = replace(valued, cautions=list(cautions.values()))
        investable = max(valued.managed + valued.account.deposit - reserve, 0.0)
        held, after = (np.array(each) / (investable or np.inf) for each in (valued.values, values))
        plan = Decision(after[None], (), within_bands=self.within_bands)
        return MemberAdvice(
            self.rebalancer, valued, investable, held, plan, trades, self.glide_start, LEEWAY
        )
