"""From a file to clean UTF-8: compression, encodings and line ends."""

import codecs
import gzip
import io
import unicodedata
import zlib
from pathlib import Path

from market_sim import limits
from market_sim.errors import InputError, unknown, warn
from market_sim.io.tables import carried

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ALWAYS_ALLOWED = 64 * 2**20  # bytes that a compressed file may expand to, whatever its ratio


def read_bytes(path: Path, limit: int = limits.TABLE_BYTES) -> bytes:
    """The file's contents, unzipped if it is gzipped."""
    data = stored_bytes(path, limit)
    if not data.startswith(b"\x1f\x8b"):
        return data
    most, expanded = min(most_expanded(len(data)), limit), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while expanded.tell() <= most and expanded.write(stream.read(2**24)):
                pass
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the compressed file is damaged or incomplete") from None
    if expanded.tell() > most:
        raise InputError(f"{path}: it expands beyond the limit of {most:,} bytes; unzip it first")
    return expanded.getvalue()


def stored_bytes(path: Path, limit: int = limits.TABLE_BYTES) -> bytes:
    """The file's contents as they are stored."""
    if (copies := carried.copies()) is not None:
        return copies[path]
    try:
        if not path.is_file():
            raise InputError(f"{path}: {_why_missing(path)}")
        limits.require_within(path.stat().st_size, limit, f"bytes in {path}")
        return path.read_bytes()
    except InputError:  # it is a ValueError too
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None


def most_expanded(compressed: int) -> int:
    """The most bytes to which a compressed file of this size may expand."""
    return min(max(compressed * limits.COMPRESSION_RATIO, _ALWAYS_ALLOWED), limits.TABLE_BYTES)


def _why_missing(path: Path) -> str:
    if path.exists():
        return "this is not a file"
    nearby = sorted(each.name for each in path.parent.iterdir()) if path.parent.is_dir() else []
    message = unknown("file", path.name, nearby)
    return "no such file" + (message[message.rindex(";") :] if message.endswith("?") else "")


def as_utf8(
    data: bytes,
    place: str,
    encoding: str | None = None,
    *,
    advice: str,
    guessed: dict[str, bool] | None = None,
) -> bytes:
    """The text as UTF-8, with LF line ends and no byte order mark.

    Such a mark overrides `encoding`, since it cannot be wrong. An encoding that had to be guessed
    is added to `guessed`, and `advice` says how the user would name the right one.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), encoding)
    if encoding is None:
        encoding = _unmarked_utf16(data, place)
    if encoding is not None or not data.isascii():
        text, is_guess = _decoded(data, place, encoding, advice)
        data = text.lstrip("\ufeff").encode(errors="replace")
        if is_guess and guessed is not None:
            guessed[f"it is not UTF-8, so it was read as cp1252; {advice}"] = True
    if b"\0" in data:
        raise InputError(
            f"{place}: this is not a text file, or its encoding is not known; {advice}"
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")  # DOS programs end a file with this


def _unmarked_utf16(data: bytes, place: str) -> str | None:
    """The kind of UTF-16 that zeros near the start point to, or None if there are none."""
    start = data[:200]
    if b"\0" not in start:
        return None
    encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if not any(line_end.encode(encoding) in data[: 2**20] for line_end in "\r\n"):
        raise InputError(f"{place}: this is not a text file")
    return encoding


def composed(data: bytes) -> bytes:
    """The text with each accent joined to its letter. Some systems store the two apart."""
    return data if data.isascii() else unicodedata.normalize("NFC", data.decode()).encode()


def is_utf8(data: bytes) -> bool:
    return data.isascii() or "\ufffd" not in data.decode(errors="replace")


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether this is damaged UTF-8, whose other accents a code page would garble."""
    text = data.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return beyond_ascii >= 2 * text.count("\ufffd")


def _decoded(data: bytes, place: str, encoding: str | None, advice: str) -> tuple[str, bool]:
    """The text, and whether its encoding was a guess."""
    try:
        return data.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"{place}: unknown encoding '{encoding}'; try 'cp1252'") from None
    except UnicodeError as error:
        line = len(data[: getattr(error, "start", 0) + 1].splitlines())
    if encoding is None and not _is_mostly_utf8(data):
        try:
            text = data.decode("cp1252")
        except UnicodeError:
            pass
        else:
            warn(
                f"{place} is not UTF-8 (see line {line}), so it was read as cp1252; if names look "
                f"wrong, {advice}"
            )
            return text, True
    raise InputError(f"{place}, line {line}: this is not valid {encoding or 'UTF-8'}; {advice}")
