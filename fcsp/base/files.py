"""Writing files so that a reader sees the old content or all of the new."""

import os
import stat
import threading
from pathlib import Path

from fcsp.base.errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    """A link is followed, and a file keeps its permissions. A device or pipe is written to."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise InputError(f"the file cannot be written: {error.strerror}", str(path)) from None


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".fcsp-{os.getpid()}-{threading.get_ident()}")
    try:
        with draft.open("wb") as file:
            if path.exists():
                draft.chmod(stat.S_IMODE(path.stat().st_mode))
            file.write(content)
            # Some file systems report a full disk only now.
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
