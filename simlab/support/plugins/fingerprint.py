"""Text that names a plug-in in stored keys, and shows most edits of it. It is the same in every process.

It need not tell two plug-ins apart: their identity does within a study, and the recheck between runs.
Stored keys hold this very text, so it must not be made more thorough.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from functools import cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from simlab.support.plugins.sources import is_installed


def _installed(thing: object) -> bool:
    """Whether a function or class belongs to Python or to an installed package, not to the user."""
    name = getattr(thing, "__module__", None) or ""
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return name.partition(".")[0] in sys.stdlib_module_names or is_installed(file)


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _function(function: FunctionType, seen: set[int]) -> str:
    try:
        lines = [inspect.getsource(function).strip()]
    except OSError:
        lines = []
    # Two lambdas on one line share their source, and typed-in code has none.
    if not lines or function.__name__ == "<lambda>":
        lines.append(_describe(function.__code__, seen))
    names = sorted(set(_global_names(function.__code__)))
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, module in list(used.items()):
        if isinstance(module, ModuleType):
            used |= {f"{name}.{member}": vars(module)[member] for member in names if member in vars(module)}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    used |= {name: cell.cell_contents for name, cell in cells}
    used["defaults"] = (function.__defaults__, function.__kwdefaults__)
    return "\n".join([*lines, *(f"{name} = {_describe(value, seen)}" for name, value in used.items())])


def _describe(thing: object, seen: set[int]) -> str:
    if thing is None or isinstance(thing, bool | int | float | complex | str | bytes | np.generic):
        return repr(thing)
    if isinstance(thing, ModuleType):
        return thing.__name__
    if id(thing) in seen:
        return "..."
    seen = seen | {id(thing)}
    if hasattr(thing, "__array__") and not isinstance(thing, type):
        array = np.asarray(thing)
        content = repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
        return f"array{array.shape} {hashlib.sha256(content).hexdigest()[:16]}"
    if isinstance(thing, Mapping):
        return "{" + ", ".join(sorted(f"{key}: {_describe(item, seen)}" for key, item in thing.items())) + "}"
    if isinstance(thing, list | tuple | set | frozenset):
        parts = [_describe(item, seen) for item in thing]
        return "[" + ", ".join(parts if isinstance(thing, list | tuple) else sorted(parts)) + "]"
    if isinstance(thing, CodeType):
        return _describe((thing.co_code.hex(), thing.co_consts, thing.co_names), seen)
    if isinstance(thing, partial):
        return _describe((thing.func, thing.args, thing.keywords), seen)
    if isinstance(thing, MethodType):
        return _describe((thing.__func__, thing.__self__), seen)
    if hasattr(thing, "__wrapped__") and not isinstance(thing, FunctionType):
        return _describe(thing.__wrapped__, seen)
    if isinstance(thing, type | FunctionType) and _installed(thing):
        return f"{thing.__module__}.{thing.__qualname__}"
    if isinstance(thing, FunctionType):
        return _function(thing, seen)
    if isinstance(thing, type):
        members = {name: member for name, member in vars(thing).items() if isinstance(member, FunctionType)}
        return thing.__qualname__ + _describe((members, thing.__bases__), seen)
    if hasattr(thing, "get_params"):
        return _describe((type(thing), thing.get_params(deep=False)), seen)
    state = {name: value for name, value in getattr(thing, "__dict__", {}).items() if name[:1] != "_"}
    return _describe((type(thing), getattr(thing, "__name__", ""), state), seen)


def describe_code(thing: object) -> str:
    """A function's source with the globals, closures and defaults that it uses; an estimator's settings."""
    return _describe(thing, set())


@cache
def part_in_use(source: str, name: str) -> str:
    """A file's statements, without the functions and classes that `name` cannot reach."""
    body, lines = ast.parse(source).body, source.split("\n")
    definitions = ast.FunctionDef | ast.ClassDef
    unused = {node: node.name for node in body if isinstance(node, definitions) and not node.decorator_list}
    while True:
        kept = [node for node in body if node not in unused]
        named = {name, *(part.id for node in kept for part in ast.walk(node) if isinstance(part, ast.Name))}
        if named & {"globals", "vars", "locals", "eval", "exec", "sys"}:  # which can reach anything
            return source
        if named.isdisjoint(unused.values()):
            break
        unused = {node: own for node, own in unused.items() if own not in named}
    starts = (min(part.lineno for part in (node, *getattr(node, "decorator_list", ()))) for node in kept)
    spans = (lines[start - 1 : node.end_lineno] for start, node in zip(starts, kept, strict=True))
    return "".join(f"{line}\n" for span in spans for line in span)
