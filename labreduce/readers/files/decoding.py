"""The bytes of a text file to UTF-8, with a line feed at the end of each line."""

import codecs
import io
import re
from collections.abc import Iterator

from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, Content
from labreduce.readers import limits

_PART = 1 << 22
_HEAD = 1 << 17
_PADDING = b"\0\x1a"  # a logger that loses power leaves zeros, and DOS programs end on Ctrl-Z
# A carriage return before a separator may be a stray one, left by pasting columns together. Any other ends a line.
_LINE_END = re.compile(rb"\r(?<!\n\r)(?![\r\n,;\t|]|\Z)")


def as_utf8(data: Content, encoding: str) -> Content:
    """Return the same content if it is in that form already. Otherwise one copy is made, a part at a time."""
    wide = codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))
    # A run or two of zeros is a logger's mishap; many are a binary file's.
    if not wide and len(re.findall(b"\0+", data[:4096])) > 3:
        raise LabreduceError(
            "this is not text, a workbook or a TDMS file.", "Export the log from the instrument as CSV or text."
        )
    head = data[:_HEAD] if encoding == "utf-8" else next(_parts(data[:_HEAD], encoding), b"")
    returns_end_lines = b"\r\r\n" in head or head.count(b"\n") < 2 or _LINE_END.search(head) is not None
    if encoding == "utf-8" and not (returns_end_lines or head.startswith(codecs.BOM_UTF8) or data[-1:] in _PADDING):
        return data
    copy = io.BytesIO()
    carried = b""
    for part in _parts(data, encoding):
        text = carried + part
        while not copy.tell() and text.startswith(codecs.BOM_UTF8):
            text = text.removeprefix(codecs.BOM_UTF8)
        whole = text.rstrip(_PADDING + b"\r")  # the next part will show what these are
        carried = text[len(whole) :][-limits.LINE_CHARACTERS :]
        copy.write(_with_line_feeds(whole) if returns_end_lines else whole)
        if copy.tell() > limits.FILE_BYTES:
            raise LabreduceError(
                f"as UTF-8 the text is above the limit of {limits.FILE_BYTES / MEGABYTE:.0f} MB.",
                "Check that it is the right file, or split it.",
            )
    if b"\r" in carried:
        copy.write(b"\n")
    return copy.getvalue()


def _parts(data: Content, encoding: str) -> Iterator[bytes]:
    parts = (data[start : start + _PART] for start in range(0, len(data), _PART))
    try:
        if encoding == "utf-8":
            yield from parts
        else:
            yield from (text.encode(errors="replace") for text in codecs.iterdecode(parts, encoding, "replace"))
    except UnicodeError as error:
        raise LabreduceError(f"this is not {encoding} text ({error}).", "Correct or remove encoding.") from None


def _with_line_feeds(text: bytes) -> bytes:
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
