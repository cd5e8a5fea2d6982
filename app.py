"""The Explorer: move a control, and see what would have happened."""

from roboadvisor.ui import explorer, frame, panels, questions

with frame.answer_first("Explorer", explorer.heading) as result:
    pinned = questions.pinned_beside(result)
    explorer.headline_figures(result, pinned)
    explorer.history(result, pinned)

explorer.metrics_and_allocation(result, pinned)
panels.notices_card(result.notices)
