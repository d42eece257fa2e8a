"""Bytes to text, for logs and settings files alike."""

import codecs
import re
from collections.abc import Callable

from labreduce.core.errors import LabreduceError
from labreduce.core.files import Content

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp866", "koi8-u", "cp850", "mac-roman", "gb18030")
_SAMPLE = 1 << 18
_EVERYDAY = re.compile("[\x00-\x7f℃°µ²³·×±«»№–—‘’“”„…\xa0äöüßÄÖÜàâçéèêëîïôùûÉÈÀãõáíóúñА-яЁёІіЇїЄєҐґ]")
_HAN_RUN = re.compile("[\u4e00-\u9fff]{2,}")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("【】〔〕\u3000", "[][] ")


def plain_width(text: str) -> str:
    """Replace the full-width digits, letters and brackets of East Asian keyboards by the usual ones.

    >>> plain_width("压差（ｋＰａ）１２．５")
    '压差(kPa)12.5'
    """
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def detect_encoding(data: Content, sense: Callable[[str], float] = lambda text: 0.0) -> str:
    """Name the encoding: a byte-order mark, then strict UTF-8, then the code page under which the words make sense.

    General detectors misjudge files that are mostly digits. ``sense`` lets a caller reward words that it knows.
    """
    for mark, name in _MARKS:
        if data[:4].startswith(mark):
            return name
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    sample = _telling_part(data)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample, final=len(sample) < _SAMPLE and sample[:-3].isascii())
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    lines = b"\n".join([line[:2000] for line in sample.splitlines() if not line.isascii()][:30])
    spoilt = lines.decode(errors="replace")
    if sum(not letter.isascii() for letter in _EVERYDAY.findall(spoilt)) > spoilt.count("\ufffd"):
        return "utf-8"  # with a stray byte
    readings = {name: lines.decode(name, errors="replace") for name in (*_CODE_PAGES, "utf-8")}
    return max(readings, key=lambda name: 5 * sense(readings[name]) - _oddities(readings[name]))


def _telling_part(data: Content) -> bytes:
    """Return the first part that is not plain ASCII, which reads alike in every encoding. It may lie far on."""
    for start in range(0, len(data), _SAMPLE):
        if not (part := data[start : start + _SAMPLE]).isascii():
            first = start + part.decode("ascii", "replace").index("\ufffd")
            line = max(data.rfind(b"\n", 0, first) + 1, first - 1000)
            return data[line : line + _SAMPLE]
    return b""


def _oddities(text: str) -> int:
    """Count what real writing lacks: rare symbols, mixed alphabets, words of accents alone, capitals within words."""
    text = _HAN_RUN.sub(_unless_common, plain_width(text))
    count = len(_EVERYDAY.sub("", text))
    for word in re.findall(r"[^\W\d_²³µ]{2,}", text):
        cyrillic, plain = len(re.findall("[\u0400-\u04ff]", word)), len(re.findall("[A-Za-z]", word))
        if cyrillic:
            count += cyrillic if plain else 0
            if len(word) > 3 and not (word.islower() or word.isupper() or word.istitle()):
                count += 1
        elif plain < len(word) / 3:
            count += len(word)
    return count


def _unless_common(run: re.Match[str]) -> str:
    """Drop a run of Chinese characters if all are among the 3755 commonest, which lead the national standard."""
    leads = run[0].encode("gb2312", errors="replace")[::2]
    return " " if all(0xB0 <= lead <= 0xD7 for lead in leads) else run[0]


def checked_encoding(name: str) -> str:
    """Return an encoding that a user named, or raise if there is no such text encoding."""
    try:
        b"a".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise LabreduceError(f'"{name}" is not an encoding.', 'Try "utf-8", "utf-16", "cp1251" or "cp1252".') from None
    return name
