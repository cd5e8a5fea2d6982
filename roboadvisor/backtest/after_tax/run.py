"""Follows a policy before tax, taxed, or managed for tax."""

from dataclasses import replace

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.after_tax.blind import BlindAccount
from roboadvisor.backtest.after_tax.funds import dividends
from roboadvisor.backtest.after_tax.managed import ManagedAccount
from roboadvisor.backtest.after_tax.record import TaxRecord
from roboadvisor.backtest.simulator import OnPlan, Simulation, TargetAt, run_policy
from roboadvisor.funds.catalog import PRICE_INDICES
from roboadvisor.funds.taxes import Dividends, usual_dividends
from roboadvisor.market.alignment import Index
from roboadvisor.market.market import Market
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import TaxSettings


def run_account(
    market: Market,
    policy: Policy,
    account: AccountSettings,
    taxes: TaxSettings,
    target_at: TargetAt = lambda _: RiskTarget(),
    first: Vector | None = None,
    on_plan: OnPlan | None = None,
) -> Simulation:
    """`run_policy`, with the record of any tax."""
    calendar = market.calendar
    if taxes.is_managed:
        if first is None:
            first = policy.first_holding(market, calendar.first, RiskTarget())
        return ManagedAccount(market, policy, account, taxes, target_at, first, on_plan).simulate()
    untaxed = run_policy(market, policy, account, target_at, first, on_plan)
    if not taxes.is_taxed:
        return untaxed
    closes, paid = market.closes.to_numpy()[calendar.rows], dividends(market.universe)
    days, symbols = market.backtest_days, market.universe.symbols
    taxed = BlindAccount(untaxed, days, calendar.step, closes, symbols, paid, account, taxes)
    return replace(untaxed, tax=taxed.run(trades_daily=not account.drift))


def index_tax(
    index: Index, returns: Vector, market: Market, account: AccountSettings, taxes: TaxSettings
) -> TaxRecord | None:
    """The tax on the index as one fund that is bought and held."""
    if not taxes.is_taxed:
        return None
    closes, symbol = np.asarray(index.closes, np.float64)[:, None], str(index.closes.name)
    paid = Dividends(0.0) if symbol.upper() in PRICE_INDICES else usual_dividends(symbol, False)
    whole = np.ones_like(closes)
    held = Simulation(returns, whole, whole[:0], whole[:0])
    days, step = market.backtest_days, market.calendar.step
    return BlindAccount(held, days, step, closes, [symbol], [paid], account, taxes).run()
