from pypdf import PdfReader

from scripts.driver import settle
from tests.browser.steps import click, download, edit_cell, go_to, main_text, step
from tests.report.test_proposal_terms import picture

RATIO = 2


def unfold(page, title):
    page.locator("summary", has_text=title).click()
    settle(page)


def drop_logo(page, content):
    zone = page.locator(".st-key-fold_firm input[type=file]").element_handle()
    zone.set_input_files({"name": "logo.png", "mimeType": "image/png", "buffer": content})
    page.wait_for_function("zone => !zone.isConnected", arg=zone)
    settle(page)


def test_the_firm_is_entered_once_for_every_client(visit, server):
    page = visit(f"{server}/client")
    click(page, "Sample client")
    step(page, "Proposal")
    unfold(page, "Your firm")
    page.get_by_role("textbox", name="Firm's name").fill("Oak & Elm")
    page.keyboard.press("Enter")
    settle(page)
    drop_logo(page, picture())
    drop_logo(page, b"no picture")
    assert "The logo is not a PNG or JPEG image" in main_text(page)
    unfold(page, "The yearly cost")
    edit_cell(
        page, page.locator(".st-key-fold_costs").get_by_test_id("stDataFrame"), RATIO, 0, "1.37"
    )
    unfold(page, "Your reason")
    page.get_by_role("textbox", name="Reason for the change").fill("For the first client only")
    go_to(page, "Method")
    go_to(page, "Client")

    def proposal():
        pages = PdfReader(download(page, "Download the proposal")).pages
        assert len(pages[0].images) == 1
        return " ".join(each.extract_text() for each in pages)

    assert "For the first client only" in proposal()
    click(page, "New")
    click(page, "Sample client")
    step(page, "Proposal")
    text = proposal()
    assert ("Oak & Elm" in text, "1.37%" in text, "first client" in text) == (True, True, False)
