"""The text of the user's modules. It is read once, so that a whole study runs one version of it."""

import ast
import linecache
import shutil
import sys
import sysconfig
import tempfile
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

BUILT_IN = ("simlab", "dgp_library")
_NEVER_THE_USERS = (*BUILT_IN, "__main__", "__mp_main__")


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """The packages and modules that pip has put there, as with --target."""
    records = [path.read_text(encoding="utf-8") for path in folder.glob("*.dist-info/RECORD")]
    return frozenset(line.split(",")[0].split("/")[0] for record in records for line in record.splitlines())


@cache
def is_installed(file: str) -> bool:
    """Whether the file belongs to an installed package."""
    path = Path(file)
    return "-packages" in file or any(
        part.name in _installed_in(part.parent) for part in (path, *path.parents)
    )


def is_users_file(name: str, file: object) -> bool:
    """Whether the module `name` is a Python file that belongs neither to Python, simlab nor a package."""
    if not (isinstance(file, str) and file.endswith(".py")) or name.partition(".")[0] in _NEVER_THE_USERS:
        return False
    return not (file.startswith(sysconfig.get_path("stdlib")) or is_installed(file))


def is_users_module(module: object) -> bool:
    members = vars(module) if type(module) is ModuleType else {}
    return is_users_file(members.get("__name__", ""), members.get("__file__"))


def _usual_spec(name: str) -> ModuleSpec | None:
    """That of the module which an ordinary import gives."""
    return getattr(sys.modules[name], "__spec__", None) if name in sys.modules else PathFinder.find_spec(name)


def _is_library(spec: ModuleSpec | None) -> bool:
    if spec is None:
        return False
    if spec.origin is None:  # a package without __init__.py
        return any(map(is_installed, spec.submodule_search_locations or ()))
    return not is_users_file(spec.name, spec.origin)


@dataclass(frozen=True)
class ModuleText:
    path: str  # a folder's, for a package without __init__.py
    text: str

    @property
    def package_folder(self) -> str | None:
        if self.path.endswith("__init__.py"):
            return str(Path(self.path).parent)
        return None if self.path.endswith(".py") else self.path

    @cached_property
    def imports(self) -> list[str]:
        """The top-level modules that it imports anywhere, within functions too."""
        try:
            nodes = list(ast.walk(ast.parse(self.text)))
        except (SyntaxError, ValueError):  # Running it will say so.
            return []
        names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        names += [str(node.module) for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        return [name.partition(".")[0] for name in names]


def _read(name: str, path: Path) -> dict[str, ModuleText]:
    """The module in a file, or those of the package in a folder."""
    if path.is_file():
        try:
            return {name: ModuleText(str(path), decode_source(path.read_bytes()))}
        except (SyntaxError, UnicodeError):
            return {}
    found: dict[str, ModuleText] = {}
    for member in path.iterdir() if path.is_dir() else ():
        if member.stem.isidentifier() and member.suffix == (".py" if member.is_file() else ""):
            found |= _read(name if member.stem == "__init__" else f"{name}.{member.stem}", member)
    return {name: ModuleText(str(path), "")} | found if found else {}


@dataclass
class FrozenModules:
    by_name: dict[str, ModuleText] = field(default_factory=dict)

    def freeze(self, names: Iterable[str], folders: Sequence[str] | None = None) -> None:
        """Read those of the top-level modules that are the user's, and all that they import.

        They are looked for in the `folders`; without any, where an ordinary import finds them.
        """
        for name in names:
            if name in self.by_name or name in sys.stdlib_module_names or name in _NEVER_THE_USERS:
                continue
            usual = _usual_spec(name)
            spec = usual if folders is None else PathFinder.find_spec(name, folders)
            if spec is None or _is_library(usual) or _is_library(spec):
                continue
            place = next(iter(spec.submodule_search_locations or ()), spec.origin)
            found = _read(name, Path(place)) if place else {}
            self.by_name |= found
            for source in found.values():
                self.freeze(source.imports, folders)

    @cached_property
    def _scratch(self) -> str:
        folder = tempfile.mkdtemp(prefix="simlab-code-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return folder

    def _file_to_compile(self, name: str) -> str:
        """The module's own file; or a copy, if Numba might cache its functions.

        Numba keeps its cache beside the file, and trusts it while that one file is unchanged. The cache may
        thus hold an earlier helper or earlier data, and plain Python cannot load what simlab leaves there.
        """
        source = self.by_name[name]
        if not any("cache" in other.text for other in list(self.by_name.values())):
            return source.path
        copy = Path(self._scratch, name, Path(source.path).name)
        copy.parent.mkdir(exist_ok=True)
        copy.write_text(source.text, encoding="utf-8")
        return str(copy)

    def spec(self, name: str, full_name: str, namespace: dict[str, object]) -> ModuleSpec | None:
        """For importing the module as `full_name`, with the globals in `namespace`."""
        source = self.by_name.get(name)
        if source is None:
            return None
        loader = _TextLoader(source.text, self._file_to_compile(name), namespace)
        spec = ModuleSpec(full_name, loader, origin=source.path)
        spec.has_location = True
        if source.package_folder:
            spec.submodule_search_locations = [source.package_folder]
        return spec


@dataclass(eq=False)
class _TextLoader(Loader):
    text: str
    file: str
    namespace: dict[str, object]

    def exec_module(self, module: ModuleType) -> None:
        linecache.cache[self.file] = (len(self.text), None, self.text.splitlines(keepends=True), self.file)
        vars(module).update(self.namespace)
        exec(compile(self.text, self.file, "exec"), vars(module))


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
        unused = {node: defined for node, defined in unused.items() if defined not in named}
    starts = (min(part.lineno for part in (node, *getattr(node, "decorator_list", ()))) for node in kept)
    spans = (lines[start - 1 : node.end_lineno] for start, node in zip(starts, kept, strict=True))
    return "".join(f"{line}\n" for span in spans for line in span)
