"""A waiting edit, when its table changes by other means."""

import pandas as pd
import pytest

from roboadvisor.ui.editor import _merged, _rows


def table(*rows):
    return pd.DataFrame(rows, columns=["name", "most", "proxy"]).astype({"most": float})


A, B, C = ("A", 1, "OOPS"), ("B", 2, "OLD"), ("C", 3, "OLD")
UNNAMED = (None, 4, "X"), (None, 5, "Y")


@pytest.mark.parametrize(
    ("typed", "now", "merged"),
    [
        ([("A", 9, "OOPS"), B], [("A", 1, None), B], [("A", 9, None), B]),
        ([("A", 9, "OOPS"), B], [("A", 7, "OOPS"), B], [("A", 9, "OOPS"), B]),
        ([A, ("B", 9, "OLD")], [("A", 1, None), B], [("A", 1, None), ("B", 9, "OLD")]),
        ([("A", 9, "OOPS"), B], [A, C], [("A", 9, "OOPS"), C]),
        ([A, B, C], [A, B, *UNNAMED], [A, B, C, *UNNAMED]),
    ],
    ids=["same row", "same cell", "another row", "rows come and go", "rows without a name"],
)
def test_each_row_shows_once_in_its_place_with_what_was_typed(typed, now, merged):
    assert _rows(_merged(table(*typed), table(A, B), table(*now), ["name"])) == merged
