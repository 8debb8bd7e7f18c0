"""`{e | binders}`, `⋃` and `⋂`, where unknowns may decide which bindings count."""

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import TypeAlias

from fcsp.base.budget import paced
from fcsp.base.errors import InputError
from fcsp.language import choices, regions, relations
from fcsp.language.binders import Loop, Target
from fcsp.language.context import Code, Frame
from fcsp.model import formulas
from fcsp.model.formulas import Formula
from fcsp.model.values import Bag, FiniteSet, Region, Value, flatten, kind_of

# A value, after the condition on which it counts.
Guarded: TypeAlias = tuple[Formula, Value]


def opened(loop: Loop, slot: int) -> tuple[Loop, Code]:
    """A loop through every binding that may count, and code for when the present one does.

    They use the frame at `slot` and the slot after it.
    """
    members, test = loop.collection, loop.condition

    def collection(frame: Frame) -> Value:
        found, frame[slot] = members(frame), None
        if type(found) is FiniteSet or kind_of(found) != "a set":
            return found
        possible = choices.members_of(found)
        frame[slot] = {flatten([member]): held for member, held in possible.items()}
        return FiniteSet(possible)

    def condition(frame: Frame) -> bool:
        frame[slot + 1] = test(frame) if test else True
        return frame[slot + 1] is not False

    def guard(frame: Frame) -> Formula:
        verdict: Formula = frame[slot + 1] if test else True
        if frame[slot] is None:
            return verdict
        return formulas.conjunction([frame[slot][flatten([_member(loop.target, frame)])], verdict])

    return loop._replace(collection=collection, condition=condition if test else None), guard


def _member(target: Target, frame: Frame) -> Value:
    return frame[target] if isinstance(target, int) else tuple(_member(t, frame) for t in target)


def _are_certain(items: Sequence[Guarded]) -> bool:
    return all(guard is True for guard, _ in items)


def built(items: Sequence[Guarded]) -> Value:
    if _are_certain(items):
        return relations.make_set([item for _, item in items])
    return union([(guard, _singleton(item)) for guard, item in paced(items, len(items))])


def _singleton(item: Value) -> Value:
    found = relations.make_set([item])
    if isinstance(found, Bag) and isinstance(item, tuple):
        raise InputError("under a condition on unknowns, a tuple must follow from the data")
    return found


def union(items: Sequence[Guarded]) -> Value:
    if any(type(members) is Region for _, members in items):
        return regions.union_of(items)
    ways: dict[Hashable, list[Formula]] = {}
    for guard, members in items:
        possible = choices.members_of(members)
        for member, held in paced(possible.items(), len(possible)):
            ways.setdefault(member, []).append(formulas.conjunction([guard, held]))
        choices.check_set_size(len(ways))
    each = paced(ways.items(), len(ways))
    return relations.set_from({member: formulas.disjunction(found) for member, found in each})


def intersection(items: Sequence[Guarded]) -> Value:
    """Where unknowns let no set count, it is empty, and the caller must not use it."""
    if not items:
        raise InputError("there are no sets here to intersect")
    if _are_certain(items):
        return reduce(
            regions.intersection, [members for _, members in items[1:] or items], items[0][1]
        )
    conditions = {}
    for member, held in choices.members_of(union(items)).items():
        each = paced(items, len(items))
        in_all = (formulas.implication(guard, relations.belongs(member, s)) for guard, s in each)
        conditions[member] = formulas.conjunction([held, *in_all])
    return relations.set_from(conditions)


COLLECTORS: dict[str, Callable[[list[Value]], Value]] = {"{": built, "⋃": union, "⋂": intersection}
