"""The one place where files become text."""

import codecs
import os
import re
from collections.abc import Callable
from pathlib import Path

from fcsp.base.errors import InputError, Source, Span, did_you_mean
from fcsp.data.code_pages import guess_code_page

# Longest first: the UTF-32 mark begins with the UTF-16 one.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A few pairs of a code page's capitals, such as `ÓŁ`, are by chance a rare letter in UTF-8.
_ACCIDENT = re.compile(r"[A-Z]{1,20}[\u0260-\u02af\u0460-\u07ff]\w{0,20}")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}")
_SAMPLE_CHARACTERS = 2**20


def read_source(path: Path, most_bytes: int) -> Source:
    return Source(str(path), decode(read_bytes(path, most_bytes), str(path)))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            is_too_large = size > most_bytes
            # `read` allocates all that it is asked for. A pipe holds more than its size says.
            raw = b"" if is_too_large else file.read(size + 1)
            if len(raw) > size:
                raw += file.read(most_bytes - size)
    except FileNotFoundError:
        raise InputError("there is no such file", str(path), _similar_file(path)) from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file", str(path)) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"the file cannot be read: {cause}", str(path)) from None
    if is_too_large or len(raw) > most_bytes:
        raise InputError(f"the file is larger than the limit of {most_bytes >> 20} MiB", str(path))
    return raw


def _similar_file(path: Path) -> str:
    try:
        return did_you_mean(path.name, [neighbour.name for neighbour in path.parent.iterdir()])
    except OSError:
        return ""


def _log(warning: str) -> None:
    import logging

    logging.getLogger("fcsp").warning(warning)


def decode(
    raw: bytes, name: str, code_page: str | None = None, warn: Callable[[str], None] = _log
) -> str:
    """The text, with plain line ends and without a byte-order mark.

    A file without a mark is read in `code_page`, or else as Unicode, or else by a guess.
    `warn` is told of a guess, and of a reading that seems wrong.
    """
    encoding = _encoding_of(raw)
    is_open = not raw.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS)))
    named = codecs.lookup(code_page).name if code_page and is_open else ""
    is_wide = named.startswith(("utf-16", "utf-32"))
    doubt = ""
    if is_wide and b"\0" in raw:
        encoding = encoding if encoding.startswith(named) else named
    elif encoding == "utf-8" and b"\0" in raw:
        raise InputError("this is not a text file", name)
    elif encoding == "utf-8" and code_page and named and not is_wide:
        if named.startswith("utf-8") or not _is_sound_utf8(raw):
            encoding = code_page
        # JSON is UTF-8 by its standard, and often stands beside a table in a code page.
        elif not raw.lstrip().startswith(b"{"):
            encoding = code_page
            doubt = f"this looks like UTF-8, but --encoding has it read as {code_page}"
    elif encoding == "utf-8" and not _is_meant_as_utf8(raw):
        encoding = guess_code_page(raw) or encoding
        doubt = f"this is not UTF-8, so it is read as {encoding}"
    try:
        text = _plain(raw.decode(encoding))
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
    word = _FOREIGN_WORD.search(text) if doubt else None
    fix = "save the file as UTF-8" + " with a byte-order mark" * bool(named)
    if encoding == "utf-8" and is_open and not named and not text.isascii():
        word, doubt = _ACCIDENT.search(text, 0, _SAMPLE_CHARACTERS), "this is read as UTF-8"
    if word:
        place = Span(Source(name, text), *word.span())
        warn(f"{place}: warning: {doubt}, which gives `{word[0]}`; if that is wrong, {fix}")
    return text


def _is_sound_utf8(raw: bytes) -> bool:
    """Whether it has letters beyond ASCII, and these are unlikely to be a code page's."""
    try:
        return not raw.isascii() and not _ACCIDENT.search(raw.decode(), 0, _SAMPLE_CHARACTERS)
    except UnicodeDecodeError:
        return False


def _is_meant_as_utf8(raw: bytes) -> bool:
    """Also true of damaged UTF-8, which a code page would garble throughout."""
    if raw.isascii() or raw.startswith(codecs.BOM_UTF8):
        return True
    text = raw.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - raw.count("\ufffd".encode())
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= damaged


def _plain(text: str) -> str:
    # Old DOS editors end a file with Ctrl-Z.
    text = re.sub(r"\r{1,2}\n|\r", "\n", text) if "\r" in text else text
    return text.lstrip("\ufeff").removesuffix("\x1a")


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
