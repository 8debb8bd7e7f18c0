"""The folder in which parse tables and parsed models are kept between runs.

Each entry ends in a checksum of its name and content: a damaged pickle often loads all the same.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from fcsp.base.errors import InputError
from fcsp.base.files import write_atomically

Content = TypeVar("Content")

_CHECKSUM_BYTES = 4


def cache_folder() -> Path:
    """Raises OSError or RuntimeError where the user has no cache folder."""
    return _made_folder(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"))


@functools.cache
def _made_folder(base: str | None) -> Path:
    folder = (Path(base) if base else Path.home() / ".cache") / "fcsp"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def cache_path(name: str, fingerprint: str) -> Path:
    digest = hashlib.sha256(f"{fingerprint}{sys.version}".encode()).hexdigest()
    return cache_folder() / f"{name}.{digest[:20]}"


def _checksum(path: Path, content: bytes) -> bytes:
    return zlib.crc32(content, zlib.crc32(path.name.encode())).to_bytes(_CHECKSUM_BYTES)


def _read_entry(path: Path) -> bytes | None:
    """None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[:-_CHECKSUM_BYTES]
    return content if stored[-_CHECKSUM_BYTES:] == _checksum(path, content) else None


def _write_entry(path: Path, content: bytes) -> None:
    with contextlib.suppress(InputError):
        write_atomically(path, content + _checksum(path, content))


def remembered(name: str, fingerprint: str, compute: Callable[[], Content]) -> Content:
    """A missing, damaged or unwritable cache only costs time."""
    try:
        path = cache_path(name, fingerprint)
    except (OSError, RuntimeError):
        return compute()
    if entry := _read_entry(path):
        # It may name classes that another version of fcsp had.
        with contextlib.suppress(Exception):
            stored: Content = pickle.loads(entry)
            return stored
    content = compute()
    _write_entry(path, pickle.dumps(content, pickle.HIGHEST_PROTOCOL))
    return content
