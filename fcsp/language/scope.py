"""Names while one statement is compiled: binders and parameters get slots in a frame."""

from collections.abc import Iterable
from typing import Final

from fcsp.base import limits
from fcsp.base.errors import InputError, Source, Span, did_you_mean
from fcsp.language import clauses, syntax
from fcsp.language.binders import Target
from fcsp.language.context import Context, Frame, Macro, Repeats, Symbol

# Every node gets a span, and a named tuple's own constructor is interpreted.
_new_tuple: Final = tuple.__new__


class Scope:
    def __init__(self, context: Context, source: Source) -> None:
        self.context = context
        self.source = source
        self.locals: dict[str, int] = {}
        self.slot_count = 0
        self.ever_bound: set[str] = set()
        # Every slot read so far, and how many times an unknown has been named.
        self.reads: list[int] = []
        self.unknowns_named = 0
        # The depth of the deepest definition used.
        self.macro_depth = 0
        # Of the body being compiled; None in a part that data may skip.
        self.repeats: Repeats | None = None

    def span(self, node: syntax.Node | syntax.Statement) -> Span:
        return _new_tuple(Span, (self.source, node.start, node.end))

    def new_frame(self) -> Frame:
        return [None] * self.slot_count

    def bind(self, pattern: syntax.Pattern, names: dict[str, int], span: Span) -> Target:
        """Give the pattern's names new slots, and note them in `names`."""
        if not isinstance(pattern, str):
            return tuple(self.bind(part, names, span) for part in pattern)
        if pattern in names:
            raise InputError(f"`{pattern}` is bound twice here", span)
        self.locals[pattern] = names[pattern] = self.slot_count
        self.ever_bound.add(pattern)
        self.slot_count += 1
        return self.slot_count - 1

    def new_slots(self, count: int) -> int:
        self.slot_count += count
        return self.slot_count - count

    def knows(self, name: str) -> bool:
        return name in self.locals or name in self.context.symbols

    def check_unmarked(self, binder: syntax.Binder) -> None:
        """In `x ≤ 1, y ∈ S;` a declared `y` is not meant as a binder."""
        for name in clauses.names_of(binder.pattern):
            if name in self.context.symbols:
                hint = f"part constraints with `;`, or bind a new `{name}` with `∀ {name} ∈ …`"
                message = f"`{name}` is declared, so without `∀` it is not a binder"
                raise InputError(message, self.span(binder), hint)

    def as_set_builder(self, node: syntax.Record) -> syntax.Quantified:
        """`{k : k ∈ N ∧ k > 2}`, which is a record only if there is a `k` already."""
        [(name, formula)] = node.fields
        is_joined = isinstance(formula, syntax.Chain) and formula.operators[0] == "∧"
        parts = formula.operands if isinstance(formula, syntax.Chain) and is_joined else [formula]
        if not clauses.is_binding(parts[0]):
            hint = f"write `{{{name.name} ∈ S : …}}`"
            message = f"this does not say which set `{name.name}` runs through"
            raise InputError(message, self.span(node), hint)
        binders = clauses.binders_of([clauses.Clause(parts[0])])
        for condition in parts[1:]:
            clauses.restrict(binders[0], condition)
        return syntax.Quantified(node.start, node.end, node.depth, "{", binders, name)

    def declared(self, node: syntax.Name, also_known: Iterable[str] = ()) -> Symbol | Macro:
        symbol = self.context.symbols.get(node.name)
        if symbol is None:
            from fcsp.language.hints import for_name

            known = [*self.locals, *self.context.symbols]
            hint = for_name(self.span(node), node.name, known)
            hint = hint or did_you_mean(node.name, [*known, *also_known])
            if node.name in self.ever_bound:
                hint = (
                    "its `∀`, `∃` or `Σ` ends before here; put what it ranges over in parentheses"
                )
            hint = hint or "a name is declared before its use, or bound by `∀`"
            raise InputError(f"`{node.name}` is not declared", self.span(node), hint)
        self.unknowns_named += symbol.is_unknown
        if isinstance(symbol, Macro):
            self.macro_depth = max(self.macro_depth, symbol.depth)
        return symbol

    def depth_of(self, node: syntax.Node) -> int:
        """How deep a compiled expression is with its definitions written out."""
        depth = node.depth + self.macro_depth
        if depth > limits.NESTING:
            message = (
                f"with its definitions, this is nested deeper than the limit of {limits.NESTING}"
            )
            raise InputError(message, self.span(node))
        return depth
