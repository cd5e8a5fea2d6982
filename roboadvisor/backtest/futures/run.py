"""Runs a strategy, or its benchmarks, on some of the markets."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.notices import Events
from roboadvisor.backtest.benchmarks import OnProgress, own_name, plain_mixes
from roboadvisor.backtest.futures.markets import Bootstrap, whole_market
from roboadvisor.backtest.futures.outcomes import Outcomes
from roboadvisor.backtest.futures.outlook import Outlook
from roboadvisor.backtest.futures.shocks import Shock, fund_changes, opening_days
from roboadvisor.backtest.futures.way_down import WayDown, way_down
from roboadvisor.backtest.models import model_notices, on_terms
from roboadvisor.backtest.run import rebalance_target
from roboadvisor.backtest.simulator import Courses, OnPlan, simulate
from roboadvisor.forecast.base import Forecaster, ForecastModel
from roboadvisor.funds.catalog import DEFAULT_BENCHMARK, PRICE_INDICES, benchmark_label
from roboadvisor.market.calendar import DAYS_PER_YEAR, FULL_WINDOW
from roboadvisor.market.continuations import Continuations
from roboadvisor.market.market import Market
from roboadvisor.market.portfolio import (
    NotCoveredError,
    ShortPricesError,
    fund_weights,
    portfolio_market,
)
from roboadvisor.market.prices import Prices
from roboadvisor.policies.base import FixedWeights, RiskTarget
from roboadvisor.policies.schedule import RiskSchedule
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.portfolios import Portfolio
from roboadvisor.scenario.taxes import UNTAXED

_MOST_MARKETS = 500  # in a batch; more would not be quicker, and could not be shared among workers
_MOST_NUMBERS = 5_100_000  # in one of a batch's arrays


class Benchmark(NamedTuple):
    name: str
    held: FixedWeights | Scenario  # not a model's policy, which serves one thread
    funds: Market
    account: AccountSettings
    is_index: bool = False

    def follow(self, markets: Continuations) -> Courses:
        """From today's model portfolio, deciding as it goes."""
        policy = policy_for(self.held) if isinstance(self.held, Scenario) else self.held
        target = RiskSchedule.for_backtest(policy, 1).target(0)
        today = policy.model(self.funds, self.funds.calendar.last, target).first_step
        first = np.tile(today, (markets.count, 1))
        return simulate(markets, policy, self.account, first, lambda _: target)


