import pytest

from scripts.driver import chromium, dashboard, find_chromium, settle


@pytest.fixture(scope="session")
def browser(lacking):
    if find_chromium() is None:
        lacking("needs Chromium: install it, or name its program in CHROMIUM")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser, table, tmp_path_factory):
    file = tmp_path_factory.mktemp("served") / "prices.csv"
    table.to_csv(file)
    with dashboard(file) as address:
        yield address


@pytest.fixture
def visit(browser):
    """Opens an address as a new visitor, and fails the test if any page ends in a traceback."""
    pages = []

    def opened(address, width=1440, height=900):
        page = browser.new_page(viewport={"width": width, "height": height})
        pages.append(page)
        page.goto(address)
        page.wait_for_selector(
            "h1, [data-testid=stAlert], [data-testid=stException]", timeout=90_000
        )
        settle(page)
        return page

    yield opened
    tracebacks = [
        text for page in pages for text in page.get_by_test_id("stException").all_inner_texts()
    ]
    for page in pages:
        page.close()
    assert tracebacks == []
