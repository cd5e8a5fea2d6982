"""Small made-up files on real prices, each of which once got wrong orders."""

import math
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

from roboadvisor import InputError, Scenario, load_client, plan_trades
from roboadvisor.households.client import Client
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_household, client_orders
from roboadvisor.practice.attention import examine_all
from roboadvisor.practice.store import Practice
from roboadvisor.readers.holdings.reader import read_holdings_path
from roboadvisor.trading.runner import run_book

CASES = Path(__file__).parents[1] / "fixtures" / "orders"
SIXTY_FORTY = {"tax": "aware", "strategy": "fixed", "weights": "VTI 60, BND 40"}
AS_VTI = dict.fromkeys(("VOO", "QQQ", "AAPL", "FXAIX"), "VTI")


@pytest.fixture
def plan(etfs):
    def planned(name, **settings):
        table = CASES / f"{name}.accounts.csv"
        usual = {"accounts": table if table.exists() else None, "today": "2026-07-31"}
        return plan_trades(CASES / f"{name}.csv", etfs, **usual | settings)

    return planned


def net(trades):
    """What each account buys of each symbol, in money; a sale is below zero."""
    rows = trades.orders.itertuples()
    return {(o.account, o.symbol): o.amount if o.action == "buy" else -o.amount for o in rows}


@pytest.mark.parametrize("tax", [None, "none", "blind"])
def test_a_fund_is_not_both_sold_at_a_loss_and_bought(plan, tax):
    orders = net(plan("wash_sale", tax=tax))
    assert orders["Joint", "BND"] < 0
    assert ("IRA", "BND") not in orders


def test_an_ira_that_is_decided_alone_still_gets_its_bonds(plan):
    orders = net(plan("wash_sale", tax="none"))
    bonds = sum(orders.get(("IRA", symbol), 0) for symbol in ("EMB", "LQD"))
    assert bonds / 294_568 == approx(0.39, abs=0.03)


def test_two_accounts_that_may_be_one_familys_are_stopped_and_asked_about(plan):
    trades = plan("wash_sale", accounts=None)
    assert trades.orders.empty
    assert list(trades.problems) == ["Joint", "IRA"]
    assert "“household”" in trades.problems["IRA"]


def test_with_no_flag_the_couple_owes_no_tax(plan):
    counted, table = AS_VTI | {"FXNAX": "BND", "FSPSX": "VEA"}, CASES / "../household/accounts.csv"
    trades = plan("../household/holdings", accounts=table, count_as=counted)
    couple = trades.households.iloc[0]
    assert couple.tax == 0
    assert couple.growth_reached == approx(couple.growth_target, abs=0.025)


def test_nothing_is_bought_off_a_menu_nor_sold_for_it(plan):
    trades = plan("menu")
    assert trades.orders.empty
    assert "no price for FXNAX" in trades.problems["401k"]


def test_a_menus_funds_are_asked_for_and_then_save_the_tax(plan):
    given = {"tax": "aware", "risk_level": 5, "count_as": {"FXAIX": "VTI"}}
    stopped = plan("unknown_menu", **given)
    assert stopped.orders.empty
    assert "no price for DODIX or PTTRX" in stopped.problems["Her 401(k)"]
    trades = plan("unknown_menu", **given, menu_prices={"DODIX": 12.7, "PTTRX": 8.9})
    assert trades.households.tax[0] == 0
    assert set(trades.orders.account) == {"Her 401(k)"}
    assert trades.households.growth_reached[0] == approx(0.5, abs=0.04)


@pytest.mark.parametrize("mix", ["us_stocks 50, bonds 50", {"us_stocks": 0.5, "bonds": 0.5}])
def test_a_script_can_say_what_a_holding_is(etfs, tmp_path, mix):
    (path := tmp_path / "held.csv").write_text(
        "symbol,quantity,value\nZZZZX,10,40000\nCASH,,60000\n"
    )
    model = {"strategy": "fixed", "weights": "VTI 60, BND 40", "assets": ["VTI", "BND"]}
    assert "40.0% of the money" in plan_trades(path, etfs, **model).problems["Account"]
    orders = net(plan_trades(path, etfs, mixes={"zzzzx": mix}, **model))
    assert orders == approx({("Account", "VTI"): 40_000, ("Account", "BND"): 20_000}, abs=369)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"mixes": {"X": "bonds 60"}}, "X: “bonds 60” is no mix"),
        ({"mixes": {"X": {"stocks": 1}}}, "is no mix"),
        ({"mixes": {"X": "bonds 100", "x": "cash 100"}}, "given in two ways"),
        ({"menu_prices": {"X": 0}}, "X: “0” is no price"),
    ],
)
def test_a_bad_mix_or_price_is_named(plan, given, words):
    with pytest.raises(InputError, match=words):
        plan("menu", **given)


