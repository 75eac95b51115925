"""The shapes that downloads come in. Each module turns one of them into the tidy form.

The tidy form is a `Layout` with a row for each date and a column for each series.
"""

from collections.abc import Sequence
from dataclasses import replace

from simlab.data.readers.fields import Grid, fold
from simlab.data.readers.layout import Layout, find_layout
from simlab.data.readers.options import MAX_FIELDS, ReadOptions, check_size
from simlab.data.readers.shapes.across import dates_across, series_in_rows
from simlab.data.readers.shapes.date_parts import unfold_years, whole_dates
from simlab.data.readers.shapes.frequencies import one_frequency
from simlab.data.readers.shapes.long import rows_where
from simlab.data.readers.shapes.stacked import one_table


def tidy_layouts(grid: Grid, options: ReadOptions, wanted: Sequence[str]) -> tuple[Layout, Layout | None]:
    """The table that `options` choose, in tidy form; and, for a year-by-month grid, its annual columns."""
    lengths = [len(row) for row in grid.rows if any(row)]
    check_size(len(lengths) * max(lengths, default=0), MAX_FIELDS, "cells")
    as_it_stands = fold(options.date or "") == "none"
    if options.table or not as_it_stands:
        grid = one_table(grid, options)
    layout = None if options.date else dates_across(grid, options)
    if layout is None and (as_it_stands or not options.date):
        layout = series_in_rows(grid, options, wanted)
    if layout is None:
        layout = rows_where(find_layout(grid, grid.header_row or options.header_row), options)
    layout = replace(layout, notes=[*grid.notes, *layout.notes])
    if options.table and grid.tables > 1:
        layout = replace(layout, applied=(*layout.applied, f"--table {options.table}"))
    if as_it_stands or not layout.may_be_dated:
        return layout, None
    if unfolded := unfold_years(layout, options):
        return unfolded, layout
    return one_frequency(whole_dates(layout, options), options), None
