"""The control of the risk-free rate."""

from roboadvisor.ui import portfolios, widgets
from roboadvisor.ui.widgets import Fields


def control(settings: Fields) -> None:
    rate = settings.values["risk_free"]
    if not (series := rate if isinstance(rate, str) else ""):
        settings.number("risk_free", step=0.25)
    widgets.text_box(
        "risk_free_series",
        series,
        lambda name: portfolios.adopt_if_it_runs("risk_free", risk_free=name or 0),
        "Risk-free series" if series else "Or a risk-free series",
        help="Makes Sharpe ratios net of Treasury bills: a yield such as ^IRX, a fund such as BIL, "
        "or a series from your files.",
        placeholder="^IRX, BIL or DTB3",
    )
