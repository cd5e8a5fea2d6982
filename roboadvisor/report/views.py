"""An advisor's views in words."""

from roboadvisor._support.formatting import exact
from roboadvisor.scenario.views import View


def view_sentence(view: View) -> str:
    verb = "beats" if view.annual_return >= 0 else "trails"
    return (
        f"{view.asset} {verb} {view.versus or 'cash'} by "
        f"{exact(abs(view.annual_return), 'percent')} "
        f"a year, with {exact(view.confidence, 'percent')} confidence."
    )
