"""How large a file may be."""

from roboadvisor._support.errors import InputError

MAX_MEGABYTES = 25
MAX_BYTES = MAX_MEGABYTES * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_SHEET_AREA = 5_000_000  # a workbook's reader fills in every cell up to the furthest one


def too_large(subject: str, most_bytes: int = MAX_BYTES) -> InputError:
    return InputError(f"{subject} over the limit of {most_bytes >> 20} MB; split it or trim it.")
