"""Follows a policy before tax, taxed, or managed for tax."""

from dataclasses import replace

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.backtest.after_tax.blind import BlindAccount
from roboadvisor.backtest.after_tax.funds import dividends
from roboadvisor.backtest.after_tax.managed import ManagedAccount
from roboadvisor.backtest.after_tax.record import TaxRecord
from roboadvisor.backtest.simulator import OnPlan, Simulation, TargetAt, simulate
from roboadvisor.funds.catalog import PRICE_INDICES
from roboadvisor.funds.taxes import Dividends, usual_dividends
from roboadvisor.market.alignment import Index
from roboadvisor.market.market import Market
from roboadvisor.policies.base import Policy, RiskTarget
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import TaxSettings


def run_accounts(
    market: Market,
    policy: Policy,
    account: AccountSettings,
    taxes: TaxSettings,
    first: Matrix,
    target_at: TargetAt = lambda _: RiskTarget(),
    on_plan: OnPlan | None = None,
) -> list[Simulation]:
    """`simulate`, with the record of any tax. Accounts that are managed for it go one at a time."""
    if taxes.is_managed:
        [alone] = first
        return [
            ManagedAccount(market, policy, account, taxes, target_at, alone, on_plan).simulate()
        ]
    courses = simulate(market, policy, account, first, target_at, on_plan)
    untaxed = [courses.simulation(number, market, account) for number in range(len(first))]
    return [_taxed(each, market, account, taxes) for each in untaxed] if taxes.is_taxed else untaxed


def _taxed(
    untaxed: Simulation, market: Market, account: AccountSettings, taxes: TaxSettings
) -> Simulation:
    calendar = market.calendar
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
