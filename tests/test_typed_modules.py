"""What mypyc compiles differently from how Python runs it must not be in the sources."""

import ast

import pytest
from support import ROOT


def typed_sources():
    setup = ast.parse((ROOT / "setup.py").read_text("utf-8"))
    [names] = [
        node.value.func.value.value
        for node in setup.body
        if isinstance(node, ast.Assign) and node.targets[0].id == "TYPED_MODULES"
    ]
    return [path for name in names.split() for path in sorted((ROOT / "fcsp").glob(f"{name}.py"))]


def handlers_in(node):
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ExceptHandler) and child.name:
            yield child
        if not isinstance(child, ast.FunctionDef):
            yield from handlers_in(child)


@pytest.mark.parametrize(
    "path", typed_sources(), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_no_known_trap(path):
    text = path.read_text("utf-8")
    assert "cached_property" not in text, "compiled, it would not cache"
    assert "__file__" not in text, "compiled, it may name no file"
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
            assert not isinstance(node.args[1], ast.BinOp), "a union is built at each call"
        if isinstance(node, ast.FunctionDef):
            types = {}
            for handler in handlers_in(node):
                caught = ast.unparse(handler.type)
                assert types.setdefault(handler.name, caught) == caught, (
                    f"line {handler.lineno}: compiled, `{handler.name}` keeps its first type"
                )


def test_compiled_classes_extend_only_each_other():
    """With a base from plain Python, an object's layout is wrong, and collecting it crashes."""
    trees = [ast.parse(path.read_text("utf-8")) for path in typed_sources()]
    classes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    bases = {ast.unparse(base) for node in classes for base in node.bases}
    assert bases - {node.name for node in classes} <= {"NamedTuple", "Enum", "IntEnum", "Exception"}
