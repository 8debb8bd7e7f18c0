"""From an expression's syntax to a closure that evaluates it in a frame.

The same closure grounds a constraint, where unknowns are symbolic, and computes an output, where
they have values. Names are resolved here, once.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from operator import itemgetter
from typing import Any

from fcsp.base import limits
from fcsp.base.errors import InputError, Span, count_of
from fcsp.language import (
    arithmetic,
    brackets,
    choices,
    clauses,
    indexing,
    notation,
    operators,
    regions,
    relations,
    set_builders,
    syntax,
)
from fcsp.language.binders import Bindings, Loop
from fcsp.language.context import Code, Frame, Macro
from fcsp.language.functions import SPECIAL_FORMS
from fcsp.language.misses import MissingEntryError, UnknownMissedError
from fcsp.language.operators import BINARY, BUILT_INS, COLLECTORS, RELATIONS
from fcsp.language.scope import Scope
from fcsp.model import formulas, terms
from fcsp.model.formulas import Deferred, Formula, Proposition
from fcsp.model.values import Array, End, FiniteSet, Value, is_plain_member, kind_of


class Compiler(Scope):
    def value(self, node: syntax.Node) -> Code:
        return _HANDLERS[type(node)](self, node)

    def formula(self, node: syntax.Node) -> Code:
        node = syntax.ungrouped(node)
        code = self.value(node)
        is_predicate = isinstance(node, syntax.Chain) and node.operators[0] in RELATIONS
        return code if is_predicate else self._predicate(code, self.span(node))

    def _skippable(self, build: Callable[[syntax.Node], Code], node: syntax.Node) -> Code:
        """Compile a part that data may skip."""
        outer, self.repeats = self.repeats, None
        code = build(node)
        self.repeats = outer
        return code

    def converted(self, node: syntax.Node, convert: Callable[[Value], Value]) -> Code:
        return self.applied(convert, [self.value(node)], self.span(node))

    def applied(self, function: Callable[..., Value], arguments: list[Code], span: Span) -> Code:
        def run(frame: Frame) -> Value:
            try:
                return function(*[argument(frame) for argument in arguments])
            except InputError as error:
                raise error.at(span) from None

        return run

    def _predicate(self, code: Code, span: Span) -> Code:
        """A truth value that is false where an unknown index inside it points at nothing."""
        context, provisos = self.context, self.context.provisos

        def run(frame: Frame) -> Formula:
            mark = len(provisos)
            try:
                result = code(frame)
                if (
                    result is not True
                    and result is not False
                    and not isinstance(result, Proposition)
                ):
                    result = choices.as_formula(result)
            except UnknownMissedError:
                return False
            except InputError as error:
                raise error.at(span) from None
            if len(provisos) > mark:
                return formulas.conjunction([*context.take_provisos(mark), result])
            return result

        return run

    def _conditionally(self, code: Code, frame: Frame, condition: Formula) -> Value:
        """Evaluate a branch, whose indices matter only if it is taken."""
        context = self.context
        mark = len(context.provisos)
        value = code(frame)
        if needed := context.take_provisos(mark):
            context.require(formulas.implication(condition, formulas.conjunction(needed)))
        return value

    def bindings(self, binders: list[syntax.Binder]) -> Bindings:
        """Compile binders, and leave their names and repeats in scope."""
        names: dict[str, int] = {}
        loops = []
        first_slot, outer, self.repeats = self.slot_count, self.repeats, None
        for binder in binders:
            mark = len(self.reads)
            collection = self.value(binder.collection)
            notation.check_collection(self, binder.collection)
            if any(slot < first_slot for slot in self.reads[mark:]):
                outer = None
            is_dependent = any(
                slot in names.values() for slot in self.reads[mark:] if slot >= first_slot
            )
            span = self.span(binder.collection)
            if not binder.is_marked:
                self.check_unmarked(binder)
            target = self.bind(binder.pattern, names, self.span(binder))
            condition = self.formula(binder.condition) if binder.condition else None
            where = self.span(binder.condition or binder)
            loops.append(Loop(target, collection, condition, is_dependent, span, where))
        bindings = Bindings(self.context, loops, names, outer)
        self.repeats = bindings.repeats
        if len(loops) > 1 and loops[1].is_dependent and syntax.is_range(binders[1].collection):
            bindings.second_range = loops[1].collection
        return bindings

    def _constant(self, node: syntax.Constant) -> Code:
        value = node.value
        return lambda frame: value

    def _name(self, node: syntax.Name) -> Code:
        if node.name in self.locals:
            slot = self.locals[node.name]
            self.reads.append(slot)
            return itemgetter(slot)
        if node.name in regions.NUMBER_SETS and node.name not in self.context.symbols:
            numbers = regions.NUMBER_SETS[node.name]
            return lambda frame: numbers
        symbol, span = self.declared(node), self.span(node)
        if isinstance(symbol, Macro):
            return self._expansion(symbol, node, [], span)
        if symbol.is_unknown:
            return lambda frame: symbol.value
        value = symbol.value

        def missing(frame: Frame) -> Value:
            hint = f"test for it with `given({node.name})`"
            raise MissingEntryError(f"`{node.name}` is not given in the data", span, hint)

        return missing if value is None else lambda frame: value

    def _call(self, node: syntax.Call) -> Code:
        name, span = node.function.name, self.span(node)
        is_macro = isinstance(self.context.symbols.get(name), Macro)
        if name == "given" and not is_macro:
            return self._given(node)
        if name in SPECIAL_FORMS and not is_macro:
            if len(node.arguments) != 1:
                message = f"`{name}` takes 1 argument, but has {len(node.arguments)} here"
                raise InputError(message, span)
            special: Code = import_module(SPECIAL_FORMS[name]).compile_call(self, node)
            return special
        if name not in BUILT_INS or is_macro:
            known = [*BUILT_INS, *SPECIAL_FORMS, "given"]
            symbol = None if name in self.locals else self.declared(node.function, known)
            if not isinstance(symbol, Macro):
                hint = f"an array takes brackets, `{name}[…]`, and a product its `×`"
                if self.source.text.startswith(";", node.end):
                    hint += "; a formula's number comes first, as in `(5): …`"
                raise InputError(f"`{name}` is not a function", self.span(node.function), hint)
            return self._expansion(symbol, node.function, node.arguments, span)
        function = BUILT_INS[name]
        if not function.least_arguments <= len(node.arguments) <= function.most_arguments:
            more = " or more" if function.most_arguments > function.least_arguments else ""
            needed = count_of(function.least_arguments, "argument") + more
            raise InputError(f"`{name}` takes {needed}, but has {len(node.arguments)} here", span)
        arguments = [self.value(argument) for argument in node.arguments]
        if function.needs_context:
            arguments.insert(0, lambda frame: self.context)
        code = self.applied(function.apply, arguments, span)
        return self._predicate(code, span) if function.is_predicate else code

    def _given(self, node: syntax.Call) -> Code:
        if len(node.arguments) != 1:
            raise InputError("`given` takes 1 argument, such as `d[i, j]`", self.span(node))
        entry, context = self._skippable(self.value, node.arguments[0]), self.context

        def run(frame: Frame) -> Formula:
            mark = len(context.provisos)
            try:
                entry(frame)
            except MissingEntryError:
                context.require(False)
            return formulas.conjunction(context.take_provisos(mark))

        return run

    def _expansion(
        self, macro: Macro, name: syntax.Name, nodes: list[syntax.Node], span: Span
    ) -> Code:
        if len(nodes) != macro.parameter_count:
            needed = count_of(macro.parameter_count, "argument")
            raise InputError(f"`{name.name}` takes {needed}, but has {len(nodes)} here", span)
        arguments, context = [self.value(node) for node in nodes], self.context
        padding, is_unary = [None] * (macro.slots - len(nodes)), len(nodes) == 1
        # Results are kept, so the body runs at each use only if the arguments differ at each.
        passed = [self.locals.get(node.name) for node in nodes if isinstance(node, syntax.Name)]
        outer = self.repeats
        if outer and not all(slot in passed for slot in outer.slots):
            outer = None

        def expand(values: list[Value]) -> tuple[Value, list[Formula]]:
            context.step()
            macro.repeats.count = outer.count if outer else 1
            mark, repetitions, context.repetitions = len(context.provisos), context.repetitions, 1
            try:
                return macro.code(values + padding), context.take_provisos(mark)
            except InputError as error:
                error.at(span).notes.append(f"in `{name.name}`, used at {span}")
                raise
            finally:
                context.repetitions = repetitions

        def run(frame: Frame) -> Value:
            values = [argument(frame) for argument in arguments]
            # With the types, because `true`, 1 and ⟨1⟩ are equal keys.
            key = (values[0], type(values[0])) if is_unary else (*values, *map(type, values))
            try:
                result = macro.results.get(key)
            except TypeError:
                result = expand(values)
            if result is None:
                result = macro.results[key] = expand(values)
            if result[1]:
                context.provisos.extend(result[1])
            return result[0]

        return run

    def _index(self, node: syntax.Index) -> Code:
        target, context, span = self.value(node.target), self.context, self.span(node)
        mark = self.unknowns_named
        subscripts = [self.value(subscript) for subscript in node.subscripts]
        has_unknown_subscript = self.unknowns_named > mark

        def look_up(array: Value, keys: list[Value]) -> Value:
            try:
                entry, is_present = indexing.look_up(array, keys)
            except InputError as error:
                is_missed = isinstance(error, MissingEntryError) and has_unknown_subscript
                if is_missed and context.solution is not None:
                    raise UnknownMissedError(error.message, span, error.hint) from None
                raise error.at(span) from None
            context.require(is_present)
            return entry

        def run_one(frame: Frame) -> Value:
            array, key = target(frame), subscripts[0](frame)
            if type(array) is Array and len(array.axes) == 1 and is_plain_member(key):
                offset = array.offsets[0].get(key)
                if offset is not None and (entry := array.entries[offset]) is not None:
                    return entry
            return look_up(array, [key])

        def run(frame: Frame) -> Value:
            array = target(frame)
            keys = [subscript(frame) for subscript in subscripts]
            if type(array) is Array and (entry := array.plain_entry(keys)) is not None:
                return entry
            return look_up(array, keys)

        return run_one if len(subscripts) == 1 else run

    def _field(self, node: syntax.Field) -> Code:
        def read(record: Value) -> Value:
            if not isinstance(record, dict):
                raise arithmetic.expected("a record before `.`", record)
            if node.name not in record:
                raise MissingEntryError(
                    f"this record has no `{node.name}`, only {', '.join(record)}"
                )
            return record[node.name]

        return self.applied(read, [self.value(node.target)], self.span(node))

    def _prefix(self, node: syntax.Prefix) -> Code:
        if node.operator == "¬":
            operand = self.formula(node.operand)
            return lambda frame: formulas.negation(operand(frame))
        if node.operator == "prefer":
            raise _misplaced("prefer", self.span(node))
        sign = -1 if node.operator == "−" else 1
        return self.converted(
            syntax.ungrouped(node.operand), lambda value: arithmetic.total([(sign, value)])
        )

    def _chain(self, node: syntax.Chain) -> Code:
        first = node.operators[0]
        if first in ("∧", "∨", "⇒", "⇔"):
            head = self.formula(node.operands[0])
            rest = [self._skippable(self.formula, operand) for operand in node.operands[1:]]
            return self._connective(first, [head, *rest])
        if first == "is":
            raise _misplaced("is", self.span(node))
        operands = [self.value(operand) for operand in brackets.operands_of(node)]
        if first in RELATIONS:
            for k, relation in enumerate(node.operators):
                if relation in ("∈", "∉"):
                    operands[k] = notation.watching_for_intervals(self, node, k, operands[k])
            return self._predicate(_comparisons(operands, brackets.tests_of(node)), self.span(node))
        if first in ("+", "−"):
            return self._sum(node, operands)
        spans = [Span(self.source, node.start, operand.end) for operand in node.operands[1:]]

        def run(frame: Frame) -> Value:
            values = [operand(frame) for operand in operands]
            result, position = values[0], 0
            try:
                if isinstance(result, FiniteSet) and set(node.operators) == {"×"}:
                    position = len(spans) - 1
                    return relations.set_product(values)
                for position, operator in enumerate(node.operators):
                    result = BINARY[operator](result, values[position + 1])
            except InputError as error:
                raise error.at(spans[position]) from None
            return result

        return run

    def _sum(self, node: syntax.Chain, operands: list[Code]) -> Code:
        steps = [terms.minus if operator == "−" else terms.plus for operator in node.operators]

        def run(frame: Frame) -> Value:
            items = [operand(frame) for operand in operands]
            try:
                total = arithmetic.samples(items[0])
                for position in range(1, len(items)):
                    total = arithmetic.paired(
                        steps[position - 1], total, arithmetic.samples(items[position])
                    )
                return arithmetic.from_samples(total)
            except InputError as error:
                culprit = next(p for p, v in enumerate(items) if not arithmetic.is_numeric(v))
                if kind_of(items[culprit]) == "a set":
                    error.hint = "sets are joined with `∪` and taken apart with `\\`"
                raise error.at(self.span(node.operands[culprit])) from None

        return run

    def _connective(self, operator: str, operands: list[Code]) -> Code:
        if operator in "∧∨":
            is_all = operator == "∧"

            def join(frame: Frame) -> Formula:
                parts: list[Formula] = []
                for code in operands:
                    part: Formula = code(frame)
                    if isinstance(part, bool) and part != is_all:
                        return part
                    parts.append(part)
                return formulas.junction(parts, is_all)

            return join
        first, *others = operands

        context, is_tried = self.context, False

        def imply(frame: Frame) -> Formula:
            nonlocal is_tried
            premise = first(frame)
            if premise is False:
                return True
            # Of all pairs of legs, few meet. The first is ground at once, to show any error.
            if formulas.needs_overlap(premise):
                if is_tried:
                    later = Deferred(partial(context.without_limit, others[0], frame.copy()))
                    return formulas.implication(premise, later)
                is_tried = True
            return formulas.implication(premise, others[0](frame))

        def equate(frame: Frame) -> Formula:
            result: Formula = first(frame)
            for other in others:
                result = formulas.equivalence(result, other(frame))
            return result

        return imply if operator == "⇒" else equate

    def _conditional(self, node: syntax.Conditional) -> Code:
        test, span = self.formula(node.condition), self.span(node)
        then = self._skippable(self.value, node.then)
        otherwise = self._skippable(self.value, node.otherwise)

        def run(frame: Frame) -> Value:
            condition = test(frame)
            if isinstance(condition, bool):
                return then(frame) if condition else otherwise(frame)
            if_true = self._conditionally(then, frame, condition)
            if_false = self._conditionally(otherwise, frame, formulas.negation(condition))
            try:
                return choices.either(condition, if_true, if_false)
            except InputError as error:
                raise error.at(span) from None

        return run

    def _quantified(self, node: syntax.Quantified) -> Code:
        outer, repeats = dict(self.locals), self.repeats
        mark, first_read, first_slot = self.unknowns_named, len(self.reads), self.slot_count
        bindings = self.bindings(node.binders)
        # A parameter of a `def` may hold unknowns too.
        is_guarded = node.operator in set_builders.COLLECTORS and (
            self.unknowns_named > mark or any(s < first_slot for s in self.reads[first_read:])
        )
        mark = self.unknowns_named
        part = node.body if node.operator in "[{" else syntax.ungrouped(node.body)
        body = self.formula(part) if node.operator in "∀∃" else self.value(part)
        self.locals, self.repeats = outer, repeats
        bindings.may_end_early_when_solved = node.operator in "∀∃"
        bindings.may_end_early = node.operator in "∀∃" and self.unknowns_named == mark
        is_range = syntax.is_range(node.binders[0].collection)
        if repeats and is_range and bindings.outer is None and node.operator not in "∀∃":
            repeats.ranges.append(bindings.loops[0].collection)
        collect = COLLECTORS[node.operator]
        if is_guarded:
            body, collect = self._guarded(node.operator, bindings, body)
        # A quantifier reads no further once data alone decides it.
        decisive = {"∀": False, "∃": True}.get(node.operator, object())
        span = self.span(node.body)

        def run(frame: Frame) -> Value:
            each, items = bindings.each(frame), []
            try:
                for _ in each:
                    item = body(frame)
                    if item is decisive:
                        return item
                    items.append(item)
                    if len(items) > limits.ENTRIES:
                        choices.check_list_size(len(items))
                return collect(items)
            except InputError as error:
                raise bindings.annotate(error.at(span), frame) from None
            finally:
                each.close()

        return run

    def _guarded(
        self, operator: str, bindings: Bindings, body: Code
    ) -> tuple[Code, Callable[[list[Value]], Value]]:
        """Let unknowns decide which bindings count: each item comes with its condition."""
        pairs = [set_builders.opened(loop, self.new_slots(2)) for loop in bindings.loops]
        bindings.loops = [loop for loop, _ in pairs]

        def item(frame: Frame) -> Value:
            guard = formulas.conjunction([code(frame) for _, code in pairs])
            return guard, body(frame) if guard is True else self._conditionally(body, frame, guard)

        def collect(items: list[Value]) -> Value:
            if operator == "⋂" and items:
                self.context.require(formulas.disjunction([guard for guard, _ in items]))
            return set_builders.COLLECTORS[operator](items)

        return item, collect

    def _remark(self, node: syntax.Remark) -> Code:
        claim, span = self.formula(node.claim), self.span(node)

        def run(frame: Frame) -> Value:
            if claim(frame) is not True:
                hint = "to use it as a condition, write `where` before it; a constraint needs a `;`"
                message = (
                    "this names no binder, so it states a fact, but the data does not bear it out"
                )
                raise InputError(message, span, hint)
            return True

        return run

    def _progression(self, node: syntax.Progression) -> Code:
        items = [self.value(syntax.ungrouped(item)) for item in (*node.leading, node.last)]
        members = self.applied(operators.progression, items, self.span(node))
        is_set = node.bracket == "{"
        return members if is_set else self.applied(relations.items_of, [members], self.span(node))

    def _interval(self, node: syntax.Interval) -> Code:
        lower = self._end(node.lower, "−", node.brackets[0] == "(")
        upper = self._end(node.upper, "+", node.brackets[1] == ")")
        return self.applied(regions.interval, [lower, upper], self.span(node))

    def _end(self, node: syntax.Node, sign: str, is_open: bool) -> Code:
        written, inner = (
            (node.operator, node.operand) if isinstance(node, syntax.Prefix) else ("+", node)
        )
        is_name = isinstance(inner, syntax.Name) and inner.name in ("∞", "inf")
        if written == sign and is_name and not self.knows(clauses.pattern_of(inner) or "∞"):
            return lambda frame: None
        return self.converted(syntax.ungrouped(node), lambda value: End(value, is_open))

    def _collection(self, node: syntax.Collection) -> Code:
        build = COLLECTORS[node.bracket]
        items = [self.value(item) for item in node.items]
        if node.bracket == "{":
            notation.check_braces(self, node)
        if node.bracket == "(" and len(items) == 2:
            first, second = items
            return lambda frame: (first(frame), second(frame))
        return self.applied(lambda *values: build(list(values)), items, self.span(node))

    def _record(self, node: syntax.Record) -> Code:
        (key, first), is_single = node.fields[0], len(node.fields) == 1
        if is_single and not self.knows(key.name) and clauses.is_about(first, key.name):
            return self._quantified(self.as_set_builder(node))
        fields: dict[str, Code] = {}
        for name, value in node.fields:
            if name.name in fields:
                raise InputError(f"`{name.name}` stands twice in this record", self.span(name))
            fields[name.name] = self.value(value)
        return lambda frame: {name: code(frame) for name, code in fields.items()}


_HANDLERS: dict[type, Callable[[Compiler, Any], Code]] = {
    syntax.Constant: Compiler._constant,
    syntax.Name: Compiler._name,
    syntax.Call: Compiler._call,
    syntax.Index: Compiler._index,
    syntax.Field: Compiler._field,
    syntax.Prefix: Compiler._prefix,
    syntax.Chain: Compiler._chain,
    syntax.Conditional: Compiler._conditional,
    syntax.Quantified: Compiler._quantified,
    syntax.Collection: Compiler._collection,
    syntax.Progression: Compiler._progression,
    syntax.Interval: Compiler._interval,
    syntax.Remark: Compiler._remark,
    syntax.Record: Compiler._record,
}


def _misplaced(word: str, span: Span) -> InputError:
    hint = "write `condition ⇒ e is A;` or `condition ⇒ prefer e;` as a statement of its own"
    return InputError(f"`{word}` gives a degree, so it cannot be part of a formula", span, hint)


def _comparisons(operands: list[Code], tests: list[Callable[[Value, Value], Formula]]) -> Code:
    if len(tests) == 1:
        [test], (left, right) = tests, operands
        return lambda frame: test(left(frame), right(frame))

    def run(frame: Frame) -> Formula:
        values = [operand(frame) for operand in operands]
        return formulas.conjunction([t(values[k], values[k + 1]) for k, t in enumerate(tests)])

    return run