@dataclass(frozen=True, eq=False)
class Experiment:
    """A scenario's strategy under an outlook. It is sent to each worker."""

    prices: Prices
    scenario: Scenario
    outlook: Outlook
    forecaster: Forecaster | None = None

    @cached_property
    def bootstrap(self) -> Bootstrap:
        real = whole_market(self.prices, self.scenario)
        return Bootstrap(real, self.outlook, self.scenario.account.risk_free)

    @property
    def real(self) -> Market:
        return self.bootstrap.real

    @property
    def batch_size(self) -> int:
        """It does not depend on the number of markets, or on who runs them."""
        assets, steps = len(self.real.universe), self.schedule().policy.steps
        days = len(self.bootstrap.later_days)
        each = max(days, assets * days // self.real.calendar.step, 4 * steps * assets**2)
        return min(max(_MOST_NUMBERS // max(each, FULL_WINDOW * assets), 1), _MOST_MARKETS)

    def schedule(self) -> RiskSchedule:
        """A lifecycle and a glide run over all the years. Its policy serves one thread."""
        untaxed = self.scenario.replace(tax="none")
        rebalances = range(0, len(self.bootstrap.later_days), self.real.calendar.step)
        return RiskSchedule.for_backtest(policy_for(untaxed, self.forecaster), len(rebalances))

    @cached_property
    def first_holding(self) -> Vector:
        """Today's model portfolio."""
        schedule = self.schedule()
        return schedule.policy.model(
            self.real, self.real.calendar.last, schedule.target(0)
        ).first_step

    def follow(self, markets: Continuations, on_plan: OnPlan | None = None) -> Courses:
        schedule, first = self.schedule(), np.tile(self.first_holding, (markets.count, 1))

        def target_at(held: Sequence[Matrix]) -> RiskTarget:
            return rebalance_target(markets, schedule, held, schedule.policy.steps)

        return simulate(markets, schedule.policy, self.scenario.account, first, target_at, on_plan)

    def strategy(self, numbers: Sequence[int], on_progress: OnProgress | None = None) -> Outcomes:
        markets, happened = self.bootstrap.markets(numbers), defaultdict[str, set[int]](set)

        def record(number: int, target: RiskTarget, events: Events) -> None:
            for market, own in enumerate(events) if any(events) else ():
                for event in own:
                    happened[event.text].add(market)
            if on_progress:
                on_progress(number + 1, len(markets.calendar.rebalances))

        courses, name = self.follow(markets, record), self.schedule().policy.name
        found = Outcomes.of(name, courses, markets, self.scenario.account)
        counts = {text: len(where) for text, where in happened.items()}
        return replace(found, weights=courses.weights, events=counts)

    def benchmarks(
        self, numbers: Sequence[int], on_progress: OnProgress | None = None
    ) -> dict[str, Outcomes]:
        markets, account, found = self.bootstrap.markets(numbers), self.scenario.account, {}
        for key, each, courses in self.follow_benchmarks(markets):
            found[key] = Outcomes.of(each.name, courses, markets, account, each.is_index)
            if on_progress:
                on_progress(len(found), len(self.compared[0]))
        return found

    def losses(self, shock: Shock) -> Vector:
        """Of each fund in the model portfolio, left alone, as shares of the money."""
        return self.first_holding * fund_changes(shock, self.real)

    def way_down(self, shock: Shock) -> WayDown:
        """Through all of the shock, even if that outlasts the markets."""
        years = max(
            self.outlook.years, math.ceil(len(opening_days(shock, self.real)) / DAYS_PER_YEAR)
        )
        longer = replace(self, outlook=replace(self.outlook, years=years))
        return way_down(self.real, shock, self.scenario.account, longer.follow)

    def beside(self, pin: Scenario) -> "Experiment":
        """A pin's, on the same markets and with the same money."""
        shared = self.scenario.settings(Scope.MEASUREMENT)
        other = replace(self, scenario=pin.replace(**shared))
        with suppress(InputError):
            ours, its = (each.bootstrap.expected_returns(each.real) for each in (self, other))
            if other.real.digest == self.real.digest and np.allclose(ours, its, atol=1e-9):
                return other
        raise InputError("It has other funds or classes, so it would not meet the same markets.")

    @property
    def forecast_model(self) -> ForecastModel | None:
        return self.schedule().policy.forecaster

    def follow_benchmarks(self, markets: Continuations) -> Iterator[tuple[str, Benchmark, Courses]]:
        for key, each in self.compared[0].items():
            own = markets
            if each.funds is not self.real:
                own = self.bootstrap.with_funds(markets, each.funds, each.account.risk_free)
            yield key, each, each.follow(own)

    @cached_property
    def compared(self) -> tuple[dict[str, Benchmark], list[str]]:
        """The benchmarks by a backtest's keys, and why any is left out."""
        real, account = self.real, self.scenario.account
        found = {
            key: Benchmark(mix.name, mix, real, account) for key, mix in plain_mixes(real).items()
        }
        wanted, notices = {each.name: each for each in real.settings.portfolios}, []
        if real.index is not None:
            symbol, label = str(real.index.closes.name), real.index.label
            if symbol.upper() in PRICE_INDICES and self.outlook.returns == "assumed":
                label = benchmark_label(DEFAULT_BENCHMARK)  # its days are given a total return
            wanted = {
                "index": Portfolio.model_construct(name=label, weights=((symbol, 1.0),))
            } | wanted
        for key, portfolio in wanted.items():
            taken = [self.schedule().policy.name, *(each.name for each in found.values())]
            try:
                found[key] = self._benchmark(portfolio, own_name(portfolio.name, taken), key)
            except ShortPricesError:
                notices.append(
                    f"“{portfolio.name}” is left out: the markets are drawn from every day since "
                    f"{real.days[0]:%Y-%m-%d}, and its prices do not cover them all."
                )
            except NotCoveredError as error:
                notices.append(str(error))
        return found, notices

    def _benchmark(self, portfolio: Portfolio, name: str, key: str) -> Benchmark:
        funds, account = portfolio_market(portfolio, self.prices, self.real), self.scenario.account
        if portfolio.model:
            model_notices(portfolio, funds)  # which refuses one that cannot decide
            model = on_terms(portfolio.model, account, UNTAXED)
            return Benchmark(name, model, funds, model.account)
        weights = np.array(fund_weights(portfolio, self.prices), dtype=np.float64)
        if is_index := key == "index":
            account = account.model_copy(update={"cost": 0.0, "fee": 0.0})
        return Benchmark(
            name,
            FixedWeights(name, weights, portfolio.band, portfolio.relative_band),
            funds,
            account,
            is_index,
        )
