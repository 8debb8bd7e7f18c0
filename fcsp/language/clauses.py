"""From the clauses after `∀`, or inside `Σ(…)` or a set-builder, to binders with conditions."""

from collections.abc import Container, Iterator, Sequence
from typing import Any, NamedTuple

from fcsp.language import syntax
from fcsp.language.syntax import Binder, Chain, Node

_ORDERS = ("≤", "<")


class MisbuiltError(Exception):
    """An error at a place in the text; the parser knows which text."""

    def __init__(self, message: str, start: int, end: int, hint: str = "") -> None:
        self.message, self.start, self.end, self.hint = message, start, end, hint


class Clause(NamedTuple):
    """What stands between two commas. `…` is a name here."""

    node: Node
    # "where", ":" or "|" before a condition, or empty.
    link: str = ""
    condition: Node | None = None


def is_dots(node: Node) -> bool:
    return isinstance(node, syntax.Name) and node.name == "…"


def pattern_of(node: Node) -> Any:
    """The names that an expression such as `i` or `(i, j)` would bind, or None."""
    if isinstance(node, syntax.Name):
        return None if node.name in "…∞" else node.name
    if isinstance(node, syntax.Collection) and node.bracket == "(":
        patterns = tuple(map(pattern_of, node.items))
        return None if None in patterns else patterns
    return None


def names_of(pattern: syntax.Pattern) -> list[str]:
    return [pattern] if isinstance(pattern, str) else [n for p in pattern for n in names_of(p)]


def names_in(part: object) -> Iterator[str]:
    """Every name that is read in a node or a statement."""
    if isinstance(part, syntax.Name):
        yield part.name
    for child in _children(part):
        yield from names_in(child)


def _children(part: object) -> Sequence[object]:
    if isinstance(part, list | tuple):
        return part
    return [getattr(part, field) for field in getattr(part, "__dataclass_fields__", ())]


def is_about(node: Node, name: str) -> bool:
    """Whether it is a comparison or a connective that reads the name from outside."""
    is_formula = isinstance(node, Chain) and node.operators[0] in "=≠≤<≥>∈∉⊆⊇≪≫∧∨"
    return is_formula and name in names_in(node) and name not in _bound_in(node)


def _bound_in(part: object) -> Iterator[str]:
    """With the names that are not looked up as values: fields and functions."""
    if isinstance(part, syntax.Call):
        yield part.function.name
    if isinstance(part, Binder):
        yield from names_of(part.pattern)
    if isinstance(part, syntax.Record):
        yield from (name.name for name, _ in part.fields)
    for child in _children(part):
        yield from _bound_in(child)


def chain(operands: Sequence[Node], *operators: str) -> Chain:
    start, end = min(node.start for node in operands), max(node.end for node in operands)
    return Chain(start, end, 1 + max(node.depth for node in operands), [*operands], [*operators])


def is_binding(node: Node) -> bool:
    """Whether it begins with `i ∈ N` or `k = 1…K`."""
    if not isinstance(node, Chain) or pattern_of(node.operands[0]) is None:
        return False
    members = node.operands[1]
    is_run = syntax.is_range(members) or isinstance(members, syntax.Progression)
    return node.operators[0] == "∈" or (node.operators[0] == "=" and is_run)


def axis_parts(nodes: Sequence[Node], declared: Container[str]) -> list[tuple[Any, Node]]:
    """Each axis's pattern, if any, and set: `[N]`, `[i ∈ N]`, `[i, j ∈ N]`, `[k = 1…K]`."""
    parts: list[tuple[Any, Node]] = []
    for node in reversed(nodes):
        if isinstance(node, Chain) and len(node.operands) == 2 and is_binding(node):
            parts.append((pattern_of(node.operands[0]), node.operands[1]))
        elif isinstance(node, syntax.Name) and node.name not in declared and parts and parts[-1][0]:
            # A capital marks a set that is misspelt, or not declared.
            parts.append((None, node) if node.name[0].isupper() else (node.name, parts[-1][1]))
        else:
            parts.append((None, node))
    return parts[::-1]


def progression(start: int, end: int, bracket: str, items: Sequence[Node]) -> Node:
    """`1, 2, …, n`."""
    *leading, dots, last = items
    if not leading or not is_dots(dots) or any(map(is_dots, [*leading, last])):
        hint = "write `{1, …, n}`, and join further members with `∪`"
        raise MisbuiltError("`…` stands once, just before the last member", start, end, hint)
    first = leading[0]
    if (
        isinstance(first, syntax.Index)
        and isinstance(last, syntax.Index)
        and [*names_in(first.target)] == [*names_in(last.target)]
    ):
        array = next(names_in(first), "x")
        hint = (
            f"write `{{{array}[i] | i = 1…n}}` for its entries,"
            f" or `{array}[1]..{array}[n]` for the numbers between two of them"
        )
        raise MisbuiltError(f"`…` does not run through the entries of `{array}`", start, end, hint)
    depth = 1 + max(item.depth for item in items)
    return syntax.Progression(start, end, depth, bracket, leading, last)


def with_progressions(clauses: Sequence[Clause]) -> list[Clause]:
    """The commas of `k = 1, 2, …, K` part no clauses."""
    joined: list[Clause] = []
    for position, clause in enumerate(clauses):
        if position and is_dots(clauses[position - 1].node):
            items = [clause.node]
            while len(joined) > 1 and not _begins_run(joined[-1].node):
                items.insert(0, joined.pop().node)
            head = joined.pop().node
            if not isinstance(head, Chain) or not _begins_run(head):
                raise _misplaced_dots(clauses[position - 1].node)
            name, first = head.operands
            run = progression(first.start, clause.node.end, "{", [first, *items])
            clause = clause._replace(node=chain([name, run], "="))
        joined.append(clause)
    if is_dots(joined[-1].node):
        raise _misplaced_dots(joined[-1].node)
    return joined


