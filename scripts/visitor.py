"""Someone who follows the guide in a browser, by the labels on the page."""

import re
from pathlib import Path

from playwright.sync_api import Locator, Page, expect

from scripts.driver import settle

_FIGURES = """cards => cards.map(card => ["stMetricLabel", "stMetricValue"].map(
    part => card.querySelector(`[data-testid=${part}]`).innerText.trim()))"""
_CELLS = "rows => rows.map(row => [...row.children].map(cell => cell.textContent))"


class Visitor:
    """Keeps what the pages showed, for the guide's test, and one picture."""

    def __init__(self, page: Page, address: str) -> None:
        self.page, self._address = page, address
        self.text = ""
        self.readings: list[dict[str, str]] = []
        self.tables: list[list[dict[str, str]]] = []
        self.downloads: list[Path] = []
        self.picture = b""

    def open(self, name: str = "") -> None:
        self.page.goto(f"{self._address}/{name}?prices=simulated")
        self.page.wait_for_selector("h1")
        self._look()

    def go_to(self, name: str) -> None:
        self._click(self.page.get_by_test_id("stSidebar").get_by_role("link", name=name))

    def click(self, label: str, role: str = "button") -> None:
        self._click(self._control(role, label))

    def click_text(self, label: str) -> None:
        """For a fold or a tick box, whose own input is hidden."""
        self._click(self.page.get_by_text(label, exact=True).first)

    def enter(self, label: str, value: float) -> None:
        box = self._control("spinbutton", label)
        box.fill(str(value))
        box.press("Enter")
        self._look()

    def slide(self, label: str, stops: int) -> None:
        for _ in range(abs(stops)):
            self._control("slider", label).press("ArrowRight" if stops > 0 else "ArrowLeft")
            self._look()

    def tick_the_first_row(self) -> None:
        grid = self.page.get_by_test_id("stDataFrame").first
        grid.hover()  # a grid ignores a click that comes from nowhere
        settle(self.page)
        grid.click(position={"x": 16, "y": 50})
        expect(grid.locator("tbody tr").first).to_have_attribute("aria-selected", "true")
        self._look()

    def download(self, label: str) -> None:
        with self.page.expect_download() as started:
            self._control("button", label).click()
        self.downloads.append(started.value.path())
        self._look()

    def wait_for(self, text: str) -> None:
        self.page.get_by_text(text).first.wait_for()
        self._look()

    def read_figures(self) -> None:
        cards = self.page.get_by_test_id("stMetric").evaluate_all(_FIGURES)
        self.readings.append({label: _as_typed(value) for label, value in cards})

    def read_table(self, heading: str) -> None:
        """The first table with this column. A grid is a canvas, with a twin for screen readers."""
        column = self.page.locator("th").get_by_text(heading, exact=True)
        table = self.page.locator("table").filter(has=column).first
        table.wait_for(state="attached")
        headings, *rows = table.locator("tr").evaluate_all(_CELLS)
        self.tables.append([dict(zip(headings, map(_as_typed, row), strict=True)) for row in rows])

    def take_picture(self, from_text: str | None = None) -> None:
        self.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
        self.page.get_by_test_id("stSidebarContent").evaluate("bar => bar.scrollTo(0, 0)")
        if from_text:
            self.page.get_by_text(from_text).first.evaluate(
                "top => { top.style.scrollMarginTop = '80px'; top.scrollIntoView() }"
            )
        self.page.mouse.move(0, 0)
        settle(self.page)
        self.picture = self.page.screenshot()

    def _control(self, role: str, label: str) -> Locator:
        name = re.compile(rf"^(\S+ icon )?{re.escape(label)}")
        return self.page.get_by_role(role, name=name).first  # type: ignore[arg-type]

    def _click(self, target: Locator) -> None:
        target.click()
        self._look()

    def _look(self) -> None:
        settle(self.page)
        self.text += _as_typed(self.page.locator("body").inner_text())


def _as_typed(text: str) -> str:
    """Without the invisible character that keeps a minus sign with its number."""
    return text.replace("\u2060", "")
