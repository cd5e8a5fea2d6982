"""The walks of docs/guide.md, step by step, for its pictures and its test."""

from collections.abc import Callable

from scripts.visitor import Visitor

_FILLED = "Hypothetical: 1,000 made-up markets"


def explore(visitor: Visitor) -> None:
    visitor.open()
    visitor.wait_for("from timing")
    visitor.read_figures()
    visitor.click("Pin")
    visitor.slide("Risk level", -2)
    visitor.read_figures()
    visitor.take_picture()
    visitor.go_to("Compare")
    visitor.read_table("90% interval")


def futures(visitor: Visitor) -> None:
    visitor.open("futures")
    visitor.wait_for(_FILLED)
    visitor.read_figures()
    visitor.click_text("What does a lifecycle buy?")
    visitor.wait_for("Gain:")
    visitor.wait_for(_FILLED)
    visitor.read_figures()
    visitor.take_picture()
    visitor.click("Export")
    visitor.download("Markets (CSV)")


def client(visitor: Visitor) -> None:
    visitor.open("client")
    visitor.click("Sample client")
    visitor.read_figures()
    for step in ("2 · Holdings", "3 · Current against proposed", "4 · Trades"):
        visitor.click(step, "tab")
    visitor.read_figures()
    visitor.read_table("Acquired")
    visitor.take_picture()
    visitor.click("5 · Proposal", "tab")
    visitor.download("Download the proposal")


def retirement(visitor: Visitor) -> None:
    visitor.open("goals")
    visitor.click_text("People and ages")
    visitor.click_text("Retired")
    visitor.click_text("Amounts and dates")
    visitor.enter("Starting wealth", 1_000_000)
    visitor.enter("Monthly withdrawal", 3_600)
    visitor.click_text("Tax")
    visitor.enter("Flat tax on withdrawals", 10)
    visitor.read_figures()
    visitor.click("Pin this plan")
    visitor.enter("Flexibility", 20)
    visitor.read_figures()
    visitor.take_picture()


def book(visitor: Visitor) -> None:
    visitor.open("book")
    visitor.click("Sample practice")
    visitor.wait_for("To buy and sell")
    visitor.click("Need attention", "radio")
    visitor.read_table("Drift")
    visitor.tick_the_first_row()
    visitor.read_table("Action")
    visitor.take_picture("Need attention")
    visitor.click("Approve 1 household")
    visitor.read_figures()
    visitor.download("Export 7 orders")


WALKS: dict[str, Callable[[Visitor], None]] = {
    walk.__name__: walk for walk in (explore, futures, client, retirement, book)
}
