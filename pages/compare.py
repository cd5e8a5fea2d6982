"""Compare: the strategies, the benchmarks and pinned scenarios, and whether any gap is luck."""

from roboadvisor.ui import compare, frame, panels

frame.page("Compare")
result = frame.backtest_with_controls()

panels.heading("Compare", result)
lineup = compare.lineup_of(result)
compare.verdict(lineup)
compare.history(lineup)
compare.metrics(lineup)
compare.deep_falls(lineup)
compare.weights(lineup)
compare.years_and_risk(lineup)
panels.notices_card(lineup.notices)
