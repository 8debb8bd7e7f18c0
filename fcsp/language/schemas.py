"""A model's declarations, in the form in which the readers of data need them."""

from collections.abc import Sequence

from fcsp.data.schema import Declared, Schema
from fcsp.language import syntax
from fcsp.language.clauses import axis_parts
from fcsp.language.loading import Placed, data_declarations


def schema_of(statements: Sequence[Placed]) -> Schema:
    schema: dict[str, Declared] = {}
    declared = {s.name.name for _, s in statements if isinstance(s, syntax.Definition)}
    for name, statement in data_declarations(statements).items():
        declared.add(name)
        if isinstance(statement, syntax.TableDeclaration):
            columns = tuple(
                Declared(column.name.name, _name_in(column.type) or None, source=column.source)
                for column in statement.columns
            )
            schema[name] = Declared(name, "table", source=statement.source, columns=columns)
            continue
        is_set = statement.keyword == "set"
        whole = _whole_of(statement.value) if is_set and statement.source == "=" else ""
        schema[name] = Declared(
            name,
            "set" if is_set else _name_in(statement.type) or None,
            tuple(_name_in(axis) for _, axis in axis_parts(statement.axes, declared)),
            statement.source,
            # Only an earlier set, so that a faulty model cannot make a loop.
            whole if whole in schema else "",
        )
    return schema


def _name_in(node: syntax.Node | None) -> str:
    return node.name if isinstance(node, syntax.Name) else ""


def _whole_of(node: syntax.Node | None) -> str:
    """The `N` of `N \\ …`, `N ∩ …` or `{i for i ∈ N where …}`."""
    if isinstance(node, syntax.Chain) and set(node.operators) <= {"\\", "∩"}:
        return _whole_of(node.operands[0])
    if isinstance(node, syntax.Quantified) and node.operator == "{":
        first = node.binders[0]
        return _whole_of(first.collection) if first.pattern == _name_in(node.body) else ""
    return _name_in(node)
