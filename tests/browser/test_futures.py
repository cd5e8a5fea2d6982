import pandas as pd
from playwright.sync_api import expect
from pytest import approx

from roboadvisor import load_prices, run_futures
from scripts.driver import settle, stops_ready
from tests.browser.steps import click, download, go_to, nudge


def filled(page):
    expect(page.get_by_text("Hypothetical: 1,000 made-up markets")).to_be_visible(timeout=90_000)
    settle(page)
    return page


def test_a_question_fills_in_is_exported_and_opens_from_its_link(visit, server, shared_prices_file):
    page = filled(visit(f"{server}/futures?years=2", 1280, 800))
    assert page.locator(".st-key-chart_fan").bounding_box()["y"] < 450
    page.get_by_text("What does a lifecycle buy?").click()
    expect(page.locator(".st-key-answer")).to_contain_text("Gain:")
    answer = filled(page).locator(".st-key-answer").inner_text()

    click(page, "Export")
    table = pd.read_csv(download(page, "Markets (CSV)"))
    ends = run_futures(load_prices(shared_prices_file), years=2).metrics["end"]
    assert table[table["portfolio"] == "Pinned"]["end"].tolist() == approx(ends.tolist())

    page.keyboard.press("Escape")
    click(page, "Share")
    phone = filled(visit(page.locator("code").inner_text(), 390, 844))
    assert phone.locator(".st-key-answer").inner_text() == answer
    assert phone.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 390


def test_it_can_be_shared_and_saved_while_it_fills_in(new_tab, server):
    page = new_tab()
    page.goto(f"{server}/futures?years=20&strategy=mrb-bl")
    page.get_by_role("button", name="Share").click(timeout=90_000)
    expect(page.locator("code")).to_contain_text("years=20")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Scenario").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save these settings").click()
    assert "mrb-bl" in saved.value.path().read_text()
    expect(page.get_by_text("Hypothetical: 1,000 made-up markets")).to_have_count(0)


def test_its_choices_outlive_a_change_of_page_and_are_undone(visit, server):
    page = filled(visit(f"{server}/futures?years=1&strategy=fixed"))
    nudge(page, "Years")
    go_to(page, "Explorer")
    go_to(page, "Futures")
    expect(page.get_by_text("In 2 years")).to_be_visible()
    click(filled(page), "Undo: Years 1 → 2")
    expect(page.get_by_text("In 1 year,")).to_be_visible()
    expect(page.get_by_role("slider", name="Years")).to_have_attribute("aria-valuetext", "1")


def test_one_visitors_sweep_does_not_stop_anothers_previews(new_tab, visit, server):
    values = ",".join(str(n / 100) for n in range(1, 26))
    busy = new_tab()
    busy.goto(f"{server}/sensitivity?start=2016-02-01&vary=trend={values}&across=band={values}")
    stop = busy.get_by_role("button", name="Stop", exact=False).last
    expect(busy.get_by_text("Backtesting")).to_be_visible(timeout=90_000)
    stops_ready(visit(f"{server}/?gamma=4"))
    expect(busy.get_by_text("Backtesting")).to_be_visible()
    stop.click()
    expect(busy.get_by_text("Stopped after")).to_be_visible()
