"""Advises one batch of a book, and keeps of each advice only what a book shows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import cents, listing
from roboadvisor.forecast.cache import ForecastCache
from roboadvisor.households.positions import Account, AccountType
from roboadvisor.households.settings import Treatment
from roboadvisor.market.prices import Prices
from roboadvisor.readers.account_table import Row
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.account_settings import mandate_for, settled
from roboadvisor.trading.grouping import Group
from roboadvisor.trading.household import advise_household
from roboadvisor.trading.household_advice import GrowthShares
from roboadvisor.trading.mandate import Mandate
from roboadvisor.trading.orders import Order
from roboadvisor.trading.rebalancer import Advice, PricingContext, Rebalancer
from roboadvisor.trading.taxes.bill import LotSale, TaxBill, oldest_first
from roboadvisor.trading.taxes.transition import TransitionYear
from roboadvisor.trading.valuation import Caution, coverage

_NOT_WHOLE = "The household's gain, tax and growth share leave out an account that gets no orders."


class Outcome(NamedTuple):
    """What a book keeps of one account's advice."""

    account: str
    orders: list[Order]
    managed: float
    kept: float
    coverage: float  # the share of its money that the model manages
    cost: float
    cash: float  # after the trades
    drift: float | None  # where it was asked for; under `aware`, its household's
    strategy: str  # its name
    risk_level: int | None
    risk_setting: str | None
    risk_aversion: float
    notices: tuple[str, ...]
    cautions: tuple[Caution, ...]
    sales: tuple[LotSale, ...]  # where taxes are ignored, only if it has costs, and with no tax


class HouseholdOutcome(NamedTuple):
    """What a book keeps of a household whose tax was worked out."""

    name: str
    accounts: tuple[str, ...]
    settings: TaxSettings
    gain: float
    tax: float
    withdrawal_tax: float
    oldest_first_tax: float
    alone_tax: float | None  # under `aware`, of trading each account alone
    growth: GrowthShares
    misses_risk: bool  # under `aware`, the growth share reached is outside its range
    transition: tuple[TransitionYear, ...]
    transition_ends: bool
    notices: tuple[str, ...]


class Advised(NamedTuple):
    """All that came of one group."""

    outcomes: list[Outcome]
    problems: dict[str, str]
    household: HouseholdOutcome | None = None


@dataclass(frozen=True)
class BatchJob:
    """What all batches share. It is sent to each worker."""

    prices: Prices
    base: Mandate
    today: date
    choices: Mapping[str, Treatment] | None
    with_drift: bool
    with_transitions: bool
    forecasts: ForecastCache

    def __call__(self, groups: Sequence[Group]) -> list[Advised]:
        self.forecasts.load()
        batch = _Batch(self)
        return [batch.together(g) if g.is_one_portfolio else batch.apart(g) for g in groups]


