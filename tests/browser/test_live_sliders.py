"""These fail if Streamlit or Plotly drops anything that the sliders' script leans on."""

import pytest
from playwright.sync_api import expect
from pytest import approx

from roboadvisor import run_backtest
from scripts.driver import settle, stops_ready, thumb
from tests.browser.steps import click, expected_figures, figures, main_text, nudge

CURVES = """() => Object.fromEntries(
    document.querySelector('.st-key-chart_history .js-plotly-plot')._fullData
        .filter(trace => trace.meta).map(trace => [trace.meta, Array.from(trace.y ?? [])]))"""
TEXT_COLOUR = "document.querySelector('.xtick text').style.fill"
YEARS = "[...document.querySelectorAll('.xtick text')].map(tick => tick.textContent)"
DRAWN = "[...document.querySelectorAll('.js-line')].map(line => line.getAttribute('d'))"

# Streamlit gathers what is to be sent until a timer fires. This leaves each such timer to the test.
HOLD_REQUESTS = """{
    const later = window.setTimeout;
    window.setTimeout = (work, ...more) => {
        if (!String(work).includes('sendUpdateWidgetsMessage')) return later(work, ...more);
        window.release = () => (delete window.release, work());
    };
}"""


def assert_shows(page, result):
    expect(page.get_by_test_id("stMetricValue")).to_have_text(
        expected_figures(result), use_inner_text=True
    )
    page.wait_for_function(
        f"end => Math.abs(({CURVES})().wealth.at(-1) - end) < 1", arg=1000 * result.wealth.iloc[-1]
    )
    curves = page.evaluate(CURVES)
    assert curves["wealth"] == approx((1000 * result.wealth).tolist(), abs=1)
    assert min(curves["drawdown"]) == approx(-result.metrics["max_drawdown"], abs=1e-5)
    last = [curves[f"weight-{fund}"][-1] for fund in range(4)]
    assert last == approx(result.holdings.iloc[-1].tolist(), abs=2e-5)


@pytest.mark.parametrize(
    ("strategy", "ends"),
    [
        ("mv-bl", {"eta": 1, "horizon": 25, "gamma": 0.001}),
        ("mrb-bl", {"gamma_r": 10, "phi": 1, "delta": 0.001}),
    ],
)
def test_the_page_follows_the_thumb_before_the_server_hears(visit, server, table, strategy, ends):
    page = visit(f"{server}/?strategy={strategy}")
    stops_ready(page)
    address, before = page.url, page.evaluate(DRAWN)
    years = page.evaluate(YEARS)
    for number, (name, end) in enumerate(ends.items(), start=1):
        x, y = thumb(page, name)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(0 if end < 1 else 400, y)
        moved = run_backtest(table, strategy=strategy, **{name: end})
        assert_shows(page, moved)
        assert f"become {expected_figures(moved)[0]}" in main_text(page)
        assert page.url == address
        if number < len(ends):  # back to where it was, so that nothing is sent
            page.mouse.move(x, y)
            page.mouse.up()
            assert_shows(page, run_backtest(table, strategy=strategy))
    assert page.evaluate(DRAWN) != before
    assert page.evaluate(YEARS) == years
    changes = page.get_by_test_id("stMetricDelta").all_inner_texts()
    page.mouse.up()
    settle(page)
    assert_shows(page, moved)
    assert page.get_by_test_id("stMetricDelta").all_inner_texts() == changes
    assert f"{name}={end}" in page.url
    expect(page.locator("[data-previewed]")).to_have_count(0)
    click(page, "Undo")
    assert_shows(page, run_backtest(table, strategy=strategy))


def test_the_risk_level_follows_the_thumb_and_then_moves_gamma(visit, server, table):
    page = visit(server)
    stops_ready(page)
    x, y = thumb(page, "level")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(0, y)
    expect(page.locator("[data-previewed]")).not_to_have_count(0)
    previewed, before = figures(page), page.url
    page.mouse.up()
    page.wait_for_url("**gamma=*")
    settle(page)
    gamma = page.url.rpartition("gamma=")[2]
    assert "gamma" not in before
    assert_shows(page, run_backtest(table, gamma=float(gamma)))
    assert figures(page) == previewed
    for name, shown in (("Risk aversion γ", gamma), ("Risk level", "1")):
        expect(page.get_by_role("slider", name=name)).to_have_attribute("aria-valuetext", shown)
    click(page, "Undo")
    assert_shows(page, run_backtest(table))
    expect(page.get_by_role("slider", name="Risk aversion γ")).to_have_attribute(
        "aria-valuetext", "1.5"
    )


def test_a_second_drag_of_the_risk_level_is_followed_at_once(visit, server, table):
    page = visit(server)
    nudge(page, "Risk level", "Home")
    stops_ready(page)
    page.evaluate("delete window.Plotly.animate")  # the page then asks for no more stops
    nudge(page, "Risk level")
    at_two = figures(page)
    nudge(page, "Risk level")
    assert figures(page) != at_two
    page.evaluate("""addEventListener('keyup', () => window.atOnce =
        document.querySelector('[data-testid=stMetricValue]').innerText)""")
    nudge(page, "Risk level", "ArrowLeft")
    gamma = float(page.url.rpartition("gamma=")[2])
    assert figures(page) == at_two == expected_figures(run_backtest(table, gamma=gamma))
    assert page.evaluate("atOnce") == at_two[0]


