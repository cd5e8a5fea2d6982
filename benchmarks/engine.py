"""The engine's answer to a slider, at each of its stops, once the regimes are fitted."""

from collections.abc import Iterator

from benchmarks.timing import Timing, timed
from roboadvisor import Prices, Scenario, run_backtest
from roboadvisor.scenario import SETTINGS

SLIDERS = {
    "mv-bl": ("gamma", "eta", "delta", "lambda0"),
    "mrb-bl": ("gamma_r", "phi", "eta", "delta"),
}


def timings(prices: Prices) -> Iterator[Timing]:
    def answer(scenario: Scenario) -> object:
        return run_backtest(prices, scenario).comparison

    answer(Scenario())
    for strategy, sliders in SLIDERS.items():
        for name in sliders:
            control = SETTINGS[name].control
            scenarios = [Scenario(strategy=strategy, **{name: stop}) for stop in control.steps]
            yield timed(f"`{strategy}`, each stop of {control.label}", answer, scenarios)
        attitude = sliders[0]
        ten = [Scenario(strategy=strategy, **{attitude: n / 5}) for n in range(1, 11)]
        yield timed(
            f"`{strategy}`, a sweep of ten values", lambda each: list(map(answer, each)), [ten] * 3
        )
