"""The review on paper."""

import io

from pypdf import PdfReader

from roboadvisor.households.firm import Firm
from roboadvisor.households.past_flows import PastFlow
from roboadvisor.practice.review.model_return import model_return
from roboadvisor.report.pdf.review import review_pdf
from tests.practice.reviews import day, entry, held, inputs_on, now, prices_to, review

FIRM = Firm(name="Harbor <b>Advice</b>", contact="1 Quay St", disclosures="We are a made-up firm.")


def pages(whole, firm=FIRM, **fields):
    model = model_return(whole, lambda _: prices_to(100, 110))
    written = review_pdf(inputs_on(100, held(100, name="New"), **fields), whole, model, firm)
    return [" ".join(e.extract_text().split()) for e in PdfReader(io.BytesIO(written)).pages]


def test_it_has_the_figures_the_letterhead_and_no_account_number():
    start = entry(0, held(0, deposit=20_000))
    first, second = pages(review(start, now(100, held(100, cash=20_000), vti=110)))
    for said in ("Harbor <b>Advice</b>", "Deposits +$20,000", "Return, estimated +$6,000"):
        assert said in first
    assert "a return of 5.0%" in first
    assert "at risk level 6) would have returned 6.0%" in first
    assert ("Account …0042" in second, "U0000042" in first + second) == (True, False)
    assert ("Modified Dietz" in second, "We are a made-up firm." in second) == (True, True)


def test_an_unexplained_movement_prints_no_return():
    first, _ = pages(review(entry(0, held(0)), now(100, held(100, cash=20_000), vti=110)))
    assert "All other change +$26,000" in first
    assert ("No return is shown" in first, "a return of" in first) == (True, False)


def test_the_longest_of_everything_still_takes_two_pages():
    answers = [PastFlow(after_entry=1, day=day(n), amount=100) for n in range(100)]
    whole = review(entry(0, held(0)), now(100, held(100, cash=10_000)), answers=answers)
    for words, said in ((440, "Care. Care."), (3_000, "come separately")):
        firm = Firm(name="W" * 120, contact="Line\n" * 80, disclosures="Care. " * words)
        _, second = pages(whole, firm, name="Wolfgang " * 13, advisor="M" * 120)
        assert ("93 more, net – +$9,300" in second, said in second) == (True, True)


def test_at_prices_that_do_not_move_each_caution_prints_once_and_no_return():
    ends = (end(30, held(30), prices=prices_to(0)) for end in (entry, now))
    first, _ = pages(review(*ends))
    assert [first.count(e) for e in ("the returns go by that day", "on both days")] == [1, 1]
    assert ("All other change $0" in first, "Return, estimated $0" in first) == (True, False)
