"""A made-up practice, in whichever funds are loaded, with each reason for attention in it."""

from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from roboadvisor.households.client import Client
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.positions import Account, AccountType, Position, TaxLot
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import main_rebalancer
from roboadvisor.planning.samples import cash, in_lots, positions_in
from roboadvisor.practice.store import Practice
from roboadvisor.scenario import Scenario
from roboadvisor.trading.mandate import latest_market


class _Household(NamedTuple):
    level: int
    wealth: float
    growth: float = 1.0  # by how much its growth funds have outrun the model
    idle: float = 0.0  # the share in cash
    deposit: float = 0.0
    has_loss: bool = False
    glides: bool = False
    days_old: int = 0  # its holdings
    days_known: int = 30
    ages: tuple[int, ...] = (58, 56)
    retired: bool = False
    is_fixed: bool = False  # which of the two models it follows
    prospect: bool = False


_HOUSEHOLDS = {
    "Alder": _Household(6, 840_000, growth=1.5),
    "Birch": _Household(7, 310_000, idle=0.06, is_fixed=True),
    "Cedar": _Household(4, 1_250_000, deposit=-40_000, ages=(71, 68), retired=True),
    "Elm": _Household(8, 520_000, has_loss=True, ages=(44, 45)),
    "Hazel": _Household(5, 960_000, glides=True, ages=(66, 65)),
    "Larch": _Household(6, 180_000, days_old=45),
    "Maple": _Household(3, 430_000, days_known=400, ages=(79,), retired=True),
    "Oak": _Household(5, 275_000, is_fixed=True),
    "Pine": _Household(5, 720_000, growth=4, prospect=True),
    "Rowan": _Household(9, 150_000, ages=(31,)),
    "Willow": _Household(6, 2_100_000, is_fixed=True),
}
_SHARES: dict[AccountType, tuple[str, float]] = {
    "taxable": ("Joint", 0.6),
    "tax-deferred": ("IRA", 0.4),
}


def sample_practice(prices: Prices, model: ModelPortfolio, today: date) -> Practice:
    """Its households follow a copy of `model`, or a fixed 60/40 of its leading funds."""
    practice, universe = Practice(), latest_market(prices, model.scenario).universe
    pair = zip((universe.symbols[fund] for fund in universe.leading_pair), (0.6, 0.4), strict=True)
    fixed = model.scenario.replace(strategy="fixed", weights=dict(pair), band=0.05)
    models = ModelPortfolio(model.scenario, "Sample strategy"), ModelPortfolio(fixed, "Sample core")
    for name, household in _HOUSEHOLDS.items():
        own = models[household.is_fixed]
        client = _client(name, household, prices, own.scenario, today).following(own)
        practice.add(
            client, today=today - timedelta(household.days_known), prospect=household.prospect
        )
    return practice


def _client(
    name: str, household: _Household, prices: Prices, scenario: Scenario, today: date
) -> Client:
    fields: dict[str, Any] = {
        "name": f"Sample {name}",
        "sample": True,
        "scenario": scenario,
        "people": [
            {"birth_date": date(today.year - age - 1, 3, 14), "retired": household.retired}
            for age in household.ages
        ],
        "override": {"level": household.level, "day": today},
        "taxes": {"harvest": household.has_loss},
    }
    # The model depends on the accounts and their taxes, so it is found for the same money in cash.
    in_cash = [
        Account(title, (cash(share * household.wealth),), kind, type_stated=True)
        for kind, (title, share) in _SHARES.items()
    ]
    inputs = ClientInputs(Client.checked(fields | {"accounts": in_cash}), prices, today)
    universe = inputs.market.universe
    model = main_rebalancer(inputs).decider().model
    mix = model * np.where(universe.defensive, 1, household.growth)
    losing = universe.symbols[least := int(np.argmin(mix))]  # which may need no partner
    mix[least] += 0.03 if household.has_loss else 0
    defensive = dict(zip(universe.symbols, universe.defensive, strict=True))

    def with_lots(position: Position) -> Position:
        if not (household.has_loss and position.symbol == losing):
            return in_lots(position, defensive[position.symbol], today)
        cost = round(1.2 * (position.value or 0), 2)
        lot = TaxLot(position.quantity or 0, cost, today - timedelta(200))
        return Position(position.symbol, position.quantity, position.value, lots=(lot,))

    fields["accounts"] = []
    for kind, (title, share) in _SHARES.items():
        money, is_taxable = share * household.wealth, kind == "taxable"
        held = positions_in(
            mix if is_taxable or not household.has_loss else model, money, inputs.price_list
        )
        account = Account(
            f"{name} {title}",
            (*(map(with_lots, held) if is_taxable else held), cash(money * household.idle + 50)),
            kind,
            household.deposit if is_taxable else 0.0,
            type_stated=True,
            as_of=today - timedelta(household.days_old),
        )
        fields["accounts"].append(account)
    if household.glides:
        end = today + timedelta(round(2.5 * inputs.market.calendar.step))
        fields["course"] = {"target_share": 0.8, "target_steps": 4, "glide_end": end}
    return Client.checked(fields)
