from playwright.sync_api import expect

from tests.browser.steps import choose, click, drop, go_to, main_text, step

UNKNOWN = "My *export*\nPaper,Held,Worth\nVTI,100,37000\nBND,100,14100\nCash,,1100\n"
CHOOSER = "Which column is which?"


def choose_columns(page):
    choose(page, "Symbol", "A: Paper")
    choose(page, "Quantity", "B: Held")
    choose(page, "Market value", "C: Worth")


def test_a_client_s_columns_are_chosen_and_the_total_is_checked(visit, server):
    page = visit(f"{server}/client")
    step(page, "Holdings")
    drop(page, "a,b\n1,2\n")
    click(page, "Cancel")
    assert CHOOSER not in main_text(page)

    drop(page, "a,b,c,d,e\nx,1,2,3,4\n")
    choose(page, "Symbol", "E: e")
    drop(page, f"{UNKNOWN}Total,,90000\n")  # takes the place of the file that waited
    expect(page.get_by_test_id("stDataFrame").locator("td").filter(has_text="BND")).to_have_count(1)
    click(page, "Read the file")
    assert "No column names the holdings" in main_text(page)

    choose_columns(page)
    go_to(page, "Book")
    assert CHOOSER not in main_text(page)
    go_to(page, "Client")
    click(page, "Read the file")
    text = main_text(page)
    assert CHOOSER not in text
    assert "3 positions" in text
    assert "gives 90,000.00, but the positions add up to 52,200.00" in text
    click(page, "These positions are right")
    assert "no orders" not in main_text(page)
    click(page, "Confirm type")
    assert "Confirm type" not in main_text(page)

    drop(page, f"{UNKNOWN}\nHeld away,$500\n")  # a layout that is known by now
    choose(page, "What row 7 is", "Cash")
    click(page, "Use these answers")
    text = main_text(page)
    assert ("4 positions" in text, "no orders" in text) == (True, False)

    click(page, "Choose them again")
    assert CHOOSER in main_text(page)
    click(page, "New")
    step(page, "Holdings")
    assert CHOOSER not in main_text(page)


def test_a_book_s_columns_are_chosen(visit, server):
    page = visit(f"{server}/book")
    drop(page, UNKNOWN)
    drop(page, "Date,VTI\n2026-07-30,369\n2026-07-31,370\n")
    assert "prices by date, not holdings" in main_text(page)
    assert CHOOSER not in main_text(page)

    drop(page, UNKNOWN)
    choose_columns(page)
    click(page, "Read the file")
    assert CHOOSER not in main_text(page)
    assert "The file names no account" in main_text(page)


def test_files_that_are_dropped_together_are_joined_and_none_is_passed_over(visit, server):
    files = {
        "lots.csv": "VTI lots for ...042\nAcquired,Quantity,Total cost\n2021-03-15,60,12000\n",
        "prices.csv": "Date,VTI\n2026-07-30,369\n2026-07-31,370\n",
        "unknown.csv": "Paper,Held,Paid,When\nBND,100,80,2021-03-15\n",
        "positions.csv": "Positions for account Joint ...042\nSymbol,Quantity,Value\n"
        "VTI,100,37000\nBND,100,14100\nCash,,1100\n",
    }
    page = visit(f"{server}/client")
    step(page, "Holdings")
    page.locator("input[type=file][multiple]").set_input_files(
        [{"name": n, "mimeType": "text/plain", "buffer": t.encode()} for n, t in files.items()]
    )
    expect(page.get_by_text("prices.csv: This lists prices by date")).to_be_visible()
    choose(page, "Symbol", "A: Paper")
    choose(page, "Quantity", "B: Held")
    choose(page, "Cost per share", "C: Paid")
    choose(page, "Date acquired", "D: When")
    click(page, "Read the file")
    text = main_text(page)
    assert "Joint ...042 · 3 positions" in text
    assert "no date for 40 shares of VTI in Joint ...042" in text
    assert "The lots of BND with no account were given to “Joint ...042”" in text
