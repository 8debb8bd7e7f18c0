"""Telling a data file's format by what is in it, since endings are often wrong."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from fcsp.base import limits
from fcsp.base.errors import InputError, Source
from fcsp.data.schema import Reading
from fcsp.data.text import decode, read_bytes

if TYPE_CHECKING:
    from fcsp.data.instances import Instance
    from fcsp.data.sheets import Sheet

Document: TypeAlias = "Sheet | Instance"

_TABLE_ENDINGS = (".csv", ".tsv", ".tab")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_HEAD = 20_000
_DIMENSION = r"(?im)^[ \t]*DIMENSION[^\S\n]*:"
_SECTION = r"(?im)^[ \t]*[A-Z_]+_SECTION[^\S\n]*:?[^\S\n]*$"
_SOLOMON = r"(?im)^[ \t]*(NUMBER[^\S\n]+CAPACITY[^\S\n]*$|([-+.\d]+[ \xa0]+){6}[-+.\d]+(\s|$))"
_SOLUTION = r"(?m)^Route #\d+[^\S\n]*:[\d\s]*$"


def read_file(
    path: Path, name: str | None, reading: Reading, warn: Callable[[str], None]
) -> Source | Sequence[Document]:
    """The documents in a file, or its text if that is to be read as JSON."""
    raw, ending = read_bytes(path, limits.DATA_BYTES), path.suffix.lower()
    if raw.startswith(b"PK\x03\x04"):
        from fcsp.data.workbooks import read_workbook

        return read_workbook(raw, path, name, warn)
    if raw.startswith(_OLD_OFFICE):
        message = "this is an old .xls workbook, or one with a password"
        raise InputError(message, str(path), "save it as .xlsx or CSV, without a password")
    source = Source(str(path), decode(raw, str(path), reading.encoding, warn))
    head = source.text.lstrip()[:_HEAD]
    if not head:
        raise InputError("the file is empty", source.name)
    if ending == ".json" or (head.startswith(("{", "[")) and ending not in _TABLE_ENDINGS):
        return source
    # A table may have any word in its first column, so it takes more to be something else.
    is_table = ending in _TABLE_ENDINGS
    signs = [re.search(sign, head) for sign in (_DIMENSION, _SECTION)]
    if re.search(_SOLUTION, head) and not is_table:
        raise InputError("this file holds a solution's routes, not data", source.name)
    if name is None and (all(signs) if is_table else any(signs)):
        from fcsp.data.vrplib import read_vrplib

        return [read_vrplib(source, warn)]
    if name is None and not is_table and re.search(_SOLOMON, head):
        from fcsp.data.solomon import read_solomon

        return [read_solomon(source, warn)]
    if name is None and not is_table and not re.search("[,;\t|]", head):
        message = "this is neither JSON, a table, nor a Solomon or VRPLIB file"
        raise InputError(message, source.name, "a table of one column needs the ending .csv")
    from fcsp.data.sheets import read_delimited

    return [read_delimited(source, path.stem, name)]
