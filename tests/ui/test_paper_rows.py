"""The rows of the paper's tables, and the way back from one."""

import pytest

from roboadvisor import Scenario, run_backtest
from roboadvisor.replication.replication import TABLES, Replicator
from roboadvisor.report.paper import row_settings, side_by_side
from tests.ui.steps import press, scenario, text


@pytest.mark.parametrize("published", [TABLES[1], TABLES[-1]])
def test_each_of_our_rows_opens_with_its_own_figures(etfs, published):
    replicate = Replicator(etfs)
    rows, opened = side_by_side(published, replicate), row_settings(published, replicate)
    assert len(opened) == len(rows)
    for number in (1, 2, len(rows) - 1):
        result = run_backtest(etfs, replicate.base.replace(**opened[number]))
        returns = result.wealth.pct_change().dropna()
        sharpe = 252**0.5 * returns.mean() / returns.std()  # over the paper's rate of zero
        assert rows["Sharpe"][number].startswith(f"{sharpe:.3f} ")
    assert row_settings(published, None) == opened[::3]


@pytest.mark.parametrize("own", [{}, {"gamma": "3", "assets": "VTI,BND"}])
def test_the_way_back_outlives_a_reload(open_app, own):
    app = press(open_app("paper", **own), "Open in Sensitivity")
    assert scenario(app)["eta"] == 0
    reloaded = open_app("paper", **app.query_params)
    assert scenario(reloaded) == scenario(app)
    back = press(reloaded, "Back to my earlier settings")
    assert scenario(back) == (Scenario(gamma=3, assets=["VTI", "BND"]) if own else Scenario())
    assert "back" not in back.query_params


def test_a_damaged_way_back_is_pointed_out(open_app):
    app = open_app(eta="0", back="strategy=fixed&gamma=much")
    assert "In your earlier settings" in text(app.warning)