def test_by_touch_and_by_keyboard(visit, server, table):
    page = visit(server)
    stops_ready(page)
    device, (x, y) = page.context.new_cdp_session(page), thumb(page, "gamma")
    for kind, points in (("touchStart", [x]), ("touchMove", [x + 20]), ("touchMove", [400])):
        touches = [{"x": across, "y": y} for across in points]
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    assert_shows(page, run_backtest(table, gamma=25))
    assert "gamma" not in page.url
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_url("**gamma=25")
    settle(page)

    # The figures change within the key's own event, which leaves no time for the server.
    page.get_by_role("slider", name="Risk aversion γ").focus()
    page.evaluate("""addEventListener('keyup', () => window.atOnce =
        document.querySelector('[data-testid=stMetricValue]').innerText)""")
    page.keyboard.press("ArrowLeft")
    assert page.evaluate("atOnce") == expected_figures(run_backtest(table, gamma=15))[0]
    for key in ("ArrowLeft", "ArrowLeft", "ArrowRight", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    settle(page)
    assert_shows(page, run_backtest(table, gamma=25))


def test_a_chart_that_streamlit_copies_after_a_preview_has_the_servers_curves(visit, server, table):
    """It does so for another theme, and when an earlier figure returns during a run."""
    page = visit(server)
    stops_ready(page)
    x, y = thumb(page, "gamma")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(400, y)
    assert_shows(page, run_backtest(table, gamma=25))
    page.mouse.move(x, y)
    page.mouse.up()
    assert_shows(page, run_backtest(table))
    light = page.evaluate(TEXT_COLOUR)
    page.emulate_media(color_scheme="dark")
    try:
        page.wait_for_function(f"light => {TEXT_COLOUR} != light", arg=light)
        assert_shows(page, run_backtest(table))
    finally:
        page.emulate_media(color_scheme="light")  # later tests get this tab


def test_without_plotly_a_slider_still_works(visit, server, table):
    page = visit(server)
    page.evaluate("delete window.Plotly")
    expect(page.get_by_label("Starting amount")).to_have_count(0)  # folded, and so not built
    nudge(page, "Risk aversion γ")
    assert figures(page) == expected_figures(run_backtest(table, gamma=1.75))
    link = page.get_by_test_id("stSidebar").get_by_role("link", name="Compare")
    assert "gamma=1.75" in link.get_attribute("href")
    nudge(page, "Trading reluctance η", "Home")
    expect(page.get_by_role("slider", name="Planning horizon H")).to_be_disabled()


def test_a_request_that_left_early_changes_nothing_back(visit, server):
    page = visit(f"{server}/?gamma=2")
    for _ in range(3):
        nudge(page, "Risk aversion γ")
    stops_ready(page)
    # The click is sent twice, so that the second still carries the old γ.
    page.evaluate("""() => {
        const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (data) {
            WebSocket.prototype.send = send;
            window.again = () => send.call(this, data);
            send.call(this, data);
        };
    }""")
    click(page, "Undo")
    page.evaluate("again()")
    settle(page)
    assert page.url.endswith("?gamma=2.5")
    expect(page.get_by_role("slider", name="Risk aversion γ")).to_have_attribute(
        "aria-valuetext", "2.5"
    )


def test_an_action_that_leaves_with_the_question_for_stops_is_shown(new_tab, server):
    page = new_tab().context.new_page()
    page.add_init_script(HOLD_REQUESTS)
    page.goto(server)

    def with_the_question(act):
        page.wait_for_function("() => window.release !== undefined")
        act()
        settle(page)
        page.evaluate("release()")
        settle(page)

    with_the_question(page.get_by_role("button", name="Scenario").click)
    expect(page.get_by_text("Load saved settings")).to_be_visible()
    file = {"name": "saved.toml", "mimeType": "application/toml", "buffer": b"format = 1\ngama = 2"}
    with_the_question(lambda: page.locator("input[type=file]").set_input_files(file))
    expect(page.get_by_text("did you mean gamma?")).to_be_visible()


def test_the_tax_control_is_in_view_and_the_thumb_is_followed_after_tax(visit, server, table):
    page = visit(f"{server}/?strategy=mv-est-myopic")
    taxed = page.get_by_role("radio", name="Taxed")
    expect(taxed).to_be_in_viewport(ratio=1)
    taxed.click()
    settle(page)
    stops_ready(page)
    x, y = thumb(page, "gamma")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(400, y)
    left = run_backtest(table, strategy="mv-est-myopic", tax="blind", gamma=25).balance.iloc[-1]
    expect(page.get_by_test_id("stMetricValue").first).to_have_text(
        f"${left:,.0f}", use_inner_text=True
    )
    page.wait_for_function(f"end => Math.abs(({CURVES})().wealth.at(-1) - end) < 1", arg=left)
    page.mouse.up()
