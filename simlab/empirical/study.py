"""Check an empirical study against its data, run it, and store it."""

import itertools
import logging
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

import simlab.empirical.kinds
from simlab import catalogue
from simlab.empirical.cells import SIMULATION_ONLY, WHOLE_STUDY, Grid
from simlab.empirical.cube import Occupied, empty_cube, filled, stored_in, with_stored, write_cube
from simlab.empirical.exercise import Context, Exercise, Task
from simlab.empirical.formulas import Unavailable
from simlab.empirical.report import check_layout, write_reports
from simlab.empirical.request import EmpiricalRequest
from simlab.empirical.sources import Sources, flags_as_keys
from simlab.empirical.spec import FORECASTER, Layout, PaperData, Picture, Printed
from simlab.engine.store import Store
from simlab.errors import SimlabError, require, unknown
from simlab.readers import ReadOptions
from simlab.reports.api import recognise_reports
from simlab.settings import build, convert, parameters
from simlab.studies.identity import key_of, plain

_LOG = logging.getLogger("simlab")
_MOST_REASONS = 4


@dataclass(frozen=True)
class EmpiricalStudy:
    name: str
    kind: type[Exercise]
    tasks: list[Task | str]  # for each cell in order, or why the data cannot fill it
    outline: xr.Dataset  # the cube, without results

    def folder(self, out: Path | None, default: Path) -> Path:
        """`out`, checked; or the first of `default`, `default`-2, ... that this study would not harm."""
        for number in itertools.count(1):
            folder = out or default.with_name(default.name + (f"-{number}" if number > 1 else ""))
            try:
                stored_in(folder, self.outline)
                break
            except Occupied:
                if out:
                    raise
        return folder

    def compute(self) -> xr.Dataset:
        ready = {i: task for i, task in enumerate(self.tasks) if isinstance(task, Task)}
        return filled(self.outline, dict(zip(ready, self.kind.compute(list(ready.values())), strict=True)))

    def run(self, folder: Path) -> xr.Dataset:
        """Write the cube and its reports. Cells that `folder` has from other files are kept."""
        stored_in(folder, self.outline)
        cube = self.compute()
        with Store(folder).locked():
            cube = with_stored(cube, stored_in(folder, self.outline))
            recognise_reports(folder)
            write_cube(cube, folder)
            write_reports(cube, folder)
        return cube


def _config(grid: Grid) -> dict[str, Any]:
    figures = grid.request.file.with_suffix(".csv")
    printed = build(Printed, grid.whole("published") or {}, "published")
    text = figures.read_text(encoding="utf-8") if figures.is_file() else ""
    picture = grid.whole("plot")
    design = grid.whole("design")
    readings = grid.dimensions.get("reading", [grid.whole("reading")])
    return {
        "title": convert(str, grid.whole("title", ""), "title"),
        "empirical": grid.whole("empirical"),
        "reading": grid.whole("reading"),
        "seed": 0,
        "grid": {dim: list(labels) for dim, labels in grid.dimensions.items()},
        "settings": plain({key: value for key, value in grid.own.items() if key not in WHOLE_STUDY}),
        "dimensions": plain(grid.own.get("dimensions") or {}),
        "readings": {
            str(name): {
                "method": grid.reading(name).get("method", {}),
                "design": (grid.reading(name).get("designs") or {}).get(design, {}),
            }
            for name in readings
        },
        "overrides": grid.overrides,
        "departures": [
            key
            for key, value in grid.overrides.items()
            if not key.startswith("read.") and value != grid.own.get(key, ())
        ],
        "paper_data": asdict(build(PaperData, grid.whole("paper_data") or {}, "paper_data")),
        "table": asdict(build(Layout, grid.whole("table") or {}, "table")),
        "plot": asdict(build(Picture, picture, "plot")) if picture else None,
        "published": asdict(printed) | {"figures": text} if text else None,
    }


