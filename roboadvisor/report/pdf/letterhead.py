"""The firm's letterhead, at the top of a document."""

import io
from collections.abc import Iterator
from typing import Any

from PIL.Image import Image as Picture
from reportlab.platypus import Image, Table

from roboadvisor.households.firm import Firm
from roboadvisor.households.logo import read_logo
from roboadvisor.report.pdf.typesetting import CELL_PADDING, RULE, WIDTH, text

_LOGO = 150, 48  # the most room that it takes
_CONTACT_LINES = 5


def letterhead(firm: Firm) -> Iterator[Table]:
    """The logo and the name on the left, and the contact on the right. It may be nothing."""
    if not (firm.name or firm.contact or firm.logo):
        return
    lines = [line for line in firm.contact.splitlines() if line.strip()]
    lines[_CONTACT_LINES - 1 :] = filter(None, [" · ".join(lines[_CONTACT_LINES - 1 :])])
    cells: list[Any] = [text(firm.name, "firm"), [text(line, "contact") for line in lines] or ""]
    widths = [0.62 * WIDTH, 0.38 * WIDTH]
    if firm.logo:
        cells.insert(0, image := _fitted(read_logo(firm.logo_file)))
        room = image.drawWidth + CELL_PADDING
        widths[:1] = room, widths[0] - room
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.7, RULE),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 10),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("TOP", "LEFT", "RIGHT")),
    ]
    yield Table([cells], widths, style=style, spaceAfter=20)


def _fitted(logo: Picture) -> Image:
    scale = min(most / side for most, side in zip(_LOGO, logo.size, strict=True))
    small = logo.copy()
    small.thumbnail((8 * _LOGO[0], 8 * _LOGO[1]))  # nearly 600 dots an inch
    small.save(file := io.BytesIO(), "PNG")
    return Image(io.BytesIO(file.getvalue()), scale * logo.width, scale * logo.height, mask="auto")
