"""Regimes: the strategy's call and its reasons, what the forecast saw, and its record."""

from roboadvisor.ui import committee, frame, panels, regimes, today, views
from roboadvisor.ui.models import choosing

frame.page("Regimes")
result = frame.backtest_with_controls()

panels.heading("Regimes", result)
title = choosing.whose_call(result.name)

why = today.choose_date(result, title)
today.call(why)
today.plan(why)
committee.pdf(why, title)

regimes.forecast(why)
views.own_views(why)
regimes.each_regime(why)

regimes.history(result)
regimes.forecast_quality(result)
panels.notices_card(why.notices)
