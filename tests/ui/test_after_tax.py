"""The pages of a backtest, with a tax."""

import re

import pytest

from roboadvisor import InputError, Prices, Scenario, run_backtest
from roboadvisor.households.client import Client
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.ui import limits
from tests.ui.steps import press, scenario, text


def left(result):
    return f"${result.metrics['after_sale']:,.0f}"


def figures(app):
    return {each.label: each.value.replace("\\", "") for each in app.metric}


def test_the_explorer_shows_what_is_left_and_undo_takes_the_tax_away(open_app, table):
    app = open_app(strategy="fixed", capital_rate="0.2")
    app.session_state.client.client = Client().with_holdings(read_typed("VTI 10\nBND 10"))
    app.session_state.session.shows_holdings = True
    app.run().button_group("tax").set_value("blind").run()
    assert figures(app)["Left after tax"] == left(run_backtest(table, scenario(app)))
    assert "estimated tax at 24%/20%" in text(app.caption)
    assert "not from the client's own lots" in text(app.markdown)
    assert not app.table[0].value.loc["Tax paid"].str.contains("–").any()
    assert "Left after tax" not in figures(press(app, "Undo"))


def test_the_question_sets_managing_against_the_same_trades_taxed(open_app, table):
    app = open_app(tax="blind")
    app.button_group("question").set_value("tax").run()
    blind, aware = (run_backtest(table, tax=tax).metrics for tax in ("blind", "aware"))
    said = text(app.markdown)
    assert f"tax (${aware['tax_paid']:,.0f} against ${blind['tax_paid']:,.0f})" in said
    found = re.search(r"left \$(\d+) (\w+)\. It paid \$(\d+) (\w+) .* (\w+) \$(\d+) by", said)
    lead = int(found[1]) * {"more": 1, "less": -1}[found[2]]
    saved = int(found[3]) * {"less": 1, "more": -1}[found[4]]
    assert lead == round(aware["after_sale"]) - round(blind["after_sale"])
    assert saved == round(blind["tax_paid"]) - round(aware["tax_paid"])
    assert lead - saved == int(found[6]) * {"gained": 1, "lost": -1}[found[5]]
    assert not app.select_slider("eta").disabled
    app.button_group("question").set_value("cap").run()
    assert (scenario(app)["tax"], scenario(app)["delta"]) == ("blind", 0.02)


def test_sensitivity_shows_what_a_lifecycle_costs_in_tax(open_app, table):
    app = open_app("sensitivity", tax="blind", vary="profile=static,lifecycle")
    shown = app.table[0].value["Left after tax"].str.replace("\\", "").tolist()
    profiles = ("static", "lifecycle")
    assert shown == [left(run_backtest(table, tax="blind", profile=each)) for each in profiles]


def test_the_limit_on_work_counts_managing(table):
    prices, many = Prices.from_frame(table), 5_000
    limits.require_backtests(prices, [Scenario(strategy="fixed", tax="blind")] * many)
    with pytest.raises(InputError, match="times the work"):
        limits.require_backtests(prices, [Scenario(strategy="fixed", tax="aware")] * many)


def test_a_proposals_backtest_is_before_tax_as_it_says(consult):
    taxed = consult(Scenario(strategy="fixed", tax="aware"), taxes={"tax": "aware"})
    assert level_backtest(taxed).metrics.equals(
        level_backtest(consult(Scenario(strategy="fixed"), taxes={"tax": "aware"})).metrics
    )
