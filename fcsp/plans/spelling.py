"""Names in events and plans, spelt as in the data: Unicode has two ways to write `é`."""

import unicodedata
from typing import Any

from fcsp.data.dataset import Dataset


def spelt_as_in(data: Dataset, content: Any) -> Any:
    lists = (found[-1].value for found in data.layers.values() if found)
    names = {
        member
        for members in lists
        if isinstance(members, list)
        for member in members
        if isinstance(member, str) and not member.isascii()
    }
    if not names:
        return content
    composed = {unicodedata.normalize("NFC", name): name for name in sorted(names)}

    def respelt(value: Any) -> Any:
        if isinstance(value, str) and value not in names:
            return composed.get(unicodedata.normalize("NFC", value), value)
        if isinstance(value, dict):
            return {respelt(key): respelt(item) for key, item in value.items()}
        return [*map(respelt, value)] if isinstance(value, list) else value

    return respelt(content)
