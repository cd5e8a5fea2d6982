"""The page, its type and its tables. Every text is set as text, never read as markup."""

import io
import threading
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from itertools import accumulate
from typing import Any, TypeAlias
from xml.sax.saxutils import escape

import pandas as pd
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    KeepInFrame,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from roboadvisor.charts.palette import STRATEGY

REGULAR, BOLD = "SourceSansPro", "SourceSansProSemibold"
_FONT_FILES = {REGULAR: "SourceSansPro-Regular.ttf", BOLD: "SourceSansPro-Semibold.ttf"}
INK, GREY, RULE, TINT = map(HexColor, ("#1b2030", "#5d6475", "#dfe2ea", "#f4f5f9"))
MARGIN = 56
WIDTH = LETTER[0] - 2 * MARGIN
_FRAME_PADDING = 6
CELL_PADDING, _ROW_PADDING, _ABOVE_A_TABLE = 12, 5, 4
_OVER_A_PAGE = 45  # rows of a table

_Row: TypeAlias = list[str | Paragraph]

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
        spaceBefore=20,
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
    "strong": ParagraphStyle("strong", _CELL, fontName=BOLD),
    "total": ParagraphStyle("total", _CELL, fontName=BOLD, alignment=TA_RIGHT),
    "firm": ParagraphStyle("firm", _CELL, fontName=BOLD, fontSize=13, leading=16),
    "contact": ParagraphStyle("contact", _CELL, fontSize=9, textColor=GREY, alignment=TA_RIGHT),
    "small": ParagraphStyle("small", _BODY, fontSize=9.5, leading=12.5, spaceAfter=5),
    "topic": ParagraphStyle("topic", _BODY, fontName=BOLD),
    "right": ParagraphStyle("right", _CELL, alignment=TA_RIGHT),
    "column": ParagraphStyle("column", _CELL, alignment=TA_RIGHT, textColor=GREY),
}
_ONE_AT_A_TIME = threading.Lock()  # a font's subsets are cut through one shared read position
_MASK: ContextVar[Callable[[str], str]] = ContextVar("mask", default=str)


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


@contextmanager
def masking(mask: Callable[[str], str]) -> Iterator[None]:
    """Every text that is set meanwhile goes through `mask`, so no section can forget to."""
    token = _MASK.set(mask)
    try:
        yield
    finally:
        _MASK.reset(token)


def printable(text: str) -> str:
    _font(BOLD)
    composed = _MASK.get()(" ".join(unicodedata.normalize("NFC", text).split()))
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


def paragraphs(typed: str, style: str = "body") -> Iterator[Paragraph]:
    """A user's text, with a paragraph for each of its lines."""
    return (text(line, style) for line in typed.splitlines() if line.strip())


def heading(words: str, room: float = 110, style: str = "heading") -> Iterator[Flowable]:
    """It goes to the next page unless it has `room` on this one for the start of its section."""
    yield CondPageBreak(room)
    yield text(words, style)


def table(
    frame: pd.DataFrame,
    corner: str = "",
    shares: Sequence[float] | None = None,
    words: Collection[str] = (),
    strong: Collection[int] = (),
) -> Flowable:
    """Figures are set to the right, and the columns of `words` to the left.

    Without `shares` of the width, columns take theirs by their longest cells. `strong` are the
    places of the rows that are totals.
    """
    is_words = [True, *(name in words for name in frame.columns)]
    totals = {place % len(frame) for place in strong}
    labelled = ([corner, *frame.columns], *frame.itertuples(name=None))
    head, *body = ([printable(str(cell)) for cell in cells] for cells in labelled)
    shares = shares or [max(map(_width, column)) for column in zip(head, *body, strict=True)]
    widths = [WIDTH * share / sum(shares) for share in shares]
    # A long label, such as a CUSIP, takes its room from the widest column and is not broken.
    longest = max(_width(word) for cells in (head, *body) for word in cells[0].split(" "))
    if (lacking := longest - widths[0]) > 0:
        widths[widths.index(max(widths))] -= lacking
        widths[0] += lacking

    def row(cells: list[str], left: str, right: str) -> _Row:
        """A plain cell that fits on its line stays a string, which is far quicker to set."""
        return [
            cell if left == "cell" and _fits(cell, width) else text(cell, left if each else right)
            for cell, width, each in zip(cells, widths, is_words, strict=True)
        ]

    style: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, GREY),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 2),
        ("FONT", (0, 0), (-1, -1), REGULAR, _CELL.fontSize, _CELL.leading),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, each in enumerate(is_words) if not each),
        # No page begins or ends with a lone row.
        ("NOSPLIT", (0, 0), (-1, min(2, len(body)))),
        ("NOSPLIT", (0, -min(2, len(body) + 1)), (-1, -1)),
    ]
    styles = {True: ("strong", "total"), False: ("cell", "right")}
    rows = [row(cells, *styles[place in totals]) for place, cells in enumerate(body)]
    return _LongTable(row(head, "label", "column"), rows, widths, style).or_whole()


def _width(cell: str) -> float:
    """With its padding. A longer text wraps."""
    return min(pdfmetrics.stringWidth(cell, BOLD, _CELL.fontSize), 70) + CELL_PADDING


def _fits(cell: str, width: float) -> bool:
    return pdfmetrics.stringWidth(cell, REGULAR, _CELL.fontSize) <= width - CELL_PADDING


