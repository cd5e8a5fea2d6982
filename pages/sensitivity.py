"""Sensitivity: how the result moves with one setting, or with two."""

from roboadvisor.ui import frame, panels, sensitivity

frame.page("Sensitivity")
result = frame.backtest_with_controls()

panels.heading("Sensitivity", result)
sensitivity.choose_axes()
sweep = sensitivity.run_sweep(result)

if sweep.metrics:
    if len(sweep.axes) == 1:
        sensitivity.one_setting(sweep)
    else:
        sensitivity.two_settings(sweep)
    sensitivity.table(sweep, result)
    sensitivity.notices(sweep)
