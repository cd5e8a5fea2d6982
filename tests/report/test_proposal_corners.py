"""What a proposal says where the usual sentence would be untrue, and what it must never print."""

import io
from dataclasses import replace
from datetime import date

import pytest
from pypdf import PdfReader

from roboadvisor import Scenario
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import Account, Position, TaxLot
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import model_portfolio
from roboadvisor.planning.projection import goal_projection
from roboadvisor.report import taxes
from roboadvisor.report.account_numbers import masker
from roboadvisor.report.holdings import fund_name
from roboadvisor.report.pdf.proposal import proposal_pdf
from roboadvisor.report.proposal_checks import all_notices
from tests.report.test_proposal import pages

FIXED = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0)
KEEP, SELL = {"action": "keep"}, {"action": "sell"}


def cash(amount):
    return Position("CASH", value=amount)


def stock(symbol, value, cost):
    return Position(symbol, 100, value, lots=(TaxLot(100, cost, date(2015, 3, 2)),))


def joint(*positions, **fields):
    return Account("Joint", positions, type_stated=True, **fields)


def lacking(text, *expected):
    return [words for words in expected if words not in text]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("X11110001", "Account …0001"),
        ("Z12-345678", "Account …5678"),
        ("5XY12345", "Account …2345"),
        ("Roth IRA 1234 5678", "Roth IRA …5678"),
        ("IRA-87654321", "IRA-…4321"),
        ("Acct12345678", "Acct…5678"),
        ("401k 12345678", "401k …5678"),
        ("529 12345678", "529 …5678"),
        *((kept, kept) for kept in ("Trust 2019", "401(k)", "ROTH401K", "Individual ...123")),
    ],
)
def test_a_number_is_masked_and_a_name_is_not(name, shown):
    assert masker([Account(name)])(name) == shown


def test_no_account_number_is_printed_and_two_that_end_alike_differ(consult):
    held = [
        Account("111110001", (cash(50_000),), "tax-free", label="Roth IRA"),
        Account("222220001", (stock("AAPL", 9_000, 10),), "tax-free", label="Roth IRA"),
        Account("X3333-4444", (stock("MSFT", 9_000, 10),), left_out=True),
    ]
    typed = {"name": "Ann 111110001", "proposal": {"reason": "We leave x33334444 alone."}}
    inputs = consult(FIXED, accounts=held, choices={"AAPL": KEEP}, **typed)
    text = " ".join(pages(inputs))
    metadata = PdfReader(io.BytesIO(proposal_pdf(inputs))).metadata
    everything = " ".join([text, str(metadata), *all_notices(inputs, Firm())])
    assert [digits for digits in ("11111", "22222", "3333") if digits in everything] == []
    assert not lacking(
        text, "Roth IRA …0001 ", "Roth IRA …0001 (2)", "We leave Account …4444 alone"
    )
    assert "The figures include Account …4444, where nothing is traded" in pages(inputs)[0]


def test_withdrawing_everything_is_not_within_a_range(consult, prices):
    value = round(100 * prices.table["VTI"].iloc[-1], 2)
    inputs = consult(FIXED, accounts=[joint(stock("VTI", value, 500), deposit=0.01 - value)])
    assert taxes.risk_sentence(client_orders(inputs).managed) == "Nothing stays invested."
    text = " ".join([*pages(inputs), *taxes.tax_figures(inputs), *taxes.remarks(inputs)])
    assert "Everything is withdrawn" in text
    assert [words for words in ("target", "band", "risk level", "We review") if words in text] == []


@pytest.mark.parametrize("tax", ["none", "aware"])
def test_kept_holdings_that_undo_the_level_are_named_as_the_cause(consult, tax):
    held = joint(stock("AAPL", 900_000, 100_000), cash(100_000))
    inputs = consult(FIXED, accounts=[held], choices={"AAPL": KEEP}, taxes={"tax": tax})
    cause = "above the target of 60%, because of the holdings that are kept"
    kept = "$900,000, or 90% of your money, stays as it is in AAPL"
    assert not lacking(pages(inputs)[0], cause, kept, "$1,000,000", "AAPL alone makes up 90%")
    assert not lacking(
        " ".join(pages(inputs)), "$120,000 in tax on a gain of $800,000", "AAPL $900,000 90.0%"
    )
    assert cause in taxes.off_risk_warning(inputs)
    assert "outside its range" in taxes.risk_sentence(client_orders(inputs).rebalances[0])


