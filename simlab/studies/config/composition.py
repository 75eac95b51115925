"""Lay YAML files over each other, in the order and under the keys that their `defaults` lists give.

Hydra resolves the lists. It is shown nothing else of a file, since its own reader takes only UTF-8, writes
out aliases without a limit, turns words into numbers, and rejects shell text such as `${HOME%/}`.
"""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from hydra import version
from hydra._internal.config_repository import ConfigRepository
from hydra._internal.defaults_list import create_defaults_list
from hydra.core.default_element import ResultDefault
from hydra.core.object_type import ObjectType
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simlab.studies.config.spelling import Unquoted, Written
from simlab.studies.config.yaml_file import SUFFIXES, read_yaml
from simlab.support import limits
from simlab.support.errors import SimlabError, require

_ROOT = "simlab_root"
# Hydra asks for a file twice each time that it is included.
_MOST_REQUESTS = 2 * limits.INCLUDED_FILES


def yaml_files(folder: Path) -> dict[str, Path]:
    """By name. Of two files with one name, NAME.yaml is taken."""
    files = [file for file in sorted(folder.glob("*")) if file.suffix.lower() in SUFFIXES and file.is_file()]
    return {file.stem: file for file in sorted(files, key=lambda file: file.suffix == ".yaml")}


def _names(written: Written) -> Written:
    """Part of a defaults list, in which every word but null is a name."""
    if isinstance(written, Unquoted):
        return None if written.value is None else written.text
    if isinstance(written, list):
        return [_names(item) for item in written]
    if isinstance(written, dict):
        return {str(key): _names(item) for key, item in written.items()}
    return written


def _is_for_hydra(entry: Written) -> bool:
    """Such as `override hydra/job_logging: none`, which sets nothing of a study."""
    return isinstance(entry, dict) and any("hydra/" in str(group) for group in entry)


class _Files(ConfigSource):
    def __init__(self, folders: Sequence[Path], root: Path | Mapping[str, str]) -> None:
        super().__init__("simlab", f"{self.scheme()}://")
        self._folders, self._root = folders, root
        self._listing, self.read = cache(yaml_files), cache(read_yaml)
        self.requests: Counter[Path] = Counter()

    @staticmethod
    def scheme() -> str:
        return "simlab"

    def available(self) -> bool:
        return True

    def file(self, config_path: str) -> Path | None:
        if config_path == _ROOT:
            return self._root if isinstance(self._root, Path) else None
        for path in (folder / config_path for folder in self._folders):
            if path.suffix.lower() in SUFFIXES and path.is_file():
                return path
            if path.name in self._listing(path.parent):
                return self._listing(path.parent)[path.name]
        return None

    def is_config(self, config_path: str) -> bool:
        return config_path == _ROOT or self.file(config_path) is not None

    def is_group(self, config_path: str) -> bool:
        return any((folder / config_path).is_dir() for folder in self._folders)

    def load_config(self, config_path: str) -> ConfigResult:
        file = self.file(config_path)
        if file is None:
            return ConfigResult(
                self.provider, self.path, OmegaConf.create({"defaults": [self._root]}), {"package": None}
            )
        self.requests[file] += 1
        if self.requests.total() > _MOST_REQUESTS:
            raise RecursionError
        read = self.read(file)
        entries = read.content.get("defaults", []) if isinstance(read.content, dict) else []
        if not isinstance(entries, list):
            raise SimlabError(f"`defaults` in {file} must be a list, as in [cm_table3, _self_].")
        require(len(repr(entries)) < 100 * limits.INCLUDED_FILES, f"`defaults` in {file} is too long.")
        config = OmegaConf.create({"defaults": [_names(e) for e in entries if not _is_for_hydra(e)]})
        return ConfigResult(self.provider, self.path, config, self._get_header_dict(read.text[:512]))

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return [name for folder in self._folders for name in self._listing(folder / config_path)]


class _Repository(ConfigRepository):
    def __init__(self, files: _Files) -> None:
        self.sources = [files]


def _in_order(files: _Files) -> list[ResultDefault]:
    version.setbase("1.3")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*missing `_self_`")
            return create_defaults_list(_Repository(files), _ROOT, [], False, False).defaults
    except RecursionError:
        most = max(files.requests.values())
        busiest = [str(file) for file, count in files.requests.items() if 2 * count >= most]
        raise SimlabError(
            f"The `defaults` lists go round in a circle, or include more than {limits.INCLUDED_FILES} files. "
            f"See {', '.join(busiest[:10])}. A file that builds on another needs a name of its own."
        ) from None
    except SimlabError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError, TypeError, AssertionError) as error:
        reason = str(error).split("Config search path")[0].strip() or "A `defaults` list is malformed."
        reason = reason.replace(_ROOT, str(files.file(_ROOT) or "defaults"))
        raise SimlabError(f"Cannot read the configuration. {reason}") from None


def _laid_over(base: Written, layer: Written) -> Written:
    if layer == "???" and base is not None:  # Hydra's mark of a value that another file gives
        return base
    if isinstance(base, dict) and isinstance(layer, dict):
        return base | {key: _laid_over(base.get(key), item) for key, item in layer.items()}
    return layer


def _placed(file: Path, content: Written, package: str) -> Written:
    """A file's settings under the dotted key `package`."""
    if content is None or (isinstance(content, Unquoted) and content.value is None):
        content = {}
    if isinstance(content, dict):
        content = {key: item for key, item in content.items() if key != "defaults"}
    else:
        is_set = isinstance(content, list) and package.endswith("methods")
        require(is_set, f"Cannot read the configuration in {file}. It must hold lines of KEY: VALUE.")
    for key in reversed(package.split(".") if package else []):
        content = {key: content}
    return content


def compose(folders: Sequence[Path], root: Path | Mapping[str, str]) -> dict[str | Unquoted, Written]:
    """The settings of `root`, a file or one entry of a defaults list, with all that it includes.

    Included files are looked for in `folders`, in order. `${...}` stays as it is.
    """
    files = _Files(folders, root)
    settings: Written = {}
    size = 0
    for entry in _in_order(files):
        file = files.file(entry.config_path or _ROOT)
        if file is not None:
            size += files.read(file).size
            limits.check_settings(values=size)
            settings = _laid_over(settings, _placed(file, files.read(file).content, entry.package or ""))
    assert isinstance(settings, dict)
    settings.pop("hydra", None)
    return settings
