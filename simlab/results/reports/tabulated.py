"""A cube's own table and what it is made of, each computed once for all the outputs that need it."""

from collections.abc import Sequence
from functools import cached_property

import xarray as xr

from simlab.results.reports.comparison import Comparison, compare
from simlab.results.reports.formats import delimited, latex
from simlab.results.reports.layout import make_table
from simlab.results.reports.model import Table
from simlab.results.reports.summary import in_full, shown_summary, summary_of, table_spec
from simlab.results.reports.verdict import verdict


class Tabulated:
    def __init__(self, cube: xr.Dataset) -> None:
        self.cube = cube
        self.spec = in_full(cube, table_spec(cube))

    @cached_property
    def summary(self) -> xr.Dataset:
        return summary_of(self.cube, self.spec)

    @cached_property
    def shown(self) -> xr.Dataset:
        return shown_summary(self.cube, self.spec, self.summary)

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
    comparisons = [study.comparison for study in studies if study.comparison]
    counts = [study.cube.sizes["replication"] for study in studies if "replication" in study.cube.sizes]
    return verdict(comparisons, min(counts, default=None))
