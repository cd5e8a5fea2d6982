"""All that follows for one client from today's prices. Each part is worked out when first asked."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.errors import InputError, naming
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.forecast.store import regimes_at
from roboadvisor.households.client import Client
from roboadvisor.households.positions import Account, AccountType
from roboadvisor.households.questionnaire import LEVELS, bearable_loss
from roboadvisor.households.settings import Approved, GlideStart, Treatment
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.planning.assumptions import CapitalMarketAssumptions, capital_market_assumptions
from roboadvisor.planning.goals import MAX_YEARS, Projection, bad_year, month_starts, project
from roboadvisor.planning.portfolios import Portfolio, allocation, current, model, proposed
from roboadvisor.planning.withdrawal_tax import SuggestedTax, suggested_tax
from roboadvisor.policies.levels import LevelFit, fit_level
from roboadvisor.policies.schedule import Dates
from roboadvisor.policies.strategies import policy_for, using
from roboadvisor.scenario import Scenario
from roboadvisor.trading.household import advise_household, model_type
from roboadvisor.trading.household_advice import HouseholdAdvice
from roboadvisor.trading.mandate import Mandate, latest_market, within_limits
from roboadvisor.trading.rebalancer import Advice, PricingContext, Rebalancer
from roboadvisor.trading.taxes.bill import TaxBill, oldest_first
from roboadvisor.trading.taxes.holdings import with_partners_counted
from roboadvisor.trading.valuation import (
    PriceList,
    UnmodelledHolding,
    Valuation,
    old_holdings,
    require_choices,
)

MIDDLE_LEVEL = 6  # for a goal, until the client has a level
_NOTICEABLE = 0.05  # of the growth share


@dataclass(frozen=True, eq=False)
class ClientAnalysis:
    client: Client
    scenario: Scenario
    prices: Prices
    today: date
    approved: Approved = field(default_factory=Approved)

    def is_the_same_as(self, other: "ClientAnalysis") -> bool:
        """Whether it has the same inputs, so that its results can be kept."""
        return (
            self.prices.table is other.prices.table
            and self.prices.other_closes == other.prices.other_closes
            and (self.client, self.scenario) == (other.client, other.scenario)
            and (self.today, self.approved) == (other.today, other.approved)
        )

    @cached_property
    def market(self) -> Market:
        return latest_market(self.prices, self.scenario)

    @property
    def price_list(self) -> PriceList:
        return self._context.price_list(self.market)

    @cached_property
    def level(self) -> int:
        return self._bearable(self.client.risk_level or MIDDLE_LEVEL)

    @cached_property
    def end_level(self) -> int | None:
        """The level at which the lifecycle ends, limited by the bearable loss."""
        asked = self.client.course.end_level
        return asked and self._bearable(asked)

    @property
    def dates(self) -> Dates:
        course, retirement = self.client.course, self.client.goal.retirement
        start = course.lifecycle_start or self.today
        return Dates(start, course.lifecycle_end or retirement, course.glide_end or retirement)

    def prepare(self) -> None:
        """Does what is slow in the strategy's forecast, for a caller that shows progress."""
        if (model := policy_for(self.scenario).forecaster) and model.uses_regimes:
            regimes_at(self.market, self.market.calendar.last)

    @cached_property
    def capital_market(self) -> CapitalMarketAssumptions:
        return capital_market_assumptions(self.market, self.scenario, self.client.assumptions)

    @cached_property
    def main_rebalancer(self) -> Rebalancer:
        """The rebalancer of the largest account."""
        return self._rebalancer(max(self._stakes, key=lambda stake: stake[1])[0])

    def level_fit(self, risk_setting: str) -> LevelFit:
        """The level as a γ or as a γ_R, whichever strategy is chosen."""
        rebalancer = self.main_rebalancer
        policy = policy_for(using(rebalancer.scenario, risk_setting))
        return fit_level(rebalancer.market, policy, self.level)

    @cached_property
    def bad_year(self) -> float:
        return self.bad_year_at(self.level)

    def bad_year_at(self, level: int) -> float:
        """A bad year's return of a level's model portfolio, in the account where it is worst."""
        if level not in self._bad_years:
            mandate = Mandate(self.scenario.replace(profile="static", target_share=None), level)
            kinds = {self._model_type(account) for account in self._accounts}
            fits = (self._context.rebalancer(mandate, kind).fits[0] for kind in kinds)
            self._bad_years[level] = min(bad_year(self.capital_market, fit.weights) for fit in fits)
        return self._bad_years[level]

    @property
    def could_lose_too_much(self) -> bool:
        """Whether the level's bad year is worse than the loss that the client can bear."""
        loss = bearable_loss(self.client.answers)
        return loss is not None and self.bad_year < -loss

    @property
    def lifecycle_adds_risk(self) -> bool:
        return (self.end_level or self.level) > self.level

    @property
    def glide_adds_risk(self) -> bool:
        target = self.client.course.target_share
        return target is not None and target < 1 - (self.end_level or self.level) / 10 - 1e-9

    @property
    def growth_with_kept_holdings(self) -> float | None:
        """The growth share of all the money, where kept holdings take it away from the level."""
        after = self.portfolios[1]
        growth = after.split(self.market.universe.defensive)["Growth"]
        return growth if after.kept and abs(growth - self.level / 10) >= _NOTICEABLE else None

    @cached_property
    def choices(self) -> dict[str, Treatment]:
        """The client's, in which a household's partner funds count as the model's."""
        client = self.client
        if not self._is_household:
            return client.choices
        return with_partners_counted(client.choices, self.market.universe, client.accounts)

    @cached_property
    def valuations(self) -> list[Valuation]:
        self.price_list.require_real(self.client.accounts)
        valued = []
        for account in self.client.accounts:
            with naming(account.name):
                valued.append(self.price_list.value(account, self.choices))
        return valued

    @property
    def unmodelled(self) -> list[UnmodelledHolding]:
        return [each for valued in self.valuations for each in valued.unmodelled]

    @property
    def wealth(self) -> float:
        """The managed money, after deposits. Where that is unknown, the scenario's amount."""
        with suppress(InputError):
            if self.valuations:
                return sum(value for _, value in self._stakes)
        return self.scenario.account.amount

    @cached_property
    def advice(self) -> list[Advice]:
        """For each account that is not left out."""
        if self.household:
            return self.household.accounts
        self._require_ready()
        found = []
        for account in self._traded:
            with naming(account.name):
                rebalancer, start = self._rebalancer(account), self._glide_start(account)
                found.append(rebalancer.advise(account, self.choices, start))
                found[-1].require_allowed()
        return found

    @cached_property
    def household(self) -> HouseholdAdvice | None:
        """The accounts traded as one portfolio, if the client's trades are managed for tax."""
        if not self._is_household:
            return None
        self._require_ready()
        client = self.client
        return advise_household(
            self._context,
            self._mandate,
            client.accounts,
            client.taxes,
            client.choices,
            client.tax_year.with_approved(self.approved, self.today.year),
            glide_start=self._household_glide_start,
        )

    @cached_property
    def tax_bill(self) -> TaxBill | None:
        if self.client.taxes.tax == "none":
            return None
        if self.household:
            return self.household.bill
        return oldest_first(self.advice, self.client.taxes)

    @cached_property
    def portfolios(self) -> list[Portfolio]:
        return [current(self.advice, self.market), proposed(self.advice), model(self.advice)]

    @property
    def allocation(self) -> pd.DataFrame:
        return allocation(self.portfolios, self.market.universe.symbols)

    @cached_property
    def suggested_tax(self) -> SuggestedTax | None:
        """On the goal's withdrawals; None with no holdings that can be valued."""
        with suppress(InputError):
            return suggested_tax(self.valuations, self.price_list, self.client.taxes)
        return None

    @cached_property
    def projection(self) -> Projection:
        goal = self.client.goal
        if goal.withdrawal_tax is None:
            rate = self.suggested_tax.rate if self.suggested_tax else 0.0
            goal = goal.model_copy(update={"withdrawal_tax": rate})
        days = month_starts(goal, self.today)
        paths = {}
        stakes = [(self._model_type(a), self._glide_start(a), value) for a, value in self._stakes]
        for kind, start, _ in stakes:
            if (kind, start) not in paths:
                rebalancer = self._context.rebalancer(self._mandate, kind)
                paths[kind, start] = rebalancer.long_run_path(days[:-1], start)
        shares = [value or 1e-9 for *_, value in stakes]
        schedule = np.average([paths[kind, start] for kind, start, _ in stakes], 0, shares)
        wealth = self.wealth if goal.wealth is None else goal.wealth
        return project(goal, wealth, self.scenario.account.fee, self.capital_market, schedule, days)

    @cached_property
    def backtest(self) -> Backtest:
        """A backtest of the level held constant, from its portfolio as solved on the first day."""
        kind = self._model_type(max(self._stakes, key=lambda stake: stake[1])[0])
        scenario = within_limits(self.prices, self._mandate, kind)
        plain = {"contribution": 0, "portfolios": (), "measured_against": None, "tax": "none"}
        scenario = scenario.replace(profile="static", target_share=None, end=None, **plain)
        market = build_market(self.prices, scenario.universe, scenario.period)
        policy = policy_for(scenario)
        fit = fit_level(market, policy, self.level, market.calendar.first)
        first = dict(zip(market.universe.symbols, fit.weights, strict=True))
        if policy.risk_setting:
            scenario = scenario.replace(**{policy.risk_setting: fit.risk_aversion})
        return run(self.prices, scenario, first_weights=first, level=self.level)

    @property
    def planned_steps(self) -> int:
        """At most how many steps the trades and the goal have to solve."""
        client, accounts = self.client, max(len(self.client.accounts), 1)
        moving = client.course.end_level is not None or client.course.target_share is not None
        months = min(
            max((client.goal.retirement - self.today).days // 30, 0) + 12 * client.goal.years,
            12 * MAX_YEARS,
        )
        schedules = accounts if client.course.target_share is not None else min(accounts, 2)
        return accounts * policy_for(self.scenario).horizon + schedules * (months if moving else 1)

    @property
    def to_save(self) -> Client:
        """The client with today's level, and the share from which each begun glide set out."""
        starts = {start.account: start for start in self.client.course.glide_starts}
        for account in self.client.accounts:
            with suppress(InputError):  # a client can be saved whatever is wrong with their plan
                if start := self._glide_start(account):
                    starts[account.name] = start
                else:  # it has been put off, and will set out anew
                    starts.pop(account.name, None)
        saved = self.client.replace(course={"glide_starts": tuple(starts.values())})
        with suppress(InputError):
            if saved.assessment and not saved.override:
                return saved.replace(saved_level=self.level)
        return saved

    @property
    def trade_warnings(self) -> list[str]:
        """What to check before placing the orders."""
        stale = filter(None, [self.price_list.staleness(self.today)])
        return [*stale, *old_holdings(self.client.accounts, self.today)]

    @property
    def notices(self) -> list[str]:
        rebalancers = [self._rebalancer(account) for account, _ in self._stakes]
        messages = [
            *self.market.lasting_notices,
            *(n for each in rebalancers for n in each.notices),
        ]
        return list(dict.fromkeys([*messages, *self.capital_market.notices]))

    def _bearable(self, level: int) -> int:
        """The highest level up to this one whose bad year the client said they could bear."""
        loss = bearable_loss(self.client.answers)
        if loss is None or self.client.override:
            return level
        for each in range(level, 0, -1):
            try:
                if self.bad_year_at(each) >= -loss:
                    return each
            except InputError as error:
                if error.setting != "weights":
                    raise
                return each  # a fixed portfolio cannot hold it, which stops the advice
        return LEVELS[0]

    @cached_property
    def _bad_years(self) -> dict[int, float]:
        return {}

    @cached_property
    def _context(self) -> PricingContext:
        return PricingContext(self.prices, self.today)

    @cached_property
    def _mandate(self) -> Mandate:
        """The client's mandate. Their glide path replaces the scenario's profile and target."""
        course = self.client.course
        scenario = self.scenario.replace(
            profile="static" if course.end_level is None else "lifecycle",
            target_share=course.target_share,
            target_steps=course.target_steps,
            paper_glide=False,
        )
        return Mandate(scenario, self.level, self.end_level, self.dates, self.client.rules)

    @cached_property
    def _stakes(self) -> list[tuple[Account, float]]:
        """Each account with its managed money, or with 0 where that cannot be valued."""
        try:
            stakes = [(v.account, max(v.managed + v.account.deposit, 0)) for v in self.valuations]
        except InputError:
            stakes = [(account, 0.0) for account in self.client.accounts]
        return stakes or [(Account("Account"), 0.0)]

    def _rebalancer(self, account: Account) -> Rebalancer:
        return self._context.rebalancer(self._mandate, self._model_type(account))

    @property
    def _is_household(self) -> bool:
        return self.client.taxes.tax == "aware"

    @property
    def _accounts(self) -> tuple[Account, ...]:
        return self.client.accounts or (Account("Account"),)

    @property
    def _traded(self) -> list[Account]:
        return [account for account in self.client.accounts if not account.left_out]

    def _model_type(self, account: Account) -> AccountType:
        """The type of account whose model it follows. A household has one model."""
        if not self._is_household:
            return account.type
        return model_type(self.prices, self.scenario, self._accounts, self.client.taxes)

    def _require_ready(self) -> None:
        if self.client.risk_level is None:
            raise InputError(
                "There is no risk level yet; answer the questions, or set one.", "level"
            )
        if not self.client.accounts:
            raise InputError(
                "There are no holdings yet; enter them, or start from cash.", "accounts"
            )
        if not self._traded:
            raise InputError("Every account is left out; put one back.", "accounts")
        require_choices([each for each in self.valuations if not each.account.left_out])

    @cached_property
    def _household_glide_start(self) -> GlideStart | None:
        """The accounts' saved starts as one, if the glide is under way."""
        stakes = {account.name: value for account, value in self._stakes if not account.left_out}
        saved = [start for start in self.client.course.glide_starts if start.account in stakes]
        if not saved or not self.main_rebalancer.is_gliding:
            return None
        if len({start.share for start in saved}) == 1:
            share = saved[0].share
        else:
            weights = [stakes[start.account] or 1e-9 for start in saved]
            share = float(np.average([start.share for start in saved], weights=weights))
        return min(saved, key=lambda start: start.day).model_copy(update={"share": share})

    def _glide_start(self, account: Account) -> GlideStart | None:
        """Where the account's glide set out, as saved or else today; None until it is due."""
        rebalancer, course = self._rebalancer(account), self.client.course
        if not rebalancer.is_gliding:
            return None
        if self._is_household:
            try:
                start = self._household_glide_start or (
                    self.household and self.household.glide_start
                )
            except InputError:  # the Trades step says why
                return None
            return start.model_copy(update={"account": account.name}) if start else None
        if saved := [start for start in course.glide_starts if start.account == account.name]:
            return saved[0]
        if account not in self.client.accounts:
            return None
        try:
            require_choices(self.valuations)
            return rebalancer.advise(account, self.choices).glide_start
        except InputError:  # the Trades step says why
            return None
