"""The review on two pages: what happened, and then what it rests on."""

from collections.abc import Iterator

from reportlab.platypus import Flowable, PageBreak

from roboadvisor._support.formatting import joined, long_date
from roboadvisor.households.firm import NO_FIRM, Firm
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.practice.review.model_return import ModelReturn
from roboadvisor.practice.review.period import Review
from roboadvisor.report import review as report
from roboadvisor.report.account_numbers import masker
from roboadvisor.report.client import SAMPLE
from roboadvisor.report.pdf import drawings
from roboadvisor.report.pdf.letterhead import letterhead
from roboadvisor.report.pdf.typesetting import (
    document,
    figures,
    masking,
    one_page,
    paragraphs,
    table,
    text,
    topics,
)

_MOST_FLOWS = 8
_ROOM_FOR_DISCLOSURES = 30  # lines, of about so many characters:
_A_LINE = 120
_DISCLOSURE = (
    "Past performance does not predict future results. The model's return and the goal's chance "
    "are hypothetical. This review rests on the holdings and flows that were recorded, and your "
    "custodian's statements come before it. It is not tax or legal advice."
)


def review_pdf(
    inputs: ClientInputs, review: Review, model: ModelReturn, firm: Firm = NO_FIRM
) -> bytes:
    client = inputs.client
    title = f"Review for {client.name}" if client.name else "Portfolio review"
    marks = {"Made-up client": SAMPLE} if client.sample else {}
    if any(each.simulated for each in review.snapshots):
        marks["Simulated prices"] = "The prices are simulated, and say nothing about real funds."
    footer = joined(*marks, long_date(inputs.today), title, firm.name, by=" · ")
    earlier = (account for each in review.snapshots for account in each.client.accounts)
    with masking(masker([*client.accounts, *earlier])):
        pages = (
            _results(inputs, review, model, firm, " ".join(marks.values())),
            _basis(review, firm),
        )
        first, second = map(one_page, pages)
        return document([first, PageBreak(), second], title, client.advisor or firm.name, footer)


def has_room_for_disclosures(firm: Firm) -> bool:
    lines = (len(each) // _A_LINE + 1 for each in firm.disclosures.splitlines() if each.strip())
    return sum(lines) <= _ROOM_FOR_DISCLOSURES


def _results(
    inputs: ClientInputs, review: Review, model: ModelReturn, firm: Firm, warning: str
) -> Iterator[Flowable]:
    client, headlines = inputs.client, report.headlines(review, model)
    yield from letterhead(firm)
    yield text("Portfolio review", "label")
    yield text(client.name or "Your portfolio", "title")
    by = f"prepared by {client.advisor}" if client.advisor else ""
    yield text(joined(report.period(review), by, by=", "))
    if warning:
        yield text(warning, "warning")
    yield figures(*({label: row[n] for label, row in headlines.items()} for n in (0, 1)))
    yield text("How your money changed", "heading")
    yield table(report.value_table(review), shares=(3, 1), strong=(0, -1))
    yield text("In short", "heading")
    said = {
        "Return": report.return_sentence(review),
        "Model": report.model_sentence(model),
        "Gains": report.gains_sentence(review),
        "Goal": report.goal_sentence(review),
    }
    yield topics({topic: sentence for topic, sentence in said.items() if sentence})
    yield from (text(each, "note") for each in report.cautions(review))


def _basis(review: Review, firm: Firm) -> Iterator[Flowable]:
    if not (mixes := report.mixes(review)).empty:
        yield text("How it is invested", "heading")
        yield drawings.class_bars(mixes)
        yield table(report.standing_table(review))
    if review.flows:
        yield text("What came and went", "heading")
        flows = report.flows_table(review, _MOST_FLOWS)
        yield table(flows, "When", (3, 3, 3, 1.5), words=("What", "Account"))
    yield text("How this was worked out", "heading")
    yield text(" ".join(report.method(review)), "small")
    yield text("Disclosures", "heading")
    yield text(_DISCLOSURE, "small")
    if has_room_for_disclosures(firm):
        yield from paragraphs(firm.disclosures, "small")
    else:
        yield text("Please also read our own disclosures, which come separately.", "small")
