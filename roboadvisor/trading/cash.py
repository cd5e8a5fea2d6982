"""An account's buffer, and whether its cash is a reason to trade."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents
from roboadvisor.households.settings import TradeRules
from roboadvisor.policies.bands import IDLE_CASH
from roboadvisor.trading.rebalance_input import CENT
from roboadvisor.trading.valuation import Valuation


class CashPlan(NamedTuple):
    reserve: float  # that stays in cash
    is_due: bool  # so the rest is placed, or raised, even inside the bands


def without_fractions(
    valued: Valuation, saleable: Sequence[float], fractions: float, cost: float
) -> Valuation:
    """A withdrawal of everything is less by the `fractions`: the money that no order can name."""
    if fractions < 1e-6 or (deposit := valued.account.deposit) >= 0:
        return valued
    sales = math.fsum(saleable)
    if not -deposit <= valued.cash + (1 - cost) * (sales + fractions) + CENT / 2:
        return valued
    sales = min(sales, math.fsum(round(each, 2) for each in saleable))
    if (most := math.floor(100 * (valued.cash + (1 - cost) * sales) + 1e-4) / 100) >= -deposit:
        return valued
    notice = (
        f"The orders raise {cents(-deposit - most)} less than the withdrawal from "
        f"{valued.account.title}, since they have three decimals. Ask the custodian to sell the "
        "fractions that are left."
    )
    account = replace(valued.account, deposit=-max(most, 0.0))
    return replace(valued, account=account, notices=[*valued.notices, notice])


def cash_plan(valued: Valuation, locked: float, cost: float, rules: TradeRules) -> CashPlan:
    """`locked` is the money in the model's funds that cannot be sold.

    A low buffer is no reason for a sale, unless a monthly withdrawal is about to find no cash.
    """
    deposit, invested = valued.account.deposit, sum(valued.values)
    cash = valued.cash + deposit + (1 - cost) * sum([each.value for each in valued.to_sell])
    if (most := cash + (1 - cost) * invested) < -CENT / 2:
        raise InputError(
            f"A withdrawal of {cents(-deposit)} is more than the managed holdings would bring "
            f"({cents(most - deposit)}); withdraw less."
            if deposit < 0
            else f"The cash is overdrawn by {cents(-most)} more than the managed holdings "
            "would bring; sell others, or deposit that."
        )
    within_reach = max(most - (1 - cost) * locked - 10 * CENT, cash, 0)
    reserve = min(rules.cash_buffer * max(most, 0) + valued.account.monthly_reserve, within_reach)
    least = min(valued.account.least_cash, reserve)
    if least <= cash < reserve < cash + rules.smallest_trade:
        reserve = cash  # not worth a sale
    if cash < reserve + CENT:
        return CashPlan(reserve, deposit < 0 or cash < least or bool(valued.to_sell))
    is_idle = cash - reserve > IDLE_CASH * (invested + cash)
    return CashPlan(reserve, deposit > 0 or bool(valued.to_sell) or is_idle)
