"""Futures: the strategy, deciding as it goes, in a thousand made-up markets and under shocks."""

from roboadvisor.ui import frame
from roboadvisor.ui.futures import filling, sections

frame.page("Futures")
market, shown = sections.begin()

sections.heading(market, shown)
place_for_progress = sections.fan(shown)
sections.weights(shown)
sections.outcomes(shown)
sections.one_market(shown)
sections.under_shocks(shown)
sections.assumptions(shown)

with place_for_progress:
    filling.fill_in(shown)
