"""A conflict in plain words."""

from collections.abc import Hashable
from typing import NamedTuple

from fcsp.pictures.document import Constraint
from fcsp.pictures.texts import plain

_MOST_IN_A_SENTENCE = 7
# Of a statement with more phrases than this, the sentence names only the first, unless there
# is no other statement to name.
_MOST_OF_A_KIND = 2


class Story(NamedTuple):
    sentence: str
    # For each statement, the most telling first: its members, by the words that they share.
    groups: list[dict[str, list[Constraint]]]


def _words_for(constraint: Constraint) -> str:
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

    groups: list[dict[str, list[Constraint]]] = []
    for members in sorted(by_statement.values(), key=lambda members: min(map(dullness, members))):
        groups.append({})
        for member in sorted(members, key=dullness):
            groups[-1].setdefault(_words_for(member), []).append(member)
    return Story(_sentence(groups), groups)


def _sentence(groups: list[dict[str, list[Constraint]]]) -> str:
    most = _MOST_OF_A_KIND if len(groups) > 1 else _MOST_IN_A_SENTENCE
    named = [w for group in groups for w in ([*group][:1] if len(group) > most else group)]
    subject, *phrases = named[: _MOST_IN_A_SENTENCE + 1]
    if unnamed := sum(map(len, groups)) - 1 - len(phrases):
        phrases.append(f"{unnamed:,} more listed below")
    subject = subject[0].upper() + subject[1:] if subject.split()[0].islower() else subject
    if not phrases:
        count = len(next(iter(groups[0].values())))
        return f"{subject} cannot hold{'' if count == 1 else f' in all {count:,} cases at once'}."
    listed = "; ".join(phrases[:-1]) + ("; and " if len(phrases) > 1 else "") + phrases[-1]
    return f"{subject} cannot hold together with {listed}."
