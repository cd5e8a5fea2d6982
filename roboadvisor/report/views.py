"""An advisor's views in words."""

from roboadvisor._support.formatting import exact
from roboadvisor.scenario.views import View


def view_sentence(view: View) -> str:
    return f"{view.asset} {_claim(view)}, with {exact(view.confidence, 'percent')} confidence."


def _claim(view: View) -> str:
    number = view.extra_return or view.annual_return or 0.0
    size = f"{exact(abs(number), 'percent')} a year"
    if view.extra_return is None:
        return f"{'trails' if number < 0 else 'beats'} {view.versus or 'cash'} by {size}"
    if view.versus:
        return (
            f"does {size} {'worse' if number < 0 else 'better'} against {view.versus} than forecast"
        )
    return f"returns {size} {'less' if number < 0 else 'more'} than forecast"
