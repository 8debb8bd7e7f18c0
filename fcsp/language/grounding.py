"""From statements and data to a ground model."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from fcsp.base import limits
from fcsp.base.budget import Budget, OutOfTimeError, in_force
from fcsp.base.errors import InputError, Source, Span, did_you_mean
from fcsp.data.dataset import Dataset
from fcsp.data.schema import Deferred
from fcsp.language import arithmetic, declarations, flexible, notation, outputs, syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Code, Context, Frame, Macro, Repeats, Symbol
from fcsp.language.loading import Placed, data_declarations, statements_of
from fcsp.language.lookahead import check_later_unknowns
from fcsp.language.parser import parse_expression
from fcsp.language.readings import resolved
from fcsp.language.schemas import schema_of
from fcsp.model import formulas
from fcsp.model.problem import Aim, Constraint, Model, Origin, Preference, Stage, Unknown
from fcsp.model.values import FiniteSet, Value, show

# JSON has no comments, so this key stands for one.
_COMMENT = "comment"
_MOST_NOTES = 5
# Making more unknowns than this takes long enough to count the later ones first.
_MANY_UNKNOWNS = 100_000
_REFERENCE = re.compile(r"([^\[.]+)(?:\[([^\]]+)\])?(?:\.([a-z]+))?")
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


class Objective(NamedTuple):
    """A stage given beside the model: `minimize` or `maximize`, and an expression of the model."""

    aim: Aim
    expression: Source


def ground(
    source: Source, data: Dataset, budget: Budget, objectives: Sequence[Objective] = ()
) -> Model:
    return Grounder(data, budget).run(statements_of(source, budget), objectives)


class Grounder:
    def __init__(self, data: Dataset, budget: Budget) -> None:
        limits.allow_nesting()
        self.data = data
        self.context = Context(budget)
        self.model = Model()
        self.context.warnings = self.model.warnings
        # The statements that `run` has yet to add, last first, until their unknowns are counted.
        self.uncounted: list[Placed] = []
        self.data_values: dict[str, Value] = {}
        # Called with each statement before it is run; it may still change the data.
        self.on_statement: Callable[[Placed], None] | None = None
        self.solve: Placed | None = None
        self.line_counts: dict[str, tuple[int, int]] = {}

    def run(self, statements: Sequence[Placed], objectives: Sequence[Objective] = ()) -> Model:
        statements = resolved(statements)
        with in_force(self.context.budget):
            with self._reading_data(statements):
                self._set_levels(statements)
                # What `on_statement` does to the data cannot be foreseen.
                self.uncounted = [] if self.on_statement else list(reversed(statements))
                for placed in statements:
                    del self.uncounted[-1:]
                    self.add(placed)
            self.model.stages = self._stages(objectives)
        return self.model

    def settle_data(self, statements: Sequence[Placed], in_full: bool = False) -> None:
        """Make every layer of the data a plain value. `in_full` also declares all that it gives."""
        with self._reading_data(statements):
            names = {
                name
                for name, layers in self.data.layers.items()
                if in_full or any(isinstance(layer.value, Deferred) for layer in layers)
            }
            self.declare_up_to(statements, names & data_declarations(statements).keys())

    @contextmanager
    def _reading_data(self, statements: Sequence[Placed]) -> Iterator[None]:
        try:
            self._fit_data(statements)
            self._check_data_names(statements)
            yield
        except InputError as error:
            # A column that was not read is often why its array is missing.
            error.notes += [w for w in self.data.warnings if ": warning: " in w][:_MOST_NOTES]
            raise
        self.model.warnings[:0] = self.data.warnings

    def _fit_data(self, statements: Sequence[Placed]) -> None:
        if self.data.needs_fitting:
            from fcsp.data.fitting import fit

            fit(self.data, schema_of(statements))

    def declare_up_to(self, statements: Sequence[Placed], names: set[str]) -> None:
        """Run the declarations until these names have values. No constraint is ground."""
        self._fit_data(statements)
        self._set_levels(statements)
        for placed in resolved(statements) if names else ():
            if names <= self.context.symbols.keys():
                break
            if not isinstance(placed.statement, (syntax.Rule, syntax.Check, syntax.Output)):
                with in_force(self.context.budget):
                    self.add(placed)

    def axes_of_data(self, statements: Sequence[Placed]) -> dict[str, Sequence[FiniteSet]]:
        """The sets that index each array in the data."""
        self._fit_data(statements)
        axes: dict[str, Sequence[FiniteSet]] = {}
        wanted = {s.name.name for _, s in statements if isinstance(s, syntax.DataDeclaration)}
        wanted &= self.data.layers.keys()
        self._set_levels(statements)
        # These are declared only once an array's axes turn out to need them.
        waiting: list[Placed] = []
        for placed in statements:
            statement = placed.statement
            if not wanted:
                break
            if isinstance(statement, syntax.DataDeclaration) and statement.name.name in wanted:
                wanted.remove(statement.name.name)
                if statement.axes:
                    axes[statement.name.name] = self._axes_of(placed.source, statement, waiting)
            if not isinstance(statement, (syntax.Rule, syntax.Check, syntax.Output)):
                waiting.append(placed)
        return axes

    def _axes_of(
        self, source: Source, statement: syntax.DataDeclaration, waiting: list[Placed]
    ) -> list[FiniteSet]:
        """Declare what is waiting: nothing, or else the sets and scalars, or else all of it."""

        def axes_after(is_due: Callable[[syntax.Statement], bool]) -> list[FiniteSet]:
            for placed in [own for own in waiting if is_due(own.statement)]:
                self.add(placed)
                waiting[:] = [own for own in waiting if own is not placed]
            compiler = Compiler(self.context, source)
            return declarations.Shape(compiler, statement.name, statement.axes, limits.ENTRIES).axes

        is_known = all(
            isinstance(a, syntax.Name) and a.name in self.context.symbols for a in statement.axes
        )
        try:
            return axes_after(
                lambda own: (
                    not is_known and isinstance(own, syntax.DataDeclaration) and not own.axes
                )
            )
        except InputError:
            return axes_after(lambda own: True)

    def add(self, placed: Placed) -> None:
        if self.on_statement:
            self.on_statement(placed)
        source, statement = placed
        compiler = Compiler(self.context, source)
        try:
            self.context.budget.check()
            if type(statement) in _HANDLERS:
                _HANDLERS[type(statement)](self, compiler, statement)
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
        declared = data_declarations(statements)
        for name, layers in self.data.layers.items():
            if name == _COMMENT and name not in declared:
                continue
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
        self.data_values[statement.name.name] = value
        self._declare(statement.name, Symbol(compiler.span(statement.name), value))

    def _table(self, compiler: Compiler, statement: syntax.TableDeclaration) -> None:
        layers = self.data.layers.get(statement.name.name, [])
        value = declarations.table_value(compiler, statement, layers, self.model.warnings)
        self._declare(statement.name, Symbol(compiler.span(statement.name), value))

    def _unknown(self, compiler: Compiler, statement: syntax.VarDeclaration) -> None:
        variables, span = self.model.variables, compiler.span(statement.name)
        start = len(variables)

        def require(index: tuple[Value, ...], formula: formulas.Formula) -> None:
            origin = Origin(self._label(span), index, compiler.span(statement))
            self.model.constraints.append(Constraint(origin, formula))

        value = declarations.unknown_value(
            compiler, statement, variables, self._look_ahead, require
        )
        self._declare(statement.name, Symbol(span, value, is_unknown=True))
        self.model.unknowns[statement.name.name] = Unknown(value, variables[start:], span)

    def _look_ahead(self, total: int) -> None:
        if total > _MANY_UNKNOWNS and self.uncounted:
            later, self.uncounted = self.uncounted[::-1], []
            check_later_unknowns(self.context, later, self.data.layers, total)

    def _definition(self, compiler: Compiler, statement: syntax.Definition) -> None:
        span = compiler.span(statement.name)
        compiler.bind(tuple(statement.parameters), {}, span)
        repeats = compiler.repeats = Repeats(list(range(compiler.slot_count)))
        if statement.axes:
            code = declarations.array_code(compiler, statement)
        else:
            code = compiler.value(statement.body)
        depth = compiler.depth_of(statement.body)
        is_unknown = compiler.unknowns_named > 0
        count, slots = len(statement.parameters), compiler.slot_count
        macro = Macro(span, count, code, slots, depth, is_unknown, repeats, statement)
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
        if rule.keyword == "hint" and rule.priority:
            raise InputError("a hint has no priority", compiler.span(rule.priority))
        is_hard = not flexible.is_flexible(rule)
        constraints = model.hints if rule.keyword == "hint" else model.constraints
        code = compiler.formula(rule.subject) if is_hard else flexible.compile_rule(compiler, rule)
        compiler.depth_of(rule.subject)
        frame = compiler.new_frame()
        try:
            for _ in bindings.each(frame, limits.CONSTRAINTS):
                formula = code(frame)
                if formula is True:
                    continue
                origin = Origin(label, bindings.values(frame), span, self.data_values)
                if not is_hard:
                    formula, degree, floor = formula
                    model.preferences.append(Preference(origin, degree, floor))
                if formula is not True:
                    constraints.append(Constraint(origin, formula))
                if len(constraints) + len(model.preferences) > limits.CONSTRAINTS:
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
                    value = code(compiler.new_frame())
                    outputs.check_size(value)
                    return value
                except OutOfTimeError:
                    message = f"the run was stopped before the output `{name}` was computed"
                    raise outputs.LateOutputError(message, compiler.span(statement.name)) from None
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
        budget = self.context.budget
        for text in pieces[1::2]:
            compiler.source = Source(f"{span}: {{{text}}}", text)
            try:
                node_found = _plain_reference(text, compiler)
                codes.append(
                    compiler.value(node_found or parse_expression(compiler.source, budget))
                )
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
            hint = "join the stages with `then`: `solve maximize a then minimize b;`"
            raise InputError("the model has a `solve` statement already", hint=hint)
        self.solve = Placed(compiler.source, statement)

    def _stages(self, objectives: Sequence[Objective]) -> list[Stage]:
        """Objectives from outside replace the model's own, and come before its degrees."""
        stages = [
            self._objective(aim, text, parse_expression(text, self.context.budget), aim.value)
            for aim, text in objectives
        ]
        if self.solve is None:
            return [*stages, Stage(Aim.LEXIMIN if self.model.preferences else Aim.SATISFY)]
        source, statement = self.solve
        assert isinstance(statement, syntax.Solve)
        aims = {aim.value: aim for aim in Aim}
        for word, node in statement.stages:
            span = Span(source, word.start, word.end)
            if word.name not in aims:
                message = f"`{word.name}` is not a stage; the stages are {', '.join(aims)}"
                raise InputError(message, span, did_you_mean(word.name, aims))
            if node is None:
                stages.append(Stage(aims[word.name]))
            elif not objectives:
                stages.append(self._objective(aims[word.name], source, node, self._label(span)))
        return stages

    def _objective(self, aim: Aim, source: Source, node: syntax.Node, label: str) -> Stage:
        compiler = Compiler(self.context, source)
        code = compiler.converted(syntax.ungrouped(node), arithmetic.crisp)
        compiler.depth_of(node)
        objective = code(compiler.new_frame())
        if not compiler.unknowns_named:
            span = compiler.span(node)
            message = f"the goal `{notation.quoted(span)}` is only data, so all solutions tie"
            self.context.warn(span, f"{message}; name a `var`, or a `def` that depends on one")
        is_defined = formulas.conjunction(self.context.take_provisos(0))
        if is_defined is not True:
            origin = Origin(label, (), compiler.span(node))
            self.model.constraints.append(Constraint(origin, is_defined))
        return Stage(aim, objective)


_HANDLERS: dict[type, Callable[[Grounder, Compiler, Any], None]] = {
    syntax.DataDeclaration: Grounder._data,
    syntax.TableDeclaration: Grounder._table,
    syntax.VarDeclaration: Grounder._unknown,
    syntax.Definition: Grounder._definition,
    syntax.Rule: Grounder._rule,
    syntax.Output: Grounder._output,
    syntax.Check: Grounder._check,
    syntax.Solve: Grounder._note_solve,
}


def _plain_reference(text: str, compiler: Compiler) -> syntax.Node | None:
    """`i`, `d[i, j]` or `row[p].node`, as most placeholders are: the parser is far slower."""
    match = _REFERENCE.fullmatch(text)
    words = [match[1], *(match[2].split(", ") if match[2] else ())] if match else []
    if not match or not all(w in compiler.locals or w in compiler.context.symbols for w in words):
        return None
    names: list[syntax.Node] = [syntax.Name(0, len(text), 1, word) for word in words]
    node = syntax.Index(0, len(text), 2, names[0], names[1:]) if match[2] else names[0]
    return syntax.Field(0, len(text), 3, node, match[3]) if match[3] else node
