"""The folder in which parse tables and parsed models are kept between runs."""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from fcsp.base.errors import InputError
from fcsp.base.files import write_atomically

Content = TypeVar("Content")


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


def remembered(name: str, fingerprint: str, compute: Callable[[], Content]) -> Content:
    """A missing, damaged or unwritable cache only costs time."""
    try:
        path = cache_path(name, fingerprint)
    except (OSError, RuntimeError):
        return compute()
    with contextlib.suppress(Exception):
        stored: Content = pickle.loads(path.read_bytes())
        return stored
    content = compute()
    with contextlib.suppress(InputError):
        write_atomically(path, pickle.dumps(content, pickle.HIGHEST_PROTOCOL))
    return content
