from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.control.plan import FELL_BACK
from roboadvisor.households.household import Mandate
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.report.trades import book_remarks
from roboadvisor.trading.book import advise_book
from roboadvisor.trading.rebalancer import PricingContext
from tests.trading.households import alone

HELD = "account,symbol,quantity,value\nA,VNQ,900,\nB,CASH,,50000\nB,VTI,300,\nC,MUB,800,\n"


@pytest.fixture
def advise(prices, today):
    def advised(table="account,gamma\n", held=HELD, **options):
        settings = read_account_table("settings.csv", table.encode())
        return advise_book(
            prices, Mandate(Scenario()), read_typed(held), today, settings, **options
        )

    return advised


def test_each_account_gets_what_it_would_get_alone(advise, context):
    book = advise("account,type,risk_level,gamma,strategy,delta\nA,,,3,,0.1\nC,IRA,4,,mrb-bl,\n")
    mandates = [
        (Mandate(Scenario(gamma=3, delta=0.1)), "taxable"),
        (Mandate(Scenario()), "taxable"),
        (Mandate(Scenario(strategy="mrb-bl"), risk_level=4), "tax-deferred"),
    ]
    for outcome, account, mandate in zip(
        book.outcomes, read_typed(HELD).accounts, mandates, strict=True
    ):
        assert (
            outcome.orders
            == alone(context, replace(account, type=mandate[1]), mandate[0]).orders
            != []
        )
    assert "No settings are given for B" in " ".join(book.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "Account;Risk aversion;Cap\na;2,5;0,05\n",
        "Our settings\n\nAccount Number,Owner,γ,Turnover cap\nA,Ann,2.5,5%\n",
        "delta\tgamma\taccount\n500 bp\t2.50\tA\n",
    ],
)
def test_settings_read_as_people_write_them(advise, text):
    assert advise(text).outcomes[0] == advise("account,gamma,delta\nA,2.5,0.05").outcomes[0]


@pytest.mark.parametrize(
    ("heading", "cells", "problem"),
    [
        ("gamma", "-1", "at least 0"),
        ("gamma", "high", "must be a number"),
        ("gamma", "1,5", "more cells than headings"),
        ("gamma", "1\nB,2", "second row"),
        ("risk_level", "11", "from 1 to 10"),
        ("risk_level", "0", "from 1 to 10"),
        ("risk_level,gamma", "5,2", "keep one"),
        ("type", "offshore", "taxable, tax-deferred or tax-free"),
        ("cash", "-9000000", "withdraw less"),
        ("cash", "-4%", "must be an amount"),
        ("cash", "500 bp", "must be an amount"),
        ("cash %", "-4", "must be an amount"),
        ("cash", "-0.04", "looks like a share"),
        ("smallest_trade", "1%", "must be a number"),
        ("risk_level", "500%", "from 1 to 10"),
        ("cash_buffer", "2", "at most 50%"),
        ("assets", "VTI;XYZ", "XYZ"),
    ],
)
def test_a_bad_account_is_named_and_does_not_stop_the_others(advise, heading, cells, problem):
    book = advise(f"account,{heading}\nB,{cells}\n")
    assert problem in book.problems["B"]
    assert book.outcomes == advise().outcomes[::2]


def test_a_misspelt_setting_is_not_ignored(advise):
    with pytest.raises(InputError, match="did you mean risk_level"):
        advise("account,risk_levle\nA,3\n")


def test_drift_is_the_distance_from_the_model(advise, context):
    model = context.rebalancer(Mandate(Scenario())).decider().model
    drifts = {each.account: each.drift for each in advise().outcomes}
    assert (drifts["A"], drifts["C"]) == approx((1 - model[1], 1 - model[3]))


