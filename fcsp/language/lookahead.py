"""Counting the unknowns of statements that have not run yet, to refuse too many at once."""

from collections.abc import Mapping, Sequence

from fcsp.base.errors import InputError
from fcsp.data.dataset import Layer
from fcsp.data.schema import Deferred
from fcsp.language import declarations, syntax
from fcsp.language.compiler import Compiler
from fcsp.language.context import Context, Symbol
from fcsp.language.loading import Placed


def check_later_unknowns(
    context: Context, statements: Sequence[Placed], data: Mapping[str, list[Layer]], total: int
) -> None:
    """`total` unknowns come before the statements. What needs a later array is not counted."""
    scratch = Context(context.budget)
    scratch.levels, scratch.symbols = context.levels, dict(context.symbols)
    for source, statement in statements:
        compiler = Compiler(scratch, source)
        try:
            if isinstance(statement, syntax.VarDeclaration):
                total += declarations.unknown_count(compiler, statement)
            elif isinstance(statement, syntax.DataDeclaration) and not statement.axes:
                layers = [] if statement.source == "=" else data.get(statement.name.name, [])
                if not any(isinstance(layer.value, Deferred) for layer in layers):
                    value = declarations.data_value(compiler, statement, layers)
                    scratch.symbols[statement.name.name] = Symbol(compiler.span(statement), value)
        except InputError:
            # If the fault is real, it is reported when the statement runs.
            continue
        if isinstance(statement, syntax.VarDeclaration):
            declarations.check_unknown_count(compiler, statement, total)
