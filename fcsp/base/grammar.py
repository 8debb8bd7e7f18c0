"""Loading a Lark grammar, with its parse tables cached between runs."""

import contextlib
import hashlib
import os
import sys
from importlib import resources
from pathlib import Path
from typing import Any

import lark


def load_parser(file_name: str, **options: Any) -> lark.Lark:
    grammar = resources.files("fcsp.grammars").joinpath(file_name).read_text("utf-8")
    digest = hashlib.sha256(f"{grammar}{lark.__version__}{sys.version}".encode()).hexdigest()
    try:
        cache = _cache_folder() / f"{file_name}.{digest[:16]}"
        if cache.exists():
            return lark.Lark(grammar, parser="lalr", cache=str(cache), **options)
        # Lark writes in place, so let it write elsewhere: another process may be reading.
        draft = cache.with_name(f"{cache.name}.{os.getpid()}")
        parser = lark.Lark(grammar, parser="lalr", cache=str(draft), **options)
    except (OSError, RuntimeError):
        return lark.Lark(grammar, parser="lalr", **options)
    with contextlib.suppress(OSError):
        draft.replace(cache)
    return parser


def _cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    folder = (Path(base) if base else Path.home() / ".cache") / "fcsp"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