def test_holdings_outside_the_model_are_kept_whether_or_not_anybody_is_asked(advise):
    held = f"{HELD}C,AAPL,1000,200000\n"
    assert "AAPL" not in [order.symbol for order in advise(held=held).outcomes[2].orders]
    assert advise(held=held).outcomes[2].kept == 200_000
    assert advise(held=held, choices={}).outcomes == advise(held=held).outcomes
    managed = advise().outcomes[2].managed
    assert f"in C ({managed / (managed + 200_000):.1%})." in advise(held=held).coverage_warnings[0]
    assert advise().coverage_warnings == []


def test_limits_that_take_all_of_the_cap_still_leave_a_plan(etfs, today):
    held = "VTI 17, VEA 189, VWO 438, VNQ 34, BND 58, EMB 450, MUB 50, LQD 50, CASH 1962.44"
    account = replace(read_typed(held.replace(", ", "\n")).accounts[0], type="tax-deferred")
    mandate = Mandate(Scenario(eta=0.001, delta=0.1), risk_level=1)
    advice = alone(PricingContext(etfs, today), account, mandate)
    given = advice.rebalance.given
    assert np.maximum(given.held - given.aim.amounts, 0).sum() / given.wealth == approx(
        0.05, abs=1e-9
    )
    assert FELL_BACK not in advice.rebalance.decision.events


def deposits(book):
    """With these holdings, the managed money is the cash that a row gave and 1,000."""
    return {each.account: round(each.managed) - 1_000 for each in book.outcomes}


LONG = "The Example Family Irrevocable Trust under the agreement of the first of March " * 2


@pytest.mark.parametrize(
    ("accounts", "rows", "matched", "refused"),
    [
        ("Smith;SMITH", "Smith", {"Smith": 100, "SMITH": 0}, []),
        ("Smith;SMITH", "SMITH;Smith", {"Smith": 200, "SMITH": 100}, []),
        ("Smith;SMITH;Lee", "smith", {"Lee": 0}, ["Smith", "SMITH"]),
        ("Smith", "smith;SMITH", {}, ["Smith"]),
        ("00000010;00000100", "10", {"00000010": 100, "00000100": 0}, []),
        ("10", "00000010", {"10": 100}, []),
        ("10;010", "10", {"10": 100, "010": 0}, []),
        ("010", "010;10", {"010": 100}, []),
        ("010;0010", "10", {}, ["010", "0010"]),
        ("0A1", "A1", {"0A1": 0}, []),
    ],
)
def test_a_row_goes_to_exactly_one_account(advise, accounts, rows, matched, refused):
    held = "account,symbol,value\n" + "".join(f"{n},CASH,1000\n" for n in accounts.split(";"))
    table = "".join(f"{name},{100 * n}\n" for n, name in enumerate(rows.split(";"), start=1))
    book = advise(f"account,cash\n{table}", held)
    assert (deposits(book), list(book.problems)) == (matched, refused)


def test_long_names_that_differ_late_get_their_own_rows(advise):
    held = f"account,symbol,value\n{LONG}Ann,CASH,1000\n{LONG}Bob,CASH,1000\n"
    book = advise(f"account,cash\n{LONG}Bob,200\n{LONG}Ann,100\n", held)
    assert list(deposits(book).values()) == [100, 200]


def test_a_row_without_an_account_is_the_first_thing_said(advise):
    book = advise("account,gamma\nA,2\nB,2\nSee,3\n")
    assert book_remarks(book, Scenario())[:2] == [
        "There are settings but no holdings for See.",
        "No settings are given for C; the common ones were used.",
    ]


def test_a_percent_sign_in_a_heading_counts(advise):
    assert advise("account,cap (%)\nA,5").outcomes[0] == advise("account,cap\nA,0.05").outcomes[0]
    with pytest.raises(InputError, match="a percentage or a fraction"):
        advise("account,cap (%)\nA,0.5")


def test_a_deposit_in_another_currency_is_refused(advise):
    book = advise("account,cash\nA,€500\n", "account,symbol,value\nA,CASH,$1000\n")
    assert "in EUR and the holdings in USD" in book.problems["A"]
