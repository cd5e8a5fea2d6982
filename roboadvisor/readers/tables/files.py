"""From a file's bytes to its sheets."""

from roboadvisor._support.errors import InputError
from roboadvisor.readers.tables.delimited import read_delimited
from roboadvisor.readers.tables.encoding import decode
from roboadvisor.readers.tables.limits import MAX_BYTES, too_large
from roboadvisor.readers.tables.sheet import Sheet
from roboadvisor.readers.tables.workbook import is_workbook, read_workbook


def read_sheets(content: bytes, most_bytes: int = MAX_BYTES) -> list[Sheet]:
    """The kind of file is told from its content, since names are often wrong."""
    if len(content) > most_bytes:
        raise too_large("The file is", most_bytes)
    if is_workbook(content):
        return read_workbook(content)
    if content.startswith(b"%PDF"):  # mostly not text
        raise InputError("This is a PDF, which is not read; export the table as CSV or .xlsx.")
    text = decode(content)
    start = text[:500].lstrip().lower()
    if not start:
        raise InputError("The file is empty; export it again.")
    if start.startswith(("ofxheader", "<ofx")) or "<?ofx" in start:
        raise InputError("This is an OFX or QFX file, which is not read; export CSV instead.")
    if start.startswith(("!type:", "!account", "!option:")):
        raise InputError("This is a QIF file, which is not read; export CSV instead.")
    if start.startswith(("<!doctype", "<html", "<?xml", "<table", "%pdf", "{", "[{")):
        raise InputError("This is a web page, XML, JSON or PDF; save the table as CSV or .xlsx.")
    return [read_delimited(text)]
