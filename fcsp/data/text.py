"""The one place where files become text."""

import codecs
import re
from pathlib import Path

from fcsp.base.errors import InputError, Source, Span, did_you_mean

# Longest first: the UTF-32 mark begins with the UTF-16 one.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_source(path: Path, most_bytes: int) -> Source:
    try:
        with path.open("rb") as file:
            is_too_large = path.stat().st_size > most_bytes
            raw = b"" if is_too_large else file.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError("there is no such file", str(path), _similar_file(path)) from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file", str(path)) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"the file cannot be read: {cause}", str(path)) from None
    if is_too_large or len(raw) > most_bytes:
        raise InputError(f"the file is larger than the limit of {most_bytes >> 20} MiB", str(path))
    return Source(str(path), decode(raw, str(path)))


def _similar_file(path: Path) -> str:
    try:
        return did_you_mean(path.name, [neighbour.name for neighbour in path.parent.iterdir()])
    except OSError:
        return ""


def decode(raw: bytes, name: str) -> str:
    """The text, with plain line ends and without a byte-order mark."""
    encoding = _encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        before = _plain(raw[: error.start].decode(encoding, "replace"))
        source = Source(name, _plain(raw.decode(encoding, "replace")))
        raise InputError(
            f"the byte 0x{raw[error.start]:02X} here is not {encoding.upper()} text",
            Span(source, len(before), len(before) + 1),
            "save the file as UTF-8",
        ) from None
    if "\0" in text:
        raise InputError("this is not a text file", name)
    return _plain(text)


def _plain(text: str) -> str:
    # Old DOS editors end a file with Ctrl-Z.
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").removesuffix("\x1a")


def _encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every ASCII character.
    head = raw[:2000]
    for encoding, half in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if half.count(0) > len(half) // 2:
            return encoding
    return "utf-8"