def _exercises(grid: Grid, kind: type[Exercise]) -> Iterator[tuple[Any, Any, str]]:
    """For each cell: its exercise, the same without its forecaster's settings, and its reading."""
    valid = [*parameters(kind), *grid.dimensions, *WHOLE_STUDY, "reading", "data"]
    valid += ["methods"] * (FORECASTER in grid.dimensions)
    for point in grid.points():
        own, rival = grid.settings(point)
        for key in own.keys() - {*parameters(kind), "reading"}:
            raise unknown("key", key, sorted(set(valid)))
        reading = own.pop("reading")
        del rival["reading"]
        yield build(kind, own, ""), build(kind, rival, ""), reading


def _nothing_to_run(name: str, reasons: list[str], sources: Sources, paper: PaperData) -> SimlabError:
    held = [table.describe() for table in sources.tables[:_MOST_REASONS]]
    why = "; ".join(list(dict.fromkeys(reasons))[:_MOST_REASONS])
    return SimlabError(
        "\n".join(
            [
                f"The data fill no cell of {name}: {why}.",
                *held,
                *sources.unread[:_MOST_REASONS],
                f"{name} needs {paper.needs}",
            ]
        )
    )


def build_empirical(request: EmpiricalRequest) -> EmpiricalStudy:
    """Every setting and every sample is checked here, before any forecast is made."""
    grid = Grid(request)
    kind = catalogue.find(simlab.empirical.kinds, "kind", grid.whole("empirical"))
    config, cells = _config(grid), list(_exercises(grid, kind))
    kind.check_all([exercise for exercise, _, _ in cells], grid.plugins, request.changes)
    check_layout(config, request.changes)
    paper = build(PaperData, config["paper_data"], "paper_data")
    used = f" The paper used {paper.used}" if paper.used else ""
    require(request.data, f"{request.name} needs data=FILE, which simlab does not carry: {paper.needs}{used}")
    with flags_as_keys():
        sources = Sources(request.data, build(ReadOptions, grid.whole("read") or {}, "read"), paper)

    tasks: list[Task | str] = []
    for exercise, rival, reading in cells:
        try:
            context = Context(sources, grid.reading(reading).get("method", {}), grid.plugins)
            tasks.append(exercise.prepare(rival, context))
        except Unavailable as reason:
            tasks.append(str(reason))
    if all(isinstance(task, str) for task in tasks):
        raise _nothing_to_run(request.name, list(map(str, tasks)), sources, paper)
    _report_reading(request, sources, tasks)
    outline = empty_cube(request.name, config, [_described(task) for task in tasks])
    return EmpiricalStudy(request.name, kind, tasks, outline)


def _report_reading(request: EmpiricalRequest, sources: Sources, tasks: list[Task | str]) -> None:
    used = {name for task in tasks if isinstance(task, Task) for name in task.datasets[0].sources}
    for table in sources.tables:
        if table.source in used:
            # The formulas transform the columns here, so a hint about the option --transform would mislead.
            notes = tuple(note for note in table.notes if "--transform" not in note)
            _LOG.info(replace(table, notes=notes).describe())
    for path in request.data:
        if not any(table.source in used for table in sources.tables if table.path == path):
            _LOG.warning(f"{request.name} uses nothing from {path}.")
    for error in sources.unread:
        _LOG.warning(f"Passed over {error}")
    if ignored := [key for key in request.changes if key.partition(".")[0] in SIMULATION_ONLY]:
        _LOG.info(f"{request.name} simulates nothing, so it has no use for {', '.join(ignored)}.")


def _described(task: Task | str) -> dict[str, Any]:
    """What the cube records of a cell before it has a result."""
    if isinstance(task, str):
        return {"notes": task}
    dataset = task.datasets[0]
    return {
        "key": key_of(task.identity, [one.digest for one in task.datasets]),
        "source": ", ".join(dataset.sources),
        "sample_first": str(dataset.y.index[0]),
        "sample_last": str(dataset.y.index[-1]),
        "papers_data": all(one.is_papers for one in task.datasets),
        "notes": "\n".join(
            f"{note[0].upper()}{note[1:]}." if note.startswith("trimmed") else f"{note}."
            for note in dataset.notes
        ),
    }
