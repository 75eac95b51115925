"""What to say under a study on real data: which data it used, and which cells they could not fill."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from simlab.results.cube.format import COMPUTED
from simlab.results.cube.reading import config_of

_FIELDS = ["status", "source", "sample_first", "sample_last", "papers_data", "notes"]
_MOST_GAPS = 8


def _cells(cube: xr.Dataset) -> pd.DataFrame:
    """A row for each, even if `sel` has left no dimension."""
    return cube[_FIELDS].expand_dims("cell").to_dataframe().reset_index()


def _computed(cube: xr.Dataset) -> pd.DataFrame:
    cells = _cells(cube)
    return cells[cells["status"] == COMPUTED]


def _spans(cells: pd.DataFrame) -> str:
    spans = cells.groupby("source", sort=False).agg({"sample_first": "min", "sample_last": "max"})
    return "; ".join(f"{source}, {first} to {last}" for source, first, last in spans.itertuples())


def on_data(cube: xr.Dataset) -> Iterator[str]:
    cells, used = _computed(cube), config_of(cube)["paper_data"]["used"]
    is_papers = cells["papers_data"].astype(bool)
    if is_papers.any():
        yield f"Data: {_spans(cells[is_papers])}. These are the paper's data."
    if not is_papers.all():
        other = f" These are NOT the paper's data. The paper used {used}" if used else ""
        yield f"Data: {_spans(cells[~is_papers])}.{other}"


def on_pool(cube: xr.Dataset, dim: str | None) -> Iterator[str]:
    if dim in cube.dims:
        labels = _computed(cube)[dim].unique()
        yield f"Pooled over {len(labels)} {dim}: {', '.join(map(str, labels))}."


def on_readings(cube: xr.Dataset) -> Iterator[str]:
    readings = config_of(cube)["readings"]
    for name, reading in readings.items():
        other = {"published": "corrected", "corrected": "published"}.get(name)
        switch = f" (the other is reading={other})" if other and len(readings) == 1 else ""
        yield f"Reading: {name}{switch}. {reading['design'].get('title', '')}".strip()


def on_cells(cube: xr.Dataset) -> Iterator[str]:
    """The cells' own remarks, and then the labels of which nothing ran, by reason."""
    yield from dict.fromkeys(line for text in _computed(cube)["notes"] for line in text.splitlines())
    cells, gaps = _cells(cube), dict[str, list[str]]()
    for dim in map(str, cube["value"].dims):
        for label, own in cells.groupby(dim, sort=False):
            if not (own["status"] == COMPUTED).any():
                gaps.setdefault(max(own["notes"]), []).append(f"{dim} {label}")
    lines = [f"{', '.join(labels)} ({reason or 'not asked for'})" for reason, labels in gaps.items()]
    if lines:
        more = f"; and {len(lines) - _MOST_GAPS} more" if len(lines) > _MOST_GAPS else ""
        yield f"Not run: {'; '.join(lines[:_MOST_GAPS])}{more}. To add them, give their data=FILE too."
