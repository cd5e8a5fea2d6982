from playwright.sync_api import expect

from scripts.driver import settle
from tests.browser.steps import click, go_to


def drop_and_remove(page, files):
    zone = page.locator("input[type=file]").element_handle()
    zone.set_input_files(files)
    page.wait_for_function("zone => !zone.isConnected", arg=zone, timeout=120_000)
    settle(page)
    while page.get_by_role("button", name="Remove", exact=True).count():
        click(page, "Remove")


def test_removed_uploads_count_until_the_page_is_reloaded(visit, server, tmp_path):
    (file := tmp_path / "large.csv").write_bytes(bytes(9 * 2**20))
    page = visit(f"{server}/data")
    zone, warning = page.locator("input[type=file]").first, page.get_by_text("uploaded 100 MB")
    drop_and_remove(page, [file] * 11)
    expect(zone).to_be_enabled()
    drop_and_remove(page, [file])
    expect(zone).to_be_disabled()
    expect(warning).to_be_visible()

    go_to(page, "Book")
    expect(zone).to_be_disabled()
    page.reload()
    expect(zone).to_be_enabled(timeout=90_000)
    expect(warning).to_have_count(0)
