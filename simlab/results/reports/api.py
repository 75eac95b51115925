"""`simlab.table`, and the report files that stand beside a cube."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import xarray as xr

from simlab.results.cube.reading import is_single_sample, load, single_sample_results
from simlab.results.outputs import recognise, write_report
from simlab.results.reports.comparison import Comparison, compare
from simlab.results.reports.formats import delimited, html, latex, markdown, text
from simlab.results.reports.layout import make_table
from simlab.results.reports.model import Table
from simlab.results.reports.spec import TableSpec
from simlab.results.reports.summary import as_cube, summaries, table_spec
from simlab.results.reports.variable import results_of
from simlab.results.reports.verdict import verdict
from simlab.support.errors import require, require_among
from simlab.support.notebook import RichText, verbatim

RENDERERS = {"text": text.render, "markdown": markdown.render, "latex": latex.render, "html": html.render}
Names = str | Sequence[str] | None


def _rearranged(spec: TableSpec, rows: Names, columns: Names) -> TableSpec:
    """When the user moves a dimension to one side, what stood there takes its place on the other."""
    both = set(spec.rows) & set(spec.columns)
    require(not (both and rows and columns), f"{', '.join(both)} cannot be both a row and a column.")
    if rows and not columns:
        return replace(spec, columns=() if both else spec.columns)
    if columns and not rows:
        return replace(spec, rows=() if both else spec.rows)
    return spec


def table(
    cube: xr.Dataset | str | Path,
    format: str = "text",
    *,
    rows: Names = None,
    columns: Names = None,
    statistic: Names = None,
    benchmark: str | None = None,
    variable: Names = None,
    decimals: int | None = None,
    level: float | None = None,
    null_cell: Mapping[str, object] | None = None,
) -> str:
    """A study's table. The defaults are the experiment's.

    Args:
        cube: A result of `run`, or a study's directory.
        format: "text", "markdown", "latex", "html", or "csv" for a row for each figure.
        rows, columns: The dimensions on each side. Those left over make panels.
        statistic, benchmark, variable, level, null_cell: As for `summarise`.
        decimals: The digits after the point.

    Returns:
        A string. A notebook shows it as a table, or as text to copy if it is LaTeX or CSV.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20)
        >>> latex = simlab.table(cube, "latex", rows="forecaster", columns="size", decimals=2)
        >>> "tabular" in latex
        True
    """
    require_among("format", format, [*RENDERERS, "csv"])
    cube = as_cube(cube)
    layout = {"rows": rows, "columns": columns, "decimals": decimals}
    entries = {"statistic": statistic, "benchmark": benchmark, "variable": variable}
    spec = table_spec(cube, **layout, **entries, level=level, null_cell=null_cell)
    if statistic is None and variable is None:
        spec = spec.with_tests() if format == "csv" else _in_full(cube, spec)
    if format == "csv":
        return verbatim(Tabulated(cube, spec).csv)
    laid_out = Tabulated(cube, _rearranged(spec, rows, columns)).table
    written = RENDERERS[format](laid_out)
    return verbatim(written) if format == "latex" else RichText(written, html.render(laid_out))


def _in_full(cube: xr.Dataset, spec: TableSpec) -> TableSpec:
    """For a printed table whose variables and statistics the user has not chosen."""
    names = [name for name in results_of(cube) if "origin" not in cube[name].dims]
    if is_single_sample(cube) and not spec.pool:  # A test shows its p-value.
        names = [name for name in single_sample_results(cube) if f"{name}_pvalue" not in cube]
    return spec.with_tests().with_every_result(names)


class Tabulated:
    """A cube's table, by default the experiment's, and what it is made of, each computed once."""

    def __init__(self, cube: xr.Dataset, spec: TableSpec | None = None) -> None:
        self.cube, self.spec = cube, spec or _in_full(cube, table_spec(cube))
        self.summary, self.shown = summaries(cube, self.spec)

    @property
    def csv(self) -> str:
        if is_single_sample(self.cube):
            return delimited.cells_csv(self.cube)
        is_partial = self.cube.attrs.get("partial")
        return delimited.summary_csv(self.summary.assign(partial=True) if is_partial else self.summary)

    @cached_property
    def comparison(self) -> Comparison | None:
        return compare(self.cube)

    @cached_property
    def table(self) -> Table:
        return make_table(self.cube, self.spec, self.comparison, self.shown)

    @cached_property
    def latex(self) -> str:
        return latex.render(self.table)

    @cached_property
    def comparison_csv(self) -> str:
        return delimited.comparison_csv(self.comparison) if self.comparison else ""


def joint_verdict(studies: Sequence[Tabulated]) -> list[str]:
    """Paragraphs on whether the studies, taken together, agree with print."""
    return verdict([study.comparison for study in studies if study.comparison])


def write_reports(cube: xr.Dataset, folder: Path) -> Tabulated:
    """Write table.md, table.tex and, if there are printed figures, comparison.csv."""
    made = Tabulated(cube)
    write_report(folder / "table.md", markdown.render(made.table))
    write_report(folder / "table.tex", made.latex)
    if made.comparison:
        write_report(folder / "comparison.csv", made.comparison_csv)
    return made


def recognise_reports(folder: Path) -> None:
    """Before the cube in `folder` changes, note which of its unrecorded reports are unedited."""

    def write(scratch: Path) -> None:
        with load(folder) as cube:
            write_reports(cube, scratch)

    recognise(folder, "table.md", write)
