"""A conflict in plain words."""

from collections.abc import Hashable
from typing import NamedTuple

from fcsp.pictures.document import Constraint
from fcsp.pictures.texts import plain

_MOST_IN_A_SENTENCE = 4
# Of a statement with more members than this, the sentence names only the first.
_MOST_OF_A_KIND = 2


class Story(NamedTuple):
    sentence: str
    # The members by statement, the most telling first.
    groups: list[list[Constraint]]


def words_for(constraint: Constraint) -> str:
    """The model's own words, or else the label with what its binders stand for."""
    if constraint.words.strip():
        return constraint.words
    binders = [*constraint.given.items()][: len(constraint.index)]
    if not binders:
        return f"the rule {constraint.name}"
    return f"the rule {constraint.label} for {', '.join(f'{k} = {v}' for k, v in binders)}"


def told(conflict: list[Constraint], suspect: Hashable = None) -> Story:
    """`suspect` is the node of the event that brought the conflict about."""
    if not conflict:
        return Story("The declarations leave some unknown no value at all.", [])
    by_statement: dict[tuple[str, str], list[Constraint]] = {}
    for member in conflict:
        by_statement.setdefault((member.label, member.place), []).append(member)

    def dullness(member: Constraint) -> tuple[bool, bool, int]:
        # What a planner can change is data, and a rule that is needed everywhere is only physics.
        quotes_data = any("[" in name for name in member.given)
        is_suspect = plain(suspect) in map(plain, member.index)
        return not quotes_data, not is_suspect, len(by_statement[member.label, member.place])

    groups = [sorted(group, key=dullness) for group in by_statement.values()]
    groups.sort(key=lambda group: dullness(group[0]))
    named = [m for group in groups for m in (group if len(group) <= _MOST_OF_A_KIND else group[:1])]
    first, *others = named[: _MOST_IN_A_SENTENCE + 1]
    phrases = [*dict.fromkeys(map(words_for, others))]
    if unnamed := len(conflict) - 1 - len(others):
        phrases.append(f"{unnamed:,} more listed below")
    subject = words_for(first)
    subject = subject[0].upper() + subject[1:] if subject.split()[0].islower() else subject
    if not phrases:
        return Story(f"{subject} cannot hold, whatever else is done.", groups)
    listed = "; ".join(phrases[:-1]) + ("; and " if len(phrases) > 1 else "") + phrases[-1]
    return Story(f"{subject} cannot hold together with {listed}.", groups)
