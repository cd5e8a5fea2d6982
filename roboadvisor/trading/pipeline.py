"""The one way from a household to its orders: look through, decide, place, round, bill, check."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import dollars, iso
from roboadvisor.households.household import Household
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.scenario.taxes import TAXED, settled_as
from roboadvisor.tax.bill import tax_bill
from roboadvisor.tax.rates import Gains, added_tax
from roboadvisor.tax.wash_sales import Dealing
from roboadvisor.trading.check import require_sound
from roboadvisor.trading.decide import Decider
from roboadvisor.trading.kept import ByMix
from roboadvisor.trading.notices import skipped_orders
from roboadvisor.trading.orders import Orders
from roboadvisor.trading.placement.place import as_decided, place
from roboadvisor.trading.pool import AccountPool, naming_if_alone, pools_of, with_menus_counted
from roboadvisor.trading.questions import asking_for_terms, under_either_method
from roboadvisor.trading.rebalance import Rebalance
from roboadvisor.trading.rebalancer import PricingContext
from roboadvisor.trading.rounding import rounded
from roboadvisor.trading.substitutes import require_a_stand_in
from roboadvisor.trading.unknown import require_known

_ROUNDS_TO_SET_TAX_ASIDE = 30

# The rebalance in which each account keeps so much cash.
Keeping: TypeAlias = Callable[[Sequence[float]], Rebalance]


class Prepared(NamedTuple):
    """A household that has been looked through, and is ready to be decided."""

    household: Household
    pools: list[AccountPool]


def plan_orders(context: PricingContext, household: Household) -> Orders:
    """An error names its account, and leaves the whole household without orders."""
    return finish(context, prepare(context, household))


def prepare(context: PricingContext, household: Household) -> Prepared:
    _require_usable(context, household)
    household = with_menus_counted(context, household)
    with _naming_skips(context, household):
        return Prepared(household, pools_of(context, household))


def decide_together(households: Iterable[Prepared]) -> None:
    """Makes the decisions of all who ask the same of a policy in one batch, which is quicker."""
    asked = defaultdict[Decider, list[Vector]](list)
    for pool in (pool for each in households for pool in each.pools):
        with suppress(InputError):  # `finish` says what is wrong
            if (weights := pool.usual_input.weights_to_decide) is not None:
                asked[pool.usual_input.decider].append(weights)
    for decider, of_all in asked.items():
        with suppress(InputError):
            decider.prepare(of_all)


def finish(context: PricingContext, prepared: Prepared) -> Orders:
    def plan(household: Household, assumes_average: bool) -> Orders:
        is_as_prepared = household is prepared.household and not assumes_average
        pools = prepared.pools if is_as_prepared else pools_of(context, household, assumes_average)
        return _planned(context, household, pools)

    with _naming_skips(context, prepared.household):
        orders = under_either_method(plan, prepared.household)
    if not prepared.household.needs_lots:
        _require_no_hidden_wash(orders)
    if orders.managed:
        require_a_stand_in(orders.managed)
    require_sound(orders)
    return asking_for_terms(plan, orders)


@contextmanager
def _naming_skips(context: PricingContext, household: Household) -> Iterator[None]:
    """Says so where it is only the skipped orders that leave a household without a plan."""
    try:
        yield
    except InputError as error:
        if not household.skipped:
            raise
        plan_orders(context, replace(household, skipped=()))  # raises what is wrong anyway
        raise InputError(
            f"There are no orders without {skipped_orders(household)}; put back what was "
            f"skipped, or else mend this. {error}",
            "skipped",
        ) from None


def _planned(context: PricingContext, household: Household, pools: list[AccountPool]) -> Orders:
    require_known(each for pool in pools for each in pool.valued)
    # Whoever has no choice goes first, and then whoever can sell at a loss.
    pools.sort(key=lambda pool: (not _is_forced(pool), not pool.is_taxable))
    barred = [Dealing(sale.symbol, sale.day) for sale in household.tax_year.loss_sales]
    while washed := _washed_by_another(rebalances := _in_turn(pools, barred), barred):
        barred += washed
    return Orders(context, household, rebalances)


def tax_if_alone(orders: Orders) -> float | None:
    """What the managed accounts would owe if each went to the strategy's weights by itself."""
    if (managed := orders.managed) is None:
        return None
    pool, given, gains = managed.pool, managed.given, Gains()
    pairs = zip(given.securities, pool.table.own_funds, strict=True)
    securities = tuple(security._replace(fund=fund) for security, fund in pairs)
    blind = replace(
        given, securities=securities, taxes=settled_as(given.taxes, TAXED), budget=np.inf
    )
    held = (holding for each in pool.valued for holding in each.kept)
    kept = ByMix.of(held, len(given.held)).shared_by([e.investable for e in managed.accounts])
    for number, account in enumerate(each.account for each in managed.accounts):
        if account.type != "taxable":
            continue
        lots, state = given.lots[given.lots.account == number], given.accounts[number]
        try:
            rebalancer = orders.context.rebalancer(orders.household.mandate_of(account))
            alone = replace(
                blind,
                decider=rebalancer.decider(pool.glide_start),
                accounts=(state.without_skips()._replace(menu=None, never_sell=frozenset()),),
                lots=replace(lots, account=0 * lots.account),
                at_most=None,
                kept=kept[number].as_funds(rebalancer),
            )
            trades = place(alone) if alone.keeps_too_much else as_decided(alone)
            gains = gains.plus(rounded(trades).gains)
        except InputError:
            return None
    return round(added_tax(gains, given.earlier, given.taxes), 2)


