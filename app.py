"""The Explorer: move a control, and see what would have happened."""

from roboadvisor.backtest.result import Backtest
from roboadvisor.ui import explorer, frame, live_sliders, panels


def outline(result: Backtest) -> None:
    pinned = explorer.first_screen(result)
    explorer.taxes(result)
    explorer.metrics_and_allocation(result, pinned)
    panels.notices_card(result.notices)
    live_sliders.mount(result, pinned)


frame.result_page("Explorer", outline)
