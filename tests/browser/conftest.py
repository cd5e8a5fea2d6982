"""Compiling Streamlit's scripts is most of a first visit, so tests reuse tabs and addresses."""

from functools import partial

import pytest
from playwright.sync_api import expect

from scripts.driver import chromium, dashboard, find_chromium, free_port, new_visitor, settle

# A page lives for seconds, so optimising its scripts or saving its memory never pays.
SHORT_LIVED = "--no-turbofan --no-flush-bytecode --no-memory-reducer --min-semi-space-size=32"


@pytest.fixture(scope="session")
def browser(lacking):
    if find_chromium() is None:
        lacking("needs Chromium: install it, or name its program in CHROMIUM")
    expect.set_options(timeout=30_000)  # for a busy machine
    # One visitor's tabs share their compiled scripts, and no graphics card is emulated.
    with chromium("--process-per-site", "--disable-gpu", f"--js-flags={SHORT_LIVED}") as launched:
        yield launched


@pytest.fixture(scope="session")
def _dashboard(browser, tmp_path_factory):
    fits = str(tmp_path_factory.mktemp("fits"))
    return partial(dashboard, ROBOADVISOR_CACHE=fits)


@pytest.fixture(scope="session")
def server(_dashboard, shared_prices_file):
    with _dashboard(shared_prices_file) as address:
        yield address


@pytest.fixture(scope="session")
def cold_server(_dashboard):
    """`dashboard`, for one test at a time. It finds the regimes that earlier servers fitted."""
    with free_port() as port:
        yield partial(_dashboard, port=port)


@pytest.fixture(scope="session")
def _spare_tabs():
    return []


@pytest.fixture
def new_tab(browser, _spare_tabs):
    """A blank tab with cookies and storage of its own. The test fails if it ends in a traceback.

    Later tests get the same tab: for routes, listeners or scripts, use `tab.context.new_page()`.
    """
    tabs = []

    def blank(width=1440, height=900):
        tabs.append(_spare_tabs.pop() if _spare_tabs else new_visitor(browser).new_page())
        tabs[-1].set_viewport_size({"width": width, "height": height})
        return tabs[-1]

    yield blank
    pages = [page for tab in tabs for page in tab.context.pages]
    tracebacks = [
        text for page in pages for text in page.get_by_test_id("stException").all_inner_texts()
    ]
    for page in pages:
        if page.url.startswith("http"):
            page.evaluate("localStorage.clear(), sessionStorage.clear()")
        if page not in tabs:
            page.close()
    for tab in reversed(tabs):
        if not tab.is_closed():
            tab.goto("about:blank")
            tab.mouse.move(0, 0)
            tab.context.clear_cookies()
            _spare_tabs.append(tab)
    assert tracebacks == []


@pytest.fixture
def visit(new_tab):
    """Opens an address as a new visitor."""

    def opened(address, width=1440, height=900):
        page = new_tab(width, height)
        page.goto(address)
        settle(page)
        page.wait_for_selector("h1, [data-testid=stAlert], [data-testid=stException]")
        return page

    return opened
