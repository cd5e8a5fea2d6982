"""The page, its type and its tables. Every text is set as text, never read as markup."""

import io
import threading
import unicodedata
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Paragraph, SimpleDocTemplate, Table

from roboadvisor.charts.palette import STRATEGY

REGULAR, BOLD = "SourceSansPro", "SourceSansProSemibold"
_FONT_FILES = {REGULAR: "SourceSansPro-Regular.ttf", BOLD: "SourceSansPro-Semibold.ttf"}
INK, GREY, RULE, TINT = map(HexColor, ("#1b2030", "#5d6475", "#dfe2ea", "#f4f5f9"))
MARGIN = 56
WIDTH = LETTER[0] - 2 * MARGIN
_FRAME_PADDING = 6

_BODY = ParagraphStyle(
    "body", fontName=REGULAR, fontSize=10.5, leading=14.5, textColor=INK, spaceAfter=6
)
_CELL = ParagraphStyle("cell", _BODY, fontSize=9.5, leading=12, spaceAfter=0)
_STYLES = {
    "body": _BODY,
    "title": ParagraphStyle("title", _BODY, fontName=BOLD, fontSize=26, leading=31),
    "heading": ParagraphStyle(
        "heading",
        _BODY,
        fontName=BOLD,
        fontSize=15,
        leading=19,
        spaceBefore=18,
        keepWithNext=True,
        textColor=HexColor(STRATEGY),
    ),
    "subheading": ParagraphStyle("sub", _BODY, fontName=BOLD, spaceBefore=10, spaceAfter=3),
    "note": ParagraphStyle(
        "note", _BODY, fontSize=9, leading=12, textColor=GREY, spaceBefore=4, spaceAfter=4
    ),
    "warning": ParagraphStyle(
        "warning",
        _BODY,
        backColor=HexColor("#fdf1dc"),
        borderPadding=6,
        leftIndent=6,
        rightIndent=6,
        spaceBefore=10,
        spaceAfter=14,
    ),
    "figure": ParagraphStyle("figure", _BODY, fontName=BOLD, fontSize=17, leading=21, spaceAfter=0),
    "label": ParagraphStyle("label", _CELL, textColor=GREY),
    "cell": _CELL,
    "right": ParagraphStyle("right", _CELL, alignment=TA_RIGHT),
    "column": ParagraphStyle("column", _CELL, alignment=TA_RIGHT, textColor=GREY),
}
_ONE_AT_A_TIME = threading.Lock()  # a font's subsets are cut through one shared read position


@cache
def _font(name: str) -> TTFont:
    # The package's own list of files comes from a glob, and is empty under a path with brackets.
    file = files("font_source_sans_pro") / "files" / _FONT_FILES[name]
    pdfmetrics.registerFont(font := TTFont(name, io.BytesIO(file.read_bytes())))
    return font


def unprintable(text: str) -> str:
    """The characters that the font lacks. It has Latin, Greek and Cyrillic."""
    glyphs = _font(REGULAR).face.charToGlyph
    composed = "".join(unicodedata.normalize("NFC", text).split())
    return "".join(dict.fromkeys(char for char in composed if ord(char) not in glyphs))


def printable(text: str) -> str:
    _font(BOLD)
    composed = " ".join(unicodedata.normalize("NFC", text).split())
    return composed.translate(dict.fromkeys(map(ord, unprintable(composed)), "?"))


def shortened(text: str, size: float, width: float) -> str:
    """The text, cut to fit a label of one line."""
    shown = whole = printable(text)
    while pdfmetrics.stringWidth(shown, REGULAR, size) > width and whole:
        whole = whole[:-1]
        shown = f"{whole}…"
    return shown


def text(words: str, style: str = "body") -> Paragraph:
    return Paragraph(escape(printable(words)), _STYLES[style])


def table(frame: pd.DataFrame, first_column: float | None = 0.3, corner: str = "") -> Table:
    """Without a share for the first column, all take theirs by their longest cells."""
    rows = [[text(corner, "label"), *(text(str(name), "column") for name in frame.columns)]]
    for label, cells in frame.iterrows():
        rows.append([text(str(label), "cell"), *(text(cell, "right") for cell in cells)])
    style: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, GREY),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE),
        ("VALIGN", (0, 0), (-1, -1), "BOTTOM"),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 2),
    ]
    if first_column is None:
        shares = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    else:
        shares = [first_column, *[(1 - first_column) / len(frame.columns)] * len(frame.columns)]
    widths = [WIDTH * share / sum(shares) for share in shares]
    return Table(rows, widths, style=style, repeatRows=1, spaceBefore=4, spaceAfter=8)


def _width(cell: Paragraph) -> float:
    """With its padding. A longer text wraps."""
    return min(pdfmetrics.stringWidth(cell.getPlainText(), REGULAR, _CELL.fontSize), 70) + 12


def figures(labelled: dict[str, str]) -> Table:
    """A band of headline figures."""
    cells = [[text(label, "label"), text(value, "figure")] for label, value in labelled.items()]
    style: list[Any] = [("BACKGROUND", (0, 0), (-1, -1), TINT)]
    style += [("VALIGN", (0, 0), (-1, -1), "BOTTOM")]  # in line, though a label may wrap
    style += [(f"{side}PADDING", (0, 0), (-1, -1), 9) for side in ("TOP", "BOTTOM", "LEFT")]
    return Table(
        [cells], [WIDTH / len(cells)] * len(cells), style=style, spaceBefore=6, spaceAfter=10
    )


def document(story: Sequence[Flowable], title: str, author: str, footer: str) -> bytes:
    def draw_footer(canvas: Canvas, _: object) -> None:
        canvas.setFont(REGULAR, 8.5)
        canvas.setFillColor(GREY)
        canvas.drawString(MARGIN, 34, shortened(footer, 8.5, WIDTH - 40))
        canvas.drawRightString(MARGIN + WIDTH, 34, str(canvas.getPageNumber()))

    side = MARGIN - _FRAME_PADDING
    pages = SimpleDocTemplate(
        written := io.BytesIO(),
        pagesize=LETTER,
        leftMargin=side,
        rightMargin=side,
        topMargin=side,
        bottomMargin=side + 4,
        title=title,
        author=author,
        initialFontName=REGULAR,
    )
    with _ONE_AT_A_TIME:
        pages.build(list(story), onFirstPage=draw_footer, onLaterPages=draw_footer)
    return written.getvalue()
