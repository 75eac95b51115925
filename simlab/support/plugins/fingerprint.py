"""Text that names a plug-in in stored keys, and shows most edits of it. It is the same in every process.

It need not tell two plug-ins apart: their identity does within a study, and the recheck between runs.
Stored keys hold this very text, so it must not be made more thorough.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from simlab.support.plugins.sources import BUILT_IN, is_installed


def _library_name(thing: type | FunctionType) -> str | None:
    """What stands for a function or class that is not the user's."""
    module = thing.__module__ or ""
    package = module.partition(".")[0]
    if package in BUILT_IN:  # Its source and its module change with each release.
        return f"<simlab {thing.__name__}>"
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if package in sys.stdlib_module_names or "-packages" in file:
        return f"{module}.{thing.__qualname__}"
    return f"<package {thing.__name__}>" if is_installed(file) else None  # as by pip --target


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
    if isinstance(thing, type | FunctionType) and (name := _library_name(thing)):
        return name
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