class _LongTable(Flowable):
    """Set out a page at a time, since a `Table` measures all its remaining rows on each."""

    def __init__(self, head: _Row, rows: list[_Row], widths: list[float], style: list[Any]) -> None:
        super().__init__()
        self._head, self._rows, self._widths, self._style = head, rows, widths, style

    def or_whole(self) -> Flowable:
        return self if len(self._rows) > _OVER_A_PAGE else self._table(self._rows)

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        return width, 2 * LETTER[1]  # so that it is always split

    def split(self, width: float, height: float) -> list[Flowable]:
        heights = accumulate(map(self._height, (self._head, *self._rows[:_OVER_A_PAGE])))
        if (fitting := sum(_ABOVE_A_TABLE + each < height for each in heights) - 1) < 2:
            return []
        rest = _LongTable(self._head, self._rows[fitting:], self._widths, self._style)
        return [self._table(self._rows[:fitting]), PageBreak(), rest.or_whole()]

    def _table(self, rows: list[_Row]) -> Table:
        spacing: dict[str, Any] = {"spaceBefore": _ABOVE_A_TABLE, "spaceAfter": 8}
        return Table([self._head, *rows], self._widths, style=self._style, repeatRows=1, **spacing)

    def _height(self, row: _Row) -> float:
        cells = zip(row, self._widths, strict=True)
        wrapped = (c.wrap(w - CELL_PADDING, 0)[1] for c, w in cells if isinstance(c, Paragraph))
        return max([_CELL.leading, *wrapped]) + _ROW_PADDING


def topics(sentences: dict[str, str], margin: int = 64) -> Table:
    """A few sentences, each with its topic in the margin."""
    rows = [[text(topic, "topic"), text(words)] for topic, words in sentences.items()]
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -2), 0.4, RULE),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 4),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 5),
    ]
    return Table(rows, [margin, WIDTH - margin], style=style, spaceAfter=8)


def signature(signer: str) -> Table:
    """Room to sign and to date, with who signs under the line."""
    rows: list[list[Any]] = [["", "", ""], [text(signer, "label"), "", text("Date", "label")]]
    style: list[Any] = [("LINEABOVE", (n, 1), (n, 1), 0.7, INK) for n in (0, 2)]
    style += [("LEFTPADDING", (0, 0), (-1, -1), 0), ("VALIGN", (0, 0), (-1, -1), "TOP")]
    return Table(rows, [0.66 * WIDTH, 0.06 * WIDTH, 0.28 * WIDTH], [32, None], style=style)


def figures(labelled: Mapping[str, str], beneath: Mapping[str, str] | None = None) -> Table:
    """A band of headline figures, some with a few words `beneath`."""
    cells: list[list[Flowable]] = [
        [text(label, "label"), text(value, "figure")] for label, value in labelled.items()
    ]
    for cell, words in zip(cells, map(beneath.get, labelled) if beneath else (), strict=False):
        cell.append(text(words, "label") if words else Spacer(0, _CELL.leading))
    # A figure never wraps while there is room to be had from the others.
    needs = [max(pdfmetrics.stringWidth(v, BOLD, 17) + 18, 90) for v in labelled.values()]
    style: list[Any] = [("BACKGROUND", (0, 0), (-1, -1), TINT)]
    style += [("VALIGN", (0, 0), (-1, -1), "BOTTOM")]  # in line, though a label may wrap
    style += [(f"{side}PADDING", (0, 0), (-1, -1), 9) for side in ("TOP", "BOTTOM", "LEFT")]
    style += [("RIGHTPADDING", (0, 0), (-1, -1), 0)]
    widths = [need + (WIDTH - sum(needs)) / len(needs) for need in needs]
    return Table([cells], widths, style=style, spaceBefore=6, spaceAfter=10)


def one_page(story: Iterable[Flowable]) -> Flowable:
    """It is set smaller if it would not fit."""
    style: list[Any] = [
        (f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("TOP", "BOTTOM", "LEFT", "RIGHT")
    ]
    # In one cell, the text keeps the width of the tables as both shrink.
    return KeepInFrame(WIDTH, 0, [Table([[list(story)]], [WIDTH], style=style)], mode="shrink")


class _CountingCanvas(Canvas):
    """Every page refers to the number of pages, which is drawn once it is known."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages")
        self.setFont(REGULAR, 8.5)
        self.setFillColor(GREY)
        self.drawString(MARGIN + WIDTH - 9, 34, str(pages))
        self.endForm()
        super().save()


def document(story: Sequence[Flowable], title: str, author: str, footer: str) -> bytes:
    def draw_footer(canvas: Canvas, _: object) -> None:
        canvas.setFont(REGULAR, 8.5)
        canvas.setFillColor(GREY)
        canvas.drawString(MARGIN, 34, shortened(footer, 8.5, WIDTH - 70))
        canvas.drawRightString(MARGIN + WIDTH - 11, 34, f"Page {canvas.getPageNumber()} of")
        canvas.doForm("pages")

    side = MARGIN - _FRAME_PADDING
    pages = SimpleDocTemplate(
        written := io.BytesIO(),
        pagesize=LETTER,
        leftMargin=side,
        rightMargin=side,
        topMargin=side,
        bottomMargin=side + 4,
        title=_MASK.get()(title),
        author=_MASK.get()(author),
        initialFontName=REGULAR,
    )
    with _ONE_AT_A_TIME:
        pages.build(list(story), draw_footer, draw_footer, canvasmaker=_CountingCanvas)
    return written.getvalue()