def test_the_rest_of_a_recent_lot_is_no_replacement(plan):
    worth = 200 * 368.21
    assert net(plan("recent_loss", **SIXTY_FORTY)) == approx(
        {("Joint", "VTI"): -0.4 * worth, ("Joint", "BND"): 0.4 * worth}, abs=100
    )


def test_inside_the_bands_only_the_cash_is_placed(plan):
    assert net(plan("only_cash_to_place", **SIXTY_FORTY)) == approx(
        {("IRA", "BND"): 17_000}, abs=73
    )


def test_a_small_deposit_moves_no_other_account(plan):
    trades = plan("deposit100", tax="aware")
    assert trades.orders.empty
    assert "The deposit in Joint buys nothing" in " ".join(trades.notices)


def test_a_budget_does_not_raise_the_tax_of_a_withdrawal(plan):
    """816 long-term shares at 15%. The short-term ones gain less, and owe 37%."""
    tax = plan("budget_term", tax="aware").households.tax[0]
    assert tax == approx(0.15 * 816 * (368.21 - 250), abs=0.01)


def test_a_loss_makes_room_in_the_budget(plan):
    trades = plan("budget_loss", tax="aware")
    loss, gain_a_share = 140_000 - 98_950, 368.21 - 200
    assert net(trades)["Joint", "VTI"] == approx(-(loss // gain_a_share) * 368.21)
    assert -gain_a_share < trades.households.gain[0] <= 0


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("order", {"tax": "aware"}),
        ("blind", {"tax": "blind", "risk_level": 5, "count_as": {"VOO": "VTI", "FXAIX": "VTI"}}),
    ],
)
def test_the_order_of_the_rows_changes_nothing(plan, name, settings):
    one, other = (plan(f"{name}_{rows}", **settings) for rows in "ab")
    assert net(one) == net(other) != {}
    assert one.households.tax[0] == other.households.tax[0]


def test_a_small_roth_is_not_mostly_emerging_markets(plan):
    orders = net(plan("roth_vwo", tax="aware"))
    emerging = sum(orders.get(("Roth", symbol), 0) for symbol in ("VWO", "EMB"))
    assert 0 < emerging <= (130 * 368.21 + 7_000) / 2


@pytest.mark.parametrize("tax", [None, "none", "blind"])
def test_files_and_a_saved_client_give_equal_orders(plan, etfs, tmp_path, tax):
    today, counted = date(2026, 7, 31), AS_VTI | {"FXNAX": "BND", "FSPSX": "VEA"}
    strategy, table = (
        {"eta": 0.002, "delta": 0.3, "horizon": 3},
        CASES / "../household/accounts.csv",
    )
    from_files = plan(
        "../household/holdings", accounts=table, count_as=counted, risk_level=4, tax=tax, **strategy
    )
    joint, ira, roth, menu = read_holdings_path(CASES / "../household/holdings.csv").accounts
    client = Client.checked(
        {
            "name": "Example",
            "accounts": [
                replace(menu, type="tax-deferred", menu=("FXAIX", "FXNAX", "FSPSX")),
                replace(roth, type="tax-free", type_stated=True),
                replace(ira, type="tax-deferred"),
                replace(joint, never_sell=("AAPL",)),
            ],
            "choices": {name: {"action": "count", "asset": fund} for name, fund in counted.items()},
            "override": {"level": 4, "day": today},
            "taxes": {"tax": tax},
            "scenario": Scenario(**strategy),
        }
    )
    practice = Practice(tmp_path / "practice.sqlite")
    saved = practice.load(practice.add(client).id).client
    listed = next(examine_all(practice, practice.listed(), lambda _: etfs, today)).orders
    [in_a_book] = run_book(etfs, [client_household(ClientInputs(saved, etfs, today))], today)
    expected = sorted(from_files.orders.itertuples(index=False, name=None))
    assert sorted((each.account, *each.order) for each in listed) == expected != []
    assert sorted((e.account, *order) for e in in_a_book.outcomes for order in e.orders) == expected


@pytest.mark.parametrize("symbol", ["VBTIX", "ZZBIX"])
def test_a_plan_does_not_buy_another_class_of_what_is_sold_at_a_loss(etfs, tmp_path, symbol):
    files = [tmp_path / name for name in ("share_class.csv", "share_class.accounts.csv")]
    for file in files:
        file.write_text((CASES / file.name).read_text().replace("VBTIX", symbol))
    settings = {"accounts": files[1], "count_as": {symbol: "BND"}, "today": "2026-07-31"}
    orders = net(plan_trades(files[0], etfs, risk_level=5, **settings))
    assert orders["Joint", "BND"] < 0
    assert ("401k", symbol) not in orders
    if symbol == "VBTIX":
        with pytest.raises(InputError, match="on one index"):
            plan_trades(files[0], etfs, distinct=symbol, **settings)
    else:
        orders = net(plan_trades(files[0], etfs, risk_level=5, distinct=symbol, **settings))
        assert orders["Joint", "BND"] < 0 < orders["401k", symbol]


