"""The built-in predicates on the characters of atoms and numbers."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from fcsp.base.errors import InputError, Source
from fcsp.logic.evaluation import wrong
from fcsp.logic.pacing import paced
from fcsp.logic.printing import show
from fcsp.logic.registry import all_equal, check_size, is_unbound, items_of, library, natural
from fcsp.logic.terms import NIL, Term, deref, is_number, make_list, split_list, variables_of
from fcsp.logic.tokens import SURROGATES, Scanner

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine


def _text(term: Term) -> str:
    if type(term := deref(term)) is str:
        return term
    if not is_number(term):
        raise wrong("an atom or a number", term)
    return show(term)


def _character(term: Term) -> str:
    """From a character or its code."""
    term = deref(term)
    if type(term) is str and len(term) == 1:
        return term
    if type(term) is int and 0 <= term <= sys.maxunicode and term not in SURROGATES:
        return chr(term)
    raise wrong("a character or its code", term)


def _spelled(items: Term) -> str:
    return "".join(map(_character, paced(items_of(items))))


def _number_in(text: str) -> Term:
    """None if the text is no number."""
    digits = text.lstrip()
    sign = -1 if digits.startswith("-") else 1
    digits = digits[1:] if digits.startswith(("-", "+")) else digits
    if not digits[:1].isdecimal():
        return None
    try:
        token = Scanner(Source("number", digits)).token_at(0)
    except InputError:
        return None
    return sign * token.value if token.end == len(digits) else None


def _count(term: Term) -> int | None:
    return None if is_unbound(term) else natural(term)


def _atom_parts(as_codes: bool, machine: Machine, atom: Term, items: Term) -> bool:
    if is_unbound(atom):
        return machine.unify(atom, _spelled(items))
    return machine.unify(items, make_list(map(ord, _text(atom)) if as_codes else _text(atom)))


def _number_parts(as_codes: bool, machine: Machine, number: Term, items: Term) -> bool:
    if not is_unbound(number):
        if not is_number(deref(number)):
            raise wrong("a number", number)
        if split_list(items)[1] != NIL or variables_of(items):
            return _atom_parts(as_codes, machine, number, items)
    found = _number_in(_spelled(items))
    if found is None:
        raise wrong("the characters of a number", items)
    return machine.unify(number, found)


for _ending, _as_codes in (("chars", False), ("codes", True)):
    library(f"atom_{_ending}", 2)(partial(_atom_parts, _as_codes))
    library(f"number_{_ending}", 2)(partial(_number_parts, _as_codes))


@library("char_code", 2)
def _char_code(_: Machine, character: Term, code: Term) -> Term:
    if not is_unbound(character) and type(deref(character)) is not str:
        raise wrong("a character", character)
    _count(code)
    found = _character(code if is_unbound(character) else character)
    return all_equal([character, code], [found, ord(found)])


@library("atom_length", 2)
def _atom_length(machine: Machine, atom: Term, length: Term) -> bool:
    _count(length)
    return machine.unify(length, len(_text(atom)))


@library("atom_concat", 3)
def _atom_concat(machine: Machine, first: Term, second: Term, both: Term) -> bool | Iterator[Term]:
    if is_unbound(both):
        check_size(len(_text(first)) + len(_text(second)))
        return machine.unify(both, _text(first) + _text(second))
    text = _text(both)
    parts = [part if is_unbound(part) else _text(part) for part in (first, second)]
    return (all_equal(parts, [text[:cut], text[cut:]]) for cut in range(len(text) + 1))


@library("sub_atom", 5)
def _sub_atom(
    _: Machine, atom: Term, before: Term, length: Term, after: Term, part: Term
) -> Iterator[Term]:
    text, first, size, rest = _text(atom), _count(before), _count(length), _count(after)
    if not is_unbound(part):
        part = _text(part)
        size = len(part)
    if first is None and size is not None and rest is not None:
        first = len(text) - size - rest
    for start in paced(range(len(text) + 1) if first is None else [first]):
        ends: Iterable[int] = range(start, len(text) + 1)
        if size is not None:
            ends = [start + size]
        elif rest is not None:
            ends = [len(text) - rest]
        for end in ends:
            if 0 <= start <= end <= len(text):
                found = [start, end - start, len(text) - end, text[start:end]]
                yield all_equal([before, length, after, part], found)
