import re
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect
from pytest import approx

from roboadvisor import Scenario, load_scenario, run_backtest
from scripts.driver import settle
from tests.browser.steps import click, download, expected_figures, figures, main_text, nudge


def test_a_slider_changes_the_metrics_and_the_address_and_a_pin_shows_by_how_much(
    visit, server, table
):
    page = visit(server)
    assert figures(page) == expected_figures(run_backtest(table))
    nudge(page, "Risk aversion γ")
    assert figures(page) == expected_figures(run_backtest(table, gamma=1.75))
    assert page.url.endswith("?gamma=1.75")

    click(page, "Pin")
    nudge(page, "Risk aversion γ", "End")
    now, pinned = (run_backtest(table, gamma=gamma).metrics.round(3) for gamma in (25, 1.75))
    changes = page.get_by_test_id("stMetricDelta").all_inner_texts()
    assert changes[2] == f"{100 * (now - pinned)['volatility']:+.1f} pts"
    expect(page.get_by_text("Risk aversion γ 1.75 → 25.")).to_be_visible()
    expect(page.get_by_role("columnheader", name="Change")).to_be_visible()


def test_a_slider_steps_off_a_value_between_its_stops(visit, server):
    page = visit(f"{server}/?gamma=1.1")
    nudge(page, "Risk aversion γ")
    nudge(page, "Risk aversion γ")
    assert "gamma" not in page.url  # 1.25, and then the default
    expect(page.get_by_role("slider", name="Risk aversion γ")).to_have_attribute(
        "aria-valuetext", "1.5"
    )


def test_a_shared_link_opens_the_same_result(visit, server):
    page = visit(f"{server}/?strategy=mrb-bl&target_share=0.9&profile=noisy&seed=5")
    expect(page.get_by_text("Glide path")).to_be_visible()
    click(page, "Share")
    link = page.locator("code").inner_text()
    assert "end=2021-03-31" in link
    colleague = visit(link)
    assert figures(colleague) == figures(page)
    expect(colleague.get_by_test_id("stAlert")).to_have_count(0)


def test_a_damaged_link_shows_its_text_as_text(visit, server):
    page = visit(f"{server}/?gamma=**b** $x$ :smile: www.a.example&delta=0.1")
    alert = page.get_by_test_id("stAlert")
    assert "“**b** $x$ :smile: www.a.example”" in alert.inner_text().replace("\u2060", "")
    expect(alert.locator("a, strong")).to_have_count(0)
    assert page.url.endswith("?delta=0.1")


def test_downloads_and_the_scenario_file(visit, server, table, tmp_path):
    page = visit(f"{server}/?gamma=3")
    click(page, "Export")
    weights = pd.read_csv(download(page, "Weights (CSV)"), index_col="date")
    assert weights["BND"].tolist() == approx(
        run_backtest(table, gamma=3).weights["BND"].tolist(), abs=1e-7
    )
    page.keyboard.press("Escape")
    click(page, "Scenario")
    saved = download(page, "Save these settings")
    assert load_scenario(saved) == Scenario(gamma=3)

    other = visit(f"{server}/?delta=0.1")
    click(other, "Scenario")
    for content, query in (
        (b"format = 1\ngama = 2", "?delta=0.1"),
        (Path(saved).read_bytes(), "?gamma=3"),
    ):
        file = {"name": "saved.toml", "mimeType": "application/toml", "buffer": content}
        other.locator("input[type=file]").set_input_files(file)
        settle(other)
        expect(other.get_by_text("did you mean gamma?")).to_have_count(int(b"gama" in content))
        assert other.url.endswith(query)
    assert figures(other) == figures(page)
    expect(other.get_by_test_id("stAlert")).to_have_count(0)

    from_yahoo = re.sub(rb"file-\w+", b"yahoo", Path(saved).read_bytes())
    other.locator("input[type=file]").set_input_files(file | {"buffer": from_yahoo})
    expect(other.get_by_text("This file was made from Yahoo's prices")).to_be_visible()


def test_the_first_screen_answers_without_scrolling_and_so_does_a_question(visit, server, table):
    page = visit(server)
    assert page.locator(".xy2 .scatterlayer").first.bounding_box()["y"] < 860
    for slider in page.get_by_test_id("stSlider").all()[:6]:
        expect(slider).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Glide to a target")).to_be_in_viewport()
    sidebar = page.get_by_test_id("stSidebar")
    for link in sidebar.get_by_role("link").all():
        expect(link).to_be_in_viewport(ratio=1)
    years = [page.locator(f".{axis}tick text").all_text_contents() for axis in ("x", "x2")]
    assert years[0] == years[1]

    questions = page.get_by_role("radiogroup", name="Ask").get_by_role("radio")
    assert len({each.bounding_box()["y"] for each in questions.all()}) == 1
    page.get_by_role("radio", name="What does a 2% cap cost?").click()
    settle(page)
    capped, free = run_backtest(table, delta=0.02), run_backtest(table)
    assert figures(page) == expected_figures(capped)
    growth = [expected_figures(each)[1] for each in (capped, free)]
    assert "({} against {})".format(*growth) in main_text(page)
    assert page.locator(".xy2 .scatterlayer").first.bounding_box()["y"] < 860
    expect(page.get_by_text("Glide to a target")).to_be_in_viewport()
