"""The Explorer: move a control, and see what would have happened."""

from roboadvisor.backtest.result import Backtest
from roboadvisor.ui import explorer, frame, live_sliders, panels, questions


def outline(result: Backtest) -> None:
    pinned = questions.pinned_beside(result)
    explorer.first_screen(result, pinned)
    explorer.taxes(result)
    explorer.metrics_and_allocation(result, pinned)
    panels.notices_card(result.notices)
    live_sliders.mount(result, pinned)


frame.result_page("Explorer", outline)
