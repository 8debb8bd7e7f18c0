"""From the text of rules and queries to terms, by operator precedence and without recursion.

Some text that is an error in ISO Prolog is read as it was meant: `f (X)`, `X=-1`, `\\+\\+G`,
`2**3**2`, and a query that ends at the next prompt.
"""

import contextlib
import re
from typing import NamedTuple

from fcsp.base.errors import InputError, Source, Span
from fcsp.logic.operators import DECLARATIONS, INFIX, PREFIX, Operator, Operators
from fcsp.logic.pacing import check_time
from fcsp.logic.terms import (
    NIL,
    Struct,
    Term,
    Var,
    is_number,
    is_struct,
    joined,
    make_list,
    operands,
)
from fcsp.logic.tokens import Scanner, Token, UnfinishedError, standard_spelling

_PROMPT = re.compile(r"(\[user\]\s*|\|\s*)?\?-")
_ITEM_START = re.compile(f"{_PROMPT.pattern}|:-")
_PREFIXES = re.compile(r"(\\\+|[-+])(?:\\\+|[-+])+")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "⟨": "⟩"}
_ATOMS = ("name", "quoted", "symbol")
_STARTS = (*_ATOMS, *_CLOSERS, "variable", "value")


class Item(NamedTuple):
    """A clause, a query or a directive."""

    kind: str
    term: Term
    names: dict[str, Var]
    span: Span


class _Pending(NamedTuple):
    """An operator that waits for its right operand."""

    name: str
    operator: Operator
    left: list[Term]
    # A minus before a bare number makes a negative number.
    is_sign: bool = False


class _Group:
    """An open bracket, or the item as a whole. `functor` is set where it holds arguments."""

    def __init__(self, closer: str, functor: str | None = None) -> None:
        self.closer = closer
        self.functor = functor
        self.has_items = functor is not None or closer == "]"
        self.items: list[Term] = []
        self.is_at_tail = False
        self.pending: list[_Pending] = []

    def reduced(self, term: Term, most: int | None = None) -> Term:
        """Apply the waiting operators, or those up to a priority."""
        while self.pending and (most is None or self.pending[-1].operator.priority <= most):
            name, _, left, is_sign = self.pending.pop()
            term = -term if is_sign and is_number(term) else Struct(name, [*left, term])
        return term

    def closed(self, last: Term) -> Term:
        if self.is_at_tail:
            return make_list(self.items, last)
        if self.functor is not None:
            return Struct(self.functor, [*self.items, last])
        if self.closer == "]":
            return make_list([*self.items, last])
        return Struct("{}", [last]) if self.closer == "}" else last


