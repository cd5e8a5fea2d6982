"""A household: the accounts that are planned together, and all that their orders rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from operator import attrgetter

from roboadvisor.funds.kinds import is_unknown_fund
from roboadvisor.funds.taxes import SameFunds
from roboadvisor.households.positions import CASH, Account
from roboadvisor.households.settings import (
    Dates,
    GlideStart,
    SkippedOrder,
    TaxYear,
    TradeRules,
    Treatment,
)
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.taxes import (
    BEFORE_TAX,
    MANAGED,
    UNTAXED,
    TaxSettings,
    on_return,
    settled_as,
)
from roboadvisor.tax.rates import Gains
from roboadvisor.tax.wash_sales import Dealing
from roboadvisor.tax.year_so_far import YearSoFar

_NO_TAX_YEAR = TaxYear()


@dataclass(frozen=True)
class Mandate:
    """The strategy, risk level, dates and trade rules by which an account is run."""

    scenario: Scenario
    risk_level: int | None = None  # takes the place of γ and γ_R
    end_level: int | None = None  # and this of a lifecycle's end
    dates: Dates = field(default_factory=Dates)
    rules: TradeRules = field(default_factory=TradeRules)


@dataclass(frozen=True, eq=False)
class Household:
    """Files and saved clients both become one. A lone account is a household of one."""

    name: str  # empty for an account that names none
    accounts: tuple[Account, ...]
    mandate: Mandate
    stated_taxes: TaxSettings = UNTAXED
    choices: Mapping[str, Treatment] = field(default_factory=dict)  # by holding outside the model
    tax_year: TaxYear = _NO_TAX_YEAR
    glide_starts: tuple[GlideStart, ...] = ()
    own_mandates: Mapping[str, Mandate] = field(default_factory=dict)  # by account
    purchases: tuple[Dealing, ...] = ()  # recent ones that no lot shows
    menu_funds: Mapping[str, str] = field(
        default_factory=dict
    )  # what each is bought as, by its mix
    born: tuple[date, ...] = ()  # each of its people, where that is known
    year_so_far: YearSoFar | None = None  # with none, the flat rates hold
    skipped: tuple[SkippedOrder, ...] = ()  # today's

    @cached_property
    def traded(self) -> list[Account]:
        return [account for account in self.accounts if not account.left_out]

    @cached_property
    def taxes(self) -> TaxSettings:
        """The settings in effect."""
        taxes, year = taxes_in_effect(self.stated_taxes, self.traded), self.year_so_far
        return on_return(taxes, year, self.earlier_gains(year.year)) if year else taxes

    @cached_property
    def needs_lots(self) -> bool:
        """Whether a tax rests on them, so that a doubt about any stops its orders."""
        return self.taxes.is_taxed and any(account.type == "taxable" for account in self.traded)

    def carried_losses(self, year: int) -> float:
        counts = self.tax_year.losses_year in (None, year)
        return self.stated_taxes.carried_losses if counts else 0.0

    def earlier_gains(self, year: int) -> Gains:
        gains, short = self.tax_year.gains_in(year), self.tax_year.short_gains_in(year)
        return Gains.earlier(gains, self.carried_losses(year), short)

    @cached_property
    def descriptions(self) -> dict[str, str]:
        """Of its holdings, by their names in capitals."""
        held = (position for account in self.accounts for position in account.positions)
        return {each.name.upper(): each.description for each in held if each.description}

    @cached_property
    def same_funds(self) -> SameFunds:
        """An unknown fund is taken for the one that it counts as, unless it is `distinct`."""
        counted = {name.upper(): c.asset for name, c in self.choices.items() if not c.distinct}
        if not (counted := {**self.menu_funds, **counted}):
            return SameFunds()
        names = [sale.symbol for sale in self.tax_year.loss_sales]
        names += [purchase.symbol for purchase in self.purchases]
        for account in self.accounts:
            names += [*account.menu, *(position.name for position in account.positions)]
        # To name a fund as a partner is to say that it is another.
        assets = self.mandate.scenario.universe.assets
        own = {name.upper() for each in assets for name in (each.symbol, each.partner) if name}
        return SameFunds(
            {
                name: fund
                for name in sorted(set(map(str.upper, names)) - own)
                if (fund := counted.get(name))
                and is_unknown_fund(name, self.descriptions.get(name, ""))
            }
        )

    def title_of(self, name: str) -> str:
        return next(each.title for each in self.accounts if each.name == name)

    def skipped_in(self, account: Account, action: str) -> tuple[str, ...]:
        """The symbols that an account does not buy today, or does not sell."""
        own = (each for each in self.skipped if each.account == account.name)
        return tuple(each.symbol for each in own if each.action == action)

    def mandate_of(self, account: Account) -> Mandate:
        return self.own_mandates.get(account.name, self.mandate)

    @cached_property
    def costless(self) -> set[str]:
        """The accounts planned before tax, since tax was left unset and they have no cost."""
        unset = self.traded if self.stated_taxes.tax is None else ()
        return {a.name for a in unset if a.type == "taxable" and not (has_costs(a) or _is_cash(a))}

    def taxes_of(self, account: Account) -> TaxSettings:
        is_apart = self.taxes.is_managed and account.name in self.costless
        return settled_as(self.taxes, BEFORE_TAX) if is_apart else self.taxes

    @cached_property
    def managed(self) -> list[Account]:
        """The accounts that are managed for tax, by name."""
        found = (account for account in self.traded if self.taxes_of(account).is_managed)
        return sorted(found, key=attrgetter("name"))

    def decided_together(self) -> list[list[Account]]:
        """The accounts that are managed for tax as one group, and each of the others alone."""
        others = (account for account in self.traded if not self.taxes_of(account).is_managed)
        alone = [[account] for account in sorted(others, key=attrgetter("name"))]
        return [self.managed, *alone] if self.managed else alone


def taxes_in_effect(stated: TaxSettings, accounts: Sequence[Account]) -> TaxSettings:
    """Left unset, tax is managed wherever a taxable account has a known cost.

    Cash beside other accounts counts, or its purchases would be undone once they had their costs.
    """
    if stated.tax is not None:
        return settled_as(stated, stated.tax)
    taxable = (account for account in accounts if account.type == "taxable")
    is_known = any(has_costs(each) or (len(accounts) > 1 and _is_cash(each)) for each in taxable)
    return settled_as(stated, MANAGED if is_known else BEFORE_TAX)


def _is_cash(account: Account) -> bool:
    return all(position.symbol == CASH for position in account.positions)


def has_costs(account: Account) -> bool:
    """Whether any cost is given, even one that could not be read."""
    costs = (lot.cost for position in account.positions for lot in position.lots)
    return any(cost is not None for cost in costs) or any(p.lot_doubt for p in account.positions)
