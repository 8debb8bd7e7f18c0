"""The options with which data is read, which a plan keeps under the key `options`."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from fcsp.base.errors import InputError
from fcsp.data.schema import Reading

if TYPE_CHECKING:
    from fcsp.solving.results import Result

_SET = "--set"
# Results without `options` tell these in their notes. The wording is that of such stored files.
_IN_NOTES = {
    "--pace": r": note: travel times are straight-line distances × ([\d./]+),",
    "--round": r": note: travel times are straight-line .* \(--round (none|nearest|up|down)\)$",
    "--spread-times": r"^--spread-times: note: .* be ([\d./]+%) shorter or ([\d./]+%) longer$",
}


class DataOptions(NamedTuple):
    # Such as `--pace`, each with its text as it was typed.
    texts: Mapping[str, str]
    # The `NAME=VALUE` of each `--set`.
    settings: Sequence[str] = ()

    @property
    def reading(self) -> Reading:
        reading = Reading()
        for option, text in self.texts.items():
            reading = reading.with_option(option, text)
        return reading

    def as_json(self) -> dict[str, Any]:
        """The keys that they add to a result."""
        options = {**self.texts, _SET: [*self.settings]} if self.settings else {**self.texts}
        return {"options": options} if options else {}

    def kept_by(self, result: "Result") -> dict[str, Any]:
        """Only a plan has a use for them."""
        return self.as_json() if result.answer and "plan" in result.answer.outputs else {}


def options_of(result: Mapping[str, Any]) -> DataOptions:
    """Those that a result's data was read with."""
    stored = result["options"] if "options" in result else _told_in(result.get("notes"))
    texts = dict(stored) if isinstance(stored, dict) else {}
    settings = texts.pop(_SET, []) if isinstance(stored, dict) else None
    if not isinstance(settings, list) or not all(
        isinstance(text, str) for text in (*texts.values(), *settings)
    ):
        raise InputError("`options` is not as fcsp wrote it")
    for option, text in texts.items():
        try:
            Reading().with_option(option, text)
        except InputError as error:
            raise InputError(f"`options`, `{option}`: {error.message}") from None
    return DataOptions(texts, settings)


def _told_in(notes: Any) -> dict[str, Any]:
    lines = [note for note in notes if isinstance(note, str)] if isinstance(notes, list) else []
    return {
        option: ":".join(match.groups())
        for option, pattern in _IN_NOTES.items()
        for line in lines
        if (match := re.search(pattern, line))
    }
