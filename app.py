"""The Explorer: move a control, and see what would have happened."""

from roboadvisor.ui import explorer, frame, panels

with frame.answer_first("Explorer", explorer.heading) as result:
    explorer.headline_figures(result)
    explorer.history(result)

explorer.metrics_and_allocation(result)
panels.notices_card(result.notices)
