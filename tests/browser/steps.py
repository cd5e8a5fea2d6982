"""What a visitor does and sees."""

import re

from playwright.sync_api import expect

from scripts.driver import settle


def figures(page):
    return page.get_by_test_id("stMetricValue").all_inner_texts()


def expected_figures(result):
    percents = [f"{result.metrics[name]:.1%}" for name in ("cagr", "volatility", "max_drawdown")]
    shown = [f"${1000 * result.wealth.iloc[-1]:,.0f}", *percents, f"{result.metrics['sharpe']:.2f}"]
    return [text.replace("-", "−") for text in shown]


def nudge(page, slider, key="ArrowRight"):
    page.get_by_role("slider", name=slider).first.press(key)
    settle(page)


def click(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    return started.value.path()


def go_to(page, name):
    page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()
    settle(page)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label)
    box.evaluate("box => box.scrollIntoView({block: 'center'})")  # scrolling closes an open list
    settle(page)
    box.click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def step(page, name):
    page.get_by_role("tab", name=re.compile(rf"\d · {name}")).click()
    settle(page)


def drop(page, text, name="file.csv", number=0):
    """Waits until the drop zone has handed the file over, and is empty again."""
    zone = page.locator("input[type=file]").nth(number).element_handle()
    zone.set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})
    page.wait_for_function("zone => !zone.isConnected", arg=zone)
    settle(page)


def edit_cell(page, grid, column, row, text):
    """A grid is a canvas, so it is driven by its keys, and read from its accessible twin."""

    def go(key, column, row):
        page.keyboard.press(key)
        expect(cell(column, row)).to_have_attribute("aria-selected", "true")

    def cell(column, row):
        return grid.locator("tbody tr").nth(row).locator("td").nth(column)

    grid.hover()  # a grid ignores a click that comes from nowhere
    settle(page)
    grid.click(position={"x": 100, "y": 50})
    settle(page)
    go("ControlOrMeta+Home", 0, 0)  # a click that returns the focus selects nothing
    for across in range(column):
        go("ArrowRight", across + 1, 0)
    for down in range(row):
        go("ArrowDown", column, down + 1)
    page.keyboard.press("Enter")
    page.locator("#portal").locator("input, textarea").fill(text)
    page.keyboard.press("Enter")
    expect(cell(column, row)).to_have_text(re.compile(f"^{text}"))
    settle(page)


def main_text(page):
    return page.get_by_test_id("stMain").inner_text().replace("\u2060", "")


def tick(page, row, grid=0):
    """Ticks a row of a grid, from 0. Row -1 is its heading, which ticks them all."""
    found = page.get_by_test_id("stDataFrame").nth(grid)
    found.hover()  # a grid ignores a click that comes from nowhere
    settle(page)
    found.click(position={"x": 16, "y": 17 + 33 * (row + 1)})
    expect(found.locator("tbody tr").nth(max(row, 0))).to_have_attribute("aria-selected", "true")
    settle(page)


def follow_the_explorer(page):
    choose(page, "Model", "The Explorer's settings")
