"""Compile kernels on a second core. Numba's compiler holds a global lock, so that takes a second process.

Once this process has to compile anything, a helper computes one replication of the studies' designs,
from the last to the first. It keeps no result: its kernels come back through the shared cache. So
whatever happens to the helper costs only time.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from numba.core import event

from simlab.kernels.cache import cache_folder
from simlab.studies.engine.compute import compute
from simlab.studies.engine.study import Chunk, Design, Study
from simlab.studies.executors import usable_cpus


def _has_spare_core(study: Study) -> bool:
    if study.plan.is_single_sample or not study.executor.shares_interpreter:
        return False
    return min(study.executor.worker_count, usable_cpus()) > 1


def _distinct_designs(studies: Sequence[Study]) -> list[Design]:
    """One for each model size and set of measures."""
    distinct = {}
    for study in studies:
        for design in study.designs.values():
            if design.can_run_unseen:
                distinct[design.outline.predictors, *design.measures] = design
    return list(distinct.values())


class _Helper(event.Listener):
    """Started as the first compilation begins. It gets its work as that ends, so as not to repeat it."""

    def __init__(self, studies: Sequence[Study]) -> None:
        self._studies = studies
        self._process: subprocess.Popen[bytes] | None = None
        self._first: object = None

    def on_start(self, compilation: event.Event) -> None:
        if self._first is not None:
            return
        self._first, self._designs = compilation.data["dispatcher"], _distinct_designs(self._studies)
        if not self._designs or cache_folder() is None:
            return
        modules = {type(measure).__module__ for one in self._designs for measure in one.measures.values()}
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *modules],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def on_end(self, compilation: event.Event) -> None:
        pipe = self._process and self._process.stdin
        if pipe and self._designs and compilation.data["dispatcher"] is self._first:
            designs, self._designs = self._designs, []
            with suppress(Exception):
                pickle.dump(designs, pipe)
                pipe.flush()

    def end(self) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()


@contextmanager
def compiling_ahead(studies: Sequence[Study]) -> Iterator[None]:
    """Run `studies` within this block. If their kernels are all cached, nothing is started."""
    helper = _Helper([study for study in studies if _has_spare_core(study)])
    try:
        with event.install_listener("numba:compile", helper):
            yield
    finally:
        helper.end()


def _end_with_parent() -> None:
    """However the parent ends, its end of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _help(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)
    designs: list[Design] = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.freeze()  # The collector need not visit what was imported.
    for design in reversed(designs):
        backwards = list(reversed(design.measures))
        # One measure alone comes to the sweep, which the parent compiles only after all its rules.
        for keys in (backwards[:1], backwards):
            compute(Chunk(design.with_only(keys), 0, 1))


if __name__ == "__main__":
    _help(sys.argv[1:])
