import math
from datetime import date

import pytest

from roboadvisor._support.formatting import change, difference, exact, figure, listing
from roboadvisor._support.notices import Event, summarise


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (figure(0.12449, "percent"), "12.4%"),
        (figure(-0.0001, "percent"), "0.0%"),
        (figure(-1250.4, "money"), "−$1,250"),
        (figure(1250, "money", "CHF"), "CHF 1,250"),
        (figure(math.nan, "ratio"), "–"),
        (change(0.012, "percent"), "+1.2 pts"),
        (change(-300, "money"), "-$300"),
        (change(-1e-9, "ratio"), "0.00"),
        (exact(0.0005, "basis points"), "5 bp"),
        (exact(0.07, "percent"), "7%"),
        (listing("ABCDE", most=3), "A, B and 3 more"),
    ],
)
def test_numbers_read_as_a_person_writes_them(text, expected):
    assert text == expected


def test_a_recurring_event_is_told_once_with_its_worst_date():
    days = [date(2020, month, 1) for month in (1, 2, 3)]
    events = [
        (day, Event("Missed", size)) for day, size in zip(days, (0.01, 0.05, 0.02), strict=True)
    ]
    assert summarise([*events, (days[1], Event("Slow"))]) == (
        "Missed (on 3 dates from 2020-01-01 to 2020-03-01, by at most 5.00 points, on 2020-02-01).",
        "Slow (on 2020-02-01).",
    )


def test_a_difference_is_that_of_the_figures_shown():
    assert difference(0.0704, 0.0917, "percent") == "-2.2 pts"  # 7.0% and 9.2%
    assert difference(0.614, 0.606, "ratio") == "0.00"
    assert difference(100.6, 99.4, "money") == "+$2"
    assert difference(float("nan"), 1, "money") == "–"