def test_a_withdrawal_of_everything_leaves_the_goal_nothing(consult, prices):
    value = round(100 * prices.table["VTI"].iloc[-1], 2)
    held = joint(stock("VTI", value, 500), deposit=round(0.02 - 0.99 * value, 2))
    inputs = consult(FIXED.replace(cost=0.01), accounts=[held])
    assert (goal_projection(inputs).wealth, model_portfolio(inputs).has_money) == (0, False)


def test_a_deposit_and_an_annuity_are_kept_under_their_names_and_for_the_real_reason(consult):
    lots = (TaxLot(100, 9_900, date(2015, 3, 2)),)
    deposit = Position("00000AAA1", 100, 10_000, "EXAMPLE BANK CD 4.5% 03/15/2027", lots)
    annuity = Position("", None, 5_000, "EXAMPLE ANNUITY CONTRACT 55443321")
    held = joint(deposit, annuity, cash(100_000), never_sell=(deposit.name, annuity.name))
    text = " ".join(pages(consult(FIXED, accounts=[held])))
    assert not lacking(text, "in Example Bank CD", "00000AAA1", "It is not traded as", "…3321")
    assert [words for words in ("5544", "would owe", "is a range") if words in text] == []


def test_a_bad_year_that_is_a_gain_has_its_sign(consult):
    assert "+3.0% now" in pages(consult(FIXED, accounts=[joint(cash(100_000))]))[0]


def test_an_account_that_is_left_out_can_be_the_cause(consult):
    other = Account("Plan", (stock("AAPL", 100_000, 1),), left_out=True)
    said = taxes.off_risk_warning(consult(FIXED, accounts=[joint(cash(100_000)), other]))
    assert not lacking(said, "80% of all the money", "above the target of 60%", "left out")
    assert taxes.off_risk_warning(consult(FIXED, accounts=[joint(cash(100_000))])) is None


def test_a_weight_over_its_limit_says_by_how_much_and_why(consult):
    assets = [{"symbol": "VTI", "max_weight": 0.7}, {"symbol": "BND"}]
    held = joint(stock("AAPL", 900_000, 100_000), cash(100_000))
    inputs = consult(Scenario(assets=assets, cost=0), accounts=[held], choices={"AAPL": KEEP})
    expected = "is 20.0 points over its limit of 70%: the holdings that are kept"
    assert expected in " ".join(pages(inputs))


def test_the_first_page_says_who_they_are(consult):
    people = [{"birth_date": date(year, 1, 15), "retired": True} for year in (1955, 1957)]
    inputs = consult(FIXED, accounts=[joint(cash(100_000))], people=people)
    assert "You are 66 and 64, and both retired. Your risk level is 6 of 10." in pages(inputs)[0]


def test_a_lifecycle_is_not_one_level(consult):
    inputs = consult(FIXED, accounts=[joint(cash(100_000))], course={"end_level": 3})
    assert "starts at 6 of 10, and moves to 3" in pages(inputs)[0]


def test_each_caution_is_printed_once(consult):
    held = [joint(stock("AAPL", 9_000, 10), stock("MSFT", 9_000, 10))]
    held.append(replace(held[0], name="IRA", type="tax-deferred"))
    goal = {"contribution": 500, "withdrawal": 200}
    inputs = consult(FIXED, accounts=held, choices={"AAPL": SELL, "MSFT": SELL}, goal=goal)
    text = " ".join(pages(inputs))
    once = "Priced as stated", "Expected returns assume", "A crash can be worse", "advice"
    assert {words: text.count(words) for words in once} == dict.fromkeys(once, 1)


def test_the_present_plans_chance_stands_beside_the_proposed_one(consult):
    """Cash at 3% cannot pay 9% a year for 15 years, whatever happens: it lasts under 14."""
    goal = {"retirement": date(2021, 4, 1), "years": 15, "withdrawal": 750, "inflation": 0}
    inputs = consult(FIXED, accounts=[joint(cash(100_000))], goal=goal)
    assert not lacking(pages(inputs)[0], "under 1% now", "against under 1% with what you hold now")
    assert "Chance of your goal Under" not in pages(inputs)[0]


def test_a_brokers_capitals_are_set_as_a_name(consult):
    described = {
        "QQA": "GROWTH FUND OF AMERICA CL A",
        "QQB": "SPDR AT&T US ETF",
        "QQC": "iShares GOLD",
    }
    held = joint(*(Position(symbol, 1, 1, words) for symbol, words in described.items()))
    names = [fund_name(consult(accounts=[held]), symbol, Firm()) for symbol in described]
    assert names == ["Growth Fund of America CL A", "SPDR AT&T US ETF", "iShares GOLD"]
