"""Visitors share a server, and nothing else."""

import json
import shlex
from urllib.parse import urlencode

from playwright.sync_api import expect

from scripts.driver import settle
from tests.browser.steps import click, drop, figures, go_to, main_text
from tests.releases.programs import command

SETTINGS = [
    {"gamma": 0.5},
    {"gamma": 3, "eta": 0.003},
    {"gamma": 1, "delta": 0.02, "horizon": 12},
    {"strategy": "mrb-bl", "phi": 0.3},
    {"strategy": "mrb-bl", "gamma_r": 2, "delta": 0.05},
    {"strategy": "mv-est-mpc", "gamma": 5, "fee": 0.01},
    {"strategy": "mv-est-myopic", "profile": "lifecycle", "gamma": 4},
    {"target_share": 0.9, "start": "2019-06-03"},
]
HOLD_FIRST_REQUEST = """window.WebSocket = class extends WebSocket {
    send(data) {
        if (window.release) super.send(data);
        else window.release = () => super.send(data);
    }
}"""


def from_the_command_line(file, settings):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    printed = json.loads(command(shlex.join(["backtest", "--json", f"--prices={file}", *flags]))[1])
    metrics, wealth = printed["metrics"], [*printed["wealth"].values()][-1]
    percents = [f"{metrics[name]:.1%}" for name in ("cagr", "volatility", "max_drawdown")]
    shown = [f"${1000 * wealth:,.0f}", *percents, f"{metrics['sharpe']:.2f}"]
    return [text.replace("-", "−") for text in shown]


def test_eight_at_once_each_get_the_command_lines_numbers(
    new_tab, cold_server, prices_file, tmp_path
):
    expected = [from_the_command_line(prices_file, each) for each in SETTINGS]
    assert len({tuple(each) for each in expected}) == 8
    # Each tab is a visit of its own to the server, and tabs of one browser share their scripts.
    context = new_tab().context
    pages = [context.new_page() for _ in SETTINGS]
    # Cold and with nothing fitted, so that all eight meet in the engine.
    with cold_server(prices_file, ROBOADVISOR_CACHE=str(tmp_path / "empty")) as address:
        for page, settings in zip(pages, SETTINGS, strict=True):
            page.add_init_script(HOLD_FIRST_REQUEST)
            page.goto(f"{address}/?{urlencode(settings)}", wait_until="commit")
        for page in pages:
            page.wait_for_function("'release' in window", polling=100)
        for page in pages:
            page.evaluate("release()")
        for page, numbers in zip(pages, expected, strict=True):
            expect(page.get_by_test_id("stMetricValue")).to_have_text(numbers, timeout=120_000)


def test_no_upload_client_or_pin_reaches_another_visitor(visit, server, table):
    other = visit(server)
    before = figures(other)

    owner = visit(f"{server}/data")
    own = table.assign(VTI=table["VNQ"] * table["BND"]).rename(columns={"EMB": "SECRETFUND"})
    drop(owner, own.to_csv(), "secretprices.csv")
    click(owner, "Hold only")
    go_to(owner, "Explorer")
    click(owner, "Pin")
    assert figures(owner) != before
    assert "Pinned" in main_text(owner)
    go_to(owner, "Client")
    owner.get_by_role("textbox", name="Client's name").fill("Secret Person")
    owner.keyboard.press("Enter")
    settle(owner)
    assert "Secret Person" in main_text(owner)
    assert "Person" not in owner.url

    for name in ("Client", "Data", "Explorer"):
        go_to(other, name)
        assert "secret" not in other.content().lower()
    assert figures(other) == before
    assert "Pinned" not in main_text(other)

    # Even the owner's own address opens none of it.
    stranger = visit(owner.url)
    assert "do not travel" in main_text(stranger)
    assert "Secret Person" not in stranger.content()