def _require_usable(context: PricingContext, household: Household) -> None:
    if not household.traded:
        raise InputError(
            "Every account is left out; put one back, under its limits or with “no” in a column "
            "“left_out” of the accounts' settings.",
            "accounts",
        )
    for account in household.accounts if household.needs_lots else ():
        if account.left_out and account.lot_doubt:  # its purchases bear on wash sales
            raise InputError(f"{account.name}: {account.lot_doubt}", "accounts")
    for sale in household.tax_year.loss_sales:
        if sale.day > context.today:
            raise InputError(
                f"The sale of {sale.symbol} at a loss is dated {iso(sale.day)}, in the future."
            )


def _require_no_hidden_wash(orders: Orders) -> None:
    """Before tax, lots that are in doubt matter only where they may hide a wash sale."""
    key = orders.household.same_funds.key
    for account in orders.household.accounts:
        for position in (each for each in account.positions if each.lot_fault):
            fund, is_taxable = key(position.name), account.type == "taxable"
            ways = [
                (e.account.name, o.action)
                for e in orders.accounts
                for o in e.orders
                if key(o.symbol) == fund
            ]
            is_swapped = (account.name, "sell") in ways and any(
                action == "buy" for _, action in ways
            )
            losses = (sale.symbol for sale in orders.sales if (sale.gain or 0) < 0)
            if (is_taxable and is_swapped) or fund in map(key, losses):
                raise InputError(f"{account.name}: {position.lot_fault}", "accounts")


def _is_forced(pool: AccountPool) -> bool:
    is_selling = (each.to_sell or each.lacks_cash for each in pool.valued)
    return pool.is_taxable and any(is_selling)


def _in_turn(pools: Sequence[AccountPool], barred: Sequence[Dealing]) -> list[Rebalance]:
    """Each heeds the losses and the purchases of those before it."""
    loss_sales, purchases, done = list(barred), list[Dealing](), list[Rebalance]()
    for pool in pools:
        if done:
            loss_sales += done[-1].trades.loss_sales
            purchases += done[-1].trades.purchases
        with naming_if_alone(pool.household, [each.account for each in pool.valued]):
            done.append(_rebalance(pool, loss_sales, purchases))
    return done


