"""Statements whose reading hangs on what is declared before them.

`y → max;` is a goal, unless there is a `max`. In `s[k] ≥ 0; k = 1…K;` the second statement holds
the binders of the first, unless there is a `k`.
"""

from collections.abc import Sequence
from dataclasses import replace

from fcsp.language import clauses, syntax
from fcsp.language.loading import Placed
from fcsp.language.syntax import Binder, Chain, Node, Rule, Statement

_AIMS = {"max": "maximize", "min": "minimize"}
_DECLARATIONS = (
    syntax.DataDeclaration,
    syntax.TableDeclaration,
    syntax.VarDeclaration,
    syntax.Definition,
)


def resolved(statements: Sequence[Placed]) -> list[Placed]:
    declared: set[str] = set()
    result: list[Placed] = []
    for placed in statements:
        source, statement = placed
        if isinstance(statement, _DECLARATIONS):
            declared.add(statement.name.name)
        elif isinstance(statement, Rule) and _is_plain(statement):
            if parts := _goal(statement, declared):
                declared.update(p.name.name for p in parts if isinstance(p, syntax.Definition))
                result += [Placed(source, part) for part in parts]
                continue
            is_next = result and result[-1].source is source and statement.label is None
            if is_next and (longer := _continued(result[-1].statement, statement, declared)):
                result[-1] = Placed(source, longer)
                continue
        result.append(placed)
    return result


def _is_plain(rule: Rule) -> bool:
    return not (rule.shape or rule.keyword or rule.priority)


def _goal(rule: Rule, declared: set[str]) -> list[Statement]:
    """`e → max`, or `z = e → max`, which also says what `z` is."""
    found = None if rule.binders else _split_goal(rule.subject, declared)
    if found is None:
        return []
    objective, word = found
    before: list[Statement] = []
    if isinstance(objective, Chain) and objective.operators == ["="]:
        equation, (objective, value) = objective, objective.operands
        if isinstance(objective, syntax.Name) and objective.name not in declared:
            before = [syntax.Definition(rule.start, rule.end, objective, [], [], value)]
        else:
            before = [replace(rule, subject=equation)]
    aim = replace(word, name=_AIMS[word.name])
    return [*before, syntax.Solve(rule.start, rule.end, [(aim, objective)])]


def _split_goal(node: Node, declared: set[str]) -> tuple[Node, syntax.Name] | None:
    if isinstance(node, syntax.Conditional):
        found = _split_goal(node.otherwise, declared)
        return found and (replace(node, otherwise=found[0], end=found[0].end), found[1])
    if isinstance(node, Chain) and node.operators[0] == "⇒":
        objective, word = node.operands
        if isinstance(word, syntax.Name) and word.name in _AIMS and word.name not in declared:
            return objective, word
    return None


def _continued(earlier: Statement, rule: Rule, declared: set[str]) -> Statement | None:
    """The earlier statement with the rule as further binders, or as their condition."""
    subject = rule.subject
    head = subject.operands[0] if isinstance(subject, Chain) else subject
    if not isinstance(earlier, (Rule, syntax.Check)) or clauses.pattern_of(head) is None:
        return None
    if not declared.isdisjoint(clauses.names_in(head)):
        return None
    bound = {name for binder in earlier.binders for name in clauses.names_of(binder.pattern)}
    if not rule.binders and set(clauses.names_in(subject)) <= bound - declared:
        last = replace(earlier.binders[-1])
        clauses.restrict(last, subject)
        return replace(earlier, binders=[*earlier.binders[:-1], last], end=rule.end)
    binders = _as_binders(rule)
    names = {name for binder in binders for name in clauses.names_of(binder.pattern)}
    # A misspelt unknown in `x ∈ S;` must stay an error.
    is_range = isinstance(subject, Chain) and subject.operators == ["="]
    is_used = is_range or not names.isdisjoint(clauses.names_in(earlier))
    if not binders or not is_used or names & bound:
        return None
    return replace(earlier, binders=[*earlier.binders, *binders], end=rule.end)


def _as_binders(rule: Rule) -> list[Binder]:
    """In `k, q = 1…K` the parser took `k` for a formula."""
    subject = rule.subject
    if clauses.is_binding(subject):
        return [*clauses.binders_of([clauses.Clause(subject)]), *rule.binders]
    if isinstance(subject, Chain) or not rule.binders:
        return []
    first = replace(rule.binders[0], pattern=clauses.pattern_of(subject), condition=None)
    return [first, *rule.binders]
