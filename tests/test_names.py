"""A name of a class or of a type alias means one thing in the whole source."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def type_names(source):
    """Those of its classes, and of its top-level assignments in CamelCase."""
    module = ast.parse(source)
    names = [node.name for node in ast.walk(module) if isinstance(node, ast.ClassDef)]
    for statement in module.body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign):
            continue
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        name = getattr(target, "id", "")
        if name.lstrip("_")[:1].isupper() and not name.isupper():
            names.append(name)
    return names


def test_classes_and_aliases_are_told_from_constants():
    source = "class A: ...\nRow = list[int]\n_Key: TypeAlias = str\nMOST = 3\n_log = None"
    assert type_names(source) == ["A", "Row", "_Key"]


def test_no_two_types_share_a_name():
    homes = defaultdict(list)
    for path in [*ROOT.glob("simlab/**/*.py"), *ROOT.glob("dgp_library/**/*.py")]:
        for name in type_names(path.read_text(encoding="utf-8")):
            homes[name].append(str(path.relative_to(ROOT)))
    assert "Design" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
