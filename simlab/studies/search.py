"""Where experiments and config groups are looked for, and their composition by Hydra."""

import os
import threading
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simlab.errors import SimlabError, require, unknown
from simlab.files import bundled

_HYDRA_IS_GLOBAL = threading.Lock()


@dataclass(frozen=True)
class SearchPath:
    folders: tuple[Path, ...]  # the user's, first one first

    @classmethod
    def of(cls, config_dir: str | Path | None) -> "SearchPath":
        given = [Path(folder) for folder in (config_dir, os.environ.get("SIMLAB_CONFIG_DIR")) if folder]
        for folder in given:
            require(folder.is_dir(), f"The config directory {folder} does not exist.")
        return cls(tuple(folder.resolve() for folder in given))

    def _files(self, folders: Sequence[Path]) -> dict[str, Path]:
        return {file.stem: file for folder in reversed(folders) for file in sorted(folder.glob("*.yaml"))}

    def experiments(self) -> dict[str, Path]:
        own = [folder / inner for folder in self.folders for inner in ("experiments", "experiment", ".")]
        return self._files([*own, bundled("experiments")])

    def options(self, group: str) -> dict[str, Path]:
        return self._files([folder / group for folder in (*self.folders, bundled("conf"))])

    def experiment(self, name: str) -> Path:
        """The file of an experiment given by its name, its path, or its folder."""
        known, path = self.experiments(), Path(name)
        if name in known:
            return known[name]
        for candidate in (path, path / f"{path.name}.yaml", Path(f"{name}.yaml")):
            if candidate.suffix == ".yaml" and candidate.is_file():
                return candidate.resolve()
        require(path.suffix != ".yml", f"Hydra reads only .yaml files. Rename {name}.")
        require(path.suffix != ".yaml", f"Cannot find the experiment file {name}.")
        raise unknown("experiment", name, known)

    def with_folder(self, folder: Path) -> "SearchPath":
        return SearchPath((folder, *self.folders))

    def compose(self, defaults: Sequence[str | Mapping[str, str]]) -> dict[str, Any]:
        """The plain dict that Hydra makes of a defaults list. `${...}` stays as it is."""
        first, *rest = dict.fromkeys([*self.folders, bundled("experiments"), bundled("conf")])
        paths = ",".join(QuotedString(f"file://{folder}", Quote.single).with_quotes() for folder in rest)
        with _HYDRA_IS_GLOBAL, warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*missing `_self_`")
            # The caller may be a Hydra application itself.
            callers, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
            ConfigStore.instance().store("simlab_root", {"defaults": [*defaults, "_self_"]})
            try:
                with initialize_config_dir(str(first), version_base="1.3"):
                    config: Any = OmegaConf.to_container(
                        compose("simlab_root", [f"hydra.searchpath=[{paths}]"])
                    )
            except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, TypeError) as error:
                reason = str(error.__cause__ or error).split("Config search path")[0].strip()
                raise SimlabError(f"Cannot read the configuration. {reason}") from None
            finally:
                GlobalHydra.instance().hydra = callers
        return config

    def load(self, wanted: Sequence[tuple[str, str]]) -> dict[tuple[str, str], dict[str, Any]]:
        """The settings of each (group, option), from one composition."""
        for group, option in wanted:
            if option not in self.options(group):
                raise unknown(group, option, self.options(group))
        config = self.compose([{f"{group}@_{i}": option} for i, (group, option) in enumerate(wanted)])
        return {pair: config.get(f"_{i}", {}) for i, pair in enumerate(wanted)}
