import io
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import roboadvisor as ra

COUPLE = Path(__file__).parents[1] / "fixtures" / "household"
FUNDS = ("VTI", "VEA", "VWO", "VNQ", "BND", "EMB", "MUB", "LQD")
COUNTED = dict.fromkeys(("VOO", "QQQ", "AAPL", "FXAIX"), "VTI") | {"FXNAX": "BND", "FSPSX": "VEA"}
HELD = "account,symbol,quantity,value\nA,VTI,600,\nA,voo,10,3000\nA,CASH,,100\n"
LOTS = (
    "account,symbol,quantity,cost,acquired\nA,VTI,500,5000,2020-04-01\nA,VTI,100,2000,2021-01-04\n"
)
HALVES = ("--strategy", "fixed", "--weights", "VTI=0.5,BND=0.5")


def rows(ran):
    assert ran.code == 0, ran.err
    return pd.read_csv(io.StringIO(ran.out))


@pytest.fixture
def trades(command, prices_file, tmp_path):
    (tmp_path / "held.csv").write_text(HELD)
    (tmp_path / "lots.csv").write_text(LOTS)
    files = ("--holdings", tmp_path / "lots.csv", "--holdings", tmp_path / "held.csv")
    return lambda *flags: command("trades", "--prices", prices_file, *files, *HALVES, *flags)


@pytest.mark.parametrize(
    ("weights", "budget", "gain", "tax", "growth"),
    [
        ((52, 10, 8, 0, 19, 1, 10, 0), None, 0, 0, 0.703),
        ((22, 5, 3, 0, 45, 3, 20, 2), None, 172_866, 33_376, 0.325),
        ((22, 5, 3, 0, 45, 3, 20, 2), 50_000, 50_000, 10_277, 0.404),
    ],
)
def test_the_reference_household(command, real_data, weights, budget, gain, tax, growth):
    """The figures are a separate prototype's, before rounding, which moves a sale by one share."""
    ran = command(
        "trades",
        *("--prices", real_data / "data" / "paper_etfs.csv", "--today", "2026-07-31"),
        *("--holdings", COUPLE / "holdings.csv", "--accounts", COUPLE / "accounts.csv"),
        *("--tax", "aware", "--ordinary-rate", 0.32, "--capital-rate", 0.188, "--cost", 0),
        *("--strategy", "fixed", "--weights", ",".join(map("{}={}".format, FUNDS, weights))),
        *("--count-as", ",".join(f"{name}={fund}" for name, fund in COUNTED.items()), "--lots"),
        *(("--gains-budget", budget) if budget else ()),
    )
    found, held = rows(ran), pd.read_csv(COUPLE / "holdings.csv")
    share = found.price[found.term.notna()].max() if gain else 0
    assert found.gain.sum() == approx(gain, abs=share)
    assert found.gain.sum() <= (budget or float("inf"))
    assert found.tax.sum() == approx(tax, abs=0.188 * share)

    def in_growth(table, amounts):
        return amounts[table.symbol.replace(COUNTED).isin(FUNDS[:4])].sum()

    bought = found.amount.where(found.action == "buy", -found.amount)
    reached = (in_growth(held, held.value) + in_growth(found, bought)) / held.value.sum()
    assert reached == approx(growth, abs=0.001)
    assert (
        f"Example: Gain ${found.gain.sum():,.0f}, estimated tax ${found.tax.sum():,.0f}" in ran.err
    )
    assert f"Growth share {reached:.1%}" in ran.err
    assert "not tax advice" in ran.err
    assert "AAPL" not in set(found.symbol)
    assert set(found.symbol[found.account == "Her 401(k)"]) <= {"FXAIX", "FXNAX", "FSPSX"}


@pytest.mark.parametrize(("today", "term", "rate"), [(1, "short", 0.24), (2, "long", 0.15)])
def test_today_decides_the_term(trades, today, term, rate):
    found = rows(trades("--tax", "blind", "--lots", "--today", f"2021-04-0{today}"))
    assert (
        ",".join(found) == "account,symbol,action,shares,price,amount,acquired,cost,gain,term,tax"
    )
    sale = found.iloc[0]
    assert (sale.acquired, sale.cost, sale.term) == ("2020-04-01", 10 * sale.shares, term)
    assert sale.tax == approx(rate * (sale.amount - sale.cost), abs=0.01)
    assert found.iloc[1, 6:].isna().all()


def test_without_a_tax_the_lots_have_none(trades):
    found = rows(trades("--lots", "--tax", "none"))
    assert (found.gain[0] > 0, found.tax.isna().all()) == (True, True)
    assert trades("--tax", "none").out == trades("--tax", "blind").out


def test_a_counted_holding_adds_to_its_fund(trades, table, tmp_path):
    ran = trades("--count-as", "Voo = vti, QQQ=VTI", "--cost", 0)
    (tmp_path / "held.csv").write_text(
        "\n".join(r for r in HELD.split("\n") if "VOO" not in r.upper())
    )
    more = rows(ran).amount[0] - rows(trades("--cost", 0)).amount[0]
    assert more == approx(1_500, abs=table["VTI"].iloc[-1])
    assert "No account holds QQQ" in ran.err


def test_a_column_of_the_prices_that_is_counted_is_no_fund_of_the_model(trades, tmp_path):
    (tmp_path / "held.csv").write_text(f"{HELD}A,VNQ,10,\n")
    assert "VNQ" in set(rows(trades("--tax", "none")).symbol)
    assert "VNQ" not in set(rows(trades("--tax", "none", "--count-as", "VNQ=VTI")).symbol)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--count-as VOO", "write it as in VOO=VTI"),
        ("--count-as VOO=SPY", "not one of the model's funds"),
        ("--count-as VOO=VTI,voo=BND", "both VTI and BND"),
        ("--count-as CASH=BND", "Cash cannot count"),
        ("--assets VTI,VNQ,BND --count-as VNQ=VTI", "take it out of the assets"),
        ("--today 01/02/2021", "such as 2026-07-31"),
        ("--today 0001-01-01", "must be from"),
        ("--today 2021-01-01 --tax aware", "2021-01-04"),
    ],
)
def test_mistakes(trades, flags, message):
    ran = trades(*flags.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_the_library_gives_the_same(trades, prices_file, tmp_path):
    found = rows(
        trades("--tax", "aware", "--lots", "--today", "2021-04-01", "--count-as", "VOO=VTI")
    )
    planned = ra.plan_trades(
        [tmp_path / "held.csv", tmp_path / "lots.csv"],
        ra.load_prices(prices_file),
        ra.Scenario(strategy="fixed", weights="VTI 50, BND 50"),
        count_as={"VOO": "VTI"},
        today=date(2021, 4, 1),
        tax="aware",
    )
    found["acquired"] = found.acquired.astype("datetime64[s]")
    pd.testing.assert_frame_equal(planned.lots, found, check_dtype=False)
    assert planned.households.tax.tolist() == approx([found.tax.sum()])
    assert planned.orders.amount.sum() == approx(found.amount.sum())


def test_the_flags_of_managing_are_idle_only_where_it_is_not_in_effect(trades):
    assert "has no effect" not in trades("--harvest", "--ordinary-rate", 0.3).err
    assert "--harvest has no effect" in trades("--harvest", "--tax", "blind").err
