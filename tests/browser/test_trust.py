"""What is on the screen is what is in effect, and nothing that was entered is lost."""

from playwright.sync_api import expect

from roboadvisor import run_backtest
from scripts.driver import settle
from tests.browser.steps import (
    click,
    expected_figures,
    figures,
    follow_the_explorer,
    go_to,
    main_text,
    nudge,
)


def test_the_first_move_after_a_restart_counts_and_the_pin_stays(
    visit, cold_server, prices_file, table
):
    with cold_server(prices_file) as address:
        page = visit(f"{address}/?gamma=2.5")
        click(page, "Pin")
    slider = page.get_by_role("slider", name="Risk aversion γ")
    expect(slider).to_be_disabled()
    with cold_server(prices_file):
        expect(slider).to_be_enabled(timeout=90_000)
        settle(page)
        nudge(page, "Risk aversion γ", "End")
        for is_reloaded in (False, True):
            if is_reloaded:
                page.reload()
                settle(page)
            expect(slider).to_have_attribute("aria-valuetext", "25")
            assert figures(page) == expected_figures(run_backtest(table, gamma=25))
            assert "Risk aversion γ 2.5 → 25" in main_text(page)


def test_a_link_from_compare_holds_the_opponent_and_the_pins(visit, server):
    page = visit(f"{server}/?gamma=10&risk_free=0.04")
    click(page, "Pin")
    nudge(page, "Risk aversion γ", "Home")
    go_to(page, "Compare")
    assert "same-risk mix" in page.get_by_test_id("stMain").locator("h3").first.inner_text().lower()
    page.get_by_role("radio", name="Pin 1").click()
    settle(page)
    assert "Pin 1: Risk aversion γ 0.001 → 10." in main_text(page)
    assert main_text(page).count("The same-risk mix holds") == 1  # not under this verdict
    seen = page.get_by_test_id("stTable").all_inner_texts()
    click(page, "Share")
    reader = visit(page.locator("code").inner_text())
    expect(reader.get_by_role("radio", name="Pin 1")).to_be_checked()
    assert reader.get_by_test_id("stTable").all_inner_texts() == seen


def test_one_undo_goes_back_through_the_scenario_and_the_client(visit, server):
    page = visit(server)
    expect(page.get_by_role("button", name="Nothing to undo")).to_be_disabled()
    nudge(page, "Risk aversion γ")
    go_to(page, "Client")
    name = page.get_by_role("textbox", name="Client's name")
    name.fill("Ada")
    name.press("Enter")
    settle(page)
    follow_the_explorer(page)

    click(page, "Undo: the model")
    expect(name).to_have_value("Ada")
    click(page, "Undo: the client's name")
    expect(name).to_have_value("")
    assert page.url.endswith("?gamma=1.75")
    click(page, "Undo: Risk aversion γ 1.5 → 1.75")
    assert page.url.endswith("/client")
    click(page, "Redo")
    click(page, "Redo")
    expect(name).to_have_value("Ada")