class _Batch:
    """It has a context of its own, so no result depends on which worker did what before."""

    def __init__(self, job: BatchJob) -> None:
        self._job, self._context = job, PricingContext(job.prices, job.today)
        self._rebalancers: dict[tuple[Row, AccountType], Rebalancer] = {}
        self._mandates: dict[Row, Mandate] = {}

    def apart(self, group: Group) -> Advised:
        """Trades each account on its own. Under `blind`, their gains are netted together."""
        advised, problems = [], {}
        for entry in group.entries:
            try:
                advice = self._alone(*settled(*entry))
                if group.tax == "blind":  # so that a bad lot stops its own account only
                    oldest_first([advice], advice.rebalancer.scenario.taxes)
                advised.append(advice)
            except InputError as error:
                name = entry[0].name
                problems[name] = str(error).removeprefix(f"{name}: ")
        if not advised:
            return Advised([], problems)
        if group.tax == "none":
            return Advised([self._own_outcome(advised[0], *_untaxed_sales(advised[0]))], {})
        bill = oldest_first(advised, settings := advised[0].rebalancer.scenario.taxes)
        outcomes = [self._own_outcome(each, bill.sales) for each in advised]
        return Advised(outcomes, problems, _taxed_blindly(group, advised, settings, bill))

    def together(self, group: Group) -> Advised:
        try:
            return self._together(group)
        except InputError as error:
            return Advised([], {each.name: group.refusal(str(error)) for each, _ in group.entries})

    def _together(self, group: Group) -> Advised:
        accounts, mandates = zip(*(self._settled(*each) for each in group.entries), strict=True)
        rules = {a.name: each.rules for a, each in zip(accounts, mandates, strict=True)}
        settings, choices = mandates[0].scenario.taxes, self._job.choices
        advice = advise_household(
            self._context, mandates[0], accounts, settings, choices, rules=rules
        )
        years = tuple(advice.transition) if self._job.with_transitions else ()
        bill, rebalancer = advice.bill, advice.rebalancer
        household = HouseholdOutcome(
            group.name,
            tuple(each.valued.account.name for each in advice.accounts),
            settings,
            bill.gain,
            bill.tax,
            bill.withdrawal_tax,
            advice.oldest_first_tax,
            advice.alone_tax,
            advice.growth,
            not advice.is_at_risk,
            years,
            bool(years) and advice.transition_ends,
            (*rebalancer.notices, *rebalancer.schedule_notices, *advice.notices),
        )
        outcomes = [_outcome(a, advice.drift, a.notices, bill.sales) for a in advice.accounts]
        return Advised(outcomes, {}, household)

    def _alone(self, account: Account, row: Row) -> Advice:
        if (rebalancer := self._rebalancers.get(key := (row, account.type))) is None:
            mandate = mandate_for(self._job.base, row, self._job.prices)
            rebalancer = self._rebalancers[key] = Rebalancer(self._context, mandate, account.type)
        advice = rebalancer.advise(account, self._job.choices)
        advice.require_allowed()
        return advice

    def _own_outcome(
        self, advice: Advice, sales: Sequence[LotSale], more: Sequence[str] = ()
    ) -> Outcome:
        rebalancer = advice.rebalancer
        notices = [*rebalancer.notices, *rebalancer.schedule_notices, *advice.notices, *more]
        notices += filter(None, [advice.band_notice])
        return _outcome(advice, advice.drift if self._job.with_drift else None, notices, sales)

    def _settled(self, account: Account, row: Row) -> tuple[Account, Mandate]:
        with naming(account.name):
            account, row = settled(account, row)
        if row not in self._mandates:
            self._mandates[row] = mandate_for(self._job.base, row, self._job.prices)
        return account, self._mandates[row]


def _untaxed_sales(advice: Advice) -> tuple[Sequence[LotSale], Sequence[str]]:
    """The lots sold where the account has costs, or why they are unknown. No order rests on it."""
    account = advice.valued.account
    if not [lot for each in account.positions for lot in each.lots if lot.cost is not None]:
        return (), ()
    try:
        bill = oldest_first([advice], advice.rebalancer.scenario.taxes)
    except InputError as error:
        return (), [f"The gain was not worked out. {str(error).removeprefix(f'{account.name}: ')}"]
    return [sale._replace(tax=math.nan) for sale in bill.sales], ()


def _taxed_blindly(
    group: Group, advised: Sequence[Advice], settings: TaxSettings, bill: TaxBill
) -> HouseholdOutcome:
    growth = sum(
        np.array([each.valued.values, each.trades.values, each.model * each.investable])
        @ ~each.rebalancer.market.universe.defensive
        for each in advised
    ) / (sum(each.investable for each in advised) or math.nan)
    is_whole = group.is_whole and len(advised) == len(group.entries)
    return HouseholdOutcome(
        group.name,
        tuple(each.valued.account.name for each in advised),
        settings,
        bill.gain,
        bill.tax,
        bill.withdrawal_tax,
        bill.tax,
        None,
        GrowthShares(*np.asarray(growth).tolist()),
        False,
        (),
        False,
        bill.notices if is_whole else (_NOT_WHOLE, *bill.notices),
    )


def _outcome(
    advice: Advice, drift: float | None, notices: Sequence[str], sales: Sequence[LotSale]
) -> Outcome:
    rebalancer, trades, name = advice.rebalancer, advice.trades, advice.valued.account.name
    kept = sum([each.value for each in advice.valued.kept])
    if advice.valued.kept:
        names = listing(each.position.name for each in advice.valued.kept)
        notices = [*notices, f"Kept outside the managed money, worth {cents(kept)}: {names}."]
    return Outcome(
        name,
        trades.orders,
        advice.investable + trades.reserve,
        kept,
        coverage([advice.valued]),
        trades.cost,
        trades.cash,
        drift,
        rebalancer.policy.name,
        rebalancer.fits[0].level if rebalancer.fits else None,
        rebalancer.policy.risk_setting,
        rebalancer.risk_aversion,
        tuple(notices),
        tuple(advice.cautions),
        tuple([sale for sale in sales if sale.account == name]),
    )
