"""The small examples of the advisor's pages: each says what the product does."""

from pathlib import Path

import numpy as np

from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.shocks import duration, stock_share
from roboadvisor.policies.bands import Bands
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.rates import Gains, added_tax
from tests.practice.reviews import entry, held, review
from tests.practice.test_review import said
from tests.trading.households import account, advised
from tests.trading.test_kept import keeping, net, plan


def page(name):
    text = (Path(__file__).parents[1] / "docs" / f"{name}.md").read_text(encoding="utf-8")
    return " ".join(text.split())


def test_the_5_25_rule():
    for model, width in zip(
        (0.4, 0.08), Bands(0.05, 0.25).widths(np.array([0.4, 0.08])), strict=True
    ):
        assert f"between {model - width:.0%} and {model + width:.0%}" in page("orders")


def test_a_level_scales_fixed_weights():
    bought = advised(account("Joint", cash=10_000), weights="VTI 45, VEA 15, BND 40", level=8)
    shares = "{VTI:.0f}, {VEA:.0f} and {BND:.0f}".format(**bought.trades["Joint"])
    assert f"`VTI 45, VEA 15, BND 40` becomes {shares}." in page("orders")


def test_an_ira_holds_other_bonds_for_municipal_ones():
    ira = account("IRA", "tax-deferred", cash=10_000)
    bought = advised(ira, weights="VTI 60, MUB 35, EMB 5").trades["IRA"]
    assert f"an IRA buys {bought['BND']:.0f}% of BND" in page("orders")


def test_a_kept_stock_is_planned_around():
    joint = keeping(account("Joint"), MSFT=40_000)
    bought = net(plan(joint, account("IRA", "tax-deferred", cash=60_000)))
    stocks, bonds = (f"${round(bought['IRA', f], -3):,.0f} of {f}" for f in ("VTI", "BND"))
    assert f"buys {stocks} and {bonds}" in page("orders")


def test_the_tax_after_a_carried_loss_and_on_gold():
    rates = TaxSettings(ordinary_rate=0.24, capital_rate=0.15)
    after_a_loss = added_tax(Gains(0, 110_000), Gains(0, -100_000), rates)
    assert f"gain of $110,000 owes ${after_a_loss:,.0f} at 15%" in page("orders")
    on_gold = added_tax(Gains(0, 0, 140_000), Gains(0, 0), rates)
    assert f"$140,000 on GLD owes ${on_gold:,.0f} at 24%" in page("orders")


def test_high_yield_bonds_in_your_own_shock():
    holds = known_fund("HYG").holds
    loss = f"{0.3 * stock_share(holds):.0%} + {0.02 * duration(holds):.0%}"
    assert f"a fall of 30% with a rise of 2 points costs them {loss}" in page("shocks")


def test_the_return_of_a_review():
    ends = entry(0, held(0)), entry(100, held(100, cash=15_000), vti=110)
    found = review(*ends, answers=[said(25, 20_000), said(60, -5_000)])
    sum_ = f"{found.gain:,.0f} / {found.gain / found.rate:,.0f} = {found.rate:.1%}"
    assert sum_ in page("practice")