def test_part_of_a_recent_lot_pays_for_a_withdrawal(plan):
    assert net(plan("same_lot", tax="aware")) == approx({("Joint", "VTI"): -20_000}, abs=369)


@pytest.mark.parametrize(("answer", "cost"), [("", 107.5), ("Yes", 107.5), ("no", 165)])
def test_average_cost_is_assumed_until_the_table_says(plan, tmp_path, answer, cost):
    (table := tmp_path / "t.csv").write_text(f"account,cash,average cost\nJoint,-100000,{answer}")
    trades = plan("average_cost", accounts=table, risk_level=5, count_as={"VTSAX": "VTI"})
    sold = -net(trades)["Joint", "VTSAX"] / 175
    assert trades.households.tax[0] == approx(0.15 * sold * (175 - cost), abs=0.01)
    assert ("$5,275 if they are, and $781 if not" in " ".join(trades.notices)) == (not answer)


def test_an_answer_that_is_neither_yes_nor_no_stops_its_account(plan, tmp_path):
    (table := tmp_path / "t.csv").write_text("account,undated_long_term\nJoint,mostly")
    assert "must be yes or no, not “mostly”" in plan("same_lot", accounts=table).problems["Joint"]


def test_four_months_of_exempt_dividends_come_off_a_loss(plan):
    trades = plan("muni_loss", tax="aware")
    sold = -net(trades)["Joint", "MUB"]
    loss = sold / 105.64 * (107 - 105.64)
    assert trades.households.gain[0] == approx(sold * 0.025 * 4 / 12 - loss, abs=0.01)


def test_the_years_losses_come_off_the_gain(etfs):
    client = load_client(CASES / "loss_so_far.toml").client
    bill = client_orders(ClientInputs(client, etfs, date(2026, 7, 31))).bill
    assert 90_000 < bill.gain < 100_000  # no more is sold to set aside a tax that is not owed
    assert bill.tax == 0
    more = client.replace(override={"level": 5, "day": date(2026, 7, 1)})
    [joint] = (orders := client_orders(ClientInputs(more, etfs, date(2026, 7, 31)))).accounts
    assert 0 < orders.tax == approx(0.15 * (orders.bill.gain - 100_000), abs=0.01)
    assert joint.reserve == approx(orders.tax, abs=50)


def test_carried_losses_are_a_setting_and_a_column(plan, tmp_path):
    (table := tmp_path / "t.csv").write_text('account,Losses carried forward\nJoint,"$20,000"')
    plain, by_flag, by_column = (
        plan("average_cost", risk_level=2, count_as={"VTSAX": "VTI"}, **more).households.tax[0]
        for more in (
            {"accounts": None},
            {"accounts": None, "carried_losses": 20_000},
            {"accounts": table},
        )
    )
    assert by_flag == by_column == approx(plain - 0.15 * 20_000, abs=0.01)


@pytest.mark.parametrize(
    ("answer", "rate"), [("", 0.24), ("yes", 0.15), ("FALSE", 0.24), ("1", 0.15)]
)
def test_a_book_gives_both_taxes_until_its_table_says_the_term(etfs, tmp_path, answer, rate):
    held, table = tmp_path / "held.csv", tmp_path / "table.csv"
    held.write_text("account,symbol,quantity,cost\nJoint,VTI,1000,100000")
    table.write_text(f"account,undated_long_term\nJoint,{answer}")
    [joint] = plan_trades(held, etfs, accounts=table, **SIXTY_FORTY).households.itertuples()
    assert 0 < joint.tax == approx(rate * joint.gain, abs=0.01)
    assert joint.long_term_tax == approx(
        math.nan if answer else 0.15 * joint.gain, abs=0.01, nan_ok=True
    )


@pytest.mark.parametrize(
    ("cells", "is_traded"), [("529,", False), ("529,no", True), ("ira,yes", False)]
)
def test_the_table_leaves_an_account_out_or_puts_it_back(etfs, tmp_path, cells, is_traded):
    held, table = tmp_path / "held.csv", tmp_path / "table.csv"
    held.write_text("account,symbol,quantity\nSam,VTI,1000")
    table.write_text(f"account,type,left_out\nSam,{cells}")
    trades = plan_trades(held, etfs, accounts=table, **SIXTY_FORTY)
    assert trades.orders.empty != is_traded
    assert is_traded or "“left_out”" in trades.problems["Sam"]
