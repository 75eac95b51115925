"""Write `recorded/` with the code of a release, 7aa38d7 or 4d54215. From the top of this checkout:

    git worktree add ../release 7aa38d7
    cd tests && PYTHONPATH=../../release python -m released.record PUBLIC_DATA_FOLDER [PART ...]

That Python needs the release's dependencies, which include filelock.

`PARTS` names each release's parts; all are recorded by default. Record again only to cover more. A test
that fails against a recording has found a broken promise, unless the release's number was wrong.
"""

import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import simlab

from . import commands, experiments, interface, second_calls, series, settings, stored
from .invented import write_inputs
from .snapshots import RECORDED, of_dataset, save_recording


def _keep(name):
    Path(name, ".lock").unlink(missing_ok=True)
    shutil.rmtree(stored.folder_of(name), ignore_errors=True)
    shutil.copytree(name, stored.folder_of(name))


def _store(studies):
    """Keep each study's directory, and return what a reader sees of each."""
    snapshots = {}
    for name, study in studies.items():
        study.run(name)
        _keep(name)
        snapshots[name] = {"read": stored.as_read(name, name)}
        if name in stored.SIMULATED and study.plot:
            snapshots[name]["lines"] = stored.lines_drawn(name, study.plot)
        snapshots[name]["extended"] = of_dataset(study.run(name, extended=True))
    return snapshots


def _store_unfinished(name):
    finished = of_dataset(stored.UNFINISHED.run(name))
    Path(name, "cube.nc").unlink()
    (middle,) = Path(name).glob("shards/*/*_128_256_*.npz")
    middle.unlink()
    _keep(name)
    return {name: {"finished": finished, "partial": stored.partial_table(name)}}


def record_studies(public_data):
    save_recording("studies", _store(stored.FIRST) | _store_unfinished("unfinished"))


def record_second_studies(public_data):
    save_recording("second_studies", _store(stored.SECOND) | _store_unfinished("unfinished_again"))


def record_second_simulated(public_data):
    names = experiments.SECOND_SIMULATED
    save_recording("second_simulated", {name: experiments.simulated(name, Path(name)) for name in names})


def record_second_interface(public_data):
    save_recording("second_names", interface.names("0.2.0"))
    save_recording("second_calls", {name: call() for name, call in second_calls.CALLS.items()})


def record_simulated(public_data):
    save_recording(
        "simulated", {name: experiments.simulated(name, Path(name)) for name in experiments.SIMULATED}
    )


def record_empirical(public_data):
    names = experiments.EMPIRICAL
    save_recording("invented_data", {name: experiments.on_invented_data(name) for name in names})
    save_recording("public_data", {name: experiments.on_public_data(name, public_data) for name in names})


def record_interface(public_data):
    save_recording("names", interface.names("0.1.0"))
    for part, calls in {
        "series": series.CALLS,
        "settings": settings.CALLS,
        "commands": commands.CALLS,
    }.items():
        save_recording(part, {name: call() for name, call in calls.items()})


def record_public_files(public_data):
    save_recording(
        "public_files", {words: commands.as_read(words, public_data) for words in commands.PUBLIC_FILES}
    )


# By the version that records them.
PARTS = {
    "0.1.0": {
        "studies": record_studies,
        "simulated": record_simulated,
        "empirical": record_empirical,
        "interface": record_interface,
        "public_files": record_public_files,
    },
    "0.2.0": {
        "studies": record_second_studies,
        "simulated": record_second_simulated,
        "interface": record_second_interface,
    },
}


def main(public_data, *parts):
    if simlab.__version__ not in PARTS:
        sys.exit(f"This is simlab {simlab.__version__}. Put one of {', '.join(PARTS)} on PYTHONPATH.")
    recorders = PARTS[simlab.__version__]
    public_data = Path(public_data).resolve()
    RECORDED.mkdir(exist_ok=True)
    for part in parts or recorders:
        # Every path is relative, so that no recording names a folder of this machine.
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            write_inputs(Path(scratch))
            recorders[part](public_data)


if __name__ == "__main__":
    main(*sys.argv[1:])
