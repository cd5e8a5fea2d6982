import io

import pandas as pd
import pytest
from pytest import approx


@pytest.fixture
def trades(command, prices_file, tmp_path):
    def run(held, *flags, accounts=None):
        (tmp_path / "held.csv").write_text(f"account,symbol,quantity,value\n{held}\n")
        if accounts:
            (tmp_path / "accounts.csv").write_text(accounts)
            flags += ("--accounts", tmp_path / "accounts.csv")
        return command(
            "trades", "--prices", prices_file, "--holdings", tmp_path / "held.csv", *flags
        )

    return run


def orders(ran):
    return pd.read_csv(io.StringIO(ran.out))


def test_holdings_are_printed_as_read(command, tmp_path):
    (file := tmp_path / "held.csv").write_text(
        'Ticker;Shares;Value\n@X;1,5;"1.000,25"\nSPAXX**;;7\n'
    )
    ran = command("holdings", file)
    assert ran.out == "account,symbol,quantity,value\nAccount,'@X,1.5,1000.25\nAccount,CASH,,7\n"


def test_a_type_that_only_the_name_gives_is_told(command, tmp_path):
    (file := tmp_path / "held.csv").write_text("account,symbol,value\nRollover IRA,VTI,5\n")
    assert "Rollover IRA is tax-deferred" in command("holdings", file).err


def test_holdings_with_a_bad_row_print_nothing(command, tmp_path):
    (file := tmp_path / "held.csv").write_text("account,symbol,value\nA,VTI,5\nB,BND,lots\n")
    ran = command("holdings", file)
    assert (ran.code, ran.out) == (2, "")
    assert "held.csv: B: Row 3" in ran.err


def test_cash_is_invested_at_the_last_close(trades, table):
    ran = trades("=A,CASH,,60000\n=A,AAPL,10,2345.5", "--cash", 40_000, "--risk-level", 5)
    found = orders(ran)
    assert list(found.columns) == ["account", "symbol", "action", "shares", "price", "amount"]
    assert set(zip(found.account, found.action, strict=True)) == {("'=A", "buy")}
    assert found.price.tolist() == approx(table.iloc[-1][found.symbol].tolist(), rel=1e-6)
    assert 99_500 < found.amount.sum() * 1.0005 <= 100_000
    for words in (
        "2,345.50 is kept outside",
        "Taxes are not considered",
        "prices are from 2021-03-31",
    ):
        assert words in ran.err


def test_no_trade_is_a_good_answer(trades):
    ran = trades("A,VTI,100,", "--delta", 0)
    assert (ran.code, len(orders(ran))) == (0, 0)
    assert "No trade needed" in ran.err


def test_the_good_accounts_are_printed_and_the_bad_named(trades):
    ran = trades("A,VTI,100,\nB,VTI,-1,\nC,VTI,x,\nD,VTI,100,", accounts="account,gamma\nD,9\n")
    assert ran.code == 2
    assert set(orders(ran).account) == {"A", "D"}
    assert "Error: B: VTI is held short" in ran.err
    assert "Error: C: Row 4" in ran.err


def test_a_glide_that_has_ended_is_at_its_target(trades):
    found = orders(trades("A,CASH,,1000000", "--target-share", 0.9, "--end", "2021-01-04"))
    assert found.amount[found.symbol.isin(["BND", "EMB"])].sum() == approx(900_000, rel=0.002)


@pytest.mark.parametrize(
    ("held", "flags", "message"),
    [
        ("A,VTI,1,\nB,VTI,1,", "--cash 5", "needs a single account"),
        ("A,VTI,1,", "--cash nan", "must be an amount"),
        ("A,VTI,1,", "--risk-level 3 --gamma 2", "keep one"),
    ],
)
def test_mistakes(trades, held, flags, message):
    ran = trades(held, *flags.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_the_simulated_market_gives_no_trades_for_real_holdings(command, tmp_path):
    (file := tmp_path / "held.csv").write_text("symbol,quantity\nVTI,10\n")
    ran = command("trades", "--holdings", file)
    assert (ran.code, ran.out) == (2, "")
    assert "need real prices" in ran.err


def test_fixed_weights_and_bands(trades, table):
    held, flags = "A,VTI,,63000\nA,BND,,37000", ("--weights", "VTI=0.6,BND=0.4")
    refused = trades(held, *flags)
    assert (refused.code, refused.out) == (2, "")
    assert "set the strategy to fixed" in refused.err
    assert trades(held, *flags, accounts="account,strategy\nA,fixed").code == 0
    unused = trades(held, *flags, accounts="account,strategy\nA,mv-est-myopic")
    assert "the weights were not used" in unused.err
    flags += ("--strategy", "fixed")
    sale, purchase = orders(trades(held, *flags)).itertuples()
    assert (sale.symbol, sale.shares) == ("VTI", 3_000 // table["VTI"].iloc[-1])
    assert 0 < sale.amount - purchase.amount < purchase.price + 3
    ran = trades(held, *flags, "--band", 0.05, "--cash", 2_000)
    assert orders(ran)[["symbol", "action"]].to_numpy().tolist() == [["BND", "buy"]]
    assert "within its bands" in ran.err


def test_orders_for_part_of_an_account_and_a_backtests_flows_are_pointed_out(trades):
    ran = trades("A,VOO,100,60000\nA,BND,,40000", "--strategy", "fixed", "--contribution", 500)
    assert "of the money in A (40.0%)" in ran.err
    assert "--contribution has no effect" in ran.err


def test_a_total_row_is_no_account_unless_one_has_that_name(trades):
    flags = ("--strategy", "fixed", "--weights", "VTI=1")
    ran = trades("A,VTI,,9000", *flags, accounts="account,cash\nA,2000\nTotal,2000")
    assert "Total" not in ran.out + ran.err
    ran = trades("Total,VTI,,9000", *flags, accounts="account,cash\nTotal,2000")
    assert orders(ran)["action"].tolist() == ["buy"]
