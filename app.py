"""The Explorer: move a control, and see what would have happened."""

from roboadvisor.ui import explorer, frame, panels

frame.page("Explorer")
result = frame.backtest_with_controls()

explorer.heading(result)
explorer.headline_figures(result)
explorer.history(result)
explorer.metrics_and_allocation(result)
panels.notices_card(result.notices)
