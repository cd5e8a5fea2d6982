"""The control of the risk-free rate."""

from roboadvisor.scenario.groups import AUTO_RATE, named_series
from roboadvisor.ui import loading, portfolios, widgets
from roboadvisor.ui.session import current
from roboadvisor.ui.widgets import Fields


def control(settings: Fields) -> None:
    rate, is_simulated = settings.values["risk_free"], loading.is_simulated()

    def set_rate(typed: float | None) -> None:
        current().change("risk_free", risk_free=AUTO_RATE if typed is None else typed)

    if not (series := named_series(rate)):
        widgets.number_box(
            "risk_free",
            None if rate == AUTO_RATE else rate,
            "percent",
            0.25,
            set_rate,
            label="Risk-free rate (%)",
            help=settings.controls["risk_free"].help,
            placeholder="0: no bills are simulated"
            if is_simulated
            else "Treasury bills, if loaded",
        )
    if series or not is_simulated:
        widgets.text_box(
            "risk_free_series",
            series or "",
            lambda name: portfolios.adopt_if_it_runs("risk_free", risk_free=name or AUTO_RATE),
            "Risk-free series" if series else "Or a risk-free series",
            help="A yield such as ^IRX, a fund such as BIL, or a series from your files.",
            placeholder="^IRX, BIL or DTB3",
        )
