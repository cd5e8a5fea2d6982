"""Sensitivity: how the result moves with one setting, or with two."""

from roboadvisor.ui import frame, panels, sensitivity, sweep_controls

frame.page("Sensitivity")
result = frame.backtest_with_controls()

panels.heading("Sensitivity", result)
sweep_controls.choose_axes()
sweep = sweep_controls.run_sweep(result)

if sweep.metrics:
    if len(sweep.axes) == 1:
        sensitivity.one_setting(sweep)
    else:
        sensitivity.two_settings(sweep)
    sensitivity.table(sweep, result)
    panels.notices_card(sweep.notices)
