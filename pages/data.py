"""Data: the funds to hold, where their prices come from, and what was loaded."""

from roboadvisor.ui import data, frame, panels, universe_editor, uploads

frame.page("Data")
market, problem = frame.market_or_problem()

data.heading(market)
frame.explain(market, problem)
universe_editor.funds(market)
uploads.price_files(market)

if market is not None:
    panels.notices_card(market.notices)
    data.history(market)
    data.ranges_and_statistics(market)
    data.correlation(market)
