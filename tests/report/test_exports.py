import io

import pandas as pd
import pytest
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.charts.history import history_chart
from roboadvisor.charts.weights import allocation_chart
from roboadvisor.report import exports, wording
from roboadvisor.report.sharing import mismatch, prices_mark
from roboadvisor.report.tables import headlines


def read(text):
    return pd.read_csv(io.StringIO(text), index_col=0)


def test_downloads_hold_the_result(table):
    result = run_backtest(table, amount=5000)
    weights = read(exports.weights_csv(result))
    assert weights.drop(columns="basis").to_numpy() == approx(result.weights.to_numpy(), abs=1e-8)
    assert read(exports.wealth_csv(result)).iloc[:, 0].tolist() == approx(list(50 * result.wealth))
    assert read(exports.metrics_csv(result)).loc["60/40", "sharpe"] == approx(
        result.benchmarks["60/40"].metrics["sharpe"]
    )


@pytest.mark.parametrize("export", [exports.weights_csv, exports.wealth_csv, exports.metrics_csv])
def test_every_export_of_the_simulated_market_says_so(export):
    result = run_backtest(strategy="mv-est-myopic")
    assert read(export(result))["basis"].str.contains("Hypothetical backtest on simulated").all()


def test_a_users_text_stays_text(table):
    result = run_backtest(table.set_axis(["=1+1", "<a href='x'>%{y}</a>", "basis", "$x$"], axis=1))
    assert exports.weights_csv(result).startswith("date,'=1+1,")
    for chart in (
        history_chart(result),
        allocation_chart(result.market.universe, result.holdings.iloc[-1].to_numpy()),
    ):
        drawn = str(chart.to_dict())
        assert "&lt;a href" in drawn
        assert "<a href" not in drawn
        assert "$x$" not in drawn


def test_the_basis_says_what_is_netted(table):
    assert wording.basis(run_backtest(table, fee=0.01)) == (
        "Hypothetical backtest, net of 5 bp trading cost and a 1% yearly fee, before taxes."
    )
    assert "before trading costs, advisory fees and taxes" in wording.basis(
        run_backtest(table, cost=0)
    )


def test_headlines_change_against_the_pinned_result(table):
    pinned, result = run_backtest(table), run_backtest(table, amount=200_000)
    wealth, *rest = headlines(result, ("pinned", pinned.strategy))
    end = pinned.wealth.iloc[-1]
    assert wealth.change == f"+${round(2000 * end) - round(1000 * end):,}"
    assert [headline.change for headline in rest] == ["0.0 pts"] * 3 + ["0.00"]


def test_a_link_notices_other_prices_but_not_newer_rows(table):
    mark = prices_mark(run_backtest(table[:"2020-12-31"]).market)
    assert mismatch(mark, run_backtest(table, end="2020-12-31").market) is None
    edited = table.copy()
    edited.iloc[100, 0] *= 1.001
    assert "another one" in mismatch(mark, run_backtest(edited, end="2020-12-31").market)
    assert "Yahoo" in mismatch("yahoo", run_backtest(table).market)
