"""The table of an empirical study, and the report files that stand beside its cube."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from simlab.cube.reading import config_of
from simlab.empirical.comparison import SUMMARY, compare, comparison_csv, figures
from simlab.empirical.notes import table_notes
from simlab.empirical.spec import Layout
from simlab.errors import require, unknown
from simlab.outputs import write_report
from simlab.reports.api import RENDERERS, write_table_files
from simlab.reports.comparison import NOT_RUN
from simlab.reports.formats.delimited import as_csv
from simlab.reports.model import Entry, Panel, Table
from simlab.reports.notes import VERDICT_MARKS
from simlab.settings import build

Point = dict[str, Any]


def _check_sides(layout: Layout, dims: Sequence[str]) -> None:
    placed = [*layout.rows, *layout.columns]
    for dim in placed:
        if dim not in dims:
            raise unknown("dimension", dim, dims)
        require(placed.count(dim) == 1, f"{dim} can stand only once among the rows and columns.")


def _rearranged(layout: Layout, moved: Collection[str]) -> Layout:
    """When the user sets one side, the other gives up the dimensions that moved."""
    for side, other in itertools.permutations(("rows", "columns")):
        if side in moved and other not in moved:
            kept: Any = tuple(dim for dim in getattr(layout, other) if dim not in getattr(layout, side))
            layout = replace(layout, **{other: kept})
    return layout


def check_layout(config: dict[str, Any], changed: Collection[str]) -> None:
    """Refuse a `table` or `plot` that names no dimension of the study, and settle what the user moved."""
    layout, dims = build(Layout, config["table"], "table"), list(config["grid"])
    layout = _rearranged(layout, [key.removeprefix("table.") for key in changed])
    for dim in filter(None, [layout.pool, *(config["plot"] or {}).get("select", ())]):
        if dim not in dims:
            raise unknown("dimension", dim, dims)
    if not layout.pool:
        sides = ([dim for dim in side if dim != SUMMARY] for side in (layout.rows, layout.columns))
        layout = replace(layout, rows=tuple(next(sides)), columns=tuple(next(sides)))
    _check_sides(layout, [SUMMARY if dim == layout.pool else dim for dim in dims])
    config["table"] |= {"rows": layout.rows, "columns": layout.columns}


def points(found: xr.Dataset, dims: Sequence[str]) -> Iterator[Point]:
    for labels in itertools.product(*(found[dim].values.tolist() for dim in dims)):
        yield dict(zip(dims, labels, strict=True))


def caption(point: Point) -> str:
    return ", ".join(f"{dim} = {label}" for dim, label in point.items())


def _headings(point: Point) -> tuple[str, ...]:
    """A bare number would not say what it is."""
    return tuple(label if isinstance(label, str) else f"{dim} = {label}" for dim, label in point.items())


def _place(point: Point) -> frozenset[tuple[str, str]]:
    return frozenset((dim, str(label)) for dim, label in point.items())


def _entries(cube: xr.Dataset, decimals: int) -> dict[frozenset[tuple[str, str]], Entry]:
    """Of the cells that ran."""
    found = figures(cube)
    dims = list(map(str, found["value"].dims))
    printed = {
        _place(cell.labels): cell.printed + VERDICT_MARKS.get(cell.verdict, "")
        for cell in compare(cube)
        if cell.verdict != NOT_RUN
    }
    cells = zip(points(found, dims), found["value"].values.flat, found["ran"].values.flat, strict=True)
    return {
        _place(point): Entry(
            "" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}",
            printed=printed.get(_place(point), ""),
        )
        for point, value, ran in cells
        if ran
    }


def make_table(cube: xr.Dataset, layout: Layout | None = None) -> Table:
    """Rows, columns and panels in which nothing ran are left out; the notes name them."""
    config, found = config_of(cube), figures(cube)
    layout = layout or build(Layout, config["table"], "table")
    dims = list(map(str, found["value"].dims))
    _check_sides(layout, dims)
    free = [dim for dim in dims if dim not in (*layout.rows, *layout.columns)]
    across = list(layout.columns) or free[-1:]
    down = list(layout.rows) or [dim for dim in free if dim not in across]
    entries, panels = _entries(cube, layout.decimals), []
    spans = layout.spans and not layout.pool

    def stub(point: Point, row: Point) -> tuple[str, ...]:
        labels = tuple(map(str, row.values())) or ("",)
        if not spans:
            return labels
        first, last = (cube[end].sel(point | row).values.flat for end in ("first", "last"))
        return (*labels, f"{min(filter(None, first))} to {max(last)}")

    for point in points(found, [dim for dim in free if dim not in (*across, *down)]):
        pairs = itertools.product(points(found, down), points(found, across))
        ran = [(row, column) for row, column in pairs if _place(point | row | column) in entries]
        rows = list({_place(row): row for row, _ in ran}.values())
        used = {_place(column) for _, column in ran}
        columns = [column for column in points(found, across) if _place(column) in used]
        if ran:
            body = [
                [entries.get(_place(point | row | column), Entry()) for column in columns] for row in rows
            ]
            headings = [_headings(column) or ("value",) for column in columns]
            panels.append(Panel(caption(point), headings, [stub(point, row) for row in rows], body))
    names = (*(down or [""]), *["dates"] * spans)
    return Table(config["title"], names, panels, table_notes(cube, compare(cube)))


def _tidy(cube: xr.Dataset) -> str:
    fields = ["value", "nobs", "first", "last", "source", "papers_data"]
    dims = list(map(str, cube["value"].dims))
    cells = zip(points(cube, dims), *(cube[field].values.ravel().tolist() for field in fields), strict=True)
    return as_csv([*dims, *fields], ([*point.values(), *rest] for point, *rest in cells))


def table(cube: xr.Dataset, format: str, **choices: Any) -> str:
    """`simlab.table` for an empirical cube."""
    choices = {key: value for key, value in choices.items() if value is not None}
    for key in ("statistic", "benchmark"):
        require(
            key not in choices, f"An empirical study fixes its {key} when it runs. Rerun it with {key}=NAME."
        )
    require("variable" not in choices, "An empirical study has one variable, `value`.")
    cube = cube.expand_dims([name for name, label in cube.coords.items() if not label.dims])  # after `sel`
    if format == "csv":
        return _tidy(cube)
    layout = build(Layout, config_of(cube)["table"] | choices, "table")
    return RENDERERS[format](make_table(cube, _rearranged(layout, choices)))


def write_reports(cube: xr.Dataset, folder: Path) -> None:
    """table.md, table.tex, comparison.csv if there are printed figures, and the experiment's figure."""
    write_table_files(make_table(cube), folder)
    if compared := compare(cube):
        write_report(folder / "comparison.csv", comparison_csv(compared))
    if config_of(cube)["plot"]:
        from simlab.empirical.figure import draw
        from simlab.plots.api import rendered

        kind, sheet = draw(cube, None, {})
        path = folder / f"{kind}.png"
        write_report(path, rendered(sheet, path))
