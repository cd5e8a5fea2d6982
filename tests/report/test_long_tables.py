"""A table of the proposal that runs over many pages."""

import io

import pandas as pd
import pytest
from pypdf import PdfReader

from roboadvisor.report.pdf.typesetting import document, table, text


@pytest.mark.parametrize("rows", [45, 46, 80, 200])
@pytest.mark.parametrize("lines_above", [0, 31, 32])
def test_each_row_is_set_once_and_each_page_has_the_heading(rows, lines_above):
    names = ["<b>A & B</b> " * (1 + 20 * (n % 17 == 0)) for n in range(rows)]
    frame = pd.DataFrame({"Name": names, "Value": range(rows)}, [f"row{n}" for n in range(rows)])
    story = [
        *(text("Above") for _ in range(lines_above)),
        table(frame, "Holding", [1, 3, 1], ["Name"]),
    ]
    pages = [p.extract_text() for p in PdfReader(io.BytesIO(document(story, "", "", ""))).pages]
    set_out = [[word for word in page.split() if word.startswith("row")] for page in pages]
    assert [word for page in set_out for word in page] == list(frame.index)
    assert all(set_out[1:])
    for page, own in zip(pages, set_out, strict=True):
        assert page.count("Holding") == bool(own)
        assert len(own) != 1
        assert page.count("<b>A") >= len(own)
