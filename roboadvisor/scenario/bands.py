"""A portfolio's bands, as people type them: "5", or "5/25"."""

import re

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import exact

_PERCENT = r"([0-9]*\.?[0-9]+) *%?"
_BANDS = re.compile(rf"(?i:bands?)? *±? *{_PERCENT}(?: */ *{_PERCENT})?")


def read_bands(text: str) -> dict[str, float | None]:
    """The `band` and the `relative_band` as fractions, from percents. No text means no bands."""
    if not text.strip():
        return {"band": None, "relative_band": None}
    found = _BANDS.fullmatch(text.strip())
    if found is None or any(float(each or 0) > 100 for each in found.groups()):
        raise InputError(
            f"{quoted(text)} is not a band; write 5 for five points either way, or 5/25 for five "
            "points or 25% of a fund's weight, whichever is less.",
            "portfolios",
        )
    band, relative = (float(f"{each}e-2") if each else None for each in found.groups())
    return {"band": band, "relative_band": relative}


def spelled_bands(band: float | None, relative_band: float | None) -> str:
    """As `read_bands` reads them."""
    given = [exact(each, "percent") for each in (band, relative_band) if each is not None]
    return f"Bands {'/'.join(given)}" if given else ""