class _Parser:
    def __init__(self, source: Source, operators: Operators) -> None:
        self.operators = operators
        self.source = source
        self.scanner = Scanner(source)
        self.token = self.scanner.token_at(0)
        # Where the last token that was taken ends.
        self.position = 0
        self.names: dict[str, Var] = {}

    def take(self, end: int | None = None) -> Token:
        """Go past the current token, or to `end`."""
        check_time()
        taken, self.position = self.token, self.token.end if end is None else end
        self.token = self.scanner.token_at(self.position)
        return taken

    def is_at(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.scanner.text, self.token.start)

    def item(self, bare: str, is_first: bool) -> Item:
        start, kind, self.names = self.token.start, bare, {}
        if prompt := self.is_at(_PROMPT):
            self.take(prompt.end())
            kind = "query"
        elif self.scanner.text.startswith(":-", start):
            self.take(start + 2)
            kind = "directive"
        may_be_open = kind == "directive" and self.token.value in DECLARATIONS
        term = self.declaration() if may_be_open else self.term(_PROMPT)
        if self.token.kind == "end":
            self.take()
        elif self.token.kind == "eof" and kind != "directive":
            kind = "query" if is_first else kind
        elif not (may_be_open or (prompt and self.is_at(_PROMPT))):
            raise self.unexpected()
        if kind != "clause":
            self.declare_operators(term)
        return Item(kind, term, self.names, Span(self.source, start, self.position))

    def declare_operators(self, goal: Term) -> None:
        """The text is read before it is run, so `op` must act here. Errors wait for the run."""
        for part in operands(goal, ","):
            if is_struct(part, "op", 3):
                with contextlib.suppress(InputError):
                    self.operators.declare(*part.args)

    def declaration(self) -> Term:
        """`dynamic a/1, b/2`, also with brackets. Its full stop may be left out."""
        word = self.token
        if self.scanner.text.startswith("(", word.end):
            term = self.term(_ITEM_START)
            return Struct(term.name, [joined(",", term.args)]) if term.name == word.value else term
        self.take()
        return Struct(word.value, [self.term(_ITEM_START)])

    def term(self, stop: re.Pattern[str]) -> Term:
        """Outside brackets, `stop` ends it even where that could be an operator."""
        groups, term = [_Group("")], None
        while True:
            group, kind = groups[-1], self.token.kind
            if term is None:
                term = self.operand(groups)
            elif kind == group.closer:
                self.take()
                term = groups.pop().closed(group.reduced(term))
            elif group.has_items and kind in (",", "|"):
                if group.is_at_tail or (kind == "|" and group.closer != "]"):
                    raise self.unexpected()
                group.items.append(group.reduced(term))
                group.is_at_tail, term = self.take().kind == "|", None
            elif self.is_at_postfix():
                name = self.take().value
                term = Struct(name, [group.reduced(term, self.operators.postfix[name].left)])
            elif (group.closer or not self.is_at(stop)) and self.infix(group, term):
                term = None
            elif group.closer:
                raise self.unexpected()
            else:
                return group.reduced(term)

    def is_at_postfix(self) -> bool:
        kind, name, _, end = self.token
        if kind not in _ATOMS or name not in self.operators.postfix:
            return False
        return name not in self.operators.infix or self.scanner.token_at(end).kind not in _STARTS

    def infix(self, group: _Group, left: Term) -> bool:
        """Take an infix operator, if one stands here."""
        kind, name, start, end = self.token
        table = self.operators.infix
        if kind == "symbol" and name not in table:
            if name.startswith("<="):
                return False
            # As in `X=-1`, where the operator has run into its operand.
            for length in range(min(len(name) - 1, max(map(len, table))), 0, -1):
                if standard_spelling(name[:length]) in table:
                    name, end = standard_spelling(name[:length]), start + length
                    break
        if kind not in (*_ATOMS, ",", "|") or name not in table:
            return False
        operator = INFIX["^"] if name == "**" and table[name] == INFIX[name] else table[name]
        left = group.reduced(left, operator.left)
        if group.pending and operator.priority > group.pending[-1].operator.right:
            raise self.unexpected("put brackets around one of the two operators' terms")
        group.pending.append(_Pending(name, operator, [left]))
        self.take(end)
        return True

    def operand(self, groups: list[_Group]) -> Term:
        """A term, or None after a prefix operator or an opening bracket."""
        if self.token.kind not in _STARTS:
            raise self.unexpected()
        token = self.take()
        if token.kind == "value":
            return token.value
        if token.kind == "variable":
            if self.token.kind == "(" and not token.value[0].isascii():
                return self.atom(token._replace(kind="name"), groups)
            return Var() if token.value == "_" else self.names.setdefault(token.value, Var())
        if token.kind in _ATOMS:
            return self.atom(token, groups)
        closer = _CLOSERS[token.kind]
        if closer in "]}" and self.token.kind == closer:
            name = NIL if closer == "]" else "{}"
            return self.atom(Token("quoted", name, token.start, self.take().end), groups)
        groups.append(_Group(closer, "ofn" if closer == "⟩" else None))
        return None

    def atom(self, token: Token, groups: list[_Group]) -> Term:
        """What begins with an atom that has just been taken."""
        name, following = token.value, self.token
        is_symbol, is_joined = token.kind == "symbol", following.start == token.end
        if is_symbol and name == "-" and is_joined and self.is_at_number():
            return -self.take().value
        prefixes = self.operators.prefix
        is_call = following.kind == "(" and (is_joined or not (is_symbol or name in prefixes))
        run = _PREFIXES.fullmatch(name) if is_symbol and name not in prefixes else None
        if run and (run[1] == "\\+" or not is_call) and self.is_at_operand():
            name = run[1]
            self.take(token.start + len(name))
        elif is_call:
            self.take()
            groups.append(_Group(")", name))
            return None
        elif not self.is_prefix(token):
            return name
        operator = prefixes.get(name) or DECLARATIONS.get(name) or PREFIX[name]
        groups[-1].pending.append(_Pending(name, operator, [], name == "-" and self.is_at_number()))
        return None

    def is_prefix(self, token: Token) -> bool:
        if token.kind == "name" and token.value in DECLARATIONS:
            return self.token.kind in ("name", "quoted", "[") and self.is_at_operand()
        is_operator = token.kind != "quoted" and token.value in self.operators.prefix
        return is_operator and self.is_at_operand()

    def is_at_number(self) -> bool:
        return self.token.kind == "value" and is_number(self.token.value)

    def is_at_operand(self) -> bool:
        """After a prefix operator: false where that is itself an operand, as in `- = X`."""
        kind, name, _, end = self.token
        infix, prefix = self.operators.infix, self.operators.prefix
        if kind not in ("name", "symbol") or name not in infix or name in prefix:
            return kind in _STARTS
        after = self.scanner.token_at(end)
        if after.kind == "symbol":
            return after.value in infix and (
                after.value not in prefix or name in self.operators.hidden
            )
        return after.kind not in _STARTS or (after.kind == "(" and after.start == end)

    def unexpected(self, hint: str = "") -> InputError:
        kind, _, start, end = self.token
        if kind == "eof":
            end = len(self.source.text.rstrip())
            place = Span(self.source, end, end + 1)
            return UnfinishedError("the text ends in the middle of a term", place)
        text = self.scanner.text[start:end]
        if kind == "end":
            hint = "is a bracket still open, or a term missing?"
        elif text.startswith("<="):
            hint = "Prolog writes `=<`"
        elif text.startswith("."):
            hint = "a full stop needs a space or a new line after it"
        elif kind in ("name", "variable", "value"):
            hint = hint or "is a comma or a full stop missing before it?"
        return InputError(f"`{text[:40]}` cannot stand here", Span(self.source, start, end), hint)


def read(source: Source, bare: str = "clause", operators: Operators | None = None) -> list[Item]:
    """`bare` is the kind of what has no prompt: a clause in a file, a query at the prompt.

    The operators gain those that the text declares.
    """
    parser = _Parser(source, operators or Operators())
    items: list[Item] = []
    while parser.token.kind != "eof":
        items.append(parser.item(bare, not items))
    return items
