"""A pinned scenario, run on the same footing as the one that it is set beside."""

from collections.abc import Callable, Sequence

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.scenario.taxes import TAXED


def as_pin(scenario: Scenario) -> Scenario:
    """The part of a scenario that a pin keeps: what the portfolio is, not how it is measured."""
    return scenario.reset(Scope.MARKET | Scope.MEASUREMENT)


def pin_keys(pins: Sequence[Scenario]) -> dict[str, Scenario]:
    return {f"pin {number}": pin for number, pin in enumerate(pins, start=1)}


def taxed_alike(pin: Scenario, scenario: Scenario) -> Scenario:
    """The pin with tax if the scenario has tax, and else without. Managing is the pin's own."""
    if pin.taxes.is_taxed == scenario.taxes.is_taxed:
        return pin
    return pin.replace(tax=TAXED if scenario.taxes.is_taxed else scenario.taxes.tax)


def run_beside(pin: Scenario, result: Backtest, run: Callable[[Scenario], Backtest]) -> Backtest:
    """The pin's backtest on the result's dates, with its money, rates and benchmarks."""
    scenario, days = result.scenario, result.strategy.days
    shared = scenario.settings(Scope.MARKET | Scope.MEASUREMENT)
    if pin["assets"] != scenario["assets"]:  # other funds have other default dates
        shared |= {"start": days[0], "end": days[-1]}
    pinned = run(taxed_alike(pin, scenario).replace(**shared))
    if not pinned.strategy.days.equals(days):
        raise InputError("Its funds were not traded on the same days.")
    if pinned.market.source.is_simulated != result.market.source.is_simulated:
        raise InputError("Simulated prices cannot be set against real ones.")
    return pinned
