"""From statements and data to a ground model."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.base.errors import InputError, Source, Span, did_you_mean
from fcsp.data.dataset import Dataset
from fcsp.language import arithmetic, declarations, flexible, syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Code, Context, Frame, Macro, Symbol
from fcsp.language.loading import Placed, statements_of
from fcsp.language.parser import parse_expression
from fcsp.model import formulas
from fcsp.model.problem import Aim, Constraint, Model, Origin, Preference, Stage, Unknown
from fcsp.model.values import Value, show

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


def ground(source: Source, data: Dataset, budget: Budget) -> Model:
    limits.allow_nesting()
    return Grounder(data, budget).run(statements_of(source, budget))


class Grounder:
    def __init__(self, data: Dataset, budget: Budget) -> None:
        self.data = data
        self.context = Context(budget)
        self.model = Model()
        self.solve: Placed | None = None
        self.line_counts: dict[str, tuple[int, int]] = {}

    def run(self, statements: Sequence[Placed]) -> Model:
        self._set_levels(statements)
        self._check_data_names(statements)
        for placed in statements:
            self.add(placed)
        self._add_stages()
        return self.model

    def add(self, placed: Placed) -> None:
        source, statement = placed
        handlers: dict[type, Callable[[Compiler, Any], None]] = {
            syntax.DataDeclaration: self._data,
            syntax.VarDeclaration: self._unknown,
            syntax.Definition: self._definition,
            syntax.Rule: self._rule,
            syntax.Output: self._output,
            syntax.Check: self._check,
            syntax.Solve: self._note_solve,
        }
        compiler = Compiler(self.context, source)
        try:
            self.context.budget.check()
            if type(statement) in handlers:
                handlers[type(statement)](compiler, statement)
        except InputError as error:
            raise error.at(compiler.span(statement)) from None

    def _set_levels(self, statements: Sequence[Placed]) -> None:
        """`levels` holds for the whole model, wherever it stands."""
        first: Span | None = None
        for source, statement in statements:
            if isinstance(statement, syntax.Levels):
                count, span = statement.count.value, Span(source, statement.start, statement.end)
                if type(count) is not int or not 1 <= count <= limits.LEVELS:
                    raise InputError(
                        f"`levels` takes a whole number from 1 to {limits.LEVELS:,}", span
                    )
                if first is not None and count != self.context.levels:
                    raise InputError(f"`levels` is {self.context.levels} already, at {first}", span)
                first, self.context.levels = span, count

    def _check_data_names(self, statements: Sequence[Placed]) -> None:
        """Data that nothing reads gets a warning, or an error if it was typed as an option."""
        declared = {s.name.name: s for _, s in statements if isinstance(s, syntax.DataDeclaration)}
        for name, layers in self.data.layers.items():
            if name not in declared:
                message, hint = (
                    f"the model has no set or param `{name}`",
                    did_you_mean(name, declared),
                )
            elif declared[name].source == "=":
                message = f"`{name}` is defined in the model, so data cannot change it"
                hint = "write `default` in place of its `=`"
            else:
                continue
            if layers[-1].is_option:
                raise InputError(message, layers[-1].origin, hint)
            self.model.warnings.append(
                f"{layers[-1].origin}: warning: {message}{hint and '; '}{hint}"
            )

    def _declare(self, name: syntax.Name, symbol: Symbol | Macro) -> None:
        earlier = self.context.symbols.setdefault(name.name, symbol)
        if earlier is not symbol:
            raise InputError(f"`{name.name}` is declared already, at {earlier.span}", symbol.span)

    def _data(self, compiler: Compiler, statement: syntax.DataDeclaration) -> None:
        layers = [] if statement.source == "=" else self.data.layers.get(statement.name.name, [])
        value = declarations.data_value(compiler, statement, layers)
        self._declare(statement.name, Symbol(compiler.span(statement.name), value))

    def _unknown(self, compiler: Compiler, statement: syntax.VarDeclaration) -> None:
        variables, span = self.model.variables, compiler.span(statement.name)
        start = len(variables)
        value = declarations.unknown_value(compiler, statement, variables)
        self._declare(statement.name, Symbol(span, value, is_unknown=True))
        self.model.unknowns[statement.name.name] = Unknown(value, variables[start:], span)

    def _definition(self, compiler: Compiler, statement: syntax.Definition) -> None:
        span = compiler.span(statement.name)
        compiler.bind(tuple(statement.parameters), {}, span)
        code, depth = compiler.value(statement.body), compiler.depth_of(statement.body)
        is_unknown = compiler.unknowns_named > 0
        macro = Macro(span, len(statement.parameters), code, compiler.slot_count, depth, is_unknown)
        self._declare(statement.name, macro)

    def _label(self, span: Span) -> str:
        # Counting from the statement before keeps this linear in a long file.
        position, line = self.line_counts.get(span.source.name, (0, 1))
        if position > span.start:
            position, line = 0, 1
        line += span.source.text.count("\n", position, span.start)
        self.line_counts[span.source.name] = span.start, line
        return f"line {line}"

    def _rule(self, compiler: Compiler, rule: syntax.Rule) -> None:
        span, model = compiler.span(rule), self.model
        label = rule.label or self._label(span)
        bindings = compiler.bindings(rule.binders)
        is_hard = not (rule.shape or rule.is_preferred or rule.priority)
        code = compiler.formula(rule.subject) if is_hard else flexible.compile_rule(compiler, rule)
        compiler.depth_of(rule.subject)
        frame = compiler.new_frame()
        try:
            for _ in bindings.each(frame, limits.CONSTRAINTS):
                formula = code(frame)
                if formula is True:
                    continue
                origin = Origin(label, bindings.values(frame), span)
                if not is_hard:
                    formula, degree, floor = formula
                    model.preferences.append(Preference(origin, degree, floor))
                if formula is not True:
                    model.constraints.append(Constraint(origin, formula))
                if len(model.constraints) + len(model.preferences) > limits.CONSTRAINTS:
                    raise InputError(
                        f"the model has more than the limit of {limits.CONSTRAINTS:,} constraints"
                    )
        except InputError as error:
            raise bindings.annotate(error, frame) from None

    def _output(self, compiler: Compiler, statement: syntax.Output) -> None:
        name, context = statement.name.name, self.context
        if name in self.model.outputs:
            raise InputError(f"there is an output `{name}` already", compiler.span(statement.name))
        code = compiler.value(statement.value)
        compiler.depth_of(statement.value)

        def evaluate(values: dict[str, Value]) -> Value:
            with context.solved(values):
                try:
                    return code(compiler.new_frame())
                except InputError as error:
                    raise error.at(compiler.span(statement)) from None

        self.model.outputs[name] = evaluate

    def _check(self, compiler: Compiler, statement: syntax.Check) -> None:
        bindings = compiler.bindings(statement.binders)
        test, span = compiler.formula(statement.condition), compiler.span(statement.condition)
        compiler.depth_of(statement.condition)
        message = self._message(compiler, statement.message)
        frame = compiler.new_frame()
        try:
            for _ in bindings.each(frame):
                verdict = test(frame)
                if verdict is False:
                    raise InputError(message(frame), span)
                if verdict is not True:
                    raise InputError("`check` tests data, but this depends on unknowns", span)
        except InputError as error:
            raise bindings.annotate(error, frame) from None

    def _message(self, compiler: Compiler, node: syntax.Constant | None) -> Callable[[Frame], str]:
        """A check's text, with the values of the expressions in braces."""
        if node is None:
            return lambda frame: "the data fails this check"
        pieces, source, span = (
            _PLACEHOLDER.split(str(node.value)),
            compiler.source,
            compiler.span(node),
        )
        codes: list[Code] = []
        for text in pieces[1::2]:
            compiler.source = Source(f"{span}: {{{text}}}", text)
            try:
                codes.append(compiler.value(parse_expression(compiler.source, self.context.budget)))
            except InputError as error:
                raise InputError(f"in `{{{text}}}`: {error.message}", span, error.hint) from None
        compiler.source = source

        def render(frame: Frame) -> str:
            values = [code(frame) for code in codes]
            texts = [value if isinstance(value, str) else show(value) for value in values]
            return "".join(a + b for a, b in zip(pieces[::2], [*texts, ""], strict=True))

        return render

    def _note_solve(self, compiler: Compiler, statement: syntax.Solve) -> None:
        """A later `solve` replaces that of an included file."""
        if self.solve is not None and self.solve.source is compiler.source:
            hint = "join the stages with `then`"
            raise InputError("the model has a `solve` statement already", hint=hint)
        self.solve = Placed(compiler.source, statement)

    def _add_stages(self) -> None:
        model = self.model
        if self.solve is None:
            model.stages = [Stage(Aim.LEXIMIN if model.preferences else Aim.SATISFY)]
            return
        source, statement = self.solve
        assert isinstance(statement, syntax.Solve)
        for word, node in statement.stages:
            compiler = Compiler(self.context, source)
            aims = {aim.value: aim for aim in Aim}
            if word.name not in aims:
                message = f"`{word.name}` is not a stage; the stages are {', '.join(aims)}"
                raise InputError(message, compiler.span(word), did_you_mean(word.name, aims))
            objective = 0
            if node is not None:
                code, span = compiler.converted(node, arithmetic.crisp), compiler.span(statement)
                compiler.depth_of(node)
                objective = code(compiler.new_frame())
                is_defined = formulas.conjunction(self.context.take_provisos(0))
                if is_defined is not True:
                    model.constraints.append(
                        Constraint(Origin(self._label(span), (), span), is_defined)
                    )
            model.stages.append(Stage(aims[word.name], objective))
