"""Households with orders that can be worked out by hand: VTI at $100, BND at $50, and 60/40."""

from dataclasses import replace
from datetime import UTC, date, datetime, time
from functools import cache

from roboadvisor import Prices, Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.positions import CASH, Account, Holdings, Position, TaxLot
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.practice import attention
from roboadvisor.practice.approval import approve, inputs_with_record
from roboadvisor.practice.open_orders import cancel, last_orders, note_export
from roboadvisor.practice.uploads import with_newer_holdings

MONDAY = date(2021, 4, 5)
LONG_AGO = date(2015, 1, 5)
CLOSES = {"VTI": 100.0, "BND": 50.0, "ITOT": 20.0}
FIXED = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0, assets=["VTI", "BND"])


@cache
def closes():
    columns = {"US stocks": "VTI", "US bonds": "BND"}
    table = simulated_prices().table.loc["2018":"2021-04-02", list(columns)].rename(columns=columns)
    table = table.assign(ITOT=table["VTI"])
    return Prices.from_frame(table / table.iloc[-1] * list(CLOSES.values()))


def holding(symbol, shares, cost_a_share=None, bought=LONG_AGO):
    lots = (TaxLot(shares, shares * cost_a_share, bought),) if cost_a_share else ()
    return Position(symbol, shares, shares * CLOSES[symbol], lots=lots)


def account(*positions, name="U0000042", cash=0, **fields):
    fields = {"type_stated": True, "as_of": MONDAY} | fields
    return Account(name, (*positions, *[Position(CASH, None, cash)] * bool(cash)), **fields)


def client(*accounts, name="Ada Example", **fields):
    override = {"level": 6, "day": MONDAY}
    return Client.checked(
        {"name": name, "scenario": FIXED, "override": override, "accounts": accounts} | fields
    )


def on_the_model(name="Ada Example", number="U0000042", **fields):
    held = holding("VTI", 600, 100), holding("BND", 800, 50)
    return client(account(*held, name=number, **fields), name=name)


def heavy_in_stocks(cost_a_share=100, name="Ada Example", number="U0000042", **fields):
    """80/20 of $100,000."""
    held = holding("VTI", 800, cost_a_share), holding("BND", 400, 50)
    return client(account(*held, name=number), name=name, **fields)


def exported(name="U0000042", day=None, cash=0, **shares):
    """An account as a custodian lists it, without costs."""
    held = (holding(symbol, number) for symbol, number in shares.items())
    return replace(account(*held, name=name, cash=cash), as_of=day, type_stated=False)


def inputs_of(practice, key, today=MONDAY):
    saved = practice.load(key)
    return inputs_with_record(saved.client, practice.record(key), closes(), today)


def approved(practice, someone, today=MONDAY):
    """Saves a client, approves their orders, and gives their id."""
    saved = practice.add(someone, today=today)
    approve_again(practice, saved.id, today)
    return saved.id


def approve_again(practice, key, today=MONDAY):
    approve(
        practice, practice.load(key), inputs_of(practice, key, today), "Because.", at_ten(today)
    )


def at_ten(day):
    return datetime.combine(day, time(10), UTC)


def as_shown(practice, key):
    return last_orders(practice.load(key), practice.record(key))


def export(practice, key, day=MONDAY):
    note_export(practice, [as_shown(practice, key)], at_ten(day))


def cancel_last(practice, key, day=MONDAY):
    cancel(practice, as_shown(practice, key), at_ten(day))


def bring(practice, key, *accounts, today=None):
    """Uploads newer holdings on the client's page, by default on their own day."""
    saved, today = practice.load(key), today or accounts[0].as_of or MONDAY
    newer = with_newer_holdings(saved.client, Holdings(accounts), practice.record(key), today)
    return practice.save(saved, newer, today).client


def finding(practice, key, today=MONDAY):
    listed = next(each for each in practice.listed() if each.id == key)
    return next(attention.examine_all(practice, [listed], lambda *_: closes(), today))


def orders(entry):
    return [(each.action, each.shares, each.symbol) for each in entry.orders]


def unfiled(someone):
    """Without the name that a practice gave their model."""
    return someone.model_copy(update={"follows": None})
