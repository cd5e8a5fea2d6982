"""Data: the funds to hold, where their prices come from, and what was loaded."""

from roboadvisor.ui import data, frame, fund_list, panels, universe_editor, uploads

frame.page("Data")
market, problem = frame.market_or_problem()

data.heading(market)
universe_editor.funds(market, problem)
uploads.price_files(market, problem)

if market is not None:
    panels.notices_card(fund_list.other_notices(market))
    data.history(market)
    data.ranges_and_statistics(market)
    data.correlation(market)
