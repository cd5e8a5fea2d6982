"""Compare: the strategies, the benchmarks and pinned scenarios, and whether any gap is luck."""

from roboadvisor.ui import compare, frame, panels

frame.page("Compare")
result = frame.backtest_with_controls()

panels.heading("Compare", result)
lineup = compare.lineup_of(result)
opponent = compare.verdict(lineup)
compare.history(lineup)
compare.details(lineup, opponent)