def _washed_by_another(rebalances: Sequence[Rebalance], barred: Sequence[Dealing]) -> list[Dealing]:
    """The forced losses on funds that an earlier turn bought, and need not have."""
    bought, found, key = set[str](), [], rebalances[0].given.same_funds.key
    for before, each in pairwise(rebalances):
        bought |= {key(purchase.symbol) for purchase in before.trades.purchases}
        for security in set(each.given.lots.security[each.trades.disallowed > 0].tolist()):
            sale = Dealing(each.given.securities[security].symbol, each.given.today)
            if key(sale.symbol) in bought and sale not in barred:
                found.append(sale)
    return found


def _rebalance(
    pool: AccountPool, loss_sales: Sequence[Dealing], purchases: Sequence[Dealing]
) -> Rebalance:
    def within(leeway: float, reserves: Sequence[float]) -> Rebalance:
        given = pool.rebalance_input(reserves, loss_sales, purchases, leeway)
        if pool.rebalancer.refusal and given.wealth > 0:
            raise InputError(pool.rebalancer.refusal)
        return Rebalance(pool, planned := place(given), rounded(planned), reserves, leeway)

    def keeping(reserves: Sequence[float]) -> Rebalance:
        if not (first := within(LEEWAY, reserves)).level_miss:
            return first
        # The plan is at the edge of the level's range, and rounding took the orders past it.
        given = first.given
        steps = sum(pool.rebalancer.price_list.closes) + given.accounts[0].smallest_trade
        inside = within(max(LEEWAY - first.level_miss - steps / given.wealth, 0), reserves)
        return inside if inside.level_distance < first.level_distance else first

    rebalance = _with_harmless_buffers(keeping(pool.reserves), keeping)
    if pool.taxes.is_managed and pool.household.tax_year.pay_tax:
        return _with_tax_set_aside(rebalance, keeping)
    return rebalance


def _with_harmless_buffers(rebalance: Rebalance, keeping: Keeping) -> Rebalance:
    """Where filling a buffer does harm, it gets only what the account would spend on purchases."""
    for account, valued in enumerate(rebalance.pool.valued):
        in_cash = max(valued.cash + valued.account.deposit, valued.account.least_cash)
        to_keep = list(rebalance.reserves)
        if in_cash >= to_keep[account] or valued.account.type != "taxable":
            continue
        if not (harm := rebalance.trades.harm):
            continue
        buffer, to_keep[account] = to_keep[account], in_cash
        if (unfilled := keeping(tuple(to_keep))).trades.harm >= harm:
            continue
        if spent := float(unfilled.trades.bought[account] @ unfilled.given.prices):
            to_keep[account] = min(in_cash + spent, buffer)
            partly = keeping(to_keep)
            unfilled = partly if partly.trades.harm <= unfilled.trades.harm else unfilled
        rebalance = replace(unfilled, buffer_is_short=True)
    return rebalance


def _with_tax_set_aside(first: Rebalance, keeping: Keeping) -> Rebalance:
    """Raising the tax can itself be taxed, so what is set aside grows until it is enough."""
    rebalance, aside = first, np.zeros(len(first.reserves))
    for _ in range(_ROUNDS_TO_SET_TAX_ASIDE):
        if np.all((owed := _owed(rebalance)) <= aside):
            return replace(rebalance, buffer_is_short=first.buffer_is_short)
        aside = np.maximum(aside, np.ceil(owed))
        with naming(f"With the tax of {dollars(aside.sum())} set aside"):
            rebalance = keeping((aside + first.reserves).tolist())
    raise InputError("The tax cannot be set aside, since raising it keeps adding as much again.")


def _owed(rebalance: Rebalance) -> Vector:
    """Each account's share of the tax, by what its own sales owe."""
    sales = [sale for each in rebalance.accounts for sale in each.sales]
    bill = tax_bill(sales, rebalance.given.earlier, rebalance.pool.taxes)
    taxes = defaultdict[str, float](float)
    for sale in bill.sales:
        taxes[sale.account] += sale.tax
    own = np.array([taxes[each.account.name] for each in rebalance.accounts]).clip(0)
    return np.asarray(own * max(bill.tax, 0) / (own.sum() or 1))
