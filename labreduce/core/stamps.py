"""Telling quickly whether a file has changed."""

import os
import sys
import zlib
from pathlib import Path
from typing import BinaryIO, NamedTuple

_PIECES, _PIECE = 16, 16 * 1024  # a file of up to their product is read whole


class Stamp(NamedTuple):
    """What changes when a file does. Its time of writing alone may not: a copy keeps it, and some drives round it."""

    written: int
    changed: int
    size: int
    checksum: int  # of the content, or of pieces spread over a long one


def stamp_of(path: Path) -> Stamp | None:
    """Return None for a file that is absent or cannot be read just now."""
    try:
        if not path.is_file():
            status = path.stat()
            return Stamp(status.st_mtime_ns, status.st_ctime_ns, status.st_size, 0)
        with path.open("rb", buffering=0) as stream:
            status = os.fstat(stream.fileno())
            return Stamp(status.st_mtime_ns, _last_change(stream), status.st_size, _checksum(stream, status.st_size))
    except (OSError, ValueError):
        return None


def _checksum(stream: BinaryIO, size: int) -> int:
    if size <= _PIECES * _PIECE:
        return zlib.crc32(stream.read())
    checksum = 0
    for piece in range(_PIECES):
        stream.seek(piece * (size - _PIECE) // (_PIECES - 1))
        checksum = zlib.crc32(stream.read(_PIECE), checksum)
    return checksum


def _last_change(stream: BinaryIO) -> int:
    """Return when the system last saw the file change. On Windows ``st_ctime`` is when it was made."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        basic_info = (ctypes.c_int64 * 5)()  # FILE_BASIC_INFO; it stays zero on a drive that has none
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        ctypes.windll.kernel32.GetFileInformationByHandleEx(handle, 0, basic_info, ctypes.sizeof(basic_info))
        _made, _read, _written, changed, _attributes = basic_info
        return changed
    return os.fstat(stream.fileno()).st_ctime_ns