def _begins_run(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators in (["="], ["∈"])


def _misplaced_dots(dots: Node) -> MisbuiltError:
    hint = "write `k = 1, …, K` or `k = 1…K`"
    return MisbuiltError("`…` needs a first and a last value", dots.start, dots.end, hint)


def binders_of(clauses: Sequence[Clause], is_scope: bool = False) -> list[Binder]:
    """`is_scope`: they follow a whole statement, so no other names are bound around them."""
    reader = _Reader(is_scope)
    for clause in with_progressions(clauses) if len(clauses) > 1 else clauses:
        reader.read(clause)
    reader.end_names()
    return reader.binders


def restrict(binder: Binder, condition: Node) -> None:
    earlier = binder.condition
    binder.condition = chain([earlier, condition], "∧") if earlier else condition
    binder.end = max(binder.end, condition.end)
    binder.depth = max(binder.depth, binder.condition.depth + 1)


class _Reader:
    def __init__(self, is_scope: bool) -> None:
        self.is_scope = is_scope
        self.binders: list[Binder] = []
        self.bound: set[str] = set()
        # The `i` of `i, j ∈ N`, until its set comes.
        self.waiting: list[Node] = []
        self.has_only_bounds = True

    def read(self, clause: Clause) -> None:
        node = clause.node
        if pattern_of(node) is not None and clause.condition is None:
            self.waiting.append(node)
            return
        if not (isinstance(node, Chain) and (self._bind(node) or self._bind_in_order(node))):
            self.end_names()
            self._add_condition(node)
        if clause.condition is not None:
            restrict(self.binders[-1], clause.condition)

    def end_names(self) -> None:
        """Names that get no set are truth values."""
        for node in self.waiting:
            self._add_condition(node)
        self.waiting = []

    def _add(self, name: Node, collection: Node) -> None:
        pattern, depth = pattern_of(name), 1 + max(name.depth, collection.depth)
        end = max(name.end, collection.end)
        self.binders.append(Binder(name.start, end, depth, pattern, collection, None, True))
        self.bound.update(names_of(pattern))

    def _bind(self, node: Chain) -> bool:
        if not is_binding(node):
            return False
        name, collection = node.operands[:2]
        # After `i, j ∈ N`, `(i, j) ∈ E` is a condition. A second `i ∈ N` is a slip.
        is_again = not self.bound.isdisjoint(names_of(pattern_of(name)))
        if is_again and not self.waiting and not self._repeats(name, collection):
            return False
        for each in (*self.waiting, name):
            self._add(each, collection)
        self.waiting, self.has_only_bounds = [], False
        if len(node.operands) > 2:
            self._add_remark(chain(node.operands[1:], *node.operators[1:]))
        return True

    def _repeats(self, name: Node, collection: Node) -> bool:
        return isinstance(collection, syntax.Name) and any(
            binder.pattern == pattern_of(name) and pattern_of(binder.collection) == collection.name
            for binder in self.binders
        )

    def _bind_in_order(self, node: Chain) -> bool:
        """`i < j ∈ N`, and `1 ≤ i < j ≤ n` if no `∈` came before it."""
        operands, operators = node.operands, node.operators
        if len(operands) < 3 or self.waiting:
            return False
        if operators[-1] == "∈" and self._are_new(operands[:-1]):
            for name in operands[:-1]:
                self._add(name, operands[-1])
            restrict(self.binders[-1], chain(operands[:-1], *operators[:-1]))
            return True
        is_ordered = all(operator in _ORDERS for operator in operators)
        if not (is_ordered and self.has_only_bounds and self._are_new(operands[1:-1])):
            return False
        for name in operands[1:-1]:
            self._add(name, chain([operands[0], operands[-1]], ".."))
        if operators != ["≤", "≤"]:
            restrict(self.binders[-1], node)
        return True

    def _are_new(self, nodes: Sequence[Node]) -> bool:
        return all(isinstance(node, syntax.Name) and node.name not in self.bound for node in nodes)

    def _add_condition(self, node: Node) -> None:
        if isinstance(node, syntax.Constant) and type(node.value) is int:
            hint = (
                f"a formula's number comes first, `({node.value}): …`, and a list is `k ∈ {{1, 2}}`"
            )
            raise MisbuiltError("expected a binder or a condition", node.start, node.end, hint)
        if not self.binders:
            raise _no_binder(node)
        if self.is_scope and self.bound.isdisjoint(names_in(node)):
            self._add_remark(node)
        else:
            restrict(self.binders[-1], node)

    def _add_remark(self, node: Node) -> None:
        restrict(self.binders[-1], syntax.Remark(node.start, node.end, node.depth + 1, node))


def _no_binder(node: Node) -> MisbuiltError:
    subject = node.operands[0] if isinstance(node, Chain) else node
    hint = "constraints are parted by `;`, or joined with `∧`"
    if isinstance(subject, syntax.Index) and pattern_of(subject.subscripts[0]):
        name = pattern_of(subject.subscripts[0])
        hint = (
            f"bind the subscript itself, `∀ {name} ∈ N`; a condition on unknowns goes before `⇒`,"
            " and another constraint after `;`"
        )
    elif subject is node:
        hint = "say what it runs through: `i ∈ N`"
    message = "expected a binder, such as `i ∈ N` or `k = 1…K`"
    return MisbuiltError(message, node.start, node.end, hint)
