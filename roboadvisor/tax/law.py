"""The federal figures, by year. What the law indexes is in `_INDEXED`; the rest never rises."""

from typing import Literal, NamedTuple, TypeAlias

Filing: TypeAlias = Literal["single", "joint"]

BRACKET_RATES = (0.10, 0.12, 0.22, 0.24, 0.32, 0.35, 0.37)
PREFERRED_RATES = (0.0, 0.15, 0.20)  # on long-term gains and qualified dividends
MAX_COLLECTIBLES_RATE = 0.28  # IRC 1(h)
LOSS_LIMIT = 3_000.0  # of a year's net loss, from ordinary income; IRC 1211(b)
INVESTMENT_SURTAX = 0.038  # IRC 1411
SENIOR_AGE = 65  # for both extra deductions, and for Medicare
SENIOR_PHASE_OUT = 0.06  # of the income over its threshold; IRC 151(d)(5)(C)
_SENIOR_DEDUCTION, _LAST_SENIOR_YEAR = 6_000.0, 2028


class _Indexed(NamedTuple):
    bracket_tops: tuple[float, ...]
    preferred_tops: tuple[float, ...]
    standard_deduction: float
    extra_deduction: float


_INDEXED: dict[int, dict[Filing, _Indexed]] = {
    2026: {  # Rev. Proc. 2025-32
        "single": _Indexed(
            (12_400, 50_400, 105_700, 201_775, 256_225, 640_600), (49_450, 545_500), 16_100, 2_050
        ),
        "joint": _Indexed(
            (24_800, 100_800, 211_400, 403_550, 512_450, 768_700), (98_900, 613_700), 32_200, 1_650
        ),
    },
    2027: {  # Rev. Proc. 2026-35
        "single": _Indexed(
            (12_800, 52_025, 109_125, 208_325, 264_550, 661_375), (51_050, 563_200), 16_600, 2_100
        ),
        "joint": _Indexed(
            (25_600, 104_050, 218_250, 416_650, 529_100, 793_650), (102_100, 633_600), 33_200, 1_700
        ),
    },
}
FIRST_YEAR, LAST_YEAR = min(_INDEXED), max(_INDEXED)

# Where the senior deduction starts to shrink, where the surtax begins, and the two incomes above
# which benefits are taxed (IRC 86).
_THRESHOLDS = {
    "single": (75_000, 200_000, 25_000, 34_000),
    "joint": (150_000, 250_000, 32_000, 44_000),
}

# Medicare's steps and each person's monthly surcharge for parts B and D, from the CMS fact sheet
# of 14 November 2025.
MEDICARE_YEAR = 2026
_MEDICARE_STEPS = {
    "single": (109_000, 137_000, 171_000, 205_000, 499_999.99),
    "joint": (218_000, 274_000, 342_000, 410_000, 749_999.99),
}
MEDICARE_SURCHARGES = (0.0, 81.2 + 14.5, 202.9 + 37.5, 324.6 + 60.4, 446.3 + 83.3, 487.0 + 91.0)


class Law(NamedTuple):
    """One year's figures, for one filing status."""

    bracket_tops: tuple[float, ...]  # of taxable income; the last bracket has none
    preferred_tops: tuple[float, ...]
    standard_deduction: float
    extra_deduction: float  # for each person of 65
    medicare_steps: tuple[float, ...]  # the most income that each surcharge is paid on
    senior_deduction: float  # for each person of 65, too
    loss_limit: float
    senior_threshold: float
    surtax_threshold: float
    benefits_base: float
    benefits_upper_base: float

    def top_of(self, bracket: float) -> float:
        return self.bracket_tops[BRACKET_RATES.index(bracket)]


def table_year(year: int) -> int:
    """The year whose figures are used for this one."""
    return min(max(year, FIRST_YEAR), LAST_YEAR)


def stand_in_notice(year: int) -> str:
    """Empty for a year of the table."""
    if (used := table_year(year)) == year:
        return ""
    return f"The federal figures of {used} are used for {year}, which is not in the table."


def law_of(year: int, filing: Filing, inflation: float = 0.0, this_year: int = 0) -> Law:
    """A year's figures. With `inflation` they are in the money of `this_year`.

    A year past the table repeats its last figures, but those that are not indexed go on shrinking.
    """
    indexed = _INDEXED[table_year(year)][filing]
    published, fixed = (
        (1 + inflation) ** -max(each - this_year, 0) for each in (table_year(year), year)
    )
    senior = _SENIOR_DEDUCTION if year <= _LAST_SENIOR_YEAR else 0.0
    return Law(
        tuple(published * top for top in indexed.bracket_tops),
        tuple(published * top for top in indexed.preferred_tops),
        published * indexed.standard_deduction,
        published * indexed.extra_deduction,
        _MEDICARE_STEPS[filing],
        *(fixed * amount for amount in (senior, LOSS_LIMIT, *_THRESHOLDS[filing])),
    )
