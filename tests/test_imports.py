"""No files import each other, directly or through others. Lazy and typing imports count."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imported_by(path, modules):
    found = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                member = f"{node.module}.{alias.name}"
                found.add(member if member in modules else node.module)
    return found & modules.keys()


def test_the_files_can_be_put_in_an_order():
    modules = {}
    for path in [*ROOT.glob("simlab/**/*.py"), *ROOT.glob("dgp_library/**/*.py")]:
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        modules[name.removesuffix(".__init__")] = path
    imports = {name: imported_by(path, modules) for name, path in modules.items()}
    order = list(TopologicalSorter(imports).static_order())  # It raises CycleError, which names the files.
    assert order.index("simlab.support.errors") < order.index("simlab.commands.cli")
