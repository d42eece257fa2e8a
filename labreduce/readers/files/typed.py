"""The sheets that the page saves. They show how they are written, whatever a rig says of its logger's files."""

import codecs
import re
from dataclasses import replace

from labreduce.core.files import Content
from labreduce.readers.records import ReadOptions

TYPED = " (typed).csv"  # the ending of their names


def own_options(data: Content, options: ReadOptions) -> ReadOptions:
    headings, _, rows = data[: 1 << 20].partition(b"\n")
    has_commas = b";" in headings and re.search(rb"(?m)(^|;)-?\d+,\d+(;|\r?$)", rows)
    encoding = None if headings.startswith(codecs.BOM_UTF8) else options.encoding
    return replace(options, decimal="," if has_commas else ".", encoding=encoding)
