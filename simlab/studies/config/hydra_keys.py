"""The keys under `hydra`. Its sweep is the study's grid, and simlab has other ways to say the rest."""

from simlab.studies.config.overrides import Choices, Sweep, parse_override
from simlab.support.errors import LOG
from simlab.support.settings import Setting, Settings, flattened

SWEEP = "hydra.sweeper.params."
# What simlab does in any case.
_USUAL = {
    "hydra.mode": ("RUN", "MULTIRUN"),
    "hydra.launcher": ("basic",),
    "hydra.sweeper": ("basic",),
    "hydra.job.chdir": (False,),
}
_FOLDER = "Choose the directory with --out DIR."
_INSTEAD = {
    "launcher": "On SLURM use `simlab submit`, with executor.partition, executor.time and executor.memory. "
    "On one machine, set executor.workers.",
    "sweeper": "A study runs every cell of its `grid`, or of hydra.sweeper.params.",
    "run": _FOLDER,
    "sweep": _FOLDER,
    "searchpath": "Add a folder with --config-dir DIR.",
}


def is_hydras(key: object) -> bool:
    return str(key).replace("/", ".").partition(".")[0] == "hydra"


def is_usual(key: str, value: Setting | Sweep) -> bool:
    return value in _USUAL.get(key.replace("/", "."), ())


def no_effect(key: str) -> str:
    """What to write in place of a key such as hydra/launcher or hydra.run.dir."""
    part = [*key.replace("/", ".").split("."), ""][1]
    return f"hydra.{part} has no effect in simlab. {_INSTEAD.get(part, 'Leave it out.')}"


def sweep_in(settings: Settings, empirical: bool, choices: Choices) -> dict[str, Setting | Sweep]:
    """The overrides under hydra.sweeper.params, of a file's `settings` for Hydra. Others get a warning."""
    overrides, warnings = {}, []
    for key, value in flattened(settings).items():
        if key.startswith(SWEEP):
            key = key.removeprefix(SWEEP).lstrip("+")
            if isinstance(value, str):
                key, value = parse_override(f"{key}={value}", empirical, choices)
            overrides[key] = value
        elif not is_usual(key, value):
            warnings.append(no_effect(key))
    for warning in dict.fromkeys(warnings):
        LOG.warning(f"Warning: {warning}")
    return overrides
