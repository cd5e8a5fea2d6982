"""Regimes: what the model saw, why it chose each portfolio, and whether it forecast well."""

from roboadvisor.ui import frame, panels, regimes, views

frame.page("Regimes")
result = frame.backtest_with_controls()

panels.heading("Regimes", result)
regimes.history(result)

why = regimes.choose_date(result)
regimes.decision(why)
views.own_views(why)
regimes.each_regime(why)

regimes.forecast_quality(result)
panels.notices_card(result.notices)
