"""A real server's memory, through a thousand visitors' scenarios and fifty uploads."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from urllib.parse import urlencode

import psutil
from playwright.sync_api import Browser
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.growth import made_up_prices
from benchmarks.timing import Row, peak_megabytes
from roboadvisor import Prices
from roboadvisor._support.environment import default_prices_file
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.groups import STRATEGY_NAMES
from scripts.driver import chromium, dashboard

SCENARIOS, UPLOADS, LIMIT = 1_000, 50, 690
_SLIDERS = ("gamma", "gamma_r", "phi", "eta", "delta", "horizon", "lambda0", "iota")


def rows(_: Prices) -> Iterator[Row]:
    chance, held = random.Random(0), []
    with dashboard(default_prices_file()) as address, chromium() as browser:
        [server] = (p for p in psutil.Process().children() if "streamlit" in p.cmdline())
        for number in range(1, SCENARIOS + 1):
            _open_scenario(address, _random_query(chance))
            if number % (SCENARIOS // 5) == 0:
                held.append(f"{server.memory_info().rss / 1e6:.0f}")
            if number % (SCENARIOS // UPLOADS) == 0:
                _upload(browser, address, number * UPLOADS // SCENARIOS)
        peak = peak_megabytes(server.pid)
    yield Row(
        f"A server through {SCENARIOS:,} scenarios and {UPLOADS} uploads",
        f"peak {peak:.0f} MB",
        f"after each fifth: {' / '.join(held)} MB",
        aim=f"under {LIMIT} MB" + ": **missed**" * (peak >= LIMIT),
    )


def _random_query(chance: random.Random) -> str:
    """Every tenth has dates of its own, and so a market and regime fits of its own."""
    query: dict[str, object] = {n: chance.choice(SETTINGS[n].control.steps) for n in _SLIDERS}
    query["strategy"] = chance.choice(list(STRATEGY_NAMES))
    if chance.random() < 0.1:
        query["start"] = date(2020, 1, 2) + timedelta(chance.randrange(1_500))
    return urlencode(query)


def _open_scenario(address: str, query: str) -> None:
    """As a browser would, without drawing the page."""
    request, metrics = BackMsg(), 0
    request.rerun_script.query_string = query
    with connect(
        f"ws{address.removeprefix('http')}/_stcore/stream", max_size=None, proxy=None
    ) as socket:
        socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(socket.recv(120, decode=False))
            metrics += message.delta.new_element.HasField("metric")
            if message.HasField("script_finished"):
                break
    assert metrics >= 5, f"No result for {query}."


def _upload(browser: Browser, address: str, number: int) -> None:
    """Every tenth file is near the size limit. The others are also backtested."""
    is_large = number % 10 == 0
    table = made_up_prices(100 if is_large else 10, seed=number).table.round(3).rename_axis("Date")
    if is_large:
        table = table.reset_index().melt("Date", var_name="Ticker", value_name="Adj Close")
    content = table.to_csv().encode()
    with browser.new_page() as page:
        page.set_default_timeout(120_000)
        page.goto(f"{address}/data?start=2025-01-02")
        file_input = page.locator("input[type=file]")
        file_input.set_input_files(
            {"name": "prices.csv", "mimeType": "text/csv", "buffer": content}
        )
        page.get_by_role("button", name="Hold only").click()
        page.get_by_text("Classes were guessed").wait_for()
        if not is_large:
            page.get_by_role("link", name="Explorer").click()
            page.get_by_text("Sharpe ratio").first.wait_for()
