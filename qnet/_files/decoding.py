"""From the bytes of a file to its text."""

import codecs
import warnings

from .._core.errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decoded(data: bytes, encoding: str | None, name: str) -> str:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _guess(data, name)
    try:
        text = data.decode(codec)
    except LookupError:
        raise ModelError(f"there is no encoding {codec!r}.") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ModelError(f"line {line}: this is not {codec} text. Give its encoding.") from None
    if "\0" in text:
        raise ModelError("this is not a text file.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _guess(data: bytes, name: str) -> str:
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        warnings.warn(
            f"{name} is not UTF-8, so it was read as Windows-1252. The numbers are the same in any "
            "code page; if the names look wrong, give the encoding.",
            stacklevel=5,
        )
        return "cp1252"
    return "utf-8"
