"""This year's step: the return on today's trades, distributions, conversions and monthly pay."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.positions import (
    DistributionYear,
    Holdings,
    MonthlyWithdrawal,
    Transfer,
)
from roboadvisor.households.required import required_distributions
from roboadvisor.households.transfers import once_made, with_monthly
from roboadvisor.planning import goal_returns
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.projection import goal_projection
from roboadvisor.planning.valuations import bare_household
from roboadvisor.practice.approval import has_changed
from roboadvisor.practice.attention import reasons_to_trade
from roboadvisor.practice.uploads import with_newer_holdings
from roboadvisor.report import this_year
from roboadvisor.trading.mandate import suits_municipal_bonds
from roboadvisor.trading.notices import household_notices
from tests.client_files import client_from_toml
from tests.practice.households import (
    MONDAY,
    account,
    approved,
    bring,
    client,
    closes,
    exported,
    finding,
    holding,
    inputs_of,
    on_the_model,
)

TODAY = date(2026, 10, 5)
COUPLE = [{"birth_date": "1960-03-01"}, {"birth_date": "1960-09-01"}]
OLDER = [{"birth_date": "1946-03-01"}]  # 80, so the divisor is 20.2


def consulted(someone, today=TODAY):
    return ClientInputs(someone, closes(), today)


def gaining(**taxes):
    """Selling $175,000 of VTI, four fifths of it gain, reaches the band."""
    held = holding("VTI", 8_000, 20), holding("BND", 4_000, 50)
    return client(account(*held), people=COUPLE, taxes=taxes)


def ira(name="IRA", **fields):
    held = holding("VTI", 3_000), holding("BND", 4_000)
    return account(*held, name=name, type="tax-deferred", **fields)


def roth():
    return account(holding("VTI", 60), holding("BND", 80), name="Roth", type="tax-free")


def converting(amount=50_000, withholding=0.0, people=COUPLE, source=None, **fields):
    transfer = Transfer("conversion", amount, "Roth", withholding)
    source = replace(source or ira(), transfers=(transfer, *(source.transfers if source else ())))
    owned = (replace(each, owner="client") for each in (source, roth()))
    return client(*owned, people=people, **fields)


def net(advice):
    return sum(o.amount if o.action == "buy" else -o.amount for o in advice.orders)


def test_a_sales_tax_is_the_return_with_it_less_the_return_without():
    flat, found = (client_orders(consulted(gaining(**e))) for e in ({}, {"income": 60_000}))
    assert flat.bill.tax == approx(0.15 * flat.bill.gain)
    gain = found.bill.gain
    assert gain == flat.bill.gain == approx(140_000, abs=500)
    # Each dollar over $150,000 takes 12 cents of the senior deductions.
    lost = 0.12 * (60_000 + gain - 150_000)
    assert found.bill.tax == approx(0.1 * lost + 0.15 * (12_500 + lost + gain - 98_900), abs=0.02)
    with_state = client_orders(consulted(gaining(income=60_000, state_rate=0.05)))
    assert with_state.bill.tax == approx(found.bill.tax + 0.05 * gain, abs=0.02)


def test_with_nothing_to_say_who_files_the_flat_rates_hold():
    orders = client_orders(consulted(gaining(income=60_000).replace(people=())))
    assert orders.bill.tax == approx(0.15 * orders.bill.gain)


@pytest.mark.parametrize("so_far", [0, 20_000, -30_000])
def test_the_room_in_the_zero_band_as_the_budget_owes_nothing(so_far):
    someone = gaining(income=60_000).replace(tax_year={"gains_so_far": so_far})
    zero_band = this_year.rooms(consulted(someone))[0]
    assert (zero_band.before, zero_band.budget) == (86_400 - so_far, 86_400)
    orders = client_orders(consulted(someone.replace(taxes={"gains_budget": zero_band.budget})))
    assert orders.bill.gain == approx(zero_band.before, abs=100)
    assert orders.bill.tax == (300 if so_far < 0 else 0)  # the deduction of $3,000 is used up


def test_a_conversion_is_sold_in_one_account_and_bought_in_the_other_with_its_tax():
    someone = converting(withholding=0.1, taxes={"income": 60_000})
    orders = client_orders(consulted(someone))
    assert [net(each) for each in orders.accounts] == approx([-50_000, 45_000], abs=150)
    assert orders.withdrawal_tax == orders.whole_tax == approx(0.1 * 12_300 + 0.12 * 37_700)
    assert "$5,000 is withheld, which leaves about $754 to pay" in str(household_notices(orders))
    assert reasons_to_trade(orders) == ["a conversion", "a withdrawal"]
    assert client_from_toml(client_to_toml(someone).encode()) == someone


def test_before_59_and_a_half_only_what_is_not_converted_pays_the_penalty():
    young = converting(withholding=0.2, people=[{"birth_date": "1967-04-06"}])
    assert client_orders(consulted(young)).withdrawal_tax == approx(12_000 + 1_000)
    assert client_orders(consulted(young, TODAY + timedelta(1))).withdrawal_tax == approx(12_000)


def test_a_conversion_that_passes_a_step_of_medicare_says_what_that_costs():
    orders = client_orders(consulted(converting(160_000, taxes={"income": 60_000})))
    assert "adds about $2,297 to the premiums of 2028" in str(household_notices(orders))


@pytest.fixture
def years(monkeypatch):
    """The taxes of a goal that spends nothing."""
    monkeypatch.setattr(goal_returns, "PATHS", 50)

    def projected(someone, today=TODAY, **goal):
        goal = {"retirement": date(2026, 1, 1), "withdrawal": 0, "years": 4} | goal
        return goal_projection(consulted(someone.replace(goal=goal), today)).taxes

    return projected


@pytest.mark.parametrize("wealth", [None, 505_000])
def test_the_goal_pays_for_todays_conversion(years, wealth):
    first = years(converting(withholding=0.1, taxes={"income": 60_000}), wealth=wealth).loc[2026]
    # The IRA pays what was not withheld, and is taxed on that too.
    assert first[["converted", "tax"]].tolist() == approx([45_000, 754 / 0.88], abs=0.1)


def test_in_late_december_todays_tax_is_this_years_and_the_next_year_is_whole(years):
    known = DistributionYear(2026, 404_000, 20_000)
    someone = converting(people=OLDER, source=ira(distributions=known), taxes={"income": 60_000})
    late = date(2026, 12, 22)
    found = years(someone, late).loc[2027]
    assert found[["required", "converted"]].tolist() == approx([450_000 / 19.4, 0], abs=1)
    # Next year's own income is within its deductions.
    assert found["tax"] == client_orders(consulted(someone, late)).withdrawal_tax > 11_000


def test_the_goal_pays_for_a_distribution_that_is_invested_again(years):
    moved = ira(transfers=(Transfer("distribution", 400_000, "Joint"),))
    someone = client(moved, account(name="Joint", cash=1), people=COUPLE, taxes={"income": 60_000})
    owed = client_orders(consulted(someone)).withdrawal_tax
    assert 80_000 < owed < years(someone).loc[2026, "tax"] < owed + 3_000  # and its dividends


def test_the_goal_sets_todays_gains_on_top_of_the_years(years):
    someone = gaining(income=20_000).replace(tax_year={"gains_so_far": 200_000})
    found, owed = years(someone), client_orders(consulted(someone)).tax
    assert owed < found.loc[2026, "tax"] < 1.3 * owed  # the sales that pay it are taxed too
    assert found.loc[2027, "surcharge"] == 0 < found.loc[2028, "surcharge"]


def test_the_income_that_is_entered_includes_the_flows(years):
    someone = client(ira(), people=COUPLE, taxes={"income": 300_000})
    wages = {"name": "Job", "amount": 1_000, "start": "2026", "kind": "wages"}
    found = years(
        someone, retirement=date(2029, 1, 1), contribution=0, flows=[wages], conversions=0.22
    )
    assert found.loc[2027, ["beside", "wages", "converted"]].tolist() == [288_000, 12_000, 0]


def test_the_goal_converts_this_year_what_the_trades_step_has_room_for(years):
    someone = client(
        ira(), roth(), people=COUPLE, taxes={"income": 60_000, "social_security": 40e3}
    )
    first = years(someone, conversions=0.12).loc[2026]
    assert first["converted"] + first["withdrawn"] == approx(54_300, abs=0.1)
    inputs = consulted(someone.replace(goal={"conversions": 0.12}))
    assert "$54,300 more fits" in this_year.planned_conversion(inputs)


def test_a_large_conversion_does_not_make_the_bonds_municipal(prices):
    def suits(someone):
        taxes = bare_household(ClientInputs(someone, prices, TODAY)).taxes
        return suits_municipal_bonds(prices, Scenario(), taxes)

    assert not suits(converting(450_000, taxes={"income": 30_000}))
    assert suits(converting(1, taxes={"income": 480_000}))


@pytest.mark.parametrize(
    ("entered", "benefits"), [(None, 10 * 1_866.67 + 3 * 500), (0, 0), (9e3, 9e3)]
)
def test_the_return_has_the_goals_benefits_unless_others_are_entered(entered, benefits):
    """The client turned 66 in March, a year before their full age."""
    flows = [
        {"name": "Own", "amount": 2_000, "start": "age 66", "kind": "social-security"},
        {
            "name": "Other",
            "amount": 500,
            "start": "2020",
            "end": "2026-04",
            "kind": "social-security",
        },
        {"name": "After tax", "amount": 700, "start": "2020"},
    ]
    someone = gaining(income=60_000, social_security=entered).replace(goal={"flows": flows})
    assert someone.year_so_far(TODAY).income.social_security == approx(benefits)


def test_an_approval_rests_on_the_benefits_only_where_there_is_a_return(practice):
    flows = [{"name": "Own", "amount": 2_000, "start": "2020", "kind": "social-security"}]
    for number, income in enumerate((None, 60_000)):
        someone = gaining(income=income).renamed("U0000042", f"U000010{number}")
        key = approved(practice, someone)
        later = practice.load(key).client.replace(goal={"flows": flows})
        assert has_changed(practice.record(key)[0], later) == bool(income)


def test_what_is_still_required_takes_up_room():
    known = DistributionYear(2026, 505_000)
    someone = client(ira(distributions=known), people=OLDER, taxes={"income": 30_000})
    assert this_year.rooms(consulted(someone))[0].before == 49_450 + 24_150 - 30_000 - 25_000


def test_short_term_gains_that_were_approved_fill_the_bracket(practice):
    held = holding("VTI", 800, 50, date(2026, 3, 2)), holding("BND", 400, 50)
    someone = client(account(*held, as_of=TODAY), people=COUPLE, taxes={"income": 100_000})
    key = approved(practice, someone, TODAY)
    before = this_year.rooms(inputs_of(practice, key, TODAY))[1]
    sold = sum(each.shares for each in practice.record(key)[0].entry.orders if each.symbol == "VTI")
    later = TODAY + timedelta(2)
    bring(practice, key, exported(day=later, VTI=800 - sold, BND=400 + 2 * sold))
    assert before.before - 50 * sold == this_year.rooms(inputs_of(practice, key, later))[1].before


def test_sales_without_a_cost_leave_the_room_unknown():
    held = holding("VTI", 8_000), holding("BND", 4_000)
    inputs = consulted(client(account(*held), people=COUPLE, taxes={"income": 60_000}))
    assert (this_year.rooms(inputs)[0].after, this_year.room_sentence(inputs)) == (None, "")


def test_a_workplace_plan_pays_its_own_required_distribution():
    plans = (
        ira(name, distributions=DistributionYear(2026, 505_000, taken))
        for name, taken in (("IRA", 50_000), ("Acme 401(k)", 0))
    )
    assert [e.short for e in this_year.required(consulted(client(*plans, people=OLDER)))] == [
        0,
        25_000,
    ]


@pytest.mark.parametrize(
    ("someone", "message"),
    [
        (converting(600_000), r"IRA has \$500,000 to take or convert, and not \$600,000"),
        (converting().without_account("Roth"), "needs a tax-free account"),
        (converting().with_account("Roth", left_out=True), "Roth is left out"),
        (converting().with_account("IRA", type="taxable"), "it is not tax-deferred"),
        (converting().with_account("Roth", owner="partner"), "stays with its owner"),
        (converting().with_account("Roth", owner=None), "stays with its owner"),
        (converting(people=OLDER), "its last closing balance"),
        (
            converting(people=OLDER, source=ira(distributions=DistributionYear(2026, 404e3, 5e3))),
            r"a distribution of the \$15,000.00 that is left",
        ),
    ],
)
def test_a_conversion_that_cannot_be_made_stops_the_orders(someone, message):
    with pytest.raises(InputError, match=message):
        client_orders(consulted(someone))


def test_a_distribution_today_lets_the_conversion_follow():
    known, paid = DistributionYear(2026, 404_000, 5_000), Transfer("distribution", 15_000)
    someone = converting(people=OLDER, source=ira(distributions=known, transfers=(paid,)))
    assert client_orders(consulted(someone)).distributed[:2] == (15_000, 50_000)


def test_a_conversion_follows_its_account_to_a_new_name():
    renamed = converting().renamed("Roth", "Ann's Roth")
    assert renamed.accounts[0].transfers[0].to == "Ann's Roth"


@pytest.mark.parametrize("name", ["IRA", "Roth"])
def test_newer_holdings_at_either_end_ask_whether_it_was_made(name):
    export = Holdings((exported(name, cash=45_000, VTI=60),))
    for times in (1, 2):
        someone = converting(withholding=0.1, taxes={"income": 60_000})
        for _ in range(times):
            someone = someone.with_holdings(export)
        assert "say whether it is still to come" in someone.accounts[0].doubt
    made = someone.with_changed(replace(once_made(someone.accounts[0], TODAY), doubt=""))
    assert made.accounts[0].distributions == DistributionYear(2026, None, 5_000, 45_000)
    assert this_year.rooms(consulted(made))[0].before == 86_400 - 50_000
    assert this_year.rooms(consulted(made, date(2027, 1, 4)))[0].before == 90_000 + 700 / 1.12


def test_a_distribution_of_december_does_not_count_in_january():
    late = ira(transfers=(Transfer("distribution", 9_000, day=date(2026, 12, 29)),))
    assert replace(once_made(late, date(2027, 1, 4)), former_flows=()) == ira()


def test_each_persons_required_distribution():
    people = [*OLDER, {"birth_date": "1953-12-01"}]
    monthly = MonthlyWithdrawal(1_000, since=date(2026, 3, 20))
    accounts = [
        ira("A", owner="client", distributions=DistributionYear(2026, 303_000, 2_500)),
        ira("B", owner="client", distributions=DistributionYear(2026, 101_000), monthly=monthly),
        ira("C", owner="partner", distributions=DistributionYear(2026, 265_000), left_out=True),
    ]

    def required(today=TODAY):
        someone = client(*accounts, people=people)
        return required_distributions(someone.people, someone.accounts, today)

    own, partners = required()
    assert (own.amount, own.taken, own.monthly_to_come, own.short) == (20_000, 8_500, 3_000, 8_500)
    assert (partners.amount, partners.is_first, own.is_first) == (10_000, True, False)
    assert [each.amount for each in required(date(2027, 1, 4))] == [None, None]
    accounts[2] = replace(accounts[2], owner=None)
    assert [each.amount for each in required()] == [None, None]


@pytest.mark.parametrize(
    ("known", "month", "reason"),
    [
        (DistributionYear(2026, 404_000, 19_000), 9, None),
        (DistributionYear(2026, 404_000, 19_000), 10, "short of a required distribution"),
        (DistributionYear(2026, 404_000, 20_000), 12, None),
        (DistributionYear(2025, 404_000, 20_000), 12, "a required distribution is not known"),
    ],
)
def test_the_book_lists_who_is_short_from_october(practice, known, month, reason):
    today = date(2026, month, 1)
    saved = practice.add(client(ira(distributions=known, as_of=today), people=OLDER), today=today)
    assert finding(practice, saved.id, today).reasons == ((reason,) if reason else ())


def test_open_orders_do_not_hide_a_required_distribution(practice):
    known = DistributionYear(2026, 404_000)
    someone = client(ira(distributions=known, cash=50_000, as_of=TODAY), people=OLDER)
    found = finding(practice, approved(practice, someone, TODAY), TODAY)
    assert found.reasons == ("open orders", "short of a required distribution")


def test_another_monthly_amount_keeps_what_was_paid():
    paying = ira(monthly=MonthlyWithdrawal(1_000))
    raised = with_monthly(with_monthly(paying, 15_000, TODAY), 1_500, TODAY)
    assert (raised.distributions.taken, raised.monthly.paid_in(2026)) == (9_000, 3 * 1_500)
    stopped = replace(with_monthly(paying, 0, TODAY), former_monthly=())
    assert stopped == ira(distributions=DistributionYear(2026, None, 9_000))


@pytest.mark.parametrize(
    ("cash", "kept"), [(0, 6_000), (1_999, 6_000), (2_000, 2_000), (6_400, 6_400)]
)
@pytest.mark.parametrize("budget", [None, 0])
def test_the_reserve_is_refilled_before_the_monthly_withdrawal_finds_no_cash(cash, kept, budget):
    someone = on_the_model(cash=cash, monthly=MonthlyWithdrawal(1_000))
    orders = client_orders(consulted(someone.replace(taxes={"gains_budget": budget}), MONDAY))
    assert kept <= orders.accounts[0].cash < kept + 100
    assert reasons_to_trade(orders) == (["cash to raise"] if cash < 2_000 else [])


def test_a_spent_budget_gives_way_to_the_next_two_payments_only():
    held = holding("VTI", 600, 20), holding("BND", 800, 10)
    someone = client(account(*held, monthly=MonthlyWithdrawal(1_000)), taxes={"gains_budget": 0})
    assert 2_000 <= client_orders(consulted(someone, MONDAY)).accounts[0].cash < 2_100


@pytest.mark.parametrize(("cash", "days", "is_doubted"), [(0, 35, False), (0, 1, True)])
def test_a_monthly_withdrawal_does_not_block_newer_holdings(practice, cash, days, is_doubted):
    """$2,000 was raised. Two payments explain that no cash is left, and one day does not."""
    key = approved(practice, on_the_model(monthly=MonthlyWithdrawal(1_000, reserve_months=2)))
    sold = {each.symbol: each.shares for each in practice.record(key)[0].entry.orders}
    shares = {"VTI": 600 - sold.get("VTI", 0), "BND": 800 - sold.get("BND", 0)}
    export = Holdings((exported(day=(day := MONDAY + timedelta(days)), cash=cash, **shares),))
    newer = with_newer_holdings(practice.load(key).client, export, practice.record(key), day)
    assert (bool(newer.accounts[0].doubt), newer.accounts[0].monthly.amount) == (is_doubted, 1_000)
