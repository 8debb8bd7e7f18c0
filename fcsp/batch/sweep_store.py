"""The file from which a sweep resumes.

It is JSON Lines: a heading with the format and the sweep's identity, then a line for each finished
point. Lines are appended, since rewriting the file would take ever longer. A crash can therefore
cut the last line short; that point is solved again.
"""

import json
import os
from pathlib import Path
from typing import Any

from fcsp.base.errors import InputError
from fcsp.base.files import write_atomically
from fcsp.batch.sweeps import PENDING, Row, digest, row_without_result
from fcsp.data.text import decode

FORMAT = 1

_KIND = "fcsp sweep"
_ELSEWHERE = "name another file with `--store`, or delete this one"
_ROW_KEYS = row_without_result(PENDING).keys()


class SweepStore:
    def __init__(self, path: Path, identity: dict[str, str]) -> None:
        """A file that is not this sweep's is refused, and left as it is."""
        self.path = path
        self.identity = identity
        self.rows: dict[int, Row] = {}
        raw = self._read()
        heading, *lines = decode(raw, str(path)).strip().split("\n")
        if heading:
            self._check_heading(_parsed(heading))
            self._take_rows(lines)
        entries = [{"kind": _KIND, "format": FORMAT, "sweep": identity}]
        entries += [self._entry(number, row) for number, row in self.rows.items()]
        content = b"".join(map(_line, entries))
        if content != raw:
            write_atomically(path, content)

    def _read(self) -> bytes:
        try:
            if not self.path.exists():
                return b""
            if not self.path.is_file():
                raise InputError("this is not a file", str(self.path))
            return self.path.read_bytes()
        except OSError as error:
            raise InputError(f"the file cannot be read: {error.strerror}", str(self.path)) from None

    def _check_heading(self, heading: dict[str, Any]) -> None:
        stored = heading.get("sweep")
        if heading.get("kind") == _KIND and heading.get("format") != FORMAT:
            message = (
                f"this has format {heading.get('format')}, but this fcsp reads format {FORMAT}"
            )
        elif heading.get("kind") != _KIND or not isinstance(stored, dict):
            message = "this is not a file that `fcsp sweep` stored"
        elif changed := [name for name, part in self.identity.items() if stored.get(name) != part]:
            message = f"this belongs to another sweep, which differs in its {' and '.join(changed)}"
        else:
            return
        raise InputError(message, str(self.path), _ELSEWHERE)

    def _take_rows(self, lines: list[str]) -> None:
        for line_number, line in enumerate(lines, 2):
            entry = _parsed(line)
            if not line.strip() or (not entry and line_number == len(lines) + 1):
                continue
            number, row = entry.get("point"), entry.get("row")
            is_whole = type(number) is int and isinstance(row, dict) and row.keys() >= _ROW_KEYS
            if not is_whole or entry != self._entry(entry["point"], entry["row"]):
                hint = "delete the line to have its point solved again"
                message = "this line is damaged, or from another sweep"
                raise InputError(message, f"{self.path}:{line_number}", hint)
            self.rows[entry["point"]] = entry["row"]

    def _entry(self, number: int, row: Row) -> dict[str, Any]:
        check = digest(json.dumps([self.identity, number, row], sort_keys=True))
        return {"point": number, "row": row, "check": check}

    def add(self, number: int, row: Row) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(_line(self._entry(number, row)))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            message = f"the file cannot be written: {error.strerror}"
            raise InputError(message, str(self.path)) from None
        self.rows[number] = row


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry).encode() + b"\n"


def _parsed(line: str) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
